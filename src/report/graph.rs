//! A layout of the proof DAG: one row for each distance from the root.

use petgraph::graph::NodeIndex;
use serde_json::{Value, json};

use crate::certificate::{Dag, Rule};

/// A larger graph is no use as a picture.
const MOST_NODES: usize = 600;
const COLUMN: usize = 116;
const ROW: usize = 40;
const BOX: (usize, usize) = (108, 20);

/// The data for the template `graph.svg.hbs`. Weakenings are left out.
pub fn layout(dag: &Dag) -> Option<Value> {
    let order = petgraph::algo::toposort(&dag.0, None).ok().filter(|order| order.len() <= MOST_NODES)?;
    let mut places = Places { dag, row: vec![0; order.len()], x: vec![None; order.len()], columns: 0 };
    let root = places.shown(dag.root());
    places.spread(root);
    let shown: Vec<NodeIndex> = order.into_iter().filter(|node| places.x[node.index()].is_some()).collect();
    for &node in &shown {
        for premise in places.premises(node) {
            places.row[premise.index()] = places.row[premise.index()].max(places.row[node.index()] + 1);
        }
    }
    let at = |node: NodeIndex| (places.x[node.index()].unwrap_or_default(), places.row[node.index()] * ROW + 2);
    let (mut nodes, mut edges) = (Vec::new(), Vec::new());
    for &node in &shown {
        let (x, y) = at(node);
        let kind = match dag[node].rule {
            Rule::Open => "open",
            Rule::Arithmetic { .. } | Rule::Assumption => "leaf",
            _ => "rule",
        };
        let (label, goal) = (
            format!("{} {}", node.index(), dag[node].rule.title()),
            format!("{:.300}", dag[node].sequent.goal.to_string()),
        );
        nodes.push(
            json!({ "left": x - BOX.0 / 2, "top": y, "x": x, "y": y + 14, "kind": kind, "label": label, "goal": goal }),
        );
        edges.extend(
            places
                .premises(node)
                .into_iter()
                .map(at)
                .map(|(x2, y2)| json!({ "x1": x, "y1": y + BOX.1, "x2": x2, "y2": y2 })),
        );
    }
    let height = places.row.iter().max()? * ROW + BOX.1 + 4;
    Some(json!({ "width": places.columns * COLUMN, "height": height, "box": BOX, "nodes": nodes, "edges": edges }))
}

struct Places<'a> {
    dag: &'a Dag,
    row: Vec<usize>,
    x: Vec<Option<usize>>,
    columns: usize,
}

impl Places<'_> {
    fn shown(&self, mut node: NodeIndex) -> NodeIndex {
        while matches!(self.dag[node].rule, Rule::Weaken { .. }) {
            node = self.dag.premises(node)[0];
        }
        node
    }

    fn premises(&self, node: NodeIndex) -> Vec<NodeIndex> {
        self.dag.premises(node).into_iter().map(|premise| self.shown(premise)).collect()
    }

    /// Gives each leaf a column and centres a node above its own premises. A node that is already
    /// placed gives `None`.
    fn spread(&mut self, node: NodeIndex) -> Option<usize> {
        if self.x[node.index()].is_some() {
            return None;
        }
        let below: Vec<usize> = self.premises(node).into_iter().filter_map(|premise| self.spread(premise)).collect();
        let x = match (below.first(), below.last()) {
            (Some(first), Some(last)) => first.midpoint(*last),
            _ => {
                self.columns += 1;
                self.columns * COLUMN - COLUMN / 2
            }
        };
        self.x[node.index()] = Some(x);
        Some(x)
    }
}
