//! The script for [`crate::certificate::Rule::Run`].

use std::collections::BTreeSet;

use super::flow::CHECKED;
use super::lemmas::Step;
use super::script::instance;
use super::syntax::{joined, name, tuple};
use crate::algebra::Symbol;
use crate::certificate::{Course, Place};
use crate::check::{BoundedRun, Flow};
use crate::logic::{Formula, Function, Term};

/// Adds the methods that show a term to be tame, from the outside in.
fn tame(term: &Term, moving: &BTreeSet<Symbol>, methods: &mut Vec<String>) {
    let moves = |term: &Term| !term.symbols().is_disjoint(moving);
    let mut operands: Vec<&Term> = term.children().collect();
    let (rule, conditions) = match term {
        _ if !moves(term) => return methods.push("rule tame_const".into()),
        Term::Neg(_) => ("uminus".into(), 0),
        Term::Add(..) => ("add".into(), 0),
        Term::Sub(..) => ("diff".into(), 0),
        Term::Mul(..) => ("mult".into(), 0),
        Term::Div(..) | Term::Call(Function::Div, _) if moves(operands[1]) => ("divide".into(), 1),
        Term::Div(..) | Term::Call(Function::Div, _) => {
            operands.pop();
            ("scale".into(), 0)
        }
        Term::Pow(_, ..0) => ("power, rule tame_inverse".into(), 1),
        Term::Pow(..) => ("power".into(), 0),
        Term::Abs(_) => ("abs".into(), 0),
        Term::Min(..) => ("min".into(), 0),
        Term::Max(..) => ("max".into(), 0),
        Term::Call(Function::Sqrt | Function::Root(1, 2), _) => ("sqrt".into(), 2),
        Term::Call(Function::Root(p, _), _) => {
            (format!("roots({})", 1 + usize::from(p.abs() == 1) + 2 * usize::from(*p < 0)), 2)
        }
        Term::Call(function, _) => (function.library_name().expect(CHECKED).into(), 0),
        Term::Symbol(_) => return methods.push("assumption".into()),
        _ => unreachable!("{CHECKED}"),
    };
    methods.push(format!("rule tame_{rule}"));
    operands.into_iter().for_each(|operand| tame(operand, moving, methods));
    methods.extend(std::iter::repeat_n("assumption".into(), conditions));
}

impl Step<'_> {
    pub fn bounded_run(&mut self, fact: usize, course: &Course) {
        let flow = Flow::of(&self.sequent.facts[fact]).expect(CHECKED);
        let run = BoundedRun::new(flow, course).expect(CHECKED);
        let (moving, rates): (Vec<Symbol>, Vec<Term>) = flow.ode.equations.iter().cloned().unzip();
        let state = self.syntax.variables(self.program(Place::Fact(fact)));
        let timed = [&[course.time], &state[..]].concat();
        // The tuple of the variables that move is always written out, however wide it is.
        let over = |body: String| format!("λ{}. {body}", tuple(moving.iter().map(|x| name(*x) + "::real")));
        let function = |term: &Term| over(self.print.real(term));
        let (bound, size) = (("B", self.print.real(&(&course.bound).into())), ("N", function(&run.size)));
        let [inside, short] = [&run.inside, &run.short].map(|formula| Flow::of(formula).expect(CHECKED));
        let values = [
            ("G", over(tuple(rates.iter().map(|rate| self.print.real(rate))))),
            ("C", over(self.print.formula(&Formula::all(run.regular.clone())))),
            ("e", over(tuple(state.iter().copied().map(name)))),
            ("m", tuple(moving.iter().copied().map(name))),
            ("D", self.print.real(&(&course.duration).into())),
            ("F'", self.print.field(inside.ode, &timed)),
            ("Q⇩1", self.print.predicate(&inside.ode.domain, &timed)),
            ("P⇩1", self.print.predicate(inside.post, &timed)),
            ("Q⇩2", self.print.predicate(&short.ode.domain, &timed)),
            ("P⇩2", self.print.predicate(short.post, &timed)),
        ];
        self.script.rule(instance("bounded_run", &values, &[&format!("h{fact}")]));
        self.script.rule(match course.growth {
            true => instance("limited_growth", &[bound, size, ("R", function(&run.growth))], &[]),
            false => instance("limited_size", &[bound, size], &[]),
        });
        self.script.apply("simp add: coordinatewise");
        if course.growth {
            self.script.side(1);
        }
        match &course.margin {
            Some(margin) => self.script.rule(instance("fence_margin", &[("p", function(&margin.into()))], &[])).side(1),
            None => self.script.rule("fence_none"),
        };
        self.script.apply("well_posed");
        // For `x' = x` alone, that method leaves nothing to show.
        for (index, rate) in rates.iter().enumerate().filter(|_| rates != [moving[0].into()]) {
            let mut methods = Vec::from_iter((index + 1 < rates.len()).then(|| "rule conjI".into()));
            tame(rate, &flow.ode.variables(), &mut methods);
            self.script.apply(joined(methods, ", "));
        }
        self.script.apply("(states, (elim conjE)?, (assumption | rule conjI constant_rate)+)[1]").side(2);
        self.script.rule(instance("cut_in", &[("A", self.print.formula(&run.start))], &[]));
        self.premise(0);
        self.script.apply("known");
        for premise in &self.premises[1..] {
            self.script.apply(premise.with([(course.time, "0 :: real".into())]));
        }
        self.script.apply("known, known, known, known");
    }
}
