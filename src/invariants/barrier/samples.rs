//! Simulated states on which every barrier has a known sign.

use super::runs::Runs;
use super::setting::Setting;
use crate::algebra::{Monomial, Poly, Symbol, VectorField};
use crate::arithmetic::sos::relax;
use crate::budget::{Budget, Stop, limits};
use crate::logic::Atom;
use crate::numeric::dense::dot;
use crate::numeric::{FastPoly, State};

/// States further out than this, in the setting's scaled coordinates, say little.
const FAR: f64 = 20.0;

/// States in the setting's scaled coordinates, with a coordinate for each symbol of its scope.
#[derive(Debug)]
pub struct Samples {
    symbols: Vec<Symbol>,
    /// The initial set reaches these.
    reached: Vec<State>,
    /// These reach the unsafe piece.
    doomed: Vec<State>,
}

impl Samples {
    pub fn new(setting: &Setting, budget: &Budget) -> Result<Self, Stop> {
        let initial: Vec<&[Atom]> = setting.initial.iter().map(|piece| &piece.given[..]).collect();
        Ok(Self {
            symbols: setting.scope.iter().copied().collect(),
            reached: spread(visited(setting, &setting.field, &initial, budget)?),
            doomed: spread(visited(setting, &setting.field.reversed(), &[&setting.unsafe_piece.given], budget)?),
        })
    }

    /// Unit vectors whose product with a barrier's coefficients is never negative.
    pub fn rows(&self, monomials: &[Monomial]) -> Vec<Vec<f64>> {
        let terms: Vec<_> =
            monomials.iter().map(|m| FastPoly::new(&Poly::monomial(m.clone()), &self.symbols)).collect();
        let row = |state: &State, sign: f64| {
            let values: Vec<f64> = terms.iter().map(|term| term.eval(state)).collect();
            let scale = sign / dot(&values, &values).sqrt();
            values.into_iter().map(|value| value * scale).collect()
        };
        self.reached
            .iter()
            .map(|state| row(state, 1.0))
            .chain(self.doomed.iter().map(|state| row(state, -1.0)))
            .collect()
    }

    /// Whether some combination of the monomials might have the right signs.
    pub fn admit(&self, monomials: &[Monomial], budget: &Budget) -> Result<bool, Stop> {
        let rows = self.rows(monomials);
        if rows.len() <= 2 * monomials.len() {
            return Ok(true);
        }
        Ok(relax::separation(&rows, budget)?.is_none_or(|margin| margin > -1e-3))
    }
}

/// The states of some trajectories from the pieces.
fn visited(setting: &Setting, field: &VectorField, pieces: &[&[Atom]], budget: &Budget) -> Result<Vec<State>, Stop> {
    let mut states = Vec::new();
    for piece in pieces {
        let runs = Runs::new(field, &setting.domain.given, piece, &setting.scope);
        let scaled = |symbol: &Symbol| FastPoly::new(&setting.scaling.leave(&Poly::var(*symbol)), &runs.symbols);
        let coordinates: Vec<FastPoly> = setting.scope.iter().map(scaled).collect();
        for start in runs.starts(&setting.scaling, limits::BARRIER_TRAJECTORIES.div_ceil(pieces.len())) {
            budget.check()?;
            let scaled =
                runs.from(&start, 1e-7).into_iter().map(|state| coordinates.iter().map(|x| x.eval(&state)).collect());
            states.extend(scaled.take_while(|state: &State| state.iter().all(|x| x.abs() < FAR)));
        }
    }
    Ok(states)
}

/// Some of the states, each as far from the earlier ones as can be. Distances shrink away from the origin.
fn spread(states: Vec<State>) -> Vec<State> {
    let squash = |state: &State| {
        let scale = (1.0 + dot(state, state)).sqrt().recip();
        state.iter().map(|x| x * scale).chain([scale]).collect::<Vec<f64>>()
    };
    let directions: Vec<Vec<f64>> = states.iter().map(squash).collect();
    let mut closeness = vec![-1.0; states.len()];
    let mut chosen = Vec::new();
    while let Some(next) = (0..states.len()).min_by(|&a, &b| f64::total_cmp(&closeness[a], &closeness[b]))
        && chosen.len() < limits::BARRIER_STATES
        && closeness[next] < 1.0 - 1e-6
    {
        closeness
            .iter_mut()
            .zip(&directions)
            .for_each(|(close, other)| *close = close.max(dot(other, &directions[next])));
        chosen.push(states[next].clone());
    }
    chosen
}
