//! What is measured of a path, and its fields in files.

pub mod fields;
pub mod measures;
pub mod probes;
