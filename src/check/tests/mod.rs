//! Each rule with instances that pass, and near misses that fail for the right reason.

mod arithmetic;
mod arrival;
mod certificates;
mod functions;
mod ode;
mod structure;

use super::premises;
use crate::algebra::Symbol;
use crate::certificate::Rule;
use crate::kyx;
use crate::logic::Sequent;

/// Reads `fact ;; fact ==> goal`.
fn sequent(text: &str) -> Sequent {
    let (facts, goal) = text.split_once("==>").unwrap();
    let facts = facts.split(";;").filter(|fact| !fact.trim().is_empty());
    Sequent { facts: facts.map(|fact| kyx::formula(fact).unwrap()).collect(), goal: kyx::formula(goal).unwrap() }
}

fn apply(conclusion: &str, rule: &str) -> Result<Vec<Sequent>, String> {
    let rule: Rule = ron::from_str(rule).unwrap();
    premises(&sequent(conclusion), &rule, &[Symbol::new("declared")].into()).map_err(|error| error.to_string())
}

#[track_caller]
fn gives(conclusion: &str, rule: &str, expected: &[&str]) {
    assert_eq!(apply(conclusion, rule), Ok(expected.iter().map(|text| sequent(text)).collect()));
}

#[track_caller]
fn refuses(conclusion: &str, rule: &str, reason: &str) {
    let error = apply(conclusion, rule).unwrap_err();
    assert!(error.contains(reason), "{error}");
}
