//! The versioned RON format.

use petgraph::graph::NodeIndex;
use serde::{Deserialize, Serialize};

use super::{Certificate, Conclusion, Dag, Node, Rule, State};
use crate::logic::{Formula, Sequent};

pub const VERSION: u32 = 1;
pub const MAX_NODES: usize = 200_000;

/// Why a text is not a certificate.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// The text is not RON of the expected shape.
    #[error("not a certificate: {0}")]
    Syntax(String),
    /// A format version that this release does not know.
    #[error("the certificate has format version {0}, but this odecert reads version {VERSION}: use a newer odecert")]
    Version(u32),
    /// The proof has too many nodes.
    #[error("the proof exceeds the limit of {MAX_NODES} nodes")]
    Nodes,
    /// A node is out of order, or names a premise that does not exist.
    #[error("node {0} is out of order or names a premise that does not exist")]
    Numbering(usize),
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Certificate", deny_unknown_fields)]
struct File {
    version: u32,
    entry: String,
    source: String,
    verdict: Conclusion,
    state: Option<State>,
    nodes: Vec<StoredNode>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredNode {
    id: usize,
    facts: Vec<Formula>,
    goal: Formula,
    rule: Rule,
    premises: Vec<usize>,
}

/// The one field that every version has.
#[derive(Deserialize)]
#[serde(rename = "Certificate")]
struct Header {
    version: u32,
}

fn options() -> ron::Options {
    ron::Options::default().with_recursion_limit(4096)
}

impl Certificate {
    /// The RON text. Equal certificates give equal bytes.
    pub fn to_ron(&self) -> String {
        let store = |index: NodeIndex| StoredNode {
            id: index.index(),
            facts: self.proof[index].sequent.facts.clone(),
            goal: self.proof[index].sequent.goal.clone(),
            rule: self.proof[index].rule.clone(),
            premises: self.proof.premises(index).into_iter().map(NodeIndex::index).collect(),
        };
        let file = File {
            version: VERSION,
            entry: self.entry.clone(),
            source: self.source.clone(),
            verdict: self.conclusion,
            state: self.state.clone(),
            nodes: self.proof.0.node_indices().map(store).collect(),
        };
        let style = ron::ser::PrettyConfig::new().new_line("\n").indentor(" ").escape_strings(false);
        let text = options().without_recursion_limit().to_string_pretty(&file, style);
        text.expect("certificates are plain data") + "\n"
    }

    /// Reads RON text. The result is not checked yet.
    pub fn from_ron(text: &str) -> Result<Self, FormatError> {
        let file: File = options().from_str(text).map_err(|error| match options().from_str(text) {
            Ok(Header { version }) if version != VERSION => FormatError::Version(version),
            _ => FormatError::Syntax(error.to_string()),
        })?;
        if file.version != VERSION {
            return Err(FormatError::Version(file.version));
        }
        let count = file.nodes.len();
        if count > MAX_NODES {
            return Err(FormatError::Nodes);
        }
        let (mut proof, mut edges) = (Dag::default(), Vec::new());
        for (place, StoredNode { id, facts, goal, rule, premises }) in file.nodes.into_iter().enumerate() {
            if id != place || premises.iter().any(|premise| *premise >= count) {
                return Err(FormatError::Numbering(id));
            }
            let node = proof.0.add_node(Node { sequent: Sequent { facts, goal }, rule });
            edges.extend(premises.into_iter().enumerate().map(|(order, to)| (node, NodeIndex::new(to), order)));
        }
        for (from, to, order) in edges {
            proof.0.add_edge(from, to, order);
        }
        let File { entry, source, verdict: conclusion, state, .. } = file;
        Ok(Certificate { entry, source, conclusion, state, proof })
    }
}
