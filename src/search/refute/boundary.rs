//! States on a boundary at which the flow crosses it, shown by the first nonzero Lie derivative.
//!
//! If the postcondition changes its truth at a state, one of its polynomials vanishes there. The
//! first stage looks for such a state where that polynomial alone vanishes and its derivative does
//! not. The later ones look at tangencies and corners, with ever longer chains of derivatives.

use std::collections::{BTreeMap, BTreeSet};

use super::constraints::Sample;
use super::path::{Goal, Move, Path, Paths, Task};
use crate::algebra::{Poly, VectorField};
use crate::budget::{Effort, Halt, Work, limits};
use crate::certificate::Chain;
use crate::check::{Flow, Progress};
use crate::logic::{Condition, Formula, Sign};
use crate::symbolic::{ideal, normalised};

/// What [`crate::certificate::Rule::Escape`] or `Enter` asks of a state.
pub struct Crossing {
    /// The field, reversed for an entry.
    field: VectorField,
    /// It holds at the state.
    now: Condition,
    /// It holds for a moment along the field.
    soon: Condition,
    bad: Condition,
}

impl Crossing {
    /// For `[ode]post`, and the set in which `post` fails if that is not just its negation.
    pub fn escape(formula: &Formula, bad: Option<Condition>) -> Option<Self> {
        let Flow { ode, post } = Flow::of(formula).ok()?;
        let bad = bad.or_else(|| Some(Condition::new(post).ok()?.negated()))?;
        let now = Condition::new(&ode.domain).ok()?;
        Some(Self { field: ode.field().ok()?, soon: Condition::all([now.clone(), bad.clone()]), now, bad })
    }

    /// For `start -> [ode]post`.
    pub fn entry(claim: &Formula) -> Option<Self> {
        let Formula::Imply(start, run) = claim else { return None };
        let Self { field, now: domain, soon: now, bad } = Self::escape(run, None)?;
        Some(Self { field: field.reversed(), now, soon: Condition::all([domain, Condition::new(start).ok()?]), bad })
    }

    pub fn field(&self) -> &VectorField {
        &self.field
    }

    fn condition(&self, chains: &[Chain]) -> Result<Condition, Halt> {
        let progress = Progress::new(&self.field, chains).map_err(|_| Halt::Spent)?;
        Ok(Condition::all([self.now.clone(), progress.of(&self.soon)]))
    }
}

/// The polynomials of the atoms, one of each pair of opposites, without numbers.
fn polys(condition: &Condition) -> Vec<Poly> {
    let mut seen = BTreeSet::new();
    let all = condition.atoms().into_iter().map(|atom| &atom.poly).filter(|poly| poly.degree() > 0);
    all.filter(|&poly| !seen.contains(&-poly) && seen.insert(poly.clone())).cloned().collect()
}

pub struct Crossings {
    effort: Effort,
    /// The cofactors of each rank that has been asked for, if it was found.
    ranks: BTreeMap<(VectorField, Poly), Option<Vec<Poly>>>,
}

impl Crossings {
    pub fn new(effort: Effort) -> Self {
        Self { effort, ranks: BTreeMap::new() }
    }

