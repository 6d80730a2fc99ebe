//! The eigenvalues of an affine system, and the polynomials that belong to them.

use super::kernel::{defect, extend};
use super::system::System;
use crate::algebra::{Poly, Symbol, number};
use crate::budget::{Halt, Work};
use crate::symbolic::factor;

/// Eigenvalues that are conjugate over the rational functions of the parameters.
pub struct Conjugates {
    pub count: u32,
    pub sum: Poly,
    pub multiplicity: u32,
}

/// The irreducible factors of the characteristic polynomial of an affine system. The product of
/// the eigenvectors of each is a rational Darboux polynomial, with their sum as its cofactor.
pub fn eigenvalues(system: &System, work: &mut Work) -> Result<Vec<Conjugates>, Halt> {
    // No name in a model has a `#`.
    let t = Symbol::new("#eigenvalue");
    let factored = factor(&characteristic(system, t, work)?, work)?;
    let conjugates = |(factor, multiplicity): (Poly, u32)| {
        let mut coefficients = factor.coefficients_in(t);
        let lead = coefficients.pop()?.as_constant()?;
        Some(Conjugates { count: factor.degree_in(t), sum: coefficients.pop()?.scale(&-lead.recip()), multiplicity })
    };
    Ok(factored.factors.into_iter().filter_map(conjugates).collect())
}

/// Faddeev and LeVerrier's recurrence. A row of a matrix is a linear form, so that a product with
/// the system's matrix is a Lie derivative without its constant term.
fn characteristic(system: &System, t: Symbol, work: &mut Work) -> Result<Poly, Halt> {
    let linear_part = |poly: Poly| -> Poly {
        let terms = poly.terms().filter(|(m, _)| system.variables.iter().any(|x| m.exponent(*x) > 0));
        terms.map(|(m, c)| (m.clone(), c.clone())).collect()
    };
    let mut rows = vec![Poly::zero(); system.variables.len()];
    let (mut poly, mut coefficient) = (Poly::one(), Poly::one());
    for step in 1..=rows.len() as i64 {
        let mut trace = Poly::zero();
        for (row, &x) in rows.iter_mut().zip(&system.variables) {
            *row += &(&coefficient * &Poly::var(x));
            *row = linear_part(work.lie(&system.field, row)?);
            trace += &row.derivative(x);
        }
        coefficient = trace.scale(&number::ratio(-1, step));
        poly = &(&poly * &Poly::var(t)) + &coefficient;
    }
    Ok(poly)
}

/// Affine forms with one eigenvalue. The defect `p' - eigenvalue*p` of each is a combination of
/// those before it, so the first is an eigenvector, and each initial segment spans an invariant space.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Eigenspace {
    pub eigenvalue: Poly,
    pub forms: Vec<Poly>,
}

/// Adds the generalised eigenspaces of the eigenvalues that are polynomials in the parameters.
pub fn eigenspaces(system: &System, found: &mut Vec<Eigenspace>, work: &mut Work) -> Result<(), Halt> {
    for Conjugates { sum: eigenvalue, multiplicity, .. } in
        eigenvalues(system, work)?.into_iter().filter(|c| c.count == 1)
    {
        // The constants have the eigenvalue 0 too, and a drift is one more step above them.
        let constants = usize::from(eigenvalue.is_zero());
        let mut forms = vec![Poly::one(); constants];
        let mut depth = 0;
        while forms.len() < constants + multiplicity as usize && depth <= multiplicity {
            depth += 1;
            let operator = |poly: &Poly, work: &mut Work| {
                (0..depth).try_fold(poly.clone(), |poly, _| defect(system, &eigenvalue, &poly, work))
            };
            extend(system, &operator, 1, &forms.clone(), &mut forms, work)?;
        }
        found.push(Eigenspace { eigenvalue, forms: forms.split_off(constants) });
    }
    Ok(())
}
