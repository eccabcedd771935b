//! How fast and how turbulent a flow will be, where its case says enough to tell.

use super::{Case, ForcingKind, Integrator, Start};
use crate::case::Time;
use crate::models::navier_stokes::forces::{Couplings, Forcing};
use crate::models::stability::{Order, Rates, Stability};
use crate::random::{Seeds, Stream};

/// The places at which a formula's largest speed is sought.
const SAMPLES: usize = 4096;

#[derive(Debug, Clone, Copy, Default)]
pub struct Prediction {
    /// The largest Σ|u_a|.
    pub speed: f64,
    pub dissipation: f64,
}

impl Case {
    pub fn predict(&self) -> Prediction {
        let (start, forced) = (self.predict_start(), self.predict_forced());
        let drift: f64 = self.initial.mean_velocity.iter().flatten().map(|speed| speed.abs()).sum();
        Prediction {
            speed: start.speed.max(forced.map_or(0.0, |forced| forced.speed)) + drift,
            dissipation: forced.unwrap_or(start).dissipation,
        }
    }

    /// The force, as it is before any run.
    pub fn force(&self) -> Forcing {
        Forcing::new(self, Seeds::default().stream(Stream::Forcing))
    }

    /// The watch on a run's CFL number, and the rates that are predicted for it.
    pub fn stability(&self, time: Time) -> (Stability, Rates) {
        self.stability_above(0.0, time)
    }

    /// The same for a flow whose crossing rate is known to reach `least`.
    pub fn stability_above(&self, least: f64, time: Time) -> (Stability, Rates) {
        let is_heun = self.time.integrator == Integrator::CrankNicolson;
        let rates = self.rates(least.max(self.predict().speed * self.turning_rate()));
        (Stability::new(if is_heun { Order::Second } else { Order::Third }, time, rates), rates)
    }

    /// The field that diffuses least is the first to gain. A reversible viscosity takes back
    /// whatever the velocity gains. Inertial and internal waves turn on top of the `crossing`.
    pub fn rates(&self, crossing: f64) -> Rates {
        let viscosity = self.fluid.conserve.map_or(self.viscosity(), |_| f64::INFINITY);
        let least = self.scalars.iter().map(|scalar| *scalar.diffusivity).fold(viscosity, f64::min);
        // The bound on Heun's method is C³ ≤ 27ν/(2UΔ) under differences, and 8νk_max/U without.
        let margin = if self.is_spectral() { 16.0 / 27.0 } else { 1.0 };
        Rates {
            crossing: crossing + Couplings::new(self).frequency(),
            viscous: margin * least * self.turning_rate().powi(2),
        }
    }

    /// 1/Δ for the staggered scheme, and k_max for the spectral one, along the finest axis.
    pub fn turning_rate(&self) -> f64 {
        self.grid().turning_rates().into_iter().fold(0.0, f64::max)
    }

    fn predict_start(&self) -> Prediction {
        let (initial, grid) = (&self.initial, self.grid());
        match initial.kind {
            Start::Spectrum => self.turbulence(initial.energy.map_or(1.0, |energy| *energy)),
            Start::TaylorGreen => {
                let amplitude = initial.amplitude.unwrap_or(1.0).abs();
                Prediction {
                    speed: 2.0 * amplitude,
                    ..self.turbulence(amplitude * amplitude / 8.0)
                }
            }
            _ => {
                let speed = |sample: usize| -> f64 {
                    let shares =
                        [2f64, 3.0, 5.0].map(|prime| (sample as f64 * prime.sqrt()).fract());
                    let point = [0, 1, 2].map(|axis| shares[axis] * grid.length[axis]);
                    initial.velocity.iter().flatten().map(|part| part.evaluate(point).abs()).sum()
                };
                let given = (1..=SAMPLES).map(speed).filter(|speed| speed.is_finite());
                let speed = given.fold(0.0, f64::max) + 6.5 * self.thermal_speed(grid);
                Prediction { speed, dissipation: 0.0 }
            }
        }
    }

    /// The steady state under a random force, or one of constant power.
    fn predict_forced(&self) -> Option<Prediction> {
        let banded = self.forcing.as_ref().filter(|forcing| forcing.kind == ForcingKind::Band);
        if let Some(([low, _], power)) = banded.and_then(|forcing| forcing.band.zip(forcing.power))
        {
            let size = self.size().min(std::f64::consts::TAU / *low);
            let energy = 0.6 * (*power * size).powf(2.0 / 3.0);
            return Some(Prediction { dissipation: *power, ..self.turbulence(energy) });
        }
        let forcing = self
            .forcing
            .as_ref()
            .filter(|forcing| forcing.kind == ForcingKind::OrnsteinUhlenbeck)?;
        let (grid, time_scale) = (self.grid(), *forcing.time_scale?);
        // The solenoidal part of a brief force feeds ⟨|a|²⟩T; a lasting one feeds less.
        let brief = self.force().mean_square() * (1.0 - 1.0 / grid.dimensions as f64) * time_scale;
        let turnovers = |power: f64| time_scale * (power * grid.fundamental().powi(2)).cbrt();
        let power = (0..20).fold(brief, |power, _| brief / turnovers(power).hypot(1.0));
        (power > 0.0).then(|| self.turbulence(0.6 * (power * self.size()).powf(2.0 / 3.0)))
    }

    /// The largest Σ|u_a| in turbulence is near 6.5 r.m.s. components; energy and dissipation are
    /// related by E ≈ 0.6 (εL)^⅔. Both are fitted to forced runs of case 1 and case 2.
    fn turbulence(&self, energy: f64) -> Prediction {
        Prediction {
            speed: 6.5 * (2.0 * energy / self.grid.cells.len() as f64).sqrt(),
            dissipation: (energy / 0.6).powf(1.5) / self.size(),
        }
    }

    fn size(&self) -> f64 {
        std::f64::consts::TAU / self.grid().fundamental()
    }
}
