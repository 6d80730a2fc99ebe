//! Proofs and disproofs for polynomial ODEs and hybrid programs.
//!
//! [`read`] a KeYmaera X archive, [`prove`] an entry, store its [`Certificate`], [`check()`] it
//! again without any search, and [`export()`] it for KeYmaera X or Isabelle/HOL:
//!
//! ```
//! use odecert::{Certificate, Conclusion, ExportOptions, Finding, Named, Options, Target};
//!
//! let entries = odecert::read(
//!     br#"ArchiveEntry "Circle"
//!         ProgramVariables Real x, y; End.
//!         Problem x^2 + y^2 = 1 -> [{x' = -y, y' = x}] x^2 + y^2 = 1 End.
//!         End."#,
//! );
//! let Finding::Certified { checked, .. } = odecert::prove(&entries[0], &Options::default()) else {
//!     panic!("no certificate");
//! };
//! let text = checked.certificate().to_ron();
//!
//! let checked = odecert::check(Certificate::from_ron(&text)?)?;
//! assert_eq!(checked.conclusion(), Conclusion::Proved);
//!
//! let named = [Named { name: "circle", checked: &checked }];
//! let export = odecert::export(Target::Keymaerax, &named, &ExportOptions::default());
//! assert_eq!(export.files[0].path.to_str(), Some("circle.kyx"));
//! assert!(export.files[0].text.contains("Tactic"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Reading never fails as a whole. An entry that cannot be read carries a [`Diagnostic`]:
//!
//! ```
//! use odecert::DiagnosticKind;
//!
//! let entries = odecert::read(b"Problem x > 0 -> [{x' = 2^x}] x > 0 End.");
//! let diagnostic = entries[0].diagnostic().expect("the exponent is no number");
//! assert_eq!(diagnostic.kind(), DiagnosticKind::Unsupported);
//! assert_eq!((diagnostic.line(), diagnostic.column()), (1, 27));
//! ```

mod algebra;
mod arithmetic;
mod budget;
mod certificate;
mod check;
mod cli;
mod export;
mod invariants;
mod kyx;
mod logic;
mod numeric;
mod replay;
mod report;
mod search;
#[cfg(test)]
mod skip;
mod stack;
mod symbolic;

pub use certificate::{Certificate, Conclusion, FormatError};
pub use check::{Checked, Rejection};
#[doc(hidden)]
pub use cli::run_command_line;
pub use export::{Export, ExportOptions, ExportedFile, GhostForm, Named, Target, Unsupported, export};
pub use kyx::{Diagnostic, DiagnosticKind, Entry, Location, read};
#[cfg(feature = "workloads")]
#[doc(hidden)]
pub use search::tests::workloads;
pub use search::{Attempt, Binding, Cause, Finding, Number, Options, Reason, Spent, Statement, attempt, prove};

/// Verifies a certificate with the embedded checker: exactly, and without search.
pub fn check(certificate: Certificate) -> Result<Checked, Rejection> {
    stack::deep(|| check::check(certificate))
}
