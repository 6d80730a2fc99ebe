//! Instances of facts `\forall x (guard -> safe)`, which controllers test in two ways.
//!
//! One that knows a value only roughly asks that all values near it be safe. The instance that matters is then the
//! true value: a symbol that satisfies the guard, most likely one of the ODE. One that looks ahead asks that its
//! path be safe at all times, and the guard gives the positions by equations. The instance that matters is then the
//! present, or the time that the goal is about, counted from the earlier moment.

use std::collections::{BTreeMap, BTreeSet};

use super::Prover;
use super::derivation::Derivation;
use super::failure::{Attempt, Recover, stuck};
use crate::algebra::{Point, Symbol};
use crate::budget::{Effort, Work, limits, settle};
use crate::certificate::{Place, Rule};
use crate::check::Flow;
use crate::invariants::view::View;
use crate::logic::{Comparison, Condition, Formula, Sequent, Sign, Term};
use crate::search::proof::fresh;
use crate::symbolic::{Valuation, atoms_among};

type Values = BTreeMap<Symbol, Term>;

struct Guarded<'f> {
    fact: &'f Formula,
    bound: Vec<Symbol>,
    guard: &'f Formula,
    safe: &'f Formula,
}

/// One case of a guard, whose equations give all bound symbols but one.
struct Piece {
    values: Values,
    condition: Formula,
}

impl<'f> Guarded<'f> {
    fn new(fact: &'f Formula) -> Option<Self> {
        let (mut bound, mut body) = (Vec::new(), fact);
        while let Formula::Forall(x, inner) = body {
            bound.push(*x);
            body = inner;
        }
        let Formula::Imply(guard, safe) = body else { return None };
        (!bound.is_empty() && body.is_arithmetic()).then_some(Self { fact, bound, guard, safe })
    }

    /// The one symbol that the guard leaves free, and the pieces of the path along it.
    fn path(&self) -> Option<(Symbol, Vec<Piece>)> {
        let (mut free, mut pieces) = (BTreeSet::new(), Vec::new());
        for case in cases(self.guard).filter(|_| self.bound.len() > 1)? {
            let (mut values, mut rest) = (Values::new(), Vec::new());
            for part in case {
                match part {
                    Formula::Compare(Comparison::Eq, Term::Symbol(x), value)
                        if self.bound.contains(x)
                            && !values.contains_key(x)
                            && !put(value, &values).symbols().contains(x) =>
                    {
                        let step = [(*x, put(value, &values))].into();
                        values.values_mut().for_each(|earlier| *earlier = put(earlier, &step));
                        values.extend(step);
                    }
                    _ => rest.push(part.clone()),
                }
            }
            free.extend(self.bound.iter().filter(|x| !values.contains_key(x)));
            pieces.push(Piece { condition: Formula::all(rest), values });
        }
        Some((free.pop_first().filter(|_| free.is_empty())?, pieces))
    }
}

/// The disjunctive normal form, unless it is long.
fn cases(formula: &Formula) -> Option<Vec<Vec<&Formula>>> {
    let found = match formula {
        Formula::Or(a, b) => [cases(a)?, cases(b)?].concat(),
        Formula::And(a, b) => {
            let right = cases(b)?;
            cases(a)?.iter().flat_map(|left| right.iter().map(move |right| [&left[..], right].concat())).collect()
        }
        _ => vec![vec![formula]],
    };
    (found.len() <= limits::GUESSES).then_some(found)
}

fn at(formula: &Formula, values: &Values) -> Formula {
    formula.rewrite(&|term| term.replaced(values))
}

fn put(term: &Term, values: &Values) -> Term {
    term.rewrite(&|term| term.replaced(values))
}

fn is_path(formula: &Formula) -> bool {
    Guarded::new(formula).is_some_and(|guarded| guarded.path().is_some())
}

