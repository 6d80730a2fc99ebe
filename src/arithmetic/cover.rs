//! Witnesses in one symbol: intervals that cover the line, on each of which some atom fails.
//!
//! A polynomial that is positive on a small enough interval has positive Bernstein coefficients
//! there. Where two atoms take turns exactly at a root, the cases are the signs of its polynomial.

use std::cmp::Ordering;

use num_traits::{One, Signed, Zero};

use super::line::Line;
use super::solver::Solver;
use super::witness::{self, Sum};
use crate::algebra::{Integer, Point, Poly, Rational, number};
use crate::budget::Halt;
use crate::certificate::Witness;
use crate::logic::{Atom, Sign};
use crate::symbolic::{Root, Univariate, admits, simplest_between, words};

/// An end of an interval, with the known atom that says so.
#[derive(Clone)]
struct End {
    value: Rational,
    atom: Atom,
}

#[derive(Clone, Copy)]
struct Cell<'a> {
    low: Option<&'a End>,
    high: Option<&'a End>,
}

/// A root across which no atom fails with room to spare.
struct Turn {
    root: Root,
    factor: Poly,
    /// Each atom's polynomial is a power of the factor times a rest that is not zero at the root.
    parts: Vec<(usize, Univariate)>,
}

struct Cover<'a> {
    line: &'a Line<'a>,
    cuts: Vec<Rational>,
    turns: Vec<Turn>,
}

impl Solver<'_> {
    /// A witness for atoms that hold nowhere on the line.
    pub fn cover(&mut self, line: &Line) -> Result<Witness, Halt> {
        let mut ends: [Option<End>; 2] = [None, None];
        for atom in
            line.atoms.iter().filter(|atom| atom.poly.degree() == 1 && !matches!(atom.sign, Sign::Eq | Sign::Ne))
        {
            let (constant, slope) = (value_at(&atom.poly, line, &Rational::zero()), slope(atom));
            let (value, upper) = (-constant / &slope, slope.is_negative());
            if ends[usize::from(upper)].as_ref().is_none_or(|end| (value < end.value) == upper) {
                ends[usize::from(upper)] = Some(End { value, atom: atom.clone() });
            }
        }
        let low = ends[0].as_ref();
        let high = ends[1].as_ref().filter(|high| low.is_none_or(|low| low.value < high.value));
        Cover::plan(line).refute(self, Cell { low, high })
    }
}

fn slope(atom: &Atom) -> Rational {
    atom.poly.leading().map_or_else(Rational::one, |(_, c)| c.clone())
}

fn value_at(poly: &Poly, line: &Line, x: &Rational) -> Rational {
    poly.eval(&Point::from([(line.symbol, x.clone())])).unwrap_or_default()
}

impl Cell<'_> {
    fn inner_point(self) -> Rational {
        match (self.low.map(|end| &end.value), self.high.map(|end| &end.value)) {
            (Some(low), Some(high)) => {
                let third = (high - low) / number::int(3);
                simplest_between(Some(&(low + &third)), Some(&(high - &third)))
            }
            (Some(low), None) => (low + low.abs()).floor() + Rational::one(),
            (None, Some(high)) => (high - high.abs()).ceil() - Rational::one(),
            (None, None) => Rational::zero(),
        }
    }

    fn contains(self, x: &Rational) -> bool {
        self.low.is_none_or(|low| low.value < *x) && self.high.is_none_or(|high| *x < high.value)
    }

    fn meets(self, root: &Root) -> bool {
        let (from, to) = root.bounds();
        self.low.is_none_or(|low| low.value <= *to) && self.high.is_none_or(|high| *from <= high.value)
    }
}

/// A sum of products of the atoms of an interval's ends.
type Expansion<'a> = Vec<(Rational, Vec<&'a Atom>)>;

