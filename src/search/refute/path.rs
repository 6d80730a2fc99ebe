//! A way in which a claim might fail: the moves so far, and what they ask of the unknowns.
//!
//! The unknowns are the starting values, under their own names, and the values and durations that
//! the moves choose.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::constraints::{Constraints, rewritten, unknowns};
use crate::algebra::{Poly, Symbol};
use crate::budget::{Halt, Work};
use crate::logic::{Condition, Formula, Ode, Sign};
use crate::symbolic::{Field, Fraction, Valuation, Values};

/// A decision. The proof takes them in the order in which they were made.
#[derive(Debug)]
pub enum Move {
    /// The first or the second of two subformulas.
    Pick(bool),
    /// The value for a quantifier.
    Value(Poly),
    /// The head of a loop, with the values of the changed variables if they are exact numbers.
    Round(Option<Values>),
    /// An ODE runs for no time.
    Stay,
    /// An ODE follows its solution for this time.
    Solve(Poly),
    /// An ODE leads from `store` at once into `bad`. The moves before the matching
    /// [`Move::Beyond`] refute what follows the ODE from there.
    Escape { store: Values, bad: Condition },
    /// What follows the ODE is not polynomial, so the next moves come before its `Escape`.
    Beyond,
    /// The state is where the flow enters the bad set: at an angle to one of its borders, or at a tangent or a corner.
    Enter { at_an_angle: bool },
    /// An ODE makes the next trajectory.
    Enclose,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Goal {
    Refute,
    Prove,
    /// Refute a box over an ODE by its solution.
    Solve,
    /// Refute it by a validated integration.
    Simulate,
    /// Refute it at a state on a boundary, with the derivatives of this stage.
    Cross {
        backward: bool,
        stage: usize,
    },
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Task {
    pub goal: Goal,
    pub formula: Formula,
    /// The values of the variables that have changed.
    pub store: Values,
}

/// A run of an ODE that has no known solution.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Trajectory {
    pub ode: Ode,
    /// The values at the start.
    pub inputs: Values,
    /// For each variable, the unknown that stands for its value at the end.
    pub outputs: Vec<(Symbol, Symbol)>,
}

#[derive(Clone, Default)]
pub struct Path {
    /// Paths are explored by increasing cost.
    pub cost: usize,
    /// The last task is the next.
    pub agenda: Vec<Task>,
    pub moves: Vec<Rc<Move>>,
    pub constraints: Constraints,
    /// While the tasks after an escape are done: their conditions, on the state just after it.
    pub beyond: Option<Vec<Condition>>,
    pub trajectories: Vec<Rc<Trajectory>>,
    /// The conditions on the outputs of trajectories.
    pub later: Vec<Condition>,
    /// The symbols whose starting values matter.
    pub read: BTreeSet<Symbol>,
    unknowns: usize,
    /// How many times an ODE has stopped for no reason, with more of the program to come.
    pauses: usize,
}

impl Path {
    pub fn new(goal: Goal, claim: &Formula, cost: usize) -> Self {
        Self { cost, ..Self::default() }.then(goal, claim, &Values::new())
    }

    pub fn then(mut self, goal: Goal, formula: &Formula, store: &Values) -> Self {
        self.agenda.push(Task { goal, formula: formula.clone(), store: store.clone() });
        self
    }

    pub fn after(mut self, made: Move, cost: usize) -> Self {
        self.moves.push(Rc::new(made));
        self.costing(cost)
    }

    pub fn costing(mut self, cost: usize) -> Self {
        self.cost += cost;
        self
    }

    /// Pauses multiply the paths, so each costs more than the one before.
    pub fn pausing(mut self) -> Self {
        self.pauses += 1;
        self.cost += 2 * self.pauses - 1;
        self
    }

    pub fn unknown(&mut self) -> Symbol {
        self.unknowns += 1;
        Symbol::new(&format!("#u{}", self.unknowns))
    }

    pub fn within<'a>(&'a mut self, store: &'a Values) -> Evaluator<'a> {
        Evaluator { store, read: &mut self.read }
    }

    /// Whether a point of the constraints fixes the present state.
    pub fn is_exact(&self) -> bool {
        self.beyond.is_none() && self.trajectories.is_empty()
    }

