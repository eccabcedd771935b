//! The transform in x. In the store a cache line holds neighbouring slots of one line of x; in real
//! space, one x of as many lines. So each row is transposed on its way.

use bytemuck::{cast_slice, cast_slice_mut};

use super::Slab;
use super::fft::RealFft;
use super::store::Track;
use crate::simd::{Ahead, Buffer, Cx, MOST_LANES, Precision, Quad, in_either_precision};

/// The line in each lane.
pub(super) type Tracks = [Track; MOST_LANES];

pub(super) struct Rows {
    x: RealFft,
    slots: Buffer<Cx>,
    /// The slots that the store keeps, and those that a line's transform has.
    used_slots: usize,
    all_slots: usize,
    /// Stands for every place of a lane that holds no line.
    nowhere: Buffer<Cx>,
}

impl Rows {
    pub fn new(slab: &Slab) -> Self {
        let grid = slab.partition.grid;
        let all_slots = grid.cells[0] / 2 + 2;
        Self {
            x: RealFft::new(grid.cells[0]),
            slots: Buffer::zeroed(all_slots.next_multiple_of(MOST_LANES)),
            used_slots: grid.slots(),
            all_slots,
            nowhere: Buffer::zeroed(1),
        }
    }

    pub fn no_tracks(&mut self) -> Tracks {
        [Track { start: self.nowhere.as_mut_ptr(), stride: 0 }; MOST_LANES]
    }

    /// Has the coming transforms ask for these cache lines.
    pub fn expect(&mut self, ahead: Ahead) {
        self.x.fft.ahead = ahead;
    }

    /// Transforms a row back into `values`, and returns its slot 0.
    pub fn read(
        &mut self,
        slab: &Slab,
        precision: Precision,
        tracks: &Tracks,
        values: &mut [Quad],
    ) -> Quad {
        collect(precision, slab.places(precision), tracks, &mut self.slots);
        let padding = self.used_slots..self.used_slots.next_multiple_of(precision.lanes());
        self.slots[padding].fill(Cx::default());
        self.x.backward(precision, &self.slots[1..self.all_slots], values);
        self.slots[0].re
    }

    /// Transforms a row forward, overwriting `values`, and puts `spare` in its slot 0.
    pub fn write(
        &mut self,
        slab: &Slab,
        precision: Precision,
        tracks: &Tracks,
        values: &mut [Quad],
        spare: Quad,
    ) {
        self.slots[0] = Cx { re: spare, im: Quad::default() };
        self.x.forward(precision, values, &mut self.slots[1..self.all_slots]);
        self.slots[self.used_slots..].fill(Cx::default());
        spread(precision, &self.slots, slab.places(precision), tracks);
    }
}

in_either_precision! {
    fn collect<P>(places: &[usize], tracks: &Tracks, slots: &mut [Cx]) {
        let (tracks, slots) = (*tracks, cast_slice_mut::<Cx, Cx<P>>(slots));
        for (&place, slots) in places.iter().zip(slots.chunks_exact_mut(P::WIDTH)) {
            let (mut re, mut im) = ([P::zeroed(); MOST_LANES], [P::zeroed(); MOST_LANES]);
            for lane in 0..P::WIDTH {
                // SAFETY: a track has a cache line at every place, which no other rank writes now.
                Cx { re: re[lane], im: im[lane] } = unsafe { *tracks[lane].at(place).cast() };
            }
            P::transpose_square(&mut re);
            P::transpose_square(&mut im);
            for lane in 0..P::WIDTH {
                slots[lane] = Cx { re: re[lane], im: im[lane] };
            }
        }
    }
}

in_either_precision! {
    /// Undoes `collect`.
    fn spread<P>(slots: &[Cx], places: &[usize], tracks: &Tracks) {
        let (tracks, slots) = (*tracks, cast_slice::<Cx, Cx<P>>(slots));
        for (&place, slots) in places.iter().zip(slots.chunks_exact(P::WIDTH)) {
            let (mut re, mut im) = ([P::zeroed(); MOST_LANES], [P::zeroed(); MOST_LANES]);
            for lane in 0..P::WIDTH {
                (re[lane], im[lane]) = (slots[lane].re, slots[lane].im);
            }
            P::transpose_square(&mut re);
            P::transpose_square(&mut im);
            for lane in 0..P::WIDTH {
                // SAFETY: a track has a cache line at every place, and the line is this rank's.
                unsafe { *tracks[lane].at(place).cast() = Cx { re: re[lane], im: im[lane] } };
            }
        }
    }
}
