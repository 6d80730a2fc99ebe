//! Finds a point, rational if possible and else algebraic, that satisfies a system exactly.
//!
//! Unknowns get their values one at a time. Simple guesses come first. Then the set is projected
//! onto the unknown, which yields every value that matters, isolated and irrational ones included.

use std::collections::BTreeSet;

use num_traits::Signed;

use super::field::{Zero, Zeros, factors, real_roots};
use super::project::Projection;
use super::system::{Sample, System, conjuncts, equations, unknowns, unknowns_of};
use crate::algebra::{Point, Poly, Rational, Symbol, number};
use crate::logic::{Condition, Sign};
use crate::search::Budget;
use crate::search::ideal::work::{Halt, Work};
use crate::search::roots::{Root, separate, simplest_between};

/// With more unknowns than this, a projection is hopeless.
const MAX_PROJECTED: usize = 4;

type Found = Result<Option<System>, Halt>;

#[derive(Clone)]
pub struct Locator<'a> {
    pub budget: &'a Budget,
    /// The highest degree of an algebraic number.
    pub max_degree: u32,
    /// Whether to try many fractions, in the hope of a rational point on a curve.
    pub persistent: bool,
    /// A point near the set.
    pub hint: Point,
}

impl Locator<'_> {
    /// Spends at most `limit` on a point, and at most as much again on one of a lower degree.
    pub fn locate(&self, system: &System, limit: u64, work: &mut Work) -> Result<Option<Sample>, Halt> {
        let mut attempt = |locator: &Self, limit| {
            Ok(work.part(limit, |work| locator.solve(system.clone(), work))?.flatten().map(|solved| solved.sample))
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

    fn solve(&self, mut system: System, work: &mut Work) -> Found {
        if system.open == Condition::TRUE || system.is_false() {
            return Ok(Some(system).filter(|system| !system.is_false()));
        }
        work.spend(system.open.atoms().iter().map(|atom| 10 * Work::TERM * atom.poly.size()).sum())?;
        if let Some((first, rest)) = independent_parts(&system.open) {
            system.open = first;
            system.waiting.push(rest);
            let Some(mut solved) = self.solve(system, work)? else { return Ok(None) };
            solved.open = solved.waiting.pop().expect("it was pushed above");
            return self.solve(solved, work);
        }
        let determined = equations(&system.open).into_iter().filter(|poly| unknowns_of(poly).len() == 1);
        let determined = determined.min_by_key(|poly| poly.degree()).and_then(|poly| unknowns_of(poly).pop_first());
        let mut order = elimination_order(&system.open);
        let x = determined.or(order.pop()).expect("an open condition has an unknown");
        let alone = Projection::of(&system.open).only(x);
        if determined.is_some() || order.is_empty() {
            return self.sweep(&system, x, &alone, work);
        }
        if let Some(branches) = self.factored(&system, order.len(), work)? {
            return self.first(branches, work, |case, work| case.entered(&system, work));
        }
        let projects = order.len() < MAX_PROJECTED;
        let share = if projects { work.left() / 3 } else { work.left() };
        let guessed = work.part(share, |work| self.guess(&system, x, &alone, order.len(), work))?.flatten();
        if guessed.is_some() || !projects {
            return Ok(guessed);
        }
        let projection = Projection::of(&system.open).without(&order, &system.sample.field, work)?.only(x);
        self.sweep(&system, x, &projection, work)
    }

    /// The first option that leads to a point. None may use up the work of all the others.
    fn first<T>(
        &self,
        options: Vec<T>,
        work: &mut Work,
        mut enter: impl FnMut(T, &mut Work) -> Result<System, Halt>,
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
    fn factored(&self, system: &System, others: usize, work: &mut Work) -> Result<Option<Vec<Case>>, Halt> {
        let parts = conjuncts(&system.open);
        for (index, part) in parts.iter().enumerate() {
            let Some(&poly) = equations(part).first() else { continue };
            let found = work.part(work.left() / 4, |work| factors(poly, work))?;
            if let Some(found) = found.filter(|found| found.iter().all(|f| f.degree() < poly.degree())) {
                return Ok(Some(found.into_iter().map(|f| Case { index, instead: Sign::Eq.of(f).into() }).collect()));
            }
        }
        let thin = |part: &Condition| part.decide(&mut |atom| Some(atom.sign != Sign::Eq)) == Some(false);
        let split =
            parts.iter().position(|part| matches!(part, Condition::Any(_)) && (thin(part) || others >= MAX_PROJECTED));
        let cases = |index: usize| {
            parts[index].clone().into_disjuncts().into_iter().map(move |instead| Case { index, instead })
        };
        Ok(split.map(|index| cases(index).collect()))
    }

    /// Tries a few simple values that the conditions on `x` alone allow.
    fn guess(&self, system: &System, x: Symbol, alone: &Projection, others: usize, work: &mut Work) -> Found {
        let near = self.hint.get(&x).into_iter().flat_map(|value| {
            [16, 1 << 10, 1 << 24].map(|parts| {
                let slack = number::ratio(1, parts);
                simplest_between(Some(&(value - &slack)), Some(&(value + &slack)))
            })
        });
        let (denominators, count) = if self.persistent { (5, 70) } else { (2, 1 + others.min(3)) };
        let mut simple = self.rationals(system, x, &alone.cuts, work)?;
        simple.extend((1..=denominators).flat_map(|d| (-10..=10).map(move |n| number::ratio(n, d))));
        sort_by_simplicity(&mut simple);
        let own: Vec<_> = conjuncts(&system.open).iter().filter(|part| unknowns(part).into_iter().eq([x])).collect();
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
        self.first(values, work, |value, work| assigned(system, x, Poly::constant(value).into(), work))
    }

    /// Tries a value between any two zeros of the projection, and the zeros themselves.
    fn sweep(&self, system: &System, x: Symbol, projection: &Projection, work: &mut Work) -> Found {
        let field = &system.sample.field;
        let related = Projection::of(&system.open).only(x).cuts;
        let zeros = Zeros { field, x, max_degree: self.max_degree, related: &related, budget: self.budget };
        let sections = if let Some((first, others)) = projection.equations.split_first() {
            vec![others.iter().try_fold(first.clone(), |common, other| field.gcd(other, &common, x, work))?]
        } else {
            let values = self.rationals(system, x, &projection.cuts, work)?;
            let enter = |value, work: &mut Work| assigned(system, x, Poly::constant(value).into(), work);
            if let Some(solved) = self.first(values, work, enter)? {
                return Ok(Some(solved));
            }
            if system.open.atoms().iter().all(|atom| atom.sign.is_strict()) {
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
        self.first(options, work, |zero, work| assigned(system, x, zero, work))
    }

    /// The rational zeros of the cuts and a rational between any two zeros, the simplest first.
    fn rationals(&self, system: &System, x: Symbol, cuts: &[Poly], work: &mut Work) -> Result<Vec<Rational>, Halt> {
        let mut roots: Vec<Root> = Vec::new();
        for cut in cuts {
            let norm = system.sample.field.norm(cut, work)?;
            for mut root in real_roots(&norm, x, work, self.budget)? {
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

/// One conjunct of a system, replaced by a stronger condition.
struct Case {
    index: usize,
    instead: Condition,
}

impl Case {
    fn entered(self, system: &System, work: &mut Work) -> Result<System, Halt> {
        let mut others = conjuncts(&system.open).to_vec();
        others.remove(self.index);
        let mut system = System { open: Condition::all(others), ..system.clone() };
        system.require(&self.instead, work)?;
        Ok(system)
    }
}

fn assigned(system: &System, x: Symbol, zero: Zero, work: &mut Work) -> Result<System, Halt> {
    let mut system = system.clone();
    system.assign(x, zero, work)?;
    Ok(system)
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
    let mut rest: Vec<_> = conjuncts(condition).iter().map(|part| (unknowns(part), part)).collect();
    let (mut reached, mut first) = (rest.first()?.0.clone(), Vec::new());
    while let Some(index) = rest.iter().position(|(symbols, _)| !symbols.is_disjoint(&reached)) {
        let (symbols, part) = rest.remove(index);
        reached.extend(symbols);
        first.push(part.clone());
    }
    (!rest.is_empty()).then(|| (Condition::all(first), Condition::all(rest.into_iter().map(|(_, part)| part.clone()))))
}

/// First the unknowns for which an equation is easily solved; they get their values last.
fn elimination_order(condition: &Condition) -> Vec<Symbol> {
    let (equations, atoms) = (equations(condition), condition.atoms());
    let mut order = Vec::from_iter(unknowns(condition));
    order.sort_by_cached_key(|&x| {
        let easiest = equations.iter().map(|poly| poly.degree_in(x)).filter(|degree| *degree > 0).min();
        let degrees = atoms.iter().map(|atom| atom.poly.degree_in(x));
        (easiest.unwrap_or(u32::MAX), degrees.clone().max(), degrees.sum::<u32>())
    });
    order
}
