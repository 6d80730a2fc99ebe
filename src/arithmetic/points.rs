//! The numerical search for points, their exact confirmation, and the atoms that stand in the way.

use rand::Rng;

use super::Decision;
use super::model::precise;
use super::solver::{Outcome, Solver, attempt};
use crate::algebra::{Point, Symbol};
use crate::budget::{Effort, Halt, limits};
use crate::logic::Atom;
use crate::numeric::FastAtom;
use crate::numeric::descent::{self, TOLERANCES};
use crate::symbolic::{rounded, symbols_of};

/// Atoms with their floating-point images.
pub struct Approximation<'a> {
    atoms: &'a [Atom],
    symbols: Vec<Symbol>,
    rows: Vec<FastAtom>,
}

impl<'a> Approximation<'a> {
    pub fn new(atoms: &'a [Atom]) -> Self {
        let symbols: Vec<_> = symbols_of(atoms).into_iter().collect();
        Self { atoms, rows: atoms.iter().map(|atom| FastAtom::new(atom, &symbols)).collect(), symbols }
    }

    fn all(&self) -> Vec<&FastAtom> {
        self.rows.iter().collect()
    }

    fn some(&self, places: &[usize]) -> Vec<&FastAtom> {
        places.iter().map(|place| &self.rows[*place]).collect()
    }

    fn point(&self, x: &[f64], tolerance: f64) -> Point {
        self.symbols.iter().zip(x).map(|(symbol, value)| (*symbol, rounded(*value, tolerance))).collect()
    }

    /// The rounded point, if it satisfies the atoms exactly.
    fn confirmed(&self, x: &[f64], tolerance: f64) -> Option<Point> {
        let rounded = descent::round(x, tolerance);
        let point = self.rows.iter().all(|row| row.holds(&rounded)).then(|| self.point(x, tolerance))?;
        self.atoms.iter().all(|atom| atom.holds(&point) == Some(true)).then_some(point)
    }
}

/// The work of evaluating the rows once, in sixteenths of a unit.
fn weight(rows: &[&FastAtom]) -> usize {
    rows.iter().map(|row| row.poly.terms.len()).sum::<usize>() / 3 + 1
}

