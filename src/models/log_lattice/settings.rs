//! The model's case keys, and what they may be together.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::flow::Flow;
use super::initial::Initial;
use super::lattice::Lattice;
use super::spacing::Spacing;
use super::viscosity::Invariant;
use crate::case::{Count, NonNegative, Positive, Shared, Units};
use crate::error::{Result, require};
use crate::models::{Context, Model, Plan, Settings};

/// Wavenumbers between this and its inverse keep k⁴ well inside double precision.
const LARGEST_WAVENUMBER: f64 = 1e60;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Case {
    pub units: Option<Units>,
    pub lattice: Geometry,
    pub fluid: Fluid,
    pub forcing: Option<Forcing>,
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

    fn largest_wavenumber(&self) -> f64 {
        *self.smallest_wavenumber * self.spacing.ratio().powf(*self.nodes as f64 - 1.0)
    }
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(default)]
pub struct Fluid {
    /// Dynamic.
    pub viscosity: Option<NonNegative>,
    pub conserve: Option<Invariant>,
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
    /// f₀ of equation 14.
    pub amplitude: NonNegative,
    #[serde(default = "published_band")]
    pub band: [NonNegative; 2],
}

fn published_band() -> [NonNegative; 2] {
    [NonNegative(15.0), NonNegative(16.0)]
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ForcingKind {
    Band,
}

impl Forcing {
    /// Whether the band holds the modes with this |k|².
    pub fn holds(&self, square: f64) -> bool {
        *self.band[0] < square.sqrt() && square.sqrt() < *self.band[1]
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
    /// k_BT/(ρV), twice the energy per mass of one degree of freedom, in a box of side 2π/k_min.
    pub fn thermal_energy(&self) -> f64 {
        let side = TAU / *self.lattice.smallest_wavenumber;
        let mass = *self.fluid.density
            * std::iter::repeat_n(side, self.lattice.dimensions).product::<f64>();
        self.units.map_or(0.0, Units::boltzmann) * *self.fluid.temperature / mass
    }

    fn validate_noise(&self) -> Result<()> {
        require(
            self.units.is_some(),
            "units",
            "is needed with a temperature. Add \"cgs\", \"si\" or \"reduced\"",
        )?;
        require(
            self.fluid.conserve.is_none(),
            "fluid.temperature",
            "cannot stand beside fluid.conserve: thermal noise balances a fixed, positive viscosity, and a \
             reversible one is neither. Give fluid.viscosity, or remove the temperature",
        )?;
        require(
            self.time.integrator == Integrator::Split,
            "time.integrator",
            "must be \"split\" with a temperature, since the noise is added with the viscous decay",
        )
    }
}

impl Settings for Case {
    fn validate(&self, shared: &Shared) -> Result<()> {
        let Self { lattice, fluid, .. } = self;
        require(matches!(lattice.dimensions, 2 | 3), "lattice.dimensions", "must be 2 or 3")?;
        require(
            (LARGEST_WAVENUMBER.recip()..LARGEST_WAVENUMBER).contains(&lattice.smallest_wavenumber),
            "lattice.smallest_wavenumber",
            "must lie between 1e-60 and 1e60. Use another unit of length",
        )?;
        require(
            lattice.largest_wavenumber() < LARGEST_WAVENUMBER,
            "lattice.nodes",
            "reach past wavenumber 1e60, where double precision ends. Use fewer",
        )?;
        require(
            fluid.viscosity.is_some() != fluid.conserve.is_some(),
            "fluid.viscosity",
            "give either this or fluid.conserve = \"energy\" or \"enstrophy\"",
        )?;
        require(
            shared.time.cfl.is_none(),
            "time.cfl",
            "has no meaning on a lattice. Use time.max_step and time.tolerance for an adaptive step",
        )?;
        require(
            shared.time.step.or(shared.time.max_step).is_some(),
            "time.max_step",
            "give this for an adaptive step, whose error estimate does not see the viscosity, or time.step for a fixed one",
        )?;
        require(
            (1e-15..=0.1).contains(&*self.time.tolerance),
            "time.tolerance",
            "must lie between 1e-15 and 0.1",
        )?;
        if *fluid.temperature > 0.0 {
            self.validate_noise()?;
        }
        if let Some(forcing) = &self.forcing {
            validate_band(forcing, lattice)?;
        }
        self.initial.validate(self)
    }

    fn plan(&self, _: &Shared, _: usize) -> Result<Plan> {
        /// The state, its successor, the forcing, eight Runge-Kutta fields, and scratch.
        const FIELDS: f64 = 18.0;
        let Geometry { spacing, nodes, dimensions, .. } = self.lattice;
        let sites = (*nodes as f64).powi(dimensions as i32);
        let modes = sites * f64::from(1 << dimensions);
        let file_bytes = 8.0 * dimensions as f64 * modes;
        let mut plan = Plan {
            bytes_per_rank: FIELDS * 64.0 * dimensions as f64 * sites,
            checkpoint_bytes: file_bytes,
            snapshot_bytes: file_bytes,
            facts: vec![
                ("spacing".into(), format!("{:.6}", spacing.ratio())),
                ("modes".into(), format!("{modes}")),
                ("largest node".into(), format!("{:.4e}", self.lattice.largest_wavenumber())),
            ],
            warnings: Vec::new(),
        };
        if spacing.triads(*nodes).is_empty() {
            plan.warnings.push(
                "so few nodes form no triad, so the flow is linear. Raise lattice.nodes".into(),
            );
        }
        Ok(plan)
    }

    fn build(&self, context: &Context) -> Result<Box<dyn Model>> {
        Ok(Box::new(Flow::new(self, context.seeds, context.shared.time.step.is_none())))
    }
}

fn validate_band(forcing: &Forcing, geometry: &Geometry) -> Result<()> {
    /// Beyond this the search could outgrow the memory, which the plan has yet to check.
    const MOST_NODES_SEARCHED: usize = 128;
    let reach =
        (*forcing.band[1] / *geometry.smallest_wavenumber).log(geometry.spacing.ratio()) as usize;
    let nodes = (*geometry.nodes).min(reach.saturating_add(2));
    if nodes > MOST_NODES_SEARCHED {
        return Ok(());
    }
    let squares = Geometry { nodes: Count(nodes), ..*geometry }.build().squares;
    let moduli = || squares.iter().map(|square| square.sqrt());
    let below = moduli().filter(|&k| k <= *forcing.band[0]).reduce(f64::max);
    let above = moduli().filter(|&k| k > *forcing.band[0]).reduce(f64::min);
    let nearest: Vec<String> = below.into_iter().chain(above).map(|k| format!("{k:.4}")).collect();
    require(
        squares.iter().any(|&square| forcing.holds(square)),
        "forcing.band",
        format!(
            "holds no mode of this lattice. Give [low, high] around a |k| such as {}",
            nearest.join(" or ")
        ),
    )
}
