//! The eight BLAS and LAPACK routines that Clarabel links to, in the cases that it uses.
//!
//! Other cases of the LAPACK routines report an illegal argument. Every function expects what the
//! Fortran interface does: valid pointers, matrices by columns of the stated sizes, and outputs
//! that overlap no input.
//!
//! An iteration that breaks down yields NaN, on which Clarabel gives up; on an error code it would panic.
#![allow(unsafe_code, clippy::too_many_arguments)]

use std::slice;

use super::dense::{Dense, add_scaled};

const ILLEGAL: i32 = -1;

/// As the length of a workspace, this asks for the length needed.
const QUERY: i32 = -1;

fn is(flag: &u8, letter: u8) -> bool {
    flag.eq_ignore_ascii_case(&letter)
}

/// The first `rows` entries of a column.
unsafe fn column<'a>(matrix: *mut f64, stride: &i32, rows: usize, column: usize) -> &'a mut [f64] {
    unsafe { slice::from_raw_parts_mut(matrix.add(column * *stride as usize), rows) }
}

/// An input matrix, possibly transposed.
#[derive(Clone, Copy)]
struct Operand {
    start: *const f64,
    stride: usize,
    transposed: bool,
}

impl Operand {
    fn new(start: *const f64, stride: &i32, transposed: bool) -> Self {
        Self { start, stride: *stride as usize, transposed }
    }

    fn transposed(self) -> Self {
        Self { transposed: !self.transposed, ..self }
    }

    unsafe fn at(self, row: usize, column: usize) -> f64 {
        let (row, column) = if self.transposed { (column, row) } else { (row, column) };
        unsafe { *self.start.add(column * self.stride + row) }
    }
}

/// `c = alpha * sum of products + beta * c`, in all of `c` or in the triangle that `uplo` names.
unsafe fn accumulate(
    uplo: Option<&u8>,
    [rows, columns, inner]: [&i32; 3],
    alpha: f64,
    products: &[(Operand, Operand)],
    beta: f64,
    (c, ldc): (*mut f64, &i32),
) {
    let (rows, columns, inner) = (*rows as usize, *columns as usize, *inner as usize);
    let pack = |a: Operand| (0..rows * inner).map(|k| unsafe { a.at(k % rows, k / rows) }).collect::<Vec<_>>();
    let packed: Vec<_> = products.iter().map(|&(a, b)| (pack(a), b)).collect();
    for j in 0..columns {
        let part = uplo.map_or(0..rows, |uplo| if is(uplo, b'U') { 0..j + 1 } else { j..rows });
        let target = unsafe { &mut column(c, ldc, rows, j)[part.clone()] };
        target.iter_mut().for_each(|entry| *entry = if beta == 0.0 { 0.0 } else { beta * *entry });
        for (a, b) in &packed {
            for k in 0..inner {
                add_scaled(target, alpha * unsafe { b.at(k, j) }, &a[k * rows..][part.clone()]);
            }
        }
    }
}

#[rustfmt::skip]
#[unsafe(no_mangle)]
unsafe extern "C" fn dgemm_(
    transa: &u8, transb: &u8, m: &i32, n: &i32, k: &i32, alpha: &f64, a: *const f64, lda: &i32,
    b: *const f64, ldb: &i32, beta: &f64, c: *mut f64, ldc: &i32,
) {
    let product = (Operand::new(a, lda, !is(transa, b'N')), Operand::new(b, ldb, !is(transb, b'N')));
    unsafe { accumulate(None, [m, n, k], *alpha, &[product], *beta, (c, ldc)) }
}

#[rustfmt::skip]
#[unsafe(no_mangle)]
unsafe extern "C" fn dsyrk_(
    uplo: &u8, trans: &u8, n: &i32, k: &i32, alpha: &f64, a: *const f64, lda: &i32, beta: &f64, c: *mut f64, ldc: &i32,
) {
    let a = Operand::new(a, lda, !is(trans, b'N'));
    unsafe { accumulate(Some(uplo), [n, n, k], *alpha, &[(a, a.transposed())], *beta, (c, ldc)) }
}

