//! The solver whose state is Fourier modes, so that each Stokes solve is a multiplication. Every
//! stage transposes all fields between the hosts, there and back.

mod stages;
mod watched;

use ndarray::ArrayD;
use rustfft::num_complex::Complex64;

pub use watched::Watched;

use self::stages::{Registers, Task};
use super::{Showing, Solve, Solver, Sweepable};
use crate::grid::{
    Column, Direction, End, Layout, Pass, Phase, Planes, Shipping, Stopwatch, Symbols, Transform,
};
use crate::models::navier_stokes::case::Case;
use crate::models::navier_stokes::integrators::{Stage, Third};
use crate::models::navier_stokes::modes::{
    Extent, Fields, MEAN_LANE, MODES, Mode, Modes, SPARE_LANE, WhiteNoise,
};
use crate::models::navier_stokes::species::Species;
use crate::models::navier_stokes::spectral::Products;
use crate::parallel::Traffic;
use crate::simd::{Cx, LANES, Pack, Precision, Quad};

pub struct Fourier {
    layout: Layout,
    symbols: Symbols,
    species: Vec<Species>,
    modes: Modes,
    register: Option<Modes>,
    /// For the spectral scheme.
    products: Option<Products>,
    watched: Option<Watched>,
    noise: WhiteNoise,
    /// See `Transform::strides_of_a_pass`.
    strides: Vec<isize>,
    /// For each species, exp(−diffusivity K_z² Δt/3) at each kz, for the Heun step under way.
    decay_in_z: Vec<Vec<f64>>,
}

/// What a host sends in a solve.
pub fn traffic(layout: &Layout, fields: usize) -> Traffic {
    let pass = round_trip(Products::of(layout.grid, fields), fields, Precision::Double);
    Shipping::new(&layout.partition, layout.host, pass.takes).traffic(pass)
}

/// The pass of a stage, for a state of so many `fields`.
fn round_trip(products: Option<Products>, fields: usize, precision: Precision) -> Pass {
    let (takes, gives) = products.map_or((fields, fields), |all| (all.count(), all.factors()));
    Pass { precision, takes, gives, fills_ghosts: true }
}

impl Fourier {
    pub fn new(transform: &Transform, species: &[Species], case: &Case) -> Self {
        let (layout, fields) = (&transform.layout, case.fields());
        let symbols = Symbols::new(layout.grid);
        Self {
            layout: layout.clone(),
            species: species.to_vec(),
            modes: Modes::zeroed(layout, fields),
            register: case.time.integrator.has_register().then(|| Modes::zeroed(layout, fields)),
            products: Products::of(layout.grid, fields),
            watched: Watched::of(case, layout, &symbols),
            noise: WhiteNoise::new(layout.grid),
            strides: transform.strides_of_a_pass(),
            decay_in_z: vec![vec![1.0; symbols.z.len()]; species.len()],
            symbols,
        }
    }

    fn solve_column(
        &mut self,
        solve: &Solve,
        column: Column,
        lines: &mut [Cx],
        stopwatch: &mut Stopwatch,
    ) {
        let Self { symbols, species, modes, register, noise, strides, decay_in_z, .. } = self;
        let (&Solve { stage, size, .. }, fields, nz) = (solve, modes.fields(), symbols.z.len());
        self.products.inspect(|products| products.take_divergence(symbols, column, lines));
        if column.block == 0 && column.ky == 0 {
            // The advection conserves momentum; this keeps round-off from changing it.
            for line in lines.chunks_mut(nz).take(species[0].fields.len()) {
                [SPARE_LANE, MEAN_LANE]
                    .into_iter()
                    .for_each(|lane| line[0].set_lane(lane, 0.0.into()));
            }
        }
        let swept = self.watched.as_ref().and_then(|watched| watched.column(column));
        solve.forcing.subtract(symbols, column, swept, lines);
        for (species, decay_in_z) in species.iter().zip(&*decay_in_z) {
            let white = (stage.draws_noise() && species.is_noisy()).then(|| {
                let white = noise.draw(species, species.source, solve.draw, column);
                stopwatch.lap(Phase::Noise);
                white
            });
            let own = species.fields.start * nz..species.fields.end * nz;
            let registers = Registers {
                work: &mut lines[own.clone()],
                state: &mut modes.column_mut(column)[own.clone()],
                spare: register.as_mut().map_or(&mut [], |all| &mut all.column_mut(column)[own]),
            };
            let to_next = strides[column.ky] * (fields * nz) as isize;
            let task = Task { stage, size, symbols, column, to_next, species, white, decay_in_z };
            stages::solve(&task, registers);
        }
    }

    /// Readies for a sweep the `lines` that hold one column of the stored fields.
    fn hand_over(&mut self, column: Column, lines: &mut [Cx]) {
        self.watched.iter_mut().for_each(|watched| watched.note(column, lines));
        self.products.inspect(|products| products.complete_velocity(&self.symbols, column, lines));
    }
}

