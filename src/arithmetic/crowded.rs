//! Methods for facts with many symbols, such as those about one step of a controller.
//!
//! Most of their symbols are positions that occur linearly, and most of their atoms do not matter. So these
//! methods eliminate what is linear, pick the few atoms that conflict, and only then form products.

use std::collections::BTreeMap;

use num_traits::Signed;

use super::pairs::{Bounds, Multiple};
use super::points::Approximation;
use super::rewrite::nonzero;
use super::shortcuts::{linear_equations, quotient};
use super::solver::{Method, Outcome, Solver, attempt};
use super::triangle::is_round;
use super::{Decision, witness};
use crate::algebra::{Poly, Symbol};
use crate::budget::{Effort, Halt, limits};
use crate::logic::{Atom, Sign};
use crate::symbolic::symbols_of;

/// How a symbol occurs.
#[derive(Default)]
struct Usage {
    terms: usize,
    /// The highest of its exponents.
    exponent: u32,
    /// The highest degree of a term that has it.
    degree: u32,
}

fn usages(atoms: &[Atom]) -> BTreeMap<Symbol, Usage> {
    let mut usages: BTreeMap<Symbol, Usage> = BTreeMap::new();
    for (monomial, _) in atoms.iter().flat_map(|atom| atom.poly.terms()) {
        for &(symbol, exponent) in monomial.powers() {
            let usage = usages.entry(symbol).or_default();
            *usage = Usage {
                terms: usage.terms + 1,
                exponent: usage.exponent.max(exponent),
                degree: usage.degree.max(monomial.degree()),
            };
        }
    }
    usages
}

/// Whether the signs of its symbols alone make an atom true.
fn is_idle(atom: &Atom, signs: &[Atom]) -> bool {
    if atom.poly.size() < 2 || atom.sign == Sign::Eq {
        return false;
    }
    let mut strict = !atom.sign.is_strict();
    let positive = |term: Option<Multiple>| {
        term.filter(|term| term.scale.is_positive()).map(|term| strict |= term.is_strict()).is_some()
    };
    atom.poly.terms().map(|(m, c)| Multiple::of(&Poly::term(m.clone(), c.clone()), signs)).all(positive) && strict
}

impl<'a> Solver<'a> {
    /// Decides the atoms with a box in the place of each ball, which leaves the symbols of the ball linear.
    pub fn boxed(&mut self, atoms: &[Atom]) -> Outcome {
        let (mut rest, mut sides) = (Vec::new(), Vec::new());
        for atom in atoms {
            let bounds = if atom.sign == Sign::Eq { Vec::new() } else { self.norm_bounds_of(atom, atoms)? };
            rest.extend(bounds.is_empty().then(|| atom.clone()));
            sides.extend(bounds);
        }
        if sides.is_empty() && !self.relaxed {
            return Ok(Decision::Unknown);
        }
        let decision = self.with_atomic_lemmas(&rest, sides, Self::conjunction)?;
        let Some(model) = self.model(decision.clone(), &symbols_of(atoms)) else { return Ok(decision) };
        let inside =
            self.relaxed || atoms.iter().all(|atom| rest.contains(atom) || model.satisfies(atom) == Some(true));
        Ok(if inside { model.decision() } else { Decision::Unknown })
    }

    /// As [`Self::boxed`], with triangle inequalities in the place of the equations of distances.
    pub fn flattened(&mut self, atoms: &[Atom]) -> Outcome {
        let lemmas = self.triangles(atoms)?;
        let all: Vec<Atom> =
            lemmas.iter().map(|(claim, _)| claim).chain(atoms).filter(|atom| !is_round(atom)).cloned().collect();
        Ok(self
            .boxed(&all)?
            .map(|found| lemmas.into_iter().fold(found, |found, (claim, proof)| witness::join(&claim, found, proof))))
    }

