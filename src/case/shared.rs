//! The keys that every model shares.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{Count, NonNegative, Positive};
use crate::error::{Result, require};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(default)]
pub struct Shared {
    /// A key of those models that have it, repeated here for the log.
    #[serde(skip)]
    pub units: Option<Units>,
    pub seed: u64,
    pub time: Time,
    pub output: Output,
    pub ensemble: Ensemble,
}

impl Default for Shared {
    fn default() -> Self {
        Self {
            units: None,
            seed: 1,
            time: Time::default(),
            output: Output::default(),
            ensemble: Ensemble::default(),
        }
    }
}

impl Shared {
    /// The keys that are not a model's, by table. A model may add its own to these tables.
    pub const KEYS: &[(&str, &[&str])] = &[
        ("", &["model", "seed", "time", "output", "ensemble", "sweep"]),
        ("time", &["step", "cfl", "max_step", "steps", "end", "wall_minutes"]),
        (
            "output",
            &[
                "directory",
                "series",
                "spectra",
                "snapshots",
                "slices",
                "particles",
                "checkpoints",
                "average_from",
            ],
        ),
    ];

    pub fn validate(&self) -> Result<()> {
        let Self { time, output, .. } = self;
        require(
            time.steps.is_some() != time.end.is_some(),
            "time.steps",
            "give either this or time.end, to say how long the run is",
        )?;
        require(
            time.step.is_none() || time.cfl.is_none(),
            "time.cfl",
            "cannot stand beside time.step. Keep that for a fixed step, or this for an adaptive \
             one",
        )?;
        let schedules = [
            ("series", Some(output.series)),
            ("spectra", output.spectra),
            ("snapshots", output.snapshots),
            ("slices", output.slices),
            ("particles", output.particles),
        ];
        for (name, schedule) in schedules {
            require(
                schedule
                    .is_none_or(|schedule| schedule.choices() == 1 && schedule.minutes.is_none()),
                &format!("output.{name}"),
                "must be either { steps = N } or { time = T }",
            )?;
        }
        require(
            output.checkpoints.choices() == 1,
            "output.checkpoints",
            "must be one of { steps = N }, { time = T } and { minutes = M }",
        )
    }
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Time {
    pub step: Option<Positive>,
    pub cfl: Option<Positive>,
    /// The most that an adaptive step may be.
    pub max_step: Option<Positive>,
    pub steps: Option<u64>,
    pub end: Option<NonNegative>,
    pub wall_minutes: Option<Positive>,
}

impl Time {
    /// The time at which the run ends, unless adaptive steps leave that open.
    pub fn last(&self) -> Option<f64> {
        let by_steps = self.steps.zip(self.step).map(|(steps, step)| steps as f64 * *step);
        self.end.map(|end| *end).or(by_steps)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(default)]
pub struct Output {
    pub directory: Option<PathBuf>,
    /// The time at which averages start.
    pub average_from: NonNegative,
    pub series: Schedule,
    pub spectra: Option<Schedule>,
    pub snapshots: Option<Schedule>,
    pub slices: Option<Schedule>,
    pub particles: Option<Schedule>,
    pub checkpoints: Schedule,
}

impl Default for Output {
    fn default() -> Self {
        Self {
            directory: None,
            average_from: NonNegative(0.0),
            series: Schedule { steps: Some(Count(10)), ..Schedule::default() },
            spectra: None,
            snapshots: None,
            slices: None,
            particles: None,
            checkpoints: Schedule { minutes: Some(Positive(30.0)), ..Schedule::default() },
        }
    }
}

/// How often something is written. It never shortens a step, so it cannot change a result.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Schedule {
    pub steps: Option<Count>,
    pub time: Option<Positive>,
    pub minutes: Option<Positive>,
}

impl Schedule {
    fn choices(&self) -> usize {
        [self.steps.is_some(), self.time.is_some(), self.minutes.is_some()]
            .map(usize::from)
            .iter()
            .sum()
    }

    /// Whether it falls on step number `step`, which went from time `from` to time `to`.
    pub fn is_due(&self, step: u64, from: f64, to: f64) -> bool {
        // The slack keeps 3 × 0.1 from missing 0.3.
        let periods = |time: f64, period: Positive| (time / *period * (1.0 + 1e-12)).floor();
        self.steps.is_some_and(|every| step.is_multiple_of(*every as u64))
            || self.time.is_some_and(|period| periods(to, period) > periods(from, period))
    }
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(default)]
pub struct Ensemble {
    pub members: Count,
    pub first_member: u64,
    pub ranks_per_member: Option<Count>,
    pub vary: Variation,
    #[serde(skip_serializing_if = "Keep::has_directories")]
    pub keep: Keep,
}

impl Default for Ensemble {
    fn default() -> Self {
        Self {
            members: Count(1),
            first_member: 0,
            ranks_per_member: None,
            vary: Variation::All,
            keep: Keep::Members,
        }
    }
}

/// What an ensemble leaves on the disk.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Keep {
    Members,
    Summary,
}

impl Keep {
    /// Whether each member is an ordinary run.
    pub fn has_directories(&self) -> bool {
        *self == Self::Members
    }
}

/// Which random numbers differ between members.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Variation {
    All,
    Noise,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Units {
    Cgs,
    Si,
    Reduced,
}

impl Units {
    /// The unit of length, unless it is the user's own. That of time is then the second.
    pub fn length(self) -> Option<&'static str> {
        match self {
            Self::Cgs => Some("cm"),
            Self::Si => Some("m"),
            Self::Reduced => None,
        }
    }

    /// That of mass, likewise.
    pub fn mass(self) -> Option<&'static str> {
        match self {
            Self::Cgs => Some("g"),
            Self::Si => Some("kg"),
            Self::Reduced => None,
        }
    }

    /// Boltzmann's constant.
    pub fn boltzmann(self) -> f64 {
        match self {
            Self::Cgs => 1.380649e-16,
            Self::Si => 1.380649e-23,
            Self::Reduced => 1.0,
        }
    }
}
