//! Python's values as those of TOML, and back.

use std::path::PathBuf;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyMapping, PySequence};
use toml::Value;

use crate::messages::InputError;

/// No key lies deeper, and a list that holds itself ends here.
const MOST_NESTING: usize = 16;

/// The `value` that is given for `key`.
pub fn to_toml(key: &str, value: &Bound<PyAny>) -> PyResult<Value> {
    convert(key, value, 0)
}

/// The names and values of a dict, or of any other mapping.
pub fn entries<'py>(mapping: &Bound<'py, PyMapping>) -> PyResult<Vec<(String, Bound<'py, PyAny>)>> {
    let entry = |item: Bound<'py, PyAny>| {
        let (name, value): (Bound<PyAny>, _) = item.extract()?;
        let refuse =
            |_| InputError::new_err(format!("{name:?} is not a name. Use strings as keys"));
        Ok((name.extract().map_err(refuse)?, value))
    };
    mapping.items()?.into_iter().map(entry).collect()
}

fn convert(key: &str, value: &Bound<PyAny>, depth: usize) -> PyResult<Value> {
    let refuse = |fault: String| Err(InputError::new_err(format!("{key}: {fault}")));
    if depth > MOST_NESTING {
        return refuse(format!("is nested over {MOST_NESTING} deep, which no key is"));
    }
    // NumPy's arrays and numbers become Python's.
    let value = &value.call_method0("tolist").unwrap_or_else(|_| value.clone());
    if let Ok(truth) = value.cast::<PyBool>() {
        Ok(truth.is_true().into())
    } else if let Ok(count) = value.extract::<i64>() {
        Ok(count.into())
    } else if let Ok(number) = value.extract::<f64>() {
        Ok(number.into())
    } else if let Some(text) = value.extract::<PathBuf>().ok().as_deref().and_then(|p| p.to_str()) {
        Ok(text.into())
    } else if let Ok(mapping) = value.cast::<PyMapping>() {
        let entry = |(name, inner): (String, Bound<PyAny>)| {
            convert(&format!("{key}.{name}"), &inner, depth + 1).map(|inner| (name, inner))
        };
        entries(mapping)?.into_iter().map(entry).collect::<PyResult<_>>().map(Value::Table)
    } else if value.cast::<PySequence>().is_ok() && !value.is_instance_of::<PyBytes>() {
        let items = value.try_iter()?.map(|item| convert(key, &item?, depth + 1));
        items.collect::<PyResult<_>>().map(Value::Array)
    } else {
        refuse(format!(
            "a case cannot hold {value:?}. Give a number, a string, a path, True or False, or a \
             list or dict of those; for a default, leave the key out"
        ))
    }
}

pub fn from_toml<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::String(text) => text.into_bound_py_any(py),
        Value::Integer(count) => count.into_bound_py_any(py),
        Value::Float(number) => number.into_bound_py_any(py),
        Value::Boolean(truth) => truth.into_bound_py_any(py),
        Value::Datetime(date) => date.to_string().into_bound_py_any(py),
        Value::Array(items) => {
            let items = items.iter().map(|item| from_toml(py, item));
            items.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Value::Table(table) => {
            let dict = PyDict::new(py);
            table
                .iter()
                .try_for_each(|(name, inner)| dict.set_item(name, from_toml(py, inner)?))?;
            Ok(dict.into_any())
        }
    }
}
