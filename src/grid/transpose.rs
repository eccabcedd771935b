//! The exchange between hosts that brings each rank all the planes of its columns.
//!
//! Within a host nothing moves: ranks read and write each other's planes in the store. For the
//! other hosts a chunk is packed into one message each, laid out as `[field][plane][pillar]`. The
//! results return through the same two buffers.

use std::ops::Range;
use std::rc::Rc;

use super::layout::padded;
use super::store::Sheet;
use super::{Partition, Pass, Planes, Spot};
use crate::parallel::{Host, Link, Message, Shared, Traffic, Way, share};
use crate::simd::{Cx, in_either_precision};

/// A chunk's messages travel during the next chunk's transforms.
pub(super) const LAG: usize = 1;
const CHUNKS_UNDER_WAY: usize = 2 * LAG + 1;

pub(super) fn in_store_order(kys: Range<usize>, positions: &[usize]) -> Vec<usize> {
    let mut kys = Vec::from_iter(kys);
    kys.sort_by_key(|&ky| positions[ky]);
    kys
}

/// The sizes and places of one host's messages.
pub struct Shipping {
    partition: Rc<Partition>,
    me: usize,
    /// The most that a pass carries.
    fields: usize,
    /// For each chunk, where each host's padded pillars start among all, and where the last's end.
    starts: Vec<Vec<usize>>,
    /// The length of the first of a chunk's two buffers, and of both.
    planes_len: usize,
    chunk_len: usize,
}

impl Shipping {
    pub fn new(partition: &Rc<Partition>, me: usize, fields: usize) -> Self {
        let starts: Vec<Vec<usize>> = (0..partition.chunks)
            .map(|chunk| {
                let blocks: Vec<usize> = (0..partition.mode_parts[0])
                    .map(|rank| {
                        partition.blocks_in(chunk, partition.modes(rank)[0].clone()).count()
                    })
                    .collect();
                let pillars = |rank| blocks[rank % blocks.len()] * partition.modes(rank)[1].len();
                let ends = partition.hosts.iter().scan((0, 0), |(rank, end), size| {
                    *end += padded((*rank..*rank + size).map(pillars).sum());
                    *rank += size;
                    Some(*end)
                });
                [0].into_iter().chain(ends).collect()
            })
            .collect();
        let most =
            |count: &dyn Fn(&Vec<usize>) -> usize| starts.iter().map(count).max().unwrap_or(0);
        let planes_len = fields * partition.planes_of(me).len() * most(&|all| all[all.len() - 1]);
        let columns_len = fields * partition.grid.depth() * most(&|all| all[me + 1] - all[me]);
        let chunk_len = planes_len + columns_len;
        Self { partition: partition.clone(), me, fields, starts, planes_len, chunk_len }
    }

    /// The cache lines that the buffers take.
    pub fn len(&self) -> usize {
        let is_alone = self.partition.hosts.len() == 1;
        if is_alone { 0 } else { CHUNKS_UNDER_WAY.min(self.partition.chunks) * self.chunk_len }
    }

    /// What a `pass` sends.
    pub fn traffic(&self, pass: Pass) -> Traffic {
        Traffic::of::<Cx>((0..self.partition.chunks).flat_map(|chunk| {
            self.messages(chunk, pass.takes, Way::Out).chain(self.messages(
                chunk,
                pass.gives,
                Way::In,
            ))
        }))
    }

    fn others(&self) -> impl Iterator<Item = usize> + use<> {
        // Each host starts with its neighbour, so that no host is everyone's first.
        let (me, hosts) = (self.me, self.partition.hosts.len());
        (1..hosts).map(move |turn| (me + turn) % hosts)
    }

    /// The start, the planes and the pillars of the buffer for one host's planes of another's
    /// pillars. One of the two is this host.
    fn buffer(&self, chunk: usize, [holder, solver]: [usize; 2]) -> (usize, Range<usize>, usize) {
        let (starts, planes) = (&self.starts[chunk], self.partition.planes_of(holder));
        let pillars = starts[solver + 1] - starts[solver];
        let start = match holder == self.me {
            true => self.fields * planes.len() * starts[solver],
            false => self.planes_len + self.fields * planes.start * pillars,
        };
        (chunk % CHUNKS_UNDER_WAY * self.chunk_len + start, planes, pillars)
    }

