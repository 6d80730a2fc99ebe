//! The search for Darboux polynomials: cheap guesses first, and then the extactic polynomial.

use std::collections::BTreeMap;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::Completeness;
use super::extactic::{Extactic, Section};
use super::fit::{Conditions, Residues};
use super::kernel::{self, defect};
use super::spectrum::eigenvalues;
use super::system::{System, monomials};
use crate::algebra::{Monomial, Poly, monomial_count};
use crate::budget::{Halt, Work, limits};
use crate::symbolic::modular::prime::Prime;
use crate::symbolic::{factor, normalised};

/// The Darboux polynomials found so far. Nothing enters without an exact division.
pub struct Catalogue<'a> {
    system: &'a System,
    /// Each with its cofactor.
    pub found: BTreeMap<Poly, Poly>,
    all_irreducible: bool,
    rng: ChaCha8Rng,
}

impl<'a> Catalogue<'a> {
    pub fn new(system: &'a System) -> Self {
        Self { system, found: BTreeMap::new(), all_irreducible: true, rng: ChaCha8Rng::seed_from_u64(0) }
    }

    /// Each method gets a share of the work, so that none starves those after it.
    pub fn search(&mut self, degree: u32, work: &mut Work) -> Result<Completeness, Halt> {
        let system = self.system;
        for guess in system.variables.iter().map(|&x| Poly::var(x)).chain(system.rates().cloned()) {
            work.part(work.left() / 16, |work| self.add_factors(&guess, work))?;
        }
        work.part(work.left() / 3, |work| self.add_eigenforms(degree, work))?;
        let (subsystems, mut completeness) = (system.subsystems(), Completeness::Proved);
        let mut unaffordable = vec![false; subsystems.len()];
        for degree in 1..=degree.min(limits::DARBOUX_DEGREE) {
            for (subsystem, skipped) in subsystems.iter().zip(&mut unaffordable) {
                let outcome = match skipped {
                    true => None,
                    false => work.part(work.left() / 4 * 3, |work| self.add_extactic(subsystem, degree, work))?,
                };
                // The last subsystem is the whole.
                (*skipped, completeness) = (outcome.is_none(), outcome.unwrap_or(Completeness::Unknown));
            }
            if completeness == Completeness::Unknown {
                work.part(work.left() / 4, |work| self.add_pencils(degree, work))?;
            }
        }
        Ok(if self.all_irreducible && degree <= limits::DARBOUX_DEGREE { completeness } else { Completeness::Unknown })
    }

    fn cofactor(&self, poly: &Poly, work: &mut Work) -> Result<Option<Poly>, Halt> {
        let derivative = work.lie(&self.system.field, poly)?;
        work.divide(&derivative, poly)
    }

    /// Adds those factors that are Darboux polynomials.
    fn add_factors(&mut self, poly: &Poly, work: &mut Work) -> Result<(), Halt> {
        let factored = work.part(work.left() / 2, |work| Ok(factor(poly, work)?))?;
        let factored = factored.ok_or(Halt::Spent)?;
        for (factor, _) in factored.factors {
            if self.system.degree(&factor) > 0
                && !self.found.contains_key(&factor)
                && let Some(cofactor) = self.cofactor(&factor, work)?
            {
                self.all_irreducible &= factored.complete;
                self.found.insert(factor, cofactor);
            }
        }
        Ok(())
    }

    /// Tells whether a candidate is a Darboux polynomial, and if so adds its factors.
    fn offer(&mut self, candidate: Option<Poly>, work: &mut Work) -> Result<bool, Halt> {
        let Some(poly) = candidate.as_ref().map(normalised) else { return Ok(false) };
        let is_darboux = self.cofactor(&poly, work)?.is_some();
        if is_darboux {
            self.add_factors(&poly, work)?;
        }
        Ok(is_darboux)
    }

    /// Adds the polynomials with one cofactor that `known` does not span.
    fn add_kernel(
        &mut self,
        system: &System,
        cofactor: &Poly,
        degree: u32,
        known: &[Poly],
        work: &mut Work,
    ) -> Result<(), Halt> {
        let mut new = Vec::new();
        kernel::extend(system, &|poly, work| defect(system, cofactor, poly, work), degree, known, &mut new, work)?;
        new.iter().try_for_each(|poly| self.add_factors(poly, work))
    }

    fn add_eigenforms(&mut self, degree: u32, work: &mut Work) -> Result<(), Halt> {
        let affine = self.system.affine_part();
        for conjugates in eigenvalues(&affine, work)?.into_iter().filter(|conjugates| conjugates.count <= degree) {
            self.add_kernel(&affine, &conjugates.sum, conjugates.count, &[], work)?;
        }
        Ok(())
    }

    /// Where there is a rational first integral, whole spaces of polynomials share a cofactor.
    /// The extactic polynomial shows some of their members, and this completes each to a basis.
    fn add_pencils(&mut self, degree: u32, work: &mut Work) -> Result<(), Halt> {
        let mut done = Vec::new();
        loop {
            let mut groups = kernel::products(self.system, &self.found, degree, work)?;
            let count = self.found.len();
            groups.retain(|cofactor, _| !done.contains(cofactor));
            for (cofactor, known) in groups {
                self.add_kernel(self.system, &cofactor, degree, &known, work)?;
                done.push(cofactor);
                if self.found.len() > count {
                    break;
                }
            }
            if self.found.len() == count {
                return Ok(());
            }
        }
    }

