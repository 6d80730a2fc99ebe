//! Random claims with elementary functions, roots and quotients, compared with a simulation.
//!
//! Each claim bounds a term, on an interval or along a flow. The bound lies a little above or a little below the
//! largest value that the simulation sees. One below is false, and must not be proved. One above is open, since a
//! simulation does not see every state. The simulation shares no code with odecert.

#[path = "common/batch.rs"]
mod batch;

use std::process::ExitCode;
use std::rc::Rc;

use clap::Parser;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Runs with this many steps, and with twice as many, must agree to within [`AGREEMENT`].
const STEPS: usize = 8_000;
const AGREEMENT: f64 = 1e-5;
const HORIZON: f64 = 8.0;

#[derive(Parser)]
struct Arguments {
    /// How many claims
    #[arg(long, default_value = "1000")]
    count: usize,
    #[command(flatten)]
    batch: batch::Batch,
}

/// The values of `x` and `y`.
type State = [f64; 2];

/// A term as text, and as a function.
#[derive(Clone)]
struct Term(String, Rc<dyn Fn(State) -> f64>);

/// Each is defined for all values of `#`.
type Wrapper = (&'static str, fn(f64) -> f64);
const FUNCTIONS: [Wrapper; 10] = [
    ("sin(#)", f64::sin),
    ("cos(#)", f64::cos),
    ("exp(#)", f64::exp),
    ("exp(-(#))", |a| (-a).exp()),
    ("tanh(#)", f64::tanh),
    ("arctan(#)", f64::atan),
    ("(1 + (#)^2)^(1/2)", |a| a.hypot(1.0)),
    ("1/(1 + (#)^2)", |a| 1.0 / (1.0 + a * a)),
    ("abs(#)", f64::abs),
    ("min(#, 1)", |a| a.min(1.0)),
];

struct Generator(ChaCha8Rng);

impl Generator {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.0).expect("there is a choice")
    }

    fn variable(index: usize) -> Term {
        Term(["x", "y"][index].into(), Rc::new(move |state| state[index]))
    }

    /// `a + c*b` for a small number `c`.
    fn sum(Term(a, f): Term, c: f64, Term(b, g): Term) -> Term {
        Term(format!("{a} + ({c})*({b})"), Rc::new(move |state| f(state) + c * g(state)))
    }

    fn term(&mut self, variables: usize, depth: u32) -> Term {
        if depth == 0 {
            return Self::variable(self.0.random_range(0..variables));
        }
        let Term(a, f) = self.term(variables, depth - 1);
        let (pattern, function) = self.pick(&FUNCTIONS);
        let applied = Term(pattern.replace('#', &a), Rc::new(move |state| function(f(state))));
        let other = self.0.random_range(0..depth);
        match (self.0.random_range(0..4), self.term(variables, other)) {
            (0, Term(b, g)) => {
                Term(format!("({})*({b})", applied.0), Rc::new(move |state| applied.1(state) * g(state)))
            }
            (1, other) => Self::sum(applied, self.pick(&[-1.0, -0.5, 1.0]), other),
            _ => applied,
        }
    }

    /// A claim up to its bound, and the largest value seen. A term that grows too fast to follow gives none.
    fn claim(&mut self, kind: usize) -> Option<(String, f64)> {
        let (low, depth) = (self.pick(&[-2.0, -1.0, -0.5, 0.0, 0.0, 1.0]), self.pick(&[1, 1, 2]));
        let high = low + self.pick(&[0.5, 1.0, 2.0]);
        let (start, variables) = (format!("{low} <= x & x <= {high}"), kind.max(1));
        let at = |share: f64| [low + share * (high - low), 0.0];
        let (text, largest): (String, Box<dyn Fn(usize) -> f64>) = if kind == 0 {
            let Term(text, value) = self.term(1, depth);
            let largest = move |steps| (0..=steps).map(|k| value(at(k as f64 / steps as f64))).fold(f64::MIN, f64::max);
            (format!("{start} -> {text}"), Box::new(largest))
        } else {
            let mut damped =
                |index| Self::sum(self.term(variables, 1), self.pick(&[-1.0, -2.0]), Self::variable(index));
            let rates: Vec<_> = (0..variables).map(&mut damped).collect();
            let ode: Vec<_> = ["x", "y"].iter().zip(&rates).map(|(x, rate)| format!("{x}' = {}", rate.0)).collect();
            let Term(text, value) = self.term(variables, depth - 1);
            let runs = move |steps| [0.0, 0.5, 1.0].map(|share| peak(&rates, at(share), &*value, steps));
            let text = format!("{start} & y = 0 -> [{{{}}}] {text}", ode.join(", "));
            (text, Box::new(move |steps| runs(steps).into_iter().fold(f64::MIN, f64::max)))
        };
        let (coarse, fine) = (largest(STEPS), largest(2 * STEPS));
        (fine.abs() < 100.0 && (coarse - fine).abs() < AGREEMENT).then_some((text, fine))
    }
}

/// The largest value along a run by the classical Runge-Kutta method, and infinity for a run that escapes.
fn peak(rates: &[Term], mut state: State, value: &dyn Fn(State) -> f64, steps: usize) -> f64 {
    let slope = |state: State| [0, 1].map(|index| rates.get(index).map_or(0.0, |rate| rate.1(state)));
    let (step, mut largest) = (HORIZON / steps as f64, value(state));
    for _ in 0..steps {
        let along = |slope: State, share: f64| [0, 1].map(|index| state[index] + share * step * slope[index]);
        let first = slope(state);
        let second = slope(along(first, 0.5));
        let third = slope(along(second, 0.5));
        let fourth = slope(along(third, 1.0));
        state = along([0, 1].map(|i| first[i] + 2.0 * (second[i] + third[i]) + fourth[i]), 1.0 / 6.0);
        if !state.iter().all(|x| x.abs() < 100.0) {
            return f64::INFINITY;
        }
        largest = largest.max(value(state));
    }
    largest
}

fn main() -> ExitCode {
    let Arguments { count, batch } = Arguments::parse();
    let (mut generator, mut claims) = (Generator(ChaCha8Rng::seed_from_u64(batch.seed)), Vec::new());
    while claims.len() < count {
        let number = claims.len();
        let Some((claim, largest)) = generator.claim(number % 3) else { continue };
        let (answer, margin) =
            generator.pick(&[("false", -0.002), ("false", -0.1), ("open", 0.02), ("open", 0.3), ("open", 1.5)]);
        claims.push(format!(
            "ArchiveEntry \"{answer}/{}.{number}\" Definitions import kyx.math.{{abs, arctan, cos, exp, min, sin, tanh}}; End.\n\
             ProgramVariables Real x, y; End.\nProblem {claim} <= {:.3} End. End.\n",
            batch.seed,
            largest + margin
        ));
    }
    batch::settle(batch, &claims)
}
