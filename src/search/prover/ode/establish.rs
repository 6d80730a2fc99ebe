//! Turns a proposed invariant into cuts, with the simplest rules that work.

use super::proof::FlowProof;
use crate::budget::Stop;
use crate::invariants::{FlowGoal, Name};
use crate::logic::{Atom, Condition, Formula, Sign};
use crate::search::prover::failure::{Attempt, Duty, Recover, Stuck, or_else, stuck};
use crate::symbolic::equations;

/// How to treat a proposal.
#[derive(Clone, Copy)]
pub struct Proposal {
    pub source: Name,
    /// Whether to use dRI for an equation that is not a Darboux polynomial.
    pub radical: bool,
    /// Whether to use sAI where the simpler rules fail.
    pub complete: bool,
    /// Whether to prove a disjunction for each of its cases at the start.
    pub by_cases: bool,
}

impl Proposal {
    pub fn simple(source: Name) -> Self {
        Self { source, radical: true, complete: false, by_cases: false }
    }
}

impl FlowProof<'_, '_> {
    /// Ends the proof, after cutting what the domain does not yet imply of the postcondition.
    pub fn by_postcondition(&mut self, how: Proposal) -> Attempt {
        let post = self.state.flow().post.clone();
        // With programs ahead, the invariants of those loops are the better guess.
        let wanted = if post.is_first_order() {
            or_else!(self.finish());
            self.pending()
        } else {
            self.prover.waypoints(&post)?
        };
        let wanted = Condition::all(self.conditions(&wanted)?);
        let outcome = self.establish(&wanted, how).outcome()?;
        let last = or_else!(self.finish());
        Err(outcome.err().filter(|_| post.is_first_order()).unwrap_or(last).into())
    }

    /// As [`Self::establish_each`], and then those that fail together.
    pub fn establish_hints(&mut self, hints: Vec<Condition>, how: Proposal) -> Result<Vec<(Condition, Stuck)>, Stop> {
        let failed = self.establish_each(hints, how)?;
        let together = Condition::all(failed.iter().map(|(hint, _)| hint.clone()));
        Ok(if failed.len() > 1 && self.establish(&together, how).found()?.is_some() { Vec::new() } else { failed })
    }

    /// Makes cuts until the domain implies the condition. Those made stay if it fails.
    fn establish(&mut self, condition: &Condition, how: Proposal) -> Attempt<()> {
        if !self.state.established.contains(condition) {
            self.establish_anew(condition, how)?;
            self.state.established.insert(condition.clone());
        }
        Ok(())
    }

    fn establish_anew(&mut self, condition: &Condition, how: Proposal) -> Attempt<()> {
        if let Condition::All(parts) = condition {
            return self.establish_all(parts, how);
        }
        let formula = condition.formula();
        if self.prover.evident(&self.state.throughout(formula.clone()))? {
            return Ok(());
        }
        self.prove_at_start(formula.clone()).within(Duty::FlowStart, &formula)?;
        let mut failure = or_else!(match condition {
            Condition::Atom(atom) => self.establish_atom(atom, how),
            _ => self.establish_one(&condition.clone().into_disjuncts(), how),
        });
        if matches!(condition, Condition::Any(_)) && how.by_cases {
            failure = or_else!(self.cases_last(condition, how).and_then(|proof| self.add(&proof, how.source)));
        }
        if how.complete && self.ode().field().is_ok() {
            failure = or_else!(self.set_lasts(condition).and_then(|proof| self.add(&proof, how.source)));
        }
        Err(failure.within(Duty::FlowStep, &formula).into())
    }

    fn establish_atom(&mut self, atom: &Atom, how: Proposal) -> Attempt<()> {
        let proof = match atom.sign {
            Sign::Ge | Sign::Gt => self.inequality_lasts(atom)?,
            Sign::Eq => match self.darboux_equation(atom).found()? {
                Some(proof) => proof,
                None if !how.radical => return stuck("it is no Darboux polynomial"),
                None if self.ode().field().is_ok() => self.differential_radical(&atom.poly)?,
                None => self.equations_last(std::slice::from_ref(&atom.poly))?,
            },
            Sign::Ne => match self.darboux_equation(atom).found()? {
                Some(proof) => proof,
                None => {
                    let sides = [atom.poly.clone(), -&atom.poly].map(|poly| Sign::Gt.of(poly).into());
                    return self.establish_one(&sides, how);
                }
            },
        };
        self.add(&proof, how.source)
    }

