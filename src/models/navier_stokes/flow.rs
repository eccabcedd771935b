//! The fluid and its scalars, their time step, and how they look as modes and as real fields.

use std::ops::Range;

use ndarray::Array3;

use super::case::{Case, ForcingKind};
use super::engine::Engine;
use super::forces::{Band, Forcing, Sampled};
use super::modes::{Fields, MEAN_LANE, ModeSums, SPARE_LANE};
use super::pace::Pace;
use super::reversible::Thermostat;
use super::solvers::Solve;
use super::species::Species;
use crate::error::{Error, Result};
use crate::grid::{Grid, Layout, Symbols, Wave};
use crate::models::{Clock, Context, start};
use crate::parallel::{ExactSum, Team};
use crate::random::{Seeds, Stream};
use crate::simd::{Cx, Pack, Quad};

/// A force that a step resolves cannot make much of round-off in so many.
const STEPS_BETWEEN_CLEANINGS: u64 = 32;

pub struct Flow {
    pub case: Case,
    pub grid: Grid,
    pub team: Team,
    pub seeds: Seeds,
    pub symbols: Symbols,
    /// The velocity, then the scalars.
    pub species: Vec<Species>,

    pub engine: Engine,
    pub forcing: Forcing,
    pub thermostat: Option<Thermostat>,
    /// How often noise has been drawn. It keys the next draw, and a branch goes on counting.
    pub draws: u64,
    pub pace: Pace,
    last_step: f64,
}

impl Flow {
    /// Collective.
    pub fn new(case: &Case, context: &Context) -> Result<Self> {
        let (grid, species) = (case.grid(), Species::all(case, context.seeds));
        let mut flow = Self {
            case: case.clone(),
            grid,
            team: context.team.clone(),
            seeds: context.seeds,
            symbols: Symbols::new(grid),
            engine: Engine::new(case, &species, context.team),
            species,
            forcing: Forcing::new(case, context.seeds.stream(Stream::Forcing)),
            thermostat: case.fluid.conserve.map(|conserved| Thermostat::new(conserved, grid)),
            draws: 0,
            pace: Pace::new(case, context.shared.time),
            last_step: 0.0,
        };
        flow.forcing.band = Band::of(case, flow.layout(), &flow.symbols);
        let formulas = case.forcing.as_ref().and_then(|forcing| forcing.force.as_ref());
        if let Some(formulas) = formulas.filter(|_| case.forcing_kind() == ForcingKind::Expression)
        {
            flow.forcing.sampled = Some(Sampled::new(&mut flow, formulas)?);
        }
        Ok(flow)
    }

    /// For each stage, a sweep of real space and a solve. Returns the size of the step.
    pub fn step(&mut self, clock: &Clock) -> Result<f64> {
        let decay_rate = self.limiting_decay_rate(clock);
        let mut crossing_rate = [self.engine.advect(self.pace.is_adaptive())];
        if self.pace.is_adaptive() {
            self.team.max(&mut crossing_rate);
        }
        let size = clock.step_size(self.step_limit(crossing_rate[0], decay_rate));
        self.forcing.advance(size)?;
        for (number, &stage) in self.case.time.integrator.stages().iter().enumerate() {
            if number > 0 {
                self.engine.advect(false);
            }
            if let Some((band, swept)) =
                self.forcing.band.as_mut().zip(self.engine.solver().swept())
            {
                band.follow(&self.symbols, swept, &self.team, (number == 0).then_some(size));
            }
            self.engine.solve(&Solve { stage, size, draw: self.draws, forcing: &self.forcing });
            self.draws += u64::from(stage.draws_noise());
        }
        self.last_step = size;
        if self.team.any(!self.engine.solver().is_finite()) {
            return Err(Error::blow_up("it is no longer finite"));
        }
        self.feed_stiff_band(size)?;
        if self.engine.solver().swept().is_some()
            && (clock.step + 1).is_multiple_of(STEPS_BETWEEN_CLEANINGS)
        {
            self.engine.make_real();
        }
        self.apply_reversible_viscosity(size)?;
        Ok(size)
    }

    pub fn last_step(&self) -> f64 {
        self.last_step
    }

    pub fn layout(&self) -> &Layout {
        self.engine.layout()
    }

