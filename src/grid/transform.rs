//! The distributed Fourier transform of a few fields, as pieces between which a caller can work.

use std::rc::Rc;

use ndarray::{Array3, ArrayView3, s};

use super::columns::Columns;
use super::planes::AlongY;
use super::rows::Rows;
use super::store::Store;
use super::transpose::{LAG, Transpose};
use super::{
    Column, Direction, End, Layout, Pass, Phase, Planes, Points, Reach, Shipping, Slab, Stopwatch,
};
use crate::parallel::Host;
use crate::simd::{Buffer, Cx, Pack, Precision, Quad};

/// What a transform must have room for.
#[derive(Clone)]
pub struct Capacity {
    /// Of each field that is swept.
    pub reaches: Vec<Reach>,
    /// The most that a pass takes, which may be more.
    pub most_taken: usize,
}

/// All methods are collective, and end with the host's ranks in step.
pub struct Transform {
    pub layout: Layout,
    pub stopwatch: Stopwatch,
    pub planes: Planes,
    pub(super) rows: Rows,
    /// One row of each field in real space.
    pub(super) points: Buffer<Quad>,
    columns: Columns,
    transpose: Transpose,
}

impl Transform {
    /// None on all ranks if any host cannot share so much memory.
    pub fn new(layout: &Layout, host: &Rc<Host>, fields: &Capacity) -> Option<Self> {
        let slab = Slab::new(&layout.partition, layout.host, &fields.reaches);
        let (rows, y) = (Rows::new(&slab), AlongY::new(layout.grid));
        let annex_chunks = if host.is_alone() { 1 } else { LAG + 1 };
        let store = Store::new(host, slab, fields.most_taken - fields.reaches.len(), annex_chunks)?;
        let shipping = Shipping::new(&layout.partition, layout.host, fields.most_taken);
        Some(Self {
            layout: layout.clone(),
            stopwatch: Stopwatch::default(),
            transpose: Transpose::new(host, shipping, y.positions())?,
            columns: Columns::new(layout, fields.most_taken, y.positions()),
            planes: Planes { host: host.clone(), store, y },
            points: Buffer::zeroed(fields.reaches.len() * Points::stride(layout.grid)),
            rows,
        })
    }

    /// For each ky, how many columns further on is the one that a pass visits next.
    pub fn strides_of_a_pass(&self) -> Vec<isize> {
        let mut strides = vec![1; self.layout.grid.modes()[1]];
        for pair in self.columns.kys.windows(2) {
            strides[pair[0]] = pair[1] as isize - pair[0] as isize;
        }
        strides
    }

    /// Waits for the host's other ranks.
    pub fn meet(&mut self) {
        self.planes.host.barrier();
        self.stopwatch.lap(Phase::Exchange);
    }

    /// Shows `visit` each column as `[field][kz]`. The fields that it takes come from the store,
    /// times the number of cells; those that it gives go there.
    pub fn pass(&mut self, pass: Pass, visit: impl FnMut(Column, &mut [Cx], &mut Stopwatch)) {
        let along_y = |end: End, chunk: usize, planes: &mut Planes| match end {
            End::Taking => planes.transform(pass.precision, Direction::Forward, pass.takes, chunk),
            End::Giving => planes.transform(pass.precision, Direction::Backward, pass.gives, chunk),
        };
        self.pass_between(pass, along_y, visit);
    }

    /// A `pass` that transforms the last axis alone, with the caller's own work at its `ends`.
    pub fn pass_between(
        &mut self,
        pass: Pass,
        mut ends: impl FnMut(End, usize, &mut Planes),
        mut visit: impl FnMut(Column, &mut [Cx], &mut Stopwatch),
    ) {
        let places = (&mut self.planes, &self.transpose);
        self.columns.pass(places, pass, &mut self.stopwatch, &mut ends, &mut visit);
    }

    /// Makes a real `field`, given as this rank's `[z][y][x]`, the first field of the store.
    pub fn write(&mut self, field: ArrayView3<f64>) {
        self.sweep_points(Precision::Double, 0..0, 1, &mut |mut points| {
            let lines = field.slice(s![points.plane, points.lines.clone(), ..]);
            for (lane, line) in lines.outer_iter().enumerate() {
                let [values] = points.fields::<Quad, 1>([0]);
                values.iter_mut().zip(line).for_each(|(four, &value)| four.0[lane] = value);
            }
        });
    }

    /// Shows `visit` the modes of such a `field`.
    pub fn forward(&mut self, field: ArrayView3<f64>, mut visit: impl FnMut(Column, &[Cx])) {
        self.write(field);
        let (nz, cells) = (self.layout.grid.modes()[2], self.layout.grid.cell_count());
        self.pass(Pass::in_doubles(1, 0), |column, modes, _| {
            modes[..nz].iter_mut().for_each(|mode| *mode = mode.scale(Quad::splat(cells.recip())));
            visit(column, &modes[..nz]);
        });
    }

    /// Sets `field`, this rank's `[z][y][x]`, to the real field that a pass gave first.
    pub fn read(&mut self, field: &mut Array3<f64>) {
        self.read_field(0, field);
    }

    /// The same for any field, by its `number`. The store is left as it is.
    pub fn read_field(&mut self, number: usize, field: &mut Array3<f64>) {
        self.sweep_points(Precision::Double, number..number + 1, 0, &mut |mut points| {
            let mut lines = field.slice_mut(s![points.plane, points.lines.clone(), ..]);
            let [values] = points.fields::<Quad, 1>([number]);
            for (lane, line) in lines.outer_iter_mut().enumerate() {
                line.into_iter().zip(&*values).for_each(|(value, four)| *value = four.0[lane]);
            }
        });
    }
}
