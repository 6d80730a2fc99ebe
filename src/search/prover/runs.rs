//! Uses a fact `[a]P` by running its program. This proves diamonds, since `<a>P` is `![a]!P`.
//!
//! At a counterexample to the arithmetic facts, a run is sought that ends where `P` is false. Its values
//! and durations are terms, so it serves a whole set of states. That set is one case, and the
//! other goes on with a new counterexample.

use std::collections::{BTreeMap, BTreeSet};

use super::Prover;
use super::derivation::Derivation;
use super::failure::{Attempt, Recover, stuck};
use super::precondition::{Preconditions, Store, evaluated, solved};
use crate::algebra::{Point, Poly, Symbol};
use crate::budget::{Effort, Halt, Work, limits, settle};
use crate::certificate::{Place, Rule};
use crate::check::RuleError;
use crate::logic::{Atom, Condition, Formula, Ode, Program, Sequent, Sign, Term};
use crate::search::proof::{fresh, unfolded};
use crate::symbolic::{Quantified, polynomial_solution, throughout};

/// What a run decides. The proof takes the moves in the order in which they were made.
#[derive(Clone)]
enum Move {
    /// The first or the second of two conjuncts.
    First(bool),
    /// The value of `:=*` or of a quantifier, or a duration.
    Value(Term),
}

#[derive(Clone, Default)]
struct Run {
    moves: Vec<Move>,
    /// The values and durations that are still to be chosen.
    unknowns: Vec<Symbol>,
    /// Together these say that the run is possible and breaks the fact.
    conditions: Vec<Formula>,
    /// The values of the variables that have changed.
    store: Store,
    rounds: usize,
    /// The names that an unknown may not have.
    taken: BTreeSet<Symbol>,
}

fn replaced(values: &Store) -> impl Fn(Term) -> Term {
    |term| term.replaced(values)
}

impl Run {
    fn unknown(&mut self) -> Symbol {
        let unknown = fresh("choice", &mut self.taken);
        self.unknowns.push(unknown);
        self.moves.push(Move::Value(unknown.into()));
        unknown
    }

    fn require(&mut self, formula: &Formula, rounds: usize, work: &mut Work) -> Result<(), Halt> {
        for part in formula.conjuncts() {
            self.conditions.push(Preconditions { taken: &mut self.taken, work, rounds }.of(part, &self.store)?);
        }
        Ok(())
    }

    /// Adds the runs with exactly so many rounds of loops that may break a formula.
    fn through(mut self, formula: &Formula, rounds: usize, runs: &mut Vec<Run>, work: &mut Work) -> Result<(), Halt> {
        work.spend(20 * Work::TERM * (1 + self.moves.len() + self.conditions.len()))?;
        let next = match formula {
            _ if self.rounds > rounds => return Ok(()),
            _ if is_end(formula) => {
                let broken =
                    if let Formula::Not(post) = formula { Formula::clone(post) } else { formula.clone().negated() };
                // The rounds that are left may be played after the players have changed roles.
                if self.rounds == rounds
                    || broken.count_programs(&|part| usize::from(matches!(part, Program::Loop(..)))) > 0
                {
                    self.require(&broken, rounds - self.rounds, work)?;
                    runs.push(self);
                }
                return Ok(());
            }
            Formula::And(first, second) => {
                let mut other = self.clone();
                other.moves.push(Move::First(true));
                other.through(first, rounds, runs, work)?;
                self.moves.push(Move::First(false));
                Formula::clone(second)
            }
            Formula::Imply(test, rest) => {
                self.require(test, 0, work)?;
                Formula::clone(rest)
            }
            Formula::Forall(x, body) => {
                let value = self.unknown();
                self.store.insert(*x, value.into());
                Formula::clone(body)
            }
            Formula::Box(program, post) => match &**program {
                Program::Assign(x, value) => {
                    self.store.insert(*x, evaluated(value, &self.store));
                    Formula::clone(post)
                }
                Program::Ode(ode) if self.solve(ode).is_some() => Formula::clone(post),
                Program::Ode(_) => return Ok(()),
                Program::Loop(body, _) => {
                    let mut leaving = self.clone();
                    leaving.moves.push(Move::First(true));
                    leaving.through(post, rounds, runs, work)?;
                    self.moves.push(Move::First(false));
                    self.rounds += 1;
                    formula.clone().after(body.clone())
                }
                _ => unfolded(formula).ok_or(Halt::Spent)?,
            },
            _ => doubly_negated(formula).ok_or(Halt::Spent)?.clone(),
        };
        self.through(&next, rounds, runs, work)
    }

