//! Text in KeYmaera X syntax. Reading it gives the same tree again.

use std::fmt::{self, Display, Formatter};

use num_traits::Zero;

use super::{Atom, Comparison, Condition, Formula, Ode, Program, Sequent, Term};
use crate::algebra::{Integer, Rational};

/// A part, in brackets if it binds less tightly than its place demands, and whether it is in the alternate form.
struct Part<'a, T>(&'a T, bool, bool);

impl<T: Display> Display for Part<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (open, close) = if self.1 { ("(", ")") } else { ("", "") };
        if self.2 { write!(f, "{open}{:#}{close}", self.0) } else { write!(f, "{open}{}{close}", self.0) }
    }
}

impl Term {
    /// How tightly the outermost operator binds.
    pub(crate) fn precedence(&self) -> u8 {
        match self {
            Term::Add(..) | Term::Sub(..) | Term::Neg(_) => 0,
            Term::Mul(..) | Term::Div(..) => 1,
            Term::Pow(..) => 2,
            _ => 3,
        }
    }

    fn at_least(&self, needed: u8) -> Part<'_, Term> {
        Part(self, self.precedence() < needed, false)
    }
}

fn decimal(f: &mut Formatter<'_>, value: &Rational) -> fmt::Result {
    if value.is_integer() {
        return value.numer().fmt(f);
    }
    // A decimal that ends has no more places than its denominator has bits.
    let places = value.denom().bits() as usize;
    let scaled = value.numer() * num_traits::pow(Integer::from(10), places);
    assert!((&scaled % value.denom()).is_zero(), "a numeral is a decimal that ends");
    let digits = (scaled / value.denom()).to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    write!(f, "{whole}.{}", fraction.trim_end_matches('0'))
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Term::Number(value) => decimal(f, value),
            Term::Symbol(symbol) => symbol.fmt(f),
            Term::Neg(a) => write!(f, "-{}", a.at_least(1)),
            Term::Add(a, b) => write!(f, "{a} + {}", b.at_least(1)),
            Term::Sub(a, b) => write!(f, "{a} - {}", b.at_least(1)),
            Term::Mul(a, b) => write!(f, "{}*{}", a.at_least(1), b.at_least(2)),
            Term::Div(a, b) => write!(f, "{}/{}", a.at_least(1), b.at_least(2)),
            Term::Pow(a, exponent) => write!(f, "{}^{}", a.at_least(3), Part(exponent, *exponent < 0, false)),
            Term::Abs(a) => write!(f, "abs({a})"),
            Term::Min(a, b) => write!(f, "min({a}, {b})"),
            Term::Max(a, b) => write!(f, "max({a}, {b})"),
            Term::Old(a) => write!(f, "old({a})"),
        }
    }
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Comparison::Eq => "=",
            Comparison::Ne => "!=",
            Comparison::Lt => "<",
            Comparison::Le => "<=",
            Comparison::Gt => ">",
            Comparison::Ge => ">=",
        })
    }
}

impl Formula {
    /// How tightly the outermost operator binds.
    pub(crate) fn precedence(&self) -> u8 {
        match self {
            Formula::Equiv(..) => 0,
            Formula::Imply(..) => 1,
            Formula::Or(..) => 2,
            Formula::And(..) => 3,
            Formula::Compare(..) => 4,
            _ => 5,
        }
    }

    fn at_least(&self, needed: u8, alternate: bool) -> Part<'_, Formula> {
        Part(self, self.precedence() < needed, alternate)
    }
}

/// The alternate form `{:#}` is for people, and has `<a>P` for `![a]!P`.
impl Display for Formula {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let diamonds = f.alternate();
        match self {
            Formula::Not(a)
                if let (Formula::Box(program, post), true) = (&**a, diamonds)
                    && let Formula::Not(post) = &**post =>
            {
                write!(f, "<{program}>{}", post.at_least(5, diamonds))
            }
            Formula::True => f.write_str("true"),
            Formula::False => f.write_str("false"),
            Formula::Compare(comparison, a, b) => write!(f, "{a} {comparison} {b}"),
            Formula::Not(a) => write!(f, "!{}", a.at_least(5, diamonds)),
            Formula::And(a, b) => write!(f, "{} & {}", a.at_least(4, diamonds), b.at_least(3, diamonds)),
            Formula::Or(a, b) => write!(f, "{} | {}", a.at_least(3, diamonds), b.at_least(2, diamonds)),
            Formula::Imply(a, b) => write!(f, "{} -> {}", a.at_least(2, diamonds), b.at_least(1, diamonds)),
            Formula::Equiv(a, b) => write!(f, "{} <-> {}", a.at_least(2, diamonds), b.at_least(2, diamonds)),
            Formula::Forall(x, a) => write!(f, "\\forall {x} {}", a.at_least(5, diamonds)),
            Formula::Exists(x, a) => write!(f, "\\exists {x} {}", a.at_least(5, diamonds)),
            Formula::Box(program, a) => write!(f, "[{program}]{}", a.at_least(5, diamonds)),
        }
    }
}

impl Display for Ode {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (index, (x, rate)) in self.equations.iter().enumerate() {
            write!(f, "{}{x}' = {rate}", if index == 0 { "{" } else { ", " })?;
        }
        match &self.domain {
            Formula::True => f.write_str("}"),
            domain => write!(f, " & {domain}}}"),
        }
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let part = |f: &mut Formatter<'_>, part: &Program, braces: bool| match braces {
            true => write!(f, "{{{part}}}"),
            false => part.fmt(f),
        };
        match self {
            Program::Assign(x, value) => write!(f, "{x} := {value};"),
            Program::AssignAny(x) => write!(f, "{x} := *;"),
            Program::Test(condition) => write!(f, "?{condition};"),
            Program::Ode(ode) => ode.fmt(f),
            Program::Choice(a, b) => {
                part(f, a, matches!(**a, Program::Choice(..)))?;
                write!(f, " ++ {b}")
            }
            Program::Sequence(a, b) => {
                part(f, a, matches!(**a, Program::Choice(..) | Program::Sequence(..)))?;
                f.write_str(" ")?;
                part(f, b, matches!(**b, Program::Choice(..)))
            }
            Program::Loop(body, _) => write!(f, "{{{body}}}*"),
        }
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
