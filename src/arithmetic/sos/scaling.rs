//! Coordinates in which the region of interest is near the unit box and coefficients are near 1.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{Signed, Zero};

use crate::algebra::{Monomial, Point, Poly, Rational, Symbol, number};
use crate::logic::{Atom, Sign};
use crate::symbolic::{approximate, exact, power_of_two, snap};

/// Rough bounds on one symbol. Either may be infinite.
#[derive(Clone, Debug)]
pub struct Extent {
    pub low: f64,
    pub high: f64,
    /// A centre about which some atom has fewer terms.
    pub centre: Option<Rational>,
}

impl Extent {
    pub fn between(low: f64, high: f64) -> Self {
        Self { low, high, centre: None }
    }

    pub fn is_bounded(&self) -> bool {
        (self.high - self.low).is_finite()
    }
}

/// The bounds that linear atoms in one symbol suggest, or an atom such as a ball if it is narrower.
pub fn extents(atoms: &[Atom]) -> BTreeMap<Symbol, Extent> {
    let mut found = Vec::new();
    for Atom { poly, sign } in atoms.iter().filter(|atom| atom.sign != Sign::Ne) {
        let opposite = (*sign == Sign::Eq).then(|| -poly);
        found.extend([poly].into_iter().chain(&opposite).filter_map(bounds).flatten());
    }
    // Linear bounds come first.
    found.sort_by_key(|(_, extent)| extent.centre.is_some());
    let mut extents: BTreeMap<Symbol, Extent> = BTreeMap::new();
    for (symbol, new) in found {
        let known = extents.entry(symbol).or_insert_with(|| new.clone());
        if new.centre.is_none() {
            (known.low, known.high) = (known.low.max(new.low), known.high.min(new.high));
        } else if new.high - new.low < known.high - known.low {
            *known = new;
        }
    }
    extents
}

fn bounds(poly: &Poly) -> Option<Vec<(Symbol, Extent)>> {
    let symbols = poly.symbols();
    let coefficient = |symbol, exponent| poly.coefficient(&Monomial::power(symbol, exponent));
    if poly.degree() == 1 && symbols.len() == 1 {
        let symbol = *symbols.first()?;
        let root = -approximate(&(coefficient(symbol, 0) / coefficient(symbol, 1)));
        let (low, high) =
            if coefficient(symbol, 1).is_positive() { (root, f64::INFINITY) } else { (f64::NEG_INFINITY, root) };
        return Some(vec![(symbol, Extent::between(low, high))]);
    }
    let top = |symbol| coefficient(symbol, poly.degree_in(symbol));
    let closes = |&symbol: &Symbol| poly.degree_in(symbol).is_multiple_of(2) && top(symbol).is_negative();
    if poly.terms().any(|(monomial, _)| monomial.powers().len() > 1) || !symbols.iter().all(closes) {
        return None;
    }
    let middle = |symbol| {
        -coefficient(symbol, poly.degree_in(symbol) - 1) / top(symbol) / number::int(poly.degree_in(symbol).into())
    };
    let centre: Point = symbols.iter().map(|&symbol| (symbol, middle(symbol))).collect();
    let peak = Some(approximate(&poly.eval(&centre)?)).filter(|peak| *peak > 0.0)?;
    let extent = |(symbol, centre): (Symbol, Rational)| {
        let radius = (-peak / approximate(&top(symbol))).powf(1.0 / f64::from(poly.degree_in(symbol)));
        let middle = approximate(&centre);
        (symbol, Extent { low: middle - radius, high: middle + radius, centre: Some(centre) })
    };
    Some(centre.into_iter().map(extent).collect())
}

/// An affine change of each symbol. The new coordinates keep the old names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Scaling {
    /// The old coordinates in terms of the new.
    inward: BTreeMap<Symbol, Poly>,
    outward: BTreeMap<Symbol, Poly>,
}

impl Scaling {
    /// Maps each bounded extent to about `[-1, 1]`. One that holds 0 is only scaled, which keeps
    /// polynomials sparse and symmetric.
    pub fn around(extents: &BTreeMap<Symbol, Extent>) -> Self {
        let mut scaling = Self::default();
        for (&symbol, Extent { low, high, centre }) in extents {
            let radius = (high - low) / 2.0;
            if !radius.is_normal() || radius < 0.0 {
                continue;
            }
            if *low <= 0.0 && *high >= 0.0 {
                scaling.set(symbol, Rational::zero(), high.max(-low));
            } else {
                let short = centre.clone().filter(|centre| number::bits(centre) <= 20);
                scaling.set(symbol, short.unwrap_or_else(|| snap(low + radius, power_of_two(radius / 2.0))), radius);
            }
        }
        scaling
    }

