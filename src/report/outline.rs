//! A proof as a numbered outline, for people to read.

use petgraph::graph::NodeIndex;
use serde::Serialize;

use crate::algebra::{Matrix, Poly};
use crate::certificate::{Chain, Course, Dag, Node, Place, Rule, Witness};
use crate::check::Flow;
use crate::logic::Formula;

/// One rule application. Its last premise is the next step of the same list, unless the rule
/// splits the proof into parts of equal standing.
#[derive(Serialize)]
pub struct Step {
    /// The node's number in the certificate.
    pub node: usize,
    pub rule: &'static str,
    /// What the step shows or brings in.
    pub subject: String,
    pub details: Vec<String>,
    pub parts: Vec<Vec<Step>>,
}

pub fn outline(dag: &Dag) -> Vec<Step> {
    steps(dag, dag.root(), &mut vec![false; dag.0.node_count()])
}

fn steps(dag: &Dag, mut index: NodeIndex, seen: &mut [bool]) -> Vec<Step> {
    let mut list = Vec::new();
    loop {
        let (node, mut premises) = (&dag[index], dag.premises(index));
        if matches!(node.rule, Rule::Weaken { .. }) {
            index = premises[0];
            continue;
        }
        if std::mem::replace(&mut seen[index.index()], true) {
            let subject = node.sequent.goal.to_string();
            list.push(Step { node: index.index(), rule: "as above", subject, details: Vec::new(), parts: Vec::new() });
            return list;
        }
        let continues = premises.len() == 1
            || matches!(
                node.rule,
                Rule::Cut { .. }
                    | Rule::DiffCut { .. }
                    | Rule::Monotone { .. }
                    | Rule::Reciprocal { .. }
                    | Rule::DiffName { .. }
                    | Rule::DiffRewrite { .. }
                    | Rule::DiffMargins { .. }
                    | Rule::Solve { .. }
            );
        let next = if continues { premises.pop() } else { None };
        let parts = premises.into_iter().map(|premise| steps(dag, premise, seen)).collect();
        list.push(Step {
            node: index.index(),
            rule: node.rule.title(),
            subject: subject(node),
            details: details(dag, index),
            parts,
        });
        match next {
            Some(premise) => index = premise,
            None => return list,
        }
    }
}

fn subject(Node { sequent, rule }: &Node) -> String {
    let at = |place: &Place| match place {
        Place::Goal => &sequent.goal,
        Place::Fact(index) => &sequent.facts[*index],
    };
    match rule {
        Rule::Cut { formula } | Rule::Cases { formula } | Rule::DiffCut { formula } => formula.to_string(),
        Rule::Loop { invariant } => format!("invariant {invariant}"),
        Rule::Convergence { name, variant, start, .. } => {
            format!("variant {variant}, with {name} = {start} rounds left")
        }
        Rule::Segment { duration, condition, .. } => format!("for the time {duration}, to {condition}"),
        Rule::Monotone { condition, .. } => format!("by way of {condition}"),
        Rule::Connective { at: place } | Rule::Unfold { at: place } | Rule::Advance { at: place, .. } => {
            head(at(place))
        }
        Rule::Instantiate { at: place, value } => format!("{} with {value}", head(at(place))),
        Rule::Abbreviate { name, term } | Rule::Define { name, term } | Rule::DiffName { name, term } => {
            format!("{name} = {term}")
        }
        Rule::DiffRewrite { rates } => joined(rates),
        Rule::DiffMargins { margins } => joined(margins.iter().map(|margin| format!("{margin} > 0"))),
        Rule::Resume { condition, .. } => format!("by way of the states that break {condition}"),
        Rule::Generalise => head(&sequent.goal),
        Rule::Specialise { fact, value } => format!("{} with {value}", sequent.facts[*fact]),
        Rule::Congruence { conclusion } => format!("{conclusion} for equal arguments"),
        Rule::Proposition { name, formula } => format!("{name} > 0 for {formula}"),
        Rule::Reciprocal { name, divisor } => format!("{name} = 1/({divisor})"),
        Rule::Snapshot { names } => joined(names.iter().map(|(x, old)| format!("{old} = old({x})"))),
        Rule::DiffGhost { name, start, slope, offset } => format!("{name}' = {slope}*{name} + {offset}, from {start}"),
        Rule::Arithmetic { .. } | Rule::Open => sequent.to_string(),
        Rule::Escape { fact, .. }
        | Rule::Enter { fact, .. }
        | Rule::Solve { fact, .. }
        | Rule::Run { fact, .. }
        | Rule::Enclose { fact, .. } => {
            format!("against {}", sequent.facts[*fact])
        }
        Rule::DiffStart => Flow::of(&sequent.goal).map(|flow| flow.ode.domain.to_string()).unwrap_or_default(),
        _ => Flow::of(&sequent.goal).map_or(&sequent.goal, |flow| flow.post).to_string(),
    }
}

