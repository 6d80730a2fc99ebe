//! The flow that has just come from the precondition.
//!
//! A script cannot run an ODE backwards. So it starts from a rational point a little earlier, and
//! shows that within a small ball the flow drives a polynomial down to zero, where the claim fails.
//! Such a ball exists if the flow crosses the boundary at an angle.

use std::collections::BTreeMap;
use std::slice::from_ref;

use num_traits::{Signed, Zero};

use super::goal::Goal;
use super::run::TimedRun;
use super::shapes::{flow, zero};
use crate::algebra::number::{int, ratio};
use crate::algebra::{Monomial, Point, Poly, Rational, Symbol, VectorField};
use crate::certificate::{Place, Root, State};
use crate::logic::Comparison::{Eq, Ge, Gt, Le};
use crate::logic::{Atom, Condition, Formula, Sign, Term};

/// The radius of the ball is halved at most so often.
const HALVINGS: i32 = 64;

/// Each symbol as a polynomial in unknowns that lie between -1 and 1.
struct Region(BTreeMap<Symbol, Poly>);

impl Region {
    /// A lower and an upper bound.
    fn range(&self, poly: &Poly) -> (Rational, Rational) {
        let shifted = poly.substitute(&self.0);
        let centre = shifted.coefficient(&Monomial::one());
        let spread = shifted.terms().map(|(_, coefficient)| coefficient.abs()).sum::<Rational>() - centre.abs();
        (&centre - &spread, centre + spread)
    }

    /// Whether the condition surely holds, where the `level` polynomial has the given sign.
    fn satisfies(&self, condition: &Condition, level: Option<(&Poly, i64)>) -> bool {
        let mut decide = |Atom { poly, sign }: &Atom| {
            if let Some((level, value)) = level
                && let Some(factor) = poly.div_exact(level).and_then(|quotient| quotient.as_constant())
            {
                return Some(sign.admits(&(factor * int(value))));
            }
            let (low, high) = self.range(poly);
            (low.signum() == high.signum()).then(|| sign.admits(&low))
        };
        condition.decide(&mut decide) == Some(true)
    }
}

struct Question {
    field: VectorField,
    start: Condition,
    domain: Condition,
    bad: Condition,
}

/// From `point`, the flow stays in a ball for `duration`, and lowers `level` to zero before that.
struct Passage {
    point: Point,
    radius: Rational,
    duration: Rational,
    level: Poly,
    /// In the ball, the level falls at least this fast.
    descent: Rational,
}

/// The largest power of two that is at most a positive number.
fn power_below(bound: &Rational) -> Rational {
    let power = int(2).pow((bound.numer().bits() as i64 - bound.denom().bits() as i64) as i32);
    if power > *bound { power / int(2) } else { power }
}

/// Narrows the interval of a root to this width.
fn narrow(root: &mut Root, width: &Rational) {
    let sign = |at: &Rational| root.poly.eval(&[(root.name, at.clone())].into()).map(|value| value.signum());
    while &root.high - &root.low > *width {
        let middle = (&root.low + &root.high) / int(2);
        if sign(&middle) == sign(&root.low) { root.low = middle } else { root.high = middle }
    }
}

impl Question {
    fn crossing(&self, state: &State) -> Option<Passage> {
        let mut root = state.root.clone();
        (1..=HALVINGS).find_map(|halvings| {
            let radius = ratio(1, 2).pow(halvings);
            let mut unknown = BTreeMap::new();
            if let Some(root) = &mut root {
                narrow(root, &radius.pow(4));
                let spread = Poly::var(root.name).scale(&(&root.high - &root.low));
                unknown.insert(root.name, &Poly::constant(root.low.clone()) + &spread);
            }
            let at = Region(state.values.iter().map(|(x, value)| (*x, value.substitute(&unknown))).collect());
            self.within(&at, radius)
        })
    }

