//! The states from which the methods of this module may disprove a claim.

use std::ops::ControlFlow;

use crate::algebra::Point;
use crate::arithmetic::sample;
use crate::budget::{Effort, Stop, limits};
use crate::check::Flow;
use crate::logic::{Condition, Formula, Program, Sequent, Sign};
use crate::numeric::{Applications, End, FastFlow, Limits};
use crate::search::prover::Prover;
use crate::search::schedule::Stage;
use crate::symbolic::squares;

/// Whether a simulation from a state stays clear of the bad states, for as long as it is in the domain.
fn seems_safe(flow: Flow, start: &Point) -> Option<bool> {
    const TOLERANCE: f64 = 1e-6;
    let FastFlow { simulator, start: state, domain, bad } = FastFlow::new(flow.ode, flow.post, start, false)?;
    let (limits, mut is_hit) = (Limits { duration: 1e6, tolerance: 1e-9, ..Limits::default() }, false);
    let end = simulator.observe(&state, &limits, |_, state| {
        is_hit = bad.holds(state, TOLERANCE);
        if is_hit || !domain.holds(state, TOLERANCE) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    // A step may pass over an equation.
    let is_thin = Applications::default().condition(flow.post)?.atoms().iter().any(|atom| atom.sign == Sign::Ne);
    Some(!is_hit && !is_thin && end != End::BlowUp)
}

impl Prover<'_> {
    /// The states from which a run may refute a claim about an ODE that no other method runs: one that is not polynomial,
    /// or whose runs touch the boundary of its domain.
    pub(in crate::search::prover) fn refuting_starts(
        &mut self,
        start: &Sequent,
        claim: &Formula,
    ) -> Result<Vec<Point>, Stop> {
        if self.plan.effort == Effort::Normal && self.plan.stage == Stage::Algebra {
            return self.unattracted(start, claim);
        }
        let is_due =
            self.plan.effort == Effort::Normal && matches!(self.plan.stage, Stage::Problem | Stage::Barriers(1));
        let may_graze = |flow: Flow| self.plan.stage == Stage::Barriers(1) && flow.ode.domain != Formula::True;
        let Some(flow) = Flow::of(claim).ok().filter(|flow| is_due && (flow.ode.field().is_err() || may_graze(*flow)))
        else {
            return Ok(Vec::new());
        };
        let (known, is_exact) =
            (self.known(&start.facts)?, start.facts.iter().all(|fact| Condition::new(fact).is_ok()));
        let mut starts =
            sample(&known, if is_exact { limits::STARTING_POINTS } else { limits::REFUTING_STARTS }, self.budget)?;
        starts.retain(|start| seems_safe(flow, start) != Some(true));
        starts.truncate(limits::REFUTING_STARTS);
        Ok(starts)
    }

    /// States that may never get to the origin, for a claim with a diamond over an ODE: other equilibria, and any other state.
    fn unattracted(&mut self, start: &Sequent, claim: &Formula) -> Result<Vec<Point>, Stop> {
        let mut field = None;
        claim.visit(&mut |part| {
            if let Some((Program::Ode(ode), _)) = part.as_diamond() {
                field = ode.field().ok();
            }
        });
        let Some(field) = field else { return Ok(Vec::new()) };
        let mut known = self.known(&start.facts)?;
        known.push(Sign::Gt.of(squares(field.variables())).into());
        let others = sample(&known, 1, self.budget)?;
        known.extend(field.equations.into_iter().map(|(_, rate)| Sign::Eq.of(rate).into()));
        Ok([sample(&known, 1, self.budget)?, others].concat())
    }
}
