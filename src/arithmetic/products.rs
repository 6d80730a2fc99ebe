//! Products of atoms that may cancel one another's terms.
//!
//! All products up to a degree are far too many. Each term that occurs must be cancelled by one of
//! the other sign, so only products that have such a term are formed, and theirs are wanted next.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::algebra::{Monomial, Poly, Symbol};
use crate::budget::Breadth;
use crate::logic::{Atom, Sign};
use crate::numeric::coefficients;
use crate::symbolic::Sparse;

type Terms = Vec<(Monomial, f64)>;

struct Factor {
    /// The place of its atom.
    place: usize,
    sign: Sign,
    degree: u32,
    terms: Terms,
}

/// Some atoms times a monomial, whose sign is known unless the first atom is an equation.
pub struct Column {
    pub atoms: SmallVec<[usize; 4]>,
    pub shift: Monomial,
    pub strict: bool,
    /// Whether it may have either sign.
    pub free: bool,
    terms: Terms,
}

/// What one atom says of one symbol.
#[derive(Clone, Copy)]
pub struct Signed {
    pub place: usize,
    pub sign: Sign,
    positive: bool,
}

pub struct Products {
    pub signed: BTreeMap<Symbol, Signed>,
    pub columns: Vec<Column>,
    /// The work done, in tenths of a unit.
    pub steps: usize,
    breadth: Breadth,
    degree: u32,
    formed: FxHashSet<(SmallVec<[usize; 4]>, Monomial)>,
    seen: FxHashSet<(Monomial, bool)>,
    /// Monomials, and whether a positive coefficient is needed.
    wanted: Vec<(Monomial, bool)>,
}

/// The symbol whose sign is all that the atom is about.
pub fn signed_symbol(atom: &Atom) -> Option<Symbol> {
    let (monomial, _) = atom.poly.leading()?;
    (atom.poly.size() == 1 && monomial.degree() == 1 && atom.sign != Sign::Eq).then(|| monomial.powers()[0].0)
}

fn terms(poly: &Poly) -> Terms {
    poly.terms().map(|(monomial, _)| monomial.clone()).zip(coefficients(poly)).collect()
}

fn multiply(a: &Terms, b: &Terms) -> Terms {
    let mut all: Terms = a.iter().flat_map(|(m, c)| b.iter().map(move |(n, d)| (m.times(n), c * d))).collect();
    if a.len() > 1 && b.len() > 1 {
        all.sort_by(|x, y| x.0.cmp(&y.0));
        all.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 = if (kept.1 + next.1).abs() < 1e-13 * next.1.abs() { 0.0 } else { kept.1 + next.1 };
            }
            same
        });
        all.retain(|(_, c)| *c != 0.0);
    }
    all
}

impl Products {
    /// The atoms after the first `given` serve only as factors.
    pub fn new(atoms: &[Atom], given: usize, breadth: Breadth) -> Self {
        let (mut signed, mut factors) = (BTreeMap::new(), Vec::new());
        for place in (0..given).rev().chain(given..atoms.len()) {
            let atom @ Atom { poly, sign } = &atoms[place];
            if let Some(symbol) = signed_symbol(atom).filter(|symbol| !signed.contains_key(symbol)) {
                signed.insert(symbol, Signed { place, sign: *sign, positive: terms(poly)[0].1 > 0.0 });
            } else if *sign != Sign::Ne {
                factors.push(Factor { place, sign: *sign, degree: poly.degree(), terms: terms(poly) });
            } else if poly.size() <= 8 {
                let terms = multiply(&terms(poly), &terms(poly));
                factors.push(Factor { place, sign: *sign, degree: 2 * poly.degree(), terms });
            }
        }
        let degree = factors.iter().map(|factor| factor.degree).max().unwrap_or(0) + breadth.extra;
        let (columns, formed, seen, wanted) = Default::default();
        let mut products = Self { signed, columns, steps: 0, breadth, degree, formed, seen, wanted };
        products.seed(&factors, given);
        for round in 0..=breadth.rounds {
            let wanted = std::mem::take(&mut products.wanted);
            // The last round adds only monomials.
            for count in 0..=if round == breadth.rounds { 0 } else { breadth.factors } {
                for (monomial, positive) in &wanted {
                    products.cover(&factors, &mut Vec::new(), count, monomial, *positive);
                }
            }
        }
        products
    }

