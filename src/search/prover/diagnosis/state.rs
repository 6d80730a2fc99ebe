//! The state of a failed step: whether it really shows the failure, and its values in the names of the model.

use num_traits::ToPrimitive;

use super::Diagnosis;
use crate::algebra::{Rational, Symbol};
use crate::budget::{Budget, Effort, Work};
use crate::logic::{Formula, Term};
use crate::numeric::{Applications, FastCondition};
use crate::search::prover::failure::{Counterexample, OldNames};
use crate::search::{Binding, Number};
use crate::symbolic::Quantified;

/// The relative error that a state may have if it is only near an irrational one.
const TOLERANCE: f64 = 1e-6;
/// Longer fractions are shown as decimals.
const LONGEST: usize = 12;

fn decimal(value: &Rational) -> f64 {
    value.to_f64().unwrap_or(f64::NAN)
}

/// Whether a formula is seen to have a truth value in a state, with the true values of its functions. One that has a
/// program or an undefined symbol has neither, and nor has one that divides by zero.
pub fn holds(formula: &Formula, wanted: bool, state: &Counterexample) -> bool {
    if !formula.is_first_order() || !formula.undefined().is_empty() {
        return false;
    }
    let has_call = formula.has_term(|term| matches!(term, Term::Call(..)));
    if !has_call && state.exact || !formula.is_arithmetic() {
        let budget = Budget::new(std::time::Duration::MAX);
        return Quantified::default().is(formula, wanted, &state.point, &mut Work::at(Effort::Quick, &budget))
            == Ok(true);
    }
    let applications = Applications::default();
    let Some(condition) = applications.condition(formula) else { return false };
    let symbols = Vec::from_iter(formula.symbols().into_iter().chain(applications.symbols()));
    let mut values = Vec::from_iter(symbols.iter().map(|x| state.point.get(x).map_or(0.0, decimal)));
    applications.compile(&symbols).update(&mut values);
    let condition = FastCondition::new(&if wanted { condition } else { condition.negated() }, &symbols);
    values.iter().all(|value| value.is_finite()) && condition.holds(&values, TOLERANCE)
}

impl Diagnosis<'_, '_> {
    /// Puts a state into the reason, with the symbols of a formula first.
    pub(super) fn show(&mut self, state: &Counterexample, about: &Formula, old: &OldNames) {
        let binding = |name: String, symbol: &Symbol| {
            let value = state.point.get(symbol)?;
            let exact = Some(value.to_string()).filter(|text| state.exact && text.len() <= LONGEST);
            Some(Binding { name, value: Number { exact, decimal: decimal(value) } })
        };
        let first = about.symbols();
        let mut own = Vec::from_iter(state.point.keys().filter(|x| self.prover.reserved.contains(x)));
        own.sort_by_key(|x| (!first.contains(x), !self.start.contains_key(x)));
        let earlier =
            old.iter().filter(|(_, name)| first.contains(name)).map(|(x, name)| binding(format!("old({x})"), name));
        self.reason.state = earlier.chain(own.into_iter().map(|x| binding(x.to_string(), x))).flatten().collect();
        self.reason.start = self.start.iter().filter_map(|(x, name)| binding(x.to_string(), name.as_ref()?)).collect();
    }
}
