//! The symbols that stand for applications of functions, by facts and conjuncts of the domain such as `s = sin(a)`.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::{Point, Rational, Symbol, number};
use crate::check::Flow;
use crate::logic::{Comparison, Formula, Sequent, Term};
use crate::numeric::{Applications, FastPoly};
use crate::symbolic::approximate;

#[derive(Clone, Default)]
pub struct Names(BTreeMap<Term, Symbol>);

impl Names {
    /// Those that hold all along the ODE of the goal.
    pub fn of(sequent: &Sequent) -> Self {
        Flow::of(&sequent.goal)
            .map_or(Self::default(), |flow| Self::among(&flow.throughout(sequent, Formula::True).facts))
    }

    pub fn among<'a>(facts: impl IntoIterator<Item = &'a Formula>) -> Self {
        let naming = |fact: &Formula| match fact {
            Formula::Compare(Comparison::Eq, Term::Symbol(name), term @ (Term::Call(..) | Term::Div(..))) => {
                Some((term.clone(), *name))
            }
            _ => None,
        };
        Self(facts.into_iter().filter_map(naming).collect())
    }

    /// The name of an application. If it has none, the error is the first term that must get one, if any can: an
    /// application to expanded polynomials, or the reciprocal of one.
    pub fn polynomial(&self, call: &Term) -> Result<Symbol, Option<Term>> {
        if let Term::Symbol(name) = self.term(call)? { Ok(name) } else { Err(None) }
    }

    /// The term with names for its applications and for the reciprocals of its divisors, or else the same error.
    pub fn term(&self, whole: &Term) -> Result<Term, Option<Term>> {
        let missing = RefCell::new(None);
        let expanded = |term: &Term| term.to_poly().map(|poly| Term::from(&poly)).ok();
        let name = |wanted: Option<Term>| match wanted.as_ref().and_then(|term| self.0.get(term)) {
            Some(name) => Term::from(*name),
            None => {
                missing.borrow_mut().get_or_insert(wanted);
                Term::int(1)
            }
        };
        let reciprocal = |divisor: &Term| name(expanded(divisor).map(|divisor| Term::int(1) / divisor));
        let named = whole.rewrite(&|term| match &term {
            Term::Call(function, arguments) => {
                name(arguments.iter().map(expanded).collect::<Option<Vec<_>>>().map(|all| function.of(all)))
            }
            Term::Div(a, b) if term.to_poly().is_err() => Term::clone(a) * reciprocal(b),
            Term::Pow(base, exponent @ ..0) if term.to_poly().is_err() => reciprocal(base).pow(-exponent),
            _ => term,
        });
        missing.into_inner().map_or(Ok(named), Err)
    }

    pub fn get(&self, term: &Term) -> Option<Symbol> {
        self.0.get(term).copied()
    }

    pub fn retain(&mut self, keep: impl Fn(Symbol) -> bool) {
        self.0.retain(|_, name| keep(*name));
    }

    pub fn symbols(&self) -> BTreeSet<Symbol> {
        self.0.values().copied().collect()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Term, Symbol)> {
        self.0.iter().map(|(term, name)| (term, *name))
    }

    /// The formula with names for all its applications, if they all have one.
    pub fn formula(&self, formula: &Formula) -> Option<Formula> {
        let named = formula.rewrite(&|term| {
            if let Term::Call(..) = term { self.polynomial(&term).map_or(term, Term::from) } else { term }
        });
        (!named.has_term(|term| matches!(term, Term::Call(..)))).then_some(named)
    }

    /// With the applications in place of their names, as in the reciprocal of a cosine.
    fn unnamed(&self, term: &Term) -> Term {
        let calls = self.0.iter().filter(|(call, _)| matches!(call, Term::Call(..)));
        let calls = calls.map(|(call, name)| (*name, call.clone())).collect();
        term.rewrite(&|part| part.replaced(&calls))
    }

    /// A sample takes each name for one more unknown. This gives them nearly their true values.
    pub fn corrected(&self, point: &Point) -> Point {
        let applications = Applications::default();
        let values = self.0.iter().filter_map(|(term, name)| Some((*name, applications.poly(&self.unnamed(term))?)));
        let values = Vec::from_iter(values);
        let symbols = Vec::from_iter(point.keys().copied().chain(applications.symbols()));
        let mut state = Vec::from_iter(symbols.iter().map(|x| point.get(x).map_or(0.0, approximate)));
        applications.compile(&symbols).update(&mut state);
        let rounded = |poly| {
            Rational::from_float((FastPoly::new(poly, &symbols).eval(&state) * 1e6).round())
                .map(|value| value / number::int(1_000_000))
        };
        point
            .clone()
            .into_iter()
            .chain(values.iter().filter_map(|(name, poly)| Some((*name, rounded(poly)?))))
            .collect()
    }

    /// The names whose terms mention some of these symbols.
    pub fn following(&self, symbols: &BTreeSet<Symbol>) -> BTreeSet<Symbol> {
        self.0.iter().filter(|(term, _)| !term.symbols().is_disjoint(symbols)).map(|(_, name)| *name).collect()
    }
}
