//! The store between planes and columns, and the exchange that turns one into the other.
//!
//! A rank's planes are kept as one *segment* for each rank that holds some of their ky, laid out as
//! `[field][block][z][ky]`. Where those ranks share memory they work on each other's segments in
//! place, and the exchange is only a barrier. Otherwise each segment goes as a message.

use std::ops::Range;
use std::slice;

use super::layout::{Layout, padded};
use crate::parallel::{Messenger, SharedArrays, Team, Traffic};
use crate::simd::{Buffer, Cx};

/// The data of some planes at some ky.
pub struct Segment {
    start: *mut Cx,
    z: Range<usize>,
    ky: Range<usize>,
    blocks: usize,
    fields: usize,
}

impl Segment {
    /// For the planes of one rank and the columns of another; not yet placed in memory.
    pub fn between(planes: &Layout, columns: &Layout, fields: usize) -> Self {
        Self {
            start: std::ptr::null_mut(),
            z: planes.z.clone(),
            ky: columns.ky.clone(),
            blocks: planes.blocks.len(),
            fields,
        }
    }

    /// The elements that the first so many `fields` take.
    pub fn len(&self, fields: usize) -> usize {
        assert!(fields <= self.fields);
        fields * self.blocks * self.z.len() * padded(self.ky.len())
    }

    /// Where the `ky`s of one plane of this segment begin.
    #[inline(always)]
    fn run(&self, field: usize, block: usize, plane: usize) -> *mut Cx {
        assert!(field < self.fields && block < self.blocks && plane < self.z.len());
        self.start.wrapping_add(
            ((field * self.blocks + block) * self.z.len() + plane) * padded(self.ky.len()),
        )
    }
}

enum Memory {
    Shared(SharedArrays<Cx>),
    /// Segments point into it.
    Private {
        _owner: Buffer<Cx>,
    },
}

/// SAFETY, for every block here: segments lie apart within `memory`, and `Segment::run` checks its
/// indices. Other ranks touch a segment only between `hand_to_columns` and `hand_to_planes`, and
/// then each only at its own ky; `Transform` calls these on all ranks around all work on columns.
pub struct Transpose {
    memory: Memory,
    /// This rank's planes, by the rank whose columns they are.
    planes: Vec<Segment>,
    /// This rank's columns, by the rank whose planes they are.
    columns: Vec<Segment>,
    messenger: Messenger,
}

impl Transpose {
    pub fn new(layout: &Layout, world: &Team, team: Team, fields: usize) -> Self {
        let total = |segments: &[Segment]| {
            segments.iter().map(|segment| segment.len(fields)).sum::<usize>()
        };
        let planes_of = |owner: &Layout| {
            layout.peers(1).map(|peer| Segment::between(owner, &peer, fields)).collect::<Vec<_>>()
        };
        let place = |segments: &mut dyn Iterator<Item = &mut Segment>, mut next: *mut Cx| {
            segments.for_each(|segment| {
                (segment.start, next) = (next, next.wrapping_add(segment.len(fields)))
            });
        };
        let (me, mut planes) = (team.rank(), planes_of(layout));
        let mut columns: Vec<_> =
            layout.peers(1).map(|peer| Segment::between(&peer, layout, fields)).collect();

        let memory = if let Some(shared) = SharedArrays::<Cx>::new(&team, world, total(&planes)) {
            place(&mut planes.iter_mut(), shared.start(me));
            for (rank, peer) in layout.peers(1).enumerate() {
                columns[rank].start =
                    shared.start(rank).wrapping_add(total(&planes_of(&peer)[..me]));
            }
            Memory::Shared(shared)
        } else {
            let mut buffer =
                Buffer::zeroed(total(&planes) + total(&columns) - planes[me].len(fields));
            let received = columns.iter_mut().enumerate().filter(|(rank, _)| *rank != me);
            place(
                &mut planes.iter_mut().chain(received.map(|(_, segment)| segment)),
                buffer.as_mut_ptr(),
            );
            columns[me].start = planes[me].start;
            Memory::Private { _owner: buffer }
        };
        Self { memory, planes, columns, messenger: Messenger::new(team) }
    }

