//! Trajectories from random states of a set.

use std::collections::BTreeSet;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::algebra::{Poly, Symbol, VectorField};
use crate::logic::{Atom, Condition};
use crate::search::simulate::{FastCondition, FastPoly, Limits, Simulator};
use crate::search::sos::frame::{Frame, extents};

/// A value for each symbol.
pub type State = Vec<f64>;

pub struct Runs {
    pub symbols: Vec<Symbol>,
    simulator: Simulator,
    atoms: Vec<Atom>,
}

impl Runs {
    /// The states also have a value for each symbol of the `scope`.
    pub fn new(field: &VectorField, domain: &[Atom], piece: &[Atom], scope: &BTreeSet<Symbol>) -> Self {
        let atoms = [piece, domain].concat();
        let polys = atoms.iter().map(|atom| &atom.poly).chain(field.equations.iter().map(|(_, rate)| rate));
        let symbols: Vec<Symbol> =
            (&polys.flat_map(Poly::symbols).collect::<BTreeSet<_>>() | scope).into_iter().collect();
        Self { simulator: Simulator::new(field, &conjunction(domain), &symbols), symbols, atoms }
    }

    /// The first states of the trajectory from `start`, up to where it leaves the domain.
    pub fn from(&self, start: &[f64], tolerance: f64) -> Vec<State> {
        let limits = Limits { duration: 1e9, steps: 120, tolerance, ..Limits::default() };
        self.simulator.run(start, &limits)
    }

    /// Up to `count` states of the piece, most of them near its boundary. A thin piece may get none.
    /// Where it has no bound, they come from a few units of the frame.
    pub fn starts(&self, frame: &Frame, count: usize) -> Vec<State> {
        let (bounds, condition) = (extents(&self.atoms), FastCondition::new(&conjunction(&self.atoms), &self.symbols));
        let range = |&symbol: &Symbol| {
            let unit = FastPoly::new(&frame.enter(&Poly::var(symbol)), &[symbol]);
            let (near, far) = (unit.eval(&[-3.0]), unit.eval(&[3.0]));
            match bounds.get(&symbol) {
                Some(extent) if extent.is_bounded() => (extent.low, extent.high),
                Some(extent) if extent.low.is_finite() => (extent.low, extent.low + (far - near) / 2.0),
                Some(extent) => (extent.high - (far - near) / 2.0, extent.high),
                None => (near, far),
            }
        };
        let ranges: Vec<(f64, f64)> = self.symbols.iter().map(range).collect();
        let random = &mut ChaCha8Rng::seed_from_u64(0);
        // Clamping puts many draws on faces and in corners.
        let mut share = || random.random_range(-0.3..1.3f64).clamp(1e-6, 1.0 - 1e-6);
        let mut draw = || ranges.iter().map(|(low, high)| low + (high - low) * share()).collect::<State>();
        let holds = |state: &State| condition.holds(state, 1e-12);
        let middle = ranges.iter().map(|(low, high)| (low + high) / 2.0).collect();
        let candidates = [middle].into_iter().chain((0..20 * count).map(|_| draw()));
        let mut found: Vec<State> = candidates.filter(holds).take(count.div_ceil(4)).collect();
        for mut inside in found.clone().into_iter().cycle().take(count - found.len()) {
            let mut outside = draw();
            for _ in 0..8 {
                let between = inside.iter().zip(&outside).map(|(a, b)| (a + b) / 2.0).collect();
                if holds(&between) { inside = between } else { outside = between }
            }
            found.push(inside);
        }
        found.dedup();
        found
    }
}

fn conjunction(atoms: &[Atom]) -> Condition {
    Condition::all(atoms.iter().cloned().map(Condition::from))
}
