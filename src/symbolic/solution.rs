//! Solutions of ODEs that are polynomials in time.

use std::collections::BTreeMap;

use crate::algebra::{Allowance, Monomial, Poly, Symbol, VectorField, number};
use crate::budget::limits;
use crate::logic::{Atom, Condition, Sign};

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

/// A sufficient condition for an atom to hold from 0 to `time`: its Bernstein coefficients on that
/// interval have the sign. It is also necessary if the polynomial is linear or concave and quadratic.
pub fn throughout(atom: &Atom, time: Symbol) -> Condition {
    let powers = (0..).map(|exponent| Poly::monomial(Monomial::power(time, exponent)));
    let terms: Vec<_> = atom.poly.coefficients_in(time).iter().zip(powers).map(|(c, power)| c * &power).collect();
    let degree = terms.len() as i64 - 1;
    let coefficient = |index: i64| {
        let (mut sum, mut weight) = (terms[0].clone(), number::int(1));
        for (j, term) in (0..index).zip(&terms[1..]) {
            weight *= number::ratio(index - j, degree - j);
            sum += &term.scale(&weight);
        }
        sum
    };
    let all = |sign: Sign, side| {
        Condition::all((0..=degree).map(|i| sign.of(coefficient(i).scale(&number::int(side))).into()))
    };
    match atom.sign {
        Sign::Ne if degree > 0 => Condition::any([all(Sign::Gt, 1), all(Sign::Gt, -1)]),
        sign => all(sign, 1),
    }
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