impl<'a> Cover<'a> {
    /// Walks from left to right, each time as far as one atom clearly fails.
    fn plan(line: &'a Line<'a>) -> Self {
        let (mut cover, mut interval) = (Self { line, cuts: Vec::new(), turns: Vec::new() }, 0);
        while interval < line.roots.len() {
            let failing = (0..line.atoms.len()).filter(|place| !line.holds_between(*place, interval));
            let reach = |place| line.vanishing[interval..].iter().take_while(|zero| !zero.contains(&place)).count();
            let run = failing.map(reach).max().unwrap_or(0);
            if run == 0 {
                cover.turns.push(Turn::new(line, interval));
            }
            interval += run.max(1);
            if interval < line.roots.len() {
                cover.cuts.push(line.cuts[interval].clone());
            }
        }
        cover
    }

    fn refute(&self, solver: &mut Solver, interval: Cell) -> Result<Witness, Halt> {
        let cost = |atom: &Atom| (atom.poly.degree() as usize + 2).pow(2) * words(&atom.poly) / 3;
        solver.spend(self.line.atoms.iter().map(cost).sum())?;
        let mut places: Vec<usize> = (0..self.line.atoms.len()).collect();
        places.sort_by_key(|place| self.line.polys[*place].degree());
        let fails = |place: &usize| self.fails(&self.line.atoms[*place], &self.line.polys[*place], &[], interval);
        if let Some(witness) = places.iter().find_map(fails) {
            return Ok(witness);
        }
        if let Some(witness) =
            self.turns.iter().filter(|t| interval.meets(&t.root)).find_map(|t| self.turn(t, interval))
        {
            return Ok(witness);
        }
        let planned: Vec<_> = self.cuts.iter().filter(|cut| interval.contains(cut)).collect();
        let value = planned.get(planned.len() / 2).map_or_else(|| interval.inner_point(), |cut| Rational::clone(cut));
        let on = Sign::Gt.of(Univariate::vanishing_at(&value).to_poly(self.line.symbol));
        let (high, low) = (End { value: value.clone(), atom: on.negated() }, End { value, atom: on });
        let above = self.refute(solver, Cell { low: Some(&low), ..interval })?;
        let below = self.refute(solver, Cell { high: Some(&high), ..interval })?;
        Ok(witness::join(&low.atom, above, below))
    }

    /// Refutes an atom whose polynomial is a multiple of `rest` times the known `factors`.
    fn fails(&self, atom: &Atom, rest: &Univariate, factors: &[&Atom], interval: Cell) -> Option<Witness> {
        let (direction, terms) = self.expand(rest, interval)?;
        // Any point at which nothing vanishes gives the factor between the two.
        let sum_at = |x: &Rational| -> Rational {
            let value = |atoms: &[&Atom]| atoms.iter().map(|a| value_at(&a.poly, self.line, x)).product::<Rational>();
            value(factors) * terms.iter().map(|(weight, atoms)| weight * value(atoms)).sum::<Rational>()
        };
        if factors.is_empty() && admits(atom.sign, direction) {
            return None;
        }
        let (x, sum) = (0..).map(number::int).map(|x| (x.clone(), sum_at(&x))).find(|(_, sum)| !sum.is_zero())?;
        let scale = value_at(&atom.poly, self.line, &x) / sum;
        let is_strict = |atoms: &[&Atom]| atoms.iter().all(|atom| atom.sign.is_strict());
        let strict = atom.sign == Sign::Gt || is_strict(factors) && terms.iter().any(|(_, atoms)| is_strict(atoms));
        if !strict || admits(atom.sign, scale.cmp(&Rational::zero())) {
            return None;
        }
        let mut sum = Sum::default();
        sum.product(-scale.recip(), &[atom]);
        terms.into_iter().for_each(|(weight, atoms)| sum.product(weight, &[factors, &atoms].concat()));
        Some(sum.finish())
    }

