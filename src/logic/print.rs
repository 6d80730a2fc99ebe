//! Text in KeYmaera X syntax. Reading it gives the same tree again.

use std::fmt::{self, Display, Formatter};
use std::sync::Arc;

use num_traits::Zero;

use super::{Atom, Comparison, Condition, Formula, Function, Ode, Program, Sequent, Term};
use crate::algebra::{Integer, Rational, Symbol};

/// How the leaves of an expression are spelt.
pub trait Style {
    fn symbol(&self, symbol: Symbol, text: &mut String) {
        *text += symbol.as_str();
    }

    fn numeral(&self, digits: String) -> String {
        digits
    }

    /// The sign before a numeral.
    fn minus(&self) -> &'static str {
        "-"
    }

    fn exponent(&self, value: i32) -> String {
        if value < 0 { format!("({value})") } else { value.to_string() }
    }

    /// The name of a function of `kyx.math`.
    fn library(&self, name: &'static str) -> String {
        name.into()
    }

    /// Another term to write for an application.
    fn instead(&self, _: Function, _: &[Term]) -> Option<Term> {
        None
    }

    /// Whether an implicit function is followed by its definition, in `<<` and `>>`.
    fn has_definitions(&self) -> bool {
        false
    }

    /// Whether to write `<a>P` for `![a]!P`.
    fn has_diamonds(&self) -> bool {
        false
    }
}

/// The style of certificates, whose texts need no declarations.
pub struct Stored;

impl Style for Stored {
    fn has_definitions(&self) -> bool {
        true
    }
}

struct Plain {
    diamonds: bool,
}

impl Style for Plain {
    fn has_diamonds(&self) -> bool {
        self.diamonds
    }
}

pub struct Writer<'a> {
    style: &'a dyn Style,
    text: String,
}

impl Writer<'_> {
    fn put(&mut self, part: impl Written) -> &mut Self {
        part.write(self);
        self
    }

    fn raw(&mut self, text: &str) -> &mut Self {
        self.text += text;
        self
    }

    /// A part, in brackets if it binds less tightly than its place demands.
    fn part<T: Written>(&mut self, part: &T, needed: u8) -> &mut Self {
        if part.strength() >= needed {
            return self.put(part);
        }
        let (open, close) = part.brackets();
        self.raw(open).put(part).raw(close)
    }

    fn infix<T: Written>(&mut self, a: &Arc<T>, sign: &str, b: &Arc<T>, (left, right): (u8, u8)) -> &mut Self {
        self.part(&**a, left).raw(sign).part(&**b, right)
    }

    fn arguments<'t>(&mut self, arguments: impl IntoIterator<Item = &'t Term>) -> &mut Self {
        self.raw("(");
        for (index, argument) in arguments.into_iter().enumerate() {
            self.raw(if index == 0 { "" } else { ", " }).put(argument);
        }
        self.raw(")")
    }
}

/// An expression that can be spelt.
pub trait Written {
    fn write(&self, out: &mut Writer);

    /// How tightly its outermost operator binds.
    fn strength(&self) -> u8 {
        u8::MAX
    }

    fn brackets(&self) -> (&'static str, &'static str) {
        ("(", ")")
    }

    fn spelt(&self, style: &dyn Style) -> String {
        let mut writer = Writer { style, text: String::new() };
        self.write(&mut writer);
        writer.text
    }
}

impl<T: Written> Written for &T {
    fn write(&self, out: &mut Writer) {
        T::write(self, out);
    }
}

impl Written for Symbol {
    fn write(&self, out: &mut Writer) {
        out.style.symbol(*self, &mut out.text);
    }
}

fn decimal(value: &Rational) -> String {
    if value.is_integer() {
        return value.numer().to_string();
    }
    // A decimal that ends has no more places than its denominator has bits.
    let places = value.denom().bits() as usize;
    let scaled = value.numer() * num_traits::pow(Integer::from(10), places);
    assert!((&scaled % value.denom()).is_zero(), "a numeral is a decimal that ends");
    let digits = (scaled / value.denom()).to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!("{whole}.{}", fraction.trim_end_matches('0'))
}

impl Written for Term {
    fn write(&self, out: &mut Writer) {
        let style = out.style;

        match self {
            Term::Number(value) => out.raw(&style.numeral(decimal(value))),
            Term::Symbol(name) => out.put(name),
            Term::Neg(a) => out.raw(if matches!(**a, Term::Number(_)) { style.minus() } else { "-" }).part(&**a, 1),
            Term::Add(a, b) => out.infix(a, " + ", b, (0, 1)),
            Term::Sub(a, b) => out.infix(a, " - ", b, (0, 1)),
            Term::Mul(a, b) => out.infix(a, "*", b, (1, 2)),
            Term::Div(a, b) => out.infix(a, "/", b, (1, 2)),
            Term::Pow(a, value) => out.part(&**a, 3).raw("^").raw(&style.exponent(*value)),
            Term::Abs(_) => out.raw(&style.library("abs")).arguments(self.children()),
            Term::Min(..) => out.raw(&style.library("min")).arguments(self.children()),
            Term::Max(..) => out.raw(&style.library("max")).arguments(self.children()),
            Term::Old(_) => out.raw(&style.library("old")).arguments(self.children()),
            Term::Call(function, arguments) => match (function, style.instead(*function, arguments)) {
                (_, Some(other)) => out.part(&other, 3),
                (Function::Undefined(name), _) => out.put(name).arguments(self.children()),
                (Function::Implicit(function), _) => {
                    let definition = style.has_definitions().then(|| format!("<<{{{}}}>>", function.text()));
                    out.raw(function.name().as_str()).raw(&definition.unwrap_or_default()).arguments(self.children())
                }
                (Function::Root(p, q), _) => out.part(&arguments[0], 3).raw(&format!("^({p}/{q})")),
                _ => out
                    .raw(&style.library(function.library_name().expect("all other functions are those of the library")))
                    .arguments(self.children()),
            },
        };
    }

