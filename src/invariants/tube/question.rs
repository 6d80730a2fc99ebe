//! What a tube is asked to show.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use num_traits::Signed;

use crate::algebra::{Point, Poly, Rational, Symbol, VectorField};
use crate::budget::{Stop, limits};
use crate::invariants::FlowGoal;
use crate::invariants::bounds::upper_bound;
use crate::invariants::view::{View, subsystem};
use crate::logic::{Atom, Condition, Sign};
use crate::numeric::{End, FLOOR, FastCondition, FastPoly, Limits, Simulator};
use crate::symbolic::{approximate, atoms_among, exact, influences, symbols_of, with_known_signs};

/// A variable with a known value at the start and a constant rate.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Clock {
    pub symbol: Symbol,
    pub start: Rational,
    pub rate: Rational,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Question {
    /// The variables that the tube bounds. A parameter that has only a range is one, with the rate 0.
    pub field: VectorField,
    pub clocks: Vec<Clock>,
    /// For each variable, the range of its starting values, and how far it moves.
    pub ranges: Vec<(Rational, Rational)>,
    pub travels: Vec<Rational>,
    /// When a typical run ends.
    pub horizon: Rational,
    /// These three have only inequalities. The claim fails only in `bad`, which implies the others.
    pub bad: Condition,
    pub domain: Condition,
    /// What `bad` asks of the clocks that can never become true again.
    pub timely: Condition,
}

fn inequalities(condition: &Condition) -> Condition {
    condition.map(&mut |Atom { poly, sign }| {
        let side = |poly: &Poly| Condition::from(Sign::Ge.of(poly.primitive()));
        match sign {
            Sign::Eq => Condition::all([side(poly), side(&-poly)]),
            Sign::Ne => Condition::TRUE,
            Sign::Ge | Sign::Gt => side(poly),
        }
    })
}

/// One run of a system, which stays out of a bad set until it leaves a domain.
struct Trial {
    symbols: Vec<Symbol>,
    horizon: f64,
    states: Vec<Vec<f64>>,
}

