//! The few planes of real space that a stencil needs, sliding up through a rank's range of z.
//!
//! Planes are numbered from this rank's first, so the ghosts are −2, −1, n and n + 1. A sweep first
//! transforms the two planes at each end and exchanges them as halos. Of the eight shelves, the
//! last four then hold the top end, and the first four are a ring for the rest.

use super::layout::{HALO, Layout};
use super::stopwatch::Phase;
use super::transform::Transform;
use crate::parallel::{Messenger, Traffic, owner};
use crate::simd::{Buffer, Quad};

const RING: usize = 2 * HALO;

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

pub struct Window {
    layout: Layout,
    fields: usize,
    /// `[shelf][field][row]`, and the lengths of the last two.
    shelves: Buffer<Quad>,
    line_len: usize,
    plane_len: usize,
    /// For each ghost plane that is one of this rank's: the rank that wants it, and the plane.
    requests: Vec<(usize, isize)>,
    messenger: Messenger,
}

impl Layout {
    /// A grid of one plane is its own neighbour, and needs no ghosts.
    pub fn is_flat(&self) -> bool {
        self.grid.cells[2] == 1
    }

    /// For each ghost plane from the lowest, the rank of the stack that owns it, and its z.
    pub(super) fn ghost_planes(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (nz, parts) = (self.grid.cells[2], self.parts[1]);
        let below = (0..HALO).map({
            let start = self.z.start;
            move |ghost| start + HALO * nz - HALO + ghost
        });
        below.chain(self.z.end..self.z.end + HALO).map(move |z| (owner(nz, parts, z % nz), z % nz))
    }

    /// The `Quad`s in one field of one plane of a window.
    pub fn plane_len(&self) -> usize {
        (self.rows() + 2 * HALO) * Line::len(self.grid.cells[0])
    }

    pub fn window_shelves(&self) -> usize {
        if self.is_flat() { 1 } else { 2 * RING }
    }
}

impl Window {
    pub fn new(transform: &Transform, fields: usize) -> Self {
        let layout = transform.layout.clone();
        let wanted = layout
            .peers(1)
            .enumerate()
            .flat_map(|(rank, peer)| peer.ghost_planes().map(move |ghost| (rank, ghost)));
        let requests = wanted
            .filter(|&(rank, (owner, _))| owner == layout.place[1] && rank != owner)
            .map(|(rank, (_, z))| (rank, (z - layout.z.start) as isize));
        Self {
            requests: requests.collect(),
            shelves: Buffer::zeroed(layout.window_shelves() * fields * layout.plane_len()),
            line_len: Line::len(layout.grid.cells[0]),
            plane_len: layout.plane_len(),
            messenger: Messenger::new(transform.stack.clone()),
            layout,
            fields,
        }
    }

    pub fn sent(&self) -> Traffic {
        self.messenger.sent()
    }

    /// Starts a sweep over the planes that `transform` holds, with planes −2 to 1 in view.
    pub fn start(&mut self, transform: &mut Transform) {
        let count = self.layout.z.len();
        for plane in (0..count).filter(|&plane| plane < HALO || plane + HALO >= count) {
            self.load(transform, plane);
        }
        if !self.layout.is_flat() {
            self.exchange_halos();
            transform.stopwatch.lap(Phase::Exchange);
        }
    }

    /// Brings `plane` into view, in the place of the fourth below it.
    pub fn reveal(&mut self, transform: &mut Transform, plane: isize) {
        if plane >= HALO as isize && plane as usize + HALO < self.layout.z.len() {
            self.load(transform, plane as usize);
        }
    }

    /// One [`Line`] of a plane in view; rows −2, −1, m and m + 1 are ghosts.
    #[inline(always)]
    pub fn line(&self, field: usize, plane: isize, row: isize) -> &[Quad] {
        let start = (self.shelf(plane) * self.fields + field) * self.plane_len;
        &self.shelves[start + (row + HALO as isize) as usize * self.line_len..][..self.line_len]
    }

    #[inline(always)]
    fn shelf(&self, plane: isize) -> usize {
        let (from_bottom, count) = ((plane + HALO as isize) as usize, self.layout.z.len());
        match plane {
            _ if self.layout.is_flat() => 0,
            0.. if from_bottom >= count => RING + from_bottom - count,
            _ => from_bottom % RING,
        }
    }

    fn load(&mut self, transform: &mut Transform, plane: usize) {
        let (nx, start) =
            (self.layout.grid.cells[0], self.shelf(plane as isize) * self.fields * self.plane_len);
        transform.open_plane(plane, self.fields);
        for (field, lines) in
            self.shelves[start..].chunks_mut(self.plane_len).take(self.fields).enumerate()
        {
            for row in 0..lines.len() / self.line_len {
                let (line, rest) = lines[row * self.line_len..].split_at_mut(self.line_len);
                let next = rest.get(..self.line_len).unwrap_or_default();
                line[Line::SPARE] = transform.planes.read_row(
                    field,
                    self.fields,
                    row,
                    &mut line[Line::FIRST..][..nx],
                    next,
                );
                Line::wrap(line, nx);
            }
        }
        transform.stopwatch.lap(Phase::TransformX);
    }

    /// The ghosts fill the two outer shelves at each end, from the four in the middle.
    fn exchange_halos(&mut self) {
        let shelf_len = self.fields * self.plane_len;
        let count = self.layout.z.len() as isize;
        let shelves = [0, 1, count - 2, count - 1].map(|plane| (plane, self.shelf(plane)));
        let (below, rest) = self.shelves.split_at_mut(HALO * shelf_len);
        let (own, above) = rest.split_at_mut(RING * shelf_len);
        let own = |plane: isize| {
            let (_, shelf) = shelves
                .into_iter()
                .find(|&(end, _)| end == plane)
                .expect("ghosts come from the ends");
            &own[(shelf - HALO) * shelf_len..][..shelf_len]
        };
        self.messenger.round(|round| {
            let ghosts = below.chunks_mut(shelf_len).chain(above.chunks_mut(shelf_len));
            for (ghost, (owner, z)) in ghosts.zip(self.layout.ghost_planes()) {
                if owner == self.layout.place[1] {
                    ghost.copy_from_slice(own((z - self.layout.z.start) as isize));
                } else {
                    round.receive(owner, ghost);
                }
            }
            self.requests.iter().for_each(|&(rank, plane)| round.send(rank, own(plane)));
        });
    }
}
