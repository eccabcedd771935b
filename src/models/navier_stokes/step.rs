//! One time step: for each stage, a sweep of real space and a pass over the modes.

use super::flow::Flow;
use super::solvers::fourier::modes::{Fields, MEAN_LANE, Modes, SPARE_LANE};
use super::solvers::fourier::stages::{self, Registers, Solve, Stage};
use crate::error::{Error, Result};
use crate::grid::{Pass, Phase, Symbols, Wave};
use crate::models::Clock;
use crate::simd::{Lanes, Quad};

impl Flow {
    /// Returns the size of the step.
    pub fn step(&mut self, clock: &Clock) -> Result<f64> {
        let stages = Stage::of(self.case.time.integrator);
        self.prime();
        let crossing_rate = self.advect(self.cfl.is_some());
        let size = clock.step_size(self.step_limit(crossing_rate));
        self.forcing.advance(size, &self.team)?;
        self.solve(stages[0], size);
        for &stage in &stages[1..] {
            self.advect(false);
            self.solve(stage, size);
        }
        self.last_step = size;
        if self.team.any(!self.modes.is_finite()) {
            return Err(Error::blow_up("it is no longer finite"));
        }
        self.apply_reversible_viscosity(size)?;
        Ok(size)
    }

    /// Replaces the transform's planes by their advection. If asked, returns the largest rate
    /// Σ |u_a|/Δ_a at which the flow crosses a cell.
    pub fn advect(&mut self, measures_rate: bool) -> f64 {
        self.is_primed = false;
        let mut rate = [self.advection.sweep(&mut self.space, &mut self.transform, measures_rate)];
        if measures_rate {
            self.team.max(&mut rate);
        }
        rate[0]
    }

    /// Shows `visit` the state and Re[ū·(−A)], advection's feeding of ½|û|², at each wave.
    pub fn transfer(&mut self, mut visit: impl FnMut(&Symbols, &Wave, &Modes, Quad)) {
        self.prime();
        self.advect(false);
        let scale = Quad::splat(-self.grid.cell_count().recip());
        self.transform.pass(
            Pass { takes: self.grid.dimensions - 1, gives: 0 },
            |column, values, _| {
                let (state, advection) =
                    (self.modes.column(column), Fields { values, ..self.modes.column(column) });
                for wave in self.symbols.waves(column) {
                    let ([v, w], [a_v, a_w]) = (state.stored(&wave), advection.stored(&wave));
                    let mut rate = ((v.conj() * a_v).re + (w.conj() * a_w).re) * scale;
                    if column.block == 0 {
                        rate.0[MEAN_LANE] += std::mem::take(&mut rate.0[SPARE_LANE]);
                    }
                    visit(&self.symbols, &wave, &self.modes, rate);
                }
            },
        );
    }

    /// The CFL step. A flow near rest has none, so the step is also held to the time in which the
    /// force or the noise would make it cross a cell, and to a tenth of the slowest viscous time.
    fn step_limit(&self, crossing_rate: f64) -> f64 {
        let spacing = self.grid.smallest_spacing();
        let diffusivity =
            self.species.iter().map(|species| species.diffusivity).fold(0.0, f64::max);
        let rates = [
            crossing_rate,
            (self.forcing.typical_acceleration() / spacing).sqrt(),
            self.case.thermal_speed(self.grid) / spacing,
            10.0 * diffusivity * self.grid.fundamental().powi(2),
        ];
        self.cfl.unwrap_or(f64::INFINITY) / rates.into_iter().fold(f64::MIN_POSITIVE, f64::max)
    }

    /// Takes the advection from the transform, and gives it the state that the stage arrives at.
    fn solve(&mut self, stage: Stage, size: f64) {
        let Self { symbols, species, modes, register, forcing, noise, .. } = self;
        if stage == Stage::FirstThird {
            species.iter_mut().for_each(|species| stages::tabulate_decay(species, symbols, size));
        }
        let (fields, nz) = (self.case.fields(), self.grid.cells[2]);
        self.transform.pass(
            Pass { takes: fields, gives: fields },
            |column, advection, stopwatch| {
                forcing.subtract_from(column, advection);
                for species in species.iter() {
                    let white = (stage.draws_noise() && species.is_noisy()).then(|| {
                        let white = noise.draw(species, species.source, self.draws, column);
                        stopwatch.lap(Phase::Noise);
                        white
                    });
                    let own = species.fields.start * nz..species.fields.end * nz;
                    let registers = Registers {
                        work: &mut advection[own.clone()],
                        state: &mut modes.column_mut(column)[own.clone()],
                        spare: register
                            .as_mut()
                            .map_or(&mut [], |register| &mut register.column_mut(column)[own]),
                    };
                    stages::solve(
                        &Solve {
                            stage,
                            size,
                            symbols,
                            column,
                            column_len: fields * nz,
                            species,
                            white,
                        },
                        registers,
                    );
                }
            },
        );
        self.draws += u64::from(stage.draws_noise());
        self.is_primed = true;
    }
}