impl Sweepable for Fourier {
    fn prime(&mut self, transform: &mut Transform, precision: Precision) {
        let pass = Pass { takes: 0, ..round_trip(self.products, self.modes.fields(), precision) };
        transform.pass(pass, |column, lines, _| {
            let state = self.modes.column(column).values;
            lines[..state.len()].copy_from_slice(state);
            self.hand_over(column, lines);
        });
    }
}

impl Solver for Fourier {
    fn solve(&mut self, transform: &mut Transform, solve: &Solve) {
        if solve.stage == Stage::Heun(Third::First) {
            for (species, decay) in self.species.iter().zip(&mut self.decay_in_z) {
                stages::tabulate_decay(species, &self.symbols, solve.size, decay);
            }
        }
        let pass = round_trip(self.products, self.modes.fields(), self.layout.partition.precision);
        transform.pass(pass, |column, lines, stopwatch| {
            self.solve_column(solve, column, lines, stopwatch);
            self.hand_over(column, lines);
        });
    }

    fn show(
        &mut self,
        transform: &mut Transform,
        Showing { fields, with_advection, gives }: Showing,
        visit: &mut dyn FnMut(Column, Fields, &mut [Cx]),
    ) {
        let products = self.products.filter(|_| with_advection);
        let mut visit = |column, values: &mut [Cx]| {
            products.inspect(|products| products.take_divergence(&self.symbols, column, values));
            visit(column, self.modes.column(column), values)
        };
        let takes = products.map_or(fields.len(), |products| products.count());
        match (if with_advection { takes } else { 0 }, gives) {
            (0, 0) => self.layout.all_columns().for_each(|column| visit(column, &mut [])),
            (takes, _) => {
                transform.pass(Pass::in_doubles(takes, gives), |column, out, _| visit(column, out))
            }
        }
    }

    /// A state that has never been written takes no memory, so the sum is made in the new modes.
    fn add(&mut self, _: &mut Transform, mut modes: Modes) {
        modes.add(&self.modes);
        self.modes = modes;
    }

    fn clear(&mut self) {
        self.modes = Modes::zeroed(&self.layout, self.modes.fields());
    }

    fn parts_of(&self, mode: Mode, visit: &mut dyn FnMut(Complex64)) {
        if let Some(column) = self.layout.column_of(mode.slot, mode.ky) {
            let place = mode.field * self.symbols.z.len() + mode.kz;
            visit(self.modes.column(column).values[place].lane(mode.slot % LANES));
        }
    }

    fn is_finite(&self) -> bool {
        self.modes.is_finite()
    }

    fn modes(&self) -> Option<&Modes> {
        Some(&self.modes)
    }

    fn swept(&self) -> Option<&Modes> {
        self.watched.as_ref().map(Watched::modes)
    }

    /// Takes the state to (kx, y, z) and back, since a mode's mirror image may be on any rank.
    fn make_real(&mut self, transform: &mut Transform) {
        let (grid, fields) = (self.layout.grid, self.modes.fields());
        transform.pass(Pass::in_doubles(0, fields), |column, lines, _| {
            let state = self.modes.column(column).values;
            lines[..state.len()].copy_from_slice(state);
        });
        let ends = |end: End, chunk: usize, planes: &mut Planes| {
            if end == End::Taking {
                planes.make_real(fields, chunk);
                planes.host.barrier();
                planes.transform(Precision::Double, Direction::Forward, fields, chunk);
            }
        };
        let scale = Quad::splat(((grid.breadth() * grid.depth()) as f64).recip());
        transform.pass_between(Pass::in_doubles(fields, 0), ends, |column, lines, _| {
            let (weights, nz) = (self.symbols.x[column.block].weight.0, self.symbols.z.len());
            let is_mirrored = |&lane: &usize| weights[lane] == 1.0 || column.block + lane == 0;
            for lane in (0..LANES).filter(is_mirrored) {
                let state = self.modes.column_mut(column).iter_mut().zip(&*lines).enumerate();
                // The means are real already, and stay as they are to the bit.
                for (_, (mode, line)) in state
                    .filter(|(at, _)| column.block + column.ky + at % nz > 0 || lane > MEAN_LANE)
                {
                    mode.set_lane(lane, line.scale(scale).lane(lane));
                }
            }
        });
    }

    fn modes_mut(&mut self) -> Option<&mut Modes> {
        Some(&mut self.modes)
    }

    fn datasets(&self) -> (&'static str, Extent) {
        (MODES, Modes::extent(&self.layout))
    }

    fn export(&self, field: usize) -> ArrayD<f64> {
        self.modes.export(field)
    }

    fn import(&mut self, field: usize, block: &ArrayD<f64>) {
        self.modes.import(field, block);
    }
}
