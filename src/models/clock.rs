//! Where a run is in time, and how long its next step may be.

use crate::case::{Shared, Time, Units};
use crate::error::{Error, Result};
use crate::human;
use crate::storage::{Reader, Writer};

/// A time within this fraction of a step of the end is the end.
const SLACK: f64 = 1e-6;

/// The warning for a `time.max_step` that a fixed step overrides.
pub fn overridden_limit(time: &Time) -> Option<String> {
    let (step, most) = time.step.zip(time.max_step).filter(|(step, most)| step > most)?;
    Some(format!(
        "time.max_step limits only an adaptive step, so every step is {}. To honour it, set \
         time.step = {}",
        *step, *most
    ))
}

#[derive(Debug, Clone, Copy)]
pub struct Clock {
    /// The number of steps taken, which keys the next step's random numbers.
    pub step: u64,
    pub time: f64,
    /// The step and time from which fixed steps are counted, so that rounding does not add up.
    origin: (u64, f64),
    settings: Time,
    average_from: f64,
    /// That of time, with a space before it, where the case names its units.
    unit: &'static str,
}

impl Clock {
    pub fn new(shared: &Shared) -> Self {
        let average_from = *shared.output.average_from;
        let unit = if shared.units.and_then(Units::length).is_some() { " s" } else { "" };
        Self { step: 0, time: 0.0, origin: (0, 0.0), settings: shared.time, average_from, unit }
    }

    /// A `time` of this run for people, to so many `digits`.
    pub fn show(&self, time: f64, digits: usize) -> String {
        human::digits(time, digits) + self.unit
    }

    /// The size of the next step: `time.step` if that is given, or else the model's own `limit`
    /// held to `time.max_step`. The last step is shortened to land on `time.end`.
    pub fn step_size(&self, limit: f64) -> f64 {
        let Time { step, max_step, end, .. } = self.settings;
        let size =
            step.map_or(limit.min(max_step.map_or(f64::INFINITY, |most| *most)), |step| *step);
        match end.map(|end| *end - self.time) {
            Some(left) if left > 0.0 && left < size * (1.0 - SLACK) => left,
            _ => size,
        }
    }

    /// Records a step of the given size.
    pub fn tick(&mut self, size: f64) -> Result<()> {
        if !(size.is_finite() && size > 1e-15 * self.time) {
            return Err(Error::blow_up(format!("the step has become {}", human::number(size))));
        }
        self.step += 1;
        let is_regular = self.settings.step.is_some_and(|step| *step == size);
        if is_regular {
            self.time = self.origin.1 + (self.step - self.origin.0) as f64 * size;
            return Ok(());
        }
        self.time += size;
        if let Some(end) = self.settings.end.filter(|end| (end.0 - self.time).abs() <= SLACK * size)
        {
            self.time = *end;
        }
        self.origin = (self.step, self.time);
        Ok(())
    }

    pub fn is_finished(&self) -> bool {
        let Time { step, steps, end, .. } = self.settings;
        let slack = step.map_or(0.0, |step| SLACK * *step);
        steps.is_some_and(|steps| self.step >= steps)
            || end.is_some_and(|end| self.time >= *end - slack)
    }

    /// Whether the run has already gone further than the case now asks.
    pub fn is_past_the_end(&self) -> bool {
        let Time { steps, end, .. } = self.settings;
        steps.is_some_and(|steps| self.step > steps)
            || end.is_some_and(|end| self.time > *end * (1.0 + SLACK))
    }

    /// Whether `output.average_from` has been reached.
    pub fn is_averaging(&self) -> bool {
        self.counts_in_averages(self.time)
    }

    pub fn counts_in_averages(&self, time: f64) -> bool {
        time >= self.average_from * (1.0 - 1e-12)
    }

    /// How much of the run is done, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        let by_steps = self.settings.steps.map(|steps| self.step as f64 / steps as f64);
        by_steps.or(self.settings.end.map(|end| self.time / *end)).map_or(1.0, |done| done.min(1.0))
    }

    pub fn save(&self, file: &mut Writer) -> Result<()> {
        file.attribute("step", self.step as i64)?;
        file.attribute("time", self.time)?;
        file.list("run/steps", &[self.step, self.origin.0])?;
        file.list("run/times", &[self.time, self.origin.1])
    }

    pub fn restore(&mut self, file: &Reader) -> Result<()> {
        let (mut steps, mut times) = ([0; 2], [0.0; 2]);
        file.fill("run/steps", &mut steps)?;
        file.fill("run/times", &mut times)?;
        (self.step, self.time, self.origin) = (steps[0], times[0], (steps[1], times[1]));
        Ok(())
    }
}

impl std::fmt::Display for Clock {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "step {}, t = {}", self.step, self.show(self.time, 10))
    }
}
