//! One condition on a polynomial with unknown coefficients, as an identity of a sum-of-squares program.

use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::{Monomial, Point, Poly, Symbol, monomial_count};
use crate::arithmetic::sos::program::{Block, Program, Role};
use crate::arithmetic::sos::scaling::{Extent, Scaling, extents, normaliser};
use crate::budget::{Halt, limits};
use crate::invariants::view::View;
use crate::logic::{Atom, Condition, Sign};
use crate::symbolic::{relevant, symbols_of};

/// Where the symbols roughly lie.
pub type Region = BTreeMap<Symbol, Extent>;

/// Says that the sum of some free unknowns times their polynomials is not positive where the atoms hold: it cancels
/// squares and multiples of the atoms.
pub fn add_identity(
    region: &Region,
    program: &mut Program,
    identity: usize,
    mut summands: BTreeMap<usize, Poly>,
    atoms: &[Atom],
) -> Result<(), Halt> {
    let view = View::new(&Vec::from_iter(atoms.iter().cloned().map(Condition::from)), &BTreeSet::new());
    let atoms: Vec<Atom> = atoms.iter().map(|atom| atom.sign.of(view.poly(&atom.poly))).collect();
    if atoms.iter().any(|atom| atom.holds(&Point::new()) == Some(false)) {
        return Ok(());
    }
    summands.values_mut().for_each(|poly| *poly = view.poly(poly));
    let mut symbols: BTreeSet<Symbol> = summands.values().flat_map(Poly::symbols).collect();
    let atoms = relevant(atoms.iter().filter(|atom| atom.poly.degree() > 0), symbols.clone()).0;
    symbols.extend(symbols_of(&atoms));
    let degree = summands.values().chain(atoms.iter().map(|atom| &atom.poly)).map(Poly::degree).max().unwrap_or(0);
    let (degree, symbols) = (degree.next_multiple_of(2), Vec::from_iter(symbols));
    if monomial_count(symbols.len(), degree) > limits::SOS_MONOMIALS {
        return Err(Halt::Spent);
    }
    let scaling = Scaling::around(&extents(&atoms).into_iter().chain(region.clone()).collect());
    let scaled = |atom: &Atom| Some(scaling.enter(&atom.poly)).map(|poly| poly.scale(&normaliser(&poly)));
    let up_to = |degree| Monomial::up_to(&symbols, degree).into_iter().map(Poly::monomial);
    summands.iter().for_each(|(free, poly)| program.frees[*free].push((identity, scaling.enter(poly))));
    for poly in atoms.iter().filter(|atom| atom.sign == Sign::Eq).filter_map(scaled) {
        program.frees.extend(up_to(degree - poly.degree()).map(|monomial| vec![(identity, &monomial * &poly)]));
    }
    let mut factors: Vec<Poly> = atoms.iter().filter(|atom| atom.sign != Sign::Eq).filter_map(scaled).collect();
    let linear: Vec<Poly> = factors.iter().filter(|poly| poly.degree() == 1).cloned().collect();
    for (index, a) in linear.iter().enumerate() {
        factors.extend(linear[..index].iter().filter(|b| degree <= 2 || b.symbols() == a.symbols()).map(|b| a * b));
    }
    let slack = [(Poly::one(), Role::Slack)].into_iter();
    for (factor, role) in slack.chain(factors.into_iter().map(|factor| (factor, Role::Multiplier))) {
        program.blocks.push(Block { identity, basis: up_to((degree - factor.degree()) / 2).collect(), factor, role });
    }
    Ok(())
}
