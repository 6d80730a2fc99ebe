//! A loop as the sources see it: its start, its paths, what must hold after it, its modes and some of its runs.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::constants::Constants;
use super::paths::{Executor, Motion, Path, Solving, is_unknown, unknown};
use super::runner::Runner;
use super::samples::Samples;
use crate::algebra::{Point, Poly, Symbol};
use crate::arithmetic;
use crate::budget::{Halt, Stop, Work, limits, settle};
use crate::invariants::Context;
use crate::logic::{Atom, Condition, Formula, Program, Sequent, Sign};
use crate::numeric::State;
use crate::symbolic::{approximate, decided, symbols_of, vanishing};

pub struct Model {
    pub body: Arc<Program>,
    pub constants: Constants,
    pub start: Vec<Condition>,
    /// Exact states at the start.
    pub starts: Vec<Point>,
    pub paths: Vec<Path>,
    /// The ways through the programs after the loop, up to any further loop, each with what must hold at its end.
    pub exits: Vec<(Path, Condition)>,
    pub changed: BTreeSet<Symbol>,
    /// The variables whose values at the head of the loop matter.
    pub live: BTreeSet<Symbol>,
    /// The values that those of them may have which only ever get numbers. With no such variable there is one mode.
    pub modes: Vec<Point>,
    pub samples: Samples,
}

impl Model {
    /// `None` if the goal is no loop, or has too many paths.
    pub fn new(sequent: &Sequent, context: Context) -> Result<Option<Self>, Stop> {
        settle(Self::of(sequent, context, &mut Work::new(limits::LOOP_MODEL, context.budget)))
    }

    fn of(sequent: &Sequent, context: Context, work: &mut Work) -> Result<Self, Halt> {
        let Formula::Box(program, post) = &sequent.goal else { return Err(Halt::Spent) };
        let Program::Loop(body, _) = &**program else { return Err(Halt::Spent) };
        let changed = body.changed();
        let constants = Constants::new(&sequent.lasting(&changed, Formula::True).facts, context)?;
        let executor = Executor { constants: &constants, context, solving: Solving::Exactly };
        let paths = executor.run(body, vec![Path::default()], work)?;
        let exits = exits(&executor, post, vec![Path::default()], work)?;
        let start = constants.read(&Formula::all(sequent.facts.clone()), context, work)?.into_conjuncts();
        // A state that may break a fact with a program would rule out true invariants.
        let count = if sequent.facts.iter().all(Formula::is_arithmetic) { limits::LOOP_STARTS } else { 0 };
        let starts = arithmetic::sample(&start, count, context.budget)?;
        let unknowns = paths.iter().map(|path| path.unknowns.len()).max().unwrap_or(0);
        let symbols = sequent.symbols().into_iter().chain((0..unknowns).map(unknown)).collect();
        let live = &live(&paths, &exits, post) & &changed;
        let work = &mut Work::new(limits::LOOP_SAMPLES, context.budget);
        let samples = Samples::new(Runner::new(symbols, &live, &paths, work)?, &starts, work)?;
        let (body, modes) = (body.clone(), Vec::new());
        let mut model = Self { body, constants, start, starts, paths, exits, changed, live, modes, samples };
        model.modes = model.reachable_modes().unwrap_or_else(|| vec![Point::new()]);
        Ok(model)
    }

    fn reachable_modes(&self) -> Option<Vec<Point>> {
        let is_discrete = |x: &Symbol| {
            let values: BTreeSet<_> = self.starts.iter().map(|start| start.get(x)).collect();
            let is_number = |path: &Path| path.value(*x).degree() == 0 || path.value(*x) == Poly::var(*x);
            !values.contains(&None) && values.len() <= limits::LOOP_STARTS / 3 && self.paths.iter().all(is_number)
        };
        let variables: Vec<Symbol> = self.live.iter().copied().filter(is_discrete).collect();
        let modes = self.starts.iter().map(|start| variables.iter().map(|x| (*x, start[x].clone())).collect());
        let (mut modes, mut done) = (Vec::from_iter(modes.collect::<BTreeSet<Point>>()), 0);
        while let Some(mode) = modes.get(done).cloned().filter(|_| modes.len() <= limits::MODES) {
            for next in self.paths.iter().filter_map(|path| next_mode(path, &mode)) {
                if !modes.contains(&next) {
                    modes.push(next);
                }
            }
            done += 1;
        }
        (1..=limits::MODES).contains(&modes.len()).then_some(modes)
    }

