//! The grid, spread over hosts and ranks, and its Fourier transform.
//!
//! A real field is f[x] = Σ f̂[k] exp(i k·x), with x counted in whole cells. Each host holds a slab
//! of the last axis, which is called z here though it is y in a plane. A field has three forms:
//!
//! - It rests in the host's `Store`, transformed in x, and during a solve also in y.
//! - In real space it is never whole: planes of a strip of y stream through a [`Window`].
//! - In Fourier space a rank sees [`Column`]s: four kx side by side, one ky, and every kz.
//!
//! The spectral scheme keeps two thirds of the modes along each axis. The rest are dropped as soon
//! as their axis has been transformed, so no later transform, message or state has them. Its real
//! space needs no neighbours, and is seen as [`Points`].
//!
//! `docs/architecture.md` has a picture.

mod columns;
mod costs;
mod fft;
pub mod floors;
mod geometry;
mod layout;
mod partition;
mod planes;
mod points;
mod rim;
mod rows;
mod slab;
mod stopwatch;
mod store;
mod symbols;
mod transform;
mod transpose;
mod window;

pub use columns::{Column, End, Pass};
pub use costs::{fit_ranks, imbalance, transform_bytes};
pub use fft::{Direction, Fft, root};
pub use geometry::{Axis, Grid, Scheme};
pub use layout::Layout;
pub use partition::{Cut, Partition};
pub use planes::{AlongY, Planes};
pub use points::Points;
pub use slab::{Reach, Slab, Spot};
pub use stopwatch::{Phase, Stopwatch};
pub use store::{Pillar, Sheet};
pub use symbols::{Symbols, Wave};
pub use transform::{Capacity, Transform};
pub use transpose::Shipping;
pub use window::{Line, Window};

#[cfg(test)]
mod tests;
