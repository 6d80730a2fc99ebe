//! Disjunctions of atoms that follow from the known ones by a single identity.

use std::collections::BTreeMap;

use num_traits::{One, Zero};

use super::Decision;
use super::solver::{Outcome, Solver};
use super::witness::{self, Sum};
use crate::algebra::{Poly, Rational};
use crate::certificate::Witness;
use crate::logic::{Atom, Condition, Sign};
use crate::symbolic::{Signs, ratio};

/// An identity which shows that one of the supposed atoms fails.
#[derive(Default)]
pub struct Lemma {
    supposed: Vec<Atom>,
    sum: Sum,
    /// A supposition is false whatever is known.
    vacuous: bool,
}

/// A number times an atom, or a number alone.
pub struct Factor {
    atom: Option<Atom>,
    scale: Rational,
}

impl From<&Atom> for Factor {
    fn from(atom: &Atom) -> Self {
        Self { atom: Some(atom.clone()), scale: Rational::one() }
    }
}

impl Lemma {
    pub fn starting_with(sum: Sum) -> Self {
        Self { sum, ..Self::default() }
    }

    /// Supposes `poly ~ 0`, and gives the factor that stands for it in the identity.
    pub fn suppose(&mut self, sign: Sign, poly: &Poly) -> Factor {
        let power = |scale: Rational| if sign == Sign::Ne { &scale * &scale } else { scale };
        if let Some(value) = poly.as_constant() {
            self.vacuous |= !sign.admits(&value);
            return Factor { atom: None, scale: power(value) };
        }
        let atom = sign.of(poly.primitive());
        if !self.supposed.contains(&atom) {
            self.supposed.push(atom.clone());
        }
        Factor { atom: Some(atom), scale: power(poly.content()) }
    }

    /// As [`Self::suppose`], but citing one of the atoms if it says the same.
    pub fn cite(&mut self, sign: Sign, poly: &Poly, atoms: &[Atom]) -> Factor {
        let says = |atom: &Atom| {
            let scale = ratio(poly, &atom.poly).filter(|_| sign != Sign::Ne && atom.sign != Sign::Eq)?;
            let implied = Signs::of(atom.sign).times(&scale).imply(Signs::of(sign)) == Some(true);
            implied.then(|| Factor { atom: Some(atom.clone()), scale })
        };
        atoms.iter().find_map(says).unwrap_or_else(|| self.suppose(sign, poly))
    }

    pub fn add(&mut self, weight: Rational, factors: &[&Factor]) {
        self.add_square(weight, factors, &Poly::one());
    }

    pub fn add_square(&mut self, weight: Rational, factors: &[&Factor], base: &Poly) {
        let weight = factors.iter().fold(weight, |weight, factor| weight * &factor.scale);
        let atoms: Vec<&Atom> = factors.iter().filter_map(|factor| factor.atom.as_ref()).collect();
        self.sum.square(weight, &atoms, base);
    }

    pub fn proof(self) -> Witness {
        self.sum.finish()
    }

    /// Adds `cofactor` times a factor that is zero.
    pub fn add_multiple(&mut self, zero: &Factor, cofactor: &Poly) {
        if let Some(atom) = zero.atom.as_ref().filter(|_| !zero.scale.is_zero()) {
            self.sum.multiple(&atom.poly, &cofactor.scale(&zero.scale));
        }
    }
}

impl Solver<'_> {
    /// Runs a method on the atoms together with the lemmas that are single atoms.
    pub fn with_atomic_lemmas(
        &mut self,
        atoms: &[Atom],
        lemmas: Vec<Lemma>,
        method: impl FnOnce(&mut Self, &[Atom]) -> Outcome,
    ) -> Outcome {
        let atomic = lemmas.into_iter().filter(|lemma| !lemma.vacuous && lemma.supposed.len() == 1);
        let proofs = atomic.map(|lemma| (lemma.supposed[0].negated(), lemma.proof()));
        let proofs: Vec<_> = proofs.filter(|(claim, _)| !atoms.contains(claim)).collect();
        let all: Vec<Atom> = proofs.iter().map(|(claim, _)| claim).chain(atoms).cloned().collect();
        let prove = |found, (claim, proof)| witness::join(&claim, found, proof);
        Ok(self.tidied(&all, method)?.map(|found| proofs.into_iter().fold(found, prove)))
    }

    /// Decides the atoms together with lemmas, whose proofs may cite any atom that is known.
    pub fn with_lemmas(&mut self, atoms: &[Atom], lemmas: Vec<Lemma>) -> Outcome {
        let mut conditions: Vec<Condition> = atoms.iter().cloned().map(Condition::from).collect();
        let mut proofs = BTreeMap::new();
        for Lemma { supposed, sum, .. } in lemmas.into_iter().filter(|lemma| !lemma.vacuous) {
            let open = supposed.iter().filter(|atom| !atoms.contains(atom));
            let claim = Condition::any(open.map(|atom| atom.negated().into()));
            if claim == Condition::FALSE {
                return Ok(Decision::Refuted(sum.finish()));
            }
            if !conditions.contains(&claim) {
                conditions.push(claim.clone());
                proofs.insert(claim, sum.finish());
            }
        }
        Ok(self.boolean(&conditions)?.map(|found| {
            let found = discharge(found, &proofs);
            proofs.into_iter().fold(found, |found, (claim, proof)| match claim {
                Condition::Atom(atom) => witness::join(&atom, found, proof),
                _ => found,
            })
        }))
    }
}

/// Turns the cases of each lemma into splits that end with its proof.
fn discharge(found: Witness, proofs: &BTreeMap<Condition, Witness>) -> Witness {
    match found {
        Witness::Cases { of, branches } => {
            let branches: Vec<_> = branches.into_iter().map(|branch| discharge(branch, proofs)).collect();
            let Some(proof) = proofs.get(&of) else { return Witness::Cases { of, branches } };
            let cases = of.atoms().into_iter().zip(branches);
            cases.fold(proof.clone(), |rest, (atom, branch)| witness::join(atom, branch, rest))
        }
        Witness::Split { on, holds, fails } => {
            Witness::Split { on, holds: discharge(*holds, proofs).into(), fails: discharge(*fails, proofs).into() }
        }
        identity => identity,
    }
}
