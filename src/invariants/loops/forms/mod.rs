//! One polynomial `B >= 0` for each mode, from one sum-of-squares program over all jumps and flows.
//!
//! `B` is not negative at the start and negative where the conclusion fails. A jump keeps at least a fixed share
//! of it, and a flow lets it decay at no more than a fixed rate. With those fixed, the conditions are linear in `B`.

mod identity;
mod system;

use super::LoopGoal;
use super::model::{Model, in_mode};
use super::paths::{Motion, Solving};
use crate::algebra::number;
use crate::arithmetic::sos::program::Outcome;
use crate::arithmetic::sos::solve::solve;
use crate::budget::{Halt, Work, limits, settle};
use crate::invariants::{Context, Name, Offer, Source};
use crate::logic::{Condition, Formula};
pub use system::Shape;
use system::{Found, Piece, System, unsafe_pieces};

/// Polynomials of this degree.
pub struct Forms(pub u32, pub Shape);

/// The share that a jump keeps, and the rate at which a flow may decay, the likeliest first.
const RATES: [((i64, i64), (i64, i64)); 9] = [
    ((1, 1), (0, 1)),
    ((7, 8), (1, 4)),
    ((1, 1), (1, 4)),
    ((1, 1), (1, 1)),
    ((1, 2), (1, 1)),
    ((31, 32), (1, 16)),
    ((1, 1), (1, 32)),
    ((3, 4), (4, 1)),
    ((127, 128), (-1, 4)),
];

impl Source for Forms {
    fn name(&self) -> Name {
        Name("Lyapunov function")
    }

    fn for_loop(&self, goal: &mut dyn LoopGoal) -> Offer {
        let (Some(model), context) = (goal.model()?, goal.context()) else { return Ok(()) };
        let (key, search) = ((goal.sequent().clone(), self.0, self.1), || settle(self.find(&model, context)));
        let found = context.cache.get("forms", &key, context.budget, search)?;
        let Some(Found { parts, flows }) = &*found else { return Ok(()) };
        let modes = (!model.modes[0].is_empty()).then(|| Condition::any(model.modes.iter().map(in_mode)).formula());
        let parts = modes.into_iter().chain(parts.iter().cloned());
        match self.1 {
            Shape::Supported => goal.offer_parts(parts.collect()),
            _ => goal.offer_sure(&Formula::all(parts), flows),
        }
    }
}

impl Forms {
    fn find(&self, model: &Model, context: Context) -> Result<Found, Halt> {
        let work = &mut Work::new(limits::FORMS * u64::from(self.0.pow(3)), context.budget);
        let pieces = unsafe_pieces(model)?;
        let mut systems = vec![System::new(model, &model.paths, &pieces, (self.0, self.1), context)?];
        // A solution is exact, but a derivative has the lower degree.
        let mut flows = model.paths.iter().flat_map(|path| &path.flows);
        if self.1 != Shape::Timed && flows.any(|flow| matches!(flow.motion, Motion::Solved(_))) {
            let paths = model.paths(Solving::Never, context, work)?;
            systems.push(System::new(model, &paths, &pieces, (self.0, self.1), context)?);
        }
        let mut all = Found::default();
        match separate(&systems, &pieces, work)? {
            Some(found) => return Ok(found),
            None if pieces.len() < 2 => return Err(Halt::Spent),
            None => {}
        }
        for piece in pieces.chunks(1) {
            let found = separate(&systems, piece, work)?.ok_or(Halt::Spent)?;
            all.parts.extend(found.parts);
            all.flows.extend(found.flows);
        }
        Ok(all)
    }
}

fn separate(systems: &[System], pieces: &[Piece], work: &mut Work) -> Result<Option<Found>, Halt> {
    let mut tried = Vec::new();
    for (&(share, decay), system) in RATES.iter().flat_map(|rates| systems.iter().map(move |system| (rates, system))) {
        let program =
            system.program(pieces, &number::ratio(share.0, share.1), &number::ratio(decay.0, decay.1), work)?;
        if !tried.contains(&program) && program.cost() <= work.left() / 2 {
            tried.push(program.clone());
            if let Outcome::Solved(solution) = solve(program, work)? {
                return Ok(Some(system.read(&solution.frees)));
            }
        }
    }
    Ok(None)
}
