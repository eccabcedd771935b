//! Stepping a case from a program, without files: observing it, and reading and setting its fields.

use super::guard::check_memory;
use super::records::observe;
use super::single::after;
use super::{Case, Field};
use crate::error::{Error, Result};
use crate::models::{Clock, Entry, Model, Named, Replacements};
use crate::parallel::{Ranks, Team};

/// A case in motion, in this process alone. It needs no `mpirun` and writes nothing, and it gives
/// the same bits as the `fhd-mpi` command on any number of ranks. Its warnings go to the `log` crate.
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
        let plan = job.settings.plan(&job.shared, &Ranks::of(team));
        let plan = team.agree(plan.map_err(|error| case.locate(error)))?;
        check_memory(team, &plan)?;
        plan.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        let mut model = job.build(team)?;
        team.agree(model.start())?;
        Ok(Self { model, clock: Clock::new(&job.shared) })
    }

    /// Takes one time step, even past the end of the case.
    pub fn advance(&mut self) -> Result<()> {
        let size = self.model.advance(&self.clock);
        size.and_then(|size| self.clock.tick(size)).map_err(|error| self.placed(error))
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
        Ok(Observation { values: self.series()?, curves: self.spectra()? })
    }

    /// Measures only the columns of `series.csv` after `step` and `time`, which costs much less.
    pub fn series(&mut self) -> Result<Vec<(String, f64)>> {
        observe(self.model.as_mut()).map_err(|error| self.placed(error))
    }

    /// Measures only the axes and curves of `spectra.h5`.
    pub fn spectra(&mut self) -> Result<Vec<(String, Vec<f64>)>> {
        self.model.spectra().map(|spectra| [spectra.axes, spectra.curves].concat())
    }

    /// The names of the fields, which are those of the datasets in checkpoints and snapshots.
    pub fn field_names(&self) -> Vec<String> {
        self.model.catalogue().into_iter().map(|entry| entry.name).collect()
    }

    /// A copy of a field, such as `"velocity/x"`, in the shape that it has in a checkpoint.
    pub fn field(&mut self, name: &str) -> Result<Field> {
        Entry::find(&self.model.catalogue(), name)?;
        Ok(Field::of(self.model.field(name)))
    }

    /// Where a field's values lie: `"x"`, `"y"` and so on. Each has the field's axes, and the
    /// length 1 along those on which it does not depend.
    pub fn coordinates(&self, name: &str) -> Result<Vec<(String, Field)>> {
        let coordinates = Entry::find(&self.model.catalogue(), name)?.coordinates.clone();
        Ok(coordinates.into_iter().map(|(axis, places)| (axis, Field::of(places))).collect())
    }

    /// Replaces some fields, or on an error none. The time and the random numbers go on as before.
    ///
    /// A velocity is projected as a start is, with a warning if that changes it, so give its
    /// components in one call. An axis of length 1 is repeated as needed. With `fluid.conserve`,
    /// the value of the new velocity is the one that is kept from then on.
    pub fn set_fields(&mut self, fields: &[(&str, &Field)]) -> Result<()> {
        let views: Vec<_> = fields.iter().map(|(name, field)| (*name, field.view())).collect();
        let given = Replacements::checked(&self.model.catalogue(), &views)?;
        if fields.is_empty() { Ok(()) } else { self.model.set_fields(&given) }
    }

    /// Says when a run failed. An error about a key keeps its form.
    fn placed(&self, error: Error) -> Error {
        if matches!(error, Error::Run(_)) { error.at(after(&self.clock)) } else { error }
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
