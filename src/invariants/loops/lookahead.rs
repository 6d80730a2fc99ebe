//! Candidates that say what must hold now if the conclusion is to hold later.
//!
//! The worst case of a path is taken to lie where a chosen value ends its range, or where a flow meets an event.

use crate::symbolic::relations;
use std::collections::BTreeSet;

use super::constants::Store;
use super::model::Model;
use super::paths::{Motion, Path, Solving};
use super::{LoopGoal, propose};
use crate::algebra::{Poly, Symbol};
use crate::budget::{Halt, Work, limits};
use crate::invariants::{Context, Name, Offer, Source};
use crate::logic::{Atom, Condition, Formula, Sign};

/// The conclusion where one branch, such as braking, ends if it is never left.
pub struct Fallback;

impl Source for Fallback {
    fn name(&self) -> Name {
        Name("fallback")
    }

    fn for_loop(&self, goal: &mut dyn LoopGoal) -> Offer {
        let hints = Formula::all(goal.hints().to_vec());
        propose(goal, |model, context, work| {
            let (targets, mut found) = (sides(&targets(model, &hints, context)?), Vec::new());
            for path in &model.paths(Solving::Ideally, context, work)? {
                let ahead = Ahead { model, path, context };
                work.part(work.left() / 4, |work| ahead.fallbacks(&targets, &mut found, work))?;
            }
            Ok(model.with_alternatives(model.signs(found)))
        })
    }
}

/// The conclusion and the hints as they must be a few rounds earlier, and the guards as they are a round later.
pub struct Strengthening;

impl Source for Strengthening {
    fn name(&self) -> Name {
        Name("strengthening")
    }

    fn for_loop(&self, goal: &mut dyn LoopGoal) -> Offer {
        let hints = Formula::all(goal.hints().to_vec());
        propose(goal, |model, context, work| {
            let targets = targets(model, &hints, context)?;
            let (mut latest, mut found) = (sides(&targets), BTreeSet::new());
            let mut candidates = Vec::new();
            for (path, post) in &model.exits {
                let ahead = Ahead { model, path, context };
                for poly in sides(&Vec::from_iter(post.atoms().into_iter().cloned())) {
                    latest.extend(ahead.at_ends(vec![poly], &path.unknowns, work)?.into_iter().flatten());
                }
            }
            for path in &model.paths {
                let ahead = Ahead { model, path, context };
                candidates.extend(model.signs(ahead.shifted_guards(work)?));
                candidates.extend(ahead.guarded(&targets, work)?);
            }
            for _ in 0..=limits::STRENGTHENINGS {
                let is_plausible = |poly: &Poly| model.samples.admit(&Sign::Ge.of(poly.clone()).into());
                latest.retain(|poly| {
                    model.is_about_the_state(poly) && is_plausible(poly) && found.insert(poly.primitive())
                });
                latest.truncate(limits::STRENGTHENED);
                candidates.extend(model.signs(latest.clone()));
                for (poly, path) in
                    std::mem::take(&mut latest).iter().flat_map(|p| model.paths.iter().map(move |a| (p, a)))
                {
                    let ahead = Ahead { model, path, context };
                    let earlier = |work: &mut Work| {
                        ahead.at_ends(vec![work.substitute(poly, &path.store)?], &path.unknowns, work)
                    };
                    latest.extend(work.part(work.left() / 4, earlier)?.into_iter().flatten().flatten());
                }
            }
            Ok(candidates)
        })
    }
}

fn targets(model: &Model, hints: &Formula, context: Context) -> Result<Vec<Atom>, Halt> {
    let hints = model.read(hints, context)?.unwrap_or(Condition::TRUE);
    Ok(model.targets().into_iter().chain(hints.atoms().into_iter().cloned()).collect())
}

/// The polynomials that the atoms may want to be positive.
fn sides(atoms: &[Atom]) -> Vec<Poly> {
    let both = atoms.iter().filter(|atom| matches!(atom.sign, Sign::Eq | Sign::Ne)).map(|atom| -&atom.poly);
    atoms.iter().map(|atom| atom.poly.clone()).chain(both).collect()
}

struct Ahead<'m> {
    model: &'m Model,
    path: &'m Path,
    context: Context<'m>,
}

