//! Proves a lemma about all `t` by running `t' = 1` and `t' = -1` from a point where it holds.

use super::lemmas::Lemma;
use crate::algebra::{Poly, Symbol};
use crate::budget::Effort;
use crate::certificate::Rule;
use crate::logic::{Comparison, Formula, Hints, Ode, Sequent, Term};
use crate::search::Options;
use crate::search::proof::{Proof, fresh};
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, Recover, or_else};
use crate::search::schedule::Plan;

impl Prover<'_> {
    /// The names that `a` and `t` have in a lemma, and that of the variable which runs.
    fn letters(&self) -> [Symbol; 3] {
        let mut taken = self.reserved.clone();
        ["anyA", "anyT", "running"].map(|stem| fresh(stem, &mut taken))
    }

    /// The proof of a lemma for all values, from the first `usable` of [`super::lemmas::LEMMAS`].
    pub(super) fn lemma(&self, lemma: &Lemma, usable: usize) -> Attempt {
        let [a, t, _] = self.letters();
        let statement = lemma.statement.rename(Symbol::new("a"), a).rename(Symbol::new("t"), t);
        let binders = &[t, a][..1 + usize::from(lemma.is_binary())];
        let formula = binders.iter().fold(statement, |body, x| Formula::Forall(*x, body.into()));
        let prove = || {
            let plan = Plan { effort: Effort::Normal, ..Plan::QUICK };
            let mut prover =
                Prover::new(self.reserved, self.cache, self.budget, plan, &Options::default(), self.suggestions);
            prover.lemmas = usable;
            prover.sweep(&Sequent::new(formula.clone()), lemma).outcome()
        };
        // Two lemmas may have one statement, and the proof of the later must not wait for itself.
        Ok(Result::clone(&*self.cache.get("lemma", &(usable, formula.clone()), self.budget, prove)?)?)
    }

    /// Proves the goal, which is a lemma for some values: that of `a` if it has one, and that of `t`.
    pub(super) fn by_instance(&mut self, sequent: &Sequent, proof: &Proof, values: &[Term]) -> Attempt {
        self.weaken(
            sequent,
            |_| false,
            |prover, alone| {
                let (mut derivation, formula) = (Derivation::new(alone), proof.sequent.goal.clone());
                prover.extend(&mut derivation, Rule::Cut { formula }, |_, _| Ok(proof.clone()))?;
                for (fact, value) in values.iter().enumerate() {
                    prover.extend(&mut derivation, Rule::Specialise { fact, value: value.clone() }, Self::prove)?;
                }
                let end = prover.apply(&derivation.now, Rule::Assumption)?;
                prover.conclude(derivation, end)
            },
        )
    }

    fn sweep(&mut self, sequent: &Sequent, lemma: &Lemma) -> Attempt {
        let ([a, t, running], mut derivation) = (self.letters(), Derivation::new(sequent));
        while matches!(derivation.now.goal, Formula::Forall(..)) {
            self.extend(&mut derivation, Rule::Generalise, Self::prove)?;
        }
        let start = lemma.start.rename(Symbol::new("a"), a);
        let moving = |formula: &Formula| formula.rename(Symbol::new("a"), a).rename(Symbol::new("t"), running);
        let rule = Rule::Cases { formula: Comparison::Gt.of(t, start.clone()) };
        let proof = self.apply_with(&derivation.now, rule, |prover, case, sequent| {
            or_else!(prover.quickly(|prover| prover.arithmetic(sequent)));
            let (rate, order, duration) = match case {
                0 => (1, Comparison::Ge, Term::from(t) - start.clone()),
                _ => (-1, Comparison::Le, start.clone() - t.into()),
            };
            let hints =
                Hints([order.of(running, start.clone())].into_iter().chain(lemma.hints.iter().map(moving)).collect());
            let ode = Ode { equations: vec![(running, Term::int(rate))], domain: Formula::True, hints };
            let (mut steps, begins) = (Derivation::new(sequent), Comparison::Eq.of(running, start.clone()));
            prover.extend(&mut steps, Rule::Define { name: running, term: start.clone() }, Self::prove)?;
            let lasts =
                |prover: &mut Self, premise: &Sequent| prover.weaken(premise, |fact| *fact == begins, Self::prove);
            prover.extend(&mut steps, Rule::Cut { formula: moving(&lemma.statement).after(ode) }, lasts)?;
            let mut taken = prover.taken(&steps.now);
            let (time, old) = (fresh("time", &mut taken), fresh("runningOld", &mut taken));
            let solution = vec![&Poly::var(old) + &(&Poly::var(time) * &Poly::int(rate))];
            let end = prover.apply(
                &steps.now,
                Rule::Solve { fact: steps.now.facts.len() - 1, time, old: vec![old], solution, duration },
            )?;
            prover.conclude(steps, end)
        })?;
        self.conclude(derivation, proof)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::budget::Budget;
    use crate::search::prover::functions::lemmas::LEMMAS;

    /// The Taylor bounds of higher degree are made in the same way, and only take longer.
    #[test]
    fn each_lemma_is_proved_by_its_hints() {
        let (reserved, cache, suggestions) = Default::default();
        let (budget, options) = (Budget::new(Duration::MAX), Options::default());
        let is_low = |lemma: &Lemma| !lemma.statement.has_term(|term| matches!(term, Term::Pow(_, 4..)));
        for (index, lemma) in LEMMAS.iter().enumerate().filter(|(_, lemma)| is_low(lemma)) {
            let prover = Prover::new(&reserved, &cache, &budget, Plan::QUICK, &options, &suggestions);
            let proof = prover.lemma(lemma, index);
            assert!(proof.is_ok(), "{}: {:?}", lemma.statement, proof.err());
        }
    }
}
