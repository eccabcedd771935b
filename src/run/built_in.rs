//! The cases of `configs/`, which the library carries. Each one's first line says what it is.

use super::Case;
use crate::case::nearest;
use crate::error::{Error, Result};

/// (name, text), listed by `build.rs`.
const CASES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/cases.rs"));

impl Case {
    /// One of the cases that `fhd-mpi init` lists, such as `"taylor-green"`.
    pub fn built_in(name: &str) -> Result<Self> {
        Self::named(name.as_ref(), Self::built_in_text(name)?)
    }

    /// The name of each built-in case, with a sentence that says what it is.
    pub fn built_ins() -> impl Iterator<Item = (&'static str, &'static str)> {
        let summary = |text: &'static str| text.lines().next().unwrap_or_default();
        CASES.iter().map(move |(name, text)| (*name, summary(text).trim_start_matches("# ")))
    }

    /// With its comments.
    pub(crate) fn built_in_text(name: &str) -> Result<&'static str> {
        CASES.iter().find(|(known, _)| *known == name).map(|(_, text)| *text).ok_or_else(|| {
            let guess = nearest(name, CASES.iter().map(|(name, _)| *name))
                .map(|best| format!("Did you mean `{best}`? "));
            Error::Input(format!(
                "no built-in case is called `{name}`. {}`fhd-mpi init` lists them",
                guess.unwrap_or_default()
            ))
        })
    }
}
