//! The triangle inequality between two distances, such as those to a point before and after it moves.
//!
//! From `s = |a|`, `t = |b|` and `|b - a| <= r` follows `t <= s + r`. In the coordinates of a model the
//! identities for that have too high a degree to be searched for, so they are written out here.

use num_traits::One;

use super::solver::Solver;
use super::witness::{self, Sum};
use super::{Decision, with};
use crate::algebra::{Monomial, Poly, Rational, number};
use crate::budget::{Effort, Halt, limits};
use crate::certificate::Witness;
use crate::logic::{Atom, Sign};
use crate::symbolic::symbols_of;

/// An atom by which a symbol that is not negative is, or exceeds, the length of a vector.
struct Norm<'a> {
    /// Its polynomial is `scale` times the square of the symbol less those of the vector.
    atom: &'a Atom,
    scale: Rational,
    /// The symbol is this atom's polynomial.
    length: &'a Atom,
    vector: Vec<Poly>,
}

/// Whether an atom is an equation of degree two in each of its symbols, as that of a circle is.
pub fn is_round(atom: &Atom) -> bool {
    atom.sign == Sign::Eq && atom.poly.degree() == 2 && atom.poly.symbols().iter().all(|x| atom.poly.degree_in(*x) == 2)
}

fn dot(a: &[Poly], b: &[Poly]) -> Poly {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The coordinates of `b` less those of `a`, with the order and the signs of `b` that make them shortest.
fn difference(a: &[Poly], b: &[Poly]) -> Option<Vec<Poly>> {
    let mut left = b.to_vec();
    let mut closest = |a: &Poly| {
        let choices = left.iter().enumerate().flat_map(|(place, b)| [(place, b - a), (place, &-b - a)]);
        let (place, difference) = choices.min_by_key(|(_, difference)| difference.size())?;
        left.remove(place);
        Some(difference)
    };
    a.iter().map(&mut closest).collect::<Option<_>>().filter(|_| a.len() == b.len())
}

impl Solver<'_> {
    fn norms<'n>(&mut self, atoms: &'n [Atom]) -> Result<Vec<Norm<'n>>, Halt> {
        let mut norms = Vec::new();
        for length in atoms.iter().filter(|atom| matches!(atom.sign, Sign::Ge | Sign::Gt)) {
            let Some(x) = length.poly.symbols().pop_first().filter(|x| length.poly == Poly::var(*x)) else { continue };
            for atom in atoms.iter().filter(|atom| atom.sign != Sign::Ne && atom.poly.degree() == 2) {
                let scale = atom.poly.coefficient(&Monomial::power(x, 2));
                if scale != number::int(0) {
                    let squares = self.squares(&(&length.poly.pow(2) - &atom.poly.scale(&scale.recip())))?;
                    let squares = squares.filter(|squares| squares.iter().all(|square| square.weight.is_one()));
                    let vector = squares.map(|squares| squares.into_iter().map(|square| square.base).collect());
                    norms.extend(vector.map(|vector| Norm { atom, scale, length, vector }));
                }
            }
        }
        Ok(norms)
    }

    /// Bounds on the differences of distances, each with the refutation of its negation.
    pub fn triangles(&mut self, atoms: &[Atom]) -> Result<Vec<(Atom, Witness)>, Halt> {
        let (exact, balls): (Vec<_>, Vec<_>) =
            self.norms(atoms)?.into_iter().partition(|norm| norm.atom.sign == Sign::Eq);
        let mut lemmas = Vec::new();
        for (from, to) in exact.iter().flat_map(|from| exact.iter().map(move |to| (from, to))) {
            if let Some(step) = difference(&from.vector, &to.vector).filter(|_| from.atom != to.atom)
                && let Some((reach, within, proof)) = self.reach(&step, &balls, atoms)?
            {
                let (claim, found) = triangle(from, to, &step, &reach, &within);
                lemmas.push((claim, witness::join(&within, found, proof)));
            }
        }
        Ok(lemmas)
    }

    /// Atoms whose product is at least the length of a step: the radius of a ball, perhaps times a duration.
    /// With them come the atom that compares the squares, and the refutation of its negation.
    fn reach(
        &mut self,
        step: &[Poly],
        balls: &[Norm],
        atoms: &[Atom],
    ) -> Result<Option<(Vec<Atom>, Atom, Witness)>, Halt> {
        let (square, equations) =
            (dot(step, step), || atoms.iter().filter(|atom| atom.sign == Sign::Eq && !is_round(atom)));
        let moves =
            |atom: &&Atom| step.iter().any(|part| part.degree() > 0 && part.symbols().is_subset(&atom.poly.symbols()));
        let symbols = symbols_of(equations().filter(moves));
        let known: Vec<Atom> = equations().filter(|atom| atom.poly.symbols().is_subset(&symbols)).cloned().collect();
        let is_duration = |atom: &&Atom| {
            matches!(atom.sign, Sign::Ge | Sign::Gt)
                && atom.poly.degree() == 1
                && atom.poly.symbols().is_subset(&symbols)
        };
        for ball in balls {
            for duration in atoms.iter().filter(is_duration).map(Some).chain([None]) {
                let reach: Vec<Atom> = duration.into_iter().chain([ball.length]).cloned().collect();
                let within = Sign::Ge.of(&witness::product(&reach).pow(2) - &square);
                let question = [with(ball.atom, &known), vec![within.negated()]].concat();
                let answer =
                    self.within(limits::SMALL_METHOD, Effort::Quick, |solver| solver.conjunction(&question))?;
                if let Decision::Refuted(proof) = answer {
                    return Ok(Some((reach, within, proof)));
                }
            }
        }
        Ok(None)
    }
}

/// The claim `t <= s + r`, and the refutation of its negation: by the inequality of Cauchy and Schwarz if the step
/// leads further along `a` than `s*r`, and else by comparing squares.
fn triangle(from: &Norm, to: &Norm, step: &[Poly], reach: &[Atom], within: &Atom) -> (Atom, Witness) {
    let (a, s, r, one, two) = (&from.vector, from.length, witness::product(reach), Rational::one, || number::int(2));
    let beyond = Sign::Gt.of(&(&to.length.poly - &s.poly) - &r);
    let along = Sign::Gt.of(&dot(a, step) - &(&s.poly * &r));
    let (mut schwarz, mut squares) = (Sum::default(), Sum::default());
    schwarz.product(one(), &[&along, &along]);
    schwarz.product(two(), &Vec::from_iter(reach.iter().chain([&along, s])));
    schwarz.square(one(), &[within], &s.poly);
    for (i, j) in (0..a.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        schwarz.square(one(), &[], &(&(&a[i] * &step[j]) - &(&a[j] * &step[i])));
    }
    schwarz.multiple(&from.atom.poly, &dot(step, step).scale(&from.scale.recip()));
    squares.product(one(), &[&beyond, &beyond]);
    squares.product(two(), &[&beyond, s]);
    squares.product(two(), &Vec::from_iter(reach.iter().chain([&beyond])));
    squares.product(two(), &[&along.negated()]);
    squares.product(one(), &[within]);
    squares.multiple(&to.atom.poly, &Poly::constant(-to.scale.recip()));
    squares.multiple(&from.atom.poly, &Poly::constant(from.scale.recip()));
    (beyond.negated(), witness::join(&along, schwarz.finish(), squares.finish()))
}