impl Solver<'_> {
    /// Tries points with small whole coordinates.
    pub fn simple_points(&mut self, approximation: &Approximation) -> Outcome {
        const VALUES: [f64; 8] = [0.0, 1.0, -1.0, 0.0, 1.0, 2.0, -2.0, 0.5];
        let (rows, count) = (approximation.all(), approximation.symbols.len());
        let mut x = vec![0.0; count];
        self.spend(weight(&rows))?;
        for trial in 0..if self.spread { 0 } else { 24 } {
            let choices = if trial < 12 { 3 } else { VALUES.len() };
            x.fill_with(|| VALUES[if trial < 3 { trial } else { self.sampler.0.random_range(0..choices) }]);
            if descent::satisfies(&rows, &x)
                && let Some(point) = approximation.confirmed(&x, 0.0)
            {
                return Ok(Decision::Satisfied(point));
            }
        }
        Ok(Decision::Unknown)
    }

    fn start_point(&mut self, rows: &[&FastAtom], count: usize, round: usize) -> Vec<f64> {
        // With no atom to prefer one state to another, the states spread evenly.
        let (rows, round) = if self.spread { (&[][..], self.sampler.0.random_range(0..6)) } else { (rows, round) };
        self.sampler.promising(rows, count, round)
    }

    fn descend(&mut self, rows: &[&FastAtom], mut x: Vec<f64>) -> Result<Option<Vec<f64>>, Halt> {
        let step = 2 + weight(rows) / 2 + x.len().pow(3) / 300 + rows.len() * x.len() / 30;
        self.spend(3 * step)?;
        let (found, steps) = descent::descend(rows, &mut x, limits::DESCENT_STEPS.at(self.effort));
        self.spend(steps * step)?;
        Ok(found.then_some(x))
    }

    /// Looks for a point by descents from several starts.
    pub fn hunt(&mut self, approximation: &Approximation, starts: usize) -> Outcome {
        let (rows, mut doubtful) = (approximation.all(), 0);
        for round in 0..starts {
            let start = self.start_point(&rows, approximation.symbols.len(), round);
            if let Some(x) = self.descend(&rows, start)? {
                attempt!(self.confirm(approximation, &x));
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
    fn confirm(&mut self, approximation: &Approximation, x: &[f64]) -> Outcome {
        let tolerances = &TOLERANCES[if self.spread { self.sampler.0.random_range(1..4) } else { 0 }..];
        if let Some(point) = tolerances.iter().find_map(|tolerance| approximation.confirmed(x, *tolerance)) {
            return Ok(Decision::Satisfied(point));
        }
        let (tight, loose): (Vec<&FastAtom>, Vec<&FastAtom>) =
            approximation.rows.iter().partition(|row| row.margin(x) < 1e-10);
        let pivots = descent::pivots(&tight, x);
        let mut fallback = Decision::Unknown;
        let sure = loose.iter().all(|row| row.margin(x) > 1e-6) && x.iter().all(|value| value.abs() < 1e5);
        if sure && pivots.len() == tight.len() {
            // The implicit function theorem gives a solution close by.
            fallback =
                Decision::Near(approximation.symbols.iter().copied().zip(x.iter().map(|v| precise(*v))).collect());
        }
        let solvable = !tight.is_empty() && (1..x.len()).contains(&pivots.len());
        for tolerance in tolerances.iter().step_by(2).take(3).filter(|_| solvable) {
            let mut fixed = approximation.point(x, *tolerance);
            pivots.iter().for_each(|pivot| drop(fixed.remove(&approximation.symbols[*pivot])));
            let rest: Vec<Atom> = approximation.atoms.iter().map(|atom| atom.sign.of(atom.poly.at(&fixed))).collect();
            match self.within(limits::SIDE_QUESTION, Effort::Quick, |solver| solver.conjunction(&rest))? {
                Decision::Satisfied(point) => return Ok(Decision::Satisfied(fixed.into_iter().chain(point).collect())),
                Decision::Near(point) => return Ok(Decision::Near(fixed.into_iter().chain(point).collect())),
                Decision::Refuted(_) | Decision::Unknown => {}
            }
        }
        Ok(fallback)
    }

    fn solve(
        &mut self,
        approximation: &Approximation,
        places: &[usize],
        near: Option<Vec<f64>>,
    ) -> Result<Option<Vec<f64>>, Halt> {
        let (rows, mut near) = (approximation.some(places), near);
        for round in 0..limits::CONFLICT_STARTS.at(self.effort) {
            let start = near.take().unwrap_or_else(|| self.start_point(&rows, approximation.symbols.len(), round));
            if let Some(x) = self.descend(&rows, start)? {
                return Ok(Some(x));
            }
        }
        Ok(None)
    }

    /// The places of a few atoms that seem to have no common solution, or else a point for all.
    ///
    /// Starting from the negated goal, it adds the simplest atom that the latest point violates.
    pub fn conflict(&mut self, approximation: &Approximation) -> Result<Result<Vec<usize>, Decision>, Halt> {
        let count = approximation.rows.len();
        if count <= 2 {
            return Ok(Ok((0..count).collect()));
        }
        let complexity =
            |place: &usize| (approximation.rows[*place].degree, approximation.rows[*place].poly.terms.len());
        let (mut places, mut latest) = (vec![count - 1], None);
        while let Some(x) = self.solve(approximation, &places, latest.take())? {
            let Some(violated) =
                (0..count).filter(|place| !approximation.rows[*place].holds(&x)).min_by_key(complexity)
            else {
                match self.confirm(approximation, &x)? {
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
            if self.solve(approximation, &fewer, None)?.is_none() {
                places = fewer;
            }
        }
        places.sort_unstable();
        Ok(Ok(places))
    }
}
