//! Where a barrier matters, which decides the coordinates in which it is sought.

use std::collections::{BTreeMap, BTreeSet};

use super::Separation;
use super::runs::Runs;
use crate::algebra::Symbol;
use crate::arithmetic::sos::scaling::{Extent, Scaling, extents};
use crate::logic::Atom;
use crate::numeric::{FastPoly, State};

/// The least box around some values.
#[derive(Default)]
struct Hull(BTreeMap<Symbol, Extent>);

impl Hull {
    fn add(&mut self, symbol: Symbol, value: f64) {
        if value.is_finite() {
            let extent = self.0.entry(symbol).or_insert(Extent::between(value, value));
            (extent.low, extent.high) = (extent.low.min(value), extent.high.max(value));
        }
    }

    /// Adds how far a state must move along each axis to satisfy an atom that it violates.
    fn reach(&mut self, atom: &Atom, symbols: &[Symbol], state: &State, wanted: impl Fn(Symbol) -> bool) {
        let poly = FastPoly::new(&atom.poly, symbols);
        let violated = poly.eval(state) < 0.0;
        for (k, &symbol) in symbols.iter().enumerate().filter(|(_, symbol)| violated && wanted(**symbol)) {
            let mut moved = state.clone();
            let mut values = (-20..20).flat_map(|bits| [1.0, -1.0].map(|sign| state[k] + sign * 2f64.powi(bits)));
            let crosses = |value: &f64| {
                moved[k] = *value;
                poly.eval(&moved) > 0.0
            };
            values.find(crosses).into_iter().for_each(|value| self.add(symbol, value));
        }
    }
}

/// The domain's bounds, or else a box around the pieces and the trajectories from the initial set.
pub fn region(question: &Separation, scope: &BTreeSet<Symbol>) -> BTreeMap<Symbol, Extent> {
    let (mut hull, target) = (Hull::default(), extents(&question.unsafe_piece));
    for (symbol, extent) in question.initial.iter().flat_map(|piece| extents(piece)).chain(target.clone()) {
        hull.add(symbol, extent.low);
        hull.add(symbol, extent.high);
    }
    let (mut settling, mut escaping) = (BTreeSet::new(), BTreeSet::new());
    for piece in &question.initial {
        let runs = Runs::new(&question.field, &question.domain, piece, scope);
        let starts = runs.starts(&Scaling::default(), 4);
        for (atom, start) in question.unsafe_piece.iter().flat_map(|atom| starts.first().map(|start| (atom, start))) {
            hull.reach(atom, &runs.symbols, start, |symbol| !target.contains_key(&symbol));
        }
        for states in starts.iter().map(|start| runs.from(start, 1e-5)).filter(|states| states.len() > 1) {
            for (k, &symbol) in runs.symbols.iter().enumerate() {
                let travel =
                    |part: &[State]| part.iter().map(|state| (state[k] - states[0][k]).abs()).fold(0.0, f64::max);
                if travel(&states) <= 1.5 * travel(&states[..states.len() / 2]) {
                    states.iter().for_each(|state| hull.add(symbol, state[k]));
                    settling.insert(symbol);
                } else {
                    escaping.insert(symbol);
                }
            }
        }
    }
    let mut region = hull.0;
    let mut widths: Vec<f64> = region.values().map(|extent| extent.high - extent.low).filter(|w| *w > 0.0).collect();
    widths.sort_by(f64::total_cmp);
    let typical = widths.get(widths.len() / 2).copied().unwrap_or(1.0);
    for (symbol, extent) in &mut region {
        let (centre, mut radius) = ((extent.high + extent.low) / 2.0, (extent.high - extent.low) / 2.0);
        // Where neither simulation nor the unsafe piece shows a range, a symbol gets as much room as the others.
        let shown = target.contains_key(symbol) || (settling.contains(symbol) && !escaping.contains(symbol));
        if radius == 0.0 || !shown {
            radius = radius.max(typical / 2.0);
        }

        // Too large a box is worse than too small a one, as high powers then swamp the rest.
        let size = 0.8 * (centre.abs() + radius);
        // A shift hides the system's sparsity and any equilibrium at the origin, so it must be worth it.
        *extent = if size > 6.0 * radius {
            Extent::between(centre - radius, centre + radius)
        } else {
            Extent::between(-size, size)
        };
    }
    region.extend(extents(&question.domain).into_iter().filter(|(_, extent)| extent.is_bounded()));
    region
}
