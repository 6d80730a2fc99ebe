//! The Darboux rules, and the differential ghosts from which they derive.
//!
//! Each ghost sequent is built by one function, which the rule that asks for it and the rule that
//! proves it share.

use std::collections::BTreeSet;

use super::error::{need, vanishes, within_limit};
use super::ode::{MAX_RANK, normal_atom, rate_comparison};
use super::{Flow, Premises, RuleError};
use crate::algebra::{Allowance, Matrix, Poly, Symbol, VectorField};
use crate::logic::{Atom, Comparison, Formula, Ode, Sequent, Sign, Term};

/// Liouville's formula holds for every size. Up to this one it is also confirmed by expansion.
const EXPANDED_SIZE: usize = 4;

fn invariance(ode: Ode, invariant: Formula) -> Sequent {
    Sequent::new(invariant.clone().after(ode)).assume(&invariant)
}

/// The ODE without its last `count` equations, and the variables of those.
fn split_ghosts(ode: &Ode, count: usize) -> Result<(Ode, Vec<Symbol>), RuleError> {
    let mut base = ode.clone();
    let own = ode.equations.len().checked_sub(count).ok_or(RuleError::Needs("an equation for each ghost"))?;
    let ghosts = base.equations.split_off(own).into_iter().map(|(ghost, _)| ghost).collect();
    Ok((base, ghosts))
}

/// Ghosts whose coefficients mentioned a ghost could shorten the solution.
fn linear<'a>(coefficients: impl IntoIterator<Item = &'a Poly>, ghosts: &[Symbol]) -> Result<(), RuleError> {
    let ghosts: BTreeSet<Symbol> = ghosts.iter().copied().collect();
    need(coefficients.into_iter().all(|c| c.symbols().is_disjoint(&ghosts)), "cofactors without ghosts")
}

fn ghost_pair(
    mut ode: Ode,
    cofactor: &Poly,
    denominator: &Poly,
    (y, z): (Symbol, Symbol),
) -> Result<Sequent, RuleError> {
    linear([cofactor, denominator], &[y, z])?;
    let rate = |numerator: Poly, ghost: Symbol| match *denominator == Poly::one() {
        true => Term::from(&numerator) * ghost.into(),
        false => Term::from(&numerator) / denominator.into() * ghost.into(),
    };
    let half = cofactor.scale(&crate::algebra::number::ratio(1, 2));
    ode.equations.extend([(y, rate(-cofactor, y)), (z, rate(half, z))]);
    Ok(invariance(ode, Comparison::Eq.of(Term::from(y) * Term::from(z).pow(2), Term::int(1))))
}

pub(super) fn scalar(sequent: &Sequent, cofactor: &Poly, denominator: &Poly, ghosts: (Symbol, Symbol)) -> Premises {
    let flow = Flow::of(&sequent.goal)?;
    let Atom { poly, sign } = normal_atom(flow.post)?;
    let (lie, multiple) = (flow.ode.lie(&poly), Term::from(cofactor) * (&poly).into());
    let (rate, ode) = if *denominator == Poly::one() {
        (rate_comparison(sign).of(lie, multiple), flow.ode.clone())
    } else {
        // A positive denominator keeps the cofactor continuous, and so bounded, along a run.
        let positive = Sign::Gt.of(denominator.clone()).formula();
        let rate = rate_comparison(sign).of(Term::from(denominator) * lie, multiple);
        (positive.clone().and(rate), flow.ode.within(positive))
    };
    Ok(vec![flow.initially(sequent), flow.throughout(sequent, rate), ghost_pair(ode, cofactor, denominator, ghosts)?])
}

pub(super) fn scalar_ghosts(sequent: &Sequent) -> Premises {
    let flow = Flow::of(&sequent.goal)?;
    let (base, ghosts) = split_ghosts(flow.ode, 2)?;
    let Term::Mul(slope, _) = &flow.ode.equations[base.equations.len()].1 else {
        return Err(RuleError::Needs("linear ghosts"));
    };
    let guarded = |divisor: &Term| base.domain.conjuncts().contains(&&Comparison::Gt.of(divisor.clone(), Term::int(0)));
    let (cofactor, denominator) = match &**slope {
        Term::Div(numerator, divisor) if guarded(divisor) && slope.to_poly().is_err() => {
            (-&numerator.to_poly()?, divisor.to_poly()?)
        }
        slope => (-&slope.to_poly()?, Poly::one()),
    };
    // For these equations (y*z^2)' = -g*y*z^2 + y*2*z*(g/2)*z = 0.
    let expected = ghost_pair(base, &cofactor, &denominator, (ghosts[0], ghosts[1]))?;
    need(expected == *sequent, "the ghosts y' = -g*y and z' = g/2*z, and the invariant y*z^2 = 1")?;
    Ok(vec![])
}