/// The formula, without what follows its first program.
fn head(formula: &Formula) -> String {
    match formula {
        Formula::Box(program, _) => format!("[{program}]..."),
        _ => formula.to_string(),
    }
}

fn joined(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn details(dag: &Dag, index: NodeIndex) -> Vec<String> {
    let Node { sequent, rule } = &dag[index];
    let ghosts = |count: usize| {
        let equations = Flow::of(&sequent.goal).map(|flow| &flow.ode.equations[..]).unwrap_or_default();
        equations[equations.len().saturating_sub(count)..]
            .iter()
            .map(|(ghost, rate)| format!("{ghost}' = {rate}"))
            .collect::<Vec<_>>()
    };
    let rows = |matrix: &Matrix| matrix.rows.iter().map(|row| format!("  [{}]", joined(row))).collect::<Vec<_>>();
    match rule {
        Rule::Darboux { cofactor, denominator, .. } if *denominator == Poly::one() => {
            vec![format!("cofactor {cofactor}")]
        }
        Rule::Darboux { cofactor, denominator, .. } => vec![format!("cofactor ({cofactor})/({denominator})")],
        Rule::ScalarGhosts => ghosts(2),
        Rule::DiffRadical { rank } => {
            let mut lines = vec![format!("rank {rank}")];
            if let Rule::VectorDarboux { cofactors, .. } = &dag[dag.premises(index)[0]].rule {
                lines.extend(cofactors.rows.last().map(|last| format!("cofactors {}", joined(last))));
            }
            lines
        }
        Rule::VectorDarboux { cofactors, .. } => [vec!["cofactor matrix G".into()], rows(cofactors)].concat(),
        Rule::GhostMatrix { cofactors, .. } => {
            let equations = ghosts(cofactors.size().pow(2));
            let rows = equations.chunks(cofactors.size()).map(|row| format!("  {}", joined(row)));
            std::iter::once("Y' = -Y*G".into()).chain(rows).collect()
        }
        Rule::Liouville { trace } => vec![format!("det(Y)' = -tr(G)*det(Y), where tr(G) = {trace}")],
        Rule::Semialgebraic { forward, backward } => {
            chains("forward", forward).chain(chains("backward", backward)).collect()
        }
        Rule::Escape { chains: all, .. } => chains("forward", all).collect(),
        Rule::Enter { chains: all, .. } => chains("backward", all).collect(),
        Rule::Solve { solution, duration, .. } => {
            vec![format!("along {} for the duration {duration}", joined(solution))]
        }

        Rule::Run { course: Course { duration, bound, growth, margin, .. }, .. } => {
            let reason = if *growth { "x*x' <= B*(1 + |x|^2)" } else { "|x|^2 <= B" };
            let margin = margin.iter().map(|margin| format!("it stays in the domain, as {margin} > 0 until then"));
            let lines = [
                format!("it fails within the time {duration}"),
                format!("the solution lasts, as {reason} for B = {bound}"),
            ];
            lines.into_iter().chain(margin).collect()
        }
        Rule::Arithmetic { witness } => {
            let (identities, squares) = size(witness);
            vec![format!("witness: identities {identities}, squares {squares}")]
        }
        _ => Vec::new(),
    }
}

fn chains<'a>(direction: &'a str, chains: &'a [Chain]) -> impl Iterator<Item = String> + 'a {
    chains.iter().map(move |Chain { poly, depth, cofactors }| match cofactors {
        Some(cofactors) => format!("{direction}: {poly} has rank {}, cofactors {}", depth + 1, joined(cofactors)),
        None => format!("{direction}: {poly}, derivatives up to order {depth}"),
    })
}

/// The number of identities, and of squares of polynomials that are not numbers.
fn size(witness: &Witness) -> (usize, usize) {
    let add = |a: (usize, usize), b: (usize, usize)| (a.0 + b.0, a.1 + b.1);
    match witness {
        Witness::Cases { branches, .. } => branches.iter().map(size).fold((0, 0), add),
        Witness::Split { holds, fails, .. } => add(size(holds), size(fails)),
        Witness::Identity { cone, .. } => {
            (1, cone.iter().flat_map(|p| &p.squares).filter(|s| s.base.degree() > 0).count())
        }
    }
}
