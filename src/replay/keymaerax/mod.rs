//! Runs KeYmaera X on a batch of entries.
//!
//! It takes long to start, so a batch is one archive. But it gives its verdicts only at the end, and
//! none after a parse error. So when a launch ends early, the entry at fault is set aside and the
//! others run again.

mod launch;
mod split;
#[cfg(all(test, unix))]
mod tests;

use std::path::PathBuf;

use launch::{End, launch};
use split::Piece;

use super::process;
use super::{Installation, Outcome, Prover, ReplayError, ReplayOptions, Status, scratch};
use crate::check::Checked;
use crate::export::{Named, Target, export};

/// An entry that any working installation proves.
const PROBE: &str = "ArchiveEntry \"probe\" Problem true End. Tactic \"probe\" closeTrue End. End.";

pub fn version(installation: &Installation, options: &ReplayOptions) -> Result<String, ReplayError> {
    let folder = scratch()?;
    let mut command = installation.command(folder.path());
    command.arg("-help");
    let (_, output) = process::output(command, options.startup, &options.interrupt)?;
    let words = output.lines().filter(|line| line.starts_with("KeYmaera X")).flat_map(str::split_whitespace);
    let mut numbers = words.filter(|word| word.contains('.') && word.starts_with(|c: char| c.is_ascii_digit()));
    let silent = || format!("it gives no version: {}", output.lines().next().unwrap_or("no output"));
    numbers.next().map(str::to_owned).ok_or_else(|| ReplayError::Broken(Prover::Keymaerax, silent()))
}

pub fn certificates(
    installation: &Installation,
    certificates: &[&Checked],
    options: &ReplayOptions,
) -> Result<Vec<Outcome>, ReplayError> {
    let named: Vec<_> = certificates.iter().map(|checked| Named { name: checked.entry(), checked }).collect();
    let export = export(Target::Keymaerax, &named, &options.export);
    let sole = |text: &str| <[Piece; 1]>::try_from(split::entries(text)).expect("an export is one entry");
    let pieces: Vec<_> = export.files.iter().flat_map(|file| sole(&file.text)).collect();
    let mut replayed = batch(installation, &pieces, options)?.into_iter();
    let outcome = |exported| match exported {
        Ok(_) => replayed.next().expect("each export has an outcome"),
        Err(reason) => Outcome::new(Status::Unsupported, 0.0, format!("{reason}")),
    };
    Ok(export.outcomes.into_iter().map(outcome).collect())
}

pub fn exported(
    installation: &Installation,
    paths: &[PathBuf],
    options: &ReplayOptions,
) -> Result<Vec<Vec<(String, Outcome)>>, ReplayError> {
    let (mut pieces, mut counts) = (Vec::new(), Vec::new());
    for path in paths {
        let bytes = std::fs::read(path).map_err(|error| ReplayError::Input(path.clone(), error.to_string()))?;
        let entries = split::entries(&String::from_utf8_lossy(&bytes));
        if entries.is_empty() {
            return Err(ReplayError::Input(path.clone(), "no archive entry".into()));
        }
        if let Some(piece) = entries.iter().find(|piece| !piece.has_tactic) {
            let reason = format!("entry {:?} has no tactic: replay takes what `odecert export` wrote", piece.name);
            return Err(ReplayError::Input(path.clone(), reason));
        }
        counts.push(entries.len());
        pieces.extend(entries);
    }
    let outcomes = batch(installation, &pieces, options)?;
    let mut results = pieces.into_iter().map(|piece| piece.name).zip(outcomes);
    Ok(counts.into_iter().map(|count| results.by_ref().take(count).collect()).collect())
}

fn batch(installation: &Installation, pieces: &[Piece], options: &ReplayOptions) -> Result<Vec<Outcome>, ReplayError> {
    let mut outcomes = vec![None; pieces.len()];
    let mut groups = vec![(0..pieces.len()).collect::<Vec<_>>()];
    let mut works = false;
    while let Some(mut group) = groups.pop() {
        if group.is_empty() {
            continue;
        }
        let members: Vec<_> = group.iter().map(|&index| &pieces[index]).collect();
        match launch(installation, &members, options)? {
            End::Closed(results) => {
                works = true;
                group.iter().zip(results).for_each(|(&index, outcome)| outcomes[index] = Some(outcome));
            }
            End::Stuck(member, outcome) => {
                works = true;
                outcomes[group.remove(member)] = Some(outcome);
                groups.push(group);
            }
            End::Failed { suspect, outcome } => {
                if !works && suspect.is_none() {
                    probe(installation, options)?;
                }
                works = true;
                match (&group[..], suspect) {
                    ([only], _) => outcomes[*only] = Some(outcome),
                    // An unclosed comment or bracket shows in a later entry, so the suspect runs alone.
                    (_, Some(member)) => groups.extend([vec![group.remove(member)], group]),
                    (_, None) => groups.extend([group.split_off(group.len() / 2), group]),
                }
            }
        }
    }
    Ok(outcomes.into_iter().map(|outcome| outcome.expect("each entry was in some group")).collect())
}

/// Tells a broken installation from a bad entry.
fn probe(installation: &Installation, options: &ReplayOptions) -> Result<(), ReplayError> {
    match launch(installation, &[&split::entries(PROBE)[0]], options)? {
        End::Closed(_) => Ok(()),
        End::Stuck(_, outcome) | End::Failed { outcome, .. } => {
            Err(ReplayError::Broken(Prover::Keymaerax, outcome.detail))
        }
    }
}
