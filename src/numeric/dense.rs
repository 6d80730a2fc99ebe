//! What the search needs of dense linear algebra beyond the operations of `faer`.

use faer::linalg::solvers::Solve;
use faer::{ColMut, Mat, Side};

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Adds `factor * source` to `target`.
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(t, s)| *t += factor * s);
}

/// Solves a symmetric system, if it is positive definite.
pub fn solve_definite(matrix: &Mat<f64>, right: &[f64]) -> Option<Vec<f64>> {
    let mut solution = right.to_vec();
    matrix.llt(Side::Lower).ok()?.solve_in_place(ColMut::from_slice_mut(&mut solution).as_mat_mut());
    Some(solution)
}

/// The inverse of a symmetric matrix, if it is positive definite.
pub fn inverse_definite(matrix: &Mat<f64>) -> Option<Mat<f64>> {
    Some(matrix.llt(Side::Lower).ok()?.solve(Mat::<f64>::identity(matrix.nrows(), matrix.nrows())))
}

/// Vectors whose outer products add up to a symmetric matrix, but for a rest with no diagonal
/// entry above `cutoff`. Each comes with its pivot, at which the later ones vanish.
pub fn pivoted_cholesky(mut matrix: Mat<f64>, cutoff: f64) -> Vec<(usize, Vec<f64>)> {
    let (mut factors, mut left) = (Vec::new(), Vec::from_iter(0..matrix.nrows()));
    while let Some(&pivot) = left.iter().rev().max_by(|&&i, &&j| matrix[(i, i)].total_cmp(&matrix[(j, j)]))
        && matrix[(pivot, pivot)] > cutoff
    {
        let (root, mut vector) = (matrix[(pivot, pivot)].sqrt(), vec![0.0; matrix.nrows()]);
        left.iter().for_each(|&i| vector[i] = matrix[(i, pivot)] / root);
        left.retain(|&i| i != pivot);
        left.iter().for_each(|&i| add_scaled(matrix.col_as_slice_mut(i), -vector[i], &vector));
        factors.push((pivot, vector));
    }
    factors
}
