//! Witnesses of real arithmetic.
//!
//! Z3 may search for ever on a nonlinear fact. So each identity of a witness becomes a clause about
//! the signs of its polynomials, and the goal follows from the clauses by linear arithmetic, in which
//! Z3 finds the case splits again.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Mul;

use num_traits::One;

use super::goal::Goal;
use super::lemma::{Schema, degree};
use super::shapes::{implication, zero};
use crate::algebra::{Poly, Symbol};
use crate::certificate::{Dag, Multiple, Product, Rule, Square, Witness};
use crate::logic::Comparison::{Eq, Ge, Gt};
use crate::logic::{Atom, Formula, Sign, Term};

/// A lemma is instantiated one variable at a time, so its cost is quadratic in their number.
const SQUARES_PER_LEMMA: usize = 32;

/// The identities from which on a proof gets a terse script.
const LONG_PROOF: usize = 40;

pub fn is_long(proof: &Dag) -> bool {
    let count = |rule: &Rule| if let Rule::Arithmetic { witness } = rule { Identity::all_in(witness).len() } else { 0 };
    proof.0.node_weights().map(|node| count(&node.rule)).sum::<usize>() >= LONG_PROOF
}

/// As [`Witness::Identity`].
pub struct Identity {
    pub ideal: Vec<Multiple>,
    pub cone: Vec<Product>,
}

impl Identity {
    pub fn all_in(witness: &Witness) -> Vec<Self> {
        let (mut found, mut pending) = (Vec::new(), vec![witness]);
        while let Some(witness) = pending.pop() {
            match witness {
                Witness::Cases { branches, .. } => pending.extend(branches.iter().rev()),
                Witness::Split { holds, fails, .. } => pending.extend([&**fails, &**holds]),
                Witness::Identity { ideal, cone } => found.push(Self { ideal: ideal.clone(), cone: cone.clone() }),
            }
        }
        found
    }

    pub fn atoms(&self) -> BTreeSet<Atom> {
        let equations = self.ideal.iter().map(|multiple| Sign::Eq.of(multiple.equation.clone()));
        equations.chain(self.cone.iter().flat_map(|product| product.atoms.iter().cloned())).collect()
    }
}

/// The atoms times the sum of the squares of some polynomials.
pub fn product(atoms: impl Into<Vec<Atom>>, bases: impl IntoIterator<Item = Poly>) -> Product {
    let square = |base| Square { weight: One::one(), base };
    Product { atoms: atoms.into(), squares: bases.into_iter().filter(|base| !base.is_zero()).map(square).collect() }
}

/// The two sides of each comparison.
pub fn comparisons<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> Vec<(&'a Term, &'a Term)> {
    let (mut found, mut pending) = (Vec::new(), formulas.into_iter().collect::<Vec<_>>());
    while let Some(formula) = pending.pop() {
        if let Formula::Compare(_, left, right) = formula {
            found.push((left, right));
        }
        pending.extend(formula.children());
    }
    found
}

pub fn is_linear(term: &Term) -> bool {
    degree(term).is_some_and(|degree| degree <= 1)
}

