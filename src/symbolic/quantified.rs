//! The values of a quantified symbol that matter: as numbers at a point, and as terms.
//!
//! The truth of a formula changes only where one of its polynomials has a root. So the roots and a
//! value between each two are enough, and inner quantifiers are projected away to find those polynomials.
//! An irrational root is approximated so closely that a polynomial which is nearly zero there is taken to vanish.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use num_traits::{Signed, Zero};

use super::project::Projection;
use super::{Field, Fraction, Root, Univariate, Valuation, canonical, decided, factors, separate};
use crate::algebra::{Integer, Monomial, Point, Poly, Rational, Symbol, number};
use crate::budget::{Halt, Work};
use crate::logic::{Condition, Formula, Function, Sign, Term};

/// The binary places of an irrational value. A polynomial counts as zero below half as many.
const PLACES: usize = 192;

fn is_noise(value: &Rational) -> bool {
    value.denom().bits() > value.numer().bits() + PLACES as u64 / 2
}

/// The root of a number that is not negative: exact if it is rational.
fn nth_root(value: &Rational, degree: u32) -> Rational {
    let exact = Rational::new(value.numer().nth_root(degree), value.denom().nth_root(degree));
    if exact.pow(degree as i32) == *value {
        return exact;
    }
    let scaled = (value.numer() << (PLACES * degree as usize)) / value.denom();
    number::reduced(scaled.nth_root(degree), Integer::from(1) << PLACES)
}

/// A symbol without a value at the point is zero, or stands for itself if there is no point.
struct At<'a>(Option<&'a Point>);

impl Valuation for At<'_> {
    fn symbol(&mut self, x: Symbol) -> Poly {
        self.0.map_or_else(|| Poly::var(x), |point| Poly::constant(point.get(&x).cloned().unwrap_or_default()))
    }

    fn sign(&self, sign: Sign, poly: Poly) -> Condition {
        decided(sign, if poly.as_constant().is_some_and(|value| is_noise(&value)) { Poly::zero() } else { poly })
    }

    fn root(&mut self, base: &Fraction, (p, q): (i32, u32), work: &mut Work) -> Result<Option<Fraction>, Halt> {
        work.spend(Work::TERM * (q + p.unsigned_abs()).pow(2) as usize * 8)?;
        let value = base.numerator.as_constant().zip(base.denominator.as_constant()).map(|(a, b)| (a / b).abs());
        Ok(value
            .filter(|value| p > 0 || !value.is_zero())
            .map(|value| Poly::constant(nth_root(&value.pow(p), q)).into()))
    }
}

/// A term for a quantified symbol, with its value at a point and the polynomials that it divides by.
#[derive(Clone)]
pub struct Instance {
    pub term: Term,
    pub divisors: Vec<Poly>,
    value: Rational,
}

impl Instance {
    pub fn number(value: Rational) -> Self {
        Self { term: Term::rational(&value), divisors: Vec::new(), value }
    }

    /// `None` if the denominator vanishes at the point.
    fn quotient(numerator: &Poly, denominator: &Poly, point: &Point) -> Option<Self> {
        let value = number::mul(
            &value(numerator, point),
            &Some(value(denominator, point)).filter(|d| *d != number::int(0))?.recip(),
        );
        let (divisor, scale) = canonical(denominator);
        let (term, divisors) = (Term::from(&numerator.scale(&scale.recip())), Vec::new());
        Some(match divisor.degree() {
            0 => Self { term, divisors, value },
            _ => Self { term: term / Term::from(&divisor), divisors: vec![divisor], value },
        })
    }

