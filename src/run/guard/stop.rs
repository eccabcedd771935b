//! Reasons to stop early with a checkpoint: a signal, a STOP file, or the wall-time limit.
//!
//! One team tells the others through MPI, and never through a file that a kill could leave behind.

use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant, SystemTime};

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};

use crate::case::Positive;
use crate::error::Result;
use crate::parallel::{Alarm, Team};

/// The STOP file and other ranks' news are looked for no more often than this.
const LOOK_EVERY: Duration = Duration::from_millis(100);
/// The speed assumed for a checkpoint until one has been timed.
const SLOW_DISK_BYTES_PER_SECOND: f64 = 100e6;

/// This process's signals and age.
#[derive(Clone)]
pub struct Signals {
    raised: Arc<AtomicBool>,
    born: Instant,
}

impl Signals {
    pub fn listen() -> Self {
        let raised = Arc::new(AtomicBool::new(false));
        // SIGXFSZ is only kept from killing, so that a write past a size limit gives an error.
        for (signal, flag) in
            [(SIGUSR1, &raised), (SIGTERM, &raised), (SIGINT, &raised), (SIGXFSZ, &Arc::default())]
        {
            signal_hook::flag::register(signal, Arc::clone(flag))
                .expect("these signals can be caught");
        }
        Self { raised, born: Instant::now() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    File = 1,
    WallTime = 2,
    Signal = 3,
    /// Another team has failed in a way that ends the job.
    Failure = 4,
}

impl Reason {
    fn from_code(code: u64) -> Option<Self> {
        [Self::File, Self::WallTime, Self::Signal, Self::Failure]
            .into_iter()
            .find(|&reason| reason as u64 == code)
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::File => "the STOP file",
            Self::WallTime => "the wall-time limit",
            Self::Signal => "a signal",
            Self::Failure => "a failure",
        }
    }
}

pub struct Watch {
    signals: Signals,
    alarm: Alarm,
    /// The STOP file, on the one rank that looks for it.
    file: Option<PathBuf>,
    next_look: Instant,
    /// What this rank has heard from outside its own clock.
    news: Option<Reason>,
    /// Until a job has got somewhere it ignores its deadline, or else the next would be no further.
    has_progressed: bool,
    /// In seconds of this process's age.
    deadline: f64,
    longest_step: f64,
    checkpoint_seconds: f64,
}

impl Watch {
    /// Collective over `world`, whose root alone asks Slurm.
    pub fn new(
        world: &Team,
        signals: Signals,
        file: PathBuf,
        minutes: Option<Positive>,
        checkpoint_bytes: f64,
    ) -> Self {
        let mut deadline = [minutes.map_or(f64::INFINITY, |minutes| 60.0 * *minutes)];
        if let Some(left) = world.is_root().then(slurm_seconds_left).flatten() {
            // Slurm's own clock is coarse, and the job script needs a moment to requeue.
            let margin = (0.1 * left).min(30.0);
            deadline[0] = deadline[0].min(signals.born.elapsed().as_secs_f64() + left - margin);
        }
        world.broadcast(&mut deadline);
        let checkpoint_seconds = checkpoint_bytes / SLOW_DISK_BYTES_PER_SECOND;
        Self {
            signals,
            alarm: Alarm::new(world),
            file: world.is_root().then_some(file),
            next_look: Instant::now(),
            news: None,
            has_progressed: false,
            deadline: deadline[0],
            longest_step: 0.0,
            checkpoint_seconds,
        }
    }

    /// Collective: why `team` should stop, if it should.
    pub fn reason_of(&mut self, team: &Team) -> Option<Reason> {
        self.reason_at(Instant::now(), team, false).0
    }

    /// The same, and in the same message whether any rank has a `wish`. Clocks and signals differ
    /// between ranks, so a team must agree on what they say.
    pub fn reason_at(&mut self, now: Instant, team: &Team, wish: bool) -> (Option<Reason>, bool) {
        let needed = 2.0 * (self.longest_step + self.checkpoint_seconds);
        let is_late = (now - self.signals.born).as_secs_f64() + needed > self.deadline;
        let own = self.listen(now).or((is_late && self.has_progressed).then_some(Reason::WallTime));
        let mut verdict = [own.map_or(0, |reason| reason as u64), wish.into()];
        team.max(&mut verdict);
        (Reason::from_code(verdict[0]), verdict[1] != 0)
    }

    /// Collective: waits for the `ranks` that are still at work, passing on any news, and gives all
    /// the gravest of their outcomes. An error here makes the others stop early.
    pub fn meet(&mut self, ranks: &Team, own: Result<Option<Reason>>) -> Result<Option<Reason>> {
        if own.is_err() {
            self.spread(Reason::Failure);
        }
        ranks.rest(|| _ = self.listen(Instant::now()));
        let mut code = [ranks.agree(own)?.map_or(0, |reason| reason as u64)];
        ranks.max(&mut code);
        Ok(Reason::from_code(code[0]))
    }

    pub fn note_progress(&mut self) {
        self.has_progressed = true;
    }

    pub fn note_step(&mut self, duration: Duration) {
        self.longest_step = self.longest_step.max(duration.as_secs_f64());
    }

    pub fn expect_checkpoint(&mut self, seconds: f64) {
        self.checkpoint_seconds = seconds;
    }

    fn listen(&mut self, now: Instant) -> Option<Reason> {
        if self.signals.raised.load(Ordering::Relaxed) {
            self.spread(Reason::Signal);
        }
        if now >= self.next_look {
            self.next_look = now + LOOK_EVERY;
            if let Some(file) = self.file.as_ref().filter(|file| file.exists()) {
                // At once, so that it stops no later job if this one is now killed.
                let _ = std::fs::remove_file(file);
                self.spread(Reason::File);
            }
            let heard = self.alarm.listen().and_then(|code| Reason::from_code(code.into()));
            self.news = self.news.or(heard);
        }
        self.news
    }

    fn spread(&mut self, reason: Reason) {
        self.news.get_or_insert(reason);
        self.alarm.raise(reason as u8);
    }
}

/// Slurm 23.02 and later export the job's end; earlier ones must be asked.
fn slurm_seconds_left() -> Option<f64> {
    if let Some(end) =
        std::env::var("SLURM_JOB_END_TIME").ok().and_then(|end| end.parse::<f64>().ok())
    {
        return Some(end - SystemTime::UNIX_EPOCH.elapsed().ok()?.as_secs_f64());
    }
    let job = std::env::var("SLURM_JOB_ID").ok()?;
    let answer =
        Command::new("squeue").args(["--noheader", "--format=%L", "--jobs", &job]).output().ok()?;
    seconds(String::from_utf8_lossy(&answer.stdout).lines().next()?.trim())
}

/// Reads Slurm's `[days-][hours:]minutes:seconds`.
fn seconds(text: &str) -> Option<f64> {
    let units = [1.0, 60.0, 3600.0, 86400.0];
    text.rsplit([':', '-'])
        .zip(units)
        .map(|(count, unit)| Some(f64::from(count.parse::<u32>().ok()?) * unit))
        .sum()
}

#[cfg(test)]
mod tests {
    #[test]
    fn slurm_durations_are_read() {
        let read = ["0:59", "1:02:03", "2-00:00:01", "UNLIMITED", ""].map(super::seconds);
        assert_eq!(read, [Some(59.0), Some(3723.0), Some(172_801.0), None, None]);
    }
}
