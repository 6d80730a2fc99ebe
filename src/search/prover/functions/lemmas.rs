//! Identities and bounds for the elementary functions. None is trusted: each comes with the invariants that prove it.

use std::sync::LazyLock;

use crate::algebra::{Monomial, Poly, Rational, Symbol, number};
use crate::budget::limits;
use crate::kyx;
use crate::logic::Function::{Arctan, Cos, Exp, Sin, Tanh};
use crate::logic::{Formula, Function, Term};

/// A statement about all `t`, and perhaps all `a`. It is an invariant of `t' = 1` and of `t' = -1`.
#[derive(Clone, PartialEq)]
pub struct Lemma {
    /// `t` stands for an argument of this function, and `a` for another.
    pub function: Function,
    pub statement: Formula,
    /// The value of `t` from which both flows start.
    pub start: Term,
    /// Invariants that lead to the statement, in their order.
    pub hints: Vec<Formula>,
    /// Whether it is worth bringing in applications that the question does not have.
    pub widens: bool,
}

/// The function, the statement, the start, and the hints. The simplest lemmas come first.
const FIXED: [(Function, &str, &str, &[&str]); 26] = [
    (Sin, "sin(t)^2 + cos(t)^2 = 1", "0", &[]),
    (Sin, "-1 <= sin(t) & sin(t) <= 1", "0", &[CIRCLE]),
    (Cos, "-1 <= cos(t) & cos(t) <= 1", "0", &[CIRCLE]),
    (Exp, "exp(t) > 0", "0", &[]),
    (Tanh, "-1 < tanh(t) & tanh(t) < 1", "0", &[]),
    (
        Tanh,
        "t >= 0 -> tanh(t) >= 0 & tanh(t) <= t & tanh(t) >= t - t^3/3",
        "0",
        &[FLAT, "tanh(t) >= 0", "tanh(t) <= t", "tanh(t) >= t - t^3/3"],
    ),
    (
        Tanh,
        "t <= 0 -> tanh(t) <= 0 & tanh(t) >= t & tanh(t) <= t - t^3/3",
        "0",
        &[FLAT, "tanh(t) <= 0", "tanh(t) >= t", "tanh(t) <= t - t^3/3"],
    ),
    (Arctan, "t >= 0 -> arctan(t) >= 0", "0", &["arctan(t) >= 0"]),
    (Arctan, "t <= 0 -> arctan(t) <= 0", "0", &["arctan(t) <= 0"]),
    (Arctan, "t >= 0 -> arctan(t)*(1 + t^2) >= t", "0", &["arctan(t) >= 0", "arctan(t)*(1 + t^2) >= t"]),
    (Arctan, "t <= 0 -> arctan(t)*(1 + t^2) <= t", "0", &["arctan(t) <= 0", "arctan(t)*(1 + t^2) <= t"]),
    (Arctan, "t >= 0 -> arctan(t)*(1 + t) <= 2*t", "0", &["arctan(t)*(1 + t) <= 2*t"]),
    (Arctan, "t <= 0 -> arctan(t)*(1 - t) >= 2*t", "0", &["arctan(t)*(1 - t) >= 2*t"]),
    (Sin, "sin(-t) = -sin(t)", "0", &[MIRROR]),
    (Cos, "cos(-t) = cos(t)", "0", &[MIRROR]),
    (Tanh, "tanh(-t) = -tanh(t)", "0", &[]),
    (Arctan, "arctan(-t) = -arctan(t)", "0", &[]),
    (Exp, "exp(t)*exp(-t) = 1", "0", &[]),
    (Exp, "exp(a + t) = exp(a)*exp(t)", "0", &[]),
    (Sin, "sin(a + t) = sin(a)*cos(t) + cos(a)*sin(t)", "0", &[ADDITION]),
    (Cos, "cos(a + t) = cos(a)*cos(t) - sin(a)*sin(t)", "0", &[ADDITION]),
    (Exp, "exp(t) >= exp(a)*(1 + t - a)", "a", &["exp(t) > 0", "exp(t) >= exp(a)", "exp(t) <= exp(a)"]),
    (Tanh, "t >= a -> tanh(t) >= tanh(a)", "a", &[FLAT, "tanh(t) >= tanh(a)"]),
    (Arctan, "t >= a -> arctan(t) >= arctan(a)", "a", &["arctan(t) >= arctan(a)"]),
    (
        Sin,
        "t >= a -> sin(t) - sin(a) <= t - a & sin(a) - sin(t) <= t - a",
        "a",
        &["sin(t) - sin(a) <= t - a", "sin(a) - sin(t) <= t - a"],
    ),
    (
        Cos,
        "t >= a -> cos(t) - cos(a) <= t - a & cos(a) - cos(t) <= t - a",
        "a",
        &["cos(t) - cos(a) <= t - a", "cos(a) - cos(t) <= t - a"],
    ),
];

