//! The model's case keys.

use serde::{Deserialize, Serialize};

use crate::case::{Count, NonNegative, Positive};
use crate::models::fluid::Conserved;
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
