//! The places at which a proof takes up an ODE or a loop of the model.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graph::NodeIndex;

use crate::algebra::Symbol;
use crate::certificate::{Dag, Node, Place, Rule};
use crate::logic::{Formula, Ode, Program, Term};
use crate::search::earnest_nodes;

/// One proof of a box over a program. A proof by cases has one for each case.
#[derive(Clone)]
pub struct Use<'a> {
    pub program: &'a Program,
    /// What is known before the program.
    pub facts: &'a [Formula],
    /// What the names stand for that this part of the proof brings in.
    pub meanings: BTreeMap<Symbol, Term>,
    /// In the order in which they are proved.
    pub steps: Vec<Step<'a>>,
}

/// An invariant, with its proof.
#[derive(Clone)]
pub struct Step<'a> {
    pub invariant: Formula,
    proof: (&'a Dag, NodeIndex),
}

impl Step<'_> {
    /// Whether the proof that the invariant lasts cites a fact.
    pub fn rests_on(&self, fact: &Formula) -> bool {
        let (dag, root) = self.proof;
        let lasting = |index: NodeIndex| {
            let has_start = is_induction(&dag[index].rule) && !matches!(dag[index].rule, Rule::DiffRadical { .. });
            dag.premises(index).into_iter().skip(usize::from(has_start))
        };
        let (mut pending, mut seen) = (vec![root], BTreeSet::new());
        while let Some(index) = pending.pop() {
            if matches!(dag[index].rule, Rule::Arithmetic { .. } | Rule::Open)
                && dag[index].sequent.facts.contains(fact)
            {
                return true;
            }
            pending.extend(lasting(index).filter(|premise| seen.insert(*premise)));
        }
        false
    }
}

/// The value before the program, if the term is one of the variables that it changes.
pub fn old(term: Term, changed: &BTreeSet<Symbol>) -> Term {
    if matches!(term, Term::Symbol(x) if changed.contains(&x)) { Term::Old(term.into()) } else { term }
}

struct Walk<'a> {
    dag: &'a Dag,
    programs: &'a [Program],
    unseen: BTreeSet<NodeIndex>,
    uses: Vec<Use<'a>>,
}

pub fn uses<'a>(dag: &'a Dag, programs: &'a [Program]) -> Vec<Use<'a>> {
    let mut walk = Walk { dag, programs, unseen: earnest_nodes(dag), uses: Vec::new() };
    walk.visit(dag.root(), None);
    walk.uses
}

/// Whether a rule shows that the postcondition is an invariant of a flow.
fn is_induction(rule: &Rule) -> bool {
    use Rule::*;
    matches!(
        rule,
        DiffInduction
            | Barrier
            | Orthant
            | Darboux { .. }
            | DiffRadical { .. }
            | VectorDarboux { .. }
            | Semialgebraic { .. }
    )
}

/// Whether a goal is a box over the program, perhaps with cuts and ghosts added.
fn is_about(goal: &Formula, written: &Program) -> bool {
    let extends = |ode: &Ode, written: &Ode| {
        ode.equations.starts_with(&written.equations) && ode.domain.conjuncts().starts_with(&written.domain.conjuncts())
    };
    let Formula::Box(program, _) = goal else { return false };
    match (&**program, written) {
        (Program::Ode(ode), Program::Ode(written)) => extends(ode, written),
        (program, written) => program == written,
    }
}

impl<'a> Walk<'a> {
    /// Takes in a subproof, which goes on with the use at some place of the list.
    fn visit(&mut self, index: NodeIndex, current: Option<usize>) {
        let (dag, is_new) = (self.dag, self.unseen.remove(&index));
        let (Node { sequent, rule }, premises) = (&dag[index], dag.premises(index));
        let current = current.filter(|place| is_about(&sequent.goal, self.uses[*place].program));
        // The invariants of a bounded run or of a tube hold only for a time, by a clock that the model does not have.
        if !is_new || matches!(rule, Rule::Run { .. } | Rule::Segment { .. }) {
            return;
        }
        let Formula::Box(program, post) = &sequent.goal else {
            return premises.into_iter().for_each(|premise| self.visit(premise, None));
        };
        let Some(place) = current.or_else(|| self.begin(program, &sequent.facts)) else {
            return premises.into_iter().for_each(|premise| self.visit(premise, None));
        };
        let (one, step) =
            (&mut self.uses[place], |invariant: &Formula, at| Step { invariant: invariant.clone(), proof: (dag, at) });
        match rule {
            Rule::Snapshot { names } => {
                let changed = one.program.changed();
                for (x, name) in names {
                    let now = Term::from(*x).replaced(&one.meanings);
                    one.meanings.insert(*name, now.rewrite(&|term| old(term, &changed)));
                }
            }
            Rule::DiffName { name, term } | Rule::Define { name, term } => {
                one.meanings.insert(*name, term.rewrite(&|part| part.replaced(&one.meanings)));
            }
            Rule::DiffCut { formula } => {
                let known = one.steps.len();
                self.visit(premises[0], Some(place));
                let one = &mut self.uses[place];
                // What the domain says of a function, such as `sin(x) <= 1`, is found again without a hint.
                let is_lemma = dag[premises[0]].rule == Rule::DiffWeaken && one.is_about_functions(formula);
                // The cut stands for the postcondition of its own proof, which is the same or its normal form.
                if formula.conjuncts().len() == 1 && one.steps.len() == known + 1 {
                    one.steps.pop();
                }
                one.steps.extend((!is_lemma).then(|| step(formula, premises[0])));
                return self.visit(premises[1], Some(place));
            }
            _ if is_induction(rule) => return one.steps.push(step(post, index)),
            Rule::Loop { invariant } => one.steps.push(step(invariant, premises[1])),
            Rule::Cases { .. } | Rule::Connective { at: Place::Fact(_) }
                if premises.iter().all(|at| dag[*at].sequent.goal == sequent.goal) =>
            {
                let other = one.clone();
                for (case, premise) in premises.into_iter().enumerate() {
                    self.uses.extend((case > 0).then(|| other.clone()));
                    self.visit(premise, Some(if case > 0 { self.uses.len() - 1 } else { place }));
                }
                return;
            }
            _ => {}
        }
        for (position, premise) in premises.into_iter().enumerate() {
            let is_after =
                matches!((rule, position), (Rule::DiffWeaken | Rule::Loop { .. }, _) | (Rule::Monotone { .. }, 1));
            self.visit(premise, (!is_after).then_some(place));
        }
    }

    fn begin(&mut self, program: &Program, facts: &'a [Formula]) -> Option<usize> {
        let program = self.programs.iter().find(|written| *written == program)?;
        self.uses.push(Use { program, facts, meanings: BTreeMap::new(), steps: Vec::new() });
        Some(self.uses.len() - 1)
    }
}

impl Use<'_> {
    fn is_about_functions(&self, formula: &Formula) -> bool {
        formula.rewrite(&|term| term.replaced(&self.meanings)).has_term(|term| matches!(term, Term::Call(..)))
    }
}