    fn within(&self, at: &Region, radius: Rational) -> Option<Passage> {
        let centre = |poly: &Poly| poly.substitute(&at.0).coefficient(&Monomial::one());
        let around = |point: &Point, radius: &Rational| {
            let moved =
                point.iter().map(|(x, value)| (*x, &Poly::constant(value.clone()) + &Poly::var(*x).scale(radius)));
            Region(at.0.clone().into_iter().chain(moved).collect())
        };
        let equations = &self.field.equations;
        let anchor: Point = equations.iter().map(|(x, _)| (*x, centre(&Poly::var(*x)))).collect();
        // The ball around the earlier point lies within this box.
        let region = around(&anchor, &(&radius * int(2)));
        let speeds = equations.iter().map(|(_, rate)| region.range(rate)).map(|(low, high)| high.max(-low));
        let duration = power_below(&(&radius / (int(1) + speeds.sum::<Rational>() * int(8))));
        let earlier = |(x, rate): &(Symbol, Poly)| {
            let value = &anchor[x] - centre(rate) * &duration / int(8);
            let grid = &duration * radius.pow(2);
            (*x, if centre(rate).is_zero() { value } else { (value / &grid).round() * grid })
        };
        let point: Point = equations.iter().map(earlier).collect();
        let initial = around(&point, &int(0));

        // The plane across the flow serves where the claim fails all around the state.
        let ahead =
            |(x, rate): &(Symbol, Poly)| (&Poly::var(*x) - &Poly::constant(anchor[x].clone())).scale(&centre(rate));
        let atoms = self.bad.atoms().into_iter().chain(self.domain.atoms());
        let levels = atoms.map(|atom| atom.poly.clone()).chain([equations.iter().map(ahead).sum()]);
        levels.flat_map(|level| [-&level, level]).find_map(|level| {
            let fall = -region.range(&self.field.lie(&level)).1;
            let descent = fall.is_positive().then(|| power_below(&(fall * ratio(7, 8))))?;
            let (low, high) = initial.range(&level);
            let crosses = low.is_positive()
                && high < &descent * &duration
                && initial.satisfies(&self.start, None)
                && [0, 1].into_iter().all(|value| region.satisfies(&self.domain, Some((&level, value))))
                && region.satisfies(&self.bad, Some((&level, 0)));
            crosses.then(|| Passage {
                point: point.clone(),
                radius: radius.clone(),
                duration: duration.clone(),
                level,
                descent,
            })
        })
    }
}

