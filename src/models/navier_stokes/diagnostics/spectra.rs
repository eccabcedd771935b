//! The spectra, whose budget closes in each shell:
//!
//! ```text
//! d energy/dt = transfer + injection + buoyancy_work − dissipation + thermal_injection.
//! ```
//!
//! The dissipation includes any hyperviscosity's. Rotation does no work on any mode.

use super::scales::{kolmogorov_length, thermal_dissipation};
use super::shells::Shells;
use super::totals::helicity;
use crate::grid::{Symbols, Wave};
use crate::models::navier_stokes::flow::Flow;
use crate::models::navier_stokes::modes::{Fields, square};
use crate::models::{Named, Spectra, named};
use crate::simd::{Pack, Quad};

pub fn measure(flow: &mut Flow, shells: &Shells) -> Spectra {
    let mut sums = shells.sums::<3>();
    flow.transfer(|symbols, state, wave, transfer| {
        let square = square(state.velocity(wave));
        sums.add(symbols, wave, [square * Quad::splat(0.5), square * wave.laplacian(), transfer]);
    });
    let [energy, gradients, transfer] = sums.totals(&flow.team).map(|sums| shells.density(sums));
    let mut sums = shells.sums::<1>();
    flow.injection(|wave, lane, power| sums.add_one(&flow.symbols, wave, lane, 0, power));
    let [injection] = sums.totals(&flow.team).map(|sums| shells.density(sums));

    let (mut dissipation, mut optional) = (scaled(&gradients, flow.viscosity()), Named::new());
    if flow.species[0].hyper.is_some() {
        let fluid = flow.species[0].clone();
        let hyper = of_velocity(flow, shells, &|_, state, wave| {
            square(state.velocity(wave)) * fluid.hyper_rate(wave.laplacian())
        });
        dissipation.iter_mut().zip(&hyper).for_each(|(all, hyper)| *all += hyper);
        optional.push(("hyperviscous_dissipation".into(), hyper));
    }
    if flow.case.reports_helicity() {
        optional.push(("helicity".into(), of_velocity(flow, shells, &helicity)));
    }
    if flow.forcing.couplings.is_buoyant() {
        let mut sums = shells.sums::<1>();
        flow.buoyancy_work(|symbols, wave, work| sums.add(symbols, wave, [work]));
        let [work] = sums.totals(&flow.team);
        optional.push(("buoyancy_work".into(), shells.density(work)));
    }
    // The energy that leaves all shells up to each, for higher ones.
    let flux = transfer.iter().scan(0.0, |flux, transfer| {
        *flux -= transfer * shells.width;
        Some(*flux)
    });
    let smoothed = shells.smoothed(&energy);
    let slope = local_slope(&shells.wavenumbers, &smoothed);
    let eta = kolmogorov_length(
        flow.viscosity(),
        dissipation.iter().sum::<f64>() * shells.width - thermal_dissipation(flow),
    );
    let gamma = *flow.case.diagnostics.gamma;
    let compensated = slope
        .iter()
        .zip(&shells.wavenumbers)
        .map(|(slope, k)| slope / (gamma * (k * eta).powf(gamma)));
    let mut curves = named([
        ("flux", flux.collect()),
        ("compensated_slope", compensated.collect()),
        ("energy", energy),
        ("smoothed_energy", smoothed),
        ("slope", slope),
        ("transfer", transfer),
        ("dissipation", dissipation),
        ("injection", injection),
    ]);
    curves.extend(optional);
    for (name, field) in flow.scalars() {
        let mut sums = shells.sums::<1>();
        flow.visit_modes(field..field + 1, |symbols, state, wave| {
            sums.add(symbols, wave, [state.field(field, wave).norm_sqr()])
        });
        // The mean is alone in the first shell, and no part of the variance.
        let [mut variance] = sums.totals(&flow.team);
        variance[0] = 0.0;
        curves.push((
            format!("scalars/{name}/structure_factor"),
            scaled(&shells.per_mode(&variance), flow.grid.volume()),
        ));
        curves.push((format!("scalars/{name}/variance"), shells.density(variance)));
    }
    Spectra { axes: axes(flow, shells), curves }
}

/// The spectrum of one `term` of the velocity's modes.
fn of_velocity(
    flow: &mut Flow,
    shells: &Shells,
    term: &dyn Fn(&Symbols, Fields, &Wave) -> Quad,
) -> Vec<f64> {
    let mut sums = shells.sums::<1>();
    flow.visit_modes(flow.velocity_fields(), |symbols, state, wave| {
        sums.add(symbols, wave, [term(symbols, state, wave)])
    });
    let [sums] = sums.totals(&flow.team);
    shells.density(sums)
}

/// The wavenumbers, and what equilibrium predicts with no fitted constant (Bell et al., 10).
fn axes(flow: &Flow, shells: &Shells) -> Named<Vec<f64>> {
    let energy_per_mode = 0.5 * (flow.grid.dimensions - 1) as f64 * flow.case.thermal_level()
        / flow.grid.volume()
        / shells.width;
    let mut in_shells = scaled(&shells.counts, energy_per_mode);
    in_shells[0] = 0.0;
    named([
        ("wavenumber", shells.wavenumbers.clone()),
        ("mode_count", shells.counts.clone()),
        ("thermal_energy", in_shells),
        ("smoothed_thermal_energy", scaled(&shells.ideal_counts, energy_per_mode)),
        ("thermal_injection", scaled(&shells.decay_rates, 2.0 * energy_per_mode)),
    ])
}

/// φ = d ln E/d ln k (Bell et al., 20), by centred differences; NaN where E or k is 0 nearby.
fn local_slope(wavenumbers: &[f64], energy: &[f64]) -> Vec<f64> {
    let slope = |shell: usize| {
        let (low, high) = (shell.max(2) - 1, (shell + 1).min(energy.len() - 1));
        let slope = (energy[high] / energy[low]).ln() / (wavenumbers[high] / wavenumbers[low]).ln();
        if shell > 0 && slope.is_finite() { slope } else { f64::NAN }
    };
    (0..energy.len()).map(slope).collect()
}

fn scaled(values: &[f64], factor: f64) -> Vec<f64> {
    values.iter().map(|value| value * factor).collect()
}
