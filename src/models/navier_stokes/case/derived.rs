//! What follows from the keys: the grid, where its values sit, and the fluid's properties.

use super::{Case, ForcingKind, Output, vector};
use crate::case::Units;
use crate::grid::{Axis, Grid, Scheme};
use crate::storage::import::Location;

impl Case {
    pub fn grid(&self) -> Grid {
        let cells: Vec<usize> = self.grid.cells.iter().map(|count| count.0).collect();
        let length: Vec<f64> = self.grid.length.iter().map(|length| length.0).collect();
        Grid { scheme: self.grid.scheme, ..Grid::new(&cells, &length) }
    }

    pub fn is_spectral(&self) -> bool {
        self.grid.scheme == Scheme::Spectral
    }

    /// Where the values of the state sit.
    pub fn location(&self) -> Location {
        if self.is_spectral() { Location::Points } else { Location::Faces }
    }

    /// Where those of a snapshot do.
    pub fn snapshot_location(&self) -> Location {
        match (self.is_spectral(), self.output.centred) {
            (false, false) => Location::Faces,
            (false, true) => Location::FaceMeans,
            (true, false) => Location::Points,
            (true, true) => Location::Centres,
        }
    }

    pub fn forcing_kind(&self) -> ForcingKind {
        self.forcing.as_ref().map_or(ForcingKind::None, |forcing| forcing.kind)
    }

    /// A plane has none. Plain staggered cases must ask for it, since their stored runs lack the
    /// column and must still resume.
    pub fn reports_helicity(&self) -> bool {
        let by_default = self.is_spectral() || self.fluid.rotation.is_some();
        self.grid.cells.len() == 3 && self.diagnostics.helicity.unwrap_or(by_default)
    }

    /// The position along `axis` of a face's `index`, which may be fractional. Between stretched
    /// faces it is linear, so that a cell's centre is midway.
    pub fn coordinate(&self, axis: Axis, index: f64) -> f64 {
        let grid = self.grid();
        let stretching = *self.grid.stretching.unwrap_or_default();
        // Less than this moves no face by more than round-off.
        if stretching < 1e-8 || axis != grid.last_axis() {
            return index * grid.spacing()[axis];
        }
        let face = |index: f64| {
            let height = 2.0 * index / grid.depth() as f64 - 1.0;
            0.5 * grid.length[axis] * (1.0 + (stretching * height).tanh() / stretching.tanh())
        };
        let below = index.floor();
        face(below) + (index - below) * (face(below + 1.0) - face(below))
    }

    /// The kinematic viscosity; 0 where a conservation law sets it.
    pub fn viscosity(&self) -> f64 {
        *self.fluid.viscosity.unwrap_or_default() / *self.fluid.density
    }

    /// Ω. A plane feels only the part along its normal.
    pub fn rotation(&self) -> [f64; 3] {
        let [x, y, z] = vector(self.fluid.rotation.as_ref());
        if self.grid.cells.len() == 2 { [0.0, 0.0, z] } else { [x, y, z] }
    }

    /// k_p of `initial.kind = "spectrum"`.
    pub fn peak_wavenumber(&self) -> f64 {
        self.initial.peak_wavenumber.map_or(3.0 * self.grid().fundamental(), |peak| *peak)
    }

    /// k_B T/ρ, the structure factor of each solenoidal direction at equilibrium.
    pub fn thermal_level(&self) -> f64 {
        self.units.map_or(0.0, Units::boltzmann) * *self.fluid.temperature / *self.fluid.density
    }

    /// The standard deviation of a cell's velocity at equilibrium, before projection.
    pub fn thermal_speed(&self, grid: Grid) -> f64 {
        (self.thermal_level() * grid.cell_count() / grid.volume()).sqrt()
    }

    /// The structure factor's real numbers for each mode, in units of a complex field.
    pub(super) fn tensors(&self) -> f64 {
        let dimensions = self.grid.cells.len();
        let numbers = dimensions * (dimensions + 1) / 2 + self.scalars.len();
        if self.diagnostics.structure_factor { numbers as f64 / 2.0 } else { 0.0 }
    }

    /// The stored fields: one fewer than the dimensions for the velocity, then the scalars.
    pub fn fields(&self) -> usize {
        self.grid.cells.len() - 1 + self.scalars.len()
    }
}

impl Output {
    /// The cell along `slice_axis` that a slice shows.
    pub fn slice_layer(&self, grid: Grid) -> usize {
        (*self.slice_position * grid.cells[self.slice_axis] as f64) as usize
    }
}
