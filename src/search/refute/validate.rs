//! Chooses the order, precision and steps with which the checker can follow a path's trajectories.

use std::collections::BTreeMap;

use num_traits::{Signed, Zero};

use super::constraints::Sample;
use super::path::{Path, Trajectory};
use super::simulation::Simulation;
use crate::algebra::{Integer, Poly, Rational, Symbol, number};
use crate::budget::{Halt, Work, limits};
use crate::certificate::{Enclosure, Landing, Range, Root, Steps};
use crate::check::{Grid, Integrator, Interval};
use crate::logic::{Atom, Condition, Sign};
use crate::symbolic::{Field, GENERATOR, Univariate, outward, truth, try_map, unknowns_of};

/// The decimal places of a box from which another trajectory may start.
pub const FINE: u32 = 15;
/// The work in one product of intervals.
const PRODUCT: usize = 150;

pub type Boxes = BTreeMap<Symbol, (Rational, Rational)>;

/// The generator of a field, between two decimals with at least so many places.
pub fn generator(field: &Field, name: Symbol, places: u32) -> Option<Root> {
    let (root, minimal) = field.0.as_ref()?;
    let (mut root, univariate) = (root.clone(), Univariate::new(minimal, *GENERATOR)?);
    (places..).find_map(|places| {
        root.refine_to(&Rational::new(1.into(), Integer::from(10).pow(places + 1)));
        let (low, high) = outward(root.bounds(), places);
        let poly = minimal.substitute(&[(*GENERATOR, Poly::var(name))].into());
        (univariate.sign_changes(&low, &high) == 1).then_some(Root { name, poly, low, high })
    })
}

/// Bounds on a polynomial, which are exact if the boxes are points. A symbol without a box is zero.
pub fn bounds(poly: &Poly, boxes: &Boxes) -> Result<(Rational, Rational), Halt> {
    let point =
        |x: Symbol| boxes.get(&x).map_or(Some((x, Rational::zero())), |(a, b)| (a == b).then(|| (x, a.clone())));
    let poly = poly.at(&poly.symbols().into_iter().filter_map(point).collect());
    if let Some(value) = poly.as_constant() {
        return Ok((value.clone(), value));
    }
    let (mut grid, mut sum) = (Grid::new(512).map_err(|_| Halt::Spent)?, Interval::default());
    for (monomial, c) in poly.terms() {
        let mut factors = monomial.powers().iter().flat_map(|(x, e)| std::iter::repeat_n(&boxes[x], *e as usize));
        let term = factors.try_fold(grid.hull(c, c), |term, (low, high)| grid.mul(&term, &grid.hull(low, high)));
        sum.add(&term.map_err(|_| Halt::Spent)?);
    }
    Ok((grid.number(&sum.low), grid.number(&sum.high)))
}

pub struct Validator<'a> {
    pub path: &'a Path,
    pub sample: &'a Sample,
    pub simulation: &'a Simulation,
}

impl Validator<'_> {
    pub fn validate(&self, durations: &[Rational], work: &mut Work) -> Result<Option<Vec<Enclosure>>, Halt> {
        let mut attempts =
            limits::TAYLOR_ORDERS.into_iter().map(|(order, bits)| self.attempt(durations, order, bits, work));
        attempts.find_map(Result::transpose).transpose()
    }

    fn attempt(
        &self,
        durations: &[Rational],
        order: usize,
        precision: usize,
        work: &mut Work,
    ) -> Result<Option<Vec<Enclosure>>, Halt> {
        let (mut boxes, mut enclosures) = (self.root(), Vec::new());
        for (index, (trajectory, duration)) in self.path.trajectories.iter().zip(durations).enumerate() {
            let start = self.start(trajectory, &boxes, work)?;
            let enclosure = Enclosure { start, order, precision, steps: Vec::new(), landing: None, end: Vec::new() };
            let sides = self.margin(index, work)?.map_or(vec![None], |poly| vec![Some(-&poly), Some(poly)]);
            let mut integrated =
                sides.into_iter().map(|side| integrate(trajectory, enclosure.clone(), duration, side, work));
            let Some((mut enclosure, reached)) = integrated.find_map(Result::transpose).transpose()? else {
                return Ok(None);
            };
            let last = index + 1 == durations.len();
            let mut inside = false;
            for places in if last { vec![1, 2, 3, 4, 6, 9, FINE] } else { vec![FINE] } {
                enclosure.end.clear();
                for &(symbol, _) in &trajectory.outputs {
                    let range = reached.iter().find(|range| range.symbol == symbol).ok_or(Halt::Spent)?;
                    let (low, high) = outward((&range.low, &range.high), places);
                    enclosure.end.push(Range { symbol, low, high });
                }
                self.arrive(index, &enclosure.end, &mut boxes, work)?;
                inside = !last || self.is_bad(&boxes, work)?;
                if inside {
                    break;
                }
            }
            if !inside {
                return Ok(None);
            }
            enclosures.push(enclosure);
        }
        Ok(Some(enclosures))
    }

    /// Gives the outputs of a trajectory their ranges. A landing may fix one of them.
    pub fn arrive(&self, index: usize, end: &[Range], boxes: &mut Boxes, work: &mut Work) -> Result<(), Halt> {
        for (x, output) in &self.path.trajectories[index].outputs {
            let range = end.iter().find(|range| range.symbol == *x).ok_or(Halt::Spent)?;
            boxes.insert(*output, (range.low.clone(), range.high.clone()));
        }
        let exact = self.landing(index, work)?.as_ref().and_then(sole_zero);
        boxes.extend(exact.map(|(output, value)| (output, (value.clone(), value))));
        Ok(())
    }

    /// The polynomial on which a trajectory lands, in the variables of its ODE.
    pub fn margin(&self, index: usize, work: &mut Work) -> Result<Option<Poly>, Halt> {
        let names = self.path.trajectories[index].outputs.iter().map(|(x, output)| (*output, Poly::var(*x))).collect();
        Ok(self.landing(index, work)?.map(|poly| poly.substitute(&names)))
    }

    pub fn root(&self) -> Boxes {
        Boxes::from_iter(generator(&self.sample.field, *GENERATOR, FINE).map(|root| (root.name, (root.low, root.high))))
    }

    fn landing(&self, index: usize, work: &mut Work) -> Result<Option<Poly>, Halt> {
        self.simulation.landings[index].as_ref().map(|poly| self.sample.apply(poly, work)).transpose()
    }

    pub fn start(&self, trajectory: &Trajectory, boxes: &Boxes, work: &mut Work) -> Result<Vec<Range>, Halt> {
        let range = |(&symbol, input)| {
            let (low, high) = bounds(&self.sample.apply(input, work)?, boxes)?;
            let (low, high) = if low == high { (low, high) } else { outward((&low, &high), FINE) };
            Ok(Range { symbol, low, high })
        };
        trajectory.inputs.iter().map(range).collect()
    }

    pub fn is_bad(&self, boxes: &Boxes, work: &mut Work) -> Result<bool, Halt> {
        let mut decide = |atom: &Atom| {
            let poly = self.sample.apply(&atom.poly, work)?;
            work.spend(40 * Work::TERM * poly.size() * (1 + unknowns_of(&poly).len()))?;
            let (low, high) = bounds(&poly, boxes)?;
            let holds = low.is_positive() || atom.sign == Sign::Ne && high.is_negative();
            Ok(truth(holds))
        };
        Ok(try_map(&self.simulation.interior, &mut decide)? == Condition::TRUE)
    }
}

