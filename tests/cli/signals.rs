//! Ctrl-C, closed pipes and full disks.

use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process, test_kill_process};

use crate::place::*;

#[test]
fn ctrl_c_keeps_the_finished_certificates_and_ends_the_prover() {
    let place = Place::with(&[("a", TRUE)]);
    let mark = place.path("pid");
    place.write("prover", &format!("#!/bin/sh\necho $$ > '{}'\nexec sleep 300\n", mark.display()));
    std::fs::set_permissions(place.path("prover"), std::fs::Permissions::from_mode(0o755)).unwrap();
    let mut command = place.process("prove m.kyx --replay keymaerax");
    command.env("ODECERT_KEYMAERAX", place.path("prover")).env("PATH", std::env::var_os("PATH").unwrap());
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    let prover = loop {
        assert!(child.try_wait().unwrap().is_none(), "odecert ended before the prover started");
        match std::fs::read_to_string(&mark).ok().and_then(|text| text.trim().parse().ok()) {
            Some(id) => break Pid::from_raw(id).unwrap(),
            None => std::thread::sleep(Duration::from_millis(20)),
        }
    };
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
