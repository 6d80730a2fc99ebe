//! KeYmaera X archives: the model as it was written, and a Bellerophon script that spells out the
//! certificate.

mod arithmetic;
mod barrier;
mod continuation;
mod crossing;
mod darboux;
mod flow;
mod functions;
mod goal;
mod lemma;
mod local;
mod nested;
mod notation;
mod opaque;
mod orthant;
mod progress;
mod rewrite;
mod rules;
mod run;
mod script;
mod segment;
mod shapes;
mod sharing;
mod structure;
#[cfg(all(test, unix))]
mod tests;
mod vector;

use std::collections::BTreeSet;

use serde::Serialize;

use super::{ExportOptions, Unsupported, render};
use crate::algebra::Symbol;
use crate::certificate::{Conclusion, Place, State};
use crate::check::{Checked, reserved};
use crate::kyx;
use crate::logic::Formula;
use goal::{Goal, Setting};
use notation::Notation;
use sharing::Sharing;

/// What a script prints, with the fact, before a last step that Z3 cannot do.
pub const BEYOND_Z3: &str = "all is proved but for this fact, which needs a Wolfram product: ";

#[derive(Serialize)]
struct Archive {
    name: String,
    description: &'static str,
    expanded: bool,
    definitions: String,
    variables: String,
    problem: String,
    script: String,
}

pub fn archive(checked: &Checked, options: &ExportOptions) -> Result<String, Unsupported> {
    written(checked, options, arithmetic::is_long(checked.proof()))
}

fn written(checked: &Checked, options: &ExportOptions, terse: bool) -> Result<String, Unsupported> {
    let (certificate, problem, proof) = (checked.certificate(), checked.problem(), checked.proof());
    let used = proof.0.node_weights().flat_map(|node| node.sequent.symbols()).collect();
    let meanings = certificate.state.as_ref().map_or(&[][..], |state| &state.meanings);
    let model = kyx::adapted(&certificate.source, meanings, &used).map_err(|error| Unsupported(error.to_string()))?;
    let sections = &model.sections;
    let context = Setting {
        checked,
        ghosts: options.ghosts,
        terse,
        sharing: Sharing::new(proof, &problem.constants),
        notation: Notation::new(problem, &used, model.renamed.clone()).into(),
        failure: None.into(),
        bytes: 0.into(),
    };
    let block = |text: &str| text.trim_end().trim_start_matches(['\r', '\n']).to_owned();
    let (mut variables, mut statement) = (block(&sections.variables), block(&sections.problem));
    let mut goal = Goal::new(&context, problem.formula.clone());
    if let Some(state) = &certificate.state {
        let named = state.facts().iter().flat_map(Formula::symbols).chain(state.closed.iter().copied()).collect();
        // A model declares all of its names, or none.
        if !(variables.is_empty() && sections.definitions.is_empty()) {
            for extra in BTreeSet::difference(&named, &reserved(problem)) {
                variables += &format!("\n  Real {};", goal.text(extra));
            }
        }
        statement = goal.deny(state, &statement, &(&problem.constants - &model.bare));
    }
    if model.defines {
        goal.step("expandAllDefs()");
    }
    if problem.diamonds && !model.expanded {
        goal.without_diamonds();
    }
    let renamed = context.notation.borrow_mut().evade_built_ins(&used - &problem.constants);
    for (from, to) in renamed {
        goal.step(format!("uniformRename(\"{from}\", \"{to}\")"));
    }
    goal.with_plain_numerals(&model.negative, |goal| {
        if let Some(state) = &certificate.state {
            goal.assume_state(state);
        }
        goal.granting(&context.sharing.beyond_z3, &|goal| goal.prove(proof.root()));
    });
    if let Some(failure) = context.failure.take() {
        return Err(failure);
    }
    let printable = |c: char| if (c.is_ascii_graphic() || c == ' ') && !"\"\\".contains(c) { c } else { '_' };
    let archive = Archive {
        name: checked.entry().chars().map(printable).collect(),
        description: match checked.conclusion() {
            Conclusion::Proved => "A proof found by odecert",
            Conclusion::Conditional => "A proof found by odecert, which leaves some arithmetic to QE",
            Conclusion::Disproved => "A disproof found by odecert: the claim is false in the given state",
        },
        expanded: model.expanded,
        definitions: block(&sections.definitions),
        variables,
        problem: statement,
        script: if terse { goal.script.flattened().text() } else { goal.script.text() },
    };
    Ok(render(include_str!("../../../templates/keymaerax/archive.hbs"), &archive))
}

impl Goal<'_> {
    /// Makes the goal that the claim is false in a state which exists, and returns its text. A
    /// constant must have one spelling throughout, so only those `bracketed` get `()`.
    fn deny(&mut self, state: &State, claim: &str, bracketed: &BTreeSet<Symbol>) -> String {
        let facts = Formula::all(state.facts());
        self.goal = facts.clone().implies(state.close(&self.goal).negated());
        let binders: String = state.closed.iter().map(|x| format!("\\forall {} ", self.text(x))).collect();
        let denial = format!("{} -> !{binders}(\n{claim}\n  )", self.context.notation.borrow().text(facts, bracketed));
        let Some(root) = &state.root else {
            return format!("  {denial}");
        };
        let exists = Formula::Exists(root.name, Formula::all(root.facts()).into());
        self.goal = exists.clone().and(self.goal.clone());
        format!("  {} &\n  ({denial})", self.text(exists))
    }

    fn assume_state(&mut self, state: &State) {
        if state.root.is_some() {
            self.conjunction(Self::decide);
        }
        self.assume();
        self.connective(Place::Goal, |_| {});
    }

    /// Closes the goal after rewriting each numeral `(-2)` of the source to the negation of 2. The
    /// two are different terms to KeYmaera X, and one to odecert.
    fn with_plain_numerals(&mut self, numerals: &BTreeSet<String>, work: impl FnOnce(&mut Self)) {
        let mut bindings = Vec::new();
        for digits in numerals {
            self.step(format!("cut(\"(-{digits}) = -{digits}\"); <(nil, cohideR(2); rcf)"));
            bindings.push(format!("\"{}() = (-{digits})\"", self.fresh("n")));
        }
        // KeYmaera X rewrites no numeral, but it does rewrite a constant that stands for one.
        self.binding(&bindings, |inner| {
            inner.repeat("allL2R(-1); hideL(-1)", bindings.len());
            work(inner);
        });
    }
}
