//! Symbolic execution of formulas and programs, the cheapest paths first.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::boundary::Crossings;
use super::flow;
use super::path::{Goal, Move, Path, Paths, Task, Trajectory, is_delegated};
use crate::algebra::{Poly, Symbol};
use crate::budget::{Effort, Halt, Work, limits};
use crate::invariants::algebraic::generators;
use crate::logic::{Condition, Formula, Program, Sign, Term};
use crate::search::proof::unfolded;
use crate::symbolic::{Valuation, Values};

/// What the moves add to the cost of a path, besides those of ODEs.
const ROUND: usize = 1;

pub struct Explorer {
    effort: Effort,
    crossings: Crossings,
    /// Whether paths with trajectories are still wanted.
    pub simulated: bool,
    /// By cost, and then the newest first.
    queue: BTreeMap<(usize, Reverse<usize>), Path>,
    queued: usize,
    /// Where loops and choices have been met.
    seen: FxHashSet<Situation>,
}

impl Explorer {
    pub fn new(claim: &Formula, effort: Effort) -> Self {
        let (queue, queued, seen) = Default::default();
        let mut explorer = Self { effort, simulated: true, crossings: Crossings::new(effort), queue, queued, seen };
        let entering = Path::new(Goal::Cross { backward: true, stage: 0 }, claim, 2);
        explorer.enqueue(vec![Path::new(Goal::Refute, claim, 0), entering]);
        explorer
    }

    fn enqueue(&mut self, paths: Vec<Path>) {
        for path in paths.into_iter().rev().filter(|path| !path.is_false() && path.cost <= limits::PATH_COST) {
            self.queued += 1;
            self.queue.insert((path.cost, Reverse(self.queued)), path);
        }
    }

    /// The next path that has no task left.
    pub fn next(&mut self, work: &mut Work) -> Result<Option<Path>, Halt> {
        while let Some((_, mut path)) = self.queue.pop_first() {
            work.spend(Work::TERM * (20 + 4 * path.constraints.sample.values.len() + path.moves.len() / 8))?;
            if !self.simulated && !path.trajectories.is_empty() {
                continue;
            }
            let Some(task) = path.agenda.pop() else { return Ok(Some(path)) };
            let paths = work.part(work.left() / 2, |work| self.perform(path, task, work))?;
            self.enqueue(paths.unwrap_or_default());
        }
        Ok(None)
    }

    fn perform(&mut self, path: Path, task: Task, work: &mut Work) -> Paths {
        let Task { goal, formula, store } = &task;
        match *goal {
            Goal::Refute => self.refute(path, formula, store, work),
            Goal::Prove => self.prove(path, formula, store, work),
            Goal::Solve => flow::solve(path, formula, store, work),
            Goal::Simulate => flow::simulate(path, formula, store, work),
            Goal::Cross { backward, stage } => self.crossings.cross(path, &task, backward, stage, work),
        }
    }

    fn refute(&mut self, mut path: Path, formula: &Formula, store: &Values, work: &mut Work) -> Paths {
        let (refute, prove) = (Goal::Refute, Goal::Prove);
        Ok(match formula {
            _ if formula.is_arithmetic() => {
                path.demand(formula, false, store, work)?;
                vec![path]
            }
            Formula::Not(a) => vec![path.then(prove, a, store)],
            Formula::And(a, b) => either(path, (Goal::Refute, a), (refute, b), store),
            Formula::Or(a, b) => vec![path.then(Goal::Refute, b, store).then(refute, a, store)],
            Formula::Imply(a, b) => vec![path.then(refute, b, store).then(prove, a, store)],
            Formula::Equiv(a, b) => {
                let (forth, back) = (Formula::Imply(a.clone(), b.clone()), Formula::Imply(b.clone(), a.clone()));
                either(path, (Goal::Refute, &forth), (refute, &back), store)
            }
            Formula::Forall(x, body) => vec![instance(path, refute, *x, body, store)],
            Formula::Box(program, post) => match &**program {
                Program::Assign(x, value) => assign(&path, &refute, (*x, value), post, store, work)?,
                Program::Ode(ode) => flow::ways(path, formula, (ode, post), store, self.effort),
                Program::Loop(..) => self.round(path, formula, store, work)?,
                Program::Choice(..) if !self.is_new(&path, formula, store, work)? => Vec::new(),
                _ => Vec::from_iter(unfolded(formula).map(|next| path.then(refute, &next, store))),
            },
            _ if formula.is_first_order() => {
                path.demand(formula, false, store, work)?;
                vec![path]
            }
            _ => Vec::new(),
        })
    }