/// The symbol and its value, if the polynomial is linear in one symbol.
fn sole_zero(poly: &Poly) -> Option<(Symbol, Rational)> {
    let x = poly.symbols().pop_first()?;
    let [constant, slope] = poly.coefficients_in(x).try_into().ok()?;
    Some((x, -constant.as_constant()? / slope.as_constant()?))
}

fn power_of_half(exponent: usize) -> Rational {
    Rational::new_raw(1.into(), Integer::from(1) << exponent)
}

/// Fills in the steps, and returns the ranges at their end. With a polynomial to land on, the steps
/// go on while it is positive, and the duration is only an estimate.
fn integrate(
    trajectory: &Trajectory,
    mut enclosure: Enclosure,
    duration: &Rational,
    landing: Option<Poly>,
    work: &mut Work,
) -> Result<Option<(Enclosure, Vec<Range>)>, Halt> {
    let (order, precision) = (enclosure.order, enclosure.precision);
    let Ok(mut grid) = Grid::new(precision) else { return Ok(None) };
    let Ok((integrator, mut position)) = Integrator::new(&trajectory.ode, &enclosure.start, order, &mut grid) else {
        return Ok(None);
    };
    let (two, tolerance) = (number::int(2), power_of_half(precision / 2 - 4));
    let (mut left, shortest) = match landing {
        Some(_) => (duration * number::int(4), power_of_half(precision / 4 + 8)),
        None => (duration.clone(), duration * power_of_half(40)),
    };
    let before_landing = |ranges: &[Range]| {
        let boxes = ranges.iter().map(|range| (range.symbol, (range.low.clone(), range.high.clone()))).collect();
        landing.as_ref().is_none_or(|poly| bounds(poly, &boxes).is_ok_and(|(low, _)| low.is_positive()))
    };
    let (mut length, mut calm) = (number::ratio(1, 8), 0);
    while !left.is_zero() && length >= shortest {
        while length > left {
            length /= &two;
        }
        // Only the steps that are kept count towards the checker's limit.
        let mut tried = grid.clone();
        let next = integrator.step(&position, &length, &mut tried);
        work.spend(PRODUCT * (tried.work() - grid.work()) as usize + 200 * Work::TERM)?;
        let reached = next.as_ref().map(|next| integrator.ranges(next, &tried)).unwrap_or_default();
        let size = reached.iter().map(|range| range.low.abs()).max().unwrap_or_default().ceil() + number::int(1);
        let allowed = number::mul(&number::mul(&tolerance, &size), &length.pow(-(order as i32)));
        let Some(next) = next.ok().filter(|next| next.remainder <= allowed && before_landing(&reached)) else {
            (length, calm) = (length / &two, 0);
            continue;
        };
        if reached.iter().any(|range| number::add(&range.high, &-&range.low) > &size / number::int(16)) {
            return Ok(None);
        }
        match enclosure.steps.last_mut().filter(|last| last.length == length) {
            Some(last) => last.count += 1,
            None => enclosure.steps.push(Steps { count: 1, length: length.clone() }),
        }
        left -= &length;
        calm += 1;
        if calm >= 3 && next.remainder <= number::mul(&allowed, &power_of_half(order + 2)) {
            (length, calm) = (length * &two, 0);
        }
        (position, grid) = (next, tried);
    }
    let Some(poly) = landing.clone() else {
        return Ok(left.is_zero().then(|| (enclosure, integrator.ranges(&position, &grid))));
    };
    while !enclosure.steps.is_empty() && length < *duration {
        length *= number::int(4);
        let (last, mut tried) = (Landing { poly: poly.clone(), length: length.clone() }, grid.clone());
        let landed = integrator.land(&position, &last, &mut tried);
        work.spend(PRODUCT * (tried.work() - grid.work()) as usize)?;
        if let Ok(landed) = landed {
            return Ok(Some((Enclosure { landing: Some(last), ..enclosure }, integrator.ranges(&landed, &grid))));
        }
    }
    Ok(None)
}
