//! Disproofs: a state, and a proof that the claim is false in it.
//!
//! [`explore`] executes the claim symbolically and yields the paths on which it might fail.
//! [`locate`] finds an exact point on a path, or [`shoot`] does by simulation if the path passes an
//! ODE that has no polynomial solution. [`build`] then writes the proof.

mod boundary;
mod build;
mod course;
mod evaluate;
mod explore;
mod field;
mod flow;
mod locate;
mod path;
mod project;
mod shoot;
mod system;
#[cfg(test)]
mod tests;
mod validate;

use explore::Explorer;
use locate::Locator;
use path::Path;
use system::{Sample, unknowns};

use super::arith::{self, Decision};
use super::ideal::work::{Halt, Work, settle};
use super::proof::Proof;
use super::{Budget, Effort, Stop};
use crate::algebra::{Point, Poly};
use crate::certificate::{Enclosure, State};
use crate::logic::Problem;

/// The work that is charged for a call of another search at [`Effort::Quick`].
const QUICK_CALL: usize = 1_500_000;
/// The work for a first look at a path.
const GLANCE: u64 = 400_000;
/// The work for a rational disproof once an irrational one is known.
const POLISH: u64 = 15_000_000;

pub struct Disproof {
    pub state: State,
    /// It proves [`crate::check::root_sequent`] for the state, with no open fact.
    pub proof: Proof,
}

struct Limits {
    /// The work for the exact search, and that for simulations.
    exact: u64,
    numeric: u64,
    /// The highest degree of an algebraic number.
    degree: u32,
    /// How many paths are simulated.
    shots: usize,
    /// How many points may fail to give a proof.
    failures: usize,
}

impl Limits {
    fn of(effort: Effort) -> Self {
        match effort {
            Effort::Quick => Self { exact: 1_000_000, numeric: 0, degree: 1, shots: 0, failures: 1 },
            Effort::Normal => Self { exact: 150_000_000, numeric: 150_000_000, degree: 8, shots: 24, failures: 4 },
            Effort::Thorough => {
                Self { exact: 2_000_000_000, numeric: 4_000_000_000, degree: 24, shots: 200, failures: 12 }
            }
        }
    }
}

pub fn disprove(problem: &Problem, effort: Effort, budget: &Budget) -> Result<Option<Disproof>, Stop> {
    let limits = Limits::of(effort);
    let mut search = Search {
        problem,
        effort,
        explorer: Explorer::new(&problem.formula, effort, budget),
        locator: Locator { budget, max_degree: limits.degree, persistent: false, hint: Point::new() },
        flying: Vec::new(),
        found: None,
        limits,
    };
    settle(search.run(&mut Work::unlimited(budget)))?;
    Ok(search.found)
}

struct Search<'a> {
    problem: &'a Problem,
    effort: Effort,
    limits: Limits,
    explorer: Explorer<'a>,
    locator: Locator<'a>,
    /// The paths that need a simulation, the cheapest first.
    flying: Vec<Path>,
    found: Option<Disproof>,
}

impl Search<'_> {
    fn run(&mut self, work: &mut Work) -> Result<(), Halt> {
        work.part(self.limits.exact, |work| self.exactly(work))?;
        if self.locator.max_degree > 0 && self.found.is_some() {
            work.part(POLISH, |work| self.exactly(work))?;
        }
        if self.found.is_none() {
            work.part(self.limits.numeric, |work| self.numerically(work))?;
        }
        Ok(())
    }

    /// Finds the next disproof that needs no simulation. Any later one must be of a lower degree.
    fn exactly(&mut self, work: &mut Work) -> Result<(), Halt> {
        while self.limits.failures > 0
            && let Some(path) = self.explorer.next(work)?
        {
            if !path.flights.is_empty() {
                self.flying.push(path);
                self.explorer.flying = self.flying.len() < self.limits.shots;
            } else if let Some(sample) = self.point(&path, work)?
                && self.build(&path, &sample, Vec::new())?
            {
                self.locator.max_degree = sample.field.degree() / 2;
                break;
            }
        }
        Ok(())
    }

    fn point(&self, path: &Path, work: &mut Work) -> Result<Option<Sample>, Halt> {
        let (system, mut locator) = (&path.system, self.locator.clone());
        if unknowns(&system.open).len() <= 2 || self.effort == Effort::Quick {
            return locator.locate(system, work.left() / 3, work);
        }
        if let Some(sample) = locator.locate(system, GLANCE, work)?.filter(|sample| sample.field.degree() == 1) {
            return Ok(Some(sample));
        }
        work.spend(QUICK_CALL)?;
        let known = system.open.clone().into_conjuncts();
        let exact = match arith::decide(&known, Effort::Quick, locator.budget).map_err(|Stop| Halt::Stop)? {
            Decision::Refuted(_) => return Ok(None),
            Decision::Satisfied(point) => {
                locator.hint = point.clone();
                Some(point)
            }
            Decision::Near(point) => {
                locator.hint = point;
                None
            }
            Decision::Unknown => None,
        };
        let limit =
            if exact.is_some() { 4 * GLANCE } else { work.left() / if locator.hint.is_empty() { 12 } else { 3 } };
        match (locator.locate(system, limit, work)?, exact) {
            (Some(sample), Some(_)) if sample.field.degree() == 1 => Ok(Some(sample)),
            (_, Some(point)) => {
                let values = point.into_iter().map(|(x, value)| (x, Poly::constant(value))).collect();
                Ok(Some(system.sample.completed(&Sample { values, ..Sample::default() }, work)?))
            }
            (sample, None) => Ok(sample),
        }
    }

    fn numerically(&mut self, work: &mut Work) -> Result<(), Halt> {
        let paths = std::mem::take(&mut self.flying);
        for (index, path) in paths.iter().enumerate() {
            let share = work.left() / (paths.len() - index).min(6) as u64;
            let hit = work.part(share, |work| shoot::shoot(path, &self.locator, self.effort, work))?.flatten();
            if let Some((sample, enclosures)) = hit
                && self.build(path, &sample, enclosures)?
            {
                break;
            }
        }
        Ok(())
    }

    fn build(&mut self, path: &Path, sample: &Sample, enclosures: Vec<Enclosure>) -> Result<bool, Halt> {
        let built = build::build(self.problem, (path, sample, enclosures), self.effort, self.locator.budget);
        let Some(disproof) = settle(built).map_err(|Stop| Halt::Stop)? else {
            self.limits.failures = self.limits.failures.saturating_sub(1);
            return Ok(false);
        };
        self.found = Some(disproof);
        Ok(true)
    }
}
