//! Block-diagonal symmetric matrices, and the linear equations on them.
//!
//! A matrix is a slice that holds each block in turn, in full and by columns.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::solvers::DenseSolveCore;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};

use crate::numeric::bisect;
use crate::numeric::dense::add_scaled;

/// A coefficient, with its row and column in a block.
type Entry = (usize, usize, f64);

struct Block {
    size: usize,
    places: Range<usize>,
    /// The equations that mention the block, in increasing order, each with its symmetric matrix.
    equations: Vec<(usize, Vec<Entry>)>,
}

impl Block {
    fn of<'a>(&self, matrix: &'a [f64]) -> MatRef<'a, f64> {
        MatRef::from_column_major_slice(&matrix[self.places.clone()], self.size, self.size)
    }

    fn place(&self, i: usize, j: usize) -> usize {
        self.places.start + j * self.size + i
    }
}

pub struct Cone {
    blocks: Vec<Block>,
    /// The block, row and column of each entry of the upper triangles.
    upper: Vec<(usize, usize, usize)>,
    length: usize,
}

/// Writes a product to the start of a buffer.
fn product<'a>(buffer: &'a mut [f64], left: MatRef<f64>, right: MatRef<f64>) -> MatRef<'a, f64> {
    let size = left.nrows();
    let mut product = MatMut::from_column_major_slice_mut(&mut buffer[..size * size], size, size);
    matmul(product.as_mut(), Accum::Replace, left, right, 1.0, Par::Seq);
    faer::reborrow::IntoConst::into_const(product)
}

impl Cone {
    pub fn new(sizes: &[usize]) -> Self {
        let mut cone = Self { blocks: Vec::new(), upper: Vec::new(), length: 0 };
        for (block, &size) in sizes.iter().enumerate() {
            cone.blocks.push(Block { size, places: cone.length..cone.length + size * size, equations: Vec::new() });
            cone.upper.extend((0..size).flat_map(|j| (0..=j).map(move |i| (block, i, j))));
            cone.length += size * size;
        }
        cone
    }

    /// Adds a multiple of an entry of the upper triangles to the last equation so far, or to the next.
    pub fn add(&mut self, row: usize, entry: usize, c: f64) {
        let (block, i, j) = self.upper[entry];
        let equations = &mut self.blocks[block].equations;
        let mut entries = equations.pop_if(|(last, _)| *last == row).unwrap_or_default().1;
        entries.extend(if i == j { vec![(i, j, c)] } else { vec![(i, j, c / 2.0), (j, i, c / 2.0)] });
        equations.push((row, entries));
    }

    /// The sum of the blocks' sizes.
    pub fn degree(&self) -> f64 {
        self.blocks.iter().map(|block| block.size as f64).sum()
    }

    pub fn unit(&self) -> Vec<f64> {
        self.blocks.iter().flat_map(|b| (0..b.size * b.size).map(|k| f64::from(k % (b.size + 1) == 0))).collect()
    }

    pub fn triangles(&self, matrix: &[f64]) -> impl Iterator<Item = f64> {
        self.upper.iter().map(|&(block, i, j)| matrix[self.blocks[block].place(i, j)])
    }

    /// Each coefficient, with its equation and its place in a matrix.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let equations = self.blocks.iter().flat_map(|block| block.equations.iter().map(move |each| (block, each)));
        equations.flat_map(|(block, (row, entries))| entries.iter().map(|&(i, j, c)| (*row, block.place(i, j), c)))
    }

    /// The weighted sum of the equations' matrices.
    pub fn combination(&self, weights: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.length];
        self.entries().for_each(|(row, place, c)| sum[place] += c * weights[row]);
        sum
    }

    /// The inverse of a positive definite matrix.
    pub fn inverse(&self, matrix: &[f64]) -> Option<Vec<f64>> {
        let mut inverse = Vec::with_capacity(self.length);
        for block in &self.blocks {
            match block.size {
                1 => inverse.push(matrix[block.places.start].recip()),
                _ => {
                    inverse.extend(block.of(matrix).llt(Side::Lower).ok()?.inverse().col_iter().flat_map(|c| c.iter()))
                }
            }
        }
        Some(inverse)
    }

    /// Subtracts the symmetric part of a product.
    pub fn subtract_product(&self, target: &mut [f64], [a, b, c]: [&[f64]; 3]) {
        let (mut first, mut second) = (vec![0.0; self.length], vec![0.0; self.length]);
        for block @ Block { size, places, .. } in &self.blocks {
            if *size == 1 {
                target[places.start] -= a[places.start] * b[places.start] * c[places.start];
                continue;
            }
            let all = product(&mut second, product(&mut first, block.of(a), block.of(b)), block.of(c));
            for j in 0..*size {
                (0..*size).for_each(|i| target[block.place(i, j)] -= (all[(i, j)] + all[(j, i)]) / 2.0);
            }
        }
    }

    /// Adds `trace(A_r * X * A_s * W)` to the entry for each two equations `r` and `s`.
    pub fn schur_complement(&self, x: &[f64], w: &[f64], sums: &mut Mat<f64>) {
        let (mut left, mut right, mut buffer) = (Vec::new(), Vec::new(), vec![0.0; self.length]);
        for block @ Block { size, equations, .. } in &self.blocks {
            let mut slots = vec![None; *size];
            for (index, (r, entries)) in equations.iter().enumerate() {
                // Only the columns that an equation mentions take part in the product.
                slots.fill(None);
                left.clear();
                right.clear();
                for &(i, j, c) in entries {
                    let slot = *slots[j].get_or_insert_with(|| {
                        right.extend_from_slice(&w[block.place(0, j)..][..*size]);
                        left.resize(right.len(), 0.0);
                        left.len() - size
                    });
                    add_scaled(&mut left[slot..][..*size], c, &x[block.place(0, i)..]);
                }
                let [left, right] = [&left, &right].map(|m| MatRef::from_column_major_slice(m, *size, m.len() / size));
                product(&mut buffer, left, right.transpose());
                let column = sums.col_as_slice_mut(*r);
                for (s, others) in &equations[index..] {
                    column[*s] += others.iter().map(|&(i, j, c)| c * buffer[j * size + i]).sum::<f64>();
                }
            }
        }
        for r in 0..sums.nrows() {
            (0..r).for_each(|s| sums[(s, r)] = sums[(r, s)]);
        }
    }

    /// Nearly the largest multiple of a step, up to `reach`, that keeps a matrix positive definite.
    /// `None` if that is tiny.
    pub fn reach(&self, matrix: &[f64], step: &[f64], mut reach: f64) -> Option<f64> {
        let mut moved = matrix.to_vec();
        for block @ Block { size, places, .. } in &self.blocks {
            let mut is_definite = |length: f64| {
                places.clone().for_each(|k| moved[k] = matrix[k] + length * step[k]);
                if *size == 1 { moved[places.start] > 0.0 } else { block.of(&moved).llt(Side::Lower).is_ok() }
            };
            if !is_definite(reach) {
                let mut shorter = std::iter::successors(Some(0.75 * reach), |length| Some(0.75 * length));
                let inside =
                    shorter.by_ref().take_while(|length| *length > 1e-3).find(|length| is_definite(*length))?;
                reach = bisect((inside, inside / 0.75), 4, is_definite);
            }
        }
        Some(reach)
    }
}
