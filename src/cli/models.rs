//! The entries that the arguments name, and the file name of each one's certificate.

use std::collections::{BTreeMap, BTreeSet};

use sha2::{Digest, Sha256};

use super::files::Input;
use super::{Failure, Grade, console};
use crate::kyx::{self, Diagnostic, DiagnosticKind, Entry};
use crate::logic::Problem;

pub struct Model {
    pub file: String,
    /// The name of its certificate and exports, without an extension.
    pub stem: String,
    /// The entry, or why its whole file could not be read.
    pub entry: Result<Entry, String>,
}

/// The entries of the files in order; only those with one of these names, if any are given.
pub fn load(inputs: &[Input], names: &[String]) -> Result<Vec<Model>, Failure> {
    let (mut models, mut stems) = (Vec::new(), Stems::default());
    for input in inputs {
        let (file, base) = (input.name(), input.path.file_name().unwrap_or_default().to_string_lossy());
        match input.read(kyx::limits::FILE_BYTES) {
            Err(failure) => models.push(Model { file, stem: String::new(), entry: Err(failure.to_string()) }),
            Ok(bytes) => models.extend(kyx::read(&bytes).into_iter().map(|entry| Model {
                file: file.clone(),
                stem: stems.next(&base, entry.name()),
                entry: Ok(entry),
            })),
        }
    }
    if let Some(missing) = names.iter().find(|name| !models.iter().any(|model| model.name() == Some(name))) {
        return Err(no_such_entry(&models, missing));
    }
    models.retain(|model| names.is_empty() || model.name().is_none_or(|own| names.iter().any(|name| name == own)));
    Ok(models)
}

impl Model {
    pub fn name(&self) -> Option<&str> {
        self.entry.as_ref().ok().map(Entry::name)
    }

    /// The name of the entry, or else that of its file.
    pub fn title(&self) -> String {
        self.name().unwrap_or(&self.file).to_owned()
    }

    pub fn problem(&self) -> Option<&Problem> {
        self.entry.as_ref().ok()?.problem.as_ref().ok()
    }

    pub fn diagnostic(&self) -> Option<&Diagnostic> {
        self.entry.as_ref().ok()?.diagnostic()
    }

    /// The verdict, its grade and its reason, if the entry was not read.
    pub fn unread(&self) -> Option<(&'static str, Grade, String)> {
        if let Err(reason) = &self.entry {
            return Some(("error", Grade::BadInput, reason.clone()));
        }
        let diagnostic = self.diagnostic()?;
        let (verdict, grade) = match diagnostic.kind() {
            DiagnosticKind::Error => ("error", Grade::BadInput),
            DiagnosticKind::Unsupported => ("unsupported", Grade::Undecided),
            DiagnosticKind::Limit => ("timeout", Grade::Undecided),
        };
        Some((verdict, grade, diagnostic.to_string()))
    }

    /// Shows on standard error why the entry is malformed, if it is.
    pub fn show_error(&self) {
        match (&self.entry, self.diagnostic()) {
            (Err(reason), _) => console::error(reason),
            (_, Some(fault)) if fault.kind() == DiagnosticKind::Error => console::note(fault.render(&self.file, true)),
            _ => {}
        }
    }
}

fn no_such_entry(models: &[Model], wanted: &str) -> Failure {
    // The entry may be hidden in text that could not be read.
    models.iter().filter(|model| model.name().is_none_or(|name| name == kyx::UNNAMED)).for_each(Model::show_error);
    let part = wanted.to_lowercase();
    let names = || models.iter().filter_map(Model::name);
    let similar: Vec<_> = names().filter(|name| name.to_lowercase().contains(&part)).collect();
    let (title, listed) =
        if similar.is_empty() { ("the entries are", names().collect()) } else { ("did you mean", similar) };
    let mut message = format!("no entry is called {wanted:?}");
    if !listed.is_empty() {
        message += &format!("; {title}:");
        message.extend(listed.iter().take(10).map(|name| format!("\n  {name}")));
        message.extend((listed.len() > 10).then(|| format!("\n  and {} more", listed.len() - 10)));
    }
    Failure::Usage(message)
}

/// Makes file names that are safe on any system and distinct even where case is ignored.
///
/// A name is the letters and digits of the entry's name, and a digest of that name and of its
/// file's name. So it does not depend on which other entries are in the run, unless both agree.
#[derive(Default)]
struct Stems {
    repeats: BTreeMap<(String, String), u32>,
    taken: BTreeSet<String>,
}

impl Stems {
    fn next(&mut self, file: &str, entry: &str) -> String {
        let title = if entry == kyx::UNNAMED { file.rsplit_once('.').map_or(file, |(stem, _)| stem) } else { entry };
        let words: Vec<_> = title.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let mut slug = if words.is_empty() { "entry".to_owned() } else { words.join("-") };
        slug.truncate(80);
        let repeats = self.repeats.entry((file.to_owned(), entry.to_owned())).or_default();
        loop {
            let digest = Sha256::digest(format!("{file}\0{entry}\0{repeats}"));
            let tag = u32::from_be_bytes([digest[0], digest[1], digest[2], digest[3]]);
            let stem = format!("{}-{tag:08x}", slug.trim_end_matches('-'));
            *repeats += 1;
            if self.taken.insert(stem.to_ascii_lowercase()) {
                return stem;
            }
        }
    }
}
