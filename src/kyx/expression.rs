//! The grammar of terms, formulas and programs, with the precedences of KeYmaera X 5.1.2.

use super::cursor::{Parsed, Parser};
use super::diagnostic::Fault;
use super::lexer::{Kind, Span};
use super::limits;
use super::syntax::{Connective, Formula, Hints, Name, Operator, Program, Term};
use crate::algebra::{Integer, Rational, number};
use crate::logic::Comparison;

pub const HOLE: &str = "a hole (`__________`) in an exercise";

const ODE_SYMBOL: &str = "a symbol that stands for differential equations";

fn comparison(kind: Kind) -> Option<Comparison> {
    Some(match kind {
        Kind::Eq => Comparison::Eq,
        Kind::Ne => Comparison::Ne,
        Kind::Lt => Comparison::Lt,
        Kind::Le => Comparison::Le,
        Kind::Gt => Comparison::Gt,
        Kind::Ge => Comparison::Ge,
        _ => return None,
    })
}

fn chain(first: Term, rest: Vec<(Operator, Term)>) -> Term {
    if rest.is_empty() { first } else { Term::Chain(first.into(), rest.into()) }
}

/// The only item, or else all of them joined.
fn joined<T>(mut items: Vec<T>, join: impl FnOnce(Vec<T>) -> T) -> T {
    if items.len() == 1 { items.remove(0) } else { join(items) }
}

fn dual(game: Program) -> Program {
    Program::Dual(game.into())
}

