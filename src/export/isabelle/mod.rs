//! Isabelle sessions: the library, and for each certificate a theory with one lemma for each step.

mod continuation;
mod flow;
mod lemmas;
mod progress;
mod script;
mod structure;
mod syntax;
#[cfg(test)]
mod tests;
mod theorem;
mod witness;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::{Export, ExportedFile, Named, Unsupported, file_stem, render};
use crate::check::Checked;
use lemmas::Lemmas;
use syntax::Syntax;

macro_rules! library {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../isabelle/", $name, ".thy")))),*] };
}

const LIBRARY: [(&str, &str); 13] = library![
    "Odecert_Programs",
    "Odecert_Games",
    "Odecert_Functions",
    "Odecert_Darboux",
    "Odecert_Progress",
    "Odecert_Existence",
    "Odecert_Orthant",
    "Odecert_Euler",
    "Odecert_Continuation",
    "Odecert_Reader",
    "Odecert_Ring",
    "Odecert_Witness",
    "Odecert"
];

/// The signs that this module writes, and how a theory file spells them.
const SYMBOLS: [(char, &str); 19] = [
    ('λ', "lambda"),
    ('φ', "phi"),
    ('⋀', "And"),
    ('∀', "forall"),
    ('∃', "exists"),
    ('¬', "not"),
    ('∧', "and"),
    ('∨', "or"),
    ('⟶', "longrightarrow"),
    ('⟷', "longleftrightarrow"),
    ('⇒', "Rightarrow"),
    ('≠', "noteq"),
    ('≤', "le"),
    ('≥', "ge"),
    ('∈', "in"),
    ('∪', "union"),
    ('≡', "equiv"),
    ('⇩', "^sub"),
    ('⇧', "^sup"),
];

const WIDTH: usize = 110;

pub fn session(certificates: &[Named]) -> Export {
    let (mut export, mut taken, mut names) = (Export::default(), BTreeSet::new(), Vec::new());
    for (name, text) in LIBRARY {
        let path = Path::new("library").join(format!("{name}.thy"));
        export.files.push(ExportedFile { path, text: text.replace('\r', "") });
    }
    for Named { name, checked } in certificates {
        // The prefix keeps the name apart from keywords and from the theories of HOL.
        let name = format!("Entry_{}", file_stem(&name.replace('_', " "), &mut taken).replace('-', "_"));
        export.outcomes.push(theory(&name, checked).map(|text| {
            let path = PathBuf::from(format!("{name}.thy"));
            export.files.push(ExportedFile { path: path.clone(), text });
            names.push(name);
            path
        }));
    }
    let text = render(include_str!("../../../templates/isabelle/ROOT.hbs"), &json!({ "theories": names }));
    export.files.push(ExportedFile { path: "ROOT".into(), text });
    export
}

fn theory(name: &str, checked: &Checked) -> Result<String, Unsupported> {
    let syntax = Syntax::new(checked);
    let mut lemmas = Lemmas::new(checked.proof(), &syntax);
    let mut root = lemmas.prove(checked.proof().root(), None)?;
    // The theorem spells its programs out.
    if let definitions @ [_, ..] = &syntax.definitions()[..] {
        root.name += &format!("[unfolded {}]", definitions.join(" "));
    }
    let theorem = theorem::claim(checked, &syntax, &root);
    let data = json!({
        "name": name,
        "entry": inert(checked.entry()),
        "verdict": format!("{:?}", checked.conclusion()).to_lowercase(),
        "wide": syntax.wide(),
    "fixed": theorem::fixed(checked),
        "definitions": theorem::definitions(checked, &syntax),
        "names": syntax.commands(),
        "lemmas": lemmas.finish(),
        "theorem": theorem,
    });
    let text = render(include_str!("../../../templates/isabelle/theory.hbs"), &data);
    // The first line holds the entry's name, which stays in one piece.
    let (first, rest) = text.split_once('\n').expect("the template has several lines");
    Ok(rest.lines().fold(format!("{first}\n"), |text, line| text + &spelled(&wrapped(line)) + "\n"))
}

/// Text for a comment: each byte that could mean something to Isabelle is written as in a URL.
fn inert(text: &str) -> String {
    text.bytes().fold(String::new(), |mut safe, byte| {
        if byte.is_ascii_alphanumeric() || b" /:,.-_+=!?&'[]()".contains(&byte) {
            safe.push(byte.into());
        } else {
            write!(safe, "%{byte:02X}").expect("a string takes any text");
        }
        safe
    })
}

fn wrapped(line: &str) -> String {
    let words = line.trim_start();
    let indent = &line[..line.len() - words.len()];
    let (mut text, mut column) = (indent.to_owned(), indent.len());
    for (index, word) in words.split(' ').enumerate() {
        let length = word.chars().count();
        if index > 0 && column + length >= WIDTH {
            text.extend(["\n    ", indent]);
            column = indent.len() + 4;
        } else if index > 0 {
            text.push(' ');
            column += 1;
        }
        text.push_str(word);
        column += length;
    }
    text
}

fn spelled(text: &str) -> String {
    text.chars().fold(String::new(), |mut ascii, letter| {
        match SYMBOLS.iter().find(|(sign, _)| *sign == letter) {
            Some((_, name)) => ascii.extend(["\\<", name, ">"]),
            None => ascii.push(letter),
        }
        ascii
    })
}
