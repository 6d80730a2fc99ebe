//! Sums of squares that need no semidefinite program: quadratic forms, in symbols or in monomials.

use std::collections::BTreeSet;

use num_traits::{One, Signed, Zero};

use super::lemma::Lemma;
use super::solver::{Outcome, Solver};
use super::witness::Sum;
use super::{Decision, without};
use crate::algebra::{Monomial, Poly, Rational, number};
use crate::budget::{Halt, Work, limits};
use crate::certificate::Square;
use crate::logic::{Atom, Sign};
use crate::symbolic::{Signs, known_signs, ldl, simplest_between, words};

/// The monomials whose squares occur in the polynomials, highest first.
fn basis(polys: &[&Poly]) -> Vec<Monomial> {
    let monomials = polys.iter().flat_map(|poly| poly.terms()).map(|(monomial, _)| monomial.powers());
    let even = monomials.filter(|powers| powers.iter().all(|(_, exponent)| exponent % 2 == 0));
    let mut halves: BTreeSet<_> = even.map(|p| Monomial::from_powers(p.iter().map(|&(x, e)| (x, e / 2)))).collect();
    halves.insert(Monomial::one());
    halves.into_iter().rev().collect()
}

/// A symmetric matrix of the polynomial in the basis, which is the only one if its degree is two.
fn gram(poly: &Poly, basis: &[Monomial]) -> Option<ldl::Matrix> {
    let partner = |monomial: &Monomial, i: usize| {
        let other = monomial.divided_by(&basis[i])?;
        Some((i, basis.binary_search_by(|known| other.cmp(known)).ok()?))
    };
    let place = |monomial| (0..basis.len()).filter_map(|i| partner(monomial, i)).min_by_key(|(i, j)| i.abs_diff(*j));
    let places: Vec<_> = poly.terms().map(|(monomial, _)| place(monomial)).collect::<Option<_>>()?;
    let mut matrix = vec![vec![Rational::zero(); basis.len()]; basis.len()];
    for ((i, j), (_, c)) in places.into_iter().zip(poly.terms()) {
        matrix[i][j] = if i == j { c.clone() } else { number::mul(c, &number::ratio(1, 2)) };
        matrix[j][i] = matrix[i][j].clone();
    }
    Some(matrix)
}

/// The work of a diagonalisation, in which the numbers grow with each step.
fn cost(basis: &[Monomial], poly: &Poly) -> usize {
    basis.len().pow(3) / 2 * (1 + basis.len() * (words(poly) - 1)).pow(2)
}

fn has_constant(squares: &[Square]) -> bool {
    squares.iter().any(|square| square.base.degree() == 0)
}

/// The sum of the squares and of multiples of atoms.
fn identity(multiples: &[(&Rational, &Atom)], squares: &[Square]) -> Sum {
    let mut sum = Sum::default();
    multiples.iter().for_each(|(weight, atom)| sum.product(Rational::clone(weight), &[atom]));
    squares.iter().for_each(|square| sum.square(square.weight.clone(), &[], &square.base));
    sum
}

