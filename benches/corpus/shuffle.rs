//! The same entry with other names, and with its equations and conjuncts in another order.
//!
//! It works on the text, so that it shares nothing with the reader under test.

use std::collections::BTreeMap;

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub fn entry(source: &str, seed: u64) -> String {
    let rng =
        &mut ChaCha8Rng::seed_from_u64(source.bytes().fold(seed, |hash, byte| hash.wrapping_mul(31) ^ u64::from(byte)));
    let (head, body) = source.split_once('\n').expect("the head has a line of its own");
    let mut words = words(body);
    let mut names = BTreeMap::new();
    let mut declaring = false;
    for word in &words {
        if declaring && word.starts_with(char::is_alphabetic) && word != "Real" {
            let name = format!("{}{}", rng.random_range('a'..='z'), 100 + names.len());
            names.entry(word.clone()).or_insert(name);
        } else {
            declaring = word == "Real" || declaring && word == ",";
        }
    }
    words.iter_mut().for_each(|word| *word = names.get(word).unwrap_or(word).clone());
    let start = words.iter().position(|word| word == "Problem").expect("an entry has a problem") + 1;
    let end = start + words[start..].iter().position(|word| word == "End").expect("the problem ends");
    let problem = reorder(group(&mut words[start..end].iter(), rng), rng);
    format!("{head}\n{} {problem} End. End.\n", words[..start].join(" "))
        .replace(" .", ".")
        .replace("kyx. math. ", "kyx.math.")
}

/// Names, numbers and operators, without comments.
fn words(mut text: &str) -> Vec<String> {
    let mut words = Vec::new();
    while let Some(first) = text.chars().next() {
        let run = |part: fn(char) -> bool| text[1..].find(|c| !part(c)).map_or(text.len(), |end| end + 1);
        let length = match ["<->", "->", "<=", ">=", "!=", ":=", "++"].iter().find(|sign| text.starts_with(**sign)) {
            _ if text.starts_with("/*") => text.find("*/").map_or(text.len(), |end| end + 2),
            Some(sign) => sign.len(),
            None if first.is_ascii_digit() => run(|c| c.is_ascii_digit() || c == '.'),
            None if first.is_ascii_alphabetic() || "@\\".contains(first) => {
                run(|c| c.is_alphanumeric() || "_'".contains(c))
            }
            None => first.len_utf8(),
        };
        let (word, rest) = text.split_at(length);
        if !first.is_whitespace() && !word.starts_with("/*") {
            words.extend(word.strip_suffix('\'').map_or(vec![word.into()], |name| vec![name.into(), "'".into()]));
        }
        text = rest;
    }
    words
}

/// The words up to a closing bracket, each inner group reordered and made one word.
fn group<'a>(words: &mut impl Iterator<Item = &'a String>, rng: &mut ChaCha8Rng) -> Vec<String> {
    let mut parts = Vec::new();
    while let Some(word) = words.next().filter(|word| !")]}".contains(word.as_str())) {
        parts.push(match "([{".find(word.as_str()) {
            Some(kind) => format!("{word}{}{}", reorder(group(words, rng), rng), &")]}"[kind..=kind]),
            None => word.clone(),
        });
    }
    parts
}

fn reorder(parts: Vec<String>, rng: &mut ChaCha8Rng) -> String {
    let mut mix = |parts: &[String], separator: &str| {
        let mut pieces: Vec<String> = parts.split(|part| part == separator).map(|piece| piece.join(" ")).collect();
        pieces.shuffle(rng);
        pieces.join(&format!(" {separator} "))
    };
    if parts.iter().any(|part| part == ";") {
        return parts.join(" ");
    }
    let is_ode = parts.get(1).is_some_and(|part| part == "'");
    let split = if is_ode { parts.iter().position(|part| part == "&").unwrap_or(parts.len()) } else { 0 };
    let mut text = mix(&parts[..split], ",");
    let mut rest = &parts[split..];
    if is_ode && !rest.is_empty() {
        (text, rest) = (text + " & ", &rest[1..]);
    }
    let looser = |part: &String| ["|", "->", "<->", ","].contains(&part.as_str());
    for piece in rest.split_inclusive(looser) {
        let (conjunction, operator) = piece.split_at(piece.len() - usize::from(piece.last().is_some_and(looser)));
        text += &format!(" {} {}", mix(conjunction, "&"), operator.concat());
    }
    text.trim().into()
}
