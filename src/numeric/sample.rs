//! Seeded random states: where to start a descent, in a set, and near another state.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{FastAtom, FastCondition};

/// A value for each symbol.
pub type State = Vec<f64>;

/// The last point found to hold, when the range from one that does to one that may not is halved so often.
pub fn bisect((mut inside, mut outside): (f64, f64), halvings: usize, mut holds: impl FnMut(f64) -> bool) -> f64 {
    for _ in 0..halvings {
        let middle = inside.midpoint(outside);
        *if holds(middle) { &mut inside } else { &mut outside } = middle;
    }
    inside
}

pub struct Sampler(pub ChaCha8Rng);

impl Default for Sampler {
    fn default() -> Self {
        Self(ChaCha8Rng::seed_from_u64(0))
    }
}

impl Sampler {
    /// A number between `-reach` and `reach`.
    pub fn offset(&mut self, reach: f64) -> f64 {
        reach * self.0.random_range(-1.0..1.0)
    }

    /// Of a few states, the one that violates the atoms least. Each round has another scale.
    pub fn promising(&mut self, atoms: &[&FastAtom], dimension: usize, round: usize) -> State {
        const SCALES: [f64; 12] = [1.5, 4.0, 0.5, 12.0, 2.0, 1.0, 0.1, 100.0, 3.0, 30.0, 0.01, 3000.0];
        let mixed = round >= SCALES.len() && round % 5 < 2;
        let mut coordinate = || {
            let scale = SCALES[if mixed { self.0.random_range(0..SCALES.len()) } else { round % SCALES.len() }];
            self.offset(scale)
        };
        let violation = |x: &State| -atoms.iter().map(|atom| atom.margin(x).min(0.0)).sum::<f64>();
        let states = (0..=7 * (round % 3)).map(|_| (0..dimension).map(|_| coordinate()).collect());
        states.map(|x| (violation(&x), x)).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1
    }

    /// Up to `count` states of a set within a box, most of them near its boundary. A thin set may get none.
    pub fn within(&mut self, set: &FastCondition, ranges: &[(f64, f64)], count: usize) -> Vec<State> {
        // Clamping puts many draws on faces and in corners.
        let mut share = || self.0.random_range(-0.3..1.3f64).clamp(1e-6, 1.0 - 1e-6);
        let mut draw = || ranges.iter().map(|(low, high)| low + (high - low) * share()).collect::<State>();
        let holds = |state: &State| set.holds(state, 1e-12);
        let middle = ranges.iter().map(|(low, high)| (low + high) / 2.0).collect();
        let candidates = [middle].into_iter().chain((0..20 * count).map(|_| draw()));
        let mut found: Vec<State> = candidates.filter(holds).take(count.div_ceil(4)).collect();
        for inside in found.clone().into_iter().cycle().take(count - found.len()) {
            let outside = draw();
            let along = |t: f64| inside.iter().zip(&outside).map(|(a, b)| a + t * (b - a)).collect();
            found.push(along(bisect((0.0, 1.0), 8, |t| holds(&along(t)))));
        }
        found.dedup();
        found
    }

    /// Another state of a set, with some of the movable coordinates changed by up to about `reach`
    /// times their size; or the same one. Near a boundary most directions lead outside, so the reach shrinks.
    pub fn near(&mut self, state: &[f64], set: &FastCondition, movable: &[usize], reach: f64) -> State {
        let moved = |attempt: i32| {
            let mut moved = state.to_vec();
            for &index in movable {
                if self.0.random_bool(0.6) {
                    moved[index] += self.offset(reach / f64::from(1 << (attempt / 6))) * (1.0 + state[index].abs());
                }
            }
            moved
        };
        (0..60).map(moved).find(|moved| moved != state && set.holds(moved, 1e-13)).unwrap_or_else(|| state.to_vec())
    }
}
