//! Conditions on unknowns, partly solved.

use std::collections::BTreeSet;

use crate::algebra::{Poly, Symbol};
use crate::budget::{Halt, Work};
use crate::logic::{Atom, Condition, Sign};
use crate::symbolic::{
    Field, GENERATOR, Values, Zero, admits, conjuncts, equations, truth, try_map, unknowns_of, with_known_signs,
};

/// Values for some unknowns, as polynomials in the other unknowns and the field's generator.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    pub field: Field,
    pub values: Values,
}

impl Sample {
    pub fn apply(&self, poly: &Poly, work: &mut Work) -> Result<Poly, Halt> {
        let replaced = work.substitute(poly, &self.values)?;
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
pub struct Constraints {
    pub sample: Sample,
    /// What the unknowns without a value must satisfy.
    pub open: Condition,
    /// Conditions on other unknowns, put aside until `open` is solved.
    pub waiting: Vec<Condition>,
}

impl Default for Constraints {
    fn default() -> Self {
        Self { sample: Sample::default(), open: Condition::TRUE, waiting: Vec::new() }
    }
}

impl Constraints {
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
            *value = field.reduce(work.substitute(value, &change)?, work)?;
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
            let solved = equations(conjuncts(&self.open))
                .iter()
                .filter_map(linear_part)
                .min_by_key(|(_, _, rest)| rest.degree());
            let Some((x, coefficient, rest)) = solved else { return Ok(()) };
            let inverse = self.sample.field.inverse(&coefficient, work)?;
            let value = self.sample.field.reduce(work.bounded(&-&rest, &inverse)?, work)?;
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

pub fn unknowns(condition: &Condition) -> BTreeSet<Symbol> {
    condition.atoms().into_iter().flat_map(|atom| unknowns_of(&atom.poly)).collect()
}

/// The condition after a substitution, with the atoms on numbers decided.
pub fn rewritten(condition: &Condition, values: &Values, field: &Field, work: &mut Work) -> Result<Condition, Halt> {
    try_map(condition, &mut |atom| {
        let poly = field.reduce(work.substitute(&atom.poly, values)?, work)?;
        simplified(atom.sign, &poly, field, work)
    })
}

fn simplified(sign: Sign, poly: &Poly, field: &Field, work: &mut Work) -> Result<Condition, Halt> {
    Ok(field.sign(poly, work)?.map_or_else(|| sign.of(poly.primitive()).into(), |found| truth(admits(sign, found))))
}
