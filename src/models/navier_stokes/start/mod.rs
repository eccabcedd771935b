//! The initial conditions. Each adds to a state that starts at rest.

mod branch;
mod given;
mod scalars;

use std::path::Path;

use bytemuck::Zeroable;
use ndarray::Array3;

pub use branch::source_grid;
pub use given::{FILE_HINT, Given, PLACES_HINT, TAYLOR_GREEN_HINT, taylor_green};

use super::case::{Start, vector};
use super::flow::{Flow, Kept};
use super::modes::{Amplitudes, MEAN_LANE, ModeSums, Modes, Operators, WhiteNoise, square};
use crate::case::InputPath;
use crate::error::{Error, Result};
use crate::grid::{Axis, Symbols, Wave};
use crate::human;
use crate::models::start;
use crate::random::Stream;
use crate::simd::{Cx, Pack, Quad};

impl Flow {
    pub fn start(&mut self) -> Result<()> {
        self.add(|draft| draft.start())?;
        self.check_first_step();
        self.check_round_off();
        self.start_thermostat()
    }

    /// Adds to the state the modes that `fill` puts into an empty draft.
    pub fn add(&mut self, fill: impl FnOnce(&mut Draft) -> Result<()>) -> Result<()> {
        let mut draft =
            Draft { modes: Modes::zeroed(self.layout(), self.case.fields()), flow: self };
        fill(&mut draft)?;
        draft.flow.engine.add(draft.modes);
        Ok(())
    }
}

/// Modes on their way into a flow.
pub struct Draft<'a> {
    flow: &'a mut Flow,
    modes: Modes,
}

