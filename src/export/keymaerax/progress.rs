//! The rules that rest on progress formulas: sAI by real induction, and the escape from a set.

use std::collections::BTreeMap;

use petgraph::graph::NodeIndex;

use super::goal::Goal;
use super::local::Local;
use super::shapes::{flow, implication, universal, with_domain, zero};
use crate::algebra::{Poly, Symbol};
use crate::certificate::{Chain, Place};
use crate::logic::Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
use crate::logic::{Condition, Formula, Ode, Term};

fn normal(formula: &Formula) -> Condition {
    Condition::new(formula).expect("the checker has seen polynomials")
}

fn clocked(ode: &Ode, clock: Symbol, domain: Formula) -> Ode {
    Ode { equations: [&[(clock, Term::int(1))], &ode.equations[..]].concat(), ..with_domain(ode, domain) }
}

/// The set, or the outside of a conjunct of the domain that has a chain.
fn stays_or_leaves(set: Condition, domain: &Formula, chains: &[Chain]) -> (Condition, Vec<Formula>) {
    let chained = |poly: &Poly| chains.iter().any(|chain| chain.poly == *poly || chain.poly == -poly);
    let mut parts: Vec<_> = domain.conjuncts().into_iter().cloned().collect();
    parts.retain(|part| Condition::new(part).is_ok_and(|part| part.atoms().iter().any(|atom| chained(&atom.poly))));
    (Condition::any([set].into_iter().chain(parts.iter().map(|part| normal(part).negated()))), parts)
}

/// One of the two premises of sAI about progress. An open side has none.
struct Side<'a> {
    chains: &'a [Chain],
    premise: Option<NodeIndex>,
}

