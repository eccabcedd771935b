//! An array of a simulation, in a type that ties its users to no version of any array library.

use ndarray::{ArrayD, ArrayViewD};

use crate::error::{Error, Result};

/// The values of one field in row-major order. On a grid the shape is `[nz, ny, nx]`, so x runs
/// fastest.
#[derive(Debug, Clone, PartialEq)]
pub struct Field {
    shape: Vec<usize>,
    values: Vec<f64>,
}

impl Field {
    /// Fails unless there are as many `values` as `shape` has places.
    pub fn new(shape: &[usize], values: Vec<f64>) -> Result<Self> {
        let places = shape.iter().try_fold(1usize, |count, &length| count.checked_mul(length));
        if values.is_empty() || places != Some(values.len()) {
            return Err(Error::Input(format!(
                "{} values do not make a field of the shape {shape:?}. Give one for each place",
                values.len()
            )));
        }
        Ok(Self { shape: shape.into(), values })
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The values.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The values, to be changed before [`Simulation::set_fields`](crate::Simulation::set_fields).
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// The values, without a copy.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    pub(super) fn of(array: ArrayD<f64>) -> Self {
        let shape = array.shape().into();
        let values = match array.is_standard_layout() {
            true => array.into_raw_vec_and_offset().0,
            false => array.into_iter().collect(),
        };
        Self { shape, values }
    }

    pub(super) fn view(&self) -> ArrayViewD<'_, f64> {
        ArrayViewD::from_shape(&self.shape[..], &self.values).expect("`new` has counted them")
    }
}
