//! Monomials with their exponents packed into words, and a table that numbers them.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::algebra::{Monomial, Symbol};
use crate::budget::{Halt, limits};

const LANE: usize = 16;
const LANES: usize = 4;
/// The top bit of each lane, which no exponent reaches. A borrow shows there.
const GUARDS: u64 = 0x8000_8000_8000_8000;
const MAX_DEGREE: u32 = 0x7fff;

/// A monomial in graded reverse lexicographic order. The last word is not zero, so a monomial
/// does not change when further variables appear.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Packed {
    degree: u32,
    words: SmallVec<[u64; 3]>,
}

impl Packed {
    pub fn power(slot: usize, exponent: u32) -> Self {
        let mut words = SmallVec::from_elem(0, slot / LANES + 1);
        words[slot / LANES] = u64::from(exponent) << (slot % LANES * LANE);
        Self { degree: exponent, words }
    }

    pub fn degree(&self) -> u32 {
        self.degree
    }

    fn exponents(&self) -> impl Iterator<Item = u32> {
        self.words.iter().flat_map(|word| (0..LANES).map(move |lane| u32::from((word >> (lane * LANE)) as u16)))
    }

    fn combine(&self, other: &Self, degree: u32, operation: impl Fn(u64, u64) -> u64) -> Self {
        let (long, short) = if self.words.len() >= other.words.len() { (self, other) } else { (other, self) };
        let mut words = SmallVec::from_slice(&long.words);
        words.iter_mut().zip(&short.words).for_each(|(word, other)| *word = operation(*word, *other));
        Self { degree, words }
    }

    pub fn times(&self, other: &Self) -> Self {
        self.combine(other, self.degree + other.degree, |a, b| a + b)
    }

    pub fn lcm(&self, other: &Self) -> Self {
        let mut lcm = self.combine(other, 0, |a, b| {
            let a_is_larger = ((((a | GUARDS) - b) & GUARDS) >> (LANE - 1)) * 0xffff;
            (a & a_is_larger) | (b & !a_is_larger)
        });
        lcm.degree = lcm.exponents().sum();
        lcm
    }

    pub fn divides(&self, other: &Self) -> bool {
        self.degree <= other.degree
            && self.words.len() <= other.words.len()
            && self.words.iter().zip(&other.words).all(|(a, b)| ((b | GUARDS) - a) & GUARDS == GUARDS)
    }

    /// The quotient by a monomial that divides this one.
    pub fn over(&self, divisor: &Self) -> Self {
        let mut quotient = self.combine(divisor, self.degree - divisor.degree, |a, b| a - b);
        while quotient.words.last() == Some(&0) {
            quotient.words.pop();
        }
        quotient
    }
}

impl Ord for Packed {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.degree, other.words.len())
            .cmp(&(other.degree, self.words.len()))
            .then_with(|| other.words.iter().rev().cmp(self.words.iter().rev()))
    }
}

impl PartialOrd for Packed {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The number of a monomial in its [`Table`].
pub type Id = u32;

/// The variables, from the highest to the lowest, and the monomials met so far.
#[derive(Clone, Default)]
pub struct Table {
    symbols: Vec<Symbol>,
    monomials: Vec<Packed>,
    ids: FxHashMap<Packed, Id>,
}

impl Table {
    pub fn size(&self) -> usize {
        self.monomials.len()
    }

    pub fn variables(&self) -> usize {
        self.symbols.len()
    }

    /// The place of a symbol. A new one comes below all the others.
    pub fn slot(&mut self, symbol: Symbol) -> usize {
        self.symbols.iter().position(|known| *known == symbol).unwrap_or_else(|| {
            self.symbols.push(symbol);
            self.symbols.len() - 1
        })
    }

    pub fn id(&mut self, monomial: Packed) -> Result<Id, Halt> {
        if let Some(id) = self.ids.get(&monomial) {
            return Ok(*id);
        }
        if monomial.degree > MAX_DEGREE || self.size() >= limits::IDEAL_MONOMIALS {
            return Err(Halt::Spent);
        }
        let id = self.size() as Id;
        self.monomials.push(monomial.clone());
        self.ids.insert(monomial, id);
        Ok(id)
    }

    pub fn product(&mut self, a: Id, b: Id) -> Result<Id, Halt> {
        self.id(self[a].times(&self[b]))
    }

    pub fn pack(&mut self, monomial: &Monomial) -> Result<Id, Halt> {
        if monomial.degree() > MAX_DEGREE {
            return Err(Halt::Spent);
        }
        let raise =
            |product: Packed, &(symbol, exponent): &_| product.times(&Packed::power(self.slot(symbol), exponent));
        let packed = monomial.powers().iter().fold(Packed::default(), raise);
        self.id(packed)
    }

    pub fn unpack(&self, id: Id) -> Monomial {
        Monomial::from_powers(self.symbols.iter().copied().zip(self[id].exponents()))
    }
}

impl std::ops::Index<Id> for Table {
    type Output = Packed;
    fn index(&self, id: Id) -> &Packed {
        &self.monomials[id as usize]
    }
}