const CIRCLE: &str = "sin(t)^2 + cos(t)^2 = 1";
const FLAT: &str = "tanh(t)^2 < 1";
const MIRROR: &str = "sin(-t) = -sin(t) & cos(-t) = cos(t)";
const ADDITION: &str = "sin(a + t) = sin(a)*cos(t) + cos(a)*sin(t) & cos(a + t) = cos(a)*cos(t) - sin(a)*sin(t)";

/// These reduce a function to others, which have more lemmas.
const WIDENING: [(Function, &str); 3] = [(Tanh, "tanh(t)*(exp(2*t) + 1) = exp(2*t) - 1"), (Sin, CIRCLE), (Cos, CIRCLE)];

impl Lemma {
    fn new(function: Function, statement: &str, start: &str, hints: &[impl AsRef<str>]) -> Self {
        let read = |text: &str| kyx::formula(text).expect("a lemma is well formed");
        let (start, hints) =
            (kyx::term(start).expect("a lemma is well formed"), hints.iter().map(|hint| read(hint.as_ref())).collect());
        Self { function, statement: read(statement), start, hints, widens: false }
    }

    pub fn is_binary(&self) -> bool {
        self.statement.symbols().len() == 2
    }
}

/// The Taylor polynomial in `scale*t`, given the derivatives at 0.
fn taylor(degree: u32, scale: i64, derivative: impl Fn(u32) -> i64) -> Poly {
    let mut weight = number::int(1);
    let term = |k: u32| {
        let coefficient: Rational = &weight * number::int(derivative(k));
        weight *= number::ratio(scale, i64::from(k) + 1);
        (Monomial::power(Symbol::new("t"), k), coefficient)
    };
    (0..=degree).map(term).collect()
}

/// The Taylor bounds of one degree on one side of 0.
fn bounds(degree: u32, forward: bool) -> Vec<Lemma> {
    let order = |above: bool| if above { ">=" } else { "<=" };
    let sided = |function, hints: &[String]| {
        Lemma::new(function, &format!("t {} 0 -> {}", order(forward), hints[hints.len() - 1]), "0", hints)
    };
    // The bound on `sin` or `cos` is the integral of the one before it.
    let wave = |n: u32| {
        let (name, shift) = if n.is_multiple_of(2) { ("cos", 1) } else { ("sin", 0) };
        let above = (n / 2 % 2 == 1) == (forward || n.is_multiple_of(2));
        format!("{name}(t) {} {}", order(above), taylor(n, 1, |k| [0, 1, 0, -1][(k as usize + shift) % 4]))
    };
    let waves: Vec<_> = [CIRCLE.into()].into_iter().chain((0..=degree).map(wave)).collect();
    let growth = |bound: String| sided(Exp, &["exp(t) > 0".into(), bound]);
    let is_odd = degree % 2 == 1;
    let mut lemmas = vec![
        sided(if is_odd { Sin } else { Cos }, &waves),
        growth(format!("exp(t) {} {}", order(forward || is_odd), taylor(degree, 1, |_| 1))),
        growth(format!("exp(t)*({}) {} 1", taylor(degree, -1, |_| 1), order(forward && !is_odd))),
    ];
    if is_odd {
        let sign = |k: u32| number::ratio([0, 1, 0, -1][k as usize % 4], k.max(1).into());
        let series: Poly = (0..=degree).map(|k| (Monomial::power(Symbol::new("t"), k), sign(k))).collect();
        lemmas.push(sided(Arctan, &[format!("arctan(t) {} {series}", order((degree % 4 == 3) == forward))]));
    }
    lemmas
}

pub static LEMMAS: LazyLock<Vec<Lemma>> = LazyLock::new(|| {
    let mut lemmas: Vec<_> = FIXED
        .iter()
        .map(|(function, statement, start, hints)| Lemma::new(*function, statement, start, hints))
        .collect();
    lemmas.extend(
        (0..=limits::TAYLOR_DEGREE).flat_map(|degree| [true, false].map(|forward| bounds(degree, forward))).flatten(),
    );
    lemmas.extend(
        WIDENING.map(|(function, statement)| Lemma { widens: true, ..Lemma::new(function, statement, "0", &[""; 0]) }),
    );
    lemmas
});
