//! The numerical search for points, their exact confirmation, and the atoms that stand in the way.

use rand::Rng;

use super::descent::{self, TOLERANCES};
use super::float::{self, Row};
use super::solver::{Halt, Outcome, Solver, attempt};
use super::{Decision, symbols};
use crate::algebra::{Point, Symbol};
use crate::logic::Atom;
use crate::search::Effort;

/// Atoms with their floating-point images.
pub struct System<'a> {
    atoms: &'a [Atom],
    symbols: Vec<Symbol>,
    rows: Vec<Row>,
}

impl<'a> System<'a> {
    pub fn new(atoms: &'a [Atom]) -> Self {
        let symbols: Vec<_> = symbols(atoms).into_iter().collect();
        Self { atoms, rows: atoms.iter().map(|atom| Row::new(atom, &symbols)).collect(), symbols }
    }

    fn all(&self) -> Vec<&Row> {
        self.rows.iter().collect()
    }

    fn some(&self, places: &[usize]) -> Vec<&Row> {
        places.iter().map(|place| &self.rows[*place]).collect()
    }

    fn point(&self, x: &[f64], tolerance: f64) -> Point {
        self.symbols.iter().zip(x).map(|(symbol, value)| (*symbol, float::rounded(*value, tolerance))).collect()
    }

    /// The rounded point, if it satisfies the atoms exactly.
    fn confirmed(&self, x: &[f64], tolerance: f64) -> Option<Point> {
        let rounded = descent::round(x, tolerance);
        let point = self.rows.iter().all(|row| row.holds(&rounded)).then(|| self.point(x, tolerance))?;
        self.atoms.iter().all(|atom| atom.holds(&point) == Some(true)).then_some(point)
    }
}

/// The work of evaluating the rows once, in sixteenths of a unit.
fn weight(rows: &[&Row]) -> usize {
    rows.iter().map(|row| row.terms.len()).sum::<usize>() / 3 + 1
}

