//! The class `Simulation`.

use std::time::{Duration, Instant};

use numpy::{PyArray1, PyArrayDyn};
use parking_lot::FairMutex;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyMapping};

use crate::case::Case;
use crate::messages::{InputError, relayed};
use crate::{arrays, values};

/// Ctrl-C is noticed at the end of the first step after so long.
const TIME_BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(50);

/// A case in motion, on one core of this process.
///
/// It writes no files, and gives the same bits as the fhd-mpi command on any number of ranks.
#[pyclass(module = "fhd_mpi", frozen)]
pub struct Simulation(FairMutex<Movable>);

struct Movable(fhd_mpi::Simulation);

// SAFETY: a simulation is not `Send` because its parts share `Rc`s and point into each other's
// memory. `Simulation::new` makes all of them, none is ever handed out or kept by a thread, and a
// team of one holds no handle of MPI. So they all change threads together.
unsafe impl Send for Movable {}

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python, case: &Case) -> PyResult<Self> {
        relayed(py, || fhd_mpi::Simulation::new(&case.0).map(|new| Self(Movable(new).into())))
    }

    /// The number of steps taken.
    #[getter]
    fn step(&self, py: Python) -> PyResult<u64> {
        self.with(py, |simulation| Ok(simulation.step()))
    }

    /// The time reached.
    #[getter]
    fn time(&self, py: Python) -> PyResult<f64> {
        self.with(py, |simulation| Ok(simulation.time()))
    }

    /// Whether the case's time.steps or time.end has been reached.
    #[getter]
    fn is_finished(&self, py: Python) -> PyResult<bool> {
        self.with(py, |simulation| Ok(simulation.is_finished()))
    }

    /// The names that field() takes.
    #[getter]
    fn field_names(&self, py: Python) -> PyResult<Vec<String>> {
        self.with(py, |simulation| Ok(simulation.field_names()))
    }

    /// Takes so many time steps, even past the end of the case.
    ///
    /// Ctrl-C stops it after a whole step, from which the simulation can go on.
    #[pyo3(signature = (steps = 1))]
    fn advance(&self, py: Python, steps: i64) -> PyResult<()> {
        let refuse = |_| InputError::new_err(format!("steps is {steps}. Give 0 or more"));
        let last = self.step(py)? + u64::try_from(steps).map_err(refuse)?;
        self.advance_until(py, |simulation| simulation.step() >= last)
    }

    /// Advances to the case's time.steps or time.end.
    fn finish(&self, py: Python) -> PyResult<()> {
        self.advance_until(py, fhd_mpi::Simulation::is_finished)
    }

    /// The row that series.csv would get now: "step", "time", "energy" and the other columns.
    fn observe<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (step, time, columns) = self.with(py, |simulation| {
            Ok((simulation.step(), simulation.time(), simulation.series()?))
        })?;
        let row = [("step", step)].into_py_dict(py)?;
        row.set_item("time", time)?;
        columns.into_iter().try_for_each(|(name, value)| row.set_item(name, value))?;
        Ok(row)
    }

    /// The axes and curves that spectra.h5 would get now, such as "wavenumber" and "energy".
    fn spectra<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let curves = self.with(py, fhd_mpi::Simulation::spectra)?.into_iter();
        curves.map(|(name, curve)| (name, PyArray1::from_vec(py, curve))).into_py_dict(py)
    }

    /// A copy of a field, such as "velocity/x". On a grid its axes are [z, y, x].
    fn field<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyArrayDyn<f64>>> {
        arrays::to_numpy(py, self.with(py, |simulation| simulation.field(name))?)
    }

    /// Where a field's values lie: "x", "y" and so on, as arrays that broadcast to its shape.
    fn coordinates<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyDict>> {
        let axes = self.with(py, |simulation| simulation.coordinates(name))?.into_iter();
        let axes = axes.map(|(axis, places)| Ok((axis, arrays::to_numpy(py, places)?)));
        axes.collect::<PyResult<Vec<_>>>()?.into_py_dict(py)
    }

    /// Replaces some fields, as in set_fields({"velocity/x": u, "velocity/y": v}), or on an error
    /// none.
    ///
    /// A velocity is projected as a start is, with a warning if that changes it, so give its
    /// components in one call. The time and the random numbers go on as before.
    fn set_fields(&self, py: Python, fields: &Bound<PyMapping>) -> PyResult<()> {
        let entries = values::entries(fields)?;
        let fields = entries.iter().map(|(name, given)| arrays::from_numpy(name, given));
        let fields = fields.collect::<PyResult<Vec<_>>>()?;
        let named = Vec::from_iter(entries.iter().map(|(name, _)| name.as_str()).zip(&fields));
        self.with(py, |simulation| simulation.set_fields(&named))
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        Ok(format!("<fhd_mpi.Simulation at step {}, t = {}>", self.step(py)?, self.time(py)?))
    }
}

impl Simulation {
    /// Threads take fair turns, so that one can watch a simulation that another is stepping. They do
    /// not hold Python's lock while they wait.
    fn with<T: Send>(
        &self,
        py: Python,
        task: impl FnOnce(&mut fhd_mpi::Simulation) -> fhd_mpi::Result<T> + Send,
    ) -> PyResult<T> {
        relayed(py, || task(&mut self.0.lock().0))
    }

    fn advance_until(
        &self,
        py: Python,
        is_there: impl Fn(&fhd_mpi::Simulation) -> bool + Sync,
    ) -> PyResult<()> {
        let stretch = |simulation: &mut fhd_mpi::Simulation| {
            let started = Instant::now();
            while !is_there(simulation) && started.elapsed() < TIME_BETWEEN_SIGNAL_CHECKS {
                simulation.advance()?;
            }
            Ok(is_there(simulation))
        };
        while !self.with(py, stretch)? {
            py.check_signals()?;
        }
        Ok(())
    }
}
