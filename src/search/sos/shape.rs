//! Which products of hypotheses and which monomials an identity may use.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::Signed;

use crate::algebra::{Monomial, Poly, Rational, Symbol};
use crate::logic::{Atom, Sign};

/// The changes of sign that leave some polynomials as they are. An identity can be averaged over
/// them, so no square needs to mix monomials that they treat differently.
#[derive(Clone, Debug, Default)]
pub struct Symmetry {
    /// An echelon basis of the sets of symbols with odd exponents, by their first symbols.
    parities: BTreeMap<Symbol, BTreeSet<Symbol>>,
}

impl Symmetry {
    pub fn of<'a>(polys: impl IntoIterator<Item = &'a Poly>) -> Self {
        let mut symmetry = Self::default();
        for (monomial, _) in polys.into_iter().flat_map(Poly::terms) {
            let class = symmetry.class(monomial);
            if let Some(&first) = class.first() {
                symmetry.parities.insert(first, class);
            }
        }
        symmetry
    }

    /// Empty for a monomial that no symmetry changes.
    pub fn class(&self, monomial: &Monomial) -> BTreeSet<Symbol> {
        let odd =
            monomial.powers().iter().filter(|(_, exponent)| exponent % 2 == 1).map(|(symbol, _)| *symbol).collect();
        self.parities.iter().fold(odd, |odd, (first, parity)| if odd.contains(first) { &odd ^ parity } else { odd })
    }
}

/// Which products of two or more hypotheses get a multiplier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Products {
    /// Those of two linear ones, which alone could not outweigh an even degree.
    Linear,
    All,
}

#[derive(Clone, Debug)]
pub struct Shape {
    /// The symbols of the multipliers, each with a bound on its exponent in the identity. The others
    /// are *passive*: they occur linearly, and count for no degree.
    pub caps: BTreeMap<Symbol, u32>,
    pub degree: u32,
    pub products: Products,
    pub symmetry: Symmetry,
}

pub fn even(degree: u32) -> u32 {
    degree.next_multiple_of(2)
}

/// The degree in the symbols that are not `passive`.
pub fn active_degree(poly: &Poly, passive: &dyn Fn(Symbol) -> bool) -> u32 {
    let degree = |monomial: &Monomial| monomial.powers().iter().filter(|(s, _)| !passive(*s)).map(|(_, e)| e).sum();
    poly.terms().map(|(monomial, _)| degree(monomial)).max().unwrap_or(0)
}

/// Those of the candidates in which all the polynomials are jointly linear; rare ones are preferred.
pub fn passive(polys: &[&Poly], candidates: impl IntoIterator<Item = Symbol>) -> BTreeSet<Symbol> {
    let monomials = || polys.iter().flat_map(|poly| poly.terms().map(|(monomial, _)| monomial));
    let mut candidates: Vec<Symbol> = candidates.into_iter().collect();
    candidates.sort_by_cached_key(|&symbol| monomials().filter(|monomial| monomial.exponent(symbol) > 0).count());
    let mut chosen = BTreeSet::new();
    for symbol in candidates {
        chosen.insert(symbol);
        if polys.iter().any(|poly| active_degree(poly, &|symbol| !chosen.contains(&symbol)) > 1) {
            chosen.remove(&symbol);
        }
    }
    chosen
}

impl Shape {
    pub fn degree_of(&self, poly: &Poly) -> u32 {
        active_degree(poly, &|symbol| !self.caps.contains_key(&symbol))
    }

    /// The monomials whose `power` times `factor` fits, in increasing order; nothing if there are too many.
    pub fn monomials(&self, factor: &Poly, power: u32) -> Option<Vec<Monomial>> {
        const LIMIT: usize = 1200;
        let Some(room) = self.degree.checked_sub(self.degree_of(factor)) else { return Some(Vec::new()) };
        let mut all = vec![Monomial::one()];
        for (&symbol, cap) in &self.caps {
            let cap = cap.saturating_sub(factor.degree_in(symbol)) / power;
            for index in 0..all.len() {
                for exponent in 1..=cap.min(room / power - all[index].degree()) {
                    all.push(all[index].times(&Monomial::power(symbol, exponent)));
                }
                if all.len() > LIMIT / (power * power) as usize {
                    return None;
                }
            }
        }
        all.sort();
        Some(all)
    }

