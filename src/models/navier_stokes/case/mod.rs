//! This model's keys. `docs/cases.md` gives their units and meaning.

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
use crate::grid::{Axis, Grid, Scheme};
use crate::models::fluid::Conserved;
use crate::storage::import::{Import, Location};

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

impl Case {
    pub fn grid(&self) -> Grid {
        let cells: Vec<usize> = self.grid.cells.iter().map(|count| count.0).collect();
        let length: Vec<f64> = self.grid.length.iter().map(|length| length.0).collect();
        Grid { scheme: self.grid.scheme, ..Grid::new(&cells, &length) }
    }

    pub fn is_spectral(&self) -> bool {
        self.grid.scheme == Scheme::Spectral
    }

    /// Where the values of the state sit.
    pub fn location(&self) -> Location {
        if self.is_spectral() { Location::Points } else { Location::Faces }
    }

    /// Where those of a snapshot do.
    pub fn snapshot_location(&self) -> Location {
        match (self.is_spectral(), self.output.centred) {
            (false, _) => self.output.location(),
            (true, false) => Location::Points,
            (true, true) => Location::Centres,
        }
    }

    pub fn forcing_kind(&self) -> ForcingKind {
        self.forcing.as_ref().map_or(ForcingKind::None, |forcing| forcing.kind)
    }

    /// A plane has none. Plain staggered cases must ask for it, since their stored runs lack the
    /// column and must still resume.
    pub fn reports_helicity(&self) -> bool {
        let by_default = self.is_spectral() || self.fluid.rotation.is_some();
        self.grid.cells.len() == 3 && self.diagnostics.helicity.unwrap_or(by_default)
    }

    /// The position along `axis` of a face's `index`, which may be fractional. Between stretched
    /// faces it is linear, so that a cell's centre is midway.
    pub fn coordinate(&self, axis: Axis, index: f64) -> f64 {
        let grid = self.grid();
        let stretching = *self.grid.stretching.unwrap_or_default();
        // Less than this moves no face by more than round-off.
        if stretching < 1e-8 || axis != grid.last_axis() {
            return index * grid.spacing()[axis];
        }
        let face = |index: f64| {
            let height = 2.0 * index / grid.depth() as f64 - 1.0;
            0.5 * grid.length[axis] * (1.0 + (stretching * height).tanh() / stretching.tanh())
        };
        let below = index.floor();
        face(below) + (index - below) * (face(below + 1.0) - face(below))
    }

    /// The kinematic viscosity; 0 where a conservation law sets it.
    pub fn viscosity(&self) -> f64 {
        *self.fluid.viscosity.unwrap_or_default() / *self.fluid.density
    }

    /// Ω. A plane feels only the part along its normal.
    pub fn rotation(&self) -> [f64; 3] {
        let [x, y, z] = vector(self.fluid.rotation.as_ref());
        if self.grid.cells.len() == 2 { [0.0, 0.0, z] } else { [x, y, z] }
    }

    /// k_p of `initial.kind = "spectrum"`.
    pub fn peak_wavenumber(&self) -> f64 {
        self.initial.peak_wavenumber.map_or(3.0 * self.grid().fundamental(), |peak| *peak)
    }

    /// k_B T/ρ, the structure factor of each solenoidal direction at equilibrium.
    pub fn thermal_level(&self) -> f64 {
        self.units.map_or(0.0, Units::boltzmann) * *self.fluid.temperature / *self.fluid.density
    }

    /// The standard deviation of a cell's velocity at equilibrium, before projection.
    pub fn thermal_speed(&self, grid: Grid) -> f64 {
        (self.thermal_level() * grid.cell_count() / grid.volume()).sqrt()
    }

    /// The structure factor's real numbers for each mode, in units of a complex field.
    fn tensors(&self) -> f64 {
        let dimensions = self.grid.cells.len();
        let numbers = dimensions * (dimensions + 1) / 2 + self.scalars.len();
        if self.diagnostics.structure_factor { numbers as f64 / 2.0 } else { 0.0 }
    }

    /// The stored fields: one fewer than the dimensions for the velocity, then the scalars.
    pub fn fields(&self) -> usize {
        self.grid.cells.len() - 1 + self.scalars.len()
    }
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

impl Output {
    /// The cell along `slice_axis` that a slice shows.
    pub fn slice_layer(&self, grid: Grid) -> usize {
        (*self.slice_position * grid.cells[self.slice_axis] as f64) as usize
    }

    /// Where the values of a staggered snapshot sit.
    pub fn location(&self) -> Location {
        if self.centred { Location::FaceMeans } else { Location::Faces }
    }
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
