//! Decompositions of small dense matrices in floating point.

use std::ops::{Index, IndexMut};

/// A square matrix, stored by columns.
#[derive(Clone, Debug)]
pub struct Dense {
    size: usize,
    entries: Vec<f64>,
}

impl Index<(usize, usize)> for Dense {
    type Output = f64;
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.entries[column * self.size + row]
    }
}

impl IndexMut<(usize, usize)> for Dense {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.entries[column * self.size + row]
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Adds `factor * source` to `target`.
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(t, s)| *t += factor * s);
}

impl Dense {
    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self { size, entries: (0..size * size).map(|k| entry(k % size, k / size)).collect() }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    fn column(&self, column: usize) -> &[f64] {
        &self.entries[column * self.size..][..self.size]
    }

    fn column_mut(&mut self, column: usize) -> &mut [f64] {
        &mut self.entries[column * self.size..][..self.size]
    }

    /// Vectors whose outer products add up to this symmetric matrix, but for a rest with no
    /// diagonal entry above `cutoff`. Each comes with its pivot, at which the later ones vanish.
    pub fn pivoted_cholesky(mut self, cutoff: f64) -> Vec<(usize, Vec<f64>)> {
        let mut factors = Vec::new();
        let mut left: Vec<usize> = (0..self.size).collect();
        while let Some(&pivot) = left.iter().rev().max_by(|&&i, &&j| self[(i, i)].total_cmp(&self[(j, j)])) {
            if self[(pivot, pivot)] <= cutoff {
                break;
            }
            let root = self[(pivot, pivot)].sqrt();
            let mut vector = vec![0.0; self.size];
            left.iter().for_each(|&i| vector[i] = self[(i, pivot)] / root);
            left.retain(|&i| i != pivot);
            left.iter().for_each(|&i| add_scaled(self.column_mut(i), -vector[i], &vector));
            factors.push((pivot, vector));
        }
        factors
    }
}

#[cfg(feature = "builtin-lapack")]
impl Dense {
    const SWEEPS: usize = 60;

    /// The diagonal and the subdiagonal of a tridiagonal matrix similar to this symmetric one.
    fn tridiagonal(mut self) -> (Vec<f64>, Vec<f64>) {
        let mut below = vec![0.0; self.size];
        for (k, slot) in below.iter_mut().enumerate().take(self.size.saturating_sub(1)) {
            let mut normal = self.column(k)[k + 1..].to_vec();
            let length = dot(&normal, &normal).sqrt().copysign(normal[0]);
            *slot = -length;
            normal[0] += length;
            let half = length * normal[0];
            if half < f64::MIN_POSITIVE {
                continue;
            }
            let rest = k + 1..self.size;
            let mut image: Vec<f64> = rest.clone().map(|j| dot(&self.column(j)[k + 1..], &normal) / half).collect();
            let along = dot(&image, &normal) / (2.0 * half);
            add_scaled(&mut image, -along, &normal);
            for (place, j) in rest.enumerate() {
                add_scaled(&mut self.column_mut(j)[k + 1..], -normal[place], &image);
                add_scaled(&mut self.column_mut(j)[k + 1..], -image[place], &normal);
            }
        }
        ((0..self.size).map(|i| self[(i, i)]).collect(), below)
    }

    /// The eigenvalues of a symmetric matrix in ascending order, by shifted QR steps.
    pub fn eigenvalues(self) -> Option<Vec<f64>> {
        let norm = self.entries.iter().fold(f64::MIN_POSITIVE, |norm, entry| entry.abs().max(norm));
        let (mut diagonal, mut below) = Self::from_fn(self.size, |i, j| self[(i, j)] / norm).tridiagonal();
        let negligible = |entry: f64| entry.abs() <= f64::EPSILON;
        for last in (1..self.size).rev() {
            let mut sweeps = 0..Self::SWEEPS;
            while !negligible(below[last - 1]) {
                sweeps.next()?;
                let first = (0..last).rfind(|&i| negligible(below[i])).map_or(0, |i| i + 1);
                let (gap, corner) = ((diagonal[last - 1] - diagonal[last]) / 2.0, below[last - 1].powi(2));
                let shift = diagonal[last] - corner / (gap + (gap * gap + corner).sqrt().copysign(gap));
                let (mut lead, mut bulge) = (diagonal[first] - shift, below[first]);
                for k in first..last {
                    let length = (lead * lead + bulge * bulge).sqrt();
                    let (cos, sin) = if length > 0.0 { (lead / length, bulge / length) } else { (1.0, 0.0) };
                    if k > first {
                        below[k - 1] = length;
                    }
                    let mixed = sin * (diagonal[k + 1] - diagonal[k]) + 2.0 * cos * below[k];
                    diagonal[k] += sin * mixed;
                    diagonal[k + 1] -= sin * mixed;
                    below[k] = cos * mixed - below[k];
                    if k + 1 < last {
                        (lead, bulge) = (below[k], sin * below[k + 1]);
                        below[k + 1] *= cos;
                    }
                }
            }
        }
        diagonal.iter_mut().for_each(|value| *value *= norm);
        diagonal.sort_by(f64::total_cmp);
        Some(diagonal)
    }

