//! The periodic staggered grid, spread over ranks, and its Fourier transform.
//!
//! A real field is f[x] = Σ f̂[k] exp(i k·x), with x counted in whole cells. It has three forms:
//!
//! - In real space a rank holds all x, a range of y and a range of z. It never stores that whole:
//!   planes of constant z stream through a [`Window`] of their neighbours.
//! - Between the two, transformed in x and y, the planes rest in the `Transpose`.
//! - In Fourier space a rank holds [`Column`]s: four kx side by side, one ky, and every kz.

mod columns;
mod fft;
pub mod floors;
mod geometry;
mod layout;
mod planes;
mod process_grid;
mod rows;
mod stopwatch;
mod symbols;
mod transform;
mod transpose;
mod window;

pub use columns::{Column, Pass};
pub use geometry::{Axis, Grid};
pub use layout::Layout;
pub use process_grid::{choose_process_grid, imbalance, sweep_traffic, transform_bytes};
pub use stopwatch::Phase;
pub use symbols::{Symbols, Wave};
pub use transform::Transform;
pub use window::{Line, Window};

#[cfg(test)]
mod tests;
