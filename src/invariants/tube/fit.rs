//! Finds a segment: its polynomials first interpolate the [model](super::model), and are then corrected until they hold.

use faer::{Mat, Scale};

use super::bend::{Bender, Block};
use super::forecast::{Forecast, Moment};
use super::model::Model;
use super::motion::{Motion, Request, along};
use super::segment::{Joint, Segment};
use crate::budget::{Halt, Work, limits};
use crate::numeric::dense::{inverse_definite, solve_definite};
use crate::numeric::{Form, Series, advance};
use crate::symbolic::{approximate, power_of_two};

/// The bounds of a segment exceed the errors of the model by a little, and each new guess at them exceeds the last bounds.
const EXCESS: (f64, f64) = (1.03, 1.01);
/// The share of its last change by which a bound is expected to change again.
const TREND: f64 = 0.3;
/// The least price of a direction, beside 1 for all directions together.
const LEAST_PRICE: f64 = 0.002;
/// How much more it counts that the form's own controls are close to it than that the margin is as asked.
const STRAIGHTNESS: f64 = 20.0;

/// The nearest number to a positive one among the powers of 2 and their multiples by 3.
fn simple(value: f64) -> f64 {
    let candidates = [power_of_two(value), 3.0 * power_of_two(value / 3.0)];
    candidates.into_iter().min_by(|a, b| (a / value).ln().abs().total_cmp(&(b / value).ln().abs())).unwrap_or(value)
}

/// A segment in the making, in floating point.
struct Fit<'f> {
    forecast: &'f Forecast<'f>,
    start: &'f Joint,
    request: Request,
    centre: Vec<Series>,
    form: Form,
    lengths: Vec<f64>,
    /// The bounds on the errors that the form is to allow for.
    errors: Vec<Series>,
    /// Ellipsoids by increasing time that are close to those of the segment. They fix the prices of a step.
    guide: Vec<Moment>,
}

/// A segment on all of whose boundary the flow points inwards.
pub fn segment(forecast: &Forecast, start: &Joint, request: Request, work: &mut Work) -> Result<Option<Segment>, Halt> {
    let Some(mut fit) = Fit::new(forecast, start, request, work)? else { return Ok(None) };
    let (model, degrees) = (&forecast.model, request.degrees);
    let Some(mut bender) = Bender::new(degrees.1, &fit.shape(0.5)) else { return Ok(None) };
    let (mut steps, mut taken) = (0, 0.0);
    for _ in 0..limits::TUBE_ROUNDS {
        let Some(()) = fit.recentre() else { break };
        loop {
            work.spend((60_000 + model.size.pow(4) + 300 * model.size.pow(2)) * degrees.1.pow(2))?;
            let blocks = fit.blocks();
            let share = bender.step(&mut fit.form, blocks);
            (steps, taken) = (steps + 1, taken + share.unwrap_or(0.0));
            if share == Some(1.0) {
                break;
            }
            // Steps stay short where no form of this degree holds.
            if share.is_none() || steps > limits::TUBE_BENDS || steps as f64 > 3.0 + 5.0 * taken {
                return Ok(None);
            }
        }
        work.spend(60 * model.cost * (degrees.0 + degrees.1) + 2000 * model.size.pow(3))?;
        let Some((segment, holds)) = Segment::new(model, start, request, &fit.centre, &fit.form, &fit.lengths) else {
            break;
        };
        if holds {
            return Ok(Some(segment));
        }
        let ahead = |(error, before): (&Series, &Series)| &error.scale(EXCESS.1) + &(error - before).scale(TREND);
        fit.errors = segment.motion.errors.iter().zip(&fit.errors).map(ahead).collect();
        let Some(guide) = (0..=8).map(|k| fit.moment(f64::from(k) / 8.0)).collect() else { break };
        fit.guide = guide;
        bender.loosen();
    }
    Ok(None)
}

impl<'f> Fit<'f> {
    fn new(forecast: &'f Forecast, start: &'f Joint, request: Request, work: &mut Work) -> Result<Option<Self>, Halt> {
        let (model, n, Request { duration, slack, degrees }) = (&forecast.model, forecast.model.size, request);
        let mut nodes = [Series::nodes(degrees.0), Series::nodes(degrees.1), Series::nodes(2)].concat();
        nodes.sort_by(f64::total_cmp);
        let (mut now, mut moments, mut guide) = (start.moment.clone(), Vec::new(), vec![start.moment.clone()]);
        for &node in &nodes {
            let end = start.moment.time + node * duration;
            for _ in 0..limits::TUBE_STEPS {
                if now.time >= end - 1e-9 * duration {
                    break;
                }
                work.spend(8 * model.cost)?;
                let lengths = forecast.lengths(&now);
                let step = model.stride(&now.state, &lengths, slack).min(end - now.time);
                let rate = |_, state: &[f64]| model.rate(state, &lengths, |j| model.margin(state, &lengths, slack, j));
                now = Moment { time: now.time + step, state: advance(&now.state, step, rate) };
                if !now.state.iter().all(|value| value.is_finite()) {
                    return Ok(None);
                }
                guide.push(now.clone());
            }
            moments.push(now.clone());
        }
        let at = |s: f64| &moments[nodes.partition_point(|node| *node < s - 1e-9)];
        let inverse = |s: f64| match s == 0.0 {
            true => Some(start.form.clone()),
            false => inverse_definite(&Mat::from_fn(n, n, |i, j| at(s).state[model.shape + i * n + j])),
        };
        // As controls, these make a form that is definite throughout.
        let Some(forms) = Series::nodes(degrees.1).into_iter().map(inverse).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let form = Form::from_fn(n, |i, j| Series::from_controls(forms.iter().map(|form| form[(i, j)]).collect()));
        let places = (0..n).map(|i| Series::fit(degrees.0, |s| at(s).state[i]));
        let clocks = model.question.clocks.iter().zip(&start.moment.state[n..]);
        let clocks = clocks.map(|(clock, reading)| Series(vec![*reading, approximate(&clock.rate) * duration]));
        let lengths = forecast.lengths(at(0.5)).into_iter().map(simple).collect();
        let centre = places.chain(clocks).collect();
        let mut fit = Self { forecast, start, request, centre, form, lengths, errors: Vec::new(), guide };
        fit.errors = fit.expected(model.error_degree(), |(_, half)| EXCESS.0 * half);
        Ok(Some(fit))
    }

