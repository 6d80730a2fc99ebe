//! Proposes invariants that the user did not give.

use std::collections::BTreeSet;

use super::bounds::signs;
use super::course::Course;
use super::establish::Proposal;
use super::view::subsystem;
use crate::algebra::{Point, Poly, Symbol};
use crate::logic::{Condition, Formula, Sign};
use crate::search::strategy::Search;
use crate::search::strategy::failure::{Attempt, Recover, or_else, stuck};

impl Search<'_> {
    /// The independent subsystems on which the open parts of the postcondition depend.
    pub(super) fn subsystems(&self, course: &Course) -> Vec<BTreeSet<Symbol>> {
        let mut found: Vec<BTreeSet<Symbol>> = Vec::new();
        for target in course.pending() {
            let variables = subsystem(course.ode(), &target.symbols());
            if !variables.is_empty() && !found.contains(&variables) {
                found.push(variables);
            }
        }
        found.sort_by_key(BTreeSet::len);
        found
    }

    /// The facts of the start, and the signs of variables and of the problem's own polynomials.
    pub(super) fn by_signs(&mut self, course: &mut Course) -> Attempt {
        let variables: BTreeSet<Symbol> = course.ode().variables();
        let mut given = self.at_start(course)?;
        given.retain(|fact| fact.atoms().iter().any(|atom| course.moves(&atom.poly)));
        let mut polys: Vec<Poly> = variables.iter().copied().map(Poly::var).collect();
        let starts = self.starting_points(course)?;
        let mut candidates = signs(&polys, &starts);
        candidates.extend(given);
        self.quickly(|search| search.establish_each(course, candidates, Proposal::simple("problem")))?;
        self.by_postcondition(course, false)
    }

    pub(super) fn by_algebra(&mut self, course: &mut Course) -> Attempt {
        stuck("no algebra")
    }
}
