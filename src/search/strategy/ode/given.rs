//! The invariants that the user gave: the hints, and the postcondition itself.

use super::course::Course;
use super::establish::Proposal;
use crate::logic::{Condition, Formula};
use crate::search::Stop;
use crate::search::strategy::Search;
use crate::search::strategy::failure::{Attempt, Recover, Stuck, or_else};
use crate::search::strategy::loops::{mentions_old, without_old};

impl Search<'_> {
    pub(super) fn take_hints(&mut self, course: &mut Course, hints: &[Formula]) -> Attempt<()> {
        if hints.iter().any(mentions_old) {
            self.remember_start(course)?;
        }
        let hints: Vec<_> = hints.iter().map(|hint| without_old(hint, &course.old)).collect();
        course.hints = self.pictures(course, &hints)?;
        Ok(())
    }

    /// Cuts those hints that it can, and tells why the others fail.
    fn cut_hints(&mut self, course: &mut Course, complete: bool) -> Result<Vec<Stuck>, Stop> {
        let (how, hints) = (Proposal { complete, ..Proposal::simple("hint") }, std::mem::take(&mut course.hints));
        let (hints, failures): (Vec<_>, Vec<_>) = self.establish_each(course, hints, how)?.into_iter().unzip();
        if hints.len() > 1 && self.establish(course, &Condition::all(hints.clone()), how).found()?.is_some() {
            return Ok(Vec::new());
        }
        course.hints = hints;
        Ok(failures)
    }

    pub(super) fn by_given(&mut self, course: &mut Course, complete: bool) -> Attempt {
        let failures = self.cut_hints(course, complete)?;
        let last = or_else!(self.by_postcondition(course, complete));
        Err(match course.flow().post {
            _ if !failures.is_empty() => Stuck::Several(failures),
            post if post.is_first_order() => last.within("no invariant was found that implies", post, ""),
            _ => last,
        }
        .into())
    }

    /// After a proof that did without some hints. Only sAI shows that a hint is wrong.
    pub(super) fn warn_of_wrong_hints(&mut self, course: &mut Course) -> Result<(), Stop> {
        let failures = self.quickly(|search| search.cut_hints(course, true))?;
        failures.iter().for_each(|stuck| self.warn_if_refuted(stuck));
        Ok(())
    }

    /// Ends the proof, after cutting what the domain does not yet imply of the postcondition.
    pub(super) fn by_postcondition(&mut self, course: &mut Course, complete: bool) -> Attempt {
        let post = course.flow().post.clone();
        // With programs ahead, the invariants of those loops are the better guess.
        let failure = if post.is_first_order() { Some(or_else!(self.finish(course))) } else { None };
        let wanted = if post.is_first_order() { course.pending() } else { self.waypoints(&post)? };
        let wanted = Condition::all(self.pictures(course, &wanted)?);
        let outcome =
            self.establish(course, &wanted, Proposal { complete, ..Proposal::simple("postcondition") }).outcome()?;
        let last = or_else!(self.finish(course));
        Err(outcome.err().filter(|_| failure.is_some()).unwrap_or(last).into())
    }

    pub(super) fn pictures(&mut self, course: &Course, formulas: &[Formula]) -> Attempt<Vec<Condition>> {
        let mut pictures = Vec::new();
        for formula in formulas {
            pictures.extend(self.picture(course, formula)?);
        }
        Ok(pictures)
    }
}
