//! Chooses the first ellipsoid of a tube, and then the longest segments after which its forecast is still safe.

use faer::Mat;

use super::cover::Cover;
use super::fit;
use super::forecast::Forecast;
use super::model::Model;
use super::motion::Request;
use super::question::Question;
use super::segment::{Joint, Segment};
use crate::algebra::Rational;
use crate::budget::{Halt, Work, limits};
use crate::numeric::bisect;
use crate::symbolic::{approximate, power_of_two};

/// Whether the bounds are tight, the caution of the forecast, and the most segments. The first gives the shortest
/// witnesses, unless it has so little slack that it needs many segments.
const ATTEMPTS: [(bool, f64, usize); 3] =
    [(false, 0.8, 10), (true, 0.97, limits::TUBE_SEGMENTS), (false, 0.1, limits::TUBE_SEGMENTS)];
/// The least and the most by which a whole tube may grow beyond need, as exponents of `e`.
const SLACKS: (f64, f64) = (0.05, 50.0);
/// The slack that the start of a tube leaves, if it can. No tube spends more than twice this: a fat one has large errors.
const AMPLE: f64 = 2.0;
/// The slack that each piece of a split start must leave. With less, its segments would be many.
const MODEST: f64 = 0.5;
/// The most slack for one segment, since a polynomial follows fast growth badly.
const SEGMENT_SLACK: f64 = 0.4;
/// The share of its slack that a segment spends on its margin, and the share that it must leave to later ones.
const SPENT: f64 = 0.2;
const KEPT: f64 = 0.98;
/// The degrees of the centre, of the form and of tight shadows, in the order in which they are tried.
const DEGREES: [(usize, usize, usize); 5] = [(7, 5, 8), (7, 3, 4), (5, 4, 7), (4, 3, 5), (3, 2, 3)];
/// A rate along the centre should not have a higher degree.
const HIGHEST: usize = 28;
/// The least width of a starting set, relative to the distances that the variables travel.
const THINNEST: f64 = 1e-8;

pub struct Plan {
    /// For each variable, half of the width of a box around the first centre. It holds the start, and lies in the first ellipsoid.
    pub halves: Vec<f64>,
    pub segments: Vec<(Segment, Cover)>,
    /// Roughly the summands in their witnesses.
    pub price: f64,
}

pub fn plan(question: &Question, work: &mut Work) -> Result<Option<Plan>, Halt> {
    for attempt in ATTEMPTS {
        let plan =
            work.part(work.left() / 4 * 3, |work| Planner::new(question, attempt).plan(attempt.2, work))?.flatten();
        if plan.is_some() {
            return Ok(plan);
        }
    }
    Ok(None)
}

/// `None` if the forecast leaves some slack. Else the variable whose starting range does the most harm.
pub fn widest(question: &Question, work: &mut Work) -> Result<Option<usize>, Halt> {
    let mut planner = Planner::new(question, ATTEMPTS[1]);
    if let Some((joint, _)) = planner.start(work)?
        && planner.forecast.is_safe(&joint.moment, MODEST / planner.horizon, work)?
    {
        return Ok(None);
    }
    let harms = question
        .ranges
        .iter()
        .enumerate()
        .map(|(j, (low, high))| (j, approximate(&(high - low)) * planner.forecast.weight(0.0)[(j, j)].sqrt()));
    Ok(harms.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(j, _)| j))
}

struct Planner<'q> {
    forecast: Forecast<'q>,
    scales: Vec<f64>,
    horizon: f64,
}

impl<'q> Planner<'q> {
    fn new(question: &'q Question, (tight, caution, _): (bool, f64, usize)) -> Self {
        let size = |((low, high), travel): (&(Rational, Rational), &Rational)| {
            let sizes = [approximate(&(high - low + travel)), approximate(high).abs(), 1.0];
            sizes.into_iter().find(|size| *size > 1e-9 * sizes[1]).unwrap_or(1.0)
        };
        let scales = Vec::from_iter(question.ranges.iter().zip(&question.travels).map(size));
        let forecast = Forecast::new(Model::new(question, tight), &scales, caution);
        Self { forecast, scales, horizon: approximate(&question.horizon) }
    }

