//! The size of an adaptive step, and the warnings about a step that is too long or too coarsely
//! rounded.

use super::case::{Case, Integrator};
use super::diagnostics::DecayMeter;
use super::flow::Flow;
use super::modes::square;
use crate::case::Time;
use crate::error::Result;
use crate::models::Clock;
use crate::models::decay::{self, STEPS_IN_A_DECAY_TIME};
use crate::models::stability::Stability;
use crate::storage::{Reader, Writer};

/// Measuring the decay rate takes a sweep. While it is this many times too slow to limit the step,
/// it is measured only once in so many steps, in which it cannot catch up.
const MARGIN: f64 = 4.0;
const STEPS_BETWEEN_MEASURES: u64 = 16;
const DECAY_IS_CLOSE: &str = "decay_is_close";

/// When an adaptive step measures how fast diffusion changes the fields.
#[derive(Default)]
pub struct DecayWatch {
    is_far: bool,
}

impl DecayWatch {
    pub fn is_due(&self, clock: &Clock) -> bool {
        !self.is_far || clock.step.is_multiple_of(STEPS_BETWEEN_MEASURES)
    }

    /// The rate that limits a step, given the fastest of the `others`.
    pub fn fastest(&mut self, others: f64, decay_rate: f64) -> f64 {
        let decay = STEPS_IN_A_DECAY_TIME * decay_rate;
        self.is_far = MARGIN * decay <= others;
        others.max(decay)
    }

    pub fn save(&self, file: &mut Writer) -> Result<()> {
        file.list(DECAY_IS_CLOSE, &[u64::from(!self.is_far)])
    }

    pub fn restore(&mut self, file: &Reader) -> Result<()> {
        self.is_far = file.has(DECAY_IS_CLOSE) && file.list::<u64>(DECAY_IS_CLOSE)? == [0];
        Ok(())
    }
}

pub struct Pace {
    time: Time,
    pub stability: Stability,
    pub meter: DecayMeter,
    /// `rk3` solves diffusion exactly, and the others by Crank-Nicolson.
    is_implicit: bool,
    watch: DecayWatch,
}

impl Pace {
    pub fn new(case: &Case, time: Time) -> Self {
        Self {
            time,
            stability: case.stability(time).0,
            meter: DecayMeter::new(case),
            is_implicit: case.time.integrator != Integrator::Rk3,
            watch: DecayWatch::default(),
        }
    }

    pub fn is_adaptive(&self) -> bool {
        self.time.cfl.is_some()
    }

    /// Drops what is known of the fields, since they have been replaced.
    pub fn forget(&mut self) {
        self.watch = DecayWatch::default();
    }

    pub fn save(&self, file: &mut Writer) -> Result<()> {
        if self.is_adaptive() { self.watch.save(file) } else { Ok(()) }
    }

    pub fn restore(&mut self, file: &Reader) -> Result<()> {
        self.watch.restore(file)
    }
}

impl Flow {
    /// The rate at which diffusion or buoyancy changes any field, or 0 where that is known not to
    /// matter.
    pub fn limiting_decay_rate(&mut self, clock: &Clock) -> f64 {
        let pace = &self.pace;
        let is_due = pace.watch.is_due(clock);
        let is_implicit = pace.is_implicit;
        if !(pace.is_adaptive() && is_due && (is_implicit || self.forcing.couplings.is_buoyant())) {
            return 0.0;
        }
        let decay_rate = self.decay_rate();
        self.buoyancy_frequency().max(if is_implicit { decay_rate } else { 0.0 })
    }

    /// The CFL step. A flow near rest has none, so the step is also held to the time in which the
    /// force or the noise would make it cross a cell, and to a share of each viscous time and of
    /// the period of an inertial or internal wave.
    pub fn step_limit(&mut self, crossing_rate: f64, decay_rate: f64) -> f64 {
        let spacing = self.grid.turning_rates().into_iter().fold(0.0, f64::max).recip();
        let frequency = self.forcing.couplings.frequency();
        let diffusivity =
            self.species.iter().map(|species| species.diffusivity).fold(0.0, f64::max);
        let rates = [
            crossing_rate + frequency,
            STEPS_IN_A_DECAY_TIME * frequency,
            self.forcing.starting_rate(spacing),
            self.case.thermal_speed(self.grid) / spacing,
            10.0 * diffusivity * self.grid.fundamental().powi(2),
        ];
        let others = rates.into_iter().fold(f64::MIN_POSITIVE, f64::max);
        self.pace.time.cfl.map_or(f64::INFINITY, |cfl| *cfl)
            / self.pace.watch.fastest(others, decay_rate)
    }

    /// Warns if mixed precision's round-off will show in a start that no plan could foresee.
    pub fn check_round_off(&mut self) {
        let time = self.pace.time;
        if self.case.is_mixed() && self.case.predicted_round_off_warnings(time).is_empty() {
            let [mean_square] = self.sum_over_modes(self.velocity_fields(), |state, wave| {
                [square(state.velocity(wave))]
            });
            for warning in self.case.round_off_warnings(mean_square, time) {
                log::warn!("{warning}");
            }
        }
    }

    /// Warns if a fixed step is too long for the decay of the start.
    pub fn check_first_step(&mut self) {
        if let Some(step) = self.pace.time.step.filter(|_| self.pace.is_implicit)
            && let Some(warning) = decay::warning(self.decay_rate(), *step)
        {
            log::warn!("{warning}");
        }
    }
}
