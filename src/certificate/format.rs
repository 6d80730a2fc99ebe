//! The versioned RON format.

use petgraph::graph::NodeIndex;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::{Certificate, Conclusion, Dag, Node, Rule, State};
use crate::kyx;
use crate::logic::{Comparison, Formula, Sequent, Term};
use crate::stack::deep;

/// The latest version. Each earlier one is a part of it.
pub const VERSION: u32 = 2;
pub const MAX_NODES: usize = 200_000;
pub const MAX_BYTES: usize = 64 << 20;
const MAX_NESTING: usize = 4096;

/// Why a text is not a certificate.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// The text is not RON of the expected shape.
    #[error("cannot read the certificate: {0}")]
    Syntax(String),
    /// A format version that this release does not know.
    #[error("the certificate has format version {}, but this odecert reads versions 1 to {VERSION}{}", .0, if *.0 > VERSION { ": use a newer odecert" } else { "" })]
    Version(u32),
    /// The text is too long.
    #[error("the certificate exceeds the limit of {MAX_BYTES} bytes")]
    Bytes,
    /// The RON text is nested too deeply.
    #[error("the certificate exceeds the limit of {MAX_NESTING} levels of nesting")]
    Nesting,
    /// The proof has too many nodes.
    #[error("the proof exceeds the limit of {MAX_NODES} nodes")]
    Nodes,
    /// A formula or polynomial in it is past a limit.
    #[error("cannot read the certificate: {0}")]
    Size(String),
    /// A node is out of order, or names a premise that does not exist.
    #[error("node {0} is out of order or names a premise that does not exist")]
    Numbering(usize),
}

impl FormatError {
    pub(crate) fn is_limit(&self) -> bool {
        matches!(self, Self::Bytes | Self::Nesting | Self::Nodes | Self::Size(_))
    }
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

/// Reads the one field that every version has, and nothing after it.
struct VersionProbe<'a>(&'a mut Option<u32>);

impl<'de> Visitor<'de> for VersionProbe<'_> {
    type Value = ();

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a certificate")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<(), A::Error> {
        #[derive(Deserialize)]
        #[serde(field_identifier, rename_all = "lowercase")]
        enum Field {
            Version,
        }
        *self.0 = fields.next_entry()?.map(|(Field::Version, version)| version);
        Ok(())
    }
}

/// The version, if the text starts with it.
fn version_of(text: &str) -> Option<u32> {
    let mut version = None;
    // This fails once the probe has stopped in the middle of the text.
    let _ = ron::Deserializer::from_str(text).ok()?.deserialize_struct("Certificate", &[], VersionProbe(&mut version));
    version
}

fn options() -> ron::Options {
    ron::Options::default().with_recursion_limit(MAX_NESTING)
}

/// Whether version 1 lacks something of a formula.
fn is_later_formula(formula: &Formula) -> bool {
    formula.has_game()
        || formula.has_term(|term| matches!(term, Term::Call(..)))
        || formula.has(|part| matches!(part, Formula::Call(..)))
}

fn is_later_rule(rule: &Rule) -> bool {
    match rule {
        Rule::Convergence { .. } | Rule::DiffRewrite { .. } | Rule::DiffMargins { .. } | Rule::Orthant => true,
        Rule::Segment { .. } => true,
        Rule::Generalise | Rule::Specialise { .. } | Rule::Congruence { .. } | Rule::Proposition { .. } => true,
        Rule::Define { .. }
        | Rule::Known
        | Rule::Run { .. }
        | Rule::Resume { .. }
        | Rule::DiffName { .. }
        | Rule::Abbreviate { term: Term::Div(..), .. } => true,
        Rule::Cut { formula } | Rule::Cases { formula } | Rule::DiffCut { formula } => is_later_formula(formula),
        Rule::Loop { invariant: formula } | Rule::Monotone { condition: formula, .. } => is_later_formula(formula),
        Rule::Instantiate { value: term, .. }
        | Rule::Solve { duration: term, .. }
        | Rule::Abbreviate { term, .. }
        | Rule::Reciprocal { divisor: term, .. } => is_later_formula(&Comparison::Eq.of(term.clone(), Term::int(0))),
        _ => false,
    }
}

impl Certificate {
    /// The entry that it is about, as an archive of its own.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The lowest format version that can hold it.
    fn version(&self) -> u32 {
        let Some(root) = self.proof.0.node_weights().next().map(|root| &root.sequent) else { return 1 };
        // Every formula of a proof is made of those of the root and of the rules.
        let is_later = self.state.as_ref().is_some_and(|state| !state.meanings.is_empty())
            || root.formulas().any(is_later_formula)
            || self.proof.0.node_weights().any(|node| is_later_rule(&node.rule));
        // Only the source tells a diamond from `![a]!P`.
        let negated = root.formulas().any(|formula| formula.has(|part| part.as_diamond().is_some()));
        1 + u32::from(is_later || negated && kyx::sole_entry(&self.source).is_ok_and(|(_, problem)| problem.diamonds))
    }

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
            version: deep(|| self.version()),
            entry: self.entry.clone(),
            source: self.source.clone(),
            verdict: self.conclusion,
            state: self.state.clone(),
            nodes: self.proof.0.node_indices().map(store).collect(),
        };
        let style = ron::ser::PrettyConfig::new().new_line("\n").indentor(" ").escape_strings(false);
        let text = deep(|| options().without_recursion_limit().to_string_pretty(&file, style));
        text.expect("certificates are plain data") + "\n"
    }

    /// Reads RON text. The result is not checked yet.
    pub fn from_ron(text: &str) -> Result<Self, FormatError> {
        if text.len() > MAX_BYTES {
            return Err(FormatError::Bytes);
        }
        if let Some(version) = version_of(text).filter(|version| !(1..=VERSION).contains(version)) {
            return Err(FormatError::Version(version));
        }
        // Counting is much quicker than reading.
        if text.matches("premises:").count() > MAX_NODES {
            return Err(FormatError::Nodes);
        }
        deep(|| {
            let (file, exceeded) = super::text::reading(|| options().from_str(text));
            Self::from_file(file.map_err(|error| match error.code {
                ron::Error::ExceededRecursionLimit => FormatError::Nesting,
                _ if exceeded => FormatError::Size(error.to_string()),
                _ => FormatError::Syntax(error.to_string()),
            })?)
        })
    }

    fn from_file(file: File) -> Result<Self, FormatError> {
        if !(1..=VERSION).contains(&file.version) {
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
        let File { version, entry, source, verdict: conclusion, state, .. } = file;
        let certificate = Certificate { entry, source, conclusion, state, proof };
        if version < VERSION && version < deep(|| certificate.version()) {
            return Err(FormatError::Syntax(format!(
                "it needs a later format version than the {version} that it states"
            )));
        }
        Ok(certificate)
    }
}
