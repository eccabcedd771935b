//! Leith's diffusion of energy among wavenumbers, ∂E/∂t = −∂Π/∂k − 2νk²E, with a fixed or a
//! reversible viscosity. The flux Π is that of `statistics::LeithGeometry`. See docs/leith.md.

mod cascade;
mod case;
mod cells;
mod step;
#[cfg(test)]
mod tests;

pub use case::Case;

use self::cascade::Cascade;
use super::fluid::check_viscosity;
use super::{Context, Model, Plan, Settings};
use crate::case::Shared;
use crate::error::{Result, require};

impl Settings for Case {
    fn validate(&self, shared: &Shared) -> Result<()> {
        let [smallest, largest] = self.wavenumbers.range.map(|k| *k);
        require(
            1e-20 <= smallest && 1.001 * smallest < largest && largest <= 1e20,
            "wavenumbers.range",
            "must be [smallest, largest], apart, and between 1e-20 and 1e20",
        )?;
        check_viscosity(self.fluid.viscosity, self.fluid.conserve)?;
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
