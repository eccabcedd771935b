//! What a partition costs in work and memory, found without allocating it.

use super::layout::swept_lines;
use super::rim::Rim;
use super::store::annex_stride;
use super::transpose::LAG;
use super::{Capacity, Cut, Grid, Layout, Partition, Shipping, Slab};
use crate::error::{Error, Result, require};
use crate::simd::{Cx, LANES, Quad};

/// Refuses more ranks than there are lines of x, and a process grid that does not fit.
pub fn fit_ranks(grid: Grid, ranks: usize, given: Option<[usize; 2]>) -> Result<()> {
    let [_, ny, nz] = grid.cells;
    if ranks > ny * nz {
        let even = (1..=ny * nz).rev().filter(|&count| (ny * nz).is_multiple_of(count));
        let mut counts: Vec<usize> = even.take(3).collect();
        counts.reverse();
        return Err(Error::Input(format!(
            "{ranks} ranks do not fit this grid, which has {ny} × {nz} lines of x to share out. \
             Rank counts that fit include {counts:?}"
        )));
    }
    let Some([py, pz]) = given else { return Ok(()) };
    // One plane can only be cut along y, whichever way round that was asked for.
    let [py, pz] = if nz == 1 && py == 1 { [pz, 1] } else { [py, pz] };
    require(
        py.checked_mul(pz) == Some(ranks) && py <= ny && pz <= nz,
        "parallel.process_grid",
        format!(
            "{:?} must multiply to the number of ranks, {ranks}, and be at most the {ny} × {nz} cells in y \
             and z. Change it, or remove the key",
            [py, pz]
        ),
    )
}

/// One rank's work in a stage, in cells: half in real space, ghosts included, and half on modes.
fn work(layout: &Layout, cut: Cut) -> f64 {
    let (partition, grid) = (&layout.partition, layout.grid);
    let real = swept_lines(partition, [layout.y.len(), layout.z.len()]) * grid.cells[0] as f64;
    let modes = match cut {
        Cut::InHalves => {
            let (blocks, sections) = partition.tiles(layout.host, layout.mate);
            (blocks.len() * grid.breadth() * partition.planes_in(sections).len()) as f64
        }
        Cut::Anywhere => {
            let of_host = grid.blocks() * grid.breadth() * partition.planes_of(layout.host).len();
            0.4 * of_host as f64 / partition.hosts[layout.host] as f64
                + 0.6 * (layout.columns() * grid.modes()[2]) as f64
        }
    };
    0.5 * (real + modes * (2 * LANES) as f64)
}

/// The work of this rank, the first of its host and so never the idler, over an even share of the
/// work that one rank alone would have.
pub fn imbalance(layout: &Layout, cut: Cut) -> f64 {
    let partition = &layout.partition;
    let alone = Partition::new(layout.grid, partition.precision, cut, vec![1], None);
    work(layout, cut) * partition.ranks() as f64 / work(&Layout::new(&alone.into(), 0, 0), cut)
}

/// The memory of one rank's window, and that of its host's store and buffers.
pub fn transform_bytes(layout: &Layout, fields: &Capacity) -> [f64; 2] {
    let (partition, swept) = (&layout.partition, fields.reaches.len());
    let slab = Slab::new(partition, layout.host, &fields.reaches);
    let annex = (fields.most_taken - swept) * (LAG + 1) * slab.planes.len() * annex_stride(&slab);
    let shared =
        slab.len() + annex + Shipping::new(partition, layout.host, fields.most_taken).len();
    let shelves = layout.shelves() * layout.shelf_len() * size_of::<Quad>();
    [swept * (Rim::len(layout) * size_of::<Cx>() + shelves), shared * size_of::<Cx>()]
        .map(|bytes| bytes as f64)
}
