//! Scripts for the rules about ODEs, but for those with progress formulas.

use std::collections::BTreeMap;

use super::lemmas::Step;
use super::script::instance;
use super::structure::root_form;
use super::syntax::{joined, name, quoted};
use crate::algebra::{Matrix, Poly, Rational, Symbol, number};
use crate::certificate::Place;
use crate::check::{Flow, Slope};
use crate::logic::{Atom, Formula, Function, Sign, Term};

pub const CHECKED: &str = "the checker has applied this rule";

fn atom(formula: &Formula) -> Atom {
    let Formula::Compare(comparison, left, right) = formula else { unreachable!("{CHECKED}") };
    Atom::new(*comparison, left, right).expect(CHECKED)
}

impl<'a> Step<'a> {
    /// The goal, and the tuple on which its ODE acts.
    pub fn flow(&self) -> (Flow<'a>, Vec<Symbol>) {
        (Flow::of(&self.sequent.goal).expect(CHECKED), self.syntax.variables(self.program(Place::Goal)))
    }

    /// A premise that holds all along the goal's ODE.
    pub fn throughout(&mut self, index: usize) {
        self.reached(index, self.program(Place::Goal));
    }

    /// A row of cofactors as the library's `dot` takes it: without zeros, and the last one first.
    pub fn row(&self, cofactors: &[Poly], vector: &[Poly], variables: &[Symbol]) -> String {
        let function = |poly: &Poly| self.print.function(&poly.into(), variables);
        let used = cofactors.iter().zip(vector).filter(|(cofactor, _)| !cofactor.is_zero());
        format!("[{}]", joined(used.rev().map(|(g, p)| format!("({}, {})", function(g), function(p))), ", "))
    }

    pub fn list(&self, polys: &[Poly], variables: &[Symbol]) -> String {
        format!("[{}]", joined(polys.iter().map(|poly| self.print.function(&poly.into(), variables)), ", "))
    }

    pub fn diff_weaken(&mut self) {
        self.script.rule("diff_weaken");
        self.throughout(0);
    }

    pub fn diff_cut(&mut self, formula: &Formula) {
        let (flow, variables) = self.flow();
        let domain = self.print.predicate(&flow.ode.within(formula.clone()).domain, &variables);
        self.by(&instance("diff_cut", &[("C", self.print.predicate(formula, &variables)), ("R", domain)], &[]));
        self.script.apply("known");
    }

    pub fn diff_ghost(&mut self, ghost: Symbol, start: &Rational, slope: &Rational, offset: &Rational) {
        let (flow, mut variables) = self.flow();
        let [start, slope, offset] = [start, slope, offset].map(Term::rational);
        let mut ode = flow.ode.clone();
        ode.equations.push((ghost, slope.clone() * ghost.into() + offset.clone()));
        variables.insert(0, ghost);
        let values = [
            ("F'", self.print.field(&ode, &variables)),
            ("Q'", self.print.predicate(&ode.domain, &variables)),
            ("P'", self.print.predicate(flow.post, &variables)),
            ("a", self.print.real(&slope)),
            ("b", self.print.real(&offset)),
            ("c", self.print.real(&start)),
        ];
        self.script.rule(instance("diff_ghost", &values, &[]));
        self.with([(ghost, self.print.real(&start))]);
        self.script.side(1).apply("known, known");
    }

    pub fn diff_rewrite(&mut self) {
        let (variables, next) = (self.flow().1, Flow::of(&self.sequents[1].goal).expect(CHECKED));
        let values = [
            ("E", self.print.predicate(&self.sequents[0].goal, &variables)),
            ("G", self.print.field(next.ode, &variables)),
        ];
        self.script.rule(instance("diff_rewrite", &values, &[]));
        self.throughout(0);
        self.premise(1);
        self.script.apply("states, ((intro conjI)?; (rule refl | known))");
    }

    pub fn diff_margins(&mut self, margins: &[Poly]) {
        let (variables, next) = (self.flow().1, Flow::of(&self.sequents[1].goal).expect(CHECKED));
        let values = [
            ("R", self.print.predicate(&next.ode.domain, &variables)),
            ("C", self.print.predicate(next.post, &variables)),
        ];
        self.script.rule(instance("diff_margins", &values, &[]));
        for (index, margin) in margins.iter().enumerate() {
            let rule = if index + 1 < margins.len() { "margins_more" } else { "margins_one" };
            self.script.rule(instance(rule, &[("p", self.print.function(&margin.into(), &variables))], &[])).side(1);
        }
        self.script.apply("states");
        self.premise(0);
        self.premise(1);
        self.script.apply("known, known, known");
    }

