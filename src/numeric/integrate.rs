//! The Runge-Kutta pair of Dormand and Prince, of orders 5 and 4, with adaptive steps.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::dense::add_scaled;
use super::{FastCondition, FastPoly};
use crate::algebra::{Symbol, VectorField};
use crate::logic::Condition;

/// The weights of the earlier slopes in each stage. The last stage is the result.
const STAGES: [&[f64]; 6] = [
    &[1.0 / 5.0],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];
/// The weights of the slopes in the difference between the two orders.
const ERROR: [f64; 7] =
    [71.0 / 57600.0, 0.0, -71.0 / 16695.0, 71.0 / 1920.0, -17253.0 / 339200.0, 22.0 / 525.0, -1.0 / 40.0];
/// How far a state may miss a closed domain, relative to the terms of its polynomials.
const DOMAIN_TOLERANCE: f64 = 1e-9;
/// How often a step that leaves the domain is halved, to end near the boundary.
const HALVINGS: u32 = 12;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub duration: f64,
    /// The number of steps, rejected ones included.
    pub steps: usize,
    /// The longest step. It sets how densely a slow trajectory is sampled.
    pub stride: f64,
    /// The error allowed in one step, relative to the state.
    pub tolerance: f64,
    /// A coordinate of this size counts as a blow-up.
    pub bound: f64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { duration: 100.0, steps: 1000, stride: f64::INFINITY, tolerance: 1e-7, bound: 1e9 }
    }
}

/// Why a simulation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Duration,
    Steps,
    BlowUp,
    LeftDomain,
    /// The observer asked for it.
    Stopped,
}

/// Coordinates of a state that are functions of the others.
pub trait Derived: std::fmt::Debug + Send + Sync {
    fn derive(&self, state: &mut [f64]);
}

/// A compiled ODE. To run backwards, compile [`VectorField::reversed`].
#[derive(Clone, Debug)]
pub struct Simulator {
    rates: Vec<(usize, FastPoly)>,
    domain: FastCondition,
    derived: Option<Arc<dyn Derived>>,
}

impl Simulator {
    /// Listed symbols without an equation keep their values. Others count as zero.
    pub fn new(field: &VectorField, domain: &Condition, symbols: &[Symbol]) -> Self {
        let rates = field.equations.iter().filter_map(|(x, rate)| {
            let place = symbols.iter().position(|symbol| symbol == x)?;
            Some((place, FastPoly::new(rate, symbols)))
        });
        Self { rates: rates.collect(), domain: FastCondition::new(domain, symbols), derived: None }
    }

    /// For a field in which some symbols stand for applications. A starting state must have their values.
    pub fn with(self, applications: impl Derived + 'static) -> Self {
        Self { derived: Some(Arc::new(applications)), ..self }
    }

    /// The number of multiplications in one step, roughly.
    pub fn cost(&self) -> usize {
        STAGES.len() * self.rates.iter().map(|(_, rate)| rate.cost() + ERROR.len()).sum::<usize>()
    }

    /// The states from the start on. All are finite and in the domain.
    pub fn run(&self, start: &[f64], limits: &Limits) -> Vec<Vec<f64>> {
        let mut states = Vec::new();
        self.observe(start, limits, |_, state| {
            states.push(state.to_vec());
            ControlFlow::Continue(())
        });
        states
    }

    /// Shows the observer each state that [`Self::run`] would store, with its time.
    pub fn observe(
        &self,
        start: &[f64],
        limits: &Limits,
        mut observer: impl FnMut(f64, &[f64]) -> ControlFlow<()>,
    ) -> End {
        let tame = |state: &[f64]| state.iter().all(|x| x.abs() < limits.bound);
        if !tame(start) {
            return End::BlowUp;
        }
        if !self.domain.holds(start, DOMAIN_TOLERANCE) {
            return End::LeftDomain;
        }
        if observer(0.0, start).is_break() {
            return End::Stopped;
        }
        let (mut state, mut next) = (start.to_vec(), start.to_vec());
        let mut slopes: Vec<_> = self.rates.iter().map(|(_, rate)| [rate.eval(start); ERROR.len()]).collect();
        let haste = self.rates.iter().zip(&slopes).map(|((place, _), k)| k[0].abs() / (1.0 + start[*place].abs()));
        let (mut time, mut step, mut halvings) = (0.0, 1.0 / (64.0 * haste.fold(1.0, f64::max)), 0);
        for _ in 0..limits.steps {
            let remaining = limits.duration - time;
            step = step.min(limits.stride).min(remaining);
            let error = self.attempt(&state, step, &mut slopes, &mut next) / limits.tolerance;
            if error > 1.0 {
                step *= rescaling(error);
                if time + step <= time {
                    return End::BlowUp;
                }
            } else if !tame(&next) {
                return End::BlowUp;
            } else if !self.domain.holds(&next, DOMAIN_TOLERANCE) {
                if halvings == HALVINGS {
                    return End::LeftDomain;
                }
                (step, halvings) = (step / 2.0, halvings + 1);
            } else {
                time = if step < remaining { time + step } else { limits.duration };
                std::mem::swap(&mut state, &mut next);
                slopes.iter_mut().for_each(|k| k[0] = k[STAGES.len()]);
                if observer(time, &state).is_break() {
                    return End::Stopped;
                }
                if time >= limits.duration {
                    return End::Duration;
                }
                step *= if halvings == 0 { rescaling(error) } else { 1.0 };
            }
        }
        End::Steps
    }

    /// Makes one step into `next` and returns its relative error, which is never NaN.
    fn attempt(&self, state: &[f64], step: f64, slopes: &mut [[f64; ERROR.len()]], next: &mut [f64]) -> f64 {
        let blend = |weights: &[f64], k: &[f64]| step * weights.iter().zip(k).map(|(w, k)| w * k).sum::<f64>();
        for weights in STAGES {
            for ((place, _), k) in self.rates.iter().zip(&*slopes) {
                next[*place] = state[*place] + blend(weights, k);
            }
            if let Some(derived) = &self.derived {
                derived.derive(next);
            }
            for ((_, rate), k) in self.rates.iter().zip(&mut *slopes) {
                k[weights.len()] = rate.eval(next);
            }
        }
        let errors = self.rates.iter().zip(&*slopes).map(|((place, _), k)| {
            let error = blend(&ERROR, k).abs() / (1e-3 + state[*place].abs().max(next[*place].abs()));
            if error.is_nan() { f64::INFINITY } else { error }
        });
        errors.fold(0.0, f64::max)
    }
}

/// One step of a given length, for a system that is not a polynomial one. `rates` gets the share of the step that has passed.
pub fn advance(state: &[f64], step: f64, mut rates: impl FnMut(f64, &[f64]) -> Vec<f64>) -> Vec<f64> {
    let (mut slopes, mut next, mut share) = (Vec::new(), state.to_vec(), 0.0);
    for weights in STAGES {
        slopes.push(rates(share, &next));
        next.copy_from_slice(state);
        weights.iter().zip(&slopes).for_each(|(weight, slope)| add_scaled(&mut next, step * weight, slope));
        share = weights.iter().sum();
    }
    next
}

/// The factor for the next step. The usual fifth root is not correctly rounded; `3/16` is close.
fn rescaling(error: f64) -> f64 {
    let eighth = error.sqrt().sqrt().sqrt();
    (0.9 / (eighth * eighth.sqrt())).clamp(0.1, 4.0)
}
