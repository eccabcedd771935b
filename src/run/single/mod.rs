//! One run on one team, from wherever it stands to its end or to an early stop.

mod checkpoint;

use std::rc::Rc;
use std::time::Instant;

pub use checkpoint::check_is_same_run;

use super::case::Job;
use super::folder::{AVERAGES, Folder, SERIES};
use super::guard::{Reason, Watch};
use super::progress::Progress;
use super::records::{Occasion, Records, Sampler, averages};
use crate::error::Result;
use crate::models::{Clock, Model};
use crate::parallel::Team;
use crate::storage::{Legend, Table};

/// A checkpoint that takes less than this is not worth telling the next job about.
const NOTABLE_SECONDS: f64 = 0.1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    AlreadyFinished,
    Finished,
    Stopped(Reason),
}

impl Outcome {
    pub fn reason(self) -> Option<Reason> {
        if let Self::Stopped(reason) = self { Some(reason) } else { None }
    }
}

struct Run<'a> {
    team: &'a Team,
    job: &'a Job,
    folder: Folder,
    legend: Rc<Legend>,
    clock: Clock,
    model: Box<dyn Model>,
    sampler: Sampler<'a, Records>,
    /// The step of the latest checkpoint, and when it was written or read.
    saved: (Option<u64>, Instant),
}

/// Starts, resumes or extends `job`, whichever its directory calls for.
pub fn run(team: &Team, job: &Job, watch: &mut Watch, progress: &mut Progress) -> Result<Outcome> {
    let folder = Folder(job.directory().into());
    let resumed = checkpoint::resume(team, &folder, job, |checkpoint| {
        if team.any(team.is_root() && nothing_is_left(&folder, job, &checkpoint.clock)) {
            return Ok((None, checkpoint.clock, checkpoint.ledger));
        }
        let mut model = job.build(team)?;
        model.restore(&checkpoint.file)?;
        Ok((Some(model), checkpoint.clock, checkpoint.ledger))
    })?;
    let (model, clock, ledger) = match resumed {
        Some((None, clock, _)) => {
            log::info!("the run has reached {clock}");
            return Ok(Outcome::AlreadyFinished);
        }
        Some((Some(model), clock, ledger)) => {
            log::info!("resuming from {clock}");
            (model, clock, Some(ledger))
        }
        None => {
            let mut model = job.build(team)?;
            team.agree(model.start())?;
            (model, Clock::new(&job.shared), None)
        }
    };
    let legend = Rc::new(team.agree(job.settings.legend())?);
    let timing = team.on_root(|| {
        let timing = folder.checkpoint_seconds().filter(|_| ledger.is_some());
        averages::discard(&folder)?;
        folder.write_case(&job.resolved, timing).map(|()| timing)
    })?;
    let mut seconds = [timing.flatten().unwrap_or(0.0)];
    team.broadcast(&mut seconds);
    if seconds[0] > 0.0 {
        watch.expect_checkpoint(seconds[0]);
    }
    let records = Records::open(team, &folder, &legend, ledger)?;
    let sampler = Sampler::new(records, &job.shared.output, ledger.unwrap_or_default());
    let saved = (ledger.map(|_| clock.step), Instant::now());
    let mut run = Run { team, job, folder, legend, clock, model, sampler, saved };
    if ledger.is_none() {
        run.sampler.sample(Occasion::Start, &clock, run.model.as_mut())?;
    }
    run.carry_on(watch, progress).map_err(|error| {
        // What led up to a failure is worth keeping, if the disk allows.
        let _ = run.sampler.recorder.sync(true);
        error.at(after(&run.clock))
    })
}

/// Where a run was when it failed.
pub fn after(clock: &Clock) -> String {
    format!("after {clock}")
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
        watch.note_progress();
        while !self.clock.is_finished() {
            let started = now;
            let before = self.sampler.advance(&mut self.clock, self.model.as_mut())?;
            now = Instant::now();
            watch.note_step(now - started);
            progress.update(&self.clock, now);
            if self.clock.is_finished() {
                break;
            }

            let (mut reason, is_due) =
                watch.reason_at(now, self.team, self.checkpoint_is_due(before, now));
            if reason.is_some() || is_due {
                self.save(watch, false)?;
                now = Instant::now();
            }
            // The time held back for a checkpoint may have been a guess, and now it is measured.
            if reason == Some(Reason::WallTime) {
                reason = watch.reason_of(self.team);
            }
            if let Some(reason) = reason {
                self.sampler.recorder.sync(true)?;
                log::info!("checkpoint written at {}", self.clock);
                return Ok(Outcome::Stopped(reason));
            }
        }
        self.sampler.sample(Occasion::End, &self.clock, self.model.as_mut())?;
        self.save(watch, true)?;
        averages::write(self.team, &self.folder, &self.legend, &self.clock, self.model.as_mut())?;
        Ok(Outcome::Finished)
    }

    fn checkpoint_is_due(&self, time_before: f64, now: Instant) -> bool {
        let schedule = self.job.shared.output.checkpoints;
        schedule.is_due(self.clock.step, time_before, self.clock.time)
            || schedule
                .minutes
                .is_some_and(|minutes| (now - self.saved.1).as_secs_f64() >= 60.0 * *minutes)
    }

    fn save(&mut self, watch: &mut Watch, is_last: bool) -> Result<()> {
        let started = Instant::now();
        let Self { team, job, folder, legend, clock, model, sampler, saved } = self;
        sampler.check_is_sound(clock, model.as_mut())?;
        sampler.recorder.sync(is_last)?;
        if saved.0 != Some(clock.step) {
            checkpoint::write(team, folder, job, legend, clock, sampler.ledger, model.as_mut())?;
            let seconds = started.elapsed().as_secs_f64();
            watch.expect_checkpoint(seconds);
            let note = || folder.write_case(&job.resolved, Some(seconds));
            team.on_root(|| if seconds >= NOTABLE_SECONDS { note() } else { Ok(()) })?;
        }
        *saved = (Some(clock.step), Instant::now());
        Ok(())
    }
}
