//! Guesses at Lyapunov functions, in coordinates whose origin is the equilibrium.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::Signed;

use crate::algebra::{Monomial, Point, Poly, Rational, Symbol, VectorField, number};
use crate::arithmetic::sos::program::{Block, Outcome, Program, Role};
use crate::arithmetic::sos::solve::solve;
use crate::budget::{Budget, Halt, Stop, Work, limits};
use crate::symbolic::{Solution, by_monomials, canonical, ldl, relations, simplex, squares};

/// One flow. It may have been multiplied by a positive function.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Mode {
    pub field: VectorField,
    /// Polynomials that are not negative in its domain.
    pub domain: Vec<Poly>,
}

/// A function for each mode.
#[derive(Clone, PartialEq, Eq)]
pub struct Candidate {
    pub pieces: Vec<Poly>,
    /// A multiple of the squared norm that they exceed, if the construction shows one.
    pub least: Option<Poly>,
}

impl Mode {
    fn rate(&self, x: Symbol) -> Poly {
        self.field.lie(&Poly::var(x))
    }

    /// The terms of the lowest degree in the variables: one for the rates, and any for the domain.
    pub fn linearised(&self, variables: &BTreeSet<Symbol>) -> Self {
        let lowest = |poly: &Poly, degree: Option<u32>| {
            let parts = by_monomials(poly, variables);
            let degree = degree.or(parts.keys().map(Monomial::degree).min());
            parts
                .into_iter()
                .filter(|(m, _)| Some(m.degree()) == degree)
                .map(|(m, c)| &Poly::monomial(m) * &c)
                .sum::<Poly>()
        };
        let equations = variables.iter().map(|x| (*x, lowest(&self.rate(*x), Some(1)))).collect();
        let domain = self.domain.iter().map(|poly| lowest(poly, None)).filter(|poly| poly.degree() > 0).collect();
        Self { field: VectorField { equations }, domain }
    }
}

/// The polynomial or its negative, whichever is not negative at the sample.
pub fn positive(poly: &Poly, sample: &Point) -> Poly {
    if poly.eval(sample).is_some_and(|value| value.is_negative()) { -poly } else { poly.clone() }
}

/// Weighted squares in whose derivative the terms that couple two variables cancel, or else weigh the same.
pub fn balanced(mode: &Mode, variables: &BTreeSet<Symbol>, moving: &BTreeSet<Symbol>, sample: &Point) -> Option<Poly> {
    let mut shared: BTreeMap<Monomial, Vec<(Symbol, Poly)>> = BTreeMap::new();
    for &x in variables {
        for (monomial, coefficient) in by_monomials(&(&Poly::var(x) * &mode.rate(x)), moving) {
            shared.entry(monomial).or_default().push((x, positive(&coefficient, sample)));
        }
    }
    let mut weights: BTreeMap<Symbol, Poly> = variables.iter().map(|x| (*x, Poly::one())).collect();
    let mut groups: BTreeMap<Symbol, Symbol> = variables.iter().map(|x| (*x, *x)).collect();
    for pair in shared.values().rev() {
        let [(x, a), (y, b)] = &pair[..] else { continue };
        let (first, second) = (groups[x], groups[y]);
        if first == second {
            continue;
        }
        let (mut left, mut right) = (&weights[x] * a, &weights[y] * b);
        // The factors that a common denominator of the rates has brought in cancel.
        for symbol in &left.symbols() & &right.symbols() {
            while let Some((l, r)) = left.div_exact(&Poly::var(symbol)).zip(right.div_exact(&Poly::var(symbol))) {
                (left, right) = (l, r);
            }
        }
        if let Some(ratio) = left.div_exact(&right) {
            (left, right) = (ratio, Poly::one());
        }
        for (z, group) in groups.iter_mut().filter(|(_, group)| [first, second].contains(group)) {
            weights.insert(*z, positive(&(&weights[z] * if *group == first { &right } else { &left }), sample));
            *group = first;
        }
    }
    let sum: Poly = weights.iter().map(|(x, weight)| weight * &squares([*x])).sum();
    (!sum.is_zero()).then(|| sum.primitive())
}

