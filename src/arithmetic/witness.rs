//! Building witnesses, and asking what they cite.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{One, Zero};

use crate::algebra::{Integer, Poly, Rational, number};
use crate::certificate::{Multiple, Product, Square, Witness};
use crate::check;
use crate::logic::{Atom, Condition, Sign};
use crate::symbolic::{canonical, conjunction, conjuncts};

/// An identity under construction, in which like summands merge.
#[derive(Clone, Default)]
pub struct Sum {
    ideal: BTreeMap<Poly, Poly>,
    cone: BTreeMap<Vec<Atom>, BTreeMap<Poly, Rational>>,
}

impl Sum {
    pub fn multiple(&mut self, equation: &Poly, cofactor: &Poly) {
        *self.ideal.entry(equation.clone()).or_default() += cofactor;
    }

    /// Adds `weight * base^2` times the atoms. The weight may be negative if one is an equation.
    pub fn square(&mut self, weight: Rational, atoms: &[&Atom], base: &Poly) {
        if weight.is_zero() || base.is_zero() {
            return;
        }
        if let Some(place) = atoms.iter().position(|atom| atom.sign == Sign::Eq) {
            let others = atoms[..place].iter().chain(&atoms[place + 1..]).copied();
            return self.multiple(&atoms[place].poly, &(&product(others) * &base.pow(2)).scale(&weight));
        }
        let mut atoms: Vec<Atom> = atoms.iter().copied().cloned().collect();
        atoms.sort();
        let (base, content) = canonical(base);
        let sum = self.cone.entry(atoms).or_default().entry(base).or_default();
        *sum = number::add(sum, &number::mul(&weight, &number::mul(&content, &content)));
    }

    pub fn product(&mut self, weight: Rational, atoms: &[&Atom]) {
        self.square(weight, atoms, &Poly::one());
    }

    /// Takes out the multiple of an equation, and gives its cofactor.
    pub fn remove_multiple(&mut self, equation: &Poly) -> Poly {
        self.ideal.remove(equation).unwrap_or_default()
    }

    /// Takes out the summands of one atom alone.
    pub fn remove_product(&mut self, atom: &Atom) {
        self.cone.remove(std::slice::from_ref(atom));
    }

    /// The witness against the atoms and `last`, whose polynomial is the missing summand.
    pub fn completed(mut self, atoms: &[Atom], last: Atom) -> Option<Witness> {
        self.product(Rational::one(), &[&last]);
        self.checked(&[atoms, &[last]].concat())
    }

    /// The witness against the atoms, unless the checker refuses it, as it does one beyond its limits.
    pub fn checked(self, atoms: &[Atom]) -> Option<Witness> {
        Some(self.finish()).filter(|witness| check::refutes(witness, conjuncts(&conjunction(atoms))).is_ok())
    }

    pub fn finish(self) -> Witness {
        let ideal = self.ideal.into_iter().filter(|(_, cofactor)| !cofactor.is_zero());
        let squares = |bases: BTreeMap<_, _>| bases.into_iter().map(|(base, weight)| Square { weight, base }).collect();
        Witness::Identity {
            ideal: ideal.map(|(equation, cofactor)| Multiple { equation, cofactor }).collect(),
            cone: self.cone.into_iter().map(|(atoms, bases)| Product { atoms, squares: squares(bases) }).collect(),
        }
    }
}

/// What the atoms contribute to a summand.
pub fn product<'a>(atoms: impl IntoIterator<Item = &'a Atom>) -> Poly {
    let factor = |atom: &Atom| if atom.sign == Sign::Ne { &atom.poly * &atom.poly } else { atom.poly.clone() };
    atoms.into_iter().map(factor).reduce(|a, b| &a * &b).unwrap_or_else(Poly::one)
}

/// Whether the witness may need the atom to be known.
pub fn cites(witness: &Witness, atom: &Atom) -> bool {
    match witness {
        Witness::Cases { branches, .. } => branches.iter().any(|branch| cites(branch, atom)),
        Witness::Split { on, holds, fails } => on != atom && cites(holds, atom) || cites(fails, atom),
        Witness::Identity { ideal, .. } if atom.sign == Sign::Eq => ideal.iter().any(|m| m.equation == atom.poly),
        Witness::Identity { cone, .. } => cone.iter().any(|product| product.atoms.contains(atom)),
    }
}

/// As [`cites`], for an atom or a disjunction.
pub fn cites_condition(witness: &Witness, condition: &Condition) -> bool {
    let within = |part: &Witness| cites_condition(part, condition);
    match (witness, condition) {
        (_, Condition::Atom(atom)) => cites(witness, atom),
        (Witness::Cases { of, branches }, _) => of == condition || branches.iter().any(within),
        (Witness::Split { holds, fails, .. }, _) => within(holds) || within(fails),
        (Witness::Identity { .. }, _) => false,
    }
}

