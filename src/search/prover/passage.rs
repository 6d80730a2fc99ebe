//! Refutes a fact `[{x' = f & Q}]P` by the rule for bounded runs, with a tube around the runs for its premises.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use super::Prover;
use super::arithmetic::divisor;
use super::derivation::Derivation;
use super::failure::{Attempt, Recover, or_else, stuck};
use crate::algebra::{Poly, Rational, number};
use crate::arithmetic::sample;
use crate::budget::limits;
use crate::certificate::{Course, Rule};
use crate::check::Flow;
use crate::logic::{Atom, Comparison, Condition, Formula, Ode, Sequent, Sign, Term};
use crate::numeric::{FastFlow, Limits};
use crate::search::proof::fresh;
use crate::symbolic::{power_of_two, snap};

/// What a simulation knows of the runs.
#[derive(Clone)]
pub struct Sketch {
    /// By this time `P` has failed.
    pub duration: Rational,
    /// If the runs end on the boundary of the domain: a polynomial that is positive until then.
    pub margin: Option<Poly>,
    /// The rough size of the variables.
    pub size: f64,
}

/// The polynomial divisors and bases of roots that move.
fn singular(ode: &Ode) -> BTreeSet<Poly> {
    let mut found = BTreeSet::new();
    for (_, rate) in &ode.equations {
        rate.visit(&mut |term| {
            let is_root = matches!(term, Term::Call(function, _) if function.exponent().is_some());
            let operand = if is_root { term.children().next() } else { divisor(term) };
            found.extend(operand.and_then(|operand| operand.to_poly().ok()));
        });
    }
    found.iter().filter(|poly| !poly.symbols().is_disjoint(&ode.variables())).map(Poly::primitive).collect()
}

