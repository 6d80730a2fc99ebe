//! What a progress formula says about the moment just after, or just before, an anchor.
//!
//! A clock `t` has the value `s` at the anchor, and each derivative `p` in a chain has a value `v`
//! there. In a small enough ball around these, each `p` whose `v` is positive is at least `d`, the
//! radius. If the first derivative that is not zero at the anchor is positive, dI then gives the
//! earlier ones the lower bounds `d*u`, `d*u^2/2` and so on, for the distance `u` in time.
//!
//! A script cannot run an ODE backwards. So before the anchor it shows instead that a run which
//! breaks one of these bounds would break it ever after, and never reach the anchor.

use std::collections::BTreeMap;

use super::goal::Goal;
use super::lemma::Schema;
use super::shapes::{flow, implication, zero};
use super::vector::DarbouxVector;
use crate::algebra::{Integer, Matrix, Poly, Rational, Symbol, VectorField};
use crate::certificate::Chain;
use crate::check::Progress;
use crate::logic::Comparison::{Eq, Ge, Gt, Le, Lt};
use crate::logic::{Atom, Condition, Formula, Sign, Term};

/// Z3 finds a radius for so many values at once.
const VALUES_PER_LEMMA: usize = 4;

pub struct Local {
    pub clock: Symbol,
    pub anchor: Symbol,
    /// Before the anchor: the hypotheses of the postcondition, which say that the run ends there.
    pub ending: Option<Vec<Formula>>,
    /// The ODE in the direction that leads away from the anchor.
    field: VectorField,
    values: BTreeMap<Poly, Term>,
    /// The chains whose polynomials may become positive, and those that may stay zero.
    rising: Vec<Vec<Poly>>,
    flat: Vec<(Vec<Poly>, Matrix)>,
    /// The progress formula, in terms of the values.
    pub trend: Formula,
    radius: Term,
}

impl Local {
    /// Plans the progress into a set, along `field`. For the time before the anchor that is the
    /// reversed ODE, and the caller sets [`Self::ending`].
    pub fn new(
        goal: &Goal,
        (clock, anchor): (Symbol, Symbol),
        field: VectorField,
        chains: &[Chain],
        set: &Condition,
    ) -> Self {
        let progress = Progress::new(&field, chains).expect("the checker has seen the chains");
        let (values, rising, flat) = Default::default();
        let mut local =
            Self { clock, anchor, ending: None, field, values, rising, flat, trend: Formula::True, radius: zero() };
        let trend = set.map(&mut |Atom { poly, sign }| {
            let mut ways = Vec::new();
            for signed in
                [(*sign != Sign::Eq).then(|| poly.clone()), (*sign == Sign::Ne).then(|| -poly)].iter().flatten()
            {
                let chain = progress.chain(signed).0.to_vec();
                local.name(goal, &chain);
                ways.push(local.positive(&chain));
                if !local.rising.contains(&chain) {
                    local.rising.push(chain);
                }
            }
            let complete = chains.iter().find(|chain| chain.poly == *poly || chain.poly == -poly);
            if let Some(cofactors) = complete.and_then(|chain| chain.cofactors.as_ref()).filter(|_| !sign.is_strict()) {
                let chain = progress.chain(poly).0.to_vec();
                local.name(goal, &chain);
                ways.push(local.zero(&chain));
                if local.flat.iter().all(|(known, _)| *known != chain) {
                    local.flat.push((chain, Matrix::companion(cofactors)));
                }
            }
            Condition::any(ways)
        });
        local.trend = trend.formula();
        local
    }

    fn name(&mut self, goal: &Goal, chain: &[Poly]) {
        for poly in chain {
            let value = || if poly.degree() == 0 { poly.into() } else { goal.fresh("v").into() };
            self.values.entry(poly.clone()).or_insert_with(value);
        }
    }

    fn is(&self, sign: Sign, poly: &Poly) -> Condition {
        sign.of(self.values[poly].to_poly().expect("a value is a name or a number")).into()
    }

    /// The first value that is not zero is positive.
    fn positive(&self, chain: &[Poly]) -> Condition {
        chain.first().map_or(Condition::FALSE, |first| Condition::any([self.is(Sign::Gt, first), self.later(chain)]))
    }

    fn later(&self, chain: &[Poly]) -> Condition {
        Condition::all([self.is(Sign::Eq, &chain[0]), self.positive(&chain[1..])])
    }

    fn zero(&self, chain: &[Poly]) -> Condition {
        Condition::all(chain.iter().map(|poly| self.is(Sign::Eq, poly)))
    }

