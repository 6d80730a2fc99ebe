//! Exact quadratic forms as sums of squares, by the LDL decomposition.

use num_traits::{One, Signed, Zero};

use crate::algebra::{Rational, number};

pub type Matrix = Vec<Vec<Rational>>;

pub fn add_multiple(target: &mut [Rational], factor: &Rational, source: &[Rational]) {
    for (entry, other) in target.iter_mut().zip(source).filter(|(_, other)| !other.is_zero()) {
        *entry = number::add(entry, &number::mul(factor, other));
    }
}

pub fn form(matrix: &Matrix, vector: &[Rational]) -> Rational {
    let mut image = vec![Rational::zero(); vector.len()];
    matrix.iter().zip(vector).for_each(|(row, factor)| add_multiple(&mut image, factor, row));
    image.iter().zip(vector).fold(Rational::zero(), |sum, (a, b)| number::add(&sum, &number::mul(a, b)))
}

/// Weights and linear forms whose weighted squares add up to the form, or a vector at which it is negative.
pub fn diagonalise(mut matrix: Matrix) -> Result<Vec<(Rational, Vec<Rational>)>, Vec<Rational>> {
    let size = matrix.len();
    let mut vectors: Matrix = (0..size).map(|i| (0..size).map(|j| number::int((i == j).into())).collect()).collect();
    let mut squares = Vec::new();
    for k in 0..size {
        let (row, vector) = (std::mem::take(&mut matrix[k]), std::mem::take(&mut vectors[k]));
        if row[k].is_negative() {
            return Err(vector);
        }
        for j in (k + 1..size).filter(|j| !row[*j].is_zero()) {
            if row[k].is_zero() {
                let factor = -(matrix[j][j].abs() + Rational::one()) / &row[j];
                add_multiple(&mut vectors[j], &factor, &vector);
                return Err(vectors.swap_remove(j));
            }
            let factor = -number::mul(&row[j], &row[k].recip());
            add_multiple(&mut matrix[j], &factor, &row);
            add_multiple(&mut vectors[j], &factor, &vector);
        }
        if row[k].is_positive() {
            squares.push((row[k].recip(), row));
        }
    }
    Ok(squares)
}
