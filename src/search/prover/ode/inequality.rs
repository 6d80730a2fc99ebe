//! Shows that an inequality lasts: dI, dbx, or a strict barrier.

use super::proof::FlowProof;
use crate::algebra::{Poly, Symbol};
use crate::arithmetic::sos;
use crate::budget::{Effort, limits};
use crate::certificate::{Rule, Witness};
use crate::invariants::barrier::{Barrier, Separation};
use crate::invariants::{FlowGoal, Rate};
use crate::logic::{Atom, Condition, Sequent, Sign, Term};
use crate::search::proof::fresh;
use crate::search::prover::Prover;
use crate::search::prover::failure::{Attempt, Recover, or_else, stuck};
use crate::symbolic::{atoms_among, conjunction, equations, relevant};

impl FlowProof<'_, '_> {
    /// Applies dbx. `close` proves the premise about the start, or if told so the one about the flow.
    pub fn darboux(
        &mut self,
        goal: &Sequent,
        cofactor: Poly,
        denominator: &Poly,
        mut close: impl FnMut(&mut Prover, bool, &Sequent) -> Attempt,
    ) -> Attempt {
        let mut taken = self.prover.taken(goal);
        let ghosts = (fresh("ghostY", &mut taken), fresh("ghostZ", &mut taken));
        let rule = match cofactor.is_zero() {
            true => Rule::DiffInduction,
            false => Rule::Darboux { cofactor, denominator: denominator.clone(), ghosts },
        };
        self.prover.apply_with(goal, rule, |prover, index, premise| match index {
            0 | 1 => close(prover, index == 1, premise),
            _ => prover.apply(premise, Rule::ScalarGhosts),
        })
    }

    pub fn inequality_lasts(&mut self, atom: &Atom) -> Attempt {
        let (goal, poly) = (self.state.lasts(atom.formula()), &atom.poly);
        let Some(rate) = self.rate(poly)? else {
            or_else!(self.prover.apply(&goal, Rule::DiffInduction));
            return self.prover.apply(&goal, Rule::Barrier);
        };
        let known = self.throughout()?;
        let mut cofactors = quotients(&rate.numerator, poly, &equations(&known));
        let suggested = self.prover.suggestions.cofactors.iter().filter_map(|term| term.to_poly().ok());
        cofactors.extend(suggested.map(|cofactor| &cofactor * &rate.denominator).take(limits::TACTIC_INVARIANTS));
        for cofactor in &cofactors {
            or_else!(self.darboux(&goal, cofactor.clone(), &rate.denominator, |prover, flow, premise| match flow {
                false => prover.prove(premise),
                true => prover.quickly(|prover| prover.arithmetic(premise)),
            }));
        }
        // No rule below can succeed if the flow points outwards somewhere on the boundary.
        let lie = self.ode().lie(poly);
        let inward = self
            .state
            .throughout(Sign::Ge.comparison().of(lie, Term::int(0)))
            .assume(&Sign::Eq.of(poly.clone()).formula());
        if let Err(stuck) = self.prover.quickly(|prover| prover.arithmetic(&inward)).outcome()?
            && stuck.state().is_some()
        {
            return Err(stuck.into());
        }
        let (context, atoms) =
            (self.context(), relevant(atoms_among(&known), &poly.symbols() | &rate.numerator.symbols()).0);
        for effort in [Effort::Normal, Effort::Thorough].into_iter().filter(|effort| *effort <= context.effort) {
            let key = (atoms.clone(), poly.clone(), rate.numerator.clone(), effort);
            let search = || sos::darboux(&atoms, poly, &rate.numerator, effort, context.budget);
            if let Some((cofactor, witness)) = &*context.cache.get("cofactor", &key, context.budget, search)? {
                let lemma = rate.exceeds(cofactor, poly);
                or_else!(self.darboux(
                    &goal,
                    cofactor.clone(),
                    &rate.denominator,
                    |prover, flow, premise| match flow {
                        false => prover.prove(premise),
                        true => prover.by_lemma(premise, &lemma, witness),
                    }
                ));
                break;
            }
        }
        let stuck = or_else!(self.prover.apply(&goal, Rule::Barrier));
        for cofactor in cofactors.into_iter().take(2) {
            or_else!(self.darboux(&goal, cofactor, &rate.denominator, |prover, _, premise| prover.prove(premise)));
        }
        Err(stuck.into())
    }

    /// Cuts a barrier by dbx with its own witnesses, and then that the unsafe piece is empty.
    pub fn by_barrier(&mut self, separation: &Separation, barrier: &Barrier) -> Attempt<()> {
        let (inside, source) = (Sign::Ge.of(barrier.poly.clone()), self.method.0.name());
        let start =
            match (&barrier.initial[..], Condition::any(separation.initial.iter().map(|atoms| conjunction(atoms)))) {
                ([only], _) => only.clone(),
                (branches, of) if of.clone().into_disjuncts().len() == branches.len() => {
                    Witness::Cases { of, branches: branches.to_vec() }
                }
                _ => return stuck("the cases of the start overlap"),
            };
        let rate = Rate { numerator: separation.field.lie(&barrier.poly), denominator: separation.denominator.clone() };
        let (goal, lemma) = (self.state.lasts(inside.formula()), rate.exceeds(&barrier.cofactor, &barrier.poly));
        let proof =
            self.darboux(&goal, barrier.cofactor.clone(), &rate.denominator, |prover, flow, premise| match flow {
                false => prover.by_lemma(premise, &inside.clone().into(), &start),
                true => prover.abbreviating(premise, &separation.names, |prover, named| {
                    prover.by_lemma(named, &lemma, &barrier.flow)
                }),
            })?;
        self.add(&proof, source)?;
        let safe = conjunction(&separation.unsafe_piece).negated();
        let outside = |prover: &mut Prover, _, end: &Sequent| prover.by_lemma(end, &safe, &barrier.safe);
        let proof = self.prover.apply_with(&self.state.lasts(safe.formula()), Rule::DiffWeaken, outside)?;
        self.add(&proof, source)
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
fn quotient_in(dividend: &Poly, divisor: &Poly, x: Symbol) -> Option<Poly> {
    let (degree, lead) = (divisor.degree_in(x), divisor.coefficients_in(x).pop()?.as_constant()?);
    let (mut quotient, mut rest) = (Poly::zero(), dividend.clone());
    while !rest.is_zero() && rest.degree_in(x) >= degree {
        let shift = Poly::var(x).pow(rest.degree_in(x) - degree);
        let term = (&rest.coefficients_in(x).pop()? * &shift).scale(&lead.recip());
        rest -= &(&term * divisor);
        quotient += &term;
        if rest.size() > limits::DIVISION_TERMS {
            return None;
        }
    }
    (quotient.degree() <= dividend.degree() + 1).then_some(quotient)
}
