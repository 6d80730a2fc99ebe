//! Polynomial solutions, derived as invariants so that no further rule is trusted.

use std::collections::BTreeSet;

use super::course::Course;
use super::establish::Proposal;
use super::view::subsystem;
use crate::algebra::{Poly, Symbol, VectorField, number};
use crate::certificate::Rule;
use crate::logic::{Condition, Sign};
use crate::search::proof::fresh;
use crate::search::solution::polynomial_solution;
use crate::search::strategy::Search;
use crate::search::strategy::failure::{Attempt, stuck};

impl Search<'_> {
    /// Cuts the solution of each variable that has a polynomial one. The cuts go to a copy of the
    /// course, since the starting values that they bring in would burden other methods.
    pub(super) fn by_solution(&mut self, course: &Course) -> Attempt {
        let course = &mut course.clone();
        if !self.cut_solution(course)? {
            return stuck("no variable has a polynomial solution");
        }
        self.by_postcondition(course, false)
    }

    pub(super) fn cut_solution(&mut self, course: &mut Course) -> Attempt<bool> {
        let time = fresh("time", &mut self.taken(&course.spine.now));
        let field_of = |variables: &BTreeSet<Symbol>| {
            course
                .view
                .field(course.ode(), variables)
                .filter(|(_, denominator)| *denominator == Poly::one())
                .map(|(field, _)| field)
        };
        let solvable = |field: &VectorField| polynomial_solution(field, time, &field.variables()).is_some();
        let mut solved = course.ode().variables();
        solved.retain(|x| field_of(&subsystem(course.ode(), &[*x].into())).is_some_and(|field| solvable(&field)));
        let Some(field) = field_of(&solved).filter(|_| !solved.is_empty()) else {
            return Ok(false);
        };
        self.remember_start(course)?;
        let old = |x: &Symbol| course.old.iter().find(|(variable, _)| variable == x).map_or(*x, |(_, old)| *old);
        let starts: Vec<Symbol> = field.variables().iter().map(old).collect();
        let Some(solution) = polynomial_solution(&field, time, &starts) else {
            return Ok(false);
        };
        let elapsed = match field.equations.iter().find(|(_, rate)| *rate == Poly::one()) {
            Some((clock, _)) => &Poly::var(*clock) - &Poly::var(old(clock)),
            None => {
                let (start, slope, offset) = (number::int(0), number::int(0), number::int(1));
                self.extend(&mut course.spine, Rule::DiffGhost { name: time, start, slope, offset }, Self::prove)?;
                Poly::var(time)
            }
        };
        let mut paths: Vec<_> = field.variables().into_iter().zip(solution).collect();
        paths.sort_by_key(|(_, path)| path.degree_in(time));
        let now = [(time, elapsed.clone())].into();
        let equations = paths.iter().map(|(x, path)| (&Poly::var(*x) - &path.substitute(&now)).primitive());
        let cuts = std::iter::once(Sign::Ge.of(elapsed)).chain(equations.map(|poly| Sign::Eq.of(poly)));
        self.quickly(|search| {
            search.establish(course, &Condition::all(cuts.map(Condition::from)), Proposal::simple("solution"))
        })?;
        Ok(true)
    }
}
