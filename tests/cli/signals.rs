//! Signals, provers that fail, closed pipes and full disks.

use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process, test_kill_process};

use crate::place::*;

/// Makes a shell script of this text.
fn script(place: &Place, text: &str) -> PathBuf {
    place.write("prover", &format!("#!/bin/sh\n{text}\n"));
    std::fs::set_permissions(place.path("prover"), std::fs::Permissions::from_mode(0o755)).unwrap();
    place.path("prover")
}

/// Starts `prove --replay` behind this prefix, and waits for a prover that fails once the file `end` exists.
fn replaying(place: &Place, prefix: &str) -> (Child, Pid) {
    let folder = place.path("");
    let prover = format!("cd '{}'; echo $$ > pid; until [ -e end ]; do sleep 0.05; done; exit 1", folder.display());
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(format!("exec {prefix} \"$0\" prove m.kyx --replay keymaerax"));
    command.arg(env!("CARGO_BIN_EXE_odecert")).current_dir(folder).env("ODECERT_KEYMAERAX", script(place, &prover));
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    loop {
        assert!(child.try_wait().unwrap().is_none(), "odecert ended before the prover started");
        match std::fs::read_to_string(place.path("pid")).ok().and_then(|text| text.trim().parse().ok()) {
            Some(id) => return (child, Pid::from_raw(id).unwrap()),
            None => std::thread::sleep(Duration::from_millis(20)),
        }
    }
}

#[test]
fn a_run_under_nohup_survives_a_hangup() {
    let place = Place::with(&[("a", TRUE)]);
    let (mut child, _) = replaying(&place, "nohup");
    kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
    place.write("end", "");
    // It lives to find that its prover does not work.
    assert_eq!(child.wait().unwrap().code(), Some(2));
}

#[test]
fn doctor_shows_why_a_prover_fails() {
    let place = Place::with(&[]);
    let prover =
        script(&place, "echo 'Picked up JAVA_TOOL_OPTIONS: -Xmx1k'; echo 'Error: no heap'; echo '  at a.b'; exit 1");
    let mut command = place.command("doctor");
    let output =
        Output::from(command.env("ODECERT_KEYMAERAX", &prover).env("ODECERT_ISABELLE", &prover).assert().code(1));
    assert_eq!(output.stdout.matches("Error: no heap").count(), 2, "{}", output.stdout);
    assert!(!output.stdout.contains("Picked up"), "{}", output.stdout);
}

#[test]
fn ctrl_c_keeps_the_finished_certificates_and_ends_the_prover() {
    let place = Place::with(&[("a", TRUE)]);
    let (mut child, prover) = replaying(&place, "");
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(test_kill_process(prover).is_err());
    assert_eq!(place.list("odecert-out").len(), 1);
    place.run("check odecert-out", 0);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let place = Place::with(&[("a", TRUE)]);
    for arguments in ["prove m.kyx", "prove m.kyx --json", "explain odecert-out", "completions zsh", "man"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = place.process(arguments).stdout(writer).output().unwrap();
        // A process that another test is just starting may hold the pipe open for a moment.
        assert!(matches!(output.status.code(), Some(141 | 0)) && output.stderr.is_empty(), "{output:?}");
    }
}

#[test]
fn a_failed_write_leaves_no_part_of_a_certificate() {
    let padded = format!("{TRUE} /* {} */", "padding ".repeat(40_000));
    let place = Place::with(&[("large", &padded), ("small", TRUE)]);
    // With the signal ignored, a write past the limit fails as on a full disk.
    let script = "trap '' XFSZ; ulimit -f 100; exec \"$0\" prove m.kyx";
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_odecert")]).current_dir(place.path(""));
    has(&Output::from(assert_cmd::Command::from(shell).assert().code(2)).stderr, "cannot write");
    let files = place.list("odecert-out");
    assert!(files.len() == 1 && files[0].starts_with("small"), "{files:?}");
}
