//! The transform in y, in place in the store. It leaves the ky of a line in scrambled order.

use std::ops::Range;
use std::rc::Rc;

use super::fft::{Direction, Fft};
use super::store::{Sheet, Store};
use crate::parallel::{Host, share};
use crate::simd::Precision;

pub struct Planes {
    pub host: Rc<Host>,
    pub store: Store,
    pub y: AlongY,
}

pub struct AlongY(Fft);

impl AlongY {
    pub(super) fn new(breadth: usize) -> Self {
        Self(Fft::new(breadth))
    }

    /// The position of each ky along a line.
    pub fn positions(&self) -> &[usize] {
        &self.0.scrambled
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
        let len = self.positions().len();
        if len == 1 {
            return;
        }
        for plane in planes {
            self.0.ahead = sheet.runs_ahead(offset, len, plane + 1..plane + 2);
            let line = sheet.run(offset, len, plane);
            match direction {
                Direction::Forward => self.0.scrambling(precision, direction, line),
                Direction::Backward => self.0.unscrambling(precision, direction, line),
            }
        }
    }
}

impl Planes {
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
