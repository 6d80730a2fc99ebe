use std::ops::ControlFlow;

use faer::Mat;

use super::{End, FastCondition, FastPoly, Limits, Simulator, dense, sdp};
use crate::algebra::{Poly, Symbol, VectorField};
use crate::budget::Budget;
use crate::logic::{Condition, Sign};

#[test]
fn evaluates_in_the_callers_order_of_symbols() {
    let [x, y, z] = ["x", "y", "z"].map(Symbol::new);
    let poly = &(&Poly::var(x).pow(5) - &(&Poly::var(x) * &Poly::var(y).pow(2))) + &Poly::var(z);
    assert_eq!(FastPoly::new(&poly, &[y, x]).eval(&[3.0, 2.0]), 14.0);
    assert_eq!(FastPoly::new(&poly, &[y, x]).size(&[3.0, 2.0], 0.0), 50.0);
    assert_eq!(FastPoly::new(&poly, &[y, x]).gradient(&[3.0, 2.0]), [-12.0, 71.0]);
}

#[test]
fn the_tolerance_widens_closed_sets_and_narrows_open_ones() {
    let x = Symbol::new("x");
    let compile = |sign: Sign| FastCondition::new(&sign.of(&Poly::var(x) - &Poly::one()).into(), &[x]);
    assert!(compile(Sign::Ge).holds(&[1.0 - 1e-12], 1e-9) && !compile(Sign::Ge).holds(&[1.0 - 1e-12], 0.0));
    assert!(!compile(Sign::Gt).holds(&[1.0 + 1e-12], 1e-9) && compile(Sign::Gt).holds(&[1.0 + 1e-12], 0.0));
    assert_eq!(compile(Sign::Eq).margin(&[3.0]), -2.0);
}

fn rotation(domain: impl Fn(Poly) -> Condition) -> Simulator {
    let [x, y] = ["x", "y"].map(Symbol::new);
    let field = VectorField { equations: vec![(x, -&Poly::var(y)), (y, Poly::var(x))] };
    Simulator::new(&field, &domain(Poly::var(x)), &[x, y])
}

impl Simulator {
    /// Why, when and where a run ends.
    fn outcome(&self, start: &[f64], limits: &Limits) -> (End, f64, Vec<f64>) {
        let mut last = (0.0, Vec::new());
        let end = self.observe(start, limits, |time, state| {
            last = (time, state.to_vec());
            ControlFlow::Continue(())
        });
        (end, last.0, last.1)
    }
}

#[test]
fn follows_a_rotation() {
    let run = rotation(|_| Condition::TRUE).outcome(&[1.0, 0.0], &Limits { duration: 10.0, ..Limits::default() });
    let (end, time, state) = run;
    assert_eq!((end, time), (End::Duration, 10.0));
    assert!((state[0] - 10f64.cos()).abs() < 1e-5 && (state[1] - 10f64.sin()).abs() < 1e-5);
}

#[test]
fn stops_at_the_boundary_of_the_domain_or_after_the_steps() {
    let run = rotation(|x| Sign::Ge.of(x).into()).outcome(&[1.0, 0.0], &Limits::default());
    assert_eq!(run.0, End::LeftDomain);
    assert!((run.1 - std::f64::consts::FRAC_PI_2).abs() < 1e-3);
    let few = Limits { steps: 5, ..Limits::default() };
    assert_eq!(rotation(|_| Condition::TRUE).outcome(&[1.0, 0.0], &few).0, End::Steps);
}

#[test]
fn stops_at_a_blow_up() {
    let x = Symbol::new("x");
    let field = VectorField { equations: vec![(x, Poly::var(x).pow(2))] };
    let run = Simulator::new(&field, &Condition::TRUE, &[x]).outcome(&[1.0], &Limits::default());
    assert_eq!(run.0, End::BlowUp);
    assert!((run.1 - 1.0).abs() < 1e-4);
}

#[test]
fn cholesky_reveals_the_rank() {
    let entry = |i: usize, j: usize| (1 + i * j) as f64;
    let factors = dense::pivoted_cholesky(Mat::from_fn(5, 5, entry), 1e-9);
    assert_eq!(factors.len(), 2);
    let rebuilt = |i: usize, j: usize| factors.iter().map(|(_, v)| v[i] * v[j]).sum::<f64>();
    assert!((0..25).all(|k| (rebuilt(k / 5, k % 5) - entry(k / 5, k % 5)).abs() < 1e-10));
}

fn optimum(free: usize, blocks: &[usize], equations: Vec<sdp::Equation>) -> Option<f64> {
    let program = sdp::Sdp { free, blocks: blocks.to_vec(), equations, tolerance: 1e-10 };
    program.maximise(|_| false, &Budget::unlimited()).unwrap().map(|values| values[0])
}

#[test]
fn the_widest_margin_is_the_least_eigenvalue() {
    // X + t*I is the matrix of min(i, j) + 1, whose eigenvalues are known.
    let places = (0..7).flat_map(|j| (0..=j).map(move |i| (i, j)));
    let equation = |((i, j), k): ((usize, usize), usize)| (vec![(0, f64::from(i == j)), (k, 1.0)], (1 + i) as f64);
    let least = 0.25 / (13.0 * std::f64::consts::PI / 30.0).sin().powi(2);
    assert!((optimum(1, &[7], places.zip(1..).map(equation).collect()).unwrap() - least).abs() < 1e-8);
}

#[test]
fn free_unknowns_may_be_dependent() {
    // t + s = u + v, u + v + r = 3, with s and r not negative.
    let equations =
        vec![(vec![(0, 1.0), (1, -1.0), (2, -1.0), (3, 1.0)], 0.0), (vec![(1, 1.0), (2, 1.0), (4, 1.0)], 3.0)];
    assert!((optimum(3, &[1, 1], equations).unwrap() - 3.0).abs() < 1e-7);
}

#[test]
fn a_program_with_no_solution_or_no_bound_has_no_optimum() {
    let below = |side| (vec![(0, 1.0), (1, side)], 0.0);
    assert_eq!(optimum(1, &[1, 2], vec![below(1.0), (vec![(2, 1.0), (4, 1.0)], -1.0)]), None);
    assert_eq!(optimum(1, &[1], vec![below(-1.0)]), None);
    assert_eq!(optimum(1, &[1], vec![below(f64::NAN)]), None);
}
