//! Which products of hypotheses and which monomials an identity may use.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::Signed;

use super::support::Support;
use crate::algebra::{Monomial, Poly, Rational, Symbol};
use crate::budget::limits;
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
    symmetry: Symmetry,
    /// If present, it limits all squares.
    sparse: Option<Support>,
    /// What limits the multipliers of the atoms in a passive symbol.
    reach: BTreeMap<Symbol, Support>,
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
    pub fn new(caps: BTreeMap<Symbol, u32>, degree: u32, products: Products, symmetry: Symmetry) -> Self {
        Self { caps, degree, products, symmetry, sparse: None, reach: BTreeMap::new() }
    }

    /// Keeps the multipliers of passive symbols to what the terms of the identity need, and all
    /// squares too if `sparse`.
    pub fn fitted(mut self, terms: &BTreeSet<Monomial>, sparse: bool) -> Self {
        let symbols = terms.iter().flat_map(Monomial::powers).map(|(symbol, _)| *symbol);
        for symbol in symbols.filter(|symbol| !self.caps.contains_key(symbol)).collect::<BTreeSet<_>>() {
            let support = self.covering(terms.iter().filter(|term| term.exponent(symbol) > 0));
            self.reach.insert(symbol, support);
        }
        self.sparse = sparse.then(|| self.covering(terms.iter()));
        self
    }

    fn covering<'a>(&self, terms: impl Iterator<Item = &'a Monomial>) -> Support {
        let active = |term: &Monomial| {
            Monomial::from_powers(term.powers().iter().copied().filter(|(s, _)| self.caps.contains_key(s)))
        };
        Support::covering(terms.map(active))
    }

    /// The shape of the squares. Each linear equation removes its leading symbol from them, provided
    /// that its cofactor is free to make up for that.
    pub fn modulo(&self, atoms: &[Atom]) -> Self {
        let mut shape = self.clone();
        if self.sparse.is_none() && self.reach.is_empty() {
            let linear = atoms.iter().filter(|atom| atom.sign == Sign::Eq && atom.poly.degree() == 1);
            for (leading, _) in linear.filter_map(|atom| atom.poly.leading()) {
                shape.caps.entry(leading.powers()[0].0).and_modify(|cap| *cap = 0);
            }
        }
        shape
    }

    /// The monomials in the cofactor of an equation.
    pub fn cofactor(&self, equation: &Poly) -> Option<Vec<Monomial>> {
        let mut monomials = match &self.sparse {
            Some(support) => {
                let products = support.products(limits::SOS_MONOMIALS / 4)?;
                let fits =
                    |monomial: &&Monomial| equation.terms().all(|(term, _)| products.contains(&term.times(monomial)));
                products.iter().filter(fits).cloned().collect()
            }
            None => self.monomials(equation, 1)?,
        };
        monomials.retain(|monomial| self.symmetry.class(monomial).is_empty());
        Some(monomials)
    }

    /// The monomials in the squares that multiply `factor`.
    fn roots(&self, factor: &Poly) -> Option<Vec<Monomial>> {
        let own =
            factor.symbols().iter().find_map(|symbol| self.reach.get(symbol)).filter(|_| self.degree_of(factor) == 0);
        let mut roots = match own.or(self.sparse.as_ref()) {
            Some(support) => self.covering(factor.terms().map(|(monomial, _)| monomial)).room_in(support),
            None => return self.monomials(factor, 2),
        };
        roots.retain(|root| root.powers().iter().all(|(symbol, exponent)| 2 * exponent <= self.caps[symbol]));
        (roots.len() <= limits::SOS_MONOMIALS / 4).then_some(roots)
    }

    pub fn degree_of(&self, poly: &Poly) -> u32 {
        active_degree(poly, &|symbol| !self.caps.contains_key(&symbol))
    }

    /// The monomials whose `power` times `factor` fits, in increasing order; nothing if there are too many.
    fn monomials(&self, factor: &Poly, power: u32) -> Option<Vec<Monomial>> {
        let Some(room) = self.degree.checked_sub(self.degree_of(factor)) else { return Some(Vec::new()) };
        let mut all = vec![Monomial::one()];
        for (&symbol, cap) in &self.caps {
            let cap = cap.saturating_sub(factor.degree_in(symbol)) / power;
            for index in 0..all.len() {
                for exponent in 1..=cap.min(room / power - all[index].degree()) {
                    all.push(all[index].times(&Monomial::power(symbol, exponent)));
                }
                if all.len() > limits::SOS_MONOMIALS / (power * power) as usize {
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
        for monomial in self.roots(factor)? {
            classes.entry(self.symmetry.class(&monomial)).or_default().push(Poly::monomial(monomial));
        }
        Some(classes.into_values().collect())
    }

    /// The products of inequalities that get a multiplier, as lists of indices.
    pub fn multiplied(&self, atoms: &[Atom]) -> Vec<Vec<usize>> {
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
        if pairs.len() <= limits::SOS_PAIRS {
            let triples = longer(&pairs);
            products.extend(pairs);
            if self.products == Products::All && triples.len() <= limits::SOS_TRIPLES {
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
