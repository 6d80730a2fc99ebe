//! Disproofs: a state, and a proof that the claim is false in it.
//!
//! [`explore`] executes the claim symbolically and yields the paths on which it might fail.
//! [`locate`] finds an exact point on a path, or [`shoot`] does by simulation if the path passes an
//! ODE that has no polynomial solution. [`deep`] adds long runs of loops. [`build`] then writes the proof.

mod aim;
mod boundary;
mod build;
mod constraints;
mod corridor;
mod deep;
mod explore;
mod flow;
mod locate;
mod path;
mod shoot;
mod simulation;
#[cfg(test)]
mod tests;
mod validate;

use self::build::Runs;
use self::path::Move;
use crate::algebra::{Point, Poly};
use crate::arithmetic::{self, Decision};
use crate::budget::{Budget, Effort, Halt, Stop, Work, limits, settle};
use crate::logic::Problem;
use build::Disproof;
use constraints::{Sample, unknowns};
use explore::Explorer;
use locate::Locator;
use path::Path;

pub fn disprove(problem: &Problem, effort: Effort, budget: &Budget) -> Result<Option<Disproof>, Stop> {
    let mut refuter = Refuter {
        problem,
        effort,
        explorer: Explorer::new(&problem.formula, effort),
        locator: Locator { max_degree: limits::ALGEBRAIC_DEGREE.at(effort), persistent: false, hint: Point::new() },
        simulated: Vec::new(),
        found: None,
        is_backward: false,
        failures: 0,
    };
    settle(refuter.run(&mut Work::new(u64::MAX, budget)))?;
    Ok(refuter.found)
}

struct Refuter<'a> {
    problem: &'a Problem,
    effort: Effort,
    /// The points that gave no proof.
    failures: usize,
    explorer: Explorer,
    locator: Locator,
    /// The paths that need a simulation, the cheapest first.
    simulated: Vec<Path>,
    found: Option<Disproof>,
    /// Whether that disproof needs a run backwards in time, which KeYmaera X lacks. A tube may then replace it.
    is_backward: bool,
}

impl Refuter<'_> {
    fn run(&mut self, work: &mut Work) -> Result<(), Halt> {
        work.part(limits::EXACT_DISPROOF.at(self.effort), |work| self.exactly(work))?;
        if self.locator.max_degree > 0 && self.found.is_some() {
            work.part(limits::RATIONAL_DISPROOF, |work| self.exactly(work))?;
        }
        if self.found.is_none() && self.effort > Effort::Quick {
            let run =
                work.part(limits::LONG_RUNS.at(self.effort), |work| deep::long_run(self.problem, self.effort, work))?;
            if let Some((path, sample)) = run.flatten() {
                self.build(&path, &sample, &Runs::NONE, work.budget)?;
            }
        }
        if self.found.is_none() || self.is_backward {
            work.part(limits::SIMULATED_DISPROOF.at(self.effort), |work| self.numerically(work))?;
        }
        Ok(())
    }

    /// Finds the next disproof that needs no simulation. Any later one must be of a lower degree.
    fn exactly(&mut self, work: &mut Work) -> Result<(), Halt> {
        while self.failures < limits::FAILED_POINTS.at(self.effort)
            && let Some(path) = self.explorer.next(work)?
        {
            if !path.trajectories.is_empty() {
                self.simulated.push(path);
                self.explorer.simulated = self.simulated.len() < limits::SIMULATED_PATHS.at(self.effort);
            } else if let Some(sample) = self.point(&path, work)?
                && self.build(&path, &sample, &Runs::NONE, work.budget)?
            {
                self.locator.max_degree = sample.field.degree() / 2;
                break;
            }
        }
        Ok(())
    }

    fn point(&self, path: &Path, work: &mut Work) -> Result<Option<Sample>, Halt> {
        let (constraints, mut locator) = (&path.constraints, self.locator.clone());
        if unknowns(&constraints.open).len() <= 2 || self.effort == Effort::Quick {
            return locator.locate(constraints, work.left() / 3, work);
        }
        if let Some(sample) =
            locator.locate(constraints, limits::FIRST_LOOK, work)?.filter(|sample| sample.field.degree() == 1)
        {
            return Ok(Some(sample));
        }
        work.spend(limits::NESTED_CALL)?;
        let known = constraints.open.clone().into_conjuncts();
        let exact = match arithmetic::decide(&known, Effort::Quick, work.budget)? {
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
        let limit = if exact.is_some() {
            4 * limits::FIRST_LOOK
        } else {
            work.left() / if locator.hint.is_empty() { 12 } else { 3 }
        };
        match (locator.locate(constraints, limit, work)?, exact) {
            (Some(sample), Some(_)) if sample.field.degree() == 1 => Ok(Some(sample)),
            (_, Some(point)) => {
                let values = point.into_iter().map(|(x, value)| (x, Poly::constant(value))).collect();
                Ok(Some(constraints.sample.completed(&Sample { values, ..Sample::default() }, work)?))
            }
            (sample, None) => Ok(sample),
        }
    }

    fn numerically(&mut self, work: &mut Work) -> Result<(), Halt> {
        let (paths, mut tubes) = (std::mem::take(&mut self.simulated), 0);
        for (index, path) in paths.iter().enumerate() {
            let share = work.left() / (paths.len() - index).min(6) as u64;
            let hit = work.part(share, |work| shoot::shoot(path, &self.locator, self.effort, work))?.flatten();
            let Some((sample, ways)) = hit else { continue };
            for runs in &ways {
                let is_tube = matches!(runs, Runs::Tubes(_));
                tubes += usize::from(is_tube);
                let is_wanted = if is_tube { tubes <= limits::TUBE_DISPROOFS } else { self.found.is_none() };
                if is_wanted && self.build(path, &sample, runs, work.budget)? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn build(&mut self, path: &Path, sample: &Sample, runs: &Runs, budget: &Budget) -> Result<bool, Halt> {
        let built = build::build(self.problem, (path, sample, runs), self.effort, budget);
        let Some(disproof) = settle(built)? else {
            self.failures += 1;
            return Ok(false);
        };
        self.found = Some(disproof);
        self.is_backward = matches!(path.moves.first().map(|first| &**first), Some(Move::Enter { at_an_angle: false }));
        Ok(true)
    }
}