    /// The paths with another treatment of flows.
    pub fn paths(&self, solving: Solving, context: Context, work: &mut Work) -> Result<Vec<Path>, Halt> {
        Executor { constants: &self.constants, context, solving }.run(&self.body, vec![Path::default()], work)
    }

    /// The live variables that are no part of the mode.
    pub fn variables(&self) -> Vec<Symbol> {
        self.live.iter().copied().filter(|x| !self.modes[0].contains_key(x)).collect()
    }

    /// The symbols that the loop does not change.
    pub fn parameters(&self) -> BTreeSet<Symbol> {
        self.samples.symbols.iter().copied().filter(|x| !self.changed.contains(x) && !is_unknown(*x)).collect()
    }

    /// Whether a sampled run breaks the conclusion.
    pub fn seems_false(&self) -> bool {
        !self.samples.admit(&self.safe())
    }

    /// The states at the head from which the conclusion holds, as far as no further choice or loop has a say.
    pub fn safe(&self) -> Condition {
        let exits = self.exits.iter().filter(|(path, _)| path.unknowns.is_empty() && !path.is_rough);
        Condition::all(exits.map(|(path, post)| Condition::any([path.guards_of(None).negated(), post.clone()])))
    }

    /// Whether a polynomial is about the state at the head of the loop.
    pub fn is_about_the_state(&self, poly: &Poly) -> bool {
        let symbols = poly.symbols();
        let is_known = |x: &Symbol| self.live.contains(x) || !self.changed.contains(x) && !is_unknown(*x);
        !symbols.is_disjoint(&self.live) && symbols.iter().all(is_known)
    }

    /// Whether all is understood on the paths and the exits, and all flows there are solved.
    pub fn is_solved(&self) -> bool {
        let is_solved = |path: &Path| path.flows.iter().all(|flow| matches!(flow.motion, Motion::Solved(_)));
        self.paths.iter().chain(self.exits.iter().map(|(path, _)| path)).all(|path| !path.is_rough && is_solved(path))
    }

    /// Whether the body has no loop, and no loop or flow follows.
    pub fn is_alone(&self) -> bool {
        !has_loop(&self.body) && self.exits.iter().all(|(path, _)| !path.is_rough && path.flows.is_empty())
    }

    /// Whether the model is solved, and the paths are all the ways through a round.
    pub fn is_exact(&self) -> bool {
        self.is_solved() && !has_loop(&self.body)
    }

    /// The terms of a polynomial that have a live variable.
    pub fn moving_part(&self, poly: &Poly) -> Poly {
        let terms = poly.terms().filter(|(monomial, _)| monomial.powers().iter().any(|(x, _)| self.live.contains(x)));
        terms.map(|(monomial, coefficient)| (monomial.clone(), coefficient.clone())).collect()
    }

    /// Whether some run gets into a mode, or might do so along a flow that cannot be simulated.
    pub fn visits(&self, mode: &Point) -> bool {
        let is_in = |state: &State| {
            self.samples
                .symbols
                .iter()
                .zip(state)
                .all(|(x, value)| mode.get(x).is_none_or(|v| approximate(v) == *value))
        };
        let is_unsolved = |path: &Path| path.flows.iter().any(|flow| flow.ode.field().is_err());
        self.samples.states().any(is_in) || self.paths.iter().any(|path| path.is_rough && is_unsolved(path))
    }

    /// The condition that a formula stands for, if it is arithmetic.
    pub fn read(&self, formula: &Formula, context: Context) -> Result<Option<Condition>, Stop> {
        let condition =
            settle(self.constants.read(formula, context, &mut Work::new(limits::LOOP_MODEL, context.budget)))?;
        Ok(condition.filter(|_| formula.is_arithmetic()))
    }

    /// Whether no sampled run breaks a formula.
    pub fn admits(&self, formula: &Formula, context: Context) -> Result<bool, Stop> {
        let is_listed = formula.symbols().iter().all(|x| self.samples.symbols.contains(x));
        let is_plain = is_listed && !crate::invariants::given::mentions_old(formula);
        Ok(!is_plain || self.read(formula, context)?.is_none_or(|condition| self.samples.admit(&condition)))
    }

    /// The atoms about the state at the head on which the claim's conclusion rests.
    pub fn targets(&self) -> Vec<Atom> {
        let atoms = self.exits.iter().flat_map(|(_, post)| post.atoms());
        let atoms: BTreeSet<&Atom> = atoms.filter(|atom| self.is_about_the_state(&atom.poly)).collect();
        atoms.into_iter().cloned().collect()
    }

