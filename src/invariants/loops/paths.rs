//! The ways through a program, by symbolic execution. Inner loops run at most once.

use super::constants::{Constants, Store};
use crate::algebra::{Monomial, Point, Poly, Symbol, VectorField};
use crate::budget::{Halt, Work, limits};
use crate::invariants::Context;
use crate::logic::{Condition, Formula, Ode, Program, Sign};
use crate::symbolic::{Fraction, Valuation, decided, polynomial_solution, symbols_of, try_map};

/// One way through a program. Its polynomials are in the starting values and in the unknowns.
#[derive(Clone, Default)]
pub struct Path {
    /// The tests and domains on the way. None is a conjunction.
    pub guards: Vec<Condition>,
    pub store: Store,
    /// Chosen values, durations, quotients and the ends of unsolved flows, in the order in which they arise.
    pub unknowns: Vec<Symbol>,
    pub flows: Vec<Flow>,
    pub decisions: Vec<Decision<Symbol>>,
    /// Whether something on the way was not understood, so that not all values of the unknowns are runs.
    pub is_rough: bool,
}

/// What a run decides, with values or the unknowns that stand for them.
#[derive(Clone)]
pub enum Decision<T> {
    /// The left side of a choice, or the end of a loop.
    First(bool),
    /// The head of a loop is reached, with these values of its variables if they are known.
    Round(Option<Point>),
    Value(T),
    Duration(T),
}

#[derive(Clone)]
pub struct Flow {
    pub ode: Ode,
    pub entry: Store,
    pub exit: Store,
    /// The domain, at the exit.
    pub domain: Condition,
    pub motion: Motion,
}

#[derive(Clone)]
pub enum Motion {
    /// The exit is a polynomial in this unknown duration.
    Solved(Symbol),
    /// Each of the variables has an unknown for its value at the exit, and these move along the field.
    Unsolved(Vec<Symbol>, VectorField),
}

/// The name of an unknown. No name in a model has this character.
pub fn unknown(index: usize) -> Symbol {
    Symbol::new(&format!("#{index}"))
}

pub fn is_unknown(symbol: Symbol) -> bool {
    symbol.as_str().starts_with('#')
}

impl Path {
    pub fn value(&self, x: Symbol) -> Poly {
        self.store.get(&x).cloned().unwrap_or_else(|| Poly::var(x))
    }

    /// The place of the latest unknown of a condition.
    pub fn latest(&self, condition: &Condition) -> Option<usize> {
        let symbols = symbols_of(condition.atoms());
        self.unknowns.iter().rposition(|unknown| symbols.contains(unknown))
    }

    /// The condition at the end of the path, in terms of its start.
    pub fn before(&self, condition: &Condition, work: &mut Work) -> Result<Condition, Halt> {
        try_map(condition, &mut |atom| Ok(decided(atom.sign, work.substitute(&atom.poly, &self.store)?)))
    }

    /// The guards whose latest unknown has this place.
    pub fn guards_of(&self, place: Option<usize>) -> Condition {
        Condition::all(self.guards.iter().filter(|guard| self.latest(guard) == place).cloned())
    }

    fn unknown(&mut self) -> Symbol {
        self.unknowns.push(unknown(self.unknowns.len()));
        self.unknowns[self.unknowns.len() - 1]
    }

    fn require(&mut self, condition: Condition) {
        let new: Vec<_> = condition.into_conjuncts().into_iter().filter(|part| !self.guards.contains(part)).collect();
        self.guards.extend(new);
    }

    /// A polynomial for a term with these cases: its own, or else an unknown that a guard defines.
    fn named(&mut self, cases: &[Fraction]) -> Poly {
        if let [only] = cases
            && only.denominator == Poly::one()
        {
            return only.numerator.clone();
        }
        let name = Poly::var(self.unknown());
        let defined = |case: &Fraction| {
            Condition::all([case.guard.clone(), Sign::Eq.of(&(&name * &case.denominator) - &case.numerator).into()])
        };
        match cases {
            [] => self.is_rough = true,
            _ => self.require(Condition::any(cases.iter().map(defined))),
        }
        name
    }
}

pub struct Executor<'e> {
    pub constants: &'e Constants,
    pub context: Context<'e>,
    pub solving: Solving,
}

/// When to use a polynomial solution.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Solving {
    Never,
    Exactly,
    /// Also after dropping friction and other terms that are not linear.
    Ideally,
}

fn deciding(mut paths: Vec<Path>, decisions: &[Decision<Symbol>]) -> Vec<Path> {
    paths.iter_mut().for_each(|path| path.decisions.extend_from_slice(decisions));
    paths
}

