//! Conditions on unknowns, partly solved.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use num_traits::Signed;

use super::field::{Field, GENERATOR, Values, Zero, oriented, product, substitute};
use crate::algebra::{Poly, Symbol};
use crate::logic::{Atom, Condition, Sign};
use crate::search::ideal::work::{Halt, Work};

/// Values for some unknowns, as polynomials in the other unknowns and the field's generator.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    pub field: Field,
    pub values: Values,
}

impl Sample {
    pub fn apply(&self, poly: &Poly, work: &mut Work) -> Result<Poly, Halt> {
        let replaced = substitute(poly, &self.values, work)?;
        self.field.reduce(replaced, work)
    }

    pub fn apply_all(&self, values: &Values, work: &mut Work) -> Result<Values, Halt> {
        values.iter().map(|(x, value)| Ok((*x, self.apply(value, work)?))).collect()
    }

    /// The value, if the unknowns that have none are zero.
    pub fn number(&self, poly: &Poly, work: &mut Work) -> Result<Poly, Halt> {
        let value = self.apply(poly, work)?;
        Ok(value.at(&unknowns_of(&value).into_iter().map(|x| (x, Default::default())).collect()))
    }

    /// These values, and those that a point gives to the unknowns which are left.
    pub fn completed(&self, point: &Sample, work: &mut Work) -> Result<Sample, Halt> {
        let mut sample = point.clone();
        for (x, value) in &self.values {
            sample.values.insert(*x, point.number(value, work)?);
        }
        Ok(sample)
    }

    pub fn holds(&self, condition: &Condition, work: &mut Work) -> Result<bool, Halt> {
        let mut decide = |atom: &Atom| {
            let value = self.number(&atom.poly, work)?;
            simplified(atom.sign, &value, &self.field, work)
        };
        Ok(try_map(condition, &mut decide)? == Condition::TRUE)
    }
}

#[derive(Clone, Debug)]
pub struct System {
    pub sample: Sample,
    /// What the unknowns without a value must satisfy.
    pub open: Condition,
    /// Conditions on other unknowns, put aside until `open` is solved.
    pub waiting: Vec<Condition>,
}

impl Default for System {
    fn default() -> Self {
        Self { sample: Sample::default(), open: Condition::TRUE, waiting: Vec::new() }
    }
}

impl System {
    pub fn is_false(&self) -> bool {
        self.open == Condition::FALSE
    }

    pub fn require(&mut self, condition: &Condition, work: &mut Work) -> Result<(), Halt> {
        let added = rewritten(condition, &self.sample.values, &self.sample.field, work)?;
        if added == Condition::TRUE {
            return Ok(());
        }
        self.open = Condition::all([std::mem::replace(&mut self.open, Condition::TRUE), added]);
        self.propagate(work)
    }

    /// Gives a value to an unknown that has none.
    pub fn assign(&mut self, x: Symbol, zero: Zero, work: &mut Work) -> Result<(), Halt> {
        self.replace(x, zero, work)?;
        self.propagate(work)
    }

    fn replace(&mut self, x: Symbol, zero: Zero, work: &mut Work) -> Result<(), Halt> {
        let mut change = Values::from([(x, zero.value.clone())]);
        let Sample { field, values } = &mut self.sample;
        if let Some((larger, generator)) = zero.extension {
            *field = larger;
            change.insert(*GENERATOR, generator);
            for condition in &mut self.waiting {
                *condition = rewritten(condition, &change, field, work)?;
            }
        }
        self.open = rewritten(&self.open, &change, field, work)?;
        for value in values.values_mut().filter(|value| value.degree() > 0) {
            *value = field.reduce(substitute(value, &change, work)?, work)?;
        }
        values.insert(x, zero.value);
        Ok(())
    }

    /// Draws what follows without a choice: from the signs that are known, and from equations in
    /// which an unknown has a number as its only coefficient.
    fn propagate(&mut self, work: &mut Work) -> Result<(), Halt> {
        loop {
            work.spend(self.open.atoms().iter().map(|atom| 4 * Work::TERM * atom.poly.size()).sum())?;
            let next = with_known_signs(&self.open);
            if next != std::mem::replace(&mut self.open, next.clone()) && next.into_conjuncts().iter().any(is_compound)
            {
                continue;
            }
            let solved =
                equations(&self.open).into_iter().filter_map(linear_part).min_by_key(|(_, _, rest)| rest.degree());
            let Some((x, coefficient, rest)) = solved else { return Ok(()) };
            let inverse = self.sample.field.inverse(&coefficient, work)?;
            let value = self.sample.field.reduce(product(&-&rest, &inverse, work)?, work)?;
            self.replace(x, value.into(), work)?;
        }
    }
}

fn is_compound(condition: &Condition) -> bool {
    !matches!(condition, Condition::Atom(_))
}

