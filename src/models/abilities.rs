//! Which of the shared keys a model can honour, so that every model refuses the rest alike.

use crate::case::Shared;
use crate::error::{Result, require};

#[derive(Debug, Clone, Copy)]
pub struct Abilities {
    /// Whether one run spreads over several ranks. If not, its team is always of one.
    pub is_distributed: bool,
    pub adapts_step: Adaptation,
    pub has_spectra: bool,
    pub has_snapshots: bool,
    pub has_slices: bool,
}

/// What sets the step where `time.step` is absent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Adaptation {
    Never,
    ToCfl,
    /// An error estimate, which need not see all terms and so needs `time.max_step`.
    ToError,
}

impl Abilities {
    pub fn check(self, Shared { time, output, .. }: &Shared) -> Result<()> {
        require(
            time.cfl.is_none() || self.adapts_step != Adaptation::ToError,
            "time.cfl",
            "has no meaning in this model. Use time.max_step for an adaptive step",
        )?;
        let (is_adaptive, mend) = match self.adapts_step {
            Adaptation::Never => (false, "since this model's step is fixed. Add it"),
            Adaptation::ToCfl => (time.cfl.is_some(), "or time.cfl for an adaptive step"),
            Adaptation::ToError => {
                (time.max_step.is_some(), "or time.max_step for an adaptive step")
            }
        };
        require(time.step.is_some() || is_adaptive, "time.step", format!("is needed, {mend}"))?;

        for (key, schedule, is_offered) in [
            ("output.spectra", output.spectra, self.has_spectra),
            ("output.snapshots", output.snapshots, self.has_snapshots),
            ("output.slices", output.slices, self.has_slices),
        ] {
            require(schedule.is_none() || is_offered, key, "this model has none. Remove the key")?;
        }
        Ok(())
    }
}
