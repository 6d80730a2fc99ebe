//! Proves a box over an ODE along a tube: segment by segment, each with a strict barrier whose witnesses are given.

use super::proof::FlowProof;
use crate::budget::{Effort, Work};
use crate::search::prover::precondition::{Preconditions, Store};
use crate::search::schedule::{Method, Plan};
use num_traits::Zero;

use crate::algebra::{Poly, Symbol, number};
use crate::arithmetic::witness::premises;
use crate::certificate::{Place, Rule};
use crate::check::Flow;
use crate::invariants::tube::Tubes;
use crate::invariants::tube::legs::{Ending, Leg, Pieces, Shown, Tube};
use crate::logic::{Condition, Formula, Sequent, Sign};
use crate::search::proof::{Proof, Step};
use crate::search::prover::Prover;
use crate::search::prover::failure::{Attempt, Recover, stuck};

const TAKE_APART: Rule = Rule::Connective { at: Place::Goal };

impl Prover<'_> {
    /// Proves a box over an ODE by a tube alone.
    pub(in crate::search::prover) fn by_tube(&mut self, sequent: &Sequent) -> Attempt {
        let post = Flow::of(&sequent.goal)?.post;
        if !post.is_arithmetic() {
            let (taken, work) = (&mut self.taken(sequent), &mut Work::at(Effort::Normal, self.budget));
            let condition = Preconditions { taken, work, rounds: 0 }.of(post, &Store::new())?;
            if !condition.is_arithmetic() {
                return stuck("no set was found from which the rest is safe");
            }
            return self.fork(sequent, Rule::Monotone { at: Place::Goal, condition }, Self::by_tube, Self::prove);
        }
        let plan = Plan { effort: self.plan.effort.max(Effort::Normal), open: false, ..self.plan };
        self.under(plan, |prover| {
            let mut flow = FlowProof::new(prover, sequent)?;
            flow.make_polynomial().found()?;
            flow.by_method(sequent, &Method::Cut(&Tubes, Effort::Normal))
        })
    }

    pub(super) fn along_tubes(&mut self, sequent: &Sequent, tubes: &Pieces<Tube>) -> Attempt {
        match tubes {
            Pieces::Whole(tube) => self.along_tube(sequent, tube),
            Pieces::Halves(atom, halves) => {
                let half = |k: usize| move |prover: &mut Self, half: &Sequent| prover.along_tubes(half, &halves[k]);
                self.fork(sequent, Rule::Cases { formula: atom.formula() }, half(0), half(1))
            }
        }
    }

    fn along_tube(&mut self, sequent: &Sequent, tube: &Tube) -> Attempt {
        let (bounds, first) = (Formula::all(tube.bounds.iter().map(|bound| bound.formula())), tube.start.0.formula());
        let starts = |prover: &mut Self, start: &Sequent| {
            let inside = |prover: &mut Self, boxed: &Sequent| prover.as_shown(boxed, &[], &tube.start);
            prover.fork(start, Rule::Cut { formula: bounds.clone() }, Self::each_apart, inside)
        };
        self.fork(sequent, Rule::Cut { formula: first }, starts, |prover, rest| prover.legs(rest, tube, &tube.legs))
    }

    /// Applies a rule with two premises. Unlike a derivation it does not try to do without the step, which would take a
    /// check of all the long witnesses after it.
    fn fork(
        &mut self,
        sequent: &Sequent,
        rule: Rule,
        first: impl FnOnce(&mut Self, &Sequent) -> Attempt,
        second: impl FnOnce(&mut Self, &Sequent) -> Attempt,
    ) -> Attempt {
        self.budget.check()?;
        let premises = self.premises(sequent, &rule)?;
        Ok(Step::new(sequent, rule, vec![first(self, &premises[0])?, second(self, &premises[1])?]))
    }

    /// Closes a sequent by a witness, which may use some definitions. The goal must follow from what that shows.
    fn as_shown(
        &mut self,
        sequent: &Sequent,
        definitions: &[(Symbol, Poly)],
        shown @ (claim, witness): &Shown,
    ) -> Attempt {
        if Option::as_ref(&*self.context().condition(&sequent.goal)?) != Some(claim) {
            let lemma = |prover: &mut Self, lemma: &Sequent| prover.as_shown(lemma, definitions, shown);
            let (formula, cited) = (claim.formula(), premises(witness));
            // The goal differs where a constant has been replaced by its value, or a function by its name.
            let is_kept = |fact: &Formula| Condition::new(fact).map_or(true, |fact| !cited.contains(&fact));
            return self.fork(sequent, Rule::Cut { formula }, lemma, |prover, rest| {
                prover.weaken(rest, is_kept, Self::arithmetic)
            });
        }
        let cited = premises(witness);
        let is_cited = |fact: &Formula| Condition::new(fact).is_ok_and(|fact| cited.contains(&fact));
        self.weaken(sequent, is_cited, |prover, lean| {
            let (mut now, mut steps) = (lean.clone(), Vec::new());
            for (name, value) in definitions {
                let rule = Rule::Define { name: *name, term: value.into() };
                let next = prover.premises(&now, &rule)?.remove(0);
                steps.push((std::mem::replace(&mut now, next), rule));
            }
            let leaf = Step::new(&now, Rule::Arithmetic { witness: witness.clone() }, Vec::new());
            Ok(steps
                .into_iter()
                .rev()
                .fold(leaf, |proof: Proof, (sequent, rule)| Step::new(&sequent, rule, vec![proof])))
        })
    }

    /// Follows the legs, from a sequent that has the first ellipsoid as a fact.
    fn legs(&mut self, sequent: &Sequent, tube: &Tube, legs: &[Leg]) -> Attempt {
        let leg = &legs[0];
        let readings: Vec<_> =
            leg.clocks[1..].iter().map(|zero| zero.at(&[(tube.share, number::int(1))].into()).primitive()).collect();
        let clocks = readings.iter().map(|zero| Sign::Eq.of(zero.clone()).formula());
        let condition = match leg.ending {
            Some(Ending::LeftDomain) => Formula::False,
            Some(Ending::TooLate) => Formula::all(clocks),
            None => Formula::all([leg.last.0.formula()].into_iter().chain(clocks)),
        };
        let rest = |prover: &mut Self, rest: &Sequent| match leg.ending {
            Some(Ending::LeftDomain) => prover.apply(rest, Rule::Assumption),
            Some(Ending::TooLate) => prover.too_late(rest, &readings),
            None => prover.legs(rest, tube, &legs[1..]),
        };
        let rule = Rule::Segment { time: tube.time, duration: leg.duration.clone(), condition };
        let ghost = Rule::DiffGhost {
            name: tube.share,
            start: number::int(0),
            slope: number::int(0),
            offset: leg.duration.recip(),
        };
        let first = |prover: &mut Self, timed: &Sequent| {
            prover.apply_with(timed, ghost, |prover, _, shared| prover.leg(shared, leg, &leg.clocks))
        };
        self.fork(sequent, rule, first, rest)
    }

    /// The clocks, which are zeros of these polynomials now, never turn back.
    fn too_late(&mut self, sequent: &Sequent, readings: &[Poly]) -> Attempt {
        let [reading, others @ ..] = readings else { return self.apply(sequent, Rule::DiffWeaken) };
        let rate = Flow::of(&sequent.goal)?.ode.lie(reading).to_poly().ok().and_then(|rate| rate.as_constant());
        let rising =
            rate.filter(|rate| !rate.is_zero()).map_or(reading.clone(), |rate| reading.scale(&rate).primitive());
        let lasts = |prover: &mut Self, lasts: &Sequent| prover.apply(lasts, Rule::DiffInduction);
        self.fork(sequent, Rule::DiffCut { formula: Sign::Ge.of(rising).formula() }, lasts, |prover, rest| {
            prover.too_late(rest, others)
        })
    }

    /// Cuts the readings of these clocks and then the invariant, and ends by dW.
    fn leg(&mut self, sequent: &Sequent, leg: &Leg, clocks: &[Poly]) -> Attempt {
        if let [zero, others @ ..] = clocks {
            let first = leg.first.formula();
            let lasts = |prover: &mut Self, lasts: &Sequent| {
                prover.weaken(lasts, |fact| *fact != first, |prover, lasts| prover.apply(lasts, Rule::DiffInduction))
            };
            let rule = Rule::DiffCut { formula: Sign::Eq.of(zero.clone()).formula() };
            return self.fork(sequent, rule, lasts, |prover, rest| prover.leg(rest, leg, others));
        }
        let (inside, enters) = (leg.inside.0.formula(), (leg.inside.0.clone().into(), leg.inside.1.clone()));
        let lasts = |prover: &mut Self, lasts: &Sequent| {
            let inward =
                |prover: &mut Self, boundary: &Sequent| prover.as_shown(boundary, &leg.definitions, &leg.inward);
            prover.fork(lasts, Rule::Barrier, |prover, start| prover.as_shown(start, &[], &enters), inward)
        };
        self.fork(sequent, Rule::DiffCut { formula: inside.clone() }, lasts, |prover, rest| {
            prover.apply_with(rest, Rule::DiffWeaken, |prover, _, end| {
                let safe = |prover: &mut Self, end: &Sequent| prover.by_signs(end, leg, &inside);
                if leg.ending.is_some() {
                    return safe(prover, end);
                }
                prover.fork(end, TAKE_APART, safe, |prover, goes_on| {
                    prover.apply_with(goes_on, TAKE_APART, |prover, _, over| {
                        let last = |prover: &mut Self, last: &Sequent| prover.as_shown(last, &[], &leg.last);
                        prover.all_but_first(over, &inside, &last)
                    })
                })
            })
        })
    }

    /// Proves a conjunction: its first part by `first`, and the others without the fact `inside`.
    fn all_but_first(
        &mut self,
        sequent: &Sequent,
        inside: &Formula,
        first: &dyn Fn(&mut Self, &Sequent) -> Attempt,
    ) -> Attempt {
        if !matches!(sequent.goal, Formula::And(..)) {
            return first(self, sequent);
        }
        let others = |prover: &mut Self, rest: &Sequent| prover.weaken(rest, |fact| fact != inside, Self::arithmetic);

        self.fork(sequent, TAKE_APART, |prover, part| prover.all_but_first(part, inside, first), others)
    }

    /// Proves a goal from the signs that the invariant `inside` gives to the polynomials of the claim.
    fn by_signs(&mut self, sequent: &Sequent, leg: &Leg, inside: &Formula) -> Attempt {
        let rest = |prover: &mut Self, rest: &Sequent| prover.weaken(rest, |fact| fact != inside, Self::prove);
        if leg.safe.0 == Condition::TRUE {
            return rest(self, sequent);
        }
        let signs = |prover: &mut Self, signs: &Sequent| prover.as_shown(signs, &leg.definitions, &leg.safe);
        self.fork(sequent, Rule::Cut { formula: leg.safe.0.formula() }, signs, rest)
    }
}
