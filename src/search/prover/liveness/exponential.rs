//! Exponential stability: the distance stays below a variable that decays at a quantified rate from a quantified multiple.

use super::constants::{Constants, at_least};
use super::lyapunov::{Demand, Lyapunov};
use super::system::System;
use crate::algebra::{Poly, Symbol};
use crate::certificate::{Place, Rule};
use crate::check::Flow;
use crate::logic::{Comparison, Formula, Program, Sequent, Term};
use crate::search::proof::fresh;
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, stuck};

const GOAL: Place = Place::Goal;

/// The function stays below `k*variable`, where `k` is the factor of its lower bound.
struct Envelope<'s> {
    lyapunov: &'s Lyapunov,
    variable: Symbol,
    /// The quantified symbol that sets the decay, and its value. Any other gets the value `gain`.
    decay: (Symbol, Poly),
    gain: Poly,
}

impl Prover<'_> {
    pub(super) fn exponentially(&mut self, sequent: &Sequent) -> Attempt {
        let (mut quantified, goal) = (Vec::new(), &sequent.goal);
        goal.visit(&mut |part| quantified.extend(if let Formula::Exists(x, _) = part { Some(*x) } else { None }));
        let Some(mut system) = System::of(goal, &[]) else { return stuck("it is no claim about stability") };
        let decays =
            |(y, rate): &(Symbol, Term)| Some((*y, *quantified.iter().find(|z| rate.symbols() == [*y, **z].into())?));
        let found = system.modes.iter().flat_map(|ode| &ode.equations).find_map(decays);
        let Some((variable, decay)) =
            found.filter(|(y, _)| system.centre.remove(y).is_some() && !system.centre.is_empty())
        else {
            return stuck("no variable decays at a quantified rate");
        };
        let system = System::around(system.modes, system.centre, system.target);
        let lyapunov = self.lyapunov(sequent, &system, Demand { strict: true, global: true })?;
        let mut constants: Constants = lyapunov.constants.clone();
        let gauges = lyapunov.pieces.iter().filter_map(|piece| piece.decrease.as_ref());
        let rate = constants
            .small("decay", &Vec::from_iter(gauges.map(|gauge| (lyapunov.upper.clone(), gauge.factor.clone()))));
        let gain = constants.large("gain", &[(lyapunov.lower.factor.clone(), lyapunov.upper.clone())]);
        let envelope = Envelope { lyapunov: &lyapunov, variable, decay: (decay, rate), gain };
        self.with_constants(sequent, &constants, &mut |prover, named| prover.under_envelope(named, &system, &envelope))
    }

    fn under_envelope(&mut self, sequent: &Sequent, system: &System, envelope: &Envelope) -> Attempt {
        let Envelope { lyapunov, variable, decay: (decay, rate), gain } = envelope;
        let (function, scaled) = (&lyapunov.pieces[0].function, &lyapunov.lower.factor * &Poly::var(*variable));
        let (invariant, mut steps) = (at_least(&scaled, function), Derivation::new(sequent));
        let ceiling = at_least(&lyapunov.ceiling(&system.norm, system), function);
        let rule = match &sequent.goal {
            goal if goal.is_arithmetic() => {
                for formula in [ceiling, lyapunov.lower.formula(function.into(), &system.norm)] {
                    self.recall(&mut steps, lyapunov, formula)?;
                }
                return self.close(steps);
            }
            Formula::Exists(z, _) => Rule::Instantiate { at: GOAL, value: if z == decay { rate } else { gain }.into() },

            Formula::Box(program, _) => match &**program {
                Program::Loop(..) => Rule::Loop { invariant },
                Program::Ode(_) => {
                    let ode = Flow::of(&sequent.goal)?.ode;
                    let Some(mode) = system.modes.iter().position(|mode| mode == ode) else {
                        return stuck("the flow is lost");
                    };
                    self.extend(&mut steps, Rule::Cut { formula: invariant.clone() }, |prover, start| {
                        prover.under_envelope(start, system, envelope)
                    })?;
                    let shrinks = Comparison::Le.of(ode.lie(function), &-&(rate * function));
                    self.follows(&mut steps, shrinks, |prover, end| {
                        let mut steps = Derivation::new(end);
                        for formula in [ceiling.clone(), lyapunov.pieces[mode].claim.clone()] {
                            prover.recall(&mut steps, lyapunov, formula)?;
                        }
                        prover.close(steps)
                    })?;
                    self.decays(&mut steps, invariant, -rate)?;
                    Rule::DiffWeaken
                }
                _ => self.goal_rule(sequent),
            },
            _ => self.goal_rule(sequent),
        };
        let proof =
            self.apply_with(&steps.now, rule, |prover, _, premise| prover.under_envelope(premise, system, envelope))?;
        self.conclude(steps, proof)
    }

    /// Cuts an invariant by dbx.
    pub(super) fn decays(&mut self, steps: &mut Derivation, formula: Formula, cofactor: Poly) -> Attempt<()> {
        self.extend(steps, Rule::DiffCut { formula }, |prover, lasts| {
            let mut taken = prover.taken(lasts);
            let ghosts = ["ghostY", "ghostZ"].map(|stem| fresh(stem, &mut taken)).into();
            let rule = Rule::Darboux { cofactor: cofactor.clone(), denominator: Poly::one(), ghosts };
            prover.apply_with(lasts, rule, |prover, index, premise| match index {
                2 => prover.apply(premise, Rule::ScalarGhosts),
                _ => prover.arithmetic(premise),
            })
        })
    }
}
