//! Atoms in one symbol: the cells of the line on which their signs are constant.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use rand::Rng;

use super::Decision;
use super::model::precise;
use super::solver::{Outcome, Solver};
use crate::algebra::{Monomial, Point, Rational, Symbol, number};
use crate::budget::Halt;
use crate::logic::{Atom, Sign};
use crate::numeric::{FLOOR, bisect, margin};
use crate::symbolic::{Root, Univariate, admits, separate, simplest_between, symbols_of, words};

/// The roots of some atoms, and the open intervals around them.
pub struct Line<'a> {
    pub symbol: Symbol,
    pub atoms: &'a [Atom],
    pub polys: Vec<Univariate>,
    pub roots: Vec<Root>,
    /// For each root, the places of the atoms that vanish there.
    pub vanishing: Vec<BTreeSet<usize>>,
    /// A number in each interval. Root `i` lies between the numbers `i` and `i + 1`.
    pub cuts: Vec<Rational>,
    /// The sign of each atom's polynomial on each interval.
    pub signs: Vec<Vec<Ordering>>,
}

impl Line<'_> {
    pub fn holds_between(&self, place: usize, interval: usize) -> bool {
        admits(self.atoms[place].sign, self.signs[place][interval])
    }

    fn holds_at(&self, place: usize, root: usize) -> bool {
        match self.vanishing[root].contains(&place) {
            true => admits(self.atoms[place].sign, Ordering::Equal),
            false => self.holds_between(place, root),
        }
    }
}

