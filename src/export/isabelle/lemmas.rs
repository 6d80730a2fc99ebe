//! One lemma for each node of the proof, after those for its premises.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graph::NodeIndex;

use super::Unsupported;
use super::script::{Lemma, Script, Statement, declared, instance, quoted, specialised};
use super::syntax::{Printer, Syntax, joined, name};
use crate::algebra::Symbol;
use crate::certificate::{Dag, Node, Rule};
use crate::logic::{Formula, Program, Sequent};

pub struct Lemmas<'a> {
    dag: &'a Dag,
    syntax: &'a Syntax,
    stated: BTreeMap<NodeIndex, Lemma>,
    theory: Theory,
    open: usize,
}

#[derive(Default)]
struct Theory {
    statements: Vec<Statement>,
    /// The names of the lemmas that several steps may share, by what they state.
    shared: BTreeMap<String, String>,
}

/// The proof of one lemma, whose facts are called `h0`, `h1` and so on.
pub struct Step<'a> {
    pub sequent: &'a Sequent,
    pub premises: Vec<Lemma>,
    pub syntax: &'a Syntax,
    pub print: Printer<'a>,
    pub script: Script,
    theory: &'a mut Theory,
}

impl<'a> Lemmas<'a> {
    pub fn new(dag: &'a Dag, syntax: &'a Syntax) -> Self {
        Self { dag, syntax, stated: BTreeMap::new(), theory: Theory::default(), open: 0 }
    }

    pub fn finish(self) -> Vec<Statement> {
        self.theory.statements
    }

    pub fn prove(&mut self, index: NodeIndex) -> Result<Lemma, Unsupported> {
        if let Some(lemma) = self.stated.get(&index) {
            return Ok(lemma.clone());
        }
        let (Node { sequent, rule }, mut nodes) = (&self.dag[index], self.dag.premises(index));
        match rule {
            // A lemma applies wherever its facts are known.
            Rule::Weaken { .. } => return self.prove(nodes[0]),
            // The library proves these rules without ghosts.
            Rule::Darboux { .. } | Rule::VectorDarboux { .. } => nodes.truncate(2),
            Rule::ScalarGhosts | Rule::GhostMatrix { .. } | Rule::Liouville { .. } => {
                return Err(Unsupported("the Isabelle library has ghosts only within the Darboux rules".into()));
            }
            Rule::Enclose { .. } => {
                return Err(Unsupported("the Isabelle library has no validated integration".into()));
            }
            _ => {}
        }
        let premises = nodes.iter().map(|node| self.prove(*node)).collect::<Result<Vec<_>, _>>()?;
        let mut open: BTreeSet<String> = premises.iter().flat_map(|lemma| lemma.open.iter().cloned()).collect();
        let print = self.syntax.brief();
        let mut step = Step {
            sequent,
            premises,
            syntax: self.syntax,
            print: print.clone(),
            script: Script::default(),
            theory: &mut self.theory,
        };
        if *rule == Rule::Open {
            self.open += 1;
            let fact = format!("open_{}", self.open);
            open.insert(format!("{fact}: \"unproved ({})\"", closure(sequent, self.syntax)));
            let attributes = specialised(sequent.symbols().into_iter().map(name));
            step.script.apply(format!("known {fact}[THEN unprovedD, {attributes}]"));
        } else {
            step.prove(rule);
        }
        let mut symbols = sequent.symbols();
        symbols.extend(nodes.iter().flat_map(|node| self.dag[*node].sequent.symbols()));
        symbols.extend(&self.syntax.state);
        let facts = sequent.facts.iter().enumerate().map(|(i, fact)| format!("h{i}: \"{}\"", print.formula(fact)));
        let name = format!("step_{}", index.index());
        let proof = step.script.lines();
        self.theory.statements.push(Statement {
            name: name.clone(),
            comment: rule.title(),
            fixes: declared(symbols, "real"),
            assumes: open.iter().cloned().chain(facts).collect(),
            shows: print.formula(&sequent.goal),
            proof,
        });
        let lemma = Lemma { name, symbols: sequent.facts.iter().flat_map(Formula::symbols).collect(), open };
        self.stated.insert(index, lemma.clone());
        Ok(lemma)
    }
}

/// An arithmetic sequent as a closed formula.
fn closure(sequent: &Sequent, syntax: &Syntax) -> String {
    let body = Formula::all(sequent.facts.iter().cloned()).implies(sequent.goal.clone());
    let binders = sequent.symbols().into_iter().map(|x| format!("∀{}::real. ", name(x)));
    joined(binders, "") + &syntax.plain().formula(&body)
}

