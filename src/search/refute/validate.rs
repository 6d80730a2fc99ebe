//! Chooses the order, precision and steps with which the checker can follow a path's flights.

use std::collections::BTreeMap;

use num_traits::{Signed, Zero};

use super::course::Course;
use super::field::{Field, GENERATOR};
use super::path::{Flight, Path};
use super::system::{Sample, try_map, unknowns_of};
use crate::algebra::{Integer, Poly, Rational, Symbol, number};
use crate::certificate::{Enclosure, Landing, Range, Root, Steps};
use crate::check::{Grid, Integrator};
use crate::logic::{Atom, Condition, Sign};
use crate::search::ideal::work::{Halt, Work};
use crate::search::roots::Univariate;

/// Orders and precisions. Intervals overestimate at an exponential rate, which only a smaller
/// error in each step offsets.
const LADDER: [(usize, usize); 5] = [(6, 48), (12, 80), (20, 128), (32, 224), (56, 380)];
/// The decimal places of a box from which another flight may start.
pub const FINE: u32 = 15;
/// The work in one product of intervals.
const PRODUCT: usize = 150;

type Boxes = BTreeMap<Symbol, (Rational, Rational)>;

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

fn outward((low, high): (&Rational, &Rational), places: u32) -> (Rational, Rational) {
    let scale = Rational::from_integer(Integer::from(10).pow(places));
    ((low * &scale).floor() / &scale, (high * &scale).ceil() / &scale)
}

/// Bounds on a polynomial. A symbol without a box is zero.
fn bounds(poly: &Poly, boxes: &Boxes) -> (Rational, Rational) {
    let (mut sum, zero) = <((Rational, Rational), (Rational, Rational))>::default();
    for (monomial, coefficient) in poly.terms() {
        let mut term = (coefficient.clone(), coefficient.clone());
        for &(x, exponent) in monomial.powers() {
            let (low, high) = boxes.get(&x).unwrap_or(&zero);
            for _ in 0..exponent {
                let mut ends = [&term.0 * low, &term.0 * high, &term.1 * low, &term.1 * high];
                ends.sort();
                let [least, _, _, greatest] = ends;
                term = (least, greatest);
            }
        }
        sum = (sum.0 + term.0, sum.1 + term.1);
    }
    sum
}

pub struct Validator<'a> {
    path: &'a Path,
    sample: &'a Sample,
    course: &'a Course,
}

impl<'a> Validator<'a> {
    pub fn new(path: &'a Path, sample: &'a Sample, course: &'a Course) -> Self {
        Self { path, sample, course }
    }

    pub fn validate(&self, durations: &[Rational], work: &mut Work) -> Result<Option<Vec<Enclosure>>, Halt> {
        for (order, precision) in LADDER {
            if let Some(enclosures) = self.attempt(durations, order, precision, work)? {
                return Ok(Some(enclosures));
            }
        }
        Ok(None)
    }

    fn attempt(
        &self,
        durations: &[Rational],
        order: usize,
        precision: usize,
        work: &mut Work,
    ) -> Result<Option<Vec<Enclosure>>, Halt> {
        let root = generator(&self.sample.field, *GENERATOR, FINE);
        let mut boxes = Boxes::from_iter(root.map(|root| (root.name, (root.low, root.high))));
        let mut enclosures = Vec::new();
        for (index, (flight, duration)) in self.path.flights.iter().zip(durations).enumerate() {
            let mut enclosure =
                Enclosure { start: Vec::new(), order, precision, steps: Vec::new(), landing: None, end: Vec::new() };
            for (&symbol, input) in &flight.inputs {
                let (low, high) = bounds(&self.sample.apply(input, work)?, &boxes);
                let (low, high) = if low == high { (low, high) } else { outward((&low, &high), FINE) };
                enclosure.start.push(Range { symbol, low, high });
            }
            let landing = self.course.landings[index].as_ref().map(|poly| self.sample.apply(poly, work)).transpose()?;
            let names = flight.outputs.iter().map(|(x, output)| (*output, Poly::var(*x))).collect();
            let sides = landing
                .as_ref()
                .map(|poly| poly.substitute(&names))
                .map_or(vec![None], |poly| vec![Some(-&poly), Some(poly)]);
            let mut flown = sides.into_iter().map(|side| integrate(flight, enclosure.clone(), duration, side, work));
            let Some((mut enclosure, reached)) = flown.find_map(Result::transpose).transpose()? else {
                return Ok(None);
            };
            let exact = landing.as_ref().and_then(sole_zero);
            let last = index + 1 == durations.len();
            let mut inside = false;
            for places in if last { vec![1, 2, 3, 4, 6, 9, FINE] } else { vec![FINE] } {
                enclosure.end.clear();
                for &(symbol, output) in &flight.outputs {
                    let range = reached.iter().find(|range| range.symbol == symbol).ok_or(Halt::Spent)?;
                    let (low, high) = outward((&range.low, &range.high), places);
                    boxes.insert(output, (low.clone(), high.clone()));
                    enclosure.end.push(Range { symbol, low, high });
                }
                boxes.extend(exact.clone().map(|(output, value)| (output, (value.clone(), value))));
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

    fn is_bad(&self, boxes: &Boxes, work: &mut Work) -> Result<bool, Halt> {
        let mut decide = |atom: &Atom| {
            let poly = self.sample.apply(&atom.poly, work)?;
            work.spend(40 * Work::TERM * poly.size() * (1 + unknowns_of(&poly).len()))?;
            let (low, high) = bounds(&poly, boxes);
            let holds = low.is_positive() || atom.sign == Sign::Ne && high.is_negative();
            Ok(if holds { Condition::TRUE } else { Condition::FALSE })
        };
        Ok(try_map(&self.course.interior, &mut decide)? == Condition::TRUE)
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
    flight: &Flight,
    mut enclosure: Enclosure,
    duration: &Rational,
    landing: Option<Poly>,
    work: &mut Work,
) -> Result<Option<(Enclosure, Vec<Range>)>, Halt> {
    let (order, precision) = (enclosure.order, enclosure.precision);
    let Ok(mut grid) = Grid::new(precision) else { return Ok(None) };
    let Ok((integrator, mut position)) = Integrator::new(&flight.ode, &enclosure.start, order, &mut grid) else {
        return Ok(None);
    };
    let (two, tolerance) = (number::int(2), power_of_half(precision / 2 - 4));
    let (mut left, shortest) = match landing {
        Some(_) => (duration * number::int(4), power_of_half(precision / 4 + 8)),
        None => (duration.clone(), duration * power_of_half(40)),
    };
    let airborne = |ranges: &[Range]| {
        let boxes = ranges.iter().map(|range| (range.symbol, (range.low.clone(), range.high.clone()))).collect();
        landing.as_ref().is_none_or(|poly| bounds(poly, &boxes).0.is_positive())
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
        let Some(next) = next.ok().filter(|next| next.remainder <= allowed && airborne(&reached)) else {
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