    /// The formulas, and each of them as an alternative to a case of the conclusion that does not always hold.
    pub fn with_alternatives(&self, formulas: Vec<Formula>) -> Vec<Formula> {
        let clauses = self.exits.iter().flat_map(|(_, post)| post.clone().into_conjuncts());
        let cases = clauses.filter(|clause| matches!(clause, Condition::Any(_))).flat_map(Condition::into_disjuncts);
        let is_about_the_state = |case: &Condition| case.atoms().iter().all(|atom| self.is_about_the_state(&atom.poly));
        let cases: BTreeSet<_> = cases.filter(|case| is_about_the_state(case) && !self.samples.admit(case)).collect();
        let cases = cases.iter().take(limits::ALTERNATIVES).map(Condition::formula);
        let weaker = cases.flat_map(|case| formulas.iter().map(move |formula| case.clone().or(formula.clone())));
        formulas.iter().cloned().chain(weaker).collect()
    }

    /// That each polynomial about the state is positive, and that it is not negative.
    pub fn signs(&self, polys: impl IntoIterator<Item = Poly>) -> Vec<Formula> {
        let polys = polys.into_iter().filter(|poly| self.is_about_the_state(poly)).map(|poly| poly.primitive());
        let mut polys = Vec::from_iter(polys.collect::<BTreeSet<_>>());
        polys.sort_by_key(Poly::size);
        polys.into_iter().flat_map(|poly| [Sign::Gt, Sign::Ge].map(|sign| sign.of(poly.clone()).formula())).collect()
    }
}

/// The condition that the loop is in a mode.
pub fn in_mode(mode: &Point) -> Condition {
    vanishing(mode.iter().map(|(x, value)| (&Poly::var(*x) - &Poly::constant(value.clone())).primitive()))
}

/// A formula that is only claimed in one mode.
pub fn only_in(mode: &Point, formula: Formula) -> Formula {
    if mode.is_empty() { formula } else { in_mode(mode).formula().implies(formula) }
}

/// What a condition says in a mode.
pub fn at_mode(condition: &Condition, mode: &Point) -> Condition {
    condition.map(&mut |atom| decided(atom.sign, atom.poly.at(mode)))
}

/// The mode after a path, if the path may be taken.
pub fn next_mode(path: &Path, mode: &Point) -> Option<Point> {
    let is_enabled = path.guards.iter().all(|guard| guard.holds(mode) != Some(false));
    is_enabled.then(|| mode.keys().map(|x| Some((*x, path.value(*x).eval(mode)?))).collect())?
}

fn exits(
    executor: &Executor,
    post: &Formula,
    paths: Vec<Path>,
    work: &mut Work,
) -> Result<Vec<(Path, Condition)>, Halt> {
    match post {
        Formula::Box(program, rest) => exits(
            executor,
            rest,
            if has_loop(program) {
                paths.into_iter().map(|path| Path { is_rough: true, ..path }).collect()
            } else {
                executor.run(program, paths, work)?
            },
            work,
        ),
        _ => {
            let end = |path: Path| Ok((path.clone(), executor.test(post, &mut { path }, work)?));
            paths.into_iter().map(end).collect()
        }
    }
}

/// The symbols whose values at the head some path or the conclusion reads.
fn live(paths: &[Path], exits: &[(Path, Condition)], post: &Formula) -> BTreeSet<Symbol> {
    let mut live = if post.is_arithmetic() { BTreeSet::new() } else { post.symbols() };
    live.extend(symbols_of(exits.iter().flat_map(|(_, post)| post.atoms())));
    for path in paths {
        live.extend(symbols_of(path.guards.iter().flat_map(Condition::atoms)));
        live.extend(path.store.values().flat_map(Poly::symbols));
        for flow in &path.flows {
            let Motion::Unsolved(variables, field) = &flow.motion else { continue };
            live.extend(variables.iter().filter(|x| !flow.entry.contains_key(x)));
            live.extend(
                flow.entry.values().chain(field.equations.iter().map(|(_, rate)| rate)).flat_map(Poly::symbols),
            );
        }
    }
    live
}

fn has_loop(program: &Program) -> bool {
    let mut found = false;
    program.visit(&mut |part| found |= matches!(part, Program::Loop(..)));
    found
}