    fn establish_one(&mut self, parts: &[Condition], how: Proposal) -> Attempt<()> {
        let starts = if parts.len() > 2 { self.starting_points()? } else { Default::default() };
        for part in parts.iter().filter(|part| starts.iter().all(|point| part.holds(point) != Some(false))) {
            or_else!(self.establish(part, Proposal::simple(how.source)));
        }
        stuck("none of its cases is an invariant alone")
    }

    /// Shows that a disjunction lasts, whichever case holds at the start, by those atoms of that case that do.
    fn cases_last(&mut self, union: &Condition, how: Proposal) -> Attempt {
        let (goal, cases) = (self.state.lasts(union.formula()), union.clone().into_disjuncts());
        let (symbols, formulas) = (goal.goal.symbols(), Vec::from_iter(cases.iter().map(Condition::formula)));
        let method = self.method;
        self.prover.each_case(&goal, &formulas, &mut |prover, case, start| {
            let matters = |fact: &Formula| fact.symbols().is_subset(&symbols) && fact.disjuncts().len() == 1;
            prover.weaken(start, matters, |prover, start| {
                let mut flow = FlowProof::new(prover, start)?;
                flow.method = method;
                let atoms = cases
                    .iter()
                    .zip(&formulas)
                    .filter(|(_, formula)| *formula == case)
                    .flat_map(|(case, _)| case.clone().into_conjuncts());
                flow.establish_each(atoms.collect(), Proposal::simple(how.source))?;
                flow.finish()
            })
        })
    }

    /// Tries the parts apart, each with the cuts of the others, and then together.
    fn establish_all(&mut self, parts: &[Condition], how: Proposal) -> Attempt<()> {
        let simple = Proposal::simple(how.source);
        // The cofactors of dRI for one of several equations are far larger than their joint matrix.
        let mut rest = self.establish_each(parts.to_vec(), Proposal { radical: false, ..simple })?;
        let equations = equations(&rest.iter().map(|(part, _)| part.clone()).collect::<Vec<_>>());
        if equations.len() > 1
            && let Some(proof) = self.equations_last(&equations).found()?
        {
            self.add(&proof, how.source)?;
        }
        if !equations.is_empty() {
            rest = self.establish_each(rest.into_iter().map(|(part, _)| part).collect(), simple)?;
        }
        if how.complete && !rest.is_empty() {
            let together = Condition::all(rest.iter().map(|(part, _)| part.clone()));
            if rest.len() > 1 && self.prove_at_start(together.formula()).found()?.is_some() {
                or_else!(self.set_lasts(&together).and_then(|proof| self.add(&proof, how.source)));
            }
            rest = self.establish_each(rest.into_iter().map(|(part, _)| part).collect(), how)?;
        }
        rest.into_iter().next().map_or(Ok(()), |(_, stuck)| Err(stuck.into()))
    }

    /// Goes round the conditions until no more succeeds, and returns those that fail.
    pub fn establish_each(
        &mut self,
        conditions: Vec<Condition>,
        how: Proposal,
    ) -> Result<Vec<(Condition, Stuck)>, Stop> {
        let mut waiting: std::collections::VecDeque<_> =
            conditions.into_iter().map(|condition| (condition, None)).collect();
        let mut failed = Vec::new();
        while let Some((condition, last)) = waiting.pop_front() {
            match last {
                Some((length, stuck)) if length == self.state.derivation.length() => {
                    failed.push((condition, (length, stuck)))
                }
                _ => match self.establish(&condition, how).outcome()? {
                    Ok(()) => waiting.extend(failed.drain(..).map(|(condition, last)| (condition, Some(last)))),
                    Err(stuck) => failed.push((condition, (self.state.derivation.length(), stuck))),
                },
            }
        }
        Ok(failed.into_iter().map(|(condition, (_, stuck))| (condition, stuck)).collect())
    }
}