    pub fn is_false(&self) -> bool {
        self.constraints.is_false() || self.beyond.iter().flatten().any(|part| *part == Condition::FALSE)
    }

    pub fn outputs(&self) -> BTreeSet<Symbol> {
        self.trajectories.iter().flat_map(|trajectory| trajectory.outputs.iter().map(|(_, output)| *output)).collect()
    }

    pub fn require(&mut self, condition: Condition, work: &mut Work) -> Result<(), Halt> {
        if let Some(beyond) = &mut self.beyond {
            beyond.push(condition);
            return Ok(());
        }
        let outputs = self.outputs();
        let (now, later): (Vec<_>, Vec<_>) =
            condition.into_conjuncts().into_iter().partition(|part| unknowns(part).is_disjoint(&outputs));
        self.later.extend(later);
        self.constraints.require(&Condition::all(now), work)
    }

    /// Requires that a formula has a truth value.
    pub fn demand(&mut self, formula: &Formula, wanted: bool, store: &Values, work: &mut Work) -> Result<(), Halt> {
        let condition = self.within(store).truth(formula, wanted, work)?;
        self.require(condition, work)
    }

    /// The value with what is known of the unknowns.
    pub fn informed(&self, value: &Poly, work: &mut Work) -> Result<Poly, Halt> {
        if self.beyond.is_some() { Ok(value.clone()) } else { self.constraints.sample.apply(value, work) }
    }

    pub fn informed_store(&self, store: &Values, work: &mut Work) -> Result<Values, Halt> {
        if self.beyond.is_some() { Ok(store.clone()) } else { self.constraints.sample.apply_all(store, work) }
    }
}

/// Whether a proof of the formula is left to the proof search, as no moves would give one.
pub fn is_delegated(formula: &Formula) -> bool {
    use crate::logic::Program::{AssignAny, Loop, Ode};
    match formula {
        Formula::Forall(..) => true,
        Formula::Box(program, _) => matches!(**program, AssignAny(_) | Loop(..) | Ode(_)),
        _ => formula.is_arithmetic(),
    }
}

/// A state in which the symbols of `store` have those values, and the others their own names.
pub struct Evaluator<'a> {
    pub store: &'a Values,
    /// Collects those others as they are used.
    pub read: &'a mut BTreeSet<Symbol>,
}

impl Valuation for Evaluator<'_> {
    fn symbol(&mut self, symbol: Symbol) -> Poly {
        self.store.get(&symbol).cloned().unwrap_or_else(|| {
            self.read.insert(symbol);
            Poly::var(symbol)
        })
    }

    /// An unknown, which is named after the root and so is the same wherever that occurs.
    fn root(&mut self, base: &Fraction, (p, q): (i32, u32), work: &mut Work) -> Result<Option<Fraction>, Halt> {
        let name = format!("#(({})/({}))^({p}/{q})", base.numerator, base.denominator);
        // In a loop each name may hold all earlier ones, and so be twice as long as the last.
        work.spend(Work::TERM * name.len())?;
        let root = Poly::var(Symbol::new(&name));
        let (above, below) =
            if p > 0 { (&base.numerator, &base.denominator) } else { (&base.denominator, &base.numerator) };
        let mut power = |poly, exponent| (0..exponent).try_fold(Poly::one(), |power, _| work.bounded(&power, poly));
        let [left, factor, right] =
            [power(&root, q)?, power(below, p.unsigned_abs())?, power(above, p.unsigned_abs())?];
        let equation = Sign::Eq.of(&work.bounded(&left, &factor)? - &right);
        Ok(Some(Fraction { guard: Condition::all([Sign::Ge.of(root.clone()).into(), equation.into()]), ..root.into() }))
    }
}

impl Evaluator<'_> {
    /// The condition on the state's own symbols, as one on the unknowns.
    pub fn condition(&mut self, condition: &Condition, work: &mut Work) -> Result<Condition, Halt> {
        let symbols = condition.atoms().into_iter().flat_map(|atom| atom.poly.symbols());
        self.read.extend(symbols.filter(|symbol| !self.store.contains_key(symbol)));
        rewritten(condition, self.store, &Field::default(), work)
    }
}

pub type Paths = Result<Vec<Path>, Halt>;
