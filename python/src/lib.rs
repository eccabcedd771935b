//! `fhd_mpi._native`: the public Rust API, for Python. `docs/python.md` is its manual, and
//! `fhd_mpi/_native.pyi` has its types.

mod arrays;
mod case;
mod messages;
mod simulation;
mod values;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{case::Case, simulation::Simulation};

    #[pymodule_export]
    #[expect(non_upper_case_globals, reason = "Python's name for it")]
    const __version__: &str = env!("CARGO_PKG_VERSION");

    /// Runs the fhd-mpi command, which takes over the process, and returns its exit status.
    #[pyfunction]
    fn command_line(arguments: Vec<OsString>) -> u8 {
        fhd_mpi::command_line_with(arguments)
    }
}