    fn rotate(&mut self, (p, q): (usize, usize), cos: f64, sin: f64) {
        let (head, tail) = self.entries.split_at_mut(q * self.size);
        for (a, b) in head[p * self.size..].iter_mut().zip(&mut tail[..self.size]) {
            (*a, *b) = (cos * *a - sin * *b, sin * *a + cos * *b);
        }
    }

    /// `U`, the descending singular values and `V` of a regular matrix, by one-sided Jacobi rotations.
    pub fn singular_values(mut self) -> Option<(Self, Vec<f64>, Self)> {
        let size = self.size;
        let mut right = Self::from_fn(size, |i, j| f64::from(i == j));
        let lengths = |matrix: &Self| (0..size).map(|j| dot(matrix.column(j), matrix.column(j))).collect::<Vec<_>>();
        let (mut sweeps, mut moved) = (0..Self::SWEEPS, true);
        while std::mem::take(&mut moved) {
            sweeps.next()?;
            let mut squared = lengths(&self);
            for p in 0..size {
                for q in p + 1..size {
                    let cross = dot(self.column(p), self.column(q));
                    if cross * cross > 1e-28 * (squared[p] * squared[q]).abs() {
                        let ratio = (squared[q] - squared[p]) / (2.0 * cross);
                        let tan = ratio.signum() / (ratio.abs() + (1.0 + ratio * ratio).sqrt());
                        let cos = (1.0 + tan * tan).sqrt().recip();
                        self.rotate((p, q), cos, cos * tan);
                        right.rotate((p, q), cos, cos * tan);
                        squared[p] -= tan * cross;
                        squared[q] += tan * cross;
                        moved = true;
                    }
                }
            }
        }
        let values: Vec<f64> = lengths(&self).into_iter().map(f64::sqrt).collect();
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|&i, &j| values[j].total_cmp(&values[i]));
        values.iter().all(|value| value.is_normal()).then(|| {
            let left = Self::from_fn(size, |i, j| self[(i, order[j])] / values[order[j]]);
            (left, order.iter().map(|&j| values[j]).collect(), Self::from_fn(size, |i, j| right[(i, order[j])]))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn close(a: f64, b: f64) -> bool {
        (a - b).abs() < 1e-10
    }

    #[test]
    fn cholesky_reveals_the_rank() {
        let entry = |i: usize, j: usize| (1 + i * j) as f64;
        let factors = Dense::from_fn(5, entry).pivoted_cholesky(1e-9);
        assert_eq!(factors.len(), 2);
        assert!((0..25).all(|k| close(factors.iter().map(|(_, v)| v[k / 5] * v[k % 5]).sum(), entry(k / 5, k % 5))));
    }

    #[cfg(feature = "builtin-lapack")]
    #[test]
    fn eigenvalues_of_the_minimum_matrix() {
        let values = Dense::from_fn(7, |i, j| (1 + i.min(j)) as f64).eigenvalues().unwrap();
        let known = |k: usize| 0.25 / ((13 - 2 * k) as f64 * std::f64::consts::PI / 30.0).sin().powi(2);
        assert!((0..7).all(|k| close(values[k], known(k))), "{values:?}");
        assert_eq!(Dense::from_fn(4, |_, _| f64::NAN).eigenvalues(), None);
    }

    #[cfg(feature = "builtin-lapack")]
    #[test]
    fn singular_values_rebuild_the_matrix() {
        let entry = |i: usize, j: usize| ((1 + i * i + 3 * i * j + j) as f64).sin();
        let (u, values, v) = Dense::from_fn(6, entry).singular_values().unwrap();
        assert!(values.is_sorted_by(|a, b| a >= b));
        for (i, j) in (0..36).map(|k| (k / 6, k % 6)) {
            assert!(close((0..6).map(|k| u[(i, k)] * values[k] * v[(j, k)]).sum(), entry(i, j)));
            assert!(close(dot(u.column(i), u.column(j)), f64::from(i == j)));
        }
    }
}
