//! All identities of a witness at once, for a terse script.
//!
//! Z3 gets three questions. In the first, constants stand for the nonlinear polynomials, and functions for products and
//! squares. So it is linear: the sequent follows from the identities and from the laws of signs. `let` then puts in what
//! the names stand for, and what remains are those laws and the identities themselves. No polynomial is written twice.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use num_traits::{One, Zero};

use super::arithmetic::{Identity, comparisons, is_linear};
use super::goal::Goal;
use super::lemma::degree;
use super::nested::nested;
use super::shapes::zero;
use crate::algebra::{Poly, Rational, Symbol};
use crate::certificate::{Multiple, Product};
use crate::logic::{Atom, Formula, Sign, Term};

/// A product or a square. Each use has a function of its own, so that Z3 applies just one law to each term.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Operation {
    name: &'static str,
    arguments: &'static str,
    value: &'static str,
    /// The law of signs, for the arguments `X` and `Y` and the result `R`.
    law: &'static str,
}

const SQUARE: Operation = Operation { name: "sq", arguments: "X", value: "._0^2", law: "R >= 0" };
const TIMES: Operation = Operation::product("mul", "X >= 0 & Y >= 0 -> R >= 0");
const STRICT_SQUARE: Operation = Operation { name: "sqPos", law: "X != 0 -> R > 0", ..SQUARE };
const STRICT_TIMES: Operation = Operation::product("mulPos", "X > 0 & Y > 0 -> R > 0");
const TIMES_ZERO: Operation = Operation::product("mulZero", "Y = 0 -> R = 0");

impl Operation {
    const fn product(name: &'static str, law: &'static str) -> Self {
        Self { name, arguments: "X, Y", value: "._0*._1", law }
    }
}

/// The first question in the making. Its terms are text.
struct Question<'a, 'b> {
    goal: &'a Goal<'b>,
    /// The names, in the order in which `let` must bring them in.
    constants: Vec<(Symbol, Term)>,
    functions: BTreeMap<Operation, Symbol>,
    polynomials: BTreeMap<Poly, String>,
    equations: Vec<String>,
}

impl<'a, 'b> Question<'a, 'b> {
    /// Names the nonlinear sides of the sequent's comparisons, and equates those differences that are the same polynomial.
    fn new(goal: &'a Goal<'b>) -> Self {
        let (constants, equations) = (Vec::new(), Vec::new());
        let mut question =
            Self { goal, constants, functions: BTreeMap::new(), polynomials: BTreeMap::new(), equations };
        let pairs = BTreeSet::from_iter(comparisons(goal.facts.iter().chain([&goal.goal])));
        let sides = pairs.iter().flat_map(|(left, right)| [*left, *right]).filter(|side| !is_linear(side));
        let mut sides = Vec::from_iter(BTreeSet::from_iter(sides));
        // One may be part of another.
        sides.sort_by_cached_key(|side| {
            let mut size = 0;
            side.visit(&mut |_| size += 1);
            Reverse(size)
        });
        let names = BTreeMap::from_iter(sides.into_iter().map(|side| (side, question.constant(side.clone()))));
        let name = |side: &Term| names.get(side).cloned().unwrap_or_else(|| format!("({})", goal.text(side)));
        for (left, right) in pairs.into_iter().filter(|(left, right)| !is_linear(left) || !is_linear(right)) {
            let Ok(poly) = (left.clone() - right.clone()).to_poly() else { continue };
            let difference = if *right == zero() { name(left) } else { format!("({} - {})", name(left), name(right)) };
            match question.known(&poly) {
                Some(other) => question.equations.push(format!("{difference} = {other}")),
                None => drop(question.polynomials.insert(poly, difference)),
            }
        }
        question
    }

    fn constant(&mut self, value: Term) -> String {
        let name = self.goal.fresh("a");
        self.constants.push((name, value));
        format!("{name}()")
    }

    fn known(&self, poly: &Poly) -> Option<String> {
        if poly.degree() <= 1 {
            return Some(self.goal.text(Term::from(poly)));
        }
        self.polynomials.get(poly).cloned().or_else(|| Some(format!("-{}", self.polynomials.get(&-poly)?)))
    }

    fn polynomial(&mut self, poly: &Poly) -> String {
        self.known(poly).unwrap_or_else(|| {
            let name = self.constant(nested(poly));
            self.polynomials.insert(poly.clone(), name.clone());
            name
        })
    }

    fn apply(&mut self, operation: Operation, arguments: &[&str]) -> String {
        let name = self.functions.entry(operation).or_insert_with(|| self.goal.fresh(operation.name));
        format!("{name}({})", arguments.join(", "))
    }

    fn power(&mut self, base: &str, exponent: usize, (square, times): (Operation, Operation)) -> String {
        if exponent == 1 {
            return base.into();
        }
        let half = self.power(base, exponent / 2, (square, times));
        let even = self.apply(square, &[&half]);
        if exponent.is_multiple_of(2) { even } else { self.apply(times, &[&even, base]) }
    }

    fn times(&self, number: &Rational, term: &str) -> String {
        if number.is_one() {
            return term.into();
        }
        format!("{}*{term}", self.goal.text(Term::rational(number)))
    }

