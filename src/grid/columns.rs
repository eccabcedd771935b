//! The transform along the last axis, a pillar at a time: forward, the caller's work, and back, all
//! in cache. In three dimensions a pillar is one column. In a plane it is a block's every ky.

use bytemuck::{cast, cast_slice_mut};

use super::fft::{Direction, Fft};
use super::transpose::{LAG, Transpose, in_store_order};
use super::{Axis, Layout, Phase, Pillar, Planes, Spot, Stopwatch};
use crate::parallel::{Relay, Way};
use crate::simd::{Buffer, Cx, Four, LANES, Precision, in_either_precision};

/// The modes of one block of slots, one ky, and every kz.
#[derive(Debug, Clone, Copy)]
pub struct Column {
    /// Among this rank's columns.
    pub number: usize,
    pub block: usize,
    pub ky: usize,
}

impl Layout {
    pub fn all_columns(&self) -> impl Iterator<Item = Column> + use<> {
        let kys = self.ky.clone();
        let places =
            self.blocks.clone().flat_map(move |block| kys.clone().map(move |ky| (block, ky)));
        places.enumerate().map(|(number, (block, ky))| Column { number, block, ky })
    }

    /// The column that holds a slot at `ky`, if it is this rank's.
    pub fn column_of(&self, slot: usize, ky: usize) -> Option<Column> {
        let block = slot / LANES;
        (self.blocks.contains(&block) && self.ky.contains(&ky)).then(|| Column {
            number: (block - self.blocks.start) * self.ky.len() + ky - self.ky.start,
            block,
            ky,
        })
    }
}

/// How many fields a pass over the columns takes from the store, and how many it gives back.
#[derive(Debug, Clone, Copy)]
pub struct Pass {
    pub precision: Precision,
    pub takes: usize,
    pub gives: usize,
    /// Whether what it gives is for a sweep, which needs ghost planes.
    pub fills_ghosts: bool,
}

impl Pass {
    pub fn in_doubles(takes: usize, gives: usize) -> Self {
        Self { precision: Precision::Double, takes, gives, fills_ghosts: false }
    }
}

/// A chunk's time in a pass: before its columns are taken, or after they have been given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    Taking,
    Giving,
}

pub(super) struct Columns {
    layout: Layout,
    z: Fft,
    /// The ky of this rank's pillars of a block, in the order of the store.
    pub kys: Vec<usize>,
    /// `[field][kz]`, or `[field][ky]` in a plane.
    lines: Buffer<Cx>,
    /// The kept modes of a column, unless those are the whole of `lines`.
    column: Buffer<Cx>,
}

impl Columns {
    pub fn new(layout: &Layout, fields: usize, positions: &[usize]) -> Self {
        let depth = layout.grid.depth();
        let kys = if layout.grid.dimensions == 2 { 0..1 } else { layout.ky.clone() };
        Self {
            layout: layout.clone(),
            z: Fft::new(depth),
            kys: in_store_order(kys, positions),
            lines: Buffer::zeroed(fields * depth),
            column: Buffer::zeroed(fields * layout.grid.modes()[2]),
        }
    }

    pub fn pass(
        &mut self,
        (planes, transpose): (&mut Planes, &Transpose),
        pass: Pass,
        stopwatch: &mut Stopwatch,
        ends: &mut dyn FnMut(End, usize, &mut Planes),
        visit: &mut dyn FnMut(Column, &mut [Cx], &mut Stopwatch),
    ) {
        let (host, chunks) = (planes.host.clone(), self.layout.partition.chunks);
        let planes = std::cell::RefCell::new(planes);
        let work = |leg: usize, chunk: usize| {
            let planes = &mut **planes.borrow_mut();
            stopwatch.lap(Phase::Exchange);
            if leg == 1 {
                return self.chunk((planes, transpose), pass, chunk, stopwatch, visit);
            }
            if leg == 2 && !host.is_alone() {
                transpose.pack(planes, pass, chunk, Way::In);
                host.barrier();
                stopwatch.lap(Phase::Exchange);
            }
            ends(if leg == 0 { End::Taking } else { End::Giving }, chunk, planes);
            stopwatch.lap(Phase::TransformY);
            if leg == 0 && !host.is_alone() {
                host.barrier();
                transpose.pack(planes, pass, chunk, Way::Out);
            }
        };
        host.relay(Relay { chunks, legs: 3, lag: LAG }, work, |leg, chunk, link| match leg {
            0 => transpose.post(link, chunk, pass.takes, Way::Out),
            1 => transpose.post(link, chunk, pass.gives, Way::In),
            _ if pass.fills_ghosts => planes.borrow().store.post_halos(link, pass.precision, chunk),
            _ => {}
        });
        stopwatch.lap(Phase::Exchange);
    }

