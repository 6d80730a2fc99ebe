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
//! | For | Use |
//! |---|---|
//! | Why a claim is not settled | [`attempt`], which gives a [`Reason`] |
//! | The run that breaks a false claim | [`counterexample`] |
//! | The invariants of a proof | [`invariants()`] |
//! | First integrals and Darboux polynomials | [`inventory`] |
//! | Ending a search early | [`Options::interrupt`] |
//! | The verdict of a real prover | [`replay`] |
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
pub mod replay;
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
pub use report::{Counterexample, Event, Moment};
#[cfg(feature = "workloads")]
#[doc(hidden)]
pub use search::tests::workloads;
pub use search::{AlgebraicBox, Attraction, DarbouxPair, Inventory, System, inventory};
pub use search::{Attempt, Binding, Cause, Finding, Number, Options, Reason, Spent, Statement, attempt, prove};

/// Verifies a certificate with the embedded checker: exactly, and without search.
pub fn check(certificate: Certificate) -> Result<Checked, Rejection> {
    stack::deep(|| check::check(certificate))
}

/// How the claim of a disproof fails. Other certificates have no counterexample.
///
/// ```
/// let entries = odecert::read(b"Problem x = 1 -> [x := x - 2;] x > 0 End.");
/// let finding = odecert::prove(&entries[0], &odecert::Options::default());
/// let counterexample = odecert::counterexample(finding.checked().unwrap()).unwrap();
/// assert_eq!(counterexample.broken, "x > 0");
/// assert_eq!((counterexample.state[0].value.decimal, counterexample.end[0].value.decimal), (1.0, -1.0));
/// ```
pub fn counterexample(checked: &Checked) -> Option<Counterexample> {
    stack::deep(|| Counterexample::of(checked))
}

/// The invariants that a proof uses for one ODE or loop.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Invariants {
    /// The ODE or the loop, with definitions expanded.
    pub program: String,
    /// The formulas, in an order in which they serve as its `@invariant`.
    pub formulas: Vec<String>,
}

/// The invariants that a proof uses, in the order of the model. Those that mention a ghost of the proof are left out.
///
/// ```
/// let entries = odecert::read(b"Problem x = 1 & y = 1 -> [{x' = y^3, y' = y}] x >= 1 End.");
/// let finding = odecert::prove(&entries[0], &odecert::Options::default());
/// let found = odecert::invariants(finding.checked().unwrap());
/// assert_eq!(found[0].program, "{x' = y^3, y' = y}");
/// assert_eq!(found[0].formulas.last().unwrap(), "x >= 1");
/// ```
pub fn invariants(checked: &Checked) -> Vec<Invariants> {
    stack::deep(|| {
        let own = report::annotations(checked).into_iter().filter(|_| checked.conclusion() != Conclusion::Disproved);
        let texts = |formulas: &[logic::Formula]| formulas.iter().map(ToString::to_string).collect();
        own.map(|own| Invariants { program: own.program.to_string(), formulas: texts(&own.invariants) }).collect()
    })
}
