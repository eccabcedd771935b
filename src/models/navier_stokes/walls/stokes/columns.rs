//! Which columns a rank solves, and what their lanes hold.
//!
//! A rank has a rectangle of blocks and ky, and all its host's planes. With g the symbols of the
//! differences along the walls and κ² = |g_x|² + |g_y|², the state is w and τ, the share that the
//! horizontal velocity across (kx, ky) has in v:
//!
//! ```text
//! v[k] = τ[k] − ḡ_y (w[k + 1] − w[k])/(κ² h[k]).
//! ```
//!
//! A plane has no τ, and its w is the component along y.

use std::array::from_fn;
use std::ops::Range;

use crate::grid::{Layout, Symbols};
use crate::models::navier_stokes::modes::{MEAN_LANE, SPARE_LANE, noise_keys};
use crate::parallel::share;
use crate::simd::{Cx, LANES, Pack, Quad};

/// Ranks take whole lines of y if the busiest then has no more than this over an even share.
const TOLERATED_IMBALANCE: f64 = 1.2;

#[derive(Clone, Copy)]
pub struct Column {
    pub block: usize,
    pub ky: usize,
    /// Along its line of the store.
    pub position: usize,
    /// g_x and g_y, in the lanes that the projection couples to w.
    pub differences: [Cx; 2],
    /// The inverse of g_x, or 0.
    pub sum: Cx,
    /// κ², and its inverse in those lanes.
    pub square: Quad,
    pub per_square: Quad,
    /// 1 in the lanes that hold a wave, which the mean over a plane is not.
    pub waves: Quad,
    /// The share of f_v in τ.
    pub across: Quad,
    /// How many modes each lane stands for.
    pub weight: Quad,
    /// The index of each lane's noise, and the weights of its real and imaginary parts.
    pub keys: [u64; LANES],
    pub symmetry: Cx,
}

impl Column {
    fn new(symbols: &Symbols, block: usize, ky: usize, position: usize) -> Self {
        let (x, g_y) = (&symbols.x[block], Cx::splat(symbols.y[ky]));
        let square = x.difference.norm_sqr() + g_y.norm_sqr();
        let waves = Quad(from_fn(|lane| f64::from(x.kx[lane].is_some() && square.0[lane] > 0.0)));
        let per_square = waves / square.max(Quad::splat(f64::MIN_POSITIVE));
        let mut across = x.difference.norm_sqr() * per_square;
        if block == 0 {
            across.0[SPARE_LANE] = waves.0[MEAN_LANE];
        }
        let (keys, symmetry) = noise_keys(symbols.grid, block, ky);
        Self {
            block,
            ky,
            position,
            differences: [x.difference, g_y.scale(waves)],
            sum: x.sum,
            square,
            per_square,
            waves,
            across,
            weight: x.weight,
            keys,
            symmetry,
        }
    }

    pub fn holds_means(&self) -> bool {
        (self.block, self.ky) == (0, 0)
    }

    /// The share of (w[k + 1] − w[k])/h[k] in v.
    #[inline(always)]
    pub fn slope(&self) -> Cx {
        self.differences[1].conj().scale(-self.per_square)
    }
}

/// One rank's rectangle.
pub struct Share {
    pub blocks: Range<usize>,
    pub kys: Range<usize>,
    /// Whether each line of y belongs to one rank, so that ranks need not wait for each other.
    pub has_whole_lines: bool,
}

impl Share {
    pub fn of(layout: &Layout) -> Self {
        let (partition, grid) = (&layout.partition, layout.grid);
        let (ranks, units) = (partition.hosts[layout.host], partition.units());
        let is_even = (units.div_ceil(ranks) * ranks) as f64 <= TOLERATED_IMBALANCE * units as f64;
        // Between hosts the ranks go through the chunks in step, so each needs a part of every one.
        let along_y =
            if is_even && partition.hosts.len() == 1 { 1 } else { ranks.min(grid.breadth()) };
        let (along_x, parts) = (ranks / along_y, partition.precision.parts());
        let has_work = layout.mate < along_x * along_y && !partition.slabs[layout.host].is_empty();
        let units = if has_work { share(units, along_x, layout.mate / along_y) } else { 0..0 };
        let blocks = [units.start, units.end].map(|unit| (unit * parts).min(grid.blocks()));
        Self {
            blocks: blocks[0]..blocks[1],
            kys: share(grid.breadth(), along_y, layout.mate % along_y),
            has_whole_lines: along_y == 1,
        }
    }

    /// The columns chunk by chunk, in the order of the store, and those of each chunk.
    pub fn columns(
        &self,
        layout: &Layout,
        positions: &[usize],
    ) -> (Vec<Column>, Vec<Range<usize>>) {
        let (partition, symbols) = (&layout.partition, Symbols::new(layout.grid));
        let (mut columns, mut chunks) = (Vec::new(), Vec::new());
        for chunk in 0..partition.chunks {
            let first = columns.len();
            for block in partition.blocks_in(chunk, self.blocks.clone()) {
                let column = |ky: usize| Column::new(&symbols, block, ky, positions[ky]);
                columns.extend(self.kys.clone().map(column));
            }
            columns[first..]
                .sort_by_key(|at| (at.block / partition.precision.parts(), at.position, at.block));
            chunks.push(first..columns.len());
        }
        (columns, chunks)
    }
}
