//! Whole certificates, and that no change to what a proof depends on goes unnoticed.

use petgraph::graph::NodeIndex;

use crate::algebra::{Poly, Symbol};
use crate::certificate::{Certificate, Conclusion, Rule};
use crate::check::{Rejection, check};

const DISPROOF: &str = "leaves-from-an-irrational-state";

fn certificate(name: &str) -> Certificate {
    let path = format!("{}/tests/format-1/{name}.ron", env!("CARGO_MANIFEST_DIR"));
    Certificate::from_ron(&std::fs::read_to_string(path).unwrap()).unwrap()
}

fn samples() -> [Certificate; 4] {
    ["open-disk", "rank-three", "quadrant", DISPROOF].map(certificate)
}

#[test]
fn every_changed_coefficient_is_rejected() {
    let mut changes = 0;
    for certificate in samples() {
        let text = certificate.to_ron();
        let start = text.find("state:").unwrap();
        let (mut offset, mut times_zero) = (start, false);
        for line in text[start..].split_inclusive('\n') {
            // Nothing depends on the squares that multiply an atom such as `0 != 0`.
            times_zero = times_zero && !line.contains("atoms:") && !line.contains("premises:");
            // Every quoted term or formula gets 7 added to its last side.
            let quotes: Vec<usize> = line.match_indices('"').map(|(at, _)| offset + at).collect();
            for close in quotes.iter().skip(1).step_by(2).filter(|_| !times_zero) {
                let end = text[..*close].trim_end_matches(')').len();
                let changed = format!("{} + 7{}", &text[..end], &text[end..]);
                if let Ok(read) = Certificate::from_ron(&changed) {
                    assert!(check(read).is_err(), "a change to {line} was accepted");
                    changes += 1;
                }
            }
            times_zero |= matches!(line.trim(), "\"0 != 0\"," | "\"0 > 0\",");
            offset += line.len();
        }
    }
    assert!(changes > 100, "only {changes} changes were tried");
}

#[test]
fn every_removed_or_redirected_edge_is_rejected() {
    for certificate in samples() {
        let graph = &certificate.proof.0;
        for edge in graph.edge_indices() {
            let (from, to) = graph.edge_endpoints(edge).unwrap();
            let mut cut = certificate.clone();
            let order = cut.proof.0.remove_edge(edge).unwrap();
            for other in graph.node_indices().filter(|other| *other != to) {
                let mut redirected = cut.clone();
                redirected.proof.0.add_edge(from, other, order);
                assert!(check(redirected).is_err());
            }
            assert!(matches!(check(cut), Err(Rejection::Unreachable | Rejection::PremiseCount { .. })));
        }
    }
}

#[test]
fn circular_reasoning_is_rejected() {
    let mut circular = certificate("quadrant");
    let root = NodeIndex::new(0);
    circular.proof.0.retain_nodes(|_, node| node == root);
    circular.proof.0[root].rule = Rule::Weaken { keep: vec![] };
    circular.proof.0.add_edge(root, root, 0);
    assert_eq!(check(circular).unwrap_err(), Rejection::Cycle(0));
}

#[test]
fn the_proof_must_fit_the_source_and_the_verdict() {
    let good = certificate("quadrant");
    let other = Certificate { source: good.source.replace(">=", ">"), ..good.clone() };
    assert_eq!(check(other).unwrap_err(), Rejection::Root);
    assert!(matches!(check(Certificate { entry: "f".into(), ..good.clone() }), Err(Rejection::Source(_))));
    assert_eq!(
        check(Certificate { conclusion: Conclusion::Disproved, ..good.clone() }).unwrap_err(),
        Rejection::Verdict
    );
    let open = certificate("open-fact");
    assert!(check(open.clone()).is_ok());
    assert_eq!(check(Certificate { conclusion: Conclusion::Proved, ..open }).unwrap_err(), Rejection::Verdict);
}

#[test]
fn the_state_of_a_disproof_must_exist() {
    let good = certificate(DISPROOF);
    let mut no_root = good.clone();
    let root = no_root.state.as_mut().unwrap().root.as_mut().unwrap();
    root.poly = &root.poly.pow(2) + &Poly::one();
    assert!(matches!(check(no_root), Err(Rejection::State(_))));
    let mut two_values = good;
    let values = &mut two_values.state.as_mut().unwrap().values;
    values.push((values[0].0, Poly::one()));
    assert!(matches!(check(two_values), Err(Rejection::State(_))));
}

/// With `c = 0` among its facts, an export that defines `c` as 1 would say nothing.
#[test]
fn the_state_names_nothing_that_has_a_meaning_already() {
    let mut good = certificate(DISPROOF);
    let definitions = "Definitions import kyx.math.pi; Real c = 1; Real f(Real a) = a; Bool p <-> true; End.";
    good.source = good.source.replace("ProgramVariables", &format!("{definitions} ProgramVariables"));
    assert!(check(good.clone()).is_ok());
    for name in ["c", "f", "p", "pi", "e"].map(Symbol::new) {
        let (mut valued, mut closed) = (good.clone(), good.clone());
        valued.state.as_mut().unwrap().values.push((name, Poly::zero()));
        closed.state.as_mut().unwrap().closed.push(name);
        for wrong in [valued, closed] {
            assert!(
                matches!(check(wrong), Err(Rejection::State(why)) if why.contains("undefined constants")),
                "{name}"
            );
        }
    }
}
