//! Proofs that the search seldom or never builds, for the tests of both provers.

use std::collections::BTreeMap;

use petgraph::graph::NodeIndex;

use crate::certificate::{Certificate, Conclusion, Dag, Node, Rule};
use crate::check::{Checked, check, premises, reserved};
use crate::kyx;
use crate::logic::{Formula, Problem, Sequent};

pub const GOAL: &str = "Connective(at: Goal)";
pub const UNFOLD: &str = "Unfold(at: Goal)";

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

pub fn proof(claim: &str, rules: &[&str]) -> Checked {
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
pub fn choices(count: usize) -> Checked {
    let branch = [r#"Advance(at: Goal, old: "w")"#, "Weaken(keep: [0])"];
    let down = [&[UNFOLD, UNFOLD, GOAL][..], &branch].concat().repeat(count);
    let claim = format!("x > c -> [{} ?true;]x > c", "{y := 1; ++ y := y + x;}".repeat(count));
    proof(&claim, &[&[GOAL][..], &down, &[UNFOLD], &branch.repeat(count)].concat())
}

pub fn proofs() -> Vec<Checked> {
    let rational = r#"Darboux(cofactor: "1", denominator: "y^2 + 1", ghosts: ("e", "z"))"#;
    let matrix = r#"cofactors: [["0", "y"], ["1", "0"]]"#;
    let vector = format!(r#"VectorDarboux({matrix}, ghosts: ["k", "l", "m", "n"])"#);
    let ghosts = format!(r#"GhostMatrix(vector: ["x", "z"], {matrix}, determinant: "d")"#);
    let liouville = r#"Liouville(trace: "0")"#;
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
        proof("x = 0 & z = 0 -> [{x' = y*z, z' = x}](x = 0 & z = 0)", &[GOAL, &vector, &ghosts, liouville]),
        proof(
            "k*x = 0 -> [{x' = y*x, k' = -k*y & 1*(y*x) = y*x}]k*x = 0",
            &[GOAL, r#"GhostMatrix(vector: ["x"], cofactors: [["y"]], determinant: "d")"#, r#"Liouville(trace: "y")"#],
        ),
    ]
}
