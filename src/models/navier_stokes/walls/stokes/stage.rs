//! One solve between walls: the chunks' way through the transform in y, the hosts and back.

use bytemuck::cast_slice_mut;

use super::fronts::Heading;
use super::{Solve, Stokes, work};
use crate::grid::{Direction, Phase, Planes, Transform};
use crate::models::navier_stokes::integrators::Implicit;
use crate::models::navier_stokes::modes::MEAN_LANE;
use crate::models::navier_stokes::solvers::Sweepable;
use crate::models::navier_stokes::walls::quantities::Quantity;
use crate::parallel::Traffic;
use crate::simd::{LANES, Precision};

/// Between hosts, messages are moved on after so many columns.
const COLUMNS_BETWEEN_POLLS: usize = 16;

impl Sweepable for Stokes {
    fn prime(&mut self, transform: &mut Transform, precision: Precision) {
        transform.meet();
        for chunk in 0..self.chunks.len() {
            for number in self.chunks[chunk].clone() {
                work::scatter(precision, self, &transform.planes, (chunk, number));
            }
            self.hand_to_sweep(transform, precision, chunk);
        }
        self.halos.wait(None);
        transform.meet();
    }

    fn make_room(&mut self) {
        self.register.release();
        self.entries.release();
    }

    fn sent(&self) -> Traffic {
        self.fronts.channel.sent() + self.halos.sent()
    }
}

/// All methods are collective, and leave the state in the transform, ready for a sweep.
impl Stokes {
    /// Adds the solenoidal part of a `quantity`, whose transform in x is the store's first field.
    pub fn add(&mut self, transform: &mut Transform, quantity: Quantity) {
        let stage = Implicit {
            span: 0.0,
            relaxes: false,
            now: 1.0,
            before: 0.0,
            remembers: false,
            predicts: false,
        };
        let solve = Solve { stage, size: 1.0, draw: 0, given: Some(quantity) };
        self.solve(transform, Precision::Double, &solve);
    }

    pub fn solve(&mut self, transform: &mut Transform, precision: Precision, solve: &Solve) {
        self.advance_means(transform, precision, solve);
        self.key_noise(solve.draw);
        self.fronts.expect();
        let (chunks, lag) = (self.chunks.len(), self.fronts.route.lag);
        for turn in 0..chunks + lag {
            if turn < chunks {
                self.transform(transform, precision, Direction::Forward, turn);
                self.pass(transform, (precision, solve), Heading::Up, turn);
            }
            if let Some(chunk) = turn.checked_sub(lag) {
                self.pass(transform, (precision, solve), Heading::Down, chunk);
                self.hand_to_sweep(transform, precision, chunk);
            }
        }
        self.fronts.channel.wait(None);
        self.halos.wait(None);
        transform.meet();
    }

    /// Takes a chunk up or down through this host's planes. At the top wall each column turns round
    /// at once, while it is in cache.
    fn pass(
        &mut self,
        transform: &mut Transform,
        (precision, solve): (Precision, &Solve),
        heading: Heading,
        chunk: usize,
    ) {
        self.fronts.arrive(heading, chunk);
        transform.stopwatch.lap(Phase::Exchange);
        let (planes, is_top) = (&transform.planes, self.fronts.route.starts(Heading::Down));
        for number in self.chunks[chunk].clone() {
            if heading == Heading::Up {
                work::gather(precision, self, planes, (chunk, number), solve);
                work::eliminate(self, (chunk, number), solve);
            }
            if (heading == Heading::Up) == is_top {
                work::substitute(self, (chunk, number), solve);
                work::scatter(precision, self, planes, (chunk, number));
            }
            if number % COLUMNS_BETWEEN_POLLS == 0 {
                self.poll();
            }
        }
        transform.stopwatch.lap(Phase::Solve);
        self.fronts.send(heading, chunk);
    }

    fn hand_to_sweep(&mut self, transform: &mut Transform, precision: Precision, chunk: usize) {
        self.transform(transform, precision, Direction::Backward, chunk);
        self.halos.post(0, |link| transform.planes.store.post_halos(link, precision, chunk));
    }

    fn transform(
        &mut self,
        transform: &mut Transform,
        precision: Precision,
        direction: Direction,
        chunk: usize,
    ) {
        if !self.share.has_whole_lines {
            transform.meet();
            transform.planes.transform(precision, direction, self.fields, chunk);
            transform.stopwatch.lap(Phase::TransformY);
            return transform.meet();
        }
        let Planes { store, y, .. } = &mut transform.planes;
        let partition = self.layout.partition.clone();
        for block in
            partition.blocks_in(chunk, self.share.blocks.clone()).step_by(precision.parts())
        {
            let offset = store.slab.spot(precision, block, 0).offset;
            for field in 0..self.fields {
                let mut sheet = store.sheet(precision, field, chunk);
                y.transform(precision, direction, &mut sheet, offset, self.planes.clone());
                self.poll();
            }
        }
        transform.stopwatch.lap(Phase::TransformY);
    }

    fn poll(&mut self) {
        self.fronts.channel.poll();
        self.halos.poll();
    }

    fn key_noise(&mut self, draw: u64) {
        let partition = &self.layout.partition;
        self.runs.clear();
        for diffusion in &self.diffusions {
            let sections = partition.slabs[self.layout.host].clone().chain([partition.sections]);
            self.runs.extend(sections.map(|section| diffusion.source.runs(draw, section as u64)));
        }
    }

    fn advance_means(&mut self, transform: &mut Transform, precision: Precision, solve: &Solve) {
        let (grid, store) = (self.layout.grid, &transform.planes.store);
        let (depth, cells) = (grid.depth(), (grid.cells[0] * grid.breadth()) as f64);
        self.mean_advection.fill(0.0);
        // The ranks of a host share out its planes.
        let mates = &transform.planes.host.mates;
        for plane in self.planes.clone().skip(mates.rank()).step_by(mates.size()) {
            for (number, profile) in self.profiles.iter().enumerate() {
                let (field, lane) =
                    if solve.given.is_some() { (0, MEAN_LANE) } else { profile.place(grid) };
                let (spot, mut sheet) =
                    (store.slab.spot(precision, 0, 0), store.sheet(precision, field, 0));
                let line = sheet.run(spot.offset, grid.breadth(), plane).iter();
                let sum: f64 =
                    line.map(|four| four.re.lane(precision, spot.part * LANES + lane)).sum();
                self.mean_advection[number * depth + plane] = sum / cells;
            }
        }
        // Each number comes from one rank, so adding the bits as integers gathers them.
        transform.planes.host.team.sum(cast_slice_mut(&mut self.mean_advection));
        for (profile, means) in self.profiles.iter_mut().zip(self.mean_advection.chunks(depth)) {
            match solve.given {
                None => profile.advance(solve, means),
                Some(given) if given == profile.quantity => {
                    profile.values.iter_mut().zip(means).for_each(|(value, mean)| *value += mean)
                }
                Some(_) => {}
            }
        }
        transform.stopwatch.lap(Phase::Exchange);
    }
}
