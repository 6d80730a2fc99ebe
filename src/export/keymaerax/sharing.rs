//! Shared subproofs. A script is a tree, so a large one becomes a lemma: its sequent, for all values
//! of the variables, is cut in at the last node through which all its uses pass.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::Direction::Incoming;
use petgraph::algo::{dominators, toposort};
use petgraph::graph::NodeIndex;

use super::shapes::{implication, universal};
use crate::algebra::Symbol;
use crate::certificate::{Dag, Rule};
use crate::logic::{Formula, Function, Term};

/// A subproof with no more nodes than this is cheaper to repeat.
const REPEATED_NODES: usize = 16;

pub struct Subproof {
    pub formula: Formula,
    pub variables: usize,
}

#[derive(Default)]
pub struct Sharing {
    pub lemmas: BTreeMap<NodeIndex, Subproof>,
    formulas: BTreeSet<Formula>,
    /// The lemmas that each node cuts in, each after those that its own proof uses.
    pub placed: Vec<Vec<NodeIndex>>,
    /// The lemmas that the proof of each node takes from above.
    wanted: Vec<BTreeSet<NodeIndex>>,
    /// The lemmas that Z3 cannot prove. They are cut in before all else and proved after all else.
    pub beyond_z3: Vec<NodeIndex>,
}

impl Sharing {
    pub fn new(proof: &Dag, constants: &BTreeSet<Symbol>) -> Self {
        let count = proof.0.node_count();
        let mut sharing =
            Self { placed: vec![Vec::new(); count], wanted: vec![BTreeSet::new(); count], ..Self::default() };
        let dominators = dominators::simple_fast(&proof.0, proof.root());
        // No lemma can be carried through a game, or into a proof of convergence.
        let is_tree = proof
            .0
            .node_weights()
            .any(|node| node.sequent.goal.has_game() || matches!(node.rule, Rule::Convergence { .. }));
        let mut sizes = vec![0usize; count];
        for node in toposort(&proof.0, None).expect("a checked proof has no cycle").into_iter().rev() {
            let (index, sequent) = (node.index(), &proof[node].sequent);
            let (mut size, mut wanted) = (1usize, BTreeSet::new());
            for premise in proof.premises(node) {
                if !sharing.lemmas.contains_key(&premise) {
                    size = size.saturating_add(sizes[premise.index()]);
                }
                wanted.extend(sharing.used(premise));
            }
            let placed = &sharing.placed[index];
            for lemma in placed {
                size = size.saturating_add(sizes[lemma.index()]);
                wanted.extend(&sharing.wanted[lemma.index()]);
            }
            wanted.retain(|lemma| !placed.contains(lemma));
            (sizes[index], sharing.wanted[index]) = (size, wanted);
            // Arithmetic steps take the whole sequent, which must have no lemma in it.
            let shared = proof.0.edges_directed(node, Incoming).nth(1).is_some();
            let is_about_pi = proof[node].rule == Rule::Known
                && sequent.goal.has_term(|term| matches!(term, Term::Call(Function::Pi, _)));
            if !is_tree
                && (is_about_pi || shared && size > REPEATED_NODES && !sequent.formulas().all(Formula::is_arithmetic))
            {
                let variables: Vec<_> = sequent.symbols().difference(constants).copied().collect();
                let formula = universal(&variables, implication(&sequent.facts, sequent.goal.clone()));
                sharing.formulas.insert(formula.clone());
                sharing.lemmas.insert(node, Subproof { formula, variables: variables.len() });
                if is_about_pi {
                    sharing.beyond_z3.push(node);
                    continue;
                }
                let above = dominators.immediate_dominator(node).expect("a shared node is not the root");
                sharing.placed[above.index()].push(node);
            }
        }
        sharing
    }

    /// The lemmas that close a goal which is this node.
    fn used(&self, node: NodeIndex) -> BTreeSet<NodeIndex> {
        if self.lemmas.contains_key(&node) { [node].into() } else { self.wanted[node.index()].clone() }
    }

    fn formulas(&self, lemmas: &BTreeSet<NodeIndex>) -> Vec<Formula> {
        lemmas.iter().map(|lemma| self.lemmas[lemma].formula.clone()).collect()
    }

    /// The lemmas that must be facts of a goal which is this node.
    pub fn for_use(&self, node: NodeIndex) -> Vec<Formula> {
        self.formulas(&self.used(node))
    }

    /// The lemmas that must be facts when the node's own rule is applied.
    pub fn for_proof(&self, node: NodeIndex) -> Vec<Formula> {
        self.formulas(&self.wanted[node.index()])
    }

    pub fn is_lemma(&self, formula: &Formula) -> bool {
        self.formulas.contains(formula)
    }
}
