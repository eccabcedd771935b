//! The transforms within one plane of constant z: in y, then across the pencils, then in x.
//!
//! Between the two the plane rests, in cache, in `lines`, laid out as `[block][field][line]`. With
//! slabs a rank has every block and every y, and transforms y right there. With pencils it holds
//! all blocks of its own lines there, and its own blocks of every peer's lines in `staging`. The
//! ghost rows come along in that exchange, so y needs no halo exchange of its own.

use std::ops::Range;

use super::fft::{Direction, Fft, RealFft};
use super::layout::{HALO, Layout};
use super::rows::{collect_row, locate_row, spread_row};
use super::stopwatch::{Phase, Stopwatch};
use super::transpose::Transpose;
use crate::parallel::{Messenger, Team, Traffic};
use crate::simd::{Buffer, Cx, LANES, Quad, vectorised};

const CACHED_PLANE_BYTES: usize = 400_000;

/// The lines of one field in one block of `lines` or `staging`. The last is spare: it takes what is
/// written to lanes that hold no line, and keeps the stride odd.
pub fn stride(layout: &Layout, direction: Direction) -> usize {
    match direction {
        _ if layout.parts[0] == 1 => (layout.grid.cells[1] + 1) | 1,
        Direction::Backward => layout.window_len() + 1,
        Direction::Forward => (layout.y.len() + 1) | 1,
    }
}

struct Peer {
    layout: Layout,
    window_lines: Vec<usize>,
}

pub struct Planes {
    layout: Layout,
    x: RealFft,
    y: Fft,
    lines: Buffer<Cx>,
    staging: Buffer<Cx>,
    /// One line of y, and the slots of one row.
    line: Buffer<Cx>,
    slots: Buffer<Cx>,
    /// For each row, where in a block of `lines` its lanes come from (ghost rows too) and go to.
    sources: Vec<[usize; LANES]>,
    targets: Vec<[usize; LANES]>,
    /// Whether a plane is so large that it pays to ask for its cache lines ahead of their use.
    outgrows_cache: bool,
    peers: Vec<Peer>,
    messenger: Messenger,
}

impl Planes {
    pub fn new(layout: &Layout, team: Team, fields: usize) -> Self {
        let [nx, ny, _] = layout.grid.cells;
        let (y, rows, is_slab) = (Fft::new(ny), layout.rows(), team.size() == 1);
        let window: Vec<usize> = if is_slab {
            layout.window_lines().collect()
        } else {
            (0..layout.window_len()).collect()
        };
        let sources = (0..rows + 2 * HALO)
            .map(|row| [0, 1, 2, 3].map(|lane| window[lane * rows + row]))
            .collect();
        let targets = (0..rows).map(|row| {
            let mut places = [stride(layout, Direction::Forward) - 1; LANES];
            layout.own_lanes(row).for_each(|(lane, line)| {
                places[lane] = if is_slab { y.scrambled[line] } else { line }
            });
            places
        });
        let staged_lines: usize =
            layout.peers(0).map(|peer| stride(&peer, Direction::Backward)).sum();
        Self {
            targets: targets.collect(),
            sources,
            outgrows_cache: layout.plane_len() * size_of::<Quad>() > CACHED_PLANE_BYTES,
            x: RealFft::new(nx),
            y,
            lines: Buffer::zeroed(
                layout.grid.blocks() * fields * stride(layout, Direction::Backward),
            ),
            staging: Buffer::zeroed(if is_slab {
                0
            } else {
                layout.blocks.len() * fields * staged_lines
            }),
            line: Buffer::zeroed(ny),
            slots: Buffer::zeroed(layout.grid.blocks() * LANES),
            peers: layout
                .peers(0)
                .map(|layout| Peer { window_lines: layout.window_lines().collect(), layout })
                .collect(),
            layout: layout.clone(),
            messenger: Messenger::new(team),
        }
    }

    pub fn sent(&self) -> Traffic {
        self.messenger.sent()
    }

    /// Transforms some `fields` of one of this rank's planes back in y, ready for `read_row`.
    pub fn open(
        &mut self,
        store: &mut Transpose,
        plane: usize,
        fields: usize,
        stopwatch: &mut Stopwatch,
    ) {
        open_lines(self, store, plane, fields);
        stopwatch.lap(Phase::TransformY);
        self.exchange(Direction::Backward, fields);
        stopwatch.lap(Phase::Exchange);
    }

    /// Transforms one row back in x, counting from the first ghost row. Returns its slot 0.
    /// `next_values` is where the next row will go.
    pub fn read_row(
        &mut self,
        field: usize,
        fields: usize,
        row: usize,
        values: &mut [Quad],
        next_values: &[Quad],
    ) -> Quad {
        let stride = stride(&self.layout, Direction::Backward);
        if let Some(&next) = self.sources.get(row + 1).filter(|_| self.outgrows_cache) {
            locate_row(
                &self.lines[field * stride..],
                fields * stride,
                next,
                self.layout.grid.blocks(),
                &mut self.x.fft.ahead,
            );
            self.x.fft.expect(next_values);
        }
        collect_row(
            &self.lines[field * stride..],
            fields * stride,
            self.sources[row],
            &mut self.slots,
        );
        self.x.backward(&self.slots[1..self.layout.grid.slots()], values);
        self.slots[0].re
    }

