//! Variables at rest: they start at known values, and at those values their rates vanish whatever the others do.
//!
//! Later sources see them as constants. So a system that starts in an invariant subspace is only as large as that subspace.

use std::collections::{BTreeMap, BTreeSet};

use super::view::{View, subsystem};
use super::{FlowGoal, Name, Offer, Source};
use crate::algebra::{Allowance, Poly, Symbol};
use crate::budget::{Stop, limits};
use crate::logic::Formula;
use crate::symbolic::symbols_of;

pub enum Rest {
    Variables,
    /// Only if the argument of a function is among them.
    Functions,
}

/// A variable that keeps its value.
pub struct Resting {
    pub symbol: Symbol,
    /// A polynomial in the constants.
    pub value: Poly,
    /// Its rate is `numerator / denominator`.
    pub numerator: Poly,
    pub denominator: Poly,
}

impl Source for Rest {
    fn name(&self) -> Name {
        Name("rest")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let resting = self.variables(flow)?;
        if !resting.is_empty() && flow.cut_resting(&resting)? { flow.conclude() } else { Ok(()) }
    }
}

impl Rest {
    /// The variables that this source would propose.
    pub fn variables(&self, flow: &mut dyn FlowGoal) -> Result<Vec<Resting>, Stop> {
        let wanted = match self {
            Rest::Variables => flow.ode().variables(),
            Rest::Functions => &flow.view().names.symbols() & &flow.ode().variables(),
        };
        let found = if wanted.is_empty() { Vec::new() } else { resting(flow)? };
        let is_apt = found.len() <= limits::VECTOR_DARBOUX && found.iter().any(|x| wanted.contains(&x.symbol));
        Ok(if is_apt { found } else { Vec::new() })
    }
}

/// The largest set of such variables, among those on which the postcondition depends.
fn resting(flow: &mut dyn FlowGoal) -> Result<Vec<Resting>, Stop> {
    let (known, moving) = (flow.at_start()?, flow.ode().variables());
    let constants: BTreeSet<Symbol> = &symbols_of(known.iter().flat_map(|fact| fact.atoms())) - &moving;
    let (start, mut found) = (View::new(&known, &constants), Vec::new());
    for symbol in subsystem(flow.ode(), &Formula::all(flow.pending()).symbols()) {
        let value = start.poly(&Poly::var(symbol));
        if !flow.moves(&value)
            && let Some((mut field, denominator)) =
                flow.view().field(flow.ode(), &[symbol].into(), flow.context().budget)?
        {
            found.extend(field.equations.pop().map(|(_, numerator)| Resting { symbol, value, numerator, denominator }));
        }
    }
    loop {
        let values: BTreeMap<_, _> = found.iter().map(|x| (x.symbol, x.value.clone())).collect();
        found.retain(|x| Allowance::default().substitute(&x.numerator, &values).is_ok_and(|rate| rate.is_zero()));
        if found.len() == values.len() {
            return Ok(found);
        }
    }
}