    fn prove(&mut self, mut path: Path, formula: &Formula, store: &Values, work: &mut Work) -> Paths {
        let (refute, prove) = (Goal::Refute, Goal::Prove);
        Ok(match formula {
            _ if is_delegated(formula) => {
                if !formula.is_arithmetic() {
                    if self.effort == Effort::Quick {
                        return Ok(Vec::new());
                    }
                    self.require_generators(&mut path, formula, store, work)?;
                }
                path.demand(formula, true, store, work)?;
                vec![path]
            }
            Formula::Not(a) => vec![path.then(refute, a, store)],
            Formula::And(a, b) => vec![path.then(Goal::Prove, b, store).then(prove, a, store)],
            Formula::Or(a, b) => either(path, (Goal::Prove, a), (prove, b), store),
            Formula::Imply(a, b) => either(path, (refute, a), (prove, b), store),
            Formula::Equiv(a, b) => {
                let (forth, back) = (Formula::Imply(a.clone(), b.clone()), Formula::Imply(b.clone(), a.clone()));
                vec![path.then(Goal::Prove, &back, store).then(prove, &forth, store)]
            }
            Formula::Exists(x, body) => vec![instance(path, prove, *x, body, store)],
            Formula::Box(program, post) if let Program::Assign(x, value) = &**program => {
                assign(&path, &prove, (*x, value), post, store, work)?
            }
            _ => Vec::from_iter(unfolded(formula).map(|next| path.then(prove, &next, store))),
        })
    }

    /// An algebraic formula holds exactly where some polynomials vanish.
    fn require_generators(
        &self,
        path: &mut Path,
        formula: &Formula,
        store: &Values,
        work: &mut Work,
    ) -> Result<(), Halt> {
        work.spend(limits::NESTED_CALL)?;
        let generators = generators(formula, Effort::Quick, work.budget)?;
        let zeros = Condition::all(generators.into_iter().flatten().map(|poly| Sign::Eq.of(poly).into()));
        let condition = path.within(store).condition(&zeros, work)?;
        path.require(condition, work)
    }

    fn round(&mut self, path: Path, formula: &Formula, store: &Values, work: &mut Work) -> Paths {
        let store = path.informed_store(store, work)?;
        let (Some(Formula::And(post, again)), true) = (unfolded(formula), self.is_new(&path, formula, &store, work)?)
        else {
            return Ok(Vec::new());
        };
        let exact = path.is_exact().then(|| store.clone());
        let mut paths =
            either(path.after(Move::Round(exact), 0), (Goal::Refute, &post), (Goal::Refute, &again), &store);
        paths[1].cost += ROUND;
        Ok(paths)
    }

    /// Whether no path has been here in the same state.
    fn is_new(&mut self, path: &Path, formula: &Formula, store: &Values, work: &mut Work) -> Result<bool, Halt> {
        let mut size = 0;
        formula.visit_terms(&mut |_| size += 1);
        work.spend(Work::LOOKUP * size)?;
        let known = &path.constraints.sample.values;
        Ok(self.seen.insert(Situation {
            formula: formula.clone(),
            store: path.informed_store(store, work)?,
            start: path.read.iter().filter_map(|x| Some((*x, known.get(x)?.clone()))).collect(),
            conditions: (path.constraints.open.clone(), path.beyond.clone(), path.later.clone()),
            agenda: path.agenda.clone(),
            trajectories: path.trajectories.clone(),
        }))
    }
}

/// All that the future of a path depends on.
#[derive(PartialEq, Eq, Hash)]
struct Situation {
    formula: Formula,
    store: Values,
    start: Values,
    conditions: (Condition, Option<Vec<Condition>>, Vec<Condition>),
    agenda: Vec<Task>,
    trajectories: Vec<Rc<Trajectory>>,
}

fn either(path: Path, first: (Goal, &Formula), second: (Goal, &Formula), store: &Values) -> Vec<Path> {
    let other = path.clone().after(Move::Pick(false), 0).then(second.0, second.1, store);
    vec![path.after(Move::Pick(true), 0).then(first.0, first.1, store), other]
}

fn instance(mut path: Path, goal: Goal, x: Symbol, body: &Formula, store: &Values) -> Path {
    let (value, mut store) = (Poly::var(path.unknown()), store.clone());
    store.insert(x, value.clone());
    path.after(Move::Value(value), 0).then(goal, body, &store)
}

fn assign(
    path: &Path,
    goal: &Goal,
    (x, term): (Symbol, &Term),
    post: &Formula,
    store: &Values,
    work: &mut Work,
) -> Paths {
    let (mut path, mut paths) = (path.clone(), Vec::new());
    for case in path.within(store).term(term, work)? {
        let (mut path, mut store) = (path.clone(), store.clone());
        path.require(case.guard, work)?;
        let value = match path.informed(&case.denominator, work)?.as_constant() {
            _ if path.is_false() => continue,
            Some(divisor) if divisor == Default::default() => continue,
            Some(divisor) => case.numerator.scale(&divisor.recip()),
            None => {
                let quotient = Poly::var(path.unknown());
                let definition = &work.bounded(&quotient, &case.denominator)? - &case.numerator;
                path.require(Sign::Eq.of(definition).into(), work)?;
                quotient
            }
        };
        store.insert(x, path.informed(&value, work)?);
        paths.push(path.then(goal.clone(), post, &store));
    }
    Ok(paths)
}
