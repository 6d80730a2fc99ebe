//! A loop that switches between flows by a clock, and weights that make up for what a switch adds to a Lyapunov function.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{Signed, Zero};

use crate::algebra::{Point, Poly, Rational, Symbol, VectorField, number};
use crate::budget::limits;
use crate::invariants::lyapunov::quadratic_part;
use crate::logic::{Condition, Formula, Ode, Program, Sign, Term};
use crate::numeric::bisect;
use crate::symbolic::{approximate, atoms_among, conjuncts, exact, power_of_two, snap};

/// Each round of the loop may change the mode and reset the clock, and then follows the ODE of its mode.
pub struct Automaton {
    pub mode: Symbol,
    pub clock: Symbol,
    /// By the value of `mode`.
    pub flows: BTreeMap<Rational, Ode>,
    /// The mode before, the least time spent in it, and the mode after a reset of the clock.
    pub switches: BTreeSet<(Rational, Rational, Rational)>,
}

/// One way through the body, up to its ODE.
#[derive(Clone)]
struct Way {
    mode: Rational,
    waited: Rational,
    is_reset: bool,
}

fn number(term: &Term) -> Option<Rational> {
    term.to_poly().ok()?.as_constant()
}

/// The bounds from below or from above that the conjuncts of a formula put on a symbol.
fn bounds(formula: &Formula, x: Symbol, below: bool) -> Vec<Rational> {
    let condition = Condition::new(formula).unwrap_or(Condition::TRUE);
    let bound = |poly: &Poly| match &poly.coefficients_in(x)[..] {
        [offset, slope] => {
            Some(-offset.as_constant()? / slope.as_constant().filter(|slope| slope.is_positive() == below)?)
        }
        _ => None,
    };
    atoms_among(conjuncts(&condition))
        .filter(|atom| atom.sign != Sign::Ne)
        .filter_map(|atom| bound(&atom.poly))
        .collect()
}

impl Automaton {
    pub fn of(claim: &Formula) -> Option<Self> {
        let (mut body, mut values, mut rates) = (None, BTreeMap::<_, BTreeSet<_>>::new(), BTreeMap::new());
        claim.visit(&mut |part| {
            let Formula::Box(program, _) = part else { return };
            program.visit(&mut |part| match part {
                Program::Loop(inner, _) => body = body.take().or(Some(inner.clone())),
                Program::Assign(x, value) => values.entry(*x).or_default().extend(number(value)),
                Program::Ode(ode) => rates.extend(ode.equations.iter().cloned()),
                _ => {}
            });
        });
        let (body, mut reset) = (body?, BTreeSet::new());
        body.visit(&mut |part| reset.extend(if let Program::Assign(x, _) = part { Some(*x) } else { None }));
        let clock = *reset.iter().find(|x| rates.get(x) == Some(&Term::int(1)))?;
        let (mode, modes) = values.into_iter().find(|(x, values)| values.len() > 1 && !rates.contains_key(x))?;
        let mut automaton = Self { mode, clock, flows: BTreeMap::new(), switches: BTreeSet::new() };
        for from in &modes {
            automaton.follow(
                &body,
                from,
                vec![Way { mode: from.clone(), waited: Rational::zero(), is_reset: false }],
            )?;
        }
        (automaton.flows.len() == modes.len()).then_some(automaton)
    }

    /// The ways that have not met an ODE by the end of a program; `None` if it has another form.
    fn follow(&mut self, program: &Program, from: &Rational, mut ways: Vec<Way>) -> Option<Vec<Way>> {
        match program {
            Program::Assign(x, value) if *x == self.mode => {
                let value = number(value)?;
                ways.iter_mut().for_each(|way| way.mode = value.clone());
            }
            Program::Assign(x, _) if *x == self.clock => ways.iter_mut().for_each(|way| way.is_reset = true),
            Program::Test(test) => {
                let condition = Condition::new(test).ok()?;
                ways.retain(|way| condition.holds(&Point::from([(self.mode, way.mode.clone())])) != Some(false));
                for way in ways.iter_mut().filter(|way| !way.is_reset) {
                    way.waited = bounds(test, self.clock, true).into_iter().fold(way.waited.clone(), Rational::max);
                }
            }
            Program::Ode(ode) => {
                for way in ways.drain(..) {
                    let is_known = self.flows.entry(way.mode.clone()).or_insert_with(|| ode.clone()) == ode;
                    (is_known && (way.is_reset || way.mode == *from)).then_some(())?;
                    self.switches.extend(way.is_reset.then(|| (from.clone(), way.waited, way.mode)));
                }
            }
            Program::Sequence(a, b) => return self.follow(a, from, ways).and_then(|ways| self.follow(b, from, ways)),
            Program::Choice(a, b) => ways = [self.follow(a, from, ways.clone())?, self.follow(b, from, ways)?].concat(),
            _ => return None,
        }
        (ways.len() <= limits::LYAPUNOV_MODES.pow(2)).then_some(ways)
    }
}

