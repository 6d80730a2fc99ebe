//! Seeded systems with a known Darboux polynomial, for the tests and the benchmark.

use std::time::Duration;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::algebra::{Poly, VectorField};
use crate::budget::{Budget, Effort, Work};
use crate::invariants::integrals::system::System;
use crate::invariants::integrals::{Darboux, Invariants, kernel};
use crate::symbolic::tests::samples::{random, variables};
use crate::symbolic::{factor, relations};

#[derive(Clone, Copy, Debug)]
pub enum Planting {
    /// Multiples of the polynomial, plus rotations that are tangent to its level sets.
    Tangent,
    /// The polynomial is `x - q`, and the equation of `x` is solved for.
    Graph,
    /// A graph, in sheared coordinates.
    Sheared,
    /// One rotation plus a multiple of the polynomial, which often leaves first integrals.
    Degenerate,
}

pub const PLANTINGS: [Planting; 4] = [Planting::Tangent, Planting::Graph, Planting::Sheared, Planting::Degenerate];

pub struct Planted {
    pub field: VectorField,
    pub poly: Poly,
}

impl Planted {
    /// A system with at most `terms` terms in each random polynomial.
    pub fn new(planting: Planting, dimension: usize, degree: u32, terms: usize, seed: u64) -> Self {
        let (rng, symbols) = (&mut ChaCha8Rng::seed_from_u64(seed), variables(dimension));
        let mut field = VectorField { equations: symbols.iter().map(|&x| (x, Poly::zero())).collect() };
        let mut poly = random(rng, &symbols, degree, terms.max(3));
        if let Planting::Tangent | Planting::Degenerate = planting {
            let pairs = (0..dimension).flat_map(|i| (0..i).map(move |j| (i, j)));
            for (i, j) in pairs.take(if let Planting::Tangent = planting { usize::MAX } else { 1 }) {
                let speed = random(rng, &symbols, 1, terms);
                field.equations[i].1 += &(&speed * &poly.derivative(symbols[j]));
                field.equations[j].1 -= &(&speed * &poly.derivative(symbols[i]));
            }
            for (_, rate) in &mut field.equations {
                let extra = rng.random_range(0..=u32::from(matches!(planting, Planting::Tangent)));
                *rate += &(&poly * &random(rng, &symbols, extra, terms));
            }
            return Self { field, poly };
        }
        let graph = random(rng, &symbols[1..], degree, terms);
        poly = &Poly::var(symbols[0]) - &graph;
        field.equations[1..].iter_mut().for_each(|(_, rate)| *rate = random(rng, &symbols, 2, terms));
        field.equations[0].1 = &field.lie(&graph) + &(&poly * &random(rng, &symbols, 1, terms));
        if let Planting::Sheared = planting {
            let shear = [(symbols[1], &Poly::var(symbols[1]) + &Poly::var(symbols[0]))].into();
            field.equations[1].1 = &field.equations[1].1 - &field.equations[0].1;
            field.equations.iter_mut().for_each(|(_, rate)| *rate = rate.substitute(&shear));
            poly = poly.substitute(&shear);
        }
        Self { field, poly }
    }

    /// Whether each factor is listed, or is a combination of listed products with its cofactor.
    pub fn is_among(&self, found: &Invariants) -> bool {
        let budget = &Budget::new(Duration::MAX);
        let work = &mut Work::new(u64::MAX, budget);
        let system = System::new(self.field.equations.clone());
        let zero = Poly::zero();
        let integrals = found.linear.items.iter().chain(&found.first_integrals.items).map(|poly| (poly, &zero));
        let listed = found.darboux.items.iter().map(|Darboux { poly, cofactor }| (poly, cofactor)).chain(integrals);
        let groups = kernel::products(&system, listed, self.poly.degree(), work).expect("no limit");
        factor(&self.poly, &mut Work::at(Effort::Normal, budget)).expect("no limit").factors.into_iter().all(
            |(part, _)| {
                let cofactor = self.field.lie(&part).div_exact(&part).expect("a Darboux polynomial");
                let mut span = groups.get(&cofactor).cloned().unwrap_or_default();
                let before = relations(&span, work).expect("no limit").len();
                span.push(part);
                relations(&span, work).expect("no limit").len() > before
            },
        )
    }
}