    fn seed(&mut self, factors: &[Factor], given: usize) {
        let one = Monomial::one();
        for (index, _) in factors.iter().enumerate().filter(|(_, factor)| factor.place < given) {
            self.add(factors, &[index], &one);
        }
        let Some(goal) = factors.first().filter(|_| self.breadth.extra > 0) else { return };
        for symbol in self.signed.keys().copied().collect::<Vec<_>>() {
            let shift = Monomial::power(symbol, 1);
            if self.sign(&shift).is_some() {
                self.add(factors, &[0], &shift);
            }
        }
        for (index, factor) in factors.iter().enumerate() {
            if goal.degree + factor.degree <= self.degree && goal.sign != Sign::Eq && factor.sign != Sign::Eq {
                self.add(factors, &[0, index], &one);
            }
        }
    }

    /// Whether the monomial is never negative, or else never positive, if either is known.
    fn sign(&self, monomial: &Monomial) -> Option<bool> {
        let mut odd = monomial.powers().iter().filter(|(_, exponent)| exponent % 2 == 1);
        odd.try_fold(true, |positive, (symbol, _)| {
            self.signed.get(symbol).filter(|known| known.sign != Sign::Ne).map(|known| positive == known.positive)
        })
    }

    /// Adds the products of the chosen factors and `count` more that have the wanted term.
    fn cover(&mut self, factors: &[Factor], chosen: &mut Vec<usize>, count: usize, wanted: &Monomial, positive: bool) {
        if count == 0 {
            if chosen.first().is_some_and(|first| factors[*first].sign == Sign::Eq)
                || self.sign(wanted) == Some(positive)
            {
                self.add(factors, chosen, wanted);
            }
            return;
        }
        let used: u32 = chosen.iter().map(|index| factors[*index].degree).sum();
        let alone = chosen.is_empty() && count == 1;
        for (index, factor) in factors.iter().enumerate().skip(chosen.last().copied().unwrap_or(0)) {
            if self.columns.len() > 3 * self.breadth.columns || self.steps > 300 * self.breadth.columns {
                return;
            }
            if factor.sign == Sign::Eq && !alone {
                continue;
            }
            self.steps += 1 + factor.terms.len() / 6;
            // Terms of too low a degree would carry the product over the limit.
            let least = (used + factor.degree + wanted.degree()).saturating_sub(self.degree).max(u32::from(!alone));
            let most = (wanted.degree() + 1).saturating_sub(count as u32);
            for (term, c) in factor.terms.iter().filter(|(term, _)| (least..=most).contains(&term.degree())) {
                if let Some(rest) = wanted.divided_by(term) {
                    chosen.push(index);
                    self.cover(factors, chosen, count - 1, &rest, positive == (*c > 0.0));
                    chosen.pop();
                }
            }
        }
    }

