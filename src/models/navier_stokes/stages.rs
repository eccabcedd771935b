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

use super::flow::Species;
use super::modes::{MEAN_LANE, SPARE_LANE};
use super::operators::{Amplitudes, Lines, Operators};
use crate::grid::{Column, Symbols};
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
    pub fn draws_noise(self) -> bool {
        self != Self::Corrector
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
                [SPARE_LANE, MEAN_LANE].into_iter().for_each(|lane| line[0].set_lane(lane, 0.0.into()));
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

/// Heun's third-order method, carried along by the exact solution of the viscous and thermal part.
/// Over third i of the step that solution is Lᵢ(u) = E u + σ √(1 − E²) P ξᵢ, with E = exp(−νK²Δt/3).
/// Writing k(u) for Δt P(F − A(u)),
///
/// ```text
/// u₁     = L₁(u + k(u)/3)
/// u₂     = L₂(L₁(u) + 2 k(u₁)/3)
/// u_next = L₃(L₂(L₁(u + k(u)/4)) + 3 k(u₂)/4)
/// ```
#[inline(always)]
fn runge_kutta<V: Lanes, const N: usize>(
    solve: &Solve,
    Registers { work, state, spare }: Registers,
) {
    let modes = solve.operators::<V>();
    let (mut work, mut state, mut spare) =
        (Lines::<V, N>::of(work, &modes), Lines::of(state, &modes), Lines::of(spare, &modes));
    let decay_in_plane = V::load(Quad(
        modes.plane_laplacian.quad().0.map(|square| decay(solve.species, square, solve.size)),
    ));
    let scale = solve.push::<V>();
    for (kz, &decay_in_z) in solve.species.decay_in_z[..modes.nz].iter().enumerate() {
        state.prefetch(kz, solve.column_len);
        let (mode, u) = (modes.at(kz), state.get(kz));
        let k = mode.project(work.get(kz)) * scale;
        let decay = decay_in_plane * V::splat(decay_in_z);
        let mut exact = Relaxation { decay, noise: Amplitudes::zero() };
        if let Some(white) = solve.white(kz) {
            exact.noise = mode.thermal(white)
                * ((V::splat(1.0) - decay * decay).sqrt() * V::splat(solve.species.deviation));
        }
        match solve.stage {
            Stage::FirstThird => {
                spare.prefetch(kz, solve.column_len);
                work.set(kz, exact.of(u + k * V::splat(1.0 / 3.0)));
                spare.set(kz, exact.of(u));
                state.set(kz, exact.of(u + k * V::splat(0.25)));
            }
            Stage::SecondThird => {
                spare.prefetch(kz, solve.column_len);
                work.set(kz, exact.of(spare.get(kz) + k * V::splat(2.0 / 3.0)));
                state.set(kz, exact.of(u));
            }
            _ => {
                let next = exact.of(u + k * V::splat(0.75));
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

struct Relaxation<V, const N: usize> {
    decay: V,
    noise: Amplitudes<V, N>,
}

impl<V: Lanes, const N: usize> Relaxation<V, N> {
    #[inline(always)]
    fn of(&self, u: Amplitudes<V, N>) -> Amplitudes<V, N> {
        u * self.decay + self.noise
    }
}
