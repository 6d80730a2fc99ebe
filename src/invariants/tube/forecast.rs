//! Predicts whether a tube will stay safe, and learns which errors matter for that.
//!
//! The best lengths of the [model](super::model) depend on the future: an error is cheap in a direction that dies out or
//! that the claim ignores. A sweep follows the tube forwards, and then carries backwards the derivative of its danger by the
//! shape. That matrix is the weight `W`, and the length `l_j` is the root of `trace(W*Q)/W_jj`.

use crate::numeric::dense::dot;
use faer::{Mat, Scale};

use super::model::{Expansion, Model, Widths};
use crate::algebra::Poly;
use crate::budget::{Halt, Work, limits};
use crate::logic::Condition;
use crate::numeric::advance;
use crate::symbolic::approximate;

/// No direction counts for less than this share of the weight, with loose bounds and with tight ones. A rounder ellipsoid
/// is easier to fit.
const LEAST_WEIGHTS: [f64; 2] = [0.03, 0.002];
/// The weight of the size of the last ellipsoid. Without it the directions that no longer matter would blow up at the end.
const LAST_WEIGHT: f64 = 0.05;
/// The danger of all times counts by this power, so that mostly the worst does.
const EMPHASIS: i32 = 8;
/// A sweep ends where the tube reaches so many times as far as it may.
const HOPELESS: f64 = 4.0;

#[derive(Clone)]
pub struct Moment {
    pub time: f64,
    pub state: Vec<f64>,
}

pub struct Forecast<'q> {
    pub model: Model<'q>,
    /// By increasing time. Each holds until the next.
    weights: Vec<(f64, Mat<f64>)>,
    /// The danger that counts as safe. The bounds of a segment are looser than those of a forecast.
    pub caution: f64,
    /// A tube whose errors make it grow faster than this counts as unsafe.
    fastest: f64,
}

/// The share that the tube takes of the room between its centre and a set, with the atom that gives the room.
type Danger<'e> = (f64, Option<&'e Expansion>);

impl<'q> Forecast<'q> {
    pub fn new(model: Model<'q>, scales: &[f64], caution: f64) -> Self {
        let weight = Mat::from_fn(model.size, model.size, |i, j| if i == j { scales[i].powi(-2) } else { 0.0 });
        Self { model, weights: vec![(0.0, weight)], caution, fastest: f64::INFINITY }
    }

    pub fn weight(&self, time: f64) -> &Mat<f64> {
        &self.weights[self.weights.partition_point(|(from, _)| *from <= time).saturating_sub(1)].1
    }

    fn least_weight(&self) -> f64 {
        LEAST_WEIGHTS[usize::from(self.model.tight)]
    }

    fn trace(&self, weight: &Mat<f64>, state: &[f64]) -> f64 {
        let rows = state[self.model.shape..].chunks(self.model.size).enumerate();
        rows.map(|(i, row)| dot(row, weight.col_as_slice(i))).sum()
    }

    pub fn lengths(&self, Moment { time, state }: &Moment) -> Vec<f64> {
        let weight = self.weight(*time);
        let trace = self.trace(weight, state);
        (0..self.model.size)
            .map(|j| (weight[(j, j)] / trace + self.least_weight() / self.model.square(state, j)).sqrt().recip())
            .collect()
    }

