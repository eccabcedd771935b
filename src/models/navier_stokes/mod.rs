//! The incompressible fluctuating Navier-Stokes equations of Bell, Nonaka, Garcia and Eyink, with
//! passive scalars, on a periodic staggered grid. `docs/navier-stokes.md` gives the method.
//!
//! The state is kept in Fourier space ([`solvers`]), where each Stokes solve is a multiplication.
//! Real space is only ever swept, a few planes at a time, to evaluate the advection.

mod advection;
mod case;
mod checkpoint;
mod diagnostics;
mod flow;
mod forces;
mod solvers;
mod species;
mod start;
mod step;
#[cfg(test)]
mod tests;

pub use case::Case;

use self::case::{plan, validate};
use self::diagnostics::Diagnostics;
use self::flow::Flow;
use self::solvers::fourier::stages::Stage;
use super::{
    Abilities, Adaptation, Averages, Clock, Context, Model, Named, Plan, Settings, Spectra, View,
};
use crate::case::Shared;
use crate::error::Result;
use crate::grid::floors;
use crate::parallel::Traffic;
use crate::statistics::Average;
use crate::storage::xdmf::Scene;
use crate::storage::{Reader, Writer};

impl Settings for Case {
    fn abilities(&self) -> Abilities {
        Abilities {
            is_distributed: true,
            adapts_step: Adaptation::ToCfl,
            has_spectra: true,
            has_snapshots: true,
            has_slices: true,
        }
    }

    fn validate(&self, shared: &Shared) -> Result<()> {
        validate::case(self, shared)
    }

    fn plan(&self, shared: &Shared, ranks: usize) -> Result<Plan> {
        plan::make(self, shared, ranks)
    }

    fn build(&self, context: &Context) -> Result<Box<dyn Model>> {
        let flow = Flow::new(self, context)?;
        Ok(Box::new(NavierStokes { diagnostics: Diagnostics::new(&flow), flow }))
    }
}

struct NavierStokes {
    flow: Flow,
    diagnostics: Diagnostics,
}

impl Model for NavierStokes {
    fn start(&mut self) -> Result<()> {
        self.flow.start()
    }

    fn advance(&mut self, clock: &Clock) -> Result<f64> {
        self.flow.step(clock)
    }

    fn observe(&mut self) -> Result<Named<f64>> {
        diagnostics::series(&mut self.flow)
    }

    fn save(&mut self, file: &mut Writer) -> Result<()> {
        self.flow.save(file)?;
        self.diagnostics.save(&self.flow, file)
    }

    fn restore(&mut self, file: &Reader) -> Result<()> {
        self.flow.restore(file)?;
        self.diagnostics.restore(&self.flow, file)
    }

    fn spectra(&mut self) -> Result<Spectra> {
        Ok(self.diagnostics.spectra(&mut self.flow))
    }

    fn snapshot(&mut self, view: View, file: &mut Writer) -> Result<Option<Scene>> {
        diagnostics::snapshot(&mut self.flow, view, file).map(Some)
    }

    fn accumulate(&mut self) -> Result<()> {
        self.diagnostics.accumulate(&self.flow);
        Ok(())
    }

    fn report(&mut self, averages: &Averages, file: &mut Writer) -> Result<Named<Average>> {
        self.diagnostics.report(&self.flow, averages, file)
    }

    fn difference(&mut self, first: &Reader, second: &Reader) -> Result<Spectra> {
        self.diagnostics.difference(&mut self.flow, first, second)
    }

    fn floors(&self) -> Named<f64> {
        let (flow, fields) = (&self.flow, self.flow.case.fields());
        let stages = Stage::of(flow.case.time.integrator).len() as f64;
        // A stage reads and writes the state once, and the transform's store twice.
        let memory = 3.0 * stages * floors::memory_pass(flow.layout(), &flow.team, fields);
        let transforms = stages * fields as f64 * floors::transforms_in_cache(flow.layout());
        vec![("memory traffic".into(), memory), ("transforms in cache".into(), transforms)]
    }

    fn costs(&mut self) -> (Named<f64>, Traffic) {
        (self.flow.transform.stopwatch.read(), self.flow.transform.sent() + self.flow.space.sent())
    }
}
