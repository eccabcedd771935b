//! Averages with honest errors, and histograms.

mod average;
mod histogram;

pub use average::{Average, Spread};
pub use histogram::Bins;
