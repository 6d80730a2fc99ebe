//! The proof rules and the data that each carries.
//!
//! The comments give each rule's premises in order. `Γ` stands for the facts of the conclusion,
//! `G` for its goal, and `Γ°` for its first-order facts that mention nothing which the program at
//! hand changes; after a game there are none. `Lp` is [`crate::logic::Ode::lie`] of `p`. A name is *fresh* if it occurs neither
//! in the conclusion nor in the entry.

use serde::{Deserialize, Serialize};

use super::{Course, Enclosure, Witness, text};
use crate::algebra::{Matrix, Poly, Rational, Symbol};
use crate::logic::{Formula, Term};

/// The formula of a sequent that a rule works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Place {
    Goal,
    /// Counted from 0.
    Fact(usize),
}

/// A polynomial and its Lie derivatives up to the order `depth`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Chain {
    /// It serves the atoms of this polynomial and of its negative.
    pub poly: Poly,
    pub depth: usize,
    /// If present, `depth + 1` is a rank: the next derivative is this combination of the chain.
    pub cofactors: Option<Vec<Poly>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Rule {
    /// No premise: every conjunct of the goal is a fact, or `false` is one.
    Assumption,
    /// The facts with these increasing indices `⊢ G`.
    Weaken { keep: Vec<usize> },
    /// `Γ ⊢ formula`; `Γ, formula ⊢ G`.
    Cut { formula: Formula },
    /// `Γ, formula ⊢ G`; `Γ, !formula ⊢ G`.
    Cases { formula: Formula },
    /// Takes apart the outermost connective. A fact that is taken apart is removed.
    ///
    /// | | goal | fact |
    /// |---|---|---|
    /// | `A & B` | `⊢ A`; `⊢ B` | |
    /// | `A \| B` | `!A ⊢ B` | `A ⊢ G`; `B ⊢ G` |
    /// | `A -> B` | `A ⊢ B` | `⊢ A`; `B ⊢ G` |
    /// | `A <-> B` | `A ⊢ B`; `B ⊢ A` | `A -> B, B -> A ⊢ G` |
    /// | `!A` | `A ⊢ false` | `⊢ A` |
    Connective { at: Place },
    /// Replaces a box: `[a b]P` by `[a][b]P`, `[a ++ b]P` by `[a]P & [b]P`, `[?Q;]P` by
    /// `Q -> P`, `[x := *;]P` by `\forall x P`, and `[{a}*]P` by `P & [a][{a}*]P`. In a fact it also
    /// replaces `[{x' = f & Q}]P` by `Q -> P`. From version 2 on it replaces `[{a}^@]P` by `![a]!P`.
    Unfold { at: Place },
    /// Strips `[x := e;]` anywhere, `\forall x` from the goal or `\exists x` from a fact. The other
    /// formulas then call the earlier `x` by the fresh name `old`; they must be first-order, and
    /// facts that are not are dropped. An assignment adds the fact `x = e`, with `old` in `e`.
    Advance { at: Place, old: Symbol },
    /// Replaces the fact `\forall x P` or the goal `\exists x P` by `[x := value;]P`.
    Instantiate { at: Place, value: Term },
    /// Strips `\forall x` from the goal, for an `x` that neither the facts nor the entry mention. All facts stay.
    Generalise,
    /// Adds an instance of a first-order fact: `P` of `\forall x P`, or `!P` of `!\exists x P`, with the value
    /// for `x`. `P` must bind neither `x` nor a symbol of the value.
    Specialise { fact: usize, value: Term },
    /// For a conclusion `f(a, ..) = f(b, ..)` or `p(a, ..) <-> p(b, ..)` about one function, quotient or predicate:
    /// `Γ, a = b & .. -> conclusion ⊢ G`.
    Congruence { conclusion: Formula },
    /// Discrete ghosts: keeps the values, for each pair `(x, old)` in turn, as [`Rule::Advance`] would on the
    /// goal `[x := x;]G`: the first-order facts with the fresh `old` for `x`, `x = old ⊢ G`.
    Snapshot { names: Vec<(Symbol, Symbol)> },
    /// For the goal `[a]P`: `Γ ⊢ [a]condition`; `Γ°, condition ⊢ P`.
    /// For the fact `[a]P`, which is removed: `Γ, [a]condition ⊢ G`; `Γ°, P ⊢ condition`.
    Monotone { at: Place, condition: Formula },
    /// For `[{a}*]P` and the invariant `J`: `Γ ⊢ J`; `Γ°, J ⊢ [a]J`; `Γ°, J ⊢ P`.
    Loop { invariant: Formula },
    /// Against the fact `[{a}*]P`, with a first-order variant `J(n)` in the fresh `name`, which counts the rounds that are
    /// left: `Γ ⊢ J(start)`, without that fact; `n > 0, J(n) ⊢ ![a]!J(n - 1)`; `n <= 0, J(n), P ⊢ false`.
    Convergence { fact: usize, name: Symbol, variant: Formula, start: Term },

    /// No premise: the witness refutes the facts and the negated goal, all of them polynomial.
    Arithmetic { witness: Witness },
    /// No premise and no proof: an arithmetic sequent on which the verdict is conditional.
    Open,
    /// For an arithmetic sequent: `Γ ⊢ divisor != 0`; and the sequent with `a*name` for each
    /// `a/divisor`, `name^k` for each `divisor^(-k)`, and the fact `name*divisor = 1`.
    Reciprocal { name: Symbol, divisor: Term },
    /// The arithmetic sequent with a fresh `name` for each occurrence of `term`, and one more fact:
    /// `a >= 0 & name = a | a < 0 & name = -a` for `abs(a)`, `a <= b & name = a | a > b & name = b`
    /// for `min(a, b)`, and `a >= b & name = a | a < b & name = b` for `max(a, b)`.
    /// From version 2 on also `b = 0 | name*b = a` for `a/b`, which says nothing of a quotient by zero;
    /// `a < 0 | name >= 0 & name^q = a^p` for `a^(p/q)`, which is `a <= 0 | name >= 0 & name^q*a^(-p) = 1`
    /// for a negative `p`; and no fact for any other function.
    Abbreviate { name: Symbol, term: Term },
    /// The arithmetic sequent with `name > 0`, for a fresh name, in place of an undefined predicate with its arguments.
    Proposition { name: Symbol, formula: Formula },

    /// `Γ, name = term ⊢ G`, for a fresh name.
    Define { name: Symbol, term: Term },
    /// No premise: the goal is the initial value of a function, such as `cos(0) = 1`, or it is
    /// `2 <= pi() & pi() < 4 & sin(pi()) = 0 & cos(pi()) = -1`.
    Known,
    /// dW, like the next rules for the goal `[{x' = f & Q}]P`: `Γ°, Q ⊢ P`.
    DiffWeaken,
    /// The domain holds at the start: `Γ, Q ⊢ G`.
    DiffStart,
    /// dC: `Γ ⊢ [{x' = f & Q}]formula`; `Γ ⊢ [{x' = f & Q & formula}]P`.
    DiffCut { formula: Formula },
    /// dG, for a fresh `y`, the `name`: `Γ, y = start ⊢ [{x' = f, y' = slope*y + offset & Q}]P`.
    DiffGhost {
        name: Symbol,
        #[serde(with = "text::rational")]
        start: Rational,
        #[serde(with = "text::rational")]
        slope: Rational,
        #[serde(with = "text::rational")]
        offset: Rational,
    },
    /// A ghost that follows a `term`, which is `h(p)` or `1/p` for a function `h` and a polynomial `p`. With `D` for the
    /// condition under which `h` has the derivative `h'` at `p`: `Γ°, Q ⊢ D`;
    /// `Γ, name = term ⊢ [{x' = f, name' = 0*name + h'(p)*Lp & Q & name = term}]P`.
    DiffName { name: Symbol, term: Term },
    /// Polynomials `g` for the right-hand sides, where `Q` and `P` are arithmetic: `Γ°, Q ⊢ f = g` for each `f` that is
    /// no polynomial; `Γ ⊢ [{x' = g & Q}]P`.
    DiffRewrite { rates: Vec<Poly> },
    /// Continuous induction, for polynomials `m`: `Γ, Q ⊢ m > 0`; `Γ ⊢ [{x' = f & Q & m >= 0}](m > 0 & P)`.
    DiffMargins { margins: Vec<Poly> },
    /// dI, for a `P` that is `p ~ 0` with `p` expanded and `~` one of `=`, `!=`, `>=`, `>`:
    /// `Γ, Q ⊢ P`; `Γ°, Q ⊢ Lp >= 0`, which is an equation for `=` and `!=`.
    DiffInduction,
    /// dbx, for `P` as in dI and the cofactor `g/d`: `Γ, Q ⊢ P`; `Γ°, Q ⊢ Lp >= g*p` if `d` is 1, else
    /// `Γ°, Q ⊢ d > 0 & d*Lp >= g*p`, with an equation for `=` and `!=`; and for the fresh ghosts
    /// `y*z^2 = 1 ⊢ [{x' = f, y' = -g/d*y, z' = g/(2*d)*z & Q}]y*z^2 = 1`, where `d > 0` joins `Q`
    /// unless `d` is 1.
    Darboux { cofactor: Poly, denominator: Poly, ghosts: (Symbol, Symbol) },
    /// No premise: the ghosts of dbx, which are the last two equations. They are linear, and
    /// keep `y*z^2 = 1`.
    ScalarGhosts,
    /// A strict barrier, for `p >= 0` or `p > 0`: `Γ, Q ⊢ P`; `Γ°, Q, p = 0 ⊢ Lp > 0`.
    Barrier,
    /// Nagumo's condition, for a polynomial ODE and a `P` that is `x1 >= 0 & x2 >= 0 & ...` for symbols:
    /// `Γ, Q ⊢ P`; and for each equation `x' = f` of one of them `x = 0, .. ⊢ f >= 0`, with `y >= 0` for the others in `f`.
    Orthant,
    /// Follows the flow for a `duration`, by a fresh clock, to a `condition` `J` from which it goes on:
    /// `Γ, time = 0 ⊢ [{x' = f, time' = 1 & Q & time <= duration & time >= 0}](P & (time = duration -> J))`;
    /// `Γ°, J ⊢ [{x' = f & Q}]P`.
    Segment {
        time: Symbol,
        #[serde(with = "text::rational")]
        duration: Rational,
        condition: Formula,
    },
    /// dRI, for `p = 0` under a polynomial ODE: `Γ ⊢ [{x' = f & Q}]` of the conjunction that `p` and
    /// its derivatives below `rank` vanish. Its cofactors are in that premise's companion matrix.
    DiffRadical { rank: usize },
    /// vdbx, for a `P` that is `p1 = 0 & p2 = 0 & ...`, each expanded, and the matrix `G`:
    /// `Γ, Q ⊢ P`; `Γ°, Q ⊢ Lp = G*p` row by row; and for the fresh ghost matrix `Y`, given by rows,
    /// `Y*p = 0 ⊢ [{x' = f, Y' = -Y*G & Lp = G*p}]Y*p = 0`.
    VectorDarboux { cofactors: Matrix, ghosts: Vec<Symbol> },
    /// The last premise of vdbx. With the fresh name `d` for `det Y`, its one premise is
    /// `d > 0 ⊢ [{x' = f, d' = -tr(G)*d}]d > 0`.
    GhostMatrix { vector: Vec<Poly>, cofactors: Matrix, determinant: Symbol },
    /// No premise: under Liouville's identity `det(Y)' = -trace*det(Y)` the determinant stays positive.
    Liouville { trace: Poly },
    /// sAI, for a polynomial ODE and `P`. With `▷R` for a progress formula, which implies that `R`
    /// holds for a moment after now, and `◁R` likewise before now:
    /// `Γ, Q ⊢ P`; `Γ°, Q, P ⊢ ▷P | ▷!Q` unless `P` is open; `Γ°, Q, !P ⊢ ◁!P | ◁!Q` unless it is closed.
    Semialgebraic { forward: Vec<Chain>, backward: Vec<Chain> },

    /// The flow leaves `P` at once, against the fact `[{x' = f & Q}]P`: `Γ ⊢ Q & ▷Q & ▷!P`, in
    /// normal form and without that fact.
    Escape { fact: usize, chains: Vec<Chain> },
    /// The flow has just come from `A`, against the fact `\forall x (A -> [{x' = f & Q}]P)`, which
    /// binds the ODE's variables in the order of the equations: `Γ ⊢ Q & !P & ◁Q & ◁A`, likewise.
    Enter { fact: usize, chains: Vec<Chain> },
    /// Runs the fact `[{x' = f & Q}]P` along its polynomial solution, given for each equation in
    /// terms of the fresh `time` and of fresh `old` names for the starting values. `Γ` and `G`
    /// change as in [`Rule::Advance`]. With `S` for the equations `x = solution`: `Γ ⊢ duration >= 0`;
    /// `Γ, 0 <= time, time <= duration, S ⊢ Q`; `Γ, time = duration, S, P ⊢ G`.
    Solve { fact: usize, time: Symbol, old: Vec<Symbol>, solution: Vec<Poly>, duration: Term },
    /// A run can go on from where another has ended. For the fact `[{x' = f & Q}]P`, which is removed:
    /// `Γ, [{x' = f & Q}]condition ⊢ G`; `Γ°, Q, [{x' = f & Q}]P ⊢ condition`.
    Resume { fact: usize, condition: Formula },
    /// Runs the fact `[{x' = f & Q}]P` by validated integration, staying in `Q`:
    /// `Γ ⊢` the enclosure's start, without that fact; `Γ°, E, P ⊢ false`, where `E` has the starting
    /// ranges of what does not move, the ranges of the end, and `p = 0` for a landing on `p`.
    Enclose { fact: usize, enclosure: Enclosure },
    /// Runs the fact `[{x' = f & Q}]P` for a duration `T`, which `P` does not survive. Without that fact, and with
    /// the margin `m` if there is one: `Γ ⊢ T >= 0 & m > 0`; `Γ, time = 0 ⊢ [{x' = f, time' = 1 & time <= T & m >= 0}]Q`;
    /// `Γ, time = 0 ⊢ [{x' = f, time' = 1 & time <= T & m >= 0 & Q & P}](m > 0 & tame & time < T)`.
    /// Here `tame` is the bound `B` of the course, `B*d^2 >= 1` for each divisor `d` that moves, `d != 0` for any other
    /// divisor of a term that moves, and `a >= 0 & B*a >= 1` for each root of a moving `a`.
    Run { fact: usize, course: Course },
}

