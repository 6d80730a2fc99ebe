use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::algebra::number::{int, ratio};
use crate::certificate::Steps;
use crate::kyx;

fn number(text: &str) -> Rational {
    kyx::term(text).unwrap().to_poly().unwrap().as_constant().unwrap()
}

/// Reads `x 1 2, y 0`.
fn ranges(text: &str) -> Vec<Range> {
    let range = |part: &str| {
        let words: Vec<_> = part.split_whitespace().collect();
        Range { symbol: Symbol::new(words[0]), low: number(words[1]), high: number(words[words.len() - 1]) }
    };
    text.split_terminator(',').map(range).collect()
}

fn enclosure(start: &str, count: u32, length: &str, end: &str) -> Enclosure {
    let steps = vec![Steps { count, length: number(length) }];
    Enclosure { start: ranges(start), order: 12, precision: 80, steps, landing: None, end: ranges(end) }
}

fn apply(facts: &str, enclosure: &Enclosure) -> Premises {
    enclose(&Sequent::new(Formula::False).assume(&kyx::formula(facts).unwrap()), 0, enclosure)
}

#[track_caller]
fn accepts(ode: &str, enclosure: &Enclosure) {
    apply(&format!("[{{{ode}}}]false"), enclosure).unwrap();
}

#[track_caller]
fn refuses(ode: &str, enclosure: &Enclosure, reason: &str) {
    let error = apply(&format!("[{{{ode}}}]false"), enclosure).unwrap_err().to_string();
    assert!(error.contains(reason), "{error}");
}

#[test]
fn derives_the_start_and_the_end() {
    let premises = apply("[{x'=k*x}]x<2 & x=k & k>0", &enclosure("x 1, k 1", 8, "1/8", "x 2 3")).unwrap();
    let sequent = |facts, goal| Sequent::new(kyx::formula(goal).unwrap()).assume(&kyx::formula(facts).unwrap());
    assert_eq!(premises, [sequent("x=k & k>0", "x=1 & k=1"), sequent("k>0 & k=1 & x>=2 & x<=3 & x<2", "false")]);
}

#[test]
fn the_end_must_hold_the_true_value() {
    // e = 2.71828182845904..., sin 1 = 0.84147098480789...
    accepts("x'=x", &enclosure("x 1", 8, "1/8", "x 2.718281828459 2.718281828460"));
    refuses("x'=x", &enclosure("x 1", 8, "1/8", "x 2.718281828458 2.718281828459"), "an end");
    refuses("x'=x", &enclosure("x 1", 8, "1/8", "x 2.718281828460 2.718281828461"), "an end");
    accepts("x'=-y, y'=x", &enclosure("x 1, y 0", 10, "1/10", "y 0.841470984807 0.841470984808"));
    refuses("x'=-y, y'=x", &enclosure("x 1, y 0", 10, "1/10", "y 0.841470984808 1"), "an end");
    refuses("x'=x", &enclosure("x 1", 8, "1/8", "y 2 3"), "an end");
}

#[test]
fn the_remainder_counts() {
    // At order 2 the polynomial part of one step gives 1 + 1/16, and the solution 1.0645.
    let coarse = |end| Enclosure { order: 2, ..enclosure("x 1", 1, "1/16", end) };
    accepts("x'=x", &coarse("x 1.06 1.07"));
    refuses("x'=x", &coarse("x 1.06 1.064"), "an end");
}

#[test]
fn a_range_of_starts_or_parameters_spreads() {
    accepts("x'=k*x", &enclosure("x 1, k 0 1", 8, "1/8", "x 0.99 2.72"));
    refuses("x'=k*x", &enclosure("x 1, k 0 1", 8, "1/8", "x 1.01 2.72"), "an end");
    refuses("x'=x", &enclosure("x 1 2", 8, "1/8", "x 2 5.43"), "an end");
}

#[test]
fn no_step_passes_a_blow_up() {
    accepts("x'=x^2", &enclosure("x 1", 32, "1/64", "x 1.999999 2.000001"));
    refuses("x'=x^2", &enclosure("x 1", 64, "1/64", ""), "shown to exist");
    refuses("x'=x^2", &enclosure("x 1", 1, "2", ""), "shown to exist");
}

#[test]
fn the_domain_holds_between_the_steps_and_at_both_ends() {
    accepts("x'=1 & x<=1", &enclosure("x 0", 2, "1/2", ""));
    refuses("x'=1 & x<1", &enclosure("x 0", 2, "1/2", ""), "the domain");
    refuses("x'=1 & x>0", &enclosure("x 0", 2, "1/2", ""), "the domain");
    refuses("x'=1 & x!=1/3", &enclosure("x 0", 2, "1/2", ""), "the domain");
    refuses("x'=1 & (x<=0.3 | x>=0.31)", &enclosure("x 0", 2, "1/2", ""), "the domain");
    refuses("x'=v, v'=2 & x>=0", &enclosure("x 0.24, v -1", 1, "1", ""), "the domain");
    refuses("x'=1 & k>0", &enclosure("x 0, k 0", 1, "1", ""), "the domain");
    refuses("x'=1 & false", &enclosure("x 0", 0, "1", ""), "at least one step");
}

