//! Square matrices of polynomials.

use super::{Allowance, Poly, TooLarge};

/// A matrix, by rows. The methods expect a square one: see [`Self::is_square`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Matrix {
    pub rows: Vec<Vec<Poly>>,
}

impl Matrix {
    pub fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> Poly) -> Self {
        Self { rows: (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect() }
    }

    /// The matrix that shifts a vector up by one place and ends with the row `last`.
    pub fn companion(last: &[Poly]) -> Self {
        Self::from_fn(last.len(), |i, j| match i + 1 == last.len() {
            true => last[j].clone(),
            false => Poly::int((j == i + 1).into()),
        })
    }

    pub fn size(&self) -> usize {
        self.rows.len()
    }

    pub fn is_square(&self) -> bool {
        self.rows.iter().all(|row| row.len() == self.size())
    }

    pub fn trace(&self) -> Poly {
        self.rows.iter().enumerate().map(|(i, row)| row[i].clone()).sum()
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.size(), |i, j| self.rows[j][i].clone())
    }

    /// The product with a column vector.
    pub fn apply(&self, vector: &[Poly], allowance: &mut Allowance) -> Result<Vec<Poly>, TooLarge> {
        let dot = |row: &Vec<Poly>| row.iter().zip(vector).map(|(a, b)| allowance.mul(a, b)).sum();
        self.rows.iter().map(dot).collect()
    }

    /// The determinant, by expansion along the first row.
    pub fn determinant(&self) -> Poly {
        self.minor(&(0..self.size()).collect::<Vec<_>>())
    }

    /// The determinant of these columns of the last rows.
    fn minor(&self, columns: &[usize]) -> Poly {
        if columns.is_empty() {
            return Poly::one();
        }
        let row = &self.rows[self.size() - columns.len()];
        let mut sum = Poly::zero();
        for (place, &column) in columns.iter().enumerate().filter(|(_, c)| !row[**c].is_zero()) {
            let others: Vec<usize> = columns.iter().copied().filter(|c| *c != column).collect();
            let term = &row[column] * &self.minor(&others);
            if place % 2 == 0 {
                sum += &term;
            } else {
                sum -= &term;
            }
        }
        sum
    }
}
