//! One segment of a tube: polynomials with short coefficients that follow the [model](super::model) with a margin, and the
//! numbers from which their witnesses are made. Its time `s` runs from 0 to 1.

use std::collections::{BTreeMap, BTreeSet};

use faer::Mat;

use super::extents::Extents;
use super::forecast::{Forecast, Moment};
use super::model::{Expansion, Model, Offsets};
use crate::budget::{Halt, Work, limits};
use crate::numeric::dense::inverse_definite;
use crate::numeric::{Form, Series, advance};
use crate::symbolic::{approximate, power_of_two};

/// How often a segment is fitted, each time with the errors that the last fit had.
const ROUNDS: usize = 4;

/// What the rules and the small lemmas of any segment cost a prover, in summands.
const SEGMENT_PRICE: usize = 900;

/// The ellipsoid `e*form*e <= 1` with which a segment starts, and the same as a state of the model. Its numbers are exact.
#[derive(Clone)]
pub struct Joint {
    pub moment: Moment,
    pub form: Mat<f64>,
}

impl Joint {
    pub fn new(time: f64, centre: Vec<f64>, form: Mat<f64>) -> Option<Self> {
        let (shape, n) = (inverse_definite(&form)?, form.nrows());
        let state = centre.into_iter().chain((0..n * n).map(|k| shape[(k / n, k % n)])).collect();
        Some(Self { moment: Moment { time, state }, form })
    }
}

/// What is asked of a segment.
#[derive(Clone, Copy)]
pub struct Request {
    pub duration: f64,
    /// The relative rate at which it grows faster than it must, to make up for the errors of the fit.
    pub slack: f64,
    /// The degrees of the centre and of the form.
    pub degrees: (usize, usize),
}

#[derive(Clone)]
pub struct Segment {
    pub duration: f64,
    /// The variables, and then the clocks.
    pub centre: Vec<Series>,
    pub form: Form,
    /// The entries of `A` that have a lower degree than the derivatives of the rates. The others are those.
    pub shortened: BTreeMap<(usize, usize), Series>,
    pub errors: Vec<Series>,
    pub lengths: Vec<f64>,
    /// On the boundary, `e*form*e` falls at least at this rate.
    pub descent: f64,
    pub extents: Extents,
}

/// The nearest number to a positive one among the powers of 2 and their multiples by 3.
fn simple(value: f64) -> f64 {
    let candidates = [power_of_two(value), 3.0 * power_of_two(value / 3.0)];
    candidates.into_iter().min_by(|a, b| (a / value).ln().abs().total_cmp(&(b / value).ln().abs())).unwrap_or(value)
}

/// A curve through the values in short numbers. It keeps the first value, and its last is a multiple of `step`.
fn curve(values: Vec<f64>, step: f64) -> Series {
    let (first, last) = (values[0], values[values.len() - 1]);
    if values.iter().all(|value| *value == first) {
        return Series::constant(first);
    }
    let mut curve = Series::through(values).snapped(step);
    curve.0[0] = first;
    curve.0[1] += (last / step).round() * step - curve.0.iter().sum::<f64>();
    curve
}

/// A bound of a low degree on two polynomials, control by control, which exceeds them by about `least` or more.
fn envelope([a, b]: [Series; 2], degree: usize, least: f64) -> Series {
    let high = a.degree().max(b.degree()).max(degree);
    let most =
        Series::from_controls(a.controls(high).into_iter().zip(b.controls(high)).map(|(a, b)| a.max(b)).collect());
    let step = power_of_two((most.ceiling() / 512.0).max(least));
    let close = Series::fit(degree, |s| most.at(s)).snapped(step);
    let lack = (&most - &close).controls(high).into_iter().fold(f64::MIN, f64::max);
    &close + &Series::constant((lack / step + 0.5).ceil() * step)
}

