//! The model's case keys.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::lattice::Lattice;
use super::spacing::Spacing;
use crate::case::{Count, InputPath, NonNegative, Positive, Units};
use crate::models::fluid::Conserved;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Case {
    pub units: Option<Units>,
    pub lattice: Geometry,
    pub fluid: Fluid,
    forcing: Option<Forcing>,
    #[serde(default)]
    pub initial: Initial,
    #[serde(default)]
    pub time: Stepping,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(default)]
pub struct Geometry {
    pub spacing: Spacing,
    /// On each half-axis.
    pub nodes: Count,
    pub dimensions: usize,
    pub smallest_wavenumber: Positive,
}

impl Default for Geometry {
    fn default() -> Self {
        Self {
            spacing: Spacing::GOLDEN,
            nodes: Count(8),
            dimensions: 3,
            smallest_wavenumber: Positive(TAU),
        }
    }
}

impl Geometry {
    pub fn build(&self) -> Lattice {
        Lattice::new(self.spacing, self.dimensions, *self.nodes, *self.smallest_wavenumber)
    }

    pub fn largest_wavenumber(&self) -> f64 {
        *self.smallest_wavenumber * self.spacing.ratio().powf(*self.nodes as f64 - 1.0)
    }
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(default)]
pub struct Fluid {
    /// Dynamic.
    pub viscosity: Option<NonNegative>,
    pub conserve: Option<Conserved>,
    pub density: Positive,
    pub temperature: NonNegative,
}

impl Default for Fluid {
    fn default() -> Self {
        Self {
            viscosity: None,
            conserve: None,
            density: Positive(1.0),
            temperature: NonNegative(0.0),
        }
    }
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Forcing {
    pub kind: ForcingKind,
    pub amplitude: Option<NonNegative>,
    #[serde(default = "published_band")]
    pub band: [NonNegative; 2],
}

fn published_band() -> [NonNegative; 2] {
    [NonNegative(15.0), NonNegative(16.0)]
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ForcingKind {
    Band,
    None,
}

impl Forcing {
    /// f₀ of equation 14.
    pub fn amplitude(&self) -> f64 {
        *self.amplitude.unwrap_or_default()
    }

    /// Whether the band holds the modes with this |k|².
    pub fn holds(&self, square: f64) -> bool {
        *self.band[0] < square.sqrt() && square.sqrt() < *self.band[1]
    }

    /// k_f², the mean |k|² of the forced modes.
    pub fn mean_square(&self, lattice: &Lattice) -> f64 {
        let forced = || lattice.squares.iter().filter(|&&square| self.holds(square));
        forced().sum::<f64>() / forced().count() as f64
    }
}

/// The model's own keys in `[time]`.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(default)]
pub struct Stepping {
    pub integrator: Integrator,
    pub tolerance: Positive,
}

impl Default for Stepping {
    fn default() -> Self {
        Self { integrator: Integrator::Split, tolerance: Positive(1e-6) }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Integrator {
    /// An inviscid step, then the viscous decay.
    Split,
    /// The viscous term inside the Runge-Kutta stages (Appendix A).
    Direct,
}

impl Case {
    pub fn forcing(&self) -> Option<Forcing> {
        self.forcing.filter(|forcing| forcing.kind != ForcingKind::None)
    }

    /// k_BT/(ρV), twice the energy per mass of one degree of freedom, in a box of side 2π/k_min.
    pub fn thermal_energy(&self) -> f64 {
        let side = TAU / *self.lattice.smallest_wavenumber;
        let mass = *self.fluid.density
            * std::iter::repeat_n(side, self.lattice.dimensions).product::<f64>();
        self.units.map_or(0.0, Units::boltzmann) * *self.fluid.temperature / mass
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Initial {
    pub kind: Start,
    /// The field is scaled to this energy or this enstrophy.
    pub energy: Option<Positive>,
    pub enstrophy: Option<Positive>,
    /// The width of the large-scale field.
    pub wavenumber: Option<Positive>,
    pub path: Option<InputPath>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Start {
    #[default]
    LargeScale,
    Rest,
    Thermal,
    File,
    Checkpoint,
}
