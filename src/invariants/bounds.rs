//! What the starting states have in common: signs and bounds of polynomials.

use num_traits::{Signed, Zero};

use super::FlowGoal;
use crate::algebra::{Point, Poly, Rational, number};
use crate::budget::Stop;
use crate::logic::{Atom, Condition, Sign};
use crate::symbolic::simplest_between;

/// The signs that each polynomial has at all the starting points, strongest first.
pub fn signs(polys: &[Poly], starts: &[Point]) -> Vec<Condition> {
    let mut conditions = Vec::new();
    for poly in polys {
        let (up, down) = (poly.primitive(), -&poly.primitive());
        let atoms = [
            Sign::Eq.of(up.clone()),
            Sign::Gt.of(up.clone()),
            Sign::Gt.of(down.clone()),
            Sign::Ge.of(up),
            Sign::Ge.of(down),
        ];
        let held = atoms.into_iter().filter(|atom| starts.iter().all(|point| atom.holds(point) == Some(true)));
        conditions.extend(held.map(Condition::from));
    }
    conditions
}

/// Lower and upper bounds on `poly / denominator` at the start, if the denominator has one sign.
pub fn bounds(flow: &mut dyn FlowGoal, poly: &Poly, denominator: &Poly) -> Result<Vec<Condition>, Stop> {
    let mut bounds = Vec::new();
    for (poly, denominator) in [poly.clone(), -poly].iter().flat_map(|p| [(p, denominator.clone()), (p, -denominator)])
    {
        bounds.extend(upper_bound(flow, poly, &denominator)?.map(Condition::from));
    }
    Ok(bounds)
}

/// An atom `c*denominator - poly >= 0` that holds at the start, with `c` close to the best.
pub fn upper_bound(flow: &mut dyn FlowGoal, poly: &Poly, denominator: &Poly) -> Result<Option<Atom>, Stop> {
    let sampled = flow.starting_points()?;
    let starts = Vec::from_iter(sampled.iter().map(|point| flow.view().names.corrected(point)));
    let value = |point| Some(poly.eval(point)? / denominator.eval(point).filter(Signed::is_positive)?);
    let values: Option<Vec<Rational>> = starts.iter().map(value).collect();
    let Some((least, mut low)) = values.and_then(|values| values.iter().min().cloned().zip(values.into_iter().max()))
    else {
        return Ok(None);
    };
    let below = |bound: &Rational| Sign::Ge.of((&denominator.scale(bound) - poly).primitive());
    let mut holds = |bound: &Rational| flow.holds_at_start(below(bound).formula());
    // A bound that touches a rounded value would need very fine lemmas.
    if starts == *sampled && number::bits(&low) <= 48 && holds(&low)? {
        return Ok(Some(below(&low)));
    }
    let spread = [&low - &least, low.abs(), number::int(1)].into_iter().find(|spread| !spread.is_zero());
    let mut step = spread.expect("the last is not zero") / number::int(64);
    for _ in 0..5 {
        let mut high = simplest_between(Some(&(&low + &step)), Some(&(&low + &step + &step)));
        if !holds(&high)? {
            (low, step) = (high, step * number::int(4));
            continue;
        }
        for _ in 0..if starts == *sampled { 3 } else { 0 } {
            let quarter = (&high - &low) / number::int(4);
            let middle = simplest_between(Some(&(&low + &quarter)), Some(&(&high - &quarter)));
            if holds(&middle)? { high = middle } else { low = middle }
        }
        return Ok(Some(below(&high)));
    }
    Ok(None)
}
