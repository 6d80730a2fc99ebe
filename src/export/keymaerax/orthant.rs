//! The orthant rule, by Gronwall's argument with one ghost.
//!
//! Let `n = max(-y, 0)` for each species `y`. A rate is `f = a + g*x - Σ d*n`, where `a` is its value at `x = 0` with each
//! `y + n` for `y`, so `a >= 0` by the premise. The ghost `e' = Σ |g|*e + Σ |d|*n` starts at 0 and keeps each `x + e >= 0`.
//! Then `n <= e`, so `e` grows at most in proportion to itself, and stays 0.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graph::NodeIndex;

use super::goal::Goal;
use super::lemma::Schema;
use super::shapes::{flow, implication, universal, zero};
use crate::algebra::{Poly, Symbol};
use crate::logic::Comparison::{Eq, Ge};
use crate::logic::{Formula, Term};

struct Species {
    x: Term,
    rate: Term,
    premise: NodeIndex,
    /// `g`
    own: Term,
    /// Each other species in the rate, with its `d`.
    slopes: Vec<(Symbol, Term)>,
}

fn size(term: &Term) -> Term {
    Term::Max(term.clone().into(), (-term.clone()).into())
}

fn deficit(y: Symbol) -> Term {
    Term::Max((-Term::from(y)).into(), zero().into())
}

/// A sum that starts with 0, as the lemmas below build it.
fn total(parts: impl IntoIterator<Item = Term>) -> Term {
    parts.into_iter().fold(zero(), |sum, part| sum + part)
}

impl Species {
    fn new(goal: &Goal, (x, rate): &(Symbol, Term), moving: &BTreeSet<Symbol>, premise: NodeIndex) -> Self {
        let whole = rate.to_poly().expect("the checker has seen a polynomial");
        let mut rest = whole.substitute(&[(*x, Poly::zero())].into());
        let quotient = |a: &Poly, b: &Poly, by: Symbol| Term::from(&(a - b).div_rem(&Poly::var(by)).0);
        let (own, mut slopes, mut deficits) = (quotient(&whole, &rest, *x), Vec::new(), BTreeMap::new());
        for y in rate.symbols().into_iter().filter(|y| y != x && moving.contains(y)) {
            let n = goal.fresh("n");
            let shifted = rest.substitute(&[(y, &Poly::var(y) + &Poly::var(n))].into());
            deficits.insert(n, deficit(y));
            slopes.push((y, quotient(&shifted, &rest, n).rewrite(&|term| term.replaced(&deficits))));
            rest = shifted;
        }
        Self { x: (*x).into(), rate: rate.clone(), premise, own, slopes }
    }

    /// `Σ |d|*n`
    fn error(&self) -> Term {
        total(self.slopes.iter().map(|(y, d)| size(d) * deficit(*y)))
    }

    fn bounds(&self) -> [Formula; 3] {
        let rate = Ge.of(self.rate.clone() + self.error(), self.own.clone() * self.x.clone());
        [Ge.of(self.error(), zero()), Ge.of(size(&self.own), zero()), rate]
    }

    /// Adds [`Self::bounds`] as facts.
    fn show_bounds(&self, goal: &mut Goal) {
        let (before, sequent) = (goal.facts.clone(), &goal.node(self.premise).sequent);
        let Term::Symbol(x) = self.x else { unreachable!("a species is a symbol") };
        let lifted = self.slopes.iter().map(|(y, _)| (*y, Term::from(*y) + deficit(*y)));
        let values: Vec<(Symbol, Term)> = [(x, zero())].into_iter().chain(lifted).collect();
        let variables = Vec::from_iter(values.iter().map(|(y, _)| *y));
        let (moving, constant): (Vec<_>, Vec<_>) =
            sequent.facts.iter().cloned().partition(|fact| variables.iter().any(|y| fact.symbols().contains(y)));
        let body = implication(&moving, sequent.goal.clone());
        self.slopes.iter().for_each(|(y, _)| drop(goal.lemma("y + max(-y, 0) >= 0", &[("y", &(*y).into())])));
        goal.cut(&universal(&variables, body.clone()), |side| {
            side.settle(&constant);
            side.open(variables.len(), moving.len());
            side.prove(self.premise);
        });
        values.iter().for_each(|(_, value)| goal.step(format!("allL({}, {})", goal.quote(value), goal.last())));
        let values = values.into_iter().collect();
        *goal.facts.last_mut().expect("the premise is a fact") = body.rewrite(&|term| term.replaced(&values));
        goal.discharge(moving.len());

        let (mut error, mut loss) = (zero(), zero());
        goal.lemma("0 >= 0", &[]);
        for (y, d) in &self.slopes {
            let more = "t + max(d, -d)*max(-y, 0)";
            let letters = [("t", &error), ("u", &loss), ("d", d), ("y", &(*y).into())];
            goal.lemma(&format!("t >= u; t >= 0; {more} >= u + d*max(-y, 0) & {more} >= 0"), &letters);
            goal.split();
            (error, loss) = (error + size(d) * deficit(*y), loss + d.clone() * deficit(*y));
        }
        let (lifted, mut schema) = (self.rate.rewrite(&|term| term.replaced(&values)), Schema::default());
        let names: BTreeMap<_, _> =
            self.slopes.iter().map(|(y, _)| (deficit(*y), schema.name(goal, &deficit(*y)))).collect();
        let identity = Eq.of(self.rate.clone(), lifted.clone() + self.own.clone() * self.x.clone() - loss.clone());
        goal.deduce(&schema, &[], identity.rewrite(&|term| names.get(&term).cloned().unwrap_or(term)));
        let product = self.own.clone() * self.x.clone();
        let letters = [("f", &self.rate), ("a", &lifted), ("p", &product), ("t", &error), ("u", &loss)];
        goal.lemma("a >= 0; f = a + p - u; t >= u; f + t >= p", &letters);
        goal.lemma("max(g, -g) >= 0", &[("g", &self.own)]);
        goal.settle(&[before, self.bounds().into()].concat());
    }
}

