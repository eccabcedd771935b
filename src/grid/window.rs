//! The few planes of real space that a stencil needs, sliding up through one strip of y at a time.
//!
//! Planes are numbered from this rank's first, so the ghosts are −2, −1, n and n + 1. Each field has
//! a ring of shelves. A shelf holds the strip's rows, and beyond them rows −1 and m, which are the
//! last row and the first with their lanes moved by one.

use std::ops::Range;

use bytemuck::cast_slice_mut;

use super::layout::{HALO, Layout, rows};
use super::rim::Rim;
use super::store::Track;
use super::{Phase, Transform};
use crate::simd::{Ahead, Buffer, Precision, Quad, in_either_precision};

/// A stencil sees three planes, and one more of a field that reaches two above.
const MOST_SHELVES: usize = 4;

/// One row in memory: its spare slot, the value at x = −1, those at 0 to nx − 1, that at nx, and
/// padding to a whole cache line.
pub struct Line;

impl Line {
    pub const SPARE: usize = 0;
    pub const FIRST: usize = 2;

    pub fn len(nx: usize) -> usize {
        (nx + 4) & !1
    }

    /// Copies the ends of the line to its periodic ghosts.
    #[inline(always)]
    pub fn wrap<T: Copy>(line: &mut [T], nx: usize) {
        (line[Self::FIRST - 1], line[Self::FIRST + nx]) =
            (line[Self::FIRST + nx - 1], line[Self::FIRST]);
    }
}

impl Layout {
    /// The `Quad`s of one shelf.
    pub fn shelf_len(&self) -> usize {
        (self.most_rows() + 2) * Line::len(self.grid.cells[0])
    }

    pub fn shelves(&self) -> usize {
        if self.is_flat() { 1 } else { MOST_SHELVES }
    }
}

pub struct Window {
    pub layout: Layout,
    pub precision: Precision,
    /// The lines in view, counted from this rank's first, and the rows that hold them.
    pub strip: Range<usize>,
    pub rows: usize,
    /// `[field][shelf][row]`.
    shelves: Buffer<Quad>,
    shelf_len: usize,
    /// For each field, whether it needs a fourth shelf.
    is_deep: Vec<bool>,
    rim: Rim,
    overwrites: bool,
    tracks: Vec<Track>,
}

impl Window {
    pub fn new(transform: &Transform) -> Self {
        let (layout, reaches) = (transform.layout.clone(), &transform.planes.store.slab.reaches);
        Self {
            precision: Precision::Double,
            strip: 0..0,
            rows: 0,
            shelves: Buffer::zeroed(reaches.len() * layout.shelves() * layout.shelf_len()),
            shelf_len: layout.shelf_len(),
            is_deep: reaches.iter().map(|reach| reach.above > 1).collect(),
            rim: Rim::new(&layout, reaches.len()),
            overwrites: false,
            tracks: Vec::with_capacity(Precision::Single.lanes() * layout.most_rows()),
            layout,
        }
    }

    /// Starts a sweep. One that `overwrites` may `write` each plane that it has in view.
    pub fn open(&mut self, transform: &mut Transform, precision: Precision, overwrites: bool) {
        (self.precision, self.overwrites) = (precision, overwrites);
        if overwrites {
            self.rim.save(&transform.planes.store, precision);
            transform.stopwatch.lap(Phase::TransformX);
            transform.meet();
        }
    }

    pub fn move_to(&mut self, strip: Range<usize>) {
        (self.rows, self.strip) = (rows(self.precision, &strip), strip);
    }

    /// Brings into view what a stencil at `plane` needs and one at the plane below did not.
    pub fn reveal(&mut self, transform: &mut Transform, plane: isize) {
        for field in 0..self.is_deep.len() {
            let reach = transform.planes.store.slab.reaches[field];
            let plane = plane + if self.layout.is_flat() { 0 } else { reach.above as isize };
            if plane >= -(reach.below as isize) {
                self.load(transform, field, plane);
            }
        }
        transform.stopwatch.lap(Phase::TransformX);
    }

    /// The rows of a plane in view, from row −1.
    #[inline(always)]
    pub fn shelf(&self, field: usize, plane: isize) -> &[Quad] {
        &self.shelves[self.shelf_start(field, plane)..][..self.shelf_len]
    }

    /// The lanes of `row` that hold this strip's own lines, each with its line's number.
    #[inline]
    pub fn own_lanes(&self, row: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (rows, strip) = (self.rows, self.strip.clone());
        (0..self.precision.lanes()).filter_map(move |lane| {
            let line = (strip.start + lane * rows + row).checked_sub(HALO)?;
            strip.contains(&line).then_some((lane, line))
        })
    }

    /// The index in y of the line in one `lane` of a `row`, which may be a ghost's.
    #[inline]
    pub fn line_at(&self, row: usize, lane: usize) -> isize {
        (self.layout.y.start + self.strip.start + lane * self.rows + row) as isize - HALO as isize
    }