    pub fn velocity_fields(&self) -> Range<usize> {
        self.species[0].fields.clone()
    }

    /// Each scalar's name and field.
    pub fn scalars(&self) -> Vec<(String, usize)> {
        let names = self.case.scalars.iter().map(|scalar| scalar.name.clone());
        names.zip(self.velocity_fields().end..).collect()
    }

    /// The kinematic viscosity: the case's, or the reversible one of the last step.
    pub fn viscosity(&self) -> f64 {
        self.thermostat.as_ref().map_or(self.case.viscosity(), |thermostat| thermostat.viscosity)
    }

    /// Sets `real` to the field with the given `mode`s, which are made from some `fields`.
    pub fn realise(
        &mut self,
        real: &mut Array3<f64>,
        fields: Range<usize>,
        mode: impl Fn(&Symbols, Fields, &Wave) -> Cx,
    ) {
        self.engine.realise(real, fields, |column, state, out| {
            for (out, wave) in out.iter_mut().zip(self.symbols.waves(column)) {
                *out = mode(&self.symbols, state, &wave);
            }
        });
    }

    /// Shows `visit` some `fields` at each of this rank's waves, column by column.
    pub fn visit_modes(
        &mut self,
        fields: Range<usize>,
        mut visit: impl FnMut(&Symbols, Fields, &Wave),
    ) {
        self.engine.visit_modes(fields, |column, state| {
            self.symbols.waves(column).for_each(|wave| visit(&self.symbols, state, &wave));
        });
    }

    /// The sums of `terms` of some `fields` over all modes, conjugates included.
    pub fn sum_over_modes<const N: usize>(
        &mut self,
        fields: Range<usize>,
        terms: impl Fn(Fields, &Wave) -> [Quad; N],
    ) -> [f64; N] {
        let mut sums = ModeSums::ZERO;
        self.engine.visit_modes(fields, |column, state| {
            sums.add(&self.symbols, column, |wave| terms(state, wave));
        });
        sums.totals(&self.team)
    }

    /// Shows `visit` the velocity and Re[ū·(−A)], advection's feeding of ½|û|², at each wave.
    pub fn transfer(&mut self, mut visit: impl FnMut(&Symbols, Fields, &Wave, Quad)) {
        let scale = Quad::splat(-self.grid.cell_count().recip());
        self.engine.visit_advection(|column, state, advection| {
            for wave in self.symbols.waves(column) {
                let ([v, w], [a_v, a_w]) = (state.stored(&wave), advection.stored(&wave));
                let mut rate = ((v.conj() * a_v).re + (w.conj() * a_w).re) * scale;
                if column.block == 0 {
                    rate.0[MEAN_LANE] += std::mem::take(&mut rate.0[SPARE_LANE]);
                }
                visit(&self.symbols, state, &wave, rate);
            }
        });
    }

    /// Shows `visit` the kept modes of a real field.
    pub fn keep_modes(&mut self, values: &Array3<f64>, mut visit: impl FnMut(&Wave, Cx)) -> Kept {
        let (mut whole, mut kept) = ([ExactSum::ZERO], ModeSums::ZERO);
        for line in values.rows() {
            whole[0].add(line.iter().map(|value| value * value).sum());
        }
        self.engine.forward(values, |column, line| {
            kept.add(&self.symbols, column, |wave| [line[wave.kz].norm_sqr()]);
            self.symbols.waves(column).zip(line).for_each(|(wave, &mode)| visit(&wave, mode));
        });
        ExactSum::combine(&mut whole, &self.team);
        Kept { whole: whole[0].value() / self.grid.cell_count(), kept: kept.totals(&self.team)[0] }
    }
}

/// The mean square of a real field, and that of its kept modes.
#[derive(Clone, Copy, Default)]
pub struct Kept {
    whole: f64,
    pub kept: f64,
}

impl Kept {
    pub fn and(self, other: Self) -> Self {
        Self { whole: self.whole + other.whole, kept: self.kept + other.kept }
    }

    pub fn warn_of_loss(self, what: &str) {
        let mend = "The spectral scheme keeps waves of over three cells: use more cells";
        start::warn_of_truncation(1.0 - self.kept / self.whole, what, mend);
    }
}
