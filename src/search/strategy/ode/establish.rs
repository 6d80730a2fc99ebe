//! Turns a proposed invariant into cuts, with the simplest rules that work.

use super::course::Course;
use super::view;
use crate::logic::{Atom, Condition, Sign};
use crate::search::Stop;
use crate::search::strategy::Search;
use crate::search::strategy::failure::{Attempt, Recover, Stuck, or_else, stuck};

/// How to treat a proposal.
#[derive(Clone, Copy)]
pub struct Proposal {
    /// The method that it comes from.
    pub source: &'static str,
    /// Whether to use dRI for an equation that is not a Darboux polynomial.
    pub radical: bool,
    /// Whether to use sAI where the simpler rules fail.
    pub complete: bool,
}

impl Proposal {
    pub fn simple(source: &'static str) -> Self {
        Self { source, radical: true, complete: false }
    }
}

impl Search<'_> {
    /// Makes cuts until the domain implies the condition. Those made stay if it fails.
    pub(super) fn establish(&mut self, course: &mut Course, condition: &Condition, how: Proposal) -> Attempt<()> {
        if let Condition::All(parts) = condition {
            return self.establish_all(course, parts, how);
        }
        let formula = condition.formula();
        if self.evident(&course.throughout(formula.clone()))? {
            return Ok(());
        }
        self.prove(&course.spine.now.proving(formula.clone())).within("the invariant", &formula, "fails initially")?;
        let mut failure = or_else!(match condition {
            Condition::Atom(atom) => self.establish_atom(course, atom, how),
            _ => self.establish_one(course, &condition.clone().into_disjuncts(), how),
        });
        if how.complete && course.ode().field().is_ok() {
            failure =
                or_else!(self.set_lasts(course, condition).and_then(|proof| self.cut(course, &proof, how.source)));
        }
        Err(failure.within("the invariant", &formula, "fails along the flow").into())
    }

    fn establish_atom(&mut self, course: &mut Course, atom: &Atom, how: Proposal) -> Attempt<()> {
        let proof = match atom.sign {
            Sign::Ge | Sign::Gt => self.inequality_lasts(course, atom)?,
            Sign::Eq => match self.darboux_equation(course, atom).found()? {
                Some(proof) => proof,
                None if !how.radical => return stuck("it is no Darboux polynomial"),
                None if course.ode().field().is_ok() => self.differential_radical(course, &atom.poly)?,
                None => self.equations_last(course, std::slice::from_ref(&atom.poly))?,
            },
            Sign::Ne => match self.darboux_equation(course, atom).found()? {
                Some(proof) => proof,
                None => {
                    let sides = [atom.poly.clone(), -&atom.poly].map(|poly| Sign::Gt.of(poly).into());
                    return self.establish_one(course, &sides, how);
                }
            },
        };
        self.cut(course, &proof, how.source)
    }

    fn establish_one(&mut self, course: &mut Course, parts: &[Condition], how: Proposal) -> Attempt<()> {
        let starts = if parts.len() > 2 { self.starting_points(course)? } else { Default::default() };
        for part in parts.iter().filter(|part| starts.iter().all(|point| part.holds(point) != Some(false))) {
            or_else!(self.establish(course, part, Proposal::simple(how.source)));
        }
        stuck("none of its cases is an invariant alone")
    }

    /// Tries the parts apart, each with the cuts of the others, and then together.
    fn establish_all(&mut self, course: &mut Course, parts: &[Condition], how: Proposal) -> Attempt<()> {
        let simple = Proposal::simple(how.source);
        // The cofactors of dRI for one of several equations are far larger than their joint matrix.
        let mut rest = self.establish_each(course, parts.to_vec(), Proposal { radical: false, ..simple })?;
        let equations = view::equations(&rest.iter().map(|(part, _)| part.clone()).collect::<Vec<_>>());
        if equations.len() > 1
            && let Some(proof) = self.equations_last(course, &equations).found()?
        {
            self.cut(course, &proof, how.source)?;
        }
        if !equations.is_empty() {
            rest = self.establish_each(course, rest.into_iter().map(|(part, _)| part).collect(), simple)?;
        }
        if how.complete && !rest.is_empty() {
            let together = Condition::all(rest.iter().map(|(part, _)| part.clone()));
            if rest.len() > 1 && self.prove(&course.spine.now.proving(together.formula())).found()?.is_some() {
                or_else!(self.set_lasts(course, &together).and_then(|proof| self.cut(course, &proof, how.source)));
            }
            rest = self.establish_each(course, rest.into_iter().map(|(part, _)| part).collect(), how)?;
        }
        rest.into_iter().next().map_or(Ok(()), |(_, stuck)| Err(stuck.into()))
    }

    /// Goes round the conditions until no more succeeds, and returns those that fail.
    pub(super) fn establish_each(
        &mut self,
        course: &mut Course,
        conditions: Vec<Condition>,
        how: Proposal,
    ) -> Result<Vec<(Condition, Stuck)>, Stop> {
        let mut waiting: std::collections::VecDeque<_> =
            conditions.into_iter().map(|condition| (condition, None)).collect();
        let mut failed = Vec::new();
        while let Some((condition, last)) = waiting.pop_front() {
            match last {
                Some((length, stuck)) if length == course.spine.length() => failed.push((condition, (length, stuck))),
                _ => match self.establish(course, &condition, how).outcome()? {
                    Ok(()) => waiting.extend(failed.drain(..).map(|(condition, last)| (condition, Some(last)))),
                    Err(stuck) => failed.push((condition, (course.spine.length(), stuck))),
                },
            }
        }
        Ok(failed.into_iter().map(|(condition, (_, stuck))| (condition, stuck)).collect())
    }
}
