//! Turns checked certificates into text for other tools.

mod dot;
mod isabelle;
mod keymaerax;
pub(crate) use keymaerax::BEYOND_Z3;
mod smtlib;

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::Serialize;

use crate::check::Checked;

/// What to export for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Target {
    /// One KeYmaera X archive for each certificate.
    Keymaerax,
    /// An Isabelle session with one theory for each certificate.
    Isabelle,
    /// The open facts of arithmetic, in SMT-LIB.
    Smtlib,
    /// The proof DAG, for Graphviz.
    Dot,
}

/// How a KeYmaera X script derives the Darboux rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum GhostForm {
    /// The form that replays fastest.
    #[default]
    Auto,
    /// The paper's scalar ghosts, ghost matrix and Liouville step, at any rank.
    Paper,
}

/// Choices about the form of an export.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ExportOptions {
    /// How a KeYmaera X script derives the Darboux rules.
    pub ghosts: GhostForm,
}

/// A certificate, and what to call its file.
#[derive(Clone, Copy, Debug)]
pub struct Named<'a> {
    /// Any text. It is made safe, and distinct from the other names.
    pub name: &'a str,
    /// The certificate.
    pub checked: &'a Checked,
}

/// A file of an export.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExportedFile {
    /// A relative path that stays inside the output folder.
    pub path: PathBuf,
    /// The content.
    pub text: String,
}

/// Why a target cannot express a certificate.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Unsupported(pub String);

/// The files for some certificates. Nothing has been written yet.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Export {
    /// All files, those that the certificates share included.
    pub files: Vec<ExportedFile>,
    /// For each certificate in order, the path of its own file or why it has none.
    pub outcomes: Vec<Result<PathBuf, Unsupported>>,
}

/// Exports certificates. One that the target cannot express does not affect the others.
pub fn export(target: Target, certificates: &[Named], options: &ExportOptions) -> Export {
    crate::stack::deep(|| match target {
        Target::Keymaerax => file_each(certificates, "kyx", |checked| keymaerax::archive(checked, options)),
        Target::Isabelle => isabelle::session(certificates),
        Target::Smtlib => file_each(certificates, "smt2", |checked| Ok(smtlib::script(checked))),
        Target::Dot => file_each(certificates, "dot", |checked| Ok(dot::graph(checked))),
    })
}

fn file_each(
    certificates: &[Named],
    extension: &str,
    text: impl Fn(&Checked) -> Result<String, Unsupported>,
) -> Export {
    let (mut export, mut taken) = (Export::default(), BTreeSet::new());
    for Named { name, checked } in certificates {
        let path = PathBuf::from(format!("{}.{extension}", file_stem(name, &mut taken)));
        export.outcomes.push(text(checked).map(|text| {
            export.files.push(ExportedFile { path: path.clone(), text });
            path
        }));
    }
    export
}

/// A file name without separators or dots, which differs from those taken even if case is ignored.
fn file_stem(name: &str, taken: &mut BTreeSet<String>) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty());
    let mut stem = words.collect::<Vec<_>>().join("-");
    stem.truncate(120);
    if stem.is_empty() {
        stem.push_str("entry");
    }
    let mut names = std::iter::once(stem.clone()).chain((2..).map(|number| format!("{stem}-{number}")));
    names.find(|name| taken.insert(name.to_ascii_lowercase())).expect("there is no end to the names")
}

/// Fills in a template that is compiled into the program. Nothing is escaped, and a missing field
/// is a bug.
fn render(template: &str, data: &impl Serialize) -> String {
    let mut engine = handlebars::Handlebars::new();
    engine.set_strict_mode(true);
    engine.register_escape_fn(handlebars::no_escape);
    // A checkout may have given the templates other line ends.
    engine.render_template(&template.replace('\r', ""), data).expect("the template fits its data")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn file_names_are_safe_and_distinct() {
        let mut taken = BTreeSet::new();
        let stems = ["../a b", "A/B", "", "..", "a-b-2"].map(|name| file_stem(name, &mut taken));
        assert_eq!(stems, ["a-b", "A-B-2", "entry", "entry-2", "a-b-2-2"]);
    }
}
