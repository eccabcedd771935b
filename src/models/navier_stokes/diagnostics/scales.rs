//! The scales of turbulence and of its thermal crossover (Bell et al., section II).
//!
//! At equilibrium the noise feeds the grid's smallest scales as fast as viscosity drains them. That
//! share of the dissipation grows with the resolution and is no part of the cascade, so the scales
//! are made from the dissipation and energy without it. Nor is the mean flow.

use crate::models::navier_stokes::case::ForcingKind;
use crate::models::navier_stokes::flow::Flow;
use crate::models::{Averages, Named, named};
use crate::statistics::Average;

pub fn thermal_dissipation(flow: &Flow) -> f64 {
    flow.species[0].thermal_dissipation()
}

pub fn kolmogorov_length(viscosity: f64, dissipation: f64) -> f64 {
    (viscosity.powi(3) / dissipation).powf(0.25)
}

pub fn derive(flow: &Flow, averages: &Averages) -> Named<Average> {
    let viscosity = averages
        .series
        .get("viscosity")
        .map_or(flow.case.viscosity(), |reversible| reversible.mean);
    let without = |name: &str, share: f64| Average {
        mean: averages.series[name].mean - share,
        ..averages.series[name]
    };
    let dissipation = without("dissipation", thermal_dissipation(flow));
    let thermal = 0.5 * flow.species[0].equilibrium(flow.grid).value;
    let is_accelerated = flow.case.forcing_kind() == ForcingKind::PressureGradient
        || flow.forcing.sampled.as_ref().is_some_and(|force| force.has_mean);
    let energy = if is_accelerated {
        // Only the spectra tell the mean flow, which is alone in the first shell, from the rest.
        let rest = averages.spectra.get("energy").map_or(f64::NAN, |all| all[1..].iter().sum());
        Average::derived(rest * flow.grid.fundamental() - thermal)
    } else {
        let uniform: f64 = flow.mean_velocity().iter().map(|speed| speed * speed).sum();
        without("energy", thermal + 0.5 * uniform)
    };
    let eta = kolmogorov_length(viscosity, dissipation.mean);
    let reynolds = energy.mean.powi(2) / (dissipation.mean * viscosity);
    let theta = flow.case.thermal_level()
        / ((dissipation.mean * viscosity).sqrt() * eta.powi(flow.grid.dimensions as i32));
    // For a value ∝ E^a ε^b. The two errors are added as if independent, which overstates them.
    let power_law = |mean: f64, a: f64, b: f64| Average {
        error: mean
            * (a * energy.error / energy.mean).hypot(b * dissipation.error / dissipation.mean),
        ..Average::derived(mean)
    };
    let mut scales = vec![
        ("turbulent_dissipation", dissipation),
        ("kolmogorov_length", power_law(eta, 0.0, -0.25)),
        ("kolmogorov_time", power_law((viscosity / dissipation.mean).sqrt(), 0.0, -0.5)),
        ("turbulence_reynolds", power_law(reynolds, 2.0, -1.0)),
        ("taylor_reynolds", power_law((20.0 / 3.0 * reynolds).sqrt(), 1.0, -0.5)),
        ("kmax_eta", power_law(flow.grid.nyquist() * eta, 0.0, -0.25)),
    ];
    if flow.case.thermal_level() > 0.0 {
        scales.extend([
            ("theta_eta", power_law(theta, 0.0, flow.grid.dimensions as f64 / 4.0 - 0.5)),
            ("predicted_crossover", Average::derived(predicted_crossover(theta) / eta)),
            ("measured_crossover", Average::derived(measured_crossover(averages))),
        ]);
    }
    named(scales)
}

/// The root kη of θ = exp(−kη)/(kη)² (equation 13), by Newton's method on its logarithm.
fn predicted_crossover(theta: f64) -> f64 {
    let start = (-theta.ln()).max(1.0).ln();
    (0..50)
        .fold(start, |log: f64, _| log - (log.exp() + 2.0 * log + theta.ln()) / (log.exp() + 2.0))
        .exp()
}

/// Where the turbulent part of the spectrum falls to the thermal part, so the whole to twice that.
fn measured_crossover(averages: &Averages) -> f64 {
    let curves = ["wavenumber", "energy", "thermal_energy"].map(|name| averages.spectra.get(name));
    let [Some(k), Some(energy), Some(thermal)] = curves else { return f64::NAN };
    let filled = (1..k.len()).filter(|&shell| thermal[shell] > 0.0);
    let excess: Vec<(f64, f64)> =
        filled.map(|shell| (k[shell], (energy[shell] / (2.0 * thermal[shell])).ln())).collect();
    let crossing = excess.windows(2).rfind(|pair| pair[0].1 > 0.0 && pair[1].1 <= 0.0);
    crossing.map_or(f64::NAN, |pair| {
        pair[0].0 + (pair[1].0 - pair[0].0) * pair[0].1 / (pair[0].1 - pair[1].1)
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_predicted_crossover_is_the_papers() {
        // Below their equation 13: 15 and 9.4.
        assert!((super::predicted_crossover(1e-9) - 15.0).abs() < 0.5);
        assert!((super::predicted_crossover(1e-6) - 9.4).abs() < 0.06);
    }
}
