//! Damped Newton steps towards a point that satisfies some atoms.

use faer::Mat;

use super::dense::{self, add_scaled};
use super::{FastAtom, derived};
use crate::logic::Sign;
use crate::symbolic::convergent;

/// From coarse to fine, how far rounding may move a coordinate.
pub const TOLERANCES: [f64; 9] = [0.5, 0.15, 0.04, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-11];

pub fn satisfies(rows: &[&FastAtom], x: &[f64]) -> bool {
    rows.iter().all(|row| row.holds(x))
}

pub fn round(x: &[f64], tolerance: f64) -> Vec<f64> {
    x.iter().map(|value| convergent(*value, tolerance)).map(|(p, q)| p / q).collect()
}

/// The rows as they look from one point: each aims at a target, and its miss counts as a distance.
struct Aims<'a> {
    rows: &'a [&'a FastAtom],
    targets: Vec<f64>,
    weights: Vec<f64>,
}

impl Aims<'_> {
    /// The change of value that row `i` lacks, with only a share of its margin.
    fn miss(&self, i: usize, x: &[f64], share: f64) -> f64 {
        let (value, target) = (self.rows[i].poly.eval(x), self.targets[i] * share);
        match self.rows[i].sign {
            Sign::Eq => -value,
            Sign::Ne => (target - value.abs()).max(0.0).copysign(value),
            _ if value >= target => 0.0,
            _ => target - value,
        }
    }

    fn error(&self, x: &[f64], share: f64) -> f64 {
        (0..self.rows.len()).map(|i| (self.weights[i] * self.miss(i, x, share)).powi(2)).sum()
    }
}

/// Moves `x` until the rows hold, and tells whether they do and how many steps it took.
///
/// Inequalities aim at a margin, so that the point survives rounding. The margin shrinks when it
/// is what stands in the way.
pub fn descend(rows: &[&FastAtom], x: &mut Vec<f64>, steps: usize) -> (bool, usize) {
    let (mut margin, mut damping, mut taken) = (0.03, 1e-4, 0);
    while taken < steps && !satisfies(rows, x) {
        taken += 1;
        let units: Vec<f64> = x.iter().map(|value| value.abs().max(1.0)).collect();
        let gradients: Vec<Vec<f64>> = rows.iter().map(|row| row.poly.gradient(x)).collect();
        let sizes: Vec<f64> = rows.iter().map(|row| row.poly.size(x, 0.3)).collect();
        let slope = |gradient: &[f64]| gradient.iter().zip(&units).map(|(g, u)| (g * u).powi(2)).sum::<f64>().sqrt();
        let weights = gradients.iter().zip(&sizes).map(|(g, size)| (slope(g) + 1e-3 * size).recip()).collect();
        let aims = Aims { rows, targets: sizes.iter().map(|size| margin * size).collect(), weights };
        let error = aims.error(x, 1.0);
        let (matrix, pull) = normal_equations(&aims, x, &gradients, taken > 5);
        let mut reached = error;
        for _ in 0..10 {
            let mut damped = matrix.clone();
            units.iter().enumerate().for_each(|(k, unit)| damped[(k, k)] += damping / (unit * unit));
            let step = dense::solve_definite(&damped, &pull);
            let next = step.map(|step| x.iter().zip(step).map(|(value, change)| value + change).collect::<Vec<_>>());
            if let Some((lower, next)) = next.map(|next| (aims.error(&next, 1.0), next)).filter(|n| n.0 < error) {
                (reached, *x, damping) = (lower, next, (damping / 30.0).max(1e-14));
                break;
            }
            damping = (damping * 10.0).max(1e-6);
        }
        if x.iter().any(|value| value.abs() > 1e12) {
            return (false, taken);
        }
        if reached >= 0.98 * error || error.is_nan() {
            if margin < 1e-8 || aims.error(x, 0.0) > 0.9 * reached {
                break;
            }
            (margin, damping) = (margin / 40.0, 1e-4);
        }
    }
    if satisfies(rows, x) {
        return (true, taken);
    }
    // Newton's method creeps towards an isolated or singular solution, which is often simple.
    let mut rounded = TOLERANCES[..6].iter().map(|tolerance| round(x, *tolerance));
    (rounded.find(|point| satisfies(rows, point)).map(|point| *x = point).is_some(), taken)
}

/// The matrix and right-hand side of a step. Curvature helps near a minimum that is not a zero.
fn normal_equations(aims: &Aims, x: &[f64], gradients: &[Vec<f64>], curved: bool) -> (Mat<f64>, Vec<f64>) {
    let (mut matrix, mut pull) = (Mat::zeros(x.len(), x.len()), vec![0.0; x.len()]);
    for (index, (row, gradient)) in aims.rows.iter().zip(gradients).enumerate() {
        let (miss, weight) = (aims.miss(index, x, 1.0), aims.weights[index].powi(2));
        if miss == 0.0 && row.sign != Sign::Eq {
            continue;
        }
        for (i, slope) in gradient.iter().enumerate().filter(|(_, slope)| **slope != 0.0) {
            pull[i] += weight * miss * slope;
            add_scaled(matrix.col_as_slice_mut(i), weight * slope, gradient);
        }
        for (c, powers) in row.poly.terms.iter().filter(|_| curved && row.degree > 1) {
            for (i, j) in powers.iter().flat_map(|a| powers.iter().map(move |b| (a.0, b.0))) {
                matrix[(i, j)] -= weight * miss * c * derived(powers, x, &[i, j]);
            }
        }
    }
    (matrix, pull)
}

/// Symbols in which the rows can be solved near `x`, one for each independent row. Among usable
/// ones, those of low degree are taken.
pub fn pivots(rows: &[&FastAtom], x: &[f64]) -> Vec<usize> {
    let scaled = |row: &&FastAtom| {
        let size = row.poly.size(x, 0.1);
        row.poly.gradient(x).iter().zip(x).map(|(slope, value)| slope * value.abs().max(0.1) / size).collect()
    };
    let (mut matrix, mut pivots): (Vec<Vec<f64>>, _) = (rows.iter().map(scaled).collect(), Vec::new());
    let powers = || rows.iter().flat_map(|row| &row.poly.terms).flat_map(|(_, powers)| powers);
    let degree = |i: &usize| powers().filter(|power| power.0 == *i).map(|power| power.1).max();
    while let Some(top) = matrix.pop() {
        let largest = top.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
        let usable = (0..x.len()).filter(|i| top[*i].abs() > (0.01 * largest).max(1e-5));
        let Some(pivot) = usable.min_by_key(degree) else { continue };
        for row in &mut matrix {
            let factor = row[pivot] / top[pivot];
            add_scaled(row, -factor, &top);
        }
        pivots.push(pivot);
    }
    pivots
}