impl Rule {
    /// The index of the fact that the rule works on, if it works on one.
    pub fn fact_mut(&mut self) -> Option<&mut usize> {
        match self {
            Rule::Connective { at: Place::Fact(fact) }
            | Rule::Unfold { at: Place::Fact(fact) }
            | Rule::Advance { at: Place::Fact(fact), .. }
            | Rule::Instantiate { at: Place::Fact(fact), .. }
            | Rule::Monotone { at: Place::Fact(fact), .. }
            | Rule::Specialise { fact, .. }
            | Rule::Convergence { fact, .. }
            | Rule::Escape { fact, .. }
            | Rule::Enter { fact, .. }
            | Rule::Solve { fact, .. }
            | Rule::Run { fact, .. }
            | Rule::Resume { fact, .. }
            | Rule::Enclose { fact, .. } => Some(fact),
            _ => None,
        }
    }

    /// The rule's name in the literature, or else a plain one.
    pub fn title(&self) -> &'static str {
        match self {
            Rule::Assumption => "assumption",
            Rule::Weaken { .. } => "weaken",
            Rule::Cut { .. } => "cut",
            Rule::Cases { .. } => "cases",
            Rule::Connective { .. } => "connective",
            Rule::Unfold { .. } => "unfold",
            Rule::Advance { .. } => "advance",
            Rule::Instantiate { .. } => "instantiate",
            Rule::Generalise => "generalise",
            Rule::Specialise { .. } => "specialise",
            Rule::Congruence { .. } => "congruence",
            Rule::Proposition { .. } => "proposition",
            Rule::Snapshot { .. } => "starting values",
            Rule::Monotone { .. } => "monotonicity",
            Rule::Loop { .. } => "loop",
            Rule::Convergence { .. } => "convergence",
            Rule::Arithmetic { .. } => "arithmetic",
            Rule::Open => "open fact",
            Rule::Reciprocal { .. } => "reciprocal",
            Rule::Abbreviate { .. } => "abbreviate",
            Rule::Define { .. } => "define",
            Rule::Known => "known value",
            Rule::DiffName { .. } => "function ghost",
            Rule::DiffRewrite { .. } => "polynomial form",
            Rule::DiffMargins { .. } => "margins",
            Rule::DiffWeaken => "dW",
            Rule::DiffStart => "domain at the start",
            Rule::DiffCut { .. } => "dC",
            Rule::DiffGhost { .. } => "dG",
            Rule::DiffInduction => "dI",
            Rule::Darboux { .. } => "dbx",
            Rule::ScalarGhosts => "scalar ghosts",
            Rule::Barrier => "barrier",
            Rule::Orthant => "orthant",
            Rule::Segment { .. } => "segment",
            Rule::DiffRadical { .. } => "dRI",
            Rule::VectorDarboux { .. } => "vdbx",
            Rule::GhostMatrix { .. } => "ghost matrix",
            Rule::Liouville { .. } => "Liouville",
            Rule::Semialgebraic { .. } => "sAI",
            Rule::Escape { .. } => "escape",
            Rule::Enter { .. } => "entry",
            Rule::Solve { .. } => "solution",
            Rule::Run { .. } => "bounded run",

            Rule::Resume { .. } => "stage",
            Rule::Enclose { .. } => "enclosure",
        }
    }
}
