//! Ornstein-Uhlenbeck amplitudes of unit variance, as a function of time alone.
//!
//! The process is sampled exactly at knots T/64 apart and held between them, and a step uses its
//! mean over that step. So the force does the right work whether the step is short or long against
//! T, and runs with other steps, grids or noise feel the same history.

use crate::error::{Error, Result};
use crate::human;
use crate::random::Source;
use crate::storage::{Reader, Writer};

const KNOTS_PER_TIME_SCALE: f64 = 64.0;
pub const MOST_TIME_SCALES_IN_A_STEP: f64 = 1e4;

pub struct OrnsteinUhlenbeck {
    pub values: Vec<f64>,
    /// The last knot's number, and the fraction of the way to the next.
    position: [f64; 2],
    interval: f64,
    source: Source,
    kicks: Vec<f64>,
}

impl OrnsteinUhlenbeck {
    /// Starts in the stationary state.
    pub fn new(count: usize, time_scale: f64, source: Source) -> Self {
        let mut values = vec![0.0; count];
        source.normals(0, 0, &mut values);
        Self {
            values,
            position: [0.0; 2],
            interval: time_scale / KNOTS_PER_TIME_SCALE,
            source,
            kicks: vec![0.0; count],
        }
    }

    /// Moves on by `size`; `mean` becomes the mean on the way.
    pub fn advance(&mut self, size: f64, mean: &mut [f64]) -> Result<()> {
        let intervals = size / self.interval;
        if !(..=1.001 * MOST_TIME_SCALES_IN_A_STEP * KNOTS_PER_TIME_SCALE).contains(&intervals) {
            return Err(Error::Run(format!(
                "a step of {} is too long against forcing.time_scale. Set time.max_step",
                human::number(size)
            )));
        }
        self.walk(intervals, mean);
        Ok(())
    }

    fn walk(&mut self, intervals: f64, mean: &mut [f64]) {
        let memory = (-KNOTS_PER_TIME_SCALE.recip()).exp();
        let ([knot, fraction], mut left) = (&mut self.position, intervals);
        mean.fill(0.0);
        loop {
            let (to_next_knot, held) = (1.0 - *fraction, left.min(1.0 - *fraction));
            mean.iter_mut()
                .zip(&self.values)
                .for_each(|(mean, value)| *mean += value * (held / intervals));
            if left < to_next_knot {
                *fraction += left;
                return;
            }
            (*knot, *fraction, left) = (*knot + 1.0, 0.0, left - held);
            self.source.normals(*knot as u64, 0, &mut self.kicks);
            for (value, kick) in self.values.iter_mut().zip(&self.kicks) {
                *value = memory * *value + (1.0 - memory * memory).sqrt() * kick;
            }
        }
    }

    pub fn save(&self, file: &mut Writer) -> Result<()> {
        file.list("forcing/amplitudes", &self.values)?;
        file.list("forcing/position", &self.position)
    }

    pub fn restore(&mut self, file: &Reader) -> Result<()> {
        if file.shape("forcing/amplitudes").is_ok_and(|shape| shape == [self.values.len()]) {
            file.fill("forcing/amplitudes", &mut self.values)?;
            file.fill("forcing/position", &mut self.position)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Seeds, Stream};

    const COUNT: usize = 100_000;

    fn process() -> OrnsteinUhlenbeck {
        OrnsteinUhlenbeck::new(COUNT, 0.1, Seeds::default().stream(Stream::Forcing))
    }

    fn covariance(first: &[f64], second: &[f64]) -> f64 {
        first.iter().zip(second).map(|(a, b)| a * b).sum::<f64>() / COUNT as f64
    }

    #[test]
    fn the_variance_and_correlation_time_are_those_asked_for() {
        let (mut process, mut mean) = (process(), vec![0.0; COUNT]);
        let (first, tolerance) = (process.values.clone(), 4.0 * (2.0 / COUNT as f64).sqrt());
        for step in 1..=8 {
            process.advance(0.025_000_001, &mut mean).unwrap();
            assert!((covariance(&process.values, &process.values) - 1.0).abs() < tolerance);
            assert!(
                (covariance(&first, &process.values) - (-0.25 * f64::from(step)).exp()).abs()
                    < tolerance
            );
        }
    }

    #[test]
    fn a_long_step_gets_the_variance_of_the_true_integral() {
        let (mut mean, ratio) = (vec![0.0; COUNT], 10.0_f64);
        process().advance(0.1 * ratio, &mut mean).unwrap();
        let expected = 2.0 * (ratio - 1.0 + (-ratio).exp()) / ratio.powi(2);
        assert!(
            (covariance(&mean, &mean) / expected - 1.0).abs() < 4.0 * (2.0 / COUNT as f64).sqrt()
        );
    }

    #[test]
    fn the_history_does_not_depend_on_the_step() {
        let (mut coarse, mut fine, mut mean) = (process(), process(), vec![0.0; COUNT]);
        coarse.advance(0.033, &mut mean).unwrap();
        (0..33).for_each(|_| fine.advance(0.001, &mut mean).unwrap());
        assert_eq!(coarse.values, fine.values);
    }
}
