//! Leith's diffusion of energy among wavenumbers, ∂E/∂t = −∂Π/∂k − 2νk²E, with a fixed or a
//! reversible viscosity. The flux Π is that of `statistics::LeithGeometry`. See docs/leith.md.

mod cascade;
mod case;
mod cells;
mod initial;
mod step;
#[cfg(test)]
mod tests;

pub use case::Case;

use self::cascade::Cascade;
use self::case::Start;
use super::fluid::check_viscosity;
use super::start::Chosen;
use super::{Abilities, Adaptation, Context, Model, Plan, Settings, clock, legend_from};
use crate::case::Shared;
use crate::error::{Result, require};
use crate::parallel::Ranks;
use crate::storage::Legend;

impl Settings for Case {
    fn abilities(&self) -> Abilities {
        Abilities {
            is_distributed: false,
            adapts_step: Adaptation::Never,
            has_spectra: true,
            has_snapshots: false,
            has_slices: false,
        }
    }

    fn validate(&self, _: &Shared) -> Result<()> {
        let [smallest, largest] = self.wavenumbers.range.map(|k| *k);
        require(
            1e-20 <= smallest && 1.001 * smallest < largest && largest <= 1e20,
            "wavenumbers.range",
            "must be [smallest, largest], apart, and between 1e-20 and 1e20",
        )?;
        check_viscosity(self.fluid.viscosity, self.fluid.conserve)?;
        require(
            self.fluid.conserve.is_none() || self.initial.energy.is_none_or(|energy| *energy > 0.0),
            "initial.energy",
            "must be greater than 0 with fluid.conserve, which keeps what the run starts with",
        )?;
        require(
            self.forcing().is_none_or(|forcing| forcing.power.is_some()),
            "forcing.power",
            "is needed. Add the flux that enters at the smallest wavenumber, such as 0.1",
        )?;
        Chosen(self.initial.kind).needs(
            "path",
            &self.initial.path,
            &[Start::File, Start::Checkpoint],
        )
    }

    fn plan(&self, shared: &Shared, _: &Ranks) -> Result<Plan> {
        let list_bytes = 8.0 * *self.wavenumbers.cells as f64;
        let kind = Chosen(self.initial.kind);
        let idle_width = kind.ignores("wavenumber", &self.initial.wavenumber, &[Start::LargeScale]);
        Ok(Plan {
            warnings: idle_width.into_iter().chain(clock::overridden_limit(&shared.time)).collect(),
            bytes_per_rank: 20.0 * list_bytes,
            checkpoint_bytes: 4.0 * list_bytes,
            ..Plan::default()
        })
    }

    fn legend(&self) -> Result<Legend> {
        Ok(legend_from(include_str!("legend.toml"), None))
    }

    fn build(&self, _: &Context) -> Result<Box<dyn Model>> {
        Ok(Box::new(Cascade::new(self)))
    }
}
