//! Barriers that see a function only through polynomial bounds on it, as a disturbance. They need far fewer variables than
//! those that follow its ghost.

use super::barrier::{self, Barriers};
use super::{FlowGoal, Name, Offer, Source};
use crate::algebra::Symbol;
use crate::kyx;
use crate::logic::{Function, Term};

/// Bounds on `y = f(t)` that hold for all `t`.
const BOUNDS: [(Function, &[&str]); 5] = [
    (Function::Sin, &["y*t <= t^2", "y*t >= t^2 - t^4/6", "y^2 <= t^2"]),
    (Function::Cos, &["y >= 1 - t^2/2", "y <= 1 - t^2/2 + t^4/24"]),
    (Function::Exp, &["y >= 1 + t", "y >= 1 + t + t^2/2 + t^3/6", "y*(1 - t) <= 1", "y*(1 - t + t^2/2 - t^3/6) <= 1"]),
    (Function::Tanh, &["y*t >= y^2", "y*t >= t^2 - t^4/3"]),
    (Function::Arctan, &["y*t >= y^2", "y*t >= t^2 - t^4/3", "y^2 <= 4"]),
];

/// With this tier of [`Barriers`].
pub struct Envelopes(pub usize);

impl Source for Envelopes {
    fn name(&self) -> Name {
        Barriers(self.0).name()
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let names = flow.view().names.clone();
        let ghosts = &names.symbols() & &flow.ode().variables();
        if ghosts.is_empty() {
            return Ok(());
        }
        let mut written = Vec::new();
        for (_, rate) in flow.ode().equations.iter().filter(|(x, _)| !ghosts.contains(x)) {
            rate.visit(&mut |term| {
                written.extend(matches!(term, Term::Call(..)).then(|| names.polynomial(term).ok()).flatten())
            });
        }
        for (call, name) in names.iter().filter(|(_, name)| ghosts.contains(name) && written.contains(name)) {
            let Term::Call(function, arguments) = call else { continue };
            let values = [(Symbol::new("y"), name.into()), (Symbol::new("t"), arguments[0].clone())].into();
            for text in BOUNDS.iter().filter(|(known, _)| known == function).flat_map(|(_, texts)| *texts) {
                let bound = kyx::formula(text).expect("a bound is well formed");
                flow.cut_consequence(bound.rewrite(&|term| term.replaced(&values)))?;
            }
        }
        barrier::seek(flow, self.0, &ghosts)
    }
}
