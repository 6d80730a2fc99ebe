//! Small polynomials with whole coefficients, and ranks. Nothing here comes from odecert.

use std::collections::BTreeMap;

pub const NAMES: [&str; 3] = ["x", "y", "z"];
/// Ideal membership is decided modulo this prime.
const PRIME: i128 = (1 << 61) - 1;
/// A Gröbner basis with more members is given up.
const MAX_BASIS: usize = 60;

/// The degree and then the exponents, so that the derived order is a monomial order.
type Monomial = [u32; 4];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Poly(BTreeMap<Monomial, i128>);

impl Poly {
    /// A coefficient times some variables, given by their numbers.
    pub fn term(coefficient: i128, variables: &[usize]) -> Self {
        let mut monomial = [variables.len() as u32, 0, 0, 0];
        variables.iter().for_each(|variable| monomial[variable + 1] += 1);
        Self::sum([(monomial, coefficient)])
    }

    fn sum(terms: impl IntoIterator<Item = (Monomial, i128)>) -> Self {
        let mut sum = BTreeMap::new();
        for (monomial, coefficient) in terms {
            *sum.entry(monomial).or_default() += coefficient;
        }
        sum.retain(|_, coefficient| *coefficient != 0);
        Self(sum)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> u32 {
        self.0.last_key_value().map_or(0, |(monomial, _)| monomial[0])
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::sum(self.0.iter().chain(&other.0).map(|(m, c)| (*m, *c)))
    }

    pub fn times(&self, other: &Self) -> Self {
        let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b)));
        Self::sum(pairs.map(|((m, c), (n, d))| (std::array::from_fn(|i| m[i] + n[i]), c * d)))
    }

    pub fn scaled(&self, factor: i128) -> Self {
        self.times(&Self::term(factor, &[]))
    }

    pub fn derivative(&self, variable: usize) -> Self {
        Self::sum(self.0.iter().filter(|(m, _)| m[variable + 1] > 0).map(|(m, c)| {
            let lowered = std::array::from_fn(|i| m[i] - u32::from(i == 0 || i == variable + 1));
            (lowered, c * i128::from(m[variable + 1]))
        }))
    }

    pub fn lie(&self, field: &[Self]) -> Self {
        field.iter().enumerate().fold(Self::default(), |sum, (x, rate)| sum.plus(&self.derivative(x).times(rate)))
    }

    /// The polynomial and its Lie derivatives below its rank, if that is at most `limit`.
    pub fn chain(&self, field: &[Self], limit: usize) -> Option<Vec<Self>> {
        let (mut chain, mut basis, mut next) = (Vec::new(), Vec::new(), self.clone());
        for _ in 0..=limit {
            if !next.enter(&mut basis)? {
                return Some(chain);
            }
            chain.push(next.clone());
            next = next.lie(field);
        }
        None
    }

    /// Adds the polynomial to a Gröbner basis by Buchberger's algorithm; false if it was a member.
    fn enter(&self, basis: &mut Vec<Self>) -> Option<bool> {
        let (before, mut pending) = (basis.len(), vec![self.modular()]);
        while let Some(least) = (0..pending.len()).min_by_key(|&index| pending[index].degree()) {
            let Some(new) = pending.swap_remove(least).remainder(basis).monic() else { continue };
            for old in basis.iter() {
                let (a, b) = (new.lead(), old.lead());
                let mut common: Monomial = std::array::from_fn(|i| a[i].max(b[i]));
                common[0] = common[1..].iter().sum();
                if common[0] < a[0] + b[0] {
                    pending.push(new.lifted(common, 1).plus(&old.lifted(common, -1)).modular());
                }
            }
            basis.push(new);
            if basis.len() > MAX_BASIS {
                return None;
            }
        }
        Some(basis.len() > before)
    }

    fn lead(&self) -> Monomial {
        self.0.last_key_value().map_or([0; 4], |(monomial, _)| *monomial)
    }

    /// The multiple of a monic polynomial that has this leading term.
    fn lifted(&self, lead: Monomial, coefficient: i128) -> Self {
        let own = self.lead();
        self.times(&Self::sum([(std::array::from_fn(|i| lead[i] - own[i]), coefficient)]))
    }

    fn modular(&self) -> Self {
        Self::sum(self.0.iter().map(|(m, c)| (*m, c.rem_euclid(PRIME))))
    }

    fn monic(&self) -> Option<Self> {
        let lead = *self.0.last_key_value()?.1;
        let square_and_multiply = |power: i128, bit: u32| {
            power * power % PRIME * if ((PRIME - 2) >> bit) & 1 == 1 { lead } else { 1 } % PRIME
        };
        Some(self.scaled((0..61).rev().fold(1, square_and_multiply)).modular())
    }

    /// Reduces until no leading monomial of the basis divides the leading one.
    fn remainder(mut self, basis: &[Self]) -> Self {
        while let Some((&lead, &coefficient)) = self.0.last_key_value()
            && let Some(divisor) = basis.iter().find(|member| (0..4).all(|i| member.lead()[i] <= lead[i]))
        {
            self = self.plus(&divisor.lifted(lead, -coefficient)).modular();
        }
        self
    }

    /// Each coefficient with its variables, the highest term first.
    fn factors(&self) -> impl Iterator<Item = (i128, Vec<&'static str>)> {
        let names = |m: &Monomial| (0..3).flat_map(|i| vec![NAMES[i]; m[i + 1] as usize]).collect();
        self.0.iter().rev().map(move |(monomial, coefficient)| (*coefficient, names(monomial)))
    }

    pub fn kyx(&self) -> String {
        let term = |(coefficient, names): (i128, Vec<&str>)| {
            let size = (coefficient.abs() != 1 || names.is_empty()).then(|| coefficient.abs().to_string());
            let factors: Vec<_> = size.as_deref().into_iter().chain(names).collect();
            format!("{}{}", if coefficient < 0 { "-" } else { "+" }, factors.join("*"))
        };
        let text: String = self.factors().map(term).collect();
        if text.is_empty() { "0".into() } else { text.trim_start_matches('+').into() }
    }

    pub fn smt(&self) -> String {
        let term = |(coefficient, names): (i128, Vec<&str>)| {
            let number = if coefficient < 0 { format!("(- {})", -coefficient) } else { coefficient.to_string() };
            format!(" (* 1 {number} {})", names.join(" "))
        };
        format!("(+ 0 0{})", self.factors().map(term).collect::<String>())
    }
}
