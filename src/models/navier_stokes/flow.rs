//! The fluid and its scalars on one rank, with all that a step needs.

use std::ops::Range;

use ndarray::Array3;

use super::advection::Advection;
use super::advection::real_space::RealSpace;
use super::case::{Case, Integrator};
use super::forces::Forcing;
use super::solvers::fourier::modes::Modes;
use super::solvers::fourier::noise::WhiteNoise;
use super::solvers::fourier::thermostat::Thermostat;
use super::species::Species;
use crate::error::Result;
use crate::grid::{Grid, Layout, Pass, Symbols, Transform, Wave, choose_process_grid};
use crate::models::Context;
use crate::parallel::{ExactSum, Team};
use crate::random::{Seeds, Stream};
use crate::simd::{Cx, Lanes, Quad};

pub struct Flow {
    pub case: Case,
    pub grid: Grid,
    pub team: Team,
    pub seeds: Seeds,
    pub cfl: Option<f64>,
    pub symbols: Symbols,
    /// The velocity, then the scalars.
    pub species: Vec<Species>,

    pub modes: Modes,
    pub forcing: Forcing,
    pub thermostat: Option<Thermostat>,
    /// How often noise has been drawn. It keys the next draw, and a branch goes on counting.
    pub draws: u64,

    pub transform: Transform,
    /// Whether `transform` holds `modes` as planes, as every step leaves it.
    pub is_primed: bool,
    pub space: RealSpace,
    pub advection: Advection,
    pub noise: WhiteNoise,
    /// The second register of the Runge-Kutta step.
    pub register: Option<Modes>,
    pub last_step: f64,
}

impl Flow {
    pub fn new(case: &Case, context: &Context) -> Result<Self> {
        let (grid, team, fields) = (case.grid(), context.team, case.fields());
        let parts = choose_process_grid(grid, team.size(), case.parallel.process_grid)?;
        let layout = Layout::new(grid, parts, team.rank());
        let transform = Transform::new(layout.clone(), team, fields);

        let species =
            |fields: Range<usize>, diffusivity: f64, level: f64, stream: Stream| Species {
                fields,
                diffusivity,
                deviation: (0.5 * level / grid.volume()).sqrt(),
                source: context.seeds.stream(stream),
                decay_in_z: vec![1.0; grid.cells[2]],
            };
        let velocity =
            species(0..grid.dimensions - 1, case.viscosity(), case.thermal_level(), Stream::Noise);
        let scalars = case.scalars.iter().zip(velocity.fields.end..).map(|(scalar, field)| {
            species(
                field..field + 1,
                *scalar.diffusivity,
                *scalar.noise,
                Stream::Scalar(name_key(&scalar.name)),
            )
        });
        Ok(Self {
            case: case.clone(),
            grid,
            team: team.clone(),
            seeds: context.seeds,
            cfl: context.shared.time.cfl.map(|cfl| *cfl),
            symbols: Symbols::new(grid),
            species: [velocity].into_iter().chain(scalars).collect(),
            modes: Modes::zeroed(&layout, fields),
            forcing: Forcing::new(case.forcing, &layout, context.seeds.stream(Stream::Forcing)),
            thermostat: case.fluid.conserve.map(|conserved| Thermostat::new(conserved, grid)),
            draws: 0,
            is_primed: false,
            space: RealSpace::new(&transform, fields),
            advection: Advection::new(case, &layout),
            noise: WhiteNoise::new(grid),
            register: (case.time.integrator == Integrator::Rk3)
                .then(|| Modes::zeroed(&layout, fields)),
            last_step: 0.0,
            transform,
        })
    }

    pub fn layout(&self) -> &Layout {
        &self.transform.layout
    }

    /// Each scalar's name and field.
    pub fn scalars(&self) -> Vec<(String, usize)> {
        self.case
            .scalars
            .iter()
            .map(|scalar| scalar.name.clone())
            .zip(self.grid.dimensions - 1..)
            .collect()
    }

    /// The kinematic viscosity: the case's, or the reversible one of the last step.
    pub fn viscosity(&self) -> f64 {
        self.thermostat.as_ref().map_or(self.case.viscosity(), |thermostat| thermostat.viscosity)
    }

    /// Makes the state ready for a sweep. This repeats, to the bit, what the last step ended with.
    pub fn prime(&mut self) {
        if !std::mem::replace(&mut self.is_primed, true) {
            let pass = Pass { takes: 0, gives: self.case.fields() };
            self.transform
                .pass(pass, |column, out, _| out.copy_from_slice(self.modes.column(column).values));
        }
    }

    /// Room for this rank's block of a real field.
    pub fn real_field(&self) -> Array3<f64> {
        Array3::zeros(self.layout().real_shape())
    }

    /// Sets `field` to the real field with the given `mode`s.
    pub fn realise(
        &mut self,
        field: &mut Array3<f64>,
        mode: impl Fn(&Symbols, &Modes, &Wave) -> Cx,
    ) {
        self.is_primed = false;
        self.transform.backward(field, |column, out| {
            out.iter_mut()
                .zip(self.symbols.waves(column))
                .for_each(|(out, wave)| *out = mode(&self.symbols, &self.modes, &wave));
        });
    }

    /// The sums of `terms` over all modes, conjugates included, the same on any number of ranks.
    pub fn sum_over_modes<const N: usize>(&self, terms: impl Fn(&Wave) -> [Quad; N]) -> [f64; N] {
        let mut sums = [ExactSum::ZERO; N];
        for column in self.layout().all_columns() {
            let mut lines = [Quad::splat(0.0); N];
            for wave in self.symbols.waves(column) {
                lines.iter_mut().zip(terms(&wave)).for_each(|(line, term)| *line = *line + term);
            }
            for (sum, line) in sums.iter_mut().zip(lines) {
                (line * self.symbols.x[column.block].weight)
                    .0
                    .into_iter()
                    .for_each(|line| sum.add(line));
            }
        }
        ExactSum::combine(&mut sums, &self.team);
        sums.map(|sum| sum.value())
    }
}

/// A scalar's noise is keyed by its name (hashed by FNV-1a), so that adding another leaves it be.
fn name_key(name: &str) -> u32 {
    name.bytes().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}