    /// One path for each kind of state at this stage, and one that goes on to the next stage.
    pub fn cross(&mut self, mut path: Path, task: &Task, backward: bool, stage: usize, work: &mut Work) -> Paths {
        let mut paths = Vec::new();
        let next = (self.effort > Effort::Quick && stage + 1 < limits::CROSSING_DEPTHS.len()).then(|| {
            path.clone().costing(if backward { 5 } else { 2 }).then(
                Goal::Cross { backward, stage: stage + 1 },
                &task.formula,
                &task.store,
            )
        });
        let beyond = path.beyond.take().map(Condition::all);
        let crossing = if backward { Crossing::entry(&task.formula) } else { Crossing::escape(&task.formula, beyond) };
        // A state that the flow leaves for a closed set, or reaches in an open one, has bad neighbours
        // or is bad itself: a run of no duration finds those.
        let Some(crossing) = crossing.filter(|c| c.bad.atoms().iter().any(|atom| atom.sign.is_strict() != backward))
        else {
            return Ok(paths);
        };
        let (field, all) = (&crossing.field, polys(&crossing.soon));
        let mut chains = Vec::new();
        for poly in &all {
            chains.push(self.chain(field, poly, if stage == 0 { 0 } else { limits::CROSSING_DEPTHS[stage] }, work)?);
        }
        let settled = chains
            .iter()
            .all(|chain| chain.cofactors.is_some() || stage > 0 && chain.depth < limits::CROSSING_DEPTHS[stage]);
        let made = if backward {
            Move::Enter { at_an_angle: stage == 0 }
        } else {
            Move::Escape { store: task.store.clone(), bad: crossing.bad.clone() }
        };
        path.read.extend(task.formula.symbols().into_iter().filter(|x| !task.store.contains_key(x)));
        let path = path.after(made, 0);
        let zero = |poly: &Poly| Condition::from(Sign::Eq.of(poly.clone()));
        let mut add = |condition: &Condition, case: Vec<Condition>, work: &mut Work| {
            let mut path = path.clone();
            for part in [&Condition::all(case), condition] {
                let part = path.within(&task.store).condition(part, work)?;
                path.require(part, work)?;
                if path.is_false() {
                    return Ok(());
                }
            }
            paths.push(path);
            Ok::<_, Halt>(())
        };
        let (condition, mut corners) = (crossing.condition(&chains)?, BTreeSet::new());
        for poly in polys(&crossing.bad) {
            let rate = work.lie(field, &poly)?;
            if work.divide(&rate, &poly)?.is_some() {
                continue;
            }
            let cases = |work: &mut Work| {
                if stage == 0 {
                    let mut chains = chains.clone();
                    chains.iter_mut().filter(|c| normalised(&c.poly) == normalised(&poly)).for_each(|c| c.depth = 1);
                    return add(&crossing.condition(&chains)?, vec![zero(&poly), Sign::Ne.of(rate).into()], work);
                }
                add(&condition, vec![zero(&poly), zero(&rate)], work)?;
                for other in all.iter().filter(|other| normalised(other) != normalised(&poly)) {
                    if corners.insert(BTreeSet::from([normalised(&poly), normalised(other)])) {
                        add(&condition, vec![zero(&poly), zero(other)], work)?;
                    }
                }
                Ok(())
            };
            work.part(work.left() / 2, cases)?;
        }
        paths.extend(next.filter(|_| !settled || stage == 0));
        Ok(paths)
    }

    /// The chain up to the rank if that is within reach, and else as far as `depth` and size allow.
    fn chain(&mut self, field: &VectorField, poly: &Poly, depth: usize, work: &mut Work) -> Result<Chain, Halt> {
        let mut last = work.lie(field, poly)?;
        let complete =
            |cofactors: Vec<Poly>| Chain { poly: poly.clone(), depth: cofactors.len() - 1, cofactors: Some(cofactors) };
        if let Some(cofactor) = work.divide(&last, poly)? {
            return Ok(complete(vec![cofactor]));
        }
        if depth > 0
            && let Some(cofactors) = self.rank(field, poly, work)?.filter(|cofactors| cofactors.len() <= depth + 1)
        {
            return Ok(complete(cofactors));
        }
        let mut reached = depth.min(1);
        while reached < depth && last.size() <= limits::CROSSING_TERMS {
            last = work.lie(field, &last)?;
            reached += 1;
        }
        Ok(Chain { poly: poly.clone(), depth: reached, cofactors: None })
    }

    fn rank(&mut self, field: &VectorField, poly: &Poly, work: &mut Work) -> Result<Option<Vec<Poly>>, Halt> {
        let key = (field.clone(), poly.clone());
        if !self.ranks.contains_key(&key) {
            let (effort, cost) =
                if self.effort == Effort::Thorough { (Effort::Normal, 50) } else { (Effort::Quick, 1) };
            work.spend(cost * limits::NESTED_CALL)?;
            let rank = ideal::rank(poly, field, &[], effort, work.budget)?;
            self.ranks.insert(key.clone(), rank.map(|rank| rank.cofactors));
        }
        Ok(self.ranks[&key].clone())
    }

    /// The fewest and shortest chains that show the crossing at a state.
    pub fn chains_at(&mut self, crossing: &Crossing, state: &Sample, work: &mut Work) -> Result<Vec<Chain>, Halt> {
        let (field, mut chains) = (&crossing.field, Vec::new());
        for poly in polys(&crossing.soon) {
            let (mut last, mut depth) = (poly.clone(), 0);
            while state.number(&last, work)?.is_zero()
                && depth < limits::CROSSING_DEPTHS[limits::CROSSING_DEPTHS.len() - 1]
                && last.size() <= limits::CROSSING_TERMS
            {
                if depth >= 2 {
                    let chain = self.chain(field, &poly, depth, work)?;
                    if chain.cofactors.is_some() {
                        chains.push(chain);
                        depth = 0;
                        break;
                    }
                }
                (last, depth) = (work.lie(field, &last)?, depth + 1);
            }
            if depth > 0 {
                chains.push(Chain { poly, depth, cofactors: None });
            }
        }
        for index in (0..chains.len()).rev() {
            let chain = chains.remove(index);
            if !state.holds(&crossing.condition(&chains)?, work)? {
                chains.insert(index, chain);
            }
        }
        Ok(chains)
    }
}