impl Executor<'_> {
    /// The continuations of the paths. A game has none.
    pub fn run(&self, program: &Program, mut paths: Vec<Path>, work: &mut Work) -> Result<Vec<Path>, Halt> {
        work.spend(paths.iter().map(|path| Work::TERM * (10 + path.guards.len() + path.store.len())).sum())?;
        use Decision::{First, Round};
        match program {
            Program::Sequence(a, b) => paths = self.run(b, self.run(a, paths, work)?, work)?,
            Program::Choice(a, b) => {
                let left = self.run(a, deciding(paths.clone(), &[First(true)]), work)?;
                paths = [left, self.run(b, deciding(paths, &[First(false)]), work)?].concat();
            }
            Program::Loop(body, _) => {
                paths.extend(self.run(body, deciding(paths.clone(), &[Round(None), First(false)]), work)?);
                paths = deciding(paths, &[Round(None), First(true)]);
            }
            _ => paths.iter_mut().try_for_each(|path| self.step(program, path, work))?,
        }
        paths.retain(|path| !path.guards.contains(&Condition::FALSE));
        if paths.len() > limits::LOOP_PATHS { Err(Halt::Spent) } else { Ok(paths) }
    }

    fn step(&self, program: &Program, path: &mut Path, work: &mut Work) -> Result<(), Halt> {
        match program {
            Program::Assign(x, term) => {
                let cases = self.constants.reading(&path.store, self.context).term(term, work)?;
                let value = path.named(&cases);
                path.store.insert(*x, value);
            }
            Program::AssignAny(x) => {
                let value = path.unknown();
                path.store.insert(*x, Poly::var(value));
                path.decisions.push(Decision::Value(value));
            }
            Program::Test(test) => drop(self.test(test, path, work)?),
            Program::Ode(ode) => self.flow(ode, path, work)?,
            _ => return Err(Halt::Spent),
        }
        Ok(())
    }

    pub fn test(&self, test: &Formula, path: &mut Path, work: &mut Work) -> Result<Condition, Halt> {
        let condition = self.constants.reading(&path.store, self.context).truth(test, true, work)?;
        path.is_rough |= !test.is_arithmetic();
        path.require(condition.clone());
        Ok(condition)
    }

    fn flow(&self, ode: &Ode, path: &mut Path, work: &mut Work) -> Result<(), Halt> {
        self.test(&ode.domain, path, work)?;
        let (entry, variables) = (path.store.clone(), Vec::from_iter(ode.equations.iter().map(|(x, _)| *x)));
        let moving: Vec<Symbol> = variables.iter().map(|x| Symbol::new(&format!("#{x}"))).collect();
        let starts: Store = moving.iter().zip(&variables).map(|(name, x)| (*name, path.value(*x))).collect();
        let mut during = entry.clone();
        during.extend(variables.iter().zip(&moving).map(|(x, name)| (*x, Poly::var(*name))));
        let mut field = VectorField::default();
        for ((_, rate), name) in ode.equations.iter().zip(&moving) {
            let cases = self.constants.reading(&during, self.context).term(rate, work)?;
            let is_polynomial = matches!(&cases[..], [only] if only.denominator == Poly::one());
            let varies = rate.symbols().iter().any(|x| variables.contains(x));
            field.equations.push((*name, path.named(if varies && !is_polynomial { &[] } else { &cases })));
        }
        if self.solving == Solving::Ideally {
            for (x, rate) in &mut field.equations {
                let is_plain =
                    |m: &Monomial| m.exponent(*x) == 0 && moving.iter().map(|y| m.exponent(*y)).sum::<u32>() <= 1;
                *rate = rate.terms().filter(|(m, _)| is_plain(m)).map(|(m, c)| (m.clone(), c.clone())).collect();
            }
        }
        let time = unknown(path.unknowns.len());
        let motion = match polynomial_solution(&field, time, &moving).filter(|_| self.solving != Solving::Never) {
            Some(solution) => {
                let time = path.unknown();
                path.require(Sign::Ge.of(Poly::var(time)).into());
                for (x, value) in variables.iter().zip(solution) {
                    path.store.insert(*x, work.substitute(&value, &starts)?);
                }
                path.decisions.push(Decision::Duration(time));
                Motion::Solved(time)
            }
            None => {
                let ends: Vec<Symbol> = moving.iter().map(|_| path.unknown()).collect();
                let names: Store = moving.iter().zip(&ends).map(|(name, end)| (*name, Poly::var(*end))).collect();
                path.store.extend(variables.iter().zip(&ends).map(|(x, end)| (*x, Poly::var(*end))));
                let rates = field.equations.iter().map(|(_, rate)| rate.substitute(&names));
                Motion::Unsolved(variables, VectorField { equations: ends.into_iter().zip(rates).collect() })
            }
        };
        let domain = self.test(&ode.domain, path, work)?;
        path.flows.push(Flow { ode: ode.clone(), entry, exit: path.store.clone(), domain, motion });
        Ok(())
    }
}
