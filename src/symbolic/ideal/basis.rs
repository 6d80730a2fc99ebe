//! Buchberger's algorithm modulo a prime. It goes only as far as a question needs, and each
//! element records the steps that made it.

use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::FxHashMap;

use super::packed::{Id, Packed, Table};
use crate::budget::{Halt, Work, limits};
use crate::symbolic::modular::prime::Prime;

pub const PRIME: Prime = Prime::FIRST;

/// The terms of a polynomial, the highest first.
pub type Terms = Vec<(Id, u64)>;

/// `factor * shift * element`.
#[derive(Clone, Copy)]
pub struct Step {
    element: u32,
    shift: Id,
    factor: u64,
}

#[derive(Clone)]
enum Origin {
    /// A constant multiple of the generator with this number.
    Generator(usize),
    Sum(Vec<Step>),
}

/// A monic member of the ideal.
#[derive(Clone)]
struct Element {
    terms: Terms,
    /// How far the products of generators and cofactors that make it exceed its own degree.
    excess: u32,
    origin: Origin,
}

/// The best known way to cancel a monomial. Most monomials are cancelled many times, so the
/// product is kept, and a step then costs no more than a row operation.
#[derive(Clone, Default)]
struct Reducer {
    /// How many elements have been considered.
    seen: u32,
    element: Option<u32>,
    /// The shift, and the monomials of the shifted element.
    row: Option<(Id, Box<[Id]>)>,
}

/// Two elements to cancel against each other. Pairs are treated in order of sugar.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Pair {
    sugar: u32,
    lcm: Packed,
    first: u32,
    second: u32,
}

/// A polynomial is the sum of the steps and the remainder.
pub struct Division {
    pub steps: Vec<Step>,
    pub remainder: Terms,
}

#[derive(Clone, Default)]
pub struct Basis {
    pub table: Table,
    elements: Vec<Element>,
    /// The elements whose leading monomials no later one divides.
    active: Vec<u32>,
    /// Sorted, with the next one last.
    pairs: Vec<Pair>,
    reducers: Vec<Reducer>,
    stored: usize,
    /// Scratch space: the coefficient of each monomial during a division, and zero otherwise.
    cells: Vec<u128>,
}

impl Basis {
    /// Adds the generator with this number.
    pub fn add(&mut self, number: usize, mut terms: Terms) {
        terms.retain(|(_, value)| *value != 0);
        if terms.is_empty() {
            return;
        }
        make_monic(&mut terms);
        self.insert(Element { terms, excess: 0, origin: Origin::Generator(number) });
    }

    /// Divides a polynomial, and extends the basis until the remainder is zero or a normal form.
    pub fn divide(&mut self, terms: &Terms, work: &mut Work) -> Result<Division, Halt> {
        let mut division = self.reduce(terms, work)?;
        while !division.remainder.is_empty()
            && let Some(sugar) = self.pairs.last().map(|pair| pair.sugar)
        {
            while self.pairs.last().is_some_and(|pair| pair.sugar <= sugar) {
                self.advance(work)?;
            }
            let further = self.reduce(&division.remainder, work)?;
            division.steps.extend(further.steps);
            division.remainder = further.remainder;
        }
        Ok(division)
    }

    fn lead(&self, element: u32) -> &Packed {
        &self.table[self.elements[element as usize].terms[0].0]
    }

