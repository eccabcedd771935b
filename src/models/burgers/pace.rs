//! How fast the line changes: what sets an adaptive step, and what a fixed one is checked against.

use std::f64::consts::{PI, TAU};

use super::case::Case;
use super::line::Line;
use crate::models::decay::{Decay, STEPS_IN_A_DECAY_TIME, Squares};
use crate::models::stability::Rates;

/// The largest of a few thousand cells, in standard deviations.
const THERMAL_PEAK: f64 = 4.0;
/// By how many more the largest in a long run may pass that, for a moment and without harm.
const THERMAL_OUTLIER: f64 = 2.0;
/// A formula's largest value is sought at no more places.
const MOST_SAMPLES: usize = 1 << 14;

impl Case {
    fn rates(&self, speed: f64) -> Rates {
        Rates {
            crossing: self.fluid.advection.abs() * speed / self.spacing(),
            viscous: *self.fluid.viscosity / self.spacing().powi(2),
        }
    }

    /// From the formula of the start, the ends and the noise.
    pub fn predicted_rates(&self) -> Rates {
        let count = self.cells().min(MOST_SAMPLES);
        let point = move |at: usize| [(at as f64 + 0.5) * self.length() / count as f64, 0.0, 0.0];
        let formulas = self.initial.velocity.iter().flatten();
        let given =
            formulas.flat_map(|formula| (0..count).map(move |at| formula.evaluate(point(at))));
        let speeds = given.chain(self.ends().unwrap_or_default()).filter(|speed| speed.is_finite());
        self.rates(
            speeds.fold(0.0, |most: f64, u| most.max(u.abs()))
                + THERMAL_PEAK * self.thermal_speed(),
        )
    }
}

impl Line {
    pub fn measured_rates(&self) -> Rates {
        self.case.rates((self.fastest() - THERMAL_OUTLIER * self.case.thermal_speed()).max(0.0))
    }

    /// The step for a CFL number of 1. Noise may raise any cell to the thermal speed at once.
    pub fn step_limit(&self) -> f64 {
        let case = &self.case;
        let speed = self.fastest().max(case.thermal_speed());
        let crossing_time = case.spacing() / (case.fluid.advection.abs() * speed);
        let longest_wave = if case.ends().is_some() { PI } else { TAU } / case.length();
        let slowest = *case.fluid.viscosity * longest_wave.powi(2);
        crossing_time.min((STEPS_IN_A_DECAY_TIME * self.decay_rate().max(slowest)).recip())
    }

    /// Of the departure from the mean, or from the straight line between fixed ends.
    pub fn decay_rate(&self) -> f64 {
        let (case, cells) = (&self.case, self.cells());
        let count = cells.len() as f64;
        let [left, right] = case.ends().unwrap_or_else(|| [cells.iter().sum::<f64>() / count; 2]);
        let rise = (right - left) / (count + 1.0);
        let departures = cells.iter().zip(1..).map(|(u, at)| u - left - rise * f64::from(at));
        let slopes = self.gradients().map(|slope| slope - rise / case.spacing());
        let field = Squares {
            value: departures.map(|u| u * u).sum::<f64>() / count,
            gradient: slopes.map(|slope| slope * slope).sum::<f64>() / count,
        };
        let variance = case.thermal_speed().powi(2);
        let equilibrium =
            Squares { value: variance, gradient: 2.0 * variance / case.spacing().powi(2) };
        let decay = Decay { diffusivity: *case.fluid.viscosity, equilibrium, freedom: count - 1.0 };
        decay.rate(field, left * left + right * right)
    }
}