impl Prover<'_> {
    /// Proves a box over an ODE with instances for the true values in the place of the universal facts.
    pub(super) fn with_instances(&mut self, sequent: &Sequent) -> Attempt {
        let (mut derivation, mut used) = (Derivation::new(sequent), Vec::new());
        for guarded in sequent.facts.iter().filter_map(Guarded::new).filter(|guarded| guarded.path().is_none()) {
            for values in self.true_values(sequent, &guarded)? {
                let cut = self.cut_instance(&mut derivation, &guarded, &values, at(guarded.safe, &values));
                used.extend(cut.found()?.map(|()| guarded.fact));
            }
        }
        if used.is_empty() {
            return stuck("no universal fact has an evident instance");
        }
        let proof = self.weaken(&derivation.now, |fact| !used.contains(&fact), Self::prove)?;
        self.conclude(derivation, proof)
    }

    /// The values that evidently satisfy the guard, from the first list of terms that has any.
    fn true_values(&mut self, sequent: &Sequent, guarded: &Guarded) -> Attempt<Vec<Values>> {
        let Guarded { bound, guard, .. } = guarded;
        let Some(wanted) = settle((&View::default()).truth(guard, true, &mut Work::at(Effort::Quick, self.budget)))?
        else {
            return Ok(Vec::new());
        };
        let matters = |fact: &&Formula| {
            Condition::new(fact).is_ok() || fact.is_arithmetic() && !fact.symbols().is_disjoint(&guard.symbols())
        };
        let known = Sequent::new(Formula::False).assume_all(sequent.facts.iter().filter(matters));
        let (free, equations) = (known.symbols(), &Flow::of(&sequent.goal)?.ode.equations);
        let of_ode: BTreeSet<Symbol> =
            equations.iter().flat_map(|(x, rate)| rate.symbols().into_iter().chain([*x])).collect();
        let suggested = self.suggestions.values.iter().filter(|value| value.symbols().is_subset(&free)).cloned();
        let lists: [Vec<Term>; 2] = [
            (&of_ode & &free).into_iter().map(Term::from).collect(),
            suggested.chain(free.iter().map(|x| Term::from(*x))).collect(),
        ];
        let (mut found, mut refuting, mut failures) = (Vec::new(), Vec::<Point>::new(), 0);
        for terms in lists {
            let count = terms.len().saturating_pow(bound.len() as u32);
            for number in (0..count).take_while(|_| count <= limits::FLOW_TUPLES) {
                self.budget.check()?;
                let digit =
                    |(place, x): (u32, &Symbol)| (*x, terms[number / terms.len().pow(place) % terms.len()].clone());
                let values: Values = (0..).zip(bound).map(digit).collect();
                let refutes = |point: &Point| {
                    let mut moved = point.clone();
                    let known = values.iter().all(|(x, value)| {
                        value
                            .to_poly()
                            .ok()
                            .and_then(|value| value.eval(point))
                            .map(|value| moved.insert(*x, value))
                            .is_some()
                    });
                    known && wanted.holds(&moved) == Some(false)
                };
                if found.len() == limits::FLOW_INSTANCES || failures == limits::FLOW_MISSES {
                    return Ok(found);
                }
                if found.contains(&values) || refuting.iter().rev().any(refutes) {
                    continue;
                }
                match self.quickly(|prover| prover.arithmetic(&known.proving(at(guard, &values)))).outcome()? {
                    Ok(_) => found.push(values),
                    Err(stuck) => {
                        failures += 1;
                        refuting.extend(stuck.state().map(|state| state.point.clone()));
                    }
                }
            }
            if !found.is_empty() {
                break;
            }
        }
        Ok(found)
    }

    /// Proves a first-order sequent from a fact about a path.
    pub(super) fn by_prediction(&mut self, sequent: &Sequent) -> Attempt {
        let paths = |formula: &Formula| formula.disjuncts().into_iter().filter(|case| is_path(case)).count();
        let Some(index) = sequent.facts.iter().rposition(|fact| paths(fact) > 0).filter(|_| self.instances.0 == 0)
        else {
            return stuck("no fact is about a path");
        };
        let (goal, fact) = (Rule::Connective { at: Place::Goal }, Rule::Connective { at: Place::Fact(index) });
        match (&sequent.facts[index], &sequent.goal) {
            // Each of several paths is expected to stay safe by itself.
            (Formula::Or(..), Formula::Or(first, _)) if is_path(first) => {
                self.apply_with(sequent, fact, |prover, case, premise| {
                    prover.apply_with(premise, goal.clone(), |prover, _, denied| match case {
                        0 => prover.apply_with(
                            denied,
                            Rule::Connective { at: Place::Fact(denied.facts.len() - 1) },
                            |prover, _, first| prover.by_prediction(first),
                        ),
                        _ => prover.weaken(denied, |fact| premise.facts.contains(fact), Self::by_prediction),
                    })
                })
            }
            (Formula::Or(..), _) => self.apply_with(sequent, fact, |prover, _, case| prover.by_prediction(case)),
            (_, goal) => {
                self.along_path(sequent, Guarded::new(goal).and_then(|goal| goal.path()).map(|(time, _)| time))
            }
        }
    }

    /// `ahead` is the time that the goal is about, if it is about a path too.
    fn along_path(&mut self, sequent: &Sequent, ahead: Option<Symbol>) -> Attempt {
        if let (Formula::Forall(x, _), Some(_)) = (&sequent.goal, ahead) {
            let rule = Rule::Advance { at: Place::Goal, old: fresh(&format!("{x}Old"), &mut self.taken(sequent)) };
            return self.apply_with(sequent, rule, |prover, _, premise| prover.along_path(premise, ahead));
        }
        let mut paths =
            sequent.facts.iter().rev().filter_map(Guarded::new).filter_map(|guarded| Some((guarded.path()?, guarded)));
        let Some(((time, pieces), guarded)) = paths.next().filter(|_| sequent.goal.is_arithmetic()) else {
            return stuck("the goal is not about a path");
        };
        let mut plain = sequent.clone();
        plain.facts.retain(Formula::is_arithmetic);
        let (known, own) = (self.known(&plain.facts)?, guarded.fact.symbols());
        let spans = atoms_among(&known)
            .filter(|atom| atom.sign == Sign::Ge && atom.poly.degree() == 1 && atom.poly.size() <= 2);
        let spans = spans.filter(|atom| atom.poly.symbols().is_disjoint(&own)).map(|atom| Term::from(&atom.poly));
        let now = ahead.map_or(Term::int(0), Term::from);
        let suggested =
            self.suggestions.values.iter().filter(|value| value.symbols().is_subset(&plain.symbols())).cloned();
        let moments: Vec<Term> = spans.map(|span| now.clone() + span).chain(suggested).collect();
        for moment in std::iter::once(now).chain(moments).take(limits::GUESSES) {
            let instance = |piece: &Piece| {
                let mut values: Values = [(time, moment.clone())].into();
                values.extend(piece.values.iter().map(|(x, value)| (*x, put(value, &values))).collect::<Values>());
                (at(&piece.condition.clone().implies(guarded.safe.clone()), &values), values)
            };
            let instances: Vec<_> = pieces.iter().map(instance).collect();
            let enough = plain.clone().assume_all(instances.iter().map(|(formula, _)| formula));
            let Some(proof) = self.arithmetic(&enough).found()? else { continue };
            let mut derivation = Derivation::new(sequent);
            for (formula, values) in instances {
                self.cut_instance(&mut derivation, &guarded, &values, formula)?;
            }
            let proof = self.weaken(&derivation.now, Formula::is_arithmetic, |prover, premise| {
                prover.transplant(&proof, premise).map_or_else(|| prover.arithmetic(premise), Ok)
            })?;
            return self.conclude(derivation, proof);
        }
        stuck("no moment on the path helps")
    }

    /// Cuts a formula that follows from the arithmetic facts and one instance.
    fn cut_instance(
        &mut self,
        derivation: &mut Derivation,
        guarded: &Guarded,
        values: &Values,
        formula: Formula,
    ) -> Attempt<()> {
        let values: Vec<Term> = guarded.bound.iter().map(|x| values[x].clone()).collect();
        self.extend(derivation, Rule::Cut { formula }, |prover, premise| {
            let needed = |other: &Formula| other == guarded.fact || other.is_arithmetic();
            prover.weaken(premise, needed, |prover, premise| prover.by_values(premise, &values))
        })
    }

    /// Proves an arithmetic goal from the one fact that is not arithmetic, at these values of its quantifiers.
    fn by_values(&mut self, sequent: &Sequent, values: &[Term]) -> Attempt {
        let (mut derivation, mut values) = (Derivation::new(sequent), values.to_vec());
        while let Some(index) = derivation.now.facts.iter().position(|fact| !fact.is_arithmetic()) {
            let (Formula::Forall(x, _), at) = (derivation.now.facts[index].clone(), Place::Fact(index)) else { break };
            self.extend(&mut derivation, Rule::Instantiate { at, value: values.remove(0) }, Self::prove)?;
            let (at, old) = (
                Place::Fact(derivation.now.facts.len() - 1),
                fresh(&format!("{x}Old"), &mut self.taken(&derivation.now)),
            );
            self.extend(&mut derivation, Rule::Advance { at, old }, Self::prove)?;
            values.iter_mut().for_each(|value| *value = value.rename(x, old));
        }
        let proof = self.arithmetic(&derivation.now)?;
        self.conclude(derivation, proof)
    }
}
