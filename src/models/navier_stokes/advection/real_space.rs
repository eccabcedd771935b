//! A sweep through real space, in which every field can be seen around each row.
//!
//! Only v and w arrive from the transform. u is rebuilt along each line of x by summing the
//! continuity equation, with its mean from the spare slot of v.

use bytemuck::{cast, cast_slice, cast_slice_mut};
use ndarray::{Array3, s};

use super::heights::Heights;
use super::stencils::splat_times;
use crate::grid::{Axis, Grid, Line, Phase, Reach, Transform, Window};
use crate::simd::{Buffer, Pack, Precision, Quad, in_either_precision};

/// The ghost planes that a sweep needs. The potential of the plane below a rank's first takes u,
/// and so v and w, one plane lower still; u in the plane above its last takes w one higher.
pub const REACH_OF_LAST_COMPONENT: Reach = Reach { below: 2, above: 2 };
pub const REACH_OF_V: Reach = Reach { below: 2, above: 1 };
pub const REACH_OF_SCALAR: Reach = Reach { below: 1, above: 1 };

/// A displacement in cells, each entry −1, 0 or 1.
pub type Offset = [isize; 3];
pub const HERE: Offset = [0; 3];

/// `offset`, moved so many `cells` along `axis`.
#[inline(always)]
pub const fn moved(mut offset: Offset, axis: Axis, cells: isize) -> Offset {
    offset[axis as usize] += cells;
    offset
}

/// A row of the strip in view, in one of this rank's planes or in the ghost below them.
#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub plane: isize,
    pub row: usize,
}

/// One field in the nine rows around one, as `[z][y]`, each from x = −1.
#[derive(Clone, Copy)]
pub struct Around<'a, V>([[&'a [V]; 3]; 3]);

impl<V: Pack> Around<'_, V> {
    #[inline(always)]
    pub fn at(&self, x: usize, [dx, dy, dz]: Offset) -> V {
        self.0[(dz + 1) as usize][(dy + 1) as usize][x + (dx + 1) as usize]
    }

    /// The whole row at an offset in y and z, from x = −1.
    #[inline(always)]
    pub fn row(&self, dy: isize, dz: isize) -> &[V] {
        self.0[(dz + 1) as usize][(dy + 1) as usize]
    }

    /// All x, at one displacement.
    #[inline(always)]
    pub fn line(&self, [dx, dy, dz]: Offset) -> &[V] {
        &self.row(dy, dz)[(dx + 1) as usize..]
    }

    pub fn copy_to(&self, row: &mut [V]) {
        row.copy_from_slice(&self.0[1][1][1..=row.len()]);
    }

    /// f(`offset` + one cell along `axis`) − f(`offset`).
    #[inline(always)]
    pub fn rise(&self, x: usize, offset: Offset, axis: Axis) -> V {
        self.at(x, moved(offset, axis, 1)) - self.at(x, offset)
    }

    /// f(`offset` + one cell along `axis`) + f(`offset`).
    #[inline(always)]
    pub fn pair(&self, x: usize, offset: Offset, axis: Axis) -> V {
        self.at(x, moved(offset, axis, 1)) + self.at(x, offset)
    }
}

pub struct RealSpace {
    pub grid: Grid,
    /// `Grid::inverse_spacing`, which is needed for every row.
    pub per_cell: [f64; 3],
    /// Between walls, where they take the place of the last entry of `per_cell`.
    pub heights: Option<Heights>,
    pub window: Window,
    /// A ring of three shelves of u, like the window's. It is taken out while one is rebuilt.
    u: Option<Buffer<Quad>>,
    shelf_len: usize,
    /// A shelf of w in two dimensions.
    zeros: Buffer<Quad>,
}

impl RealSpace {
    pub fn new(transform: &Transform, heights: Option<Heights>) -> Self {
        let layout = &transform.layout;
        Self {
            grid: layout.grid,
            per_cell: layout.grid.inverse_spacing(),
            heights,
            window: Window::new(transform),
            u: Some(Buffer::zeroed(layout.shelves().min(3) * layout.shelf_len())),
            shelf_len: layout.shelf_len(),
            zeros: Buffer::zeroed(layout.shelf_len()),
        }
    }

