//! Which columns and sections a rank solves, and how its state is laid out.
//!
//! A *member* is one of the rank's columns: four slots at one ky. A *tile* is one section of the
//! members that share a line of the store, or in a plane, of all those in a chunk. It is small
//! enough to be transformed in y and solved in cache.

use std::ops::Range;
use std::rc::Rc;

use bytemuck::cast_slice_mut;

use crate::grid::{AlongY, Direction, Layout, Partition, Planes, Sheet, Slab};
use crate::models::navier_stokes::modes::Extent;
use crate::simd::{Buffer, Cx, LANES, Precision, in_either_precision};

#[derive(Debug, Clone, Copy)]
pub struct Member {
    pub block: usize,
    /// 0 in a plane, where y is the axis of the scans.
    pub ky: usize,
    /// Along its line of the store.
    pub position: usize,
    /// Among all the columns of its chunk.
    pub in_chunk: usize,
}

/// All the columns of a chunk, in the order of the store.
pub fn columns_of(partition: &Partition, chunk: usize, positions: &[usize]) -> Vec<Member> {
    let mut columns: Vec<Member> = partition
        .blocks_in(chunk, 0..partition.grid.blocks())
        .flat_map(|block| {
            let column = move |(ky, &position)| Member { block, ky, position, in_chunk: 0 };
            positions.iter().enumerate().map(column)
        })
        .collect();
    columns.sort_by_key(|at| (at.block / partition.precision.parts(), at.position, at.block));
    columns.iter_mut().enumerate().for_each(|(number, column)| column.in_chunk = number);
    columns
}

pub struct Tile {
    pub chunk: usize,
    pub section: usize,
    pub planes: Range<usize>,
    pub members: Range<usize>,
    /// From the first member's to the last's; in a plane, only some are the tile's.
    pub blocks: Range<usize>,
}

impl Tile {
    /// Transforms one field of the tile in y.
    pub fn transform(
        &self,
        y: &mut AlongY,
        slab: &Slab,
        mut sheet: Sheet,
        precision: Precision,
        direction: Direction,
    ) {
        for block in self.blocks.clone().step_by(precision.parts()) {
            let offset = slab.spot(precision, block, 0).offset;
            y.transform(precision, direction, &mut sheet, offset, self.planes.clone());
        }
    }
}

pub struct Tiles {
    pub partition: Rc<Partition>,
    blocks: Range<usize>,
    sections: Range<usize>,
    /// The planes of the longest section.
    pub longest: usize,
    /// Chunk by chunk.
    pub members: Vec<Member>,
    /// For each chunk, the members of each of its tiles.
    runs: Vec<Vec<Range<usize>>>,
    /// The number of the member at each `[block][ky]`.
    numbers: Vec<usize>,
}

impl Tiles {
    pub fn new(layout: &Layout, positions: &[usize]) -> Self {
        let (partition, breadth) = (layout.partition.clone(), layout.grid.breadth());
        let (blocks, sections) = partition.tiles(layout.host, layout.mate);
        let (mut members, mut runs) = (Vec::new(), Vec::new());
        let line =
            |member: &Member| (breadth > 1).then(|| member.block / partition.precision.parts());
        for chunk in 0..partition.chunks {
            let mut mine = columns_of(&partition, chunk, positions);
            mine.retain(|member| blocks.contains(&member.block));
            let append = |run: &[Member]| {
                members.extend_from_slice(run);
                members.len() - run.len()..members.len()
            };
            runs.push(mine.chunk_by(|a, b| line(a) == line(b)).map(append).collect());
        }
        let mut numbers = vec![0; members.len()];
        for (number, member) in members.iter().enumerate() {
            numbers[(member.block - blocks.start) * breadth + member.ky] = number;
        }
        let longest = layout.grid.depth().div_ceil(partition.sections);
        Self { partition, blocks, sections, longest, members, runs, numbers }
    }

    /// Each of this rank's sections, with its planes.
    pub fn sections(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.sections.clone().map(|at| (at, self.partition.planes_in(at..at + 1)))
    }

    pub fn of_chunk(&self, chunk: usize) -> impl Iterator<Item = Tile> {
        self.sections().flat_map(move |(section, planes)| {
            self.runs[chunk].iter().map(move |members| Tile {
                chunk,
                section,
                planes: planes.clone(),
                members: members.clone(),
                blocks: self.members[members.start].block..self.members[members.end - 1].block + 1,
            })
        })
    }

    pub fn members_of(&self, chunk: usize) -> Range<usize> {
        let runs = &self.runs[chunk];
        runs.first().zip(runs.last()).map_or(0..0, |(first, last)| first.start..last.end)
    }