impl Segment {
    /// The segment, if the flow points inwards on all of its boundary.
    pub fn new(forecast: &Forecast, start: &Joint, request: Request, work: &mut Work) -> Result<Option<Self>, Halt> {
        let (model, Request { duration, slack, degrees }) = (&forecast.model, request);
        let mut nodes = [Series::nodes(degrees.0), Series::nodes(degrees.1), Series::nodes(2)].concat();
        nodes.sort_by(f64::total_cmp);
        let (mut lengths, mut more) = (forecast.lengths(&start.moment), vec![Series::default(); model.size]);
        for round in 0..=ROUNDS {
            let (mut state, mut now, mut states) = (start.moment.state.clone(), 0.0, Vec::new());
            for &node in &nodes {
                let count = ((node - now) * duration / model.stride(&state, &lengths, slack) * 2.0).ceil();
                if !(0.0..limits::TUBE_STEPS as f64).contains(&count) {
                    return Ok(None);
                }
                work.spend(count as usize * 7 * model.cost)?;
                let step = (node - now) / count;
                for from in (0..count as usize).map(|k| now + k as f64 * step) {
                    state = advance(&state, step * duration, |share, state| {
                        model.rate(state, &lengths, |j| {
                            model.margin(state, &lengths, slack, j) + more[j].at(from + share * step)
                        })
                    });
                }
                now = node;
                states.push(state.clone());
            }
            let at = |s: f64| &states[nodes.partition_point(|node| *node < s - 1e-9)][..];
            if round == 0 {
                let middle = Moment { time: start.moment.time + duration / 2.0, state: at(0.5).to_vec() };
                lengths = forecast.lengths(&middle).into_iter().map(simple).collect();
                continue;
            }
            work.spend(60 * model.cost * (degrees.0 + degrees.1) + 2000 * model.size.pow(3))?;
            let Some((segment, holds)) = Self::fit(model, start, request, &lengths, at) else { return Ok(None) };
            if holds {
                return Ok(Some(segment));
            }
            let excess = |j: usize| Series::fit(2, |s| 1.02 * segment.errors[j].at(s) - model.errors(at(s))[j].1);
            more = (0..model.size).map(excess).collect();
        }
        Ok(None)
    }

