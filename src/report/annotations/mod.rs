//! The invariants of a proof, as annotations that can be pasted into the model.

#[cfg(test)]
mod tests;
mod uses;
mod wording;

use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::Symbol;
use crate::check::{self, Checked};
use crate::logic::{Comparison, Formula, Program, Term};
use uses::{Use, uses};
use wording::Wording;

/// The invariants that a proof uses for one ODE or loop of the model.
pub struct Annotation {
    pub program: Program,
    pub invariants: Vec<Formula>,
}

impl Annotation {
    pub fn text(&self) -> String {
        let place = if let Program::Ode(ode) = &self.program { ode.to_string() } else { "{...}*".into() };
        let invariants: Vec<_> = self.invariants.iter().map(Formula::to_string).collect();
        format!("{place}@invariant({})", invariants.join(", "))
    }
}

pub fn annotations(checked: &Checked) -> Vec<Annotation> {
    let mut programs = Vec::new();
    collect(&checked.problem().formula, &mut programs);
    let (all, wording) = (uses(checked.proof(), &programs), Wording::new(&checked.problem().formula));
    let own = check::reserved(checked.problem());
    let annotation = |program: &Program| {
        let uses = Vec::from_iter(all.iter().filter(|one| one.program == program));
        let invariants = merged(&uses, &wording, &own);
        (!invariants.is_empty()).then(|| Annotation { program: program.clone(), invariants })
    };
    programs.iter().filter_map(annotation).collect()
}

/// The hints that serve all uses of one program. An invariant of only some of them is put under its conditions.
fn merged(uses: &[&Use], wording: &Wording, own: &BTreeSet<Symbol>) -> Vec<Formula> {
    let is_common = |fact: &Formula| uses.iter().all(|one| one.facts.contains(fact));
    let number = |fact: &Formula| match fact {
        Formula::Compare(Comparison::Eq, Term::Symbol(x), value) => Some((*x, value.to_poly().ok()?.as_constant()?)),
        _ => None,
    };
    let start = BTreeMap::from_iter(
        uses.iter().take(1).flat_map(|one| one.facts).filter(|fact| is_common(fact)).filter_map(number),
    );
    let written = |one: &&Use| Vec::from_iter(one.steps.iter().map(|step| wording.write(&step.invariant, one, &start)));
    let written = Vec::from_iter(uses.iter().map(written));
    let mut hints: Vec<Formula> = Vec::new();
    for (one, invariants) in uses.iter().zip(&written) {
        let (changed, mut conditions) = (one.program.changed(), Vec::<Vec<Formula>>::new());
        for (step, invariant) in one.steps.iter().zip(invariants) {
            let mut needs = Vec::new();
            if !written.iter().all(|other| other.contains(invariant)) {
                let earlier =
                    one.steps.iter().zip(&conditions).filter(|(earlier, _)| step.rests_on(&earlier.invariant));
                needs.extend(earlier.flat_map(|(_, needs)| needs).cloned());
                let lasting = one.facts.iter().filter(|fact| fact.symbols().is_disjoint(&changed));
                needs.extend(lasting.filter(|fact| step.rests_on(fact) && !is_common(fact)).cloned());
                needs.extend(wording.initially(invariant, &changed, &start));
                let mut seen = BTreeSet::new();
                needs.retain(|need| seen.insert(need.clone()));
            }
            let hint = if needs.is_empty() {
                invariant.clone()
            } else {
                Formula::all(needs.clone()).implies(invariant.clone())
            };
            conditions.push(needs);
            let is_known = |part: &&Formula| hints.iter().any(|known| known.conjuncts().contains(part));
            // A ghost of the proof has no name in the model.
            if hint.symbols().is_subset(own) && !hint.conjuncts().iter().all(is_known) {
                hints.push(hint);
            }
        }
    }
    hints
}

/// The distinct ODEs and loops.
fn collect(formula: &Formula, found: &mut Vec<Program>) {
    if let Formula::Box(program, _) = formula {
        program.visit(&mut |part| {
            if matches!(part, Program::Ode(_) | Program::Loop(..)) && !found.contains(part) {
                found.push(part.clone());
            }
        });
    }
    formula.children().for_each(|child| collect(child, found));
}
