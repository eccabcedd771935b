//! Where a step's time goes. It costs nothing until it is first read.

use std::time::Instant;

#[derive(Debug, Clone, Copy)]
pub enum Phase {
    TransformX,
    TransformY,
    TransformZ,
    Stencils,
    Noise,
    Solve,
    Carries,
    Exchange,
}

const NAMES: [&str; 8] = [
    "x transforms",
    "y transforms",
    "z transforms",
    "stencils",
    "noise",
    "solve",
    "carries",
    "exchange and waiting",
];

#[derive(Default)]
pub struct Stopwatch {
    last_lap: Option<Instant>,
    seconds: [f64; NAMES.len()],
}

impl Stopwatch {
    /// Counts the time since the last lap as `phase`.
    #[inline]
    pub fn lap(&mut self, phase: Phase) {
        if let Some(last) = &mut self.last_lap {
            let now = Instant::now();
            self.seconds[phase as usize] += (now - std::mem::replace(last, now)).as_secs_f64();
        }
    }

    pub fn read(&mut self) -> Vec<(String, f64)> {
        self.last_lap = Some(Instant::now());
        NAMES.into_iter().map(String::from).zip(self.seconds).collect()
    }
}
