//! Small questions about atoms and conditions.

use std::collections::{BTreeMap, BTreeSet};

use super::{Signs, canonical, linked};
use crate::algebra::{Poly, Symbol};
use crate::budget::Halt;
use crate::logic::{Atom, Condition, Sign};

pub fn symbols_of<'a>(atoms: impl IntoIterator<Item = &'a Atom>) -> BTreeSet<Symbol> {
    let monomials = atoms.into_iter().flat_map(|atom| atom.poly.terms());
    let mut symbols = BTreeSet::new();
    symbols.extend(monomials.flat_map(|(monomial, _)| monomial.powers()).map(|(symbol, _)| *symbol));
    symbols
}

pub fn conjuncts(condition: &Condition) -> &[Condition] {
    match condition {
        Condition::All(parts) => parts,
        other => std::slice::from_ref(other),
    }
}

pub fn conjunction(atoms: &[Atom]) -> Condition {
    Condition::all(atoms.iter().cloned().map(Condition::from))
}

/// Those of the conditions that are atoms.
pub fn atoms_among(conditions: &[Condition]) -> impl Iterator<Item = &Atom> {
    conditions.iter().filter_map(|condition| if let Condition::Atom(atom) = condition { Some(atom) } else { None })
}

/// The polynomials that the conditions set to zero outright.
pub fn equations(conditions: &[Condition]) -> Vec<Poly> {
    atoms_among(conditions).filter(|atom| atom.sign == Sign::Eq).map(|atom| atom.poly.clone()).collect()
}

/// The condition that all the polynomials are zero.
pub fn vanishing(polys: impl IntoIterator<Item = Poly>) -> Condition {
    Condition::all(polys.into_iter().map(|poly| Sign::Eq.of(poly).into()))
}

/// The atom, or its truth value if it is about a number.
pub fn decided(sign: Sign, poly: Poly) -> Condition {
    poly.as_constant().map_or_else(|| sign.of(poly).into(), |value| truth(sign.admits(&value)))
}

pub fn truth(holds: bool) -> Condition {
    if holds { Condition::TRUE } else { Condition::FALSE }
}

/// The atoms that are linked to some symbols through shared ones, and the others.
pub fn relevant<'a>(atoms: impl IntoIterator<Item = &'a Atom>, to: BTreeSet<Symbol>) -> (Vec<Atom>, Vec<Atom>) {
    let (atoms, groups): (Vec<_>, Vec<_>) = atoms.into_iter().map(|atom| (atom.clone(), symbols_of([atom]))).unzip();
    let (reached, mut groups) = (linked(&groups, to), groups.iter());
    atoms.into_iter().partition(|_| groups.next().is_some_and(|group| group.is_subset(&reached)))
}

/// As [`Condition::map`]. It skips the parts after one that settles a conjunction.
pub fn try_map(
    condition: &Condition,
    replace: &mut dyn FnMut(&Atom) -> Result<Condition, Halt>,
) -> Result<Condition, Halt> {
    let (parts, decisive) = match condition {
        Condition::Atom(atom) => return replace(atom),
        Condition::All(parts) => (parts, Condition::FALSE),
        Condition::Any(parts) => (parts, Condition::TRUE),
    };
    let mut mapped = Vec::new();
    for part in parts {
        let part = try_map(part, replace)?;
        if part == decisive {
            return Ok(part);
        }
        mapped.push(part);
    }
    Ok(if decisive == Condition::FALSE { Condition::all(mapped) } else { Condition::any(mapped) })
}

/// Merges the conjuncts that are atoms of one polynomial, and uses them within the disjunctions.
pub fn with_known_signs(condition: &Condition) -> Condition {
    let signs = |atom: &Atom| {
        let (poly, factor) = canonical(&atom.poly);
        (poly, Signs::of(atom.sign).times(&factor))
    };
    let mut known = BTreeMap::new();
    for (poly, set) in atoms_among(conjuncts(condition)).map(signs) {
        known.entry(poly).and_modify(|known: &mut Signs| *known = known.meet(set)).or_insert(set);
    }
    let merged = known.iter().map(|(poly, set)| set.atom(poly).map_or(Condition::FALSE, Condition::from));
    let mut inform = |atom: &Atom| {
        let (poly, set) = signs(atom);
        known.get(&poly).and_then(|possible| possible.imply(set)).map_or_else(|| atom.clone().into(), truth)
    };
    let compound: BTreeSet<_> =
        conjuncts(condition).iter().filter(|part| !matches!(part, Condition::Atom(_))).collect();
    Condition::all(merged.chain(compound.into_iter().map(|part| part.map(&mut inform))))
}
