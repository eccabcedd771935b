//! The memory of a host's slab, which all its ranks work on in place.
//!
//! SAFETY, for every block here: each address is checked to lie in its array. Between two of the
//! host's barriers the work is dealt out so that what one rank writes, no other touches, and
//! `Host::relay` waits for a chunk's messages before its next leg.

use std::marker::PhantomData;
use std::ops::Range;

use super::{Slab, Spot};
use crate::parallel::{Host, Link, Shared};
use crate::simd::{Ahead, Cx, Four, Pack, Pair, Precision, prefetch};

pub struct Store {
    pub slab: Slab,
    memory: Shared<Cx>,
    /// Room for further fields, but only of the chunks that a pass has under way.
    annex: Shared<Cx>,
    annex_fields: usize,
    annex_chunks: usize,
}

impl Store {
    /// None if the host cannot share so much memory.
    pub fn new(host: &Host, slab: Slab, annex_fields: usize, annex_chunks: usize) -> Option<Self> {
        let annex_len = annex_fields * annex_chunks * slab.planes.len() * annex_stride(&slab);
        let (memory, annex) = (Shared::new(host, slab.len())?, Shared::new(host, annex_len)?);
        Some(Self { slab, memory, annex, annex_fields, annex_chunks })
    }

    /// One field's planes in one chunk. Fields beyond the slab's are in the annex, as doubles.
    pub fn sheet(&self, precision: Precision, field: usize, chunk: usize) -> Sheet<'_> {
        let (slab, planes) = (&self.slab, self.slab.planes.len());
        let lines = slab.lines(precision, chunk);
        let offsets = lines.start * slab.line_stride..lines.end * slab.line_stride;
        let (array, first, stride) = match field.checked_sub(slab.reaches.len()) {
            None => {
                let first = slab.start(field, slab.planes.start as isize) + offsets.start;
                (&self.memory, first, slab.plane_stride)
            }
            Some(field) => {
                let place = chunk % self.annex_chunks * self.annex_fields + field;
                (&self.annex, place * planes * annex_stride(slab), annex_stride(slab))
            }
        };
        Sheet::new(array, first, stride, slab.planes.clone(), offsets)
    }

    /// The line of x at (y, z), either of which may be a ghost's.
    #[inline]
    pub(super) fn track(&self, field: usize, y: isize, z: isize) -> Track {
        let (slab, grid) = (&self.slab, &self.slab.partition.grid);
        let (plane, position) = match grid.dimensions {
            2 => (y, 0),
            _ => (z, y.rem_euclid(grid.cells[1] as isize) as usize),
        };
        let start = self.memory.at(slab.start(field, plane), slab.plane_stride);
        Track { start: start.wrapping_add(position), stride: slab.line_stride }
    }

    /// From one track to the next in y.
    pub(super) fn track_step(&self) -> usize {
        if self.slab.partition.grid.dimensions == 2 { self.slab.plane_stride } else { 1 }
    }

    pub fn post_halos(&self, link: &mut Link, precision: Precision, chunk: usize) {
        link.post(&self.memory, self.slab.halos(precision, chunk));
    }

    pub fn release_annex(&self, host: &Host) {
        self.annex.release(host);
    }
}

pub(super) fn annex_stride(slab: &Slab) -> usize {
    (slab.lines(Precision::Double, 0).len() * slab.line_stride) | 1
}

/// Where the slots of one line of x lie: the cache line at each place is `stride` after the last.
#[derive(Clone, Copy)]
pub(super) struct Track {
    pub start: *mut Cx,
    pub stride: usize,
}

impl Track {
    #[inline(always)]
    pub fn moved(self, by: usize) -> Self {
        Self { start: self.start.wrapping_add(by), ..self }
    }

    #[inline(always)]
    pub fn at(self, place: usize) -> *mut Cx {
        self.start.wrapping_add(place * self.stride)
    }
}

/// The same range of offsets in each of some planes.
pub struct Sheet<'a> {
    start: *mut Cx,
    stride: usize,
    planes: Range<usize>,
    offsets: Range<usize>,
    array: PhantomData<&'a Shared<Cx>>,
}

impl<'a> Sheet<'a> {
    pub(super) fn new(
        array: &'a Shared<Cx>,
        first: usize,
        stride: usize,
        planes: Range<usize>,
        offsets: Range<usize>,
    ) -> Self {
        let len = planes.len().checked_sub(1).map_or(0, |last| last * stride + offsets.len());
        let start = array.at(if len == 0 { 0 } else { first }, len);
        Self { start, stride, planes, offsets, array: PhantomData }
    }

    #[inline(always)]
    fn address(&self, offset: usize, plane: usize) -> *mut Cx {
        let (along, up) =
            (offset.wrapping_sub(self.offsets.start), plane.wrapping_sub(self.planes.start));
        self.start.wrapping_add(up.wrapping_mul(self.stride).wrapping_add(along))
    }

    /// `len` cache lines of one plane, from `offset` on.
    #[inline]
    pub fn run(&mut self, offset: usize, len: usize, plane: usize) -> &mut [Cx] {
        assert!(offset >= self.offsets.start && offset + len <= self.offsets.end);
        assert!(self.planes.contains(&plane));
        unsafe { std::slice::from_raw_parts_mut(self.address(offset, plane), len) }
    }

    /// The same run in each of some `planes`, which need not be this sheet's.
    pub fn runs_ahead(&self, offset: usize, len: usize, planes: Range<usize>) -> Ahead {
        Ahead::runs(self.address(offset, planes.start), len, self.stride, planes.len())
    }

    pub fn pillar_ahead(&self, offset: usize) -> Ahead {
        Ahead::spaced(self.address(offset, self.planes.start), self.stride, self.planes.len())
    }

    /// One spot of each of some `planes`.
    #[inline(always)]
    pub fn pillar(&self, Spot { offset, part }: Spot, planes: Range<usize>) -> Pillar<'a> {
        assert!(self.offsets.contains(&offset));
        assert!(planes.start >= self.planes.start && planes.end <= self.planes.end);
        let start = self.address(offset, planes.start);
        Pillar { start, stride: self.stride, len: planes.len(), part, array: PhantomData }
    }
}

/// Four slots at one y or ky in a run of planes, read and written as doubles.
pub struct Pillar<'a> {
    start: *mut Cx,
    stride: usize,
    len: usize,
    part: usize,
    array: PhantomData<&'a Shared<Cx>>,
}

impl Pillar<'_> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn get<P: Pack>(&self, plane: usize) -> Four<P::Wide> {
        assert!(plane < self.len);
        Pair::read::<P>(unsafe { &*self.start.add(plane * self.stride).cast() }, self.part)
    }

    #[inline(always)]
    pub fn set<P: Pack>(&mut self, plane: usize, values: Four<P::Wide>) {
        assert!(plane < self.len);
        values.write::<P>(unsafe { &mut *self.start.add(plane * self.stride).cast() }, self.part);
    }

    /// Asks for this plane of the pillar after this one.
    #[inline(always)]
    pub fn prefetch_next(&self, plane: usize) {
        prefetch(self.start.wrapping_add(plane * self.stride + 1));
    }
}
