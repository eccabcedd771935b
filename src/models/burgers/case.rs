//! This model's keys, and what they must satisfy. `docs/burgers.md` gives their meaning.

use serde::{Deserialize, Serialize};

use crate::case::{Count, Expression, InputPath, NonNegative, Positive, Shared};
use crate::error::{Result, require};
use crate::models::start::Chosen;
use crate::storage::import::Import;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Case {
    pub grid: Grid,
    pub fluid: Fluid,
    #[serde(default)]
    pub initial: Initial,
    #[serde(default)]
    pub diagnostics: Diagnostics,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Grid {
    pub cells: Vec<Count>,
    pub length: Vec<Positive>,
    #[serde(default)]
    pub boundary: Boundary,
    pub boundary_values: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Boundary {
    #[default]
    Periodic,
    Dirichlet,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Fluid {
    pub viscosity: NonNegative,
    #[serde(default = "unit_advection")]
    pub advection: f64,
    #[serde(default = "unit_temperature")]
    pub temperature: NonNegative,
}

fn unit_advection() -> f64 {
    1.0
}

fn unit_temperature() -> NonNegative {
    NonNegative(1.0)
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Initial {
    pub kind: Start,
    pub velocity: Option<Vec<Expression>>,
    pub path: Option<InputPath>,
    pub import: Option<Import>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Start {
    #[default]
    Rest,
    Thermal,
    Expression,
    File,
    Checkpoint,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Diagnostics {
    pub correlation: Option<Correlated>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Correlated {
    pub modes: Vec<Count>,
    /// Between samples.
    pub steps: Count,
    /// In samples.
    pub longest_lag: Count,
}

impl Case {
    pub fn cells(&self) -> usize {
        *self.grid.cells[0]
    }

    pub fn length(&self) -> f64 {
        *self.grid.length[0]
    }

    pub fn spacing(&self) -> f64 {
        self.length() / self.cells() as f64
    }

    /// The values in the cells beyond the two ends, unless those are periodic.
    pub fn ends(&self) -> Option<[f64; 2]> {
        (self.grid.boundary == Boundary::Dirichlet)
            .then(|| self.grid.boundary_values.unwrap_or_default())
    }

    /// The standard deviation of a cell's velocity at equilibrium.
    pub fn thermal_speed(&self) -> f64 {
        (*self.fluid.temperature / self.spacing()).sqrt()
    }

    pub fn check(&self, shared: &Shared) -> Result<()> {
        let Self { grid, .. } = self;
        require(grid.cells.len() == 1, "grid.cells", "must have one entry, as in [256]")?;
        require(grid.length.len() == 1, "grid.length", "must have one entry, as in [1.0]")?;
        require(self.cells() >= 3, "grid.cells", "must be at least 3, the stencil's width")?;
        require(
            grid.boundary_values.is_none() || grid.boundary == Boundary::Dirichlet,
            "grid.boundary_values",
            "periodic ends have none. Remove them, or set grid.boundary = \"dirichlet\"",
        )?;
        self.check_initial()?;
        self.diagnostics.correlation.iter().try_for_each(|wanted| wanted.check(self, shared))
    }

    fn check_initial(&self) -> Result<()> {
        let Initial { kind, velocity, path, import } = &self.initial;
        Chosen(*kind).needs("velocity", velocity, &[Start::Expression])?;
        Chosen(*kind).needs("path", path, &[Start::File, Start::Checkpoint])?;
        Chosen(*kind).allows("import", import, &[Start::File, Start::Checkpoint])?;
        let is_of_x = |formula: &Expression| !formula.uses(1) && !formula.uses(2);
        require(
            velocity.as_ref().is_none_or(|all| matches!(&all[..], [only] if is_of_x(only))),
            "initial.velocity",
            "must be one formula in x alone, as in [\"sin(2*pi*x)\"]",
        )
    }
}

impl Correlated {
    fn check(&self, case: &Case, shared: &Shared) -> Result<()> {
        require(
            shared.time.step.is_some(),
            "diagnostics.correlation",
            "needs evenly spaced samples. Use time.step in place of time.cfl",
        )?;
        let highest = case.cells() / 2;
        require(
            !self.modes.is_empty() && self.modes.iter().all(|mode| **mode <= highest),
            "diagnostics.correlation.modes",
            format!("must list mode numbers from 1 to {highest}, half of grid.cells"),
        )
    }
}