impl Step<'_> {
    fn prove(&mut self, rule: &Rule) {
        match rule {
            Rule::Assumption => self.assumption(),
            Rule::Cut { formula } => self.by(&instance("cut_in", &[("A", self.print.formula(formula))], &[])),
            Rule::Cases { formula } => self.by(&instance("case_split", &[("P", self.print.formula(formula))], &[])),
            Rule::Connective { at } => self.connective(*at),
            Rule::Unfold { at } => self.unfold(*at),
            Rule::Advance { at, old } => self.advance(*at, *old),
            Rule::Instantiate { at, value } => self.instantiate(*at, value),
            Rule::Snapshot { names } => self.with(names.iter().map(|(x, old)| (*old, name(*x)))),
            Rule::Monotone { at, condition } => self.monotone(*at, condition),
            Rule::Loop { invariant } => self.induction(invariant),
            Rule::Arithmetic { witness } => self.arithmetic(witness),
            Rule::Reciprocal { name, divisor } => self.reciprocal(*name, divisor),
            Rule::Abbreviate { name, term } => self.abbreviate(*name, term),
            Rule::DiffWeaken => self.diff_weaken(),
            Rule::DiffStart => self.by("diff_start"),
            Rule::DiffCut { formula } => self.diff_cut(formula),
            Rule::DiffGhost { name, start, slope, offset } => self.diff_ghost(*name, start, slope, offset),
            Rule::DiffInduction => self.scalar("diff_induction", &[]),
            Rule::Barrier => self.scalar("barrier", &[]),
            Rule::Darboux { cofactor, denominator, .. } => self.darboux(cofactor, denominator),
            Rule::DiffRadical { rank } => self.radical(*rank),
            Rule::VectorDarboux { cofactors, .. } => self.vector(cofactors),
            Rule::Semialgebraic { forward, backward } => self.semialgebraic(forward, backward),
            Rule::Escape { fact, chains } => self.escape(*fact, chains),
            Rule::Enter { fact, chains } => self.enter(*fact, chains),
            Rule::Solve { fact, time, old, solution, duration } => self.solve(*fact, *time, old, solution, duration),
            Rule::Weaken { .. }
            | Rule::Open
            | Rule::ScalarGhosts
            | Rule::GhostMatrix { .. }
            | Rule::Liouville { .. }
            | Rule::Enclose { .. } => unreachable!("this rule has no script"),
        }
    }

    /// A fact about a chain of Lie derivatives with these parameters. It is stated only once.
    pub fn chain(&mut self, shows: String, parameters: BTreeSet<Symbol>) -> String {
        let Theory { statements, shared } = &mut self.theory;
        let fresh = format!("chain_{}", shared.len() + 1);
        let name = shared.entry(shows).or_insert_with_key(|shows| {
            statements.push(Statement {
                name: fresh.clone(),
                comment: "Lie derivatives",
                fixes: declared(parameters, "real"),
                assumes: Vec::new(),
                shows: shows.clone(),
                proof: Script::default().side(1).lines(),
            });
            fresh
        });
        format!("{name}[here]")
    }

    /// Applies a rule whose subgoals are just the premises.
    pub fn by(&mut self, rule: &str) {
        self.script.rule(rule);
        (0..self.premises.len()).for_each(|index| self.premise(index));
    }

    pub fn premise(&mut self, index: usize) {
        self.script.apply(self.premises[index].same());
    }

    /// The only premise, for other values.
    pub fn with(&mut self, values: impl IntoIterator<Item = (Symbol, String)>) {
        self.script.apply(self.premises[0].with(values));
    }

    /// A premise in a state that the program reaches, where the lasting facts still hold.
    pub fn reached(&mut self, index: usize, program: &Program) {
        let (variables, changed) = (self.syntax.variables(program), program.changed());
        let lasting = self.sequent.lasting(&changed, Formula::True).symbols();
        for x in &variables {
            if lasting.contains(x) && self.premises[index].symbols.contains(x) {
                self.frame("frame", *x, &variables);
            }
        }
        self.script.apply(format!("{} for {}", self.premises[index].same(), quoted(variables)));
    }

    /// Shows that the run in the subgoal does not change `x`.
    pub fn frame(&mut self, rule: &str, x: Symbol, variables: &[Symbol]) {
        let rule = instance(rule, &[("c", self.print.function(&x.into(), variables))], &[]);
        self.script.apply(format!("erule {rule}, side"));
    }
}
