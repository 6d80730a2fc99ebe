//! Proofs that the search seldom or never builds, replayed in the real prover.

use std::collections::BTreeMap;
use std::io::Write;

use petgraph::graph::NodeIndex;

use crate::certificate::{Certificate, Conclusion, Dag, Node, Rule};
use crate::check::{Checked, check, premises, reserved};
use crate::export::{ExportOptions, GhostForm, Named, Target, export};
use crate::kyx;
use crate::logic::{Formula, Problem, Sequent};
use crate::replay::{Prover, ReplayOptions, Status};

const GOAL: &str = "Connective(at: Goal)";
const UNFOLD: &str = "Unfold(at: Goal)";

/// Applies rules depth first. Arithmetic stays open, and a sequent that recurs is shared.
struct Builder<'a> {
    problem: Problem,
    rules: std::slice::Iter<'a, &'a str>,
    dag: Dag,
    known: BTreeMap<Sequent, NodeIndex>,
}

impl Builder<'_> {
    fn add(&mut self, sequent: Sequent) -> NodeIndex {
        if let Some(node) = self.known.get(&sequent) {
            return *node;
        }
        let rule = match sequent.formulas().all(Formula::is_arithmetic) {
            true => Rule::Open,
            false => ron::from_str(self.rules.next().unwrap_or_else(|| panic!("no rule for {sequent}"))).unwrap(),
        };
        let above = premises(&sequent, &rule, &reserved(&self.problem));
        let above = above.unwrap_or_else(|error| panic!("{rule:?} on {sequent}: {error}"));
        let node = self.dag.0.add_node(Node { sequent: sequent.clone(), rule });
        self.known.insert(sequent, node);
        for (order, premise) in above.into_iter().enumerate() {
            let premise = self.add(premise);
            self.dag.0.add_edge(node, premise, order);
        }
        node
    }
}

fn proof(claim: &str, rules: &[&str]) -> Checked {
    let mut variables = kyx::formula(claim).unwrap().symbols();
    variables.retain(|symbol| symbol.as_str() != "c");
    let declared = variables.iter().map(|symbol| symbol.as_str()).collect::<Vec<_>>().join(", ");
    let source = format!(
        "ArchiveEntry \"a\" Definitions Real c; End. ProgramVariables Real {declared}; End. Problem {claim} End. End."
    );
    let (entry, problem) = kyx::sole_entry(&source).unwrap();
    let root = Sequent::new(problem.formula.clone());
    let mut builder = Builder { problem, rules: rules.iter(), dag: Dag::default(), known: BTreeMap::new() };
    builder.add(root);
    assert_eq!(builder.rules.next(), None);
    let conclusion = if builder.dag.open().next().is_some() { Conclusion::Conditional } else { Conclusion::Proved };
    check(Certificate { entry, source, conclusion, state: None, proof: builder.dag }).unwrap()
}

