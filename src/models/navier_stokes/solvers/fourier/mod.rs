//! The solver whose state is Fourier modes, so that each Stokes solve is a multiplication.

pub mod modes;
pub mod noise;
pub mod operators;
pub mod reversible;
pub mod stages;
pub mod thermostat;
