//! What a run records on its schedules, kept in step with its checkpoints.
//!
//! Records reach the disk before the checkpoint that counts them, and a resume drops whatever came
//! after it. The sample that closes a run is not counted unless it was also scheduled, so an
//! extended run has the files of an unbroken one.

use std::time::{Duration, Instant};

use super::folder::{Folder, SERIES, SPECTRA};
use super::history::History;
use super::pictures::Album;
use crate::case::Output;
use crate::error::{Error, Result};
use crate::models::{Clock, Model, Named, View};
use crate::parallel::Team;
use crate::storage::{Table, TableFile};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Record {
    Series,
    Spectra,
    Snapshot,
    Slice,
}

/// The step of each record's last scheduled sample.
#[derive(Debug, Clone, Copy, Default)]
pub struct Ledger(pub [u64; 4]);

/// Why samples are taken.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Occasion {
    Start,
    StepFrom(f64),
    End,
}

pub struct Records {
    team: Team,
    folder: Folder,
    output: Output,
    ledger: Ledger,
    /// These two are the coordinator's alone.
    series: Option<TableFile>,
    history: History,
    albums: [Album; 2],
    next_publication: Instant,
    /// The step whose row was last written.
    observed: Option<u64>,
}

impl Records {
    /// Goes on from a checkpoint's `ledger`, or from nothing.
    pub fn open(
        team: &Team,
        folder: &Folder,
        output: &Output,
        ledger: Option<Ledger>,
    ) -> Result<Self> {
        let last = |record: Record| ledger.map(|ledger| ledger.0[record as usize]);
        let series = team.on_root(|| {
            let (path, Some(last)) = (folder.file(SERIES), last(Record::Series)) else {
                return Ok(None);
            };
            let mut table = Table::read(&path).unwrap_or_default();
            table.rows.retain(|row| row[0] <= last as f64);
            if table.rows.last().is_none_or(|row| row[0] < last as f64) {
                log::warn!("{} has lost rows from before the checkpoint", path.display());
            }
            (!table.rows.is_empty()).then(|| TableFile::start(&path, &table)).transpose()
        })?;
        let history = team.on_root(|| match (folder.file(SPECTRA), last(Record::Spectra)) {
            (path, Some(last)) if path.exists() => History::read(&path, last).map_err(|error| {
                Error::Run(format!("{error}. Move it away to go on without the earlier spectra"))
            }),
            _ => Ok(History::default()),
        })?;
        Ok(Self {
            team: team.clone(),
            folder: folder.clone(),
            output: output.clone(),
            ledger: ledger.unwrap_or_default(),
            series: series.flatten(),
            history: history.unwrap_or_default(),
            albums: [
                Album::open(team, folder, View::Whole, last(Record::Snapshot))?,
                Album::open(team, folder, View::Slice, last(Record::Slice))?,
            ],
            next_publication: Instant::now() + Duration::from_secs(1),
            observed: None,
        })
    }

    /// Takes the samples that are due.
    pub fn sample(
        &mut self,
        occasion: Occasion,
        clock: &Clock,
        model: &mut dyn Model,
    ) -> Result<()> {
        for record in [Record::Series, Record::Spectra, Record::Snapshot, Record::Slice] {
            let schedule = match record {
                Record::Series => Some(self.output.series),
                Record::Spectra => Some(self.output.spectra.unwrap_or_default()),
                Record::Snapshot => self.output.snapshots,
                Record::Slice => self.output.slices,
            };
            let is_due = schedule.is_some_and(|schedule| match occasion {
                Occasion::Start => true,
                Occasion::StepFrom(before) => schedule.is_due(clock.step, before, clock.time),
                Occasion::End => self.ledger.0[record as usize] != clock.step,
            });
            if is_due {
                self.take(record, clock, model)?;
            }
            if is_due && occasion != Occasion::End {
                self.ledger.0[record as usize] = clock.step;
                if record == Record::Spectra && clock.is_averaging() {
                    model.accumulate()?;
                }
            }
        }
        Ok(())
    }

    /// Fails if the model has blown up, since such a state must not replace a good checkpoint.
    pub fn check_is_sound(&self, clock: &Clock, model: &mut dyn Model) -> Result<()> {
        if self.observed == Some(clock.step) { Ok(()) } else { observe(model).map(drop) }
    }

    /// Puts everything on the disk, and returns the ledger for a checkpoint.
    pub fn sync(&mut self) -> Result<Ledger> {
        self.team.on_root(|| {
            self.series.iter().try_for_each(TableFile::sync)?;
            self.history.write(&self.folder.file(SPECTRA))
        })?;
        Ok(self.ledger)
    }

    /// The coordinator's spectra.
    pub fn history(&self) -> &History {
        &self.history
    }

    fn take(&mut self, record: Record, clock: &Clock, model: &mut dyn Model) -> Result<()> {
        let team = self.team.clone();
        match record {
            Record::Series => {
                let values = observe(model)?;
                self.observed = Some(clock.step);
                team.on_root(|| self.append_row(clock, values)).map(drop)
            }
            Record::Spectra => {
                let sample = model.spectra()?;
                team.on_root(|| {
                    self.history.push(clock.step, clock.time, sample).and_then(|()| self.publish())
                })
                .map(drop)
            }
            Record::Snapshot => self.albums[0].take(&team, clock, model),
            Record::Slice => self.albums[1].take(&team, clock, model),
        }
    }

    fn append_row(&mut self, clock: &Clock, values: Named<f64>) -> Result<()> {
        let when = [("step".into(), clock.step as f64), ("time".into(), clock.time)];
        let (names, row): (_, Vec<f64>) = when.into_iter().chain(values).unzip();
        match &mut self.series {
            Some(file) => file.append(&row),
            None => {
                self.series = Some(TableFile::start(
                    &self.folder.file(SERIES),
                    &Table { names, rows: vec![row] },
                )?);
                Ok(())
            }
        }
    }

    /// Shows the spectra so far to readers, as often as costs at most 1% of the run.
    fn publish(&mut self) -> Result<()> {
        let started = Instant::now();
        if started >= self.next_publication {
            self.history.write(&self.folder.file(SPECTRA))?;
            self.next_publication = started + 100 * started.elapsed();
        }
        Ok(())
    }
}

/// The model's observations, unless it has blown up.
fn observe(model: &mut dyn Model) -> Result<Named<f64>> {
    let values = model.observe()?;
    match values.first() {
        Some((name, energy)) if !energy.is_finite() => {
            Err(Error::blow_up(format!("its {name} is {energy}")))
        }
        _ => Ok(values),
    }
}
