//! A sweep through real space, in which every field can be seen around each row.
//!
//! Only v and w arrive from the transform. u is rebuilt along each line of x by summing the
//! continuity equation, with its mean from the spare slot of v.

use bytemuck::{cast_slice, cast_slice_mut};

use crate::grid::{Axis, Layout, Line, Phase, Transform, Window};
use crate::parallel::Traffic;
use crate::simd::{Buffer, Lanes, Quad, vectorised};

/// A displacement in cells, each entry −1, 0 or 1.
pub type Offset = [isize; 3];
pub const HERE: Offset = [0; 3];

/// `offset`, moved so many `cells` along `axis`.
#[inline(always)]
pub const fn moved(mut offset: Offset, axis: Axis, cells: isize) -> Offset {
    offset[axis as usize] += cells;
    offset
}

/// A row of one of this rank's planes; either may be a ghost.
#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub plane: isize,
    pub row: isize,
}

impl Row {
    /// The plane's and the row's numbers, unless either is a ghost.
    pub fn own(self) -> Option<(usize, usize)> {
        usize::try_from(self.plane).ok().zip(usize::try_from(self.row).ok())
    }
}

/// One field in the nine rows around one, as `[z][y]`, each from x = −1.
#[derive(Clone, Copy)]
pub struct Around<'a, V>([[&'a [V]; 3]; 3]);

impl<V: Lanes> Around<'_, V> {
    #[inline(always)]
    pub fn at(&self, x: usize, [dx, dy, dz]: Offset) -> V {
        self.0[(dz + 1) as usize][(dy + 1) as usize][x + (dx + 1) as usize]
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

#[derive(Clone, Copy)]
enum Quantity {
    U,
    Stored(usize),
    Zero,
}

pub struct RealSpace {
    pub layout: Layout,
    window: Window,
    /// A ring of three planes of u, laid out like the window's.
    u: Buffer<Quad>,
    /// w in two dimensions.
    zeros: Buffer<Quad>,
}

impl RealSpace {
    pub fn new(transform: &Transform, fields: usize) -> Self {
        let layout = transform.layout.clone();
        Self {
            window: Window::new(transform, fields),
            u: Buffer::zeroed(layout.window_shelves().min(3) * layout.plane_len()),
            zeros: Buffer::zeroed(Line::len(layout.grid.cells[0])),
            layout,
        }
    }

    pub fn sent(&self) -> Traffic {
        self.window.sent()
    }

    /// Shows `visit` each row of each of this rank's planes in turn. The ghost row before each
    /// plane is visited too, and so is the ghost plane before them all, if there is one. The plane
    /// being visited has already been read from `transform`, and may be overwritten there.
    pub fn sweep(
        &mut self,
        transform: &mut Transform,
        mut visit: impl FnMut(&Self, &mut Transform, Row),
    ) {
        let rows = self.layout.rows() as isize;
        self.window.start(transform);
        for plane in if self.layout.is_flat() { 0 } else { -3 }..self.layout.z.len() as isize {
            self.window.reveal(transform, plane + 2);
            // u runs a row and a plane ahead, and is used while it is still in cache.
            for row in -3..rows {
                rebuild_u(self, Row { plane: plane + 1, row: row + 1 });
                if plane >= -1 && row >= -1 {
                    visit(self, transform, Row { plane, row });
                }
            }
            transform.stopwatch.lap(Phase::Stencils);
        }
    }

    /// The three components around a row of the plane being visited, from ghost row −1 on.
    #[inline(always)]
    pub fn velocity<V: Lanes>(&self, row: Row) -> [Around<'_, V>; 3] {
        [
            self.around(Quantity::U, row),
            self.around(Quantity::Stored(0), row),
            self.around(self.w(), row),
        ]
    }

    #[inline(always)]
    pub fn scalar<V: Lanes>(&self, field: usize, row: Row) -> Around<'_, V> {
        self.around(Quantity::Stored(field), row)
    }

    #[inline(always)]
    fn w(&self) -> Quantity {
        if self.layout.grid.dimensions == 3 { Quantity::Stored(1) } else { Quantity::Zero }
    }

    #[inline(always)]
    fn around<V: Lanes>(&self, quantity: Quantity, Row { plane, row }: Row) -> Around<'_, V> {
        Around([
            self.rows(quantity, plane - 1, row),
            self.rows(quantity, plane, row),
            self.rows(quantity, plane + 1, row),
        ])
    }

    #[inline(always)]
    fn rows<V: Lanes>(&self, quantity: Quantity, plane: isize, row: isize) -> [&[V]; 3] {
        [
            self.line(quantity, plane, row - 1),
            self.line(quantity, plane, row),
            self.line(quantity, plane, row + 1),
        ]
    }

    /// From x = −1 to nx.
    #[inline(always)]
    fn line<V: Lanes>(&self, quantity: Quantity, plane: isize, row: isize) -> &[V] {
        let line = match quantity {
            Quantity::U => &self.u[self.u_start(plane, row)..],
            Quantity::Stored(field) => self.window.line(field, plane, row),
            Quantity::Zero => &self.zeros,
        };
        &cast_slice(line)[Line::FIRST - 1..][..self.layout.grid.cells[0] + 2]
    }

    #[inline(always)]
    fn u_start(&self, plane: isize, row: isize) -> usize {
        let shelf = if self.layout.is_flat() { 0 } else { (plane + 3) as usize % 3 };
        shelf * self.layout.plane_len() + (row + 2) as usize * Line::len(self.layout.grid.cells[0])
    }
}

vectorised! {
    /// u[x + 1] = u[x] − Δx (∂v/∂y + ∂w/∂z).
    fn rebuild_u<V>(space: &mut RealSpace, here: Row) {
        let (Row { plane, row }, grid) = (here, &space.layout.grid);
        let (nx, [dx, ..], [_, per_dy, per_dz]) =
            (grid.cells[0], grid.spacing(), grid.inverse_spacing());
        let (per_y, per_z) = (V::splat(dx * per_dy), V::splat(dx * per_dz));
        let (start, window) = (space.u_start(plane, row), &space.window);
        let values = |line| -> &[V] { &cast_slice::<Quad, V>(line)[Line::FIRST..][..nx] };
        let (v, v_next) =
            (values(window.line(0, plane, row)), values(window.line(0, plane, row + 1)));
        let (w, w_next) = match grid.dimensions {
            3 => (values(window.line(1, plane, row)), values(window.line(1, plane + 1, row))),
            _ => (values(&space.zeros), values(&space.zeros)),
        };
        let line: &mut [V] = cast_slice_mut(&mut space.u[start..][..Line::len(nx)]);
        let u = &mut line[Line::FIRST..][..nx];
        let (mut running, mut total) = (V::splat(0.0), V::splat(0.0));
        for x in 0..nx {
            (u[x], total) = (running, total + running);
            running = running - ((v_next[x] - v[x]) * per_y + (w_next[x] - w[x]) * per_z);
        }
        let shift = V::load(window.line(0, plane, row)[Line::SPARE]) - total / V::splat(nx as f64);
        for u in u {
            *u = *u + shift;
        }
        Line::wrap(line, nx);
    }
}