impl Solver<'_> {
    pub fn line<'a>(&mut self, atoms: &'a [Atom], symbol: Symbol) -> Result<Option<Line<'a>>, Halt> {
        let polys: Option<Vec<_>> = atoms.iter().map(|atom| Univariate::new(&atom.poly, symbol)).collect();
        let Some(polys) = polys else { return Ok(None) };
        let (mut roots, mut vanishing): (Vec<Root>, Vec<BTreeSet<usize>>) = Default::default();
        for (place, poly) in polys.iter().enumerate() {
            let (degree, words) = (poly.degree(), words(&atoms[place].poly));
            if !self.roots.contains_key(poly) {
                self.spend(degree * degree * words * (3 + degree / 8) * (1 + degree / 32) + words * words)?;
                self.roots.insert(poly.clone(), poly.roots(self.work.budget)?);
            }
            let mut next = 0;
            for mut root in self.roots[poly].clone() {
                self.spend(5 * degree * words + roots.len())?;
                let mut orders = roots[next..].iter_mut().map(|known| known.compare(&mut root)).enumerate();
                let (passed, order) = orders.find(|(_, order)| order.is_ge()).unzip();
                next = passed.map_or(roots.len(), |passed| next + passed);
                if order != Some(Ordering::Equal) {
                    roots.insert(next, root);
                    vanishing.insert(next, BTreeSet::new());
                }
                vanishing[next].insert(place);
                next += 1;
            }
        }
        let cuts = separate(&mut roots);
        let signs = polys.iter().map(|poly| cuts.iter().map(|cut| poly.sign_at(cut)).collect()).collect();
        Ok(Some(Line { symbol, atoms, polys, roots, vanishing, cuts, signs }))
    }

    /// The given point with a value for the line's symbol that satisfies its atoms, if there is one.
    pub fn point_on(&mut self, line: &Line, mut point: Point) -> Decision {
        let places = || 0..line.atoms.len();
        let roots = (0..line.roots.len()).filter(|root| places().all(|place| line.holds_at(place, *root)));
        let roots: Vec<&Root> = roots.map(|root| &line.roots[root]).collect();
        let mut values: Vec<Rational> = Vec::new();
        for interval in (0..line.cuts.len()).filter(|i| places().all(|place| line.holds_between(place, *i))) {
            values.push(if self.spread { self.somewhere_in(line, interval) } else { line.cuts[interval].clone() });
        }
        values.extend(roots.iter().filter_map(|root| root.rational()).cloned());
        let value = match self.spread && !values.is_empty() {
            true => Some(values.swap_remove(self.sampler.0.random_range(0..values.len()))),
            false => values.into_iter().min_by_key(number::bits),
        };
        let exact = value.is_some();
        let Some(value) = value.or_else(|| Some(roots.first()?.approximation(60))) else { return Decision::Unknown };
        point.insert(line.symbol, value);
        if exact { Decision::Satisfied(point) } else { Decision::Near(point) }
    }

    fn somewhere_in(&mut self, line: &Line, interval: usize) -> Rational {
        let (cut, reach) = (&line.cuts[interval], number::int(1 << self.sampler.0.random_range(0..4)));
        let low = interval.checked_sub(1).map_or(cut - &reach, |root| line.roots[root].bounds().1.clone());
        let high = line.roots.get(interval).map_or(cut + &reach, |root| root.bounds().0.clone());
        let (part, width) = (number::int(self.sampler.0.random_range(0..16)), (high - &low) / number::int(16));
        let start = low + &width * part;
        simplest_between(Some(&start), Some(&(&start + width)))
    }

    /// Gives the point of a decision a value for one more symbol, which must satisfy the atoms.
    pub fn extend(&mut self, decision: Decision, symbol: Symbol, atoms: &[Atom]) -> Outcome {
        let exact = matches!(decision, Decision::Satisfied(_));
        let (Decision::Satisfied(mut point) | Decision::Near(mut point)) = decision else { return Ok(decision) };
        self.complete(&mut point, symbols_of(atoms));
        point.remove(&symbol);
        if !exact {
            self.spend(atoms.iter().map(|atom| (atom.poly.degree_in(symbol) as usize).pow(3)).sum())?;
            return Ok(self.extend_roughly(point, symbol, atoms));
        }
        // Along a chain of equations the length of the values can multiply.
        let length = |monomial: &Monomial| -> u64 {
            monomial.powers().iter().map(|(x, e)| point.get(x).map_or(0, number::bits) * u64::from(*e)).sum()
        };
        if atoms.iter().flat_map(|atom| atom.poly.terms()).any(|(monomial, _)| length(monomial) > 20_000) {
            return Ok(Decision::Unknown);
        }
        let atoms: Vec<Atom> = atoms.iter().map(|atom| atom.sign.of(atom.poly.at(&point))).collect();
        Ok(self.line(&atoms, symbol)?.map_or(Decision::Unknown, |line| self.point_on(&line, point)))
    }

    /// The same for an inexact point, next to which a solution is known to exist.
    fn extend_roughly(&mut self, mut point: Point, symbol: Symbol, atoms: &[Atom]) -> Decision {
        let Some(model) = self.model(Decision::Near(point.clone()), &BTreeSet::new()) else { return Decision::Unknown };
        let estimates = |atom: &Atom| atom.poly.coefficients_in(symbol).iter().map(|c| model.estimate(c)).collect();
        let polys: Vec<Vec<(f64, f64)>> = atoms.iter().map(estimates).collect();
        let mut marks = vec![0.0];
        for poly in &polys {
            let values: Vec<_> = poly.iter().map(|&(c, size)| if c.abs() > 1e-9 * size { c } else { 0.0 }).collect();
            marks.extend(landmarks(&values));
        }
        marks.sort_by(f64::total_cmp);
        let outer = [marks[0] * 2.0 - 1.0, marks[marks.len() - 1] * 2.0 + 1.0];
        let middles = marks.windows(2).map(|pair| pair[0].midpoint(pair[1]));
        let relative = |x: f64, sign: Sign, poly: &[(f64, f64)]| {
            let value = poly.iter().rev().fold(0.0, |sum, (c, _)| sum * x + c);
            let relative = value / poly.iter().rev().fold(0.0, |sum, (_, size)| sum * x.abs().max(FLOOR) + size);
            margin(sign, relative) - if sign.is_strict() { 1e-7 } else { 0.0 }
        };
        let least = |x| atoms.iter().zip(&polys).map(|(atom, poly)| relative(x, atom.sign, poly)).fold(1.0, f64::min);
        let rated = marks.iter().copied().chain(middles).chain(outer).map(|x| (least(x), x));
        match rated.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((margin, x)) if margin > -1e-6 && x.is_finite() => {
                point.insert(symbol, precise(x));
                Decision::Near(point)
            }
            _ => Decision::Unknown,
        }
    }
}

/// The places where a polynomial or one of its derivatives changes sign, in increasing order.
fn landmarks(coefficients: &[f64]) -> Vec<f64> {
    let Some(degree @ 1..) = coefficients.iter().rposition(|c| *c != 0.0) else { return Vec::new() };
    let derivative: Vec<f64> = (1..=degree).map(|k| k as f64 * coefficients[k]).collect();
    let bound = 1.0 + coefficients.iter().map(|c| (c / coefficients[degree]).abs()).sum::<f64>();
    let positive = |x: f64| coefficients.iter().rev().fold(0.0, |sum, c| sum * x + c) > 0.0;
    let mut marks = landmarks(&derivative);
    let ends = [&[-bound], marks.as_slice(), &[bound]].concat();
    for pair in ends.windows(2).filter(|pair| positive(pair[0]) != positive(pair[1])) {
        marks.push(bisect((pair[0], pair[1]), 120, |x| positive(x) == positive(pair[0])));
    }
    marks.sort_by(f64::total_cmp);
    marks
}