/// An unknown `x`, a number `c` and a rest `r` without `x`, for the polynomial `c*x + r`.
fn linear_part(poly: &Poly) -> Option<(Symbol, Poly, Poly)> {
    unknowns_of(poly).into_iter().find_map(|x| {
        let [rest, coefficient] = poly.coefficients_in(x).try_into().ok()?;
        unknowns_of(&coefficient).is_empty().then_some((x, coefficient, rest))
    })
}

pub fn unknowns_of(poly: &Poly) -> BTreeSet<Symbol> {
    let mut symbols = poly.symbols();
    symbols.remove(&*GENERATOR);
    symbols
}

pub fn unknowns(condition: &Condition) -> BTreeSet<Symbol> {
    condition.atoms().into_iter().flat_map(|atom| unknowns_of(&atom.poly)).collect()
}

pub fn conjuncts(condition: &Condition) -> &[Condition] {
    match condition {
        Condition::All(parts) => parts,
        other => std::slice::from_ref(other),
    }
}

/// The polynomials of the conjuncts that are equations.
pub fn equations(condition: &Condition) -> Vec<&Poly> {
    let polys = conjuncts(condition).iter().filter_map(|part| match part {
        Condition::Atom(Atom { poly, sign: Sign::Eq }) => Some(poly),
        _ => None,
    });
    polys.collect()
}

/// As [`Condition::map`]. It skips the parts after one that settles a conjunction.
pub fn try_map(
    condition: &Condition,
    replace: &mut dyn FnMut(&Atom) -> Result<Condition, Halt>,
) -> Result<Condition, Halt> {
    let (parts, decisive) = match condition {
        Condition::Atom(atom) => return replace(atom),
        Condition::All(parts) => (parts, Condition::FALSE),
        Condition::Any(parts) => (parts, Condition::TRUE),
    };
    let mut mapped = Vec::new();
    for part in parts {
        let part = try_map(part, replace)?;
        if part == decisive {
            return Ok(part);
        }
        mapped.push(part);
    }
    Ok(if decisive == Condition::FALSE { Condition::all(mapped) } else { Condition::any(mapped) })
}

/// The condition after a substitution, with the atoms on numbers decided.
pub fn rewritten(condition: &Condition, values: &Values, field: &Field, work: &mut Work) -> Result<Condition, Halt> {
    try_map(condition, &mut |atom| {
        let poly = field.reduce(substitute(&atom.poly, values, work)?, work)?;
        simplified(atom.sign, &poly, field, work)
    })
}

fn simplified(sign: Sign, poly: &Poly, field: &Field, work: &mut Work) -> Result<Condition, Halt> {
    Ok(match field.sign(poly, work)? {
        None => sign.of(poly.primitive()).into(),
        Some(found) if admitted(sign) & bit(found) != 0 => Condition::TRUE,
        Some(_) => Condition::FALSE,
    })
}

/// Sets of signs are made of these bits.
const NEGATIVE: u8 = 1;
const ZERO: u8 = 2;
const POSITIVE: u8 = 4;

fn bit(sign: Ordering) -> u8 {
    match sign {
        Ordering::Less => NEGATIVE,
        Ordering::Equal => ZERO,
        Ordering::Greater => POSITIVE,
    }
}

fn admitted(sign: Sign) -> u8 {
    match sign {
        Sign::Eq => ZERO,
        Sign::Ne => NEGATIVE | POSITIVE,
        Sign::Ge => ZERO | POSITIVE,
        Sign::Gt => POSITIVE,
    }
}

/// The atom's oriented polynomial, and the signs that it may have.
fn signs(atom: &Atom) -> (Poly, u8) {
    let set = admitted(atom.sign);
    let flipped = atom.poly.leading().is_some_and(|(_, c)| c.is_negative());
    (oriented(&atom.poly), if flipped { set.reverse_bits() >> 5 } else { set })
}

/// Merges the conjuncts that are atoms of one polynomial, and uses them within the disjunctions.
pub fn with_known_signs(condition: &Condition) -> Condition {
    let (mut known, mut compound) = (BTreeMap::new(), BTreeSet::new());
    for part in conjuncts(condition) {
        if let Condition::Atom(atom) = part {
            let (poly, set) = signs(atom);
            *known.entry(poly).or_insert(set) &= set;
        } else {
            compound.insert(part);
        }
    }
    let merged = known.iter().map(|(poly, set)| {
        let atoms = [Sign::Eq, Sign::Ne, Sign::Ge, Sign::Gt].into_iter().find_map(|sign| match admitted(sign) {
            same if same == *set => Some(sign.of(poly.clone())),
            other => (other.reverse_bits() >> 5 == *set).then(|| sign.of(-poly)),
        });
        atoms.map_or(Condition::FALSE, Condition::from)
    });
    let mut inform = |atom: &Atom| {
        let (poly, set) = signs(atom);
        match known.get(&poly) {
            Some(possible) if possible & set == 0 => Condition::FALSE,
            Some(possible) if possible & !set == 0 => Condition::TRUE,
            _ => atom.clone().into(),
        }
    };
    Condition::all(merged.chain(compound.into_iter().map(|part| part.map(&mut inform))))
}