/// The equations `Y' = -Y*G`, by rows, and the matrix `Y`.
fn ghost_system(cofactors: &Matrix, ghosts: &[Symbol]) -> Result<(VectorField, Matrix), RuleError> {
    let size = cofactors.size();
    within_limit(
        cofactors.is_square() && (1..=MAX_RANK).contains(&size),
        "a square matrix within the limit of 100 rows",
    )?;
    need(ghosts.len() == size * size, "a ghost for each entry of the matrix")?;
    linear(cofactors.rows.iter().flatten(), ghosts)?;
    let matrix = Matrix::from_fn(size, |i, j| Poly::var(ghosts[i * size + j]));
    let (transposed, allowance) = (cofactors.transposed(), &mut Allowance::default());
    let mut rates = Vec::new();
    for row in &matrix.rows {
        rates.extend(transposed.apply(row, allowance)?.iter().map(|rate| -rate));
    }
    Ok((VectorField { equations: ghosts.iter().copied().zip(rates).collect() }, matrix))
}

/// The formula `Lp = G*p`, and the sequent that `Y*p = 0` lasts where it holds.
fn ghost_product(
    ode: &Ode,
    vector: &[Poly],
    cofactors: &Matrix,
    ghosts: &[Symbol],
) -> Result<(Formula, Sequent), RuleError> {
    let (system, matrix) = ghost_system(cofactors, ghosts)?;
    need(vector.len() == cofactors.size(), "a row of cofactors for each equation")?;
    linear(vector, ghosts)?;
    let dot = |row: &Vec<Poly>| {
        let used = row.iter().zip(vector).filter(|(entry, _)| !entry.is_zero());
        Term::sum(used.map(|(entry, p)| Term::from(entry) * p.into()))
    };
    let rates =
        Formula::all(vector.iter().zip(&cofactors.rows).map(|(p, row)| Comparison::Eq.of(ode.lie(p), dot(row))));
    let mut equations = ode.equations.clone();
    equations.extend(system.equations.iter().map(|(ghost, rate)| (*ghost, rate.into())));
    let product = Formula::all(matrix.rows.iter().map(|row| Comparison::Eq.of(dot(row), Term::int(0))));
    Ok((rates.clone(), invariance(Ode { equations, domain: rates, ..ode.clone() }, product)))
}

pub(super) fn vector(sequent: &Sequent, cofactors: &Matrix, ghosts: &[Symbol]) -> Premises {
    let flow = Flow::of(&sequent.goal)?;
    let atoms = flow.post.conjuncts().into_iter().map(normal_atom).collect::<Result<Vec<_>, _>>()?;
    need(atoms.iter().all(|atom| atom.sign == Sign::Eq), "a conjunction of equations")?;
    let vector: Vec<Poly> = atoms.into_iter().map(|atom| atom.poly).collect();
    let (rates, ghosts) = ghost_product(flow.ode, &vector, cofactors, ghosts)?;
    Ok(vec![flow.initially(sequent), flow.throughout(sequent, rates), ghosts])
}

fn determinant_stays_positive(mut ode: Ode, determinant: Symbol, trace: &Poly) -> Result<Sequent, RuleError> {
    linear([trace], &[determinant])?;
    ode.equations.push((determinant, Term::from(&-trace) * determinant.into()));
    ode.domain = Formula::True;
    Ok(invariance(ode, Comparison::Gt.of(determinant, Term::int(0))))
}

pub(super) fn ghost_matrix(sequent: &Sequent, vector: &[Poly], cofactors: &Matrix, determinant: Symbol) -> Premises {
    let (base, ghosts) = split_ghosts(Flow::of(&sequent.goal)?.ode, cofactors.size().pow(2))?;
    // For these equations (Y*p)' = -Y*G*p + Y*G*p = 0.
    let (_, expected) = ghost_product(&base, vector, cofactors, &ghosts)?;
    need(expected == *sequent, "the ghosts Y' = -Y*G, the domain Lp = G*p and the invariant Y*p = 0")?;
    let trace = cofactors.trace();
    if cofactors.size() <= EXPANDED_SIZE {
        let (system, matrix) = ghost_system(cofactors, &ghosts)?;
        let (expanded, allowance) = (matrix.determinant(), &mut Allowance::default());
        vanishes(&system.lie_within(&expanded, allowance)? + &allowance.mul(&trace, &expanded)?)?;
    }
    Ok(vec![determinant_stays_positive(base, determinant, &trace)?])
}

pub(super) fn liouville(sequent: &Sequent, trace: &Poly) -> Premises {
    let (base, determinant) = split_ghosts(Flow::of(&sequent.goal)?.ode, 1)?;
    need(
        determinant_stays_positive(base, determinant[0], trace)? == *sequent,
        "d' = -trace*d and the invariant d > 0",
    )?;
    Ok(vec![])
}
