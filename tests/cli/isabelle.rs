//! Exports for Isabelle, and their replay where it is installed.

use std::process::Command;

use assert_cmd::assert::OutputAssertExt;

use crate::place::*;

#[test]
fn the_commands_in_the_manual_work() {
    let place = Place::with_copies(&["examples"]);
    let manual = include_str!("../../docs/isabelle.md");
    let mut installed = false;
    for line in manual.lines().skip_while(|line| *line != "```sh").skip(1).take_while(|line| *line != "```") {
        match line.split_once(' ').unwrap() {
            ("isabelle", _) if !installed => {}
            ("isabelle", arguments) => {
                let mut isabelle = Command::new(std::env::var_os("ODECERT_ISABELLE").unwrap_or("isabelle".into()));
                let output =
                    Output::from(isabelle.args(arguments.split(' ')).current_dir(place.path("")).assert().success());
                has(&(output.stdout + &output.stderr), "Finished Odecert_Proofs");
            }
            (_, arguments) if arguments.starts_with("replay") => {
                if let Some(output) = place.replay(arguments, 0) {
                    has(&output.stdout, "accepted");
                    has(&place.read("isabelle.xml"), "<testcase");
                    installed = true;
                }
            }
            (_, arguments) => drop(place.run(arguments, 0)),
        }
    }
    has(&place.read("session/ROOT"), "library/Odecert");
}

#[test]
fn the_prover_accepts_the_archive_and_rejects_edited_theories() {
    let place = Place::with_copies(&["certs"]);
    place.write("m.kyx", &archive(&[("edited (*) \u{e9}", TRUE)]));
    let exported =
        Output::from(place.command(&format!("export certs {} --to isabelle --out out", place.certificate())).assert());
    assert!(exported.stderr.lines().all(|line| line.contains("validated integration")), "{}", exported.stderr);
    let files = place.list("out");
    let original = place.read(&format!("out/{}", files.iter().find(|file| file.contains("edited")).unwrap()));
    let untrue = original.replace("shows \"x T > 0\"", "shows \"x T > 1\"");
    let (header, _) = original.split_once("begin").unwrap();
    let edits = [
        untrue,
        format!("{header} begin lemma other: True by simp end"),
        format!("{header} begin axiomatization where claim: False end"),
        format!(
            "{header} begin theorem claim: False by (tactic \\<open>Skip_Proof.cheat_tac @{{context}} 1\\<close>) end"
        ),
    ];
    for (index, text) in edits.iter().enumerate() {
        assert_ne!(*text, original);
        place.write(&format!("out/A{index}.thy"), text);
    }
    if let Some(output) = place.replay("replay out --with isabelle --json", 1) {
        let theories = files.iter().filter(|file| file.ends_with(".thy")).count();
        assert_eq!(
            output.field("status"),
            [vec!["rejected"; edits.len()], vec!["accepted"; theories]].concat(),
            "{}",
            output.stdout
        );
        assert_eq!(output.field("entry")[0], "edited (*) \u{e9}");
        ["Failed to apply", "claim", "axiom", "oracle"]
            .iter()
            .zip(output.stdout.lines())
            .for_each(|(reason, line)| has(line, reason));
    }
}
