//! The two time integrators, mode by mode.
//!
//! With K² the symbol of minus the Laplacian and P the projection, each species obeys
//!
//! ```text
//! du = (P(F − A(u)) − νK² u) dt + √(2νK²) σ P dW,
//! ```
//!
//! where σ² is a mode's variance at equilibrium. For the velocity this noise has the same law as
//! the projected divergence of the random stress (Bell et al., A3, A43 and A44).

use crate::grid::{Column, Symbols};
use crate::models::navier_stokes::case::Integrator;
use crate::models::navier_stokes::solvers::fourier::modes::{MEAN_LANE, SPARE_LANE};
use crate::models::navier_stokes::solvers::fourier::operators::{Amplitudes, Lines, Operators};
use crate::models::navier_stokes::species::Species;
use crate::simd::{Cx, Lanes, Quad, vectorised};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Predictor,
    Corrector,
    FirstThird,
    SecondThird,
    LastThird,
}

impl Stage {
    pub fn of(integrator: Integrator) -> &'static [Self] {
        match integrator {
            Integrator::CrankNicolson => &[Self::Predictor, Self::Corrector],
            Integrator::Rk3 => &[Self::FirstThird, Self::SecondThird, Self::LastThird],
        }
    }

    pub fn draws_noise(self) -> bool {
        matches!(self, Self::Predictor | Self::FirstThird)
    }
}

/// One stage of one species in one column.
pub struct Solve<'a> {
    pub stage: Stage,
    pub size: f64,
    pub symbols: &'a Symbols,
    pub column: Column,
    /// The elements in a column of all fields.
    pub column_len: usize,
    pub species: &'a Species,
    /// Standard normal deviates, if there is noise.
    pub white: Option<&'a [Cx]>,
}

impl Solve<'_> {
    #[inline(always)]
    fn operators<V: Lanes>(&self) -> Operators<'_, V> {
        Operators::new(self.symbols, self.column, self.species.is_velocity())
    }

    /// The factor that turns the incoming work into Δt (F − A).
    #[inline(always)]
    fn push<V: Lanes>(&self) -> V {
        V::splat(-self.size / self.symbols.grid.cell_count())
    }

    #[inline(always)]
    fn white<V: Lanes, const N: usize>(&self, kz: usize) -> Option<Amplitudes<V, N>> {
        Some(Amplitudes::read(self.white?, self.symbols.z.len(), kz))
    }
}

/// Each `[field][kz]`.
pub struct Registers<'a> {
    /// Comes in as A − F times the number of cells, and goes out as the state for the next sweep.
    pub work: &'a mut [Cx],
    pub state: &'a mut [Cx],
    /// Empty for Crank-Nicolson.
    pub spare: &'a mut [Cx],
}

vectorised! {
    pub fn solve<V>(solve: &Solve, registers: Registers) {
        if solve.column.block == 0 && solve.column.ky == 0 && solve.species.is_velocity() {
            // The advection conserves momentum; this keeps round-off from changing it.
            for line in registers.work.chunks_mut(solve.symbols.z.len()) {
                [SPARE_LANE, MEAN_LANE]
                    .into_iter()
                    .for_each(|lane| line[0].set_lane(lane, 0.0.into()));
            }
        }
        match (solve.species.fields.len(), solve.stage) {
            (1, Stage::Predictor | Stage::Corrector) => crank_nicolson::<V, 1>(solve, registers),
            (_, Stage::Predictor | Stage::Corrector) => crank_nicolson::<V, 2>(solve, registers),
            (1, _) => runge_kutta::<V, 1>(solve, registers),
            _ => runge_kutta::<V, 2>(solve, registers),
        }
    }
}

