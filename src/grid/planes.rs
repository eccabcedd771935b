//! The transform in y, in place in the store. It leaves the ky of a line in scrambled order.

use std::ops::Range;
use std::rc::Rc;

use super::fft::{Direction, Fft};
use super::geometry::{Axis, Grid};
use super::store::{Sheet, Store};
use crate::parallel::{ExactSum, Host, share};
use crate::simd::{Cx, LANES, Precision};

pub struct Planes {
    pub host: Rc<Host>,
    pub store: Store,
    pub y: AlongY,
}

pub struct AlongY {
    fft: Fft,
    positions: Vec<usize>,
    /// The positions of the modes that are not kept.
    dropped: Vec<usize>,
}

impl AlongY {
    pub(super) fn new(grid: Grid) -> Self {
        let fft = Fft::new(grid.breadth());
        let kept = grid.places_in_a_line(Axis::Y).take(grid.mode_breadth());
        let positions: Vec<usize> = kept.map(|place| fft.scrambled[place]).collect();
        let first = positions.len() / 2 + 1;
        let dropped = fft.scrambled[first..][..grid.breadth() - positions.len()].to_vec();
        Self { fft, positions, dropped }
    }

    /// The position of each kept ky along a line.
    pub fn positions(&self) -> &[usize] {
        &self.positions
    }

    /// Transforms the line at `offset` in some `planes`, and meanwhile asks for those that follow.
    pub fn transform(
        &mut self,
        precision: Precision,
        direction: Direction,
        sheet: &mut Sheet,
        offset: usize,
        planes: Range<usize>,
    ) {
        let len = self.fft.scrambled.len();
        if len == 1 {
            return;
        }
        for plane in planes {
            self.fft.ahead = sheet.runs_ahead(offset, len, plane + 1..plane + 2);
            let line = sheet.run(offset, len, plane);
            match direction {
                Direction::Forward => self.fft.scrambling(precision, direction, line),
                Direction::Backward => {
                    self.dropped.iter().for_each(|&position| line[position] = Cx::default());
                    self.fft.unscrambling(precision, direction, line);
                }
            }
        }
    }
}

impl Planes {
    /// Takes their means over the box out of the spare slot and out of kx = 0 of the first field,
    /// which is not transformed in y. Collective.
    pub fn remove_means(&mut self, precision: Precision) {
        let (slab, mates) = (&self.store.slab, &self.host.mates);
        let (grid, mine) =
            (slab.partition.grid, share(slab.planes.len(), mates.size(), mates.rank()));
        let (mut sheet, offset) =
            (self.store.sheet(precision, 0, 0), slab.spot(precision, 0, 0).offset);
        let (planes, mut sums) = (mine.map(|plane| slab.planes.start + plane), [ExactSum::ZERO; 2]);
        for plane in planes.clone() {
            let line = sheet.run(offset, grid.breadth(), plane);
            for (lane, sum) in sums.iter_mut().enumerate() {
                sum.add(line.iter().map(|four| four.re.lane(precision, lane)).sum());
            }
        }
        ExactSum::combine(&mut sums, &self.host.team);
        let means = sums.map(|sum| sum.value() / (grid.breadth() * grid.depth()) as f64);
        for plane in planes {
            for Cx { re, .. } in sheet.run(offset, grid.breadth(), plane) {
                (0..2).for_each(|lane| {
                    re.set_lane(precision, lane, re.lane(precision, lane) - means[lane])
                });
            }
        }
        self.host.barrier();
    }

    /// Clears what no real field has, from this rank's share of the first so many `fields` of one
    /// chunk: the imaginary parts, at each y, of the spare slot, of kx = 0 and of kx = nx/2.
    pub fn make_real(&mut self, fields: usize, chunk: usize) {
        let (slab, mates) = (&self.store.slab, &self.host.mates);
        let (grid, mine) =
            (slab.partition.grid, share(slab.planes.len(), mates.size(), mates.rank()));
        let slots = [0, 1, if grid.modes()[0].is_multiple_of(2) { grid.slots() - 1 } else { 0 }];
        for slot in slots.into_iter().filter(|slot| slab.partition.chunk_of(slot / LANES) == chunk)
        {
            let offset = slab.spot(Precision::Double, slot / LANES, 0).offset;
            for (field, plane) in ndarray::indices([fields, mine.len()]) {
                let mut sheet = self.store.sheet(Precision::Double, field, chunk);
                let line =
                    sheet.run(offset, grid.breadth(), slab.planes.start + mine.start + plane);
                line.iter_mut().for_each(|four| four.im.0[slot % LANES] = 0.0);
            }
        }
    }

    /// Transforms this rank's share of the first so many `fields` of one chunk.
    pub fn transform(
        &mut self,
        precision: Precision,
        direction: Direction,
        fields: usize,
        chunk: usize,
    ) {
        let (slab, mates) = (&self.store.slab, &self.host.mates);
        let lines = slab.lines(precision, chunk);
        // The shares run through the lines of a plane before the planes, like those of real space.
        let mine = share(lines.len() * slab.planes.len(), mates.size(), mates.rank());
        for field in 0..fields {
            let mut sheet = self.store.sheet(precision, field, chunk);
            for (number, place) in lines.clone().enumerate() {
                let [first, end] = [mine.start, mine.end].map(|item| {
                    slab.planes.start + item.saturating_sub(number).div_ceil(lines.len())
                });
                let offset = place * slab.line_stride;
                self.y.transform(precision, direction, &mut sheet, offset, first..end);
                self.host.poll();
            }
        }
    }
}
