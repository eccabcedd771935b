//! The model's case keys.

use serde::{Deserialize, Serialize};

use crate::case::{Count, InputPath, NonNegative, Positive};
use crate::models::fluid::Conserved;
use crate::statistics::LeithGeometry;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Case {
    pub wavenumbers: Wavenumbers,
    pub fluid: Fluid,
    forcing: Option<Forcing>,
    #[serde(default)]
    pub initial: Initial,
}

impl Case {
    /// The flux into the bottom of the range.
    pub fn power(&self) -> f64 {
        *self.forcing().and_then(|forcing| forcing.power).unwrap_or_default()
    }

    pub fn forcing(&self) -> Option<Forcing> {
        self.forcing.filter(|forcing| forcing.kind != ForcingKind::None)
    }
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
    pub conserve: Option<Conserved>,
    /// C.
    pub leith_constant: Positive,
}

impl Default for Fluid {
    fn default() -> Self {
        Self { viscosity: None, conserve: None, leith_constant: Positive(1.0) }
    }
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Forcing {
    pub kind: ForcingKind,
    pub power: Option<NonNegative>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ForcingKind {
    Flux,
    None,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Initial {
    pub kind: Start,
    /// The spectrum is scaled to this energy.
    pub energy: Option<NonNegative>,
    /// The width of the large-scale spectrum.
    pub wavenumber: Option<Positive>,
    pub path: Option<InputPath>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Start {
    #[default]
    LargeScale,
    Thermal,
    File,
    Checkpoint,
}