impl Goal<'_> {
    pub fn semialgebraic(&mut self, forward: &[Chain], backward: &[Chain], premises: &[NodeIndex]) {
        self.note("sAI: real induction");
        let (ode, post) = flow(&self.goal);
        let open = |set: Condition| set.atoms().iter().all(|atom| atom.sign.is_strict());
        let forward = Side { chains: forward, premise: (!open(normal(&post))).then(|| premises[1]) };
        let last = premises[premises.len() - 1];
        let backward = Side { chains: backward, premise: (!open(normal(&post).negated())).then_some(last) };
        self.initially(premises[0]);
        let needs: Vec<_> = premises[1..].iter().flat_map(|premise| self.needs(*premise)).collect();
        self.settle(&[self.lasting(&needs, &ode.variables()), vec![post.clone()]].concat());

        let time = (self.fresh("t"), self.fresh("s"));
        let (now, (t, s)) = (Eq.of(time.0, time.1), time);
        let moves = |within: &Formula| self.moves(&clocked(&ode, t, within.clone().or(now.clone())), time);
        let so_far = clocked(&ode, t, ode.domain.clone().and(post.clone().or(now.clone())));
        let step = format!("({}) & ({} -> {})", self.text(&post), moves(&ode.domain), moves(&post));
        let induction = format!("\\forall {s} [{}]({t} = {s} -> {step})", self.text(&so_far));
        self.suffices(induction, "equivifyR(1); commuteEquivR(1); byUS(\"RI& real induction\")");
        self.step("allR(1)");
        // Our formulas have no diamonds. The script never prints the one that stands in for them.
        let diamond = Formula::False.after(so_far.clone()).negated();
        self.goal = now.clone().implies(post.clone().and(diamond.clone().implies(diamond))).after(so_far);

        let arrives = now.implies(post.clone());
        self.diff_cut(&arrives, |side| side.arrive(&ode, &post, time, &backward));
        self.note("a run that is inside stays inside for a moment");
        self.weaken();
        self.assume();
        self.detach(self.index(&arrives), Self::close);
        self.conjunction(Self::close);
        self.assume();
        let (set, domain) = stays_or_leaves(normal(&post), &ode.domain, forward.chains);
        let stays = forward.premise.map_or(post.clone(), |premise| self.node(premise).sequent.goal.clone());
        if let Some(premise) = forward.premise {
            self.cut(&stays, |side| side.prove(premise));
        }
        let mut local = Local::new(self, time, ode.field().expect("a polynomial ODE"), forward.chains, &set);
        let facts = self.anchor(&mut local, &stays);
        let near = clocked(&ode, t, ode.domain.clone().or(local.now()).and(local.ball()));
        self.step(format!("dR({}, 1)", self.quote(&near.domain)));
        self.first(|side| {
            side.step("useAt(\"Uniq uniqueness\", \"1\", 1); andRRule(1); <(id, nil)");
            side.moves_in_ball(&local);
        });
        self.goal = post.or(local.now()).after(near);
        self.settle(&facts);
        local.orient(self);
        local.bound(self);
        self.weaken();
        let within = ode.domain.clone().or(local.now());
        let chained = Formula::all(domain).or(local.now());
        self.cut(&chained, |side| side.tautology(&[within]));
        let signs = local.signs(self);
        self.by_signs(&[signs, vec![chained]].concat());
    }

    /// The text of the diamond which says that the clock can leave the anchor.
    fn moves(&self, ode: &Ode, (clock, anchor): (Symbol, Symbol)) -> String {
        format!("<{}>{clock} != {anchor}", self.text(ode))
    }

    /// Names the values at the anchor, which is now, and turns a progress formula that is a fact
    /// into the trend. Returns the facts that it takes to go on.
    fn anchor(&mut self, local: &mut Local, progress: &Formula) -> Vec<Formula> {
        let mut facts: Vec<_> = local.named().into_iter().map(|(name, term)| self.introduce(name, term)).collect();
        self.cut(&local.trend, |side| side.by_signs(&[&facts[..], std::slice::from_ref(progress)].concat()));
        local.choose_radius(self);
        facts.extend([local.now(), local.trend.clone(), self.facts[self.facts.len() - 1].clone()]);
        facts
    }

    /// Closes the goal that the clock can leave the anchor within the ball.
    fn moves_in_ball(&mut self, local: &Local) {
        self.axiom("Cont continuous existence", "1", 1);
        self.goal = Ne.of(Term::int(1), zero()).and(local.ball());
        self.conjunction(|side| side.decide_from(&[]));
        local.centred(self);
        self.by_lemma("d > 0; q = 0; d^2 - q > 0", &[("d", &local.radius()), ("q", &local.distance())]);
    }

    /// Closes the goal that a run which has been inside the set before the anchor is inside there too.
    fn arrive(&mut self, ode: &Ode, post: &Formula, time: (Symbol, Symbol), side: &Side) {
        self.note("a run that has been inside is still inside");
        let (set, mut facts) = stays_or_leaves(normal(post).negated(), &ode.domain, side.chains);
        let mut local = Local::new(self, time, ode.field().expect("a polynomial ODE").reversed(), side.chains, &set);
        let mut came = Vec::new();
        if let Some(premise) = side.premise {
            came.push(post.clone().negated().implies(self.node(premise).sequent.goal.clone()));
            self.consequence(&came[0], |side| {
                side.assume();
                side.prove(premise);
            });
        }
        // The rest needs only the polynomial part of the domain.
        facts.push(post.clone().or(local.now()));
        self.settle(std::slice::from_ref(post));
        self.refine(&Formula::all([&facts[..], &came].concat()), |side| {
            side.weaken();
            side.close();
        });
        local.ending = Some(vec![local.now()]);
        local.orient(self);
        self.cases(&local.now(), |side| {
            side.pin(&local);
            side.drop_hypothesis();
            side.frozen(&local, ode);
        });
        let named = local.named();
        self.name_at_end(&mut local, &named);
        let trend = local.trend.clone();
        self.cases(&trend, |side| side.approach(&mut local, &facts));
        let ending = local.ending.clone().unwrap_or_default();
        self.weaken();
        self.open(0, ending.len());
        self.by_signs(&[ending, came, vec![trend.negated()]].concat());
    }

    /// Gives names to the values of some terms at the end of the run.
    fn name_at_end(&mut self, local: &mut Local, named: &[(Symbol, Term)]) {
        let (ode, post) = flow(&self.goal);
        let (names, equations): (Vec<_>, Vec<_>) = named.iter().map(|(v, term)| (*v, Eq.of(*v, term.clone()))).unzip();
        let body = implication(&equations, post.clone());
        self.strengthen(&[], &universal(&names, body.clone()), |side| {
            for (_, term) in named {
                side.step(format!("allL({}, -1)", side.quote(term)));
            }
            let reflexive: Vec<_> = named.iter().map(|(_, term)| Eq.of(term.clone(), term.clone())).collect();
            side.facts = vec![implication(&reflexive, post)];
            side.discharge(named.len());
            side.close();
        });
        self.repeat("useAt(\"B Barcan\", \"0\", 1); allR(1)", named.len());
        self.goal = body.after(ode);
        local.ending.get_or_insert_default().splice(0..0, equations);
    }

    /// Refutes a run that ends at the anchor after some time, for which the trend holds. The `inside`
    /// facts of the domain contradict what the trend says about the time before.
    ///
    /// A ghost `y` grows faster than the distance from the anchor shrinks. So the run is within the
    /// ball from the moment at which `y` is close enough to its last value.
    fn approach(&mut self, local: &mut Local, inside: &[Formula]) {
        let earlier = local.ending.clone();
        local.choose_radius(self);
        let (ghost, end, start) = (self.fresh("y"), self.fresh("y"), self.fresh("y"));
        let [y, w, z] = [ghost, end, start].map(Term::from);
        let (d, u, q, l) = (local.radius(), local.elapsed(), local.distance(), local.speed());
        let growth = Term::int(1) + l.clone().pow(2);
        let letters = [("y", &y), ("w", &w), ("z", &z), ("d", &d), ("u", &u), ("q", &q)];
        let (left, arrived) = (w.clone() - y.clone(), Eq.of(end, ghost));
        self.ghost(ghost, zero(), growth.clone());
        self.name_at_end(local, &[(end, y.clone())]);
        let ahead = left.clone() - u.clone();
        let at_end = |side: &mut Self| side.decide_from(&[arrived.clone(), local.now()]);
        local.maintain(self, None, (&ahead, &l.clone().pow(2), None), at_end, Self::close);
        local.maintain(
            self,
            None,
            (&(left - q.clone()), &(growth.clone() - l.clone()), None),
            |side| {
                local.centred(side);
                side.by_lemma("w = y; q = 0; w - y - q >= 0", &letters);
            },
            |side| side.by_lemma("1 + l^2 - l >= 0", &[("l", &l)]),
        );

        let (reached, before) = (Ge.of(ghost, start), Lt.of(start, end));
        let close = Lt.of(w.clone() - z.clone(), d.clone().pow(2));
        let moment = Formula::all([Le.of(ghost, start), before.clone(), close]);
        self.start();
        let known = [Gt.of(d.clone(), zero()), Ge.of(u.clone(), zero()), local.now().negated(), Ge.of(ahead, zero())];
        self.cut(&Formula::Exists(start, moment.into()), |side| side.decide_from(&known));
        self.obtain(self.facts.len() - 1);
        let ((ode, post), ending) = (flow(&self.goal), local.ending.clone().unwrap_or_default());
        self.strengthen(std::slice::from_ref(&before), &reached.clone().implies(post.clone()), |side| {
            side.open(0, ending.len());
            let index = side.index(&reached.clone().implies(post.clone()));
            side.detach(index, |side| side.decide_from(&[arrived.clone(), before.clone()]));
            ending.iter().for_each(|_| side.detach(index, Self::close));
            side.close();
        });
        let there = Eq.of(ghost, start);
        self.axiom("dualIVT", "1", 1);
        self.goal = Le.of(ghost, start).and(there.clone().implies(self.goal.clone()).after(ode));
        self.conjunction(Self::close);
        self.weaken();
        self.assume();
        self.drop_hypothesis();

        self.cases(&local.now(), |side| {
            side.pin(local);
            side.stuck(local, &there, &growth);
            side.weaken();
            side.open(0, ending.len());
            side.absurd();
            side.decide_from(&[there.clone(), arrived.clone(), before.clone()]);
        });
        self.invariant(
            &Ge.of(y.clone() - z.clone(), zero()),
            |side| side.decide_from(std::slice::from_ref(&there)),
            &growth,
            |side| side.by_lemma("1 + l^2 >= 0", &[("l", &l)]),
        );
        self.consequence(&local.ball(), |side| {
            side.by_lemma("y - z >= 0; w - z < d^2; w - y - q >= 0; d^2 - q > 0", &letters);
        });
        local.bound(self);
        self.start();
        self.absurd();
        self.split();
        let signs = local.signs(self);
        self.by_signs(&[&signs[..], inside, &[local.now().negated()]].concat());
        local.ending = earlier;
    }

    /// Adds `t = s` to a domain that has `s - t >= 0`, where `t = s` is a fact.
    fn pin(&mut self, local: &Local) {
        let since = Ge.of(Term::from(local.clock) - local.anchor.into(), zero());
        self.invariant(&since, |side| side.decide_from(&[local.now()]), &Term::int(1), |side| side.decide_from(&[]));
        self.consequence(&local.now(), |side| side.decide_from(&[since, Ge.of(local.elapsed(), zero())]));
    }

    /// Adds the fact `a = b` to a domain that has `t = s`: with the derivative `r` of `a - b`, dI
    /// shows `a - b = r*(t - s)`.
    fn stuck(&mut self, local: &Local, equation: &Formula, rate: &Term) {
        let Formula::Compare(_, a, b) = equation else { panic!("the fact is not an equation") };
        let (t, s) = (Term::from(local.clock), Term::from(local.anchor));
        let letters = [("a", a), ("b", b), ("r", rate), ("t", &t), ("s", &s)];
        self.diff_cut(equation, |side| {
            let taylor = side.lemma("a = b; t = s; a - b - r*(t - s) = 0", &letters);
            // The prover's term for the derivative is made of the right-hand sides.
            let rates = Term::sum(flow(&side.goal).0.equations.into_iter().map(|(_, rate)| rate));
            side.diff_cut(&taylor, |side| side.differentiate(None, &rates, |side| side.decide_from(&[local.now()])));
            side.weaken();
            side.by_lemma("a - b - r*(t - s) = 0; t = s; a = b", &letters);
        });
    }

    /// Closes a box whose domain has `t = s`, where that and the postcondition are facts.
    fn frozen(&mut self, local: &Local, ode: &Ode) {
        let (post, field) = (flow(&self.goal).1, ode.field().expect("a polynomial ODE"));
        let (mut names, mut facts) = (BTreeMap::new(), Vec::new());
        let named = normal(&post).map(&mut |atom| {
            let name = names.entry(atom.poly.clone()).or_insert_with(|| {
                let name = self.fresh("v");
                facts.push(self.introduce(name, (&atom.poly).into()));
                self.stuck(local, &facts[facts.len() - 1], &(&-&field.lie(&atom.poly)).into());
                name
            });
            atom.sign.of(Poly::var(*name)).into()
        });
        self.cut(&named.formula(), |side| side.by_signs(&[&facts[..], &[post]].concat()));
        self.weaken();
        self.by_signs(&[facts, vec![named.formula()]].concat());
    }

    pub fn escape(&mut self, claim: &Formula, chains: &[Chain], premise: NodeIndex) {
        self.note("the flow leaves the postcondition at once");
        let ((ode, post), leaves) = (flow(claim), &self.node(premise).sequent.goal);
        self.cut(leaves, |side| side.prove(premise));
        self.absurd();
        self.settle(&[claim.clone(), leaves.clone()]);
        let (t, s) = (self.fresh("t"), self.fresh("s"));
        let set = Condition::all([normal(&ode.domain), normal(&post).negated()]);
        let mut local = Local::new(self, (t, s), ode.field().expect("a polynomial ODE"), chains, &set);
        self.introduce(t, s.into());
        let bounded = ode.domain != Formula::True;
        if bounded {
            self.cut(&ode.domain, |side| side.by_signs(std::slice::from_ref(leaves)));
        }
        let facts = self.anchor(&mut local, leaves);
        let near = clocked(&ode, t, local.ball());
        self.step(format!("cut(\"{}\")", self.moves(&near, (t, s))));
        self.second(|side| {
            side.step("hideR(1)");
            side.moves_in_ball(&local);
        });
        let still = Ne.of(t, s).negated();
        self.facts.push(still.after(near).negated());
        self.axiom("<> diamond", "1", self.last());
        self.connective(Place::Fact(self.facts.len() - 1), |_| {});
        self.settle(&[facts, vec![claim.clone(), ode.domain.clone()]].concat());
        local.orient(self);
        local.bound(self);
        if bounded {
            let starts = local.now().implies(ode.domain.clone());
            self.diff_cut(&starts, |side| {
                side.irreversible(|side| {
                    let later = Gt.of(local.elapsed(), zero());
                    side.strengthen(&[], &later, Self::decide);
                    side.cut(&later, |side| side.decide_from(&[local.now().negated(), Ge.of(local.elapsed(), zero())]));
                    side.lasts(None, &Term::int(1), |side| side.decide_from(&[]));
                });
                side.frozen(&local, &ode);
            });
            self.consequence(&ode.domain, |side| {
                let signs = local.signs(side);
                side.by_signs(&[signs, vec![starts.clone()]].concat());
            });
        }
        self.diff_cut(&post, |side| side.by_box(claim, t));
        self.weaken();
        let signs = local.signs(self);
        self.by_signs(&[signs, vec![post]].concat());
    }
}