    /// The names of the values, with their polynomials.
    pub fn named(&self) -> Vec<(Symbol, Term)> {
        let named = |(poly, value): (&Poly, &Term)| value.symbols().first().map(|name| (*name, poly.into()));
        self.values.iter().filter_map(named).collect()
    }

    pub fn now(&self) -> Formula {
        Eq.of(self.clock, self.anchor)
    }

    /// The distance in time from the anchor.
    pub fn elapsed(&self) -> Term {
        let (t, s) = (Term::from(self.clock), Term::from(self.anchor));
        if self.ending.is_some() { s - t } else { t - s }
    }

    /// The polynomials that the ball keeps near their values.
    fn watched(&self) -> Vec<&Poly> {
        self.values.keys().filter(|poly| self.rising.iter().any(|chain| chain.contains(poly))).collect()
    }

    /// Adds facts about the radius, which is small against each positive value.
    pub fn choose_radius(&mut self, goal: &mut Goal) {
        let values: Vec<Term> = self.watched().into_iter().map(|poly| self.values[poly].clone()).collect();
        let (mut radius, mut found, before) = (Term::int(1), Vec::new(), goal.facts.len());
        for chunk in values.chunks(VALUES_PER_LEMMA) {
            let name = goal.fresh("d");
            let smaller = [Gt.of(name, zero()), Le.of(name, radius.clone())];
            let facts = Formula::all(smaller.into_iter().chain(chunk.iter().map(|value| small(&name.into(), value))));
            let positive = found.first().map(|_| Gt.of(radius.clone(), zero()));
            goal.deduce(&Schema::default(), positive.as_slice(), Formula::Exists(name, facts.clone().into()));
            goal.obtain(goal.facts.len() - 1);
            found.push(facts);
            radius = name.into();
        }
        if found.len() != 1 {
            let bounds = [Gt.of(radius.clone(), zero()), Le.of(radius.clone(), Term::int(1))];
            let facts = Formula::all(bounds.into_iter().chain(values.iter().map(|value| small(&radius, value))));
            goal.deduce(&Schema::default(), &found, facts);
            found.iter().for_each(|_| goal.hide(before));
        }
        self.radius = radius;
    }

    pub fn radius(&self) -> Term {
        self.radius.clone()
    }

    /// How far the clock and the polynomials are from the anchor, for some way to write a polynomial.
    fn offsets(&self, mut term: impl FnMut(&Poly) -> Term) -> Vec<Term> {
        let offsets = self.watched().into_iter().filter(|poly| poly.degree() > 0);
        [self.elapsed()].into_iter().chain(offsets.map(|poly| term(poly) - self.values[poly].clone())).collect()
    }

    /// The square of the distance from the anchor.
    pub fn distance(&self) -> Term {
        Term::sum(self.offsets(|poly| poly.into()).into_iter().map(|offset| offset.pow(2)))
    }

    /// Its derivative, away from the anchor.
    pub fn speed(&self) -> Term {
        let moving = self.watched().into_iter().filter(|poly| poly.degree() > 0);
        let rates = [Term::int(1)].into_iter().chain(moving.map(|poly| Term::from(&self.field.lie(poly))));
        Term::int(2) * Term::sum(self.offsets(|poly| poly.into()).into_iter().zip(rates).map(|(a, b)| a * b))
    }

    pub fn ball(&self) -> Formula {
        Gt.of(self.radius().pow(2) - self.distance(), zero())
    }

    /// At the anchor, adds the fact that the distance is zero.
    pub fn centred(&self, goal: &mut Goal) {
        let (mut schema, mut hypotheses) = (Schema::default(), vec![self.now()]);
        let offsets = self.offsets(|poly| {
            let name = schema.name(goal, &poly.into());
            hypotheses.push(Eq.of(self.values[poly].clone(), name.clone()));
            name
        });
        goal.deduce(&schema, &hypotheses, Eq.of(Term::sum(offsets.into_iter().map(|offset| offset.pow(2))), zero()));
    }

