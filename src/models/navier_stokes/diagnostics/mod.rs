//! What is measured of the flow. Every sum is exact, so every result is the same on any rank count.

mod distributions;
mod fields;
mod means;
mod scales;
mod series;
mod shells;
mod spectra;
mod structure_factor;
mod totals;

pub use fields::{Field, evaluate, named_fields, snapshot, write_fields};
pub use means::DecayMeter;
pub use scales::kolmogorov_length;
pub use series::{refuse_hopeless_step, series};

use self::shells::Shells;
use self::structure_factor::StructureFactor;
use crate::error::Result;
use crate::models::navier_stokes::flow::Flow;
use crate::models::{Averages, Named, Spectra};
use crate::statistics::Average;
use crate::storage::{Reader, Writer};

pub struct Diagnostics {
    shells: Shells,
    structure_factor: Option<StructureFactor>,
}

impl Diagnostics {
    pub fn new(flow: &Flow) -> Self {
        Self {
            shells: Shells::new(flow),
            structure_factor: flow
                .case
                .diagnostics
                .structure_factor
                .then(|| StructureFactor::new(flow)),
        }
    }

    pub fn spectra(&self, flow: &mut Flow) -> Spectra {
        let mut sample = spectra::measure(flow, &self.shells);
        if flow.case.diagnostics.distributions {
            distributions::add(flow, &mut sample);
        }
        sample
    }

    /// Leaves the difference in `flow`, in place of its state.
    pub fn difference(&self, flow: &mut Flow, first: &Reader, second: &Reader) -> Result<Spectra> {
        flow.engine.solver_mut().clear();
        for axis in flow.grid.axes() {
            let difference = flow.given().read_snapshot(second, axis)?
                - flow.given().read_snapshot(first, axis)?;
            flow.add(|draft| {
                draft.add_component(axis, &difference);
                Ok(())
            })?;
        }
        let mut sample = spectra::measure(flow, &self.shells);
        sample.curves.retain(|(name, _)| name == "energy" || name == "smoothed_energy");
        Ok(sample)
    }

    pub fn accumulate(&mut self, flow: &mut Flow) {
        self.structure_factor.iter_mut().for_each(|sums| sums.accumulate(flow));
    }

    pub fn report(
        &self,
        flow: &Flow,
        averages: &Averages,
        file: &mut Writer,
    ) -> Result<Named<Average>> {
        self.structure_factor.iter().try_for_each(|sums| sums.write(flow, file))?;
        Ok(scales::derive(flow, averages))
    }

    /// The running mean is all the state there is, so a checkpoint holds what the report does.
    pub fn save(&self, flow: &Flow, file: &mut Writer) -> Result<()> {
        self.structure_factor.iter().try_for_each(|sums| sums.write(flow, file))
    }

    pub fn restore(&mut self, flow: &Flow, file: &Reader) -> Result<()> {
        self.structure_factor.iter_mut().try_for_each(|sums| sums.restore(flow, file))
    }
}
