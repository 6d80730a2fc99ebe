//! One segment of a tube: polynomials with short coefficients that follow the [model](super::model) with a margin, and the
//! numbers from which their witnesses are made. Its time `s` runs from 0 to 1.

use std::collections::BTreeSet;

use faer::Mat;

use super::extents::{Extents, squares};
use super::forecast::Moment;
use super::model::Model;
use super::motion::{Motion, Request, along};
use crate::numeric::dense::inverse_definite;
use crate::numeric::{Form, Series};
use crate::symbolic::power_of_two;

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

#[derive(Clone)]
pub struct Segment {
    pub duration: f64,
    /// The variables, and then the clocks.
    pub centre: Vec<Series>,
    pub form: Form,
    pub motion: Motion,
    /// The entries of `A` that are not the derivatives of the rates.
    pub shortened: BTreeSet<(usize, usize)>,
    pub extents: Extents,
}

/// A curve in short numbers that starts at `first`, and ends as near to this one as it can.
fn curve(close: &Series, first: f64, step: f64) -> Series {
    let mut curve = close.snapped(step);
    curve.0[0] = first;
    if curve.degree() > 0 {
        curve.0[1] += (close.at(1.0) / step).round() * step - curve.0.iter().sum::<f64>();
    }
    curve
}

/// A bound of a low degree on two polynomials, control by control, which exceeds them by about `least` or more.
fn envelope([a, b]: [Series; 2], degree: usize, least: f64) -> Series {
    let high = a.degree().max(b.degree()).max(degree);
    let most =
        Series::from_controls(a.controls(high).into_iter().zip(b.controls(high)).map(|(a, b)| a.max(b)).collect());
    // What the fit lacks is made up in proportion, since the errors of one segment may differ much in size.
    let close = Series::fit(degree, |s| most.at(s));
    let floor = most.ceiling() / 8.0 + least;
    let sizes = Series::from_controls(close.controls(degree).iter().map(|size| size.max(0.0) + floor).collect());
    let lacks = (&most - &close).controls(high).into_iter().zip(sizes.controls(high));
    let lack = lacks.map(|(lack, size)| lack / size).fold(f64::MIN, f64::max);
    let step = power_of_two((most.ceiling() / 1024.0).max(least));
    let close = (&close + &sizes.scale(lack)).snapped(step);
    let lack = (&most - &close).controls(high).into_iter().fold(f64::MIN, f64::max);
    &close + &Series::constant((lack / step + 0.5).ceil() * step)
}

impl Segment {
    /// Rounds the polynomials and bounds their errors. It tells too whether the flow then points inwards.
    pub fn new(
        model: &Model,
        start: &Joint,
        request: Request,
        centre: &[Series],
        form: &Form,
        lengths: &[f64],
    ) -> Option<(Self, bool)> {
        let (n, duration, last) = (model.size, request.duration, form.at(1.0));
        // Rounding may take up a small part of the margin, and a thin ellipsoid magnifies it.
        let (shape, share) = (inverse_definite(&last)?, request.margin(model) * duration / 16.0);
        let thinness = (0..n).map(|i| last[(i, i)] * shape[(i, i)]).fold(1.0, f64::max);
        let unit = |i: usize| last[(i, i)].min(start.form[(i, i)]).sqrt();
        let entry = |i: usize, j: usize| {
            curve(&form.0[i][j], start.form[(i, j)], power_of_two(share / thinness * unit(i) * unit(j)))
        };
        let form = Form::from_fn(n, entry);
        let place = |i: usize| curve(&centre[i], start.moment.state[i], power_of_two(share * lengths[i] / 4.0));
        let centre: Vec<_> = (0..n).map(place).chain(centre[n..].iter().cloned()).collect();

        let mut motion = Motion::new(model, request, &centre, Vec::new(), lengths);
        let (mut shortened, mut rests) = (BTreeSet::new(), Vec::new());
        for (i, rate) in model.rates.iter().enumerate() {
            let mut rest = Vec::new();
            for (offsets, coefficient) in along(rate, &centre, usize::MAX) {
                match offsets[..] {
                    [] => rest.push((offsets, &coefficient - &centre[i].derivative().scale(duration.recip()))),
                    [_] if coefficient.degree() <= request.slope_degree(model) => {}
                    [j] => {
                        let short = motion.slopes.get_mut(&(i, j))?;
                        *short = short.snapped(power_of_two(share / duration * lengths[i] / shape[(j, j)].sqrt()));
                        rest.push((offsets, &coefficient - short));
                        shortened.insert((i, j));
                    }
                    _ => rest.push((offsets, coefficient)),
                }
            }
            rests.push(rest);
        }
        let sums = Vec::from_iter(rests.iter().map(|rest| rest.iter().map(|(offsets, _)| offsets.clone()).collect()));
        let mut extents = Extents::new(&form, request.degrees.2, &sums, model.tight);
        for (i, rest) in rests.iter().enumerate() {
            let sides = [extents.upper(rest, 1.0)?, extents.upper(rest, -1.0)?];
            let least = request.margin(model) * lengths[i] / 64.0;
            motion.errors.push(if model.is_parameter(i) {
                Series::default()
            } else {
                envelope(sides, model.error_degree(), least)
            });
        }
        let holds = motion.inward(&form).is_definite_in(request.inward_degree(model));
        Some((Self { duration, centre, form, motion, shortened, extents }, holds))
    }

    /// Roughly what its witnesses cost a prover, in summands.
    pub fn price(&self, model: &Model) -> f64 {
        let degree = |all: &[Series]| all.iter().map(Series::degree).max().unwrap_or(0);
        let (n, centre, form) = (model.size, degree(&self.centre), degree(&self.form.0.concat()));
        let forms = (self.motion.inward(&self.form).degree() + form + 2) * squares(n) + self.extents.price();
        let terms = model
            .rates
            .iter()
            .flat_map(|rate| along(rate, &self.centre, usize::MAX))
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
