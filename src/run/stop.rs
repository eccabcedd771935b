//! Reasons to stop early with a checkpoint: a signal, a STOP file, or the wall-time limit.

use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant, SystemTime};

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};

use crate::case::Positive;
use crate::parallel::Team;

/// The STOP file is looked for no more often than this, to spare the file system.
const LOOK_EVERY: Duration = Duration::from_millis(250);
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
}

impl Reason {
    pub fn from_code(code: u64) -> Option<Self> {
        [Self::File, Self::WallTime, Self::Signal].into_iter().find(|&reason| reason as u64 == code)
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::File => "the STOP file",
            Self::WallTime => "the wall-time limit",
            Self::Signal => "a signal",
        }
    }
}

pub struct Watch {
    signals: Signals,
    file: PathBuf,
    next_look: Instant,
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
            file,
            next_look: Instant::now(),
            deadline: deadline[0],
            longest_step: 0.0,
            checkpoint_seconds,
        }
    }

    /// This rank's own reason to stop, if it has one.
    pub fn reason(&mut self, now: Instant, looks_for_file: bool) -> Option<Reason> {
        let needed = 2.0 * (self.longest_step + self.checkpoint_seconds);
        if self.signals.raised.load(Ordering::Relaxed) {
            Some(Reason::Signal)
        } else if (now - self.signals.born).as_secs_f64() + needed > self.deadline {
            Some(Reason::WallTime)
        } else if looks_for_file && now >= self.next_look {
            self.next_look = now + LOOK_EVERY;
            self.file.exists().then_some(Reason::File)
        } else {
            None
        }
    }

    /// Passes a signal on to the other teams of the job, through the STOP file.
    pub fn relay(&self) {
        if self.signals.raised.swap(false, Ordering::Relaxed) {
            let _ = std::fs::write(&self.file, "");
        }
    }

    pub fn note_step(&mut self, duration: Duration) {
        self.longest_step = self.longest_step.max(duration.as_secs_f64());
    }

    pub fn note_checkpoint(&mut self, duration: Duration) {
        self.checkpoint_seconds = duration.as_secs_f64();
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