    fn multiple(&mut self, Multiple { equation, cofactor }: &Multiple) -> String {
        let (equation, factor) = (self.polynomial(equation), self.polynomial(cofactor));
        match cofactor.degree() {
            0 => format!("({factor})*({equation})"),
            _ => self.apply(TIMES_ZERO, &[&factor, &equation]),
        }
    }

    fn product(&mut self, product: &Product) -> String {
        let (square, times) = if product.is_positive() { (STRICT_SQUARE, STRICT_TIMES) } else { (SQUARE, TIMES) };
        let (mut number, mut summands) = (Rational::zero(), Vec::new());
        for summand in &product.squares {
            if let Some(base) = summand.base.as_constant() {
                number += &summand.weight * &base * &base;
            } else {
                let base = self.polynomial(&summand.base);
                let square = self.apply(SQUARE, &[&base]);
                summands.push(self.times(&summand.weight, &square));
            }
        }
        let is_number = summands.is_empty();
        if is_number || !number.is_zero() {
            summands.push(self.goal.text(Term::rational(&number)));
        }
        let mut exponents = BTreeMap::<&Atom, usize>::new();
        product.atoms.iter().for_each(|atom| *exponents.entry(atom).or_default() += 1);
        let mut whole = (!is_number || exponents.is_empty()).then(|| summands.join(" + "));
        for (atom, exponent) in exponents {
            let base = self.polynomial(&atom.poly);
            let base = if atom.sign == Sign::Ne { self.apply(square, &[&base]) } else { base };
            let factor = self.power(&base, exponent, (square, times));
            whole = Some(match whole {
                Some(others) => self.apply(times, &[&others, &factor]),
                None => factor,
            });
        }
        let whole = format!("({})", whole.expect("there is a factor"));
        if is_number && !product.atoms.is_empty() { self.times(&number, &whole) } else { whole }
    }

    fn add(&mut self, identity: &Identity) {
        let mut summands = Vec::from_iter(identity.ideal.iter().map(|multiple| self.multiple(multiple)));
        summands.extend(identity.cone.iter().map(|product| self.product(product)));
        let equation = format!("0 = {}", summands.join(" + "));
        if !self.equations.contains(&equation) {
            self.equations.push(equation);
        }
    }

    /// The bindings, and the laws of signs.
    fn meanings(&self) -> (Vec<String>, Vec<String>) {
        let binding = |(name, value): &(Symbol, Term)| format!("\"{name}() = {}\"", self.goal.text(value));
        let (mut bindings, mut laws) = (Vec::from_iter(self.constants.iter().map(binding)), Vec::new());
        let (x, y) = (self.goal.fresh("b"), self.goal.fresh("b"));
        let spelt = |text: &str| text.replace('X', x.as_str()).replace('Y', y.as_str());
        for (operation, name) in &self.functions {
            let arguments = spelt(operation.arguments);
            let call = format!("{name}({arguments})");
            let binders: String = arguments.split(", ").map(|argument| format!("\\forall {argument} ")).collect();
            bindings.push(format!("\"{call} = {}\"", operation.value));
            laws.push(format!("{binders}({})", spelt(operation.law).replace('R', &call)));
        }
        (bindings, laws)
    }
}

impl Goal<'_> {
    /// A script that needs a Wolfram product must do without unknown functions, which only Z3 takes.
    pub fn may_refute_at_once(&self) -> bool {
        let formulas = || self.facts.iter().chain([&self.goal]);
        self.context.terse
            && self.context.sharing.beyond_z3.is_empty()
            && formulas().all(Formula::is_arithmetic)
            && comparisons(formulas()).iter().all(|(left, right)| degree(left).and(degree(right)).is_some())
    }

    /// As [`Self::refute`], for at least one identity.
    pub fn refute_at_once(&mut self, identities: &[&Identity]) {
        let formulas = [&self.facts[..], std::slice::from_ref(&self.goal)].concat();
        let mut symbols: BTreeSet<_> = formulas.iter().flat_map(Formula::symbols).collect();
        for Identity { ideal, cone } in identities {
            symbols.extend(ideal.iter().flat_map(|m| [&m.equation, &m.cofactor]).flat_map(Poly::symbols));
            symbols.extend(cone.iter().flat_map(|product| &product.atoms).flat_map(|atom| atom.poly.symbols()));
            symbols.extend(cone.iter().flat_map(|product| &product.squares).flat_map(|square| square.base.symbols()));
        }
        self.fixing(symbols, |goal| {
            let mut question = Question::new(goal);
            identities.iter().for_each(|identity| question.add(identity));
            let ((bindings, laws), equations) = (question.meanings(), question.equations);
            let laws = if laws.is_empty() { String::new() } else { format!("({}) & ", laws.join(" & ")) };
            goal.binding(&bindings, |inner| {
                inner.step(format!("cut(\"{laws}{}\")", equations.join(" & ")));
                inner.first(|side| {
                    side.facts.push(Formula::True);
                    side.decide();
                });
                inner.step("cohideR(2)");
            });
            if !laws.is_empty() {
                goal.step("andRRule(1)");
                goal.first(|side| side.step("rcf"));
            }
            let solver = goal.solver(&formulas);
            goal.step(solver);
        });
    }
}