    /// The real roots of a quadratic or of `a*x^n + b`, given by its coefficients.
    fn radicals(coefficients: &[Poly], point: &Point, work: &mut Work) -> Result<Vec<Self>, Halt> {
        let (degree, top) = (coefficients.len() as u32 - 1, &coefficients[coefficients.len() - 1]);
        // Each is `(centre ± radicand^(1/n))/divisor`.
        let (centre, radicand, divisor) = match coefficients {
            [c, b, a] if !b.is_zero() => {
                (-b, &work.bounded(b, b)? - &work.bounded(a, c)?.scale(&number::int(4)), a + a)
            }
            [b, middle @ .., a] if middle.iter().all(Poly::is_zero) => {
                (Poly::zero(), (1..degree).try_fold(-b, |product, _| work.bounded(&product, a))?, top.clone())
            }
            _ => return Ok(Vec::new()),
        };
        let radicand = if degree % 2 == 1 && value(&radicand, point).is_negative() { -&radicand } else { radicand };
        let (size, scale) = (value(&radicand, point), value(&divisor, point));
        let root = Function::Root(1, degree).of([Term::from(&radicand)]);
        let side = |is_upper: bool| {
            let (shift, centre_term) = (nth_root(&size, degree), Term::from(&centre));
            let term = match (centre.is_zero(), is_upper) {
                (true, true) => root.clone(),
                (true, false) => -root.clone(),
                (false, true) => centre_term + root.clone(),
                (false, false) => centre_term - root.clone(),
            };
            Self {
                term: if divisor == Poly::one() { term } else { term / Term::from(&divisor) },
                divisors: Vec::from_iter((divisor.degree() > 0).then(|| canonical(&divisor).0)),
                value: (value(&centre, point) + if is_upper { shift } else { -shift }) / &scale,
            }
        };
        Ok(if size.is_negative() { Vec::new() } else { vec![side(true), side(false)] })
    }

    fn plus(&self, offset: i64) -> Self {
        let step = Term::int(offset.abs());
        let term = if offset < 0 { self.term.clone() - step } else { self.term.clone() + step };
        Self { term, divisors: self.divisors.clone(), value: &self.value + number::int(offset) }
    }

    fn midpoint(&self, other: &Self) -> Self {
        let (term, value) = ((self.term.clone() + other.term.clone()) / Term::int(2), &self.value + &other.value);
        Self { term, divisors: [&self.divisors[..], &other.divisors].concat(), value: value / number::int(2) }
    }
}

fn value(poly: &Poly, point: &Point) -> Rational {
    let values = poly.symbols().into_iter().map(|x| (x, point.get(&x).cloned().unwrap_or_default()));
    poly.eval(&values.collect()).filter(|value| !is_noise(value)).unwrap_or_default()
}

/// The value of a term at a point, if it has a stated one. That of a root may be approximate.
pub fn evaluate(term: &Term, point: &Point, work: &mut Work) -> Result<Option<Rational>, Halt> {
    let value = |case: Fraction| Some(case.numerator.as_constant()? / case.denominator.as_constant()?);
    Ok(At(Some(point)).term(term, work)?.pop().and_then(value))
}

/// Questions about first-order formulas. It keeps the projections that it has made.
#[derive(Default)]
pub struct Quantified {
    projections: BTreeMap<Formula, Rc<Vec<Poly>>>,
    /// Whether projections also cover the points at which a leading coefficient vanishes. They are seldom worth their size.
    degenerate: bool,
}

impl Quantified {
    /// Polynomials in the free symbols on whose signs the truth of a formula depends.
    fn polys(&mut self, formula: &Formula, work: &mut Work) -> Result<Rc<Vec<Poly>>, Halt> {
        if let Some(known) = self.projections.get(formula) {
            return Ok(known.clone());
        }
        let mut cuts = Vec::new();
        for child in formula.children() {
            cuts.extend(self.polys(child, work)?.iter().cloned());
        }
        match formula {
            Formula::Compare(..) => cuts = Projection::of(&At(None).truth(formula, true, work)?).cuts,
            Formula::Forall(x, _) | Formula::Exists(x, _) => {
                if self.degenerate {
                    cuts = cuts.iter().flat_map(|cut| truncations(cut, *x)).collect();
                }
                let all = Projection { equations: Vec::new(), cuts };
                cuts = work
                    .part(work.left() / 2, |work| all.without(&[*x], &Field::default(), work))?
                    .map_or(Vec::new(), |rest| rest.cuts);
            }
            _ => {}
        }
        let mut parts = BTreeSet::new();
        for cut in &cuts {
            parts.extend(work.part(work.left() / 4, |work| factors(cut, work))?.unwrap_or_else(|| vec![cut.clone()]));
        }
        Ok(self.projections.entry(formula.clone()).or_insert(Vec::from_iter(parts).into()).clone())
    }

