//! Identities by linear programming: Farkas combinations of atoms and of their products.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{One, Signed};

use super::Decision;
use super::products::{Column, Products, signed_symbol};
use super::solver::{Outcome, Solver};
use super::witness::{self, Sum};
use crate::algebra::{Monomial, Poly, Rational, Symbol};
use crate::budget::{Breadth, Halt, limits};
use crate::certificate::Witness;
use crate::logic::{Atom, Sign};
use crate::symbolic::{Solution, Sparse, canonical, simplex, symbols_of};

/// `base^2` times the atoms, times `shift` if one of them is an equation.
struct Summand<'a> {
    atoms: Vec<&'a Atom>,
    base: Poly,
    shift: Option<Poly>,
    strict: bool,
}

impl<'a> Summand<'a> {
    fn of(atoms: Vec<&'a Atom>) -> Self {
        let free = atoms.iter().any(|atom| atom.sign == Sign::Eq);
        let strict = atoms.iter().all(|atom| atom.sign.is_strict());
        Self { atoms, base: Poly::one(), shift: free.then(Poly::one), strict }
    }
}

/// The atoms in other coordinates.
struct Coordinates {
    /// The atoms, followed by squares.
    atoms: Vec<Atom>,
    bases: Vec<Poly>,
    /// What each new coordinate is in the old ones. It has the name of the one that it replaces.
    meanings: BTreeMap<Symbol, Poly>,
}

impl Coordinates {
    fn plain(atoms: &[Atom]) -> Self {
        Self { atoms: atoms.to_vec(), bases: Vec::new(), meanings: BTreeMap::new() }
    }

    /// Adds the squares that complete those of the atoms.
    fn with_squares(mut self) -> Self {
        let mut bases = BTreeSet::new();
        for Atom { poly, .. } in self.atoms.iter().filter(|atom| atom.poly.degree() == 2) {
            let squared = poly.symbols().into_iter().filter(|x| poly.degree_in(*x) == 2);
            bases.extend(squared.map(|x| canonical(&poly.derivative(x)).0).filter(|base| base.size() > 1));
        }
        self.bases = bases.into_iter().take(12).collect();
        self.atoms.extend(self.bases.iter().map(|base| Sign::Ge.of(base * base)));
        self
    }

    /// The summand of a column, in the old coordinates.
    fn summand<'a>(&self, atoms: &'a [Atom], products: &Products, column: &Column) -> Summand<'a> {
        let mut summand = Summand::of(column.atoms.iter().filter_map(|place| atoms.get(*place)).collect());
        summand.strict = column.strict;
        if column.free {
            summand.shift = Some(Poly::monomial(column.shift.clone()).substitute(&self.meanings));
            return summand;
        }
        let mut base = Poly::one();
        for &(symbol, exponent) in column.shift.powers() {
            // A square is not strict, so a strict column cites the sign in its place.
            let (cited, halves) = if column.strict { (exponent, 0) } else { (exponent % 2, exponent / 2) };
            if let Some(known) = products.signed.get(&symbol) {
                let times = if known.sign == Sign::Ne { cited / 2 } else { cited };
                summand.atoms.extend(std::iter::repeat_n(&atoms[known.place], times as usize));
            }
            base = &base * &Poly::monomial(Monomial::power(symbol, halves));
        }
        let squares = column.atoms.iter().filter_map(|place| self.bases.get(place.checked_sub(atoms.len())?));
        summand.base = squares.fold(base, |base, square| &base * square).substitute(&self.meanings);
        summand
    }
}

