//! The Stokes solvers.

pub mod fourier;