    pub fn sent(&self) -> Traffic {
        self.messenger.sent()
    }

    /// Makes the first so many `fields` of the planes available as columns.
    pub fn hand_to_columns(&mut self, fields: usize) {
        Self::exchange(&self.memory, &mut self.messenger, &self.planes, &self.columns, fields);
    }

    pub fn hand_to_planes(&mut self, fields: usize) {
        Self::exchange(&self.memory, &mut self.messenger, &self.columns, &self.planes, fields);
    }

    fn exchange(
        memory: &Memory,
        messenger: &mut Messenger,
        from: &[Segment],
        to: &[Segment],
        fields: usize,
    ) {
        if let Memory::Shared(shared) = memory {
            return shared.hand_over();
        }
        // Each rank starts with its neighbour, so that no rank is everyone's first.
        let (me, ranks) = (messenger.team().rank(), messenger.team().size());
        messenger.round(|round| {
            for source in (1..ranks).map(|turn| (me + ranks - turn) % ranks) {
                round.receive(source, unsafe {
                    slice::from_raw_parts_mut(to[source].start, to[source].len(fields))
                });
            }
            for target in (1..ranks).map(|turn| (me + turn) % ranks) {
                round.send(target, unsafe {
                    slice::from_raw_parts(from[target].start, from[target].len(fields))
                });
            }
        });
    }

    /// One line of ky in one of this rank's planes, in runs, each with its range of ky.
    #[inline(always)]
    pub fn runs(
        &mut self,
        field: usize,
        block: usize,
        plane: usize,
    ) -> impl Iterator<Item = (Range<usize>, &mut [Cx])> {
        self.planes.iter().map(move |segment| {
            let run = unsafe {
                slice::from_raw_parts_mut(segment.run(field, block, plane), segment.ky.len())
            };
            (segment.ky.clone(), run)
        })
    }

    /// Lists the addresses of what `runs` would give.
    #[inline(always)]
    pub fn locate_runs(
        &self,
        field: usize,
        block: usize,
        plane: usize,
        addresses: &mut Vec<*const Cx>,
    ) {
        for segment in &self.planes {
            let start = segment.run(field, block, plane).cast_const();
            addresses.extend((0..segment.ky.len()).map(|ky| start.wrapping_add(ky)));
        }
    }

    /// Lists the addresses of the column after one, which at the end of a block are of no use.
    #[inline(always)]
    pub fn locate_next_column(
        &self,
        field: usize,
        block: usize,
        ky: usize,
        addresses: &mut Vec<*const Cx>,
    ) {
        for segment in &self.columns {
            let (start, stride) = (
                Self::column_start(segment, field, block, ky).cast_const(),
                padded(segment.ky.len()),
            );
            addresses
                .extend((0..segment.z.len()).map(|plane| start.wrapping_add(plane * stride + 1)));
        }
    }

    /// Copies one of this rank's columns into `line`, element z to place `order[z]`.
    #[inline(always)]
    pub fn gather(&self, field: usize, block: usize, ky: usize, order: &[usize], line: &mut [Cx]) {
        for segment in &self.columns {
            let mut element = Self::column_start(segment, field, block, ky);
            for &place in &order[segment.z.clone()] {
                line[place] = unsafe { *element };
                element = element.wrapping_add(padded(segment.ky.len()));
            }
        }
    }

    /// Undoes `gather`.
    #[inline(always)]
    pub fn scatter(&mut self, field: usize, block: usize, ky: usize, order: &[usize], line: &[Cx]) {
        for segment in &self.columns {
            let mut element = Self::column_start(segment, field, block, ky);
            for &place in &order[segment.z.clone()] {
                unsafe { *element = line[place] };
                element = element.wrapping_add(padded(segment.ky.len()));
            }
        }
    }

    #[inline(always)]
    fn column_start(segment: &Segment, field: usize, block: usize, ky: usize) -> *mut Cx {
        assert!(ky < segment.ky.len());
        segment.run(field, block, 0).wrapping_add(ky)
    }
}
