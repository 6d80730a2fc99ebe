//! Stability and attractivity of systems that stay in each mode for long enough, or for briefly enough.
//!
//! In each mode `V(x)*E(clock)*(1 + spare*t)` stays below one level, where `t` is the time since the start.

use std::collections::BTreeMap;

use num_traits::{Signed, Zero};

use super::automaton::{Automaton, Weighted, ratio};
use super::constants::{Constants, at_least, exceeds, ladder};
use super::system::{System, hypotheses};
use crate::algebra::{Poly, Rational, number};
use crate::budget::{Work, limits, settle};
use crate::certificate::{Place, Rule};
use crate::check::{Flow, RuleError};
use crate::invariants::lyapunov::{balanced, quadratic_part, with_growth};
use crate::logic::{Formula, Program, Sequent, Sign};
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, or_else, stuck};
use crate::symbolic::squares;

struct Dwelling<'s> {
    system: &'s System,
    automaton: &'s Automaton,
    modes: BTreeMap<Rational, Weighted>,
    /// The functions lie between these multiples of the squared distance, the lower one even with their weights.
    least: Rational,
    most: Rational,
    spare: Rational,
    /// `1 + spare*t`
    elapsed: Poly,
    /// The squared distances that the start does not exceed and that serve the target, and the level.
    start: Poly,
    near: Poly,
    top: Poly,
    /// When the target is due, for attractivity.
    wait: Option<(Poly, Poly)>,
}

impl Dwelling<'_> {
    fn below(&self, mode: &Weighted) -> Formula {
        exceeds(&self.top, &(&(&mode.function * &mode.weight) * &self.elapsed))
    }

    fn cases(&self) -> Formula {
        let (Automaton { mode, clock, .. }, zero) = (self.automaton, Poly::zero());
        let case = |(value, weighted): (&Rational, &Weighted)| {
            let lasts =
                weighted.longest.iter().map(|longest| at_least(&Poly::constant(longest.clone()), &Poly::var(*clock)));
            let is_mode = Sign::Eq.of(&Poly::var(*mode) - &Poly::constant(value.clone())).formula();
            Formula::all([is_mode, at_least(&Poly::var(*clock), &zero), self.below(weighted)].into_iter().chain(lasts))
        };
        Formula::any(self.modes.iter().map(case))
    }
}

