//! Polynomial solutions, derived as invariants so that no further rule is trusted.

use std::collections::BTreeMap;

use super::view::subsystem;
use super::{FlowGoal, Name, Offer, Source};
use crate::algebra::{Poly, Symbol};
use crate::budget::Stop;
use crate::logic::Sign;
use crate::symbolic::{polynomial_solution, vanishing};

/// The variables that are polynomials in time.
pub struct Solved {
    /// Stands for the time in the paths.
    pub time: Symbol,
    /// The time from the start, by a clock of the ODE.
    pub elapsed: Poly,
    /// Each variable with its value in terms of the starting values: a numerator, and a constant denominator.
    pub paths: Vec<(Symbol, Poly, Poly)>,
    /// The starting value of every variable.
    pub old: BTreeMap<Symbol, Poly>,
}

impl Solved {
    /// `None` if no variable is solved. Otherwise the flow gets starting values and a clock.
    pub fn new(flow: &mut dyn FlowGoal) -> Result<Option<Self>, Stop> {
        // No name in a model has this character.
        let (time, mut paths, mut clock) = (Symbol::new("#time"), Vec::new(), None);
        for (x, _) in &flow.ode().equations {
            let field = flow.view().field(flow.ode(), &subsystem(flow.ode(), &[*x].into()), flow.context().budget)?;
            let Some((field, divisor)) = field.filter(|(_, divisor)| !flow.moves(divisor)) else { continue };
            let solution = polynomial_solution(&field, time, &field.variables()).unwrap_or_default();
            let path = field.variables().into_iter().zip(solution).find(|(y, _)| y == x);
            paths.extend(path.map(|(x, path)| (x, slowed(&path, time, &divisor))));
            clock = clock.or((field.equations == [(*x, divisor)]).then_some(*x));
        }
        if paths.is_empty() {
            return Ok(None);
        }
        let old: BTreeMap<_, _> = flow.remember_start()?.into_iter().map(|(x, old)| (x, Poly::var(old))).collect();
        let elapsed = match clock.and_then(|clock| Some((clock, old.get(&clock)?))) {
            Some((clock, start)) => &Poly::var(clock) - start,
            None => Poly::var(flow.add_clock()?),
        };
        paths.retain(|(x, _)| old.contains_key(x));
        paths.sort_by_key(|(_, (path, _))| path.degree_in(time));
        let paths = paths.into_iter().map(|(x, (path, divisor))| (x, path.substitute(&old), divisor)).collect();
        Ok(Some(Self { time, elapsed, paths, old }))
    }

    /// A polynomial in the time as one in the clock.
    pub fn now(&self, poly: &Poly) -> Poly {
        poly.substitute(&[(self.time, self.elapsed.clone())].into())
    }
}

/// The path at `time/divisor`, as a numerator and a denominator.
fn slowed(path: &Poly, time: Symbol, divisor: &Poly) -> (Poly, Poly) {
    let (mut numerator, mut denominator) = (Poly::zero(), Poly::one());
    for (order, coefficient) in (0..).zip(path.coefficients_in(time)) {
        let mut term = &(&coefficient * &denominator) * &Poly::var(time).pow(order);
        for _ in 0..order {
            match term.div_exact(divisor) {
                Some(quotient) => term = quotient,
                None => (numerator, denominator) = (&numerator * divisor, &denominator * divisor),
            }
        }
        numerator += &term;
    }
    (numerator, denominator)
}

pub struct Solution;

impl Source for Solution {
    fn name(&self) -> Name {
        Name("solution")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let Some(solved) = Solved::new(flow)? else { return Ok(()) };
        let equation =
            |(x, path, divisor): &(Symbol, Poly, Poly)| (&(&Poly::var(*x) * divisor) - &solved.now(path)).primitive();
        let mut candidates = vec![Sign::Ge.of(solved.elapsed.clone()).into()];
        candidates
            .extend(solved.paths.iter().map(equation).filter(|poly| !poly.is_zero()).map(|poly| vanishing([poly])));
        flow.offer(candidates)
    }
}