    fn known(&self) -> Vec<Poly> {
        self.found.keys().cloned().collect()
    }

    fn add_extactic(&mut self, system: &System, degree: u32, work: &mut Work) -> Result<Completeness, Halt> {
        let extactic = Extactic::new(system, degree, &mut self.rng, work)?;
        let section = extactic.section(Prime::FIRST, &mut self.rng, work)?;
        let mut explained = !extactic.degenerate;
        for &multiplicity in section.points.keys() {
            if system.parameters.is_empty() {
                self.fit_each(system, degree, &section, multiplicity, work)?;
            }
            // Many points mostly belong to one hypersurface of too high a degree.
            let is_large = section.unexplained(multiplicity, &self.known(), work)?.degree() > 2 * degree as usize;
            let share = work.left() / if is_large { 32 } else { 2 };
            let all = work.part(share, |work| self.fit_all(system, &extactic, &section, multiplicity, work))?;
            explained &= all.is_some();
        }
        // A Darboux polynomial divides `E` and `E'` once for each of its multiples up to the
        // degree. If these account for the whole common factor, there is no room for another.
        let share = |own: u32| {
            own as usize * degree.checked_sub(own).map_or(0, |room| monomial_count(system.variables.len(), room))
        };
        let accounted = self.found.keys().map(|poly| share(self.system.degree(poly))).sum();
        Ok(match explained {
            true if section.exact_count == Some(accounted) => Completeness::Proved,
            true => Completeness::Probable,
            false => Completeness::Unknown,
        })
    }

    /// Usually the solution through one point determines its hypersurface.
    fn fit_each(
        &mut self,
        system: &System,
        degree: u32,
        section: &Section,
        multiplicity: usize,
        work: &mut Work,
    ) -> Result<(), Halt> {
        let basis = monomials(&system.variables, degree, work)?;
        let all = section.unexplained(multiplicity, &self.known(), work)?;
        for points in all.factors(degree as usize, &mut self.rng, work)? {
            let mut conditions = Conditions::new(system, &basis, section.prime);
            conditions.add(&section.line, &points, work)?;
            if let Some(image) = conditions.least(work)? {
                let mut residues = Residues::new();
                residues.add(&image, section.prime);
                self.offer(residues.poly(&basis), work)?;
            }
        }
        Ok(())
    }

    /// Fits the product of the remaining hypersurfaces of one multiplicity. The product is
    /// rational, and is the same for every line and prime, so no points need matching up.
    fn fit_all(
        &mut self,
        system: &System,
        extactic: &Extactic,
        first: &Section,
        multiplicity: usize,
        work: &mut Work,
    ) -> Result<(), Halt> {
        let known = self.known();
        let points = first.unexplained(multiplicity, &known, work)?;
        if points.degree() == 0 {
            return Ok(());
        }
        let mut samples = vec![(first.line.clone(), points)];
        'degrees: for extra in 0..=if system.parameters.is_empty() { 0 } else { limits::DARBOUX_PARAMETER_DEGREE } {
            let basis = mixed_monomials(system, samples[0].1.degree() as u32, extra, work)?;
            let mut residues = Residues::new();
            for prime in Prime::all().take(limits::PRIMES) {
                let (mut conditions, mut next) = (Conditions::new(system, &basis, prime), 0);
                // With parameters, a polynomial that is unique so far may still fail on the next line.
                while conditions.freedom() > usize::from(system.parameters.is_empty()) {
                    if next == samples.len() {
                        let section = extactic.section(prime, &mut self.rng, work)?;
                        let points = section.unexplained(multiplicity, &known, work)?;
                        samples.push((section.line, points));
                    }
                    let (line, points) = &samples[next];
                    next += 1;
                    if points.prime() == prime && (points.degree() == 0 || !conditions.add(line, points, work)?) {
                        break;
                    }
                }
                let Some(image) = conditions.least(work)? else { continue 'degrees };
                residues.add(&image, prime);
                if self.offer(residues.poly(&basis), work)? {
                    let rest = first.unexplained(multiplicity, &self.known(), work)?;
                    return if rest.degree() == 0 { Ok(()) } else { Err(Halt::Spent) };
                }
            }
            break;
        }
        Err(Halt::Spent)
    }
}

/// The monomials up to one degree in the variables and another in the parameters, in increasing order.
fn mixed_monomials(system: &System, degree: u32, extra: u32, work: &mut Work) -> Result<Vec<Monomial>, Halt> {
    let count =
        monomial_count(system.variables.len(), degree).saturating_mul(monomial_count(system.parameters.len(), extra));
    if count > limits::DARBOUX_MONOMIALS || (count as u64).pow(3) / 2 > work.left() {
        return Err(Halt::Spent);
    }
    let (own, scales) = (monomials(&system.variables, degree, work)?, monomials(&system.parameters, extra, work)?);
    let mut all: Vec<Monomial> = own.iter().flat_map(|m| scales.iter().map(|scale| m.times(scale))).collect();
    all.sort();
    Ok(all)
}