    pub fn member_at(&self, block: usize, ky: usize) -> Option<usize> {
        let place = || (block - self.blocks.start) * self.partition.grid.breadth() + ky;
        self.blocks.contains(&block).then(|| self.numbers[place()])
    }

    /// This rank's block of a dataset `[z, slot, ky, real or imaginary]`.
    pub fn extent(&self) -> Extent {
        let (grid, planes) = (self.partition.grid, self.partition.planes_in(self.sections.clone()));
        let slots = grid.slots_of(self.blocks.clone());
        Extent {
            shape: [grid.depth(), grid.slots(), grid.breadth(), 2],
            offset: [planes.start, slots.start, 0, 0],
            block: [planes.len(), slots.len(), grid.breadth(), 2],
        }
    }

    /// Shows `visit` each complex number of that block: its place there; its section, member and
    /// plane in the state; and its lane.
    pub fn each_number(&self, mut visit: impl FnMut(usize, (usize, usize, usize), usize)) {
        let Extent { offset, block: [_, slots, breadth, _], .. } = self.extent();
        for (section, planes) in self.sections() {
            for (at, &member) in self.numbers.iter().enumerate() {
                let first_slot = at / breadth * LANES;
                for (plane, z) in planes.clone().enumerate() {
                    for lane in 0..LANES.min(slots - first_slot) {
                        let line = (z - offset[0]) * slots + first_slot + lane;
                        visit(line * breadth + at % breadth, (section, member, plane), lane);
                    }
                }
            }
        }
    }

    /// Copies one field of a `tile` between the `state` and a sheet of the store.
    pub fn copy(
        &self,
        precision: Precision,
        tile: &Tile,
        state: &mut State,
        places: (&Slab, &Sheet, usize),
        copying: Copying,
    ) {
        copy(precision, &self.members, tile, state, places, copying);
    }

    /// Copies a whole chunk in doubles, for some `pairs` of a field of the state and of the store.
    pub fn copy_chunk(
        &self,
        state: &mut State,
        Planes { store, .. }: &Planes,
        chunk: usize,
        pairs: impl Iterator<Item = (usize, usize)>,
        copying: Copying,
    ) {
        for (field, stored) in pairs {
            let places = (&store.slab, &store.sheet(Precision::Double, stored, chunk), field);
            for tile in self.of_chunk(chunk) {
                self.copy(Precision::Double, &tile, state, places, copying);
            }
        }
    }
}

#[derive(Clone, Copy)]
pub enum Copying {
    ToStore,
    AddToState,
}

in_either_precision! {
    fn copy<P>(
        members: &[Member],
        tile: &Tile,
        state: &mut State,
        places: (&Slab, &Sheet, usize),
        copying: Copying,
    ) {
        let (slab, sheet, field) = places;
        for number in tile.members.clone() {
            let spot = slab.spot(P::PRECISION, members[number].block, members[number].position);
            let mut pillar = sheet.pillar(spot, tile.planes.clone());
            let line = cast_slice_mut(state.lines_mut(tile.section, number, field..field + 1));
            for (plane, value) in line[..pillar.len()].iter_mut().enumerate() {
                pillar.prefetch_next(plane);
                match copying {
                    Copying::ToStore => pillar.set::<P>(plane, *value),
                    Copying::AddToState => *value = *value + pillar.get::<P>(plane),
                }
            }
        }
    }
}

/// Lines of equal length, as `[section][member][field]`.
pub struct State {
    pub values: Buffer<Cx>,
    pub fields: usize,
    pub line_len: usize,
    members: usize,
    first_section: usize,
}

impl State {
    pub fn zeroed(tiles: &Tiles, fields: usize, line_len: usize) -> Self {
        let (members, first_section) = (tiles.members.len(), tiles.sections.start);
        let values = Buffer::zeroed(tiles.sections.len() * members * fields * line_len);
        Self { values, fields, line_len, members, first_section }
    }

    #[inline(always)]
    pub fn line(&self, section: usize, member: usize, field: usize) -> &[Cx] {
        &self.values[self.start(section, member, field)..][..self.line_len]
    }

    #[inline(always)]
    pub fn lines_mut(&mut self, section: usize, member: usize, fields: Range<usize>) -> &mut [Cx] {
        let start = self.start(section, member, fields.start);
        &mut self.values[start..][..fields.len() * self.line_len]
    }

    #[inline(always)]
    fn start(&self, section: usize, member: usize, field: usize) -> usize {
        let column = (section - self.first_section) * self.members + member;
        (column * self.fields + field) * self.line_len
    }
}
