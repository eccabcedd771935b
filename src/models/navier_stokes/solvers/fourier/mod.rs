//! The solver whose state is Fourier modes, so that each Stokes solve is a multiplication. Every
//! stage transposes all fields between the hosts, there and back.

mod stages;

use ndarray::ArrayD;
use rustfft::num_complex::Complex64;

use self::stages::{Registers, Task};
use super::{Showing, Solve, Solver};
use crate::grid::{Column, Layout, Pass, Phase, Shipping, Symbols, Transform};
use crate::models::navier_stokes::integrators::{Stage, Third};
use crate::models::navier_stokes::modes::{Extent, Fields, MODES, Mode, Modes, WhiteNoise};
use crate::models::navier_stokes::species::Species;
use crate::parallel::Traffic;
use crate::simd::{Cx, LANES, Precision};

pub struct Fourier {
    layout: Layout,
    symbols: Symbols,
    species: Vec<Species>,
    modes: Modes,
    register: Option<Modes>,
    noise: WhiteNoise,
    /// See `Transform::strides_of_a_pass`.
    strides: Vec<isize>,
    /// For each species, exp(−diffusivity K_z² Δt/3) at each kz, for the Heun step under way.
    decay_in_z: Vec<Vec<f64>>,
}

/// What a host sends in a solve.
pub fn traffic(layout: &Layout, fields: usize) -> Traffic {
    Shipping::new(&layout.partition, layout.host, fields).traffic(Pass::in_doubles(fields, fields))
}

impl Fourier {
    pub fn new(transform: &Transform, species: &[Species], has_register: bool) -> Self {
        let (layout, fields) = (&transform.layout, species[species.len() - 1].fields.end);
        Self {
            layout: layout.clone(),
            symbols: Symbols::new(layout.grid),
            species: species.to_vec(),
            modes: Modes::zeroed(layout, fields),
            register: has_register.then(|| Modes::zeroed(layout, fields)),
            noise: WhiteNoise::new(layout.grid),
            strides: transform.strides_of_a_pass(),
            decay_in_z: vec![vec![1.0; layout.grid.cells[2]]; species.len()],
        }
    }
}

impl Solver for Fourier {
    fn prime(&mut self, transform: &mut Transform, precision: Precision) {
        let pass = Pass { precision, takes: 0, gives: self.modes.fields(), fills_ghosts: true };
        transform.pass(pass, |column, out, _| {
            let state = self.modes.column(column).values;
            out[..state.len()].copy_from_slice(state);
        });
    }

    fn solve(&mut self, transform: &mut Transform, solve: &Solve) {
        let Self { layout, symbols, species, modes, register, noise, strides, decay_in_z } = self;
        let (&Solve { stage, size, .. }, fields, nz) =
            (solve, modes.fields(), layout.grid.cells[2]);
        if stage == Stage::Heun(Third::First) {
            for (species, decay) in species.iter().zip(&mut *decay_in_z) {
                stages::tabulate_decay(species, symbols, size, decay);
            }
        }
        let (precision, cells) = (layout.partition.precision, layout.grid.cell_count());
        let pass = Pass { precision, takes: fields, gives: fields, fills_ghosts: true };
        transform.pass(pass, |column, advection, stopwatch| {
            for (mode, force) in solve.forcing.applied(column.block, column.ky..column.ky + 1) {
                let (four, lane) = (&mut advection[mode.field * nz + mode.kz], mode.slot % LANES);
                four.set_lane(lane, four.lane(lane) - force * cells);
            }
            for (species, decay_in_z) in species.iter().zip(&*decay_in_z) {
                let white = (stage.draws_noise() && species.is_noisy()).then(|| {
                    let white = noise.draw(species, species.source, solve.draw, column);
                    stopwatch.lap(Phase::Noise);
                    white
                });
                let own = species.fields.start * nz..species.fields.end * nz;
                let registers = Registers {
                    work: &mut advection[own.clone()],
                    state: &mut modes.column_mut(column)[own.clone()],
                    spare: register
                        .as_mut()
                        .map_or(&mut [], |all| &mut all.column_mut(column)[own]),
                };
                let to_next = strides[column.ky] * (fields * nz) as isize;
                let task =
                    Task { stage, size, symbols, column, to_next, species, white, decay_in_z };
                stages::solve(&task, registers);
            }
        });
    }

    fn show(
        &mut self,
        transform: &mut Transform,
        Showing { fields, with_advection, gives }: Showing,
        visit: &mut dyn FnMut(Column, Fields, &mut [Cx]),
    ) {
        let mut visit =
            |column, values: &mut [Cx]| visit(column, self.modes.column(column), values);
        match (if with_advection { fields.len() } else { 0 }, gives) {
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
            let place = mode.field * self.layout.grid.cells[2] + mode.kz;
            visit(self.modes.column(column).values[place].lane(mode.slot % LANES));
        }
    }

    fn is_finite(&self) -> bool {
        self.modes.is_finite()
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
