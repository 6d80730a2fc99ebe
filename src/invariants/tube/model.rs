//! How an ellipsoid moves, in floating point.
//!
//! The ellipsoid with the centre `c` and the shape `Q` is the set of `c + e` with `e*inverse(Q)*e <= 1`. Near `c` the flow is
//! `e' = A*e + w`, with an error `|w_j| <= d_j`. For any positive lengths `l_j`, the ellipsoid keeps all solutions if
//! `Q' = A*Q + Q*A^T + diag(d_j*l_j) + sum(d_j/l_j)*Q`.

use crate::numeric::dense::add_scaled;
use std::collections::{BTreeMap, BTreeSet};

use super::question::Question;
use crate::algebra::{Poly, Symbol, number};
use crate::logic::Condition;
use crate::numeric::FastPoly;
use crate::symbolic::approximate;

/// The margin makes no axis grow faster than this multiple of the slack, however little the axis matters.
const FASTEST: f64 = 60.0;

/// A product of offsets from the centre, by their indices in increasing order.
pub type Offsets = Vec<usize>;

/// A polynomial at `c + e`: for each product of offsets, its coefficient as a polynomial in `c`. The empty one is first.
pub struct Expansion(pub Vec<(Offsets, FastPoly)>);

impl Expansion {
    fn new(poly: &Poly, variables: usize, symbols: &[Symbol]) -> Self {
        let (mut terms, mut done) = (vec![(Offsets::new(), poly.clone())], 0);
        while let Some((offsets, coefficient)) = terms.get(done).cloned() {
            for (i, x) in symbols[..variables].iter().enumerate().skip(offsets.last().copied().unwrap_or(0)) {
                let power = 1 + offsets.iter().filter(|j| **j == i).count();
                let next = coefficient.derivative(*x).scale(&number::ratio(1, power as i64));
                terms.extend((!next.is_zero()).then(|| ([&offsets[..], &[i]].concat(), next)));
            }
            done += 1;
        }
        Self(terms.into_iter().map(|(offsets, poly)| (offsets, FastPoly::new(&poly, symbols))).collect())
    }

    /// The terms of at least this degree.
    pub fn from(&self, degree: usize) -> impl Iterator<Item = &(Offsets, FastPoly)> {
        self.0.iter().skip_while(move |(offsets, _)| offsets.len() < degree)
    }

    pub fn value(&self, centre: &[f64]) -> f64 {
        self.0[0].1.eval(centre)
    }
}

/// A state is the centre, the clocks, and then the shape by rows.
pub struct Model<'q> {
    pub question: &'q Question,
    pub size: usize,
    /// Where the shape begins in a state.
    pub shape: usize,
    pub rates: Vec<Expansion>,
    pub atoms: BTreeMap<&'q Poly, Expansion>,
    /// Whether each offset, and each product of two, gets its own best bound. Else one bound serves a set of offsets.
    pub tight: bool,
    /// These sets: the offsets in the nonlinear terms of the rates, and those in the atoms.
    pub curved: Offsets,
    pub watched: Offsets,
    /// The highest degree of a rate, and of an entry of `A`, in the symbols that move. A parameter is constant along the centre.
    pub steepest: usize,
    pub steepest_slope: usize,
    /// The work for the rates of one state.
    pub cost: usize,
}

/// The ranges of the products of offsets in one ellipsoid.
pub struct Widths<'s> {
    shape: &'s [f64],
    radii: Vec<f64>,
    tight: bool,
}

/// The squared radii of an ellipsoid along the axes that holds the shadow of another on a set of them.
pub fn aligned(set: &[usize], shape: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let squared = |&i: &usize| set.iter().map(|&j| shape(i, j).abs() * (shape(i, i) / shape(j, j)).sqrt()).sum();
    set.iter().map(squared).collect()
}

impl Widths<'_> {
    /// The middle of the range, and half of its width.
    fn range(&self, offsets: &[usize]) -> (f64, f64) {
        let product: f64 = offsets.iter().map(|i| self.radii[*i]).product();
        match offsets {
            [i, j] if self.tight => (self.shape[i * self.radii.len() + j] / 2.0, product / 2.0),
            _ => (0.0, product),
        }
    }

    /// The same for the terms of an expansion from some degree on.
    pub fn spread(&self, expansion: &Expansion, degree: usize, centre: &[f64]) -> (f64, f64) {
        expansion.from(degree).fold((0.0, 0.0), |(middle, half), (offsets, coefficient)| {
            let (c, range) = (coefficient.eval(centre), self.range(offsets));
            (middle + c * range.0, half + c.abs() * range.1)
        })
    }

    /// Adds a multiple of the derivative of that half width by each diagonal entry of the shape.
    pub fn pull(&self, expansion: &Expansion, degree: usize, centre: &[f64], factor: f64, sums: &mut [f64]) {
        for (offsets, coefficient) in expansion.from(degree) {
            let share = factor * coefficient.eval(centre).abs() * self.range(offsets).1 / 2.0;
            offsets.iter().for_each(|&i| sums[i] += share / self.shape[i * (self.radii.len() + 1)]);
        }
    }
}

