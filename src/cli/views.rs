//! `odecert explain`, `odecert annotate` and `odecert report`

use super::args::{Annotate, Batch, Explain, Report};
use super::{Failure, Grade, certificates, console, files};
use crate::certificate::Conclusion;
use crate::check::Checked;
use crate::kyx;
use crate::report::{self, Item};

pub fn explain(arguments: &Explain) -> Result<Grade, Failure> {
    let inputs = files::inputs(std::slice::from_ref(&arguments.certificate), "ron", None)?;
    let (results, grade) = certificates::load_all(&inputs, Batch::default().jobs());
    let texts: Vec<_> = results.iter().flatten().map(|checked| console::printable(&report::explain(checked))).collect();
    console::raw(&texts.join("\n"));
    Ok(grade)
}

/// A certificate that the checker refuses is on the page too, with the reason.
pub fn report(arguments: &Report) -> Result<Grade, Failure> {
    let inputs = arguments.certificates.inputs()?;
    let (results, grade) = certificates::load_all(&inputs, arguments.certificates.batch.jobs());
    if !results.is_empty() && results.iter().all(|result| result.as_ref().is_err_and(|refusal| refusal.entry.is_none()))
    {
        return Err(Failure::Usage("no report is written, because no certificate could be read".into()));
    }
    let items = inputs.iter().zip(&results).map(|(input, result)| {
        let file = input.path.display().to_string();
        match result {
            Ok(checked) => Item::certified(file, checked),
            Err(refusal) => {
                let (name, reason) =
                    (refusal.entry.clone().unwrap_or_else(|| file.clone()), Some((&refusal.reason[..], None)));
                Item { name, file, verdict: "rejected", reason, ..Item::default() }
            }
        }
    });
    files::write(&arguments.out, &report::html(&Vec::from_iter(items)))?;
    Ok(grade)
}

pub fn annotate(arguments: &Annotate) -> Result<Grade, Failure> {
    files::read_standard_input_once(arguments.certificates.paths.iter().chain([&arguments.model]))?;
    let bytes = files::Input::from(arguments.model.clone()).read(kyx::limits::FILE_BYTES)?;
    let (entries, mut found) = (kyx::read(&bytes), Vec::new());
    if let Some(fault) =
        entries.iter().filter_map(kyx::Entry::diagnostic).find(|_| entries.iter().all(|entry| entry.problem.is_err()))
    {
        return Err(Failure::Usage(format!("{}: {fault}", arguments.model.display())));
    }
    let (results, mut grade) =
        certificates::load_all(&arguments.certificates.inputs()?, arguments.certificates.batch.jobs());
    let is_about = |checked: &Checked, entry: &kyx::Entry| {
        entry.name() == checked.entry()
            && entry.problem.as_ref().is_ok_and(|own| own.formula == checked.problem().formula)
    };
    for checked in results.iter().flatten().filter(|checked| !entries.iter().any(|entry| is_about(checked, entry))) {
        console::warn(format_args!("{}: the model has no entry with this name and this claim", checked.entry()));
        grade = grade.max(Grade::Undecided);
    }
    for entry in &entries {
        let mut proofs = results.iter().flatten().filter(|checked| checked.conclusion() != Conclusion::Disproved);
        if let Some(checked) = proofs.find(|checked| is_about(checked, entry)) {
            found.push((
                entry,
                report::annotations(checked).into_iter().map(|own| (own.program, own.invariants)).collect(),
            ));
        }
    }
    console::raw(&kyx::annotated(&kyx::decode(&bytes), &found));
    Ok(grade)
}