    pub fn known(&mut self) {
        self.script.rule(match &self.sequent.goal {
            Formula::Compare(_, Term::Call(Function::Implicit(function), _), _) => {
                format!("solution_start[OF defines_{}]", function.name())
            }
            _ => "known_values".into(),
        });
    }

    pub fn segment(&mut self, clock: Symbol, duration: &Rational, condition: &Formula) {
        let ((_, variables), first) = (self.flow(), Flow::of(&self.sequents[0].goal).expect(CHECKED));
        let timed = [&[clock], &variables[..]].concat();
        let values = [
            ("F'", self.print.field(first.ode, &timed)),
            ("Q'", self.print.predicate(&first.ode.domain, &timed)),
            ("P'", self.print.predicate(first.post, &timed)),
            ("J", self.print.predicate(condition, &variables)),
            ("h", self.print.real(&Term::rational(duration))),
        ];
        self.script.rule(instance("segment", &values, &[]));
        self.script.apply(self.premises[0].with([(clock, "0 :: real".into())]));
        self.script.side(1).apply("simp, known, known, known");
        self.throughout(1);
    }

    pub fn diff_name(&mut self, ghost: Symbol, term: &Term) {
        let ((flow, variables), slope) = (self.flow(), Slope::of(term).expect(CHECKED));
        let (extended, next) = ([&[ghost], &variables[..]].concat(), self.sequents[1]);
        let next = Flow::of(&next.goal).expect(CHECKED);
        let derivative = match term {
            Term::Call(Function::Sqrt | Function::Root(1, 2), _) => "derivative_sqrt".into(),
            &Term::Call(Function::Root(p, q), _) => {
                let mut values = vec![
                    ("q", q.to_string()),
                    ("c", self.print.real(&Term::rational(&number::ratio(p.into(), q.into())))),
                ];
                values.extend((p.abs() > 1).then(|| ("p", p.abs().to_string())));
                instance(&format!("derivative_root({})", root_form(p)), &values, &[])
            }
            Term::Call(Function::Implicit(function), _) => {
                format!("solution_rate[OF defines_{}]", function.name())
            }
            Term::Call(function, _) => format!("derivative_{}", function.library_name().expect(CHECKED)),
            _ => "derivative_reciprocal".into(),
        };
        let values = [
            ("F'", self.print.field(next.ode, &extended)),
            ("Q'", self.print.predicate(&next.ode.domain, &extended)),
            ("P'", self.print.predicate(flow.post, &extended)),
            ("p", self.print.function(term.children().last().expect(CHECKED), &variables)),
            ("p'", self.print.function(&flow.ode.lie(&slope.argument), &variables)),
        ];
        self.script.rule(instance("diff_name", &values, &[])).rule(derivative);
        if matches!(term, Term::Call(Function::Root(p, q), _) if (*p, *q) != (1, 2)) {
            self.script.apply("simp");
        }
        self.script.side(1);
        self.throughout(0);
        self.script.apply(self.premises[1].with([(ghost, self.print.real(term))])).side(1).apply("known, known");
    }

    /// A rule for the sign of one polynomial, with the other polynomials that it takes.
    pub fn scalar(&mut self, rule: &str, others: &[(&str, &Poly)]) {
        let (flow, variables) = self.flow();
        let Atom { poly, sign } = atom(flow.post);
        let function = |term: Term| self.print.function(&term, &variables);
        let mut values = vec![("p", function((&poly).into())), ("p'", function(flow.ode.lie(&poly)))];
        values.extend(others.iter().map(|(variable, poly)| (*variable, function((*poly).into()))));
        let lasting = match sign {
            Sign::Eq => "lasting_eq",
            Sign::Ne => "lasting_ne",
            Sign::Ge => "lasting_ge",
            Sign::Gt => "lasting_gt",
        };
        self.script.rule(instance(rule, &values, &[lasting])).side(1 + others.len()).apply("known");
        self.premise(0);
        self.throughout(1);
    }

    pub fn darboux(&mut self, cofactor: &Poly, denominator: &Poly) {
        if *denominator == Poly::one() {
            self.scalar("darboux", &[("g", cofactor)]);
        } else {
            self.scalar("darboux_fraction", &[("g", cofactor), ("d", denominator)]);
        }
    }

