//! Names for constants of which only a property matters, and facts of arithmetic that are proved for letters.

use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::{Poly, Rational, Symbol, number};
use crate::arithmetic::{self, Decision};
use crate::budget::{Effort, limits};
use crate::certificate::{Place, Rule, Witness};
use crate::kyx;
use crate::logic::{Comparison, Condition, Formula, Ode, Sequent, Sign, Term};
use crate::search::proof::{Step, fresh};
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, or_else, stuck};

/// A fresh name, what is known of it, and a value of which that is true.
#[derive(Clone)]
pub struct Constant {
    name: Symbol,
    property: Formula,
    value: Term,
}

/// Constants that are yet to be brought in, each in terms of the earlier ones.
#[derive(Clone)]
pub struct Constants {
    pub taken: BTreeSet<Symbol>,
    list: Vec<Constant>,
}

impl Constants {
    pub fn new(taken: BTreeSet<Symbol>) -> Self {
        Self { taken, list: Vec::new() }
    }

    /// The sequent with their properties as facts, for a trial that is no part of a proof.
    pub fn supposed(&self, sequent: &Sequent) -> Sequent {
        sequent.clone().assume_all(self.list.iter().map(|constant| &constant.property))
    }

    pub fn such(&mut self, stem: &str, value: Term, property: impl FnOnce(&Poly) -> Formula) -> Poly {
        let name = fresh(stem, &mut self.taken);
        self.list.push(Constant { name, property: property(&Poly::var(name)), value });
        Poly::var(name)
    }

    /// The present value of a term. A number stands for itself.
    pub fn equal(&mut self, stem: &str, value: Term) -> Poly {
        match value.to_poly() {
            Ok(number) if number.degree() == 0 => number,
            _ => self.such(stem, value.clone(), |name| Comparison::Eq.of(name, value)),
        }
    }

    /// A positive `z` with `z*a <= b` for each of some pairs of positive values.
    pub fn small(&mut self, stem: &str, pairs: &[(Poly, Poly)]) -> Poly {
        let number = |(a, b): &(Poly, Poly)| Some(b.as_constant()? / a.as_constant().filter(|_| !a.is_zero())?);
        let least = pairs.iter().filter_map(number).min().map(|least| (Poly::one(), Poly::constant(least)));
        let mut pairs =
            Vec::from_iter(pairs.iter().filter(|pair| number(pair).is_none()).cloned().collect::<BTreeSet<_>>());
        match least {
            Some((_, least)) if pairs.is_empty() => return least,
            least => pairs.extend(least),
        }
        let quotient = |(a, b): &(Poly, Poly)| match a.as_constant().filter(|_| !a.is_zero()) {
            Some(a) => Term::from(&b.scale(&a.recip())),
            None => Term::from(b) / a.into(),
        };
        if let [only] = &pairs[..]
            && let Ok(poly) = quotient(only).to_poly()
            && poly.size() == 1
            && poly.degree() == 1
        {
            return poly;
        }
        let value = pairs.iter().map(quotient).reduce(|a, b| Term::Min(a.into(), b.into())).unwrap_or(Term::int(1));
        self.such(stem, value, |z| {
            let bounds = pairs.iter().map(|(a, b)| at_least(b, &(z * a)));
            Formula::all([exceeds(z, &Poly::zero())].into_iter().chain(bounds))
        })
    }

    /// A positive `z` with `z*a > b` for each of some pairs, whose `a` is positive.
    pub fn large(&mut self, stem: &str, pairs: &[(Poly, Poly)]) -> Poly {
        let quotients = pairs.iter().map(|(a, b)| if *a == Poly::one() { b.into() } else { Term::from(b) / a.into() });
        let value = quotients.fold(Term::int(0), |a, b| Term::Max(a.into(), b.into())) + Term::int(1);
        self.such(stem, value, |z| {
            let bounds = pairs.iter().map(|(a, b)| exceeds(&(z * a), b));
            Formula::all([exceeds(z, &Poly::zero())].into_iter().chain(bounds))
        })
    }
}

pub fn at_least(a: &Poly, b: &Poly) -> Formula {
    Sign::Ge.of(a - b).formula()
}

pub fn exceeds(a: &Poly, b: &Poly) -> Formula {
    Sign::Gt.of(a - b).formula()
}

/// The formula that a polynomial falls at a rate or faster.
pub fn falls(ode: &Ode, poly: &Poly, rate: &Poly) -> Formula {
    Comparison::Le.of(ode.lie(poly), &-rate)
}

/// 1 and its multiples by the powers of the ladder's ratio, or of its inverse.
pub fn ladder(rising: bool) -> impl Iterator<Item = Rational> {
    (0..limits::LADDER_STEPS).map(move |step| number::int(limits::LADDER_RATIO).pow(if rising { step } else { -step }))
}

type Next<'n, 'a> = &'n mut dyn FnMut(&mut Prover<'a>, &Sequent) -> Attempt;