    /// The rational roots in `x` at a point with a rational between any two roots, and the other roots.
    fn numbers(
        &mut self,
        x: Symbol,
        body: &Formula,
        point: &Point,
        work: &mut Work,
    ) -> Result<(Vec<Rational>, Vec<Root>), Halt> {
        let mut product = Poly::one();
        for poly in self.polys(body, work)?.iter().filter(|poly| poly.degree_in(x) > 0) {
            let coefficients = poly.coefficients_in(x).into_iter().map(|c| value(&c, point));
            let factor: Poly = (0..).map(|k| Monomial::power(x, k)).zip(coefficients).collect();
            product = if factor.is_zero() { product } else { work.bounded(&product, &factor)? };
        }
        work.spend(Work::TERM * (product.degree() as usize + 4).pow(3))?;
        let mut roots = Univariate::new(&product, x).ok_or(Halt::Spent)?.roots(work.budget)?;
        let mut numbers = separate(&mut roots);
        numbers.extend(roots.iter().filter_map(Root::rational).cloned());
        numbers.sort_by_key(number::bits);
        roots.retain(|root| root.rational().is_none());
        Ok((numbers, roots))
    }

    /// Whether a formula seems to have a truth value at a point. One that divides by zero has neither.
    pub fn is(&mut self, formula: &Formula, wanted: bool, point: &Point, work: &mut Work) -> Result<bool, Halt> {
        let mut is = |part: &Formula, wanted| self.is(part, wanted, point, work);
        Ok(match formula {
            Formula::Not(a) => is(a, !wanted)?,
            Formula::And(a, b) | Formula::Or(a, b) | Formula::Imply(a, b) => {
                let needs_both = wanted == matches!(formula, Formula::And(..));
                let first = is(a, wanted != matches!(formula, Formula::Imply(..)))?;
                if first == needs_both { is(b, wanted)? } else { first }
            }
            Formula::Equiv(a, b) => is(a, true)? && is(b, wanted)? || is(a, false)? && is(b, !wanted)?,
            Formula::Forall(x, body) | Formula::Exists(x, body) => {
                let (needs_all, mut moved) = (wanted == matches!(formula, Formula::Forall(..)), point.clone());
                let (numbers, irrational) = self.numbers(*x, body, point, work)?;
                for number in numbers.into_iter().chain(irrational.iter().map(|root| root.approximation(PLACES))) {
                    work.spend(Work::TERM * (number::bits(&number) as usize / 64).pow(3))?;
                    moved.insert(*x, number);
                    if self.is(body, wanted, &moved, work)? != needs_all {
                        return Ok(!needs_all);
                    }
                }
                needs_all
            }
            _ => At(Some(point)).truth(formula, wanted, work)? == Condition::TRUE,
        })
    }

