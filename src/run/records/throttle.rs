//! How often to do what is only for the eyes of those who watch a run.

use std::time::{Duration, Instant};

use crate::error::Result;

const LEAST_WAIT: Duration = Duration::from_secs(1);

/// Lets a task take at most 1% of the time.
pub struct Throttle {
    next: Instant,
}

impl Throttle {
    pub fn start() -> Self {
        Self { next: Instant::now() + LEAST_WAIT }
    }

    pub fn if_due(&mut self, task: impl FnOnce() -> Result<()>) -> Result<()> {
        let started = Instant::now();
        if started >= self.next {
            task()?;
            self.next = started + (100 * started.elapsed()).max(LEAST_WAIT);
        }
        Ok(())
    }
}
