//! Navier-Stokes on logarithmic lattices, with a fixed or a reversible viscosity.
//!
//! Costa, Barral and Dubrulle, Phys. Rev. E 107, 065106 (2023), whose equation numbers are used
//! throughout. See docs/log-lattice.md.

mod access;
mod advection;
mod archive;
mod case;
mod convolution;
mod dormand_prince;
mod equation;
mod flow;
mod initial;
mod lattice;
mod legend;
mod scaling;
mod settings;
mod shells;
mod spacing;
mod splitting;
mod step;
mod viscosity;

pub use case::Case;

#[cfg(test)]
mod tests;
