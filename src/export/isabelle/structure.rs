//! Scripts for connectives, quantifiers, discrete programs and definitions.

use super::lemmas::{Step, formula_at};
use super::script::{instance, spec};
use super::syntax::{name, quoted};
use crate::algebra::Symbol;
use crate::certificate::Place;
use crate::logic::{Comparison, Formula, Program, Term};

impl<'a> Step<'a> {
    /// The program of the box at a place.
    pub fn program(&self, at: Place) -> &'a Program {
        let Formula::Box(program, _) = formula_at(self.sequent, at) else {
            unreachable!("the checker has found a box")
        };
        program
    }

    /// Replaces the formula at a place by the right side of an equivalence.
    fn rewrite(&mut self, at: Place, equivalence: &str) {
        match at {
            Place::Goal => self.script.rule(format!("iffD2[OF {equivalence}]")),
            Place::Fact(index) => self.script.apply(format!("insert iffD1[OF {equivalence} h{index}]")),
        };
    }

    pub fn assumption(&mut self) {
        match self.sequent.facts.iter().position(|fact| *fact == Formula::False) {
            Some(index) => self.script.rule(format!("FalseE[OF h{index}]")),
            None => self.script.apply("known"),
        };
    }

    pub fn connective(&mut self, at: Place) {
        let (introduction, elimination) = match formula_at(self.sequent, at) {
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
        let program = self.program(at);
        let composed = |kind: &str| match self.print.definition(program) {
            Some(definition) => format!("named_{kind}[OF {definition}]"),
            None => format!("box_{kind}"),
        };
        match (program, at) {
            (Program::Ode(_), Place::Fact(index)) => {
                self.script.apply(format!("insert box_ode_now[OF h{index}]"));
            }
            (Program::Sequence(..), _) => self.rewrite(at, &composed("sequence")),
            (Program::Choice(..), _) => self.rewrite(at, &composed("choice")),
            (Program::Test(_), _) => self.rewrite(at, "box_test"),
            (Program::Loop(..), _) => self.rewrite(at, "box_loop"),
            _ => self.rewrite(at, "box_assign_any"),
        }
        match program {
            Program::Sequence(..) | Program::Choice(..) => self.premise(0),
            _ => self.applied(),
        }
    }

    /// The only premise, once the functions of the state in the subgoal have been applied.
    fn applied(&mut self) {
        if self.premises[0].inline.is_some() {
            self.script.apply("states");
        }
        self.premise(0);
    }

    pub fn advance(&mut self, at: Place, old: Symbol) {
        if let Formula::Forall(x, _) | Formula::Exists(x, _) = formula_at(self.sequent, at) {
            let rule = if let Place::Fact(index) = at { format!("exE[OF h{index}]") } else { "allI".into() };
            let method = format!("{} for {}", self.premises[0].with([(old, name(*x))]), quoted([*x]));
            self.script.rule(rule).apply(method);
        } else {
            self.rewrite(at, "box_assign");
            self.applied();
        }
    }

    /// The premise assigns the value. Only that assignment is unfolded: rewriting would reach those
    /// in the body on one side and, after an η-contraction, miss them on the other.
    pub fn instantiate(&mut self, at: Place, value: &Term) {
        let (text, lemma) = (self.print.real(value), self.premises[0].same());
        if let (Place::Fact(index), Formula::Forall(x, body)) = (at, formula_at(self.sequent, at)) {
            let assigned = Formula::clone(body).after(Program::Assign(*x, value.clone()));
            self.script.apply(format!("insert {}", spec(text, &[&format!("h{index}")])));
            self.script.rule(instance("cut_in", &[("A", self.print.formula(&assigned))], &[]));
            self.script.rule("iffD2[OF box_assign]").apply("known").apply(lemma);
        } else {
            self.script.rule(instance("exI", &[("x", text)], &[]));
            // Without `here`, unification may rename the variable of a state that has only one.
            self.script.apply(lemma + "[here, THEN iffD1[OF box_assign]] modulo prod.case");
        }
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
            Term::Div(..) => "quotient_cases",
            _ => "max_cases",
        };
        let operands: Vec<_> = ["a", "b"].into_iter().zip(term.children().map(|part| self.print.real(part))).collect();
        self.script.apply(format!("insert {}", instance(rule, &operands, &[])));
        self.with([(name, self.print.real(term))]);
    }
}