impl Trial {
    fn new(field: &VectorField, start: &Point, domain: &Condition, bad: &Condition) -> Option<Self> {
        let symbols = field.equations.iter().flat_map(|(x, rate)| rate.symbols().into_iter().chain([*x]));
        let symbols = Vec::from_iter(&symbols.collect() | &symbols_of(bad.atoms()));
        let start = Vec::from_iter(symbols.iter().map(|x| start.get(x).map_or(0.0, approximate)));
        let (mut horizon, mut last, bad) = (0.0, start.clone(), FastCondition::new(bad, &symbols));
        let limits = Limits { duration: 1e6, steps: limits::TUBE_STEPS, tolerance: 1e-9, ..Limits::default() };
        let end = Simulator::new(field, domain, &symbols).observe(&start, &limits, |time, state| {
            (horizon, last) = (time, state.to_vec());
            if bad.margin(state) > 0.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        (end == End::LeftDomain && horizon > 0.0).then(|| {
            let limits = Limits { duration: 1.02 * horizon, stride: horizon / 128.0, ..limits };
            let mut states = Simulator::new(field, &Condition::TRUE, &symbols).run(&start, &limits);
            states.push(last);
            Self { symbols, horizon, states }
        })
    }

    /// Without the atoms that never come near to failing, which a tube around the run could not refute either.
    fn pruned(&self, condition: &Condition) -> Condition {
        condition.map(&mut |atom| {
            let poly = FastPoly::new(&atom.poly, &self.symbols);
            let ((low, high), noise) = (self.range(&poly), 1e-7 * poly.size(&self.states[0], FLOOR));
            if low < 1e-3 * (high - low) - noise { atom.clone().into() } else { Condition::TRUE }
        })
    }

    fn range(&self, poly: &FastPoly) -> (f64, f64) {
        self.states
            .iter()
            .map(|state| poly.eval(state))
            .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
    }

    fn travel(&self, x: Symbol) -> Rational {
        let (low, high) = self.range(&FastPoly::new(&Poly::var(x), &self.symbols));
        exact(high - low)
    }
}

impl Question {
    /// `None` unless a typical run ends, is safe, and starts in a bounded set.
    pub fn of(flow: &mut dyn FlowGoal) -> Result<Option<Self>, Stop> {
        let (domain, mut cases) = (Condition::all(flow.throughout()?), Vec::new());
        for part in flow.pending() {
            let Some(safe) = flow.conditions(std::slice::from_ref(&part))?.pop() else { return Ok(None) };
            if !flow.is_evident(part)? {
                cases.push(with_known_signs(&Condition::all([domain.clone(), safe.negated()])));
            }
        }
        // An equation of the domain relates a ghost to others. It would end a simulation at its first error.
        let domain = domain.map(&mut |atom| if atom.sign == Sign::Eq { Condition::TRUE } else { atom.clone().into() });
        let (bad, domain) = (inequalities(&Condition::any(cases)), inequalities(&domain));
        let variables = subsystem(flow.ode(), &symbols_of(bad.atoms()));
        let Some((field, _)) = flow.scaled_field(&variables)?.filter(|(_, divisor)| *divisor == Poly::one()) else {
            return Ok(None);
        };
        let (known, rate) = (flow.at_start()?, |x| field.equations.iter().find(|(y, _)| x == *y).map(|(_, rate)| rate));
        let fixed = View::new(&known, &BTreeSet::new());
        let value = |x| fixed.poly(&Poly::var(x)).as_constant();
        let clock = |x| Some(Clock { symbol: x, start: value(x)?, rate: rate(x)?.as_constant()? });
        let timely = bad.map(&mut |atom| {
            let falls = field.lie(&atom.poly).as_constant().is_some_and(|slope| slope.is_negative());
            let is_timed = atom.poly.symbols().into_iter().all(|x| clock(x).is_some());
            if falls && is_timed { atom.clone().into() } else { Condition::TRUE }
        });
        let lasting = Condition::all([domain.clone(), timely.clone()]);
        if lasting == Condition::TRUE {
            return Ok(None);
        }
        let start = flow.starting_points()?.first().map(|point| flow.view().names.corrected(point));
        let Some(trial) = start.and_then(|start| Trial::new(&field, &start, &lasting, &bad)) else {
            return Ok(None);
        };
        let (bad, domain) = (trial.pruned(&bad), trial.pruned(&domain));
        let needed = influences(&symbols_of([&bad, &domain].into_iter().flat_map(Condition::atoms)), |x| {
            rate(x).map(Poly::symbols)
        });
        let variables = Vec::from_iter(needed.iter().copied().filter(|x| clock(*x).is_none()));
        if !(1..=limits::TUBE_VARIABLES).contains(&variables.len()) {
            return Ok(None);
        }
        let mut ranges = Vec::new();
        for &x in &variables {
            let range = match value(x) {
                Some(value) => Some((value.clone(), value)),
                None => {
                    greatest(flow, &known, &-&Poly::var(x))?.map(|low| -low).zip(greatest(flow, &known, &Poly::var(x))?)
                }
            };
            let Some(range) = range else { return Ok(None) };
            ranges.push(range);
        }
        Ok(Some(Self {
            field: VectorField {
                equations: variables.iter().map(|x| (*x, rate(*x).cloned().unwrap_or_default())).collect(),
            },
            clocks: needed.into_iter().filter_map(clock).collect(),
            travels: variables.iter().map(|x| trial.travel(*x)).collect(),
            horizon: exact(trial.horizon),
            ranges,
            bad,
            domain,
            timely,
        }))
    }
}

/// An upper bound on a variable or its negative at the start.
fn greatest(flow: &mut dyn FlowGoal, known: &[Condition], poly: &Poly) -> Result<Option<Rational>, Stop> {
    let bound = |atom: &Atom| {
        let (slope, rest) = atom.poly.div_rem(poly);
        let slope = slope.as_constant().filter(|slope| slope.is_negative() && atom.sign != Sign::Ne)?;
        Some(-rest.as_constant()? / slope)
    };
    Ok(match atoms_among(known).filter_map(bound).min() {
        None => upper_bound(flow, poly, &Poly::one())?.as_ref().and_then(bound),
        stated => stated,
    })
}
