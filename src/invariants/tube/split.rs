//! Halves a starting set that is too wide for one tube, until the forecast for each piece is safe.

use super::legs::Pieces;
use super::plan::{Plan, plan, widest};
use super::question::Question;
use crate::algebra::{Poly, number};
use crate::budget::{Halt, Work, limits};
use crate::logic::Sign;

/// The plans for the whole starting set, or else for its pieces.
pub fn plans(question: &Question, work: &mut Work) -> Result<Option<Pieces<Plan>>, Halt> {
    if let Some(whole) = plan(question, work)? {
        return Ok(Some(Pieces::Whole(whole)));
    }
    let Some(pieces @ Pieces::Halves(..)) = halved(question, &mut (limits::TUBE_PIECES - 1), work)? else {
        return Ok(None);
    };
    let mut price = 0.0;
    pieces.try_map(&mut |piece| {
        let plan = plan(piece, work)?.inspect(|plan| price += plan.price);
        Ok(plan.filter(|_| price < limits::TUBE_SUMMANDS))
    })
}

/// `None` if it takes more than so many `cuts`.
fn halved(question: &Question, cuts: &mut usize, work: &mut Work) -> Result<Option<Pieces<Question>>, Halt> {
    let Some(j) = widest(question, work)? else { return Ok(Some(Pieces::Whole(question.clone()))) };
    let (low, high) = question.ranges[j].clone();
    if *cuts == 0 || low == high {
        return Ok(None);
    }
    *cuts -= 1;
    let middle = (&low + &high) / number::int(2);
    let below = Sign::Ge.of((&Poly::constant(middle.clone()) - &Poly::var(question.field.equations[j].0)).primitive());
    let mut half = |range| {
        let mut half = question.clone();
        half.ranges[j] = range;
        halved(&half, cuts, work)
    };
    let Some(lower) = half((low, middle.clone()))? else { return Ok(None) };
    Ok(half((middle, high))?.map(|upper| Pieces::Halves(below, [lower, upper].into())))
}
