//! Terms.

use std::sync::Arc;

use num_traits::{Signed, ToPrimitive};

use super::{Elaborator, Scope, arity, mismatch, misuse, undeclared};
use crate::algebra::{Rational, Symbol, number};
use crate::kyx::archive::MATH;
use crate::kyx::cursor::Parsed;
use crate::kyx::diagnostic::Fault;
use crate::kyx::expression::HOLE;
use crate::kyx::layout::Part;
use crate::kyx::lexer::Span;
use crate::kyx::limits;
use crate::kyx::names::{Names, Table};
use crate::kyx::syntax::{self, Declaration, Meaning, Name, Operator};
use crate::logic::{Function, Implicit, NotPolynomial, Program, Term};

/// Whether `kyx.math` has a function of this name that takes arguments.
fn is_library_function(name: Name) -> bool {
    MATH.contains(&name.symbol.as_str()) && !["e", "pi"].contains(&name.symbol.as_str())
}

impl Elaborator<'_> {
    pub fn term(&mut self, term: &syntax::Term, scope: &Scope<'_>) -> Parsed<Term> {
        match term {
            syntax::Term::Number(value) => {
                self.spend(1 + number::bits(value) as usize / 512)?;
                Ok(Term::Number(Rational::clone(value)))
            }
            syntax::Term::Name(name) => self.named(*name, None, scope),
            syntax::Term::Call(name, arguments) => self.named(*name, Some(arguments), scope),
            syntax::Term::Implicit(name, definition, arguments) if self.stored => {
                self.implicit(*name, (definition, None), arguments, scope)
            }
            syntax::Term::Implicit(name, ..) => {
                self.refuse(name.span, format_args!("the interpreted function `{}`", name.symbol), Term::int(1))
            }
            syntax::Term::Neg(operand) => self.below(1, |this| Ok(-this.term(operand, scope)?)),
            syntax::Term::Chain(first, rest) => self.below(rest.len(), |this| {
                rest.iter().try_fold(this.term(first, scope)?, |left, (operator, right)| {
                    let right = this.term(right, scope)?;
                    Ok(match operator {
                        Operator::Add => left + right,
                        Operator::Sub => left - right,
                        Operator::Mul => left * right,
                        Operator::Div(span) => {
                            if !matches!(right, Term::Number(_)) {
                                this.mark(*span, || Part::Divisor(right.clone()));
                            }
                            left / right
                        }
                    })
                })
            }),
            syntax::Term::Pow(base, exponent, span) => self.below(1, |this| {
                let base = this.term(base, scope)?;
                let written = this.term(exponent, scope)?;
                let Some(value) = this.exponent(&written, *span)? else { return Ok(base) };
                let (p, q) = value;
                if p < 0 {
                    this.mark(*span, || Part::Divisor(base.clone()));
                }
                if q > 1 || written != Term::int(p.into()) || p <= 0 && base.symbols().is_empty() {
                    this.names.usage.exponents.insert((span.range().start, span.range().end), value);
                }
                Ok(if q == 1 { base.pow(p) } else { Function::Root(p, q).of([base]) })
            }),
            syntax::Term::Prime(operand, span) => self.primed(operand, *span, scope),
            syntax::Term::Hole(span) => self.refuse(*span, HOLE, Term::int(1)),
        }
    }

    /// The numerator and the denominator of an exponent.
    fn exponent(&mut self, exponent: &Term, span: Span) -> Parsed<Option<(i32, u32)>> {
        let too_large = || Fault::limit(span, "an exponent", limits::EXPONENT as usize, "in size");
        let value = match exponent {
            Term::Number(value) => Some(value.clone()),
            term if !term.symbols().is_empty() => return self.refuse(span, "a symbolic exponent", None),
            term => match term.expand(&mut self.exponents) {
                Ok(poly) => poly.as_constant(),
                Err(NotPolynomial::TooLarge(_)) => return Err(too_large()),
                Err(_) => None,
            },
        };
        match value {
            Some(value) if value.numer().abs().max(value.denom().clone()) > limits::EXPONENT.into() => Err(too_large()),
            Some(value) => value.numer().to_i32().zip(value.denom().to_u32()).map(Some).ok_or_else(too_large),
            None => self.refuse(span, "an exponent that is no rational number", None),
        }
    }

    /// In the hint of an ODE, a primed variable stands for its right-hand side.
    fn primed(&mut self, operand: &syntax::Term, span: Span, scope: &Scope<'_>) -> Parsed<Term> {
        let operand = self.below(1, |this| this.term(operand, scope))?;
        let mut equations = self.hint.iter().flatten();
        match equations.find(|(variable, ..)| Term::Symbol(*variable) == operand).cloned() {
            Some((_, rate, size)) => self.spend(size).map(|()| rate),
            None => self.refuse(span, "a prime (differential) outside the left side of an ODE", operand),
        }
    }

    fn named(&mut self, name: Name, arguments: Option<&[syntax::Term]>, scope: &Scope<'_>) -> Parsed<Term> {
        self.place = name.span;
        self.spend(1 + scope.used.len() / 64)?;
        if let Some(index) = scope.parameter(name.symbol) {
            return match arguments {
                None => self.argument(name, index, scope),
                Some(_) => Err(misuse(name, "is a parameter, and takes no arguments")),
            };
        }
        let Some(declaration) = self.names.find(name.symbol) else {
            return self.without_declaration(name, arguments, scope);
        };
        let given = arguments.unwrap_or_default();
        match &declaration.meaning {
            Meaning::Variable if arguments.is_none() => self.variable(name, scope),
            Meaning::Variable => Err(mismatch(name, declaration, "a constant or a function")),
            Meaning::Predicate(_) | Meaning::Program(_) => Err(mismatch(name, declaration, "a term")),
            Meaning::Imported => self.library(name, given, scope),
            Meaning::Implicit(definition) => match declaration.parameters[..] {
                [Some(time)]
                    if self.names.find(time).is_some_and(|found| !matches!(found.meaning, Meaning::Variable)) =>
                {
                    Err(misuse(
                        declaration.name,
                        &format!("has the parameter `{time}`, which is declared as something else"),
                    ))
                }
                [Some(time)] => self.implicit(name, (definition, Some(time)), given, scope),
                _ => Err(misuse(declaration.name, "is implicit, and so needs exactly one parameter, with a name")),
            },
            Meaning::Function(body) => {
                arity(name, declaration.parameters.len(), given.len())?;
                if given.is_empty() {
                    self.names.usage.spelt(scope.definition, name, arguments.is_some());
                }
                match body {
                    Some(body) => self.expand((name, given), declaration, scope, |this, inner| this.term(body, inner)),
                    None if given.is_empty() => {
                        self.names.usage.constants.insert(name.symbol);
                        Ok(name.symbol.into())
                    }
                    None => self.application(name, given, scope),
                }
            }
        }
    }

    fn without_declaration(
        &mut self,
        name: Name,
        arguments: Option<&[syntax::Term]>,
        scope: &Scope<'_>,
    ) -> Parsed<Term> {
        match arguments {
            Some([]) if self.stored && name.symbol.as_str() == "pi" => Ok(Function::Pi.of([])),
            None | Some([]) if self.names.is_lax() => {
                self.infer(name, arguments.is_some()).map(|()| name.symbol.into())
            }
            None if self.binds(0..self.bound.len(), name.symbol)? => self.variable(name, scope),
            Some(arguments) if name.symbol.as_str() == "old" => {
                arity(name, 1, arguments.len())?;
                let operand = self.below(1, |this| this.term(&arguments[0], scope))?;
                match self.hint {
                    Some(_) => Ok(Term::Old(operand.into())),
                    None => self.refuse(name.span, "`old` outside `@invariant`", operand),
                }
            }
            Some(arguments @ [_, ..]) if is_library_function(name) => self.library(name, arguments, scope),
            Some(arguments) if self.names.is_lax() => self.application(name, arguments, scope),
            _ => Err(undeclared(name)),
        }
    }

    /// A variable that is not a parameter. A function or a predicate may read it only where it
    /// still has its initial value.
    fn variable(&mut self, name: Name, scope: &Scope<'_>) -> Parsed<Term> {
        let rigid = scope.definition.filter(|definition| !matches!(definition.meaning, Meaning::Program(_)));
        if let Some(definition) = rigid {
            self.capture_checks += usize::from(self.hint.is_none());
            if !self.binds(scope.outer..self.bound.len(), name.symbol)? {
                let definition = definition.name.symbol;
                self.names.usage.free.entry(definition).or_default().insert(name.symbol);
                if self.hint.is_none() && self.binds(0..scope.outer, name.symbol)? {
                    let complaint = format!("changes before `{definition}` is used, which must take it as a parameter");
                    return Err(misuse(name, &complaint));
                }
            }
        }
        Ok(name.symbol.into())
    }

    fn argument(&mut self, name: Name, index: usize, scope: &Scope<'_>) -> Parsed<Term> {
        let Some((arguments, caller)) = scope.call else { return Ok(name.symbol.into()) };
        if self.binds(scope.outer..self.bound.len(), name.symbol)? {
            // A binder inside the definition hides the parameter.
            return Ok(name.symbol.into());
        }
        scope.used[index].set(true);
        self.capture_checks += 1;
        let inner = self.bound.split_off(scope.outer);
        let value = self.below(1, |this| this.term(&arguments[index], caller));
        self.bound.extend(&inner);
        let value = value?;
        if !inner.is_empty() {
            let symbols = value.symbols();
            if let Some(captured) = inner.iter().find(|symbol| symbols.contains(symbol)) {
                return Err(misuse(name, &format!("is given a value that mentions `{captured}`, which is bound here")));
            }
        }
        Ok(value)
    }

    /// A function of `kyx.math`.
    fn library(&mut self, name: Name, arguments: &[syntax::Term], scope: &Scope<'_>) -> Parsed<Term> {
        if self.names.own.get(name.symbol).is_none() {
            self.names.usage.imports.entry(name.symbol).or_insert(name);
        }
        let word = name.symbol.as_str();
        let needed = match word {
            "e" | "pi" => 0,
            "min" | "max" | "div" => 2,
            _ => 1,
        };
        arity(name, needed, arguments.len())?;
        let mut operand = |index: usize| self.below(1, |this| this.term(&arguments[index], scope)).map(Into::into);
        match word {
            "abs" => Ok(Term::Abs(operand(0)?)),
            "min" => Ok(Term::Min(operand(0)?, operand(1)?)),
            "max" => Ok(Term::Max(operand(0)?, operand(1)?)),
            "e" | "tan" => {
                self.names.usage.derived = true;
                for part in if word == "e" { &["exp"][..] } else { &["sin", "cos"] } {
                    if self.names.find(Symbol::new(part)).is_some_and(|own| !matches!(own.meaning, Meaning::Imported)) {
                        self.refuse(name.span, format_args!("`{word}` in an entry that has its own `{part}`"), ())?;
                    }
                }
                if word == "e" {
                    return Ok(Function::Exp.of([Term::int(1)]));
                }
                Ok(Term::Call(Function::Sin, self.arguments(arguments, scope)?)
                    / Term::Call(Function::Cos, self.arguments(arguments, scope)?))
            }
            _ => Ok(Term::Call(
                Function::called(word).expect("the library has no other name"),
                self.arguments(arguments, scope)?,
            )),
        }
    }

    /// An application of a function that solves an ODE. Unless the time is given, it has the last equation.
    fn implicit(
        &mut self,
        name: Name,
        (definition, time): (&syntax::Program, Option<Symbol>),
        arguments: &[syntax::Term],
        scope: &Scope<'_>,
    ) -> Parsed<Term> {
        arity(name, 1, arguments.len())?;
        let (arguments, none) = (self.arguments(arguments, scope)?, Table::default());
        // The definition has names of its own.
        let mut inner = Elaborator::new(Names::new(&none, &none)?, self.stored, name.span);
        (inner.nodes, inner.height) = (self.nodes, self.height);
        let program = inner.program(definition, &Scope::default())?;
        let (program, mut last) = (inner.finish(program)?, name.symbol);
        self.nodes = inner.nodes;
        program.visit(&mut |part| {
            if let Program::Ode(ode) = part {
                last = ode.equations.last().map_or(last, |(x, _)| *x);
            }
        });
        let function = match Implicit::new(name.symbol, &program, time.unwrap_or(last)) {
            Ok(function) => function,
            Err(why) => {
                return self.refuse(
                    name.span,
                    format_args!("the function `{}`, whose definition {why},", name.symbol),
                    Term::int(1),
                );
            }
        };
        // The derivative of one function mentions the others.
        for member in function.family().filter(|_| !self.stored) {
            let same = |found: &Declaration| {
                matches!(&found.meaning, Meaning::Implicit(other) if std::ptr::eq(&**other, definition))
                    && found.parameters == [time]
            };
            if !self.names.find(member.name()).is_some_and(same) {
                return Err(misuse(
                    name,
                    &format!("has an equation for `{}`, which is not declared with it", member.name()),
                ));
            }
        }
        Ok(Term::Call(Function::Implicit(function), arguments))
    }

    pub(super) fn arguments(&mut self, arguments: &[syntax::Term], scope: &Scope<'_>) -> Parsed<Arc<[Term]>> {
        self.below(1, |this| arguments.iter().map(|argument| this.term(argument, scope)).collect())
    }

    fn application(&mut self, name: Name, arguments: &[syntax::Term], scope: &Scope<'_>) -> Parsed<Term> {
        self.undefined(name, arguments.len(), false)?;
        Ok(Term::Call(Function::Undefined(name.symbol), self.arguments(arguments, scope)?))
    }

    /// Notes the use of a function or a predicate that has no definition.
    pub(super) fn undefined(&mut self, name: Name, count: usize, is_predicate: bool) -> Parsed<()> {
        // A certificate has no declarations, so there these names have their usual meaning.
        if is_library_function(name) || name.symbol.as_str() == "old" {
            self.refuse(name.span, format_args!("an undefined symbol that is called `{}`", name.symbol), ())?;
        }
        match *self.names.usage.undefined.entry(name.symbol).or_insert((name, count, is_predicate)) {
            (_, _, first) if first != is_predicate => {
                Err(misuse(name, "is used both as a function and as a predicate"))
            }
            (_, first, _) => arity(name, first, count),
        }
    }
}
