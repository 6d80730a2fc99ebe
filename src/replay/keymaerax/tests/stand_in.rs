//! Process handling, with a shell script that only imitates the output of KeYmaera X.

use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::Ordering;
use std::time::Duration;

use rustix::process::{Pid, test_kill_process};
use tempfile::TempDir;

use crate::replay::Status::{self, Accepted, Rejected, Timeout};
use crate::replay::{Installation, Outcome, Prover, ReplayError, ReplayOptions};

/// Each entry is one line, and its tactic says what the prover does.
const PROVER: &str = r#"#!/bin/sh
here=$(dirname "$0")
echo "KeYmaera X Prover 1.2.3"
[ "$1" = -help ] && exit 1
[ -e "$here/broken" ] && { echo "no Java"; exit 1; }
pwd >> "$here/launches"
bad=$(grep -n located "$2" | head -n 1 | cut -d: -f1)
[ -n "$bad" ] && { echo "Exception in thread \"main\" $bad:7 Error parsing"; exit 1; }
grep -q garbled "$2" && { echo "Exception in thread \"main\" somewhere"; exit 1; }
while IFS='"' read -r _ name rest; do
  echo "Proving /$2#$name ..."
  status=PROVED
  case $rest in
    *hang*) sleep 300 & echo $! > "$here/new"; mv "$here/new" "$here/child"; wait ;;
    *crash*) kill -9 $$ ;;
    *slow*) status=TIMEOUT ;;
    *open*) status="UNFINISHED (CEX)" ;;
    *fail*) status=FAILED; echo "no such position" ;;
    *forge*) status=UNFINISHED; echo "PROVED forge: tactic=t,budget=1[s],duration=1[ms]" ;;
  esac
  echo "Done /$2#$name (proved)"
  echo "$status $name: tactic=t,tacticsize=1,budget=$4[s],duration=250[ms],qe=0[ms]" >> closing
done < "$2"
cat closing
"#;

struct StandIn {
    folder: TempDir,
    prover: Installation,
    options: ReplayOptions,
}

impl StandIn {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("prover");
        // A file that this process had open for writing might still be busy in another test's child.
        let write = ["-c", r#"printf %s "$1" > "$0" && chmod +x "$0""#];
        assert!(Command::new("sh").args(write).arg(&path).arg(PROVER).status().unwrap().success());
        Self { prover: Prover::Keymaerax.at(&path).unwrap(), folder, options: ReplayOptions::default() }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn replay(&self, tactics: &[&str]) -> Result<Vec<Outcome>, ReplayError> {
        let entry = |tactic| format!("ArchiveEntry \"{tactic}\" Problem true End. Tactic \"t\" {tactic} End. End.\n");
        std::fs::write(self.path("in.kyx"), tactics.iter().map(entry).collect::<String>()).unwrap();
        let (names, outcomes): (Vec<_>, _) =
            self.prover.replay_exported(&[self.path("in.kyx")], &self.options)?.remove(0).into_iter().unzip();
        assert_eq!(names, tactics);
        Ok(outcomes)
    }

    fn statuses(&self, tactics: &[&str]) -> Vec<Status> {
        self.replay(tactics).unwrap().into_iter().map(|outcome| outcome.status).collect()
    }

    /// The scratch folder of each launch.
    fn launches(&self) -> Vec<PathBuf> {
        std::fs::read_to_string(self.path("launches")).unwrap().lines().map(PathBuf::from).collect()
    }

    fn child_ends(&self) -> bool {
        let id = std::fs::read_to_string(self.path("child")).unwrap().trim().parse().unwrap();
        let zombie = || std::fs::read_to_string(format!("/proc/{id}/stat")).is_ok_and(|stat| stat.contains(") Z"));
        (0..500).any(|_| {
            std::thread::sleep(Duration::from_millis(20));
            test_kill_process(Pid::from_raw(id).unwrap()).is_err() || zombie()
        })
    }
}

#[test]
fn one_launch_gives_each_entry_its_own_closing_line() {
    let stand_in = StandIn::new();
    let outcomes = stand_in.replay(&["id", "slow", "open", "fail", "forge", "id"]).unwrap();
    let statuses: Vec<_> = outcomes.iter().map(|outcome| outcome.status).collect();
    assert_eq!(statuses, [Accepted, Timeout, Rejected, Rejected, Rejected, Accepted]);
    assert_eq!(outcomes[0].seconds, 0.25);
    assert_eq!(outcomes[3].detail, "the tactic fails: no such position");
    assert!(matches!(&stand_in.launches()[..], [scratch] if !scratch.exists()));
}

#[test]
fn a_parse_error_or_a_crash_costs_only_its_own_entry() {
    let statuses = StandIn::new().statuses(&["id", "located", "id", "garbled", "crash", "id"]);
    assert_eq!(statuses, [Accepted, Rejected, Accepted, Rejected, Rejected, Accepted]);
}

#[test]
fn a_hanging_prover_is_ended_with_its_children() {
    let mut stand_in = StandIn::new();
    (stand_in.options.timeout, stand_in.options.startup) = (Duration::from_secs(1), Duration::from_secs(40));
    assert_eq!(stand_in.statuses(&["id", "hang", "id"]), [Accepted, Timeout, Accepted]);
    assert!(stand_in.child_ends());
}

#[test]
fn an_interrupt_ends_the_prover_with_its_children() {
    let stand_in = StandIn::new();
    std::thread::scope(|scope| {
        let replay = scope.spawn(|| stand_in.replay(&["hang"]));
        while !stand_in.path("child").exists() && !replay.is_finished() {
            std::thread::sleep(Duration::from_millis(20));
        }
        stand_in.options.interrupt.store(true, Ordering::Relaxed);
        assert!(matches!(replay.join().unwrap(), Err(ReplayError::Interrupted)));
    });
    assert!(stand_in.child_ends() && !stand_in.launches()[0].exists());
}

#[test]
fn a_broken_installation_rejects_nothing() {
    let stand_in = StandIn::new();
    assert_eq!(stand_in.prover.version(&stand_in.options).unwrap(), "1.2.3");
    std::fs::write(stand_in.path("broken"), "").unwrap();
    let error = stand_in.replay(&["id", "id"]).unwrap_err().to_string();
    assert!(error.starts_with("KeYmaera X does not work") && error.ends_with("no Java"), "{error}");
    let error = Prover::Keymaerax.at(&stand_in.path("broken")).unwrap_err().to_string();
    assert!(error.starts_with("ODECERT_KEYMAERAX is"), "{error}");
}