/// Equations 15 to 18 of Bell et al. With M = 1/(1 + νK²Δt/2) and N the noise of the whole step,
///
/// ```text
/// u*     = u  + M (Δt P(F − A(u)) − νK²Δt u + N)
/// u_next = u* + M (Δt P(F − A(u*)) − Δt P(F − A(u)))/2
/// ```
///
/// Between the two, the state holds all of u_next but the term in u*.
#[inline(always)]
fn crank_nicolson<V: Lanes, const N: usize>(
    solve: &Solve,
    Registers { work, state, .. }: Registers,
) {
    let (modes, one, half) = (solve.operators::<V>(), V::splat(1.0), V::splat(0.5));
    let (mut work, mut state) = (Lines::<V, N>::of(work, &modes), Lines::<V, N>::of(state, &modes));
    let scale = solve.push::<V>();
    let strength =
        V::splat((2.0 * solve.species.diffusivity * solve.size).sqrt() * solve.species.deviation);
    for kz in 0..modes.nz {
        state.prefetch(kz, solve.column_len);
        let (mode, u) = (modes.at(kz), state.get(kz));
        let damping = mode.laplacian * V::splat(solve.species.diffusivity * solve.size);
        let implicit = one / (one + half * damping);
        let push = mode.project(work.get(kz)) * (scale * implicit);
        if solve.stage == Stage::Predictor {
            let mut predicted = u + (push - u * (damping * implicit));
            if let Some(white) = solve.white(kz) {
                predicted =
                    predicted + mode.thermal(white) * (strength * mode.laplacian.sqrt() * implicit);
            }
            work.set(kz, predicted);
            state.set(kz, predicted - push * half);
        } else {
            let next = u + push * half;
            work.set(kz, next);
            state.set(kz, next);
        }
    }
}

/// Heun's third-order method, with viscosity and noise solved exactly. With E = exp(−νK²Δt/3),
/// k(u) = Δt P(F − A(u)), and N = σ √(1 − E⁶) P ξ the noise of the whole step,
///
/// ```text
/// u₁     = E  (u + k(u)/3)                + (3β/4)² N
/// u₂     = E² u            + E 2 k(u₁)/3  + β N
/// u_next = E³ (u + k(u)/4) + E 3 k(u₂)/4  + N
/// ```
///
/// β N, with β = E (1 − E⁴)/(1 − E⁶), is the noise expected at two thirds of the step given N. The
/// share in u₁ is chosen so that a flow which sweeps the noise along leaves its variance unchanged
/// up to the fourth power of the CFL number.
#[inline(always)]
fn runge_kutta<V: Lanes, const N: usize>(
    solve: &Solve,
    Registers { work, state, spare }: Registers,
) {
    let (modes, scale, one) = (solve.operators::<V>(), solve.push::<V>(), V::splat(1.0));
    let (mut work, mut state, mut spare) =
        (Lines::<V, N>::of(work, &modes), Lines::of(state, &modes), Lines::of(spare, &modes));
    let decay_in_plane = V::load(Quad(
        modes.plane_laplacian.quad().0.map(|square| decay(solve.species, square, solve.size)),
    ));
    for (kz, &decay_in_z) in solve.species.decay_in_z[..modes.nz].iter().enumerate() {
        let (mode, e) = (modes.at(kz), decay_in_plane * V::splat(decay_in_z));
        let k = mode.project(work.get(kz)) * scale;
        match solve.stage {
            Stage::FirstThird => {
                state.prefetch(kz, solve.column_len);
                spare.prefetch(kz, solve.column_len);
                let (u, e2, e3) = (state.get(kz), e * e, e * e * e);
                let mut sums =
                    [(u + k * V::splat(1.0 / 3.0)) * e, u * e2, (u + k * V::splat(0.25)) * e3];
                if let Some(white) = solve.white(kz) {
                    let noise = mode.thermal(white)
                        * ((one - e3 * e3).sqrt() * V::splat(solve.species.deviation));
                    let beta = (e + e3) / (one + e2 + e2 * e2);
                    sums = [
                        sums[0] + noise * (V::splat(9.0 / 16.0) * beta * beta),
                        sums[1] + noise * beta,
                        sums[2] + noise,
                    ];
                }
                work.set(kz, sums[0]);
                spare.set(kz, sums[1]);
                state.set(kz, sums[2]);
            }
            Stage::SecondThird => {
                spare.prefetch(kz, solve.column_len);
                work.set(kz, spare.get(kz) + k * (V::splat(2.0 / 3.0) * e));
            }
            _ => {
                state.prefetch(kz, solve.column_len);
                let next = state.get(kz) + k * (V::splat(0.75) * e);
                work.set(kz, next);
                state.set(kz, next);
            }
        }
    }
}

pub fn tabulate_decay(species: &mut Species, symbols: &Symbols, size: f64) {
    for (kz, difference) in symbols.z.iter().enumerate() {
        species.decay_in_z[kz] = decay(species, difference.norm_sqr(), size);
    }
}

fn decay(species: &Species, laplacian: f64, size: f64) -> f64 {
    (-species.diffusivity * laplacian * size / 3.0).exp()
}
