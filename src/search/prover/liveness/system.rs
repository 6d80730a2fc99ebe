//! What a claim about stability is about: its flows, a centre, and the distance from that centre.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::Signed;

use super::constants::Constants;
use crate::algebra::{Poly, Symbol, number};
use crate::budget::limits;
use crate::invariants::view::subsystem;
use crate::logic::{Comparison, Formula, Ode, Program, Term};
use crate::symbolic::by_monomials;

pub struct System {
    /// The different ODEs of the claim.
    pub modes: Vec<Ode>,
    /// The variables whose distance from the centre matters, with their values there.
    pub centre: BTreeMap<Symbol, Poly>,
    /// The square of that distance.
    pub norm: Poly,
    /// What must hold in the end.
    pub target: Formula,
}

/// What a formula concludes, after all its quantifiers, hypotheses and programs.
fn conclusion(formula: &Formula) -> &Formula {
    match formula {
        _ if formula.is_arithmetic() => formula,
        _ => formula
            .children()
            .rfind(|child| !child.is_arithmetic())
            .or(formula.children().next_back())
            .map_or(formula, conclusion),
    }
}

/// The arithmetic conditions of the implications on the way to the programs.
pub fn hypotheses(formula: &Formula) -> Vec<&Formula> {
    match formula {
        _ if formula.is_first_order() => Vec::new(),
        Formula::Imply(a, b) if a.is_arithmetic() => [a.conjuncts(), hypotheses(b)].concat(),
        _ => formula.children().flat_map(hypotheses).collect(),
    }
}

/// The formula without the double negations at its top.
pub fn plain(formula: &Formula) -> &Formula {
    match formula {
        Formula::Not(once) if let Formula::Not(inner) = &**once => plain(inner),
        _ => formula,
    }
}

/// Visits the comparisons of a formula, each with the truth value that helps the formula to have the wanted one.
fn comparisons(formula: &Formula, wanted: bool, visitor: &mut dyn FnMut(&Formula, bool)) {
    visitor(formula, wanted);
    for (index, child) in formula.children().enumerate() {
        let flips = matches!((formula, index), (Formula::Not(_) | Formula::Imply(..), 0));
        comparisons(child, wanted != flips, visitor);
    }
}

impl System {
    /// The distance is that of the variables, other than clocks, which the target or the conditions `near` mention.
    pub fn of(claim: &Formula, near: &[&Formula]) -> Option<Self> {
        let mut modes = Vec::new();
        claim.visit(&mut |part| {
            if let Formula::Box(program, _) = part {
                program.visit(&mut |part| match part {
                    Program::Ode(ode) if !modes.contains(ode) => modes.push(ode.clone()),
                    _ => {}
                });
            }
        });
        let equations = || modes.iter().flat_map(|ode| &ode.equations);
        let moving: BTreeSet<Symbol> =
            equations().filter(|(_, rate)| !rate.symbols().is_empty()).map(|(x, _)| *x).collect();
        let target = conclusion(claim).clone();
        let sets = || near.iter().copied().chain([&target]);
        let mut centre: BTreeMap<_, _> =
            sets().flat_map(Formula::symbols).filter(|x| moving.contains(x)).map(|x| (x, Poly::zero())).collect();
        // The centre is where the squares and the absolute values of the sets vanish.
        sets().for_each(|set| {
            set.visit_terms(&mut |term| {
                if let Term::Abs(inner) | Term::Pow(inner, 2) = term
                    && let Ok(poly) = inner.to_poly()
                    && let [x] = Vec::from_iter(&poly.symbols() & &moving)[..]
                    && let [offset, slope] = &poly.coefficients_in(x)[..]
                    && let Some(slope) = slope.as_constant().filter(|_| !offset.is_zero())
                {
                    centre.insert(x, offset.scale(&-slope.recip()));
                }
            })
        });
        let fits = (1..=limits::LYAPUNOV_VARIABLES).contains(&centre.len()) && modes.len() <= limits::LYAPUNOV_MODES;
        fits.then(|| Self::around(modes, centre, target))
    }

    pub fn around(modes: Vec<Ode>, centre: BTreeMap<Symbol, Poly>, target: Formula) -> Self {
        let norm = centre.iter().map(|(x, value)| (&Poly::var(*x) - value).pow(2)).sum();
        Self { modes, centre, norm, target }
    }