    /// Goes on with fewer atoms or symbols, if there is a cheap way that loses nothing.
    pub fn thinned(&mut self, atoms: &[Atom], otherwise: Method<'a>) -> Result<Option<Decision>, Halt> {
        self.spend(atoms.iter().map(|atom| atom.poly.size()).sum())?;
        let signs: Vec<Atom> = atoms.iter().filter(|atom| atom.poly.size() == 1).cloned().collect();
        let busy: Vec<Atom> = atoms.iter().filter(|atom| !is_idle(atom, &signs)).cloned().collect();
        if busy.len() < atoms.len() {
            return self.simplified(&busy, otherwise).map(Some);
        }
        let usages = usages(atoms);
        let cheapest = |degrees: std::ops::RangeInclusive<u32>, growth| {
            let linear = usages.iter().filter(|(_, usage)| usage.exponent == 1 && degrees.contains(&usage.degree));
            let bounds = linear.filter_map(|(symbol, _)| Bounds::of(*symbol, atoms));
            bounds.filter(|bounds| bounds.growth() <= growth).min_by_key(Bounds::growth)
        };
        let solvable =
            linear_equations(atoms).filter(|(_, x, lead)| usages[x].exponent == 1 && nonzero(lead, atoms).is_some());
        let solvable = solvable.min_by_key(|(_, x, _)| usages[x].terms);
        let again = |solver: &mut Solver, atoms: &[Atom]| solver.conjunction(atoms);

        Ok(Some(if let Some(bounds) = cheapest(1..=1, limits::PAIRS_GROWTH) {
            self.paired(atoms, bounds, otherwise)?
        } else if let Some((equation, x, divisor)) = quotient(atoms) {
            self.divide(atoms, equation, x, &divisor)?
        } else if let Some((equation, x, _)) = solvable {
            self.reduce(atoms, equation, x, &again)?
        } else if let Some(bounds) = cheapest(2..=u32::MAX, 0) {
            self.paired(atoms, bounds, otherwise)?
        } else {
            return Ok(None);
        }))
    }

    /// Decides the atoms by an earlier witness, a point, or products of the few that conflict.
    /// Symmetric cases of a fact have often become the same by now.
    pub fn focused(&mut self, atoms: &[Atom], approximation: &Approximation) -> Outcome {
        if let Some((_, found)) = self.refuted.iter().find(|(cited, _)| cited.iter().all(|atom| atoms.contains(atom))) {
            return Ok(Decision::Refuted(found.clone()));
        }
        attempt!(self.hunt(approximation, 2));
        let outer = std::mem::replace(&mut self.effort, Effort::Quick);
        let conflict = self.conflict(approximation);
        self.effort = outer;
        let mut few: Vec<Atom> = match conflict? {
            Ok(places) => places.into_iter().map(|place| atoms[place].clone()).collect(),
            Err(found) => return Ok(found),
        };
        let symbols = symbols_of(&few);
        // Simple atoms about the same symbols lower the degree of the identity.
        let helps =
            |atom: &Atom| atom.poly.size() <= 3 && atom.poly.degree() <= 2 && atom.poly.symbols().is_subset(&symbols);
        few = atoms.iter().filter(|atom| few.contains(atom) || helps(atom)).cloned().collect();
        let decision = match few.len() < atoms.len() {
            true => self.briefly(self.effort, |solver| solver.conjunction(&few))?,
            false => self.by_products(atoms)?,
        };
        let Decision::Refuted(found) = decision else { return Ok(Decision::Unknown) };
        self.refuted.push((witness::cited(&found, atoms), found.clone()));
        Ok(Decision::Refuted(found))
    }

    fn by_products(&mut self, atoms: &[Atom]) -> Outcome {
        attempt!(self.within(limits::QUICK_PRODUCTS, Effort::Quick, |solver| {
            solver.products(atoms, limits::PRODUCTS.at(Effort::Quick))
        }));
        self.briefly(self.effort, |solver| solver.products(atoms, limits::FOCUSED_PRODUCTS))
    }
}
