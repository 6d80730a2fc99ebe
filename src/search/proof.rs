//! Proofs as the search builds them, and their conversion to a DAG.

use std::collections::BTreeSet;
use std::sync::Arc;

use petgraph::graph::NodeIndex;
use rustc_hash::FxHashMap;

use crate::algebra::Symbol;
use crate::certificate::{Dag, Node, Place, Rule};
use crate::check;
use crate::logic::{Formula, Sequent};

pub type Proof = Arc<Step>;

/// A rule applied to a sequent, with a proof of each premise that [`crate::check::premises`] gives.
#[derive(Debug)]
pub struct Step {
    pub sequent: Sequent,
    pub rule: Rule,
    pub premises: Vec<Proof>,
}

impl Step {
    pub fn new(sequent: &Sequent, rule: Rule, premises: Vec<Proof>) -> Proof {
        Arc::new(Step { sequent: sequent.clone(), rule, premises })
    }

    /// The DAG in which each sequent is proved once, and each node precedes its premises.
    pub fn to_dag(&self) -> Dag {
        let mut shared = Shared::default();
        let root = shared.add(self);
        // A sequent that recurs above itself takes the inner proof, and the steps between go.
        let mut order = Vec::new();
        shared.finish(root, &mut vec![false; shared.steps.len()], &mut order);
        let mut dag = Dag::default();
        let mut nodes = vec![NodeIndex::end(); shared.steps.len()];
        for &index in order.iter().rev() {
            let step = shared.steps[index].0;
            nodes[index] = dag.0.add_node(Node { sequent: step.sequent.clone(), rule: step.rule.clone() });
        }
        for &index in &order {
            for (place, &premise) in shared.steps[index].1.iter().enumerate() {
                dag.0.add_edge(nodes[index], nodes[premise], place);
            }
        }
        dag
    }
}

#[derive(Default)]
struct Shared<'a> {
    steps: Vec<(&'a Step, Vec<usize>)>,
    proved: FxHashMap<&'a Sequent, usize>,
}

impl<'a> Shared<'a> {
    fn add(&mut self, step: &'a Step) -> usize {
        if let Some(&index) = self.proved.get(&step.sequent) {
            return index;
        }
        let premises = step.premises.iter().map(|premise| self.add(premise)).collect();
        *self.proved.entry(&step.sequent).or_insert_with(|| {
            self.steps.push((step, premises));
            self.steps.len() - 1
        })
    }

    /// Lists the steps that `index` needs, each after its premises.
    fn finish(&self, index: usize, seen: &mut [bool], order: &mut Vec<usize>) {
        if !std::mem::replace(&mut seen[index], true) {
            self.steps[index].1.iter().rev().for_each(|&premise| self.finish(premise, seen, order));
            order.push(index);
        }
    }
}

/// A name that starts like `stem` and is not taken; it is taken afterwards. It has only letters
/// and digits, so that it is a name in both provers.
pub fn fresh(stem: &str, taken: &mut BTreeSet<Symbol>) -> Symbol {
    let stem: String = stem.chars().filter(char::is_ascii_alphanumeric).collect();
    let numbered = (1..).map(|number| format!("{stem}{number}"));
    let mut names = std::iter::once(stem.clone()).chain(numbered).map(|name| Symbol::new(&name));
    names.find(|name| taken.insert(*name)).expect("there is no end to the names")
}

/// What [`Rule::Unfold`] makes of a box that is over neither an assignment nor an ODE.
pub fn unfolded(formula: &Formula) -> Option<Formula> {
    let premises = check::premises(&Sequent::new(formula.clone()), &Rule::Unfold { at: Place::Goal }, &BTreeSet::new());
    premises.ok()?.pop().map(|premise| premise.goal)
}
