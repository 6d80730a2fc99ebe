//! A question cut down to the symbols that a barrier may use, in well-scaled coordinates.

use std::collections::BTreeSet;

use super::Separation;
use super::region::region;
use crate::algebra::{Poly, Rational, Symbol, VectorField};
use crate::arithmetic::sos::hierarchy::{fits, workable};
use crate::arithmetic::sos::identity::Hypotheses;
use crate::arithmetic::sos::scaling::{Extent, Scaling, extents, height};
use crate::arithmetic::sos::shape::{Symmetry, passive};
use crate::budget::limits;
use crate::logic::{Atom, Sign};
use crate::symbolic::{exact, influences, power_of_two, relevant, symbols_of};

#[derive(Debug)]
pub struct Setting {
    /// The symbols of the barrier.
    pub scope: BTreeSet<Symbol>,
    /// Bounded parameters outside the scope, in which the system is linear.
    pub passive: BTreeSet<Symbol>,
    pub disturbances: BTreeSet<Symbol>,
    pub scaling: Scaling,
    /// The equations of the scope, as given.
    pub field: VectorField,
    /// The same in the scaled coordinates, running `speed` times as fast, so that the coefficients are at most about 1.
    pub scaled: VectorField,
    pub speed: Rational,
    pub domain: Hypotheses,
    pub initial: Vec<Hypotheses>,
    pub unsafe_piece: Hypotheses,
    pub symmetry: Symmetry,
}

impl Setting {
    /// One for each scope: the variables that drive the unsafe piece, these with the clocks that
    /// the domain bounds, all variables, and the first with their parameters.
    pub fn all(question: &Separation) -> Vec<Self> {
        let equations = &question.field.equations;
        let variables: BTreeSet<Symbol> = question.field.variables().into_iter().collect();
        let seen: BTreeSet<Symbol> = question.unsafe_piece.iter().flat_map(|atom| atom.poly.symbols()).collect();
        let driving = influences(&seen, |x| equations.iter().find(|(y, _)| x == *y).map(|(_, rate)| rate.symbols()));
        let core = &(&driving & &variables) | &seen;
        let bounded = |x: &Symbol| question.domain.iter().any(|atom| atom.poly.degree_in(*x) > 0);
        let clocks = equations.iter().filter(|(x, rate)| rate.degree() == 0 && bounded(x)).map(|(x, _)| *x).collect();
        let mut scopes: Vec<BTreeSet<Symbol>> = Vec::new();
        for scope in [core.clone(), &core | &clocks, &core | &variables, &driving | &clocks] {
            let scope = &scope - &question.disturbances;
            if !scope.is_disjoint(&variables)
                && !scopes.contains(&scope)
                && question.initial.len() <= limits::INITIAL_PIECES
            {
                scopes.push(scope);
            }
        }
        scopes.into_iter().filter_map(|scope| Self::new(question, scope)).collect()
    }

    fn new(question: &Separation, scope: BTreeSet<Symbol>) -> Option<Self> {
        let field = VectorField {
            equations: question.field.equations.iter().filter(|(x, _)| scope.contains(x)).cloned().collect(),
        };
        let rates = || field.equations.iter().map(|(_, rate)| rate);
        if !rates().all(fits) {
            return None;
        }
        let about = |atoms: &[Atom], symbols: &BTreeSet<Symbol>| {
            Vec::from_iter(relevant(atoms, symbols.clone()).0.into_iter().filter(workable))
        };
        let used: BTreeSet<Symbol> = rates().flat_map(Poly::symbols).chain(scope.iter().copied()).collect();
        let domain = about(&question.domain, &used);
        let piece = |atoms: &[Atom]| {
            let (idle, mut bounds) = (&question.disturbances - &symbols_of(atoms), beyond(&question.domain, atoms));
            bounds.retain(|atom| atom.poly.symbols().is_disjoint(&idle));
            about(&[atoms, &bounds].concat(), &scope)
        };
        let initial: Vec<Vec<Atom>> = question.initial.iter().map(|atoms| piece(atoms)).collect();
        let unsafe_piece = piece(&question.unsafe_piece);

        let smaller = Separation {
            field,
            domain,
            initial,
            unsafe_piece,
            denominator: Poly::one(),
            disturbances: BTreeSet::new(),
            names: Vec::new(),
        };
        let scaling = Scaling::around(&region(&smaller, &scope));
        let Separation { field, domain, initial, unsafe_piece, .. } = smaller;
        let rates = || field.equations.iter().map(|(_, rate)| rate);
        let enter = |(x, _): &(Symbol, Poly)| (*x, scaling.enter(&field.lie(&scaling.leave(&Poly::var(*x)))));
        let mut scaled = VectorField { equations: field.equations.iter().map(enter).collect() };
        let speed =
            exact(power_of_two(scaled.equations.iter().map(|(_, rate)| height(rate)).fold(0.0, f64::max)).recip());
        scaled.equations.iter_mut().for_each(|(_, rate)| *rate = rate.scale(&speed));

        let bounds = extents(&domain);
        let parameters = bounds.iter().filter(|(symbol, extent)| extent.is_bounded() && !scope.contains(symbol));
        let passive = passive(
            &rates().chain(domain.iter().map(|atom| &atom.poly)).collect::<Vec<_>>(),
            parameters.map(|(s, _)| *s),
        );
        // A high power that is centred elsewhere would have huge coefficients in the common scaled coordinates.
        let hypotheses =
            |atoms: &Vec<Atom>| match atoms.iter().any(|atom| atom.poly.degree() > 4 && !domain.contains(atom)) {
                true => Hypotheses::new(atoms, &Scaling::fitting(atoms)),
                false => Hypotheses::new(atoms, &scaling),
            };
        let initial: Vec<_> = initial.iter().map(hypotheses).collect();
        let (unsafe_piece, domain) = (hypotheses(&unsafe_piece), hypotheses(&domain));
        let mut polys: Vec<Poly> = scaled.equations.iter().map(|(x, rate)| &Poly::var(*x) * rate).collect();
        for set in initial.iter().chain([&domain, &unsafe_piece]) {
            polys.extend(set.polys().cloned());
            polys.extend(scope.iter().map(|&x| &Poly::var(x) * &set.scaling.enter(&scaling.leave(&Poly::var(x)))));
        }
        let symmetry = Symmetry::of(&polys);
        Some(Self {
            scope,
            passive,
            disturbances: &question.disturbances & &used,
            scaling,
            field,
            scaled,
            speed,
            domain,
            initial,
            unsafe_piece,
            symmetry,
        })
    }

    /// The sets of the identities, in their order.
    pub fn sets(&self) -> impl Iterator<Item = &Hypotheses> {
        [&self.domain, &self.unsafe_piece].into_iter().chain(&self.initial)
    }
}

/// The atoms of the domain, but for bounds on one symbol that a piece already seems to keep.
fn beyond(domain: &[Atom], piece: &[Atom]) -> Vec<Atom> {
    let own = extents(piece);
    let kept = |(symbol, bound): (&Symbol, &Extent)| {
        own.get(symbol).is_some_and(|own| bound.low <= own.low && own.high <= bound.high)
    };
    let implied = |atom: &Atom| {
        atom.sign != Sign::Eq && atom.poly.degree() == 1 && extents(std::slice::from_ref(atom)).iter().any(kept)
    };
    domain.iter().filter(|atom| !implied(atom)).cloned().collect()
}