impl Goal<'_> {
    /// Adds that a sum of nonnegative parts is at least one of them, or at least 0.
    fn exceeds_part(&mut self, parts: &[Term], part: &Term) {
        let mut schema = Schema::default();
        let (letters, least) = (schema.names(self, parts), schema.name(self, part));
        let signs = Vec::from_iter(letters.iter().map(|letter| Ge.of(letter.clone(), zero())));
        self.deduce(&schema, &signs, Ge.of(total(letters), least));
    }

    /// dC with `term >= 0` by dbx, where `rate` is letter for letter the derivative of the term.
    fn stays_nonnegative(&mut self, term: Term, (cofactor, rate): (&Term, &Term), bound: impl FnOnce(&mut Self)) {
        let formula = Ge.of(term, zero());
        self.diff_cut(&formula, |side| {
            let start = Vec::from_iter(
                side.facts.iter().filter(|fact| !fact.symbols().is_disjoint(&formula.symbols())).cloned(),
            );
            side.cut(&formula, |first| first.decide_from(&start));
            side.differentiate(Some(cofactor), rate, bound);
        });
    }

    /// [`crate::certificate::Rule::Orthant`]
    pub fn orthant(&mut self, premises: &[NodeIndex]) {
        self.note("the orthant is kept, by a ghost that bounds how far a species is below 0");
        self.initially(premises[0]);
        self.refine(&Formula::True, |side| {
            side.weaken();
            side.close();
        });
        let (ode, post) = flow(&self.goal);
        self.settle(std::slice::from_ref(&post));
        let (moving, e) = (&post.symbols() & &ode.variables(), self.fresh("deficit"));
        let equations = ode.equations.iter().filter(|(x, _)| moving.contains(x)).zip(&premises[1..]);
        let all = Vec::from_iter(equations.map(|(equation, premise)| Species::new(self, equation, &moving, *premise)));
        let (sizes, errors): (Vec<_>, Vec<_>) = all.iter().map(|species| (size(&species.own), species.error())).unzip();
        let (slope, offset) = (total(sizes.clone()), total(errors.clone()));
        self.introduce(e, zero());
        self.ghost(e, slope.clone(), offset.clone());
        let (e, bounds) = (Term::from(e), Formula::all(all.iter().flat_map(Species::bounds)));
        let growth = slope.clone() * e.clone() + offset.clone();
        self.consequence(&bounds, |side| {
            all.iter().for_each(|species| species.show_bounds(side));
            side.close();
        });
        self.stays_nonnegative(e.clone(), (&slope, &growth), |side| {
            side.exceeds_part(&errors, &zero());
            side.by_lemma("t >= 0; p + t >= p", &[("t", &offset), ("p", &(slope.clone() * e.clone()))]);
        });
        for Species { x, rate, own, .. } in &all {
            let error = &errors[all.iter().position(|other| other.x == *x).expect("it is a species")];
            self.stays_nonnegative(x.clone() + e.clone(), (own, &(rate.clone() + growth.clone())), |side| {
                side.exceeds_part(&errors, error);
                side.exceeds_part(&sizes, &size(own));
                let letters =
                    [("x", x), ("f", rate), ("g", own), ("e", &e), ("k", &slope), ("t", &offset), ("u", error)];
                side.by_lemma("e >= 0; f + u >= g*x; t >= u; k >= max(g, -g); f + (k*e + t) >= g*(x + e)", &letters);
            });
        }
        let weights = Vec::from_iter(all.iter().map(|species| total(species.slopes.iter().map(|(_, d)| size(d)))));
        let weight = total(weights.clone());
        self.stays_nonnegative(-e.clone(), (&(slope.clone() + weight.clone()), &-growth), |side| {
            side.lemma("0 <= 0*e", &[("e", &e)]);
            for (index, species) in all.iter().enumerate() {
                let (mut t, mut w) = (zero(), zero());
                for (y, d) in &species.slopes {
                    let step = "t <= w*e; e >= 0; y + e >= 0; t + max(d, -d)*max(-y, 0) <= (w + max(d, -d))*e";
                    side.lemma(step, &[("t", &t), ("w", &w), ("e", &e), ("d", d), ("y", &(*y).into())]);
                    (t, w) = (t + size(d) * deficit(*y), w + size(d));
                }
                let (u, v) = (total(errors[..index].to_vec()), total(weights[..index].to_vec()));
                let letters = [("t", &t), ("w", &w), ("u", &u), ("v", &v), ("e", &e)];
                side.lemma("u <= v*e; t <= w*e; u + t <= (v + w)*e", &letters);
            }
            let letters = [("t", &offset), ("w", &weight), ("k", &slope), ("e", &e)];
            side.by_lemma("t <= w*e; -(k*e + t) >= (k + w)*(-e)", &letters);
        });
        self.weaken();
        all.iter().for_each(|species| drop(self.lemma("x + e >= 0; -e >= 0; x >= 0", &[("x", &species.x), ("e", &e)])));
        self.close();
    }
}
