//! The nonlinear solve of one step, and its linear algebra.

pub mod newton;
pub mod sparse;
pub mod vectors;
