//! One Positivstellensatz identity within a program, and the witness that its solution gives.

use super::program::{Block, Program, Role, Solution};
use super::scaling::{Scaling, normaliser};
use super::shape::Shape;
use crate::algebra::{Monomial, Poly, Rational, number};
use crate::arithmetic::witness::Sum;
use crate::certificate::Square;
use crate::logic::{Atom, Sign};

/// Atoms, and their polynomials in scaled coordinates.
#[derive(Clone, Debug)]
pub struct Hypotheses {
    pub scaling: Scaling,
    pub given: Vec<Atom>,
    /// Each is the given atom in the scaled coordinates, times its scale. `p != 0` has become `p^2 > 0`.
    pub scaled: Vec<Atom>,
    scales: Vec<Rational>,
}

impl Hypotheses {
    pub fn new(atoms: &[Atom], scaling: &Scaling) -> Self {
        let enter = |atom: &Atom| {
            let poly = scaling.enter(&atom.poly);
            let poly = if atom.sign == Sign::Ne { poly.pow(2) } else { poly };
            let scale = normaliser(&poly);
            (atom.sign.of(poly.scale(&scale)), scale)
        };
        let (scaled, scales) = atoms.iter().map(enter).unzip();
        Self { scaling: scaling.clone(), given: atoms.to_vec(), scaled, scales }
    }

    pub fn polys(&self) -> impl Iterator<Item = &Poly> {
        self.scaled.iter().map(|atom| &atom.poly)
    }

    fn product(&self, indices: &[usize]) -> Poly {
        indices.iter().fold(Poly::one(), |product, &k| &product * &self.scaled[k].poly)
    }
}

/// Where the summands of one identity are in its program.
pub struct Identity<'a> {
    hypotheses: &'a Hypotheses,
    /// Blocks, with the hypotheses that they multiply.
    blocks: Vec<(usize, Vec<usize>)>,
    /// Free unknowns, with their equations and their monomials in the cofactors.
    frees: Vec<(usize, usize, Monomial)>,
}

/// The products of hypotheses in an identity, as lists of indices.
pub struct Summands {
    /// These get a sum of squares.
    pub multiplied: Vec<Vec<usize>>,
    /// These get a number.
    pub strict: Vec<Vec<usize>>,
}

impl<'a> Identity<'a> {
    /// Adds a sum of squares, the summands and multiples of the equations to the identity `index`.
    /// Fails if the shape has too many monomials.
    pub fn add(
        program: &mut Program,
        index: usize,
        hypotheses: &'a Hypotheses,
        shape: &Shape,
        summands: &Summands,
    ) -> Option<Self> {
        let squares = shape.modulo(&hypotheses.scaled);
        // The largest bases come first, before any product is expanded in vain.
        let slack = squares.bases(&Poly::one())?;
        let mut identity = Self { hypotheses, blocks: Vec::new(), frees: Vec::new() };
        let mut add = |product: &Vec<usize>, factor: &Poly, basis: Vec<Poly>, role: Role| {
            identity.blocks.push((program.blocks.len(), product.clone()));
            program.blocks.push(Block { identity: index, factor: factor.clone(), basis, role });
        };
        for product in &summands.strict {
            add(product, &hypotheses.product(product), vec![Poly::one()], Role::Strict);
        }

        slack.into_iter().for_each(|basis| add(&Vec::new(), &Poly::one(), basis, Role::Slack));
        for product in &summands.multiplied {
            let factor = hypotheses.product(product);
            for basis in squares.bases(&factor)? {
                if basis != [Poly::one()] || !summands.strict.contains(product) {
                    add(product, &factor, basis, Role::Multiplier);
                }
            }
        }
        for (k, atom) in hypotheses.scaled.iter().enumerate().filter(|(_, atom)| atom.sign == Sign::Eq) {
            for monomial in shape.cofactor(&atom.poly)? {
                identity.frees.push((program.frees.len(), k, monomial.clone()));
                program.frees.push(vec![(index, &atom.poly * &Poly::monomial(monomial))]);
            }
        }
        Some(identity)
    }

    /// The summands in the given atoms and coordinates, times a positive factor.
    pub fn read(&self, solution: &Solution, factor: &Rational) -> Sum {
        let (Hypotheses { scaling, given, scales, .. }, mut sum) = (self.hypotheses, Sum::default());
        for (free, k, monomial) in &self.frees {
            let term = Poly::term(monomial.clone(), &solution.frees[*free] * &scales[*k] * factor);
            sum.multiple(&given[*k].poly, &scaling.leave(&term));
        }
        for (block, product) in &self.blocks {
            let scale = product.iter().fold(factor.clone(), |scale, &k| scale * &scales[k]);
            let atoms: Vec<&Atom> = product.iter().map(|&k| &given[k]).collect();
            for Square { weight, base } in &solution.squares[*block] {
                sum.square(number::mul(weight, &scale), &atoms, &scaling.leave(base));
            }
        }
        sum
    }

    /// The factor that gives the weight 1 to the first strict product.
    pub fn unit(&self, solution: &Solution) -> Option<Rational> {
        let (block, product) = self.blocks.first()?;
        let weight = solution.squares[*block].first()?.weight.clone();
        Some(product.iter().fold(weight, |weight, &k| weight * &self.hypotheses.scales[k]).recip())
    }
}
