//! Which part of the grid one rank works on.
//!
//! In real space a rank has all x and a rectangle of its host's y and z, which it sweeps in
//! *strips* of y. A strip's lines of x, with two ghosts at each end, lie side by side in the lanes
//! of *rows*. With m rows, lane l of row j is line l·m + j, so a line's neighbours in y are the same
//! lane of the neighbouring rows.

use std::ops::Range;
use std::rc::Rc;

use super::partition::rectangle;
use super::{Grid, Partition};
use crate::simd::{LANES, Precision, Quad};

/// Ghost lines at each end of a strip, and the most ghost planes at each end of a range of z.
pub const HALO: usize = 2;

/// The planes of a strip that a sweep of the velocity keeps in view.
const PLANES_IN_VIEW: usize = 11;
/// With the lines of the store that they come from and go to, they then fit the 4 MB of cache that
/// a core of a cluster's node has. Narrower strips would be more ghosts.
const WINDOW_BYTES: usize = 1_650_000;

#[derive(Debug, Clone)]
pub struct Layout {
    pub grid: Grid,
    pub partition: Rc<Partition>,
    pub host: usize,
    /// This rank's number within its host.
    pub mate: usize,
    /// The host's ranks along y and z.
    pub parts: [usize; 2],
    pub y: Range<usize>,
    pub z: Range<usize>,
    pub blocks: Range<usize>,
    pub ky: Range<usize>,
}

impl Layout {
    pub fn new(partition: &Rc<Partition>, host: usize, mate: usize) -> Self {
        let (grid, slab) = (partition.grid, partition.planes_of(host));
        let is_plane = grid.dimensions == 2;
        let [ys, zs] = if is_plane { [slab, 0..1] } else { [0..grid.cells[1], slab] };
        let parts = real_parts(partition, partition.hosts[host], [ys.len(), zs.len()]);
        let [y, z] = rectangle([ys.len(), zs.len()], parts, mate);
        let [blocks, ky] = partition.modes(partition.hosts[..host].iter().sum::<usize>() + mate);
        Self {
            grid,
            partition: partition.clone(),
            host,
            mate,
            parts,
            y: ys.start + y.start..ys.start + y.end,
            z: zs.start + z.start..zs.start + z.end,
            ky: if is_plane { 0..grid.modes()[1] } else { ky },
            blocks,
        }
    }

    /// The slots of this rank's blocks, without the padding of the last.
    pub fn own_slots(&self) -> Range<usize> {
        self.grid.slots_of(self.blocks.clone())
    }

    pub fn columns(&self) -> usize {
        self.blocks.len() * self.ky.len()
    }

    /// This rank's lines, counted from its first, strip by strip. None is longer than the first.
    pub fn strips(&self, precision: Precision) -> impl Iterator<Item = Range<usize>> + use<> {
        strips(self.grid, precision, self.y.len())
    }

    /// The most rows that any strip has.
    pub fn most_rows(&self) -> usize {
        let rows = |precision| self.strips(precision).next().map_or(0, |all| rows(precision, &all));
        rows(Precision::Double).max(rows(self.partition.precision))
    }

    /// This rank's block of a real field's dataset.
    pub fn real_shape(&self) -> [usize; 3] {
        [self.z.len(), self.y.len(), self.grid.cells[0]]
    }

    pub fn real_offset(&self) -> [usize; 3] {
        [self.z.start, self.y.start, 0]
    }

    /// A grid of one plane is its own neighbour, and needs no ghost planes.
    pub fn is_flat(&self) -> bool {
        self.grid.cells[2] == 1
    }
}

pub(super) fn rows(precision: Precision, strip: &Range<usize>) -> usize {
    (strip.len() + 2 * HALO).div_ceil(precision.lanes())
}

fn strips(grid: Grid, precision: Precision, lines: usize) -> impl Iterator<Item = Range<usize>> {
    let lanes = precision.lanes();
    let planes = if grid.cells[2] == 1 { 3 } else { PLANES_IN_VIEW };
    let most = WINDOW_BYTES / (planes * grid.cells[0] * size_of::<Quad>() / lanes);
    let count = lines.div_ceil(most.max(4 * LANES) - 2 * HALO).max(1);
    let len = (lines.div_ceil(count).max(1) + 2 * HALO).next_multiple_of(lanes) - 2 * HALO;
    (0..lines).step_by(len).map(move |start| start..lines.min(start + len))
}

/// The lines of x that a sweep of a rectangle goes through, with a ghost plane counted as a third.
pub(super) fn swept_lines(partition: &Partition, [lines, planes]: [usize; 2]) -> f64 {
    let (grid, precision) = (partition.grid, partition.precision);
    let rows: usize = strips(grid, precision, lines).map(|strip| rows(precision, &strip)).sum();
    let ghosts = if grid.cells[2] == 1 { 0.0 } else { 2.0 * HALO as f64 / 3.0 };
    (rows * precision.lanes()) as f64 * (planes as f64 + ghosts)
}

/// The user's process grid as far as it fits one host, or else the cheapest.
fn real_parts(partition: &Partition, ranks: usize, [lines, planes]: [usize; 2]) -> [usize; 2] {
    if let Some([along_y, _]) = partition.process_grid.filter(|_| partition.grid.cells[2] > 1) {
        let divides =
            |count: &usize| ranks.is_multiple_of(*count) && along_y.is_multiple_of(*count);
        let along_y = (1..=ranks).rev().find(divides).expect("1 divides all");
        return [along_y, ranks / along_y];
    }
    let cost = |[along_y, along_z]: [usize; 2]| {
        swept_lines(partition, [lines.div_ceil(along_y), planes.div_ceil(along_z)])
    };
    let grids = (1..=ranks.min(lines.max(1))).map(|y| [y, (ranks / y).min(planes).max(1)]);
    grids.min_by(|&a, &b| cost(a).total_cmp(&cost(b))).expect("one part always fits")
}

/// An odd stride for `count` cache lines, so that strided reads do not all fall in one cache set.
pub fn padded(count: usize) -> usize {
    if count >= 32 { count | 1 } else { count }
}
