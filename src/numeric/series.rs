//! Polynomials in one variable on the range from 0 to 1. They lie between their coefficients in Bernstein's basis, which
//! are called controls here.

use std::ops::{Add, Mul, Sub};

use faer::{Mat, Side};

use super::FastPoly;
use super::dense::add_scaled;

/// The coefficients, from the constant on.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Series(pub Vec<f64>);

pub fn binomial(n: usize, k: usize) -> f64 {
    (0..k).fold(1.0, |product, i| product * n.saturating_sub(i) as f64 / (i + 1) as f64)
}

impl Series {
    pub fn constant(value: f64) -> Self {
        Self(vec![value])
    }

    /// The places, 0 and 1 among them, at which to interpolate by a positive degree: the extrema of Chebyshev's polynomial.
    pub fn nodes(degree: usize) -> Vec<f64> {
        (0..=degree).map(|k| (1.0 - (std::f64::consts::PI * k as f64 / degree as f64).cos()) / 2.0).collect()
    }

    /// The polynomial with these values at the [`Self::nodes`].
    pub fn through(values: impl IntoIterator<Item = f64>) -> Self {
        let mut differences = Vec::from_iter(values);
        let nodes = Self::nodes(differences.len() - 1);
        for order in 1..nodes.len() {
            for k in (order..nodes.len()).rev() {
                differences[k] = (differences[k] - differences[k - 1]) / (nodes[k] - nodes[k - order]);
            }
        }
        let horner = |sum: Self, (node, value): (&f64, f64)| &(&sum * &Self(vec![-node, 1.0])) + &Self::constant(value);
        nodes.iter().zip(differences).rev().fold(Self::default(), horner)
    }

    /// A polynomial of this degree that is close to a function.
    pub fn fit(degree: usize, function: impl Fn(f64) -> f64) -> Self {
        Self::through(Self::nodes(degree).into_iter().map(function))
    }

    /// A polynomial in several variables, along a curve.
    pub fn along(poly: &FastPoly, curve: &[Self]) -> Self {
        poly.terms.iter().fold(Self::default(), |sum, (c, powers)| {
            let factors = powers.iter().flat_map(|&(i, exponent)| (0..exponent).map(move |_| &curve[i]));
            &sum + &factors.fold(Self::constant(*c), |product, factor| &product * factor)
        })
    }

    pub fn degree(&self) -> usize {
        self.0.iter().rposition(|c| *c != 0.0).unwrap_or(0)
    }

    pub fn at(&self, s: f64) -> f64 {
        self.0.iter().rev().fold(0.0, |sum, c| sum * s + c)
    }

    pub fn scale(&self, factor: f64) -> Self {
        Self(self.0.iter().map(|c| c * factor).collect())
    }

    pub fn derivative(&self) -> Self {
        Self(self.0.iter().enumerate().skip(1).map(|(k, c)| c * k as f64).collect())
    }

    /// The part between two places, stretched to the whole range.
    pub fn between(&self, from: f64, to: f64) -> Self {
        self.0.iter().rev().fold(Self::default(), |sum, c| &(&sum * &Self(vec![from, to - from])) + &Self::constant(*c))
    }

    /// The coefficients become multiples of `step`, a power of 2.
    pub fn snapped(&self, step: f64) -> Self {
        Self(self.0.iter().map(|c| (c / step).round() * step).collect())
    }

    /// The controls in a degree that is at least its own.
    pub fn controls(&self, degree: usize) -> Vec<f64> {
        let mut controls = Vec::from_iter((0..=degree).map(|k| self.0.get(k).map_or(0.0, |c| c / binomial(degree, k))));
        for order in 1..=degree {
            (order..=degree).rev().for_each(|k| controls[k] += controls[k - 1]);
        }
        controls
    }

    pub fn from_controls(mut controls: Vec<f64>) -> Self {
        let degree = controls.len() - 1;
        for order in 1..=degree {
            (order..=degree).rev().for_each(|k| controls[k] -= controls[k - 1]);
        }
        Self(controls.iter().enumerate().map(|(k, c)| c * binomial(degree, k)).collect())
    }

    /// Adds the product of two others.
    pub fn add_product(&mut self, a: &Self, b: &Self) {
        self.0.resize(self.0.len().max((a.0.len() + b.0.len()).saturating_sub(1)), 0.0);
        a.0.iter().enumerate().for_each(|(k, c)| add_scaled(&mut self.0[k..], *c, &b.0));
    }

    /// An upper bound: the largest control.
    pub fn ceiling(&self) -> f64 {
        self.controls(self.degree())
            .into_iter()
            .max_by(f64::total_cmp)
            .filter(|c| c.is_finite())
            .unwrap_or(f64::INFINITY)
    }
}

impl Add for &Series {
    type Output = Series;

    fn add(self, other: &Series) -> Series {
        let (long, short) = if self.0.len() < other.0.len() { (other, self) } else { (self, other) };
        let mut sum = long.clone();
        add_scaled(&mut sum.0, 1.0, &short.0);
        sum
    }
}

impl Sub for &Series {
    type Output = Series;

    fn sub(self, other: &Series) -> Series {
        self + &other.scale(-1.0)
    }
}

impl Mul for &Series {
    type Output = Series;

    fn mul(self, other: &Series) -> Series {
        let mut product = Series::default();
        product.add_product(self, other);
        product
    }
}

/// A symmetric matrix of such polynomials, by rows.
#[derive(Clone, Debug)]
pub struct Form(pub Vec<Vec<Series>>);

impl Form {
    /// `entry` is asked for the lower triangle.
    pub fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> Series) -> Self {
        let mut rows: Vec<Vec<Series>> = (0..size).map(|i| (0..=i).map(|j| entry(i, j)).collect()).collect();
        for (i, j) in (0..size).flat_map(|i| (i + 1..size).map(move |j| (i, j))) {
            let mirrored = rows[j][i].clone();
            rows[i].push(mirrored);
        }
        Self(rows)
    }

    pub fn at(&self, s: f64) -> Mat<f64> {
        Mat::from_fn(self.0.len(), self.0.len(), |i, j| self.0[i][j].at(s))
    }

    pub fn degree(&self) -> usize {
        self.0.iter().flatten().map(Series::degree).max().unwrap_or(0)
    }

    /// The controls in a degree that is at least its own.
    pub fn controls_in(&self, degree: usize) -> Vec<Mat<f64>> {
        let size = self.0.len();
        let controls: Vec<_> = self.0.iter().flatten().map(|entry| entry.controls(degree)).collect();
        (0..=degree).map(|k| Mat::from_fn(size, size, |i, j| controls[i * size + j][k])).collect()
    }

    /// Whether all controls in a degree are positive definite, by more than rounding could explain.
    pub fn is_definite_in(&self, degree: usize) -> bool {
        self.controls_in(degree).into_iter().all(|mut control| {
            (0..control.nrows()).for_each(|i| control[(i, i)] *= 1.0 - 1e-9);
            control.llt(Side::Lower).is_ok()
        })
    }
}