impl Solver<'_> {
    /// Tries points with small whole coordinates.
    pub fn simple_points(&mut self, system: &System) -> Outcome {
        const VALUES: [f64; 8] = [0.0, 1.0, -1.0, 0.0, 1.0, 2.0, -2.0, 0.5];
        let (rows, count) = (system.all(), system.symbols.len());
        let mut x = vec![0.0; count];
        self.spend(weight(&rows))?;
        for trial in 0..if self.spread { 0 } else { 24 } {
            let choices = if trial < 12 { 3 } else { VALUES.len() };
            x.fill_with(|| VALUES[if trial < 3 { trial } else { self.random.random_range(0..choices) }]);
            if descent::satisfies(&rows, &x)
                && let Some(point) = system.confirmed(&x, 0.0)
            {
                return Ok(Decision::Satisfied(point));
            }
        }
        Ok(Decision::Unknown)
    }

    /// The best of a few random points, at a scale that depends on the round.
    fn start_point(&mut self, rows: &[&Row], count: usize, round: usize) -> Vec<f64> {
        const SCALES: [f64; 12] = [1.5, 4.0, 0.5, 12.0, 2.0, 1.0, 0.1, 100.0, 3.0, 30.0, 0.01, 3000.0];
        let scale = SCALES[if self.spread { self.random.random_range(0..6) } else { round % SCALES.len() }];
        let (mixed, tries) =
            (round >= SCALES.len() && round % 5 < 2, if self.spread { 1 } else { 1 + 7 * (round % 3) });
        let mut best = (f64::NEG_INFINITY, Vec::new());
        for _ in 0..tries {
            let mut coordinate = || {
                let scale = if mixed { SCALES[self.random.random_range(0..SCALES.len())] } else { scale };
                scale * self.random.random_range(-1.0..1.0)
            };
            let x: Vec<f64> = (0..count).map(|_| coordinate()).collect();
            let score = rows.iter().map(|row| row.margin(&x).min(0.0)).sum::<f64>();
            if score > best.0 {
                best = (score, x);
            }
        }
        best.1
    }

    fn descend(&mut self, rows: &[&Row], mut x: Vec<f64>) -> Result<Option<Vec<f64>>, Halt> {
        let step = 2 + weight(rows) / 2 + x.len().pow(3) / 300 + rows.len() * x.len() / 30;
        self.spend(3 * step)?;
        let (found, steps) = descent::descend(rows, &mut x, if self.effort == Effort::Quick { 25 } else { 60 });
        self.spend(steps * step)?;
        Ok(found.then_some(x))
    }

    /// Looks for a point by descents from several starts.
    pub fn hunt(&mut self, system: &System, starts: usize) -> Outcome {
        let (rows, mut doubtful) = (system.all(), 0);
        for round in 0..starts {
            let start = self.start_point(&rows, system.symbols.len(), round);
            if let Some(x) = self.descend(&rows, start)? {
                attempt!(self.confirm(system, &x));
                doubtful += 1;
                if doubtful > starts / 8 {
                    break;
                }
            }
        }
        Ok(Decision::Unknown)
    }

    /// Turns a numerical solution into an exact one: by rounding, or by rounding some coordinates
    /// and solving for the others.
    fn confirm(&mut self, system: &System, x: &[f64]) -> Outcome {
        let tolerances = &TOLERANCES[if self.spread { self.random.random_range(1..4) } else { 0 }..];
        if let Some(point) = tolerances.iter().find_map(|tolerance| system.confirmed(x, *tolerance)) {
            return Ok(Decision::Satisfied(point));
        }
        let (tight, loose): (Vec<&Row>, Vec<&Row>) = system.rows.iter().partition(|row| row.margin(x) < 1e-10);
        let pivots = descent::pivots(&tight, x);
        let mut fallback = Decision::Unknown;
        let sure = loose.iter().all(|row| row.margin(x) > 1e-6) && x.iter().all(|value| value.abs() < 1e5);
        if sure && pivots.len() == tight.len() {
            // The implicit function theorem gives a solution close by.
            fallback =
                Decision::Near(system.symbols.iter().copied().zip(x.iter().map(|v| float::precise(*v))).collect());
        }
        let solvable = !tight.is_empty() && (1..x.len()).contains(&pivots.len());
        for tolerance in tolerances.iter().step_by(2).take(3).filter(|_| solvable) {
            let mut fixed = system.point(x, *tolerance);
            pivots.iter().for_each(|pivot| drop(fixed.remove(&system.symbols[*pivot])));
            let rest: Vec<Atom> = system.atoms.iter().map(|atom| atom.sign.of(atom.poly.at(&fixed))).collect();
            match self.within(1500, Effort::Quick, |solver| solver.conjunction(&rest))? {
                Decision::Satisfied(point) => return Ok(Decision::Satisfied(fixed.into_iter().chain(point).collect())),
                Decision::Near(point) => return Ok(Decision::Near(fixed.into_iter().chain(point).collect())),
                Decision::Refuted(_) | Decision::Unknown => {}
            }
        }
        Ok(fallback)
    }

    fn solve(&mut self, system: &System, places: &[usize], near: Option<Vec<f64>>) -> Result<Option<Vec<f64>>, Halt> {
        let (rows, mut near) = (system.some(places), near);
        for round in 0..if self.effort == Effort::Quick { 4 } else { 16 } {
            let start = near.take().unwrap_or_else(|| self.start_point(&rows, system.symbols.len(), round));
            if let Some(x) = self.descend(&rows, start)? {
                return Ok(Some(x));
            }
        }
        Ok(None)
    }

    /// The places of a few atoms that seem to have no common solution, or else a point for all.
    ///
    /// Starting from the negated goal, it adds the simplest atom that the latest point violates.
    pub fn conflict(&mut self, system: &System) -> Result<Result<Vec<usize>, Decision>, Halt> {
        let count = system.rows.len();
        if count <= 2 {
            return Ok(Ok((0..count).collect()));
        }
        let complexity = |place: &usize| (system.rows[*place].degree, system.rows[*place].terms.len());
        let (mut places, mut latest) = (vec![count - 1], None);
        while let Some(x) = self.solve(system, &places, latest.take())? {
            let Some(violated) = (0..count).filter(|place| !system.rows[*place].holds(&x)).min_by_key(complexity)
            else {
                match self.confirm(system, &x)? {
                    Decision::Unknown => break,
                    found => return Ok(Err(found)),
                }
            };
            places.push(violated);
            latest = Some(x);
        }
        let mut doubtful = places[..places.len() - 1].to_vec();
        doubtful.sort_by_key(complexity);
        for place in doubtful.into_iter().rev() {
            let fewer: Vec<usize> = places.iter().copied().filter(|other| *other != place).collect();
            if self.solve(system, &fewer, None)?.is_none() {
                places = fewer;
            }
        }
        places.sort_unstable();
        Ok(Ok(places))
    }
}
