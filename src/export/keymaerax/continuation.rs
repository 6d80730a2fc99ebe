//! [`crate::certificate::Rule::Run`]: the whole ODE becomes a ghost of its clock, by `bDG`.

use petgraph::graph::NodeIndex;

use super::goal::Goal;
use super::lemma::Schema;
use super::shapes::{flow, with_domain, zero};
use crate::algebra::{Poly, Symbol};
use crate::certificate::Course;
use crate::check::{BoundedRun, Flow};
use crate::logic::Comparison::{Eq, Ge, Gt, Le, Lt};
use crate::logic::{Comparison, Formula, Ode, Term};

fn rates(ode: &Ode) -> Vec<Term> {
    ode.equations.iter().map(|(_, rate)| rate.clone()).collect()
}

/// The sum of a term over the variables, each with what stands for its rate.
fn sum(ode: &Ode, rates: &[Term], term: impl Fn(Term, Term) -> Term) -> Term {
    Term::sum(ode.equations.iter().zip(rates).map(|((x, _), rate)| term((*x).into(), rate.clone())))
}

impl Goal<'_> {
    pub fn bounded_run(&mut self, claim: &Formula, course: &Course, premises: &[NodeIndex]) {
        self.note("a run that lasts because it stays bounded");
        let run =
            Flow::of(claim).and_then(|flow| BoundedRun::new(flow, course)).expect("the checker has applied the rule");
        let ((ode, post), clock, duration) = (flow(claim), course.time, Term::from(&course.duration));
        self.absurd();
        self.cut(&run.start, |side| side.prove(premises[0]));
        self.split();
        self.introduce(clock, zero());
        self.cut(&run.inside, |side| side.prove(premises[1]));
        self.cut(&run.short, |side| side.prove(premises[2]));

        let (timed, tame) = (with_domain(&flow(&run.inside).0, Le.of(clock, duration.clone())), flow(&run.short).1);
        let from_premises = |side: &mut Self| {
            side.diff_cut(&ode.domain, Self::close);
            side.diff_cut(&post, |side| side.by_box(claim, clock));
            side.close();
        };
        self.cut(&tame.clone().after(timed.clone()), |side| {
            if let Some(margin) = &course.margin {
                side.keep_positive(&margin.into(), |inner| {
                    inner.monotone(&[], &tame, from_premises);
                    inner.close();
                });
            }
            from_premises(side);
        });

        let unfinished = Eq.of(clock, duration.clone()).negated();
        let stops = unfinished.clone().after(Ode { equations: vec![(clock, Term::int(1))], ..timed.clone() });
        self.cut(&stops, |side| {
            let (system, bound) = (side.quote(with_domain(&ode, Formula::True)), Term::from(&course.bound));
            let ceiling = course.growth.then(|| side.growing_ghost(&ode, &bound, &tame.clone().after(timed.clone())));
            let equations = [ode.equations.clone(), flow(&side.goal).0.equations].concat();
            side.step(format!("bDG({system}, {}, 1)", side.quote(ceiling.map_or(bound.clone(), Term::from))));
            side.goal = unfinished.after(Ode { equations, ..timed.clone() });
            side.first(|side| {
                if let Some(ceiling) = ceiling {
                    return side.below_ghost(&ode, &bound, ceiling, &tame);
                }
                side.monotone(&[], &tame, Self::close);
                side.decide_from(std::slice::from_ref(&run.limit));
            });
            side.monotone(&[], &tame, Self::close);
            side.decide_from(&[Lt.of(clock, duration.clone())]);
        });
        self.wait(clock, &duration, stops);
    }

    /// [`crate::certificate::Rule::DiffMargins`], with the least of the margins as the only one.
    pub fn diff_margins(&mut self, margins: &[Poly], premises: &[NodeIndex]) {
        self.note("the margins stay positive, if they do so as long as none is negative");
        let [open, inside] = [0, 1].map(|index| self.node(premises[index]).sequent.goal.clone());
        let (domain, post) = (flow(&inside).0.domain, flow(&inside).1);
        let margins = Vec::from_iter(margins.iter().map(Term::from));
        let least = |terms: &[Term]| {
            terms.iter().cloned().reduce(|a, b| Term::Min(a.into(), b.into())).expect("there is a margin")
        };
        // Adds the sign of the least from those of all, or the other way.
        let convert = |goal: &mut Self, sign: Comparison, to_least: bool| {
            let prefixes = Vec::from_iter((1..margins.len()).map(|count| (least(&margins[..count]), &margins[count])));
            let (all, one) = (format!("a {sign} 0 & b {sign} 0"), format!("min(a, b) {sign} 0"));
            for index in 0..prefixes.len() {
                let (a, b) = &prefixes[if to_least { index } else { prefixes.len() - 1 - index }];
                goal.lemma(
                    &if to_least { format!("{}; {one}", all.replace('&', ";")) } else { format!("{one}; {all}") },
                    &[("a", a), ("b", b)],
                );
                goal.split();
            }
        };
        self.cut(&inside, |side| side.prove(premises[1]));
        self.start();
        self.cut(&open, |side| side.prove(premises[0]));
        self.split();
        convert(self, Gt, true);
        let from_premise = |side: &mut Self| {
            side.monotone(&[], &post, |side| {
                side.refine(&domain, |side| {
                    side.weaken();
                    convert(side, Ge, false);
                    side.close();
                });
                side.close();
            });
        };
        self.keep_positive(&least(&margins), |side| {
            from_premise(side);
            convert(side, Gt, true);
            side.close();
        });
        from_premise(self);
        self.close();
    }

    /// Adds `margin >= 0` to the domain, where `margin > 0` is a fact. `proof` shows that it stays positive in the new domain.
    fn keep_positive(&mut self, margin: &Term, proof: impl FnOnce(&mut Self)) {
        let (closed, open, ode) = (Ge.of(margin.clone(), zero()), Gt.of(margin.clone(), zero()), flow(&self.goal).0);
        let relax = |side: &mut Self| side.by_lemma("m > 0; m >= 0", &[("m", margin)]);
        self.diff_cut(&closed, |side| {
            side.strengthen(&[], &open, relax);
            let inside = open.clone().after(ode.within(closed.clone()));
            let axiom = closed.clone().implies(Formula::Equiv(side.goal.clone().into(), inside.clone().into()));
            side.cut(&closed, relax);
            side.cut(&inside, proof);
            side.cut_valid(&axiom, |side| side.instance_of("open invariant closure >"));
            side.tautology(&[closed.clone(), inside, axiom]);
        });
    }

    /// Gives the clock a ghost that starts at the squared norm and grows as fast as that may. The fact `known`, a box over
    /// the ODE with the clock, then holds with the ghost too.
    fn growing_ghost(&mut self, ode: &Ode, bound: &Term, known: &Formula) -> Symbol {
        let (ghost, twice) = (self.fresh("g"), Term::int(2) * bound.clone());
        self.introduce(ghost, sum(ode, &rates(ode), |x, _| x.clone() * x));
        self.ghost(ghost, twice.clone(), twice);
        let timer = flow(&self.goal).0;
        let whole = Ode { equations: [&ode.equations[..], &timer.equations].concat(), ..timer };
        self.cut(&flow(known).1.after(whole), |side| side.by_box(known, ghost));
        ghost
    }

    /// Closes the goal of `bDG` that the squared norm stays below the ghost, by dbx.
    fn below_ghost(&mut self, ode: &Ode, bound: &Term, ghost: Symbol, tame: &Formula) {
        let size = sum(ode, &rates(ode), |x, _| x.clone() * x);
        let (starts, gap) = (Eq.of(ghost, size.clone()), Term::from(ghost) - size.clone());
        let invariant = Ge.of(gap.clone(), zero());
        self.goal = Le.of(size, ghost).after(flow(&self.goal).0);
        self.refine(tame, Self::close);
        self.strengthen(&[], &invariant, Self::decide);
        self.cut(&invariant, |side| side.decide_from(&[starts]));
        // This is the derivative as the prover writes it, so Z3 need not see the right-hand sides.
        let rate = |rates: &[Term], bound: &Term| {
            let twice = Term::int(2) * bound.clone();
            twice.clone() * ghost.into() + twice - sum(ode, rates, |x, rate| rate.clone() * x.clone() + x * rate)
        };
        self.differentiate(Some(&(Term::int(2) * bound.clone())), &rate(&rates(ode), bound), |side| {
            let mut schema = Schema::default();
            let (rates, bound) = (schema.names(side, &rates(ode)), schema.name(side, bound));
            let limit = bound.clone() * (Term::int(1) + sum(ode, &rates, |x, _| x.pow(2)));
            let given = Le.of(sum(ode, &rates, |x, rate| x * rate), limit);
            side.deduce(&schema, &[given], Ge.of(rate(&rates, &bound), Term::int(2) * bound.clone() * gap));
            side.close();
        });
    }
}
