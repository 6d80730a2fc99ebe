//! The polynomials that a linear operator such as `p' - g*p` annihilates, with parameters in their
//! coefficients.
//!
//! Fixing the parameters at random and working modulo a prime can only enlarge the kernel. That
//! gives a bound on its dimension, and the degree in the parameters grows until the bound is met.

use std::collections::{BTreeMap, BTreeSet};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::system::{System, monomials};
use crate::algebra::{Monomial, Point, Poly, Symbol, number};
use crate::budget::{Halt, Work, limits};
use crate::symbolic::{normalised, relation_supports, relations};

/// A linear map on polynomials that treats the parameters as numbers.
pub type Operator<'a> = &'a dyn Fn(&Poly, &mut Work) -> Result<Poly, Halt>;

/// `p' - cofactor*p`.
pub fn defect(system: &System, cofactor: &Poly, poly: &Poly, work: &mut Work) -> Result<Poly, Halt> {
    Ok(&work.lie(&system.field, poly)? - &work.mul(cofactor, poly)?)
}

/// Adds to `found` what `known`, which lies in the kernel, lacks to span the kernel up to a
/// degree. On success the two together provably do.
pub fn extend(
    system: &System,
    operator: Operator,
    degree: u32,
    known: &[Poly],
    found: &mut Vec<Poly>,
    work: &mut Work,
) -> Result<(), Halt> {
    let rng = &mut ChaCha8Rng::seed_from_u64(0);
    let point: Point =
        system.parameters.iter().map(|&a| (a, number::int(rng.random_range(1 << 20..1 << 24)))).collect();
    let fix = |poly: &Poly, work: &mut Work| work.spend(3 * Work::TERM * poly.size()).map(|()| poly.at(&point));
    let basis = monomials(&system.variables, degree, work)?;
    let images: Vec<Poly> =
        basis.iter().map(|m| operator(&Poly::monomial(m.clone()), work)).collect::<Result<_, _>>()?;
    let fixed: Vec<Poly> = images.iter().map(|image| fix(image, work)).collect::<Result<_, _>>()?;
    let supports = relation_supports(&fixed, work)?;

    let mut spanning: Vec<Poly> = known.iter().map(|poly| fix(poly, work)).collect::<Result<_, _>>()?;
    let mut missing = supports.len().saturating_sub(spanning.len() - relation_supports(&spanning, work)?.len());
    // Each relation is solved on its own monomials, with the parameters that their images mention.
    let mut candidates = BTreeMap::new();
    for support in supports.iter().filter(|_| missing > 0) {
        let members = support.iter().map(|&index| (&basis[index], &images[index])).collect::<Vec<_>>();
        let poly = solve(&members, &system.parameters, work)?;
        candidates.insert((system.degree(&poly), poly.size(), poly.degree(), candidates.len()), poly);
    }
    let first = spanning.len();
    for poly in candidates.values() {
        spanning.push(fix(poly, work)?);
    }
    let dependent: BTreeSet<usize> =
        relation_supports(&spanning, work)?.iter().filter_map(|s| s.last().copied()).collect();
    for (poly, _) in candidates.into_values().zip(first..).filter(|(_, index)| !dependent.contains(index)) {
        found.push(poly);
        missing = missing.saturating_sub(1);
    }
    if missing == 0 { Ok(()) } else { Err(Halt::Spent) }
}

/// The combination of some monomials whose image is zero, of least degree in the parameters.
fn solve(members: &[(&Monomial, &Poly)], parameters: &[Symbol], work: &mut Work) -> Result<Poly, Halt> {
    let mentioned: BTreeSet<Symbol> = members.iter().flat_map(|(_, image)| image.symbols()).collect();
    let parameters: Vec<Symbol> = parameters.iter().copied().filter(|a| mentioned.contains(a)).collect();
    for degree in 0..=if parameters.is_empty() { 0 } else { limits::INTEGRAL_PARAMETER_DEGREE } {
        let (mut unknowns, mut columns) = (Vec::new(), Vec::new());
        for scale in monomials(&parameters, degree, work)? {
            for (monomial, image) in members {
                unknowns.push(scale.times(monomial));
                columns.push(work.mul(&Poly::monomial(scale.clone()), image)?);
            }
        }
        if let Some(relation) = relations(&columns, work)?.into_iter().next() {
            return Ok(normalised(&relation.into_iter().map(|(index, c)| (unknowns[index].clone(), c)).collect()));
        }
    }
    Err(Halt::Spent)
}

/// The products of Darboux polynomials up to a degree, the empty one included, by their cofactors.
pub fn products<'a>(
    system: &System,
    factors: impl IntoIterator<Item = (&'a Poly, &'a Poly)>,
    degree: u32,
    work: &mut Work,
) -> Result<BTreeMap<Poly, Vec<Poly>>, Halt> {
    let mut all = vec![(0, Poly::one(), Poly::zero())];
    for (factor, cofactor) in factors {
        let (step, mut index) = (system.degree(factor).max(1), 0);
        while let Some((reached, product, sum)) = all.get(index) {
            if reached + step <= degree {
                work.spend(10 * Work::TERM)?;
                all.push((reached + step, work.mul(product, factor)?, sum + cofactor));
            }
            index += 1;
        }
    }
    let mut groups: BTreeMap<Poly, Vec<Poly>> = BTreeMap::new();
    all.into_iter().for_each(|(_, product, cofactor)| groups.entry(cofactor).or_default().push(product));
    Ok(groups)
}

/// Adds the first integrals up to a degree that are no combination of products of lower ones.
pub fn first_integrals(system: &System, degree: u32, found: &mut Vec<Poly>, work: &mut Work) -> Result<(), Halt> {
    let zero = Poly::zero();
    for degree in 1..=if system.variables.is_empty() { 0 } else { degree } {
        let known = products(system, found.iter().map(|poly| (poly, &zero)), degree, work)?;
        extend(system, &|poly, work| work.lie(&system.field, poly), degree, &known[&zero], found, work)?;
    }
    Ok(())
}
