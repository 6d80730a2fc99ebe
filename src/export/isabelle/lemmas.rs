//! The lemmas for the nodes of the proof, each after those for its premises.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::Direction;
use petgraph::graph::NodeIndex;

use super::Unsupported;
use super::script::{Lemma, Script, Statement, instance, specialised};
use super::syntax::{Printer, Syntax, declared, joined, name, quoted};
use crate::algebra::Symbol;
use crate::certificate::{Dag, Node, Place, Rule};
use crate::logic::{Formula, Program, Sequent, Term};

/// Assignments in a row could make their values grow exponentially, so a longer one starts a new lemma.
const VALUE_BYTES: usize = 200;

/// The symbols of a sequent, in terms of those of the lemma in whose proof it arises.
type Values = BTreeMap<Symbol, Term>;

pub fn formula_at(sequent: &Sequent, at: Place) -> &Formula {
    match at {
        Place::Goal => &sequent.goal,
        Place::Fact(index) => &sequent.facts[index],
    }
}

fn is_game(formula: &Formula) -> bool {
    matches!(formula, Formula::Box(program, _) if program.is_game())
}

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
    /// What the premises state.
    pub sequents: Vec<&'a Sequent>,
    /// What the symbols of the premises stand for.
    values: Values,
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

    /// Whether the node's script can go on where that of its only parent has led to its goal. To state a
    /// sequent costs more than most steps do, but it names the facts and gives each variable its value.
    fn continues(&self, index: NodeIndex, values: &Values) -> bool {
        let Node { sequent, rule } = &self.dag[index];
        let shared = self.dag.0.edges_directed(index, Direction::Incoming).nth(1).is_some();
        let short = values.values().all(|value| value.to_string().len() <= VALUE_BYTES);
        match rule {
            Rule::Assumption => !sequent.facts.contains(&Formula::False),
            _ if shared || !short => false,
            Rule::Weaken { .. } => true,
            Rule::DiffCut { .. } | Rule::DiffInduction | Rule::DiffWeaken | Rule::Loop { .. } => values.is_empty(),
            _ => self.leads_to_goals(index),
        }
    }

    /// Whether the node's script cites no fact, and leaves just the goals of its premises.
    fn leads_to_goals(&self, index: NodeIndex) -> bool {
        match &self.dag[index].rule {
            Rule::Unfold { .. } if is_game(&self.dag[index].sequent.goal) => false,
            Rule::Unfold { at } | Rule::Connective { at } => *at == Place::Goal,
            Rule::Advance { at: Place::Goal, .. } => matches!(self.dag[index].sequent.goal, Formula::Box(..)),
            rule => matches!(rule, Rule::DiffCut { .. }),
        }
    }

    /// The lemma for a node. If a script has led to its goal for some values, it may get a script instead.
    pub fn prove(&mut self, index: NodeIndex, reached: Option<&Values>) -> Result<Lemma, Unsupported> {
        let inline = reached.filter(|values| self.continues(index, values));
        if let (None, Some(lemma)) = (inline, self.stated.get(&index)) {
            return Ok(lemma.clone());
        }
        let (Node { sequent, rule }, mut nodes) = (&self.dag[index], self.dag.premises(index));
        let mut values = inline.cloned().unwrap_or_default();
        match rule {
            // A lemma applies wherever its facts are known.
            Rule::Weaken { .. } => return self.prove(nodes[0], inline),
            Rule::Advance { at, old } => {
                if let Formula::Box(program, _) = formula_at(sequent, *at)
                    && let Program::Assign(x, value) = &**program
                {
                    let now = |term: Term| term.replaced(&values);
                    let changes = [(*old, now((*x).into())), (*x, value.rewrite(&now))];
                    values.extend(changes);
                }
            }
            // A run of definitions gives all its names their values at once.
            Rule::Define { name, term } => {
                values.insert(*name, term.clone());
                while let Rule::Define { name, term } = &self.dag[nodes[0]].rule {
                    values.insert(*name, term.rewrite(&|term: Term| term.replaced(&values)));
                    nodes = self.dag.premises(nodes[0]);
                }
            }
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
        let (goals, scalar) = (self.leads_to_goals(index), *rule == Rule::DiffInduction);
        let premises = nodes.iter().enumerate().map(|(order, node)| {
            let reached = goals || scalar && order == 0 && self.dag[*node].rule == Rule::Assumption;
            self.prove(*node, reached.then_some(&values))
        });
        let premises = premises.collect::<Result<Vec<_>, _>>()?;
        let mut fixes = sequent.symbols();
        fixes.extend(nodes.iter().flat_map(|node| self.dag[*node].sequent.symbols()));
        fixes.extend(premises.iter().filter(|lemma| lemma.inline.is_some()).flat_map(|lemma| &lemma.fixes));
        let sequents = nodes.iter().map(|node| &self.dag[*node].sequent).chain([sequent]);
        if !sequents.flat_map(Sequent::formulas).all(Formula::is_first_order) {
            fixes.extend(&self.syntax.state);
        }
        let mut open: BTreeSet<String> = premises.iter().flat_map(|lemma| lemma.open.iter().cloned()).collect();
        let print = self.syntax.brief();
        let mut step = Step {
            sequent,
            premises,
            sequents: nodes.iter().map(|node| &self.dag[*node].sequent).collect(),
            values,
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
        let (name, script) = (format!("step_{}", index.index()), step.script);
        let symbols = sequent.facts.iter().flat_map(Formula::symbols).collect();
        let mut lemma = Lemma { name, symbols, fixes, open, inline: None };
        if inline.is_some() {
            lemma.inline = Some(script);
            return Ok(lemma);
        }
        let facts = sequent.facts.iter().enumerate().map(|(i, fact)| format!("h{i}: \"{}\"", print.formula(fact)));
        self.theory.statements.push(Statement {
            name: lemma.name.clone(),
            comment: rule.title(),
            fixes: declared(lemma.fixes.iter().copied(), "real"),
            assumes: lemma.open.iter().cloned().chain(facts).collect(),
            shows: print.formula(&sequent.goal),
            proof: script.lines(),
        });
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
            Rule::Generalise => self.generalise(),
            Rule::Specialise { fact, value } => self.specialise(*fact, value),
            Rule::Congruence { conclusion } => self.congruence(conclusion),
            Rule::Proposition { name, formula } => self.proposition(*name, formula),
            Rule::Snapshot { names } => self.with(names.iter().map(|(x, old)| (*old, name(*x)))),
            Rule::Monotone { at, condition } => self.monotone(*at, condition),
            Rule::Loop { invariant } => self.induction(invariant),
            Rule::Convergence { fact, name, variant, start } => self.convergence(*fact, *name, variant, start),
            Rule::Arithmetic { witness } => self.arithmetic(witness),
            Rule::Reciprocal { name, divisor } => self.reciprocal(*name, divisor),
            Rule::Abbreviate { name, term } => self.abbreviate(*name, term),

            Rule::Known => self.known(),
            Rule::DiffRewrite { .. } => self.diff_rewrite(),
            Rule::DiffMargins { margins } => self.diff_margins(margins),
            Rule::Define { .. } => self.premise(0),

            Rule::DiffName { name, term } => self.diff_name(*name, term),
            Rule::DiffWeaken => self.diff_weaken(),
            Rule::DiffStart => self.by("diff_start"),
            Rule::DiffCut { formula } => self.diff_cut(formula),
            Rule::DiffGhost { name, start, slope, offset } => self.diff_ghost(*name, start, slope, offset),
            Rule::DiffInduction => self.scalar("diff_induction", &[]),
            Rule::Barrier => self.scalar("barrier", &[]),
            Rule::Darboux { cofactor, denominator, .. } => self.darboux(cofactor, denominator),
            Rule::Orthant => self.orthant(),
            Rule::Segment { time, duration, condition } => self.segment(*time, duration, condition),
            Rule::DiffRadical { rank } => self.radical(*rank),
            Rule::VectorDarboux { cofactors, .. } => self.vector(cofactors),
            Rule::Semialgebraic { forward, backward } => self.semialgebraic(forward, backward),
            Rule::Escape { fact, chains } => self.escape(*fact, chains),
            Rule::Enter { fact, chains } => self.enter(*fact, chains),
            Rule::Solve { fact, time, old, solution, duration } => self.solve(*fact, *time, old, solution, duration),

            Rule::Resume { fact, condition } => self.resume(*fact, condition),
            Rule::Run { fact, course } => self.bounded_run(*fact, course),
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
        let lemma = &mut self.premises[index];
        let values = self.values.iter().filter(|(x, _)| lemma.fixes.contains(x));
        match lemma.inline.take() {
            Some(script) => self.script.append(script),
            None => self.script.apply(lemma.with(values.map(|(x, value)| (*x, self.print.real(value))))),
        };
    }

    /// The only premise, for other values.
    pub fn with(&mut self, values: impl IntoIterator<Item = (Symbol, String)>) {
        self.script.apply(self.premises[0].with(values));
    }

    /// A premise in a state that the program reaches, where the lasting facts still hold.
    pub fn reached(&mut self, index: usize, program: &Program) {
        let (variables, changed) = (self.syntax.variables(program), program.changed());
        let lasting = self.sequent.lasting(&changed, Formula::True).symbols();
        let kept: Vec<_> = (&lasting & &self.premises[index].symbols).into_iter().collect();
        if !program.is_game() {
            self.frame("frame", &kept, &variables);
        }
        self.script.apply(format!("{} for {}", self.premises[index].same(), quoted(variables)));
    }

    /// Replaces the run in the subgoal by the fact that it leaves these symbols as they are.
    pub fn frame(&mut self, rule: &str, kept: &[Symbol], variables: &[Symbol]) {
        self.script.apply(match variables.iter().any(|x| kept.contains(x)) {
            true => format!("erule {}, side", instance(rule, &[("m", self.print.mask(kept, variables))], &[])),
            false => "erule forget_run".into(),
        });
    }
}