    fn plan(&mut self, most: usize, work: &mut Work) -> Result<Option<Plan>, Halt> {
        let Some((mut joint, halves)) = self.start(work)? else { return Ok(None) };
        let (mut segments, mut last, mut price) = (Vec::new(), None, 0.0);
        while segments.len() < most && price < limits::TUBE_SUMMANDS {
            let Some((segment, cover, end)) = self.segment(&joint, last, work)? else {
                if self.forecast.relax() { continue } else { break }
            };
            let is_last = cover.ending.is_some();
            (joint, last) = (end, Some(segment.duration));
            price += segment.price(&self.forecast.model);
            segments.push((segment, cover));
            if is_last {
                return Ok(Some(Plan { halves, segments, price }));
            }
        }
        Ok(None)
    }

    /// The ellipsoid around the starting box that has the least weight. No side of the box is much thinner than `padding`.
    fn around(&self, padding: f64) -> Option<(Joint, Vec<f64>)> {
        let (question, n) = (self.forecast.model.question, self.scales.len());
        let ranges = Vec::from_iter(question.ranges.iter().map(|(low, high)| (approximate(low), approximate(high))));
        let prices = Vec::from_iter((0..n).map(|j| self.forecast.weight(0.0)[(j, j)].sqrt()));
        let stated: f64 = ranges.iter().zip(&prices).map(|((low, high), price)| price * (high - low) / 2.0).sum();
        let padded = padding * prices.iter().zip(&self.scales).map(|(price, scale)| price * scale).fold(0.0, f64::max);
        let least = padded.max(stated / 50.0 / n as f64);
        let side = |j: usize| {
            let ((low, high), most) = (ranges[j], self.scales[j] / 8.0);
            let half = ((high - low) / 2.0).max((least / prices[j]).min(most));
            let step = power_of_two(half / if half > high - low { 4.0 } else { 1024.0 });
            ((low.midpoint(high) / step).round() * step, (half / step + 0.6).ceil() * step)
        };
        let (mut centre, halves): (Vec<_>, Vec<_>) = (0..n).map(side).unzip();
        let shares = Vec::from_iter(halves.iter().zip(&prices).map(|(half, price)| (half * price).max(least)));
        let diagonal = |j: usize| {
            let best = shares[j] / shares.iter().sum::<f64>() / halves[j].powi(2);
            (best / power_of_two(best / 512.0) - 0.01).floor() * power_of_two(best / 512.0)
        };
        centre.extend(question.clocks.iter().map(|clock| approximate(&clock.start)));
        Some((Joint::new(0.0, centre, Mat::from_fn(n, n, |i, j| if i == j { diagonal(i) } else { 0.0 }))?, halves))
    }

    /// Learns the weights, and then makes the start as wide as leaves ample slack: a fat tube needs a less accurate centre.
    fn start(&mut self, work: &mut Work) -> Result<Option<(Joint, Vec<f64>)>, Halt> {
        let (slack, mut dangers) = (6.0 * SLACKS.0 / self.horizon, Vec::new());
        while dangers.len() < limits::TUBE_SWEEPS {
            let Some((joint, _)) = self.around(THINNEST) else { return Ok(None) };
            dangers.push(self.forecast.sweep(&joint.moment, slack, work)?);
            if dangers.len() >= 3 && dangers[dangers.len() - 1] < self.forecast.caution / 4.0 {
                break;
            }
        }
        let Some(thinnest) = self.around(THINNEST) else { return Ok(None) };
        if !self.forecast.is_safe(&thinnest.0.moment, SLACKS.0 / self.horizon, work)? {
            return Ok(None);
        }
        self.forecast.tame(&thinnest.0.moment, SLACKS.0 / self.horizon, work)?;
        let paddings = (1..).map(|step| 0.25f64.powi(step) / 4.0).take_while(|padding| *padding > THINNEST);
        let most = self.slack(&thinnest.0, work)?;
        let (wanted, narrowing) = match AMPLE / self.horizon {
            // The bounds of a long segment need more room than the forecast knows.
            ample if ample <= most => (ample, 4.0),
            _ => (0.9 * most, 1.0),
        };
        for padding in paddings {
            if let Some(start) = self.around(padding)
                && self.forecast.is_safe(&start.0.moment, wanted, work)?
            {
                return Ok(self.around(padding / narrowing));
            }
        }
        Ok(Some(thinnest))
    }

