//! Terms, formulas, hybrid programs and problems, and their polynomial normal forms.
//!
//! This is the fragment of differential dynamic logic that odecert reasons about. Definitions are
//! already expanded, and trees have the shape that KeYmaera X gives them.

mod condition;
mod formula;
mod function;
mod implicit;
mod print;
mod program;
mod readable;
mod sequent;
mod term;

use std::collections::BTreeSet;

pub use condition::{Atom, Condition, Sign};
pub use formula::{Comparison, Formula};
pub use function::{Function, Undefined};
pub use implicit::Implicit;
pub use print::{Stored, Style, Written};
pub use program::{Hints, Ode, Program};
pub use readable::readable;
pub use sequent::Sequent;
pub use term::{NotPolynomial, Term};

use crate::algebra::Symbol;

/// The claim of an archive entry: `formula` holds in every state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub formula: Formula,
    /// The symbols of the formula that KeYmaera X reads as constants, `c()`. No program changes
    /// them and no quantifier binds them.
    pub constants: BTreeSet<Symbol>,
    /// Every name that the entry declares, used or not. Names that a proof invents avoid them.
    pub declared: BTreeSet<Symbol>,
    /// Whether its text has a diamond `<a>P`, which `formula` has as `![a]!P`.
    pub diamonds: bool,
}

impl Problem {
    /// For the claim `A -> B -> ... -> C`: the sequent `A, B, ... ⊢ false`, and `C`.
    pub fn split(&self) -> (Sequent, &Formula) {
        let (mut start, mut claim) = (Sequent::new(Formula::False), &self.formula);
        while let Formula::Imply(precondition, rest) = claim {
            (start, claim) = (start.assume(precondition), rest);
        }
        (start, claim)
    }
}