    /// The same with all the variables that drive these, if there are more. They are taken to rest at zero.
    pub fn widened(&self) -> Option<Self> {
        let mut centre = self.centre.clone();
        for ode in &self.modes {
            let driving = subsystem(ode, &self.variables());
            for x in driving {
                centre.entry(x).or_default();
            }
        }
        let fits = (self.centre.len() + 1..=limits::LYAPUNOV_VARIABLES).contains(&centre.len());
        fits.then(|| Self::around(self.modes.clone(), centre, self.target.clone()))
    }

    pub fn variables(&self) -> BTreeSet<Symbol> {
        self.centre.keys().copied().collect()
    }

    /// The variables, and a bound on their squares within a squared distance from the centre.
    pub fn bounded_by(&self, size: &Poly) -> Option<(BTreeSet<Symbol>, Poly)> {
        let offset: Poly = self.centre.values().map(|value| value.pow(2)).sum();
        Some((self.variables(), if offset.is_zero() { size.clone() } else { (size + &offset).scale(&number::int(2)) }))
    }

    /// The clock that the target reads.
    pub fn clock(&self) -> Option<Poly> {
        let mut equations = self.modes.iter().flat_map(|ode| &ode.equations);
        equations
            .find(|(x, rate)| *rate == Term::int(1) && self.target.symbols().contains(x))
            .map(|(x, _)| Poly::var(*x))
    }

    /// A squared distance that the states of some sets should not exceed.
    pub fn reach_of(&self, sets: &[&Formula], constants: &mut Constants) -> Poly {
        let (sizes, count) = (sets.iter().flat_map(|set| self.room(set)), number::int(self.centre.len() as i64));
        constants.large("far", &Vec::from_iter(sizes.map(|(_, size)| (Poly::one(), size.scale(&count)))))
    }

    /// A polynomial in coordinates whose origin is the centre.
    pub fn centred(&self, poly: &Poly) -> Poly {
        poly.substitute(&self.centre.iter().map(|(x, value)| (*x, &Poly::var(*x) + value)).collect())
    }

    pub fn restored(&self, poly: &Poly) -> Poly {
        poly.substitute(&self.centre.iter().map(|(x, value)| (*x, &Poly::var(*x) - value)).collect())
    }

    /// Pairs `(a, b)` such that `a*r <= b` for all of them should put the ball of the squared radius `r` within a set.
    pub fn room(&self, set: &Formula) -> Vec<(Poly, Poly)> {
        let (variables, mut pairs) = (self.variables(), Vec::new());
        let at_centre: BTreeMap<Symbol, Term> = self.centre.iter().map(|(x, value)| (*x, value.into())).collect();
        comparisons(set, true, &mut |part, holds| {
            let Formula::Compare(comparison, a, b) = part else { return };
            if part.symbols().is_disjoint(&variables) {
                return;
            }
            let gap = a.clone() - b.clone();
            // With `abs`, `min` and `max` taken for sums, the gap shows how large its coefficients are.
            let smooth = |term: Term| match term {
                Term::Abs(a) => Term::clone(&a),
                Term::Min(a, b) | Term::Max(a, b) => Term::clone(&a) + Term::clone(&b),
                other => other,
            };
            let (Ok(whole), Ok(value)) = (
                gap.rewrite(&smooth).to_poly(),
                gap.rewrite(&|term| term.replaced(&at_centre)).rewrite(&smooth).to_poly(),
            ) else {
                return;
            };
            let mut parts = by_monomials(&self.centred(&whole), &variables);
            parts.retain(|monomial, _| !monomial.is_one());
            let size = |c: &Poly| c.as_constant().map_or_else(|| &Poly::one() + &c.pow(2), |c| Poly::constant(c.abs()));
            let value = if matches!(comparison, Comparison::Lt | Comparison::Le) == holds { -&value } else { value };
            let (is_flat, weight) =
                (parts.keys().all(|monomial| monomial.degree() == 2), parts.values().map(size).sum::<Poly>());
            let is_round = is_flat && !matches!(comparison, Comparison::Eq | Comparison::Ne);
            pairs.push(if is_round { (weight, value) } else { (weight.pow(2).scale(&number::int(2)), value.pow(2)) });
            pairs.extend(
                parts.keys().any(|monomial| monomial.degree() > 1 && !is_round).then(|| (Poly::one(), Poly::one())),
            );
        });
        pairs
    }
}