/// Those of the atoms that the witness cites.
pub fn cited(witness: &Witness, atoms: &[Atom]) -> BTreeSet<Atom> {
    atoms.iter().filter(|atom| cites(witness, atom)).cloned().collect()
}

/// The split on an atom, or the one branch that does not need it.
pub fn join(on: &Atom, holds: Witness, fails: Witness) -> Witness {
    if !cites(&holds, on) {
        return holds;
    }
    if !cites(&fails, &on.negated()) {
        return fails;
    }
    Witness::Split { on: on.clone(), holds: holds.into(), fails: fails.into() }
}

pub fn leaves(witness: &Witness) -> usize {
    match witness {
        Witness::Cases { branches, .. } => branches.iter().map(leaves).sum(),
        Witness::Split { holds, fails, .. } => leaves(holds) + leaves(fails),
        Witness::Identity { .. } => 1,
    }
}

/// Roughly the length of the witness as text.
pub fn length(witness: &Witness) -> u64 {
    let poly = |poly: &Poly| poly.terms().map(|(_, c)| 6 + number::bits(c) / 3).sum::<u64>();
    match witness {
        Witness::Cases { branches, .. } => branches.iter().map(length).sum(),
        Witness::Split { on, holds, fails } => poly(&on.poly) + length(holds) + length(fails),
        Witness::Identity { ideal, cone } => {
            let multiples = ideal.iter().map(|multiple| poly(&multiple.equation) + poly(&multiple.cofactor));
            let atoms = cone.iter().flat_map(|product| &product.atoms).map(|atom| poly(&atom.poly));
            let squares = cone.iter().flat_map(|product| &product.squares);
            200 + multiples
                .chain(atoms)
                .chain(squares.map(|s| poly(&s.base) + number::bits(&s.weight) / 3))
                .sum::<u64>()
        }
    }
}

/// Visits each identity of a witness.
pub fn each_identity(witness: &mut Witness, visit: &mut impl FnMut(&mut Vec<Multiple>, &mut Vec<Product>)) {
    match witness {
        Witness::Cases { branches, .. } => branches.iter_mut().for_each(|branch| each_identity(branch, visit)),
        Witness::Split { holds, fails, .. } => {
            each_identity(holds, visit);
            each_identity(fails, visit);
        }
        Witness::Identity { ideal, cone } => visit(ideal, cone),
    }
}

/// Scales each identity to coprime whole numbers, where that makes it shorter.
pub fn shorten(witness: &mut Witness) {
    each_identity(witness, &mut |ideal, cone| {
        let weights = cone.iter().flat_map(|product| &product.squares).map(|square| &square.weight);
        let numbers: Vec<_> = ideal.iter().flat_map(|m| m.cofactor.terms()).map(|(_, c)| c).chain(weights).collect();
        let common = numbers.iter().fold(Integer::zero(), |common, n| number::gcd(&common, n.numer()));
        if common.is_zero() {
            return;
        }
        let factor = number::reduced(number::common_denominator(numbers.iter().copied()), common);
        let length = |by: &Rational| numbers.iter().map(|n| number::bits(&number::mul(n, by))).sum::<u64>();
        if !factor.is_one() && length(&factor) <= length(&Rational::one()) {
            ideal.iter_mut().for_each(|multiple| multiple.cofactor = multiple.cofactor.scale(&factor));
            cone.iter_mut().flat_map(|product| &mut product.squares).for_each(|square| square.weight *= &factor);
        }
    });
}

/// The conditions that a witness takes as known.
pub fn premises(witness: &Witness) -> BTreeSet<Condition> {
    let under =
        |supposed: Condition, witness: &Witness| &premises(witness) - &supposed.into_conjuncts().into_iter().collect();
    match witness {
        Witness::Cases { of, branches } => {
            let cases = of.clone().into_disjuncts().into_iter().zip(branches);
            cases.flat_map(|(case, branch)| under(case, branch)).chain([of.clone()]).collect()
        }
        Witness::Split { on, holds, fails } => &under(on.clone().into(), holds) | &under(on.negated().into(), fails),
        Witness::Identity { ideal, cone } => {
            let equations = ideal.iter().map(|multiple| Sign::Eq.of(multiple.equation.clone()));
            equations
                .chain(cone.iter().flat_map(|product| product.atoms.iter().cloned()))
                .map(Condition::from)
                .collect()
        }
    }
}
