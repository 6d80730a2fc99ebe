//! dI, the scalar Darboux rule and strict barriers.
//!
//! The premise about the derivative first becomes the whole domain. What remains needs no search.

use petgraph::graph::NodeIndex;

use super::goal::Goal;
use super::shapes::{flow, rate_comparison, signed, zero};
use crate::algebra::{Poly, Symbol};
use crate::export::GhostForm;
use crate::logic::Comparison::{Eq, Gt};
use crate::logic::{Formula, Term};

impl Goal<'_> {
    /// Adds the postcondition as a fact, by a node that may assume the domain.
    pub fn initially(&mut self, node: NodeIndex) {
        self.start();
        self.cut(&flow(&self.goal).1, |side| side.prove(node));
    }

    /// Leaves the postcondition as the only fact, by the first premise, and makes the goal of the
    /// second the domain.
    pub fn isolate(&mut self, premises: &[NodeIndex]) {
        self.initially(premises[0]);
        self.refine(&self.node(premises[1]).sequent.goal, |side| side.throughout(premises[1]));
        self.settle(&[flow(&self.goal).1]);
    }

    /// The polynomial of the postcondition, and its derivative.
    fn subject(&self) -> (Term, Term) {
        let (ode, post) = flow(&self.goal);
        let term = signed(&post).1;
        let rate = ode.lie(&term.to_poly().expect("the checker has seen a polynomial"));
        (term, rate)
    }

    pub fn diff_induction(&mut self, premises: &[NodeIndex]) {
        self.note("differential induction");
        self.isolate(premises);
        self.lasts(None, &self.subject().1, Self::close);
    }

    pub fn darboux(&mut self, cofactor: &Poly, denominator: &Poly, ghosts: (Symbol, Symbol), premises: &[NodeIndex]) {
        self.note("dbx: a Darboux polynomial");
        self.isolate(premises);
        let ((term, rate), sign) = (self.subject(), signed(&flow(&self.goal).1).0);
        let slope = rate_comparison(sign);
        let (numerator, divisor) = (Term::from(cofactor), Term::from(denominator));
        let whole = *denominator == Poly::one();
        let cofactor = if whole { numerator.clone() } else { numerator.clone() / divisor.clone() };
        let divide = |goal: &mut Self| {
            if !whole {
                let letters = [("p", &term), ("l", &rate), ("g", &numerator), ("d", &divisor)];
                goal.lemma(&format!("d > 0; d*l {slope} g*p; l {slope} g/d*p"), &letters);
            }
        };
        if self.context.ghosts == GhostForm::Auto {
            return self.lasts(Some(&cofactor), &rate, |side| {
                divide(side);
                side.close();
            });
        }
        let y = self.positive_ghost(ghosts, &cofactor);
        let letters = [("y", &y), ("p", &term), ("l", &rate), ("g", &cofactor)];
        self.invariant(
            &sign.of(y.clone() * term.clone(), zero()),
            |side| side.by_lemma(&format!("y = 1; p {sign} 0; y*p {sign} 0"), &letters[..2]),
            &(y.clone() * (rate.clone() - cofactor.clone() * term.clone())),
            |side| {
                divide(side);
                side.by_lemma(&format!("y > 0; l {slope} g*p; y*(l - g*p) {slope} 0"), &letters);
            },
        );
        self.weaken();
        self.by_lemma(&format!("y > 0; y*p {sign} 0; p {sign} 0"), &letters[..2]);
    }

    /// Adds the ghost `y' = -g*y`. It stays positive because `y*z^2 = 1` for `z' = g/2*z`.
    fn positive_ghost(&mut self, (y, z): (Symbol, Symbol), cofactor: &Term) -> Term {
        let starts = self.introduce(y, Term::int(1));
        self.ghost(y, -cofactor.clone(), zero());
        self.diff_cut(&Gt.of(y, zero()), |side| {
            let starts = [starts, side.introduce(z, Term::int(1))];
            side.ghost(z, cofactor.clone() / Term::int(2), zero());
            let product = Eq.of(Term::from(y) * Term::from(z).pow(2), Term::int(1));
            side.strengthen(&[], &product, Self::decide);
            side.cut(&product, |start| start.decide_from(&starts));
            side.lasts(None, &zero(), Self::close);
        });
        y.into()
    }

    /// [`crate::certificate::Rule::ScalarGhosts`], where a proof uses it on its own.
    pub fn scalar_ghosts(&mut self) {
        let (ode, _) = flow(&self.goal);
        let Term::Mul(slope, _) = &ode.equations[ode.equations.len() - 1].1 else {
            unreachable!("the checker has seen linear ghosts");
        };
        let guard = match &**slope {
            Term::Div(_, divisor) => Gt.of(Term::clone(divisor), zero()),
            _ => Formula::True,
        };
        self.refine(&if ode.domain.conjuncts().contains(&&guard) { guard } else { Formula::True }, |side| {
            side.weaken();
            side.close();
        });
        self.differentiate(None, &zero(), Self::decide);
    }

    /// Where `p = 0` implies `l > 0`, the cofactor `p*l/max(p^2, l)` is continuous and serves for dbx.
    pub fn barrier(&mut self, premises: &[NodeIndex]) {
        self.note("a strict barrier");
        self.initially(premises[0]);
        let (p, l) = self.subject();
        self.refine(&Eq.of(p.clone(), zero()).implies(Gt.of(l.clone(), zero())), |side| {
            side.settle(&side.needs(premises[1]));
            side.weaken();
            side.assume();
            side.prove(premises[1]);
        });
        self.settle(&[flow(&self.goal).1]);
        if self.has_long_barrier() {
            return self.long_barrier();
        }
        let cofactor = p.clone() * l.clone() / Term::Max(p.clone().pow(2).into(), l.clone().into());
        self.lasts(Some(&cofactor), &l, |side| {
            side.by_lemma("p = 0 -> l > 0; l >= p*l/max(p^2, l)*p", &[("p", &p), ("l", &l)]);
        });
    }

    pub fn radical(&mut self, premise: NodeIndex) {
        self.note("dRI: the derivatives up to the rank stay zero together");
        self.strengthen(&[], &flow(&self.node(premise).sequent.goal).1, Self::close);
        self.prove(premise);
    }

    /// Closes `[{x' = f}]d > 0`, where `d > 0` is a fact and the derivative of `d` is `-trace*d`.
    pub fn liouville(&mut self, trace: &Poly) {
        let cofactor = Term::from(&-trace);
        let rate = cofactor.clone() * signed(&flow(&self.goal).1).1;
        self.lasts(Some(&cofactor), &rate, |side| side.step("cohideR(1); byUS(\">= reflexive\")"));
    }
}
