//! The stored verdicts, and how a new verdict compares with one.

use std::collections::BTreeMap;

const HEAD: &str = "file\tentry\tnumber\thints\tno hints\n";
/// In place of the verdict of a run that was never made.
const NOT_RUN: &str = "-";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    /// The archive, as `corpus/...` or `cases/...`.
    pub file: String,
    pub entry: String,
    /// Which of the entries of this name in the archive it is, from 1.
    pub number: usize,
}

impl Key {
    pub fn new(file: &str, entry: &str, number: usize) -> Self {
        Self { file: file.into(), entry: entry.replace(['\t', '\r', '\n'], " "), number }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Gained,
    Lost,
    Contradicted,
    Crashed,
}

/// 2 for a proof or disproof, 1 for a proof with open facts, and 0 for no result.
pub fn strength(verdict: &str) -> u8 {
    match verdict {
        "proved" | "disproved" => 2,
        "conditional" => 1,
        _ => 0,
    }
}

/// The verdicts of each entry with its hints and without.
pub struct Table(BTreeMap<Key, [String; 2]>);

impl Table {
    pub fn parse(text: &str) -> Result<Self, String> {
        let row = |line: &str| {
            let [file, entry, number, hints, no_hints] = line.split('\t').collect::<Vec<_>>()[..] else { return None };
            Some((Key::new(file, entry, number.parse().ok()?), [hints.into(), no_hints.into()]))
        };
        let rows = text.lines().skip(1).map(|line| row(line).ok_or_else(|| format!("a malformed row: {line}")));
        rows.collect::<Result<_, _>>().map(Self)
    }

    pub fn text(&self) -> String {
        let row = |(Key { file, entry, number }, verdicts): (&Key, &[String; 2])| {
            format!("{file}\t{entry}\t{number}\t{}\n", verdicts.join("\t"))
        };
        std::iter::once(HEAD.to_owned()).chain(self.0.iter().map(row)).collect()
    }

    pub fn keys(&self) -> impl Iterator<Item = &Key> {
        self.0.keys()
    }

    pub fn get(&self, key: &Key, hints: bool) -> Option<&str> {
        self.0.get(key).map(|verdicts| verdicts[usize::from(!hints)].as_str()).filter(|verdict| *verdict != NOT_RUN)
    }

    /// A verdict may also contradict that of the other column, or a name that starts with the answer.
    pub fn compare(&self, key: &Key, hints: bool, verdict: &str) -> Option<Change> {
        let named = [("valid/", "proved"), ("false/", "disproved")];
        let named = named.into_iter().find_map(|(start, answer)| key.entry.starts_with(start).then_some(answer));
        let mut known = [named, self.get(key, true), self.get(key, false)].into_iter().flatten();
        let (old, new) = (self.get(key, hints).map_or(0, strength), strength(verdict));
        match verdict {
            "crash" => Some(Change::Crashed),
            _ if new == 2 && known.any(|other| strength(other) == 2 && other != verdict) => Some(Change::Contradicted),
            _ if new < old => Some(Change::Lost),
            _ => (new > old).then_some(Change::Gained),
        }
    }

    /// Stores the verdict unless it is a step back: only an edit by hand gives up a stored one.
    pub fn record(&mut self, key: &Key, hints: bool, verdict: &str) {
        if matches!(self.compare(key, hints, verdict), None | Some(Change::Gained)) {
            let verdicts = self.0.entry(key.clone()).or_insert_with(|| [NOT_RUN.into(), NOT_RUN.into()]);
            verdicts[usize::from(!hints)] = verdict.into();
        }
    }
}
