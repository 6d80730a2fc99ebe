//! Scripts for connectives, quantifiers, discrete programs and definitions.

use super::lemmas::{Step, formula_at};
use super::script::{instance, spec};
use super::syntax::{name, quoted};
use crate::algebra::Symbol;
use crate::certificate::Place;
use crate::check::equal_arguments;
use crate::logic::{Comparison, Formula, Function, Program, Term};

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
        if program.is_game() {
            return self.unfold_game(at, program);
        }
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

    fn unfold_game(&mut self, at: Place, game: &Program) {
        let variables = self.syntax.variables(game);
        let post = formula_at(self.sequent, at).children().next().expect("a box has a postcondition");
        let (equivalence, conditions) = match game {
            Program::Dual(_) => {
                (instance("game_dual", &[("N", self.print.predicate(&post.clone().negated(), &variables))], &[]), 1)
            }
            Program::Loop(..) => ("game_round".into(), 1),
            Program::Choice(..) => ("game_choice_def".into(), 0),
            _ => ("game_sequence_def".into(), 0),
        };
        self.script.rule(match at {
            Place::Goal => format!("iffD2[OF {equivalence}]"),
            Place::Fact(index) => format!("equivalentE[OF {equivalence} h{index}]"),
        });
        if conditions > 0 {
            self.script.side(conditions);
        }
        self.premise(0);
    }

    pub fn generalise(&mut self) {
        let Formula::Forall(x, _) = self.sequent.goal else { unreachable!("the checker has found a quantifier") };
        let method = format!("{} for {}", self.premises[0].same(), quoted([x]));
        self.script.rule("allI").apply(method);
    }

    pub fn specialise(&mut self, fact: usize, value: &Term) {
        let rule = if matches!(self.sequent.facts[fact], Formula::Forall(..)) { "spec" } else { "none_of" };
        self.script
            .apply(format!("insert {}", instance(rule, &[("x", self.print.real(value))], &[&format!("h{fact}")])));
        self.premise(0);
    }

    pub fn congruence(&mut self, conclusion: &Formula) {
        let pairs = equal_arguments(conclusion).expect("the checker has seen two applications");
        let equal = Formula::all(pairs.into_iter().map(|(a, b)| Comparison::Eq.of(a.clone(), b.clone())));
        self.script.rule(instance("cut_in", &[("A", self.print.formula(&equal.implies(conclusion.clone())))], &[]));
        self.script.apply("congruence");
        self.premise(0);
    }

    pub fn proposition(&mut self, name: Symbol, formula: &Formula) {
        let method = self.premises[0].with([(name, format!("of_bool ({}) :: real", self.print.formula(formula)))]);
        self.script.apply(method + " modulo truth_value");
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
        let is_game = program.is_game();
        let mut values = Vec::from(values);
        values.extend(is_game.then(|| ("g", self.print.game(program, &self.syntax.variables(program)))));
        let rule = if is_game { "game_mono" } else { "box_mono" };
        self.script.rule(match at {
            Place::Goal => instance(rule, &values, &[]),
            Place::Fact(index) => instance(&format!("{rule}E"), &values, &[&format!("h{index}")]),
        });
        if is_game {
            self.script.side(1);
        }
        self.premise(0);
        self.reached(1, program);
    }

    pub fn convergence(&mut self, fact: usize, n: Symbol, variant: &Formula, start: &Term) {
        let program = self.program(Place::Fact(fact));
        let (variables, next) = (self.syntax.variables(program), self.sequents[1].goal.as_diamond());
        let counted = |formula: &Formula| format!("λ{}::real. {}", name(n), self.print.predicate(formula, &variables));
        let next = next.expect("the step is a diamond").1.clone().negated();
        let values = [("J", counted(variant)), ("N", counted(&next)), ("m", self.print.real(start))];
        let rule = if program.is_game() { "game_convergence" } else { "convergence" };
        self.script.rule(instance(rule, &values, &[&format!("h{fact}")])).side(1 + usize::from(program.is_game()));
        self.premise(0);
        for index in [1, 2] {
            self.script.apply(format!(
                "{} for {}",
                self.premises[index].same(),
                quoted([&[n], &variables[..]].concat())
            ));
        }
    }

    pub fn induction(&mut self, invariant: &Formula) {
        let program = self.program(Place::Goal);
        let invariant = self.print.predicate(invariant, &self.syntax.variables(program));
        self.script.rule(instance(
            if program.is_game() { "game_induction" } else { "loop_induction" },
            &[("J", invariant)],
            &[],
        ));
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
        let mut operands: Vec<_> =
            ["a", "b"].into_iter().zip(term.children().map(|part| self.print.real(part))).collect();
        let rule = match term {
            Term::Abs(_) => "abs_cases",
            Term::Min(..) => "min_cases",
            Term::Max(..) => "max_cases",
            Term::Div(..) | Term::Call(Function::Div, _) => "quotient_cases",
            Term::Call(Function::Sqrt | Function::Root(1, 2), _) => "sqrt_cases",
            &Term::Call(Function::Root(p, q), _) => {
                operands.push(("q", q.to_string()));
                operands.extend((p.abs() > 1).then(|| ("p", p.abs().to_string())));
                &format!("root_cases({})", root_form(p))
            }
            _ => return self.with([(name, self.print.real(term))]),
        };
        let premises: &[&str] = if rule.starts_with("root") { &["zero_less_numeral"] } else { &[] };
        self.script.apply(format!("insert {}", instance(rule, &operands, premises)));
        self.with([(name, self.print.real(term))]);
    }
}

/// Which of the library's four lemmas about `a^(p/q)` applies.
pub fn root_form(p: i32) -> usize {
    1 + usize::from(p.abs() == 1) + 2 * usize::from(p < 0)
}
