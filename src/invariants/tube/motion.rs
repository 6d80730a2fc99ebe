//! How the offsets from the centre move during one segment, and what that leaves of the derivative of its form.

use std::collections::BTreeMap;

use faer::Mat;

use super::model::{Expansion, Model, Offsets};
use crate::numeric::{Form, Series};
use crate::symbolic::power_of_two;

/// What is asked of a segment.
#[derive(Clone, Copy)]
pub struct Request {
    pub duration: f64,
    /// The relative rate at which it grows faster than it must, to make up for the errors of the fit.
    pub slack: f64,
    /// The degrees of the centre, of the form and of its shadows.
    pub degrees: (usize, usize, usize),
}

impl Request {
    /// The relative rate at which each direction grows faster than it must, if it matters most.
    pub fn margin(&self, model: &Model) -> f64 {
        2.0 * self.slack / model.size as f64
    }

    /// The highest degree of an entry of `A`.
    pub fn slope_degree(&self, model: &Model) -> usize {
        let wanted = self.degrees.0.max(self.degrees.1 + model.error_degree());
        wanted.min(self.degrees.0 * model.steepest_slope)
    }

    /// The degree in which the controls show that the flow points inwards.
    pub fn inward_degree(&self, model: &Model) -> usize {
        self.degrees.1 + self.slope_degree(model).max(self.degrees.1 + model.error_degree())
    }
}

/// The offsets from the centre obey `e' = A*e + w`, with a bound on each error `w`.
#[derive(Clone)]
pub struct Motion {
    pub duration: f64,
    /// The entries of `A`: the derivatives of the rates, or polynomials of a lower degree that are close to them.
    pub slopes: BTreeMap<(usize, usize), Series>,
    pub errors: Vec<Series>,
    pub lengths: Vec<f64>,
    /// On the boundary, `e*form*e` falls at least at this rate.
    pub descent: f64,
}

impl Motion {
    pub fn new(model: &Model, request: Request, centre: &[Series], errors: Vec<Series>, lengths: &[f64]) -> Self {
        let (degree, mut slopes) = (request.slope_degree(model), BTreeMap::new());
        for (i, rate) in model.rates.iter().enumerate() {
            for (offsets, slope) in along(rate, centre, 1).into_iter().skip(1) {
                let short = if slope.degree() > degree { Series::fit(degree, |s| slope.at(s)) } else { slope };
                slopes.insert((i, offsets[0]), short);
            }
        }
        let descent = power_of_two(request.margin(model) / 64.0);
        Self { duration: request.duration, slopes, errors, lengths: lengths.to_vec(), descent }
    }

    /// The relative rate at which the errors make all directions grow.
    fn growth(&self) -> Series {
        let shares = self.errors.iter().zip(&self.lengths);
        shares.fold(Series::constant(self.descent), |sum, (error, length)| &sum + &error.scale(length.recip()))
    }

    /// `A + growth/2 + share*diag(errors*lengths)*form`
    fn pressed(&self, form: &Form, share: f64) -> Vec<Vec<Series>> {
        let half = self.growth().scale(0.5);
        let row = |(i, row): (usize, &Vec<Series>)| {
            let error = self.errors[i].scale(share * self.lengths[i]);
            let entry = |(j, entry): (usize, &Series)| {
                let more = [self.slopes.get(&(i, j)), (i == j).then_some(&half)];
                more.into_iter().flatten().fold(entry * &error, |sum, term| &sum + term)
            };
            row.iter().enumerate().map(entry).collect()
        };
        form.0.iter().enumerate().map(row).collect()
    }

    /// The form that is left of the derivative of `1 - e*form*e` on the boundary, after the errors have had their share.
    pub fn inward(&self, form: &Form) -> Form {
        let (pressed, form) = (self.pressed(form, 0.5), &form.0);
        Form::from_fn(form.len(), |a, b| {
            let mut sum = form[a][b].derivative().scale(self.duration.recip());
            for (row, entries) in pressed.iter().zip(form) {
                sum.add_product(&entries[a], &row[b]);
                sum.add_product(&entries[b], &row[a]);
            }
            sum.scale(-1.0)
        })
    }

    /// The controls of the matrix `B` with which a small change `E` of the form takes `E' + E*B + B^T*E` from that.
    pub fn drift(&self, form: &Form, degree: usize) -> Vec<Mat<f64>> {
        Form(self.pressed(form, 1.0)).controls_in(degree)
    }
}

/// The terms of an expansion around a moving centre, up to a degree in the offsets.
pub fn along(expansion: &Expansion, centre: &[Series], degree: usize) -> Vec<(Offsets, Series)> {
    let terms = expansion.0.iter().take_while(|(offsets, _)| offsets.len() <= degree);
    terms.map(|(offsets, coefficient)| (offsets.clone(), Series::along(coefficient, centre))).collect()
}
