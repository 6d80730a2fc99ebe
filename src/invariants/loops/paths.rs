//! The ways through a program, by symbolic execution. Inner loops run at most once.

use super::constants::{Constants, Store};
use crate::algebra::{Poly, Symbol, VectorField};
use crate::budget::{Halt, Work, limits};
use crate::invariants::Context;
use crate::logic::{Condition, Formula, Ode, Program, Sign};
use crate::symbolic::{Fraction, Valuation, decided, polynomial_solution, symbols_of};

/// One way through a program. Its polynomials are in the starting values and in the unknowns.
#[derive(Clone, Default)]
pub struct Path {
    /// The tests and domains on the way. None is a conjunction.
    pub guards: Vec<Condition>,
    pub store: Store,
    /// Chosen values, durations, quotients and the ends of unsolved flows, in the order in which they arise.
    pub unknowns: Vec<Symbol>,
    pub flows: Vec<Flow>,
    /// Whether something on the way was not understood, so that not all values of the unknowns are runs.
    pub is_rough: bool,
}

#[derive(Clone)]
pub struct Flow {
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
        substituted(condition, &self.store, work)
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

pub fn substituted(condition: &Condition, values: &Store, work: &mut Work) -> Result<Condition, Halt> {
    crate::symbolic::try_map(condition, &mut |atom| Ok(decided(atom.sign, work.substitute(&atom.poly, values)?)))
}

pub struct Executor<'e> {
    pub constants: &'e Constants,
    pub context: Context<'e>,
    /// Whether to use polynomial solutions.
    pub solves: bool,
}

impl Executor<'_> {
    /// The continuations of the paths. A game has none.
    pub fn run(&self, program: &Program, mut paths: Vec<Path>, work: &mut Work) -> Result<Vec<Path>, Halt> {
        work.spend(paths.iter().map(|path| Work::TERM * (10 + path.guards.len() + path.store.len())).sum())?;
        match program {
            Program::Sequence(a, b) => paths = self.run(b, self.run(a, paths, work)?, work)?,
            Program::Choice(a, b) => paths = [self.run(a, paths.clone(), work)?, self.run(b, paths, work)?].concat(),
            Program::Loop(body, _) => paths.extend(self.run(body, paths.clone(), work)?),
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
                let value = Poly::var(path.unknown());
                path.store.insert(*x, value);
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
        let time = unknown(path.unknowns.len());
        let motion = match polynomial_solution(&field, time, &moving).filter(|_| self.solves) {
            Some(solution) => {
                let time = path.unknown();
                path.require(Sign::Ge.of(Poly::var(time)).into());
                for (x, value) in variables.iter().zip(solution) {
                    path.store.insert(*x, work.substitute(&value, &starts)?);
                }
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
        path.flows.push(Flow { entry, exit: path.store.clone(), domain, motion });
        Ok(())
    }
}