impl Goal<'_> {
    /// [`crate::certificate::Rule::Enter`], at the certificate's state.
    pub fn enter(&mut self, closed: &Formula) {
        let mut claim = closed;
        while let Formula::Forall(_, body) = claim {
            claim = body;
        }
        let Formula::Imply(start, claim) = claim else { unreachable!("the checker has seen an implication") };
        let (ode, post) = flow(claim);
        let state = self.context.checked.certificate().state.clone().unwrap_or_default();
        let parameters = state.values.iter().filter(|(x, _)| !ode.variables().contains(x)).cloned().collect();
        // No interval shows that an irrational parameter satisfies its equation.
        let mut exact = |atom: &Atom| {
            let divides = |root: &Root| atom.poly.substitute(&parameters).div_exact(&root.poly).is_some();
            if state.root.as_ref().is_some_and(divides) { atom.sign.of(Poly::zero()) } else { atom.clone() }.into()
        };
        let mut normal = |formula| Condition::new(formula).expect("the checker has seen polynomials").map(&mut exact);
        let field = ode.field().expect("the checker has seen a polynomial ODE");
        let question =
            Question { field, start: normal(start), domain: normal(&ode.domain), bad: normal(&post).negated() };

        let mut wanted = &closed.symbols() - &ode.variables();
        let values = state.values.iter().filter(|(x, _)| wanted.contains(x));
        let roots: Vec<_> = values.flat_map(|(_, value)| value.symbols()).collect();
        wanted.extend(roots);
        let mut given = state.facts();
        given.retain(|fact| fact.symbols().is_subset(&wanted) && self.facts.contains(fact));
        let known = Formula::all(given.clone()).symbols() == wanted;
        let Some(crossing) = known.then(|| question.crossing(&state)).flatten() else {
            return self
                .give_up("KeYmaera X cannot run an ODE backwards, and the flow crosses no boundary at an angle");
        };

        self.note("from a nearby point, the flow reaches the boundary within a small ball");
        self.absurd();
        self.settle(&[&given[..], from_ref(closed)].concat());
        let Passage { point, radius, duration, level, descent } = &crossing;
        let clock = self.fresh("t");
        let values = point.iter().map(|(x, value)| (*x, Term::rational(value))).chain([(clock, zero())]);
        let mut at_start: Vec<_> = values.map(|(x, value)| self.introduce(x, value)).collect();
        at_start.extend(given.iter().cloned());
        let index = self.index(closed);
        self.strip(index, point.len());
        self.detach(index, |side| side.decide_from(&at_start));

        let (time, limit) = (Poly::var(clock), Term::rational(duration));
        let offsets = point.iter().map(|(x, value)| (&Poly::var(*x) - &Poly::constant(value.clone())).pow(2));
        let room = &Poly::constant(radius.pow(2)) - &offsets.sum();
        let (inside, above) = (Gt.of(&room, zero()), Gt.of(level, zero()));
        let bound = (point.values().map(|value| value.pow(2)).sum::<Rational>() * int(2)).ceil() + int(1);
        // Cuts in `poly >= 0` by dI, for a polynomial that may mention the clock.
        let grows = |goal: &mut Self, poly: Poly, from: &Formula| {
            let (fact, rate) =
                (Sign::Ge.of(poly.clone()).formula(), &question.field.lie(&poly) + &poly.derivative(clock));
            let bound = |side: &mut Self| side.decide_from(&[&given[..], from_ref(from)].concat());
            goal.invariant(&fact, |side| side.decide_from(&at_start), &(&rate).into(), bound);
            fact
        };
        let run =
            TimedRun { ode: &ode, clock, duration: &limit, invariant: inside.clone(), bound: Term::rational(&bound) };
        self.cut_valid(&Ge.of(limit.clone(), zero()), Self::decide);
        let stays_inside = |side: &mut Self| {
            let closure = side.up_to_boundary(&room, &at_start);
            let shrinking = &Poly::constant(radius.pow(2)) - &time.scale(&(radius.pow(2) / duration / int(2)));
            let margin = grows(side, &room - &shrinking, &closure);
            side.weaken();
            side.decide_from(&[margin, Le.of(clock, limit.clone())]);
        };
        self.run(&run, stays_inside, |side| {
            side.diff_cut(&above, |side| {
                let closure = side.up_to_boundary(level, &at_start);
                let near = [&given[..], &[inside.clone(), closure]].concat();
                side.consequence(&ode.domain, |side| side.decide_from(&near));
                side.diff_cut(&post, |side| side.by_box(claim, clock));
                side.weaken();
                side.decide_from(&[&near[..], from_ref(&post)].concat());
            });
            let left = &Poly::constant(duration.clone()) - &time;
            let falling = grows(side, &left.scale(descent) - level, &inside);
            side.weaken();
            side.connective(Place::Goal, |_| {});
            side.decide_from(&[falling, above.clone(), Eq.of(clock, limit.clone())]);
        });
    }

    /// For the postcondition `poly > 0`, adds and returns `poly >= 0` in the domain.
    fn up_to_boundary(&mut self, poly: &Poly, initial: &[Formula]) -> Formula {
        let (closure, (ode, post)) = (Ge.of(poly, zero()), flow(&self.goal));
        self.axiom("open invariant closure >", "1.0", 1);
        self.second(|side| {
            side.goal = closure.clone();
            side.decide_from(initial);
        });
        self.goal = post.after(ode.within(closure.clone()));
        closure
    }
}
