//! Which polynomials are negative on which parts of a segment, so that it misses the bad set.

use super::legs::Ending;
use std::collections::BTreeMap;

use super::extents::Extents;
use super::model::{Expansion, Model};
use super::motion::along;
use super::segment::Segment;
use crate::algebra::Poly;
use crate::budget::limits;
use crate::logic::Condition;
use crate::numeric::Series;
use crate::symbolic::power_of_two;

/// The part of a segment, at its end, on which it must be outside the domain to be the last.
const LAST_PART: (f64, f64) = (255.0 / 256.0, 1.0);

/// Between two times of the segment, the polynomial is at most `-gap`.
#[derive(Clone)]
pub struct Negative {
    pub poly: Poly,
    pub times: (f64, f64),
    pub gap: f64,
}

#[derive(Clone)]
pub struct Cover {
    /// None is about clocks alone: that is left to arithmetic.
    pub negatives: Vec<Negative>,
    pub extents: Extents,
    pub ending: Option<Ending>,
}

struct Covering<'c> {
    model: &'c Model<'c>,
    segment: &'c Segment,
    extents: Extents,
    /// An upper bound on each polynomial, if it has one.
    bounds: BTreeMap<&'c Poly, Option<Series>>,
}

impl Cover {
    pub fn new(model: &Model, segment: &Segment, degree: usize) -> Option<Self> {
        let products = |atom: &Expansion| atom.from(1).map(|(offsets, _)| offsets.clone()).collect();
        let (sums, question) = (Vec::from_iter(model.atoms.values().map(products)), model.question);
        let extents = Extents::new(&segment.form, degree, &sums, model.tight);
        let (mut covering, mut parts) = (Covering { model, segment, extents, bounds: BTreeMap::new() }, Vec::new());
        covering.refute(&question.bad, (0.0, 1.0), 0, &mut parts)?;
        let endings = [(&question.domain, Ending::LeftDomain), (&question.timely, Ending::TooLate)];
        let ending = endings
            .into_iter()
            .find(|(set, _)| covering.refute(set, LAST_PART, limits::TUBE_HALVINGS, &mut parts).is_some());
        parts.sort_by(|a, b| a.0.cmp(b.0).then(a.1.0.total_cmp(&b.1.0)));
        let mut negatives: Vec<Negative> = Vec::new();
        for (poly, times) in parts {
            let earlier = negatives
                .last()
                .filter(|last| last.poly == *poly)
                .map(|last| (last.times.0, times.1.max(last.times.1)));
            let mut negative = |times| Some(Negative { poly: poly.clone(), times, gap: covering.gap(poly, times)? });
            match earlier.and_then(&mut negative) {
                Some(joined) => *negatives.last_mut()? = joined,
                None => negatives.push(negative(times)?),
            }
        }
        Some(Self { negatives, extents: covering.extents, ending: ending.map(|(_, ending)| ending) })
    }
}

impl<'c> Covering<'c> {
    fn gap(&mut self, poly: &'c Poly, (from, to): (f64, f64)) -> Option<f64> {
        let bound = || self.extents.upper(&along(&self.model.atoms[poly], &self.segment.centre, usize::MAX), 1.0);
        let bound = self.bounds.entry(poly).or_insert_with(bound).as_ref()?;
        let gap = -bound.between(from, to).ceiling();
        (gap > 1e-11 * bound.0.iter().map(|c| c.abs()).sum::<f64>()).then(|| power_of_two(gap / 4.0))
    }

    /// The fewest polynomials whose signs refute a condition between two times.
    fn reasons(&mut self, set: &'c Condition, times: (f64, f64)) -> Option<Vec<&'c Poly>> {
        match set {
            Condition::Atom(atom) => {
                let is_timed = self.model.atoms[&atom.poly].0.len() == 1;
                self.gap(&atom.poly, times).map(|_| Vec::from_iter((!is_timed).then_some(&atom.poly)))
            }
            Condition::All(parts) => parts.iter().filter_map(|part| self.reasons(part, times)).min_by_key(Vec::len),
            Condition::Any(parts) => {
                Some(parts.iter().map(|part| self.reasons(part, times)).collect::<Option<Vec<_>>>()?.concat())
            }
        }
    }

    fn refute(
        &mut self,
        set: &'c Condition,
        times: (f64, f64),
        depth: u32,
        found: &mut Vec<(&'c Poly, (f64, f64))>,
    ) -> Option<()> {
        if let Condition::Any(cases) = set {
            return cases.iter().try_for_each(|case| self.refute(case, times, depth, found));
        }
        if let Some(reasons) = self.reasons(set, times) {
            found.extend(reasons.into_iter().map(|poly| (poly, times)));
            return Some(());
        }
        let middle = times.0.midpoint(times.1);
        (depth < limits::TUBE_HALVINGS && self.reasons(set, (middle, middle)).is_some()).then_some(())?;
        [(times.0, middle), (middle, times.1)].into_iter().try_for_each(|half| self.refute(set, half, depth + 1, found))
    }
}
