//! What the velocity and the scalars have in common.

use std::ops::Range;

use crate::random::Source;

/// The velocity or one scalar: fields that diffuse, and fluctuate, together.
pub struct Species {
    pub fields: Range<usize>,
    pub diffusivity: f64,
    /// The standard deviation, at equilibrium, of the real part of each free mode.
    pub deviation: f64,
    pub source: Source,
    /// exp(−diffusivity K_z² Δt/3) for each kz, for the Runge-Kutta step under way.
    pub decay_in_z: Vec<f64>,
}

impl Species {
    pub fn is_velocity(&self) -> bool {
        self.fields.start == 0
    }

    pub fn is_noisy(&self) -> bool {
        self.deviation * self.diffusivity > 0.0
    }
}
