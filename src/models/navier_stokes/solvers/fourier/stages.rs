//! The stages of the integrators, mode by mode.

use crate::grid::{Column, Symbols};
use crate::models::navier_stokes::integrators::{Implicit, Stage, Third};
use crate::models::navier_stokes::modes::{Amplitudes, Lines, Operators};
use crate::models::navier_stokes::species::Species;
use crate::simd::{Cx, Lanes, Quad, decayed, vectorised};

/// One stage of one species in one column.
pub struct Task<'a> {
    pub stage: Stage,
    pub size: f64,
    pub symbols: &'a Symbols,
    pub column: Column,
    /// From this column of the state to the one that is solved next.
    pub to_next: isize,
    pub species: &'a Species,
    /// Standard normal deviates, if there is noise.
    pub white: Option<&'a [Cx]>,
    pub decay_in_z: &'a [f64],
}

impl Task<'_> {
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
    pub fn solve<V>(task: &Task, registers: Registers) {
        match (task.species.fields.len(), task.stage) {
            (1, Stage::Implicit(stage)) => implicit::<V, 1>(task, stage, registers),
            (_, Stage::Implicit(stage)) => implicit::<V, 2>(task, stage, registers),
            (1, Stage::Heun(third)) => heun::<V, 1>(task, third, registers),
            (_, Stage::Heun(third)) => heun::<V, 2>(task, third, registers),
        }
    }
}

#[inline(always)]
fn implicit<V: Lanes, const N: usize>(
    task: &Task,
    stage: Implicit,
    Registers { work, state, spare }: Registers,
) {
    let (modes, one, half) = (task.operators::<V>(), V::splat(1.0), V::splat(0.5));
    let (mut work, mut state) = (Lines::<V, N>::of(work, &modes), Lines::<V, N>::of(state, &modes));
    let mut last = (!spare.is_empty()).then(|| Lines::<V, N>::of(spare, &modes));
    let (scale, ratio) =
        (task.push::<V>() * V::splat(stage.now), V::splat(stage.before / stage.now));
    // A mode decays at `coefficient` × `symbol`, and its noise grows as the root of that.
    let (species, is_hyper) = (task.species, task.species.hyper.is_some());
    let (diffusivity, coefficient) =
        (V::splat(species.diffusivity), if is_hyper { 1.0 } else { species.diffusivity });
    let spread = coefficient * stage.span * task.size;
    let strength = V::splat((2.0 * spread).sqrt() * task.species.deviation);
    for kz in 0..modes.nz {
        state.prefetch(kz, task.to_next);
        let (mode, mut u, advection) = (modes.at(kz), state.get(kz), work.get(kz));
        let mut f = advection;
        if let Some(last) = &mut last {
            last.prefetch(kz, task.to_next);
            if stage.before != 0.0 {
                f = f + last.get(kz) * ratio;
            }
            if stage.remembers {
                last.set(kz, advection);
            }
        }
        let mut symbol = mode.laplacian;
        if is_hyper {
            symbol = symbol * diffusivity + species.hyper_rate(symbol);
        }
        let damping = symbol * V::splat(spread);
        let implicit = one / (one + half * damping);
        let push = mode.project(f) * (scale * implicit);
        u = if stage.relaxes { u + (push - u * (damping * implicit)) } else { u + push };
        if let Some(white) = task.white(kz) {
            u = u + mode.thermal(white) * (strength * symbol.sqrt() * implicit);
        }
        work.set(kz, u);
        state.set(kz, if stage.predicts { u - push * half } else { u });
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
fn heun<V: Lanes, const N: usize>(
    task: &Task,
    third: Third,
    Registers { work, state, spare }: Registers,
) {
    let (modes, scale, one) = (task.operators::<V>(), task.push::<V>(), V::splat(1.0));
    let (mut work, mut state, mut spare) =
        (Lines::<V, N>::of(work, &modes), Lines::of(state, &modes), Lines::of(spare, &modes));
    let decay_in_plane = V::load(Quad(
        modes.plane_laplacian.quad().0.map(|square| decay(task.species, square, task.size)),
    ));
    for (kz, &decay_in_z) in task.decay_in_z[..modes.nz].iter().enumerate() {
        let (mode, mut e) = (modes.at(kz), decay_in_plane * V::splat(decay_in_z));
        if task.species.hyper.is_some() {
            e = e * decayed(task.species.hyper_rate(mode.laplacian) * V::splat(task.size / 3.0));
        }
        let k = mode.project(work.get(kz)) * scale;
        match third {
            Third::First => {
                state.prefetch(kz, task.to_next);
                spare.prefetch(kz, task.to_next);
                let (u, e2, e3) = (state.get(kz), e * e, e * e * e);
                let mut sums =
                    [(u + k * V::splat(1.0 / 3.0)) * e, u * e2, (u + k * V::splat(0.25)) * e3];
                if let Some(white) = task.white(kz) {
                    let noise = mode.thermal(white)
                        * ((one - e3 * e3).sqrt() * V::splat(task.species.deviation));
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
            Third::Second => {
                spare.prefetch(kz, task.to_next);
                work.set(kz, spare.get(kz) + k * (V::splat(2.0 / 3.0) * e));
            }
            Third::Last => {
                state.prefetch(kz, task.to_next);
                let next = state.get(kz) + k * (V::splat(0.75) * e);
                work.set(kz, next);
                state.set(kz, next);
            }
        }
    }
}

pub fn tabulate_decay(species: &Species, symbols: &Symbols, size: f64, table: &mut [f64]) {
    for (entry, difference) in table.iter_mut().zip(&symbols.z) {
        *entry = decay(species, difference.norm_sqr(), size);
    }
}

fn decay(species: &Species, laplacian: f64, size: f64) -> f64 {
    (-species.diffusivity * laplacian * size / 3.0).exp()
}
