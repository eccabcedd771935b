//! This model's keys. `docs/cases.md` gives their units and meaning.

mod derived;
mod method;
mod mixed;
pub mod plan;
mod prediction;
pub mod ranks;
pub mod validate;

use serde::{Deserialize, Serialize};

use super::particles;
use super::walls::keys::{Fixed, Walls};
use crate::case::{Count, Expression, InputPath, NonNegative, Positive, Units};
use crate::grid::{Axis, Scheme};
use crate::models::fluid::Conserved;
use crate::storage::import::Import;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Case {
    pub units: Option<Units>,
    pub grid: Cells,
    pub fluid: Fluid,
    pub walls: Option<Walls>,
    pub forcing: Option<Forcing>,
    #[serde(default)]
    pub initial: Initial,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub scalars: Vec<Scalar>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub particles: Vec<particles::Keys>,
    #[serde(default)]
    pub time: Time,
    pub solver: Option<Solver>,
    #[serde(default)]
    pub diagnostics: Diagnostics,
    #[serde(default)]
    pub output: Output,
    #[serde(default)]
    pub parallel: Parallel,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Cells {
    pub cells: Vec<Count>,
    pub length: Vec<Positive>,
    #[serde(default, skip_serializing_if = "Scheme::is_staggered")]
    pub scheme: Scheme,
    pub stretching: Option<NonNegative>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Fluid {
    #[serde(default = "one")]
    pub density: Positive,
    pub viscosity: Option<NonNegative>,
    pub conserve: Option<Conserved>,
    #[serde(default)]
    pub temperature: NonNegative,
    pub rotation: Option<Vec<f64>>,
    pub hyperviscosity: Option<Hyperviscosity>,
}

/// Adds −`coefficient` (−∇²)^`order` u to the force on a unit of volume.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Hyperviscosity {
    pub order: Count,
    pub coefficient: NonNegative,
}

fn one() -> Positive {
    Positive(1.0)
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Forcing {
    #[serde(default)]
    pub kind: ForcingKind,
    #[serde(default)]
    pub modes: ForcedModes,
    pub variance: Option<NonNegative>,
    pub time_scale: Option<Positive>,
    pub amplitude: Option<f64>,
    pub acceleration: Option<Vec<f64>>,
    pub velocity: Option<Vec<f64>>,
    pub force: Option<Vec<Expression>>,
    pub band: Option<[NonNegative; 2]>,
    pub power: Option<Positive>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ForcingKind {
    #[default]
    OrnsteinUhlenbeck,
    TaylorGreen,
    PressureGradient,
    FlowRate,
    Band,
    Expression,
    None,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ForcedModes {
    #[default]
    Octant,
    Sphere,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Initial {
    pub kind: Start,
    pub amplitude: Option<f64>,
    pub energy: Option<Positive>,
    pub peak_wavenumber: Option<Positive>,
    pub velocity: Option<Vec<Expression>>,
    pub path: Option<InputPath>,
    pub import: Option<Import>,
    pub new_modes: Option<NewModes>,
    pub mean_velocity: Option<Vec<f64>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Start {
    #[default]
    Rest,
    Thermal,
    TaylorGreen,
    Spectrum,
    Expression,
    File,
    Checkpoint,
    Laminar,
    Tripped,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum NewModes {
    Thermal,
    Zero,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Scalar {
    pub name: String,
    pub diffusivity: NonNegative,
    #[serde(default)]
    pub noise: NonNegative,
    pub mean_gradient: Option<Vec<f64>>,
    pub buoyancy: Option<Vec<f64>>,
    pub bottom: Option<Fixed>,
    pub top: Option<Fixed>,
    pub initial: Option<Expression>,
    pub path: Option<InputPath>,
    pub import: Option<Import>,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Time {
    pub integrator: Integrator,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Integrator {
    #[default]
    CrankNicolson,
    Rk3,
    Rk3Cn,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Solver {
    /// By default `fourier`, and between walls `banded`.
    pub method: Option<Method>,
    pub precision: Arithmetic,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    Fourier,
    Banded,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Arithmetic {
    #[default]
    Double,
    Mixed,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(default)]
pub struct Diagnostics {
    pub distributions: bool,
    pub structure_factor: bool,
    pub helicity: Option<bool>,
    pub gamma: Positive,
}

impl Default for Diagnostics {
    fn default() -> Self {
        Self {
            distributions: false,
            structure_factor: false,
            helicity: None,
            gamma: Positive(0.85),
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(default)]
pub struct Output {
    pub fields: Vec<Shown>,
    pub precision: Precision,
    pub centred: bool,
    pub slice_axis: Axis,
    pub slice_position: NonNegative,
}

impl Default for Output {
    fn default() -> Self {
        Self {
            fields: vec![Shown::Velocity, Shown::Scalars],
            precision: Precision::Double,
            centred: false,
            slice_axis: Axis::Z,
            slice_position: NonNegative(0.5),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Shown {
    Velocity,
    Vorticity,
    Pressure,
    Dissipation,
    Scalars,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Precision {
    Single,
    Double,
}

impl Precision {
    pub fn bytes(self) -> usize {
        if self == Self::Single { 4 } else { 8 }
    }
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Parallel {
    pub process_grid: Option<[usize; 2]>,
}

/// Two or three entries as three.
pub fn vector(entries: Option<&Vec<f64>>) -> [f64; 3] {
    [0, 1, 2].map(|axis| entries.and_then(|entries| entries.get(axis)).copied().unwrap_or(0.0))
}
