//! Guesses at a variant. Each says that the distance to the goal is at most a step times the rounds that are left.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_traits::Signed;

use crate::algebra::{Poly, Symbol, number};
use crate::budget::{Effort, Halt, Stop, Work, limits, settle};
use crate::certificate::Rule;
use crate::invariants::given::mentions_old;
use crate::invariants::loops::{Decision, Model};
use crate::logic::{Atom, Comparison, Condition, Formula, Program, Sequent, Sign, Term};
use crate::search::proof::fresh;
use crate::search::prover::Prover;
use crate::search::prover::failure::Attempt;

/// A loop that is to reach a goal, with the facts at its start.
pub struct Diamond<'d> {
    sequent: &'d Sequent,
    /// The box that says that it does not.
    denial: &'d Formula,
    body: &'d Program,
    pub hints: &'d [Formula],
    goal: Condition,
    changed: BTreeSet<Symbol>,
    /// The name for the number of rounds that are left.
    pub rounds: Symbol,
}

/// What the paths of the loop suggest, if each flow takes its full period.
#[derive(Default)]
struct Forecast {
    /// The positive constant terms by which a path changes a distance.
    gains: Vec<Poly>,
    /// For a path with one flow: that its tests still hold after that flow has run for all the rounds that are left.
    tests: Vec<Formula>,
}

impl<'d> Diamond<'d> {
    pub fn new(prover: &Prover, sequent: &'d Sequent, denial: &'d Formula) -> Option<Self> {
        let Formula::Box(program, post) = denial else { return None };
        let Program::Loop(body, hints) = &**program else { return None };
        let goal = Condition::new(&Formula::clone(post).negated()).unwrap_or(Condition::TRUE);
        let (hints, rounds) =
            (if prover.hints { &hints.0[..] } else { &[] }, fresh("rounds", &mut prover.taken(sequent)));
        Some(Self { sequent, denial, body, hints, goal, changed: body.changed(), rounds })
    }

    /// The rule keeps no fact, so a variant must repeat those about the constants.
    pub fn with_constants(&self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let constants = self.sequent.lasting(&self.changed, Formula::True).facts;
        Formula::all(constants.into_iter().chain(parts.into_iter().filter(|part| *part != Formula::True)))
    }

    fn moves(&self, fact: &Formula) -> bool {
        fact.is_arithmetic() && !mentions_old(fact) && !fact.symbols().is_disjoint(&self.changed)
    }

    fn distances(&self) -> Vec<&Atom> {
        let is_distance = |atom: &&Atom| matches!(atom.sign, Sign::Ge | Sign::Gt) && self.moves(&atom.formula());
        self.goal.atoms().into_iter().filter(is_distance).collect()
    }

    fn domains(&self) -> Formula {
        Formula::all(self.body.odes().into_iter().map(|ode| ode.domain))
    }

    fn model(&self, prover: &Prover) -> Result<Option<Arc<Model>>, Stop> {
        let mut start = self.sequent.proving(self.denial.clone());
        start.facts.retain(|fact| Condition::new(fact).is_ok());
        prover.loop_model(&start)
    }

    fn forecast(&self, model: &Model, positive: &[Symbol], work: &mut Work) -> Result<Forecast, Halt> {
        let (mut forecast, periods) = (Forecast::default(), self.domains().symbols());
        for (path, period) in model
            .paths
            .iter()
            .flat_map(|path| positive.iter().filter(|c| periods.contains(c)).map(move |c| (path, Poly::var(*c))))
        {
            let durations = path
                .decisions
                .iter()
                .filter_map(|made| if let Decision::Duration(time) = made { Some(*time) } else { None });
            let mut after = |poly: &Poly, duration: &Poly| {
                let moved = work.substitute(poly, &path.store)?;
                work.substitute(&moved, &durations.clone().map(|time| (time, duration.clone())).collect())
            };
            for atom in self.distances() {
                for (monomial, c) in (&after(&atom.poly, &period)? - &atom.poly).terms() {
                    let gain = Poly::monomial(monomial.clone());
                    if c.is_positive()
                        && gain.symbols().iter().all(|c| positive.contains(c))
                        && !forecast.gains.contains(&gain)
                    {
                        forecast.gains.push(gain);
                    }
                }
            }
            // A test on several variables is no range, and is seldom an invariant.
            for test in path.guards_of(None).into_conjuncts().into_iter().filter(|_| path.unknowns.len() == 1) {
                if let Condition::Atom(atom) = test
                    && (&atom.poly.symbols() & &self.changed).len() > 1
                {
                    forecast
                        .tests
                        .push(atom.sign.of(after(&atom.poly, &(&period * &Poly::var(self.rounds)))?).formula());
                }
            }
        }
        Ok(forecast)
    }
}

