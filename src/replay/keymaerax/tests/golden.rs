//! The scripts for fixed certificates, so that a change shows without the prover. After a change
//! that is meant, run this test with `ODECERT_BLESS=1`, and then the tests that use the prover.

use std::collections::BTreeSet;
use std::path::Path;

use super::archives;
use crate::certificate::{Certificate, Rule};
use crate::check::{Checked, check};
use crate::export::GhostForm::{Auto, Paper};
use crate::replay::samples::{choices, proofs};

/// The certificates in `tests/format-1` and `tests/format-2` whose scripts are kept.
const STORED: &str = "ball-that-gains-energy deposits-and-withdrawals domain-at-the-start leaves-from-an-irrational-state \
    open-disk quadrant rank-three reaches-the-boundary-from-inside reciprocal shrinking-error strict-barrier \
    Demon-picks-the-sign counting-down equal-arguments exp-is-positive three-tanks a-run-that-stays-in-its-domain \
    a-divisor-that-the-invariant-protects one-run-after-another along-a-tube";

fn rule_names() -> BTreeSet<String> {
    match ron::from_str::<Rule>("Unheard").unwrap_err().code {
        ron::Error::NoSuchEnumVariant { expected, .. } => expected.iter().map(ToString::to_string).collect(),
        other => panic!("{other}"),
    }
}

#[test]
fn the_scripts_for_all_rules_are_as_stored() {
    let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests");
    let stored = |name: &str| -> Vec<Checked> {
        let read = |version| std::fs::read_to_string(tests.join(format!("format-{version}/{name}.ron")));
        let text = read(1).or(read(2)).unwrap();
        vec![check(Certificate::from_ron(&text).unwrap()).unwrap()]
    };
    let mut cases: Vec<_> = STORED.split(' ').map(|name| (name, stored(name), Auto)).collect();
    cases.push(("paper-ghosts", [stored("open-disk"), stored("rank-three")].concat(), Paper));
    cases.push(("rare-rules", [&[choices(4)], &proofs()[1..]].concat(), Auto));

    let (mut unseen, mut changed) = (rule_names(), Vec::new());
    for (name, proofs, ghosts) in cases {
        for node in proofs.iter().flat_map(|checked| checked.proof().0.node_weights()) {
            unseen.remove(ron::to_string(&node.rule).unwrap().split('(').next().unwrap());
        }
        let (path, text) = (tests.join(format!("golden/keymaerax/{name}.kyx")), archives(&proofs, ghosts).join("\n"));
        if std::env::var_os("ODECERT_BLESS").is_some() {
            std::fs::write(path, text).unwrap();
        } else if std::fs::read_to_string(path).unwrap() != text {
            changed.push(name);
        }
    }
    assert!(changed.is_empty(), "{changed:?} have changed: to see how, run this with ODECERT_BLESS=1 and `git diff`");
    assert_eq!(unseen, ["Enclose".to_owned()].into(), "only validated integration has no script");
}
