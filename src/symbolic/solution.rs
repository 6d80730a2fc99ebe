//! Solutions of ODEs that are polynomials in time.

use std::collections::BTreeMap;

use crate::algebra::{Allowance, Monomial, Poly, Symbol, VectorField, number};
use crate::budget::limits;

/// The solution for each equation, as a polynomial in `time` and in the starting values, which
/// bear the names `start` in the order of the equations. These may be the variables' own names.
///
/// It is the Lie series, which ends just if the solution is a polynomial.
pub fn polynomial_solution(field: &VectorField, time: Symbol, start: &[Symbol]) -> Option<Vec<Poly>> {
    // A polynomial flow has a constant Jacobian determinant, so this cheap test loses nothing.
    let divergence: Poly = field.equations.iter().map(|(x, rate)| rate.derivative(*x)).sum();
    if !divergence.is_zero() {
        return None;
    }
    let names: BTreeMap<_, _> = field.variables().into_iter().zip(start.iter().map(|x| Poly::var(*x))).collect();
    let allowance = &mut Allowance::default();
    let series = |x: Symbol| {
        let (mut sum, mut coefficient) = (Poly::zero(), Poly::var(x));
        for order in 0..=limits::SOLUTION_DEGREE {
            sum += &(&coefficient.substitute(&names) * &Poly::monomial(Monomial::power(time, order)));
            coefficient = field.lie_within(&coefficient, allowance).ok()?.scale(&number::ratio(1, (order + 1).into()));
            if coefficient.is_zero() {
                return Some(sum);
            }
            if coefficient.size() > limits::SOLUTION_TERMS {
                break;
            }
        }
        None
    };
    field.variables().into_iter().map(series).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_a_car_but_not_a_rotation_or_a_growth() {
        let [x, v, a, t, x0, v0] = ["x", "v", "a", "t", "x0", "v0"].map(Symbol::new);
        let solve = |first, second| {
            let field = VectorField { equations: vec![(x, first), (v, second)] };
            polynomial_solution(&field, t, &[x0, v0]).map(|solution| format!("{solution:?}"))
        };
        assert_eq!(solve(Poly::var(v), Poly::var(a)).unwrap(), "[1/2*a*t^2 + t*v0 + x0, a*t + v0]");
        assert_eq!(solve(Poly::var(v), -&Poly::var(x)), None);
        assert_eq!(solve(Poly::var(x), Poly::one()), None);
    }
}