    /// Treats the next pair. An interruption leaves it in its place.
    fn advance(&mut self, work: &mut Work) -> Result<(), Halt> {
        let Some(pair) = self.pairs.last().cloned() else { return Ok(()) };
        let (mut terms, mut steps) = (Vec::new(), Vec::new());
        for (element, factor) in [(pair.first, 1), (pair.second, PRIME.neg(1))] {
            let shift = self.table.id(pair.lcm.over(self.lead(element)))?;
            work.spend(Work::LOOKUP * self.elements[element as usize].terms.len())?;
            for &(id, value) in &self.elements[element as usize].terms {
                terms.push((self.table.product(shift, id)?, PRIME.mul(value, factor)));
            }
            steps.push(Step { element, shift, factor });
        }
        let division = self.reduce(&terms, work)?;
        work.spend(Work::LOOKUP * (self.pairs.len() + self.active.len() * (self.active.len() / 8 + 4)))?;
        self.pairs.pop();
        let Division { steps: taken, remainder: mut terms } = division;
        let Some(&(lead, _)) = terms.first() else { return Ok(()) };
        steps.extend(taken.into_iter().map(|step| Step { factor: PRIME.neg(step.factor), ..step }));
        let scale = make_monic(&mut terms);
        steps.iter_mut().for_each(|step| step.factor = PRIME.mul(step.factor, scale));
        let sugar = |step: &Step| {
            self.table[step.shift].degree() + self.lead(step.element).degree() + self.excess(step.element)
        };
        let excess = steps.iter().map(sugar).max().unwrap_or(pair.sugar) - self.table[lead].degree();
        self.stored += terms.len() + steps.len();
        self.insert(Element { terms, excess, origin: Origin::Sum(steps) });
        Ok(())
    }

    fn excess(&self, element: u32) -> u32 {
        self.elements[element as usize].excess
    }

    /// Adds an element and its pairs, less those that Gebauer and Möller's criteria rule out.
    fn insert(&mut self, element: Element) {
        let new = self.elements.len() as u32;
        self.elements.push(element);
        let lead = self.lead(new).clone();
        let mut pairs = std::mem::take(&mut self.pairs);
        pairs.retain(|pair| {
            !lead.divides(&pair.lcm) || [pair.first, pair.second].iter().any(|&e| self.lead(e).lcm(&lead) == pair.lcm)
        });
        let candidate = |&old: &u32| {
            let lcm = self.lead(old).lcm(&lead);
            let overlap = lcm.degree() < lead.degree() + self.lead(old).degree();
            (lcm, overlap, self.excess(old), old)
        };
        let mut candidates: Vec<_> = self.active.iter().map(candidate).collect();
        candidates.sort();
        let mut minimal: Vec<Packed> = Vec::new();
        for (lcm, overlap, excess, old) in candidates {
            if minimal.iter().any(|kept| kept.divides(&lcm)) {
                continue;
            }
            if overlap {
                let sugar = lcm.degree() + excess.max(self.excess(new));
                pairs.push(Pair { sugar, lcm: lcm.clone(), first: new, second: old });
            }
            minimal.push(lcm);
        }
        if lead.degree() == 0 {
            pairs.clear();
        }
        pairs.sort_by(|a, b| b.cmp(a));
        self.pairs = pairs;
        let kept = self.active.iter().copied().filter(|&old| !lead.divides(self.lead(old)));
        self.active = kept.chain([new]).collect();
    }

    /// Divides by the elements that are there now.
    fn reduce(&mut self, terms: &Terms, work: &mut Work) -> Result<Division, Halt> {
        let mut queue = BinaryHeap::new();
        let result = self.drain(terms, &mut queue, work);
        queue.into_iter().for_each(|(_, id)| self.cells[id as usize] = 0);
        result
    }

    /// The queue holds just the monomials whose cells are not zero.
    fn drain(
        &mut self,
        terms: &Terms,
        queue: &mut BinaryHeap<(Packed, Id)>,
        work: &mut Work,
    ) -> Result<Division, Halt> {
        self.cells.resize(self.table.size(), 0);
        for &(id, value) in terms.iter().filter(|(_, value)| *value != 0) {
            if self.cells[id as usize] == 0 {
                queue.push((self.table[id].clone(), id));
            }
            self.cells[id as usize] += u128::from(value);
        }
        let mut division = Division { steps: Vec::new(), remainder: Vec::new() };
        while let Some((_, id)) = queue.pop() {
            let factor = PRIME.reduce(std::mem::take(&mut self.cells[id as usize]));
            work.spend(4 * Work::LOOKUP)?;
            if factor == 0 {
                continue;
            }
            self.choose_reducer(id, work)?;
            let Reducer { element: Some(element), row: Some((shift, row)), .. } = &self.reducers[id as usize] else {
                division.remainder.push((id, factor));
                continue;
            };
            work.spend(row.len())?;
            self.cells.resize(self.table.size(), 0);
            let negated = PRIME.neg(factor);
            for (&lower, &(_, value)) in row.iter().zip(&self.elements[*element as usize].terms).skip(1) {
                let cell = &mut self.cells[lower as usize];
                if *cell == 0 {
                    queue.push((self.table[lower].clone(), lower));
                }
                PRIME.accumulate(cell, negated, value);
            }
            division.steps.push(Step { element: *element, shift: *shift, factor });
        }
        Ok(division)
    }