/// For a linear system `A` in the plane, `det(A)*|x|^2 + |(A - tr(A))x|^2` has the derivative `2*tr(A)*det(A)*|x|^2`.
pub fn planar(mode: &Mode, variables: &BTreeSet<Symbol>) -> Option<(Poly, Poly)> {
    let ([x, y], linear) = (Vec::from_iter(variables.iter().copied()).try_into().ok()?, mode.linearised(variables));
    let [[a, b], [c, d]] = [x, y].map(|row| [x, y].map(|column| linear.rate(row).derivative(column)));
    let (trace, determinant) = (&a + &d, &(&a * &d) - &(&b * &c));
    let rest: Poly = [x, y].iter().map(|z| (&linear.rate(*z) - &(&trace * &Poly::var(*z))).pow(2)).sum();
    (!determinant.is_zero() && !trace.is_zero()).then(|| (&(&determinant * &squares([x, y])) + &rest, determinant))
}

/// Squares and fourth powers, with weights that leave no term in the derivative but negative even powers.
pub fn diagonal(modes: &[Mode], variables: &BTreeSet<Symbol>, work: &mut Work) -> Result<Option<Poly>, Halt> {
    // Row 0 is the unit. The next say that each variable has that much weight, and the others are the terms.
    let powers = Vec::from_iter(variables.iter().flat_map(|x| [2, 4].map(|n| Poly::var(*x).pow(n))));
    let (mut rows, mut columns) = (BTreeMap::new(), Vec::new());
    for (index, power) in powers.iter().enumerate() {
        let mut column = vec![(1 + index / 2, number::int(1))];
        for (mode, Mode { field, .. }) in modes.iter().enumerate() {
            for (monomial, coefficient) in field.lie(power).terms() {
                let next = 1 + variables.len() + rows.len();
                column.push((*rows.entry((mode, monomial.clone())).or_insert(next), coefficient.clone()));
            }
        }
        columns.push(column);
    }
    let weighted = || (1..=variables.len()).map(|row| (row, number::int(-1)));
    columns.push([(0, number::int(1))].into_iter().chain(weighted()).collect());
    columns.extend(weighted().map(|surplus| vec![surplus]));
    let even = rows.iter().filter(|((_, monomial), _)| monomial.powers().iter().all(|(_, n)| n % 2 == 0));
    columns.extend(even.map(|(_, row)| vec![(*row, number::int(1))]));
    let Solution::Weights(weights) = simplex(&columns, 1 + variables.len() + rows.len(), false, work)? else {
        return Ok(None);
    };
    Ok(Some(
        weights.iter().filter_map(|(index, weight)| Some(powers.get(*index)?.scale(weight))).sum::<Poly>().primitive(),
    ))
}

/// The functions that a semidefinite program chooses from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Template {
    Quadratic,

    /// A quadratic form for each mode. Those of two modes agree where their domains meet.
    Piecewise,
}

/// Adds to an identity a sum of squares of this degree, and a multiple of each polynomial of the domain.
fn add_squares(program: &mut Program, identity: usize, variables: &[Symbol], degree: u32, domain: &[Poly]) {
    let pairs = domain.iter().enumerate().flat_map(|(index, a)| domain[index + 1..].iter().map(move |b| a * b));
    for factor in [Poly::one()].into_iter().chain(domain.iter().cloned()).chain(pairs) {
        let Some(room) = degree.checked_sub(factor.degree()) else { continue };
        let mut basis = Monomial::up_to(variables, room / 2);
        let lowest = factor.terms().map(|(monomial, _)| monomial.degree()).min().unwrap_or(0);
        basis.retain(|monomial| 2 * monomial.degree() + lowest >= 2);
        let role = if factor == Poly::one() { Role::Slack } else { Role::Multiplier };
        if !basis.is_empty() {
            program.blocks.push(Block {
                identity,
                factor,
                basis: basis.into_iter().map(Poly::monomial).collect(),
                role,
            });
        }
    }
}

