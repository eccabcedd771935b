//! Real fields that a user gives, as formulas or in files, checked on every rank.

use ndarray::Array3;

use crate::error::{Error, Result};
use crate::grid::{Axis, Grid};
use crate::models::navier_stokes::flow::Flow;
use crate::storage::Reader;

impl Flow {
    /// This rank's block of `function` on the faces normal to `face`, or at the centres.
    pub fn sampled(
        &self,
        key: &str,
        face: Option<Axis>,
        function: impl Fn([f64; 3]) -> f64,
    ) -> Result<Array3<f64>> {
        let (layout, offset, spacing) = (self.layout(), Grid::offset(face), self.grid.spacing());
        let values = Array3::from_shape_fn(layout.real_shape(), |(z, y, x)| {
            let cell = [x, layout.y.start + y, layout.z.start + z];
            function(Axis::ALL.map(|axis| (cell[axis] as f64 + offset[axis]) * spacing[axis]))
        });
        self.team.agree(self.finite(key, "it", values))
    }

    pub fn read_velocity(&self, file: &Reader, axis: Axis) -> Result<Array3<f64>> {
        self.read("initial.path", file, &format!("velocity/{}", axis.name()))
    }

    /// This rank's block of a dataset of any precision and byte order.
    pub fn read(&self, key: &str, file: &Reader, name: &str) -> Result<Array3<f64>> {
        let read = || {
            let (shape, wanted) = (file.shape(name)?, self.grid.shape());
            // A plane may be stored without its axis of one cell.
            let skipped = usize::from(wanted[0] == 1 && shape.len() == 2);
            if shape != wanted[skipped..] {
                let mend = "Match grid.cells to it, or use initial.kind = \"checkpoint\" to \
                    change a run's grid";
                return Err(Error::Input(format!(
                    "/{name} has shape {shape:?}, not [nz, ny, nx] = {wanted:?}. {mend}"
                )));
            }
            let (offset, block) = (self.layout().real_offset(), self.layout().real_shape());
            let values = file.block(name, &offset[skipped..], &block[skipped..])?;
            Ok(values.into_shape_with_order(block).expect("of the same size"))
        };
        self.team.agree(
            read()
                .map_err(|error| Error::key(key, error))
                .and_then(|values| self.finite(key, &format!("/{name}"), values)),
        )
    }

    fn finite(&self, key: &str, what: &str, values: Array3<f64>) -> Result<Array3<f64>> {
        let Some(((z, y, x), value)) = values.indexed_iter().find(|(_, value)| !value.is_finite())
        else {
            return Ok(values);
        };
        let cell = [self.layout().z.start + z, self.layout().y.start + y, x];
        Err(Error::key(
            key,
            format!(
                "{what} is {value} at [k, j, i] = {cell:?}. Give a field that is finite everywhere"
            ),
        ))
    }
}
