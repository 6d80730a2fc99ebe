//! Power products of symbols.

use std::cmp::Ordering;
use std::fmt;

use smallvec::SmallVec;

use super::Symbol;

/// A power product, ordered by degree and then lexicographically, with `x` above `y`.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Monomial {
    degree: u32,
    /// Sorted by symbol; every exponent is positive.
    powers: SmallVec<[(Symbol, u32); 3]>,
}

impl Monomial {
    pub fn one() -> Self {
        Self::default()
    }

    pub fn power(symbol: Symbol, exponent: u32) -> Self {
        Self::from_powers([(symbol, exponent)])
    }

    pub fn from_powers(powers: impl IntoIterator<Item = (Symbol, u32)>) -> Self {
        let mut product = Self::one();
        for (symbol, exponent) in powers {
            product.raise(symbol, exponent);
        }
        product
    }

    fn raise(&mut self, symbol: Symbol, exponent: u32) {
        if exponent == 0 {
            return;
        }
        // No exponent exceeds the degree, so this one test rules out every wrap-around.
        self.degree = self.degree.checked_add(exponent).expect("degree overflow");
        match self.powers.binary_search_by(|(known, _)| known.cmp(&symbol)) {
            Ok(place) => self.powers[place].1 += exponent,
            Err(place) => self.powers.insert(place, (symbol, exponent)),
        }
    }

    /// Every monomial in `symbols` of at most this degree, in increasing order.
    pub fn up_to(symbols: &[Symbol], degree: u32) -> Vec<Self> {
        let mut all = vec![Self::one()];
        for &symbol in symbols {
            for index in 0..all.len() {
                for exponent in 1..=degree - all[index].degree {
                    all.push(all[index].times(&Self::power(symbol, exponent)));
                }
            }
        }
        all.sort();
        all
    }

    pub fn degree(&self) -> u32 {
        self.degree
    }

    pub fn is_one(&self) -> bool {
        self.degree == 0
    }

    pub fn powers(&self) -> &[(Symbol, u32)] {
        &self.powers
    }

    pub fn exponent(&self, symbol: Symbol) -> u32 {
        let found = self.powers.iter().find(|(known, _)| *known == symbol);
        found.map_or(0, |(_, exponent)| *exponent)
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = self.clone();
        for &(symbol, exponent) in &other.powers {
            product.raise(symbol, exponent);
        }
        product
    }

    pub fn divided_by(&self, other: &Self) -> Option<Self> {
        let divides = other.powers.iter().all(|&(s, e)| self.exponent(s) >= e);
        divides.then(|| Self::from_powers(self.powers.iter().map(|&(s, e)| (s, e - other.exponent(s)))))
    }

    pub fn without(&self, symbol: Symbol) -> Self {
        Self::from_powers(self.powers.iter().copied().filter(|(s, _)| *s != symbol))
    }
}

impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        self.degree.cmp(&other.degree).then_with(|| {
            let mut pairs = self.powers.iter().zip(&other.powers);
            pairs.find(|(a, b)| a != b).map_or(Ordering::Equal, |(a, b)| b.0.cmp(&a.0).then(a.1.cmp(&b.1)))
        })
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Monomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_one() {
            return f.write_str("1");
        }
        for (index, (symbol, exponent)) in self.powers.iter().enumerate() {
            write!(f, "{}{symbol}", if index == 0 { "" } else { "*" })?;
            if *exponent > 1 {
                write!(f, "^{exponent}")?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Monomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
