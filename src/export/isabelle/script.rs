//! Statements and proof scripts, in the methods of the library's theory `Odecert`.

use std::collections::BTreeSet;

use serde::Serialize;

use super::syntax::{joined, name};
use crate::algebra::Symbol;

/// A lemma or the theorem.
#[derive(Serialize)]
pub struct Statement {
    pub name: String,
    /// What it is an instance of.
    pub comment: &'static str,
    pub fixes: String,
    /// Each with its name and in quotes.
    pub assumes: Vec<String>,
    pub shows: String,
    pub proof: Vec<String>,
}

/// A rule with values for some of its variables, and then with its first premises.
pub fn instance(rule: &str, values: &[(&str, String)], premises: &[&str]) -> String {
    let values = joined(values.iter().map(|(variable, value)| format!("{variable} = \"{value}\"")), " and ");
    let attributes = [("where", values), ("OF", premises.join(" "))];
    let given = attributes.iter().filter(|(_, text)| !text.is_empty());
    format!("{rule}[{}]", joined(given.map(|(attribute, text)| format!("{attribute} {text}")), ", "))
}

/// The rule that takes a value for a `∀`. It is given first, as the body need not mention the variable.
pub fn spec(value: String, premises: &[&str]) -> String {
    instance("spec", &[("x", value)], premises)
}

/// The attributes that turn `∀x y. A ⟶ B` into the rule `A ⟹ B`, for these values of its variables.
pub fn specialised(values: impl IntoIterator<Item = String>) -> String {
    joined(values.into_iter().map(|value| format!("THEN {}, ", spec(value, &[]))), "") + "THEN mp"
}

/// A lemma that has been stated.
#[derive(Clone)]
pub struct Lemma {
    pub name: String,
    /// The symbols of its facts.
    pub symbols: BTreeSet<Symbol>,
    /// All symbols that it or its proof mentions.
    pub fixes: BTreeSet<Symbol>,
    /// The open facts on which it rests, each with its name and in quotes.
    pub open: BTreeSet<String>,
    /// Its proof, if it was not stated after all, but goes into that of its only user.
    pub inline: Option<Script>,
}

impl Lemma {
    /// The method that applies it with the same values for all variables.
    pub fn same(&self) -> String {
        format!("node {}", self.name)
    }

    /// The method that applies it with other values for some variables.
    pub fn with(&self, values: impl IntoIterator<Item = (Symbol, String)>) -> String {
        values.into_iter().fold(self.same(), |text, (x, value)| format!("{text} \"{}\" = \"{value}\"", name(x)))
    }
}

/// A proof that works on one subgoal after another.
#[derive(Clone, Default)]
pub struct Script {
    steps: Vec<String>,
}

impl Script {
    pub fn apply(&mut self, method: impl AsRef<str>) -> &mut Self {
        let method = method.as_ref();
        self.steps.push(if method.contains(' ') { format!("apply ({method})") } else { format!("apply {method}") });
        self
    }

    pub fn rule(&mut self, rule: impl AsRef<str>) -> &mut Self {
        self.apply(format!("rule {}", rule.as_ref()))
    }

    pub fn append(&mut self, other: Script) -> &mut Self {
        self.steps.extend(other.steps);
        self
    }

    /// Proves this many side conditions.
    pub fn side(&mut self, count: usize) -> &mut Self {
        self.apply(vec!["side"; count].join(", "))
    }

    /// Names the parameters of the next subgoal, and proves it.
    pub fn subgoal(&mut self, parameters: &str, proof: &str) -> &mut Self {
        self.steps.push(format!("subgoal for {parameters} {proof}"));
        self
    }

    pub fn lines(&self) -> Vec<String> {
        match &self.steps[..] {
            [only] if only.starts_with("apply") => vec![only.replacen("apply", "  by", 1)],
            steps => steps.iter().map(String::as_str).chain(["done"]).map(|step| format!("  {step}")).collect(),
        }
    }
}
