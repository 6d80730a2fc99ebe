//! `odecert explain` and `odecert report`

use super::args::{Batch, Explain, Report};
use super::{Failure, Grade, certificates, console, files};
use crate::report;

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
    let results = results.iter().map(|result| result.as_ref().map_err(|refusal| refusal.reason.clone()));
    let files: Vec<_> = inputs.iter().map(|input| input.path.as_path()).zip(results).collect();
    files::write(&arguments.out, &report::html(&files))?;
    Ok(grade)
}