    /// Follows the polynomial solution, if there is one, for an unknown time within the domain.
    fn solve(&mut self, ode: &Ode) -> Option<()> {
        let (field, time) = (ode.field().ok()?, self.unknown());
        let solution =
            field.variables().into_iter().zip(polynomial_solution(&field, time, &field.variables())?).collect();
        self.conditions.push(Sign::Ge.of(Poly::var(time)).formula());
        let along = |atom: &Atom| throughout(&atom.sign.of(atom.poly.substitute(&solution)), time);
        let inside = Condition::new(&ode.domain).ok()?.map(&mut { along }).formula();
        self.conditions.extend(inside.conjuncts().into_iter().map(|part| part.rewrite(&replaced(&self.store))));
        self.store = solved(ode, time, &self.store)?;
        Some(())
    }

    /// Chooses a term for each unknown so that the conditions hold at a point. Gives the divisors of those
    /// terms, and the conditions.
    fn choose(&mut self, point: &Point, work: &mut Work) -> Result<Option<(Vec<Poly>, Formula)>, Halt> {
        let (mut formulas, mut point, mut divisors) = (Quantified::default(), point.clone(), Vec::new());
        let (condition, mut terms) = (Formula::all(self.conditions.clone()), BTreeMap::new());
        for (index, &unknown) in self.unknowns.iter().enumerate() {
            let later = self.unknowns[index + 1..].iter().rev();
            let body = later.fold(condition.rewrite(&replaced(&terms)), |body, x| Formula::Exists(*x, body.into()));
            point.remove(&unknown);
            let Some(instance) = formulas.instance(unknown, &body, true, &point, work)? else { return Ok(None) };
            divisors.extend(instance.divisors);
            terms.insert(unknown, instance.term);
        }
        self.change_terms(&replaced(&terms));
        let condition = condition.rewrite(&replaced(&terms));
        Ok(formulas.is(&condition, true, &point, work)?.then_some((divisors, condition)))
    }

    fn change_terms(&mut self, change: &dyn Fn(Term) -> Term) {
        for made in &mut self.moves {
            if let Move::Value(term) = made {
                *term = term.rewrite(change);
            }
        }
    }
}

fn doubly_negated(formula: &Formula) -> Option<&Formula> {
    if let Formula::Not(once) = formula
        && let Formula::Not(inner) = &**once
    {
        Some(inner)
    } else {
        None
    }
}

/// Whether no move applies to what is left of the fact.
pub fn is_end(formula: &Formula) -> bool {
    let is_negation = matches!(formula, Formula::Not(_)) && doubly_negated(formula).is_none();
    formula.is_first_order()
        || is_negation
        || matches!(formula, Formula::Or(..) | Formula::Equiv(..) | Formula::Exists(..))
}

