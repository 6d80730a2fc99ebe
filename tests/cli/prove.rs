//! `odecert prove`

use crate::place::*;

#[test]
fn each_entry_gets_a_line_of_json_in_input_order() {
    let place = Place::with(&[("a", TRUE), ("b", BROKEN), ("c", FALSE), ("d", UNSUPPORTED), ("e", "x^99999>0")]);
    let output = place.run("prove m.kyx missing.kyx --json --jobs 4", 2);
    assert_eq!(output.field("entry"), ["a", "b", "c", "d", "e", "null"]);
    assert_eq!(output.field("verdict"), ["proved", "error", "disproved", "unsupported", "timeout", "error"]);
    let written = output.field("certificate").into_iter().map(|path| place.path(&path).is_file());
    assert_eq!(written.collect::<Vec<_>>(), [true, false, true, false, false, false]);
    assert_eq!(output.lines()[2]["counterexample"]["state"][0]["name"], "x");
    let reasons = output.field("reason");
    has(&reasons[1], "line 2, column 71: expected a term");
    has(&reasons[3], "symbolic exponent");
    has(&reasons[4], "the limit of 10000");
    has(&reasons[5], "cannot read missing.kyx");
    has(&output.stderr, "m.kyx:2:71");
    assert!(output.lines()[0]["seconds"].is_f64() && output.lines()[0]["sources"].is_array());
}

#[test]
fn the_worst_result_gives_the_exit_code() {
    let place = Place::with(&[("a", TRUE), ("b", UNSUPPORTED), ("c", FALSE), ("d", BROKEN)]);
    place.run("prove m.kyx --entry a", 0);
    place.run("prove m.kyx --entry a --entry b", 3);
    place.run("prove m.kyx --entry b --entry c", 1);
    has(&place.run("prove m.kyx", 2).stdout, "prove: 1 proved, 1 unsupported, 1 disproved, 1 error");
}

#[test]
fn bad_usage_is_explained() {
    let place = Place::with(&[("Decay", TRUE)]);
    for (arguments, message) in [
        ("--entry decay", "did you mean:\n  Decay"),
        ("--timeout 0", "a positive number"),
        ("--timeout nan", "a positive number"),
        ("--jobs 0", "--jobs"),
        ("--shard 0/2", "I from 1 to N"),
        ("--shard 3/2", "I from 1 to N"),
        ("--export lean", "possible values"),
        ("--out m.kyx", "cannot write to the folder m.kyx"),
        ("- -", "only once"),
        ("--replay keymaerax", "ODECERT_KEYMAERAX"),
    ] {
        has(&place.run(&format!("prove m.kyx {arguments}"), 2).stderr, message);
    }
    assert_eq!(place.list(""), ["m.kyx"]);
}

#[test]
fn models_come_from_standard_input_and_from_folders() {
    let place = Place::with(&[("a", TRUE)]);
    let piped = Output::from(place.command("prove - --json").write_stdin(archive(&[("p", TRUE)])).assert().code(0));
    assert_eq!((piped.field("file"), piped.field("entry")), (vec!["-".into()], vec!["p".into()]));
    place.write("sub/n.kyx", &archive(&[("b", TRUE)]));
    for _ in 0..2 {
        // The second run must not take the first one's exports for models.
        assert_eq!(place.run("prove . --export keymaerax --json", 0).field("entry"), ["a", "b"]);
    }
}

#[test]
fn file_names_are_safe_and_distinct() {
    let long = "long".repeat(200);
    let names = ["../../up", "/abs", "a b", "a/b", "A b", "a b", "", "..", "con", "ü", &long];
    let place = Place::with(&names.map(|name| (name, TRUE)));
    assert_eq!(place.run("prove m.kyx --out deep/out --json", 0).field("entry"), names);
    assert_eq!((place.list(""), place.list("deep")), (vec!["deep".into(), "m.kyx".into()], vec!["out".into()]));
    let files: std::collections::BTreeSet<_> = place.list("deep/out").iter().map(|name| name.to_lowercase()).collect();
    assert_eq!(files.len(), names.len());
    assert_eq!(place.run("check deep --model m.kyx --json", 0).lines().len(), names.len());
}

#[test]
fn shards_cover_the_entries_and_write_the_same_files_as_one_run() {
    let place = Place::with(&[("a", TRUE), ("a", "x>1 -> x>0"), ("b", TRUE)]);
    place.run("prove m.kyx --out whole --jobs 1", 0);
    assert_eq!(place.run("prove m.kyx --out parts --shard 1/2 --json", 0).field("entry"), ["a", "b"]);
    assert_eq!(place.run("prove m.kyx --out parts --shard 2/2 --json", 0).field("entry"), ["a"]);
    has(&place.run("prove m.kyx --out parts --shard 4/4", 0).stdout, "nothing to do");
    assert_eq!(place.list("whole"), place.list("parts"));
    for name in place.list("whole") {
        assert_eq!(place.read(&format!("whole/{name}")), place.read(&format!("parts/{name}")));
    }
}