impl Prover<'_> {
    pub(super) fn run_along_tube(&mut self, sequent: &Sequent, fact: &Formula, sketch: &Sketch) -> Attempt {
        let Sketch { duration, margin, size } = sketch.clone();
        // The bound only has to exist, so it is generous.
        let bound = Poly::constant(number::int(10).pow(2 * (1.0 + size).log10().ceil() as i32 + 6));
        let time = fresh("time", &mut self.taken(sequent));
        let course = Course { time, duration: Poly::constant(duration), bound, growth: false, margin };
        self.weaken(
            sequent,
            |known| known == fact || known.is_arithmetic(),
            |prover, lean| {
                let Some(fact) = lean.facts.iter().position(|known| known == fact) else {
                    return stuck("the fact is lost");
                };
                prover.apply_with(
                    lean,
                    Rule::Run { fact, course: course.clone() },
                    |prover, index, premise| match index {
                        0 => prover.arithmetic(premise),
                        1 => prover.stays_inside(premise),
                        _ => prover.by_regular_tube(premise),
                    },
                )
            },
        )
    }

    /// Proves a box by a tube, with a margin for each divisor and each base of a root that the domain lets vanish.
    fn by_regular_tube(&mut self, sequent: &Sequent) -> Attempt {
        let (flow, mut margins) = (Flow::of(&sequent.goal)?, Vec::new());
        for divisor in singular(flow.ode) {
            if !self.evident(&flow.throughout(sequent, Sign::Ne.of(divisor.clone()).formula()))? {
                for side in [-&divisor, divisor] {
                    let margin = (&side - &Poly::constant(number::ratio(1, 512))).primitive();
                    margins.extend(
                        self.evident(&sequent.proving(Sign::Gt.of(margin.clone()).formula()))?.then_some(margin),
                    );
                }
            }
        }
        if margins.is_empty() {
            return self.by_tube(sequent);
        }
        self.apply_with(sequent, Rule::DiffMargins { margins }, |prover, index, premise| match index {
            0 => prover.arithmetic(premise),
            _ => prover.by_tube(premise),
        })
    }

    /// Shows that a run stays in its domain. A tube serves only where it has some room.
    fn stays_inside(&mut self, sequent: &Sequent) -> Attempt {
        let (Flow { ode, post }, mut derivation) = (Flow::of(&sequent.goal)?, Derivation::new(sequent));
        or_else!(self.quickly(|prover| prover.prove(sequent)));
        for part in post.conjuncts().into_iter().filter(|part| !part.symbols().is_disjoint(&ode.variables())) {
            let cut = Rule::DiffCut { formula: part.clone() };
            if self.quickly(|prover| prover.extend(&mut derivation, cut, Self::prove)).found()?.is_none()
                && let Ok(Condition::Atom(Atom { poly, sign: Sign::Ge })) = Condition::new(part)
                && !self.evident(&sequent.proving(Sign::Gt.of(poly.clone()).formula()))?
            {
                self.cut_by_rate(&mut derivation, &poly, limits::DEPARTURE_ORDER).found()?;
            }
        }
        let proof = match self.quickly(|prover| prover.apply(&derivation.now, Rule::DiffWeaken)).found()? {
            Some(proof) => proof,
            None => self.by_regular_tube(&derivation.now)?,
        };
        self.conclude(derivation, proof)
    }

    /// Cuts `poly >= 0` for a run that may start on its zeros, since a tube keeps one of its first derivatives positive.
    fn cut_by_rate(&mut self, derivation: &mut Derivation, poly: &Poly, order: usize) -> Attempt<()> {
        let rate = Flow::of(&derivation.now.goal)?.ode.lie(poly);
        let rises = Comparison::Gt.of(rate.to_poly().map_or(rate.clone(), |rate| Term::from(&rate)), Term::int(0));
        match rate.to_poly() {
            Ok(rate) if order > 1 && !self.evident(&derivation.now.proving(rises.clone()))? => {
                self.cut_by_rate(derivation, &rate, order - 1)?
            }
            _ => self.extend(derivation, Rule::DiffCut { formula: rises }, |prover, lasts| {
                or_else!(prover.quickly(|prover| prover.prove(lasts)));
                prover.by_regular_tube(lasts)
            })?,
        }
        let cut = Rule::DiffCut { formula: Sign::Ge.of(poly.clone()).formula() };
        self.extend(derivation, cut, |prover, lasts| prover.apply(lasts, Rule::DiffInduction))
    }

    /// Refutes the fact if a typical run goes deep into the set where `P` fails, and the others keep close to it.
    pub(super) fn reach_along_tube(&mut self, sequent: &Sequent, fact: &Formula) -> Attempt {
        let Flow { ode, post } = Flow::of(fact)?;
        let Some(start) = sample(&self.known(&sequent.facts)?, 1, self.budget)?.pop() else {
            return stuck("no state is known");
        };
        let Some(FastFlow { simulator, start: state, bad, .. }) = FastFlow::new(ode, post, &start, true) else {
            return stuck("the flow cannot be simulated");
        };
        // The time and depth of the deepest state in the first passage through the set, and the size of the states.
        let deepest = |duration: f64| {
            let (mut best, mut size) = (None::<(f64, f64)>, 0.0);
            let limits = Limits { duration, stride: duration / 256.0, steps: limits::TUBE_STEPS, ..Limits::default() };
            let mut entry = f64::INFINITY;
            simulator.observe(&state, &limits, |time, state| {
                let depth = bad.margin(state);
                if time > 1.5 * entry || best.is_some_and(|(_, most)| depth < most) {
                    return ControlFlow::Break(());
                }
                size = state.iter().fold(size, |size: f64, x| size.max(x.abs()));
                if depth > 0.0 && time > 0.0 {
                    (best, entry) = (Some((time, depth)), entry.min(time));
                }
                ControlFlow::Continue(())
            });
            best.map(|(time, _)| (time, size))
        };
        let Some((time, size)) = limits::REACHING_TIMES.into_iter().find_map(deepest) else {
            return stuck("a typical run does not arrive");
        };
        let step = power_of_two(time / 64.0);
        self.run_along_tube(sequent, fact, &Sketch { duration: snap(time - step / 2.0, step), margin: None, size })
    }
}