    /// The sign of a polynomial inside the interval, and a multiple of it with positive weights.
    fn expand<'i>(&self, poly: &Univariate, interval: Cell<'i>) -> Option<(Ordering, Expansion<'i>)> {
        let coefficients = match (interval.low, interval.high) {
            (Some(low), Some(high)) => poly.between(&low.value, &high.value),
            (Some(end), None) | (None, Some(end)) => poly.along(&end.value, &slope(&end.atom).recip()),
            (None, None) if poly.degree() == 0 => poly.along(&Rational::zero(), &Rational::one()),
            (None, None) => return None,
        };
        let direction = coefficients.iter().find(|c| !c.is_zero())?.cmp(&Integer::zero());
        if coefficients.iter().any(|c| c.cmp(&Integer::zero()) == direction.reverse()) {
            return None;
        }
        let mut weights: Vec<Rational> = coefficients.iter().map(|c| Rational::from_integer(c.abs())).collect();
        let mut terms = Expansion::new();
        if let (Some(low), Some(high)) = (interval.low, interval.high) {
            let (degree, width) = (poly.degree(), &high.value - &low.value);
            if !low.atom.sign.is_strict() && !high.atom.sign.is_strict() {
                // The Bernstein polynomials add up to one, so a constant can be taken out.
                let binomial =
                    |k| Rational::from_integer(num_integer::binomial(Integer::from(degree), Integer::from(k)));
                let least = weights.iter().enumerate().map(|(k, weight)| weight / binomial(k)).min()?;
                weights.iter_mut().enumerate().for_each(|(k, weight)| *weight -= &least * binomial(k));
                terms.push((least, Vec::new()));
            }
            for (k, weight) in weights.into_iter().enumerate() {
                let atoms = [vec![&high.atom; k], vec![&low.atom; degree - k]].concat();
                terms.push((atoms.iter().fold(weight, |weight, atom| weight / (slope(atom).abs() * &width)), atoms));
            }
        } else {
            let end = interval.low.or(interval.high).map(|end| &end.atom);
            terms.extend(weights.into_iter().enumerate().map(|(k, w)| (w, end.map_or(Vec::new(), |end| vec![end; k]))));
        }
        terms.retain(|(weight, _)| !weight.is_zero());
        Some((direction, terms))
    }

    /// Refutes the atoms on the interval for each sign of the turn's factor.
    fn turn(&self, turn: &Turn, interval: Cell) -> Option<Witness> {
        let parts = || self.line.atoms.iter().zip(&turn.parts).filter(|(_, (power, _))| *power > 0);
        let case =
            |side: &Atom| parts().find_map(|(atom, (k, rest))| self.fails(atom, rest, &vec![side; *k], interval));
        let sides = [Sign::Gt.of(turn.factor.clone()), Sign::Gt.of(-&turn.factor)];
        let (above, below) = (case(&sides[0])?, case(&sides[1])?);
        if let Some(rest) = case(&sides[0].negated()) {
            return Some(witness::join(&sides[0], above, rest));
        }
        if let Some(rest) = case(&sides[1].negated()) {
            return Some(witness::join(&sides[1], below, rest));
        }
        let (atom, _) = parts().find(|(atom, _)| atom.sign.is_strict())?;
        let mut zero = Sum::default();
        zero.product(Rational::one(), &vec![atom; if atom.sign == Sign::Ne { 1 } else { 2 }]);
        zero.square(Rational::one(), &[&sides[0].negated(), &sides[1].negated()], &atom.poly.div_exact(&turn.factor)?);
        Some(witness::join(&sides[0], above, witness::join(&sides[1], below, zero.finish())))
    }
}

impl Turn {
    fn new(line: &Line, place: usize) -> Self {
        let mut root = line.roots[place].clone();
        // The first pass settles the polynomial of the root, and the second divides by it.
        let mut divide = |poly: &Univariate| {
            let (mut power, mut rest) = (0, poly.clone());
            while root.sign_of(&rest).is_eq() && !rest.is_zero() {
                root.shrink_by(&rest);
                (power, rest) = (power + 1, rest.quotient(root.poly()));
            }
            (power, rest)
        };
        line.polys.iter().for_each(|poly| drop(divide(poly)));
        let parts = line.polys.iter().map(divide).collect();
        Self { factor: root.poly().to_poly(line.symbol), root, parts }
    }
}
