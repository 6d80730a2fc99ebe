mod facts;
mod random;

use super::*;
use crate::budget::{Budget, Effort};
use crate::kyx;
use crate::logic::{Condition, Formula, Sequent};

/// What a witness for `a -> b` must refute.
fn negation(fact: &str) -> Vec<Condition> {
    let sequent = match kyx::formula(fact).unwrap() {
        Formula::Imply(facts, goal) => Sequent::new(Formula::clone(&goal)).assume(&facts),
        goal => Sequent::new(goal),
    };
    check::conditions(&sequent).unwrap()
}

fn decided(known: &[Condition], effort: Effort) -> Decision {
    crate::stack::deep(|| decide(known, effort, &Budget::unlimited()).unwrap())
}
