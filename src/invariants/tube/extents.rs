//! Bounds, as polynomials in the time of a segment, on the products of offsets and so on any polynomial in a tube.

use std::collections::BTreeMap;

use faer::{Mat, Scale, Side};

use super::model::{Offsets, aligned};
use crate::numeric::dense::inverse_definite;
use crate::numeric::{Form, Series};
use crate::symbolic::power_of_two;

/// A product of offsets, or with `false` its negative.
pub type Signed = (Offsets, bool);

/// What has been found so far about the tube `e*form*e <= 1`.
#[derive(Clone)]
pub struct Extents {
    form: Form,
    /// The offsets that share one shadow. `None` if each offset and each product of two has its own.
    shared: Option<Offsets>,
    /// For a set of offsets, a form in these alone that is smaller than that of the tube.
    pub shadows: BTreeMap<Offsets, Form>,
    /// Upper bounds.
    pub limits: BTreeMap<Signed, Series>,
}

/// Ever larger shares by which a bound may be worse than the best.
fn allowances() -> impl Iterator<Item = f64> {
    (0..14).map(|step| 1.5f64.powi(step) / 256.0)
}

impl Extents {
    pub fn new(form: &Form, shared: Option<Offsets>) -> Self {
        Self { form: form.clone(), shared, shadows: BTreeMap::new(), limits: BTreeMap::new() }
    }

    /// The set whose shadow bounds a product. Any other product is bounded by its factors.
    pub fn set_for(&self, offsets: &[usize]) -> Option<Offsets> {
        match (offsets, &self.shared) {
            ([_], Some(shared)) => Some(shared.clone()),
            ([i, j], None) if i == j => Some(vec![*i]),
            ([_] | [_, _], None) => Some(offsets.to_vec()),
            _ => None,
        }
    }

    fn shadow(&mut self, set: &Offsets) -> Option<Form> {
        if !self.shadows.contains_key(set) {
            let controls =
                self.form.controls().iter().map(|control| self.below(control, set)).collect::<Option<Vec<_>>>()?;
            let entry = |i, j| {
                let entries = controls.iter().map(|control| control[(i, j)]);
                // A shared shadow is diagonal. If it is constant too, so are the bounds, and their witnesses are short.
                if self.shared.is_some() {
                    Series::constant(entries.fold(f64::INFINITY, f64::min))
                } else {
                    Series::from_controls(entries.collect())
                }
            };
            self.shadows.insert(set.clone(), Form::from_fn(set.len(), entry));
        }
        self.shadows.get(set).cloned()
    }

    /// The shadow of one ellipsoid, in short numbers.
    fn below(&self, form: &Mat<f64>, set: &[usize]) -> Option<Mat<f64>> {
        let (shape, size) = (inverse_definite(form)?, set.len());
        let squares = aligned(set, |i, j| shape[(i, j)]);
        let best = match self.shared {
            Some(_) => Mat::from_fn(size, size, |i, j| if i == j { squares[i].recip() } else { 0.0 }),
            None => inverse_definite(&Mat::from_fn(size, size, |i, j| shape[(set[i], set[j])]))?,
        };
        allowances().skip(if self.shared.is_some() { 7 } else { 1 }).find_map(|allowance| {
            let (smaller, mut rest) = (&best * Scale(1.0 - allowance), form.clone());
            let step = |i: usize, j: usize| power_of_two(allowance / 4.0 / (squares[i] * squares[j]).sqrt());
            let short =
                Mat::from_fn(size, size, |i, j| (smaller[(i.max(j), i.min(j))] / step(i, j)).round() * step(i, j));
            (0..size * size).for_each(|k| rest[(set[k / size], set[k % size])] -= short[(k / size, k % size)]);
            (0..rest.nrows()).for_each(|i| rest[(i, i)] -= 1e-9 * form[(i, i)]);
            rest.llt(Side::Lower).is_ok().then_some(short)
        })
    }

    fn limit(&mut self, signed: &Signed) -> Option<Series> {
        if !self.limits.contains_key(signed) {
            let limit = match self.set_for(&signed.0) {
                Some(set) => self.by_shadow(signed, &set)?,
                None => signed.0.iter().try_fold(Series::constant(1.0), |product, i| {
                    self.limit(&(vec![*i], false))?;
                    Some(&product * &self.limit(&(vec![*i], true))?)
                })?,
            };
            self.limits.insert(signed.clone(), limit);
        }
        self.limits.get(signed).cloned()
    }

    /// A bound `b` for which `b*shadow - product` is a definite form, or for one offset `e` the form `b*shadow - 2*e + b`.
    fn by_shadow(&mut self, (offsets, up): &Signed, set: &Offsets) -> Option<Series> {
        let (shadow, sign) = (self.shadow(set)?, if *up { 1.0 } else { -1.0 });
        let [i, j] = [offsets.first()?, offsets.last()?].map(|offset| set.partition_point(|other| other < offset));
        if offsets.len() == 2 && i == j && !up {
            return Some(Series::default());
        }
        let is_linear = offsets.len() == 1;
        let best = |s: f64| {
            let shape = inverse_definite(&shadow.at(s))?;
            let size = (shape[(i, i)] * shape[(j, j)]).sqrt();
            Some(if is_linear { (size.sqrt(), size.sqrt()) } else { ((size + sign * shape[(i, j)]) / 2.0, size / 2.0) })
        };
        let samples = Series::nodes(2).into_iter().map(best).collect::<Option<Vec<_>>>()?;
        let least = samples.iter().map(|(_, size)| *size).fold(f64::INFINITY, f64::min);
        allowances().skip(if self.shared.is_some() { 7 } else { 0 }).find_map(|allowance| {
            let bound = Series::through(samples.iter().map(|(best, size)| best + allowance * size));
            let bound = bound.snapped(power_of_two(least * allowance / 2.0));
            let form = match is_linear {
                true => Form::from_fn(2, |a, b| {
                    [bound.clone(), Series::constant(1.0), &bound * &shadow.0[i][i]][a + b].clone()
                }),
                false => Form::from_fn(set.len(), |a, b| {
                    let product = if (b, a) != (i, j) {
                        0.0
                    } else if i == j {
                        sign
                    } else {
                        sign / 2.0
                    };
                    &(&bound * &shadow.0[a][b]) - &Series::constant(product)
                }),
            };
            (bound.scale(-1.0).ceiling() < 0.0 && form.is_definite()).then_some(bound)
        })
    }

    /// An upper bound on a sum of products with their coefficients. Each control of a coefficient takes the bound for its sign.
    pub fn upper(&mut self, terms: &[(Offsets, Series)], factor: f64) -> Option<Series> {
        let mut sum = Series::default();
        for (offsets, coefficient) in terms {
            if offsets.is_empty() {
                sum = &sum + &coefficient.scale(factor);
                continue;
            }
            let controls = coefficient.scale(factor).controls(coefficient.degree());
            for (up, sign) in [(true, 1.0), (false, -1.0)] {
                // Rounding may hide a tiny control, so the bound is made in any case.
                let (limit, part) = (self.limit(&(offsets.clone(), up))?, controls.iter().map(|c| (sign * c).max(0.0)));
                sum = &sum + &(&Series::from_controls(part.collect()) * &limit);
            }
        }
        Some(sum)
    }
}
