//! The fields between walls as arrays.

use ndarray::ArrayD;

use super::diagnostics;
use super::flow::Confined;
use super::quantities::Quantity;
use crate::error::Result;
use crate::models::navier_stokes::access::{catalogue, field_named, new_velocity, replacement};
use crate::models::navier_stokes::start::PLACES_HINT;
use crate::models::{Access, Entry, Replacements};

impl Access for Confined {
    fn catalogue(&self) -> Vec<Entry> {
        catalogue(&self.case)
    }

    fn field(&mut self, name: &str) -> ArrayD<f64> {
        let (field, mut values) = (field_named(&self.case, name), self.real_field());
        diagnostics::evaluate(self, field, false, &mut values);
        values.into_dyn()
    }

    fn set_fields(&mut self, given: &Replacements) -> Result<()> {
        if let Some(mut velocity) = new_velocity(self, self.grid.axes(), given) {
            self.grid.axes().for_each(|axis| self.stokes_mut().clear(Quantity::Velocity(axis)));
            self.add_given_velocity(PLACES_HINT, |_, axis| {
                Ok(std::mem::take(&mut velocity[axis as usize]))
            })?;
        }
        for scalar in (0..self.case.scalars.len()).map(Quantity::Scalar) {
            if let Some(values) = replacement(given, &scalar.dataset(&self.case)) {
                self.stokes_mut().clear(scalar);
                self.add(scalar, &values);
            }
        }
        self.pace.watch = Default::default();
        self.warn_of_start();
        Ok(())
    }
}
