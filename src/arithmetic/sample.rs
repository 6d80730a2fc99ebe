//! Many exact points of a set.

use std::collections::{BTreeMap, BTreeSet};

use rand::Rng;
use rand::seq::IndexedRandom;

use super::Decision;
use super::solver::Solver;
use crate::algebra::{Allowance, Point, Poly, Symbol, number};
use crate::budget::{Budget, Effort, Stop, limits};
use crate::logic::{Atom, Condition, Sign};
use crate::symbolic::symbols_of;

/// Up to `count` distinct points that satisfy all the conditions exactly: simple ones first, then
/// ones spread over the set, its boundary and its corners.
pub fn sample(known: &[Condition], count: usize, budget: &Budget) -> Result<Vec<Point>, Stop> {
    let symbols = symbols_of(known.iter().flat_map(Condition::atoms));
    let mut collection = Collection { solver: Solver::new(budget), known, symbols, points: Vec::new() };
    if count == 0 || matches!(collection.solve(known, limits::ARITHMETIC.at(Effort::Quick))?, Decision::Refuted(_)) {
        return Ok(Vec::new());
    }
    collection.add_simple(count.div_ceil(3));
    collection.solver.spread = true;
    let mut misses = 0;
    for round in 0..4 * count + 8 {
        let before = collection.points.len();
        if before >= count || misses > 12 {
            break;
        }
        match round % 4 {
            0 => collection.add_random(0)?,
            1 => collection.add_random(1)?,
            2 => collection.add_along_line()?,
            _ => collection.add_random(1 + round / 4 % collection.symbols.len().max(1))?,
        }
        // On a curve, few rational points are found but from others.
        if round % 4 == 0 && collection.points.len() == before {
            collection.add_along_line()?;
        }
        misses = if collection.points.len() > before { 0 } else { misses + 1 };
    }
    Ok(collection.points)
}

struct Collection<'a> {
    solver: Solver<'a>,
    known: &'a [Condition],
    symbols: BTreeSet<Symbol>,
    points: Vec<Point>,
}

impl Collection<'_> {
    fn add(&mut self, point: Point) {
        if !self.points.contains(&point) && self.known.iter().all(|part| part.holds(&point) == Some(true)) {
            self.points.push(point);
        }
    }

    fn solve(&mut self, conditions: &[Condition], work: u64) -> Result<Decision, Stop> {
        let decision = self.solver.start(conditions, work, Effort::Quick)?;
        if let Decision::Satisfied(point) = &decision {
            let mut point = point.clone();
            self.solver.complete(&mut point, self.symbols.iter().copied());
            self.add(point);
        }
        Ok(decision)
    }

    /// Adds points with small whole coordinates, until there are `count` in all.
    fn add_simple(&mut self, count: usize) {
        for trial in 0..8 * count + 8 {
            let reach = 1 + trial as i64 / 16;
            let value = |x: &Symbol| (*x, number::int(self.solver.sampler.0.random_range(-reach..=reach)));
            let point = self.symbols.iter().map(value).collect();
            if self.points.len() < count {
                self.add(point);
            }
        }
    }

    /// Adds a point of a random case of the conditions, on this many of its boundaries.
    fn add_random(&mut self, boundaries: usize) -> Result<(), Stop> {
        let (mut atoms, mut pending): (Vec<Atom>, Vec<&Condition>) = (Vec::new(), self.known.iter().collect());
        while let Some(condition) = pending.pop() {
            match condition {
                Condition::Atom(atom) => atoms.push(atom.clone()),
                Condition::All(parts) => pending.extend(parts),
                Condition::Any(parts) => pending.extend(parts.choose(&mut self.solver.sampler.0)),
            }
        }
        let closed: Vec<usize> = (0..atoms.len()).filter(|place| atoms[*place].sign == Sign::Ge).collect();
        closed.choose_multiple(&mut self.solver.sampler.0, boundaries).for_each(|place| atoms[*place].sign = Sign::Eq);
        let case: Vec<Condition> = atoms.into_iter().map(Condition::from).collect();
        if !matches!(self.solve(&case, limits::SAMPLE)?, Decision::Satisfied(_)) && boundaries == 0 {
            self.solve(self.known, 2 * limits::SAMPLE)?;
        }
        Ok(())
    }

    /// Adds a point on a random line through a known one. On a quadric, the second point of a line
    /// is rational if the first is.
    fn add_along_line(&mut self) -> Result<(), Stop> {
        let Some((start, &t)) = self.points.choose(&mut self.solver.sampler.0).zip(self.symbols.first()) else {
            return Ok(());
        };
        let random = &mut self.solver.sampler.0;
        let mut coordinate =
            |value| &Poly::constant(value) + &Poly::var(t).scale(&number::int(random.random_range(-3..=3)));
        let line: BTreeMap<Symbol, Poly> = start.iter().map(|(x, value)| (*x, coordinate(value.clone()))).collect();
        let mut restrict = |atom: &Atom| {
            Allowance::default()
                .substitute(&atom.poly, &line)
                .map_or(Condition::FALSE, |poly| atom.sign.of(poly).into())
        };
        let moved = self.known.iter().map(|part| part.map(&mut restrict)).chain([Sign::Ne.of(Poly::var(t)).into()]);
        if let Decision::Satisfied(step) =
            self.solver.start(&Condition::all(moved).into_conjuncts(), limits::SAMPLE, Effort::Quick)?
        {
            self.add(line.iter().filter_map(|(x, poly)| Some((*x, poly.eval(&step)?))).collect());
        }
        Ok(())
    }
}
