//! The parts of a claim that a picture shows.

use std::collections::BTreeSet;

use crate::algebra::Symbol;
use crate::logic::{Formula, Program};

/// The first program of a formula, with what is assumed before it and claimed after it.
pub struct Claim {
    pub facts: Vec<Formula>,
    /// Whether more is assumed than `facts`, such as a formula with a program.
    pub is_partial: bool,
    pub program: Program,
    pub post: Vec<Formula>,
    /// Whether some run is to reach `post`, and not all to end in it.
    pub is_goal: bool,
    /// The symbols under `\exists`. A picture does not know the values for which the claim holds.
    pub chosen: BTreeSet<Symbol>,
}

/// The conjuncts that have no program and no quantifier.
pub fn arithmetic(formula: &Formula) -> Vec<Formula> {
    formula.conjuncts().into_iter().filter(|part| part.is_arithmetic()).cloned().collect()
}

impl Claim {
    pub fn of(mut formula: &Formula) -> Option<Self> {
        let (mut facts, mut chosen, mut is_partial) = (Vec::new(), BTreeSet::new(), false);
        let (program, mut post, is_goal) = loop {
            formula = match formula {
                Formula::Box(program, post) => break (&**program, &**post, false),
                Formula::Not(_) => break formula.as_diamond().map(|(program, post)| (program, post, true))?,
                Formula::Imply(fact, rest) => {
                    facts.extend(arithmetic(fact));
                    is_partial |= !fact.is_arithmetic() || !fact.undefined().is_empty();
                    rest
                }
                Formula::Exists(x, body) => {
                    chosen.insert(*x);
                    body
                }
                Formula::Forall(_, body) => body,
                Formula::And(..) | Formula::Or(..) => {
                    is_partial |= matches!(formula, Formula::Or(..));
                    formula.children().find(|part| !part.is_first_order())?
                }
                _ => return None,
            }
        };
        let mut program = program.clone();
        while let Formula::Box(next, rest) = post {
            // To reach a set and stay there, the same ODE is written twice.
            if !is_goal {
                program = Program::Sequence(program.into(), next.clone());
            }
            post = rest;
        }
        Some(Self { facts, is_partial, program, post: arithmetic(post), is_goal, chosen })
    }

    /// Whether the sets before and after the program depend on the value of a chosen symbol.
    pub fn is_loose(&self) -> bool {
        let whole = Formula::all(self.facts.iter().chain(&self.post).cloned()).after(self.program.clone());
        !whole.symbols().is_disjoint(&self.chosen)
    }

    /// The last statement, if only assignments and tests come before it.
    pub fn core(&self) -> Option<&Program> {
        let (mut rest, mut is_plain) = (&self.program, true);
        while let Program::Sequence(first, second) = rest {
            first.visit(&mut |part| is_plain &= !matches!(part, Program::Ode(_) | Program::Loop(..)));
            rest = second;
        }
        is_plain.then_some(rest)
    }
}
