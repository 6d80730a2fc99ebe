//! One Positivstellensatz identity within a program, and the witness that its solution gives.

use std::collections::BTreeMap;

use num_traits::One;

use super::frame::{Frame, normaliser};
use super::program::{Block, Program, Role, Solution};
use super::shape::Shape;
use super::squares::tidy;
use crate::algebra::{Monomial, Poly, Rational, number};
use crate::certificate::{Multiple, Product, Square, Witness};
use crate::check;
use crate::logic::{Atom, Condition, Sign};

/// Atoms, and their polynomials in a frame.
#[derive(Clone, Debug)]
pub struct Hypotheses {
    pub frame: Frame,
    pub given: Vec<Atom>,
    /// Each is the given atom in the frame, times its scale. `p != 0` has become `p^2 > 0`.
    pub framed: Vec<Atom>,
    scales: Vec<Rational>,
}

impl Hypotheses {
    pub fn new(atoms: &[Atom], frame: &Frame) -> Self {
        let enter = |atom: &Atom| {
            let poly = frame.enter(&atom.poly);
            let poly = if atom.sign == Sign::Ne { poly.pow(2) } else { poly };
            let scale = normaliser(&poly);
            (atom.sign.of(poly.scale(&scale)), scale)
        };
        let (framed, scales) = atoms.iter().map(enter).unzip();
        Self { frame: frame.clone(), given: atoms.to_vec(), framed, scales }
    }

    pub fn polys(&self) -> impl Iterator<Item = &Poly> {
        self.framed.iter().map(|atom| &atom.poly)
    }

    fn product(&self, indices: &[usize]) -> Poly {
        indices.iter().fold(Poly::one(), |product, &k| &product * &self.framed[k].poly)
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
        let squares = shape.modulo(&hypotheses.framed);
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
        for (k, atom) in hypotheses.framed.iter().enumerate().filter(|(_, atom)| atom.sign == Sign::Eq) {
            for monomial in shape.cofactor(&atom.poly)? {
                identity.frees.push((program.frees.len(), k, monomial.clone()));
                program.frees.push(vec![(index, &atom.poly * &Poly::monomial(monomial))]);
            }
        }
        Some(identity)
    }

    /// The summands in the given atoms and coordinates.
    pub fn read(&self, solution: &Solution) -> Sum {
        let Hypotheses { frame, given, scales, .. } = self.hypotheses;
        let mut cofactors: BTreeMap<usize, Poly> = BTreeMap::new();
        for (free, k, monomial) in &self.frees {
            cofactors
                .entry(*k)
                .or_default()
                .add_term(monomial.clone(), number::mul(&solution.frees[*free], &scales[*k]));
        }
        cofactors.retain(|_, cofactor| !cofactor.is_zero());
        let multiple = |(k, cofactor): (usize, Poly)| Multiple {
            equation: given[k].poly.clone(),
            cofactor: frame.leave(&cofactor),
        };
        // Squares of the same base merge.
        let mut sums: BTreeMap<&[usize], BTreeMap<Poly, Rational>> = BTreeMap::new();
        for (block, product) in &self.blocks {
            let scale = product.iter().fold(Rational::one(), |scale, &k| scale * &scales[k]);
            let leave = |square: &Square| tidy(number::mul(&square.weight, &scale), frame.leave(&square.base));
            for Square { weight, base } in solution.squares[*block].iter().filter_map(leave) {
                *sums.entry(product).or_default().entry(base).or_default() += weight;
            }
        }
        let product = |(indices, sum): (&[usize], BTreeMap<Poly, Rational>)| Product {
            atoms: indices.iter().map(|&k| given[k].clone()).collect(),
            squares: sum.into_iter().map(|(base, weight)| Square { weight, base }).collect(),
        };
        Sum { ideal: cofactors.into_iter().map(multiple).collect(), cone: sums.into_iter().map(product).collect() }
    }
}

/// The summands of a [`Witness::Identity`], or all but one of them.
pub struct Sum {
    pub ideal: Vec<Multiple>,
    pub cone: Vec<Product>,
}

impl Sum {
    pub fn scaled(mut self, factor: &Rational) -> Self {
        self.ideal.iter_mut().for_each(|multiple| multiple.cofactor = multiple.cofactor.scale(factor));
        self.cone.iter_mut().flat_map(|product| &mut product.squares).for_each(|square| square.weight *= factor);
        self
    }

    /// The witness against the atoms and `last`, whose polynomial is the missing summand.
    pub fn completed(mut self, atoms: &[Atom], last: Atom) -> Option<Witness> {
        let squares = vec![Square { weight: Rational::one(), base: Poly::one() }];
        self.cone.push(Product { atoms: vec![last.clone()], squares });
        self.witness(&[atoms, &[last]].concat())
    }

    /// The witness against the atoms, unless the checker refuses it, as it does one beyond its limits.
    pub fn witness(self, atoms: &[Atom]) -> Option<Witness> {
        let witness = Witness::Identity { ideal: self.ideal, cone: self.cone };
        let conditions: Vec<Condition> = atoms.iter().cloned().map(Condition::from).collect();
        check::refutes(&witness, &conditions).is_ok().then_some(witness)
    }
}
