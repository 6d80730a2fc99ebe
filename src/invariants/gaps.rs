//! A flow cannot jump a gap in its domain, so it stays on the side where it starts.

use super::{FlowGoal, Name, Offer, Source};
use crate::budget::limits;
use crate::logic::{Condition, Sign};

/// For two cases `p >= 0` and `q >= 0` of the domain, the sides of `p = q`, which runs between them if anything does.
pub struct Gaps;

impl Source for Gaps {
    fn name(&self) -> Name {
        Name("gap in the domain")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let domain = Condition::all(flow.conditions(&[flow.ode().domain.clone()])?);
        let mut borders = Vec::new();
        for cases in domain.into_conjuncts().into_iter().map(Condition::into_disjuncts) {
            let moving = |case: &Condition| {
                Vec::from_iter(case.atoms().into_iter().map(|atom| atom.poly.clone()).filter(|p| flow.moves(p)))
            };
            let sides: Vec<_> = cases.iter().take(limits::GAPS).map(moving).collect();
            for (index, side) in sides.iter().enumerate() {
                for (p, q) in side.iter().flat_map(|p| sides[..index].iter().flatten().map(move |q| (p, q))) {
                    borders.extend(
                        [(p - q).primitive(), (p + q).primitive()]
                            .into_iter()
                            .filter(|_| borders.len() < limits::GAPS)
                            .collect::<Vec<_>>(),
                    );
                }
            }
            if let [only] = &cases[..]
                && let Condition::Atom(atom) = only
                && atom.sign == Sign::Ne
            {
                borders.push(atom.poly.clone());
            }
        }
        let mut candidates = Vec::new();
        for border in borders {
            if flow.moves(&border) && flow.is_evident(Sign::Ne.of(border.clone()).formula())? {
                candidates.extend([-&border, border].map(|side| Sign::Gt.of(side).into()));
            }
        }
        if candidates.is_empty() { Ok(()) } else { flow.offer(candidates) }
    }
}