impl Solver<'_> {
    /// A witness, if the least of efforts finds one.
    pub fn glance(&mut self, atoms: &[Atom]) -> Result<Option<Witness>, Halt> {
        Ok(self.tidied(atoms, |solver, atoms| solver.handelman(atoms, limits::FARKAS))?.witness())
    }

    pub fn handelman(&mut self, atoms: &[Atom], breadth: Breadth) -> Outcome {
        let coordinates = Coordinates::plain(atoms);
        self.combine(atoms, &if breadth.factors > 1 { coordinates.with_squares() } else { coordinates }, breadth)
    }

    /// As [`Self::handelman`], in coordinates that make simple atoms mere signs of symbols. All
    /// their products are then monomials.
    pub fn handelman_in_slacks(&mut self, atoms: &[Atom], breadth: Breadth) -> Outcome {
        let mut coordinates = Coordinates::plain(atoms);
        let bounds = || (0..atoms.len()).filter(|place| matches!(atoms[*place].sign, Sign::Ge | Sign::Gt));
        let mut taken: BTreeSet<Symbol> = bounds().filter_map(|place| signed_symbol(&atoms[place])).collect();
        let is_simple = |poly: &Poly| poly.degree() == 1 || poly.degree() == 2 && poly.size() <= 3;
        let mut simple: Vec<usize> = bounds().filter(|place| is_simple(&atoms[*place].poly)).collect();
        simple.sort_by_key(|place| (atoms[*place].poly.degree(), atoms[*place].poly.symbols().len()));
        for place in simple {
            let poly = &coordinates.atoms[place].poly;
            let solvable = |x: &Symbol| !taken.contains(x) && poly.derivative(*x).degree() == 0;
            let Some(x) = poly.symbols().into_iter().find(solvable) else { continue };
            let slope = poly.coefficient(&Monomial::power(x, 1));
            let value = &Poly::var(x) + &(&Poly::var(x) - poly).scale(&slope.recip());
            for atom in &mut coordinates.atoms {
                atom.poly = self.substituted(&atom.poly, x, &value)?;
            }
            coordinates.meanings.insert(x, atoms[place].poly.clone());
            taken.insert(x);
        }
        if coordinates.meanings.is_empty() { Ok(Decision::Unknown) } else { self.combine(atoms, &coordinates, breadth) }
    }

    fn substituted(&mut self, poly: &Poly, x: Symbol, value: &Poly) -> Result<Poly, Halt> {
        let mut coefficients = poly.coefficients_in(x);
        let top = coefficients.pop().unwrap_or_default();
        coefficients.iter().rev().try_fold(top, |sum, next| Ok(&self.mul(&sum, value)? + next))
    }

    /// Finds the columns of an identity in floating point, and then its weights exactly.
    fn combine(&mut self, atoms: &[Atom], coordinates: &Coordinates, breadth: Breadth) -> Outcome {
        let products = Products::new(&coordinates.atoms, atoms.len(), breadth);
        self.spend(products.steps / 8)?;
        let (places, matrix, height) = products.matrix();
        if !places.iter().any(|place| products.columns[*place].strict) {
            return Ok(Decision::Unknown);
        }
        let Solution::Weights(mut weights) = simplex(&matrix, height, false, &mut self.work)? else {
            return Ok(Decision::Unknown);
        };
        // A weight that seems to be zero may be needed after all.
        weights.sort_by_key(|(column, weight)| (*weight < 1e-12, *column));
        let mut counts = vec![weights.partition_point(|(_, weight)| *weight >= 1e-12), weights.len()];
        counts.dedup();
        for count in counts {
            let columns = weights[..count].iter().map(|(column, _)| &products.columns[places[*column]]);
            let summands: Vec<_> = columns.map(|column| coordinates.summand(atoms, &products, column)).collect();
            if let Ok(witness) = self.exactly(&summands, false)? {
                return Ok(Decision::Refuted(witness));
            }
        }
        Ok(Decision::Unknown)
    }

    /// Decides linear atoms, none of them `!=`, with no floating point.
    pub fn farkas(&mut self, atoms: &[Atom]) -> Outcome {
        let summands: Vec<_> = atoms.iter().map(|atom| vec![atom]).chain([vec![]]).map(Summand::of).collect();
        Ok(match self.exactly(&summands, true)? {
            Ok(witness) => Decision::Refuted(witness),
            Err(prices) => {
                let value = |x: Symbol| (x, &prices[&Monomial::power(x, 1)] / &prices[&Monomial::one()]);
                Decision::Satisfied(symbols_of(atoms).into_iter().map(value).collect())
            }
        })
    }

    /// An identity of the summands, or else the prices of the monomials if they are asked for.
    fn exactly(&mut self, summands: &[Summand], priced: bool) -> Result<Result<Witness, Prices>, Halt> {
        let (mut rows, mut columns, mut origins) = (BTreeMap::new(), Vec::new(), Vec::new());
        for summand in summands {
            let mut value = summand.shift.clone().unwrap_or_else(|| &summand.base * &summand.base);
            for atom in &summand.atoms {
                value = self.mul(&value, &witness::product([*atom]))?;
            }
            let numbered = value.terms().map(|(monomial, c)| {
                let next = rows.len() + 1;
                (*rows.entry(monomial.clone()).or_insert(next), c.clone())
            });
            let mut column: Sparse<Rational> = numbered.collect();
            if summand.shift.is_some() {
                origins.push((summand, -Rational::one()));
                columns.push(column.iter().map(|(row, c)| (*row, -c)).collect());
            }
            column.extend(summand.strict.then(|| (0, Rational::one())));
            origins.push((summand, Rational::one()));
            columns.push(column);
        }
        let weights = match simplex(&columns, rows.len() + 1, priced, &mut self.work)? {
            Solution::Weights(weights) => weights,
            Solution::Prices(prices) => {
                return Ok(Err(rows.into_iter().filter_map(|(m, row)| Some((m, prices.get(row)?.clone()))).collect()));
            }
        };
        let mut sum = Sum::default();
        for (column, weight) in weights.into_iter().filter(|(_, weight)| weight.is_positive()) {
            match &origins[column] {
                (Summand { atoms, shift: Some(shift), .. }, sign) => {
                    sum.multiple(&atoms[0].poly, &shift.scale(&(weight * sign)));
                }
                (Summand { atoms, base, .. }, _) => sum.square(weight, atoms, base),
            }
        }
        Ok(Ok(sum.finish()))
    }
}

type Prices = BTreeMap<Monomial, Rational>;
