//! A strict barrier with a long polynomial `p`, in a terse script.
//!
//! The axioms are applied to functions that `let` binds to `p` and to its partial derivatives, in nested form. That leaves
//! identities open, and one of them has the derivative of `p`, which is taken in small pieces.

use std::collections::BTreeMap;

use super::goal::Goal;
use super::lemma::degree;
use super::nested::{groups, nested};
use super::shapes::{flow, signed, with_domain, zero};
use crate::algebra::{Poly, Symbol};
use crate::logic::Comparison::{Eq, Gt};
use crate::logic::{Ode, Term};

/// The terms from which on a polynomial is long.
const LONG_POLYNOMIAL: usize = 12;

/// From the only fact, which differs from the goal in its left side, leaves the equation between the two sides.
const SAME_SIGN: &str = "implyRi(-1, 1); CQimp(\".0\")";

impl Goal<'_> {
    fn barrier_polynomial(&self) -> Poly {
        signed(&flow(&self.goal).1).1.to_poly().expect("the checker has seen a polynomial")
    }

    pub fn has_long_barrier(&self) -> bool {
        let (poly, ode) = (self.barrier_polynomial(), flow(&self.goal).0);
        let is_polynomial = |(_, rate): &(Symbol, Term)| degree(rate).is_some();
        self.context.terse
            && poly.size() >= LONG_POLYNOMIAL
            && !poly.symbols().is_disjoint(&ode.variables())
            && ode.equations.iter().all(is_polynomial)
    }

    /// Closes the goal `[{x' = f & p = 0 -> p' > 0}]p ~ 0`, whose postcondition is the only fact.
    pub fn long_barrier(&mut self) {
        let (poly, ode) = (self.barrier_polynomial(), flow(&self.goal).0);
        let solver = self.solver(std::slice::from_ref(&self.goal));
        self.fixing(&poly.symbols() - &ode.variables(), |goal| {
            let moving = Vec::from_iter(ode.equations.iter().filter(|(x, _)| poly.degree_in(*x) > 0).cloned());
            let dots = BTreeMap::from_iter(moving.iter().enumerate().map(|(i, (x, _))| (*x, spelt(&format!("._{i}")))));
            let arguments = Vec::from_iter(moving.iter().map(|(x, _)| goal.text(x))).join(", ");
            let mut bindings = Vec::new();
            let mut function = |poly: &Poly| {
                let call = format!("{}({arguments})", goal.fresh("p"));
                bindings.push(format!("\"{call} = {}\"", goal.text(nested(poly).rewrite(&|t| t.replaced(&dots)))));
                spelt(&call)
            };
            let p = function(&poly);
            let partials = Vec::from_iter(moving.iter().map(|(x, _)| function(&poly.derivative(*x))));
            let chain = |rate: &dyn Fn(&(Symbol, Term)) -> Term| {
                Term::sum(partials.iter().zip(&moving).map(|(partial, equation)| partial.clone() * rate(equation)))
            };
            let (primed, rate) = (chain(&|(x, _)| spelt(&format!("{}'", goal.text(x)))), chain(&|(_, f)| f.clone()));
            goal.binding(&bindings, |inner| inner.barrier_axioms(&ode, &p, &primed, &rate));
            goal.each(5, |side, index| {
                if index == 0 {
                    side.derive_in_groups(groups(&poly).len());
                }
                side.step(&solver);
            });
        });
    }

    /// Leaves five equations open, and first `primed = (p)'`.
    fn barrier_axioms(&mut self, ode: &Ode, p: &Term, primed: &Term, rate: &Term) {
        let sign = signed(&flow(&self.goal).1).0;
        let (post, domain) =
            (sign.of(p.clone(), zero()), Eq.of(p.clone(), zero()).implies(Gt.of(rate.clone(), zero())));
        let cofactor = p.clone() * rate.clone() / Term::Max(p.clone().pow(2).into(), rate.clone().into());
        let system = self.text(with_domain(ode, domain.clone()));
        let premise = format!("[{system}](({})' >= {})", self.text(p), self.text(cofactor * p.clone()));
        let under_box = format!("cohideR(1); implyR(1); monb; {SAME_SIGN}");
        let same_domain = format!("implyLRule(-1); <(hideR(1); {SAME_SIGN}, hideL(-2); {SAME_SIGN})");
        let forks = [
            (format!("cut({})", self.quote(&post)), format!("hideR(1); {SAME_SIGN}")),
            (
                format!("hideL(-1); dR({}, 1)", self.quote(&domain)),
                format!("cohideR(1); DW(1); G(1); implyR(1)*2; {same_domain}"),
            ),
            (format!("cutAt({}, 1.1)", self.quote(&post)), under_box.clone()),
            (format!("implyRi(-1, 1); cutR(\"{premise}\", 1)"), format!("cohideR(1); byUS(\"DBX{sign}\")")),
            (format!("cutAt({}, 1.1.0)", self.quote(primed)), under_box),
        ];
        self.fork(&forks, &|inner| {
            inner.insert_rates(ode.equations.len());
            inner.step("DW(1); G(1)");
            let bindings = [rate, p].map(|term| format!("\"{}() = {}\"", inner.fresh("a"), inner.text(term)));
            inner.binding(&bindings, |named| named.step("rcf"));
        });
    }

    /// Each pair is a tactic that leaves two goals, and one for the second of them. All else goes on in the first.
    fn fork(&mut self, forks: &[(String, String)], rest: &dyn Fn(&mut Self)) {
        let Some(((tactic, second), later)) = forks.split_first() else { return rest(self) };
        self.step(tactic);
        self.each(2, |side, index| if index == 0 { side.fork(later, rest) } else { side.step(second) });
    }

    /// Works out the right side of the goal, the derivative of a sum. Each axiom takes time for the whole term in which
    /// `chase` applies it.
    fn derive_in_groups(&mut self, count: usize) {
        let sum = |depth: usize| format!("1.1{}", ".0".repeat(depth));
        (0..count - 1).for_each(|depth| self.axiom("+' derive sum", "0", sum(depth)));
        (0..count - 1).for_each(|depth| self.step(format!("chase({}.1)", sum(depth))));
        self.step(format!("chase({})", sum(count - 1)));
    }
}

/// A term that only the prover knows, and whose text needs no brackets.
fn spelt(text: &str) -> Term {
    Symbol::new(text).into()
}