impl Prover<'_> {
    /// Proves `\exists z body`, where `z` is the radius of the starting states or else the time after which the target holds.
    pub(super) fn by_dwell_times(
        &mut self,
        sequent: &Sequent,
        system: &System,
        body: &Formula,
        is_radius: bool,
    ) -> Attempt {
        let Some(automaton) = Automaton::of(body) else { return stuck("no clock times the switches") };
        let (setting, variables, one) = (self.setting(sequent, system)?, system.variables(), Poly::one());
        let (norm, work) = (squares(variables.iter().copied()), &mut Work::at(self.plan.effort, self.budget));
        let mut choices = [Vec::new(), Vec::new(), Vec::new()];
        for ode in automaton.flows.values() {
            let mode =
                &setting.modes[system.modes.iter().position(|mode| mode == ode).expect("it is a flow of the claim")];
            let field = mode.linearised(&variables).field;
            let solved = settle(with_growth(&field, &Rational::zero(), work))?
                .flatten()
                .map(|function| (-&function).primitive());
            for (choice, function) in
                choices.iter_mut().zip([None, balanced(mode, &variables, &variables, &setting.sample), solved])
            {
                let is_definite = |function: &Poly| {
                    quadratic_part(function, &variables).is_ok_and(|all| all.len() == variables.len())
                };
                choice.push((field.clone(), function.filter(is_definite).unwrap_or_else(|| norm.clone())));
            }
        }
        let spares: Vec<_> = if is_radius { vec![Rational::zero()] } else { ladder(false).skip(1).take(3).collect() };
        let degrees = (0..).map(|power| 1 << power).take_while(|degree| *degree <= limits::WEIGHT_DEGREE);
        let mut all = degrees.flat_map(|degree| spares.iter().map(move |spare| (degree, spare)));
        let found = all.find_map(|(degree, spare)| {
            Some((choices.iter().find_map(|flows| automaton.weigh(flows.clone(), degree, spare))?, spare))
        });
        let Some((mut modes, spare)) = found else { return stuck("no weights make up for the switches") };
        let lower =
            |mode: &Weighted| ratio(&mode.function, &norm, &variables) * mode.least(automaton.clock, &Rational::zero());
        let least = modes.values().map(lower).min().filter(Signed::is_positive);
        let most = modes.values().map(|mode| -ratio(&-&mode.function, &norm, &variables)).max();
        let (Some((least, most)), mut constants) = (least.zip(most), Constants::new(self.taken(sequent))) else {
            return stuck("the functions differ too much");
        };
        modes.values_mut().for_each(|mode| mode.function = system.restored(&mode.function));
        let near = constants.small("near", &system.room(&system.target));
        let (value, start, top, wait);
        if is_radius {
            let spread = Poly::int(4 * variables.len() as i64);
            (top, wait) = (near.scale(&least), None);
            value = constants.small(
                "reach",
                &[(spread.clone(), one.clone()), (spread.scale(&(&most * number::int(2))), top.clone())],
            );
            start = &spread * &value;
        } else {
            let Some(time) = system.clock() else { return stuck("the target does not wait") };
            start = system.reach_of(&hypotheses(body), &mut constants);
            top = start.scale(&(&most * number::int(2)));
            value = constants.large("wait", &[(near.scale(&(&least * spare)), top.clone())]);
            wait = Some((time, value.clone()));
        }
        let elapsed = wait.iter().fold(one, |one, (time, _)| &one + &time.scale(spare));
        let dwelling = Dwelling {
            system,
            automaton: &automaton,
            modes,
            least,
            most,
            spare: spare.clone(),
            elapsed,
            start,
            near,
            top,
            wait,
        };
        self.with_constants(sequent, &constants, &mut |prover, named| {
            let rule = Rule::Instantiate { at: Place::Goal, value: (&value).into() };
            prover.apply_with(named, rule, |prover, _, premise| prover.dwell(premise, &dwelling))
        })
    }

    /// Takes the goal apart. A way that its tests rule out ends early.
    fn dwell(&mut self, sequent: &Sequent, dwelling: &Dwelling) -> Attempt {
        match &sequent.goal {
            goal if goal.is_arithmetic() => self.arithmetic(sequent),
            Formula::Imply(test, _) if test.symbols() == [dwelling.automaton.mode].into() => {
                self.apply_with(sequent, Rule::Connective { at: Place::Goal }, |prover, _, tested| {
                    let is_about = |fact: &Formula| fact.symbols() == test.symbols();
                    or_else!(prover.weaken(tested, is_about, |prover, few| {
                        prover.apply(few, Rule::Cut { formula: Formula::False })
                    }));
                    prover.dwell(tested, dwelling)
                })
            }
            Formula::Box(program, _) if matches!(**program, Program::Ode(_)) => self.dwell_in_mode(sequent, dwelling),
            Formula::Box(program, _) if matches!(**program, Program::Loop(..)) => {
                let invariant = Formula::all(
                    dwelling.wait.iter().map(|(time, _)| at_least(time, &Poly::zero())).chain([dwelling.cases()]),
                );
                self.apply_with(sequent, Rule::Loop { invariant }, |prover, index, premise| match index {
                    0 => prover.begin_dwelling(premise, dwelling),
                    _ => prover.for_each_mode(premise, dwelling, &dwelling.cases(), 0, index == 2),
                })
            }
            _ => {
                self.apply_with(sequent, self.goal_rule(sequent), |prover, _, premise| prover.dwell(premise, dwelling))
            }
        }
    }

    fn begin_dwelling(
        &mut self,
        sequent: &Sequent,
        Dwelling { system, modes, most, start, top, .. }: &Dwelling,
    ) -> Attempt {
        let mut steps = Derivation::new(sequent);
        self.note(&mut steps, at_least(start, &system.norm))?;
        for Weighted { function, .. } in modes.values() {
            self.note(&mut steps, at_least(&system.norm.scale(most), function))?;
            self.note(&mut steps, exceeds(top, function))?;
        }
        self.close(steps)
    }

    /// Splits the invariant into its modes. Each then shows the target, or what the switches from it need.
    fn for_each_mode(
        &mut self,
        sequent: &Sequent,
        dwelling: &Dwelling,
        cases: &Formula,
        index: usize,
        is_end: bool,
    ) -> Attempt {
        if let (Formula::Or(first, rest), Some(fact)) = (cases, sequent.facts.iter().position(|fact| fact == cases)) {
            return self.apply_with(sequent, Rule::Connective { at: Place::Fact(fact) }, |prover, later, case| {
                prover.for_each_mode(case, dwelling, if later == 0 { first } else { rest }, index + later, is_end)
            });
        }
        let Dwelling { system, automaton: Automaton { clock, switches, .. }, modes, elapsed, top, .. } = dwelling;
        let ((value, mode), mut steps) =
            (modes.iter().nth(index).expect("each case is a mode"), Derivation::new(sequent));
        self.note(&mut steps, at_least(&mode.function, &Poly::zero()))?;
        // Adds `a*elapsed < top` for an `a` that the function times its least weight from a time on exceeds.
        let bound = |prover: &mut Self, steps: &mut Derivation, a: &Poly, waited: &Rational| {
            let least = Poly::constant(mode.least(*clock, waited));
            prover.note(steps, at_least(&mode.weight, &least))?;
            prover.note(steps, at_least(&(&least * &mode.function), a))?;
            let letters =
                [("a", a), ("m", &least), ("v", &mode.function), ("e", &mode.weight), ("h", elapsed), ("c", top)];
            prover.deduce(steps, "a <= m*v; v >= 0; e >= m; h > 0; v*e*h < c; a*h < c", &letters)
        };
        if is_end {
            let scaled = system.norm.scale(&dwelling.least);
            bound(self, &mut steps, &scaled, &Rational::zero())?;
            if let Some((time, wait)) = &dwelling.wait {
                let (near, spare) = (dwelling.near.scale(&dwelling.least), Poly::constant(dwelling.spare.clone()));
                let letters = [("a", &scaled), ("u", &spare), ("t", time), ("c", top), ("w", wait), ("r", &near)];
                self.deduce(&mut steps, "a*(1 + u*t) < c; u > 0; w > 0; r > 0; w*u*r > c; t < w | a < r", &letters)?;
            }
            return self.close(steps);
        }
        for (_, waited, to) in switches.iter().filter(|(from, ..)| from == value) {
            let (next, is_due) = (&modes[to].function, at_least(&Poly::var(*clock), &Poly::constant(waited.clone())));
            let formula = is_due.implies(exceeds(top, &(next * elapsed)));
            self.extend(&mut steps, Rule::Cut { formula }, |prover, premise| {
                let mut steps = Derivation::new(premise);
                prover.extend(&mut steps, Rule::Connective { at: Place::Goal }, Self::prove)?;
                bound(prover, &mut steps, next, waited)?;
                prover.close(steps)
            })?;
        }
        let proof = self.dwell(&steps.now, dwelling)?;
        self.conclude(steps, proof)
    }

    fn dwell_in_mode(&mut self, sequent: &Sequent, dwelling: &Dwelling) -> Attempt {
        let (Dwelling { automaton, modes, elapsed, spare, .. }, ode, zero) =
            (dwelling, Flow::of(&sequent.goal)?.ode, Poly::zero());
        let Some((value, _)) = automaton.flows.iter().find(|(_, flow)| *flow == ode) else {
            return stuck("the flow has no mode");
        };
        let (mode @ Weighted { function, weight, decay, .. }, mut steps) = (&modes[value], Derivation::new(sequent));
        for clock in [Poly::var(automaton.clock)].iter().chain(dwelling.wait.iter().map(|(time, _)| time)) {
            self.induce(&mut steps, at_least(clock, &zero))?;
        }
        let (rate, slope) = (ode.lie(function).to_poly().map_err(RuleError::from)?, weight.derivative(automaton.clock));
        let (decay, spare) = (Poly::constant(decay.clone()), Poly::constant(spare.clone()));
        self.extend(&mut steps, Rule::DiffCut { formula: dwelling.below(mode) }, |prover, lasts| {
            prover.apply_with(lasts, Rule::DiffInduction, |prover, index, premise| {
                let mut steps = Derivation::new(premise);
                if index == 1 {
                    let facts = [
                        (&-&(&decay * function), &rate),
                        (&(&(&decay - &spare) * weight), &slope),
                        (function, &zero),
                        (weight, &zero),
                    ];
                    facts.into_iter().try_for_each(|(a, b)| prover.note(&mut steps, at_least(a, b)))?;
                    let lemma = "w <= -l*v; f <= (l - u)*e; v >= 0; e >= 0; h >= 1; u >= 0; w*e*h + v*f*h + v*e*u <= 0";
                    let letters = [
                        ("w", &rate),
                        ("l", &decay),
                        ("v", function),
                        ("f", &slope),
                        ("u", &spare),
                        ("e", weight),
                        ("h", elapsed),
                    ];
                    prover.deduce(&mut steps, lemma, &letters)?;
                }
                prover.close(steps)
            })
        })?;
        let proof = self.apply_with(&steps.now, Rule::DiffWeaken, |prover, _, end| prover.dwell(end, dwelling))?;
        self.conclude(steps, proof)
    }
}
