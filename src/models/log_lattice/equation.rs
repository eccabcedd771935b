//! The right-hand side of ∂u/∂t = N(u) + P f − ν k² u (equation 7).

use rustfft::num_complex::Complex64;

use super::advection::Advection;
use super::case::{Case, Forcing};
use super::lattice::{Lattice, add_to, scale_sites};
use crate::models::fluid::Conserved;
use crate::simd::Cx;

pub struct Equation {
    pub advection: Advection,
    /// P f.
    pub force: Vec<Cx>,
    pub viscosity: Viscosity,
}

#[derive(Debug, Clone, Copy)]
pub enum Viscosity {
    /// Kinematic.
    Fixed(f64),
    Conserving(Conserved),
}

impl Equation {
    pub fn new(case: &Case, lattice: &Lattice) -> Self {
        let fixed =
            Viscosity::Fixed(*case.fluid.viscosity.unwrap_or_default() / *case.fluid.density);
        Self {
            advection: Advection::new(lattice),
            force: case
                .forcing()
                .map_or_else(|| lattice.zeros(), |forcing| band_force(lattice, &forcing)),
            viscosity: case.fluid.conserve.map_or(fixed, Viscosity::Conserving),
        }
    }

    /// N + P f (equation 12).
    pub fn inviscid_slope(&mut self, lattice: &Lattice, velocity: &[Cx], slope: &mut [Cx]) {
        self.advection.evaluate(lattice, velocity, slope);
        add_to(slope, &self.force);
    }

    /// The whole right-hand side. Returns the ν in it, by equation 3 or 4 if that is reversible.
    pub fn slope(&mut self, lattice: &Lattice, velocity: &[Cx], slope: &mut [Cx]) -> f64 {
        self.inviscid_slope(lattice, velocity, slope);
        let viscosity = match self.viscosity {
            Viscosity::Fixed(viscosity) => viscosity,
            Viscosity::Conserving(invariant) => invariant.viscosity(lattice, velocity, slope),
        };
        let rates: Vec<f64> = lattice.squares.iter().map(|square| -viscosity * square).collect();
        let mut friction = velocity.to_vec();
        scale_sites(&mut friction, &rates);
        add_to(slope, &friction);
        viscosity
    }
}

/// Equation 14: f = (f₀, f₀, 0) on each mode of the band, then projected.
fn band_force(lattice: &Lattice, forcing: &Forcing) -> Vec<Cx> {
    let mut force = lattice.field(|mode| {
        let amplitude =
            if forcing.holds(lattice.squares[mode.site]) { forcing.amplitude() } else { 0.0 };
        [amplitude, amplitude, 0.0].map(Complex64::from)
    });
    lattice.project(&mut force);
    force
}
