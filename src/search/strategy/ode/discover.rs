//! Proposes invariants from the problem's own polynomials and from the algebra of its ODE.

use std::collections::BTreeSet;

use super::bounds::signs;
use super::course::Course;
use super::establish::Proposal;
use super::view::{self, View, subsystem};
use crate::algebra::{Poly, Symbol, VectorField};
use crate::certificate::Rule;
use crate::logic::{Condition, Formula, Sign};
use crate::search::ideal;
use crate::search::integrals::{self, Darboux};
use crate::search::strategy::Search;
use crate::search::strategy::failure::{Attempt, Recover, or_else};
use crate::search::{Budget, Effort, Stop};

/// The algebraic invariants of one subsystem.
pub struct Structure {
    integrals: Vec<Poly>,
    darboux: Vec<Darboux>,
    /// The generalised eigenvectors of its linear part.
    chains: Vec<Poly>,
    /// Constant quotients, as numerator and denominator.
    quotients: Vec<(Poly, Poly)>,
}

impl Structure {
    fn of(field: &VectorField, effort: Effort, budget: &Budget) -> Result<Self, Stop> {
        const HIGHEST_QUOTIENT: u32 = 6;
        let extra = u32::from(effort == Effort::Thorough);
        let (integral_degree, darboux_degree) = match field.equations.len() {
            0..=2 => (6, 3),
            3 => (4, 3),
            4 => (4, 2),
            _ => (2, 2),
        };
        let integrals = integrals::first_integrals(field, integral_degree + extra, effort, budget)?.items;
        let darboux = integrals::darboux(field, darboux_degree + extra, effort, budget)?.items;
        let product = |factors: &[(Poly, u32)]| {
            let degree: u32 =
                factors.iter().map(|(poly, exponent)| poly.degree().saturating_mul(*exponent).min(99)).sum();
            (degree <= HIGHEST_QUOTIENT)
                .then(|| factors.iter().fold(Poly::one(), |all, (poly, exponent)| &all * &poly.pow(*exponent)))
        };
        let rational = integrals::rational_integrals(&darboux, budget)?;
        let quotients = rational.iter().filter_map(|q| product(&q.numerator).zip(product(&q.denominator)));
        let quotients = quotients.filter(|(a, b)| a.degree() > 0 && b.degree() > 0).take(6).collect();
        let chains = integrals::eigenspaces(field, effort, budget)?
            .into_iter()
            .flat_map(|space| space.forms.into_iter().skip(1));
        Ok(Self { integrals, darboux, chains: chains.collect(), quotients })
    }
}

