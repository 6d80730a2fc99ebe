//! Trajectories from random states of a set.

use std::collections::BTreeSet;

use crate::algebra::{Poly, Symbol, VectorField};
use crate::arithmetic::sos::scaling::{Scaling, extents};
use crate::logic::Atom;
use crate::numeric::{FastCondition, FastPoly, Limits, Sampler, Simulator, State};
use crate::symbolic::conjunction;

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
    /// Where it has no bound, they come from a few units of the scaled coordinates.
    pub fn starts(&self, scaling: &Scaling, count: usize) -> Vec<State> {
        let (bounds, condition) = (extents(&self.atoms), FastCondition::new(&conjunction(&self.atoms), &self.symbols));
        let range = |&symbol: &Symbol| {
            let unit = FastPoly::new(&scaling.enter(&Poly::var(symbol)), &[symbol]);
            let (near, far) = (unit.eval(&[-3.0]), unit.eval(&[3.0]));
            match bounds.get(&symbol) {
                Some(extent) if extent.is_bounded() => (extent.low, extent.high),
                Some(extent) if extent.low.is_finite() => (extent.low, extent.low + (far - near) / 2.0),
                Some(extent) => (extent.high - (far - near) / 2.0, extent.high),
                None => (near, far),
            }
        };
        let ranges: Vec<(f64, f64)> = self.symbols.iter().map(range).collect();
        Sampler::default().within(&condition, &ranges, count)
    }
}
