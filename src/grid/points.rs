//! A sweep through real space for work that needs no neighbours, a few lines of x at a time.

use std::ops::Range;

use bytemuck::cast_slice_mut;

use super::{Grid, Layout, Phase, Transform};
use crate::simd::{Ahead, Pack, Precision, Quad};

/// Neighbouring lines of one plane, one in each lane, of every field. Lanes past the last line
/// hold nothing of use.
pub struct Points<'a> {
    /// Counted from this rank's first.
    pub plane: usize,
    pub lines: Range<usize>,
    grid: Grid,
    values: &'a mut [Quad],
}

impl Points<'_> {
    /// From one field to the next: whole cache lines, and never a whole number of pages.
    #[inline(always)]
    pub(super) fn stride(grid: Grid) -> usize {
        (grid.cells[0].div_ceil(2) | 1) * 2
    }

    /// The values at each x of some distinct fields.
    #[inline(always)]
    pub fn fields<P: Pack, const N: usize>(&mut self, numbers: [usize; N]) -> [&mut [P]; N] {
        let (stride, nx) = (Self::stride(self.grid), self.grid.cells[0]);
        let ranges = numbers.map(|number| number * stride..number * stride + nx);
        cast_slice_mut(self.values).get_disjoint_mut(ranges).expect("the fields are distinct")
    }
}

impl Transform {
    /// Shows `visit` this rank's points, at which the fields that it `reads` are set. It `writes`
    /// so many of the first fields, which then replace those in the store.
    pub fn sweep_points(
        &mut self,
        precision: Precision,
        reads: Range<usize>,
        writes: usize,
        visit: &mut dyn FnMut(Points),
    ) {
        let (Layout { y, z, grid, .. }, store) = (&self.layout, &self.planes.store);
        let (stride, nx, lanes) = (Points::stride(*grid), grid.cells[0], precision.lanes());
        let (step, places) = (store.track_step(), store.slab.places(precision).len());
        for (plane, row) in ndarray::indices([z.len(), y.len().div_ceil(lanes)]) {
            let lines = row * lanes..y.len().min((row + 1) * lanes);
            let mut tracks = self.rows.no_tracks();
            // Points the tracks at a field, and returns the cache lines of its next row.
            let find = |tracks: &mut [_], field: usize| {
                let first = store.track(
                    field,
                    (y.start + lines.start) as isize,
                    (z.start + plane) as isize,
                );
                (0..lines.len()).for_each(|lane| tracks[lane] = first.moved(lane * step));
                let next = first.moved(lanes * step).start;
                match grid.dimensions {
                    2 => Ahead::runs(next, places, step, lanes),
                    _ => Ahead::runs(next, lanes, first.stride, places),
                }
            };
            for field in reads.clone() {
                let ahead = find(&mut tracks, field);
                self.rows.expect(ahead);
                let values = &mut self.points[field * stride..][..nx];
                self.rows.read(&store.slab, precision, &tracks, values);
            }
            self.stopwatch.lap(Phase::TransformX);
            visit(Points { plane, lines: lines.clone(), grid: *grid, values: &mut self.points });
            self.stopwatch.lap(Phase::Stencils);
            for field in 0..writes {
                let ahead = find(&mut tracks, field);
                self.rows.expect(if reads.contains(&field) { Ahead::NOTHING } else { ahead });
                let values = &mut self.points[field * stride..][..nx];
                self.rows.write(&store.slab, precision, &tracks, values, Quad::default());
            }
        }
        self.stopwatch.lap(Phase::TransformX);
        self.meet();
    }
}
