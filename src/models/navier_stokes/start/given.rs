//! Real fields that a user gives, as formulas or in files, checked on every rank.

use std::f64::consts::TAU;
use std::path::Path;

use ndarray::Array3;

use crate::error::{Error, Result};
use crate::grid::{Axis, Grid, Layout};
use crate::models::navier_stokes::case::Case;
use crate::models::navier_stokes::flow::Flow;
use crate::models::navier_stokes::walls::STRETCHING;
use crate::models::{aliasing, start};
use crate::parallel::Team;
use crate::storage::Reader;
use crate::storage::import::{Field, Import, Location, Target};

/// What to check when a start loses energy to the projection.
pub const FILE_HINT: &str = ". Check where its values sit, which initial.import.location can say";
pub const PLACES_HINT: &str = ". Check that each component is given at its own coordinates";
pub const TAYLOR_GREEN_HINT: &str =
    ". The Taylor-Green vortex is solenoidal only with the same length and cells along x and y";

/// One component of (sin X cos Y cos Z, −cos X sin Y cos Z, 0), with X = 2πx/Lx and so on. A plane
/// has no Z.
pub fn taylor_green(grid: Grid, axis: Axis, amplitude: f64) -> impl Fn([f64; 3]) -> f64 {
    move |point| {
        let factor = |along: Axis| {
            let angle = TAU * point[along] / grid.length[along];
            if along == axis { angle.sin() } else { angle.cos() }
        };
        [1.0, -1.0, 0.0][axis] * amplitude * grid.axes().map(factor).product::<f64>()
    }
}

/// Makes one rank's block of a real field.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    pub case: &'a Case,
    pub team: &'a Team,
    pub layout: &'a Layout,
}

impl Flow {
    pub fn given(&self) -> Given<'_> {
        Given { case: &self.case, team: &self.team, layout: self.layout() }
    }
}

impl Given<'_> {
    /// This rank's block of `function` at the places of the component that crosses `face`, or
    /// of a scalar.
    pub fn sampled(
        &self,
        key: &str,
        face: Option<Axis>,
        function: impl Fn([f64; 3]) -> f64,
    ) -> Result<Array3<f64>> {
        let (layout, offset) = (self.layout, self.layout.grid.place(face));
        let [xs, ys, zs] = Axis::ALL.map(|axis| -> Vec<f64> {
            let cells = 0..layout.grid.cells[axis];
            cells.map(|cell| self.case.coordinate(axis, cell as f64 + offset[axis])).collect()
        });
        let values = Array3::from_shape_fn(layout.real_shape(), |(z, y, x)| {
            function([xs[x], ys[layout.y.start + y], zs[layout.z.start + z]])
        });
        let values = self.team.agree(self.finite(key, values))?;
        aliasing::warn(key, &self.target(), face.map(|axis| axis as usize), |shares| {
            let index = |axis: Axis| shares[axis] * layout.grid.cells[axis] as f64;
            function(Axis::ALL.map(|axis| self.case.coordinate(axis, index(axis))))
        });
        Ok(values)
    }

    /// The grid and this rank's block, as a file is read onto them.
    pub fn target(&self) -> Target {
        let layout = self.layout;
        Target {
            dimensions: self.layout.grid.dimensions,
            cells: self.layout.grid.cells,
            is_periodic: Axis::ALL
                .map(|axis| self.case.walls.is_none() || axis != layout.grid.last_axis()),
            location: self.case.location(),
            part: [0..self.layout.grid.cells[0], layout.y.clone(), layout.z.clone()],
        }
    }

    /// This rank's block of one component of a vector, or of a scalar.
    pub fn read(&self, field: &Field, component: Option<Axis>) -> Result<Array3<f64>> {
        self.team.agree(self.check_stretching(field.path))?;
        field.read(self.team, &self.target(), component.map(|axis| axis as usize))
    }

    pub fn warn_of_third_component(&self, velocity: &Field) -> Result<()> {
        if self.layout.grid.dimensions == 2 && self.finds(velocity, Some(Axis::Z)) {
            let across = self.read(velocity, Some(Axis::Z))?;
            if self.team.any(across.iter().any(|&value| value != 0.0)) {
                log::warn!(
                    "the file's velocity has a third component, which a plane drops. To keep it, \
                     give grid.cells and grid.length a third entry of 1"
                );
            }
        }
        Ok(())
    }

    /// A file's values are taken to lie on this grid's faces, unless it says that they do not.
    pub fn check_stretching(&self, path: &Path) -> Result<()> {
        let recorded = |file: Reader| match file.has(STRETCHING) {
            true => file.list::<f64>(STRETCHING).ok()?.first().copied(),
            false => Location::recorded(&file).map(|_| 0.0),
        };
        let own = *self.case.grid.stretching.unwrap_or_default();
        match Reader::open(path).ok().and_then(recorded) {
            Some(theirs) if theirs != own => Err(Error::key(
                "grid.stretching",
                format!(
                    "must be that of the cells in {}: between walls, set grid.stretching = {theirs:?}",
                    path.display()
                ),
            )),
            _ => Ok(()),
        }
    }

    /// Whether the file has it, as all ranks agree.
    pub fn finds(&self, field: &Field, component: Option<Axis>) -> bool {
        self.team.any(field.holds(&self.target(), component.map(|axis| axis as usize)))
    }

    /// The velocity, from a snapshot of this case.
    pub fn read_snapshot(&self, file: &Reader, axis: Axis) -> Result<Array3<f64>> {
        let location = Location::recorded(file).or(Some(self.case.snapshot_location()));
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
        let cell = [self.layout.z.start + z, self.layout.y.start + y, x];
        Err(Error::key(
            key,
            format!(
                "it is {value} at [k, j, i] = {cell:?}. Give a field that is finite everywhere"
            ),
        ))
    }
}
