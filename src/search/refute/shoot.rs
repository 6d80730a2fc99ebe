//! Looks by simulation for values and durations with which a path's flights end in a bad state.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::course::{Course, Shot};
use super::field::{Field, GENERATOR, Values};
use super::locate::Locator;
use super::path::Path;
use super::system::{Sample, System, equations, unknowns_of};
use super::validate::Validator;
use crate::algebra::{Point, Poly, Rational, Symbol, number};
use crate::certificate::Enclosure;
use crate::logic::{Condition, Sign};
use crate::search::ideal::work::{Halt, Work};
use crate::search::roots::simplest_between;
use crate::search::simulate::{FastPoly, approximate};
use crate::search::{Effort, Stop, arith};

/// How long the last flight may take. Starts take these in turn; the steps grow with them.
const HORIZONS: [f64; 4] = [16.0, 128.0, 2.0, 4096.0];
/// How often a hit may fail its validation.
const VALIDATIONS: usize = 3;

pub type Hit = (Sample, Vec<Enclosure>);

pub fn shoot(path: &Path, locator: &Locator, effort: Effort, work: &mut Work) -> Result<Option<Hit>, Halt> {
    let mut system = path.system.clone();
    let course = match Course::new(path, &system, work)? {
        Some(course) => course,
        None => {
            // The ODE may divide by a parameter, which must then be a number.
            let Some(sample) = locator.locate(&system, work.left() / 4, work)? else { return Ok(None) };
            for flight in &path.flights {
                for (_, input) in flight.inputs.iter().filter(|(x, _)| !flight.ode.variables().contains(x)) {
                    let value = sample.number(input, work)?;
                    if value.degree() == 0 && input.symbols().is_disjoint(&path.outputs()) {
                        system.require(&Sign::Eq.of(input - &value).into(), work)?;
                    }
                }
            }
            let Some(course) = Course::new(path, &system, work)? else { return Ok(None) };
            course
        }
    };
    if course.interior == Condition::FALSE {
        return Ok(None);
    }
    let starts = starts(&system, locator, if effort == Effort::Thorough { 48 } else { 12 }, work)?;
    Hunt { path, system: &system, course: &course, starts: &starts, random: ChaCha8Rng::seed_from_u64(0), failures: 0 }
        .run(work)
}

/// Exact points of the system.
fn starts(system: &System, locator: &Locator, count: usize, work: &mut Work) -> Result<Vec<Sample>, Halt> {
    let bare = System { open: system.open.clone(), ..System::default() };
    let mut starts = Vec::from_iter(locator.locate(&bare, (work.left() / 8).min(20_000_000), work)?);
    if bare.open != Condition::TRUE {
        work.spend(super::QUICK_CALL)?;
        let points = arith::sample(&bare.open.into_conjuncts(), count, locator.budget).map_err(|Stop| Halt::Stop)?;
        let values = |point: Point| point.into_iter().map(|(x, value)| (x, Poly::constant(value))).collect();
        starts.extend(points.into_iter().map(|point| Sample { field: Field::default(), values: values(point) }));
    }
    starts.sort_by_key(|start| start.field.degree());
    Ok(starts)
}

struct Hunt<'a> {
    path: &'a Path,
    system: &'a System,
    course: &'a Course,
    starts: &'a [Sample],
    random: ChaCha8Rng,
    failures: usize,
}

