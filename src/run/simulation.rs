//! Stepping and observing a case from a program, without files.

use super::Case;
use super::guard::check_memory;
use crate::error::Result;
use crate::models::{Clock, Model, Named};
use crate::parallel::{Ranks, Team};

/// A case in motion, in this process alone. It needs no `mpirun` and writes nothing, and it gives
/// the same bits as the `fhd-mpi` command on any number of ranks.
pub struct Simulation {
    pub(crate) model: Box<dyn Model>,
    clock: Clock,
}

impl Simulation {
    /// Checks `case` and sets its initial condition. `[sweep]` is ignored, and of an ensemble only
    /// the first member is made.
    pub fn new(case: &Case) -> Result<Self> {
        Self::on(case, &Team::solo())
    }

    pub(crate) fn on(case: &Case, team: &Team) -> Result<Self> {
        let job = team.agree(case.resolve())?;
        let plan = team.agree(job.settings.plan(&job.shared, &Ranks::of(team)))?;
        check_memory(team, &plan)?;
        let mut model = job.build(team)?;
        team.agree(model.start())?;
        Ok(Self { model, clock: Clock::new(&job.shared) })
    }

    /// Takes one time step.
    pub fn advance(&mut self) -> Result<()> {
        let size = self.model.advance(&self.clock)?;
        self.clock.tick(size)
    }

    /// Whether `time.steps` or `time.end` has been reached.
    pub fn is_finished(&self) -> bool {
        self.clock.is_finished()
    }

    /// The number of steps taken.
    pub fn step(&self) -> u64 {
        self.clock.step
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.clock.time
    }

    /// Measures what `series.csv` and `spectra.h5` would record now.
    pub fn observe(&mut self) -> Result<Observation> {
        let (values, spectra) = (self.model.observe()?, self.model.spectra()?);
        Ok(Observation { values, curves: [spectra.axes, spectra.curves].concat() })
    }
}

/// The measurements of one moment, under the names that they have in a run's files.
#[derive(Debug, Clone, PartialEq)]
pub struct Observation {
    values: Named<f64>,
    curves: Named<Vec<f64>>,
}

impl Observation {
    /// A column of `series.csv`, such as `"energy"`.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.values.iter().find(|(known, _)| known == name).map(|(_, value)| *value)
    }

    /// A dataset of `spectra.h5`, such as `"wavenumber"` or `"energy"`.
    pub fn curve(&self, name: &str) -> Option<&[f64]> {
        self.curves.iter().find(|(known, _)| known == name).map(|(_, curve)| curve.as_slice())
    }
}
