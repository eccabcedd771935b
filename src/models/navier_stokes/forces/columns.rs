//! How the forces reach a column of the Fourier solver, and what work they do on its state.

use super::Forcing;
use crate::grid::{Axis, Column, Symbols, Wave};
use crate::models::navier_stokes::flow::Flow;
use crate::models::navier_stokes::modes::{Fields, without_x};
use crate::simd::{Cx, LANES, Pack, Quad};

impl Forcing {
    /// Turns a column of the `advection` into A − F. Both are times the number of cells. The
    /// fields that the stage `swept` must be given wherever a band or a coupling acts.
    pub fn subtract(
        &self,
        symbols: &Symbols,
        column: Column,
        swept: Option<Fields>,
        advection: &mut [Cx],
    ) {
        let (nz, cells, across) =
            (symbols.z.len(), symbols.grid.cell_count(), symbols.grid.dimensions - 1);
        for (mode, force) in self.applied(column.block, column.ky..column.ky + 1) {
            let (four, lane) = (&mut advection[mode.field * nz + mode.kz], mode.slot % LANES);
            four.set_lane(lane, four.lane(lane) - force * cells);
        }
        let mut subtract = |force: &dyn Fn(&Wave) -> [Cx; 3]| {
            for wave in symbols.waves(column) {
                for (field, part) in
                    without_x(&wave, force(&wave)).into_iter().take(across).enumerate()
                {
                    let mode = &mut advection[field * nz + wave.kz];
                    *mode = *mode - part.scale(Quad::splat(cells));
                }
            }
        };
        if let Some(sampled) = self.sampled.as_ref().filter(|sampled| sampled.acts_on(column)) {
            subtract(&|wave| sampled.at(wave));
        }
        let Some(swept) = swept else { return };
        if let Some(band) = self.band.as_ref().filter(|band| band.acts_on(column)) {
            subtract(&|wave| {
                let gain = band.gain(symbols, wave);
                swept.velocity(wave).map(|part| part.scale(gain))
            });
        }
        if !symbols.grid.is_spectral() {
            return;
        }
        if self.couplings.spin != [0.0; 3] || self.couplings.is_buoyant() {
            subtract(&|wave| self.couplings.force(symbols, swept, wave));
        }
        for scalar in self.couplings.scalars.iter().filter(|scalar| scalar.gradient != [0.0; 3]) {
            for (wave, mode) in symbols.waves(column).zip(&mut advection[scalar.field * nz..]) {
                let velocity = swept.velocity(&wave);
                let term =
                    |axis: Axis| velocity[axis].scale(Quad::splat(cells * scalar.gradient[axis]));
                *mode = *mode + term(Axis::X) + term(Axis::Y) + term(Axis::Z);
            }
        }
    }
}

impl Flow {
    /// Shows `visit` this rank's terms of the power ⟨a·u⟩ of `[forcing]`, each with the wave and
    /// lane of its mode. Collective.
    pub fn injection(&self, mut visit: impl FnMut(&Wave, usize, f64)) {
        for (mode, force) in self.forcing.now() {
            let (wave, lane) = mode.wave(&self.symbols);
            self.engine.solver().parts_of(mode, &mut |velocity| {
                visit(&wave, lane, wave.x.weight.0[lane] * (force * velocity.conj()).re)
            });
        }
        let mut by_lane = |wave: &Wave, work: Quad| {
            let terms = (work * wave.x.weight).0.into_iter().enumerate();
            terms.filter(|&(_, term)| term != 0.0).for_each(|(lane, term)| visit(wave, lane, term));
        };
        if let Some(sampled) = &self.forcing.sampled {
            sampled.work(&self.symbols, self.engine.modes(), &mut by_lane);
        }
        if let Some(band) = &self.forcing.band {
            band.work(&self.symbols, self.engine.modes(), &self.team, &mut by_lane);
        }
    }
}
