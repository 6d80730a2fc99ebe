//! Certificates: the proof DAG, its rules and witnesses, and the RON format. All of it is plain,
//! untrusted data until [`crate::check`] accepts it.

mod course;
mod enclosure;
mod format;
mod rule;
mod state;
mod text;
mod witness;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use serde::{Deserialize, Serialize};

pub use course::Course;
pub use enclosure::{Enclosure, Landing, Range, Steps};
pub use format::{FormatError, MAX_BYTES};
pub use rule::{Chain, Place, Rule};
pub use state::{Root, State};
pub use witness::{Multiple, Product, Square, Witness};

use crate::logic::Sequent;

/// What a certificate shows about its entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Conclusion {
    /// The claim is valid.
    Proved,
    /// The claim is false in some state.
    Disproved,
    /// The claim is valid if some listed facts of real arithmetic are.
    Conditional,
}

/// A proof or disproof of one archive entry, not yet checked.
#[derive(Clone, Debug)]
pub struct Certificate {
    pub(crate) entry: String,
    /// The entry as an archive of its own, with the definitions it needs and no tactic.
    pub(crate) source: String,
    pub(crate) conclusion: Conclusion,
    /// Where the claim fails. Only a disproof has one.
    pub(crate) state: Option<State>,
    pub(crate) proof: Dag,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node {
    pub sequent: Sequent,
    pub rule: Rule,
}

/// Edges lead from a conclusion to its premises and carry their order. Node 0 is the root.
#[derive(Clone, Debug, Default)]
pub struct Dag(pub DiGraph<Node, usize>);

impl Dag {
    pub fn root(&self) -> NodeIndex {
        NodeIndex::new(0)
    }

    pub fn premises(&self, node: NodeIndex) -> Vec<NodeIndex> {
        let mut edges: Vec<_> = self.0.edges(node).map(|edge| (*edge.weight(), edge.target())).collect();
        edges.sort();
        edges.into_iter().map(|(_, premise)| premise).collect()
    }

    /// The sequents that have no proof.
    pub fn open(&self) -> impl Iterator<Item = &Sequent> {
        self.0.node_weights().filter(|node| node.rule == Rule::Open).map(|node| &node.sequent)
    }
}

impl std::ops::Index<NodeIndex> for Dag {
    type Output = Node;
    fn index(&self, node: NodeIndex) -> &Node {
        &self.0[node]
    }
}
