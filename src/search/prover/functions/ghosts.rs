//! Gives each application in an ODE, its domain, its hints and its postcondition a name that follows it. In those
//! names the problem is polynomial, so all sources of invariants apply.

use super::lemmas::Lemma;
use super::{calls, stem};
use crate::algebra::{Poly, Symbol};
use crate::certificate::Rule;
use crate::check::{Flow, Slope, known_value};
use crate::invariants::given::mentions_old;
use crate::invariants::names::Names;
use crate::logic::{Comparison, Condition, Formula, Function, Sequent, Term};
use crate::search::proof::fresh;
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, Recover};

/// The next term that lacks a name, in the form that it must have to get one. Those in `failed` cannot have one.
fn unnamed(sequent: &Sequent, with_hints: bool, more: &[Term], failed: &[Term]) -> Option<Term> {
    let Flow { ode, post } = Flow::of(&sequent.goal).ok()?;
    let rates = ode.equations.iter().map(|(x, rate)| Comparison::Eq.of(*x, rate.clone()));
    let hints = ode.hints.0.iter().filter(|_| with_hints).map(|hint| match mentions_old(hint) {
        true => hint.rewrite(&|term| if let Term::Old(inner) = term { Term::clone(&inner) } else { term }),
        false => hint.clone(),
    });
    let formulas: Vec<_> = rates
        .chain([ode.domain.clone()])
        .chain(hints)
        .chain(Some(post.clone()).filter(Formula::is_arithmetic))
        .collect();
    let calls = [&calls(&formulas).0, more].concat();
    let names = if calls.is_empty() { return None } else { Names::of(sequent) };
    calls.iter().filter_map(|call| names.polynomial(call).err()?).find(|term| !failed.contains(term))
}

impl Prover<'_> {
    /// Names what can be named in the goal, which is a box over an ODE, and `more` applications.
    pub(in crate::search::prover) fn name_functions(
        &mut self,
        derivation: &mut Derivation,
        more: &[Term],
    ) -> Attempt<()> {
        let (mut failed, mut named) = (Vec::new(), Vec::new());
        while let Some(term) = unnamed(&derivation.now, self.hints, more, &failed) {
            let (name, moving) = (
                fresh(&stem(&term), &mut self.taken(&derivation.now)),
                Flow::of(&derivation.now.goal)?.ode.variables(),
            );
            let is_constant = term.symbols().is_disjoint(&moving);
            let rule = if is_constant {
                Rule::Define { name, term: term.clone() }
            } else {
                Rule::DiffName { name, term: term.clone() }
            };
            match self.extend(derivation, rule, Self::prove).found()? {
                Some(()) => named.push((term, is_constant)),
                None => failed.push(term),
            }
        }
        for (term, is_constant) in named {
            let names = Names::of(&derivation.now);
            let polynomial = |formula: &Formula| names.formula(formula).filter(|named| Condition::new(named).is_ok());
            let mut facts = relations(&term);
            if let Term::Call(function, arguments) = &term {
                let at = |lemma: &Lemma| lemma.statement.substitute(&[(Symbol::new("t"), arguments[0].clone())].into());
                facts.extend(self.own_lemmas(*function)?.iter().filter(|lemma| lemma.widens).filter_map(at));
            }
            for formula in facts.iter().filter_map(polynomial) {
                let rule = if is_constant { Rule::Cut { formula } } else { Rule::DiffCut { formula } };
                let by_arithmetic = |prover: &mut Self, premise: &Sequent| match is_constant {
                    true => prover.arithmetic(premise),
                    false => prover.apply(premise, Rule::DiffWeaken),
                };
                self.quickly(|prover| prover.extend(derivation, rule, by_arithmetic)).found()?;
            }
            if let Term::Call(function, arguments) = &term
                && let (Some(Formula::Compare(_, Term::Call(_, start), value)), [argument]) =
                    (known_value(*function), &arguments[..])
                && self.evident(&derivation.now.proving(Comparison::Eq.of(argument.clone(), start[0].clone())))?
                && let Some(formula) = polynomial(&Comparison::Eq.of(term.clone(), value))
            {
                self.extend(derivation, Rule::Cut { formula }, Self::arithmetic).found()?;
            }
        }
        Ok(())
    }
}

/// What the sources of invariants should know of a term's value, if it holds.
fn relations(term: &Term) -> Vec<Formula> {
    let (this, number) = (|| term.clone(), Term::int);
    let between = |low, high, order: Comparison| vec![order.of(number(low), this()), order.of(this(), number(high))];
    let argument = || Slope::of(term).map_or(Poly::zero(), |slope| slope.argument);
    match term {
        Term::Call(Function::Sin, a) => {
            let circle = Comparison::Eq.of(this().pow(2) + Term::Call(Function::Cos, a.clone()).pow(2), number(1));
            [vec![circle], between(-1, 1, Comparison::Le)].concat()
        }
        Term::Call(Function::Cos, _) => between(-1, 1, Comparison::Le),
        Term::Call(Function::Exp, _) => vec![Comparison::Gt.of(this(), number(0))],
        Term::Call(Function::Tanh, _) => between(-1, 1, Comparison::Lt),
        Term::Call(Function::Pi, _) => between(3, 4, Comparison::Lt),
        Term::Call(function, a) => {
            let cases = crate::check::definition(*function, a, this());
            cases.disjuncts().last().map_or(Vec::new(), |stated| stated.conjuncts().into_iter().cloned().collect())
        }
        _ => vec![Comparison::Eq.of(this() * Term::from(&argument()), number(1))],
    }
}
