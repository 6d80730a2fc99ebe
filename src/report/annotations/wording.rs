//! Writes invariants as people do: `x^2 + y^2 <= 1`, not `-x^2 - y^2 + 1 >= 0`.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::Signed;

use super::uses::{Use, old};
use crate::algebra::{Point, Poly, Symbol};
use crate::logic::{Atom, Comparison, Condition, Formula, Ode, Program, Sign, Term, readable};
use crate::numeric::Applications;

/// The comparisons of a model and of its hints, by their normal forms.
pub struct Wording {
    names: Applications,
    written: BTreeMap<Atom, Formula>,
}

impl Wording {
    pub fn new(claim: &Formula) -> Self {
        let mut wording = Self { names: Applications::default(), written: BTreeMap::new() };
        let mut hints = Vec::new();
        claim.visit(&mut |part| {
            if let Formula::Box(program, _) = part {
                program.visit(&mut |part| {
                    if let Program::Ode(Ode { hints: own, .. }) | Program::Loop(_, own) = part {
                        hints.extend(own.0.iter().cloned());
                    }
                });
            }
        });
        for formula in hints.iter().chain([claim]) {
            formula.visit(&mut |part| {
                if let Some(atom) = wording.normal(part) {
                    wording.written.entry(atom).or_insert_with(|| part.clone());
                }
            });
        }
        wording
    }

    fn normal(&self, formula: &Formula) -> Option<Atom> {
        let Formula::Compare(..) = formula else { return None };
        let named = |term: Term| if let Term::Old(_) = term { Symbol::new(&term.to_string()).into() } else { term };
        let Condition::Atom(Atom { poly, sign }) = self.names.condition(&formula.rewrite(&named))? else { return None };
        let poly = if poly.is_zero() { poly } else { poly.primitive() };
        Some(sign.of(if matches!(sign, Sign::Eq | Sign::Ne) { (-&poly).max(poly) } else { poly }))
    }

    /// An invariant in the names of the model, in its author's words if there are any. `start` has the numbers at
    /// which variables start.
    pub fn write(&self, invariant: &Formula, one: &Use, start: &Point) -> Formula {
        let spelt = |formula: &Formula| formula.rewrite(&|term| term.replaced(&one.meanings));
        let olds = one.meanings.iter().filter_map(|(name, term)| match term {
            Term::Old(inner) if let Term::Symbol(x) = **inner => Some((*name, start.get(&x)?.clone())),
            _ => None,
        });
        let (numbers, changed) = (Point::from_iter(olds), one.program.changed());
        let moves = |x: &Symbol| match one.meanings.get(x) {
            Some(term) => {
                let present = term.rewrite(&|part| if let Term::Old(_) = part { Term::int(0) } else { part });
                !present.symbols().is_disjoint(&changed)
            }
            None => changed.contains(x),
        };
        let is_clock =
            |x: &Symbol| matches!(one.program, Program::Ode(ode) if ode.equations.contains(&(*x, Term::int(1))));
        let written = |formula: &Formula| self.written.get(&self.normal(&spelt(formula))?).cloned();
        let arranged = |part: &Formula| {
            let Formula::Compare(comparison, left, right) = part else { return None };
            let Atom { poly, sign } = Atom::new(*comparison, left, right).ok().filter(|_| *right == Term::int(0))?;
            let poly = poly.at(&numbers);
            let moving = BTreeSet::from_iter(poly.symbols().into_iter().filter(moves));
            let subject = BTreeSet::from_iter(moving.iter().copied().filter(|x| !is_clock(x)));
            Some(arranged(sign.of(poly), if subject.is_empty() { &moving } else { &subject }))
        };
        let best = |part: Formula| match part {
            Formula::Compare(..) => written(&part).unwrap_or_else(|| {
                let part = arranged(&part).unwrap_or(part);
                written(&part).unwrap_or(part)
            }),
            // A game negates its goal at each change of roles.
            Formula::Not(ref once) if let Formula::Not(inner) = &**once => Formula::clone(inner),
            _ => part,
        };
        spelt(&invariant.rebuild(&Term::clone, &best))
    }

    /// The conjuncts that say that an invariant holds before a program, but for those that do so evidently.
    pub fn initially(&self, invariant: &Formula, changed: &BTreeSet<Symbol>, start: &Point) -> Vec<Formula> {
        let present = |term: Term| if let Term::Old(inner) = term { Term::clone(&inner) } else { term };

        let is_evident = |part: &Formula| {
            self.normal(part).is_some_and(|atom| atom.sign.of(atom.poly.at(start)).holds(&Point::new()) == Some(true))
        };
        let parts = invariant.conjuncts().into_iter().map(|part| part.rewrite(&present));
        parts.filter(|part| !is_evident(part)).map(|part| part.rewrite(&|term| old(term, changed))).collect()
    }
}

/// The atom with the terms in some symbols on the left, mostly with plus signs and with no common factor.
fn arranged(atom: Atom, subject: &BTreeSet<Symbol>) -> Formula {
    let terms = atom.poly.terms().filter(|(monomial, _)| monomial.powers().iter().any(|(x, _)| subject.contains(x)));
    let left: Poly = terms.map(|(monomial, coefficient)| (monomial.clone(), coefficient.clone())).collect();
    let right = &left - &atom.poly;
    // Squares tell the sense of a form better than its mixed terms do.
    let votes = left.terms().map(|(monomial, coefficient)| {
        let weight =
            if monomial.powers().iter().all(|(x, power)| power % 2 == 0 || !subject.contains(x)) { 3 } else { 1 };
        if coefficient.is_positive() { weight } else { -weight }
    });
    let (vote, is_mixed) =
        (votes.sum::<i32>(), left.terms().any(|(_, c)| c.is_positive()) && left.terms().any(|(_, c)| c.is_negative()));
    let is_equation = matches!(atom.sign, Sign::Eq | Sign::Ne);
    if left.is_zero() || is_mixed && (right.is_zero() || right.degree() == 0 && (is_equation || left.degree() == 1)) {
        return readable(&atom.formula());
    }
    let scale = if vote < 0 { -left.content().recip() } else { left.content().recip() };
    let comparison = match atom.sign {
        Sign::Ge if vote < 0 => Comparison::Le,
        Sign::Gt if vote < 0 => Comparison::Lt,
        sign => sign.comparison(),
    };
    comparison.of(plus_first(&left.scale(&scale)), plus_first(&right.scale(&scale)))
}

/// The polynomial with its minus signs last.
fn plus_first(poly: &Poly) -> Term {
    let minus =
        Vec::from_iter(poly.terms().rev().filter(|(_, c)| c.is_negative()).map(|(m, c)| Poly::term(m.clone(), -c)));
    match poly + &minus.iter().cloned().sum::<Poly>() {
        plus if plus.is_zero() => poly.into(),
        plus => minus.iter().fold(Term::from(&plus), |sum, term| sum - term.into()),
    }
}