    /// Replaces one row of the store by `values`, which are overwritten, and its `spare` slot.
    pub fn write(
        &self,
        transform: &mut Transform,
        (field, plane, row): (usize, usize, usize),
        values: &mut [Quad],
        spare: Quad,
    ) {
        assert!(self.overwrites);
        let (store, Layout { y, z, .. }) = (&transform.planes.store, &self.layout);
        let first = store.track(field, y.start as isize, (z.start + plane) as isize);
        let mut tracks = transform.rows.no_tracks();
        for (lane, line) in self.own_lanes(row) {
            tracks[lane] = first.moved(line * store.track_step());
        }
        transform.rows.write(&store.slab, self.precision, &tracks, values, spare);
        transform.stopwatch.lap(Phase::TransformX);
    }

    #[inline(always)]
    fn shelf_start(&self, field: usize, plane: isize) -> usize {
        let plane = (plane + 2 * HALO as isize) as usize;
        let shelf = match self.is_deep[field] {
            _ if self.layout.is_flat() => 0,
            true => plane % MOST_SHELVES,
            false => plane % (MOST_SHELVES - 1),
        };
        (field * self.layout.shelves() + shelf) * self.shelf_len
    }

    fn load(&mut self, transform: &mut Transform, field: usize, plane: isize) {
        let (nx, precision) = (self.layout.grid.cells[0], self.precision);
        self.list_tracks(transform, field, plane);
        transform.rows.expect(self.after(transform, field, plane));
        let (store, start) = (&transform.planes.store, self.shelf_start(field, plane));
        let shelf = &mut self.shelves[start..][..(self.rows + 2) * Line::len(nx)];
        let mut tracks = transform.rows.no_tracks();
        for (row, line) in shelf.chunks_mut(Line::len(nx)).skip(1).take(self.rows).enumerate() {
            for (track, listed) in
                tracks.iter_mut().zip(self.tracks[row..].iter().step_by(self.rows))
            {
                *track = *listed;
            }
            let values = &mut line[Line::FIRST..][..nx];
            line[Line::SPARE] = transform.rows.read(&store.slab, precision, &tracks, values);
            Line::wrap(line, nx);
        }
        wrap_rows(precision, shelf, nx);
        if self.overwrites {
            self.rim.hand_on(store, precision, (field, plane), &self.strip);
        }
    }

    /// The track of each line in view. Lanes past the last ghost repeat it.
    fn list_tracks(&mut self, transform: &Transform, field: usize, plane: isize) {
        let store = &transform.planes.store;
        let (y, z) = (self.layout.y.start as isize, self.layout.z.start as isize + plane);
        let (first, end) = (self.strip.start as isize, self.strip.end as isize);
        let mut track = |line: isize| {
            let copy = self.overwrites.then(|| self.rim.track(store, (field, plane), line, first));
            copy.flatten().unwrap_or_else(|| store.track(field, y + line, z))
        };
        let (own, ghosts) = (track(first), HALO as isize);
        self.tracks.clear();
        self.tracks.extend((first - ghosts..first).map(&mut track));
        self.tracks.extend((0..self.strip.len()).map(|line| own.moved(line * store.track_step())));
        self.tracks.extend((end..end + ghosts).map(&mut track));
        self.tracks.resize(self.rows * self.precision.lanes(), self.tracks[self.tracks.len() - 1]);
    }

    /// What this field's next load will read, near enough.
    fn after(&self, transform: &Transform, field: usize, plane: isize) -> Ahead {
        let store = &transform.planes.store;
        let (y, z) = (self.layout.y.start + self.strip.start, self.layout.z.start as isize + plane);
        let first = store.track(field, y as isize, z);
        let (lines, places) = (self.strip.len() + HALO, store.slab.places(self.precision).len());
        if self.layout.grid.dimensions == 2 {
            let next = first.moved(self.strip.len() * store.track_step());
            return Ahead::runs(next.start, places, store.track_step(), lines);
        }
        Ahead::runs(first.moved(store.slab.plane_stride).start, lines, first.stride, places)
    }

    /// Sets the first and last rows of a `shelf` from those between.
    pub fn wrap_rows(&self, shelf: &mut [Quad]) {
        let nx = self.layout.grid.cells[0];
        wrap_rows(self.precision, &mut shelf[..(self.rows + 2) * Line::len(nx)], nx);
    }
}

in_either_precision! {
    fn wrap_rows<P>(shelf: &mut [Quad], nx: usize) {
        let (len, shelf) = (Line::len(nx), cast_slice_mut::<Quad, P>(shelf));
        let (before, rest) = shelf.split_at_mut(len);
        let (own, after) = rest.split_at_mut(rest.len() - len);
        for (ghost, value) in before.iter_mut().zip(&own[own.len() - len..]) {
            *ghost = value.roll_up();
        }
        for (ghost, value) in after.iter_mut().zip(&own[..len]) {
            *ghost = value.roll_down();
        }
    }
}
