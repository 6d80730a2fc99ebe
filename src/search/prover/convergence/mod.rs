//! Proves a diamond over a loop that needs an unbounded number of rounds, by a variant: a formula in the number of rounds
//! that are left.

mod variants;

use super::Prover;
use super::derivation::Derivation;
use super::failure::{Attempt, Recover, or_else, stuck};
use crate::algebra::Symbol;
use crate::budget::{Effort, limits};
use crate::certificate::{Place, Rule};
use crate::invariants::given::mentions_old;
use crate::logic::{Formula, Program, Sequent};
use crate::search::proof::fresh;
use variants::Diamond;

impl Prover<'_> {
    /// Refutes a fact `[{a}*]P`.
    pub(super) fn converge(&mut self, sequent: &Sequent, fact: usize) -> Attempt {
        let Some(diamond) = Diamond::new(self, sequent, &sequent.facts[fact]) else { return stuck("it is no loop") };
        let given = diamond.hints.iter().chain(&self.suggestions.variants).filter(|_| self.plan.effort > Effort::Quick);
        for variant in Vec::from_iter(given.take(limits::TACTIC_INVARIANTS)) {
            if let Formula::Exists(n, variant) = variant
                && variant.is_first_order()
                && !mentions_old(variant)
            {
                let variant = diamond.with_constants([variant.rename(*n, diamond.rounds)]);
                or_else!(self.by_given_variant(sequent, &sequent.facts[fact], diamond.rounds, &variant));
            }
        }
        for (variant, start) in self.variants(&diamond)?.into_iter().take(limits::VARIANTS.at(self.plan.effort)) {
            or_else!(self.by_variant(sequent, Rule::Convergence { fact, name: diamond.rounds, variant, start }));
        }
        for (gain, variant) in if self.plan.effort > Effort::Quick { self.growing(&diamond, fact)? } else { Vec::new() }
        {
            or_else!(
                self.apply_with(sequent, gain.clone(), |prover, _, named| prover.by_variant(named, variant.clone()))
            );
        }
        stuck("no variant was found for a loop")
    }

    /// Proves `\exists x <{a}*>P` with an `x` for which a variant holds at the start.
    pub(super) fn converge_for_some(&mut self, sequent: &Sequent, x: Symbol, body: &Formula) -> Attempt {
        let Formula::Not(fact) = body else { return stuck("it is no diamond") };
        let Some(diamond) = Diamond::new(self, sequent, fact) else { return stuck("it is no loop") };
        let variants = self.variants(&diamond)?.into_iter().filter(|(variant, _)| variant.symbols().contains(&x));
        for (variant, start) in variants.take(limits::VARIANTS.at(Effort::Quick)) {
            if let Some(condition) = variant.substitute(&[(diamond.rounds, start)].into()) {
                or_else!(self.by_precondition(sequent, Place::Goal, x, &condition));
            }
        }
        stuck("no variant was found for a loop")
    }

    /// The end is the cheapest premise, and the step the dearest.
    fn by_variant(&mut self, sequent: &Sequent, rule: Rule) -> Attempt {
        let end = &self.premises(sequent, &rule)?[2];
        self.quickly(|prover| prover.prove(end))?;
        self.apply(sequent, rule)
    }

    /// Shows that the fact excludes the variant for every number of rounds, although it holds for some number: at once, or
    /// after a first round.
    fn by_given_variant(&mut self, sequent: &Sequent, fact: &Formula, name: Symbol, variant: &Formula) -> Attempt {
        let start = fresh("count", &mut (&self.taken(sequent) | &variant.symbols()));
        let never = Formula::Forall(start, variant.rename(name, start).negated().into());
        let exclude = |prover: &mut Self, premise: &Sequent| {
            let rule = Rule::Convergence { fact: 0, name, variant: variant.clone(), start: start.into() };
            let converge = |prover: &mut Self, named: &Sequent| prover.by_variant(named, rule.clone());
            prover.weaken(premise, |known| known == fact, |prover, alone| prover.for_any(alone, converge))
        };
        let mut first_order = sequent.clone().assume(&never);
        first_order.facts.retain(Formula::is_first_order);
        if self.prove(&first_order).found()?.is_some() {
            return self.apply_with(
                sequent,
                Rule::Cut { formula: never.clone() },
                |prover, index, premise| match index {
                    0 => exclude(prover, premise),
                    _ => prover.weaken(premise, Formula::is_first_order, Self::prove),
                },
            );
        }
        let Formula::Box(program, _) = fact else { unreachable!("the fact is about a loop") };
        let Program::Loop(body, _) = &**program else { unreachable!("the fact is about a loop") };
        let (later, mut derivation) = (fact.clone().after(body.clone()), Derivation::new(sequent));
        let place = |sequent: &Sequent, fact: &Formula| {
            Place::Fact(sequent.facts.iter().position(|known| known == fact).expect("it is a fact"))
        };
        self.extend(&mut derivation, Rule::Unfold { at: place(sequent, fact) }, Self::prove)?;
        let proof = self.weaken(
            &derivation.now,
            |known| *known == later || known.is_first_order(),
            |prover, unfolded| {
                let rule = Rule::Monotone { at: place(unfolded, &later), condition: never.clone() };
                prover.apply_with(unfolded, rule, |prover, index, premise| {
                    if index == 0 { prover.prove(premise) } else { exclude(prover, premise) }
                })
            },
        )?;
        self.conclude(derivation, proof)
    }
}
