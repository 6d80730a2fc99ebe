//! How a command ends.

use anstyle::{AnsiColor, Style};

/// Why a command cannot go on.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Usage(String),
    #[error("cannot read {0}: {1}")]
    Read(String, std::io::Error),
    #[error("cannot write {0}: {1}")]
    Write(String, std::io::Error),
    #[error(transparent)]
    Replay(#[from] crate::replay::ReplayError),
}

/// How well something went, from best to worst. The worst in a run gives its exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    Success,
    Undecided,
    Refuted,
    BadInput,
}

impl Grade {
    pub fn exit_code(self) -> u8 {
        match self {
            Grade::Success => 0,
            Grade::Refuted => 1,
            Grade::BadInput => 2,
            Grade::Undecided => 3,
        }
    }

    pub fn paint(self, text: impl std::fmt::Display) -> String {
        let colour = match self {
            Grade::Success => AnsiColor::Green,
            Grade::Undecided => AnsiColor::Yellow,
            Grade::Refuted | Grade::BadInput => AnsiColor::Red,
        };
        let style = Style::new().fg_color(Some(colour.into())).bold();
        format!("{style}{text}{style:#}")
    }
}
