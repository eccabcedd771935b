//! All that the driver knows of a model.
//!
//! Every rank of a model's team makes the same calls in the same order and gets the same answers.
//! A method fails on all of them or on none (see `Team::agree`). A model knows nothing of files'
//! names or schedules, and observing it never changes its future.

use std::collections::BTreeMap;

use super::{Abilities, Access, Clock};
use crate::case::{Shared, Units};
use crate::error::Result;
use crate::parallel::{Ranks, Team, Traffic};
use crate::random::Seeds;
use crate::report::Report;
use crate::statistics::Average;
use crate::storage::points::Points;
use crate::storage::xdmf::Scene;
use crate::storage::{Legend, Reader, Writer};

/// Values with their names, in order.
pub type Named<T> = Vec<(String, T)>;

pub fn named<'a, T>(pairs: impl IntoIterator<Item = (&'a str, T)>) -> Named<T> {
    pairs.into_iter().map(|(name, value)| (name.into(), value)).collect()
}

/// A model's part of a case file.
pub trait Settings {
    fn abilities(&self) -> Abilities;

    /// Refuses what else no run could do, naming the key and the mend.
    fn validate(&self, shared: &Shared) -> Result<()>;

    /// What a run on `ranks` would take, found without allocating it.
    fn plan(&self, shared: &Shared, ranks: &Ranks) -> Result<Plan>;

    /// The axes and units of what the model writes, from `legend_from`.
    fn legend(&self) -> Result<Legend>;

    /// The model with room for its state, which `start` or `restore` then fills.
    fn build(&self, context: &Context) -> Result<Box<dyn Model>>;
}

/// The legend that a model's legend.toml gives together with the one that all models share.
pub fn legend_from(tables: &str, units: Option<Units>) -> Legend {
    Legend::new(&[tables, include_str!("legend.toml")], units)
}

pub struct Context<'a> {
    pub team: &'a Team,
    pub seeds: Seeds,
    pub shared: &'a Shared,
}

#[derive(Debug, Default)]
pub struct Plan {
    /// The most memory that any rank allocates, output included.
    pub bytes_per_rank: f64,
    /// The memory of other ranks that it maps besides.
    pub shared_bytes: f64,
    pub checkpoint_bytes: f64,
    pub snapshot_bytes: f64,
    /// What else `fhd-mpi check` prints.
    pub facts: Report,
    pub warnings: Vec<String>,
}

pub trait Model: Access {
    /// Sets the initial condition.
    fn start(&mut self) -> Result<()>;

    /// Takes one step, of the size that `clock.step_size` gives, and returns that size.
    fn advance(&mut self, clock: &Clock) -> Result<f64>;

    /// The columns of series.csv after step and time, `energy` first.
    fn observe(&mut self) -> Result<Named<f64>>;

    /// Writes all that later steps and reports depend on. The group `run` is the driver's.
    fn save(&mut self, file: &mut Writer) -> Result<()>;

    /// Undoes `save`, to the bit.
    fn restore(&mut self, file: &Reader) -> Result<()>;

    /// One sample for spectra.h5. Names and lengths are the same at every call.
    fn spectra(&mut self) -> Result<Spectra> {
        Ok(Spectra::default())
    }

    /// Writes fields for people to look at, and says what they are if ParaView can show them.
    /// Called only for the views that `Abilities` offers.
    fn snapshot(&mut self, _view: View, _file: &mut Writer) -> Result<Option<Scene>> {
        Ok(None)
    }

    /// Writes a sample of the particles' trajectories, and says which clouds it holds.
    fn particles(&mut self, _file: &mut Writer) -> Result<Vec<Points>> {
        Ok(Vec::new())
    }

    /// Adds the present state to the model's own running averages. Called with every scheduled
    /// spectrum from `output.average_from` on; for every step, see `Clock::is_averaging`.
    fn accumulate(&mut self) -> Result<()> {
        Ok(())
    }

    /// At the end, adds the model's own results to statistics.h5, and returns the quantities that
    /// it derives from the time averages, for averages.csv.
    fn report(&mut self, _averages: &Averages, _file: &mut Writer) -> Result<Named<Average>> {
        Ok(Vec::new())
    }

    /// The spectrum of the difference between two of this model's snapshots, if it has one.
    fn difference(&mut self, _first: &Reader, _second: &Reader) -> Result<Spectra> {
        Ok(Spectra::default())
    }

    /// For `fhd-mpi bench`: the seconds that this rank has spent in each phase since the first
    /// call, and what it has sent.
    fn costs(&mut self) -> (Named<f64>, Traffic) {
        Default::default()
    }

    /// For `fhd-mpi bench`: measures times that no step on this machine can beat.
    fn floors(&self) -> Named<f64> {
        Vec::new()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum View {
    Whole,
    Slice,
    /// Taken through `Model::particles`, and never asked of `Model::snapshot`.
    Particles,
}

/// Curves at one time: spectra, densities, structure functions. A `/` in a name makes a group.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Spectra {
    /// What never changes, such as `wavenumber`: stored once.
    pub axes: Named<Vec<f64>>,
    /// What does, such as `energy`: stored as `[samples, length]`.
    pub curves: Named<Vec<f64>>,
}

/// Time averages from `output.average_from` on.
#[derive(Debug, Default)]
pub struct Averages {
    /// Of each column of series.csv.
    pub series: BTreeMap<String, Average>,
    /// The mean of each curve of spectra.h5, and its axes as they are.
    pub spectra: BTreeMap<String, Vec<f64>>,
}
