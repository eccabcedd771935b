//! Which part of the grid each rank holds.
//!
//! The ranks form a `parts[0]` × `parts[1]` grid. In real space the two split y and z; in Fourier
//! space, kx and ky.
//!
//! The transform in x keeps kx = 0 to nx/2, in *slots* 1 to nx/2 + 1. Slot 0 carries one more real
//! number for each line, free for the caller. Four slots make a *block*, the unit in which kx is
//! dealt out.
//!
//! In real space four lines of x lie side by side as a *row*. With m rows, lane l of row j is this
//! rank's line l·m + j, so a line's neighbours in y are the same lane of the neighbouring rows. Two
//! ghost rows at each end, and any lanes past the rank's last line, hold the lines that follow.

use std::ops::Range;

use super::Grid;
use crate::parallel::share;
use crate::simd::LANES;

/// Ghost rows at each end of a plane, and ghost planes at each end of a rank's range of z.
pub const HALO: usize = 2;

#[derive(Debug, Clone)]
pub struct Layout {
    pub grid: Grid,
    pub parts: [usize; 2],
    /// This rank's place among the parts.
    pub place: [usize; 2],
    pub y: Range<usize>,
    pub z: Range<usize>,
    pub blocks: Range<usize>,
    pub ky: Range<usize>,
}

impl Layout {
    /// Ranks that share a range of z are neighbours, since they exchange data for every plane.
    pub fn new(grid: Grid, parts: [usize; 2], rank: usize) -> Self {
        let place = [rank % parts[0], rank / parts[0]];
        Self {
            grid,
            parts,
            place,
            y: share(grid.cells[1], parts[0], place[0]),
            z: share(grid.cells[2], parts[1], place[1]),
            blocks: share(grid.blocks(), parts[0], place[0]),
            ky: share(grid.cells[1], parts[1], place[1]),
        }
    }

    /// The layouts of the ranks that differ from this one only in `direction` of the process grid.
    pub fn peers(&self, direction: usize) -> impl Iterator<Item = Self> + Clone + '_ {
        (0..self.parts[direction]).map(move |part| {
            let mut place = self.place;
            place[direction] = part;
            Self::new(self.grid, self.parts, place[0] + self.parts[0] * place[1])
        })
    }

    /// The slots of this rank's blocks, without the padding of the last.
    pub fn own_slots(&self) -> Range<usize> {
        let slots = self.grid.slots();
        (self.blocks.start * LANES).min(slots)..(self.blocks.end * LANES).min(slots)
    }

    pub fn columns(&self) -> usize {
        self.blocks.len() * self.ky.len()
    }

    pub fn rows(&self) -> usize {
        self.y.len().div_ceil(LANES)
    }

    /// The lanes of `row` that hold this rank's own lines, each with its line's number here.
    pub fn own_lanes(&self, row: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (rows, lines) = (self.rows(), self.y.len());
        (0..LANES).map(move |lane| (lane, lane * rows + row)).filter(move |&(_, line)| line < lines)
    }

    /// The y of every line that this rank's rows hold, ghosts included, in order.
    pub fn window_lines(&self) -> impl Iterator<Item = usize> + use<> {
        let ny = self.grid.cells[1];
        let first = self.y.start + HALO * ny - HALO;
        (first..first + self.window_len()).map(move |y| y % ny)
    }

    pub fn window_len(&self) -> usize {
        LANES * self.rows() + 2 * HALO
    }

    /// This rank's block of a real field's dataset.
    pub fn real_shape(&self) -> [usize; 3] {
        [self.z.len(), self.y.len(), self.grid.cells[0]]
    }

    pub fn real_offset(&self) -> [usize; 3] {
        [self.z.start, self.y.start, 0]
    }
}

/// An odd stride for `count` cache lines, so that strided reads do not all fall in one cache set.
pub fn padded(count: usize) -> usize {
    if count >= 32 { count | 1 } else { count }
}
