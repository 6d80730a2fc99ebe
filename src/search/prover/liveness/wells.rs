//! Stability at the bottom of a well: an energy or a first integral has a strict minimum there, and may be anything further
//! out. The radii get their values here, and the search for invariants finds the energy.

use super::constants::{Constants, exceeds, ladder};
use super::system::System;
use crate::algebra::Poly;
use crate::certificate::{Place, Rule};
use crate::logic::{Formula, Program, Sequent};
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, or_else, stuck};
use crate::search::schedule::Stage;

impl Prover<'_> {
    /// Proves `\exists z body`, where `z` is the radius of the starting states.
    pub(super) fn in_a_well(&mut self, sequent: &Sequent, system: &System) -> Attempt {
        if system.modes.len() > 1 || self.plan.stage < Stage::Algebra {
            return stuck("it is not the turn of the energies");
        }
        // The squared radius of the well, and the share of it from which runs start.
        for size in ladder(false).skip(1).step_by(2).take(2).map(Poly::constant) {
            let mut constants = Constants::new(self.taken(sequent));
            let rim =
                constants.small("rim", &[system.room(&system.target), vec![(Poly::one(), size.clone())]].concat());
            let radius = constants.small("reach", &[(Poly::int(8 * system.centre.len() as i64), &rim * &size)]);
            or_else!(self.with_constants(sequent, &constants, &mut |prover, named| {
                let rule = Rule::Instantiate { at: Place::Goal, value: (&radius).into() };
                prover.apply_with(named, rule, |prover, _, premise| prover.within_rim(premise, system, [&rim, &size]))
            }));
        }
        stuck("no energy keeps the state close")
    }

    fn within_rim(&mut self, sequent: &Sequent, system: &System, [rim, size]: [&Poly; 2]) -> Attempt {
        match &sequent.goal {
            Formula::Box(program, post) if matches!(**program, Program::Ode(_)) && post.is_arithmetic() => {
                let start =
                    [exceeds(&(rim * size), &system.norm), exceeds(rim, &Poly::zero()), exceeds(&(size + size), rim)];
                self.apply_with(
                    sequent,
                    Rule::Monotone { at: Place::Goal, condition: exceeds(rim, &system.norm) },
                    |prover, index, premise| {
                        if index == 1 {
                            return prover.arithmetic(premise);
                        }
                        let mut steps = Derivation::new(premise);
                        start.iter().try_for_each(|fact| prover.note(&mut steps, fact.clone()))?;
                        let proof = prover.weaken(&steps.now, |fact| start.contains(fact), Self::prove)?;
                        prover.conclude(steps, proof)
                    },
                )
            }
            goal if goal.is_arithmetic() => self.arithmetic(sequent),
            Formula::Forall(..) | Formula::Imply(..) | Formula::And(..) => {
                self.within_all(sequent, system, [rim, size])
            }
            Formula::Box(program, _) if matches!(**program, Program::Assign(..)) => {
                self.within_all(sequent, system, [rim, size])
            }
            _ => stuck("the claim is more than stability"),
        }
    }

    fn within_all(&mut self, sequent: &Sequent, system: &System, sizes: [&Poly; 2]) -> Attempt {
        self.apply_with(sequent, self.goal_rule(sequent), |prover, _, premise| {
            prover.within_rim(premise, system, sizes)
        })
    }
}
