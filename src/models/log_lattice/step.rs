//! One time step: Dormand-Prince without viscosity, then the viscous decay (section II D 1).

use super::case::{Case, Integrator};
use super::dormand_prince::{DormandPrince, step_factor};
use super::equation::{Equation, Viscosity};
use super::lattice::{Lattice, add_to, scale_sites};
use super::splitting::Splitting;
use super::viscosity::decay;
use crate::error::{Error, Result};
use crate::human;
use crate::models::Clock;
use crate::models::stability::rounded_down;
use crate::random::Source;
use crate::simd::Cx;

/// A step may pass the splitting's limit by this factor, so that a falling limit rejects few.
const LEEWAY: f64 = 1.25;
/// The largest relative error of a fixed step that draws no warning.
const TOLERATED_ERROR: f64 = 1e-3;

/// All that the next step depends on.
#[derive(Debug, Clone)]
pub struct State {
    pub velocity: Vec<Cx>,
    /// The kinematic viscosity of the last step.
    pub viscosity: f64,
    /// The first value of the conserved quantity. Each step aims at it, so errors cannot add up.
    pub invariant: f64,
    /// The step that the error control would take next.
    pub proposed_step: f64,
}

pub struct Stepper {
    pub equation: Equation,
    integrator: Integrator,
    /// Infinite for a fixed step.
    tolerance: f64,
    thermal_energy: f64,
    noise: Source,
    runge_kutta: DormandPrince,
    splitting: Splitting,
    has_warned: bool,
    next: Vec<Cx>,
}

impl Stepper {
    pub fn new(case: &Case, lattice: &Lattice, noise: Source, is_adaptive: bool) -> Self {
        Self {
            equation: Equation::new(case, lattice),
            integrator: case.time.integrator,
            tolerance: if is_adaptive { *case.time.tolerance } else { f64::INFINITY },
            thermal_energy: case.thermal_energy(),
            noise,
            runge_kutta: DormandPrince::new(lattice),
            splitting: Splitting::new(case, lattice),
            has_warned: false,
            next: lattice.zeros(),
        }
    }

    pub fn first_state(&mut self, lattice: &Lattice, velocity: Vec<Cx>) -> State {
        let invariant = match self.equation.viscosity {
            Viscosity::Fixed(_) => 0.0,
            Viscosity::Conserving(invariant) => invariant.of(lattice, &velocity),
        };
        let viscosity = self.equation.slope(lattice, &velocity, &mut self.next);
        State { velocity, viscosity, invariant, proposed_step: f64::MAX }
    }

    /// Tries ever shorter steps until one is good, and returns its size.
    pub fn advance(&mut self, lattice: &Lattice, state: &mut State, clock: &Clock) -> Result<f64> {
        const MOST_ATTEMPTS: usize = 100;
        let attempts = if self.tolerance.is_finite() { MOST_ATTEMPTS } else { 1 };
        for _ in 0..attempts {
            let step = clock.step_size(state.proposed_step);
            let outcome = match self.integrator {
                Integrator::Split => self.split_step(lattice, state, step),
                Integrator::Direct => self.direct_step(lattice, state, step),
            };
            let excess = self.excess(outcome.error);
            state.proposed_step = outcome.longest_step.min(step * step_factor(excess));
            let is_fixed = self.tolerance.is_infinite();
            if excess <= 1.0 && (is_fixed || step <= LEEWAY * outcome.longest_step) {
                if is_fixed {
                    self.watch(step, &outcome);
                }
                std::mem::swap(&mut state.velocity, &mut self.next);
                state.viscosity = outcome.viscosity;
                self.add_noise(lattice, state, step, clock.step);
                return Ok(step);
            }
        }
        Err(Error::blow_up("the velocity or the reversible viscosity is no longer finite"))
    }

    /// Warns, once, of a fixed step that is too long.
    fn watch(&mut self, step: f64, outcome: &Outcome) {
        let fault = if self.has_warned {
            return;
        } else if outcome.error > TOLERATED_ERROR {
            format!(
                "has a relative error of {}, and may gain energy",
                human::digits(outcome.error, 2)
            )
        } else if step > LEEWAY * outcome.longest_step {
            format!(
                "does not resolve the viscous decay, which needs {}",
                rounded_down(outcome.longest_step)
            )
        } else {
            return;
        };
        log::warn!(
            "time.step {fault}. For an adaptive step, remove it and set time.max_step = {step}"
        );
        self.has_warned = true;
    }

    fn split_step(&mut self, lattice: &Lattice, state: &State, step: f64) -> Outcome {
        let inviscid = |velocity: &[Cx], slope: &mut [Cx]| {
            self.equation.inviscid_slope(lattice, velocity, slope)
        };
        let error =
            self.runge_kutta.attempt(lattice, inviscid, step, &state.velocity, &mut self.next);
        let viscosity = match self.equation.viscosity {
            _ if self.excess(error) > 1.0 => return Outcome::rejected(error),
            Viscosity::Fixed(viscosity) => viscosity,
            Viscosity::Conserving(invariant) => {
                match invariant.exposure(lattice, &self.next, state.invariant) {
                    Some(exposure) => exposure / step,
                    None => return Outcome::rejected(f64::INFINITY),
                }
            }
        };
        let longest_step =
            self.splitting.longest_step(lattice, &state.velocity, &self.next, viscosity);
        scale_sites(&mut self.next, &decay(lattice, viscosity * step));
        Outcome { error, viscosity, longest_step }
    }

    fn direct_step(&mut self, lattice: &Lattice, state: &State, step: f64) -> Outcome {
        // The last stage is the new velocity, so this ends as its viscosity.
        let mut viscosity = 0.0;
        let whole = |velocity: &[Cx], slope: &mut [Cx]| {
            viscosity = self.equation.slope(lattice, velocity, slope)
        };
        let error = self.runge_kutta.attempt(lattice, whole, step, &state.velocity, &mut self.next);
        Outcome { error, viscosity, longest_step: f64::INFINITY }
    }

    /// The error over the tolerance.
    fn excess(&self, error: f64) -> f64 {
        if error.is_finite() { error / self.tolerance } else { f64::INFINITY }
    }

    /// Completes the decay to an exact Ornstein-Uhlenbeck step, which gives back the share of the
    /// thermal variance that the decay took. So equipartition holds for any step.
    fn add_noise(&self, lattice: &Lattice, state: &mut State, step: f64, number: u64) {
        if self.thermal_energy == 0.0 {
            return;
        }
        let share = |square: f64| -(-2.0 * state.viscosity * square * step).exp_m1();
        let deviations: Vec<f64> = lattice
            .squares
            .iter()
            .map(|&square| (0.5 * self.thermal_energy * share(square)).sqrt())
            .collect();
        let mut noise = lattice.white_noise(self.noise, number);
        scale_sites(&mut noise, &deviations);
        add_to(&mut state.velocity, &noise);
    }
}

struct Outcome {
    /// Dormand-Prince's estimate, relative to the field.
    error: f64,
    viscosity: f64,
    /// What the splitting allows.
    longest_step: f64,
}

impl Outcome {
    fn rejected(error: f64) -> Self {
        Self { error, viscosity: f64::NAN, longest_step: f64::INFINITY }
    }
}
