//! The model's case keys, and what they may be together.

use serde::{Deserialize, Serialize};

use super::cascade::Cascade;
use crate::case::{Count, NonNegative, Positive, Shared};
use crate::error::{Result, require};
use crate::models::{Context, Model, Plan, Settings};
use crate::statistics::LeithGeometry;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Case {
    pub wavenumbers: Wavenumbers,
    pub fluid: Fluid,
    pub forcing: Option<Forcing>,
    #[serde(default)]
    pub initial: Initial,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Wavenumbers {
    pub range: [Positive; 2],
    pub cells: Count,
    #[serde(default)]
    pub geometry: LeithGeometry,
    /// The value at which E is held at the top of the range. Without it no energy leaves there.
    pub outlet: Option<NonNegative>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(default)]
pub struct Fluid {
    pub viscosity: Option<NonNegative>,
    pub conserve: Option<Invariant>,
    /// C.
    pub leith_constant: Positive,
}

impl Default for Fluid {
    fn default() -> Self {
        Self { viscosity: None, conserve: None, leith_constant: Positive(1.0) }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Invariant {
    Energy,
    Enstrophy,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Forcing {
    pub kind: ForcingKind,
    /// The flux into the bottom of the range.
    pub power: NonNegative,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ForcingKind {
    Flux,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(default)]
pub struct Initial {
    pub kind: InitialKind,
    pub energy: NonNegative,
    /// The width of the large-scale spectrum.
    pub wavenumber: Option<Positive>,
}

impl Default for Initial {
    fn default() -> Self {
        Self { kind: InitialKind::LargeScale, energy: NonNegative(1.0), wavenumber: None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum InitialKind {
    LargeScale,
    Thermal,
}

impl Settings for Case {
    fn validate(&self, shared: &Shared) -> Result<()> {
        let [smallest, largest] = self.wavenumbers.range.map(|k| *k);
        require(
            1e-20 <= smallest && 1.001 * smallest < largest && largest <= 1e20,
            "wavenumbers.range",
            "must be [smallest, largest], apart, and between 1e-20 and 1e20",
        )?;
        require(
            self.fluid.viscosity.is_some() != self.fluid.conserve.is_some(),
            "fluid.viscosity",
            "give either this or fluid.conserve = \"energy\" or \"enstrophy\"",
        )?;
        require(
            self.fluid.conserve.is_none() || *self.initial.energy > 0.0,
            "initial.energy",
            "must be greater than 0 with fluid.conserve, which keeps what the run starts with",
        )?;
        require(
            shared.time.step.is_some(),
            "time.step",
            "is needed. Any size is stable; take a hundredth of the slowest turnover time to follow a transient",
        )
    }

    fn plan(&self, _: &Shared, _: usize) -> Result<Plan> {
        let list_bytes = 8.0 * *self.wavenumbers.cells as f64;
        Ok(Plan {
            bytes_per_rank: 20.0 * list_bytes,
            checkpoint_bytes: 4.0 * list_bytes,
            ..Plan::default()
        })
    }

    fn build(&self, _: &Context) -> Result<Box<dyn Model>> {
        Ok(Box::new(Cascade::new(self)))
    }
}