    fn model(&self) -> &'f Model<'f> {
        &self.forecast.model
    }

    /// The state of the guide at a share of the segment.
    fn state(&self, s: f64) -> Vec<f64> {
        let time = self.start.moment.time + s * self.request.duration;
        let later = self.guide.partition_point(|moment| moment.time < time).clamp(1, self.guide.len() - 1);
        let (a, b) = (&self.guide[later - 1], &self.guide[later]);
        let share = (time - a.time) / (b.time - a.time);
        a.state.iter().zip(&b.state).map(|(a, b)| a + share * (b - a)).collect()
    }

    fn shape(&self, s: f64) -> Mat<f64> {
        let (model, state) = (self.model(), self.state(s));
        Mat::from_fn(model.size, model.size, |i, j| state[model.shape + i * model.size + j])
    }

    fn moment(&self, s: f64) -> Option<Moment> {
        let centre = self.centre.iter().map(|curve| curve.at(s)).collect();
        Some(Joint::new(self.start.moment.time + s * self.request.duration, centre, self.form.at(s))?.moment)
    }

    /// For each rate, a part of the range that the model gives to its nonlinear terms along the guide.
    fn expected(&self, degree: usize, part: impl Fn((f64, f64)) -> f64) -> Vec<Series> {
        let ranges = Vec::from_iter(Series::nodes(degree).into_iter().map(|s| self.model().errors(&self.state(s))));
        (0..self.model().size).map(|j| Series::through(ranges.iter().map(|all| part(all[j])))).collect()
    }

    /// One step of Gauss and Newton on the controls of the difference between the centre's speed and its rate. Interpolation
    /// leaves a difference that oscillates, and such a polynomial is far smaller than its controls.
    fn recentre(&mut self) -> Option<()> {
        let (model, degree, pace) = (self.model(), self.request.degrees.0, self.request.duration.recip());
        let moving = Vec::from_iter((0..model.size).filter(|i| !model.is_parameter(*i)));
        let power = |q: usize| Series((0..=q).map(|k| f64::from(k == q)).collect());
        let (mut rows, mut sides) = (Vec::new(), Vec::new());
        let middles = self.expected(degree - 1, |(middle, _)| middle);
        for (place, &i) in moving.iter().enumerate() {
            let terms = along(&model.rates[i], &self.centre, 1);
            let miss = &(&terms[0].1 + &middles[i]) - &self.centre[i].derivative().scale(pace);
            let top =
                terms[1..].iter().map(|(_, slope)| slope.degree() + degree).fold(miss.degree().max(degree), usize::max);
            let mut block = vec![vec![0.0; moving.len() * degree]; top + 1];
            let weight = (self.lengths[i] * ((top + 1) as f64).sqrt()).recip();
            for q in 1..=degree {
                let slopes = terms[1..]
                    .iter()
                    .filter_map(|(offsets, slope)| Some((moving.binary_search(&offsets[0]).ok()?, slope * &power(q))));
                for (j, change) in slopes.chain([(place, power(q).derivative().scale(-pace))]) {
                    block
                        .iter_mut()
                        .zip(change.controls(top))
                        .for_each(|(row, c)| row[j * degree + q - 1] += weight * c);
                }
            }
            rows.extend(block);
            sides.extend(miss.controls(top).into_iter().map(|c| -weight * c));
        }
        let slopes = Mat::from_fn(rows.len(), moving.len() * degree, |i, j| rows[i][j]);
        let pull = slopes.transpose() * Mat::from_fn(sides.len(), 1, |i, _| sides[i]);
        let changes = solve_definite(&(slopes.transpose() * &slopes), pull.col_as_slice(0))?;
        for (i, change) in moving.into_iter().zip(changes.chunks(degree)) {
            self.centre[i] = &self.centre[i] + &Series([&[0.0], change].concat());
        }
        Some(())
    }

    fn blocks(&self) -> Vec<Block> {
        let (model, Request { duration, degrees, .. }) = (self.model(), self.request);
        let motion = Motion::new(model, self.request, &self.centre, self.errors.clone(), &self.lengths);
        let margin = self.request.margin(model);
        let price = |s: f64| {
            let (shape, weight) = (self.shape(s), self.forecast.weight(self.start.moment.time + s * duration));
            let product = &shape * weight;
            let trace: f64 = (0..model.size).map(|i| product[(i, i)]).sum();
            (&product * &shape * Scale(trace.recip()) + &shape * Scale(LEAST_PRICE)) * Scale(margin.recip())
        };
        let drift = motion.drift(&self.form, self.request.inward_degree(model) - degrees.1);
        let mut blocks = Block::inward(&motion.inward(&self.form), &drift, degrees.1, duration, price);
        blocks.extend(Block::close(&self.form, (degrees.1, degrees.2), STRAIGHTNESS, |s| self.shape(s)));
        blocks
    }
}