impl Solver<'_> {
    /// The squares whose sum is the polynomial.
    pub fn squares(&mut self, poly: &Poly) -> Result<Option<Vec<Square>>, Halt> {
        let is_square = |monomial: &Monomial| monomial.powers().iter().all(|(_, exponent)| exponent % 2 == 0);
        let ends = poly.terms().take(1).chain(poly.leading()).all(|(m, c)| is_square(m) && c.is_positive());
        if !ends || poly.terms().any(|(monomial, c)| c.is_negative() && is_square(monomial)) {
            return Ok(None);
        }
        let basis = basis(&[poly]);
        // This is a guess made on the way to other methods, and must not use up their work.
        let cost = cost(&basis, poly);
        if cost.saturating_mul(Work::MICRO) > limits::ARITHMETIC.at(self.effort) as usize / 16 {
            return Ok(None);
        }
        let Some(matrix) = gram(poly, &basis) else { return Ok(None) };
        self.spend(cost)?;
        Ok(diagonalise(matrix, &basis).ok())
    }

    /// Uses an atom by which a sum of squares is not positive: it is false, or each square is zero.
    pub fn vanishing_squares(&mut self, atoms: &[Atom]) -> Result<Option<Decision>, Halt> {
        for atom in atoms.iter().filter(|atom| atom.sign != Sign::Ne && atom.poly.degree() > 1) {
            let rising = atom.poly.leading().is_some_and(|(_, c)| c.is_positive());
            let weight = number::int(if rising { -1 } else { 1 });
            if rising && atom.sign != Sign::Eq {
                continue;
            }
            let Some(squares) = self.squares(&atom.poly.scale(&-&weight))? else { continue };
            if atom.sign.is_strict() || has_constant(&squares) {
                return Ok(Some(Decision::Refuted(identity(&[(&weight, atom)], &squares).finish())));
            }
            let lemmas = (0..squares.len()).map(|place| {
                let mut others = squares.clone();
                let square = others.remove(place);
                let mut lemma = Lemma::starting_with(identity(&[(&weight, atom)], &others));
                let nonzero = lemma.suppose(Sign::Ne, &square.base);
                lemma.add(square.weight, &[&nonzero]);
                lemma
            });
            return self.with_lemmas(&without(atoms, atom), lemmas.collect()).map(Some);
        }
        Ok(None)
    }

    /// From each atom that bounds a sum of squares by `r^2`, where `r` is 1 or a symbol that is not
    /// negative, the lemmas that each base lies between `-r` and `r`.
    pub fn norm_bounds(&mut self, atoms: &[Atom]) -> Result<Vec<Lemma>, Halt> {
        let mut lemmas = Vec::new();
        for atom in atoms {
            lemmas.extend(self.norm_bounds_of(atom, atoms)?);
        }
        Ok(lemmas)
    }

    pub fn norm_bounds_of(&mut self, atom: &Atom, atoms: &[Atom]) -> Result<Vec<Lemma>, Halt> {
        let mut lemmas = Vec::new();
        if atom.sign != Sign::Ne && atom.poly.degree() == 2 {
            let signed = |r: &Poly| known_signs(r, atoms).imply(Signs::of(Sign::Ge)) == Some(true);
            for radius in atom.poly.symbols().into_iter().map(Poly::var).chain([Poly::one()]).filter(signed) {
                let top = &radius * &radius;
                let c = top.leading().map(|(monomial, _)| atom.poly.coefficient(monomial)).unwrap_or_default();
                if c.is_zero() || c.is_negative() && atom.sign != Sign::Eq {
                    continue;
                }
                let squares = self.squares(&(&top - &atom.poly.scale(&c.recip())))?.unwrap_or_default();
                for place in 0..squares.len() {
                    let mut others = squares.clone();
                    let Square { weight, base } = others.remove(place);
                    let root = Rational::new(weight.numer().sqrt(), weight.denom().sqrt());
                    for side in [-&root, root].into_iter().filter(|root| root * root == weight) {
                        let mut lemma = Lemma::starting_with(identity(&[(&c.recip(), atom)], &others));
                        let beyond = lemma.suppose(Sign::Gt, &(&base.scale(&side) - &radius));
                        let radius = lemma.cite(Sign::Ge, &radius, atoms);
                        lemma.add(Rational::one(), &[&beyond, &beyond]);
                        lemma.add(number::int(2), &[&beyond, &radius]);
                        lemmas.push(lemma);
                    }
                }
            }
        }
        Ok(lemmas)
    }

    /// The S-procedure: a multiple of one atom and a sum of squares cancel another.
    pub fn s_procedure(&mut self, goal: &Atom, given: &Atom) -> Outcome {
        let (goal, given) = if goal.sign == Sign::Eq { (given, goal) } else { (goal, given) };
        let basis = basis(&[&goal.poly, &given.poly]);
        if !matches!(goal.sign, Sign::Ge | Sign::Gt) || given.sign == Sign::Ne || basis.len() > 16 {
            return Ok(Decision::Unknown);
        }
        let (Some(fixed), Some(varied)) = (gram(&-&goal.poly, &basis), gram(&-&given.poly, &basis)) else {
            return Ok(Decision::Unknown);
        };
        // A vector at which the pencil is negative bounds the multiplier from one side.
        let (mut low, mut high) = ((given.sign != Sign::Eq).then(Rational::zero), None);
        for _ in 0..24 {
            self.spend(cost(&basis, &goal.poly) + cost(&basis, &given.poly))?;
            let between = simplest_between(low.as_ref(), high.as_ref());
            let choices = [&between].into_iter().chain(&low).chain(&high);
            let multiplier = choices.min_by_key(|choice| number::bits(choice)).unwrap_or(&between).clone();
            // The bounds are closing in on an irrational number, and growing fast.
            if number::bits(&multiplier) > 32 + 64 * ((words(&goal.poly) - 1) + (words(&given.poly) - 1)) as u64 {
                break;
            }
            let mut pencil = fixed.clone();
            pencil.iter_mut().zip(&varied).for_each(|(row, other)| ldl::add_multiple(row, &multiplier, other));
            let vector = match diagonalise(pencil, &basis) {
                Err(vector) => vector,
                Ok(squares) => {
                    let strict = goal.sign.is_strict() || given.sign.is_strict() && multiplier.is_positive();
                    let sum = identity(&[(&Rational::one(), goal), (&multiplier, given)], &squares);
                    return Ok((strict || has_constant(&squares)).then(|| sum.finish()).into());
                }
            };
            let slope = ldl::form(&varied, &vector);
            if slope.is_zero() {
                break;
            }
            *if slope.is_positive() { &mut low } else { &mut high } = Some(-ldl::form(&fixed, &vector) / slope.clone());
            if low.as_ref().zip(high.as_ref()).is_some_and(|(low, high)| low > high) {
                break;
            }
        }
        Ok(Decision::Unknown)
    }
}

/// The squares that add up to the form over a basis, or a vector at which it is negative.
fn diagonalise(matrix: ldl::Matrix, basis: &[Monomial]) -> Result<Vec<Square>, Vec<Rational>> {
    let square = |(weight, row)| Square { weight, base: basis.iter().cloned().zip::<Vec<_>>(row).collect() };
    Ok(ldl::diagonalise(matrix)?.into_iter().map(square).collect())
}