    /// Adds `guard -> term >= 0` to the domain, for a guard on the values. `anchored` shows
    /// `term >= 0` at the anchor, and `bound` that `rate`, its derivative away from the anchor, is
    /// at least 0 or the cofactor times the term. Both may use the guard.
    pub fn maintain<'a>(
        &self,
        goal: &mut Goal<'a>,
        guard: Option<Formula>,
        (term, rate, cofactor): (&Term, &Term, Option<&Term>),
        anchored: impl FnOnce(&mut Goal<'a>),
        bound: impl FnOnce(&mut Goal<'a>),
    ) {
        let (holds, guard) = (Ge.of(term.clone(), zero()), guard.as_slice());
        let guarded = implication(guard, holds.clone());
        let Some(ending) = &self.ending else {
            return goal.diff_cut(&guarded, |side| {
                let main = |side: &mut Goal<'a>| {
                    side.cut(&holds, anchored);
                    side.lasts(cofactor, rate, bound);
                };
                let [guard] = guard else { return main(side) };
                side.cases(guard, |side| {
                    side.drop_hypothesis();
                    main(side);
                });
                let fails = [guard.clone().negated()];
                side.monotone(&[], &fails[0], |side| side.vacuous(&fails));
                side.tautology(&fails);
            });
        };
        let post = flow(&goal.goal).1;
        goal.strengthen(&[], &guarded.clone().implies(post), |side| {
            side.open(0, ending.len());
            side.detach(0, |side| {
                side.open(0, guard.len());
                anchored(side);
            });
            ending.iter().for_each(|_| side.detach(0, Goal::close));
            side.close();
        });
        goal.irreversible(|side| {
            let mut schema = Schema::default();
            let name = schema.name(side, term);
            let broken = implication(guard, Ge.of(name.clone(), zero())).negated();
            let parts = [guard, &[Lt.of(name, zero())]].concat();
            side.deduce(&schema, std::slice::from_ref(&broken), Formula::all(parts.clone()));
            side.strengthen(guard, &Lt.of(term.clone(), zero()), |side| {
                side.deduce(&schema, &parts, broken.clone());
                side.close();
            });
            side.lasts(cofactor.map(|cofactor| -cofactor.clone()).as_ref(), &-rate.clone(), |side| {
                side.cut(&Ge.of(rate.clone(), cofactor.map_or_else(zero, |g| g.clone() * term.clone())), bound);
                match cofactor {
                    Some(g) => side.by_lemma("l >= g*p; -l <= (-g)*p", &[("l", rate), ("g", g), ("p", term)]),
                    None => side.by_lemma("l >= 0; -l <= 0", &[("l", rate)]),
                }
            });
        });
    }

    /// Adds to the domain that the distance in time is not negative.
    pub fn orient(&self, goal: &mut Goal) {
        let anchored = |side: &mut Goal| side.decide_from(&[self.now()]);
        self.maintain(goal, None, (&self.elapsed(), &Term::int(1), None), anchored, |side| side.decide_from(&[]));
    }

    /// `poly - d*u^k/k!` for the first polynomial of a chain with `k` more.
    fn margin(&self, poly: Term, chain: &[Poly]) -> Term {
        let order = chain.len() - 1;
        let factorial = Term::rational(&Rational::from((1..=order).map(Integer::from).product::<Integer>()));
        poly - match order {
            0 => self.radius(),
            1 => self.radius() * self.elapsed(),
            _ => self.radius() * self.elapsed().pow(order as i32) / factorial,
        }
    }

    fn near(&self, poly: &Poly, term: Term) -> Formula {
        Gt.of(self.values[poly].clone(), zero()).implies(Ge.of(term, self.radius()))
    }

    /// Adds `conclusion` about the first polynomial of a chain, from its bounds in the domain.
    fn estimate(&self, goal: &mut Goal, chain: &[Poly], conclusion: impl Fn(Term) -> Formula) -> Formula {
        let mut schema = Schema::default();
        let name = schema.name(goal, &(&chain[0]).into());
        let mut hypotheses = vec![Gt.of(self.radius(), zero()), self.near(&chain[0], name.clone())];
        if chain.len() > 1 {
            hypotheses.extend([Ge.of(self.elapsed(), zero()), Le.of(self.elapsed(), Term::int(1))]);
            hypotheses.push(self.later(chain).formula().implies(Ge.of(self.margin(name.clone(), chain), zero())));
        }
        goal.deduce(&schema, &hypotheses, self.positive(chain).formula().implies(conclusion(name)))
    }