impl Search<'_> {
    /// The ODE of each independent subsystem on which an open part of the postcondition depends.
    fn subsystems(&mut self, course: &Course) -> Result<Vec<VectorField>, Stop> {
        let needed =
            course.pending().iter().map(|target| subsystem(course.ode(), &target.symbols())).collect::<Vec<_>>();
        let mut fields = Vec::new();
        for (index, variables) in needed.iter().enumerate() {
            if !variables.is_empty() && !needed[..index].contains(variables) {
                fields.extend(self.scaled_field(course, variables)?.map(|(field, _)| field));
            }
        }
        Ok(fields)
    }

    /// Keeps what the start says about a parameter only together with the variables: its value,
    /// or else its sign.
    fn settle_parameters(&mut self, course: &mut Course) -> Attempt<()> {
        let (moving, facts) = (course.ode().variables(), &course.spine.now.facts);
        let mixed = facts.iter().map(Formula::symbols).filter(|symbols| !symbols.is_disjoint(&moving));
        if mixed.flatten().all(|symbol| moving.contains(&symbol)) {
            return Ok(());
        }
        let starts = self.starting_points(course)?;
        for parameter in &course.spine.now.goal.symbols() - &moving {
            let Some(value) = starts.first().and_then(|point| point.get(&parameter)) else { continue };
            let fixed = Condition::from(Sign::Eq.of(&Poly::var(parameter) - &Poly::constant(value.clone())));
            let fixed = Some(fixed).filter(|fixed| starts.iter().all(|point| fixed.holds(point) == Some(true)));
            for formula in fixed.into_iter().chain(signs(&[Poly::var(parameter)], &starts)).map(|fact| fact.formula()) {
                if !self.evident(&course.throughout(formula.clone()))? {
                    self.extend(&mut course.spine, Rule::Cut { formula }, Self::prove).found()?;
                }
            }
        }
        course.view = View::new(&self.known(&course.spine.now.lasting(&moving, Formula::True).facts)?);
        Ok(())
    }

    /// The signs of the variables, and the facts of the start.
    pub(super) fn by_signs(&mut self, course: &mut Course) -> Attempt {
        self.settle_parameters(course)?;
        let variables: Vec<Poly> = course.ode().variables().into_iter().map(Poly::var).collect();
        let mut candidates = signs(&variables, &self.starting_points(course)?);
        let moving = |fact: &Condition| fact.atoms().iter().any(|atom| course.moves(&atom.poly));
        candidates.extend(self.at_start(course)?.into_iter().filter(moving));
        self.quickly(|search| search.establish_each(course, candidates, Proposal::simple("problem")))?;
        self.by_postcondition(course, false)
    }

    /// Cuts those candidates that are invariants, and tries to end the proof.
    fn by_candidates(&mut self, course: &mut Course, candidates: Vec<Condition>, source: &'static str) -> Attempt {
        self.establish_each(course, candidates, Proposal::simple(source))?;
        self.by_postcondition(course, false)
    }

    pub(super) fn by_algebra(&mut self, course: &mut Course) -> Attempt {
        let mut conserved = Vec::new();
        for field in self.subsystems(course)? {
            let key = (field, self.plan.effort);
            let structure =
                self.memo.structures.get(&key, self.budget, || Structure::of(&key.0, key.1, self.budget))?;
            let starts = self.starting_points(course)?;
            let polys: Vec<Poly> =
                structure.darboux.iter().map(|darboux| &darboux.poly).chain(&structure.chains).cloned().collect();
            or_else!(self.by_candidates(course, signs(&polys, &starts), "Darboux polynomial"));
            let values = self.values(course, &structure.integrals)?;
            or_else!(self.by_candidates(course, values, "first integral"));
            let own = self.own_polynomials(course, &key.0)?;
            or_else!(self.by_candidates(course, signs(&own, &starts), "problem"));
            let bounds = self.darboux_bounds(course, &structure)?;
            or_else!(self.by_candidates(course, bounds, "Darboux polynomial"));
            let equations = self.reachable(course, &key.0)?;
            or_else!(self.by_candidates(course, equations, "equation from the start"));
            conserved.extend(structure.integrals.iter().cloned());
        }
        self.by_starting_values(course, &conserved)
    }

    /// The factors of the right-hand sides, of the atoms of the claim and of their derivatives.
    fn own_polynomials(&mut self, course: &Course, field: &VectorField) -> Attempt<Vec<Poly>> {
        const LARGEST: usize = 40;
        let others = &course.ode().variables() - &field.variables().into_iter().collect();
        let claim = [self.pictures(course, &course.pending())?, self.at_start(course)?].concat();
        let atoms = claim.iter().flat_map(Condition::atoms).map(|atom| atom.poly.clone());
        let atoms: Vec<Poly> = atoms.filter(|poly| poly.symbols().is_disjoint(&others)).collect();
        let derived = atoms
            .iter()
            .filter_map(|poly| field.lie_within(poly, &mut Default::default()).ok())
            .chain(field.equations.iter().map(|(_, rate)| rate.clone()));
        let mut found = BTreeSet::new();
        for poly in derived.chain(atoms.iter().cloned()).filter(|poly| poly.degree() > 0 && poly.size() <= LARGEST) {
            let factors = ideal::factor(&poly, self.budget)?.factors.into_iter().map(|(factor, _)| factor);
            found.extend(factors.filter(|factor| course.moves(factor)));
        }
        let mut found: Vec<Poly> = found.into_iter().collect();
        found.sort_by_key(|poly| (poly.degree(), poly.size()));
        Ok(found)
    }

    /// The value of each first integral if the equations of the start fix it, and else its bounds.
    fn values(&mut self, course: &Course, integrals: &[Poly]) -> Attempt<Vec<Condition>> {
        let start = view::equations(&self.at_start(course)?);
        let variables: Vec<Symbol> = course.ode().variables().into_iter().collect();
        let mut values = Vec::new();
        for integral in integrals {
            match integrals::initial_value(integral, &variables, &start, self.budget)? {
                Some(value) => values.push(Sign::Eq.of((integral - &value).primitive()).into()),
                None => values.extend(self.bounds(course, integral, &Poly::one())?),
            }
        }
        Ok(values)
    }

    /// A polynomial with a constant cofactor moves away from zero or towards it, and a quotient of
    /// Darboux polynomials may not move at all.
    fn darboux_bounds(&mut self, course: &Course, structure: &Structure) -> Attempt<Vec<Condition>> {
        let mut bounds = Vec::new();
        for darboux in structure.darboux.iter().filter(|darboux| darboux.cofactor.degree() == 0).take(8) {
            bounds.extend(self.bounds(course, &darboux.poly, &Poly::one())?);
        }
        for (a, b) in &structure.quotients {
            let direct = self.bounds(course, a, b)?;
            bounds.extend(if direct.is_empty() { self.bounds(course, b, a)? } else { direct });
        }
        Ok(bounds)
    }

    fn reachable(&mut self, course: &Course, field: &VectorField) -> Attempt<Vec<Condition>> {
        let others = &course.ode().variables() - &field.variables().into_iter().collect();
        let mut initial = view::equations(&self.at_start(course)?);
        initial.retain(|poly| poly.symbols().is_disjoint(&others));
        if !initial.iter().any(|poly| course.moves(poly)) {
            return Ok(Vec::new());
        }
        let key = (field.clone(), initial);
        let search = || integrals::reachable_equations(&key.0, &key.1, 2, Effort::Normal, self.budget);
        let equations = self.memo.equations.get(&key, self.budget, search)?;
        Ok(vec![Condition::all(equations.iter().map(|poly| Sign::Eq.of(poly.primitive()).into()))])
    }

    /// Ties each first integral to its value at the start, whatever that is, beside the solutions.
    fn by_starting_values(&mut self, course: &Course, integrals: &[Poly]) -> Attempt {
        let course = &mut course.clone();
        self.cut_solution(course).found()?;
        if !integrals.is_empty() {
            self.remember_start(course)?;
        }
        let old = course.old.iter().map(|(x, old): &(Symbol, Symbol)| (*x, Poly::var(*old))).collect();
        let equations = integrals.iter().map(|poly| Sign::Eq.of(poly - &poly.substitute(&old)).into()).collect();
        self.by_candidates(course, equations, "first integral")
    }
}
