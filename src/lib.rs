//! Fluids with noise, on any number of MPI ranks.
//!
//! Most users want the `fhd-mpi` command. This library steps the same cases inside a program of
//! your own, which can observe them, and read and set their fields:
//!
//! ```
#![doc = include_str!("../examples/taylor_green.rs")]
//! ```
#![warn(missing_docs)]

mod case;
mod cli;
mod error;
#[cfg(any(test, fuzzing))]
mod fuzzing;
mod grid;
mod human;
mod models;
mod parallel;
mod random;
mod report;
mod run;
mod simd;
mod statistics;
mod storage;

#[doc(hidden)]
pub use cli::{main as command_line, main_with as command_line_with};
pub use error::{Error, Result};
pub use run::{Case, Field, Observation, Simulation};

/// Property tests that draw the same cases every time, and leave no files.
#[cfg(test)]
fn seeded_properties() -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config {
        cases: 128,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
