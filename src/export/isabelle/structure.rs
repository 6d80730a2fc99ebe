//! Scripts for connectives, quantifiers, discrete programs and definitions.

use super::lemmas::Step;
use super::script::{instance, quoted};
use super::syntax::name;
use crate::algebra::Symbol;
use crate::certificate::Place;
use crate::logic::{Comparison, Formula, Program, Term};

impl<'a> Step<'a> {
    fn formula(&self, at: Place) -> &'a Formula {
        match at {
            Place::Goal => &self.sequent.goal,
            Place::Fact(index) => &self.sequent.facts[index],
        }
    }

    /// The program of the box at a place.
    pub fn program(&self, at: Place) -> &'a Program {
        let Formula::Box(program, _) = self.formula(at) else { unreachable!("the checker has found a box") };
        program
    }

    /// Replaces the formula at a place by the right side of an equivalence.
    fn rewrite(&mut self, at: Place, equivalence: &str) {
        match at {
            Place::Goal => self.script.rule(format!("{equivalence}[THEN iffD2]")),
            Place::Fact(index) => self.script.apply(format!("insert {equivalence}[THEN iffD1, OF h{index}]")),
        };
    }

    pub fn assumption(&mut self) {
        match self.sequent.facts.iter().position(|fact| *fact == Formula::False) {
            Some(index) => self.script.rule(format!("FalseE[OF h{index}]")),
            None => self.script.apply("known"),
        };
    }

    pub fn connective(&mut self, at: Place) {
        let (introduction, elimination) = match self.formula(at) {
            Formula::And(..) => ("conjI", "conjE"),
            Formula::Or(..) => ("disj_goal", "disjE"),
            Formula::Imply(..) => ("impI", "impE"),
            Formula::Equiv(..) => ("iffI", "iffE"),
            _ => ("notI", "notE"),
        };
        match at {
            Place::Goal => self.by(introduction),
            Place::Fact(index) => self.by(&format!("{elimination}[OF h{index}]")),
        }
    }

    pub fn unfold(&mut self, at: Place) {
        match (self.program(at), at) {
            (Program::Ode(_), Place::Fact(index)) => {
                self.script.apply(format!("insert box_ode_now[OF h{index}]"));
            }
            (Program::Sequence(..), _) => self.rewrite(at, "box_sequence"),
            (Program::Choice(..), _) => self.rewrite(at, "box_choice"),
            (Program::Test(_), _) => self.rewrite(at, "box_test"),
            (Program::Loop(..), _) => self.rewrite(at, "box_loop"),
            _ => self.rewrite(at, "box_assign_any"),
        }
        self.premise(0);
    }

    pub fn advance(&mut self, at: Place, old: Symbol) {
        if let Formula::Forall(x, _) | Formula::Exists(x, _) = self.formula(at) {
            let rule = if let Place::Fact(index) = at { format!("exE[OF h{index}]") } else { "allI".into() };
            let method = format!("{} for {}", self.premises[0].with([(old, name(*x))]), quoted([*x]));
            self.script.rule(rule).apply(method);
        } else if let Program::Assign(x, value) = self.program(at) {
            self.rewrite(at, "box_assign");
            self.with([(old, name(*x)), (*x, self.print.real(value))]);
        }
    }

    pub fn instantiate(&mut self, at: Place, value: &Term) {
        let value = self.print.real(value);
        match at {
            Place::Goal => self.script.rule(instance("exI", &[("x", value)], &[])),
            Place::Fact(index) => self.script.apply(format!("insert spec[OF h{index}, of \"{value}\"]")),
        };
        self.script.apply(self.premises[0].same() + " modulo box_assign prod.case");
    }

    pub fn monotone(&mut self, at: Place, condition: &Formula) {
        let program = self.program(at);
        let values = [("C", self.print.predicate(condition, &self.syntax.variables(program)))];
        self.script.rule(match at {
            Place::Goal => instance("box_mono", &values, &[]),
            Place::Fact(index) => instance("box_monoE", &values, &[&format!("h{index}")]),
        });
        self.premise(0);
        self.reached(1, program);
    }

    pub fn induction(&mut self, invariant: &Formula) {
        let program = self.program(Place::Goal);
        let invariant = self.print.predicate(invariant, &self.syntax.variables(program));
        self.script.rule(instance("loop_induction", &[("J", invariant)], &[]));
        self.premise(0);
        self.reached(1, program);
        self.reached(2, program);
    }

    pub fn reciprocal(&mut self, name: Symbol, divisor: &Term) {
        let nonzero = self.print.formula(&Comparison::Ne.of(divisor.clone(), Term::int(0)));
        self.script.rule(instance("cut_in", &[("A", nonzero)], &[]));
        self.premise(0);
        let method = self.premises[1].with([(name, format!("inverse ({})", self.print.real(divisor)))]);
        self.script.apply("drule left_inverse").apply(method + " modulo divide_inverse");
    }

    pub fn abbreviate(&mut self, name: Symbol, term: &Term) {
        let rule = match term {
            Term::Abs(_) => "abs_cases",
            Term::Min(..) => "min_cases",
            _ => "max_cases",
        };
        let operands: Vec<_> = ["a", "b"].into_iter().zip(term.children().map(|part| self.print.real(part))).collect();
        self.script.apply(format!("insert {}", instance(rule, &operands, &[])));
        self.with([(name, self.print.real(term))]);
    }
}
