//! The incompressible fluctuating Navier-Stokes equations of Bell, Nonaka, Garcia and Eyink, with
//! scalars, on a staggered grid or in the [`spectral`] scheme. `docs/navier-stokes.md` gives the method.
//!
//! A [`flow::Flow`] steps by sweeping real space for the [`advection`], a few planes at a time, and
//! handing that to one of two [`solvers`].

mod access;
mod advection;
mod case;
mod checkpoint;
mod diagnostics;
mod engine;
mod flow;
mod forces;
mod integrators;
mod legend;
mod modes;
mod pace;
mod particles;
mod reversible;
mod solvers;
mod species;
mod spectral;
mod start;
#[cfg(test)]
mod tests;
mod walls;

pub use case::Case;

use self::case::{Method, plan, validate};
use self::diagnostics::Diagnostics;
use self::flow::Flow;
use super::{
    Abilities, Adaptation, Averages, Clock, Context, Model, Named, Plan, Settings, Spectra, View,
};
use crate::case::Shared;
use crate::error::Result;
use crate::grid::floors;
use crate::parallel::{Ranks, Traffic};
use crate::statistics::Average;
use crate::storage::xdmf::Scene;
use crate::storage::{Legend, Reader, Writer};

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
        validate::case(self, shared)?;
        walls::validate(self, shared)?;
        particles::validate(self, shared)
    }

    fn plan(&self, shared: &Shared, ranks: &Ranks) -> Result<Plan> {
        let of_fluid = if self.walls.is_some() { walls::plan } else { plan::make };
        particles::plan(self, shared, ranks, of_fluid(self, shared, ranks)?)
    }

    fn legend(&self) -> Result<Legend> {
        Ok(legend::make(self))
    }

    fn build(&self, context: &Context) -> Result<Box<dyn Model>> {
        if self.walls.is_some() {
            return walls::build(self, context);
        }
        let flow = Flow::new(self, context)?;
        particles::carried_by(
            NavierStokes { diagnostics: Diagnostics::new(&flow), flow },
            self,
            context,
        )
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
        self.diagnostics.accumulate(&mut self.flow);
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
        let (stages, layout) = (flow.case.time.integrator.stages().len() as f64, flow.layout());
        // A stage reads and writes the state once, and the transform's store twice.
        let passes = 1.0 + 2.0 / layout.partition.precision.parts() as f64;
        let mut memory = passes * stages * floors::memory_pass(layout, &flow.team, fields);
        let once = floors::transforms_in_cache(layout, flow.case.method() == Method::Fourier);
        let mut transforms = stages * fields as f64 * once;
        if let Some(products) = spectral::Products::of(flow.grid, fields) {
            // The state has the kept modes, and the store the kept kx of factors and products.
            let carried = (products.factors() + products.count()) as f64 / (2 * fields) as f64;
            let stored = flow.grid.modes()[0] as f64 / flow.grid.cells[0] as f64;
            let kept = flow.grid.mode_count() / flow.grid.cell_count();
            memory *= (kept + (passes - 1.0) * carried * stored) / passes;
            transforms *= carried;
        }
        vec![("memory traffic".into(), memory), ("transforms in cache".into(), transforms)]
    }

    fn costs(&mut self) -> (Named<f64>, Traffic) {
        self.flow.engine.costs()
    }
}
