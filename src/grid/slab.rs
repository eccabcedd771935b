//! Where each number of a host's slab lies in memory, and which of them other hosts need.
//!
//! The order is `[field][plane][line][y]`, with two ghost planes at each end. A *line* holds one
//! cache line of slots at every y. The lines of a chunk are neighbours, so that they make one
//! message. In single precision there are half as many lines, in the first half of each plane.

use std::ops::Range;
use std::rc::Rc;

use super::Partition;
use super::layout::{HALO, padded};
use crate::parallel::{Message, Way};
use crate::simd::Precision;

/// How many ghost planes of a field a sweep needs, below its range and above it.
#[derive(Debug, Clone, Copy)]
pub struct Reach {
    pub below: usize,
    pub above: usize,
}

/// Where in each plane four slots lie: a cache line, and which part of it.
#[derive(Debug, Clone, Copy)]
pub struct Spot {
    pub offset: usize,
    pub part: usize,
}

pub struct Slab {
    pub partition: Rc<Partition>,
    pub planes: Range<usize>,
    /// One for each field.
    pub reaches: Vec<Reach>,
    pub(super) line_stride: usize,
    pub(super) plane_stride: usize,
    /// For each precision, the place of each line among those of a plane.
    places: [Vec<usize>; 2],
    /// A message of each chunk, as if for the plane's first line.
    halos: Vec<Message>,
}

impl Slab {
    pub fn new(partition: &Rc<Partition>, host: usize, reaches: &[Reach]) -> Self {
        let line_stride = padded(partition.grid.breadth());
        let mut slab = Self {
            partition: partition.clone(),
            planes: partition.planes_of(host),
            reaches: reaches.to_vec(),
            line_stride,
            plane_stride: padded(partition.units() * partition.precision.parts() * line_stride),
            places: Default::default(),
            halos: Vec::new(),
        };
        for precision in [Precision::Double, partition.precision] {
            let per_unit = slab.lines_in_a_unit(precision);
            let place = |line: usize| {
                let (unit, chunks) = (line / per_unit, partition.chunks);
                slab.lines(precision, unit % chunks).start
                    + unit / chunks * per_unit
                    + line % per_unit
            };
            let lines = 0..partition.grid.blocks().div_ceil(precision.parts());
            slab.places[precision as usize] = lines.map(place).collect();
        }
        slab.halos = slab.list_halos(host);
        slab
    }

    /// In cache lines, as are all lengths and offsets here.
    pub fn len(&self) -> usize {
        self.reaches.len() * (self.planes.len() + 2 * HALO) * self.plane_stride
    }

    /// Where a plane of a field starts; z may be a ghost's, and lie outside the box.
    pub(super) fn start(&self, field: usize, z: isize) -> usize {
        let plane = self.own(z).map_or(z, |z| z as isize) - self.planes.start as isize;
        (field * (self.planes.len() + 2 * HALO) + (plane + HALO as isize) as usize)
            * self.plane_stride
    }

    /// The plane of this slab that z is a periodic image of, if any.
    pub(super) fn own(&self, z: isize) -> Option<usize> {
        let z = z.rem_euclid(self.partition.grid.depth() as isize) as usize;
        self.planes.contains(&z).then_some(z)
    }

    pub(super) fn places(&self, precision: Precision) -> &[usize] {
        &self.places[precision as usize]
    }

    /// The places of a chunk's lines.
    pub(super) fn lines(&self, precision: Precision, chunk: usize) -> Range<usize> {
        let (units, chunks) = (self.partition.units(), self.partition.chunks);
        let start = |chunk: usize| {
            (chunk * (units / chunks) + chunk.min(units % chunks)) * self.lines_in_a_unit(precision)
        };
        start(chunk)..start(chunk + 1)
    }

    /// The spot of a block at one `position` along its line.
    #[inline]
    pub fn spot(&self, precision: Precision, block: usize, position: usize) -> Spot {
        let line = block / precision.parts();
        let offset = self.places(precision)[line] * self.line_stride + position;
        Spot { offset, part: block % precision.parts() }
    }

    /// The messages that fill the ghost planes of one chunk, here and on the neighbours.
    pub fn halos(&self, precision: Precision, chunk: usize) -> impl Iterator<Item = Message> {
        let lines = self.lines(precision, chunk);
        let (skipped, len) = (lines.start * self.line_stride, lines.len() * self.line_stride);
        self.halos.iter().map(move |halo| Message { start: halo.start + skipped, len, ..*halo })
    }

    fn lines_in_a_unit(&self, precision: Precision) -> usize {
        self.partition.precision.parts() / precision.parts()
    }

    fn list_halos(&self, me: usize) -> Vec<Message> {
        let (partition, mut halos) = (&self.partition, Vec::new());
        for host in (0..partition.hosts.len()).filter(|&host| !partition.slabs[host].is_empty()) {
            let Range { start, end } = partition.planes_of(host);
            for (field, reach) in self.reaches.iter().enumerate() {
                let below = start as isize - reach.below as isize..start as isize;
                for z in below.chain(end as isize..(end + reach.above) as isize) {
                    let depth = partition.grid.depth() as isize;
                    let owner = partition.host_of_plane(z.rem_euclid(depth) as usize);
                    let (way, host) = match (host == me, owner == me) {
                        (true, false) => (Way::In, owner),
                        (false, true) => (Way::Out, host),
                        _ => continue,
                    };
                    halos.push(Message { way, host, start: self.start(field, z), len: 0 });
                }
            }
        }
        halos
    }
}
