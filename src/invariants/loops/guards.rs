//! Candidates from the conditions that the loop itself checks.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::Zero;

use super::constants::Store;
use super::model::{Model, in_mode};
use super::{LoopGoal, propose};
use crate::algebra::{Poly, Symbol};
use crate::budget::limits;
use crate::invariants::given::mentions_old;
use crate::invariants::{Name, Offer, Source};
use crate::logic::{Comparison, Condition, Formula, Program, Term};
use crate::symbolic::symbols_of;

/// The conjuncts of the domains, the signs of the variables, which modes occur, and the parts of hints with `old`.
pub struct Domains;

impl Source for Domains {
    fn name(&self) -> Name {
        Name("problem")
    }

    fn for_loop(&self, goal: &mut dyn LoopGoal) -> Offer {
        let hints = Formula::all(goal.hints().to_vec());
        propose(goal, |model, _, _| {
            let domains = model.body.odes().into_iter().map(|ode| ode.domain);
            let mut candidates: Vec<Formula> = Formula::all(domains).conjuncts().into_iter().cloned().collect();
            candidates.retain(|candidate| is_about_the_state(model, candidate));
            candidates.extend(model.signs(model.variables().into_iter().map(Poly::var).flat_map(|x| [-&x, x])));
            candidates.extend(hints.conjuncts().into_iter().filter(|hint| mentions_old(hint)).cloned());
            if !model.modes[0].is_empty() {
                let visited = model.modes.iter().filter(|mode| model.visits(mode));
                candidates.push(Condition::any(visited.map(in_mode)).formula());
                candidates.push(Condition::any(model.modes.iter().map(in_mode)).formula());
                let unvisited = model.modes.iter().filter(|mode| !model.visits(mode));
                candidates.extend(unvisited.map(|mode| in_mode(mode).negated().formula()));
            }
            Ok(candidates)
        })
    }
}

/// The facts that have programs, such as that braking from here is safe: alone, and with the facts that a domain repeats.
pub struct Predictions;

impl Source for Predictions {
    fn name(&self) -> Name {
        Name("problem")
    }

    fn for_loop(&self, goal: &mut dyn LoopGoal) -> Offer {
        let (facts, Formula::Box(program, _)) = (goal.sequent().facts.clone(), goal.claim()) else { return Ok(()) };
        let domains = Formula::all(program.odes().into_iter().map(|ode| ode.domain));
        let (repeated, mut predictions): (Vec<_>, Vec<_>) =
            facts.into_iter().partition(|fact| domains.conjuncts().contains(&fact));
        predictions.retain(|fact| !fact.is_first_order());
        if predictions.is_empty() {
            return Ok(());
        }
        goal.offer(&Formula::all(predictions.clone()))?;
        if repeated.is_empty() { Ok(()) } else { goal.offer(&Formula::all([repeated, predictions].concat())) }
    }
}

/// A sampled controller checks that it will still be safe after one period. With no time left, that check says
/// that it is safe now. So it does if its sensors have no errors.
pub struct Guards;

impl Source for Guards {
    fn name(&self) -> Name {
        Name("guard")
    }

    fn for_loop(&self, goal: &mut dyn LoopGoal) -> Offer {
        propose(goal, |model, context, _| {
            let mut tests = Vec::new();
            collect_tests(&model.body, &mut BTreeMap::new(), &mut tests);
            let mut read = Vec::new();
            for test in tests {
                read.extend(
                    model
                        .read(&test, context)?
                        .filter(|read| read.atoms().len() <= limits::GUARD_ATOMS)
                        .map(|read| (test, read)),
                );
            }
            let at_once: BTreeMap<Term, Term> =
                periods(model).into_iter().map(|period| (period, Term::int(0))).collect();
            let mut exactly = at_once.clone();
            exactly.extend(read.iter().filter_map(|(_, test)| exact_measurement(model, test)).flatten());
            let mut candidates = Vec::new();
            for (ideal, test) in
                [&exactly, &at_once].into_iter().flat_map(|ideal| read.iter().map(move |(test, _)| (ideal, test)))
            {
                let test = test.rewrite(&|term| ideal.get(&term).cloned().unwrap_or_else(|| without_zeros(term)));
                candidates.extend([true, false].map(|is_strict| with_strictness(&test, is_strict)));
            }
            candidates.retain(|candidate| is_about_the_state(model, candidate));
            Ok(model.with_alternatives(candidates))
        })
    }
}

fn is_about_the_state(model: &Model, formula: &Formula) -> bool {
    formula.is_arithmetic() && model.is_about_the_state(&formula.symbols().into_iter().map(Poly::var).sum())
}