impl Prover<'_> {
    /// Proves a first-order goal by runs of a fact. The arithmetic facts alone have a counterexample.
    pub(super) fn by_runs(&mut self, sequent: &Sequent, fact: &Formula, counterexample: &Point) -> Attempt {
        let (symbols, mut point) = (sequent.symbols(), counterexample.clone());
        point.retain(|x, _| symbols.contains(x));
        // A loop that needs a variant would use up any amount of work.
        let is_loop = matches!(fact, Formula::Box(program, _) if matches!(**program, Program::Loop(..)));
        let work =
            &mut Work::at(self.plan.effort.max(if is_loop { Effort::Quick } else { Effort::Normal }), self.budget);
        let start = Run { taken: self.taken(sequent), ..Run::default() };
        let mut find = || {
            for rounds in 0..=limits::ROUNDS.at(self.plan.effort) {
                let (mut runs, mut irrational) = (Vec::new(), None);
                start.clone().through(fact, rounds, &mut runs, work)?;
                for mut run in runs {
                    let chosen = work.part(work.left() / 4, |work| run.choose(&point, work))?.flatten();
                    // A run that has had its case did not help there.
                    if let Some(chosen) = chosen.filter(|(_, case)| !sequent.facts.contains(&case.clone().negated())) {
                        // A root makes all further arithmetic harder.
                        if !chosen.1.has_term(|term| matches!(term, Term::Call(..))) {
                            return Ok(Some((run, chosen)));
                        }
                        irrational.get_or_insert((run, chosen));
                    }
                }
                if irrational.is_some() {
                    return Ok(irrational);
                }
            }
            Ok(None)
        };
        let Some((run, (divisors, case))) = settle(find())?.flatten() else { return stuck("no run was found") };
        self.counted(|prover| {
            let mut derivation = prover.unless_zero(sequent, &divisors)?;
            let follow = |prover: &mut Self, sequent: &Sequent| {
                prover.weaken(
                    sequent,
                    |known| known == fact || known.is_first_order(),
                    |prover, sequent| prover.follow(sequent, fact, run.clone()),
                )
            };
            // A run that only had to get through tests to a further program may serve all states.
            let everywhere = if case.is_arithmetic() { None } else { follow(prover, &derivation.now).found()? };
            let proof = if let Some(proof) = everywhere {
                proof
            } else if prover.evident(&derivation.now.proving(case.clone()))? {
                follow(prover, &derivation.now)?
            } else {
                prover.extend(&mut derivation, Rule::Cases { formula: case }, follow)?;
                prover.prove(&derivation.now)?
            };
            prover.conclude(derivation, proof)
        })
    }

    /// Adds for each run of a fact, with no round of a loop, that it does not break the fact whatever its values are.
    pub(super) fn cut_runs(&mut self, derivation: &mut Derivation, fact: &Formula) -> Attempt<()> {
        let (mut runs, start) = (Vec::new(), Run { taken: self.reserved | &fact.symbols(), ..Run::default() });
        settle(start.through(fact, 0, &mut runs, &mut Work::at(self.plan.effort, self.budget)))?;
        for run in runs.into_iter().take(limits::CONSEQUENCES) {
            let mut conditions = run.conditions.clone();
            let end = match conditions.pop() {
                Some(Formula::Not(post)) => Formula::clone(&post),
                other => other.map_or(Formula::False, Formula::negated),
            };
            let body = Formula::all(conditions).implies(end);
            let formula = run.unknowns.iter().rev().fold(body, |body, x| Formula::Forall(*x, body.into()));
            let show = |prover: &mut Self, premise: &Sequent| {
                let follow = |prover: &mut Self, named: &Sequent| prover.follow(named, fact, run.clone());
                prover.weaken(premise, |known| known == fact, |prover, alone| prover.for_any(alone, follow))
            };
            if !derivation.now.facts.contains(&formula) {
                self.extend(derivation, Rule::Cut { formula }, show).found()?;
            }
        }
        Ok(())
    }

    /// Makes the moves of a run on `live`, whose conjuncts are facts.
    fn follow(&mut self, sequent: &Sequent, live: &Formula, mut run: Run) -> Attempt {
        if is_end(live) {
            return self.prove(sequent);
        }
        if let Formula::And(first, second) = live {
            let part = if matches!(run.moves.remove(0), Move::First(true)) { first } else { second };
            let is_kept = |fact: &Formula| fact.is_first_order() || part.conjuncts().contains(&fact);
            return self.weaken(sequent, is_kept, |prover, sequent| prover.follow(sequent, part, run.clone()));
        }
        let Some(fact) = sequent.facts.iter().position(|fact| fact == live) else { return stuck("the run is lost") };
        let (at, mut taken, mut renamed) = (Place::Fact(fact), self.taken(sequent), BTreeMap::new());
        let mut old = |x: Symbol| {
            let old = fresh(&format!("{x}Old"), &mut taken);
            renamed.insert(x, old.into());
            old
        };
        let mut value = || if let Move::Value(term) = run.moves.remove(0) { term } else { Term::int(0) };
        let (rule, next) = match live {
            Formula::Imply(_, rest) => (Rule::Connective { at }, Formula::clone(rest)),
            Formula::Forall(x, body) => {
                let value = value();
                (Rule::Instantiate { at, value: value.clone() }, Formula::clone(body).after(Program::Assign(*x, value)))
            }
            Formula::Box(program, post) => match &**program {
                Program::Assign(x, _) => (Rule::Advance { at, old: old(*x) }, Formula::clone(post)),
                Program::Ode(ode) => {
                    let (field, time) =
                        (ode.field().map_err(RuleError::from)?, fresh("time", &mut self.taken(sequent)));
                    let old: Vec<_> = field.variables().into_iter().map(old).collect();
                    let solution = polynomial_solution(&field, time, &old).unwrap_or_default();
                    (
                        Rule::Solve { fact, time, old, solution, duration: value().rewrite(&replaced(&renamed)) },
                        Formula::clone(post),
                    )
                }
                _ => (Rule::Unfold { at }, unfolded(live).unwrap_or(Formula::True)),
            },
            _ => {
                let inner = doubly_negated(live).unwrap_or(live);
                return self.keeping_goal(sequent, |prover, denied| {
                    prover.apply_with(denied, Rule::Connective { at }, |prover, _, negated| {
                        prover.apply_with(negated, Rule::Connective { at: Place::Goal }, |prover, _, sequent| {
                            prover.follow(sequent, inner, run.clone())
                        })
                    })
                });
            }
        };
        run.change_terms(&replaced(&renamed));
        let mut derivation = Derivation::new(sequent);
        self.extend(&mut derivation, rule, Self::prove)?;
        let proof = self.follow(&derivation.now, &next, run)?;
        self.conclude(derivation, proof)
    }
}