    /// A symbol, or the sum or difference of two, with which the body has a truth value at all the points.
    pub fn common_instance(
        &mut self,
        x: Symbol,
        body: &Formula,
        wanted: bool,
        points: &[Point],
        work: &mut Work,
    ) -> Result<Option<Instance>, Halt> {
        let symbols: Vec<_> = points.iter().take(1).flat_map(Point::keys).map(|y| Poly::var(*y)).collect();
        let pairs = symbols.iter().flat_map(|a| symbols.iter().map(move |b| (a, b)));
        let sums = pairs
            .clone()
            .filter(|(a, b)| a < b)
            .map(|(a, b)| a + b)
            .chain(pairs.filter(|(a, b)| a != b).map(|(a, b)| a - b));
        'terms: for term in symbols.iter().cloned().chain(sums) {
            for point in points {
                let moved = point.clone().into_iter().chain([(x, value(&term, point))]).collect();
                if !self.is(body, wanted, &moved, work)? {
                    continue 'terms;
                }
            }
            return Ok(Instance::quotient(&term, &Poly::one(), &points[0]));
        }
        Ok(None)
    }

    /// A term for `x` with which the body has a truth value at a point. Terms that do the same at
    /// many other points come first, and plain numbers last.
    pub fn instance(
        &mut self,
        x: Symbol,
        body: &Formula,
        wanted: bool,
        point: &Point,
        work: &mut Work,
    ) -> Result<Option<Instance>, Halt> {
        let (mut roots, mut far, mut radicals) = (Vec::new(), Vec::new(), Vec::new());
        for poly in self.polys(body, work)?.iter() {
            let mut coefficients = poly.coefficients_in(x);
            while coefficients.pop_if(|top| value(top, point) == number::int(0)).is_some() {}
            let [lower @ .., next, top] = &coefficients[..] else { continue };
            // This is the root of a linear polynomial, and the vertex of a quadratic one.
            roots.extend(Instance::quotient(&-next, &top.scale(&number::int(1 + lower.len() as i64)), point));
            if !lower.is_empty() {
                radicals.extend(Instance::radicals(&coefficients, point, work)?);
                // Cauchy's bound on the roots is below this.
                let squares = coefficients.iter().chain([top]).map(|c| work.bounded(c, c)).sum::<Result<Poly, _>>()?;
                far.extend(
                    [-&squares, squares].iter().filter_map(|bound| Instance::quotient(bound, &(top * top), point)),
                );
            }
        }
        let mut sorted = roots.clone();
        sorted.sort_by(|a, b| a.value.cmp(&b.value));
        sorted.dedup_by(|a, b| a.value == b.value);
        let between = sorted.windows(2).map(|pair| pair[0].midpoint(&pair[1]));
        let beside =
            sorted.last().map(|last| last.plus(1)).into_iter().chain(sorted.first().map(|first| first.plus(-1)));
        let symbols = point.keys().filter_map(|y| Instance::quotient(&Poly::var(*y), &Poly::one(), point));
        let numbers = self.numbers(x, body, point, work)?.0.into_iter().map(Instance::number);
        let is_closed = self.polys(body, work)?.iter().all(|poly| poly.degree_in(x) == 0 || poly.symbols().len() == 1);
        // Between a radical and its neighbours lie the values that no simpler term reaches.
        let mut all = [&sorted[..], &radicals].concat();
        all.sort_by(|a, b| a.value.cmp(&b.value));
        let gaps = all.windows(2).map(|pair| pair[0].midpoint(&pair[1]));
        let terms = roots
            .into_iter()
            .chain(between)
            .chain(beside)
            .chain(far)
            .chain(symbols)
            .chain(radicals.clone())
            .chain(gaps);
        let terms = terms.filter(|_| !is_closed);
        let (mut moved, mut tried) = (point.clone(), BTreeSet::new());
        for instance in terms.chain(numbers).chain(radicals).filter(|instance| tried.insert(instance.value.clone())) {
            moved.insert(x, instance.value.clone());
            if self.is(body, wanted, &moved, work)? {
                return Ok(Some(instance));
            }
        }
        Ok(None)
    }

    /// The same, with a second and dearer try that allows for the degenerate cases of inner quantifiers.
    pub fn any_instance(
        &mut self,
        x: Symbol,
        body: &Formula,
        wanted: bool,
        point: &Point,
        work: &mut Work,
    ) -> Result<Option<Instance>, Halt> {
        let found = self.instance(x, body, wanted, point, work)?;
        if found.is_some() || body.is_arithmetic() {
            return Ok(found);
        }
        let mut finer = Self { degenerate: true, ..Self::default() };
        Ok(work.part(work.left() / 4, |work| finer.instance(x, body, wanted, point, work))?.flatten())
    }
}

/// The polynomial, and what is left of it as its leading coefficients in `x` vanish in turn.
fn truncations(poly: &Poly, x: Symbol) -> Vec<Poly> {
    let mut all = vec![poly.clone()];
    for (degree, top) in poly.coefficients_in(x).iter().enumerate().skip(1).rev().filter(|(_, top)| !top.is_zero()) {
        if top.degree() == 0 {
            break;
        }
        all.push(&all[all.len() - 1] - &(top * &Poly::var(x).pow(degree as u32)));
    }
    all.retain(|poly| !poly.is_zero());
    all
}