#[rustfmt::skip]
#[unsafe(no_mangle)]
unsafe extern "C" fn dsyr2k_(
    uplo: &u8, trans: &u8, n: &i32, k: &i32, alpha: &f64, a: *const f64, lda: &i32, b: *const f64, ldb: &i32,
    beta: &f64, c: *mut f64, ldc: &i32,
) {
    let (a, b) = (Operand::new(a, lda, !is(trans, b'N')), Operand::new(b, ldb, !is(trans, b'N')));
    unsafe { accumulate(Some(uplo), [n, n, k], *alpha, &[(a, b.transposed()), (b, a.transposed())], *beta, (c, ldc)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dpotrf_(uplo: &u8, n: &i32, a: *mut f64, lda: &i32, info: &mut i32) {
    *info = if is(uplo, b'L') { 0 } else { return *info = ILLEGAL };
    let size = *n as usize;
    for j in 0..size {
        let target = unsafe { &mut column(a, lda, size, j)[j..] };
        for k in 0..j {
            let known = unsafe { &column(a, lda, size, k)[j..] };
            add_scaled(target, -known[0], known);
        }
        let root = target[0].sqrt();
        if !root.is_normal() {
            return *info = j as i32 + 1;
        }
        target.iter_mut().for_each(|entry| *entry /= root);
    }
}

#[rustfmt::skip]
#[unsafe(no_mangle)]
unsafe extern "C" fn dpotrs_(
    uplo: &u8, n: &i32, nrhs: &i32, a: *const f64, lda: &i32, b: *mut f64, ldb: &i32, info: &mut i32,
) {
    *info = if is(uplo, b'L') { 0 } else { return *info = ILLEGAL };
    let (size, factor) = (*n as usize, Operand::new(a, lda, false));
    let lower = |i, j| unsafe { factor.at(i, j) };
    for j in 0..*nrhs as usize {
        let x = unsafe { column(b, ldb, size, j) };
        for i in 0..size {
            x[i] = (x[i] - (0..i).map(|k| lower(i, k) * x[k]).sum::<f64>()) / lower(i, i);
        }
        for i in (0..size).rev() {
            x[i] = (x[i] - (i + 1..size).map(|k| lower(k, i) * x[k]).sum::<f64>()) / lower(i, i);
        }
    }
}

#[rustfmt::skip]
#[unsafe(no_mangle)]
unsafe extern "C" fn dsyevr_(
    jobz: &u8, range: &u8, uplo: &u8, n: &i32, a: *const f64, lda: &i32, _vl: &f64, _vu: &f64, _il: &i32, _iu: &i32,
    _abstol: &f64, m: &mut i32, w: *mut f64, _z: *mut f64, _ldz: &i32, _isuppz: *mut i32, work: *mut f64, lwork: &i32,
    iwork: *mut i32, liwork: &i32, info: &mut i32,
) {
    *info = if is(jobz, b'N') && is(range, b'A') { 0 } else { return *info = ILLEGAL };
    if *lwork == QUERY || *liwork == QUERY {
        return unsafe { (*work, *iwork) = (1.0, 1) };
    }
    let upper = Operand::new(a, lda, !is(uplo, b'U'));
    let matrix = Dense::from_fn(*n as usize, |i, j| unsafe { upper.at(i.min(j), i.max(j)) });
    let values = matrix.eigenvalues().unwrap_or_else(|| vec![f64::NAN; *n as usize]);
    unsafe { column(w, n, values.len(), 0) }.copy_from_slice(&values);
    *m = *n;
}

#[rustfmt::skip]
#[unsafe(no_mangle)]
unsafe extern "C" fn dgesdd_(
    jobz: &u8, m: &i32, n: &i32, a: *const f64, lda: &i32, s: *mut f64, u: *mut f64, ldu: &i32, vt: *mut f64,
    ldvt: &i32, work: *mut f64, lwork: &i32, _iwork: *mut i32, info: &mut i32,
) {
    unsafe { dgesvd_(jobz, jobz, m, n, a, lda, s, u, ldu, vt, ldvt, work, lwork, info) }
}

#[rustfmt::skip]
#[unsafe(no_mangle)]
unsafe extern "C" fn dgesvd_(
    jobu: &u8, jobvt: &u8, m: &i32, n: &i32, a: *const f64, lda: &i32, s: *mut f64, u: *mut f64, ldu: &i32,
    vt: *mut f64, ldvt: &i32, work: *mut f64, lwork: &i32, info: &mut i32,
) {
    *info = if is(jobu, b'S') && is(jobvt, b'S') && m == n { 0 } else { return *info = ILLEGAL };
    if *lwork == QUERY {
        return unsafe { *work = 1.0 };
    }
    let (size, a) = (*n as usize, Operand::new(a, lda, false));
    let matrix = Dense::from_fn(size, |i, j| unsafe { a.at(i, j) });
    let lost = || Dense::from_fn(size, |_, _| f64::NAN);
    let (left, values, right) = matrix.singular_values().unwrap_or_else(|| (lost(), vec![f64::NAN; size], lost()));
    unsafe { column(s, n, size, 0) }.copy_from_slice(&values);
    for j in 0..size {
        let (u, vt) = unsafe { (column(u, ldu, size, j), column(vt, ldvt, size, j)) };
        (0..size).for_each(|i| (u[i], vt[i]) = (left[(i, j)], right[(j, i)]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_honour_their_flags_and_ignore_the_old_output() {
        let (a, b, mut c) = ([1.0, 2.0, 3.0, 4.0], [0.0, 1.0, 1.0, 1.0], [f64::NAN; 4]);
        let (a, b) = (a.as_ptr(), b.as_ptr());
        unsafe { dgemm_(&b'T', &b'N', &2, &2, &2, &2.0, a, &2, b, &2, &0.0, c.as_mut_ptr(), &2) };
        assert_eq!(c, [4.0, 8.0, 6.0, 14.0]);
        unsafe { dsyrk_(&b'U', &b'N', &2, &2, &1.0, a, &2, &1.0, c.as_mut_ptr(), &2) };
        assert_eq!(c, [14.0, 8.0, 20.0, 34.0]);
        unsafe { dsyr2k_(&b'L', &b'N', &2, &2, &1.0, a, &2, b, &2, &0.0, c.as_mut_ptr(), &2) };
        assert_eq!(c, [6.0, 8.0, 20.0, 12.0]);
    }

    #[test]
    fn cholesky_solves_or_names_the_failing_column() {
        let (mut a, mut x, mut info) = ([4.0, 2.0, f64::NAN, 10.0], [8.0, 22.0], 7);
        unsafe { dpotrf_(&b'L', &2, a.as_mut_ptr(), &2, &mut info) };
        unsafe { dpotrs_(&b'L', &2, &1, a.as_ptr(), &2, x.as_mut_ptr(), &2, &mut info) };
        assert_eq!((x, info), ([1.0, 2.0], 0));
        unsafe { dpotrf_(&b'L', &2, [1.0, 2.0, 2.0, 1.0].as_mut_ptr(), &2, &mut info) };
        assert_eq!(info, 2);
    }
}
