//! Follows a trail through an ODE, or finds the conjunct that is not shown to last along it.

use super::fact::needs;
use super::{Diagnosis, Obstacle};
use crate::budget::Effort;
use crate::check::Flow;
use crate::invariants::given::without_old;
use crate::kyx::Spot;
use crate::logic::{Comparison, Condition, Formula, Ode, Program, Sequent, Sign, Term, readable};
use crate::search::prover::failure::{Counterexample, Duty, OldNames, Stuck, StuckFlow};

impl Diagnosis<'_, '_> {
    pub(super) fn flow(&mut self, sequent: &Sequent, (program, ode): (&Program, &Ode), post: &Formula, cause: &Stuck) {
        let spot = self.enter(program);
        let (stuck, mut rest, old) = match cause {
            Stuck::Flow(stuck) => (Some(&**stuck), &stuck.cause, &stuck.old),
            _ => (None, cause, &Vec::new()),
        };
        if let Some(stuck) = stuck {
            match (&stuck.cause, &stuck.solved) {
                (Stuck::Several(all), _) => {
                    let hints = without_old(&Formula::all(ode.hints.0.clone()), old);
                    let cause = all.iter().find(|cause| cause.state().is_some()).unwrap_or(&all[0]);
                    let (duty, conjunct, obstacle) = self.invariant(stuck, (ode, spot), &hints, cause);
                    return self.at_hint((spot, old), duty, &conjunct, &obstacle);
                }
                (_, Some((names, Stuck::At(end, cause)))) => {
                    self.cross(ode, names);
                    return self.follow(&Stuck::At(end.proving(post.clone()).into(), cause.clone()));
                }
                (cause, None) if post.is_arithmetic() => {
                    return match self.invariant(stuck, (ode, spot), post, cause) {
                        (Duty::FlowStart, conjunct, obstacle) => {
                            self.at_conjunct(&conjunct, &obstacle, cause);
                            if matches!(obstacle, Obstacle::State(_)) {
                                self.reason.message += ", even if the flow takes no time";
                            }
                        }
                        (_, conjunct, obstacle) => self.at_flow(spot, &conjunct, &obstacle, cause),
                    };
                }
                _ => {}
            }
        }
        // Between the ODE and its postcondition, a trail that ends early may have goals of the proof's own.
        let goes_on = |trail: &Stuck| matches!(trail, Stuck::At(next, _) if stuck.is_some() || next.goal == *post && !post.is_arithmetic());
        while let Stuck::At(next, deeper) = rest
            && !goes_on(rest)
            && Flow::of(&next.goal).is_ok_and(|flow| flow.post == post)
        {
            rest = deeper;
        }
        if !goes_on(rest) {
            return match post.is_arithmetic() {
                true => self.at_flow(spot, post, &Obstacle::Undecided, cause),
                false => self.beyond(sequent, cause),
            };
        }
        self.unsolved = spot;
        self.cross(ode, old);
        self.follow(rest);
    }

    fn cross(&mut self, ode: &Ode, old: &OldNames) {
        for x in ode.variables() {
            self.start.entry(x).or_insert(old.iter().find(|(own, _)| *own == x).map(|(_, name)| *name));
        }
    }

