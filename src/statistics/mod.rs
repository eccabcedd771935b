//! Averages with honest errors, histograms, and the flux that a spectrum implies.

mod average;
mod histogram;
mod leith_closure;

pub use average::{Average, Spread};
pub use histogram::Bins;
pub use leith_closure::LeithGeometry;