/// The constants and numbers with which a domain compares a clock.
fn periods(model: &Model) -> BTreeSet<Term> {
    let mut periods = BTreeSet::new();
    for ode in model.body.odes() {
        let clocks = ode.equations.iter().filter(|(_, rate)| *rate == Term::int(1)).map(|(x, _)| *x).collect();
        for bound in ode.domain.conjuncts().into_iter().filter(|bound| !bound.symbols().is_disjoint(&clocks)) {
            periods.extend(bound.symbols().difference(&model.changed).copied().map(Term::Symbol));
            if let Formula::Compare(_, a, b) = bound {
                periods.extend([a, b].into_iter().filter(|side| side.symbols().is_empty()).cloned());
            }
        }
    }
    periods
}

/// If a test only bounds how far some chosen values are from some variables: the variable for each value, and 0 for
/// each tolerance.
fn exact_measurement(model: &Model, test: &Condition) -> Option<Vec<(Term, Term)>> {
    let (atoms, mut chosen) = (test.atoms(), BTreeSet::new());
    model.body.visit(&mut |part| chosen.extend(if let Program::AssignAny(x) = part { Some(*x) } else { None }));
    let symbols = symbols_of(atoms.iter().copied());
    let mut ideal: Store = symbols.difference(&model.changed).map(|tolerance| (*tolerance, Poly::zero())).collect();
    for value in symbols.intersection(&chosen) {
        let moves_with =
            |x: &&Symbol| atoms.iter().all(|atom| atom.poly.derivative(*value) == -&atom.poly.derivative(**x));
        ideal.insert(*value, Poly::var(*symbols.intersection(&model.live).find(moves_with)?));
    }
    let is_exact = !symbols.is_disjoint(&chosen) && atoms.iter().all(|atom| atom.poly.substitute(&ideal).is_zero());
    is_exact.then(|| ideal.iter().map(|(x, value)| (Term::Symbol(*x), Term::from(value))).collect())
}

/// The conjuncts of the tests, with the terms in place of the variables that were just assigned them.
pub(super) fn collect_tests(program: &Program, values: &mut BTreeMap<Symbol, Term>, tests: &mut Vec<Formula>) {
    let known = |term| if let Term::Symbol(x) = term { values.get(&x).cloned().unwrap_or(term) } else { term };
    match program {
        Program::Test(test) => tests.extend(test.conjuncts().into_iter().map(|part| match part {
            Formula::Not(inner) if let Formula::Compare(comparison, a, b) = &**inner => {
                opposite(*comparison).of(a.rewrite(&known), b.rewrite(&known))
            }
            _ => part.rewrite(&known),
        })),
        Program::Assign(x, term) => {
            let (value, mut size) = (term.rewrite(&known), 0);
            value.visit(&mut |_| size += 1);
            values.insert(*x, if size <= limits::GUARD_SIZE { value } else { Term::Symbol(*x) });
        }
        Program::Sequence(a, b) => [a, b].into_iter().for_each(|part| collect_tests(part, values, tests)),
        Program::Choice(a, b) => {
            let mut other = values.clone();
            collect_tests(a, values, tests);
            collect_tests(b, &mut other, tests);
            values.retain(|x, value| other.get(x) == Some(value));
        }
        _ => {
            let changed = program.changed();
            values.retain(|x, _| !changed.contains(x));
            if let Program::Loop(body, _) = program {
                collect_tests(body, &mut values.clone(), tests);
            }
        }
    }
}

fn opposite(comparison: Comparison) -> Comparison {
    use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
    match comparison {
        Eq => Ne,
        Ne => Eq,
        Lt => Ge,
        Le => Gt,
        Gt => Le,
        Ge => Lt,
    }
}

fn with_strictness(formula: &Formula, is_strict: bool) -> Formula {
    use Comparison::{Ge, Gt, Le, Lt};
    match formula {
        Formula::Compare(Gt | Ge, a, b) => if is_strict { Gt } else { Ge }.of(a.clone(), b.clone()),
        Formula::Compare(Lt | Le, a, b) => if is_strict { Lt } else { Le }.of(a.clone(), b.clone()),
        Formula::Or(a, b) => with_strictness(a, is_strict).or(with_strictness(b, is_strict)),
        Formula::And(a, b) => with_strictness(a, is_strict).and(with_strictness(b, is_strict)),
        _ => formula.clone(),
    }
}

/// Simplifies the outermost operation if an operand is zero.
fn without_zeros(term: Term) -> Term {
    let is_zero = |term: &Term| matches!(term, Term::Number(value) if value.is_zero());
    match &term {
        Term::Add(a, b) | Term::Sub(a, b) if is_zero(b) => Term::clone(a),
        Term::Add(a, b) if is_zero(a) => Term::clone(b),
        Term::Mul(a, b) if is_zero(a) || is_zero(b) => Term::int(0),
        Term::Div(a, _) | Term::Pow(a, 1..) | Term::Neg(a) if is_zero(a) => Term::int(0),
        _ => term,
    }
}