    /// Shows `visit` each of this rank's planes in turn, strip by strip; in three dimensions, from
    /// the ghost plane below them on. If it `overwrites`, it may write the plane to the window.
    pub fn sweep(
        &mut self,
        transform: &mut Transform,
        precision: Precision,
        overwrites: bool,
        mut visit: impl FnMut(&Self, &mut Transform, isize),
    ) {
        let (planes, is_flat) = (transform.layout.z.len() as isize, transform.layout.is_flat());
        self.window.open(transform, precision, overwrites);
        for strip in transform.layout.strips(precision) {
            self.window.move_to(strip);
            for plane in if is_flat { 0 } else { -4 }..planes {
                self.window.reveal(transform, plane);
                if plane >= -3 {
                    self.rebuild_u(plane + 1);
                }
                if is_flat && self.grid.dimensions == 3 {
                    visit(self, transform, -1);
                }
                if plane >= -1 {
                    visit(self, transform, plane);
                }
                transform.stopwatch.lap(Phase::Stencils);
            }
        }
        transform.meet();
    }

    pub fn rows(&self, plane: isize) -> impl Iterator<Item = Row> + use<> {
        (0..self.window.rows).map(move |row| Row { plane, row })
    }

    /// Copies the lanes of a `row` to their lines in this rank's block of a `real` field.
    pub fn deal_out(&self, here: Row, row: &[Quad], real: &mut Array3<f64>) {
        for (lane, line) in self.window.own_lanes(here.row) {
            let line = real.slice_mut(s![here.plane, line, ..]).into_slice();
            let values = line.expect("x is contiguous").iter_mut();
            values.zip(row).for_each(|(value, four)| *value = four.0[lane]);
        }
    }

    /// The index along the last axis of one `lane` of a row, or of the cell that it is an image of.
    #[inline]
    pub fn level(&self, Row { plane, row }: Row, lane: usize) -> usize {
        let index = match self.grid.dimensions {
            2 => self.window.line_at(row, lane),
            _ => self.window.layout.z.start as isize + plane,
        };
        index.rem_euclid(self.grid.depth() as isize) as usize
    }

    /// A `value` that depends on the level, in each lane of a row between walls.
    #[inline(always)]
    pub fn by_level<P: Pack>(&self, here: Row, value: impl Fn(&Heights, usize) -> f64) -> P {
        let heights = self.heights.as_ref().expect("there are walls");
        if self.grid.dimensions == 3 {
            return P::splat(value(heights, self.level(here, 0)));
        }
        let mut lanes = Quad::default();
        for lane in 0..P::WIDTH {
            lanes.set_lane(P::PRECISION, lane, value(heights, self.level(here, lane)));
        }
        cast(lanes)
    }

    /// `factor` over the sides of a row's cells.
    #[inline(always)]
    pub fn per_side<P: Pack>(&self, here: Row, factor: f64) -> [P; 3] {
        self.per_length(here, factor, |heights| &heights.cells)
    }

    /// `factor` over the distances from a row's centres to those behind them.
    #[inline(always)]
    pub fn per_gap<P: Pack>(&self, here: Row, factor: f64) -> [P; 3] {
        self.per_length(here, factor, |heights| &heights.gaps)
    }

    #[inline(always)]
    fn per_length<P: Pack>(&self, here: Row, factor: f64, of: fn(&Heights) -> &[f64]) -> [P; 3] {
        let [x, y, z] = splat_times(self.per_cell, factor);
        if self.heights.is_none() {
            return [x, y, z];
        }
        let last = self.by_level(here, |heights, level| factor / of(heights)[level]);
        if self.grid.dimensions == 2 { [x, last, z] } else { [x, y, last] }
    }

    /// Twice the share that the cells behind and ahead have of the volume around a face.
    #[inline(always)]
    pub fn shares<P: Pack>(&self, here: Row, face: Axis) -> [P; 2] {
        if self.heights.is_none() || face != self.grid.last_axis() {
            return [P::splat(1.0); 2];
        }
        let ahead: P = self.by_level(here, |heights, at| heights.cells[at] / heights.gaps[at]);
        [P::splat(2.0) - ahead, ahead]
    }

