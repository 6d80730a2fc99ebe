//! Polynomial ideals: membership with cofactors, and ranks.
//!
//! Questions are decided modulo a prime of 60 bits. Cofactors and remainders are then lifted to
//! the rationals and confirmed exactly, so an unlucky prime can lose an answer but not forge one.

mod basis;
mod cofactors;
mod packed;

use crate::algebra::{Poly, Symbol, VectorField};
use crate::budget::{Budget, Effort, Halt, Stop, Work, settle};
use crate::check;
use basis::{Basis, Division};
use cofactors::Whole;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Membership {
    /// The polynomial is the sum of these cofactors times the generators.
    Member(Vec<Poly>),
    Outside,
    /// The work that the effort allows did not settle it.
    Unknown,
}

/// An ideal with as much of its Gröbner basis as the questions so far have needed.
///
/// Cofactors favour low degrees, and then the earlier generators.
#[derive(Clone, Default)]
pub struct Ideal {
    generators: Vec<Poly>,
    /// The generators that have entered the basis.
    entered: Vec<Whole>,
    basis: Basis,
}

impl Ideal {
    pub fn new(generators: &[Poly]) -> Self {
        Self { generators: generators.to_vec(), ..Self::default() }
    }

    /// As [`Self::new`], with these symbols above all others in the order of monomials.
    pub fn ranked(highest: &[Symbol], generators: &[Poly]) -> Self {
        let mut ideal = Self::new(generators);
        for &symbol in highest {
            ideal.basis.table.slot(symbol);
        }
        ideal
    }

    pub fn generators(&self) -> &[Poly] {
        &self.generators
    }

    pub fn add(&mut self, generator: Poly) {
        self.generators.push(generator);
    }

    /// Whether the polynomial is a member. This is much cheaper than [`Self::cofactors`], but rests
    /// on the prime alone.
    pub fn has(&mut self, poly: &Poly, work: &mut Work) -> Result<bool, Halt> {
        Ok(self.divide(poly, work)?.1.remainder.is_empty())
    }

    pub fn cofactors(&mut self, poly: &Poly, effort: Effort, budget: &Budget) -> Result<Membership, Stop> {
        let found = settle(self.express(poly, &mut Work::at(effort, budget)))?;
        Ok(found.map_or(Membership::Unknown, |cofactors| cofactors.map_or(Membership::Outside, Membership::Member)))
    }

    /// The least polynomial that differs from this one by a member, in graded reverse
    /// lexicographic order. Variables rank by their first appearance in the generators.
    pub fn remainder(&mut self, poly: &Poly, work: &mut Work) -> Result<Poly, Halt> {
        let (target, division) = self.divide(poly, work)?;
        if division.steps.is_empty() {
            return Ok(poly.clone());
        }
        let mut parts = cofactors::cofactors(&mut self.basis, &self.entered, &target, &division, work)?;
        Ok(parts.pop().unwrap_or_default())
    }

    fn divide(&mut self, poly: &Poly, work: &mut Work) -> Result<(Whole, Division), Halt> {
        while let Some(generator) = self.generators.get(self.entered.len()) {
            work.spend(Work::TERM * generator.size())?;
            let whole = Whole::new(generator, &mut self.basis.table)?;
            self.basis.add(self.entered.len(), whole.terms());
            self.entered.push(whole);
        }
        work.spend(Work::TERM * poly.size())?;
        let target = Whole::new(poly, &mut self.basis.table)?;
        let division = self.basis.divide(&target.terms(), work)?;
        Ok((target, division))
    }

    /// The cofactors of a member, and `None` for any other polynomial.
    fn express(&mut self, poly: &Poly, work: &mut Work) -> Result<Option<Vec<Poly>>, Halt> {
        let (target, division) = self.divide(poly, work)?;
        if !division.remainder.is_empty() {
            return Ok(None);
        }
        let mut parts = cofactors::cofactors(&mut self.basis, &self.entered, &target, &division, work)?;
        parts.pop();
        Ok(Some(parts))
    }
}

pub fn member(poly: &Poly, generators: &[Poly], effort: Effort, budget: &Budget) -> Result<Membership, Stop> {
    Ideal::new(generators).cofactors(poly, effort, budget)
}

/// The shortest chain of Lie derivatives whose ideal, with some side equations, holds the next one.
#[derive(Clone, Debug)]
pub struct Rank {
    /// The polynomial and its derivatives; their number is the rank.
    pub chain: Vec<Poly>,
    /// The next derivative is these times the chain, plus a member of the side equations' ideal.
    pub cofactors: Vec<Poly>,
}

pub fn rank(
    poly: &Poly,
    field: &VectorField,
    side: &[Poly],
    effort: Effort,
    budget: &Budget,
) -> Result<Option<Rank>, Stop> {
    settle(ascend(poly, field, side, &mut Work::at(effort, budget)))
}

fn ascend(poly: &Poly, field: &VectorField, side: &[Poly], work: &mut Work) -> Result<Rank, Halt> {
    // Bases are smaller when the parameters rank below the variables.
    let mut ideal = Ideal::ranked(&field.variables(), side);
    let mut last = poly.clone();
    for _ in 0..check::MAX_RANK {
        let next = work.lie(field, &last)?;
        ideal.add(std::mem::replace(&mut last, next));
        if let Some(mut cofactors) = ideal.express(&last, work)? {
            let chain = ideal.generators.split_off(side.len());
            return Ok(Rank { chain, cofactors: cofactors.split_off(side.len()) });
        }
    }
    Err(Halt::Spent)
}