    /// The bases of the sums of squares that multiply `factor`, one for each class of the symmetry.
    pub fn bases(&self, factor: &Poly) -> Option<Vec<Vec<Poly>>> {
        let mut classes: BTreeMap<_, Vec<Poly>> = BTreeMap::new();
        for monomial in self.monomials(factor, 2)? {
            classes.entry(self.symmetry.class(&monomial)).or_default().push(Poly::monomial(monomial));
        }
        Some(classes.into_values().collect())
    }

    /// The products of inequalities that get a multiplier, as lists of indices.
    pub fn multiplied(&self, atoms: &[Atom]) -> Vec<Vec<usize>> {
        const PAIRS: usize = 66;
        const TRIPLES: usize = 20;
        let usable = |&k: &usize| matches!(atoms[k].sign, Sign::Ge | Sign::Gt) && atoms[k].poly.degree() > 0;
        let degree = |indices: &[usize]| indices.iter().map(|&k| self.degree_of(&atoms[k].poly)).sum::<u32>();
        let (linear, others): (Vec<usize>, Vec<usize>) =
            (0..atoms.len()).filter(usable).partition(|&k| atoms[k].poly.degree() == 1 && degree(&[k]) == 1);
        let (slabs, lone) = slabs(atoms, &linear);
        let mut products: Vec<Vec<usize>> = lone.iter().chain(&others).map(|&k| vec![k]).collect();
        let factors = match self.products {
            Products::Linear => lone,
            Products::All => [&slabs.concat()[..], &lone, &others].concat(),
        };
        products.extend(slabs.iter().map(|slab| slab.to_vec()));
        let longer = |shorter: &[Vec<usize>]| {
            let extend = |start: &Vec<usize>| -> Vec<Vec<usize>> {
                factors.iter().filter(|k| start.last() < Some(*k)).map(|&k| [&start[..], &[k]].concat()).collect()
            };
            shorter.iter().flat_map(extend).filter(|product| degree(product) <= self.degree).collect::<Vec<_>>()
        };
        let pairs = longer(&longer(&[Vec::new()]));
        if pairs.len() <= PAIRS {
            let triples = longer(&pairs);
            products.extend(pairs);
            if self.products == Products::All && triples.len() <= TRIPLES {
                products.extend(triples);
            }
        }
        products.retain(|product| degree(product) <= self.degree);
        products.sort();
        products.dedup();
        products
    }
}

/// The tightest linear atoms of each direction: pairs that bound a slab, and the others.
///
/// Either side of a slab is a square plus a multiple of the pair's product, which thus replaces both.
fn slabs(atoms: &[Atom], linear: &[usize]) -> (Vec<[usize; 2]>, Vec<usize>) {
    let mut tightest: BTreeMap<Poly, (Rational, usize)> = BTreeMap::new();
    for &k in linear {
        let constant = atoms[k].poly.coefficient(&Monomial::one());
        let direction = &atoms[k].poly - &Poly::constant(constant.clone());
        let bound = (constant / direction.content(), k);
        let known = tightest.entry(direction.primitive()).or_insert_with(|| bound.clone());
        *known = bound.min(known.clone());
    }
    let (mut slabs, mut lone) = (Vec::new(), Vec::new());
    for (direction, (offset, k)) in &tightest {
        match tightest.get(&-direction).filter(|(opposite, _)| (offset + opposite).is_positive()) {
            Some((_, other)) => slabs.extend((k < other).then_some([*k, *other])),
            None => lone.push(*k),
        }
    }
    (slabs, lone)
}