    /// The three components around a row of the plane being visited.
    #[inline(always)]
    pub fn velocity<V: Pack>(&self, here: Row) -> [Around<'_, V>; 3] {
        let plane = here.plane;
        let u = [self.u_shelf(plane - 1), self.u_shelf(plane), self.u_shelf(plane + 1)];
        let w = [self.w_shelf(plane - 1), self.w_shelf(plane), self.w_shelf(plane + 1)];
        [self.around(u, here.row), self.field(0, here), self.around(w, here.row)]
    }

    #[inline(always)]
    pub fn field<V: Pack>(&self, field: usize, Row { plane, row }: Row) -> Around<'_, V> {
        let window = &self.window;
        let (below, above) = (window.shelf(field, plane - 1), window.shelf(field, plane + 1));
        self.around([below, window.shelf(field, plane), above], row)
    }

    #[inline(always)]
    fn around<'a, V: Pack>(
        &self,
        [below, level, above]: [&'a [Quad]; 3],
        row: usize,
    ) -> Around<'a, V> {
        Around([self.beside(below, row), self.beside(level, row), self.beside(above, row)])
    }

    /// A row and its two neighbours, each from x = −1 to nx.
    #[inline(always)]
    fn beside<'a, V: Pack>(&self, shelf: &'a [Quad], row: usize) -> [&'a [V]; 3] {
        let (nx, len) = (self.grid.cells[0], Line::len(self.grid.cells[0]));
        let rows = &cast_slice(shelf)[row * len + Line::FIRST - 1..];
        [&rows[..nx + 2], &rows[len..][..nx + 2], &rows[2 * len..][..nx + 2]]
    }

    #[inline(always)]
    fn w_shelf(&self, plane: isize) -> &[Quad] {
        if self.grid.dimensions == 3 { self.window.shelf(1, plane) } else { &self.zeros }
    }

    #[inline(always)]
    fn u_shelf(&self, plane: isize) -> &[Quad] {
        &self.u.as_ref().expect("it is in place")[self.u_start(plane)..][..self.shelf_len]
    }

    #[inline(always)]
    fn u_start(&self, plane: isize) -> usize {
        if self.grid.cells[2] == 1 { 0 } else { (plane + 3) as usize % 3 * self.shelf_len }
    }

    fn rebuild_u(&mut self, plane: isize) {
        let (start, mut ring) = (self.u_start(plane), self.u.take().expect("it is put back"));
        let u = &mut ring[start..][..self.shelf_len];
        sum_continuity(self.window.precision, self, plane, u);
        self.window.wrap_rows(u);
        self.u = Some(ring);
    }
}

in_either_precision! {
    /// u[x + 1] = u[x] − Δx (∂v/∂y + ∂w/∂z), in each row of a shelf.
    fn sum_continuity<P>(space: &RealSpace, plane: isize, u: &mut [Quad]) {
        let (nx, [dx, ..]) = (space.grid.cells[0], space.grid.spacing());
        let (len, w) = (Line::len(nx), [space.w_shelf(plane), space.w_shelf(plane + 1)]);
        let v = cast_slice::<Quad, P>(space.window.shelf(0, plane));
        let u = cast_slice_mut::<Quad, P>(u);
        for here in space.rows(plane) {
            let (start, [_, per_y, per_z]) =
                ((here.row + 1) * len + Line::FIRST, space.per_side::<P>(here, -dx));
            let (v_here, v_next) = (&v[start..][..nx], &v[start + len..][..nx]);
            let w_here = &cast_slice::<Quad, P>(w[0])[start..][..nx];
            let w_next = &cast_slice::<Quad, P>(w[1])[start..][..nx];
            let line = &mut u[start - Line::FIRST..][..len];
            let u = &mut line[Line::FIRST..][..nx];
            let (mut running, mut total) = (P::splat(0.0), P::splat(0.0));
            for x in 0..nx {
                (u[x], total) = (running, total + running);
                let rise = (v_next[x] - v_here[x]).mul_add(per_y, (w_next[x] - w_here[x]) * per_z);
                running = running + rise;
            }
            let mean = v[start - Line::FIRST + Line::SPARE];
            let shift = total.mul_from(P::splat((nx as f64).recip()), mean);
            for u in u {
                *u = *u + shift;
            }
            Line::wrap(line, nx);
        }
    }
}
