//! A force of constant power P on a band of wavenumbers: a = P u_b/⟨u_b²⟩, where u_b is the part of
//! the velocity in the band.
//!
//! Each stage takes it from its own velocity, so it keeps the integrator's order. But it is singular
//! at rest, and stiff while the band holds only a few steps' worth of energy. Such a step goes
//! unforced, and then scales the band to add exactly P Δt, which solves du/dt = a. An empty band is
//! first given random modes.

use crate::error::Result;
use crate::grid::{Axis, Column, Grid, Layout, Symbols, Wave};
use crate::models::navier_stokes::case::{Case, ForcingKind};
use crate::models::navier_stokes::flow::Flow;
use crate::models::navier_stokes::modes::{ModeSums, Modes, square};
use crate::parallel::Team;
use crate::simd::{Pack, Quad};

/// The band's energy, in units of P Δt, below which the force is stiff, and below which it is empty.
const STIFF: f64 = 16.0;
const EMPTY: f64 = 0.01;
/// Both ends belong to the band, whatever the round-off in a wavenumber.
const SLACK: f64 = 1e-12;

/// The wavenumbers of a band. The mean flow is never among them.
#[derive(Debug, Clone, Copy)]
pub struct Span([f64; 2]);

impl Span {
    pub fn new(grid: Grid, [low, high]: [f64; 2]) -> Self {
        Self([low.max(grid.fundamental()) * (1.0 - SLACK), high * (1.0 + SLACK)])
    }

    pub fn has_a_mode(self, grid: Grid) -> bool {
        let [low, high] = self.0;
        let along = |axis: Axis| {
            let all = (0..=grid.modes()[axis] / 2).map(move |index| grid.wavenumber(axis, index));
            all.take_while(move |&k| k <= high)
        };
        let kxs: Vec<f64> = along(Axis::X).collect();
        along(Axis::Z).flat_map(|kz| along(Axis::Y).map(move |ky| ky.hypot(kz))).any(|across| {
            let first = kxs.partition_point(|kx| kx.hypot(across) < low);
            kxs.get(first).is_some_and(|kx| kx.hypot(across) <= high)
        })
    }

    /// 1 in the lanes of `wave` that are in the band, else 0. The spare slot goes with kx = 0.
    fn mask(self, symbols: &Symbols, wave: &Wave) -> Quad {
        Quad(symbols.wavenumber(wave).0.map(|k| f64::from((self.0[0]..=self.0[1]).contains(&k))))
    }
}

pub struct Band {
    pub power: f64,
    span: Span,
    /// For each of this rank's columns, whether it reaches into the band.
    is_forced: Vec<bool>,
    /// a/u_b in the stage under way; none in a step that is stiff.
    gain: Option<f64>,
}

impl Band {
    pub fn of(case: &Case, layout: &Layout, symbols: &Symbols) -> Option<Self> {
        let forcing = case.forcing.as_ref().filter(|forcing| forcing.kind == ForcingKind::Band)?;
        let span = Span::new(layout.grid, forcing.band?.map(|end| *end));
        let reaches = |column: Column| {
            symbols
                .waves(column)
                .any(|wave| span.mask(symbols, &wave) * wave.x.weight != Quad::default())
        };
        Some(Self {
            power: *forcing.power?,
            span,
            is_forced: layout.all_columns().map(reaches).collect(),
            gain: None,
        })
    }

    pub fn acts_on(&self, column: Column) -> bool {
        self.is_forced[column.number]
    }

    /// Sets the force from the velocity of a stage. The first of a step gives the step's `size`.
    /// Collective.
    pub fn follow(&mut self, symbols: &Symbols, velocity: &Modes, team: &Team, size: Option<f64>) {
        if size.is_some() || self.gain.is_some() {
            let energy = self.energy(symbols, velocity, team);
            let is_gentle = energy > size.map_or(0.0, |size| STIFF * self.power * size);
            self.gain = is_gentle.then(|| 0.5 * self.power / energy);
        }
    }

    /// a/u in the stage under way.
    pub fn gain(&self, symbols: &Symbols, wave: &Wave) -> Quad {
        self.span.mask(symbols, wave) * Quad::splat(self.gain.unwrap_or(0.0))
    }

    /// Shows `visit` Re[ū·a] at each of this rank's forced waves. An empty band's modes are about
    /// to share the power evenly. Collective.
    pub fn work(
        &self,
        symbols: &Symbols,
        state: &Modes,
        team: &Team,
        visit: &mut dyn FnMut(&Wave, Quad),
    ) {
        let is_empty = self.energy(symbols, state, team) == 0.0;
        let share = |wave: &Wave| match is_empty {
            true => Quad::splat(1.0),
            false => square(state.column(wave.column).velocity(wave)),
        };
        let scale = Quad::splat(self.sum(symbols, state, team, &share).recip());
        for column in state.columns().filter(|&column| self.acts_on(column)) {
            for wave in symbols.waves(column) {
                visit(
                    &wave,
                    self.span.mask(symbols, &wave) * share(&wave) * scale * Quad::splat(self.power),
                );
            }
        }
    }

    fn energy(&self, symbols: &Symbols, state: &Modes, team: &Team) -> f64 {
        0.5 * self
            .sum(symbols, state, team, &|wave| square(state.column(wave.column).velocity(wave)))
    }

    fn sum(
        &self,
        symbols: &Symbols,
        state: &Modes,
        team: &Team,
        term: &dyn Fn(&Wave) -> Quad,
    ) -> f64 {
        let mut sums = ModeSums::ZERO;
        for column in state.columns().filter(|&column| self.acts_on(column)) {
            sums.add(symbols, column, |wave| [term(wave) * self.span.mask(symbols, wave)]);
        }
        sums.totals(team)[0]
    }
}

impl Flow {
    /// Adds the band's energy for a step of this `size`, if its stages did not.
    pub fn feed_stiff_band(&mut self, size: f64) -> Result<()> {
        let Some(band) = self.forcing.band.as_ref().filter(|band| band.gain.is_none()) else {
            return Ok(());
        };
        let (span, gift) = (band.span, band.power * size);
        let energy = |flow: &Self| {
            let band = flow.forcing.band.as_ref().expect("it was there above");
            band.energy(&flow.symbols, flow.engine.modes(), &flow.team)
        };
        let before = energy(self);
        if before < EMPTY * gift {
            self.add(|draft| {
                draft.add_random_velocity(gift, |symbols, wave| span.mask(symbols, wave));
                Ok(())
            })?;
        }
        let factor = ((before + gift) / energy(self)).sqrt();
        let modes = self.engine.solver_mut().modes_mut().expect("a band runs on `fourier`");
        for wave in modes.columns().flat_map(|column| self.symbols.waves(column)) {
            let inside = span.mask(&self.symbols, &wave);
            modes.scale_velocity(
                &wave,
                Quad(inside.0.map(|is| if is > 0.0 { factor } else { 1.0 })),
            );
        }
        Ok(())
    }
}
