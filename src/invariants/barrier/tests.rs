use super::{Separation, *};
use crate::algebra::{Poly, Symbol, VectorField};
use crate::arithmetic::sos::tests::{assert_refutes, atoms, poly};
use crate::budget::Budget;
use crate::logic::Sign;

/// The first barrier among the cheap attempts, with its witnesses checked.
fn find(equations: &[(&str, &str)], domain: &str, initial: &[&str], unsafe_piece: &str) -> Option<Barrier> {
    let field = &VectorField { equations: equations.iter().map(|(x, rate)| (Symbol::new(x), poly(rate))).collect() };
    let (domain, unsafe_piece) = (&atoms(domain), &atoms(unsafe_piece));
    let initial: &Vec<_> = &initial.iter().map(|piece| atoms(piece)).collect();
    let attempts = attempt::attempts(&Separation {
        disturbances: Default::default(),
        names: Vec::new(),
        field: field.clone(),
        denominator: Poly::one(),
        domain: domain.to_vec(),
        initial: initial.to_vec(),
        unsafe_piece: unsafe_piece.to_vec(),
    });
    assert!(attempts.is_sorted_by_key(|attempt| attempt.cost));
    let mut cheap = attempts.iter().take_while(|attempt| attempt.cost < 40 * crate::budget::limits::MS);
    let barrier = cheap.find_map(|attempt| attempt.run(&Budget::unlimited()).unwrap())?;
    let Barrier { poly, cofactor, .. } = &barrier;
    assert_refutes(&barrier.flow, &[domain, &[Sign::Gt.of(&(cofactor * poly) - &field.lie(poly))]]);
    assert_refutes(&barrier.safe, &[domain, unsafe_piece, &[Sign::Ge.of(poly.clone())]]);
    assert_eq!(barrier.initial.len(), initial.len());
    for (witness, piece) in barrier.initial.iter().zip(initial) {
        assert_refutes(witness, &[domain, piece, &[Sign::Gt.of(-poly)]]);
    }
    Some(barrier)
}

const SPIRAL: [(&str, &str); 2] = [("x", "y"), ("y", "-x - y - x^3")];

#[test]
fn a_damped_oscillator_stays_near() {
    assert!(find(&SPIRAL, "true", &["(x - 1)^2 + y^2 <= 1/4", "x = 0 & y = -1"], "y >= 4").is_some());
}

#[test]
fn a_reachable_piece_has_no_barrier() {
    assert!(find(&SPIRAL, "true", &["(x - 1)^2 + y^2 <= 1/4"], "x^2 + y^2 <= 1/100").is_none());
}

#[test]
fn an_equilibrium_on_each_side_needs_a_polynomial_cofactor() {
    let bistable = [("x", "x - x^3 + y/4"), ("y", "x/4 - y")];
    assert!(find(&bistable, "true", &["(x - 1)^2 + y^2 <= 1/9"], "(x + 1)^2 + y^2 <= 1/9").is_some());
}

#[test]
fn bounded_parameters_stay_out_of_the_barrier() {
    let equations = [("x", "-a*x + y"), ("y", "-b*y - c*x + 1")];
    let domain = "1 <= a & a <= 2 & 1 <= b & b <= 2 & 0.9 <= c & c <= 1.1 & x^2 <= 25 & y^2 <= 25";
    let barrier = find(&equations, domain, &["x^2 + y^2 <= 1"], "x >= 3").unwrap();
    assert!(barrier.poly.symbols().iter().all(|symbol| ["x", "y"].contains(&symbol.as_str())));
}

#[test]
fn a_bounded_horizon_puts_the_clock_in() {
    let barrier = find(&[("x", "1 + x^2"), ("t", "1")], "0 <= t & t <= 1/4", &["x = 0 & t = 0"], "x >= 2").unwrap();
    assert!(barrier.poly.degree_in(Symbol::new("t")) > 0);
}

#[test]
fn coordinates_follow_the_trajectories() {
    let far = [("x", "y - 500"), ("y", "1000 - x - (y - 500) - (x - 1000)^3")];
    assert!(find(&far, "true", &["(x - 1001)^2 + (y - 500)^2 <= 1/4"], "y >= 504").is_some());
    let uneven = [("x", "100000*y"), ("y", "-(x/1000 + 100*y + (x/1000)^3)/100")];
    assert!(find(&uneven, "true", &["(x/1000 - 1)^2 + (100*y)^2 <= 1/4"], "x/1000 + 100*y >= 5").is_some());
    let lorenz = [("x", "10*(y - x)"), ("y", "x*(28 - z) - y"), ("z", "x*y - 8/3*z")];
    assert!(find(&lorenz, "true", &["x^2 + y^2 + z^2 <= 1"], "z >= 70").is_some());
}

#[test]
fn odd_questions_get_an_answer() {
    assert!(find(&[("x", "1")], "true", &["x = 0"], "true").is_none());
    assert!(find(&[("x", "10^400*x^2")], "true", &["x = 1"], "x >= 10^400").is_none());
    assert!(find(&[("x", "x^5000")], "true", &["x = 1"], "x >= 2").is_none());
    assert!(find(&[("x", "0")], "true", &["x <= 1"], "x > 1").is_some());
}
