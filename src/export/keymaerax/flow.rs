//! The basic tactics for the goal `[{x' = f & Q}]P`.

use petgraph::graph::NodeIndex;

use super::goal::Goal;
use super::shapes::{flow, modality, rate_comparison, signed, with_domain, zero};
use crate::algebra::Symbol;
use crate::logic::Comparison::{Lt, Ne};
use crate::logic::{Formula, Term};

impl Goal<'_> {
    /// Assumes the domain at the start.
    pub fn start(&mut self) {
        let domain = flow(&self.goal).0.domain;
        if domain != Formula::True {
            self.step("useAt(\"DW Q initial\", \"1\", 1); implyR(1)");
            self.facts.push(domain);
        }
    }

    /// dW: goes on with `P`, from the domain and the facts that last.
    pub fn weaken(&mut self) {
        let (ode, post) = flow(&self.goal);
        let carried = self.lasting(&self.facts, &ode.variables());
        self.step("DW(1)");
        self.goal = ode.domain.clone().implies(post).after(ode);
        if carried.is_empty() {
            self.step("G(1)");
            (self.facts, self.goal) = (Vec::new(), modality(&self.goal).1);
        } else {
            self.monotone(&[], &Formula::all(carried.clone()), |side| side.vacuous(&carried));
        }
        self.assume();
        self.split();
    }

    /// dW, and then the node.
    pub fn throughout(&mut self, node: NodeIndex) {
        self.settle(&self.needs(node));
        self.weaken();
        self.prove(node);
    }

    /// dC: adds a formula to the domain, with a proof that it holds throughout.
    pub fn diff_cut(&mut self, formula: &Formula, proof: impl FnOnce(&mut Self)) {
        let domain = flow(&self.goal).0.within(formula.clone()).domain;
        self.change_domain("DC", formula, domain, proof);
    }

    /// dR: makes a formula the whole domain, with a proof that it holds throughout.
    pub fn refine(&mut self, formula: &Formula, proof: impl FnOnce(&mut Self)) {
        self.change_domain("dR", formula, formula.clone(), proof);
    }

    fn change_domain(&mut self, tactic: &str, formula: &Formula, domain: Formula, proof: impl FnOnce(&mut Self)) {
        let (ode, post) = flow(&self.goal);
        self.step(format!("{tactic}({}, 1)", self.quote(formula)));
        self.goal = formula.clone().after(ode.clone());
        self.second(proof);
        self.goal = post.after(with_domain(&ode, domain));
    }

    /// Drops the left side of a postcondition that is an implication.
    pub fn drop_hypothesis(&mut self) {
        let (program, post) = modality(&self.goal);
        self.axiom("[] post weaken", "1", 1);
        self.goal = post.children().last().expect("an implication has two sides").clone().after(program);
    }

    /// dG: appends `name' = slope*name + offset`. The facts say where the ghost starts.
    pub fn ghost(&mut self, name: Symbol, slope: Term, offset: Term) {
        let (mut ode, post) = flow(&self.goal);
        // The tactic simplifies other equations, and the axiom does not.
        let plain = slope != zero() && offset == zero();
        let rate = slope * name.into() + offset;
        ode.equations.insert(0, (name, rate.clone()));
        if plain {
            self.step(format!("dG(\"{}' = {}\", 1); existsR(1)", self.text(name), self.text(rate)));
        } else {
            let extended = Formula::Exists(name, post.clone().after(ode.clone()).into());
            self.suffices(self.text(extended), "equivifyR(1); commuteEquivR(1); byUS(\"DG differential pre-ghost\")");
            self.step("existsR(1); useAt(\", commute\", 1)");
        }
        ode.equations.rotate_left(1);
        self.goal = post.after(ode);
    }

    /// Closes the goal by a fact which is a box over the same equations but for the clock. The
    /// conjuncts of the fact's domain are among those of the goal's.
    pub fn by_box(&mut self, fact: &Formula, clock: Symbol) {
        self.settle(std::slice::from_ref(fact));
        self.refine(&flow(fact).0.domain, |side| {
            side.weaken();
            side.close();
        });
        let place = flow(&self.goal).0.equations.iter().position(|(x, _)| *x == clock).expect("there is a clock");
        self.repeat("useAt(\", commute\", 1)", place);
        self.step("dGi(1); id");
    }

    /// Closes the goal `[{x' = f & Q}]t ~ c`, where `t ~ c` is a fact and `c` is a number, by dI or,
    /// with a cofactor `g` and `c = 0`, by dbx. The derivative of `t` must equal `rate` identically,
    /// and `bound` shows `rate ~ 0` or `rate ~ g*t` from the domain and the facts that last.
    pub fn lasts(&mut self, cofactor: Option<&Term>, rate: &Term, bound: impl FnOnce(&mut Self)) {
        let terms = [self.goal.clone()];
        self.differentiate(cofactor, rate, |inner| {
            inner.step(format!("cutAt({}, 1.0)", inner.quote(rate)));
            let identity = inner.solver(&terms);
            inner.second(|side| side.step(format!("cohideR(1); CQimp(\".0\"); {identity}")));
            bound(inner);
        });
    }

    /// As [`Self::lasts`], up to the goal about the derivative. The prover has its own term for that,
    /// and `rate` only stands in for it.
    pub fn differentiate(&mut self, cofactor: Option<&Term>, rate: &Term, rest: impl FnOnce(&mut Self)) {
        let (ode, post) = flow(&self.goal);
        let (comparison, term) = signed(&post);
        let slope = rate_comparison(comparison);
        let right = cofactor.map_or_else(zero, |cofactor| cofactor.clone() * term.clone());
        let mut kept = self.lasting(&self.facts, &ode.variables());
        kept.retain(Formula::is_arithmetic);
        self.settle(&[kept, vec![post.clone()]].concat());
        self.fixing(&term.symbols() - &ode.variables(), |inner| {
            if cofactor.is_some() {
                // Two of the axioms come only in the form that may assume the invariant.
                let (axiom, open) = match comparison {
                    Ne | Lt => (format!("DBX{comparison} open"), format!("{} -> ", inner.text(&post))),
                    _ => (format!("DBX{comparison}"), String::new()),
                };
                let index = inner.index(&post);
                inner.step(format!("implyRi({}, 1)", Self::position(index)));
                inner.facts.remove(index);
                let (system, term, right) = (inner.text(&ode), inner.text(&term), inner.text(&right));
                inner.suffices(format!("[{system}]({open}({term})' {slope} {right})"), &format!("byUS(\"{axiom}\")"));
                if !open.is_empty() {
                    inner.axiom("[] post weaken", "1", 1);
                }
                inner.step("derive(1.1.0)");
            } else {
                inner.step("useAt(\"DI differential invariant\", \"1\", 1); implyR(1); andRRule(1); <(id, nil)");
                inner.facts.push(ode.domain.clone());
                inner.hide(inner.facts.len() - 1);
                inner.step("derive(1.1)");
            }
            inner.insert_rates(ode.equations.len());
            inner.goal = slope.of(rate.clone(), right).after(ode);
            inner.weaken();
            rest(inner);
        });
    }

    /// Replaces each `x'` in the postcondition by its rate.
    pub fn insert_rates(&mut self, equations: usize) {
        let system = if equations > 1 { " (system)" } else { "" };
        self.repeat(format!("useAt(\"DE differential effect{system}\", 1)"), equations);
        self.repeat("Dassignb(1.1)", equations);
    }

    /// dC with a comparison, by `initially` and then by dI as in [`Self::lasts`].
    pub fn invariant(
        &mut self,
        formula: &Formula,
        initially: impl FnOnce(&mut Self),
        rate: &Term,
        bound: impl FnOnce(&mut Self),
    ) {
        self.diff_cut(formula, |side| {
            side.cut(formula, initially);
            side.lasts(None, rate, bound);
        });
    }

    /// dC with a formula that `proof` derives from the domain and the facts that last.
    pub fn consequence(&mut self, formula: &Formula, proof: impl FnOnce(&mut Self)) {
        self.diff_cut(formula, |side| {
            side.weaken();
            proof(side);
        });
    }
}