    fn add(&mut self, factors: &[Factor], chosen: &[usize], shift: &Monomial) {
        let chosen = || chosen.iter().map(|index| &factors[*index]);
        let atoms: SmallVec<_> = chosen().map(|factor| factor.place).collect();
        self.steps += 2;
        if !self.formed.insert((atoms.clone(), shift.clone())) {
            return;
        }
        let free = chosen().any(|factor| factor.sign == Sign::Eq);
        let mut terms = vec![(shift.clone(), if free || self.sign(shift) == Some(true) { 1.0 } else { -1.0 })];
        for factor in chosen() {
            self.steps += 2 * terms.len() * factor.terms.len();
            terms = multiply(&terms, &factor.terms);
        }
        for (monomial, c) in &terms {
            for positive in [true, false].into_iter().filter(|positive| free || *positive == (*c < 0.0)) {
                if self.seen.insert((monomial.clone(), positive)) {
                    self.wanted.push((monomial.clone(), positive));
                }
            }
        }
        let nonzero = |(symbol, _): &(Symbol, u32)| self.signed.get(symbol).is_some_and(|known| known.sign.is_strict());
        let strict = chosen().all(|factor| factor.sign.is_strict()) && shift.powers().iter().all(nonzero);
        self.columns.push(Column { atoms, shift: shift.clone(), strict, free, terms });
    }

    /// The columns that can take part in an identity, each with its place, and the number of rows.
    /// Row 0 counts the strict ones, and a free column occurs with both signs.
    pub fn matrix(&self) -> (Vec<usize>, Vec<Sparse<f64>>, usize) {
        let mut rows: FxHashMap<&Monomial, usize> = FxHashMap::default();
        let mut live: Vec<(usize, Sparse<f64>)> = Vec::new();
        for (place, column) in self.columns.iter().enumerate() {
            let numbered = column.terms.iter().map(|(monomial, c)| {
                let next = rows.len();
                (*rows.entry(monomial).or_insert(next), *c)
            });
            live.push((place, numbered.collect()));
        }
        self.prune(&mut live, rows.len());
        let (mut products, limit) = (0, self.breadth.columns.max(self.seeds()));
        live.retain(|(_, entries)| {
            products += usize::from(entries.len() > 1);
            entries.len() == 1 || products <= limit
        });
        self.prune(&mut live, rows.len());
        let mut largest = vec![0.0f64; rows.len()];
        for (row, c) in live.iter().filter(|(_, entries)| entries.len() > 1).flat_map(|(_, entries)| entries) {
            largest[*row] = largest[*row].max(c.abs());
        }
        let (mut renumbered, mut places, mut matrix) = (FxHashMap::default(), Vec::new(), Vec::new());
        for (place, mut entries) in live {
            for (row, c) in &mut entries {
                let next = renumbered.len() + 1;
                *c /= if largest[*row] > 0.0 { largest[*row] } else { 1.0 };
                *row = *renumbered.entry(*row).or_insert(next);
            }
            let top = entries.iter().fold(0.0f64, |top, (_, c)| top.max(c.abs()));
            entries.iter_mut().for_each(|(_, c)| *c /= top);
            if self.columns[place].free {
                places.push(place);
                matrix.push(entries.iter().map(|(row, c)| (*row, -c)).collect());
            }
            entries.extend(self.columns[place].strict.then_some((0, 1.0)));
            places.push(place);
            matrix.push(entries);
        }
        (places, matrix, renumbered.len() + 1)
    }

    /// The number of columns that are just an atom.
    fn seeds(&self) -> usize {
        self.columns.iter().take_while(|column| column.atoms.len() == 1 && column.shift.is_one()).count()
    }

    /// Removes the columns with a term that no other can cancel, until none is left.
    fn prune(&self, live: &mut Vec<(usize, Sparse<f64>)>, height: usize) {
        loop {
            let mut counts = vec![[0usize; 2]; height];
            for (place, entries) in live.iter() {
                for (row, c) in entries {
                    counts[*row][usize::from(*c > 0.0)] += 1;
                    counts[*row][usize::from(*c <= 0.0)] += usize::from(self.columns[*place].free);
                }
            }
            let before = live.len();
            live.retain(|(place, entries)| match self.columns[*place].free {
                true => entries.iter().all(|(row, _)| counts[*row] != [1, 1]),
                false => entries.iter().all(|(row, c)| counts[*row][usize::from(*c <= 0.0)] > 0),
            });
            if live.len() == before {
                return;
            }
        }
    }
}