impl Ahead<'_> {
    /// The polynomials, up to positive factors, for each way to put some of the unknowns at the ends of their ranges.
    fn at_ends(&self, polys: Vec<Poly>, unknowns: &[Symbol], work: &mut Work) -> Result<Vec<Vec<Poly>>, Halt> {
        let mut ways = vec![polys];
        for (index, &x) in self.path.unknowns.iter().enumerate().rev().filter(|(_, x)| unknowns.contains(x)) {
            let guards = self.path.guards_of(Some(index));
            let ends: Vec<&Poly> = guards.atoms().into_iter().map(|atom| &atom.poly).collect();
            for way in std::mem::take(&mut ways) {
                if way.iter().all(|poly| poly.degree_in(x) == 0) {
                    ways.push(way);
                    continue;
                }
                for end in &ends {
                    ways.extend(self.at_root(&way, x, end, work)?);
                }
            }
            ways.truncate(limits::EXTREMES);
        }
        Ok(ways)
    }

    fn at_root(&self, polys: &[Poly], x: Symbol, event: &Poly, work: &mut Work) -> Result<Option<Vec<Poly>>, Halt> {
        polys.iter().map(|poly| self.model.constants.at_root(poly, (x, event), self.context, work)).collect()
    }

    fn fallbacks(&self, targets: &[Poly], found: &mut Vec<Poly>, work: &mut Work) -> Result<(), Halt> {
        for flow in &self.path.flows {
            let Motion::Solved(time) = flow.motion else { continue };
            let chosen: Vec<Symbol> = self.path.unknowns.iter().copied().take_while(|x| *x != time).collect();
            let along: Vec<Poly> =
                targets.iter().map(|poly| work.substitute(poly, &flow.exit)).collect::<Result<_, _>>()?;
            // The end of a clock's time is no event: the branch is taken again.
            let stops = flow.domain.atoms().into_iter().map(|atom| atom.poly.clone());
            let stops = stops.filter(|poly| self.is_on_the_state(poly));
            let events: Vec<Poly> = stops.chain(along.iter().cloned()).collect();
            for (target, moving) in targets.iter().zip(&along).filter(|(_, moving)| moving.degree_in(time) > 0) {
                let mut questions = Vec::new();
                for event in events.iter().filter(|event| *event != moving).chain([&moving.derivative(time)]) {
                    questions.push((moving.clone(), vec![(time, event.clone())]));
                }
                // Independent bodies each come to rest in their own time.
                let turns = |x: &Symbol| flow.exit.get(x).is_some_and(|value| value.degree_in(time) == 2);
                let turning: Vec<Symbol> = target.symbols().into_iter().filter(turns).collect();
                for resting in turning.chunks(1).chain([&turning[..]]).filter(|_| turning.len() > 1) {
                    let (mut store, mut events) = (flow.entry.clone(), Vec::new());
                    for x in resting {
                        let own = Symbol::new(&format!("#time of {x}"));
                        store.insert(*x, flow.exit[x].substitute(&[(time, Poly::var(own))].into()));
                        events.push((own, store[x].derivative(own)));
                    }
                    questions.push((work.substitute(target, &store)?, events));
                }
                for (poly, events) in
                    questions.into_iter().filter(|(_, events)| events[0].1.degree_in(events[0].0) == 1)
                {
                    let polys = [poly].into_iter().chain(events.iter().map(|(_, event)| event.clone())).collect();
                    for mut way in self.at_ends(polys, &chosen, work)? {
                        for (place, (time, _)) in (1..).zip(&events) {
                            way[0] = self
                                .at_root(&way[..1], *time, &way[place], work)?
                                .map_or(Poly::zero(), |mut at| at.remove(0));
                        }
                        found.push(way.swap_remove(0));
                    }
                }
            }
        }
        Ok(())
    }

    fn is_on_the_state(&self, poly: &Poly) -> bool {
        !poly.symbols().is_disjoint(&self.model.live)
    }

    /// The guards of a path in terms of the state after it, where they are combinations of the new values.
    fn shifted_guards(&self, work: &mut Work) -> Result<Vec<Poly>, Halt> {
        let mut shifted = Vec::new();
        for Atom { poly, .. } in
            self.entry().atoms().into_iter().filter(|atom| matches!(atom.sign, Sign::Ge | Sign::Gt))
        {
            let basis =
                Vec::from_iter([poly.clone()].into_iter().chain(self.model.variables().into_iter().map(Poly::var)));
            let after: Vec<Poly> =
                basis.iter().map(|part| work.substitute(part, &self.path.store)).collect::<Result<_, _>>()?;
            let moving: Vec<Poly> = after.iter().chain([poly]).map(|part| self.model.moving_part(part)).collect();
            let Some(mut relation) = relations(&moving, work)?.pop() else { continue };
            if relation.pop().is_some_and(|(last, _)| last == basis.len()) {
                let change: Poly = relation.iter().map(|(i, weight)| (&after[*i] - &basis[*i]).scale(weight)).sum();
                shifted.extend(self.at_ends(vec![poly + &change], &self.path.unknowns, work)?.into_iter().flatten());
            }
        }
        Ok(shifted)
    }

    /// The guards that no unknown affects.
    fn entry(&self) -> Condition {
        self.path.guards_of(None)
    }

    /// That a jump leads into the targets if it is enabled, and that a flow does not leave them at their boundary.
    fn guarded(&self, targets: &[Atom], work: &mut Work) -> Result<Vec<Formula>, Halt> {
        let mut candidates = Vec::new();
        for target in targets {
            let after = self.path.before(&target.clone().into(), work)?;
            if self.path.unknowns.is_empty() && after != target.clone().into() && self.entry() != Condition::TRUE {
                candidates.push(Condition::any([self.entry().negated(), after]));
            } else if let ([flow], Sign::Ge) = (&self.path.flows[..], target.sign)
                && let Motion::Solved(time) = flow.motion
            {
                let start: Store = [(time, Poly::zero())].into();
                let rate = work.substitute(&target.poly, &flow.exit)?.derivative(time).substitute(&start);
                candidates
                    .push(Condition::any([Sign::Gt.of(target.poly.clone()), Sign::Ge.of(rate)].map(Condition::from)));
            }
        }
        candidates.retain(|candidate| candidate.atoms().iter().all(|atom| self.model.is_about_the_state(&atom.poly)));
        Ok(candidates.iter().filter(|candidate| !candidate.atoms().is_empty()).map(Condition::formula).collect())
    }
}