/// In its mode, `function*weight` does not grow.
pub struct Weighted {
    /// A quadratic form whose derivative is at most `-decay` times itself.
    pub function: Poly,
    pub decay: Rational,
    /// A polynomial in the clock that starts at 1, and follows `exp(decay*clock)` from below.
    pub weight: Poly,
    /// How long the mode may last.
    pub longest: Option<Rational>,
}

/// A short number just below a positive one.
fn short(value: &Rational) -> Rational {
    let step = power_of_two(approximate(value)) / 256.0;
    (value / exact(step)).floor() * exact(step)
}

/// A short `c`, close to the greatest, for which `a - c*b` is positive semidefinite. The form `b` is positive definite.
pub fn ratio(a: &Poly, b: &Poly, variables: &BTreeSet<Symbol>) -> Rational {
    let holds = |c: f64| quadratic_part(&(a - &b.scale(&snap(c, 1.0 / 1024.0))), variables).is_ok();
    snap(bisect((-1024.0, 1024.0), 21, holds), 1.0 / 1024.0)
}

impl Weighted {
    /// The least weight from a time on.
    pub fn least(&self, clock: Symbol, waited: &Rational) -> Rational {
        let ends = [waited]
            .into_iter()
            .chain(&self.longest)
            .filter_map(|time| self.weight.eval(&[(clock, time.clone())].into()));
        ends.min().map_or_else(Rational::zero, |least| if least.is_positive() { short(&least) } else { least })
    }
}

impl Automaton {
    /// Scales the functions so that no switch raises `function*weight`, with weights of a degree that leave a rate to spare.
    pub fn weigh(
        &self,
        flows: Vec<(VectorField, Poly)>,
        degree: u32,
        spare: &Rational,
    ) -> Option<BTreeMap<Rational, Weighted>> {
        let (mut weighted, variables) = (BTreeMap::new(), flows.first()?.0.variables().into_iter().collect());
        for ((mode, ode), (field, function)) in self.flows.iter().zip(flows) {
            let (decay, longest) = (
                ratio(&-&field.lie(&function), &function, &variables),
                bounds(&ode.domain, self.clock, false).into_iter().min(),
            );
            let exponent = &decay - spare;
            let term = |order: u32| Poly::var(self.clock).scale(&(&exponent / number::int(order.into())));
            let weight = match &longest {
                _ if !exponent.is_negative() => {
                    (1..=degree).rev().fold(Poly::one(), |rest, order| &Poly::one() + &(&term(order) * &rest))
                }
                Some(longest) if -&exponent * longest < number::int(degree.into()) => {
                    (&Poly::one() + &term(degree)).pow(degree)
                }
                _ => return None,
            };
            weighted.insert(mode.clone(), Weighted { function, decay, weight, longest });
        }
        // As in a search for shortest paths, the scales settle within so many rounds unless a cycle gains.
        for _ in 0..=2 * weighted.len() {
            let mut is_settled = true;
            for (from, waited, to) in &self.switches {
                let before = weighted[from].function.scale(&weighted[from].least(self.clock, waited));
                if quadratic_part(&(&before - &weighted[to].function), &variables).is_err() {
                    let share = Some(ratio(&before, &weighted[to].function, &variables)).filter(Signed::is_positive)?;
                    let next = weighted.get_mut(to)?;
                    (next.function, is_settled) = (next.function.scale(&share), false);
                }
            }
            if is_settled {
                return Some(weighted);
            }
        }
        None
    }
}
