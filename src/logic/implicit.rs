//! Functions that a model defines as the solution of an initial value problem.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

use num_traits::Signed;

use super::{Comparison, Formula, Function, Hints, Ode, Program, Term};
use crate::algebra::{Allowance, Poly, Rational, Symbol, VectorField, number};

/// A polynomial ODE with its initial values, whose solution exists at all times. The time comes last.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Definition(Vec<Row>);

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Row {
    name: Symbol,
    start: Rational,
    /// The same as the model writes it, which is the only form that KeYmaera X recognises.
    written: Term,
    rate: Poly,
}

static DEFINITIONS: Mutex<BTreeSet<&'static Definition>> = Mutex::new(BTreeSet::new());

/// One coordinate of that solution. It carries its definition, so it means the same wherever it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Implicit {
    definition: &'static Definition,
    index: usize,
}

fn statements(program: &Program) -> Vec<&Program> {
    if let Program::Sequence(a, b) = program { [statements(a), statements(b)].concat() } else { vec![program] }
}

impl Definition {
    fn read(program: &Program, time: Symbol) -> Option<Self> {
        let (mut statements, mut starts) = (statements(program), BTreeMap::new());
        let Some(Program::Ode(ode @ Ode { domain: Formula::True, .. })) = statements.pop() else { return None };
        for statement in statements {
            let Program::Assign(x, value) = statement else { return None };
            (value.symbols().is_empty() && starts.insert(*x, value.clone()).is_none()).then_some(())?;
        }
        let row = |(name, rate)| {
            let written: Term = starts.remove(&name)?;
            Some(Row { name, start: written.to_poly().ok()?.as_constant()?, written, rate })
        };
        let mut rows = ode.field().ok()?.equations.into_iter().map(row).collect::<Option<Vec<_>>>()?;
        let is_closed = starts.is_empty() && rows.iter().all(|row| row.rate.symbols().is_subset(&ode.variables()));
        let clock = match rows.iter().position(|row| row.name == time) {
            Some(place) => rows.remove(place),
            None => Row { name: time, start: number::int(0), written: Term::int(0), rate: Poly::one() },
        };
        (is_closed && clock.rate == Poly::one()).then(|| Self(rows.into_iter().chain([clock]).collect()))
    }

    fn functions(&self) -> &[Row] {
        &self.0[..self.0.len() - 1]
    }

    fn is_linear(&self) -> bool {
        let mut terms = self.0.iter().flat_map(|row| row.rate.terms());
        terms.all(|(term, _)| self.functions().iter().map(|row| term.exponent(row.name)).sum::<u32>() <= 1)
    }

    /// For `f' = p(f)`: a number on each side of the start, with a zero of `p` on the way to it. The solution cannot
    /// pass a zero. Only the nearest whole numbers are tried, and some at growing distances.
    fn fences(&self) -> Option<[Rational; 2]> {
        let [Row { name, start, rate, .. }] = self.functions() else { return None };
        let value = |at: &Rational| {
            Allowance::default().substitute(rate, &[(*name, Poly::constant(at.clone()))].into()).ok()?.as_constant()
        };
        let first = value(start).filter(|_| rate.symbols().iter().all(|x| x == name))?;
        let side = |nearest: Rational, sign: i64| {
            let distances = (0..=256).chain((9..40).map(|bits| 1 << bits));
            let mut points = distances.map(|distance| &nearest + number::int(sign * distance));
            points.find(|at| value(at).is_some_and(|value| !(value * &first).is_positive()))
        };
        Some([side(start.floor(), -1)?, side(start.ceil(), 1)?])
    }
}

impl Implicit {
    /// The function `name` of `{f := 1; time := 0;} {f' = ..., time' = 1}`, or else what is amiss with that program.
    pub fn new(name: Symbol, program: &Program, time: Symbol) -> Result<Self, &'static str> {
        let malformed =
            "is not a number for each function, and then a polynomial ODE in those functions and their argument alone";
        let definition = Definition::read(program, time).ok_or(malformed)?;
        let index = definition.functions().iter().position(|row| row.name == name).ok_or(malformed)?;
        let mut all = DEFINITIONS.lock().unwrap_or_else(PoisonError::into_inner);
        let definition = match all.get(&definition) {
            Some(known) => *known,
            None if definition.is_linear() || definition.fences().is_some() => Box::leak(definition.into()),
            None => return Err("may have no solution for some arguments"),
        };
        all.insert(definition);
        Ok(Self { definition, index })
    }

    pub fn name(self) -> Symbol {
        self.definition.0[self.index].name
    }

    /// The name that the definition has for the argument.
    pub fn time(self) -> Symbol {
        self.definition.0[self.definition.functions().len()].name
    }

    /// The functions of the same definition, this one among them.
    pub fn family(self) -> impl Iterator<Item = Self> {
        (0..self.definition.functions().len()).map(move |index| Self { index, ..self })
    }

    /// The argument at which the definition gives a value, and that value.
    pub fn start(self) -> (&'static Rational, &'static Rational) {
        (&self.definition.0[self.definition.functions().len()].start, &self.definition.0[self.index].start)
    }

    /// The same as an equation.
    pub fn initial_value(self) -> Formula {
        let [argument, value] =
            [self.definition.functions().len(), self.index].map(|row| self.definition.0[row].written.clone());
        Comparison::Eq.of(Function::Implicit(self).of([argument]), value)
    }

    /// Numbers between which all values lie, if the definition is one autonomous equation that shows some.
    pub fn fences(self) -> Option<[Rational; 2]> {
        self.definition.fences()
    }

    pub fn field(self) -> VectorField {
        VectorField { equations: self.definition.0.iter().map(|row| (row.name, row.rate.clone())).collect() }
    }

    /// The value at an argument of a polynomial in the names of the definition.
    pub fn along(self, poly: &Poly, argument: &Term) -> Term {
        let calls = self.family().map(|member| (member.name(), Function::Implicit(member).of([argument.clone()])));
        let values = calls.chain([(self.time(), argument.clone())]).collect();
        Term::from(poly).rewrite(&|term| term.replaced(&values))
    }

    pub fn derivative(self, argument: &Term) -> Term {
        self.along(&self.definition.0[self.index].rate, argument)
    }

    /// The definition as a model writes it, without the outer braces.
    pub fn text(self) -> String {
        let starts = self.definition.0.iter().map(|row| format!("{} := {};", row.name, row.written));
        let equations = self.definition.0.iter().map(|row| (row.name, (&row.rate).into())).collect();
        let ode = Ode { equations, domain: Formula::True, hints: Hints::default() };
        format!("{{{}}}; {ode}", Vec::from_iter(starts).join(" "))
    }
}

impl Formula {
    /// The implicit functions that it applies, with their families.
    pub fn implicit(&self) -> BTreeSet<Implicit> {
        let mut found = BTreeSet::new();
        self.visit_terms(&mut |term| {
            if let Term::Call(Function::Implicit(function), _) = term {
                found.extend(function.family());
            }
        });
        found
    }
}