    fn fit<'s>(
        model: &Model,
        start: &Joint,
        request: Request,
        lengths: &[f64],
        at: impl Fn(f64) -> &'s [f64],
    ) -> Option<(Self, bool)> {
        let (n, Request { duration, slack, degrees }) = (model.size, request);
        let inverse = |s: f64| match s == 0.0 {
            true => Some(start.form.clone()),
            false => inverse_definite(&Mat::from_fn(n, n, |i, j| at(s)[model.shape + i * n + j])),
        };
        let forms = Series::nodes(degrees.1).into_iter().map(inverse).collect::<Option<Vec<_>>>()?;
        // Rounding may take up a small part of the margin, and a thin ellipsoid magnifies it.
        let (last, share) = (&forms[degrees.1], slack * duration / 16.0 / n as f64);
        let thinness = (0..n).map(|i| last[(i, i)] * model.square(at(1.0), i)).fold(1.0, f64::max);
        let unit = |i: usize| last[(i, i)].min(start.form[(i, i)]).sqrt();
        let entry = |i, j| {
            curve(forms.iter().map(|form| form[(i, j)]).collect(), power_of_two(share / thinness * unit(i) * unit(j)))
        };
        let form = Form::from_fn(n, entry);
        let place = |i: usize| {
            let step = power_of_two(share / last[(i, i)].max(start.form[(i, i)]).sqrt());
            curve(Series::nodes(degrees.0).into_iter().map(|s| at(s)[i]).collect(), step)
        };
        let clocks = model.question.clocks.iter().enumerate();
        let clocks =
            clocks.map(|(k, clock)| Series(vec![start.moment.state[n + k], approximate(&clock.rate) * duration]));
        let centre: Vec<_> = (0..n).map(place).chain(clocks).collect();

        let (mut slopes, mut shortened, mut rests) = (Vec::new(), BTreeMap::new(), Vec::new());
        for (i, rate) in model.rates.iter().enumerate() {
            let mut rest = Vec::new();
            for (offsets, coefficient) in along(rate, &centre) {
                match offsets[..] {
                    [] => rest.push((offsets, &coefficient - &centre[i].derivative().scale(duration.recip()))),
                    [j] if coefficient.degree() <= degrees.0.max(degrees.1 + 1) => slopes.push((i, j, coefficient)),
                    [j] => {
                        let step = power_of_two(share / duration * lengths[i] / model.square(at(1.0), j).sqrt());
                        let short = Series::fit(degrees.1 + 1, |s| coefficient.at(s)).snapped(step);
                        rest.push((offsets, &coefficient - &short));
                        shortened.insert((i, j), short.clone());
                        slopes.push((i, j, short));
                    }
                    _ => rest.push((offsets, coefficient)),
                }
            }
            rests.push(rest);
        }
        let shared: BTreeSet<_> = rests.iter().flatten().flat_map(|(offsets, _)| offsets.clone()).collect();
        let (mut extents, mut errors) =
            (Extents::new(&form, (!model.tight).then(|| Vec::from_iter(shared))), Vec::new());
        for (i, rest) in rests.iter().enumerate() {
            let sides = [extents.upper(rest, 1.0)?, extents.upper(rest, -1.0)?];
            let is_exact = model.rates[i].0[0].1.terms.is_empty() && centre[i].degree() == 0;
            let least = model.margin(at(1.0), lengths, slack, i) / 64.0;
            errors.push(if is_exact {
                Series::default()
            } else {
                envelope(sides, if model.tight { 2 } else { 1 }, least)
            });
        }
        let descent = power_of_two(slack / 128.0);
        let segment = Self { duration, centre, form, shortened, errors, lengths: lengths.to_vec(), descent, extents };
        let holds = segment.inward(&slopes).is_definite();
        Some((segment, holds))
    }

    /// The form that is left of the derivative of `1 - e*form*e` on the boundary, after the errors have had their share.
    fn inward(&self, slopes: &[(usize, usize, Series)]) -> Form {
        let (form, shares) = (&self.form.0, || self.errors.iter().zip(&self.lengths).enumerate());
        let growth = shares()
            .fold(Series::constant(self.descent), |sum, (_, (error, length))| &sum + &error.scale(length.recip()));
        Form::from_fn(form.len(), |a, b| {
            let mut sum = &form[a][b].derivative().scale(self.duration.recip()) + &(&growth * &form[a][b]);
            for (k, j, slope) in slopes {
                for (_, other) in [(a, b), (b, a)].into_iter().filter(|(own, _)| own == j) {
                    sum = &sum + &(slope * &form[*k][other]);
                }
            }
            shares()
                .fold(sum, |sum, (k, (error, length))| &sum + &(&(&form[a][k] * &form[k][b]) * &error.scale(*length)))
                .scale(-1.0)
        })
    }

    /// Roughly what its witnesses cost a prover, in summands.
    pub fn price(&self, model: &Model) -> f64 {
        let degree = |all: &[Series]| all.iter().map(Series::degree).max().unwrap_or(0);
        let (n, centre, form) = (model.size, degree(&self.centre), degree(&self.form.0.concat()));
        let forms = (2 * form + 3 + (self.extents.shadows.len() + 1) * (form + 1)) * n * (n + 3) / 2;
        let terms = model
            .rates
            .iter()
            .flat_map(|rate| along(rate, &self.centre))
            .map(|(_, coefficient)| 2 * coefficient.degree() + 2);
        let expanded = 2 * n * (n * (form + 1) + 2 * (centre + form)) + 3 * (2 * centre + form);
        (SEGMENT_PRICE + forms + terms.sum::<usize>() + expanded) as f64
    }

    pub fn end(&self, start: &Joint) -> Option<Joint> {
        Joint::new(
            start.moment.time + self.duration,
            self.centre.iter().map(|curve| curve.at(1.0)).collect(),
            self.form.at(1.0),
        )
    }
}

/// The terms of an expansion around a moving centre.
pub fn along(expansion: &Expansion, centre: &[Series]) -> Vec<(Offsets, Series)> {
    expansion.0.iter().map(|(offsets, coefficient)| (offsets.clone(), Series::along(coefficient, centre))).collect()
}
