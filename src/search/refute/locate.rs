//! Finds a point, rational if possible and else algebraic, that satisfies some constraints exactly.
//!
//! Unknowns get their values one at a time. Simple guesses come first. Then the set is projected
//! onto the unknown, which yields every value that matters, isolated and irrational ones included.

use std::collections::BTreeSet;

use num_traits::Signed;

use super::constraints::{Constraints, Sample, unknowns};
use crate::algebra::{Point, Poly, Rational, Symbol, number};
use crate::budget::{Halt, Stop, Work, limits};
use crate::logic::{Condition, Sign};
use crate::symbolic::{
    Projection, Root, Zero, Zeros, approximate, conjuncts, equations, factors, linked, real_roots, rounded, separate,
    unknowns_of,
};

type Found = Result<Option<Constraints>, Halt>;

#[derive(Clone)]
pub struct Locator {
    /// The highest degree of an algebraic number.
    pub max_degree: u32,
    /// Whether to try many fractions, in the hope of a rational point on a curve.
    pub persistent: bool,
    /// A point near the set.
    pub hint: Point,
}

impl Locator {
    /// Spends at most `limit` on a point, and at most as much again on one of a lower degree.
    pub fn locate(&self, constraints: &Constraints, limit: u64, work: &mut Work) -> Result<Option<Sample>, Halt> {
        let mut attempt = |locator: &Self, limit| {
            Ok::<_, Stop>(
                work.part(limit, |work| locator.solve(constraints.clone(), work))?
                    .flatten()
                    .map(|solved| solved.sample),
            )
        };
        let Some(sample) = attempt(self, limit)? else { return Ok(None) };
        for max_degree in (1..=2).filter(|degree| *degree < sample.field.degree()) {
            let modest = Self { max_degree, persistent: true, ..self.clone() };
            if let Some(simpler) = attempt(&modest, (limit / 2).min(10_000_000))? {
                return Ok(Some(simpler));
            }
        }
        Ok(Some(sample))
    }

    fn solve(&self, mut constraints: Constraints, work: &mut Work) -> Found {
        if constraints.open == Condition::TRUE || constraints.is_false() {
            return Ok(Some(constraints).filter(|constraints| !constraints.is_false()));
        }
        work.spend(constraints.open.atoms().iter().map(|atom| 10 * Work::TERM * atom.poly.size()).sum())?;
        if let Some((first, rest)) = independent_parts(&constraints.open) {
            constraints.open = first;
            constraints.waiting.push(rest);
            let Some(mut solved) = self.solve(constraints, work)? else { return Ok(None) };
            solved.open = solved.waiting.pop().expect("it was pushed above");
            return self.solve(solved, work);
        }
        let determined =
            equations(conjuncts(&constraints.open)).into_iter().filter(|poly| unknowns_of(poly).len() == 1);
        let determined = determined.min_by_key(|poly| poly.degree()).and_then(|poly| unknowns_of(&poly).pop_first());
        let mut order = elimination_order(&constraints.open);
        let x = determined.or(order.pop()).expect("an open condition has an unknown");
        let alone = Projection::of(&constraints.open).only(x);
        if determined.is_some() || order.is_empty() {
            return self.sweep(&constraints, x, &alone, work);
        }
        if let Some(branches) = self.factored(&constraints, order.len(), work)? {
            return self.first(branches, work, |case, work| case.entered(&constraints, work));
        }
        let projects = order.len() < limits::PROJECTED_UNKNOWNS;
        let share = if projects { work.left() / 3 } else { work.left() };
        let guessed = work.part(share, |work| self.guess(&constraints, x, &alone, order.len(), work))?.flatten();
        if guessed.is_some() || !projects {
            return Ok(guessed);
        }
        let projection = Projection::of(&constraints.open).without(&order, &constraints.sample.field, work)?.only(x);
        self.sweep(&constraints, x, &projection, work)
    }

