//! The invariants of a proof, as annotations that can be pasted into the model.

use crate::search::earnest_nodes;
use std::collections::BTreeMap;

use crate::algebra::Symbol;
use crate::certificate::Rule;
use crate::check::{self, Checked};
use crate::logic::{Formula, Ode, Program, Term, readable};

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
    let mut found = Vec::new();
    collect(&checked.problem().formula, &mut found);
    let (dag, own) = (checked.proof(), check::reserved(checked.problem()));
    // What the names that the proof brings in stand for.
    let mut meaning: BTreeMap<Symbol, Term> = BTreeMap::new();
    let spelt = |term: &Term, meaning: &BTreeMap<Symbol, Term>| term.rewrite(&|part| part.replaced(meaning));
    // Nodes precede their premises, so cuts come in the order in which they are made.
    for (index, node) in earnest_nodes(dag).into_iter().map(|index| (index, &dag[index])) {
        let Formula::Box(program, post) = &node.sequent.goal else { continue };
        let invariant = match &node.rule {
            Rule::Snapshot { names } => {
                for (x, name) in names {
                    meaning.insert(*name, Term::Old(spelt(&(*x).into(), &meaning).into()));
                }
                continue;
            }
            Rule::DiffName { name, term } | Rule::Define { name, term } => {
                meaning.insert(*name, spelt(term, &meaning));
                continue;
            }
            Rule::Orthant => post,
            Rule::DiffCut { formula } | Rule::Loop { invariant: formula } => formula,
            Rule::DiffInduction | Rule::Darboux { .. } | Rule::Barrier => post,
            Rule::DiffRadical { .. } | Rule::VectorDarboux { .. } | Rule::Semialgebraic { .. } => post,
            _ => continue,
        };
        let invariant = readable(invariant).rewrite(&|term| term.replaced(&meaning));
        // What the domain says of a function, such as `sin(x) <= 1`, is found again without a hint.
        let by_weakening = || dag[dag.premises(index)[0]].rule == Rule::DiffWeaken;
        if matches!(node.rule, Rule::DiffCut { .. })
            && invariant.has_term(|term| matches!(term, Term::Call(..)))
            && by_weakening()
        {
            continue;
        }
        let same = |annotation: &&mut Annotation| match (&annotation.program, &**program) {
            (Program::Ode(written), Program::Ode(ode)) => extends(ode, written),
            (written, program) => written == program,
        };
        // A ghost of the proof has no name in the model.
        if let Some(annotation) = found.iter_mut().find(same)
            && invariant.symbols().is_subset(&own)
            && !annotation.invariants.contains(&invariant)
        {
            annotation.invariants.push(invariant);
        }
    }
    found.retain(|annotation| !annotation.invariants.is_empty());
    found
}

/// Whether `ode` is `written` with cuts and ghosts added.
fn extends(ode: &Ode, written: &Ode) -> bool {
    ode.equations.starts_with(&written.equations) && ode.domain.conjuncts().starts_with(&written.domain.conjuncts())
}

fn collect(formula: &Formula, found: &mut Vec<Annotation>) {
    if let Formula::Box(program, _) = formula {
        program.visit(&mut |part| {
            if matches!(part, Program::Ode(_) | Program::Loop(..)) {
                found.push(Annotation { program: part.clone(), invariants: Vec::new() });
            }
        });
    }
    formula.children().for_each(|child| collect(child, found));
}