/// A proof in which both branches of each choice lead to the same node.
fn choices(count: usize) -> Checked {
    let branch = [r#"Advance(at: Goal, old: "w")"#, "Weaken(keep: [0])"];
    let down = [&[UNFOLD, UNFOLD, GOAL][..], &branch].concat().repeat(count);
    let claim = format!("x > c -> [{} ?true;]x > c", "{y := 1; ++ y := y + x;}".repeat(count));
    proof(&claim, &[&[GOAL][..], &down, &[UNFOLD], &branch.repeat(count)].concat())
}

fn proofs() -> Vec<Checked> {
    let rational = r#"Darboux(cofactor: "1", denominator: "y^2 + 1", ghosts: ("e", "z"))"#;
    let matrix = r#"cofactors: [["0", "y"], ["1", "0"]]"#;
    let vector = format!(r#"VectorDarboux({matrix}, ghosts: ["k", "l", "m", "n"])"#);
    let ghosts = format!(r#"GhostMatrix(vector: ["x", "z"], {matrix}, determinant: "d")"#);
    let liouville = format!(r#"Liouville({matrix}, trace: "0")"#);
    vec![
        choices(20),
        proof(
            "[{x' = c & y > 0}]x > 1 & c > 0 & y > 0 -> x > 0",
            &[GOAL, r#"Monotone(at: Fact(0), condition: "x*c > 0")"#, "Unfold(at: Fact(2))"],
        ),
        proof(
            "\\forall x [{x := x + 1;}*]x > y -> \\exists z z > y",
            &[
                GOAL,
                r#"Instantiate(at: Fact(0), value: "x + 2")"#,
                r#"Advance(at: Fact(0), old: "w")"#,
                "Unfold(at: Fact(1))",
                r#"Instantiate(at: Goal, value: "x")"#,
                r#"Advance(at: Goal, old: "v")"#,
            ],
        ),
        proof(
            "([?x > 0;]y > 0 <-> z > 0) -> z > 0 | !y > 0",
            &[
                GOAL,
                GOAL,
                "Connective(at: Fact(0))",
                r#"Cases(formula: "y > 0")"#,
                "Connective(at: Fact(1))",
                "Weaken(keep: [2])",
                UNFOLD,
                "Weaken(keep: [0, 3])",
                "Weaken(keep: [3])",
            ],
        ),
        proof(
            "x > 0 -> [{x' = c^2}]x > 0",
            &[GOAL, r#"DiffGhost(name: "t", start: "1/2", slope: "0", offset: "-1")"#, "DiffInduction"],
        ),
        proof("x_ != 0 -> [{x_' = x_/(y^2 + 1), y' = (-2)}]x_ != 0", &[GOAL, rational, "ScalarGhosts"]),
        proof("y*z^2 = 1 -> [{x' = 1, y' = (-x)*y, z' = 1/2*x*z}]y*z^2 = 1", &[GOAL, "ScalarGhosts"]),
        proof("x = 0 & z = 0 -> [{x' = y*z, z' = x}](x = 0 & z = 0)", &[GOAL, &vector, &ghosts, &liouville]),
        proof(
            "k*x = 0 -> [{x' = y*x, k' = -k*y & 1*(y*x) = y*x}]k*x = 0",
            &[
                GOAL,
                r#"GhostMatrix(vector: ["x"], cofactors: [["y"]], determinant: "d")"#,
                r#"Liouville(cofactors: [["y"]], trace: "y")"#,
            ],
        ),
    ]
}

fn archives(proofs: &[Checked], ghosts: GhostForm) -> Vec<String> {
    let named: Vec<_> = proofs.iter().map(|checked| Named { name: "a", checked }).collect();
    let export = export(Target::Keymaerax, &named, &ExportOptions { ghosts });
    assert!(export.outcomes.iter().all(Result::is_ok), "{:?}", export.outcomes);
    export.files.into_iter().map(|file| file.text).collect()
}

#[test]
fn shared_subproofs_are_not_copied() {
    let sizes: Vec<_> = archives(&[choices(10), choices(20)], GhostForm::Auto).iter().map(String::len).collect();
    assert!(sizes[1] < 5 * sizes[0], "{sizes:?}");
}

#[test]
fn the_prover_accepts_rare_rules_in_both_ghost_forms() {
    let proofs = proofs();
    let mut texts = archives(&proofs, GhostForm::Auto);
    texts.extend(
        archives(&proofs, GhostForm::Paper).into_iter().filter(|text| text.contains("dG(") || text.contains("vDG(")),
    );
    assert_eq!(texts.len(), proofs.len() + 2);
    let Ok(prover) = Prover::Keymaerax.find() else {
        // The test harness would swallow the output of `eprintln!`.
        return writeln!(std::io::stderr(), "SKIPPED: KeYmaera X is not installed, so no rule was replayed").unwrap();
    };
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(texts.concat().as_bytes()).unwrap();
    let outcomes = prover.replay_exported(&[file.path().into()], &ReplayOptions::default()).unwrap().remove(0);
    assert_eq!(outcomes.len(), texts.len());
    let failures = texts.iter().zip(outcomes).filter(|(_, (_, outcome))| outcome.status != Status::Accepted);
    let failures: String = failures.map(|(text, (_, outcome))| format!("{outcome:?}\n{text}")).collect();
    assert!(failures.is_empty(), "{failures}");
}
