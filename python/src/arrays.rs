//! Fields as NumPy's arrays, and back.

use fhd_mpi::Field;
use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::messages::{InputError, exception};

/// The array takes over the field's memory.
pub fn to_numpy(py: Python<'_>, field: Field) -> PyResult<Bound<'_, PyArrayDyn<f64>>> {
    let shape = field.shape().to_vec();
    PyArray1::from_vec(py, field.into_values()).reshape(shape)
}

/// Anything that NumPy takes for real numbers, in any order in memory, as the field `name`.
pub fn from_numpy(name: &str, given: &Bound<PyAny>) -> PyResult<Field> {
    let refuse = |fault: &str| InputError::new_err(format!("the array for `{name}` {fault}"));
    let numpy = given.py().import("numpy")?;
    if numpy.getattr("ma")?.call_method1("is_masked", (given,))?.is_truthy()? {
        return Err(refuse("has masked values. Fill them, as array.filled(0) does"));
    }
    let array = numpy.call_method1("asarray", (given,));
    let array = array.map_err(|cause| refuse(&format!("is not one ({cause}). Give an array")))?;
    match array.getattr("dtype")?.getattr("kind")?.extract()? {
        'b' | 'i' | 'u' | 'f' => {}
        'c' => {
            return Err(refuse(
                "is complex. Give its real part, or on a log-lattice \
                 numpy.stack([array.real, array.imag], axis=-1)",
            ));
        }
        _ => return Err(refuse("does not hold numbers. Give an array of real numbers")),
    }
    // C order, and aligned.
    let doubles = numpy.call_method1("require", (array, "float64", "CA"))?;
    let doubles = doubles.cast_into::<PyArrayDyn<f64>>()?;
    Field::new(doubles.shape(), doubles.to_vec()?).map_err(exception)
}