impl Parser<'_> {
    pub fn term(&mut self) -> Parsed<Term> {
        let (first, mut rest) = (self.signed(Self::product)?, Vec::new());
        loop {
            let operator = match self.kind(0) {
                Kind::Plus => Operator::Add,
                Kind::Minus => Operator::Sub,
                _ => return Ok(chain(first, rest)),
            };
            self.room(rest.len() + 1)?;
            self.at += 1;
            rest.push((operator, self.signed(Self::product)?));
        }
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Parsed<Term>) -> Parsed<Term> {
        if self.take(Kind::Minus) {
            return Ok(Term::Neg(self.nested(|parser| parser.signed(operand))?.into()));
        }
        operand(self)
    }

    fn product(&mut self) -> Parsed<Term> {
        let first = self.power()?;
        self.factors(first)
    }

    /// A minus sign inside a product covers all the factors after it, so `a*-b*c` is `a*(-(b*c))`
    /// and `a/-b/c` is `a/(-(b/c))`. The exception is `a/-b*c`, which is `(a/(-b))*c`.
    fn factors(&mut self, first: Term) -> Parsed<Term> {
        let mut rest = Vec::new();
        loop {
            self.no_line_comment(self.at)?;
            let operator = match self.kind(0) {
                Kind::Star => Operator::Mul,
                Kind::Slash => Operator::Div(self.span()),
                _ => return Ok(chain(first, rest)),
            };
            self.room(rest.len() + 1)?;
            self.at += 1;
            let negated = self.take(Kind::Minus);
            let mut factor = self.signed(Self::power)?;
            if negated {
                if operator == Operator::Mul || self.kind(0) == Kind::Slash {
                    factor = self.nested(|parser| parser.factors(factor))?;
                }
                factor = Term::Neg(factor.into());
            }
            rest.push((operator, factor));
        }
    }

    fn power(&mut self) -> Parsed<Term> {
        let base = self.operand()?;
        if !self.take(Kind::Caret) {
            return Ok(base);
        }
        let first = self.at;
        let exponent = self.nested(|parser| parser.signed(Self::power))?;
        Ok(Term::Pow(base.into(), exponent.into(), self.span_from(first)))
    }

    fn operand(&mut self) -> Parsed<Term> {
        let (first, span) = (self.at, self.span());
        let term = match self.kind(0) {
            Kind::Number => return self.number(),
            Kind::Hole => {
                self.at += 1;
                return Ok(Term::Hole(span));
            }
            Kind::Dot if self.kind(1) != Kind::Number && self.in_definition => {
                return Err(Fault::unsupported(span, "an anonymous parameter (`.`)"));
            }
            Kind::Open => {
                self.at += 1;
                let inner = self.nested(Self::term)?;
                self.expect(Kind::Close, "an operator or `)`")?;
                inner
            }
            _ if self.at_name() && [1, 2, 3].map(|ahead| self.kind(ahead)) == [Kind::Lt, Kind::Lt, Kind::OpenBrace] => {
                let name = self.name()?;
                self.at += 2;
                let definition = self.braced()?;
                (0..2).try_for_each(|_| self.expect(Kind::Gt, "`>>`"))?;
                Term::Implicit(name, definition.into(), self.arguments()?.unwrap_or_default())
            }
            _ if self.at_name() => match (self.name()?, self.arguments()?) {
                (name, Some(arguments)) => Term::Call(name, arguments),
                (name, None) => Term::Name(name),
            },
            _ => return Err(self.expected("a term")),
        };
        Ok(if self.take(Kind::Prime) { Term::Prime(term.into(), self.span_from(first)) } else { term })
    }

    fn number(&mut self) -> Parsed<Term> {
        let numeral = self.spelling(0);
        let (whole, places) = numeral.split_once('.').unwrap_or((numeral, ""));
        let limit = if places.is_empty() { limits::DIGITS } else { limits::DECIMAL_DIGITS };
        if whole.len() + places.len() > limit {
            return Err(Fault::limit(self.span(), "a number", limit, "digits"));
        }
        self.at += 1;
        let value = match numeral.parse::<u64>() {
            Ok(small) => Rational::from_integer(small.into()),
            Err(_) => {
                let digits = [whole, places].concat().parse().expect("the lexer saw digits");
                number::reduced(digits, num_traits::pow(Integer::from(10), places.len()))
            }
        };
        Ok(Term::Number(value.into()))
    }

    fn arguments(&mut self) -> Parsed<Option<Box<[Term]>>> {
        if self.kind(0) != Kind::Open {
            return Ok(None);
        }
        if self.kind(1) == Kind::Or {
            return Err(Fault::unsupported(self.span(), "a symbol that depends on the whole state (`(||)`)"));
        }
        self.join();
        let mut arguments = Vec::new();
        if self.kind(1) == Kind::Close {
            self.at += 2;
        } else {
            self.nested(|parser| parser.tuple(&mut arguments))?;
        }
        Ok(Some(arguments.into()))
    }

    /// Terms in brackets. KeYmaera X reads them as nested pairs, and may print `f(a,b,c)` as `f((a,(b,c)))`.
    fn tuple(&mut self, terms: &mut Vec<Term>) -> Parsed<()> {
        loop {
            self.room(terms.len())?;
            self.at += 1;
            if self.kind(0) == Kind::Open && self.kind(self.token(0).reach as usize + 1) == Kind::Close {
                self.nested(|parser| parser.tuple(terms))?;
            } else {
                terms.push(self.term()?);
            }
            if self.kind(0) != Kind::Comma {
                return self.expect(Kind::Close, "`,` or `)`");
            }
        }
    }

    /// Gives the formula that began at the token `first` its place, unless it has one.
    fn placed(&self, first: usize, formula: Formula) -> Formula {
        if matches!(formula, Formula::At(..)) { formula } else { Formula::At(self.span_from(first), formula.into()) }
    }

    fn placed_program(&self, first: usize, program: Program) -> Program {
        if matches!(program, Program::At(..)) { program } else { Program::At(self.span_from(first), program.into()) }
    }

    pub fn formula(&mut self) -> Parsed<Formula> {
        let (first, parts) = (self.at, self.pair(Kind::Equiv, Self::converse)?);
        Ok(self.placed(first, joined(parts, |parts| Formula::Chain(Connective::Equiv, parts))))
    }

    /// `a <- b` is `b -> a`.
    fn converse(&mut self) -> Parsed<Formula> {
        let conjunction = |parser: &mut Self| parser.connected(Kind::And, Connective::And, Self::unary);
        let disjunction = |parser: &mut Self| parser.connected(Kind::Or, Connective::Or, conjunction);
        let implication = |parser: &mut Self| parser.connected(Kind::Imply, Connective::Imply, disjunction);
        let mut parts = self.pair(Kind::ImpliedBy, implication)?;
        parts.reverse();
        Ok(joined(parts, |parts| Formula::Chain(Connective::Imply, parts)))
    }

    /// One part, or two around a sign that does not associate.
    fn pair(&mut self, sign: Kind, part: impl Fn(&mut Self) -> Parsed<Formula>) -> Parsed<Vec<Formula>> {
        let mut parts = vec![part(self)?];
        if self.take(sign) {
            parts.push(part(self)?);
        }
        if self.kind(0) == sign {
            return Err(Fault::error(self.span(), format!("`{}` does not associate: add brackets", self.spelling(0))));
        }
        Ok(parts)
    }

    fn connected(
        &mut self,
        sign: Kind,
        by: Connective,
        part: impl Fn(&mut Self) -> Parsed<Formula>,
    ) -> Parsed<Formula> {
        let (first, parts) = (self.at, self.separated(sign, part)?);
        Ok(self.placed(first, joined(parts, |parts| Formula::Chain(by, parts))))
    }

    /// Whether a comparison starts here. Names and brackets start both terms and formulas; what
    /// follows them decides, so that nothing is parsed twice.
    fn at_comparison(&self) -> bool {
        use Kind::*;
        let mut ahead = match self.kind(0) {
            Number | Minus | Dot => return true,
            Word | Hole => 1,
            Open => 0,
            _ => return false,
        };
        if self.kind(ahead) == Open {
            ahead += self.token(ahead).reach as usize + 1;
        }
        ahead += usize::from(self.kind(ahead) == Prime);
        matches!(self.kind(ahead), Plus | Minus | Star | Slash | Caret) || comparison(self.kind(ahead)).is_some()
    }

    fn unary(&mut self) -> Parsed<Formula> {
        let (first, formula) = (self.at, self.unplaced()?);
        Ok(self.placed(first, formula))
    }

    fn unplaced(&mut self) -> Parsed<Formula> {
        if self.at_comparison() {
            return self.compared();
        }
        let (first, span) = (self.at, self.span());
        if let Ok(truth) = self.spelling(0).parse() {
            self.at += 1;
            return Ok(Formula::Truth(truth));
        }
        let formula = if self.at_name() {
            self.predicate()?
        } else if self.take(Kind::Open) {
            let inner = self.nested(Self::formula)?;
            self.expect(Kind::Close, "a connective or `)`")?;
            inner
        } else {
            return self.nested(|parser| parser.prefixed(span));
        };
        if self.take(Kind::Prime) {
            return Ok(Formula::Outside(self.span_from(first), "a prime on a formula", formula.into()));
        }
        Ok(formula)
    }

    fn compared(&mut self) -> Parsed<Formula> {
        let left = self.term()?;
        let sign = comparison(self.kind(0)).ok_or_else(|| self.expected("an operator or a comparison"))?;
        self.at += 1;
        Ok(Formula::Compare(sign, left, self.term()?))
    }

    fn predicate(&mut self) -> Parsed<Formula> {
        let name = self.name()?;
        if self.kind(0) == Kind::OpenBrace && self.span().range().start == name.span.range().end {
            return Err(Fault::unsupported(name.span, format!("the predicational `{}`", name.symbol)));
        }
        Ok(Formula::Call(name, self.arguments()?.unwrap_or_default()))
    }

    fn prefixed(&mut self, span: Span) -> Parsed<Formula> {
        if self.take(Kind::Not) {
            Ok(Formula::Not(self.unary()?.into()))
        } else if self.take(Kind::Forall) {
            self.quantified(Formula::Forall)
        } else if self.take(Kind::Exists) {
            self.quantified(Formula::Exists)
        } else if self.take(Kind::OpenBracket) {
            self.modal(Formula::Box, Kind::CloseBracket, "a program or `]`")
        } else if self.take(Kind::Lt) {
            self.modal(Formula::Diamond, Kind::Gt, "a program or `>`")
        } else if self.take(Kind::Hole) {
            Ok(Formula::Outside(span, HOLE, Formula::Truth(true).into()))
        } else {
            Err(self.expected("a formula"))
        }
    }

    /// In `\forall x,y` the last name is bound outermost.
    fn quantified(&mut self, bind: fn(Name, Box<Formula>) -> Formula) -> Parsed<Formula> {
        let mut names = vec![self.name()?];
        while self.kind(0) == Kind::Comma {
            self.room(names.len())?;
            self.join();
            self.at += 1;
            self.join();
            names.push(self.name()?);
        }
        if self.kind(0) == Kind::Prime {
            return Err(Fault::unsupported(self.span(), "a quantifier over a primed variable"));
        }
        let body = self.nested_by(names.len() - 1, Self::unary)?;
        Ok(names.into_iter().fold(body, |body, name| bind(name, body.into())))
    }

    fn modal(&mut self, make: fn(Box<Program>, Box<Formula>) -> Formula, close: Kind, wanted: &str) -> Parsed<Formula> {
        let program = self.program()?;
        self.expect(close, wanted)?;
        Ok(make(program.into(), self.unary()?.into()))
    }

    /// The choices of both players group to the right. Demon's `a -- b` is `{a^@ ++ b^@}^@`.
    pub fn program(&mut self) -> Parsed<Program> {
        let (start, mut options) = (self.at, self.separated(Kind::Choice, Self::sequence)?);
        let dashes = self.kind(0) == Kind::Minus && self.kind(1) == Kind::Minus;
        if (dashes || self.kind(0) == Kind::DualChoice)
            && let Some(first) = options.pop()
        {
            self.at += 1 + usize::from(dashes);
            let rest = self.nested(Self::program)?;
            options.push(dual(Program::Choice(vec![dual(first), dual(rest)])));
        }
        Ok(self.placed_program(start, joined(options, Program::Choice)))
    }

    fn sequence(&mut self) -> Parsed<Program> {
        let (start, mut steps) = (self.at, Vec::new());
        loop {
            self.room(steps.len())?;
            let (first, step) = (self.at, self.step()?);
            let step = self.placed_program(first, step);
            steps.push(if self.take(Kind::Dual) { dual(step) } else { step });
            self.take(Kind::Semicolon);
            if !self.at_name() && !matches!(self.kind(0), Kind::Test | Kind::OpenBrace | Kind::Hole) {
                return Ok(self.placed_program(start, joined(steps, Program::Sequence)));
            }
        }
    }

    fn step(&mut self) -> Parsed<Program> {
        let span = self.span();
        if self.take(Kind::Test) {
            let condition = self.nested(Self::formula)?;
            self.expect(Kind::Semicolon, "`;` after the test")?;
            Ok(Program::Test(condition))
        } else if self.take(Kind::Hole) {
            Ok(Program::Outside(span, HOLE, Program::Test(Formula::Truth(true)).into()))
        } else if self.at_ode() {
            let (equations, domain) = self.ode()?;
            Ok(Program::Ode(equations, domain, self.hints()?))
        } else if self.kind(0) == Kind::OpenBrace {
            self.block()
        } else if self.kind(1) == Kind::Open && self.take_word("if") {
            self.at += 1;
            let condition = self.nested(Self::formula)?;
            self.expect(Kind::Close, "a connective or `)`")?;
            let then = self.block()?.into();
            let otherwise = if self.take_word("else") { Some(self.block()?.into()) } else { None };
            Ok(Program::If(condition, then, otherwise))
        } else if self.at_name() {
            self.assignment()
        } else {
            Err(self.expected("a program"))
        }
    }

    fn assignment(&mut self) -> Parsed<Program> {
        let name = self.name()?;
        if self.kind(0) == Kind::Dual || self.take(Kind::Semicolon) {
            return Ok(Program::Call(name));
        }
        if self.kind(0) == Kind::OpenBrace && self.kind(1) == Kind::Or {
            return Err(Fault::unsupported(name.span, format!("the uninterpreted program `{}`", name.symbol)));
        }
        let primed = self.take(Kind::Prime);
        if primed && self.kind(0) == Kind::Eq {
            return Err(Fault::error(name.span, "a differential equation needs braces of its own, as in `{x'=1}`"));
        }
        self.expect(Kind::Assign, "`:=` or `;`")?;
        let value = if self.take(Kind::Star) { None } else { Some(self.term()?) };
        self.expect(Kind::Semicolon, "`;` after the assignment")?;
        let assignment = Program::Assign(name, value);
        Ok(match primed {
            true => Program::Outside(name.span, "an assignment to a primed variable", assignment.into()),
            false => assignment,
        })
    }

    /// A program in braces, which may be repeated.
    fn block(&mut self) -> Parsed<Program> {
        let body = self.braced()?;
        if self.take(Kind::Star) {
            Ok(Program::Loop(body.into(), self.hints()?))
        } else if self.take(Kind::DualLoop) {
            Ok(dual(Program::Loop(dual(body).into(), self.hints()?)))
        } else {
            Ok(body)
        }
    }

    pub fn braced(&mut self) -> Parsed<Program> {
        self.expect(Kind::OpenBrace, "`{`")?;
        let body = self.nested(Self::program)?;
        self.expect(Kind::CloseBrace, "a program or `}`")?;
        Ok(body)
    }

    pub fn at_ode(&self) -> bool {
        use Kind::*;
        self.kind(0) == OpenBrace
            && matches!(self.kind(1), Word | Hole)
            && matches!((self.kind(2), self.kind(3)), (Prime, Eq) | (Comma | And | CloseBrace, _))
    }

    pub fn ode(&mut self) -> Parsed<(Vec<(Name, Term)>, Formula)> {
        self.at += 1;
        let equations = self.separated(Kind::Comma, |parser| {
            if parser.kind(0) == Kind::Hole {
                return Err(Fault::unsupported(parser.span(), HOLE));
            }
            let name = parser.name()?;
            if matches!(parser.kind(0), Kind::Comma | Kind::And | Kind::CloseBrace) {
                return Err(Fault::unsupported(name.span, ODE_SYMBOL));
            }
            parser.expect(Kind::Prime, "`'`")?;
            parser.expect(Kind::Eq, "`=`")?;
            Ok((name, parser.term()?))
        })?;
        let domain = if self.take(Kind::And) { self.nested(Self::formula)? } else { Formula::Truth(true) };
        self.expect(Kind::CloseBrace, "`,`, `&` or `}`")?;
        Ok((equations, domain))
    }

    fn hints(&mut self) -> Parsed<Hints> {
        let end = |parser: &Self| parser.tokens[parser.at - 1].span.range().end;
        let start = end(self);
        Ok(Hints { formulas: self.annotation()?, span: Span::new(start, end(self)) })
    }

    fn annotation(&mut self) -> Parsed<Vec<Formula>> {
        if !self.take(Kind::At) {
            return Ok(Vec::new());
        }
        self.join();
        if !self.take_word("variant") && !self.take_word("invariant") {
            return Err(self.expected("`invariant`"));
        }
        self.expect(Kind::Open, "`(`")?;
        let hints = self.nested(|parser| parser.separated(Kind::Comma, Self::formula))?;
        self.expect(Kind::Close, "`,` or `)`")?;
        Ok(hints)
    }
}
