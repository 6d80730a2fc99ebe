//! Formulas and programs.

use crate::kyx::layout::Part;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Elaborator, Scope, arity, mismatch, misuse, undeclared};
use crate::algebra::Symbol;
use crate::kyx::cursor::Parsed;
use crate::kyx::syntax::{self, Connective, Meaning, Name};
use crate::logic::{Formula, Hints, Ode, Program, Term};

fn grouped_right<T>(parts: Vec<T>, join: fn(Arc<T>, Arc<T>) -> T) -> T {
    parts.into_iter().rev().reduce(|rest, part| join(part.into(), rest.into())).expect("a chain has parts")
}

fn skip() -> Program {
    Program::Test(Formula::True)
}

impl Elaborator<'_> {
    pub fn formula(&mut self, formula: &syntax::Formula, scope: &Scope<'_>) -> Parsed<Formula> {
        if let syntax::Formula::At(span, inner) = formula {
            return self.marked(*span, Part::Formula, |this| this.formula(inner, scope));
        }
        let levels = if let syntax::Formula::Chain(_, parts) = formula { parts.len() } else { 1 };
        let outer = self.bound.len();
        let result = self.below(levels, |this| this.formula_node(formula, scope));
        self.bound.truncate(outer);
        result
    }

    fn formula_node(&mut self, formula: &syntax::Formula, scope: &Scope<'_>) -> Parsed<Formula> {
        Ok(match formula {
            syntax::Formula::At(..) => self.formula(formula, scope)?,
            syntax::Formula::Truth(true) => Formula::True,
            syntax::Formula::Truth(false) => Formula::False,
            syntax::Formula::Compare(sign, a, b) => sign.of(self.term(a, scope)?, self.term(b, scope)?),
            syntax::Formula::Call(name, arguments) => self.predicate(*name, arguments, scope)?,
            syntax::Formula::Not(operand) => self.formula(operand, scope)?.negated(),
            syntax::Formula::Chain(connective, parts) => {
                let parts = parts.iter().map(|part| self.formula(part, scope)).collect::<Parsed<_>>()?;
                let join = match connective {
                    Connective::And => Formula::And,
                    Connective::Or => Formula::Or,
                    Connective::Imply => Formula::Imply,
                    Connective::Equiv => Formula::Equiv,
                };
                grouped_right(parts, join)
            }
            syntax::Formula::Forall(x, body) => Formula::Forall(self.bind(*x)?, self.formula(body, scope)?.into()),
            syntax::Formula::Exists(x, body) => Formula::Exists(self.bind(*x)?, self.formula(body, scope)?.into()),
            syntax::Formula::Box(program, post) => {
                Formula::Box(self.program(program, scope)?.into(), self.formula(post, scope)?.into())
            }
            syntax::Formula::Diamond(program, post) => {
                self.names.usage.diamonds = true;
                let program = self.program(program, scope)?;
                self.formula(post, scope)?.negated().after(program).negated()
            }
            syntax::Formula::Outside(span, construct, inner) => {
                let inner = self.formula(inner, scope)?;
                self.refuse(*span, construct, inner)?
            }
        })
    }

    fn predicate(&mut self, name: Name, arguments: &[syntax::Term], scope: &Scope<'_>) -> Parsed<Formula> {
        self.place = name.span;
        if scope.parameter(name.symbol).is_some() {
            return Err(misuse(name, "is a parameter, but a formula is needed here"));
        }
        match self.names.find(name.symbol) {
            Some(declaration) => {
                let Meaning::Predicate(body) = &declaration.meaning else {
                    return Err(mismatch(name, declaration, "a formula"));
                };
                arity(name, declaration.parameters.len(), arguments.len())?;
                if let Some(body) = body {
                    return self.expand((name, arguments), declaration, scope, |this, inner| this.formula(body, inner));
                }
            }
            None if self.names.is_lax() => {}
            None => return Err(undeclared(name)),
        }
        self.undefined(name, arguments.len(), true)?;
        Ok(Formula::Call(name.symbol, self.arguments(arguments, scope)?))
    }

    /// Binds a variable from here to the end of the enclosing formula.
    fn bind(&mut self, name: Name) -> Parsed<Symbol> {
        self.place = name.span;
        match self.names.find(name.symbol) {
            Some(declaration) if !matches!(declaration.meaning, Meaning::Variable) => {
                return Err(mismatch(name, declaration, "a variable"));
            }
            Some(_) => {}
            None => self.infer(name, false)?,
        }
        self.bound.push(name.symbol);
        Ok(name.symbol)
    }

    /// Binds a variable that a program changes. Unlike a quantifier, that does not declare it.
    fn change(&mut self, name: Name, scope: &Scope<'_>) -> Parsed<Symbol> {
        let known = self.names.is_lax() || self.names.find(name.symbol).is_some();
        if scope.shadows(name.symbol) {
            self.refuse(name.span, format_args!("a program that changes the parameter `{}`", name.symbol), ())?;
        } else if !known && !self.binds(0..self.bound.len(), name.symbol)? {
            return Err(undeclared(name));
        }
        self.bind(name)
    }

    pub(super) fn program(&mut self, program: &syntax::Program, scope: &Scope<'_>) -> Parsed<Program> {
        let levels = match program {
            syntax::Program::At(span, inner) => {
                return self.marked(*span, Part::Program, |this| this.program(inner, scope));
            }
            syntax::Program::Sequence(parts) | syntax::Program::Choice(parts) => parts.len(),
            _ => 2,
        };
        self.below(levels, |this| this.program_node(program, scope))
    }

    fn program_node(&mut self, program: &syntax::Program, scope: &Scope<'_>) -> Parsed<Program> {
        Ok(match program {
            syntax::Program::At(..) => self.program(program, scope)?,
            syntax::Program::Call(name) => self.named_program(*name, scope)?,
            syntax::Program::Assign(x, None) => Program::AssignAny(self.change(*x, scope)?),
            syntax::Program::Assign(x, Some(value)) => {
                let value = self.term(value, scope)?;
                Program::Assign(self.change(*x, scope)?, value)
            }
            syntax::Program::Test(condition) => Program::Test(self.formula(condition, scope)?),
            syntax::Program::Ode(equations, domain, hints) => {
                let ode = Program::Ode(self.ode(equations, domain, &hints.formulas, scope)?);
                self.sited(ode, hints, scope)
            }
            syntax::Program::If(written, then, otherwise) => {
                let before = self.nodes;
                let condition = self.formula(written, scope)?;
                self.spend(self.nodes - before)?;
                let tests = [Program::Test(condition.clone()), Program::Test(condition.negated())];
                if let syntax::Formula::At(span, _) = written {
                    self.mark(*span, || Part::Condition(tests[0].clone(), true));
                    self.mark(*span, || Part::Condition(tests[1].clone(), otherwise.is_some()));
                }
                let mut branches =
                    self.alternatives(std::iter::once(&**then).chain(otherwise.as_deref()), scope)?.into_iter();
                let guarded = tests.map(|test| match branches.next() {
                    Some(branch) => Program::Sequence(test.into(), branch.into()),
                    None => test,
                });
                grouped_right(guarded.into(), Program::Choice)
            }
            syntax::Program::Sequence(steps) => {
                let steps = steps.iter().map(|step| self.program(step, scope)).collect::<Parsed<_>>()?;
                grouped_right(steps, Program::Sequence)
            }
            syntax::Program::Choice(options) => {
                grouped_right(self.alternatives(options.iter(), scope)?, Program::Choice)
            }
            syntax::Program::Loop(body, hints) => {
                let repeated =
                    Program::Loop(self.repeated(body, scope)?.into(), self.hints(&hints.formulas, Vec::new(), scope)?);
                self.sited(repeated, hints, scope)
            }
            syntax::Program::Dual(game) => Program::Dual(self.program(game, scope)?.into()),
            syntax::Program::Outside(span, construct, inner) => {
                self.refuse(*span, construct, ())?;
                self.program(inner, scope)?
            }
        })
    }

    fn named_program(&mut self, name: Name, scope: &Scope<'_>) -> Parsed<Program> {
        match self.names.find(name.symbol) {
            Some(declaration) => match &declaration.meaning {
                Meaning::Program(Some(body)) => {
                    return self.expand((name, &[]), declaration, scope, |this, inner| this.program(body, inner));
                }
                Meaning::Program(None) => {}
                _ => return Err(mismatch(name, declaration, "a program")),
            },
            None if self.names.is_lax() => self.names.usage.undeclared_hint = true,
            None => return Err(undeclared(name)),
        }
        self.refuse(name.span, format_args!("the uninterpreted program `{}`", name.symbol), skip())
    }

    /// What one option binds is not bound in the others, but is after the choice.
    fn alternatives<'p>(
        &mut self,
        options: impl Iterator<Item = &'p syntax::Program>,
        scope: &Scope<'_>,
    ) -> Parsed<Vec<Program>> {
        let (outer, mut bound, mut programs) = (self.bound.len(), BTreeSet::new(), Vec::new());
        for option in options {
            programs.push(self.program(option, scope)?);
            bound.extend(self.bound.drain(outer..));
        }
        self.bound.extend(bound);
        Ok(programs)
    }

    /// The start of a loop's body also follows its end, so where capture matters it is read twice.
    fn repeated(&mut self, body: &syntax::Program, scope: &Scope<'_>) -> Parsed<Program> {
        let checks = self.capture_checks;
        let program = self.program(body, scope)?;
        if self.capture_checks > checks && !self.repeating {
            let (bound, dropped) = (self.bound.len(), self.dropped.len());
            self.repeating = true;
            let marks = self.marks.take();
            self.program(body, scope)?;
            (self.repeating, self.marks) = (false, marks);
            self.bound.truncate(bound);
            self.dropped.truncate(dropped);
        }
        Ok(program)
    }

    /// Notes where the hints of a program stand, unless its names mean something else there.
    fn sited(&mut self, program: Program, hints: &syntax::Hints, scope: &Scope<'_>) -> Program {
        if self.hint.is_none()
            && !self.stored
            && scope.definition.is_none_or(|own| matches!(own.meaning, Meaning::Program(_)))
        {
            self.names.usage.sites.entry(hints.span.range().start).or_insert_with(|| (hints.span, program.clone()));
        }
        program
    }

    fn ode(
        &mut self,
        written: &[(Name, syntax::Term)],
        domain: &syntax::Formula,
        hints: &[syntax::Formula],
        scope: &Scope<'_>,
    ) -> Parsed<Ode> {
        let mut seen = BTreeSet::new();
        for (x, _) in written {
            if !seen.insert(self.change(*x, scope)?) {
                return Err(misuse(*x, "has two differential equations in one system"));
            }
        }
        let mut sized = Vec::new();
        for (x, rate) in written {
            let before = self.nodes;
            sized.push((x.symbol, self.term(rate, scope)?, self.nodes - before));
        }
        let equations = sized.iter().map(|(x, rate, _)| (*x, rate.clone())).collect();
        Ok(Ode { equations, domain: self.formula(domain, scope)?, hints: self.hints(hints, sized, scope)? })
    }

    /// The hints that are supported. They do not bear on the claim, so the others are dropped.
    fn hints(
        &mut self,
        written: &[syntax::Formula],
        equations: Vec<(Symbol, Term, usize)>,
        scope: &Scope<'_>,
    ) -> Parsed<Hints> {
        let outside = (self.unsupported.take(), self.hint.replace(equations), self.names.usage.diamonds);
        let mut hints = Vec::new();
        for hint in written {
            let hint = self.formula(hint, scope)?;
            match self.finish(hint) {
                Ok(hint) => hints.push(hint),
                Err(fault) => self.dropped.push(fault),
            }
        }
        (self.unsupported, self.hint, self.names.usage.diamonds) = outside;
        Ok(Hints(hints))
    }
}