impl<'q> Model<'q> {
    pub fn new(question: &'q Question, tight: bool) -> Self {
        let size = question.field.equations.len();
        let symbols = [question.field.variables(), question.clocks.iter().map(|clock| clock.symbol).collect()].concat();
        let expand = |poly| Expansion::new(poly, size, &symbols);
        let rates: Vec<_> = question.field.equations.iter().map(|(_, rate)| expand(rate)).collect();
        let atoms = [&question.bad, &question.domain, &question.timely].into_iter().flat_map(Condition::atoms);
        let atoms: BTreeMap<_, _> = atoms.map(|atom| (&atom.poly, expand(&atom.poly))).collect();
        let among = |terms: Vec<&(Offsets, FastPoly)>| {
            Vec::from_iter(terms.into_iter().flat_map(|term| term.0.clone()).collect::<BTreeSet<_>>())
        };
        let terms = rates.iter().chain(atoms.values()).flat_map(|expansion| &expansion.0);
        let moves = |i: usize| question.field.equations.get(i).is_none_or(|(_, rate)| !rate.is_zero());
        let steepest = |order: usize| {
            let parts = rates.iter().flat_map(|rate| &rate.0).filter(|(offsets, _)| offsets.len() == order);
            let degrees = parts.flat_map(|(_, poly)| &poly.terms).map(|(_, powers)| {
                powers.iter().filter(|(i, _)| moves(*i)).map(|(_, exponent)| *exponent as usize).sum()
            });
            degrees.max().unwrap_or(0)
        };
        Self {
            steepest: steepest(0).max(1),
            steepest_slope: steepest(1),
            cost: 500
                + 8 * size * size
                + terms
                    .map(|(offsets, poly)| 10 + 3 * poly.cost() + if offsets.len() == 1 { 2 * size } else { 0 })
                    .sum::<usize>(),
            curved: among(rates.iter().flat_map(|rate| rate.from(2)).collect()),
            watched: among(atoms.values().flat_map(|atom| atom.from(1)).collect()),
            shape: symbols.len(),
            question,
            size,
            rates,
            atoms,
            tight,
        }
    }

    pub fn is_parameter(&self, i: usize) -> bool {
        self.question.field.equations[i].1.is_zero()
    }

    /// The degree of the bounds on the errors in a segment.
    pub fn error_degree(&self) -> usize {
        if self.tight { 2 } else { 1 }
    }

    /// The square of the radius along an axis.
    pub fn square(&self, state: &[f64], i: usize) -> f64 {
        state[self.shape + i * (self.size + 1)]
    }

    pub fn widths<'s>(&self, state: &'s [f64], set: &[usize]) -> Widths<'s> {
        let (shape, mut radii) = (&state[self.shape..], vec![0.0; self.size]);
        let squares = match self.tight {
            true => set.iter().map(|i| self.square(state, *i)).collect(),
            false => aligned(set, |i, j| shape[i * self.size + j]),
        };
        set.iter().zip(squares).for_each(|(i, square)| radii[*i] = square.sqrt());
        Widths { shape, radii, tight: self.tight }
    }

    /// The entries of `A` that can differ from zero.
    pub fn slopes(&self, centre: &[f64]) -> Vec<(usize, usize, f64)> {
        let row = |(i, rate): (usize, &Expansion)| {
            let linear = rate.from(1).take_while(|(offsets, _)| offsets.len() == 1);
            linear.map(|(offsets, slope)| (i, offsets[0], slope.eval(centre))).collect::<Vec<_>>()
        };
        self.rates.iter().enumerate().flat_map(row).collect()
    }

    /// For each rate, the range of its nonlinear terms.
    pub fn errors(&self, state: &[f64]) -> Vec<(f64, f64)> {
        let widths = self.widths(state, &self.curved);
        self.rates.iter().map(|rate| widths.spread(rate, 2, state)).collect()
    }

    /// The derivative of a state. The centre takes up the middle of each error, and `more` adds to their bounds.
    pub fn rate(&self, state: &[f64], lengths: &[f64], more: impl Fn(usize) -> f64) -> Vec<f64> {
        let (n, shape, mut rate, mut growth) = (self.size, &state[self.shape..], vec![0.0; state.len()], 0.0);
        let (centre, change) = rate.split_at_mut(self.shape);
        for (j, (middle, half)) in self.errors(state).into_iter().enumerate() {
            let error = (half + more(j)).max(0.0);
            (centre[j], change[j * (n + 1)]) = (self.rates[j].value(state) + middle, error * lengths[j]);
            growth += error / lengths[j];
        }
        centre[n..].iter_mut().zip(&self.question.clocks).for_each(|(rate, clock)| *rate = approximate(&clock.rate));
        for (i, k, slope) in self.slopes(state) {
            for j in 0..n {
                change[i * n + j] += slope * shape[k * n + j];
                change[j * n + i] += slope * shape[k * n + j];
            }
        }
        add_scaled(change, growth, shape);
        rate
    }

    /// An error that makes the ellipsoid grow at about the relative rate `slack`, along axis `j` for its share.
    pub fn margin(&self, state: &[f64], lengths: &[f64], slack: f64, j: usize) -> f64 {
        slack * (lengths[j] / self.size as f64).min(FASTEST * self.square(state, j) / lengths[j])
    }

    /// The relative rate at which the errors make all directions grow.
    pub fn growth(&self, state: &[f64], lengths: &[f64]) -> f64 {
        self.errors(state).into_iter().zip(lengths).map(|((_, half), length)| half / length).sum()
    }

    /// A step for which the integration of a state is stable and accurate.
    pub fn stride(&self, state: &[f64], lengths: &[f64], slack: f64) -> f64 {
        let (slopes, mut sums) = (self.slopes(state), vec![0.0; self.size]);
        for (i, j, slope) in &slopes {
            let mirrored = slopes.iter().find(|other| (other.1, other.0) == (*i, *j)).map_or(0.0, |other| other.2);
            sums[*i] += (slope * mirrored).abs().sqrt();
        }
        let growth = self.growth(state, lengths);
        (0.5 / (sums.into_iter().fold(0.0, f64::max) + growth + slack)).min(approximate(&self.question.horizon) / 64.0)
    }
}
