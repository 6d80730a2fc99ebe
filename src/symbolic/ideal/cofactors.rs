//! Exact cofactors for a polynomial whose division modulo a prime is known.
//!
//! The division only says which multiples of the generators suffice. The coefficients come from
//! a linear system over those multiples, lowest degree first. Its basic solution drops every
//! needless multiple, and its numbers are minors of the system, far shorter than those that
//! replaying the division over the rationals would give.

use rustc_hash::FxHashMap;

use super::basis::{Basis, Division, PRIME, Terms};
use super::packed::{Id, Packed, Table};
use crate::algebra::{Integer, Poly, Rational, number};
use crate::budget::{Halt, Work, limits};
use crate::symbolic::modular::lift::{Column, lift};
use crate::symbolic::modular::span::{Span, Sparse};

/// Cofactors with no more terms than this are not worth improving.
const SHORT: usize = 6;

/// A polynomial as its content times coprime whole coefficients, the highest term first.
#[derive(Clone)]
pub struct Whole {
    content: Rational,
    monomials: Vec<Id>,
    coefficients: Vec<Integer>,
}

impl Whole {
    pub fn new(poly: &Poly, table: &mut Table) -> Result<Self, Halt> {
        let content = poly.content();
        let whole = |c: &Rational| c.numer() / content.numer() * (content.denom() / c.denom());
        let mut terms: Vec<_> =
            poly.terms().rev().map(|(m, c)| Ok((table.pack(m)?, whole(c)))).collect::<Result<_, Halt>>()?;
        terms.sort_by(|a, b| table[b.0].cmp(&table[a.0]));
        let (monomials, coefficients) = terms.into_iter().unzip();
        Ok(Self { content, monomials, coefficients })
    }

    pub fn terms(&self) -> Terms {
        self.monomials.iter().copied().zip(self.coefficients.iter().map(|c| PRIME.residue(c))).collect()
    }

    fn degree(&self, table: &Table) -> u32 {
        self.monomials.first().map_or(0, |&lead| table[lead].degree())
    }
}

/// The number of a generator, and a monomial to multiply it by.
type Multiple = (usize, Id);

/// A linear system that is solved modulo the prime.
struct Ansatz {
    span: Span,
    /// The independent multiples, each with the places of its terms.
    multiples: Vec<(Multiple, Vec<u32>)>,
    target: Vec<u32>,
    solution: Sparse,
}

struct Problem<'a> {
    target: &'a Whole,
    /// The generators, and then 1, whose cofactor is the remainder.
    factors: Vec<&'a Whole>,
    remainder: Vec<Multiple>,
}

/// A cofactor for each generator, and then the remainder. The identity is confirmed exactly.
pub fn cofactors(
    basis: &mut Basis,
    generators: &[Whole],
    target: &Whole,
    division: &Division,
    work: &mut Work,
) -> Result<Vec<Poly>, Halt> {
    let one = Whole::new(&Poly::one(), &mut basis.table)?;
    let remainder = division.remainder.iter().map(|&(id, _)| (generators.len(), id)).collect();
    let problem = Problem { target, factors: generators.iter().chain([&one]).collect(), remainder };
    let Ansatz { mut span, multiples, target: places, solution } = problem.best_plan(basis, division, work)?;
    let columns: Vec<Column> =
        multiples.iter().map(|((i, _), places)| Column { places, values: &problem.factors[*i].coefficients }).collect();
    let right = Column { places: &places, values: &target.coefficients };
    let mut cofactors = vec![Poly::zero(); problem.factors.len()];
    let scales: Vec<Rational> = problem.factors.iter().map(|factor| &target.content / &factor.content).collect();
    for (slot, value) in lift(&mut span, &columns, right, solution, work)?.ok_or(Halt::Spent)? {
        let (number, shift) = multiples[slot].0;
        cofactors[number].add_term(basis.table.unpack(shift), cross_multiply(&value, &scales[number]));
    }
    Ok(cofactors)
}

/// A product that never takes the gcd of the long numerator and the long denominator of `a`.
fn cross_multiply(a: &Rational, b: &Rational) -> Rational {
    let (left, right) = (number::gcd(a.numer(), b.denom()), number::gcd(b.numer(), a.denom()));
    Rational::new_raw(a.numer() / &left * (b.numer() / &right), a.denom() / right * (b.denom() / left))
}

