//! Takes a goal apart: connectives, quantifiers and discrete programs.

use std::collections::BTreeSet;

use super::Prover;
use super::derivation::Derivation;
use super::failure::{Attempt, Recover, or_else, stuck};
use super::precondition::{Preconditions, Store};
use crate::algebra::Symbol;
use crate::budget::{Effort, Work, limits, settle};
use crate::certificate::{Place, Rule};
use crate::invariants::given::{last_post, mentions_old};
use crate::logic::{Formula, Program, Sequent, Term};
use crate::search::proof::fresh;
use crate::search::schedule::Plan;
use crate::symbolic::{Instance, Quantified};

const GOAL: Place = Place::Goal;

impl Prover<'_> {
    pub(super) fn decompose(&mut self, sequent: &Sequent) -> Attempt {
        or_else!(self.apply(sequent, Rule::Assumption));
        if sequent.formulas().all(Formula::is_first_order) && !sequent.formulas().all(Formula::is_arithmetic) {
            let failure = or_else!(self.first_order(sequent));
            // Guesses can still help where the counterexamples were not exact, or did not come to an end.
            if self.instances.0 > 0 || failure.state().is_some_and(|state| state.exact) {
                return Err(failure.into());
            }
        }
        if sequent.goal.is_arithmetic() {
            let stuck = or_else!(self.arithmetic(sequent));
            return self.use_facts(sequent, stuck);
        }
        if matches!(sequent.goal, Formula::Exists(..))
            && sequent.goal.is_first_order()
            && !sequent.facts.iter().all(Formula::is_first_order)
        {
            or_else!(self.keeping_facts(sequent, |prover, all| prover.weaken(
                all,
                Formula::is_first_order,
                Self::prove
            )));
        }
        // The next program would forget a union of programs.
        if let Some(index) =
            sequent.facts.iter().position(|fact| matches!(fact, Formula::Or(..)) && !fact.is_first_order())
        {
            return self.take_apart(sequent, index);
        }
        match &sequent.goal {
            Formula::Forall(x, _) => self.keeping_facts(sequent, |prover, sequent| prover.advance(sequent, GOAL, *x)),
            Formula::Exists(x, body) => {
                or_else!(self.stable(sequent, *x, body));
                or_else!(self.converge_for_some(sequent, *x, body));
                self.instantiate(sequent, GOAL, *x, body)
            }
            // The rule for `|` keeps the right side as the goal, so here the sides change places.
            Formula::Or(_, b) if b.is_arithmetic() => {
                self.apply_with(sequent, Rule::Cases { formula: Formula::clone(b) }, |prover, _, case| {
                    prover.apply(case, Rule::Connective { at: GOAL })
                })
            }
            Formula::Box(program, post) => match &**program {
                Program::Assign(x, _) => {
                    self.keeping_facts(sequent, |prover, sequent| prover.advance(sequent, GOAL, *x))
                }
                Program::Ode(_) => self.ode(sequent),
                Program::Loop(body, hints) => self.induct(sequent, body, &hints.0),
                Program::Choice(..) => self.choice(sequent, program, post),
                _ => self.apply(sequent, Rule::Unfold { at: GOAL }),
            },
            _ => self.apply(sequent, Rule::Connective { at: GOAL }),
        }
    }

    pub(super) fn advance(&mut self, sequent: &Sequent, at: Place, x: Symbol) -> Attempt {
        let old = fresh(&format!("{x}Old"), &mut self.taken(sequent));
        self.apply(sequent, Rule::Advance { at, old })
    }

    pub(super) fn instantiate(&mut self, sequent: &Sequent, at: Place, x: Symbol, body: &Formula) -> Attempt {
        let mut bounds = Vec::new();
        bounds_of(x, body, &mut bounds);
        let beside = bounds.iter().flat_map(|bound| [bound.clone() + Term::int(1), bound.clone() - Term::int(1)]);
        let symbols = sequent.symbols();
        let suggested = self
            .suggestions
            .values
            .iter()
            .filter(|value| value.symbols().is_subset(&symbols))
            .take(limits::GUESSES / 2);
        let guesses = limits::GUESSES + suggested.clone().count();
        let values: Vec<Term> =
            suggested.chain(&bounds).cloned().chain([x.into(), Term::int(0)]).chain(beside).collect();
        for value in values.into_iter().take(guesses) {
            or_else!(self.apply(sequent, Rule::Instantiate { at, value }));
        }
        if body.is_first_order() {
            stuck("no value was found for a quantifier")
        } else {
            self.fit(sequent, at, x, body)
        }
    }

    /// Takes for `x` a term that serves the precondition of the body in some state, and next in the state where that fails.
    fn fit(&mut self, sequent: &Sequent, at: Place, x: Symbol, body: &Formula) -> Attempt {
        let (mut formulas, work) =
            (Quantified::default(), &mut Work::at(self.plan.effort.max(Effort::Normal), self.budget));
        let condition = Preconditions { taken: &mut self.taken(sequent), work, rounds: 0 }.of(body, &Store::new())?;
        let goal = if sequent.goal.is_arithmetic() { sequent.goal.clone() } else { Formula::False };
        let (mut failure, mut tried) = (self.arithmetic(&sequent.proving(goal)).outcome()?.err(), Vec::new());
        while let Some(state) =
            failure.as_ref().and_then(|stuck| stuck.state()).filter(|_| tried.len() < limits::GUESSES / 2)
        {
            let (mut point, symbols) = (state.point.clone(), sequent.symbols());
            point.retain(|y, _| *y != x && symbols.contains(y));
            let instance = settle(formulas.any_instance(x, &condition, at == GOAL, &point, work))?.flatten();
            let Some(Instance { term: value, .. }) = instance.filter(|instance| !tried.contains(&instance.term)) else {
                break;
            };
            tried.push(value.clone());
            failure = Some(or_else!(self.apply(sequent, Rule::Instantiate { at, value })));
        }
        if self.plan.effort > Effort::Quick && self.instances.0 == 0 {
            or_else!(self.by_precondition(sequent, at, x, &condition));
        }
        stuck("no value was found for a quantifier")
    }

    /// Replaces a quantifier over a program by one over the precondition, which may then take another term in each case.
    pub(super) fn by_precondition(&mut self, sequent: &Sequent, at: Place, x: Symbol, condition: &Formula) -> Attempt {
        let value = fresh("any", &mut (&self.taken(sequent) | &condition.symbols()));
        let body = if at == GOAL { condition.clone().negated() } else { condition.clone() };
        let formula = Formula::Forall(value, body.rename(x, value).into());
        self.keeping_goal(sequent, |prover, denied| {
            let mut derivation = Derivation::new(denied);

            let mut first_order = denied.proving(Formula::False).assume(&formula);
            first_order.facts.retain(Formula::is_first_order);
            prover.prove(&first_order)?;
            prover.extend(&mut derivation, Rule::Cut { formula: formula.clone() }, |prover, premise| {
                let (mut steps, goal) = (
                    Derivation::new(premise),
                    denied.facts.iter().position(|fact| *fact == sequent.goal.clone().negated()),
                );
                let refute =
                    goal.filter(|_| at == GOAL).map(|goal| [GOAL, Place::Fact(goal)].map(|at| Rule::Connective { at }));
                for rule in [Rule::Generalise].into_iter().chain(refute.into_iter().flatten()) {
                    prover.extend(&mut steps, rule, Self::prove)?;
                }
                let proof = prover.apply(&steps.now, Rule::Instantiate { at, value: value.into() })?;
                prover.conclude(steps, proof)
            })?;
            prover.extend(&mut derivation, Rule::Cut { formula: Formula::False }, |prover, premise| {
                prover.weaken(premise, Formula::is_first_order, Self::prove)
            })?;
            let proof = prover.apply(&derivation.now, Rule::Assumption)?;
            prover.conclude(derivation, proof)
        })
    }

    /// Proves what follows a choice once, from a condition that both branches establish, and else
    /// once for each branch.
    fn choice(&mut self, sequent: &Sequent, program: &Program, post: &Formula) -> Attempt {
        if !post.is_first_order() && !program.is_game() {
            let many =
                post.count_programs(&|part| usize::from(matches!(part, Program::Choice(..)))) > limits::FEW_CHOICES;
            let plan = if many { self.plan } else { Plan::QUICK };
            // A condition fails only late if it has quantifiers and is yet to be tested, or ignores what the branches
            // test or choose for an ODE.
            let chosen = &program.changed() & &parameters(post);
            let is_tested = post.count_programs(&|part| usize::from(matches!(part, Program::Test(_)))) > 0;
            let is_promising = |condition: &Formula| {
                let symbols = condition.symbols();
                many || (condition.is_arithmetic() || !is_tested)
                    && chosen.is_subset(&symbols)
                    && !program.changed().is_disjoint(&symbols)
            };
            for condition in self.waypoints(post)?.into_iter().filter(is_promising) {
                or_else!(self.under(plan, |prover| prover.by_way_of(sequent, condition)));
            }
            if many {
                let mut kept = Vec::new();
                for candidate in self.candidates(sequent, program, post) {
                    let step = sequent.proving(candidate.clone().after(program.clone()));
                    kept.extend(self.prove(&step).found()?.map(|_| candidate));
                }
                or_else!(self.apply(sequent, Rule::Monotone { at: GOAL, condition: Formula::all(kept) }));
            }
        }
        self.apply(sequent, Rule::Unfold { at: GOAL })
    }

    pub(super) fn by_way_of(&mut self, sequent: &Sequent, condition: Formula) -> Attempt {
        self.apply(sequent, Rule::Monotone { at: GOAL, condition })
    }

    /// First-order conditions that may hold between a program and the programs in `post`.
    pub(super) fn waypoints(&mut self, post: &Formula) -> Attempt<Vec<Formula>> {
        let mut waypoints: Vec<Formula> = self.algebraic_condition(post)?.into_iter().collect();
        for candidate in self.invariants.last().into_iter().chain([last_post(post)]) {
            if candidate.is_first_order() && !waypoints.contains(candidate) {
                waypoints.push(candidate.clone());
            }
        }
        Ok(waypoints)
    }

    /// The conjuncts of the loop invariant, the final postcondition and the facts that `program`
    /// may affect.
    pub(super) fn candidates(&self, sequent: &Sequent, program: &Program, post: &Formula) -> Vec<Formula> {
        let symbols = sequent.symbols();
        let suggested =
            self.suggestions.lemmas.iter().filter(|lemma| !mentions_old(lemma) && lemma.symbols().is_subset(&symbols));
        let given = self
            .invariants
            .last()
            .into_iter()
            .chain([last_post(post)])
            .chain(&sequent.facts)
            .chain(suggested.take(limits::GUESSES));
        let changed = program.changed();
        let mut candidates = Sequent::new(Formula::True).assume_all(given).facts;
        candidates.retain(|candidate| candidate.is_arithmetic() && !candidate.symbols().is_disjoint(&changed));
        candidates
    }
}

/// The terms with which `x` is compared.
fn bounds_of(x: Symbol, formula: &Formula, bounds: &mut Vec<Term>) {
    if let Formula::Compare(_, a, b) = formula {
        for (side, other) in [(a, b), (b, a)] {
            if *side == x.into() && !other.symbols().contains(&x) && !bounds.contains(other) {
                bounds.push(other.clone());
            }
        }
    }
    formula.children().for_each(|child| bounds_of(x, child, bounds));
}

/// The symbols that an ODE of the formula reads but does not change.
fn parameters(formula: &Formula) -> BTreeSet<Symbol> {
    let mut found = BTreeSet::new();
    formula.visit(&mut |part| {
        if let Formula::Box(program, _) = part {
            program.visit(&mut |part| {
                if let Program::Ode(ode) = part {
                    found.extend(ode.equations.iter().flat_map(|(_, rate)| &rate.symbols() - &ode.variables()));
                }
            });
        }
    });
    found
}
