//! The elimination of one symbol: the splits that fix leading coefficients, and Euclid's algorithm.

use super::solver::{Outcome, Solver};
use super::{Decision, rewrite};
use crate::algebra::Symbol;
use crate::logic::{Atom, Sign};
use crate::symbolic::{Signs, known_signs, lead, ratio, symbols_of};

/// The equation of least degree in the symbol, and among those the one with the simplest lead.
fn best_equation(atoms: &[Atom], symbol: Symbol) -> Option<&Atom> {
    let equations = atoms.iter().filter(|atom| atom.sign == Sign::Eq && atom.poly.degree_in(symbol) > 0);
    equations.min_by_key(|atom| (atom.poly.degree_in(symbol), lead(&atom.poly, symbol).degree(), atom.poly.size()))
}

/// How hard it looks to eliminate a symbol, if it can be done.
fn difficulty(atoms: &[Atom], symbol: Symbol) -> Option<(u32, usize, u32)> {
    let bound = || atoms.iter().filter(|atom| atom.poly.degree_in(symbol) > 0);
    let degrees = || bound().map(|atom| atom.poly.degree_in(symbol));
    let unsigned = |atom: &&Atom| {
        let lead = lead(&atom.poly, symbol);
        lead.degree() > 0 && rewrite::nonzero(&lead, atoms).is_none()
    };
    let (class, splits) = match best_equation(atoms, symbol) {
        Some(equation) => {
            let degree = equation.poly.degree_in(symbol);
            let alone = bound().filter(|atom| atom.sign == Sign::Eq).count() == 1;
            (degree <= 2 || !alone).then(|| (2 * degree - 2, usize::from(unsigned(&equation))))?
        }
        None => {
            degrees().max().filter(|most| *most <= 2).map(|most| (2 * most - 1, bound().filter(unsigned).count()))?
        }
    };
    Some((class, splits, degrees().sum()))
}

impl Solver<'_> {
    /// Eliminates the symbol that looks easiest.
    pub fn eliminate_some(&mut self, atoms: &[Atom]) -> Outcome {
        let ranked = symbols_of(atoms).into_iter().filter_map(|symbol| Some((difficulty(atoms, symbol)?, symbol)));
        ranked.min().map_or(Ok(Decision::Unknown), |(_, symbol)| self.eliminate(atoms, symbol))
    }

    pub fn eliminate(&mut self, atoms: &[Atom], symbol: Symbol) -> Outcome {
        self.tidied(atoms, |solver, atoms| solver.eliminate_from_tidy(atoms, symbol))
    }

    fn eliminate_from_tidy(&mut self, atoms: &[Atom], symbol: Symbol) -> Outcome {
        let degree = |atom: &Atom| atom.poly.degree_in(symbol);
        let again = |solver: &mut Solver, atoms: &[Atom]| solver.eliminate(atoms, symbol);
        let (bound, free): (Vec<Atom>, Vec<Atom>) = atoms.iter().cloned().partition(|atom| degree(atom) > 0);
        if bound.is_empty() {
            return self.conjunction(atoms);
        }
        if let Some(equation) = best_equation(atoms, symbol) {
            let least = degree(equation);
            if least == 1 || bound.iter().any(|atom| atom != equation && degree(atom) >= least) {
                let top = lead(&equation.poly, symbol);
                return match top.degree() == 0 || rewrite::nonzero(&top, atoms).is_some() {
                    true => self.reduce(atoms, equation, symbol, &again),
                    false => self.settle_lead(atoms, equation, symbol),
                };
            }
        }
        if bound.iter().any(|atom| degree(atom) > 2) {
            return Ok(self.conjunction(&free)?.witness().into());
        }
        if let Some(unequal) = bound.iter().find(|atom| atom.sign == Sign::Ne) {
            return self.either_side(unequal, atoms, &again);
        }
        let unsigned = |atom: &&Atom| {
            degree(atom) == 2
                && !matches!(known_signs(&lead(&atom.poly, symbol), atoms), Signs::POSITIVE | Signs::NEGATIVE)
        };
        match bound.iter().find(unsigned) {
            Some(atom) => self.settle_lead(atoms, atom, symbol),
            None => self.project(&bound, &free, symbol),
        }
    }

    /// Learns more about the leading coefficient of an atom, or drops it if it is zero.
    fn settle_lead(&mut self, atoms: &[Atom], atom: &Atom, symbol: Symbol) -> Outcome {
        let again = |solver: &mut Solver, atoms: &[Atom]| solver.eliminate(atoms, symbol);
        let top = lead(&atom.poly, symbol);
        match atoms.iter().find(|other| ratio(&top, &other.poly).is_some()) {
            Some(zero) if zero.sign == Sign::Eq => self.truncate(atoms, atom, symbol, zero, &again),
            Some(unequal) if unequal.sign == Sign::Ne => self.either_side(unequal, atoms, &again),
            _ => self.by_sign(&top, atoms, &again),
        }
    }
}
