//! Simulated states on which every barrier has a known sign.

use std::collections::BTreeSet;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::setting::Setting;
use crate::algebra::{Monomial, Poly, Symbol, VectorField};
use crate::logic::{Atom, Condition};
use crate::search::simulate::{FastCondition, FastPoly, Limits, Simulator, approximate};
use crate::search::sos::dense::dot;
use crate::search::sos::frame::extents;
use crate::search::sos::relax;
use crate::search::{Budget, Stop};

/// The trajectories and the states kept, for each sign.
const STARTS: usize = 24;
const STATES: usize = 40;
/// States further out than this, in the setting's frame, say little.
const FAR: f64 = 20.0;

/// States in the setting's frame, with a coordinate for each symbol of its scope.
#[derive(Debug)]
pub struct Samples {
    symbols: Vec<Symbol>,
    /// The initial set reaches these.
    reached: Vec<Vec<f64>>,
    /// These reach the unsafe piece.
    doomed: Vec<Vec<f64>>,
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
        let row = |state: &Vec<f64>, sign: f64| {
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
fn visited(setting: &Setting, field: &VectorField, pieces: &[&[Atom]], budget: &Budget) -> Result<Vec<Vec<f64>>, Stop> {
    let domain = &setting.domain.given;
    let atoms = pieces.iter().copied().flatten().chain(domain).map(|atom| &atom.poly);
    let used = atoms.chain(field.equations.iter().map(|(_, rate)| rate)).flat_map(Poly::symbols);
    let symbols: Vec<Symbol> = (&used.collect::<BTreeSet<_>>() | &setting.scope).into_iter().collect();
    let framed = |symbol: &Symbol| FastPoly::new(&setting.frame.leave(&Poly::var(*symbol)), &symbols);
    let coordinates: Vec<FastPoly> = setting.scope.iter().map(framed).collect();
    let simulator = Simulator::new(field, &conjunction(domain), &symbols);
    let duration = 2000.0 * approximate(&setting.speed);
    let limits = Limits { duration, steps: 120, stride: duration, tolerance: 1e-7, ..Limits::default() };
    let mut states = Vec::new();
    for piece in pieces {
        for start in starts(setting, &[piece, &domain[..]].concat(), &symbols, STARTS.div_ceil(pieces.len())) {
            budget.check()?;
            let run = simulator.run(&start, &limits).points;
            let framed = run.iter().map(|(_, state)| coordinates.iter().map(|x| x.eval(state)).collect::<Vec<f64>>());
            states.extend(framed.take_while(|state| state.iter().all(|x| x.abs() < FAR)));
        }
    }
    Ok(states)
}

fn conjunction(atoms: &[Atom]) -> Condition {
    Condition::all(atoms.iter().cloned().map(Condition::from))
}

/// Random states that satisfy the atoms, most of them near the boundary. A thin set may get none.
fn starts(setting: &Setting, atoms: &[Atom], symbols: &[Symbol], count: usize) -> Vec<Vec<f64>> {
    let (bounds, condition) = (extents(atoms), FastCondition::new(&conjunction(atoms), symbols));
    let range = |&symbol: &Symbol| {
        let unit = FastPoly::new(&setting.frame.enter(&Poly::var(symbol)), &[symbol]);
        let (low, high) =
            bounds.get(&symbol).map_or((f64::NEG_INFINITY, f64::INFINITY), |extent| (extent.low, extent.high));
        (unit.eval(&[-3.0]).max(low).min(high), unit.eval(&[3.0]).min(high).max(low))
    };
    let ranges: Vec<(f64, f64)> = symbols.iter().map(range).collect();
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    let mut draw = || {
        ranges
            .iter()
            .map(|(low, high)| low + (high - low) * random.random_range(-0.3..1.3f64).clamp(1e-6, 1.0 - 1e-6))
            .collect::<Vec<f64>>()
    };
    let holds = |state: &Vec<f64>| condition.holds(state, 1e-12);
    let middle = ranges.iter().map(|(low, high)| (low + high) / 2.0).collect();
    let mut found: Vec<Vec<f64>> =
        [middle].into_iter().chain((0..20 * count).map(|_| draw())).filter(holds).take(count / 4 + 1).collect();
    for index in 0..if found.is_empty() { 0 } else { count - found.len() } {
        let (mut inside, mut outside) = (found[index % (count / 4 + 1)].clone(), draw());
        for _ in 0..8 {
            let between = inside.iter().zip(&outside).map(|(a, b)| (a + b) / 2.0).collect();
            if holds(&between) { inside = between } else { outside = between }
        }
        found.push(inside);
    }
    found.dedup();
    found
}

/// Some of the states, each as far from the earlier ones as can be. Distances shrink away from the origin.
fn spread(states: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let squash = |state: &Vec<f64>| {
        let scale = (1.0 + dot(state, state)).sqrt().recip();
        state.iter().map(|x| x * scale).chain([scale]).collect::<Vec<f64>>()
    };
    let directions: Vec<Vec<f64>> = states.iter().map(squash).collect();
    let mut closeness = vec![-1.0; states.len()];
    let mut chosen = Vec::new();
    while let Some(next) = (0..states.len()).min_by(|&a, &b| f64::total_cmp(&closeness[a], &closeness[b]))
        && chosen.len() < STATES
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
