//! Solves for the free values with which a run of a given duration hits a target that is too small for chance.

use faer::Mat;

use super::simulation::{Shot, Simulation};
use crate::budget::{Halt, Work, limits};
use crate::numeric::dense::{dot, solve_definite};
use crate::numeric::{FastCondition, FastPoly};

/// How far inside the target a run aims, relative to the terms of each polynomial. A thin target has room only for the later ones.
const DEPTHS: [f64; 3] = [0.25, 0.01, 1e-4];

/// The polynomials that must be positive, in the case of each disjunction that is nearest to holding.
fn rows<'c>(target: &'c FastCondition, state: &[f64]) -> Vec<&'c FastPoly> {
    match target {
        FastCondition::Atom(poly, _) => vec![poly],
        FastCondition::All(parts) => parts.iter().flat_map(|part| rows(part, state)).collect(),
        FastCondition::Any(parts) => parts
            .iter()
            .max_by(|a, b| a.margin(state).total_cmp(&b.margin(state)))
            .map_or(Vec::new(), |part| rows(part, state)),
    }
}

/// A hit from the values and the durations of a shot, by Gauss and Newton's method on the `movable` values.
pub fn aim(simulation: &Simulation, mut shot: Shot, movable: &[usize], work: &mut Work) -> Result<Option<Shot>, Halt> {
    let Some(mut state) = simulation.end(&shot.values, &shot.durations, work)? else { return Ok(None) };
    for depth in DEPTHS {
        for _ in 0..limits::AIMING_STEPS {
            let lack = |row: &FastPoly, state: &[f64]| depth * row.size(state, 0.0) - row.eval(state);
            let mut rows = rows(&simulation.bad, &state);
            rows.retain(|row| lack(row, &state) > 0.0);
            // A column says how the end of the run changes with one value, in units of that value's size.
            let (units, mut columns) =
                (Vec::from_iter(movable.iter().map(|i| 1.0 + shot.values[*i].abs())), Vec::new());
            for (&i, unit) in movable.iter().zip(&units) {
                let mut values = shot.values.clone();
                values[i] += 1e-4 * unit;
                let Some(moved) = simulation.end(&values, &shot.durations, work)? else { return Ok(None) };
                columns.push(Vec::from_iter(moved.iter().zip(&state).map(|(after, before)| 1e4 * (after - before))));
            }
            let slopes =
                |row: &FastPoly| Vec::from_iter(columns.iter().map(|column| dot(&row.gradient(&state), column)));
            let mut rows = Vec::from_iter(rows.into_iter().map(|row| (row, slopes(row))));
            rows.retain(|(_, slopes)| dot(slopes, slopes) > 1e-20);
            let error = |state: &[f64]| {
                rows.iter().map(|(row, slopes)| lack(row, state).max(0.0).powi(2) / dot(slopes, slopes)).sum::<f64>()
            };
            let sum = |term: &dyn Fn(&FastPoly, &[f64]) -> f64| {
                rows.iter().map(|(row, slopes)| term(row, slopes) / dot(slopes, slopes)).sum::<f64>()
            };
            let matrix = Mat::from_fn(units.len(), units.len(), |i, j| {
                sum(&|_, slopes| slopes[i] * slopes[j]) + if i == j { 1e-12 } else { 0.0 }
            });
            let pull = Vec::from_iter((0..units.len()).map(|i| sum(&|row, slopes| slopes[i] * lack(row, &state))));
            let (Some(step), mut better) = (solve_definite(&matrix, &pull), None) else { break };
            for share in [1.0, 0.25, 0.03] {
                let mut values = shot.values.clone();
                movable.iter().enumerate().for_each(|(k, i)| values[*i] += share * step[k] * units[k]);
                better = simulation
                    .end(&values, &shot.durations, work)?
                    .filter(|next| error(next) < 0.98 * error(&state))
                    .zip(Some(values));
                if better.is_some() {
                    break;
                }
            }
            let Some(better) = better else { break };
            (state, shot.values) = better;
            if simulation.bad.holds(&state, depth / 2.0) {
                break;
            }
        }
        if simulation.is_hit(&state) {
            return Ok(Some(Shot { hit: true, ..shot }));
        }
    }
    Ok(None)
}
