//! The one error type. A message names the cause and then the mend.

use std::fmt::Display;
use std::path::Path;

const WRITE_MEND: &str = "Free some space or mend the permissions, then run the same command again; \
    any earlier checkpoint is whole";

/// Why a case could not be read or run.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// One key of the case is unknown or holds an impossible value.
    #[error("{key}: {message}")]
    Key {
        /// The dotted key, such as `fluid.viscosity`.
        key: String,
        /// The cause and the mend.
        message: String,
    },
    /// The input is wrong in some other way.
    #[error("{0}")]
    Input(String),
    /// The run failed on its way.
    #[error("{0}")]
    Run(String),
}

/// The result of anything that can fail with an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn key(key: impl Display, message: impl Display) -> Self {
        Self::Key { key: key.to_string(), message: message.to_string() }
    }

    pub(crate) fn cannot_write(path: &Path, cause: impl Display) -> Self {
        Self::Run(format!("cannot write {}: {cause}. {WRITE_MEND}", path.display()))
    }

    /// Whether the disk is at fault and not the run, so that other runs would fare no better.
    pub(crate) fn is_of_writing(&self) -> bool {
        matches!(self, Self::Run(message) if message.ends_with(WRITE_MEND))
    }

    pub(crate) fn cannot_read(path: &Path, cause: impl Display) -> Self {
        Self::Input(format!("cannot read {}: {cause}", path.display()))
    }

    pub(crate) fn blow_up(symptom: impl Display) -> Self {
        Self::Run(format!(
            "the solution has blown up ({symptom}). Use a smaller time step, a finer grid or more \
             viscosity; no checkpoint was replaced"
        ))
    }

    /// The same error, said of `place`.
    pub(crate) fn at(self, place: impl Display) -> Self {
        match self {
            Self::Run(_) => Self::Run(format!("{place}: {self}")),
            _ => Self::Input(format!("{place}: {self}")),
        }
    }
}

/// Refuses `key` with `message` unless `holds`.
pub(crate) fn require(holds: bool, key: &str, message: impl Display) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::key(key, message)) }
}