    fn strength(&self) -> u8 {
        match self {
            Term::Add(..) | Term::Sub(..) | Term::Neg(_) => 0,
            Term::Mul(..) | Term::Div(..) => 1,
            Term::Pow(..) | Term::Call(Function::Root(..), _) => 2,
            _ => 3,
        }
    }
}

impl Written for Formula {
    fn write(&self, out: &mut Writer) {
        match self {
            Formula::True => out.raw("true"),
            Formula::False => out.raw("false"),
            Formula::Compare(comparison, a, b) => out.put(a).raw(" ").raw(comparison.sign()).raw(" ").put(b),
            Formula::Call(name, arguments) => out.put(name).arguments(arguments.iter()),
            Formula::Not(_) if let Some((program, post)) = self.as_diamond().filter(|_| out.style.has_diamonds()) => {
                out.raw("<").put(program).raw(">").part(post, 5)
            }
            Formula::Not(a) => out.raw("!").part(&**a, 5),
            Formula::And(a, b) => out.infix(a, " & ", b, (4, 3)),
            Formula::Or(a, b) => out.infix(a, " | ", b, (3, 2)),
            Formula::Imply(a, b) => out.infix(a, " -> ", b, (2, 1)),
            Formula::Equiv(a, b) => out.infix(a, " <-> ", b, (2, 2)),
            Formula::Forall(x, a) => out.raw("\\forall ").put(x).raw(" ").part(&**a, 5),
            Formula::Exists(x, a) => out.raw("\\exists ").put(x).raw(" ").part(&**a, 5),
            Formula::Box(program, a) => out.raw("[").put(&**program).raw("]").part(&**a, 5),
        };
    }

    fn strength(&self) -> u8 {
        match self {
            Formula::Equiv(..) => 0,
            Formula::Imply(..) => 1,
            Formula::Or(..) => 2,
            Formula::And(..) => 3,
            Formula::Compare(..) => 4,
            _ => 5,
        }
    }
}

impl Written for Ode {
    fn write(&self, out: &mut Writer) {
        for (index, (x, rate)) in self.equations.iter().enumerate() {
            out.raw(if index == 0 { "{" } else { ", " }).put(x).raw("' = ").put(rate);
        }
        if self.domain != Formula::True {
            out.raw(" & ").put(&self.domain);
        }
        out.raw("}");
    }
}

impl Written for Program {
    fn write(&self, out: &mut Writer) {
        match self {
            Program::Assign(x, value) => out.put(x).raw(" := ").put(value).raw(";"),
            Program::AssignAny(x) => out.put(x).raw(" := *;"),
            Program::Test(condition) => out.raw("?").put(condition).raw(";"),
            Program::Ode(ode) => out.put(ode),
            Program::Choice(a, b) => out.infix(a, " ++ ", b, (1, 0)),
            Program::Sequence(a, b) => out.infix(a, " ", b, (2, 1)),
            Program::Loop(body, _) => out.raw("{").put(&**body).raw("}*"),
            Program::Dual(game) => out.raw("{").put(&**game).raw("}^@"),
        };
    }

    fn strength(&self) -> u8 {
        match self {
            Program::Choice(..) => 0,
            Program::Sequence(..) => 1,
            _ => 2,
        }
    }

    fn brackets(&self) -> (&'static str, &'static str) {
        ("{", "}")
    }
}

/// The alternate form `{:#}` is for people, and has `<a>P` for `![a]!P`.
macro_rules! display_as_written {
    ($($name:ty),*) => {$(
        impl Display for $name {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.write_str(&self.spelt(&Plain { diamonds: f.alternate() }))
            }
        }
    )*};
}

display_as_written!(Term, Formula, Ode, Program);

impl Comparison {
    fn sign(self) -> &'static str {
        match self {
            Comparison::Eq => "=",
            Comparison::Ne => "!=",
            Comparison::Lt => "<",
            Comparison::Le => "<=",
            Comparison::Gt => ">",
            Comparison::Ge => ">=",
        }
    }
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(self.sign())
    }
}

impl Display for Sequent {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (index, fact) in self.facts.iter().enumerate() {
            write!(f, "{fact}{}", if index + 1 < self.facts.len() { ", " } else { " " })?;
        }
        write!(f, "==> {}", self.goal)
    }
}

impl Display for Atom {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} 0", self.poly, self.sign.comparison())
    }
}

impl Display for Condition {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.formula().fmt(f)
    }
}

macro_rules! debug_as_text {
    ($($name:ty),*) => {$(
        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                Display::fmt(self, f)
            }
        }
    )*};
}
debug_as_text!(Term, Formula, Program, Atom, Condition);
