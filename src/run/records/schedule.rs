//! Which samples are due, wherever they are then kept.
//!
//! The sample that closes a run is not counted in the ledger unless it was also scheduled, so an
//! extended run has the records of an unbroken one.

use crate::case::Output;
use crate::error::{Error, Result};
use crate::models::{Clock, Model, Named, Spectra, View};
use crate::storage::{Reader, Writer};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Record {
    Series,
    Spectra,
    Snapshot,
    Slice,
    Particles,
}

impl Record {
    const ALL: [Self; 5] =
        [Self::Series, Self::Spectra, Self::Snapshot, Self::Slice, Self::Particles];
}

/// The step of each record's last scheduled sample.
#[derive(Debug, Clone, Copy, Default)]
pub struct Ledger(pub [u64; Record::ALL.len()]);

impl Ledger {
    /// The particles' entry has a dataset of its own, which a run without their samples lacks.
    const DATASETS: [&str; 2] = ["run/ledger", "run/particle_ledger"];

    pub fn save(&self, file: &mut Writer) -> Result<()> {
        let (others, particles) = self.0.split_at(Record::Particles as usize);
        file.list(Self::DATASETS[0], others)?;
        if particles == [0] { Ok(()) } else { file.list(Self::DATASETS[1], particles) }
    }

    pub fn restore(&mut self, file: &Reader) -> Result<()> {
        let (others, particles) = self.0.split_at_mut(Record::Particles as usize);
        file.fill(Self::DATASETS[0], others)?;
        if file.has(Self::DATASETS[1]) { file.fill(Self::DATASETS[1], particles) } else { Ok(()) }
    }
}

/// Why samples are taken.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Occasion {
    Start,
    StepFrom(f64),
    End,
}

/// Where samples go. Every method is collective.
pub trait Recorder {
    /// A row of the series, from `step` and `time` on.
    fn row(&mut self, names: Vec<String>, values: Vec<f64>) -> Result<()>;
    fn spectra(&mut self, clock: &Clock, sample: Spectra) -> Result<()>;
    fn picture(&mut self, view: View, clock: &Clock, model: &mut dyn Model) -> Result<()>;
}

pub struct Sampler<'a, R> {
    pub recorder: R,
    pub ledger: Ledger,
    output: &'a Output,
    /// The step whose row was last taken.
    observed: Option<u64>,
}

impl<'a, R: Recorder> Sampler<'a, R> {
    pub fn new(recorder: R, output: &'a Output, ledger: Ledger) -> Self {
        Self { recorder, ledger, output, observed: None }
    }

    /// Takes the samples that are due.
    pub fn sample(
        &mut self,
        occasion: Occasion,
        clock: &Clock,
        model: &mut dyn Model,
    ) -> Result<()> {
        for record in Record::ALL {
            let schedule = match record {
                Record::Series => Some(self.output.series),
                Record::Spectra => Some(self.output.spectra.unwrap_or_default()),
                Record::Snapshot => self.output.snapshots,
                Record::Slice => self.output.slices,
                Record::Particles => self.output.particles,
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

    /// Takes one step and its samples, and returns the time before it.
    pub fn advance(&mut self, clock: &mut Clock, model: &mut dyn Model) -> Result<f64> {
        let (before, size) = (clock.time, model.advance(clock)?);
        clock.tick(size)?;
        self.sample(Occasion::StepFrom(before), clock, model).map(|()| before)
    }

    /// Fails if the model has blown up, since such a state must not replace a good checkpoint.
    pub fn check_is_sound(&self, clock: &Clock, model: &mut dyn Model) -> Result<()> {
        if self.observed == Some(clock.step) { Ok(()) } else { observe(model).map(drop) }
    }

    fn take(&mut self, record: Record, clock: &Clock, model: &mut dyn Model) -> Result<()> {
        match record {
            Record::Series => {
                let when = [("step".into(), clock.step as f64), ("time".into(), clock.time)];
                let (names, values) = when.into_iter().chain(observe(model)?).unzip();
                self.observed = Some(clock.step);
                self.recorder.row(names, values)
            }
            Record::Spectra => self.recorder.spectra(clock, model.spectra()?),
            Record::Snapshot => self.recorder.picture(View::Whole, clock, model),
            Record::Slice => self.recorder.picture(View::Slice, clock, model),
            Record::Particles => self.recorder.picture(View::Particles, clock, model),
        }
    }
}

/// The model's observations, unless it has blown up.
pub fn observe(model: &mut dyn Model) -> Result<Named<f64>> {
    let values = model.observe()?;
    match values.first() {
        Some((name, energy)) if !energy.is_finite() => {
            Err(Error::blow_up(format!("its {name} is {energy}")))
        }
        _ => Ok(values),
    }
}
