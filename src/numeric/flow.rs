//! One run of an ODE as it is written, with the states that break a postcondition.

use super::{Applications, FastCondition, Simulator};
use crate::algebra::{Point, VectorField};
use crate::logic::{Condition, Formula, Ode};
use crate::symbolic::approximate;

pub struct FastFlow {
    pub simulator: Simulator,
    pub start: Vec<f64>,
    pub domain: FastCondition,
    pub bad: FastCondition,
}

impl FastFlow {
    /// Unless it `stops`, the simulator ignores the domain. `None` if some term has no numerical value.
    pub fn new(ode: &Ode, post: &Formula, start: &Point, stops: bool) -> Option<Self> {
        let applications = Applications::default();
        let equations =
            ode.equations.iter().map(|(x, rate)| Some((*x, applications.poly(rate)?))).collect::<Option<_>>()?;
        let (domain, bad) = (applications.condition(&ode.domain)?, applications.condition(post)?.negated());
        let symbols =
            Vec::from_iter(post.clone().after(ode.clone()).symbols().into_iter().chain(applications.symbols()));
        let (mut state, compiled) = (
            Vec::from_iter(symbols.iter().map(|x| start.get(x).map_or(0.0, approximate))),
            applications.compile(&symbols),
        );
        compiled.update(&mut state);
        let simulator =
            Simulator::new(&VectorField { equations }, &if stops { domain.clone() } else { Condition::TRUE }, &symbols)
                .with(compiled);
        let [domain, bad] = [domain, bad].map(|condition| FastCondition::new(&condition, &symbols));
        Some(Self { simulator, start: state, domain, bad })
    }
}
