//! How the grid is dealt out to hosts, and in what portions the hosts work through it.
//!
//! The transform in x keeps kx = 0 to nx/2, or to under nx/3, in *slots* from 1 on. Slot 0 carries
//! one more real number for each line, free for the caller. Four slots make a *block*. A *unit* is
//! the blocks that share a cache line: one, or two in single precision. The units are dealt round
//! into *chunks*, and a solve finishes one chunk while it is in cache and sends it during the next.
//!
//! The last axis is cut into *sections*, and each host's *slab* is a run of whole sections.

use std::cmp::Reverse;
use std::ops::Range;

use super::Grid;
use crate::parallel::{owner, share};
use crate::simd::{Cx, Precision};

/// What a rank should have of two fields in one chunk.
const CHUNK_BYTES: usize = 1 << 19;
/// A plane's chunks must be this wide, or a solve would stride through memory.
const FEWEST_COLUMNS: usize = 64;
/// Between hosts, enough chunks to overlap work with messages, unless those would be tiny.
const CHUNKS_BETWEEN_HOSTS: Range<usize> = 8..16;
const SMALL_MESSAGE_BYTES: usize = 1 << 17;
/// Shorter sections would spend too much of their time on their ends.
const SECTION_PLANES: usize = 16;

/// Where the last axis may be cut between hosts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cut {
    Anywhere,
    /// Between sections that depend on the grid alone and number a power of two.
    InHalves,
}

#[derive(Debug)]
pub struct Partition {
    pub grid: Grid,
    /// Of the fields during a step.
    pub precision: Precision,
    /// The number of ranks of each host.
    pub hosts: Vec<usize>,
    pub sections: usize,
    /// Each host's sections. A host may have none.
    pub slabs: Vec<Range<usize>>,
    pub chunks: usize,
    /// The ranks along y and z that the user asked for.
    pub process_grid: Option<[usize; 2]>,
    /// The ranks along kx and ky in Fourier space.
    pub(super) mode_parts: [usize; 2],
}

impl Partition {
    pub fn new(
        grid: Grid,
        precision: Precision,
        cut: Cut,
        hosts: Vec<usize>,
        process_grid: Option<[usize; 2]>,
    ) -> Self {
        let (depth, ranks) = (grid.depth(), hosts.iter().sum::<usize>());
        let sections = match cut {
            Cut::Anywhere => depth,
            // A shallow grid has shorter sections, so that a few hosts can still share it.
            Cut::InHalves => {
                let fewest = (2 * depth / SECTION_PLANES).clamp(2, 4).min(depth);
                1 << (depth / SECTION_PLANES).max(fewest).ilog2()
            }
        };
        let slabs = hosts.iter().scan(0, |ranks_before, size| {
            let boundary = |before: usize| (2 * sections * before + ranks) / (2 * ranks);
            *ranks_before += size;
            Some(boundary(*ranks_before - size)..boundary(*ranks_before))
        });
        let mut partition = Self {
            grid,
            precision,
            sections,
            slabs: slabs.collect(),
            hosts,
            chunks: 1,
            process_grid,
            mode_parts: best_parts(ranks, [grid.blocks(), grid.mode_breadth()]),
        };
        partition.chunks = partition.choose_chunks(cut);
        partition
    }

    pub fn ranks(&self) -> usize {
        self.hosts.iter().sum()
    }

    pub fn units(&self) -> usize {
        self.grid.blocks().div_ceil(self.precision.parts())
    }

    pub fn chunk_of(&self, block: usize) -> usize {
        block / self.precision.parts() % self.chunks
    }

    /// Those of some `blocks` that are in one chunk.
    pub fn blocks_in(&self, chunk: usize, blocks: Range<usize>) -> impl Iterator<Item = usize> {
        blocks.filter(move |&block| self.chunk_of(block) == chunk)
    }

    /// The planes of a run of `sections`.
    pub fn planes_in(&self, sections: Range<usize>) -> Range<usize> {
        let start = |section| share(self.grid.depth(), self.sections, section).start;
        start(sections.start)..start(sections.end)
    }

    pub fn planes_of(&self, host: usize) -> Range<usize> {
        self.planes_in(self.slabs[host].clone())
    }

    pub fn host_of_section(&self, section: usize) -> usize {
        self.slabs.partition_point(|slab| slab.end <= section)
    }

    pub fn host_of_plane(&self, plane: usize) -> usize {
        self.host_of_section(owner(self.grid.depth(), self.sections, plane))
    }

    /// The blocks and the sections that one rank of a host solves, where z is not transformed.
    pub fn tiles(&self, host: usize, mate: usize) -> (Range<usize>, Range<usize>) {
        let (slab, parts) = (&self.slabs[host], self.precision.parts());
        let [units, sections] = rectangle([self.units(), slab.len()], self.tile_parts(host), mate);
        (
            units.start * parts..(units.end * parts).min(self.grid.blocks()),
            slab.start + sections.start..slab.start + sections.end,
        )
    }

    /// The blocks and the ky that a rank has in Fourier space, with ranks counted host by host.
    pub(super) fn modes(&self, rank: usize) -> [Range<usize>; 2] {
        rectangle([self.grid.blocks(), self.grid.mode_breadth()], self.mode_parts, rank)
    }

    fn tile_parts(&self, host: usize) -> [usize; 2] {
        best_parts(self.hosts[host], [self.units(), self.slabs[host].len()])
    }

    fn choose_chunks(&self, cut: Cut) -> usize {
        let busiest = (0..self.hosts.len())
            .max_by_key(|&host| (self.slabs[host].len(), Reverse(host)))
            .expect("there is a host");
        let bytes = 2
            * self.units()
            * self.grid.breadth()
            * self.planes_of(busiest).len()
            * size_of::<Cx>();
        let widest = self.units() * self.grid.breadth() / FEWEST_COLUMNS;
        let for_cache = widest.min(bytes / self.hosts[busiest] / CHUNK_BYTES);
        let wanted = if self.hosts.len() == 1 {
            for_cache
        } else {
            let Range { start: fewest, end: most } = CHUNKS_BETWEEN_HOSTS;
            for_cache.clamp(fewest, most).min(bytes / SMALL_MESSAGE_BYTES)
        };
        // Every rank should have a part in every chunk.
        let parts = if cut == Cut::Anywhere { self.mode_parts } else { self.tile_parts(busiest) };
        wanted.clamp(1, self.units().div_ceil(parts[0]))
    }
}

/// The grid of at most so many `ranks` that shares out a rectangle of `counts` most evenly, with
/// the first count split only where that gains over a few per cent.
fn best_parts(ranks: usize, counts: [usize; 2]) -> [usize; 2] {
    let grids =
        (1..=ranks.min(counts[0])).map(|first| [first, (ranks / first).min(counts[1]).max(1)]);
    let load = |[first, second]: [usize; 2]| {
        counts[0].div_ceil(first) * counts[1].div_ceil(second) * if first == 1 { 96 } else { 100 }
    };
    grids.min_by_key(|&parts| load(parts)).expect("one part always fits")
}

/// One rank's share of a rectangle of `counts`; none for a rank beyond the `parts`.
pub(super) fn rectangle(counts: [usize; 2], parts: [usize; 2], rank: usize) -> [Range<usize>; 2] {
    let place = [rank % parts[0], rank / parts[0]];
    let shares = [0, 1].map(|axis| share(counts[axis], parts[axis], place[axis]));
    let has_work = place[1] < parts[1] && shares.iter().all(|share| !share.is_empty());
    if has_work { shares } else { [0..0, 0..0] }
}
