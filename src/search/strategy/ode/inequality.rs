//! Shows that an inequality lasts: dI, dbx, or a strict barrier.

use super::course::Course;
use super::view;
use crate::algebra::Poly;
use crate::certificate::Rule;
use crate::logic::{Atom, Condition, Formula, Sequent, Sign, Term};
use crate::search::proof::fresh;
use crate::search::strategy::Search;
use crate::search::strategy::failure::{Attempt, Recover, or_else};
use crate::search::{Effort, Stop};

/// The Lie derivative of a polynomial, as `numerator / denominator` with a positive denominator.
pub struct Rate {
    pub numerator: Poly,
    pub denominator: Poly,
}

impl Rate {
    /// The Darboux inequality for a cofactor over the same denominator.
    pub fn exceeds(&self, cofactor: &Poly, poly: &Poly) -> Condition {
        Sign::Ge.of(&self.numerator - &(cofactor * poly)).into()
    }
}

impl Search<'_> {
    pub(super) fn rate(&mut self, course: &Course, poly: &Poly) -> Result<Option<Rate>, Stop> {
        let scaled = self.scaled_field(course, &poly.symbols())?;
        let rate = |(field, denominator): (crate::algebra::VectorField, Poly)| {
            Some(Rate { numerator: field.lie_within(poly, &mut Default::default()).ok()?, denominator })
        };
        Ok(scaled.and_then(rate))
    }

    /// Applies dbx. `close` proves the premise about the start, or if told so the one about the flow.
    pub(super) fn darboux(
        &mut self,
        goal: &Sequent,
        cofactor: Poly,
        denominator: &Poly,
        mut close: impl FnMut(&mut Self, bool, &Sequent) -> Attempt,
    ) -> Attempt {
        let mut taken = self.taken(goal);
        let ghosts = (fresh("ghostY", &mut taken), fresh("ghostZ", &mut taken));
        let rule = match cofactor.is_zero() {
            true => Rule::DiffInduction,
            false => Rule::Darboux { cofactor, denominator: denominator.clone(), ghosts },
        };
        self.apply_with(goal, rule, |search, index, premise| match index {
            0 | 1 => close(search, index == 1, premise),
            _ => search.apply(premise, Rule::ScalarGhosts),
        })
    }

    pub(super) fn inequality_lasts(&mut self, course: &Course, atom: &Atom) -> Attempt {
        let (goal, poly) = (course.lasts(atom.formula()), &atom.poly);
        let Some(rate) = self.rate(course, poly)? else {
            or_else!(self.apply(&goal, Rule::DiffInduction));
            return self.apply(&goal, Rule::Barrier);
        };
        let known = self.meanwhile(course)?;
        let cofactors = quotients(&rate.numerator, poly, &view::equations(&known));
        for cofactor in &cofactors {
            or_else!(self.darboux(&goal, cofactor.clone(), &rate.denominator, |search, flow, premise| match flow {
                false => search.prove(premise),
                true => search.quickly(|search| search.arithmetic(premise)),
            }));
        }
        // No rule below can succeed if the flow points outwards somewhere on the boundary.
        let lie = course.ode().lie(poly);
        let inward =
            course.throughout(Sign::Ge.comparison().of(lie, Term::int(0))).assume(&Sign::Eq.of(poly.clone()).formula());
        if let Err(stuck) = self.quickly(|search| search.arithmetic(&inward)).outcome()?
            && stuck.state().is_some()
        {
            return Err(stuck
                .within(
                    "on its boundary",
                    &Formula::clone(&inward.facts[inward.facts.len() - 1]),
                    "the flow points outwards",
                )
                .into());
        }
        if self.plan.effort > Effort::Quick {
            let question =
                (relevant(&known, [poly, &rate.numerator]), poly.clone(), rate.numerator.clone(), self.plan.effort);
            if let Some((cofactor, witness)) = self.memo.cofactor(question, self.budget)? {
                let lemma = rate.exceeds(&cofactor, poly);
                or_else!(self.darboux(&goal, cofactor, &rate.denominator, |search, flow, premise| match flow {
                    false => search.prove(premise),
                    true => search.by_lemma(premise, &lemma, &witness),
                }));
            }
        }
        let stuck = or_else!(self.apply(&goal, Rule::Barrier));
        for cofactor in cofactors.into_iter().take(2) {
            or_else!(self.darboux(&goal, cofactor, &rate.denominator, |search, _, premise| search.prove(premise)));
        }
        Err(stuck.into())
    }
}

/// The atoms among the conditions that are linked to the polynomials through shared symbols.
pub fn relevant<'a>(known: &[Condition], polys: impl IntoIterator<Item = &'a Poly>) -> Vec<Atom> {
    let atoms =
        known.iter().filter_map(|condition| if let Condition::Atom(atom) = condition { Some(atom) } else { None });
    let mut symbols: std::collections::BTreeSet<_> = polys.into_iter().flat_map(Poly::symbols).collect();
    loop {
        let linked: Vec<Atom> =
            atoms.clone().filter(|atom| !atom.poly.symbols().is_disjoint(&symbols)).cloned().collect();
        let before = symbols.len();
        symbols.extend(linked.iter().flat_map(|atom| atom.poly.symbols()));
        if symbols.len() == before {
            return linked;
        }
    }
}

/// Cofactors worth a try: zero, and the quotients of `lie` by `poly` under several term orders.
fn quotients(lie: &Poly, poly: &Poly, equations: &[Poly]) -> Vec<Poly> {
    let mut cofactors = vec![Poly::zero()];
    let reduced = equations.iter().fold(lie.clone(), |rest, equation| rest.div_rem(equation).1);
    for dividend in [lie, &reduced] {
        let by_variable = poly.symbols().into_iter().take(4).filter_map(|x| quotient_in(dividend, poly, x));
        for quotient in std::iter::once(dividend.div_rem(poly).0).chain(by_variable) {
            if !cofactors.contains(&quotient) {
                cofactors.push(quotient);
            }
        }
    }
    cofactors
}

/// The quotient as polynomials in `x`, if the divisor's leading coefficient is a number.
fn quotient_in(dividend: &Poly, divisor: &Poly, x: crate::algebra::Symbol) -> Option<Poly> {
    const LARGEST: usize = 400;
    let (degree, lead) = (divisor.degree_in(x), divisor.coefficients_in(x).pop()?.as_constant()?);
    let (mut quotient, mut rest) = (Poly::zero(), dividend.clone());
    while !rest.is_zero() && rest.degree_in(x) >= degree {
        let shift = Poly::var(x).pow(rest.degree_in(x) - degree);
        let term = (&rest.coefficients_in(x).pop()? * &shift).scale(&lead.recip());
        rest -= &(&term * divisor);
        quotient += &term;
        if rest.size() > LARGEST {
            return None;
        }
    }
    (quotient.degree() <= dividend.degree() + 1).then_some(quotient)
}
