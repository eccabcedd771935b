//! Leith's diffusion of energy among wavenumbers, ∂E/∂t = −∂Π/∂k − 2νk²E, with a fixed or a
//! reversible viscosity. The flux Π is that of `statistics::LeithGeometry`. See docs/leith.md.

mod cascade;
mod cells;
mod settings;
mod step;

pub use settings::Case;

#[cfg(test)]
mod tests;