/// Positive definite functions that grow along no mode. If `strict`, they fall by a multiple of the squared norm.
pub fn by_squares(
    modes: &[Mode],
    variables: &BTreeSet<Symbol>,
    (template, strict): (Template, bool),
    budget: &Budget,
) -> Result<Option<Vec<Poly>>, Stop> {
    let list = Vec::from_iter(variables.iter().copied());

    let quadratic = Monomial::up_to(&list, 2).into_iter().filter(|monomial| monomial.degree() == 2).map(Poly::monomial);
    let mut terms: Vec<Vec<Poly>> = quadratic.map(|term| vec![term; modes.len()]).collect();
    if template == Template::Piecewise {
        for (index, mode) in modes.iter().enumerate().skip(1) {
            let edge = mode
                .domain
                .iter()
                .map(|poly| canonical(poly).0)
                .collect::<BTreeSet<_>>()
                .iter()
                .fold(Poly::one(), |a, b| &a * b);
            let Some(room) = 2u32.checked_sub(edge.degree()).filter(|room| *room < 2) else { return Ok(None) };
            for monomial in Monomial::up_to(&list, room).into_iter().filter(|monomial| monomial.degree() == room) {
                let term = &edge * &Poly::monomial(monomial);
                terms.push(
                    (0..modes.len()).map(|other| if other == index { term.clone() } else { Poly::zero() }).collect(),
                );
            }
        }
    }
    // Identity `2k` says that the function of mode `k` is positive, and identity `2k + 1` that it falls.
    let mut program = Program::default();
    let gauge = squares(list.iter().copied());
    let unit = Block { identity: 2 * modes.len(), factor: Poly::one(), basis: vec![Poly::one()], role: Role::Strict };
    program.blocks.push(unit);
    let mut margin = vec![(2 * modes.len(), -&Poly::one())];
    for (index, mode) in modes.iter().enumerate() {
        let rates: Vec<Poly> = terms.iter().map(|term| mode.field.lie(&term[index])).collect();
        let others =
            Vec::from_iter(rates.iter().flat_map(Poly::symbols).chain(list.iter().copied()).collect::<BTreeSet<_>>());
        add_squares(&mut program, 2 * index, &list, gauge.degree(), &[]);
        add_squares(
            &mut program,
            2 * index + 1,
            &others,
            rates.iter().map(Poly::degree).max().unwrap_or(0).max(2),
            &mode.domain,
        );
        margin.push((2 * index, gauge.clone()));
        margin.extend(strict.then(|| (2 * index + 1, gauge.clone())));
    }
    for term in &terms {
        let summands =
            |(index, mode): (usize, &Mode)| [(2 * index, -&term[index]), (2 * index + 1, mode.field.lie(&term[index]))];
        program.frees.push(modes.iter().enumerate().flat_map(summands).collect());
    }
    program.frees.push(margin);
    if program.blocks.iter().any(|block| block.basis.len() > limits::LYAPUNOV_BASIS) {
        return Ok(None);
    }
    let Outcome::Solved(solution) = solve(program, &mut Work::new(limits::LYAPUNOV_SDP, budget))? else {
        return Ok(None);
    };
    let scale = solution.frees[..terms.len()].iter().map(Signed::abs).max().unwrap_or_else(|| number::int(1)).recip();
    let piece =
        |index: usize| terms.iter().zip(&solution.frees).map(|(term, c)| term[index].scale(&(c * &scale))).sum();
    Ok(Some((0..modes.len()).map(piece).collect()))
}

/// The terms of degree 2 as weighted squares, or a direction in which they are negative.
pub fn quadratic_part(
    poly: &Poly,
    variables: &BTreeSet<Symbol>,
) -> Result<Vec<(Rational, Vec<Rational>)>, Vec<Rational>> {
    let entry = |x: &Symbol, y: &Symbol| poly.derivative(*x).derivative(*y).coefficient(&Monomial::one());
    ldl::diagonalise(variables.iter().map(|x| variables.iter().map(|y| entry(x, y)).collect()).collect())
}

/// For a linear system, the quadratic form with `W' = growth*W + |x|^2`.
pub fn with_growth(field: &VectorField, growth: &Rational, work: &mut Work) -> Result<Option<Poly>, Halt> {
    let mut basis: Vec<Poly> = Monomial::up_to(&field.variables(), 2).into_iter().map(Poly::monomial).collect();
    basis.retain(|term| term.degree() == 2);
    let mut images: Vec<Poly> = basis.iter().map(|term| &term.scale(growth) - &field.lie(term)).collect();
    images.push(squares(field.variables()));
    let mut relation = relations(&images, work)?.pop().unwrap_or_default();
    let is_solved = relation.pop().is_some_and(|(index, _)| index == basis.len());
    Ok(is_solved.then(|| relation.iter().map(|(index, c)| basis[*index].scale(c)).sum()))
}