impl Goal<'_> {
    /// Whether the sequent is linear, or so small that Z3 decides it at once.
    fn is_quick(&self) -> bool {
        let atoms = comparisons(self.facts.iter().chain([&self.goal]));
        let sides = || atoms.iter().flat_map(|(left, right)| [*left, *right]);
        let variables = sides().flat_map(Term::symbols).collect::<BTreeSet<_>>().len();
        match sides().map(|side| degree(side).unwrap_or(u32::MAX)).max().unwrap_or(0) {
            0 | 1 => true,
            2 if variables <= 2 => atoms.len() <= 16,
            // Z3 can be slow on as little as a quartic and a circle.
            degree => variables <= 1 && degree <= 12,
        }
    }

    /// Closes a polynomial sequent whose negation contradicts one of the identities in each case.
    pub fn refute(&mut self, identities: &[Identity]) {
        if self.is_quick() {
            return self.decide();
        }
        // Z3 sees a contradiction between linear atoms by itself.
        let is_needed = |identity: &&Identity| identity.atoms().iter().any(|atom| atom.poly.degree() > 1);
        let identities = Vec::from_iter(identities.iter().filter(is_needed));
        if !identities.is_empty() && self.may_refute_at_once() {
            return self.refute_at_once(&identities);
        }
        for identity in identities {
            let atoms = identity.atoms();
            let clause = implication(&atoms.iter().map(Atom::formula).collect::<Vec<_>>(), Formula::False);
            if !self.facts.contains(&clause) {
                self.cut_valid(&clause, |side| {
                    side.open(0, atoms.len());
                    if side.is_quick() { side.decide() } else { side.contradict(identity) }
                });
            }
        }
        self.by_signs(&self.facts.clone());
    }

    /// Closes a goal that follows from these facts by linear arithmetic, when each nonlinear side of a
    /// comparison is taken as an unknown and comparisons of the same polynomial are recognised.
    pub fn by_signs(&mut self, facts: &[Formula]) {
        let (goal, nothing) = (self.goal.clone(), zero());
        let mut schema = Schema::default();
        let mut name = |term: &Term| if is_linear(term) { term.clone() } else { schema.name(self, term) };
        let differences = comparisons(facts.iter().chain([&goal])).into_iter();
        let differences = differences.flat_map(|(left, right)| [(left, right), (left, &nothing), (right, &nothing)]);
        let (mut first, mut links, mut generic_links) = (BTreeMap::new(), Vec::new(), Vec::new());
        for (left, right) in differences.filter(|(a, b)| !is_linear(a) || !is_linear(b)).collect::<BTreeSet<_>>() {
            let Ok(poly) = (left.clone() - right.clone()).to_poly() else { continue };
            let (plus, minus) = match (first.get(&poly), first.get(&-&poly)) {
                _ if poly.degree() <= 1 => (Term::from(&poly), zero()),
                (Some(&(plus, minus)), _) | (_, Some(&(minus, plus))) => (Term::clone(plus), Term::clone(minus)),
                (None, None) => {
                    first.insert(poly, (left, right));
                    continue;
                }
            };
            generic_links.push(Eq.of(name(left) - name(right), name(&plus) - name(&minus)));
            links.push(Eq.of(left.clone() - right.clone(), plus - minus));
        }
        let mut hypotheses: Vec<_> = facts.iter().map(|fact| with_sides(fact, &mut name)).collect();
        let conclusion = with_sides(&goal, &mut name);
        if !links.is_empty() {
            hypotheses.push(Formula::all(generic_links));
            self.cut_valid(&Formula::all(links), Self::decide);
        } else if conclusion == goal && hypotheses == facts {
            return self.decide_from(facts);
        }
        self.deduce(&schema, &hypotheses, conclusion);
        self.close();
    }

    /// Adds the sign of each summand, and returns it as a number and a fact about what that multiplies.
    fn signs_of_summands(&mut self, identity: &Identity) -> Vec<(Term, Formula)> {
        let mut summands: Vec<(Term, Formula)> = Vec::new();
        for Multiple { equation, cofactor } in &identity.ideal {
            let (equation, factor) = (Term::from(equation), Term::from(cofactor));
            summands.push(match cofactor.degree() {
                0 => (factor, Eq.of(equation, zero())),
                _ => (Term::int(1), self.lemma("p = 0; c*p = 0", &[("c", &factor), ("p", &equation)])),
            });
        }
        for Product { atoms, squares } in &identity.cone {
            let (numbers, proper): (Vec<_>, Vec<_>) = squares.iter().partition(|square| square.base.degree() == 0);
            let number: Poly = numbers.iter().map(|square| square.base.pow(2).scale(&square.weight)).sum();
            if !number.is_zero() {
                summands.push(((&number).into(), self.multiply(atoms.iter().map(Atom::formula).collect())));
            }
            for chunk in proper.chunks(SQUARES_PER_LEMMA) {
                let factors = [self.sum_of_squares(chunk)].into_iter().chain(atoms.iter().map(Atom::formula));
                summands.push((Term::int(1), self.multiply(factors.collect())));
            }
        }
        summands
    }

    /// Closes a sequent whose facts are the atoms of the identity.
    fn contradict(&mut self, identity: &Identity) {
        let summands = self.signs_of_summands(identity);
        let mut schema = Schema::default();
        let (mut sum, mut generic_sum, mut hypotheses) = (Vec::new(), Vec::new(), Vec::new());
        for (number, fact) in summands {
            let Formula::Compare(comparison, term, _) = fact else { unreachable!("a sign is a comparison") };
            let name = schema.name(self, &term);
            if degree(&term) != Some(0) || self.facts.contains(&comparison.of(term.clone(), zero())) {
                hypotheses.push(comparison.of(name.clone(), zero()));
            }
            let scaled = |term| if number == Term::int(1) { term } else { number.clone() * term };
            sum.push(scaled(term));
            generic_sum.push(scaled(name));
        }
        self.cut_valid(&Eq.of(Term::sum(sum), zero()), Self::decide);
        hypotheses.push(Eq.of(Term::sum(generic_sum), zero()));
        self.deduce(&schema, &hypotheses, Formula::False);
        self.close();
    }

    /// Adds and returns the fact that a weighted sum of squares is not negative.
    fn sum_of_squares(&mut self, squares: &[&Square]) -> Formula {
        let mut schema = Schema::default();
        let powers: Vec<_> = squares.iter().map(|square| Term::from(&square.base).pow(2)).collect();
        let names = schema.names(self, &powers);
        let sum =
            Term::sum(squares.iter().zip(&names).map(|(square, name)| Term::rational(&square.weight) * name.clone()));
        let hypotheses: Vec<_> = names.into_iter().map(|name| Ge.of(name, zero())).collect();
        self.deduce(&schema, &hypotheses, Ge.of(sum, zero()))
    }

    /// The sign of the product of some facts `t >= 0`, `t > 0` and `t != 0`, the last kind squared.
    /// It is a fact afterwards, unless there is no factor.
    fn multiply(&mut self, factors: Vec<Formula>) -> Formula {
        match &factors[..] {
            [] => return Gt.of(Term::int(1), zero()),
            [only @ Formula::Compare(Ge | Gt, ..)] => return only.clone(),
            _ => {}
        }
        let (mut schema, mut hypotheses, mut powers, mut sign) = (Schema::default(), Vec::new(), Vec::new(), Gt);
        for factor in factors {
            let Formula::Compare(comparison, term, _) = factor else { unreachable!("a sign is a comparison") };
            let name = schema.name(self, &term);
            hypotheses.push(comparison.of(name.clone(), zero()));
            powers.push(if matches!(comparison, Ge | Gt) { name } else { name.pow(2) });
            sign = if comparison == Ge { Ge } else { sign };
        }
        self.deduce(&schema, &hypotheses, sign.of(powers.into_iter().reduce(Mul::mul).expect("a factor"), zero()))
    }

    /// [`crate::certificate::Rule::Reciprocal`], with the fact `divisor != 0` last.
    pub fn reciprocal(&mut self, name: Symbol, divisor: &Term) {
        let nonzero = self.facts.len() - 1;
        self.introduce(name, Term::int(1) / divisor.clone());
        let letters = [("d", divisor), ("r", &name.into())];
        self.lemma("d != 0; r = 1/d; r*d = 1", &letters);
        self.hide(nonzero + 1);
        self.hide(nonzero);
        loop {
            let mut innermost = None;
            for formula in self.facts.iter().chain([&self.goal]) {
                formula.visit_terms(&mut |term| {
                    if matches!(term, Term::Div(_, d) | Term::Pow(d, -0x7fff_ffff..0) if **d == *divisor) {
                        innermost.get_or_insert_with(|| term.clone());
                    }
                });
            }
            match innermost {
                Some(Term::Div(a, _)) => self.lemma("r*d = 1; a/d = a*r", &[letters[0], letters[1], ("a", &a)]),
                Some(Term::Pow(_, k)) => self.lemma(&format!("r*d = 1; d^({k}) = r^{}", -k), &letters),
                _ => return,
            };
            self.rewrite();
        }
    }

    /// [`crate::certificate::Rule::Abbreviate`]
    pub fn abbreviate(&mut self, name: Symbol, term: &Term) {
        let (call, definition) = match term {
            Term::Call(function, arguments) => return self.name_value(name, *function, arguments),
            Term::Abs(_) => ("abs(a)", "a >= 0 & r = a | a < 0 & r = -a"),
            Term::Min(..) => ("min(a, b)", "a <= b & r = a | a > b & r = b"),
            Term::Div(..) => ("a/b", "b = 0 | r*b = a"),
            _ => ("max(a, b)", "a >= b & r = a | a < b & r = b"),
        };
        let result = Term::from(name);
        let letters: Vec<_> = ["r", "a", "b"].into_iter().zip([&result].into_iter().chain(term.children())).collect();
        self.introduce(name, term.clone());
        self.lemma(&format!("r = {call}; {definition}"), &letters);
        self.lemma(&format!("r = {call}; {call} = r"), &letters);
        self.hide(self.facts.len() - 3);
        self.rewrite();
    }
}

/// The arithmetic formula with other sides to its comparisons.
fn with_sides(formula: &Formula, side: &mut dyn FnMut(&Term) -> Term) -> Formula {
    match formula {
        Formula::Compare(comparison, a, b) => comparison.of(side(a), side(b)),
        Formula::Not(a) => with_sides(a, side).negated(),
        Formula::And(a, b) => with_sides(a, side).and(with_sides(b, side)),
        Formula::Or(a, b) => with_sides(a, side).or(with_sides(b, side)),
        Formula::Imply(a, b) => with_sides(a, side).implies(with_sides(b, side)),
        Formula::Equiv(a, b) => Formula::Equiv(with_sides(a, side).into(), with_sides(b, side).into()),
        _ => formula.clone(),
    }
}
