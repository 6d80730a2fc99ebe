//! The tubes of a proof, as the ranges that they leave to each variable over time.

use std::collections::{BTreeMap, BTreeSet};

use faer::Mat;
use petgraph::graph::NodeIndex;

use crate::algebra::{Point, Poly, Rational, Symbol, number};
use crate::certificate::{Dag, Node, Rule};
use crate::check::Flow;
use crate::logic::{Condition, Sign};
use crate::numeric::dense::solve_definite;
use crate::symbolic::{approximate, exact};

/// A tube is cut across about so often, and each of its segments at least at both ends.
const SECTIONS: usize = 120;

/// The least and the greatest value of some symbols.
type Ranges = BTreeMap<Symbol, (f64, f64)>;

/// Sections in the order of their times.
pub struct Tube(Vec<(f64, Ranges)>);

impl Tube {
    /// The outline of the band of one variable, in time and value.
    pub fn band(&self, x: Symbol) -> Vec<[f64; 2]> {
        let ranges = || self.0.iter().filter_map(|(time, ranges)| Some((*time, *ranges.get(&x)?)));
        let lower = ranges().map(|(time, (low, _))| [time, low]);
        lower.clone().chain(ranges().rev().map(|(time, (_, high))| [time, high])).chain(lower.take(1)).collect()
    }
}

/// One tube for each chain of segments. A proof that splits the initial set has several.
pub fn tubes(proof: &Dag) -> Vec<Tube> {
    let segment = |index: NodeIndex| {
        let mut below = std::iter::successors(Some(index), |index| proof.premises(*index).first().copied());
        let found = below.find(|index| !matches!(proof[*index].rule, Rule::Weaken { .. }))?;
        matches!(proof[found].rule, Rule::Segment { .. }).then_some(found)
    };
    let next = |index: &NodeIndex| segment(proof.premises(*index)[1]);
    let all = BTreeSet::from_iter(proof.0.node_indices().filter_map(segment));
    let later = BTreeSet::from_iter(all.iter().filter_map(next));
    let tube = |first: &NodeIndex| {
        let chain = Vec::from_iter(std::iter::successors(Some(*first), next));
        let (mut start, mut sections, steps) = (0.0, Vec::new(), SECTIONS.div_ceil(chain.len()) as i64);
        for index in chain {
            let Rule::Segment { time, duration, .. } = &proof[index].rule else { continue };
            let Some((inside, clocks)) = invariant(proof, index, *time) else { break };
            for now in (0..=steps).map(|step| duration * number::ratio(step, steps)) {
                let readings = clocks.iter().map(|(clock, rate)| (*clock, rate * &now)).collect();
                sections.extend(ranges(&inside.at(&readings)).map(|ranges| (start + approximate(&now), ranges)));
            }
            start += approximate(duration);
        }
        Tube(sections)
    };
    all.difference(&later).map(tube).collect()
}

/// The polynomial that is not negative along a segment, and the rates of its clocks, which start at 0.
fn invariant(proof: &Dag, segment: NodeIndex, time: Symbol) -> Option<(Poly, Vec<(Symbol, Rational)>)> {
    let mut clocks = vec![(time, number::int(1))];
    for index in std::iter::successors(proof.premises(segment).first().copied(), |at| proof.premises(*at).pop()) {
        match &proof[index].rule {
            Rule::DiffGhost { name, offset, .. } => clocks.push((*name, offset.clone())),
            Rule::DiffCut { .. } => {
                let mut below = std::iter::successors(Some(index), |at| proof.premises(*at).first().copied()).skip(1);
                let Node { sequent, rule } =
                    &proof[below.find(|at| !matches!(proof[*at].rule, Rule::Weaken { .. }))?];
                if let (Rule::Barrier, Ok(Condition::Atom(atom))) =
                    (rule, Condition::new(Flow::of(&sequent.goal).ok()?.post))
                {
                    return (atom.sign == Sign::Ge).then_some((atom.poly, clocks));
                }
            }
            _ => {}
        }
    }
    None
}

/// The bounding box of the set in which a polynomial is not negative, if that is an ellipsoid.
fn ranges(inside: &Poly) -> Option<Ranges> {
    let symbols = Vec::from_iter(inside.symbols());
    let slopes = Vec::from_iter(symbols.iter().map(|x| inside.derivative(*x)));
    let curvature =
        |i: usize, j: usize| slopes[i].derivative(symbols[j]).as_constant().map_or(f64::NAN, |c| -approximate(&c));
    let (size, origin) = (symbols.len(), Point::from_iter(symbols.iter().map(|x| (*x, number::int(0)))));
    let form = Mat::from_fn(size, size, curvature);
    let pull =
        slopes.iter().map(|slope| slope.eval(&origin).map(|value| approximate(&value))).collect::<Option<Vec<_>>>()?;
    let centre = solve_definite(&form, &pull).filter(|centre| centre.iter().all(|value| value.is_finite()))?;
    // The terms of a thin tube cancel by more digits than floating point has.
    let height =
        approximate(&inside.eval(&symbols.iter().copied().zip(centre.iter().map(|value| exact(*value))).collect())?);
    let range = |i: usize| {
        let unit = Vec::from_iter((0..size).map(|j| f64::from(i == j)));
        let radius = (2.0 * height.max(0.0) * solve_definite(&form, &unit)?[i]).sqrt();
        Some((symbols[i], (centre[i] - radius, centre[i] + radius)))
    };
    (0..size).map(range).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ranges_of(formula: &str) -> Option<Vec<(f64, f64)>> {
        let Ok(Condition::Atom(atom)) = Condition::new(&crate::kyx::formula(formula).unwrap()) else { panic!() };
        ranges(&atom.poly).map(|ranges| ranges.into_values().collect())
    }

    #[test]
    fn a_tilted_ellipse_gives_its_shadow_and_not_its_slice() {
        let found = ranges_of("(x-1000-y)^2 + y^2 <= 10^(-10)").unwrap();
        let expected = [(1000.0, 2f64.sqrt() * 1e-5), (0.0, 1e-5)];
        for ((low, high), (centre, radius)) in found.into_iter().zip(expected) {
            assert!((low - (centre - radius)).abs() < 1e-9 && (high - (centre + radius)).abs() < 1e-9, "{low} {high}");
        }
        assert_eq!((ranges_of("x^2 - y^2 <= 1"), ranges_of("x^4 <= 1")), (None, None));
    }
}