    fn chunk(
        &mut self,
        (planes, transpose): (&Planes, &Transpose),
        pass: Pass,
        chunk: usize,
        stopwatch: &mut Stopwatch,
        visit: &mut dyn FnMut(Column, &mut [Cx], &mut Stopwatch),
    ) {
        let layout = self.layout.clone();
        let (positions, mut number) = (planes.y.positions(), transpose.first_pillar[chunk]);
        for block in layout.partition.blocks_in(chunk, layout.blocks.clone()) {
            for turn in 0..self.kys.len() {
                let [ky, next] = [turn, (turn + 1) % self.kys.len()].map(|turn| self.kys[turn]);
                let spot = |ky: usize| planes.store.slab.spot(pass.precision, block, positions[ky]);
                let place = Place { planes, transpose, chunk, number, spot: spot(ky) };
                for field in 0..pass.takes {
                    self.take(&place, pass.precision, field, spot(next));
                }
                stopwatch.lap(Phase::TransformZ);
                let column = layout.column_of(block * LANES, ky).expect("it is this rank's");
                self.show(column, pass, |column, lines| visit(column, lines, stopwatch));
                stopwatch.lap(Phase::Solve);
                (0..pass.gives).for_each(|field| self.give(&place, pass.precision, field));
                number += 1;
                if number % 16 == 0 {
                    planes.host.poll();
                }
            }
        }
        stopwatch.lap(Phase::TransformZ);
    }

    fn show(&mut self, first: Column, pass: Pass, mut visit: impl FnMut(Column, &mut [Cx])) {
        let grid = self.layout.grid;
        let (depth, kept) = (grid.depth(), grid.modes()[grid.last_axis()]);
        // The kept modes are at the two ends of a line.
        let low = kept / 2 + 1;
        let dropped = low..low + depth - kept;
        if grid.dimensions == 2 {
            for (ky, place) in grid.places_in_a_line(Axis::Y).enumerate() {
                let modes = self.column.iter_mut().zip(self.lines.chunks(depth));
                modes.for_each(|(mode, line)| *mode = line[place]);
                visit(Column { number: first.number + ky, ky, ..first }, &mut self.column);
                let modes = self.column.iter().zip(self.lines.chunks_mut(depth));
                modes.for_each(|(mode, line)| line[place] = *mode);
            }
        } else if dropped.is_empty() {
            visit(first, &mut self.lines);
        } else {
            let lines = self.lines.chunks(depth).take(pass.takes);
            for (modes, line) in self.column.chunks_mut(kept).zip(lines) {
                modes[..low].copy_from_slice(&line[..low]);
                modes[low..].copy_from_slice(&line[dropped.end..]);
            }
            visit(first, &mut self.column);
            let lines = self.lines.chunks_mut(depth).take(pass.gives);
            for (modes, line) in self.column.chunks(kept).zip(lines) {
                line[..low].copy_from_slice(&modes[..low]);
                line[dropped.end..].copy_from_slice(&modes[low..]);
            }
        }
        for line in self.lines.chunks_mut(depth).take(pass.gives) {
            line[dropped.clone()].fill(Cx::default());
        }
    }

    fn take(&mut self, place: &Place, precision: Precision, field: usize, next: Spot) {
        let depth = self.z.scrambled.len();
        let line = &mut self.lines[field * depth..][..depth];
        place.pieces(precision, field, |precision, pillar, first| {
            gather(precision, &pillar, &self.z.scrambled[first..], line);
        });
        let sheet = place.planes.store.sheet(precision, field, place.chunk);
        self.z.ahead = sheet.pillar_ahead(next.offset);
        self.z.unscrambling(Precision::Double, Direction::Forward, line);
    }

    fn give(&mut self, place: &Place, precision: Precision, field: usize) {
        let depth = self.z.scrambled.len();
        let line = &mut self.lines[field * depth..][..depth];
        self.z.scrambling(Precision::Double, Direction::Backward, line);
        place.pieces(precision, field, |precision, mut pillar, first| {
            scatter(precision, line, &self.z.scrambled[first..], &mut pillar);
        });
    }
}

/// Where one pillar is: in the store for this host's planes, and in messages for the others'.
struct Place<'a> {
    planes: &'a Planes,
    transpose: &'a Transpose,
    chunk: usize,
    /// Among this host's pillars of the chunk.
    number: usize,
    spot: Spot,
}

impl Place<'_> {
    /// Shows `visit` each host's piece, with its precision and its first plane.
    fn pieces(
        &self,
        precision: Precision,
        field: usize,
        mut visit: impl FnMut(Precision, Pillar, usize),
    ) {
        let (store, own) = (&self.planes.store, &self.planes.store.slab.planes);
        let sheet = store.sheet(precision, field, self.chunk);
        visit(precision, sheet.pillar(self.spot, own.clone()), own.start);
        for (sheet, planes) in self.transpose.received(self.chunk, field) {
            let spot = Spot { offset: self.number, part: 0 };
            visit(Precision::Double, sheet.pillar(spot, planes.clone()), planes.start);
        }
    }
}

in_either_precision! {
    /// Copies plane z of a `pillar` to place `order[z]` of `line`.
    fn gather<P>(pillar: &Pillar, order: &[usize], line: &mut [Cx]) {
        let line: &mut [Four<P::Wide>] = cast_slice_mut(line);
        for (plane, &place) in order[..pillar.len()].iter().enumerate() {
            line[place] = pillar.get::<P>(plane);
        }
    }
}

in_either_precision! {
    fn scatter<P>(line: &[Cx], order: &[usize], pillar: &mut Pillar) {
        for (plane, &place) in order[..pillar.len()].iter().enumerate() {
            pillar.set::<P>(plane, cast(line[place]));
        }
    }
}
