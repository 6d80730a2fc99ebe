//! Steps that open an ODE with functions or quotients to the rules for polynomial ones.

use super::proof::FlowProof;
use crate::algebra::{Poly, Symbol};
use crate::certificate::Rule;
use crate::invariants::names::Names;
use crate::invariants::{FlowGoal, divisors};
use crate::logic::{Formula, Sequent, Term};
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, stuck};

impl FlowProof<'_, '_> {
    /// Assumes that the divisors and the bases of roots stay away from zero, and proves that along with the goal.
    pub fn by_margins(&mut self, sequent: &Sequent) -> Attempt {
        let margins = divisors::margins(self)?;
        if margins.is_empty() {
            return stuck("no divisor needs a margin");
        }
        if margins.iter().all(|margin| margin.symbols().is_disjoint(&self.view().names.symbols())) {
            return self.prover.apply(sequent, Rule::DiffMargins { margins });
        }
        // The margin of a divisor such as `cos(a)` is about its ghost.
        let proof = self.prover.apply(&self.state.derivation.now, Rule::DiffMargins { margins })?;
        self.prover.conclude(self.state.derivation.clone(), proof)
    }

    /// Rewrites the ODE with the names of its applications and reciprocals.
    pub fn make_polynomial(&mut self) -> Attempt<()> {
        let irregular = |proof: &Self| -> Vec<Term> {
            proof.ode().equations.iter().map(|(_, rate)| rate.clone()).filter(|rate| rate.to_poly().is_err()).collect()
        };
        if irregular(self).is_empty() || !self.state.flow().post.is_arithmetic() {
            return stuck("there is nothing to rewrite");
        }
        loop {
            let (names, before) = (Names::of(&self.state.derivation.now), self.state.derivation.length());
            let rates = irregular(self);
            let polynomials = rates.iter().map(|rate| names.term(rate).ok()?.to_poly().ok());
            if let Some(rates) = polynomials.collect::<Option<Vec<Poly>>>() {
                self.prover.extend(&mut self.state.derivation, Rule::DiffRewrite { rates }, Prover::each_apart)?;
                return Ok(self.update_view()?);
            }
            self.prover.name_functions(&mut self.state.derivation, &rates)?;
            if self.state.derivation.length() == before {
                return stuck("the ODE has no polynomial form");
            }
        }
    }
}

impl Prover<'_> {
    /// Goes on with names for some terms of an arithmetic goal.
    pub(super) fn abbreviating(
        &mut self,
        sequent: &Sequent,
        names: &[(Symbol, Term)],
        mut next: impl FnMut(&mut Self, &Sequent) -> Attempt,
    ) -> Attempt {
        if names.is_empty() {
            return next(self, sequent);
        }
        self.weaken(sequent, Formula::is_arithmetic, |prover, plain| {
            let mut steps = Derivation::new(plain);
            for (name, term) in names.iter().cloned() {
                prover.extend(&mut steps, Rule::Abbreviate { name, term }, Self::prove)?;
            }
            let proof = next(prover, &steps.now)?;
            prover.conclude(steps, proof)
        })
    }
}
