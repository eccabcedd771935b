//! One run on one team, from wherever it stands to its end or to an early stop.

use std::time::Instant;

use super::case::Job;
use super::folder::{AVERAGES, Folder, SERIES};
use super::progress::Progress;
use super::records::{Occasion, Records};
use super::stop::{Reason, Watch};
use super::{averages, checkpoint};
use crate::error::Result;
use crate::models::{Clock, Model};
use crate::parallel::Team;
use crate::storage::Table;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    AlreadyFinished,
    Finished,
    Stopped(Reason),
}

struct Run<'a> {
    team: &'a Team,
    job: &'a Job,
    folder: Folder,
    clock: Clock,
    model: Box<dyn Model>,
    records: Records,
    /// The step of the latest checkpoint, and when it was written or read.
    saved: (Option<u64>, Instant),
}

/// Starts, resumes or extends `job`, whichever its directory calls for.
pub fn run(team: &Team, job: &Job, watch: &mut Watch, progress: &mut Progress) -> Result<Outcome> {
    let folder = Folder(job.directory().into());
    let checkpoint = checkpoint::find(team, &folder, job)?;
    if let Some(checkpoint) = &checkpoint
        && team.any(team.is_root() && nothing_is_left(&folder, job, &checkpoint.clock))
    {
        return Ok(Outcome::AlreadyFinished);
    }

    let mut model = job.build(team)?;
    let (clock, ledger) = match checkpoint {
        Some(checkpoint) => {
            log::info!(
                "resuming from step {}, t = {}",
                checkpoint.clock.step,
                checkpoint.clock.time
            );
            team.agree(model.restore(&checkpoint.file))?;
            (checkpoint.clock, Some(checkpoint.ledger))
        }
        None => {
            team.agree(model.start())?;
            (Clock::new(&job.shared), None)
        }
    };
    team.on_root(|| averages::discard(&folder).and_then(|()| folder.write_case(&job.resolved)))?;
    let mut records = Records::open(team, &folder, &job.shared.output, ledger)?;
    if ledger.is_none() {
        records.sample(Occasion::Start, &clock, model.as_mut())?;
    }
    let saved = (ledger.map(|_| clock.step), Instant::now());
    let mut run = Run { team, job, folder, clock, model, records, saved };
    run.carry_on(watch, progress).map_err(|error| {
        // What led up to a failure is worth keeping, if the disk allows.
        let _ = run.records.sync();
        error.at(format!("after step {}, t = {}", run.clock.step, run.clock.time))
    })
}

/// Whether the run reached the end that `job` asks for and closed its records, or went further.
fn nothing_is_left(folder: &Folder, job: &Job, clock: &Clock) -> bool {
    let last_row = || Table::read(&folder.file(SERIES)).ok()?.rows.pop();
    let is_closed = || {
        last_row().is_some_and(|row| row[0] == clock.step as f64)
            && folder.file(AVERAGES).exists() == clock.is_averaging()
            && folder.case().as_ref() == Some(&job.resolved)
    };
    clock.is_past_the_end() || (clock.is_finished() && is_closed())
}

impl Run<'_> {
    fn carry_on(&mut self, watch: &mut Watch, progress: &mut Progress) -> Result<Outcome> {
        // The clock is read once a step, since a small model's step takes only a microsecond.
        let mut now = Instant::now();
        while !self.clock.is_finished() {
            let (started, before) = (now, self.clock.time);
            let size = self.model.advance(&self.clock)?;
            self.clock.tick(size)?;
            self.records.sample(Occasion::StepFrom(before), &self.clock, self.model.as_mut())?;
            now = Instant::now();
            watch.note_step(now - started);
            progress.update(&self.clock, now);
            if self.clock.is_finished() {
                break;
            }

            // Clocks and signals differ between ranks, so the team must agree on what they say.
            let reason = watch.reason(now, self.team.is_root());
            let mut verdict = [
                reason.map_or(0, |reason| reason as u64),
                self.checkpoint_is_due(before, now).into(),
            ];
            self.team.max(&mut verdict);
            if verdict != [0, 0] {
                watch.relay();
                let started = Instant::now();
                self.save()?;
                now = Instant::now();
                watch.note_checkpoint(now - started);
            }
            if let Some(reason) = Reason::from_code(verdict[0]) {
                log::info!(
                    "checkpoint written at step {}, t = {}",
                    self.clock.step,
                    self.clock.time
                );
                return Ok(Outcome::Stopped(reason));
            }
        }
        self.records.sample(Occasion::End, &self.clock, self.model.as_mut())?;
        self.save()?;
        averages::write(
            self.team,
            &self.folder,
            &self.clock,
            self.records.history(),
            self.model.as_mut(),
        )?;
        Ok(Outcome::Finished)
    }

    fn checkpoint_is_due(&self, time_before: f64, now: Instant) -> bool {
        let schedule = self.job.shared.output.checkpoints;
        schedule.is_due(self.clock.step, time_before, self.clock.time)
            || schedule
                .minutes
                .is_some_and(|minutes| (now - self.saved.1).as_secs_f64() >= 60.0 * *minutes)
    }

    fn save(&mut self) -> Result<()> {
        self.records.check_is_sound(&self.clock, self.model.as_mut())?;
        let ledger = self.records.sync()?;
        if self.saved.0 != Some(self.clock.step) {
            checkpoint::write(
                self.team,
                &self.folder,
                self.job,
                &self.clock,
                ledger,
                self.model.as_mut(),
            )?;
        }
        self.saved = (Some(self.clock.step), Instant::now());
        Ok(())
    }
}
