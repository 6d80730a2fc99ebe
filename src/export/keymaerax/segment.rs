//! [`crate::certificate::Rule::Segment`]: a ghost clock, and the axiom that splits a flow at a time.

use petgraph::graph::NodeIndex;

use super::goal::Goal;
use super::shapes::{flow, zero};
use crate::algebra::{Rational, Symbol};
use crate::logic::Comparison::{Eq, Ge, Le};
use crate::logic::{Formula, Ode, Term};

impl Goal<'_> {
    pub fn segment(&mut self, clock: Symbol, duration: &Rational, condition: &Formula, premises: &[NodeIndex]) {
        self.note("a segment of the flow");
        let (claim, (ode, post), end) = (self.goal.clone(), flow(&self.goal), Term::rational(duration));
        let (starts, tick) = (self.introduce(clock, zero()), [(clock, Term::int(1))]);
        let timed = Ode { equations: [&ode.equations[..], &tick].concat(), ..ode.clone() };
        let extended = Formula::Exists(clock, post.clone().after(timed.clone()).into());
        self.suffices(self.text(extended), "equivifyR(1); commuteEquivR(1); byUS(\"DG differential ghost constant\")");
        self.step("existsR(1)");

        // The axiom wants the clock first.
        self.repeat("useAt(\", commute\", 1)", ode.equations.len());
        let turned = Ode { equations: [&tick[..], &ode.equations].concat(), ..ode.clone() };
        let (early, later) = (Le.of(clock, end.clone()), turned.within(Ge.of(clock, end.clone())));
        let goes_on = post.clone().and(Eq.of(clock, end).implies(post.clone().after(later)));
        self.goal = early.clone().and(goes_on.clone().after(turned.within(early.clone())));
        self.suffices(self.text(&self.goal), "byUS(\"timeStep\")");
        self.conjunction(|side| side.decide_from(std::slice::from_ref(&starts)));
        self.step("useAt(\", commute\", 1)");
        self.goal = goes_on.after(timed.within(early));

        let (_, arrives) = flow(&self.node(premises[0]).sequent.goal);
        self.monotone(&self.needs(premises[1]), &arrives, |side| {
            let begins = |side: &mut Self| side.decide_from(std::slice::from_ref(&starts));
            side.invariant(&Ge.of(clock, zero()), begins, &Term::int(1), |side| side.decide_from(&[]));
            side.prove(premises[0]);
        });
        self.conjunction(Self::close);
        self.assume();
        let reached = self.facts[self.facts.len() - 1].clone().implies(condition.clone());
        self.detach(self.index(&reached), Self::close);
        self.cut(&claim, |side| side.prove(premises[1]));
        self.by_box(&claim, clock);
    }
}
