//! A bar on a terminal; in a batch log, lines that grow rarer, down to one a minute.

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::human;
use crate::models::Clock;

pub struct Progress {
    is_shown: bool,
    bar: Option<ProgressBar>,
    /// The runs that this rank will work through, and how many it has.
    runs: usize,
    runs_done: usize,
    /// The moment and the fraction done when stepping began.
    start: Option<(Instant, f64)>,
    steps: u64,
    next_report: Duration,
}

impl Progress {
    /// For a rank that will work through `runs`. It is shown where the log's notices are, which is
    /// on the job's coordinator alone.
    pub fn new(runs: usize) -> Self {
        let is_shown = log::log_enabled!(log::Level::Info);
        let bar = (is_shown && reaches_a_terminal()).then(|| {
            let target = ProgressDrawTarget::term_like(Box::new(console::Term::stderr()));
            let style = ProgressStyle::with_template("[{bar:12}] {msg}").expect("a valid template");
            ProgressBar::with_draw_target(Some(1000), target)
                .with_style(style.progress_chars("=> "))
        });
        Self {
            is_shown,
            bar,
            runs,
            runs_done: 0,
            start: None,
            steps: 0,
            next_report: Duration::ZERO,
        }
    }

    pub fn next_run(&mut self) {
        self.runs_done += 1;
    }

    /// Call after every step.
    pub fn update(&mut self, clock: &Clock, now: Instant) {
        if !self.is_shown {
            return;
        }
        let done = (self.runs_done as f64 + clock.fraction()) / self.runs as f64;
        let Some((started, done_before)) = self.start else {
            self.start = Some((now, done));
            return;
        };
        self.steps += 1;
        let elapsed = now - started;
        if elapsed < self.next_report {
            return;
        }
        let rate = self.steps as f64 / elapsed.as_secs_f64();
        let left = clock_time(elapsed.as_secs_f64() * (1.0 - done) / (done - done_before));
        let (percent, step, time) = (100.0 * done, clock.step, clock.show(clock.time, 4));
        let rate = human::number(rate);
        let line = format!("{percent:3.0}%  step {step}  t = {time}  {rate} steps/s  {left} left");
        if let Some(bar) = &self.bar {
            bar.set_position((1000.0 * done) as u64);
            bar.set_message(line);
            self.next_report = elapsed + Duration::from_millis(200);
        } else {
            // A log that cannot be written is no reason to lose the run.
            let _ = writeln!(std::io::stderr(), "{line}");
            self.next_report =
                elapsed + (elapsed / 2).clamp(Duration::from_secs(5), Duration::from_secs(60));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// Open MPI gives a rank a pipe for its messages, and copies them to `mpirun`'s own standard error.
fn reaches_a_terminal() -> bool {
    let launchers = format!("/proc/{}/fd/2", std::os::unix::process::parent_id());
    let piped_to_one =
        || std::fs::read_link(launchers).is_ok_and(|target| target.starts_with("/dev/pts"));
    std::io::stderr().is_terminal()
        || (std::env::var_os("OMPI_COMM_WORLD_RANK").is_some() && piped_to_one())
}

fn clock_time(seconds: f64) -> String {
    let seconds = seconds.round() as u64;
    format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