impl Prover<'_> {
    /// Each with a number of rounds for which it may hold at the start.
    pub(super) fn variants(&mut self, diamond: &Diamond) -> Attempt<Vec<(Formula, Term)>> {
        let (Diamond { sequent, body, goal, rounds, .. }, mut positive) = (diamond, Vec::new());
        for c in &Formula::True.after(Program::clone(body)).symbols() - &diamond.changed {
            positive.extend(self.evident(&sequent.proving(Comparison::Gt.of(c, Term::int(0))))?.then_some(c));
        }

        let is_timed = diamond.domains().symbols().iter().any(|c| positive.contains(c));
        let model = if is_timed { diamond.model(self)? } else { None };
        let work = &mut Work::at(Effort::Normal, self.budget);
        let forecast = model
            .map(|model| settle(diamond.forecast(&model, &positive, work)))
            .transpose()?
            .flatten()
            .unwrap_or_default();

        // How far one round may bring the state: a gain, a number, a positive constant, or a product of two.
        let factors = Vec::from_iter([Poly::one()].into_iter().chain(positive.into_iter().map(Poly::var)));
        let products = factors.iter().enumerate().flat_map(|(k, a)| factors[..=k].iter().map(move |b| a * b));
        // A step that is too small costs nothing, so one small share serves for all numbers.
        let steps = forecast
            .gains
            .iter()
            .cloned()
            .chain(products)
            .map(|step| step.scale(&number::ratio(1, limits::STEP_SHARE)));

        let (ranges, mut variants) = (self.ranges(diamond)?, Vec::new());
        for (step, atom) in steps.flat_map(|step| diamond.distances().into_iter().map(move |atom| (step.clone(), atom)))
        {
            let closer = atom.sign.of(&atom.poly + &(&step * &Poly::var(*rounds))).formula();
            let start = Term::int(1) - Term::from(&atom.poly) / (&step).into();
            // Beside it may last the ranges, nothing, all else that the goal asks for, or one fact of the start.
            let forecasts = forecast.tests.iter().map(|test| vec![ranges.clone(), test.clone(), closer.clone()]);
            let ranged = (ranges != Formula::True).then(|| vec![ranges.clone(), atom.formula().or(closer.clone())]);
            let rest = goal.clone().into_conjuncts().into_iter().filter(|part| !part.atoms().contains(&atom));
            let others = [Formula::True, Condition::all(rest).formula()].into_iter();
            let others = others.chain(sequent.facts.iter().filter(|fact| diamond.moves(fact)).cloned());
            for parts in forecasts.chain(ranged).chain(others.map(|other| vec![other, closer.clone()])) {
                let variant = (diamond.with_constants(parts), start.clone());
                if !variants.contains(&variant) {
                    variants.push(variant);
                }
            }
        }
        Ok(variants)
    }

    /// For a path whose gain depends on the state: the rule that names its first gain, and the variant that no later one is less.
    pub(super) fn growing(&mut self, diamond: &Diamond, fact: usize) -> Attempt<Vec<(Rule, Rule)>> {
        let (Diamond { sequent, rounds, .. }, mut found) = (diamond, Vec::new());
        let Some(model) = diamond.model(self)? else { return Ok(found) };
        let (name, work) = (fresh("gain", &mut self.taken(sequent)), &mut Work::at(Effort::Normal, self.budget));
        let (first, ranges) = (Poly::var(name), self.ranges(diamond)?);
        for (path, atom) in model
            .paths
            .iter()
            .filter(|path| path.unknowns.is_empty())
            .flat_map(|path| diamond.distances().into_iter().map(move |atom| (path, atom)))
        {
            let Some(gain) = settle(work.substitute(&atom.poly, &path.store))?.map(|after| &after - &atom.poly) else {
                continue;
            };
            let is_positive = sequent.proving(Sign::Gt.of(gain.clone()).formula());
            if diamond.moves(&is_positive.goal) && self.evident(&is_positive)? {
                let moving = sequent
                    .facts
                    .iter()
                    .filter(|fact| diamond.moves(fact) && !matches!(fact, Formula::Compare(Comparison::Eq, ..)));
                let atoms = [
                    Sign::Gt.of(first.clone()),
                    Sign::Ge.of(&gain - &first),
                    atom.sign.of(&atom.poly + &(&first * &Poly::var(*rounds))),
                ];
                let variant = diamond
                    .with_constants(moving.cloned().chain([ranges.clone()]).chain(atoms.iter().map(Atom::formula)));
                let start = Term::int(1) - Term::from(&atom.poly) / name.into();
                found.push((
                    Rule::Define { name, term: (&gain).into() },
                    Rule::Convergence { fact, name: *rounds, variant, start },
                ));
            }
        }
        Ok(found)
    }

    /// What the domains and the invariant say of single variables, if it holds at the start. It keeps the moves possible.
    fn ranges(&mut self, diamond: &Diamond) -> Attempt<Formula> {
        let (stated, mut ranges) = (Formula::all(diamond.hints.iter().cloned().chain([diamond.domains()])), Vec::new());
        for part in stated.conjuncts().into_iter().filter(|part| diamond.moves(part)) {
            let is_new = (&part.symbols() & &diamond.changed).len() == 1 && !ranges.contains(part);
            if is_new && self.evident(&diamond.sequent.proving(part.clone()))? {
                ranges.push(part.clone());
            }
        }
        Ok(Formula::all(ranges))
    }
}