impl Problem<'_> {
    /// Two sources of multiples take turns with growing allowances. The recorded steps suit
    /// sparse problems in many variables. All multiples up to a degree suit dense ones, whose
    /// steps expand to a needlessly high degree.
    fn best_plan(&self, basis: &mut Basis, division: &Division, work: &mut Work) -> Result<Ansatz, Halt> {
        let mut degree = self.target.degree(&basis.table);
        let mut allowance: u64 = 300_000;
        loop {
            let is_last = allowance >= work.left();
            let traced = work.part(allowance, |work| {
                let support = basis.support(&division.steps, work)?;
                self.ansatz(support, &mut basis.table, work)
            })?;
            let traced = traced.flatten();
            if traced.as_ref().is_some_and(|ansatz| ansatz.solution.len() <= SHORT) {
                return traced.ok_or(Halt::Spent);
            }
            let table = &mut basis.table;
            let highest = traced.as_ref().map_or(u32::MAX, |ansatz| self.degree_of(ansatz, table));
            let share = allowance.saturating_mul(4).min(work.left() / 2);
            let dense = work.part(share, |work| {
                while degree < highest {
                    if let Some(ansatz) = self.ansatz(self.all_multiples(degree, table, work)?, table, work)? {
                        return Ok(Some(ansatz));
                    }
                    degree += 1;
                }
                Ok(None)
            })?;
            if let Some(ansatz) = traced.into_iter().chain(dense.flatten()).min_by_key(|ansatz| ansatz.solution.len()) {
                return Ok(ansatz);
            }
            // Past this allowance it is the limits on size that fail, and they would fail again.
            if is_last || allowance > 1 << 40 {
                return Err(Halt::Spent);
            }
            allowance *= 4;
        }
    }

    fn product_degree(&self, (number, shift): Multiple, table: &Table) -> u32 {
        self.factors[number].degree(table) + table[shift].degree()
    }

    fn degree_of(&self, ansatz: &Ansatz, table: &Table) -> u32 {
        let used = ansatz.solution.iter().map(|&(slot, _)| ansatz.multiples[slot as usize].0);
        used.map(|multiple| self.product_degree(multiple, table)).max().unwrap_or(0)
    }

    /// The multiples up to a degree, less those that the identities `f*g = g*f` make dependent.
    fn all_multiples(&self, degree: u32, table: &mut Table, work: &mut Work) -> Result<Vec<Multiple>, Halt> {
        let (mut multiples, mut leads) = (Vec::new(), Vec::<Packed>::new());
        for (number, generator) in self.factors[..self.factors.len() - 1].iter().enumerate() {
            let Some(&lead) = generator.monomials.first() else { continue };
            let Some(room) = degree.checked_sub(table[lead].degree()) else { continue };
            // Each shift comes with the first variable that may still multiply it.
            let mut pending = vec![(Packed::default(), 0)];
            while let Some((shift, first)) = pending.pop() {
                work.spend(3 * Work::LOOKUP + leads.len())?;
                if leads.iter().any(|earlier| earlier.divides(&shift)) {
                    continue;
                }
                if shift.degree() < room {
                    pending.extend((first..table.variables()).map(|slot| (shift.times(&Packed::power(slot, 1)), slot)));
                }
                multiples.push((number, table.id(shift)?));
            }
            leads.push(table[lead].clone());
        }
        Ok(multiples)
    }

    fn ansatz(&self, mut multiples: Vec<Multiple>, table: &mut Table, work: &mut Work) -> Result<Option<Ansatz>, Halt> {
        multiples.extend(&self.remainder);
        let entries: usize = multiples.iter().map(|(number, _)| self.factors[*number].monomials.len()).sum();
        if entries > limits::MATRIX_ENTRIES || (2 * Work::LOOKUP * entries) as u64 > work.left() {
            return Err(Halt::Spent);
        }
        multiples.sort_by_cached_key(|&multiple| {
            (self.product_degree(multiple, table), multiple.0, table[multiple.1].clone())
        });
        let mut places: FxHashMap<Id, u32> = self.target.monomials.iter().map(|&id| (id, 0)).collect();
        let mut products = Vec::new();
        for &(number, shift) in &multiples {
            let monomials = &self.factors[number].monomials;
            work.spend(2 * Work::LOOKUP * monomials.len())?;
            let product: Vec<Id> = monomials.iter().map(|&id| table.product(id, shift)).collect::<Result<_, _>>()?;
            places.extend(product.iter().map(|&id| (id, 0)));
            products.push(product);
        }
        let mut order: Vec<Id> = places.keys().copied().collect();
        order.sort_unstable_by(|&a, &b| table[a].cmp(&table[b]));
        places.extend(order.into_iter().zip(0..));

        let images: Vec<Terms> = self.factors.iter().map(|factor| factor.terms()).collect();
        let placed = |ids: &[Id]| ids.iter().map(|id| places[id]).collect::<Vec<u32>>();
        let vector = |at: &[u32], terms: &Terms| at.iter().zip(terms).map(|(&i, &(_, c))| (i, c)).collect::<Sparse>();
        let (mut span, mut independent) = (Span::new(PRIME, places.len()), Vec::new());
        for (multiple, product) in multiples.into_iter().zip(products) {
            let at = placed(&product);
            if span.insert(&vector(&at, &images[multiple.0]), work)?.is_none() {
                independent.push((multiple, at));
            }
        }
        let target = placed(&self.target.monomials);
        let solution = span.solve(&vector(&target, &self.target.terms()), work)?;
        Ok(solution.map(|solution| Ansatz { span, multiples: independent, target, solution }))
    }
}
