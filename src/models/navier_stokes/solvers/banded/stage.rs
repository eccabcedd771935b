//! One stage of the banded solver: the relay of chunks, and the work on each tile.

use bytemuck::cast_mut;

use super::Banded;
use super::carries::{Carries, Errand, LAG};
use super::factors::{Demand, Factors, factors, spacing};
use super::scans::{Kind, MOST_FACES, Trace};
use super::tiles::{Member, State, Tile, Tiles};
use super::work::{self, Work};
use crate::grid::{Direction, Phase, Planes, Sheet, Slab, Symbols, Transform};
use crate::models::navier_stokes::integrators::{Implicit, Stage};
use crate::models::navier_stokes::solvers::Solve;
use crate::parallel::Relay;
use crate::simd::{Buffer, Cx, LANES, Precision, vectorised};

pub struct Scratch {
    /// What the state's half of a predictor sent out of each section, which joins the corrector's.
    deferred: State,
    /// `[species][member]`, for one chunk.
    factors: Buffer<Factors>,
    members_in_a_chunk: usize,
    nodes: Buffer<Cx>,
    traces: Buffer<Trace<Cx>>,
    white: Buffer<Cx>,
}

impl Scratch {
    pub fn new(tiles: &Tiles, carries: &Carries, species: usize, scans: usize) -> Self {
        let members = (0..tiles.partition.chunks).map(|chunk| tiles.members_of(chunk).len());
        let members_in_a_chunk = members.max().unwrap_or(0);
        Self {
            deferred: State::zeroed(tiles, 1, 2 * scans),
            factors: Buffer::zeroed(species * members_in_a_chunk),
            members_in_a_chunk,
            nodes: carries.nodes(),
            traces: Buffer::zeroed(MOST_FACES),
            white: Buffer::zeroed(2 * MOST_FACES),
        }
    }

    /// Gives back the memory that holds nothing between steps.
    pub fn release(&mut self) {
        self.deferred.values.release();
    }
}

/// A stage under way.
struct Staging<'a> {
    solver: &'a mut Banded,
    solve: &'a Solve<'a>,
    stage: Implicit,
    /// The chunk whose factors are in the table.
    tabulated: Option<usize>,
}

impl Banded {
    pub(super) fn stage(&mut self, transform: &mut Transform, solve: &Solve) {
        let Stage::Implicit(stage) = solve.stage else { unreachable!("`rk3` runs on `fourier`") };
        let (host, partition) = (transform.planes.host.clone(), self.tiles.partition.clone());
        if stage.relaxes {
            self.means.measure(&self.tiles, &self.state, &host.team);
        }
        let staging = Staging { solver: self, solve, stage, tabulated: None };
        let shared = std::cell::RefCell::new((staging, transform));
        let work = |leg: usize, chunk: usize| {
            let (staging, transform) = &mut *shared.borrow_mut();
            transform.stopwatch.lap(Phase::Exchange);
            if leg == 1 {
                staging.combine(transform, chunk, Errand::Deliver);
                transform.meet();
                return staging.complete(transform, chunk);
            }
            staging.begin(transform, chunk);
            if !host.is_alone() {
                transform.meet();
                staging.combine(transform, chunk, Errand::Send);
            }
        };
        host.relay(
            Relay { chunks: partition.chunks, legs: 2, lag: LAG },
            work,
            |leg, chunk, link| {
                let (staging, transform) = &*shared.borrow();
                match leg {
                    0 => staging.solver.carries.post(link, chunk),
                    _ => transform.planes.store.post_halos(link, partition.precision, chunk),
                }
            },
        );
        shared.into_inner().1.stopwatch.lap(Phase::Exchange);
    }
}

