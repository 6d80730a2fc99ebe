//! The proof DAG for Graphviz.

use petgraph::visit::EdgeRef;
use serde_json::json;

use crate::check::Checked;

/// Longer goals make the picture useless, and some viewers refuse them.
const LONGEST_GOAL: usize = 100;

pub fn graph(checked: &Checked) -> String {
    let dag = &checked.proof().0;
    let node = |index: petgraph::graph::NodeIndex| {
        let goal = dag[index].sequent.goal.to_string();
        let cut = if goal.len() > LONGEST_GOAL { format!("{goal:.LONGEST_GOAL$} ...") } else { goal };
        json!({ "id": index.index(), "rule": dag[index].rule.title(), "goal": escaped(&cut) })
    };
    let edge = |edge: petgraph::graph::EdgeReference<usize>| json!({ "from": edge.source().index(), "to": edge.target().index(), "order": edge.weight() });
    let (nodes, edges): (Vec<_>, Vec<_>) =
        (dag.node_indices().map(node).collect(), dag.edge_references().map(edge).collect());
    let data = json!({ "entry": escaped(checked.entry()), "nodes": nodes, "edges": edges });
    super::render(include_str!("../../templates/proof.dot.hbs"), &data)
}

/// Text for a quoted label, in which Graphviz reads backslashes and HTML entities.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(char::is_control, " ")
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_name_cannot_leave_its_label() {
        assert_eq!(super::escaped("a\\\"];\n&lt;"), "a\\\\\\\"]; &amp;lt;");
    }
}
