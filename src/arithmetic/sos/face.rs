//! Facial reduction: smaller bases for Gram matrices that are singular in every solution.

use faer::Mat;

use super::program::{Estimate, NOISE, Program};
use crate::algebra::Poly;
use crate::numeric::dense::{self, add_scaled};
use crate::symbolic::recognise;

/// Shrinks some basis to what a solution of the highest rank uses, and tells whether it could.
///
/// Dropping a member is safer than guessing a kernel, and makes the next estimate more accurate.
pub fn reduce(program: &mut Program, estimate: &Estimate) -> bool {
    estimate.margin < 100.0 * NOISE
        && (drop_unused(program, estimate, NOISE)
            || restrict_to_ranges(program, estimate)
            || drop_unused(program, estimate, 300.0 * NOISE))
}

fn drop_unused(program: &mut Program, estimate: &Estimate, threshold: f64) -> bool {
    let mut changed = false;
    for (block, gram) in program.blocks.iter_mut().zip(&estimate.grams) {
        let mut diagonal = (0..gram.nrows()).map(|i| gram[(i, i)]);
        block.basis.retain(|_| diagonal.next().is_some_and(|entry| entry > threshold));
        changed |= block.basis.len() < gram.nrows();
    }
    changed
}

fn restrict_to_ranges(program: &mut Program, estimate: &Estimate) -> bool {
    let mut changed = false;
    for (block, gram) in program.blocks.iter_mut().zip(&estimate.grams) {
        if let Some(basis) = range(gram, &block.basis) {
            block.basis = basis;
            changed = true;
        }
    }
    changed
}

/// A basis with simple coefficients for the range of a matrix that is clearly singular.
fn range(gram: &Mat<f64>, basis: &[Poly]) -> Option<Vec<Poly>> {
    const TINY: f64 = 1e-12;
    let mut factors = dense::pivoted_cholesky(gram.clone(), TINY);
    let pivot = |k: usize| factors.get(k).map_or(TINY, |(place, vector)| vector[*place].powi(2));
    let drop = |rank: usize| pivot(rank) / pivot(rank - 1);
    let rank = (1..gram.nrows()).filter(|&k| pivot(k) < 100.0 * NOISE).min_by(|&a, &b| drop(a).total_cmp(&drop(b)))?;
    let noise = Some(drop(rank)).filter(|noise| *noise < 1e-3)?;
    factors.truncate(rank);
    // The reduced echelon form of a rational space is rational.
    for k in (0..rank).rev() {
        let (earlier, rest) = factors.split_at_mut(k);
        let (place, vector) = &mut rest[0];
        let lead = vector[*place];
        vector.iter_mut().for_each(|entry| *entry /= lead);
        for (_, other) in earlier {
            let factor = -other[*place];
            add_scaled(other, factor, vector);
        }
    }
    // The range is known to about the noise at best, and to its root at worst.
    let worst = (3.0 * noise.sqrt()).clamp(1e-5, 1e-2);
    [worst / 100.0, worst / 10.0, worst].into_iter().find_map(|tolerance| {
        let combine = |(_, vector): &(usize, Vec<f64>)| -> Option<Poly> {
            vector.iter().zip(basis).map(|(entry, member)| Some(member.scale(&recognise(*entry, tolerance)?))).sum()
        };
        factors.iter().map(combine).collect()
    })
}