#[test]
fn a_run_may_start_on_the_boundary_or_follow_it() {
    accepts("x'=x & x>=1/10", &enclosure("x 1/10", 8, "1/8", ""));
    refuses("x'=-x & x>=1/10", &enclosure("x 1/10", 1, "1/1000", ""), "the domain");
    accepts("x'=-y, y'=x & x^2+y^2=1", &enclosure("x 3/5, y 4/5", 8, "1/8", ""));
    refuses("x'=-y, y'=x & x^2+y^2=1", &enclosure("x 3/5, y 0.81", 8, "1/8", ""), "the domain");
    refuses("x'=1 & x=0", &enclosure("x 0", 1, "1/8", ""), "the domain");
}

#[test]
fn a_landing_ends_the_run_on_a_zero() {
    // The solution passes 2 at the time 0.693.
    let landing = |poly, length, end| {
        let landing = Some(Landing { poly: kyx::term(poly).unwrap().to_poly().unwrap(), length: number(length) });
        Enclosure { landing, ..enclosure("x 1", 11, "1/16", end) }
    };
    let premises = apply("[{x'=x & 2*x<=4}]x!=2", &landing("2-x", "1/128", "x 1.98 2.01")).unwrap();
    assert!(premises[1].facts.contains(&kyx::formula("-x+2=0").unwrap()));
    refuses("x'=x", &landing("2-x", "1/256", ""), "falls through zero");
    refuses("x'=x", &landing("x-2", "1/128", ""), "falls through zero");
    refuses("x'=x", &landing("1-x", "1/128", ""), "falls through zero");
    refuses("x'=x", &landing("2-x", "1/128", "x 2.001 2.01"), "an end");
    refuses("x'=x & x<2", &landing("2-x", "1/128", ""), "the domain");
    refuses("x'=x & x<=1.999", &landing("2-x", "1/128", ""), "the domain");
    refuses("x'=x", &landing("y-x", "1/128", ""), "a starting range");
}

#[test]
fn only_a_fixed_number_other_than_zero_may_divide() {
    accepts("x'=x/k", &enclosure("x 1, k 2", 8, "1/4", "x 2.71 2.72"));
    refuses("x'=x/k", &enclosure("x 1, k 0", 8, "1/4", ""), "not a polynomial");
    refuses("x'=1/x", &enclosure("x 1", 8, "1/4", ""), "not a polynomial");
}

#[test]
fn malformed_data_is_refused() {
    refuses("x'=k", &enclosure("x 1", 1, "1", ""), "a starting range");
    refuses("x'=1, y'=y^2", &enclosure("x 1", 1, "1", ""), "a starting range");
    refuses("x'=1", &enclosure("x 1, x 2", 1, "1", ""), "distinct ranges");
    refuses("x'=1", &enclosure("x 2 1", 1, "1", ""), "not empty");
    refuses("x'=1", &enclosure("x 1", 1, "-1", ""), "positive length");
    refuses("x'=1", &Enclosure { order: 0, ..enclosure("x 1", 1, "1", "") }, "an order");
    refuses("x'=1", &Enclosure { precision: usize::MAX, ..enclosure("x 1", 1, "1", "") }, "2048 bits");
}

#[test]
fn the_work_is_bounded() {
    let grid = &mut Grid::new(64).unwrap();
    grid.spend(Grid::MAX_WORK).unwrap();
    let one = grid.hull(&int(1), &int(1));
    assert!(grid.mul(&one, &one).unwrap_err().to_string().contains(&Grid::MAX_WORK.to_string()));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn products_and_quotients_are_rounded_outwards(ends in proptest::array::uniform4(-40i64..40), divisor in 1usize..9) {
        let grid = &mut Grid::new(2).unwrap();
        let [a, b, c, d] = ends.map(|end| ratio(end, 7));
        let (left, right) = (grid.hull((&a).min(&b), (&a).max(&b)), grid.hull((&c).min(&d), (&c).max(&d)));
        let product = grid.mul(&left, &right).unwrap();
        let holds = |x: &Interval, value: Rational| grid.number(&x.low) <= value && value <= grid.number(&x.high);
        for x in [&a, &b] {
            prop_assert!(holds(&product, x * &c) && holds(&product, x * &d));
            prop_assert!(holds(&left.divided_by(divisor), x / int(divisor as i64)));
        }
    }
}
