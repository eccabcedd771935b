//! The transform in z, a column at a time: forward, the caller's work, and back, all in cache.

use super::Layout;
use super::fft::{Direction, Fft};
use super::stopwatch::{Phase, Stopwatch};
use super::transpose::Transpose;
use crate::simd::{Buffer, Cx, LANES, vectorised};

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

/// How many fields a pass over the columns takes from the planes, and how many it gives back.
#[derive(Debug, Clone, Copy)]
pub struct Pass {
    pub takes: usize,
    pub gives: usize,
}

pub struct Columns {
    z: Fft,
    /// `[field][kz]`.
    modes: Buffer<Cx>,
}

impl Columns {
    pub fn new(layout: &Layout, fields: usize) -> Self {
        Self {
            z: Fft::new(layout.grid.cells[2]),
            modes: Buffer::zeroed(fields * layout.grid.cells[2]),
        }
    }

    pub fn pass(
        &mut self,
        layout: &Layout,
        store: &mut Transpose,
        pass: Pass,
        stopwatch: &mut Stopwatch,
        mut visit: impl FnMut(Column, &mut [Cx], &mut Stopwatch),
    ) {
        store.hand_to_columns(pass.takes);
        stopwatch.lap(Phase::Exchange);
        for column in layout.all_columns() {
            let place = (column.block - layout.blocks.start, column.ky - layout.ky.start);
            take(self, store, place, pass.takes);
            stopwatch.lap(Phase::TransformZ);
            visit(column, &mut self.modes, stopwatch);
            stopwatch.lap(Phase::Solve);
            give(self, store, place, pass.gives);
        }
        store.hand_to_planes(pass.gives);
        stopwatch.lap(Phase::Exchange);
    }
}

vectorised! {
    fn take<V>(columns: &mut Columns, store: &Transpose, place: (usize, usize), fields: usize) {
        let Columns { z, modes } = columns;
        for (field, line) in modes.chunks_exact_mut(z.scrambled.len()).take(fields).enumerate() {
            store.gather(field, place.0, place.1, &z.scrambled, line);
            store.locate_next_column(field, place.0, place.1, &mut z.ahead);
            z.unscrambling(Direction::Forward, line);
        }
    }
}

vectorised! {
    fn give<V>(columns: &mut Columns, store: &mut Transpose, place: (usize, usize), fields: usize) {
        let Columns { z, modes } = columns;
        for (field, line) in modes.chunks_exact_mut(z.scrambled.len()).take(fields).enumerate() {
            z.scrambling(Direction::Backward, line);
            store.scatter(field, place.0, place.1, &z.scrambled, line);
        }
    }
}
