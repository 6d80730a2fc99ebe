//! Shows that any semialgebraic set lasts, by sAI with as few derivatives as will do.

use num_traits::{Signed, Zero};

use super::proof::FlowProof;
use crate::algebra::{Poly, Rational, VectorField, number};
use crate::budget::{Effort, limits};
use crate::certificate::{Chain, Rule};
use crate::invariants::FlowGoal;
use crate::logic::{Condition, Sequent};
use crate::search::prover::failure::{Attempt, Counterexample, Recover, stuck};
use crate::symbolic::ideal::{self, Membership};

/// A polynomial's derivatives so far.
struct Growing {
    derivatives: Vec<Poly>,
    cofactors: Option<Vec<Poly>>,
    /// A polynomial of the domain gets a chain only once its boundary matters.
    used: bool,
}

impl Growing {
    fn chain(&self) -> Option<Chain> {
        let (poly, depth) = (self.derivatives[0].clone(), self.derivatives.len() - 1);
        self.used.then(|| Chain { poly, depth, cofactors: self.cofactors.clone() })
    }

    /// Whether the derivatives so far say nothing at the state.
    fn silent_at(&self, state: &Counterexample) -> bool {
        let small = |value: Rational| value.is_zero() || !state.exact && value.abs() < number::ratio(1, 1000);
        self.derivatives.iter().all(|p| p.scale(&largest(p).recip()).eval(&state.point).is_none_or(small))
    }
}

fn largest(poly: &Poly) -> Rational {
    poly.terms().map(|(_, c)| c.abs()).max().unwrap_or_else(|| number::int(1))
}

impl FlowProof<'_, '_> {
    pub fn set_lasts(&mut self, set: &Condition) -> Attempt {
        let Ok(field) = self.ode().field() else {
            return stuck("the ODE is not polynomial");
        };
        let goal = self.state.lasts(set.formula());
        let domain =
            Condition::all(self.prover.known(&self.state.domain.conjuncts().into_iter().cloned().collect::<Vec<_>>())?);
        let mut found = [Vec::new(), Vec::new()];
        for (direction, (side, field)) in
            [(set.clone(), field.clone()), (set.negated(), field.reversed())].into_iter().enumerate()
        {
            if side.atoms().iter().all(|atom| atom.sign.is_strict()) {
                continue;
            }
            let mut growing: Vec<Growing> = Vec::new();
            let bounding = domain.atoms().into_iter().filter(|atom| self.moves(&atom.poly));
            for (atom, used) in
                side.atoms().into_iter().map(|atom| (atom, true)).chain(bounding.map(|atom| (atom, false)))
            {
                if !growing.iter().any(|g| g.derivatives[0] == atom.poly || g.derivatives[0] == -&atom.poly) {
                    growing.push(Growing { derivatives: vec![atom.poly.clone()], cofactors: None, used });
                }
            }
            found[direction] = self.sufficient_chains(&goal, direction == 0, &field, growing)?;
        }
        let [forward, backward] = found;
        self.prover.apply(&goal, Rule::Semialgebraic { forward, backward })
    }

    /// Lengthens the chains that are silent where the premise fails, until it holds.
    fn sufficient_chains(
        &mut self,
        goal: &Sequent,
        forward: bool,
        field: &VectorField,
        mut growing: Vec<Growing>,
    ) -> Attempt<Vec<Chain>> {
        for chain in growing.iter_mut().filter(|chain| chain.used) {
            self.lengthen(field, chain)?;
        }
        let deepest = limits::DERIVATIVES.at(self.prover.plan.effort);
        let mut blind = 0;
        loop {
            let chains: Vec<Chain> = growing.iter().filter_map(Growing::chain).collect();
            let (ahead, behind) = if forward { (chains.clone(), Vec::new()) } else { (Vec::new(), chains.clone()) };
            let mut premises = self.prover.premises(goal, &Rule::Semialgebraic { forward: ahead, backward: behind })?;
            let premise = premises.swap_remove(if forward { 1 } else { premises.len() - 1 });
            let Err(stuck) = self.prover.prove(&premise).outcome()? else {
                return Ok(chains);
            };
            blind += usize::from(stuck.state().is_none());
            let mut longer = false;
            for chain in growing.iter_mut().filter(|c| c.cofactors.is_none() && c.derivatives.len() <= deepest) {
                if blind <= 2 && stuck.state().is_none_or(|state| chain.silent_at(state)) {
                    self.lengthen(field, chain)?;
                    longer = true;
                }
            }
            if !longer {
                return Err(stuck.into());
            }
        }
    }

    /// Ends the chain if it has reached its rank, and else adds a derivative.
    fn lengthen(&mut self, field: &VectorField, chain: &mut Growing) -> Attempt<()> {
        let last = &chain.derivatives[chain.derivatives.len() - 1];
        let next = self.derivative(field, last)?;
        chain.used = true;
        match ideal::member(&next, &chain.derivatives, self.prover.plan.effort.min(Effort::Normal), self.prover.budget)?
        {
            Membership::Member(cofactors) => chain.cofactors = Some(cofactors),
            Membership::Outside | Membership::Unknown => chain.derivatives.push(next),
        }
        Ok(())
    }
}
