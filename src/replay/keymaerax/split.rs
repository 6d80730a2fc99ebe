//! Cuts an archive into its entries, without reading what they say.

use std::ops::Range;

use crate::kyx::comment_length;

const OPENERS: [&str; 4] = ["ArchiveEntry", "Lemma", "Theorem", "Exercise"];

/// The text of one entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Piece {
    pub name: String,
    /// What follows the name.
    pub body: String,
    pub has_tactic: bool,
}

/// The words, strings and other signs outside comments.
fn tokens(text: &str) -> Vec<Range<usize>> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    let in_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let comment = rest.starts_with("/*") || rest.starts_with("//") && !rest.starts_with("//*");
        let length = if comment {
            comment_length(rest)
        } else if first == '"' {
            let closes = |end: &usize| *end > 0 && !rest[..*end].ends_with('\\');
            rest.match_indices('"').map(|(end, _)| end).find(closes).map(|end| end + 1)
        } else if in_word(first) {
            rest.find(|c| !in_word(c))
        } else {
            Some(first.len_utf8())
        };
        let end = at + length.unwrap_or(rest.len());
        if !comment && !first.is_whitespace() && first != '\u{feff}' {
            tokens.push(at..end);
        }
        at = end;
    }
    tokens
}

/// The entries of an archive. Definitions that stand before the first are copied into each.
pub fn entries(text: &str) -> Vec<Piece> {
    let tokens = tokens(text);
    let word = |index: usize| tokens.get(index).map_or("", |range| &text[range.clone()]);
    let name_after = |index: usize| {
        let name = if word(index + 2) == ":" { index + 3 } else { index + 1 };
        (OPENERS.contains(&word(index)) && word(name).starts_with('"')).then_some((index, name))
    };
    let heads: Vec<_> = (0..tokens.len()).filter_map(name_after).collect();
    let shared = heads.first().filter(|(opener, _)| *opener > 0);
    let shared = shared.map_or("", |(opener, _)| &text[tokens[0].start..tokens[*opener].start]);
    let ends = heads.iter().skip(1).map(|(opener, _)| *opener).chain([tokens.len()]);
    let piece = |(&(_, name), end): (&(usize, usize), usize)| {
        let mut body = text[tokens[name].end..tokens[end - 1].end].to_owned();
        let sections = ["Definitions", "ProgramVariables", "Problem"];
        if let Some(section) = (name..end).find(|index| sections.contains(&word(*index))) {
            body.insert_str(tokens[section].start - tokens[name].end, shared);
        }
        let quoted = &word(name)[1..];
        Piece {
            name: quoted.strip_suffix('"').unwrap_or(quoted).to_owned(),
            body,
            has_tactic: (name..end).any(|index| word(index) == "Tactic"),
        }
    };
    heads.iter().zip(ends).map(piece).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_and_strings_start_no_entry() {
        let text = r#"/* Lemma "no" */ ArchiveEntry "a: \" Lemma" Problem Lemma>0 End. End.
            // Lemma "nor this
            Theorem label: "b" Description "Tactic". Problem true End. Tactic "t" id End. End."#;
        let found: Vec<_> = entries(text).into_iter().map(|piece| (piece.name, piece.has_tactic)).collect();
        assert_eq!(found, [(r#"a: \" Lemma"#.to_owned(), false), ("b".to_owned(), true)]);
    }

    #[test]
    fn shared_definitions_join_each_entry() {
        let pieces = entries(r#"Definitions Real c; End. Lemma "a" Title "t". Problem c=c End. End."#);
        assert_eq!(pieces[0].body, r#" Title "t". Definitions Real c; End. Problem c=c End. End."#);
    }
}