    /// Prefers the element that keeps the cofactors' degree lowest, and then the shortest.
    fn choose_reducer(&mut self, id: Id, work: &mut Work) -> Result<(), Halt> {
        self.reducers.resize(self.table.size(), Reducer::default());
        let Reducer { seen, element: known, .. } = self.reducers[id as usize];
        let count = self.elements.len() as u32;
        work.spend(3 * (count - seen) as usize)?;
        let divisors = (seen..count).filter(|&element| self.lead(element).divides(&self.table[id]));
        let merit = |&element: &u32| (self.excess(element), self.elements[element as usize].terms.len());
        let best = known.into_iter().chain(divisors).min_by_key(merit);
        if let Some(element) = best.filter(|_| best != known) {
            let terms = &self.elements[element as usize].terms;
            work.spend(Work::LOOKUP * terms.len())?;
            if self.stored > limits::IDEAL_TERMS {
                return Err(Halt::Spent);
            }
            self.stored += terms.len() / 4;
            let shift = self.table.id(self.table[id].over(self.lead(element)))?;
            let row = terms.iter().map(|&(term, _)| self.table.product(shift, term)).collect::<Result<_, _>>()?;
            self.reducers[id as usize] = Reducer { seen: count, element: best, row: Some((shift, row)) };
        }
        self.reducers[id as usize].seen = count;
        Ok(())
    }

    /// The monomials of the cofactors that some steps amount to, each with the number of its
    /// generator. Going backwards expands each element that matters once, and no other.
    pub fn support(&mut self, steps: &[Step], work: &mut Work) -> Result<Vec<(usize, Id)>, Halt> {
        let mut multipliers: BTreeMap<u32, FxHashMap<Id, u64>> = BTreeMap::new();
        let (one, mut support) = (self.table.id(Packed::default())?, Vec::new());
        distribute(&mut self.table, steps, &[(one, 1)], &mut multipliers, work)?;
        while let Some((element, multiplier)) = multipliers.pop_last() {
            let mut multiplier: Terms = multiplier.into_iter().filter(|(_, value)| *value != 0).collect();
            multiplier.sort_unstable();
            match &self.elements[element as usize].origin {
                Origin::Generator(number) => support.extend(multiplier.iter().map(|&(id, _)| (*number, id))),
                Origin::Sum(steps) => distribute(&mut self.table, steps, &multiplier, &mut multipliers, work)?,
            }
        }
        Ok(support)
    }
}

/// Hands the multiplier of a sum of steps down to the elements in it.
fn distribute(
    table: &mut Table,
    steps: &[Step],
    multiplier: &[(Id, u64)],
    multipliers: &mut BTreeMap<u32, FxHashMap<Id, u64>>,
    work: &mut Work,
) -> Result<(), Halt> {
    for step in steps {
        work.spend(2 * Work::LOOKUP * multiplier.len())?;
        let sum = multipliers.entry(step.element).or_default();
        for &(id, value) in multiplier {
            let entry = sum.entry(table.product(id, step.shift)?).or_default();
            *entry = PRIME.mul_add(value, step.factor, *entry);
        }
    }
    if multipliers.values().map(|sum| sum.len()).sum::<usize>() > limits::IDEAL_TERMS / 2 {
        return Err(Halt::Spent);
    }
    Ok(())
}

/// Returns the factor that was applied.
fn make_monic(terms: &mut Terms) -> u64 {
    let scale = PRIME.inverse(terms[0].1);
    terms.iter_mut().for_each(|(_, value)| *value = PRIME.mul(*value, scale));
    scale
}
