//! Follows the proof DAG, one rule after another.

use petgraph::graph::NodeIndex;

use super::arithmetic::Identity;
use super::goal::Goal;
use crate::certificate::{Node, Place, Rule};
use crate::logic::{Formula, Term};

impl<'a> Goal<'a> {
    pub fn node(&self, node: NodeIndex) -> &'a Node {
        &self.context.checked.proof()[node]
    }

    /// The facts that it takes to close a goal which is this node.
    pub fn needs(&self, node: NodeIndex) -> Vec<Formula> {
        [self.node(node).sequent.facts.clone(), self.context.sharing.for_use(node)].concat()
    }

    /// Closes the node's goal, from facts among whose conjuncts are those that the node needs.
    pub fn prove(&mut self, node: NodeIndex) {
        if self.context.failure.borrow().is_some() {
            return;
        }
        let sequent = &self.node(node).sequent;
        assert_eq!(self.goal, sequent.goal, "the script has lost track of the goal");
        self.settle(&self.needs(node));
        let Some(lemma) = self.context.sharing.lemmas.get(&node) else {
            return self.apply_rule(node);
        };
        self.note("a shared subproof");
        if lemma.formula == sequent.goal {
            return self.close();
        }
        let index = self.index(&lemma.formula);
        self.strip(index, lemma.variables);
        for _ in &sequent.facts {
            self.detach(index, Self::close);
        }
        self.close();
    }

    /// Closes the goal, which is exactly the node, by the node's own rule.
    fn apply_rule(&mut self, node: NodeIndex) {
        let sharing = &self.context.sharing;
        for &shared in &sharing.placed[node.index()] {
            let lemma = &sharing.lemmas[&shared];
            self.note("a subproof that is used more than once");
            self.cut(&lemma.formula, |side| {
                side.settle(&sharing.for_proof(shared));
                side.open(lemma.variables, side.node(shared).sequent.facts.len());
                side.apply_rule(shared);
            });
        }
        let (Node { sequent, rule }, premises) = (self.node(node), self.context.checked.proof().premises(node));
        let fact = |goal: &Self, index: &usize| goal.index(&sequent.facts[*index]);
        let place = |goal: &Self, at: &Place| match at {
            Place::Goal => Place::Goal,
            Place::Fact(index) => Place::Fact(fact(goal, index)),
        };
        let first = |side: &mut Self| side.prove(premises[0]);
        match rule {
            Rule::Assumption => return self.close(),
            Rule::Weaken { .. } => {}
            Rule::Cut { formula } => self.cut(formula, first),
            Rule::Cases { formula } => self.cases(formula, first),
            Rule::Connective { at } => self.connective(place(self, at), first),
            Rule::Unfold { at } => self.unfold(place(self, at)),
            Rule::Advance { at, old } => self.advance(place(self, at), *old),
            Rule::Instantiate { at, value } => self.instantiate(place(self, at), value),
            Rule::Generalise => self.open(1, 0),
            Rule::Specialise { fact: index, value } => self.specialise(fact(self, index), value),
            Rule::Congruence { conclusion } => self.congruence(conclusion),
            Rule::Proposition { name, formula } => self.name_truth(*name, formula, &self.node(premises[0]).sequent),
            Rule::Snapshot { names } => names.iter().for_each(|&(x, old)| self.snapshot(Place::Goal, x, old)),
            Rule::Monotone { at: Place::Goal, condition } => self.monotone(&self.needs(premises[1]), condition, first),
            Rule::Monotone { at: Place::Fact(index), condition } => {
                self.weaken_box(&sequent.facts[*index], condition, premises[1]);
                return first(self);
            }
            Rule::Loop { invariant } => return self.induction(invariant, &premises),
            Rule::Convergence { fact: index, name, variant, start } => {
                return self.convergence(fact(self, index), (*name, start), variant, &premises);
            }
            Rule::Arithmetic { witness } => return self.refute(&Identity::all_in(witness)),
            Rule::Open => {
                self.note("an open fact");
                return self.step("QE");
            }
            Rule::Reciprocal { name, divisor } => {
                self.cut(&self.node(premises[0]).sequent.goal, first);
                self.reciprocal(*name, divisor);
            }
            Rule::Abbreviate { name, term } => self.abbreviate(*name, term),
            Rule::Define { name, term } => drop(self.introduce(*name, term.clone())),
            Rule::Known => return self.known(),
            Rule::DiffName { name, term } => self.diff_name(*name, term, premises[0]),
            Rule::DiffRewrite { .. } => return self.diff_rewrite(&premises),
            Rule::DiffMargins { margins } => return self.diff_margins(margins, &premises),
            Rule::DiffWeaken => return self.throughout(premises[0]),
            Rule::DiffStart => self.start(),
            Rule::DiffCut { formula } => self.diff_cut(formula, first),
            Rule::DiffGhost { name, start, slope, offset } => {
                self.introduce(*name, Term::rational(start));
                self.ghost(*name, Term::rational(slope), Term::rational(offset));
            }
            Rule::DiffInduction => return self.diff_induction(&premises),
            Rule::Darboux { cofactor, denominator, ghosts } => {
                return self.darboux(cofactor, denominator, *ghosts, &premises);
            }
            Rule::ScalarGhosts => return self.scalar_ghosts(),
            Rule::Barrier => return self.barrier(&premises),
            Rule::Orthant => return self.orthant(&premises),
            Rule::Segment { time, duration, condition } => return self.segment(*time, duration, condition, &premises),
            Rule::DiffRadical { .. } => return self.radical(premises[0]),
            Rule::VectorDarboux { cofactors, ghosts } => return self.vector_darboux(cofactors, ghosts, &premises),
            Rule::GhostMatrix { vector, cofactors, .. } => return self.ghost_matrix(vector, cofactors),
            Rule::Liouville { trace } => return self.liouville(trace),
            Rule::Semialgebraic { forward, backward } => return self.semialgebraic(forward, backward, &premises),
            Rule::Escape { fact, chains } => return self.escape(&sequent.facts[*fact], chains, premises[0]),
            Rule::Enter { fact, .. } => return self.enter(&sequent.facts[*fact]),
            Rule::Solve { fact, time, old, solution, duration } => {
                return self.solve(&sequent.facts[*fact], (*time, duration), old, solution, &premises);
            }
            Rule::Run { fact, course } => return self.bounded_run(&sequent.facts[*fact], course, &premises),

            Rule::Resume { fact, condition } => {
                self.resume(&sequent.facts[*fact], condition, premises[1]);
                return first(self);
            }
            Rule::Enclose { .. } => return self.give_up("KeYmaera X does not replay validated integration"),
        }
        self.prove(premises[premises.len() - 1]);
    }
}
