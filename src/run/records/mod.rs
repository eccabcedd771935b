//! What a run records in its directory, kept in step with its checkpoints.
//!
//! Records reach the disk before the checkpoint that counts them, and a resume drops whatever came
//! after it.

pub mod averages;
mod history;
mod pictures;
mod schedule;
mod throttle;

pub use history::{History, Samples};
pub use pictures::Album;
pub use schedule::{Ledger, Occasion, Recorder, Sampler, observe};
pub use throttle::Throttle;

use std::rc::Rc;

use self::schedule::Record;
use super::folder::{Folder, SERIES, SPECTRA};
use crate::error::{Error, Result};
use crate::models::{Clock, Model, Spectra, View};
use crate::parallel::Team;
use crate::storage::{Legend, Table, TableFile};

pub struct Records {
    team: Team,
    folder: Folder,
    legend: Rc<Legend>,
    /// These two are the coordinator's alone.
    series: Option<TableFile>,
    history: Option<History>,
    albums: [Album; 3],
    publication: Throttle,
}

impl Records {
    /// Goes on from a checkpoint's `ledger`, or from nothing.
    pub fn open(
        team: &Team,
        folder: &Folder,
        legend: &Rc<Legend>,
        ledger: Option<Ledger>,
    ) -> Result<Self> {
        let last = |record: Record| ledger.map(|ledger| ledger.0[record as usize]);
        let series = team.on_root(|| {
            let (path, Some(last)) = (folder.file(SERIES), last(Record::Series)) else {
                return Ok(None);
            };
            let mut table = if path.exists() { Table::read(&path)? } else { Table::default() };
            table.rows.retain(|row| row[0] <= last as f64);
            if table.rows.last().is_none_or(|row| row[0] < last as f64) {
                log::warn!("{} has lost rows from before the checkpoint", path.display());
            }
            (!table.rows.is_empty()).then(|| TableFile::start(&path, &table)).transpose()
        })?;
        let history = team.on_root(|| match (folder.file(SPECTRA), last(Record::Spectra)) {
            (path, Some(last)) if path.exists() => {
                History::resume(&path, last, legend).map_err(|error| {
                    Error::Run(format!(
                        "{error}. Move it away to go on without the earlier spectra"
                    ))
                })
            }
            (path, _) => History::start(&path, legend),
        })?;
        Ok(Self {
            team: team.clone(),
            folder: folder.clone(),
            legend: legend.clone(),
            series: series.flatten(),
            history,
            albums: [
                Album::open(team, folder, View::Whole, last(Record::Snapshot))?,
                Album::open(team, folder, View::Slice, last(Record::Slice))?,
                Album::open(team, folder, View::Particles, last(Record::Particles))?,
            ],
            publication: Throttle::start(),
        })
    }

    /// Puts everything on the disk. `is_last` says that this job will record no more.
    pub fn sync(&mut self, is_last: bool) -> Result<()> {
        let sync = || {
            self.series.iter().try_for_each(TableFile::sync)?;
            self.albums.iter_mut().try_for_each(Album::sync)?;
            self.history.iter_mut().try_for_each(if is_last {
                History::close
            } else {
                History::sync
            })
        };
        self.team.on_root(sync).map(drop)
    }
}

impl Recorder for Records {
    fn row(&mut self, names: Vec<String>, values: Vec<f64>) -> Result<()> {
        let append = || match &mut self.series {
            Some(file) => file.append(&values),
            None => {
                TableFile::start(&self.folder.file(SERIES), &Table { names, rows: vec![values] })
                    .map(|file| self.series = Some(file))
            }
        };
        self.team.on_root(append).map(drop)
    }

    fn spectra(&mut self, clock: &Clock, sample: Spectra) -> Result<()> {
        self.team.agree(self.history.as_mut().map_or(Ok(()), |history| {
            history.push(clock.step, clock.time, sample)?;
            self.publication.if_due(|| history.sync())
        }))
    }

    fn picture(&mut self, view: View, clock: &Clock, model: &mut dyn Model) -> Result<()> {
        self.albums[view as usize].take(&self.team, &self.legend, clock, model)
    }
}
