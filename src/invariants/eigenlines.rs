//! The invariant lines of a linear system in two variables, whose slopes are irrational or depend on its constants.

use super::bounds::signs;
use super::{FlowGoal, Name, Offer, Source};
use crate::algebra::Poly;
use crate::logic::{Function, Sign, Term};

pub struct Eigenlines;

impl Source for Eigenlines {
    fn name(&self) -> Name {
        Name("eigenvector")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        for field in flow.subsystems()? {
            let [(x, f), (y, g)] = &field.equations[..] else { continue };
            let [a, b, c, d] = [(f, x), (f, y), (g, x), (g, y)].map(|(rate, z)| rate.derivative(*z));
            let (x, y) = (Poly::var(*x), Poly::var(*y));
            let is_row = |rate: &Poly, p, q| !flow.moves(p) && !flow.moves(q) && *rate == &(p * &x) + &(q * &y);
            let (gap, two) = (&a - &d, Poly::int(2));
            let discriminant = &gap.pow(2) + &(&Poly::int(4) * &(&b * &c));
            if !is_row(f, &a, &b)
                || !is_row(g, &c, &d)
                || b.is_zero()
                || !flow.is_evident(Sign::Ge.of(discriminant.clone()).formula())?
            {
                continue;
            }
            let Some(root) = flow.follow(&[Function::Root(1, 2).of([Term::from(&discriminant)])])? else { continue };
            // For the eigenvalue `(a + d + r)/2` the form `(a - d + r)*x + 2*b*y` is a Darboux polynomial.
            let form = |r: Poly| &(&(&gap + &r) * &x) + &(&(&two * &b) * &y);
            let forms = [form(Poly::var(root[0])), form(-&Poly::var(root[0])), x.clone(), y.clone()];
            let candidates = signs(&forms, &flow.starting_points()?);
            flow.offer(candidates)?;
        }
        Ok(())
    }
}
