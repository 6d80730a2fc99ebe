//! `odecert explain` and `odecert report`

use super::args::{Batch, Explain, Report};
use super::{Failure, Grade, certificates, console, files};
use crate::report;

pub fn explain(arguments: &Explain) -> Result<Grade, Failure> {
    let (stored, grade) = certificates::accepted(std::slice::from_ref(&arguments.certificate), Batch::default())?;
    let texts: Vec<_> = stored.iter().map(|stored| console::printable(&report::explain(&stored.checked))).collect();
    console::raw(&texts.join("\n"));
    Ok(grade)
}

/// A certificate that the checker refuses is on the page too, with the reason.
pub fn report(arguments: &Report) -> Result<Grade, Failure> {
    let batch = arguments.certificates.batch;
    let inputs = batch.select(files::inputs(&arguments.certificates.paths, "ron", None)?);
    let (mut results, mut grade) = (Vec::new(), Grade::Success);
    certificates::load_each(&inputs, batch.jobs(), |input, result, _| {
        if let Err(refusal) = &result {
            grade = grade.max(refusal.show(input));
        }
        results.push(result);
    });
    if !results.is_empty() && results.iter().all(|result| result.as_ref().is_err_and(|refusal| refusal.entry.is_none()))
    {
        return Err(Failure::Usage("no report is written, because no certificate could be read".into()));
    }
    let results = results.iter().map(|result| result.as_ref().map_err(|refusal| refusal.reason.clone()));
    let files: Vec<_> = inputs.iter().map(|input| input.path.as_path()).zip(results).collect();
    files::write(&arguments.out, &report::html(&files))?;
    Ok(grade)
}