#[test]
fn a_certificate_is_reused_only_while_its_entry_is_unchanged_and_it_checks() {
    let place = Place::with(&[("a", TRUE)]);
    let reused =
        |arguments: &str, code| place.run(&format!("prove m.kyx --json {arguments}"), code).field("reused") == ["true"];
    let path = place.certificate();
    assert!(reused("", 0));
    assert!(!reused("--fresh", 0) && !reused("--no-hints", 0));
    let good = place.read(&path);
    place.write(&path, &good.replace("goal: \"x > 0 ->", "goal: \"x > 1 ->"));
    assert!(!reused("", 0));
    assert_eq!(place.read(&path), good);
    place.write("m.kyx", &archive(&[("a", FALSE)]));
    assert!(!reused("", 1));
}

#[test]
fn a_conditional_certificate_never_stands_in_for_a_search() {
    let place = Place::with(&[("a", "x^2>=0")]);
    let path = place.certificate();
    let text = place.read(&path);
    let head = text[..text.find("nodes:").unwrap()].replace("Proved", "Conditional");
    place.write(&path, &(head + "nodes: [(id: 0, facts: [], goal: \"x^2 >= 0\", rule: Open, premises: [])])"));
    let checked = place.run("check odecert-out --json", 3);
    assert_eq!(
        (checked.field("accepted"), checked.field("verdict")),
        (vec!["true".into()], vec!["conditional".into()])
    );
    assert_eq!(place.run("prove m.kyx --json", 0).field("reused"), ["false"]);
}

#[test]
fn warnings_go_to_standard_error_and_into_json_and_survive_reuse() {
    let place = Place::with(&[("a", "x>0 & x<0 -> [{x'=1}@invariant(2^x>0)]x=5")]);
    for _ in 0..2 {
        let output = place.run("prove m.kyx --json", 0);
        for text in [&output.stderr, &output.field("warnings")[0]] {
            has(text, "contradictory");
            has(text, "a hint is left out");
        }
    }
}

#[test]
fn a_certificate_that_cannot_be_written_spares_the_others() {
    let place = Place::with(&[("a", TRUE), ("b", TRUE)]);
    let path = place.path(&place.certificate());
    std::fs::remove_file(&path).unwrap();
    std::fs::create_dir(&path).unwrap();
    let output = place.run("prove m.kyx --json", 2);
    assert_eq!(output.field("verdict"), ["proved", "proved"]);
    assert!(output.lines()[0]["certificate"].is_null() && output.lines()[1]["certificate"].is_string());
    has(&output.stderr, "cannot write");
}

#[test]
fn junit_has_a_case_for_each_entry_with_its_name_as_text() {
    let place = Place::with(&[("<a> & \\\"b\\\" \u{1}", TRUE), ("c", FALSE), ("d", UNSUPPORTED), ("e", BROKEN)]);
    place.run("prove m.kyx --junit ci/results.xml", 2);
    let xml = place.read("ci/results.xml");
    has(&xml, r#"<testsuite name="prove" tests="4" failures="1" errors="1" skipped="1""#);
    has(&xml, "name=\"&lt;a&gt; &amp; &quot;b&quot; \u{fffd}\"");
    has(&xml, r#"<failure message="disproved: "#);
}

#[test]
fn colour_is_off_in_a_pipe_and_never_comes_from_a_name() {
    let place = Place::with(&[("\u{1b}[2J", TRUE), ("\u{1b}[2J", BROKEN)]);
    assert!(!place.run("prove m.kyx", 2).stdout.contains('\u{1b}'));
    let forced = Output::from(place.command("prove m.kyx").env("CLICOLOR_FORCE", "1").assert()).stdout;
    assert!(forced.contains("\u{1b}[32m") && !forced.contains("\u{1b}[2J"));
    let refused = Output::from(place.command("prove m.kyx").env("CLICOLOR_FORCE", "1").env("NO_COLOR", "1").assert());
    assert!(!refused.stdout.contains('\u{1b}'));
}

#[test]
fn an_undecided_entry_gets_its_reason_drawn_and_as_json() {
    let place = Place::with(&[("a", "x>0 -> [\nx:=x/y; x:=x*y;]x>0"), ("b", TRUE), ("c", FALSE)]);
    let shown = place.run("prove m.kyx --entry a", 3).stdout;
    has(&shown, "reason: m.kyx:2:5: `x > 0` is not shown, since it needs the division by `y`, which may be zero");
    has(&shown, "2 | x:=x/y; x:=x*y;]x>0 End. End.\n  |     ^\n");
    has(&shown, "(perhaps unreachable)\n  = next: assume `y != 0`");
    let output = place.run("prove m.kyx --json", 1);
    has(&output.field("reason")[0], "line 2, column 5: `x > 0` is not shown");
    assert_eq!(output.field("obstacle")[1..], ["null", "null"]);
    let obstacle = &output.lines()[0]["obstacle"];
    assert_eq!((&obstacle["cause"], &obstacle["conjunct"]), (&"division".into(), &"x > 0".into()));
    assert_eq!(obstacle["place"], serde_json::json!({ "line": 2, "column": 5 }));
    assert_eq!(obstacle["path"][1], serde_json::json!({ "text": "x := x*y;", "place": { "line": 2, "column": 9 } }));
    assert_eq!(obstacle["state"][0], serde_json::json!({ "name": "y", "value": { "exact": "0", "decimal": 0.0 } }));
}