impl Hunt<'_> {
    fn run(mut self, work: &mut Work) -> Result<Option<Hit>, Halt> {
        let mut shots = Vec::new();
        let exact = (0..self.starts.len()).map(|start| self.exact(start, work)).collect::<Result<Vec<_>, _>>()?;
        let reserve = work.left() / 2;
        for (horizon, start) in HORIZONS.into_iter().flat_map(|h| (0..exact.len()).map(move |start| (h, start))) {
            let fractions = vec![1.0; self.path.flights.len() - 1];
            let mut shot = Shot { start, values: exact[start].clone(), fractions, horizon, ..Shot::default() };
            self.course.fire(&mut shot, work)?;
            if let Some(hit) = self.settle(&shot, work)? {
                return Ok(Some(hit));
            }
            shots.push(shot);
            if work.left() < reserve {
                break;
            }
        }
        // An unknown in an equation keeps its exact value.
        let bound: Vec<_> = equations(&self.system.open).into_iter().flat_map(unknowns_of).collect();
        let movable: Vec<_> = (0..self.course.free.len()).filter(|&i| !bound.contains(&self.course.free[i])).collect();
        if movable.is_empty() && self.path.flights.len() == 1 {
            return Ok(None);
        }
        shots.sort_by(|a, b| b.margin.total_cmp(&a.margin));
        let mut seen = Vec::new();
        for shot in shots {
            if !seen.contains(&shot.start) && self.failures < VALIDATIONS {
                seen.push(shot.start);
                let shot = self.climb(shot, &movable, work)?;
                if let Some(hit) = self.settle(&shot, work)? {
                    return Ok(Some(hit));
                }
            }
        }
        Ok(None)
    }

    fn exact(&self, start: usize, work: &mut Work) -> Result<Vec<f64>, Halt> {
        let sample = &self.starts[start];
        let generator = sample.field.0.as_ref().map_or(0.0, |(root, _)| root.to_f64());
        let value =
            |x: &Symbol| Ok(FastPoly::new(&sample.number(&Poly::var(*x), work)?, &[*GENERATOR]).eval(&[generator]));
        self.course.free.iter().map(value).collect()
    }

    /// A random search whose reach grows with success and shrinks with failure.
    fn climb(&mut self, mut best: Shot, movable: &[usize], work: &mut Work) -> Result<Shot, Halt> {
        let allowed = |values: &[f64]| self.course.allowed.holds(values, 1e-13);
        let mut reach: f64 = 0.5;
        for _ in 0..40 * (movable.len() + best.fractions.len()) {
            if best.hit || reach < 1e-6 {
                break;
            }
            let mut shot = best.clone();
            // Near a boundary most directions lead outside, which costs no simulation to find out.
            for attempt in 0..60 {
                shot.values.clone_from(&best.values);
                let scale = reach / f64::from(1 << (attempt / 6));
                for &index in movable {
                    if self.random.random_bool(0.6) {
                        shot.values[index] +=
                            scale * self.random.random_range(-1.0..1.0) * (1.0 + best.values[index].abs());
                    }
                }
                work.spend(Work::TERM * movable.len())?;
                if allowed(&shot.values) && shot.values != best.values {
                    break;
                }
            }
            if !allowed(&shot.values) {
                shot.values.clone_from(&best.values);
            }
            for fraction in &mut shot.fractions {
                *fraction = (*fraction + 2.0 * reach * self.random.random_range(-1.0..1.0)).clamp(0.01, 1.0);
            }
            self.course.fire(&mut shot, work)?;
            if shot.hit || shot.margin > best.margin {
                (best, reach) = (shot, (2.0 * reach).min(4.0));
            } else {
                reach *= 0.88;
            }
        }
        Ok(best)
    }

    /// Rounds a hit to the shortest numbers with which it still is one, and validates it.
    fn settle(&mut self, shot: &Shot, work: &mut Work) -> Result<Option<Hit>, Halt> {
        if !shot.hit || self.failures >= VALIDATIONS {
            return Ok(None);
        }
        self.failures += 1;
        let (start, exact) = (&self.starts[shot.start], self.exact(shot.start, work)?);
        for bits in [1, 2, 4, 6, 8, 12, 16, 24, 32, 44] {
            let (mut values, mut point) =
                (shot.values.clone(), Sample { field: start.field.clone(), values: Values::new() });
            for ((x, value), exact) in self.course.free.iter().zip(&mut values).zip(&exact) {
                let mut number = start.number(&Poly::var(*x), work)?;
                if let Some(moved) = Rational::from_float(*value).filter(|_| value != exact) {
                    let slack = number::ratio(1, 1 << bits);
                    let short = simplest_between(Some(&(&moved - &slack)), Some(&(&moved + &slack)));
                    (*value, number) = (approximate(&short), Poly::constant(short));
                }
                point.values.insert(*x, number);
            }
            let durations: Vec<_> = shot.durations.iter().filter_map(|time| truncated(*time, bits)).collect();
            if !point.holds(&self.system.open, work)? || !self.course.confirms(&values, &durations, work)? {
                continue;
            }
            let sample = self.system.sample.completed(&point, work)?;
            let validator = Validator::new(self.path, &sample, self.course);
            return Ok(validator.validate(&durations, work)?.map(|enclosures| (sample, enclosures)));
        }
        Ok(None)
    }
}

/// The number, cut to its leading bit and some more.
fn truncated(value: f64, bits: u32) -> Option<Rational> {
    let dropped = f64::MANTISSA_DIGITS - 1 - bits;
    Rational::from_float(f64::from_bits(value.to_bits() >> dropped << dropped))
}