    /// The polynomial `zero` is taken to vanish.
    fn danger(&self, set: &Condition, state: &[f64], widths: &Widths, zero: Option<&Poly>) -> Danger<'_> {
        let order = |a: &Danger, b: &Danger| a.0.total_cmp(&b.0);
        let each = |part| self.danger(part, state, widths, zero);
        match set {
            Condition::All(parts) => parts.iter().map(each).min_by(order).unwrap_or((f64::INFINITY, None)),
            Condition::Any(parts) => parts.iter().map(each).max_by(order).unwrap_or((0.0, None)),
            Condition::Atom(atom) => {
                let expansion = &self.model.atoms[&atom.poly];
                let (middle, half) = widths.spread(expansion, 1, state);
                let room = -expansion.value(state) - middle;
                let vanishes = zero.is_some_and(|zero| *zero == atom.poly || *zero == -&atom.poly);
                // Two clocks may reach their bounds together, and rounding must not decide which is first.
                if room > 1e-10 * expansion.0[0].1.size(state, 0.0) && half >= 0.0 && !vanishes {
                    (half / room, Some(expansion))
                } else {
                    (f64::INFINITY, None)
                }
            }
        }
    }

    /// Follows the tube until it has left the domain or is as dangerous as `limit`, and gives its greatest danger.
    fn follow(
        &self,
        from: &Moment,
        slack: f64,
        limit: f64,
        work: &mut Work,
        mut observe: impl FnMut(&Moment, Danger),
    ) -> Result<f64, Halt> {
        let (model, mut now, mut worst) = (&self.model, from.clone(), 0.0f64);
        let danger = |set, state: &[f64], zero| self.danger(set, state, &model.widths(state, &model.watched), zero);
        let mut visit = |moment: &Moment, zero| {
            let found = danger(&model.question.bad, &moment.state, zero);
            observe(moment, found);
            worst = worst.max(found.0);
            (found.0, worst)
        };
        let (mut step, mut before) = (0.0f64, 0.0);
        for _ in 0..limits::TUBE_STEPS {
            let (present, worst) = visit(&now, None);
            let has_left = |set| danger(set, &now.state, None).0 < self.caution;
            if worst >= limit || has_left(&model.question.domain) || has_left(&model.question.timely) {
                return Ok(worst);
            }
            if now.time > 2.0 * approximate(&model.question.horizon) {
                break;
            }
            let lengths = self.lengths(&now);
            let mut later = |step: f64| {
                work.spend(8 * model.cost)?;
                let rate = |_, state: &[f64]| model.rate(state, &lengths, |j| model.margin(state, &lengths, slack, j));
                Ok::<_, Halt>(Moment { time: now.time + step, state: advance(&now.state, step, rate) })
            };
            if model.growth(&now.state, &lengths) > self.fastest {
                break;
            }
            let stride = model.stride(&now.state, &lengths, slack);
            // The danger may have a sharp peak, so it must not change much in one step.
            let change = (present - std::mem::replace(&mut before, present)).abs() / self.caution;
            let longest = if present > 0.8 * self.caution { stride / 3.0 } else { stride };
            step = (step * (0.08 / change).min(2.0)).max(stride / 8.0).min(longest);
            let next = later(step)?;
            // The tube may be in danger only at the moment at which it crosses a border.
            for (poly, atom) in &model.atoms {
                let (before, after) = (atom.value(&now.state), atom.value(&next.state));
                if before * after <= 0.0 && before != after {
                    let guess = step * before / (before - after);
                    let miss = atom.value(&later(guess)?.state);
                    visit(&later(guess + step * miss / (before - after))?, Some(*poly));
                }
            }
            now = next;
        }
        Ok(f64::INFINITY)
    }

    pub fn is_safe(&self, from: &Moment, slack: f64, work: &mut Work) -> Result<bool, Halt> {
        Ok(self.follow(from, slack, self.caution, work, |_, _| {})? < self.caution)
    }

    /// Admits only tubes whose errors are not much larger than those of this one. A fatter tube may still be safe, but it
    /// is close to blowing up, and its segments are short.
    pub fn tame(&mut self, from: &Moment, slack: f64, work: &mut Work) -> Result<(), Halt> {
        let mut peak = 0.0f64;
        self.follow(from, slack, self.caution, work, |moment, _| {
            peak = peak.max(self.model.growth(&moment.state, &self.lengths(moment)))
        })?;
        self.fastest = 1.5 * peak + 2.0 / approximate(&self.model.question.horizon);
        Ok(())
    }

    /// Gives up that limit and half of the caution, for a tube that finds no next segment. `false` if that has been done.
    pub fn relax(&mut self) -> bool {
        self.caution = self.caution.midpoint(1.0);
        std::mem::replace(&mut self.fastest, f64::INFINITY).is_finite()
    }

    /// When a safe tube has left the domain.
    pub fn exit(&self, from: &Moment, slack: f64, work: &mut Work) -> Result<f64, Halt> {
        let mut last = from.time;
        self.follow(from, slack, self.caution, work, |moment, _| last = moment.time.max(last))?;
        Ok(last)
    }

    /// Revises the weights, and gives the greatest danger under those that it had.
    pub fn sweep(&mut self, from: &Moment, slack: f64, work: &mut Work) -> Result<f64, Halt> {
        let (model, n, mut trace) = (&self.model, self.model.size, Vec::new());
        let worst = self.follow(from, slack, HOPELESS, work, |moment, (danger, atom)| {
            let (state, mut pulls) = (&moment.state, vec![0.0; n]);
            let widths = model.widths(state, &model.watched);
            if let Some(atom) = atom.filter(|_| danger > 0.0) {
                widths.pull(atom, 1, state, widths.spread(atom, 1, state).1.recip(), &mut pulls);
            }
            if state.iter().all(|value| value.is_finite()) && (0..n).all(|j| model.square(state, j) > 0.0) {
                trace.push((moment.clone(), danger.min(HOPELESS), pulls));
            }
        })?;
        work.spend(trace.len() * (4 * model.cost + 4 * n.pow(3)))?;
        trace.sort_by(|a, b| a.0.time.total_cmp(&b.0.time));
        let (mut weight, mut weights) = (Mat::<f64>::zeros(n, n), Vec::new());
        for (index, (moment @ Moment { time, state }, danger, pulls)) in trace.iter().enumerate().rev() {
            let step = trace.get(index + 1).map_or(0.0, |next| next.0.time - time);
            let (lengths, widths, mut slopes) =
                (self.lengths(moment), model.widths(state, &model.curved), Mat::zeros(n, n));
            model.slopes(state).into_iter().for_each(|(i, j, slope)| slopes[(i, j)] = slope * step);
            // A wider tube has larger errors, which widen it in turn.
            let (mut sums, mut growth) = (vec![0.0; n], slack);
            for (j, rate) in model.rates.iter().enumerate() {
                let price = weight[(j, j)] * lengths[j] + self.trace(&weight, state) / lengths[j];
                widths.pull(rate, 2, state, price * step, &mut sums);
                growth += widths.spread(rate, 2, state).1 / lengths[j];
            }
            let flow = Mat::<f64>::identity(n, n) + &slopes + &slopes * &slopes * Scale(0.5);
            weight = flow.transpose() * &weight * &flow * Scale(1.0 + growth * step);
            let emphasis = (danger / worst.clamp(f64::MIN_POSITIVE, HOPELESS)).powi(EMPHASIS) + 1e-9;
            (0..n).for_each(|j| {
                weight[(j, j)] += sums[j] + emphasis * (pulls[j] + self.least_weight() / model.square(state, j))
            });
            if index + 1 == trace.len() {
                (0..n).for_each(|j| weight[(j, j)] += LAST_WEIGHT / model.square(state, j) / n as f64);
            }
            let unit = |weight: &Mat<f64>| weight * Scale(self.trace(weight, state).recip());
            weights.push((
                *time,
                if self.weights.len() > 1 { unit(&weight) + unit(self.weight(*time)) } else { unit(&weight) },
            ));
        }
        if !weights.is_empty() {
            self.weights = weights.into_iter().rev().collect();
        }
        Ok(worst)
    }
}
