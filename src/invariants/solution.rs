//! Polynomial solutions, derived as invariants so that no further rule is trusted.

use std::collections::BTreeMap;

use super::view::subsystem;
use super::{FlowGoal, Name, Offer, Source};
use crate::algebra::{Poly, Symbol};
use crate::logic::{Condition, Sign};
use crate::symbolic::{polynomial_solution, vanishing};

pub struct Solution;

impl Source for Solution {
    fn name(&self) -> Name {
        Name("solution")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        // No name in a model has this character.
        let (time, mut paths, mut clock) = (Symbol::new("#time"), Vec::new(), None);
        for (x, _) in &flow.ode().equations {
            let field = flow.view().field(flow.ode(), &subsystem(flow.ode(), &[*x].into()), flow.context().budget)?;
            let Some((field, _)) = field.filter(|(_, denominator)| denominator.degree() == 0) else { continue };
            let solution = field
                .variables()
                .into_iter()
                .zip(polynomial_solution(&field, time, &field.variables()).unwrap_or_default());
            paths.extend(solution.into_iter().find(|(y, _)| y == x));
            clock = clock.or((field.equations == [(*x, Poly::one())]).then_some(*x));
        }
        if paths.is_empty() {
            return Ok(());
        }
        let mut values: BTreeMap<_, _> =
            flow.remember_start()?.into_iter().map(|(x, old)| (x, Poly::var(old))).collect();
        let elapsed = match clock {
            Some(clock) => &Poly::var(clock) - &values[&clock],
            None => Poly::var(flow.add_clock()?),
        };
        values.insert(time, elapsed.clone());
        paths.sort_by_key(|(_, path)| path.degree_in(time));
        let equations =
            vanishing(paths.iter().map(|(x, path)| (&Poly::var(*x) - &path.substitute(&values)).primitive()));
        if flow.cut(vec![Condition::all([Sign::Ge.of(elapsed).into(), equations])])? { flow.conclude() } else { Ok(()) }
    }
}
