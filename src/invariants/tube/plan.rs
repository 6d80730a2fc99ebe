//! Chooses the first ellipsoid of a tube, and then the longest segments after which its forecast is still safe.

use crate::algebra::{Monomial, Symbol};
use faer::Mat;

use super::cover::Cover;
use super::forecast::Forecast;

use super::model::Model;
use super::question::Question;
use super::segment::{Joint, Request, Segment};
use crate::budget::{Halt, Work, limits};
use crate::numeric::bisect;
use crate::symbolic::{approximate, power_of_two};

/// Whether the bounds are tight, and the caution of the forecast. The first gives the shortest witnesses.
const ATTEMPTS: [(bool, f64); 3] = [(false, 0.8), (true, 0.99), (false, 0.1)];
/// The least and the most by which a whole tube may grow beyond need, as exponents of `e`.
const SLACKS: (f64, f64) = (0.05, 50.0);
/// The slack that the start of a tube leaves, if it can. No tube spends more than twice this: a fat one has large errors.
const AMPLE: f64 = 2.0;
/// The most slack for one segment, since a polynomial follows fast growth badly.
const SEGMENT_SLACK: f64 = 0.4;
/// The shares of its slack that a segment spends on its margin, in turn, and the share that it must leave to later ones.
const SPENT: [f64; 2] = [0.7, 0.25];
const KEPT: f64 = 0.92;
/// The degrees of the centre and of the form, in the order in which they are tried.
const DEGREES: [(usize, usize); 7] = [(7, 6), (7, 3), (4, 5), (4, 4), (4, 3), (3, 2), (2, 1)];
/// A rate along the centre should not have a higher degree.
const HIGHEST: usize = 15;
/// The least width of a starting set, relative to the distances that the variables travel.
const THINNEST: f64 = 1e-8;

pub struct Plan {
    /// For each variable, half of the width of a box around the first centre. It holds the start, and lies in the first ellipsoid.
    pub halves: Vec<f64>,
    pub segments: Vec<(Segment, Cover)>,
}

pub fn plan(question: &Question, work: &mut Work) -> Result<Option<Plan>, Halt> {
    let size = |((low, high), travel)| {
        let sizes = [approximate(&(high - low + travel)), approximate(high).abs(), 1.0];
        sizes.into_iter().find(|size| *size > 1e-9 * sizes[1]).unwrap_or(1.0)
    };
    let scales: Vec<_> =
        question.ranges.iter().map(|(low, high)| (low, high)).zip(&question.travels).map(size).collect();
    for (tight, caution) in ATTEMPTS {
        let forecast = Forecast::new(Model::new(question, tight), &scales, caution);
        let mut planner = Planner { forecast, scales: &scales, horizon: approximate(&question.horizon) };
        let plan = work.part(work.left() / 3 * 2, |work| planner.plan(work))?.flatten();
        if plan.is_some() {
            return Ok(plan);
        }
    }
    Ok(None)
}

struct Planner<'q> {
    forecast: Forecast<'q>,
    scales: &'q [f64],
    horizon: f64,
}

impl Planner<'_> {
    fn plan(&mut self, work: &mut Work) -> Result<Option<Plan>, Halt> {
        let Some((mut joint, halves)) = self.start(work)? else { return Ok(None) };
        let (mut segments, mut longest) = (Vec::new(), 2.0 * self.horizon);
        while segments.len() < limits::TUBE_SEGMENTS {
            let Some((segment, cover, end)) = self.segment(&joint, longest, work)? else { break };
            let is_last = cover.ending.is_some();
            (joint, longest) = (end, 3.0 * segment.duration);
            segments.push((segment, cover));
            if is_last {
                return Ok(Some(Plan { halves, segments }));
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
        let padded = padding * prices.iter().zip(self.scales).map(|(price, scale)| price * scale).fold(0.0, f64::max);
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
        let mut paddings = (1..).map(|step| 0.25f64.powi(step) / 4.0).take_while(|padding| *padding > THINNEST);
        let mut is_safe = |padding: f64, slack: f64| match self.around(padding) {
            Some(start) => Ok(self.forecast.is_safe(&start.0.moment, slack / self.horizon, work)?.then_some(start)),
            None => Ok::<_, Halt>(None),
        };
        let Some(thinnest) = is_safe(THINNEST, SLACKS.0)? else { return Ok(None) };

        if is_safe(THINNEST, AMPLE)?.is_none() {
            return Ok(Some(thinnest));
        }
        let widest = paddings
            .find_map(|padding| is_safe(padding, AMPLE).map(|start| start.map(|_| padding)).transpose())
            .transpose()?;
        // The bounds of a long segment need more room than the forecast knows.
        Ok(widest.and_then(|padding| self.around(padding / 4.0)).or(Some(thinnest)))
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
        let left = (1.01 * left).max(self.horizon / 64.0);
        let (step, top) = (power_of_two(left / 12.0), 2.0 * power_of_two(left));
        let ladder = (0..).flat_map(|k| [1.0, 0.75].map(|factor| factor * top * 0.5f64.powi(k)));
        let shorter =
            ladder.take_while(|duration| *duration > self.horizon / 2048.0).filter(|duration| *duration < 0.95 * left);
        [(left / step).ceil() * step].into_iter().chain(shorter).filter(|duration| *duration <= longest).collect()
    }

    fn segment(&self, joint: &Joint, longest: f64, work: &mut Work) -> Result<Option<(Segment, Cover, Joint)>, Halt> {
        let (model, slack) = (&self.forecast.model, self.slack(joint, work)?);
        let attempt = |request: Request, work: &mut Work| {
            let Some(segment) = Segment::new(&self.forecast, joint, request, work)? else {
                return Ok(None);
            };
            let Some((cover, end)) = Cover::new(model, &segment).zip(segment.end(joint)) else {
                return Ok(None);
            };
            let goes_on = cover.ending.is_some() || self.forecast.is_safe(&end.moment, KEPT * slack, work)?;
            Ok::<_, Halt>(goes_on.then_some((segment, cover, end)))
        };
        // A parameter is constant along the centre, so it adds nothing to the degree of a rate.
        let equations = &model.question.field.equations;
        let moves = |x: &Symbol| !equations.iter().any(|(y, rate)| x == y && rate.is_zero());
        let degree =
            |monomial: &Monomial| monomial.powers().iter().filter(|(x, _)| moves(x)).map(|(_, n)| *n as usize).sum();
        let steepest = equations
            .iter()
            .flat_map(|(_, rate)| rate.terms())
            .map(|(monomial, _)| degree(monomial))
            .max()
            .unwrap_or(1);
        let left =
            self.forecast.exit(&joint.moment, slack.min(2.0 * AMPLE / self.horizon) / 2.0, work)?.max(self.horizon)
                - joint.moment.time;
        let (mut durations, mut best, mut lowest) = (self.durations(left, longest), None, f64::INFINITY);
        // Lower degrees reach no further than the first, but may cost less for the time that they cover.
        for (centre, form) in DEGREES {
            let (degrees, mut found) = ((centre.min((HIGHEST / steepest.max(1)).max(3)), form), None);
            for &duration in &durations {
                let most = slack.min(SEGMENT_SLACK / duration).min(2.0 * AMPLE / self.horizon);
                let mut tries =
                    SPENT.into_iter().map(|share| attempt(Request { duration, slack: share * most, degrees }, work));
                found = tries.find_map(Result::transpose).transpose()?;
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
