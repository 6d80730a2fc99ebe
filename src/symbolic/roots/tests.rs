use std::cmp::Ordering;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::algebra::number::{int, ratio};
use crate::algebra::{Poly, Symbol};
use crate::budget::Budget;
use crate::symbolic::simplest_between;

fn dense(coefficients: &[i64]) -> Univariate {
    Univariate::from_coefficients(coefficients.iter().map(|c| (*c).into()).collect())
}

fn roots(poly: &Univariate) -> Vec<Root> {
    poly.roots(&Budget::unlimited()).unwrap()
}

#[test]
fn finds_the_roots_that_a_product_was_built_from() {
    let (x, mut random) = (Symbol::new("x"), ChaCha8Rng::seed_from_u64(1));
    for _ in 0..60 {
        let mut product = dense(&[-2, 0, 1]).to_poly(x);
        let mut expected = vec![-(2f64.sqrt()), 2f64.sqrt()];
        for _ in 0..random.random_range(0..6) {
            let (p, q) = (random.random_range(-9..10), random.random_range(1..8));
            product = &product * &(&Poly::var(x) - &Poly::constant(ratio(p, q)));
            expected.push(p as f64 / q as f64);
        }
        expected.sort_by(f64::total_cmp);
        expected.dedup();
        let mut found = roots(&Univariate::new(&product, x).unwrap());
        assert_eq!(found.len(), expected.len(), "{product}");
        assert!(found.iter().zip(&expected).all(|(root, value)| (root.to_f64() - value).abs() < 1e-12));
        let irrational: Vec<_> = found.iter().filter(|root| root.rational().is_none()).map(Root::poly).collect();
        assert_eq!(irrational, [&dense(&[-2, 0, 1]); 2]);
        let cuts = separate(&mut found);
        assert!(found.iter().zip(cuts.windows(2)).all(|(r, cut)| cut[0] < *r.bounds().0 && *r.bounds().1 < cut[1]));
    }
}

#[test]
fn signs_and_comparisons_are_exact() {
    let mut two = roots(&dense(&[-2, 0, 1])).remove(1);
    assert_eq!(two.sign_of(&dense(&[-4, 0, 0, 0, 1])), Ordering::Equal);
    assert_eq!(two.sign_of(&dense(&[-1_414_213_563, 1_000_000_000])), Ordering::Less);
    assert_eq!(two.sign_of(&dense(&[])), Ordering::Equal);
    let order: Vec<_> = roots(&dense(&[6, 0, -5, 0, 1])).iter_mut().map(|root| root.compare(&mut two)).collect();
    assert_eq!(order, [Ordering::Less, Ordering::Less, Ordering::Equal, Ordering::Greater]);
    assert!(roots(&dense(&[1, 0, 1])).is_empty());
}

#[test]
fn the_simplest_fraction_avoids_the_bounds() {
    assert_eq!(simplest_between(Some(&ratio(1, 3)), Some(&ratio(1, 2))), ratio(2, 5));
    assert_eq!(simplest_between(Some(&int(-1)), Some(&int(0))), ratio(-1, 2));
    assert_eq!(simplest_between(None, Some(&int(-3))), int(-4));
    assert_eq!(simplest_between(Some(&ratio(-1, 9)), None), int(0));
}
