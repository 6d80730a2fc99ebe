//! Proves a diamond over a loop that needs an unbounded number of rounds.
//!
//! The variant says that the distance to the goal is at most a step times the rounds that are left.

use super::Prover;
use super::failure::{Attempt, or_else, stuck};
use crate::algebra::{Poly, Symbol, number};
use crate::budget::limits;
use crate::certificate::Rule;
use crate::logic::{Comparison, Condition, Formula, Program, Sequent, Sign, Term};
use crate::search::proof::fresh;

impl Prover<'_> {
    /// Refutes the fact `[{body}*]post`.
    pub(super) fn converge(&mut self, sequent: &Sequent, fact: usize, body: &Program, post: &Formula) -> Attempt {
        let (changed, name) = (body.changed(), fresh("rounds", &mut self.taken(sequent)));
        let constant = sequent.lasting(&changed, Formula::True).facts;
        let is_moving = |fact: &&Formula| fact.is_arithmetic() && !constant.contains(fact);
        let moving = Vec::from_iter(sequent.facts.iter().filter(is_moving).cloned());
        let goal = Condition::new(&post.clone().negated()).unwrap_or(Condition::TRUE);
        let distances = goal.atoms().into_iter().filter(|atom| matches!(atom.sign, Sign::Ge | Sign::Gt));
        let distances = Vec::from_iter(distances.filter(|atom| !atom.poly.symbols().is_disjoint(&changed)));
        let (steps, mut variants) = (self.steps(sequent, body)?, Vec::new());
        for (step, atom) in steps.iter().flat_map(|step| distances.iter().map(move |atom| (step, atom))) {
            let closer = atom.sign.of(&atom.poly + &(step * &Poly::var(name))).formula();
            let start = Term::int(1) - Term::from(&atom.poly) / step.into();
            // Beside it may last nothing, all else that the goal asks for, or one fact of the start.
            let rest = goal.clone().into_conjuncts().into_iter().filter(|part| !part.atoms().contains(atom));
            let others = [Formula::True, Condition::all(rest).formula()].into_iter().chain(moving.iter().cloned());
            for other in others {
                let parts = constant.iter().cloned().chain(Some(other).filter(|other| *other != Formula::True));
                let variant = (Formula::all(parts.chain([closer.clone()])), start.clone());
                if !variants.contains(&variant) {
                    variants.push(variant);
                }
            }
        }
        for (variant, start) in variants.into_iter().take(limits::VARIANTS.at(self.plan.effort)) {
            let rule = Rule::Convergence { fact, name, variant, start };
            // The end is the cheapest premise, and the step the dearest.
            let Ok(premises) = self.premises(sequent, &rule) else { continue };
            if self.evident(&premises[2])? {
                or_else!(self.apply(sequent, rule));
            }
        }
        stuck("no variant was found for a loop")
    }

    /// How far one round may bring the state: a number, a positive constant, or a product of two.
    fn steps(&mut self, sequent: &Sequent, body: &Program) -> Attempt<Vec<Poly>> {
        let mut positive: Vec<Symbol> = Vec::new();
        for c in &Formula::True.after(body.clone()).symbols() - &body.changed() {
            if self.evident(&sequent.proving(Comparison::Gt.of(c, Term::int(0))))? {
                positive.push(c);
            }
        }
        let factors = Vec::from_iter([Poly::one()].into_iter().chain(positive.into_iter().map(Poly::var)));
        let products =
            Vec::from_iter(factors.iter().enumerate().flat_map(|(k, a)| factors[..=k].iter().map(move |b| a * b)));
        // A step that is too small costs nothing, so one small share serves for all numbers.
        Ok(products.iter().map(|product| product.scale(&number::ratio(1, limits::STEP_SHARE))).collect())
    }
}
