//! The solver's errors, warnings and notices as Python's exceptions, warnings and log records.

use std::cell::RefCell;
use std::sync::Once;

use log::{Level, LevelFilter, Log, Metadata, Record};
use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;

pyo3::import_exception!(fhd_mpi.errors, InputError);
pyo3::import_exception!(fhd_mpi.errors, RunError);

pub fn exception(error: fhd_mpi::Error) -> PyErr {
    match error {
        fhd_mpi::Error::Run(message) => RunError::new_err(message),
        other => InputError::new_err(other.to_string()),
    }
}

/// Does a `task` of the solver while Python's other threads run, and then passes on what it said.
pub fn relayed<T: Send>(
    py: Python,
    task: impl FnOnce() -> fhd_mpi::Result<T> + Send,
) -> PyResult<T> {
    // Not at import, since the command sets up a log of its own.
    static START: Once = Once::new();
    START.call_once(|| {
        let _ = log::set_logger(&Queue).map(|()| log::set_max_level(LevelFilter::Info));
    });
    let outcome = py.detach(task);
    for (level, message) in SAID.take() {
        if level <= Level::Warn {
            let category = py.get_type::<PyUserWarning>();
            py.import("warnings")?.call_method1("warn", (message, category))?;
        } else {
            let logger = py.import("logging")?.call_method1("getLogger", ("fhd_mpi",))?;
            logger.call_method1("info", (message,))?;
        }
    }
    outcome.map_err(exception)
}

thread_local!(static SAID: RefCell<Vec<(Level, String)>> = const { RefCell::new(Vec::new()) });

/// Keeps messages until a task is over, since a warning may be set to raise an exception.
struct Queue;

impl Log for Queue {
    fn enabled(&self, _: &Metadata) -> bool {
        true
    }

    fn log(&self, record: &Record) {
        SAID.with_borrow_mut(|said| said.push((record.level(), record.args().to_string())));
    }

    fn flush(&self) {}
}