impl Draft<'_> {
    fn start(&mut self) -> Result<()> {
        let initial = self.flow.case.initial.clone();
        match (initial.kind, &initial.path) {
            (Start::Thermal, _) => (0..self.flow.species.len())
                .for_each(|species| self.add_equilibrium(species, |_, _| Quad::splat(1.0))),
            (Start::TaylorGreen, _) => self.add_taylor_green(initial.amplitude.unwrap_or(1.0))?,
            (Start::Spectrum, _) => self.add_spectrum()?,
            (Start::Expression, _) => self.add_given_velocity("", |flow, axis| {
                let expression = &initial.velocity.as_ref().expect("validated")[axis as usize];
                flow.given()
                    .sampled("initial.velocity", Some(axis), |point| expression.evaluate(point))
            })?,
            (Start::File, Some(InputPath(path))) => self.add_file(path)?,
            (Start::Checkpoint, Some(path)) => {
                self.branch(&start::open_initial(&self.flow.team, path, true)?)?
            }
            _ => {}
        }
        self.start_scalars()?;
        if let Some(column) =
            self.flow.layout().column_of(0, 0).filter(|_| initial.mean_velocity.is_some())
        {
            let mut mean = [Cx::zeroed(); 3];
            mean.iter_mut()
                .zip(vector(initial.mean_velocity.as_ref()))
                .for_each(|(mode, speed)| mode.set_lane(MEAN_LANE, speed.into()));
            self.modes.add_velocity(&self.flow.symbols.wave(column, 0), mean);
        }
        Ok(())
    }

    fn add_file(&mut self, path: &Path) -> Result<()> {
        let import = self.flow.case.initial.import.clone().unwrap_or_default();
        let field = start::velocity(path, &import);
        self.add_given_velocity(FILE_HINT, |flow, axis| flow.given().read(&field, Some(axis)))?;
        self.flow.given().warn_of_third_component(&field)
    }

    fn add_taylor_green(&mut self, amplitude: f64) -> Result<()> {
        self.add_given_velocity(TAYLOR_GREEN_HINT, |flow, axis| {
            flow.given().sampled(
                "initial.kind",
                Some(axis),
                taylor_green(flow.grid, axis, amplitude),
            )
        })
    }

    /// A Gaussian field with E(k) ∝ k⁴ exp(−2k²/k_p²), scaled to the energy asked for.
    fn add_spectrum(&mut self) -> Result<()> {
        let peak = self.flow.case.peak_wavenumber();
        let power = (5 - self.flow.grid.dimensions) as f64 / 2.0;
        let energy = self.flow.case.initial.energy.map_or(1.0, |energy| *energy);
        let has_energy = self.add_random_velocity(energy, |symbols, wave| {
            Quad(
                symbols
                    .wavenumber(wave)
                    .0
                    .map(|k| (k / peak).powf(power) * (-(k / peak).powi(2)).exp()),
            )
        });
        if !has_energy {
            let lowest = self.flow.grid.fundamental();
            return Err(Error::key(
                "initial.peak_wavenumber",
                format!(
                    "leaves every mode empty. For the box's lowest wavenumber, set \
                     initial.peak_wavenumber = {}",
                    human::digits(lowest, 4)
                ),
            ));
        }
        Ok(())
    }

    /// Gives an empty draft Gaussian modes in proportion to `shape`, with this `energy` in all.
    /// Returns whether the shape leaves any mode to hold it.
    pub fn add_random_velocity(
        &mut self,
        energy: f64,
        shape: impl Fn(&Symbols, &Wave) -> Quad,
    ) -> bool {
        self.add_random(0, shape);
        let factor = (energy / self.energy()).sqrt();
        for column in self.flow.layout().all_columns() {
            self.flow
                .symbols
                .waves(column)
                .for_each(|wave| self.modes.scale_velocity(&wave, Quad::splat(factor)));
        }
        factor.is_finite()
    }

    /// Adds thermal equilibrium to a species, in the modes where `mask` is 1.
    fn add_equilibrium(&mut self, species: usize, mask: impl Fn(&Symbols, &Wave) -> Quad) {
        let deviation = Quad::splat(self.flow.species[species].deviation);
        self.add_random(species, |symbols, wave| mask(symbols, wave) * deviation);
    }

    /// Adds Gaussian modes of the given `deviation` to a species, but nothing to its mean.
    fn add_random(&mut self, species: usize, deviation: impl Fn(&Symbols, &Wave) -> Quad) {
        // Counting draws, a branch does not repeat the start of the run that it came from.
        let (source, draw) =
            (self.flow.seeds.stream(Stream::Initial), self.flow.draws << 8 | species as u64);
        let (species, nz) = (&self.flow.species[species], self.flow.grid.modes()[2]);
        let mut noise = WhiteNoise::new(self.flow.grid);
        for column in self.flow.layout().all_columns() {
            let white = noise.draw(species, source, draw, column);
            let operators =
                Operators::<Quad>::new(&self.flow.symbols, column, species.is_velocity());
            for wave in self.flow.symbols.waves(column) {
                let mut values = Amplitudes::<Quad, 2>::zero();
                values
                    .0
                    .iter_mut()
                    .zip(white.chunks(nz))
                    .for_each(|(value, line)| *value = line[wave.kz]);
                let is_free = Quad(wave.laplacian().0.map(|square| f64::from(square > 0.0)));
                let values = operators.at(wave.kz).thermal(values)
                    * (deviation(&self.flow.symbols, &wave) * is_free);
                for (field, value) in species.fields.clone().zip(values.0) {
                    let mode = self.modes.field_mut(field, &wave);
                    *mode = *mode + value;
                }
            }
        }
    }

    /// Adds a velocity that the user made, with a warning and a `hint` if it was not solenoidal.
    pub fn add_given_velocity(
        &mut self,
        hint: &str,
        mut component: impl FnMut(&Flow, Axis) -> Result<Array3<f64>>,
    ) -> Result<()> {
        let mut given = Kept::default();
        for axis in self.flow.grid.axes() {
            given = given.and(self.add_component(axis, &component(self.flow, axis)?));
        }
        given.warn_of_loss("the given energy");
        start::warn_of_projection(1.0 - 2.0 * self.energy() / given.kept, hint);
        Ok(())
    }

    /// Adds the solenoidal part of a velocity with one component.
    pub fn add_component(&mut self, axis: Axis, values: &Array3<f64>) -> Kept {
        self.flow.keep_modes(values, |wave, value| {
            self.modes.add_velocity(
                wave,
                Axis::ALL.map(|other| if other == axis { value } else { Cx::zeroed() }),
            );
        })
    }

    fn energy(&self) -> f64 {
        let mut sums = ModeSums::ZERO;
        for column in self.flow.layout().all_columns() {
            let state = self.modes.column(column);
            sums.add(&self.flow.symbols, column, |wave| [square(state.velocity(wave))]);
        }
        0.5 * sums.totals(&self.flow.team)[0]
    }
}