    /// Centres on the bounds of the atoms, and scales the other symbols so as to even out the coefficients.
    pub fn fitting(atoms: &[Atom]) -> Self {
        let mut extents = extents(atoms);
        extents.retain(|_, extent| (extent.high - extent.low).is_normal());
        let mut scaling = Self::around(&extents);
        let polys: Vec<Poly> = atoms.iter().map(|atom| scaling.enter(&atom.poly)).collect();
        let loose = polys.iter().flat_map(Poly::symbols).filter(|symbol| !extents.contains_key(symbol)).collect();
        for (symbol, bits) in balance(&polys, &loose).into_iter().filter(|(_, bits)| bits.abs() >= 1.0) {
            scaling.set(symbol, Rational::zero(), bits.exp2());
        }
        scaling
    }

    fn set(&mut self, symbol: Symbol, centre: Rational, radius: f64) {
        let radius = power_of_two(radius);
        if radius != 1.0 || !centre.is_zero() {
            let (variable, centre) = (Poly::var(symbol), Poly::constant(centre));
            self.inward.insert(symbol, &variable.scale(&exact(radius)) + &centre);
            self.outward.insert(symbol, (&variable - &centre).scale(&exact(radius.recip())));
        }
    }

    /// The same function in the new coordinates.
    pub fn enter(&self, poly: &Poly) -> Poly {
        if self.inward.is_empty() { poly.clone() } else { poly.substitute(&self.inward) }
    }

    /// The same function in the old coordinates.
    pub fn leave(&self, poly: &Poly) -> Poly {
        if self.outward.is_empty() { poly.clone() } else { poly.substitute(&self.outward) }
    }
}

/// The power of 2 that brings the largest coefficient near 1.
pub fn normaliser(poly: &Poly) -> Rational {
    exact(power_of_two(height(poly)).recip())
}

/// Binary logarithms of scales that make the coefficients of each polynomial alike, by least squares.
fn balance(polys: &[Poly], loose: &BTreeSet<Symbol>) -> BTreeMap<Symbol, f64> {
    const SWEEPS: usize = 12;
    /// Pulls towards no scaling where the coefficients say little.
    const RIDGE: f64 = 0.1;
    let mut scales: BTreeMap<Symbol, f64> = loose.iter().map(|symbol| (*symbol, 0.0)).collect();
    let size = |c: &Rational| approximate(c).abs().log2().clamp(-200.0, 200.0);
    let mut sizes: Vec<Vec<f64>> = polys.iter().map(|poly| poly.terms().map(|(_, c)| size(c)).collect()).collect();
    let spread = |poly: &Poly, symbol: Symbol| {
        let exponents = || poly.terms().map(move |(monomial, _)| f64::from(monomial.exponent(symbol)));
        let mean = exponents().sum::<f64>() / poly.size() as f64;
        exponents().map(|exponent| exponent - mean).collect::<Vec<_>>()
    };
    let spreads: Vec<Vec<_>> =
        loose.iter().map(|&symbol| polys.iter().map(|poly| spread(poly, symbol)).collect()).collect();
    for _ in 0..SWEEPS {
        // All symbols move at once, so that their order does not matter.
        let step = |(scale, spreads): (&f64, &Vec<Vec<f64>>)| {
            let pairs = || spreads.iter().flatten().zip(sizes.iter().flatten());
            let slope = RIDGE * scale + pairs().map(|(e, size)| e * size).sum::<f64>();
            -0.5 * slope / (RIDGE + pairs().map(|(e, _)| e * e).sum::<f64>())
        };
        let steps: Vec<f64> = scales.values().zip(&spreads).map(step).collect();
        for ((scale, spreads), step) in scales.values_mut().zip(&spreads).zip(steps) {
            *scale += step;
            sizes.iter_mut().flatten().zip(spreads.iter().flatten()).for_each(|(size, e)| *size += step * e);
        }
    }
    scales
}

/// The largest magnitude of a coefficient.
pub fn height(poly: &Poly) -> f64 {
    poly.terms().map(|(_, coefficient)| approximate(coefficient).abs()).fold(0.0, f64::max)
}