    /// Transforms one row forward in x, overwriting `values`, and puts `spare` in its slot 0.
    pub fn write_row(
        &mut self,
        field: usize,
        fields: usize,
        row: usize,
        values: &mut [Quad],
        spare: Quad,
    ) {
        let (slots, stride) = (self.layout.grid.slots(), stride(&self.layout, Direction::Forward));
        self.slots[0] = Cx { re: spare, im: Quad::default() };
        if self.outgrows_cache {
            locate_row(
                &self.lines[field * stride..],
                fields * stride,
                self.targets[row],
                self.layout.grid.blocks(),
                &mut self.x.fft.ahead,
            );
        }
        self.x.forward(values, &mut self.slots[1..slots]);
        self.slots[slots..].fill(Cx::default());
        spread_row(
            &self.slots,
            self.targets[row],
            fields * stride,
            &mut self.lines[field * stride..],
        );
    }

    /// Transforms the written rows forward in y, into one of this rank's planes.
    pub fn close(
        &mut self,
        store: &mut Transpose,
        plane: usize,
        fields: usize,
        stopwatch: &mut Stopwatch,
    ) {
        self.exchange(Direction::Forward, fields);
        stopwatch.lap(Phase::Exchange);
        close_lines(self, store, plane, fields);
        stopwatch.lap(Phase::TransformY);
    }

    /// Swaps `staging`, by peer, with `lines`, by the peer that owns the blocks.
    fn exchange(&mut self, direction: Direction, fields: usize) {
        if self.peers.len() == 1 {
            return;
        }
        let Self { layout, peers, messenger, .. } = self;
        let (mut lines, mut staging) = (&mut *self.lines, &mut *self.staging);
        messenger.round(|round| {
            for (rank, peer) in peers.iter().enumerate() {
                let mine = lines
                    .split_off_mut(..peer.layout.blocks.len() * fields * stride(layout, direction));
                let theirs = staging.split_off_mut(
                    ..layout.blocks.len() * fields * stride(&peer.layout, direction),
                );
                let (from, to) =
                    if direction == Direction::Forward { (mine, theirs) } else { (theirs, mine) };
                let (from, to) = from.zip(to).expect("both buffers have room for all peers");
                if rank != layout.place[0] {
                    round.receive(rank, to);
                    round.send(rank, from);
                }
            }
        });
    }
}

/// The line of y after the `number`th in a slab's `lines`; empty after the last.
#[inline(always)]
fn line_after(lines: &[Cx], number: usize, stride: usize) -> &[Cx] {
    lines.get((number + 1) * stride..(number + 2) * stride).unwrap_or_default()
}

/// Where each peer's lines of this rank's `number`th block and field are: in `lines` for its own.
#[inline(always)]
fn places<'a>(
    layout: &'a Layout,
    peers: &'a [Peer],
    direction: Direction,
    (number, fields): (usize, usize),
) -> impl Iterator<Item = (&'a Peer, bool, Range<usize>)> {
    peers.iter().scan(0, move |staged, peer| {
        let (stride, is_mine) =
            (stride(&peer.layout, direction), peer.layout.place == layout.place);
        let first =
            number * stride + if is_mine { layout.blocks.start * fields * stride } else { *staged };
        *staged += layout.blocks.len() * fields * stride;
        Some((peer, is_mine, first..first + stride))
    })
}

vectorised! {
    fn open_lines<V>(planes: &mut Planes, store: &mut Transpose, plane: usize, fields: usize) {
        let Planes { layout, y, lines, staging, line, peers, outgrows_cache, .. } = planes;
        let (is_slab, stride) = (peers.len() == 1, stride(layout, Direction::Backward));
        for number in 0..layout.blocks.len() * fields {
            if is_slab && *outgrows_cache {
                y.expect(line_after(lines, number, stride));
            }
            let whole =
                if is_slab { &mut lines[number * stride..][..line.len()] } else { &mut **line };
            for (ky, run) in store.runs(number % fields, number / fields, plane) {
                for (&place, value) in y.scrambled[ky].iter().zip(run) {
                    whole[place] = *value;
                }
            }
            let next = (number + 1) % (layout.blocks.len() * fields);
            store.locate_runs(next % fields, next / fields, plane, &mut y.ahead);
            y.unscrambling(Direction::Backward, whole);
            if !is_slab {
                for (peer, is_mine, range) in
                    places(layout, peers, Direction::Backward, (number, fields))
                {
                    let window = if is_mine { &mut lines[range] } else { &mut staging[range] };
                    for (value, &y) in window.iter_mut().zip(&peer.window_lines) {
                        *value = line[y];
                    }
                }
            }
        }
    }
}

vectorised! {
    fn close_lines<V>(planes: &mut Planes, store: &mut Transpose, plane: usize, fields: usize) {
        let Planes { layout, y, lines, staging, line, peers, outgrows_cache, .. } = planes;
        let (is_slab, stride) = (peers.len() == 1, stride(layout, Direction::Forward));
        for number in 0..layout.blocks.len() * fields {
            if !is_slab {
                for (peer, is_mine, range) in
                    places(layout, peers, Direction::Forward, (number, fields))
                {
                    let values = if is_mine { &lines[range] } else { &staging[range] };
                    for (&place, value) in y.scrambled[peer.layout.y.clone()].iter().zip(values) {
                        line[place] = *value;
                    }
                }
            }
            if is_slab && *outgrows_cache {
                y.expect(line_after(lines, number, stride));
            }
            let line =
                if is_slab { &mut lines[number * stride..][..line.len()] } else { &mut **line };
            store.locate_runs(number % fields, number / fields, plane, &mut y.ahead);
            y.unscrambling(Direction::Forward, line);
            for (ky, run) in store.runs(number % fields, number / fields, plane) {
                run.copy_from_slice(&line[ky]);
            }
        }
    }
}
