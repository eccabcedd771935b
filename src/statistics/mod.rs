//! Averages with honest errors, moments, histograms, and the flux that a spectrum implies.

mod average;
mod histogram;
mod leith_closure;
mod moments;

pub use average::{Average, Spread};
pub use histogram::Bins;
pub use leith_closure::LeithGeometry;
pub use moments::skewness_and_kurtosis;
