//! One member from its start to its end, with its records in memory and no file.

use std::time::Instant;

use ndarray::Array1;

use super::findings::Findings;
use crate::error::Result;
use crate::models::{Clock, Model, Spectra, View};
use crate::parallel::Team;
use crate::run::case::Job;
use crate::run::folder::{SPECTRA, STATISTICS};
use crate::run::guard::Watch;
use crate::run::progress::Progress;
use crate::run::records::{Ledger, Occasion, Recorder, Sampler, Samples, averages};
use crate::run::single;
use crate::storage::{Table, Writer};

/// Every rank keeps its own copy, and so needs no word from the others.
#[derive(Default)]
struct Notes {
    series: Table,
    spectra: Samples,
}

impl Recorder for Notes {
    fn row(&mut self, names: Vec<String>, values: Vec<f64>) -> Result<()> {
        self.series.names = names;
        self.series.rows.push(values);
        Ok(())
    }

    fn spectra(&mut self, clock: &Clock, sample: Spectra) -> Result<()> {
        self.spectra.push(clock.step, clock.time, sample)
    }

    /// The campaign has warned that none is kept.
    fn picture(&mut self, _: View, _: &Clock, _: &mut dyn Model) -> Result<()> {
        Ok(())
    }
}

/// The findings of `job`'s member with this `number`, whole on the coordinator; or none if there
/// came a reason to stop.
pub fn run(
    team: &Team,
    job: &Job,
    number: u64,
    watch: &mut Watch,
    progress: &mut Progress,
) -> Result<Option<Findings>> {
    let (mut model, mut clock) = (job.build_member(team, number)?, Clock::new(&job.shared));
    let model = model.as_mut();
    team.agree(model.start())?;
    let mut sampler = Sampler::new(Notes::default(), &job.shared.output, Ledger::default());
    sampler.sample(Occasion::Start, &clock, model)?;
    let mut now = Instant::now();
    loop {
        if watch.reason_at(now, team, false).0.is_some() {
            return Ok(None);
        }
        if clock.is_finished() {
            break;
        }
        sampler.advance(&mut clock, model).map_err(|error| error.at(single::after(&clock)))?;
        now = Instant::now();
        progress.update(&clock, now);
    }
    sampler.sample(Occasion::End, &clock, model)?;
    conclude(team, &clock, sampler.recorder, model).map(Some)
}

fn conclude(team: &Team, clock: &Clock, notes: Notes, model: &mut dyn Model) -> Result<Findings> {
    let (Notes { series, spectra }, mut findings) = (notes, Findings::default());
    findings.add_series(&series);
    if clock.is_averaging() {
        let (columns, curves) =
            (averages::of_series(&series, clock), averages::of_samples(&spectra, clock));
        let mut statistics = Writer::in_memory(team);
        findings.add_averages(&averages::report(columns, curves, model, &mut statistics)?);
        for (name, array) in statistics.into_datasets() {
            findings.add(STATISTICS, &name, array);
        }
    }
    if !spectra.curves.is_empty() {
        let steps = spectra.steps.iter().map(|&step| step as f64).collect();
        let lists = [("step".into(), steps), ("time".into(), spectra.times)];
        for (name, list) in lists.into_iter().chain(spectra.axes) {
            findings.add(SPECTRA, &name, Array1::from(list).into_dyn());
        }
        for (name, rows) in spectra.curves {
            findings.add(SPECTRA, &name, rows.into_dyn());
        }
    }
    Ok(findings)
}