impl Staging<'_> {
    /// Transforms each tile forward in y, and solves it alone.
    fn begin(&mut self, Transform { planes, stopwatch, .. }: &mut Transform, chunk: usize) {
        self.tabulate(chunk);
        let (tiles, Planes { host, store, y }) = (self.solver.tiles.clone(), planes);
        let precision = tiles.partition.precision;
        for tile in tiles.of_chunk(chunk) {
            for species in 0..self.solver.species.len() {
                stopwatch.lap(Phase::Solve);
                let fields = self.solver.species[species].fields.clone();
                for sheet in fields.clone().map(|field| store.sheet(precision, field, chunk)) {
                    tile.transform(y, &store.slab, sheet, precision, Direction::Forward);
                }
                stopwatch.lap(Phase::TransformY);
                let mut sheets = [fields.start, fields.end - 1]
                    .map(|field| store.sheet(precision, field, chunk));
                if species == 0 {
                    self.subtract_force(&tile, &store.slab, &mut sheets);
                }
                work::begin(precision, &mut self.work(&tile, species, &store.slab, &sheets));
                host.poll();
            }
        }
        stopwatch.lap(Phase::Solve);
    }

    fn combine(&mut self, transform: &mut Transform, chunk: usize, errand: Errand) {
        for species in 0..self.solver.species.len() {
            let (demand, place) = (self.demand(species), (chunk, self.first_scan(species)));
            let Banded { symbols, carries, scratch, .. } = self.solver;
            carries.combine((symbols, &demand), place, errand, &mut scratch.nodes);
        }
        transform.stopwatch.lap(Phase::Carries);
    }

    /// Adds what enters each tile, and transforms it back in y.
    fn complete(&mut self, Transform { planes, stopwatch, .. }: &mut Transform, chunk: usize) {
        self.tabulate(chunk);
        let (tiles, Planes { host, store, y }) = (self.solver.tiles.clone(), planes);
        let precision = tiles.partition.precision;
        if chunk == 0 && precision == Precision::Single {
            let weight = self.demand(0).push * if self.stage.predicts { 0.5 } else { 1.0 };
            self.solver.means.undo_drift(&tiles, &mut self.solver.state, weight, &host.team);
        }
        for tile in tiles.of_chunk(chunk) {
            for species in 0..self.solver.species.len() {
                let fields = self.solver.species[species].fields.clone();
                let sheets = [fields.start, fields.end - 1]
                    .map(|field| store.sheet(precision, field, chunk));
                work::complete(precision, &mut self.work(&tile, species, &store.slab, &sheets));
                stopwatch.lap(Phase::Solve);
                for sheet in fields.map(|field| store.sheet(precision, field, chunk)) {
                    tile.transform(y, &store.slab, sheet, precision, Direction::Backward);
                }
                stopwatch.lap(Phase::TransformY);
                host.poll();
            }
        }
    }

    /// The store holds the advection times this many cells.
    fn cells_in_a_plane(&self) -> f64 {
        let grid = self.solver.symbols.grid;
        (grid.cells[0] * grid.breadth()) as f64
    }

    fn demand(&self, species: usize) -> Demand {
        let (grid, own) = (self.solver.symbols.grid, &self.solver.species[species]);
        let beta =
            0.5 * own.diffusivity * self.stage.span * self.solve.size / spacing(grid).powi(2);
        Demand {
            kind: if own.is_velocity() { Kind::of_velocity(grid) } else { Kind::Scalar },
            spacing: spacing(grid),
            beta,
            push: -self.stage.now * self.solve.size / self.cells_in_a_plane(),
            noise: 2.0 * (beta * grid.depth() as f64).sqrt() * own.deviation,
        }
    }

    fn first_scan(&self, species: usize) -> usize {
        species
            .checked_sub(1)
            .map_or(0, |before| Kind::scans_of_all(self.solver.symbols.grid, before))
    }

    fn tabulate(&mut self, chunk: usize) {
        for species in (0..self.solver.species.len()).filter(|_| self.tabulated != Some(chunk)) {
            let demand = self.demand(species);
            let Banded { symbols, tiles, scratch, .. } = self.solver;
            let table = &mut scratch.factors[species * scratch.members_in_a_chunk..];
            tabulate(symbols, &tiles.members[tiles.members_of(chunk)], &demand, table);
        }
        self.tabulated = Some(chunk);
    }

    /// Turns the velocity's advection in a tile into A − F.
    fn subtract_force(&self, tile: &Tile, slab: &Slab, sheets: &mut [Sheet; 2]) {
        let Banded { symbols, tiles, roots, .. } = &*self.solver;
        let (grid, precision) = (symbols.grid, tiles.partition.precision);
        let forced = tile.blocks.start..tile.blocks.end.min(self.solve.forcing.blocks());
        for block in tiles.partition.blocks_in(tile.chunk, forced) {
            for (mode, force) in self.solve.forcing.applied(block, 0..grid.cells[1]) {
                let ([ky, kz], force) = (mode.folded(grid), force * self.cells_in_a_plane());
                let member = tiles.members[tiles.member_at(block, ky).expect("it is the tile's")];
                let spot = slab.spot(precision, block, member.position);
                let lane = spot.part * LANES + mode.slot % LANES;
                let mut turn = kz * tile.planes.start % roots.len();
                for z in tile.planes.clone() {
                    let Cx { re, im } = &mut sheets[mode.field].run(spot.offset, 1, z)[0];
                    let force = force * roots[turn].conj();
                    turn = turn + kz - if turn + kz < roots.len() { 0 } else { roots.len() };
                    re.set_lane(precision, lane, re.lane(precision, lane) - force.re);
                    im.set_lane(precision, lane, im.lane(precision, lane) - force.im);
                }
            }
        }
    }

    fn work<'a>(
        &'a mut self,
        tile: &'a Tile,
        species: usize,
        slab: &'a Slab,
        sheets: &'a [Sheet<'a>; 2],
    ) -> Work<'a> {
        let (kind, first_scan) = (self.demand(species).kind, self.first_scan(species));
        let Banded { species: all, tiles, state, register, carries, means, scratch, .. } =
            self.solver;
        let first = species * scratch.members_in_a_chunk + tile.members.start
            - tiles.members_of(tile.chunk).start;
        let species = &all[species];
        let is_noisy = self.stage.relaxes && species.is_noisy();
        Work {
            stage: self.stage,
            kind,
            species,
            first_scan,
            tile,
            members: &tiles.members[tile.members.clone()],
            factors: &scratch.factors[first..][..tile.members.len()],
            runs: is_noisy.then(|| species.source.runs(self.solve.draw, tile.section as u64)),
            slab,
            sheets,
            state,
            register: register.as_mut(),
            carries,
            deferred: &mut scratch.deferred,
            traces: &mut scratch.traces,
            white: &mut scratch.white,
            means,
        }
    }
}

vectorised! {
    fn tabulate<V>(symbols: &Symbols, members: &[Member], demand: &Demand, table: &mut [Factors]) {
        for (member, entry) in members.iter().zip(table) {
            *cast_mut(entry) = factors::<V>(symbols, member, demand);
        }
    }
}