    /// The first option that leads to a point. None may use up the work of all the others.
    fn first<T>(
        &self,
        options: Vec<T>,
        work: &mut Work,
        mut enter: impl FnMut(T, &mut Work) -> Result<Constraints, Halt>,
    ) -> Found {
        let count = options.len();
        for (index, option) in options.into_iter().enumerate() {
            let share = work.left() / (count - index).min(2) as u64;
            let attempt = |work: &mut Work| self.solve(enter(option, work)?, work);
            if let Some(solved) = work.part(share, attempt)?.flatten() {
                return Ok(Some(solved));
            }
        }
        Ok(None)
    }

    /// The cases of an equation that factors, or of a disjunction that guesses would not satisfy.
    fn factored(&self, constraints: &Constraints, others: usize, work: &mut Work) -> Result<Option<Vec<Case>>, Halt> {
        let parts = conjuncts(&constraints.open);
        for (index, part) in parts.iter().enumerate() {
            let Some(poly) = &equations(conjuncts(part)).pop() else { continue };
            let found = work.part(work.left() / 4, |work| factors(poly, work))?;
            if let Some(found) = found.filter(|found| found.iter().all(|f| f.degree() < poly.degree())) {
                return Ok(Some(found.into_iter().map(|f| Case { index, instead: Sign::Eq.of(f).into() }).collect()));
            }
        }
        let thin = |part: &Condition| part.decide(&mut |atom| Some(atom.sign != Sign::Eq)) == Some(false);
        let split = parts
            .iter()
            .position(|part| matches!(part, Condition::Any(_)) && (thin(part) || others >= limits::PROJECTED_UNKNOWNS));
        let cases = |index: usize| {
            parts[index].clone().into_disjuncts().into_iter().map(move |instead| Case { index, instead })
        };
        Ok(split.map(|index| cases(index).collect()))
    }

    /// Tries a few simple values that the conditions on `x` alone allow.
    fn guess(&self, constraints: &Constraints, x: Symbol, alone: &Projection, others: usize, work: &mut Work) -> Found {
        let near = self
            .hint
            .get(&x)
            .into_iter()
            .flat_map(|value| [4, 10, 24].map(|bits| rounded(approximate(value), 0.5f64.powi(bits))));
        let (denominators, count) = if self.persistent { (5, 70) } else { (2, 1 + others.min(3)) };
        let mut simple = self.rationals(constraints, x, &alone.cuts, work)?;
        simple.extend((1..=denominators).flat_map(|d| (-10..=10).map(move |n| number::ratio(n, d))));
        sort_by_simplicity(&mut simple);
        let own: Vec<_> =
            conjuncts(&constraints.open).iter().filter(|part| unknowns(part).into_iter().eq([x])).collect();
        let mut values = Vec::new();
        for value in near.chain(simple) {
            work.spend(4 * Work::TERM * (1 + own.len()))?;
            let point = [(x, value.clone())].into();
            if !values.contains(&value) && own.iter().all(|part| part.holds(&point) != Some(false)) {
                values.push(value);
            }
            if values.len() == count {
                break;
            }
        }
        self.first(values, work, |value, work| assigned(constraints, x, Poly::constant(value).into(), work))
    }

    /// Tries a value between any two zeros of the projection, and the zeros themselves.
    fn sweep(&self, constraints: &Constraints, x: Symbol, projection: &Projection, work: &mut Work) -> Found {
        let field = &constraints.sample.field;
        let related = Projection::of(&constraints.open).only(x).cuts;
        let zeros = Zeros { field, x, max_degree: self.max_degree, related: &related };
        let sections = if let Some((first, others)) = projection.equations.split_first() {
            vec![others.iter().try_fold(first.clone(), |common, other| field.gcd(other, &common, x, work))?]
        } else {
            let values = self.rationals(constraints, x, &projection.cuts, work)?;
            let enter = |value, work: &mut Work| assigned(constraints, x, Poly::constant(value).into(), work);
            if let Some(solved) = self.first(values, work, enter)? {
                return Ok(Some(solved));
            }
            if constraints.open.atoms().iter().all(|atom| atom.sign.is_strict()) {
                return Ok(None);
            }
            let mut sections = BTreeSet::new();
            for cut in &projection.cuts {
                sections.extend(factors(cut, work)?.into_iter().filter(|poly| poly.degree() > 1 || field.degree() > 1));
            }
            Vec::from_iter(sections)
        };
        let mut options = Vec::new();
        for section in &sections {
            options.extend(work.part(work.left() / 2, |work| zeros.of(section, work))?.into_iter().flatten());
        }
        options.sort_by_key(|zero| {
            let degree = zero.extension.as_ref().map_or(0, |(field, _)| field.degree());
            (degree, zero.value.terms().map(|(_, c)| simplicity(c)).max())
        });
        self.first(options, work, |zero, work| assigned(constraints, x, zero, work))
    }