    /// The conjunct of a would-be invariant that fails, and whether it does so at the start or on the way.
    fn invariant(
        &mut self,
        stuck: &StuckFlow,
        (ode, spot): (&Ode, Option<Spot>),
        written: &Formula,
        cause: &Stuck,
    ) -> (Duty, Formula, Obstacle) {
        let flow = Flow::of(&stuck.now.goal).expect("the goal is a box over an ODE");
        let throughout = flow.throughout(&stuck.now, Formula::True);
        let (mut proved, mut open): (Vec<Formula>, Vec<Formula>) =
            written.conjuncts().into_iter().cloned().partition(|part| {
                part.is_arithmetic() && self.failure(&throughout.proving(part.clone()), Effort::Quick).is_none()
            });
        let cuts = flow.ode.domain.conjuncts().into_iter().skip(ode.domain.conjuncts().len());
        let normal = Vec::from_iter(proved.iter().filter_map(primitive));
        let cuts = cuts.filter(|cut| {
            cut.symbols().is_subset(self.prover.reserved) && primitive(cut).is_none_or(|cut| !normal.contains(&cut))
        });
        proved.extend(cuts.map(readable));
        self.note_parts(
            &format!("along the ODE{}", self.line(spot)),
            &proved,
            &[self.old(), stuck.old.clone()].concat(),
        );

        // The search works on normal forms, with the values of constants put in.
        let (duty, failing, cause) = match cause {
            Stuck::Within(duty @ (Duty::FlowStart | Duty::FlowStep), failing, cause) => {
                (*duty, Some(&**failing), &**cause)
            }
            _ => (Duty::FlowStep, None, cause),
        };
        if let Some(failing) = failing.filter(|_| open.len() > 1) {
            let same =
                open.iter().position(|part| primitive(part).is_some_and(|part| Some(part) == primitive(failing)));
            let mut implies = |a: &Formula, b: &Formula| {
                self.failure(&throughout.proving(b.clone()).assume(a), Effort::Quick).is_none()
            };
            let index = same.or_else(|| open.iter().position(|part| implies(part, failing) && implies(failing, part)));
            let index = index.or_else(|| open.iter().position(|part| implies(part, failing)));
            open.swap(0, index.unwrap_or(0));
        }
        let conjunct = open.first().unwrap_or(written).clone();
        if duty == Duty::FlowStart {
            let (conjunct, obstacle) = self.examine(&stuck.now.proving(conjunct), cause);
            return (duty, conjunct, obstacle);
        }
        // The state lies somewhere on the flow, and nothing ties it to the start of the path.
        self.start.clear();
        let inside = throughout.clone().assume_all(open.iter().skip(1).filter(|part| part.is_arithmetic()));
        let set = failing.unwrap_or(&conjunct);
        if let Some(state) =
            [&inside, &throughout].into_iter().take(open.len()).find_map(|known| self.leaving(flow.ode, known, set))
        {
            return (duty, conjunct, Obstacle::State(state));
        }
        let rates = ode.equations.iter().filter(|(x, _)| conjunct.symbols().contains(x));
        let rates = Formula::all(rates.map(|(x, rate)| Comparison::Eq.of(*x, rate.clone())));
        let doubt = self.doubtful(&inside.assume(&conjunct), needs(&rates.and(conjunct.clone()))).into_iter().next();
        let unchecked = self
            .unchecked
            .clone()
            .filter(|_| cause.state().is_some())
            .map_or(Obstacle::Undecided, Obstacle::Assumption);
        (duty, conjunct, doubt.map_or(unchecked, |(need, state)| Obstacle::Undefined(need, state)))
    }

    /// A state on the boundary of a set at which the flow points outwards.
    fn leaving(&mut self, ode: &Ode, known: &Sequent, set: &Formula) -> Option<Counterexample> {
        let cases = Condition::new(set).ok()?.into_disjuncts();
        for case in &cases {
            let outside = Condition::all(cases.iter().filter(|other| *other != case).map(Condition::negated));
            let parts = case.clone().into_conjuncts();
            for part in &parts {
                let Condition::Atom(atom) = part else { continue };
                let rest = Condition::all(parts.iter().filter(|other| *other != part).cloned());
                let inwards = if matches!(atom.sign, Sign::Ge | Sign::Gt) { Comparison::Ge } else { Comparison::Eq };
                let facts = [outside.formula(), rest.formula(), Sign::Eq.of(atom.poly.clone()).formula()];
                let question = known.proving(inwards.of(ode.lie(&atom.poly), Term::int(0))).assume_all(&facts);
                let state =
                    self.failure(&question, Effort::Quick).and_then(|failure| self.showing(&question, &failure));
                if state.is_some() {
                    return state;
                }
            }
        }
        None
    }
}

/// The normal form, up to positive factors.
fn primitive(formula: &Formula) -> Option<Condition> {
    Some(Condition::new(formula).ok()?.map(&mut |atom| atom.sign.of(atom.poly.primitive()).into()))
}
