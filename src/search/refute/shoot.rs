//! Looks by simulation for values and durations with which a path's trajectories end in a bad state.

use super::aim::aim;
use super::build::Runs;
use super::constraints::unknowns;
use super::constraints::{Constraints, Sample};
use super::locate::Locator;
use super::path::Path;
use super::simulation::{Shot, Simulation};
use super::validate::Validator;
use crate::algebra::{Point, Poly, Symbol};
use crate::arithmetic;
use crate::budget::{Effort, Halt, Work, limits};
use crate::logic::Condition;
use crate::numeric::{FastPoly, Sampler};
use crate::symbolic::{
    Field, GENERATOR, Values, approximate, conjuncts, equations, power_of_two, rounded, snap, unknowns_of,
};

/// How long the last trajectory may take. Starts take these in turn; the steps grow with them.
const HORIZONS: [f64; 4] = [16.0, 128.0, 2.0, 4096.0];

/// The durations for which values are solved for, besides that at which a shot came closest.
const AIMED_DURATIONS: [f64; 3] = [1.0, 4.0, 16.0];

/// A point, and the ways to follow its trajectories, the best first.
pub type Hit = (Sample, Vec<Runs>);

pub fn shoot(path: &Path, locator: &Locator, effort: Effort, work: &mut Work) -> Result<Option<Hit>, Halt> {
    let Some(simulation) = Simulation::new(path, work)? else { return Ok(None) };
    if simulation.interior == Condition::FALSE {
        return Ok(None);
    }
    let starts = starts(&path.constraints, locator, limits::SIMULATED_STARTS.at(effort), work)?;
    Shooting {
        path,
        constraints: &path.constraints,
        simulation: &simulation,
        starts: &starts,
        sampler: Sampler::default(),
        failures: 0,
    }
    .run(work)
}

/// Exact points of the constraints.
fn starts(constraints: &Constraints, locator: &Locator, count: usize, work: &mut Work) -> Result<Vec<Sample>, Halt> {
    let bare = Constraints { open: constraints.open.clone(), ..Constraints::default() };
    let mut starts = Vec::from_iter(locator.locate(&bare, (work.left() / 8).min(20_000_000), work)?);
    if bare.open != Condition::TRUE {
        work.spend(limits::NESTED_CALL)?;
        let points = arithmetic::sample(&bare.open.into_conjuncts(), count, work.budget)?;
        let values = |point: Point| point.into_iter().map(|(x, value)| (x, Poly::constant(value))).collect();
        starts.extend(points.into_iter().map(|point| Sample { field: Field::default(), values: values(point) }));
    }
    starts.sort_by_key(|start| start.field.degree());
    Ok(starts)
}

struct Shooting<'a> {
    path: &'a Path,
    constraints: &'a Constraints,
    simulation: &'a Simulation,
    starts: &'a [Sample],
    sampler: Sampler,
    failures: usize,
}

