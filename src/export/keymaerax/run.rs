//! Runs of an ODE that last for a given time.

use petgraph::graph::NodeIndex;

use super::goal::Goal;
use super::shapes::{flow, with_domain, zero};
use super::vector::DarbouxVector;
use crate::algebra::{Matrix, Poly, Symbol, VectorField};
use crate::certificate::Place;
use crate::logic::Comparison::{Eq, Ge, Le};
use crate::logic::{Formula, Ode, Term};

/// A run from the present state, at which the clock is 0.
pub struct TimedRun<'a> {
    pub ode: &'a Ode,
    pub clock: Symbol,
    pub duration: &'a Term,
    /// It holds up to the duration, and implies that the sum of the squares of the variables is at
    /// most `bound`. So the solution exists for that long.
    pub invariant: Formula,
    pub bound: Term,
}

impl Goal<'_> {
    /// Closes the goal `false`, where `clock = 0` and `duration >= 0` are facts. `lasts` proves the
    /// invariant, and `never_ends` that the clock differs from the duration, with the invariant in
    /// the domain. Their ODE has the clock last, and the domain `clock <= duration`.
    pub fn run(&mut self, run: &TimedRun, lasts: impl FnOnce(&mut Self), never_ends: impl FnOnce(&mut Self)) {
        let TimedRun { ode, clock, duration, invariant, bound } = run;
        let timer =
            Ode { equations: vec![(*clock, Term::int(1))], ..with_domain(ode, Le.of(*clock, Term::clone(duration))) };
        let timed = Ode { equations: [&ode.equations[..], &timer.equations].concat(), ..timer.clone() };
        let unfinished = Eq.of(*clock, Term::clone(duration)).negated();
        let holds = invariant.clone().after(timed.clone());
        self.cut(&holds, lasts);
        let stops = unfinished.clone().after(timer);
        self.cut(&stops, |side| {
            side.step(format!("bDG({}, {}, 1)", side.quote(with_domain(ode, Formula::True)), side.quote(bound)));
            side.goal = unfinished.after(timed);
            side.first(|side| {
                side.monotone(&[], invariant, Self::close);
                side.decide();
            });
            side.diff_cut(invariant, Self::close);
            never_ends(side);
        });
        self.wait(*clock, duration, stops);
    }

    /// [`crate::certificate::Rule::Resume`], where the node shows that the fact implies the condition.
    pub fn resume(&mut self, fact: &Formula, condition: &Formula, node: NodeIndex) {
        let ode = flow(fact).0;
        self.cut(&condition.clone().after(ode.clone()), |side| {
            let index = side.index(fact);
            side.axiom("D[;] differential self compose", "0", Self::position(index));
            side.facts[index] = fact.clone().after(ode.clone());
            side.step("DW(1)");
            side.goal = ode.domain.clone().implies(condition.clone()).after(ode.clone());
            side.monotone(&side.needs(node), fact, Self::close);
            side.assume();
            side.prove(node);
        });
    }

    /// Closes the goal from the fact that a clock on its own never reaches the duration.
    pub fn wait(&mut self, clock: Symbol, duration: &Term, stops: Formula) {
        self.settle(&[Eq.of(clock, zero()), Ge.of(duration.clone(), zero()), stops]);
        let at = self.last();
        self.axiom("DS& differential equation solution", "0", &at);
        self.step(format!("assignb({at}.0.1.1); allL({}, {at})", self.quote(duration)));
        self.decide();
    }

    /// [`crate::certificate::Rule::Solve`]. The difference from the solution stays zero by vdbx.
    pub fn solve(
        &mut self,
        claim: &Formula,
        time: (Symbol, &Term),
        old: &[Symbol],
        path: &[Poly],
        premises: &[NodeIndex],
    ) {
        self.note("a run along the solution");
        let ((ode, post), (clock, duration)) = (flow(claim), time);
        let field = ode.field().expect("the checker has seen a polynomial ODE");
        let (variables, mut starts) = (field.variables(), Vec::new());
        for (x, old) in variables.iter().zip(old) {
            self.snapshot(Place::Fact(self.index(claim)), *x, *old);
            self.split();
            starts.push(Eq.of(*x, *old));
        }
        self.cut(&Ge.of(duration.clone(), zero()), |side| side.prove(premises[0]));
        let denial = self.goal.clone().negated();
        self.cases(&self.goal.clone(), Self::close);
        self.absurd();
        starts.push(self.introduce(clock, zero()));

        let errors: Vec<_> = variables.iter().zip(path).map(|(x, value)| &Poly::var(*x) - value).collect();
        let cofactors = differences(&field, path);
        let system =
            DarbouxVector::new(&errors, |error| (&(&field.lie(error) + &error.derivative(clock))).into(), &cofactors);
        let exact = Formula::all(errors.iter().map(|error| Eq.of(error, zero())));
        let invariant = Formula::all(variables.iter().zip(path).map(|(x, value)| Eq.of(*x, value)));
        let bound = Term::sum(path.iter().map(|value| Term::from(value).pow(2)));
        let lasts = |side: &mut Self| {
            side.settle(&starts);
            side.strengthen(&[], &exact, |side| side.by_signs(std::slice::from_ref(&exact)));
            side.cut(&exact, Self::decide);
            side.split();
            side.stays_zero(&system);
        };
        self.run(&TimedRun { ode: &ode, clock, duration, invariant, bound }, lasts, |side| {
            let (forward, begun) = (Ge.of(clock, zero()), Le.of(zero(), clock));
            let starts = |side: &mut Self| side.decide_from(&[Eq.of(clock, zero())]);
            side.invariant(&forward, starts, &Term::int(1), |side| side.decide_from(&[]));
            side.consequence(&ode.domain, |side| {
                side.cut(&begun, |side| side.decide_from(&[forward]));
                side.prove(premises[1]);
            });
            side.diff_cut(&post, |side| side.by_box(claim, clock));
            side.weaken();
            side.connective(Place::Goal, |_| {});
            side.connective(Place::Fact(side.index(&denial)), |_| {});
            side.prove(premises[2]);
        });
    }
}

/// The matrix `G` with `f(x) - f(y) = G*(x - y)`. Each right-hand side is moved from `x` to `y` one variable at a time.
pub fn differences(field: &VectorField, y: &[Poly]) -> Matrix {
    let row = |(_, rate): &(Symbol, Poly)| {
        let mut rest = rate.clone();
        let difference = |(x, value): (Symbol, &Poly)| {
            let next = rest.substitute(&[(x, value.clone())].into());
            (&std::mem::replace(&mut rest, next) - &rest)
                .div_exact(&(&Poly::var(x) - value))
                .expect("a polynomial has divided differences")
        };
        field.variables().into_iter().zip(y).map(difference).collect()
    };
    Matrix { rows: field.equations.iter().map(row).collect() }
}