    pub fn orthant(&mut self) {
        let (flow, variables) = self.flow();
        let (symbols, moving) = (flow.nonnegative().expect(CHECKED), flow.ode.equations.iter().map(|(x, _)| x));
        let place: BTreeMap<_, _> = moving.filter(|x| symbols.contains(x)).zip(1..).collect();
        let species = Vec::from_iter(variables.iter().copied().filter(|x| symbols.contains(x)));
        self.script
            .rule(instance("orthant", &[("m", self.print.mask(&species, &variables))], &[]))
            .apply("polynomials");
        self.premise(0);
        self.script.apply("orthant, known").apply("orthant, known");
        let step = |x| place.get(x).map_or("rule order_refl".into(), |index: &usize| self.premises[*index].same());
        let steps = species.iter().map(|x| format!("apply (rule inwardI, {}) ", step(x))).collect::<String>();
        self.script.apply("orthant").subgoal(&quoted(variables), &format!("{steps}by (rule TrueI)"));
    }

    pub fn radical(&mut self, rank: usize) {
        let (flow, variables) = self.flow();
        let field = flow.ode.field().expect(CHECKED);
        let mut chain = vec![atom(flow.post).poly];
        (1..rank).for_each(|order| chain.push(field.lie(&chain[order - 1])));
        let all_vanish = Formula::all(chain.into_iter().map(|p| Sign::Eq.of(p).formula()));
        self.by(&instance("box_mono", &[("C", self.print.predicate(&all_vanish, &variables))], &[]));
        self.script.apply("known");
    }

    pub fn vector(&mut self, cofactors: &Matrix) {
        let (flow, variables) = self.flow();
        let vector: Vec<Poly> = flow.post.conjuncts().into_iter().map(|part| atom(part).poly).collect();
        let rows = vector.iter().zip(&cofactors.rows).map(|(poly, row)| {
            format!(
                "({}, {})",
                self.print.function(&flow.ode.lie(poly), &variables),
                self.row(row, &vector, &variables)
            )
        });
        let values = [("ps", self.list(&vector, &variables)), ("rows", format!("[{}]", joined(rows, ", ")))];
        self.script.rule(instance("vector_darboux", &values, &[])).side(1).apply("known");
        self.premise(0);
        self.throughout(1);
    }

    pub fn resume(&mut self, fact: usize, condition: &Formula) {
        let program = self.program(Place::Fact(fact));
        let values = [("C", self.print.predicate(condition, &self.syntax.variables(program)))];
        self.script.rule(instance("resume", &values, &[&format!("h{fact}")]));
        self.premise(0);
        self.reached(1, program);
    }

    pub fn solve(&mut self, fact: usize, time: Symbol, old: &[Symbol], solution: &[Poly], duration: &Term) {
        let ode = Flow::of(&self.sequent.facts[fact]).expect(CHECKED).ode;
        let moving: Vec<Symbol> = ode.equations.iter().map(|(x, _)| *x).collect();
        let from_now = |term: Term| old.iter().zip(&moving).fold(term, |term, (old, x)| term.rename(*old, *x));
        let (path, duration) =
            (solution.iter().map(|p| from_now(p.into())).collect::<Vec<_>>(), from_now(duration.clone()));
        let value = |x: Symbol| moving.iter().position(|y| *y == x).map_or(x.into(), |index| path[index].clone());
        let states: Vec<Term> = self.syntax.variables(self.program(Place::Fact(fact))).into_iter().map(value).collect();
        let values = [("φ", self.print.map(&[time], &states)), ("T", self.print.real(&duration))];
        let before = || old.iter().zip(&moving).map(|(old, x)| (*old, name(*x)));
        let at = |now: &Term| {
            let later = |term: &Term| term.rewrite(&|part| if part == time.into() { now.clone() } else { part });
            let values = moving.iter().zip(&path).map(|(x, term)| (*x, self.print.real(&later(term))));
            before().chain(values).chain([(time, self.print.real(now))]).collect::<Vec<_>>()
        };
        let meanwhile = format!("by ({})", self.premises[1].with(at(&time.into())));
        let (starts, ends) = (self.premises[0].with(before()), self.premises[2].with(at(&duration)));
        self.script.rule(instance("run_along", &values, &[&format!("h{fact}")])).side(2).apply(starts);
        self.script.subgoal(&quoted([time]), &meanwhile).apply(ends);
    }
}
