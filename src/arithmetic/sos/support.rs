//! Sparse bases: only the monomials whose products give the terms at hand.

use std::collections::BTreeSet;

use crate::algebra::{Monomial, Symbol};

/// A set of monomials that holds every divisor of its members.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Support(BTreeSet<Monomial>);

impl Support {
    /// Each term is a product of two members of about half its degree.
    pub fn covering(terms: impl IntoIterator<Item = Monomial>) -> Self {
        let mut support = Self::default();
        let mut pending: Vec<Monomial> = terms.into_iter().flat_map(|term| halves(&term)).collect();
        while let Some(monomial) = pending.pop() {
            if !support.0.contains(&monomial) {
                let lower = |(symbol, _): &(Symbol, u32)| monomial.divided_by(&Monomial::power(*symbol, 1));
                pending.extend(monomial.powers().iter().filter_map(lower));
                support.0.insert(monomial);
            }
        }
        support
    }

    /// The products of two members, unless there are more than `limit` members.
    pub fn products(&self, limit: usize) -> Option<BTreeSet<Monomial>> {
        (self.0.len() <= limit).then(|| self.0.iter().flat_map(|a| self.0.range(a..).map(|b| a.times(b))).collect())
    }

    /// The monomials whose squares times this support's products are still products of the `larger` one.
    pub fn room_in(&self, larger: &Self) -> Vec<Monomial> {
        let fits = |monomial: &&Monomial| self.0.iter().all(|own| larger.0.contains(&own.times(monomial)));
        larger.0.iter().filter(fits).cloned().collect()
    }
}

/// Both factors of the even splits of a term: of all of them, unless it has many odd exponents.
fn halves(term: &Monomial) -> Vec<Monomial> {
    let root = Monomial::from_powers(term.powers().iter().map(|&(symbol, exponent)| (symbol, exponent / 2)));
    let odd: Vec<(Symbol, u32)> = term.powers().iter().filter(|(_, e)| e % 2 == 1).map(|(s, _)| (*s, 1)).collect();
    let with = |part: &[(Symbol, u32)]| root.times(&Monomial::from_powers(part.iter().copied()));
    if odd.len() > 4 {
        return odd.chunks(odd.len().div_ceil(2)).map(with).collect();
    }
    let subset =
        |mask: u32| odd.iter().enumerate().filter(|(k, _)| mask >> k & 1 == 1).map(|(_, power)| *power).collect();
    (0..1 << odd.len())
        .map(subset)
        .filter(|part: &Vec<_>| part.len() == odd.len().div_ceil(2))
        .map(|part| with(&part))
        .collect()
}
