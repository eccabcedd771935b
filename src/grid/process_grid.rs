//! What a process grid costs, and which is best for a number of ranks.

use super::fft::Direction;
use super::layout::{HALO, Layout};
use super::transpose::Segment;
use super::{Grid, planes};
use crate::error::{Error, Result};
use crate::parallel::Traffic;
use crate::simd::{Cx, LANES, Quad};

/// Rough costs, in the time that a sweep takes for one cell (about 10 ns). They only rank choices.
const COST_OF_A_BYTE: f64 = 0.03;
const COST_OF_A_MESSAGE: f64 = 200.0;

/// The process grid that was `given`, if it fits, or else the cheapest that does.
pub fn choose_process_grid(
    grid: Grid,
    ranks: usize,
    given: Option<[usize; 2]>,
) -> Result<[usize; 2]> {
    let [_, ny, nz] = grid.cells;
    let best = fitting(grid, ranks).min_by(|&a, &b| cost(grid, a).total_cmp(&cost(grid, b)));
    let best = best.ok_or_else(|| misfit(grid, ranks))?;
    // One plane can only be cut into slabs along y, whichever way round they were asked for.
    match given.map(|[py, pz]| if nz == 1 && py == 1 { [pz, 1] } else { [py, pz] }) {
        None => Ok(best),
        Some(parts) if fitting(grid, ranks).any(|fit| fit == parts) => Ok(parts),
        Some(parts) => Err(Error::key(
            "parallel.process_grid",
            format!(
                "{parts:?} must multiply to the {ranks} rank(s), and be at most the {ny} × {nz} \
                 cells in y and z. Use {best:?}, or remove the key"
            ),
        )),
    }
}

/// Why no process grid has so many `ranks`, with the nearest counts that do fit.
fn misfit(grid: Grid, ranks: usize) -> Error {
    let [_, ny, nz] = grid.cells;
    let fit = |count: &usize| fitting(grid, *count).next().is_some();
    let mut counts: Vec<usize> = (1..ranks.min(ny * nz + 1)).rev().filter(fit).take(3).collect();
    counts.reverse();
    counts.extend((ranks..=ny * nz).find(fit));
    Error::Input(format!(
        "{ranks} ranks do not fit this grid: they must form a process grid of at most \
         {ny} × {nz}, its cells in y and z. Rank counts that fit include {counts:?}"
    ))
}

fn fitting(grid: Grid, ranks: usize) -> impl Iterator<Item = [usize; 2]> {
    let divides = move |py: &usize| ranks.is_multiple_of(*py) && ranks / py <= grid.cells[2];
    (1..=ranks.min(grid.cells[1])).filter(divides).map(move |py| [py, ranks / py])
}

fn cost(grid: Grid, parts: [usize; 2]) -> f64 {
    let first = Layout::new(grid, parts, 0);
    let Traffic { messages, bytes } = sweep_traffic(&first, 2, false);
    work(&first) + COST_OF_A_BYTE * bytes as f64 + COST_OF_A_MESSAGE * messages as f64
}

/// One rank's work in a sweep, in cells: half in real space, ghosts included, and half on modes.
fn work(layout: &Layout) -> f64 {
    let [nx, ny, nz] = layout.grid.cells.map(|count| count as f64);
    let planes = layout.z.len() as f64;
    let real = (planes + 0.5) * ((layout.rows() + HALO) * LANES) as f64 * nx;
    let slots = (2 * LANES * layout.blocks.len()) as f64;
    0.5 * real + slots * (0.15 * planes * ny + 0.35 * layout.ky.len() as f64 * nz)
}

/// The busiest rank's work over an even share of one rank's. The first rank is never the smaller.
pub fn imbalance(grid: Grid, parts: [usize; 2]) -> f64 {
    work(&Layout::new(grid, parts, 0)) * (parts[0] * parts[1]) as f64
        / work(&Layout::new(grid, [1, 1], 0))
}

/// What one rank sends in a sweep of so many `fields` and the pass that follows it.
pub fn sweep_traffic(layout: &Layout, fields: usize, shares_memory: bool) -> Traffic {
    let lines = |blocks: &Layout, rows: &Layout, direction| {
        Traffic::of(
            blocks.blocks.len() * fields * planes::stride(rows, direction) * size_of::<Cx>(),
        )
    };
    let segment = |planes, columns| {
        Traffic::of(Segment::between(planes, columns, fields).len(fields) * size_of::<Cx>())
    };
    let mut traffic = Traffic::default();
    for peer in layout.peers(0).filter(|peer| peer.place != layout.place) {
        let per_plane =
            lines(layout, &peer, Direction::Backward) + lines(&peer, layout, Direction::Forward);
        traffic = traffic + per_plane.times(layout.z.len());
    }
    for peer in &layout.peers(1).filter(|peer| peer.place != layout.place).collect::<Vec<_>>() {
        let ghosts = peer.ghost_planes().filter(|&(owner, _)| owner == layout.place[1]).count();
        traffic =
            traffic + Traffic::of(fields * layout.plane_len() * size_of::<Quad>()).times(ghosts);
        if !shares_memory {
            traffic = traffic + segment(layout, peer) + segment(peer, layout);
        }
    }
    traffic
}

/// The memory of one rank's transform and window for so many `fields`, without shared memory.
pub fn transform_bytes(layout: &Layout, fields: usize) -> f64 {
    let segment =
        |planes: &Layout, columns: &Layout| Segment::between(planes, columns, 1).len(1) as f64;
    let store: f64 =
        layout.peers(1).map(|peer| segment(layout, &peer) + segment(&peer, layout)).sum();
    let lines = 2 * layout.grid.blocks() * planes::stride(layout, Direction::Backward);
    let window = layout.window_shelves() * layout.plane_len() * size_of::<Quad>();
    fields as f64
        * ((store - segment(layout, layout) + lines as f64) * size_of::<Cx>() as f64
            + window as f64)
}