impl Shooting<'_> {
    fn run(mut self, work: &mut Work) -> Result<Option<Hit>, Halt> {
        let mut shots = Vec::new();
        let exact = (0..self.starts.len()).map(|start| self.exact(start, work)).collect::<Result<Vec<_>, _>>()?;
        let reserve = work.left() / 2;
        for (horizon, start) in HORIZONS.into_iter().flat_map(|h| (0..exact.len()).map(move |start| (h, start))) {
            let fractions = vec![1.0; self.path.trajectories.len() - 1];
            let mut shot = Shot { start, values: exact[start].clone(), fractions, horizon, ..Shot::default() };
            self.simulation.fire(&mut shot, work)?;
            if let Some(hit) = self.settle(&shot, work)? {
                return Ok(Some(hit));
            }
            shots.push(shot);
            if work.left() < reserve {
                break;
            }
        }
        if let Some(hit) = self.aimed(&shots, work)? {
            return Ok(Some(hit));
        }
        // An unknown in an equation keeps its exact value.
        let bound: Vec<_> = equations(conjuncts(&self.constraints.open)).iter().flat_map(unknowns_of).collect();
        let movable: Vec<_> =
            (0..self.simulation.free.len()).filter(|&i| !bound.contains(&self.simulation.free[i])).collect();
        if movable.is_empty() && self.path.trajectories.len() == 1 {
            return Ok(None);
        }
        shots.sort_by(|a, b| b.margin.total_cmp(&a.margin));
        let mut seen = Vec::new();
        for shot in shots {
            if !seen.contains(&shot.start) && self.failures < limits::VALIDATIONS {
                seen.push(shot.start);
                let shot = self.climb(shot, &movable, work)?;
                if let Some(hit) = self.settle(&shot, work)? {
                    return Ok(Some(hit));
                }
            }
        }
        Ok(None)
    }

    /// Solves for the unknowns that nothing constrains, with the last trajectory of one shot cut to a few durations.
    fn aimed(&mut self, shots: &[Shot], work: &mut Work) -> Result<Option<Hit>, Halt> {
        let (free, constrained) = (&self.simulation.free, unknowns(&self.constraints.open));
        let movable = Vec::from_iter((0..free.len()).filter(|i| !constrained.contains(&free[*i])));
        let shot = shots.iter().find(|shot| shot.durations.len() == self.path.trajectories.len());
        let Some(shot) = shot.filter(|_| !movable.is_empty()) else { return Ok(None) };
        for duration in AIMED_DURATIONS.into_iter().chain(shot.durations.last().copied()) {
            let mut shot = shot.clone();
            shot.durations.pop();
            shot.durations.push(duration);
            let aimed = work.part(work.left() / 4, |work| aim(self.simulation, shot, &movable, work))?.flatten();
            if let Some(hit) = aimed.map(|shot| self.settle(&shot, work)).transpose()?.flatten() {
                return Ok(Some(hit));
            }
        }
        Ok(None)
    }

    fn exact(&self, start: usize, work: &mut Work) -> Result<Vec<f64>, Halt> {
        let sample = &self.starts[start];
        let generator = sample.field.0.as_ref().map_or(0.0, |(root, _)| root.to_f64());
        let value =
            |x: &Symbol| Ok(FastPoly::new(&sample.number(&Poly::var(*x), work)?, &[*GENERATOR]).eval(&[generator]));
        self.simulation.free.iter().map(value).collect()
    }

    /// A random search whose reach grows with success and shrinks with failure.
    fn climb(&mut self, mut best: Shot, movable: &[usize], work: &mut Work) -> Result<Shot, Halt> {
        let mut reach: f64 = 0.5;
        for _ in 0..40 * (movable.len() + best.fractions.len()) {
            if best.hit || reach < 1e-6 {
                break;
            }
            work.spend(4 * Work::TERM * movable.len())?;
            let mut shot = Shot {
                values: self.sampler.near(&best.values, &self.simulation.allowed, movable, reach),
                ..best.clone()
            };
            for fraction in &mut shot.fractions {
                *fraction = (*fraction + self.sampler.offset(2.0 * reach)).clamp(0.01, 1.0);
            }
            self.simulation.fire(&mut shot, work)?;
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
        if !shot.hit || self.failures >= limits::VALIDATIONS {
            return Ok(None);
        }
        self.failures += 1;
        let (start, exact) = (&self.starts[shot.start], self.exact(shot.start, work)?);
        for bits in [1, 2, 4, 6, 8, 12, 16, 24, 32, 44] {
            let (mut values, mut point) =
                (shot.values.clone(), Sample { field: start.field.clone(), values: Values::new() });
            for ((x, value), exact) in self.simulation.free.iter().zip(&mut values).zip(&exact) {
                let mut number = start.number(&Poly::var(*x), work)?;
                if value != exact {
                    let short = rounded(*value, 0.5f64.powi(bits));
                    (*value, number) = (approximate(&short), Poly::constant(short));
                }
                point.values.insert(*x, number);
            }
            // A duration is rounded down, so that the run stays in its domain.
            let step = |time: f64| power_of_two(time) * 0.5f64.powi(bits + 1);
            let durations: Vec<_> =
                shot.durations.iter().map(|&time| snap(time - step(time) / 2.0, step(time))).collect();
            let times = Vec::from_iter(durations.iter().map(approximate));
            let ends = self.simulation.ends(&values, &times, work)?.unwrap_or_default();
            let is_hit = ends.last().is_some_and(|(_, state)| self.simulation.is_hit(state));
            if !is_hit || !point.holds(&self.constraints.open, work)? {
                continue;
            }
            let sample = self.constraints.sample.completed(&point, work)?;
            let validator = Validator { path: self.path, sample: &sample, simulation: self.simulation };
            let times = Vec::from_iter(ends.into_iter().map(|(time, _)| time));
            let corridors = work.part(work.left() / 2, |work| validator.corridors(&times, work))?.unwrap_or_default();
            let steps = work.part(work.left(), |work| validator.validate(&durations, work))?.flatten();
            let ways = Vec::from_iter(corridors.into_iter().map(Runs::Tubes).chain(steps.map(Runs::Steps)));
            return Ok((!ways.is_empty()).then_some((sample, ways)));
        }
        Ok(None)
    }
}
