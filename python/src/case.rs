//! The class `Case`.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyMapping, PyType};

use crate::messages::{InputError, exception};
use crate::values;

/// The description of a run, with the keys of a case file.
///
/// Case({"grid": {"cells": [32, 32], ...}, ...}) makes one from a dict. Its keys and values are
/// checked when a Simulation is made from it.
#[pyclass(module = "fhd_mpi")]
pub struct Case(pub fhd_mpi::Case);

#[pymethods]
impl Case {
    #[new]
    fn new(keys: &Bound<PyMapping>) -> PyResult<Self> {
        let mut case = Self::parse("")?;
        values::entries(keys)?.iter().try_for_each(|(key, value)| case.assign(key, value))?;
        Ok(case)
    }

    /// One of the cases that built_ins() lists, such as "taylor-green".
    #[staticmethod]
    fn built_in(name: &str) -> PyResult<Self> {
        fhd_mpi::Case::built_in(name).map(Self).map_err(exception)
    }

    /// The name of each built-in case, with a sentence that says what it is.
    #[staticmethod]
    fn built_ins(py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        fhd_mpi::Case::built_ins().into_py_dict(py)
    }

    /// Reads a case file.
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        fhd_mpi::Case::load(path).map(Self).map_err(exception)
    }

    /// Reads a case from the text of a file.
    #[staticmethod]
    fn parse(text: &str) -> PyResult<Self> {
        fhd_mpi::Case::parse(text).map(Self).map_err(exception)
    }

    /// Changes one key as --set does, as in set("grid.cells", [32, 32, 32]), and returns this case.
    fn set<'py>(
        case: Bound<'py, Self>,
        key: &str,
        value: &Bound<PyAny>,
    ) -> PyResult<Bound<'py, Self>> {
        case.try_borrow_mut()?.assign(key, value)?;
        Ok(case)
    }

    /// An independent copy.
    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    /// The keys that are given, as nested dicts. Defaults are not filled in.
    fn to_dict<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let table = self.to_toml().parse::<toml::Table>();
        values::from_toml(
            py,
            &table.map_err(|cause| InputError::new_err(cause.to_string()))?.into(),
        )
    }

    /// The text of a case file.
    fn to_toml(&self) -> String {
        self.0.to_toml()
    }

    /// Writes a case file for the fhd-mpi command, in place of any file at that path.
    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        path.into_pyobject(py)?.call_method1("write_text", (self.to_toml(), "utf-8")).map(drop)
    }

    fn __reduce__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyType>, (Bound<'py, PyAny>,))> {
        Ok((py.get_type::<Self>(), (self.to_dict(py)?,)))
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        Ok(format!("Case({:?})", self.to_dict(py)?))
    }
}

impl Case {
    fn assign(&mut self, key: &str, value: &Bound<PyAny>) -> PyResult<()> {
        self.0.set(&format!("{key}={}", values::to_toml(key, value)?)).map_err(exception)
    }
}
