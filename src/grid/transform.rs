//! The distributed Fourier transform of a few fields, as pieces between which a caller can work.

use ndarray::{Array3, ArrayView3};

use super::columns::{Column, Columns, Pass};
use super::layout::{HALO, Layout};
use super::planes::Planes;
use super::stopwatch::{Phase, Stopwatch};
use super::transpose::Transpose;
use crate::parallel::{Team, Traffic};
use crate::simd::{Cx, Lanes, Quad};

/// All methods are collective.
pub struct Transform {
    pub layout: Layout,
    pub stopwatch: Stopwatch,
    /// The ranks that share this one's range of y.
    pub(super) stack: Team,
    pub(super) planes: Planes,
    columns: Columns,
    store: Transpose,
}

impl Transform {
    /// With room for so many `fields`.
    pub fn new(layout: Layout, team: &Team, fields: usize) -> Self {
        let (level, stack) = (team.split(layout.place[1]), team.split(layout.place[0]));
        Self {
            planes: Planes::new(&layout, level, fields),
            columns: Columns::new(&layout, fields),
            store: Transpose::new(&layout, team, stack.clone(), fields),
            stopwatch: Stopwatch::default(),
            stack,
            layout,
        }
    }

    pub fn sent(&self) -> Traffic {
        self.planes.sent() + self.store.sent()
    }

    /// Shows `visit` each column as `[field][kz]`. The fields that it takes come from the closed
    /// planes, times the number of cells; those that it gives become the planes to open.
    pub fn pass(&mut self, pass: Pass, visit: impl FnMut(Column, &mut [Cx], &mut Stopwatch)) {
        self.columns.pass(&self.layout, &mut self.store, pass, &mut self.stopwatch, visit);
    }

    /// Makes one of this rank's planes ready for `Planes::read_row`. The plane itself is kept.
    pub(super) fn open_plane(&mut self, plane: usize, fields: usize) {
        self.planes.open(&mut self.store, plane, fields, &mut self.stopwatch);
    }

    /// Takes a row of the next plane to close, and its spare slot's number. Overwrites `values`.
    pub fn write_row(
        &mut self,
        field: usize,
        fields: usize,
        row: usize,
        values: &mut [Quad],
        spare: Quad,
    ) {
        self.planes.write_row(field, fields, row, values, spare);
        self.stopwatch.lap(Phase::TransformX);
    }

    /// Makes the written rows one of this rank's planes.
    pub fn close_plane(&mut self, plane: usize, fields: usize) {
        self.planes.close(&mut self.store, plane, fields, &mut self.stopwatch);
    }

    /// Shows `visit` the modes of a whole `field`, given as this rank's `[z][y][x]`.
    pub fn forward(&mut self, field: ArrayView3<f64>, mut visit: impl FnMut(Column, &[Cx])) {
        let [nx, _, nz] = self.layout.grid.cells;
        let mut values = vec![Quad::default(); nx];
        for plane in 0..self.layout.z.len() {
            for row in 0..self.layout.rows() {
                for (lane, line) in self.layout.own_lanes(row) {
                    let line = field.slice(ndarray::s![plane, line, ..]);
                    values.iter_mut().zip(line).for_each(|(four, &value)| four.0[lane] = value);
                }
                self.write_row(0, 1, row, &mut values, Quad::default());
            }
            self.close_plane(plane, 1);
        }
        let normalisation = Quad::splat(self.layout.grid.cell_count().recip());
        self.pass(Pass { takes: 1, gives: 0 }, |column, modes, _| {
            modes[..nz].iter_mut().for_each(|mode| *mode = mode.scale(normalisation));
            visit(column, &modes[..nz]);
        });
    }

    /// Sets `field`, this rank's `[z][y][x]`, to the real field whose modes `fill` gives.
    pub fn backward(&mut self, field: &mut Array3<f64>, mut fill: impl FnMut(Column, &mut [Cx])) {
        let [nx, _, nz] = self.layout.grid.cells;
        self.pass(Pass { takes: 0, gives: 1 }, |column, modes, _| fill(column, &mut modes[..nz]));
        let mut values = vec![Quad::default(); nx];
        for plane in 0..self.layout.z.len() {
            self.open_plane(plane, 1);
            for row in 0..self.layout.rows() {
                self.planes.read_row(0, 1, row + HALO, &mut values, &[]);
                self.layout.unpack_row(&values, plane, row, field);
            }
        }
    }
}

impl Layout {
    /// Copies the lines of one row into this rank's `field`.
    pub fn unpack_row(&self, values: &[Quad], plane: usize, row: usize, field: &mut Array3<f64>) {
        for (lane, line) in self.own_lanes(row) {
            let line = field
                .slice_mut(ndarray::s![plane, line, ..])
                .into_slice()
                .expect("x is contiguous");
            line.iter_mut().zip(values).for_each(|(value, four)| *value = four.0[lane]);
        }
    }
}