    /// The most slack with which the rest of the tube is safe.
    fn slack(&self, joint: &Joint, work: &mut Work) -> Result<f64, Halt> {
        let mut halt = Ok(());
        let exponent = bisect((SLACKS.0.ln(), SLACKS.1.ln()), 7, |exponent| {
            let is_safe = self.forecast.is_safe(&joint.moment, exponent.exp() / self.horizon, work);
            is_safe.map_err(|reason| halt = Err(reason)).unwrap_or(false)
        });
        halt.map(|()| exponent.exp() / self.horizon)
    }

    /// Durations with short numbers, from one that reaches beyond the horizon down to a hopeless one.
    fn durations(&self, left: f64, longest: f64) -> Vec<f64> {
        let left = 1.01 * left;
        let (step, top) = (power_of_two(left / 12.0), 2.0 * power_of_two(left));
        let ladder = (0..).flat_map(|k| [1.0, 0.75].map(|factor| factor * top * 0.5f64.powi(k)));
        let shorter =
            ladder.take_while(|duration| *duration > self.horizon / 2048.0).filter(|duration| *duration < 0.95 * left);
        [(left / step).ceil() * step].into_iter().chain(shorter).filter(|duration| *duration <= longest).collect()
    }

    /// The segment after one of the duration `last`.
    fn segment(
        &self,
        joint: &Joint,
        last: Option<f64>,
        work: &mut Work,
    ) -> Result<Option<(Segment, Cover, Joint)>, Halt> {
        let (model, slack) = (&self.forecast.model, self.slack(joint, work)?);
        let (usual, longest) = last.map_or((self.horizon / 64.0, 2.0 * self.horizon), |last| (last, 3.0 * last));
        let attempt = |request: Request, work: &mut Work| {
            let Some(segment) = fit::segment(&self.forecast, joint, request, work)? else {
                return Ok(None);
            };
            let Some((cover, end)) = [request.degrees.1, request.degrees.2]
                .into_iter()
                .find_map(|degree| Cover::new(model, &segment, degree))
                .zip(segment.end(joint))
            else {
                return Ok(None);
            };
            // The forecast is a little noisy, so ever shorter segments would not keep the slack either.
            let kept = KEPT * (request.duration / usual).min(1.0).sqrt().sqrt();
            let goes_on = cover.ending.is_some() || self.forecast.is_safe(&end.moment, kept * slack, work)?;
            Ok::<_, Halt>(goes_on.then_some((segment, cover, end)))
        };
        let exit = self.forecast.exit(&joint.moment, slack.min(2.0 * AMPLE / self.horizon) / 2.0, work)?;
        // A segment that ends on the border of the domain needs one more, although no time is left.
        let left = (exit.max(self.horizon) - joint.moment.time).max(self.horizon / 64.0);
        let (mut durations, mut best, mut lowest) = (self.durations(left, longest), None, f64::INFINITY);
        // Lower degrees reach no further than the first, but may cost less for the time that they cover.
        for (centre, form, shadows) in DEGREES {
            let (degrees, mut found) =
                ((centre.min((HIGHEST / model.steepest).max(3)), form, if model.tight { shadows } else { form }), None);
            for &duration in &durations {
                let most = slack.min(SEGMENT_SLACK / duration).min(2.0 * AMPLE / self.horizon);
                found = attempt(Request { duration, slack: SPENT * most, degrees }, work)?;
                if found.is_some() {
                    break;
                }
            }
            let Some(found) = found else { if best.is_some() { continue } else { break } };
            let (duration, price) = (found.0.duration, found.0.price(model) / found.0.duration.min(left));
            if best.is_none() {
                durations.retain(|other| (duration / 2.0..=duration).contains(other));
            }
            if price < lowest {
                (lowest, best) = (price, Some(found));
            }
        }
        Ok(best)
    }
}
