//! The projection of a set onto one of its unknowns, as in a cylindrical decomposition.

use std::collections::BTreeSet;

use super::{Field, conjuncts, equations, factors, lead, resultant, unknowns_of};
use crate::algebra::{Poly, Symbol};
use crate::budget::{Halt, Work};
use crate::logic::Condition;

/// Polynomials that describe where the shape of a set can change.
pub struct Projection {
    /// They vanish on all of the set.
    pub equations: Vec<Poly>,
    pub cuts: Vec<Poly>,
}

impl Projection {
    pub fn of(condition: &Condition) -> Self {
        let cuts: BTreeSet<_> = condition.atoms().into_iter().map(|atom| atom.poly.clone()).collect();
        Self { equations: equations(conjuncts(condition)), cuts: Vec::from_iter(cuts) }
    }

    /// Just the polynomials whose only unknown is `x`.
    pub fn only(mut self, x: Symbol) -> Self {
        let alone = |poly: &Poly| unknowns_of(poly).into_iter().eq([x]);
        self.equations.retain(alone);
        self.cuts.retain(alone);
        self
    }

    /// Eliminates the unknowns in turn. One more must be left after them.
    pub fn without(mut self, unknowns: &[Symbol], field: &Field, work: &mut Work) -> Result<Self, Halt> {
        for (index, &x) in unknowns.iter().enumerate() {
            self = self.eliminate(x, index + 1 == unknowns.len(), field, work)?;
        }
        Ok(self)
    }

    fn eliminate(self, x: Symbol, last: bool, field: &Field, work: &mut Work) -> Result<Self, Halt> {
        let meet = |a: &Poly, b: &Poly, work: &mut Work| field.reduce(resultant(a, b, x, work)?, work);
        let (mut bound, mut equations): (Vec<_>, Vec<_>) = self.equations.into_iter().partition(|p| p.degree_in(x) > 0);
        bound.sort_by_key(|poly| (poly.degree_in(x), poly.size()));
        for other in bound.iter().skip(1) {
            let common = meet(&bound[0], other, work)?;
            if last && !common.is_zero() {
                equations.push(common);
            } else if !common.is_zero() {
                equations.push(factors(&common, work)?.iter().try_fold(Poly::one(), |all, f| work.bounded(&all, f))?);
            }
        }
        if last && !equations.is_empty() {
            return Ok(Self { equations, cuts: Vec::new() });
        }
        let mut parts = BTreeSet::new();
        for poly in self.cuts.iter().chain(&bound) {
            parts.extend(factors(poly, work)?);
        }
        let (parts, mut cuts): (Vec<_>, Vec<_>) = parts.into_iter().partition(|poly| poly.degree_in(x) > 0);
        // On the zero set of an equation, only the meetings with that set matter.
        let mut leads = match bound.first() {
            Some(pivot) => factors(pivot, work)?,
            None => parts.clone(),
        };
        leads.retain(|poly| poly.degree_in(x) > 0);
        for (index, poly) in leads.iter().enumerate() {
            cuts.push(lead(poly, x));
            if poly.degree_in(x) > 1 {
                cuts.push(meet(poly, &poly.derivative(x), work)?);
            }
            for other in parts.iter().filter(|other| !leads[..=index].contains(other)) {
                cuts.push(meet(poly, other, work)?);
            }
        }
        cuts.retain(|poly| !unknowns_of(poly).is_empty());
        Ok(Self { equations, cuts })
    }
}