    /// Those in which this host's own planes go the given `way`.
    fn messages(&self, chunk: usize, fields: usize, way: Way) -> impl Iterator<Item = Message> {
        let back = if way == Way::Out { Way::In } else { Way::Out };
        self.others().flat_map(move |host| {
            [(way, [self.me, host]), (back, [host, self.me])].map(|(way, pair)| {
                let (start, planes, pillars) = self.buffer(chunk, pair);
                Message { way, host, start, len: fields * planes.len() * pillars }
            })
        })
    }
}

pub(super) struct Transpose {
    shipping: Shipping,
    buffers: Shared<Cx>,
    /// For each chunk and other host, the block and the position of each of its pillars.
    pillars: Vec<Vec<Vec<[u32; 2]>>>,
    /// For each chunk, this rank's first pillar among its host's.
    pub first_pillar: Vec<usize>,
}

impl Transpose {
    pub fn new(host: &Host, shipping: Shipping, positions: &[usize]) -> Option<Self> {
        let partition = &shipping.partition;
        let of_ranks = |chunk: usize, number: usize, count: usize| {
            let first: usize = partition.hosts[..number].iter().sum();
            (first..first + count).flat_map(move |rank| {
                let [blocks, kys] = partition.modes(rank);
                partition.blocks_in(chunk, blocks).flat_map(move |block| {
                    let kys = in_store_order(kys.clone(), positions);
                    kys.into_iter().map(move |ky| [block as u32, positions[ky] as u32])
                })
            })
        };
        let of_others = |chunk: usize| {
            let count = |number| if number == host.number { 0 } else { partition.hosts[number] };
            (0..host.sizes.len()).map(|at| of_ranks(chunk, at, count(at)).collect()).collect()
        };
        Some(Self {
            buffers: Shared::new(host, shipping.len())?,
            pillars: (0..partition.chunks).map(of_others).collect(),
            first_pillar: (0..partition.chunks)
                .map(|chunk| of_ranks(chunk, host.number, host.mates.rank()).count())
                .collect(),
            shipping,
        })
    }

    pub fn post(&self, link: &mut Link, chunk: usize, fields: usize, way: Way) {
        link.post(&self.buffers, self.shipping.messages(chunk, fields, way));
    }

    /// Each other host's planes of this host's pillars, whose numbers are their offsets.
    pub fn received(
        &self,
        chunk: usize,
        field: usize,
    ) -> impl Iterator<Item = (Sheet<'_>, Range<usize>)> {
        self.shipping.others().map(move |host| self.sheet(chunk, [host, self.shipping.me], field))
    }

    /// Copies this rank's share of a chunk out of the store into the buffers, or back in.
    pub fn pack(&self, planes: &Planes, pass: Pass, chunk: usize, way: Way) {
        let (mates, slab) = (&planes.host.mates, &planes.store.slab);
        let fields = if way == Way::Out { pass.takes } else { pass.gives };
        let depth = slab.planes.len();
        for item in
            share(fields * depth * (planes.host.sizes.len() - 1), mates.size(), mates.rank())
        {
            let (field, plane) = (item / depth % fields, slab.planes.start + item % depth);
            let host = self.shipping.others().nth(item / depth / fields).expect("counted above");
            let pillars = &self.pillars[chunk][host];
            let mut buffer = self.sheet(chunk, [self.shipping.me, host], field).0;
            let sheet = planes.store.sheet(pass.precision, field, chunk);
            let run = buffer.run(0, pillars.len(), plane);
            copy(pass.precision, planes, (&sheet, plane), pillars, run, way);
        }
    }

    fn sheet(&self, chunk: usize, pair: [usize; 2], field: usize) -> (Sheet<'_>, Range<usize>) {
        let (start, planes, pillars) = self.shipping.buffer(chunk, pair);
        let first = start + field * planes.len() * pillars;
        (Sheet::new(&self.buffers, first, pillars, planes.clone(), 0..pillars), planes)
    }
}

in_either_precision! {
    fn copy<P>(planes: &Planes, at: (&Sheet, usize), pillars: &[[u32; 2]], run: &mut [Cx], way: Way) {
        let (sheet, plane) = at;
        for (&[block, position], value) in pillars.iter().zip(bytemuck::cast_slice_mut(run)) {
            let spot: Spot = planes.store.slab.spot(P::PRECISION, block as usize, position as usize);
            let mut stored = sheet.pillar(spot, plane..plane + 1);
            match way {
                Way::Out => *value = stored.get::<P>(0),
                Way::In => stored.set::<P>(0, *value),
            }
        }
    }
}