    /// Adds the bounds to a domain that has the ball and the orientation.
    pub fn bound(&self, goal: &mut Goal) {
        self.stay_near(goal);
        let positive = Gt.of(self.radius(), zero());
        goal.split();
        goal.keep(|fact| *fact == positive || fact.symbols().is_disjoint(&self.radius.symbols()));
        for chain in self.rising.iter().flat_map(|chain| (0..chain.len() - 1).rev().map(|order| &chain[order..])) {
            let (term, next) = (Term::from(&chain[0]), &chain[1..]);
            let (margin, rate) = (self.margin(term.clone(), chain), self.margin((&next[0]).into(), next));
            let anchored = |side: &mut Goal| {
                let mut schema = Schema::default();
                let name = schema.name(side, &term);
                let value = Eq.of(self.values[&chain[0]].clone(), name.clone());
                let hypotheses = [self.now(), value, self.is(Sign::Eq, &chain[0]).formula()];
                side.deduce(&schema, &hypotheses, Ge.of(self.margin(name, chain), zero()));
                side.close();
            };
            self.maintain(goal, Some(self.later(chain).formula()), (&margin, &rate, None), anchored, |side| {
                self.estimate(side, next, |name| Ge.of(self.margin(name, next), zero()));
                side.discharge(1);
                side.close();
            });
        }
        for (chain, cofactors) in &self.flat {
            let system = DarbouxVector::new(chain, |poly| (&self.field.lie(poly)).into(), cofactors);
            let ([norm, rate, cofactor], guard) = (system.norm(), self.zero(chain).formula());
            let anchored = |side: &mut Goal| {
                for (poly, term) in chain.iter().zip(&system.vector) {
                    side.lemma("v = p; v = 0; p = 0", &[("v", &self.values[poly]), ("p", term)]);
                }
                side.norm_vanishes(&system.vector);
                side.close();
            };
            self.maintain(goal, Some(guard), (&norm, &rate, Some(&cofactor)), anchored, |side| {
                side.norm_bound(&system)
            });
        }
    }

    /// Adds to the domain what the ball says about each coordinate.
    fn stay_near(&self, goal: &mut Goal) {
        let near = self.watched().into_iter().map(|poly| self.near(poly, poly.into()));
        goal.consequence(&Formula::all([Le.of(self.elapsed(), Term::int(1))].into_iter().chain(near)), |side| {
            let mut schema = Schema::default();
            let squares: Vec<_> = self.offsets(|poly| poly.into()).into_iter().map(|offset| offset.pow(2)).collect();
            let (names, limit) = (schema.names(side, &squares), schema.name(side, &self.radius().pow(2)));
            let mut hypotheses: Vec<_> = names.iter().map(|name| Ge.of(name.clone(), zero())).collect();
            hypotheses.push(Gt.of(limit.clone() - Term::sum(names.clone()), zero()));
            side.deduce(&schema, &hypotheses, Formula::all(names.into_iter().map(|name| Lt.of(name, limit.clone()))));
            side.split();
            side.lemma("d > 0; d <= 1; u^2 < d^2; u <= 1", &[("d", &self.radius), ("u", &self.elapsed())]);
            for poly in self.watched() {
                let close = if poly.degree() == 0 { "" } else { "(p - v)^2 < d^2;" };
                let letters = [("d", &self.radius), ("p", &poly.into()), ("v", &self.values[poly])];
                side.lemma(&format!("d > 0; v > 0 -> 2*d <= v; {close} v > 0 -> p >= d"), &letters);
            }
            side.close();
        });
    }

    /// From the bounds as facts, adds and returns facts that tie the signs of the polynomials, away
    /// from the anchor, to the trend.
    pub fn signs(&self, goal: &mut Goal) -> Vec<Formula> {
        let mut facts = vec![self.trend.clone(), Ge.of(self.elapsed(), zero())];
        for chain in &self.rising {
            facts.push(self.estimate(goal, chain, |name| self.now().or(Gt.of(name, zero()))));
        }
        for (chain, cofactors) in &self.flat {
            let system = DarbouxVector::new(chain, |_| zero(), cofactors);
            let guard = self.zero(chain).formula();
            let fact = guard.clone().implies(Eq.of(&chain[0], zero()));
            goal.cut(&fact, |side| {
                side.assume();
                let [norm, ..] = system.norm();
                side.detach(side.index(&guard.implies(Ge.of(norm, zero()))), Goal::close);
                side.entries_vanish(&system.vector);
                side.close();
            });
            facts.push(fact);
        }
        facts
    }
}

fn small(radius: &Term, value: &Term) -> Formula {
    Gt.of(value.clone(), zero()).implies(Le.of(Term::int(2) * radius.clone(), value.clone()))
}

impl Goal<'_> {
    /// For the goal `[{x' = f & Q}](A -> P)`, goes on with `[{x' = f & Q & A}]P`. `proof` shows, from
    /// `Q`, `!A` and the facts that last, that `!A` lasts.
    pub fn irreversible(&mut self, proof: impl FnOnce(&mut Self)) {
        let (ode, post) = flow(&self.goal);
        let Formula::Imply(condition, post) = post else { panic!("the postcondition is not an implication") };
        let (condition, broken) = (Formula::clone(&condition), Formula::Not(condition));
        self.step("useAt(\"DCC\", \"1\", 1); andRRule(1)");
        self.second(|side| {
            side.goal = broken.clone().implies(broken.after(ode.clone())).after(ode.clone());
            side.weaken();
            side.assume();
            proof(side);
        });
        self.goal = Formula::clone(&post).after(ode.within(condition));
    }
}
