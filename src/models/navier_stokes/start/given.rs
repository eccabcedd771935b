//! Real fields that a user gives, as formulas or in files, checked on every rank.

use ndarray::Array3;

use crate::error::{Error, Result};
use crate::grid::{Axis, Grid};
use crate::models::navier_stokes::flow::Flow;
use crate::models::{aliasing, start};
use crate::storage::Reader;
use crate::storage::import::{Field, Import, Location, Target};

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
        let values = self.team.agree(self.finite(key, values))?;
        aliasing::warn(key, &self.target(), face.map(|axis| axis as usize), |shares| {
            function(Axis::ALL.map(|axis| shares[axis] * self.grid.length[axis]))
        });
        Ok(values)
    }

    /// The grid and this rank's block, as a file is read onto them.
    pub fn target(&self) -> Target {
        let layout = self.layout();
        Target {
            dimensions: self.grid.dimensions,
            cells: self.grid.cells,
            is_periodic: [true; 3],
            location: Location::Faces,
            part: [0..self.grid.cells[0], layout.y.clone(), layout.z.clone()],
        }
    }

    /// This rank's block of one component of a vector, or of a scalar.
    pub fn read(&self, field: &Field, component: Option<Axis>) -> Result<Array3<f64>> {
        field.read(&self.team, &self.target(), component.map(|axis| axis as usize))
    }

    /// Whether the file has it, as all ranks agree.
    pub fn finds(&self, field: &Field, component: Option<Axis>) -> bool {
        self.team.any(field.holds(&self.target(), component.map(|axis| axis as usize)))
    }

    /// The velocity on the faces, from a snapshot of this case.
    pub fn read_snapshot(&self, file: &Reader, axis: Axis) -> Result<Array3<f64>> {
        let location = Location::recorded(file).or(Some(self.case.output.location()));
        self.read(
            &start::velocity(file.path(), &Import { location, ..Import::default() }),
            Some(axis),
        )
    }

    fn finite(&self, key: &str, values: Array3<f64>) -> Result<Array3<f64>> {
        let Some(((z, y, x), value)) = values.indexed_iter().find(|(_, value)| !value.is_finite())
        else {
            return Ok(values);
        };
        let cell = [self.layout().z.start + z, self.layout().y.start + y, x];
        Err(Error::key(
            key,
            format!(
                "it is {value} at [k, j, i] = {cell:?}. Give a field that is finite everywhere"
            ),
        ))
    }
}