    /// The rational zeros of the cuts and a rational between any two zeros, the simplest first.
    fn rationals(
        &self,
        constraints: &Constraints,
        x: Symbol,
        cuts: &[Poly],
        work: &mut Work,
    ) -> Result<Vec<Rational>, Halt> {
        let mut roots: Vec<Root> = Vec::new();
        for cut in cuts {
            let norm = constraints.sample.field.norm(cut, work)?;
            for mut root in real_roots(&norm, x, work)? {
                work.spend(20 * Work::TERM * (1 + roots.len()) * norm.size())?;
                let mut orders = roots.iter_mut().map(|known| known.compare(&mut root)).enumerate();
                match orders.find(|(_, order)| order.is_ge()) {
                    Some((_, order)) if order.is_eq() => {}
                    Some((place, _)) => roots.insert(place, root),
                    None => roots.push(root),
                }
            }
        }
        let mut values = separate(&mut roots);
        values.extend(roots.iter().filter_map(Root::rational).cloned());
        // A rational zero with a long denominator is not recognised by its isolation.
        let linear = cuts.iter().filter(|cut| cut.degree() == 1 && cut.symbols().len() == 1);
        values.extend(linear.filter_map(|cut| {
            let parts = cut.coefficients_in(x);
            Some(-parts[0].as_constant()? / parts[1].as_constant()?)
        }));
        sort_by_simplicity(&mut values);
        Ok(values)
    }
}

/// One conjunct of the constraints, replaced by a stronger condition.
struct Case {
    index: usize,
    instead: Condition,
}

impl Case {
    fn entered(self, constraints: &Constraints, work: &mut Work) -> Result<Constraints, Halt> {
        let mut others = conjuncts(&constraints.open).to_vec();
        others.remove(self.index);
        let mut constraints = Constraints { open: Condition::all(others), ..constraints.clone() };
        constraints.require(&self.instead, work)?;
        Ok(constraints)
    }
}

fn assigned(constraints: &Constraints, x: Symbol, zero: Zero, work: &mut Work) -> Result<Constraints, Halt> {
    let mut constraints = constraints.clone();
    constraints.assign(x, zero, work)?;
    Ok(constraints)
}

fn simplicity(value: &Rational) -> (crate::algebra::Integer, bool) {
    (value.numer().abs() + value.denom() * 2, value.is_negative())
}

fn sort_by_simplicity(values: &mut Vec<Rational>) {
    values.sort_by_cached_key(|value| (simplicity(value), value.denom().clone()));
    values.dedup();
}

/// Two parts of a conjunction that share no unknown, if it has such.
fn independent_parts(condition: &Condition) -> Option<(Condition, Condition)> {
    let groups: Vec<_> = conjuncts(condition).iter().map(unknowns).collect();
    let reached = linked(&groups, groups.first()?.clone());
    let (first, rest): (Vec<_>, Vec<_>) =
        conjuncts(condition).iter().cloned().partition(|part| unknowns(part).is_subset(&reached));
    (!rest.is_empty()).then(|| (Condition::all(first), Condition::all(rest)))
}

/// First the unknowns for which an equation is easily solved; they get their values last.
fn elimination_order(condition: &Condition) -> Vec<Symbol> {
    let (equations, atoms) = (equations(conjuncts(condition)), condition.atoms());
    let mut order = Vec::from_iter(unknowns(condition));
    order.sort_by_cached_key(|&x| {
        let easiest = equations.iter().map(|poly| poly.degree_in(x)).filter(|degree| *degree > 0).min();
        let degrees = atoms.iter().map(|atom| atom.poly.degree_in(x));
        (easiest.unwrap_or(u32::MAX), degrees.clone().max(), degrees.sum::<u32>())
    });
    order
}
