//! Bounds, as polynomials in the time of a segment, on the products of offsets and so on any polynomial in a tube.

use std::collections::{BTreeMap, BTreeSet};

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
    /// The controls of the form. In a higher degree they are closer to it, and so are its shadows.
    controls: Vec<Mat<f64>>,
    /// The offsets that share one shadow. `None` if each offset and each product of two has its own.
    shared: Option<Offsets>,
    /// Sets whose shadows cast those of their parts, which is cheaper to show than that the whole tube does.
    hubs: Vec<Offsets>,
    /// For a set of offsets, a form in these alone that is smaller than that of its source.
    pub shadows: BTreeMap<Offsets, Form>,
    /// Upper bounds.
    pub limits: BTreeMap<Signed, Series>,
}

/// The squares in the witness that a form of this size is definite.
pub fn squares(size: usize) -> usize {
    size * (size + 3) / 2
}

/// Ever larger shares by which a bound may be worse than the best.
fn allowances() -> impl Iterator<Item = f64> {
    (0..14).map(|step| 1.5f64.powi(step) / 256.0)
}

impl Extents {
    /// For bounds on sums of these products. If they are not `tight`, one shadow serves for all.
    pub fn new(form: &Form, degree: usize, sums: &[Vec<Offsets>], tight: bool) -> Self {
        let among = |products: &[Offsets]| Vec::from_iter(products.concat().into_iter().collect::<BTreeSet<_>>());
        let (mut hubs, size) = (Vec::from_iter(sums.iter().map(|sum| among(sum))), form.0.len());
        hubs.retain(|hub| !hub.is_empty());
        let (all, count) = (among(&hubs), BTreeSet::from_iter(&hubs).len());
        if squares(size) + count * squares(all.len()) < count * squares(size) {
            hubs.push(all.clone());
        }
        hubs.retain(|hub| tight && hub.len() < size);
        let (controls, shared) = (form.controls_in(degree), (!tight).then_some(all));
        Self { controls, shared, hubs, shadows: BTreeMap::new(), limits: BTreeMap::new() }
    }

    /// The set that casts the shadow of another, unless the whole tube does.
    pub fn source(&self, set: &[usize]) -> Option<&Offsets> {
        let holds = |hub: &&Offsets| hub.len() > set.len() && set.iter().all(|i| hub.contains(i));
        self.hubs.iter().filter(holds).min_by_key(|hub| hub.len())
    }

    /// Roughly the summands in the witnesses for all that has been found.
    pub fn price(&self) -> usize {
        let source = |set: &Offsets| squares(self.source(set).map_or(self.controls[0].nrows(), Vec::len));
        let shadows: usize = self.shadows.keys().map(source).sum();
        shadows * self.controls.len()
            + self.limits.len() * if self.shared.is_some() { 12 } else { 3 * self.controls.len() + 12 }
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
            let (controls, places) = match self.source(set).cloned() {
                Some(source) => {
                    let places = set.iter().map(|i| source.partition_point(|j| j < i)).collect();
                    (self.shadow(&source)?.controls_in(self.controls.len() - 1), places)
                }
                None => (self.controls.clone(), set.clone()),
            };
            let controls = controls.iter().map(|control| self.below(control, &places)).collect::<Option<Vec<_>>>()?;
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
        let squares = match self.shared {
            Some(_) => aligned(set, |i, j| shape[(i, j)]),
            None => set.iter().map(|i| shape[(*i, *i)]).collect(),
        };
        let best = match self.shared {
            Some(_) => Mat::from_fn(size, size, |i, j| if i == j { squares[i].recip() } else { 0.0 }),
            None => inverse_definite(&Mat::from_fn(size, size, |i, j| shape[(set[i], set[j])]))?,
        };
        allowances().skip(if self.shared.is_some() { 7 } else { 0 }).find_map(|allowance| {
            let (smaller, mut rest) = (&best * Scale(1.0 - allowance), form.clone());
            // A thin shadow magnifies the rounding.
            let thinness = (0..size).map(|i| best[(i, i)] * squares[i]).fold(1.0, f64::max) * size as f64;
            let unit = |i: usize| best[(i, i)].sqrt();
            let step = |i: usize, j: usize| power_of_two(allowance / thinness * unit(i) * unit(j));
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
            (bound.scale(-1.0).ceiling() < 0.0 && form.is_definite_in(form.degree())).then_some(bound)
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