impl<'a> Prover<'a> {
    /// Goes on with the properties of the constants as facts. All other facts stay, those with programs too.
    pub(super) fn with_constants(&mut self, sequent: &Sequent, constants: &Constants, next: Next<'_, 'a>) -> Attempt {
        if constants.list.is_empty() || sequent.goal == Formula::False {
            return self.introduce(sequent, &constants.list, next);
        }
        // Only a goal without programs can be generalised over, so the goal waits among the facts.
        let denial = sequent.goal.clone().negated();
        self.apply_with(sequent, Rule::Cases { formula: sequent.goal.clone() }, |prover, index, case| {
            if index == 0 {
                return prover.apply(case, Rule::Assumption);
            }
            prover.introduce(case, &constants.list, &mut |prover, named| {
                let Some(fact) = named.facts.iter().position(|fact| *fact == denial) else {
                    return stuck("the goal is lost");
                };
                prover
                    .apply_with(named, Rule::Connective { at: Place::Fact(fact) }, |prover, _, goal| next(prover, goal))
            })
        })
    }

    /// Shows that no value has the property, and then that the constant's value has it.
    fn introduce(&mut self, sequent: &Sequent, list: &[Constant], next: Next<'_, 'a>) -> Attempt {
        let Some((Constant { name, property, value }, rest)) = list.split_first() else { return next(self, sequent) };
        let rule = Rule::Cut { formula: Formula::Forall(*name, property.clone().negated().into()) };
        let premises = self.premises(sequent, &rule)?;
        let mut exists = Derivation::new(&premises[1]);
        self.extend(&mut exists, Rule::Specialise { fact: sequent.facts.len(), value: value.clone() }, Self::prove)?;
        let at = Place::Fact(exists.now.facts.len() - 1);
        self.extend(&mut exists, Rule::Connective { at }, Self::prove)?;
        let instance = self.arithmetic(&exists.now)?;
        let named = self.for_any(&premises[0], |prover, named| prover.introduce(named, rest, next))?;
        Ok(Step::new(sequent, rule, vec![named, self.conclude(exists, instance)?]))
    }

    /// Adds a fact that follows by arithmetic.
    pub(super) fn note(&mut self, derivation: &mut Derivation, formula: Formula) -> Attempt<()> {
        self.extend(derivation, Rule::Cut { formula }, Self::focused)
    }

    /// Proves an arithmetic goal, at first from just the facts that have no other symbol.
    pub(super) fn focused(&mut self, sequent: &Sequent) -> Attempt {
        let symbols = sequent.goal.symbols();
        let is_about = |fact: &Formula| fact.is_arithmetic() && fact.symbols().is_subset(&symbols);
        if !sequent.facts.iter().all(is_about) {
            or_else!(self.weaken(sequent, is_about, Self::arithmetic));
        }
        self.arithmetic(sequent)
    }

    /// Adds the conclusion of `hypothesis; ...; conclusion`, with polynomials for its letters. The lemma is proved for
    /// the letters, so its cost does not depend on their values. The hypotheses must follow from the facts.
    pub(super) fn deduce(&mut self, derivation: &mut Derivation, lemma: &str, values: &[(&str, &Poly)]) -> Attempt<()> {
        let values: BTreeMap<_, _> =
            values.iter().map(|(letter, value)| (Symbol::new(letter), Poly::clone(value))).collect();
        let read = |text| kyx::formula(text).ok().and_then(|formula| Condition::new(&formula).ok());
        let mut known: Vec<_> =
            lemma.split(';').map(|text| read(text).expect("a built-in lemma is polynomial")).collect();
        let conclusion = known.pop().expect("a lemma has a conclusion");
        known.extend(conclusion.negated().into_conjuncts());
        let decide = || arithmetic::decide(&known, Effort::Thorough, self.budget);
        let Decision::Refuted(witness) = &*self.cache.get("lemma about letters", &known, self.budget, decide)? else {
            return stuck("a lemma has no witness");
        };
        let (conclusion, witness) = (instance(&conclusion, &values), substituted(witness, &values));
        let rule = Rule::Cut { formula: conclusion.formula() };
        self.extend(derivation, rule, |prover, premise| prover.by_lemma(premise, &conclusion, &witness))
    }
}

fn instance(condition: &Condition, values: &BTreeMap<Symbol, Poly>) -> Condition {
    condition.map(&mut |atom| atom.sign.of(atom.poly.substitute(values)).into())
}

fn substituted(witness: &Witness, values: &BTreeMap<Symbol, Poly>) -> Witness {
    let go = |witness: &Witness| substituted(witness, values);
    match witness.clone() {
        Witness::Cases { of, branches } => {
            Witness::Cases { of: instance(&of, values), branches: branches.iter().map(go).collect() }
        }
        Witness::Split { on, holds, fails } => Witness::Split {
            on: on.sign.of(on.poly.substitute(values)),
            holds: go(&holds).into(),
            fails: go(&fails).into(),
        },
        Witness::Identity { mut ideal, mut cone } => {
            let multiples = ideal.iter_mut().flat_map(|multiple| [&mut multiple.equation, &mut multiple.cofactor]);
            let products = cone.iter_mut().flat_map(|product| {
                let atoms = product.atoms.iter_mut().map(|atom| &mut atom.poly);
                atoms.chain(product.squares.iter_mut().map(|square| &mut square.base))
            });
            multiples.chain(products).for_each(|poly| *poly = poly.substitute(values));
            Witness::Identity { ideal, cone }
        }
    }
}
