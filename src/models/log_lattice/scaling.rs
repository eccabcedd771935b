//! The exponents of F_q ∝ k^(−ξ_q), fitted where the mean flux is flat (section III D).

use std::collections::BTreeMap;
use std::ops::Range;

use super::shells::{ORDERS, structure_name};
use crate::models::Named;
use crate::statistics::Average;

/// A flux is flat if its least value is over this share of its largest.
const FLAT: f64 = 0.9;
/// The least ratio of wavenumbers over which an exponent means anything.
const DECADE: f64 = 10.0;

/// The inertial range, each ξ_q, and the slope of ξ_q against q; NaN without a flat decade.
pub fn exponents(means: &BTreeMap<String, Vec<f64>>) -> Named<Average> {
    let wavenumbers = &means["wavenumber"];
    let shells = flat_shells(&means["flux"]);
    let (from, to) = (wavenumbers[shells.start], wavenumbers[shells.end]);
    let logarithms = |values: &[f64]| {
        values[shells.clone()].iter().map(|value| value.ln()).collect::<Vec<f64>>()
    };
    let exponent = |curve: &[f64]| match to >= DECADE * from {
        true => decay_rate(&logarithms(wavenumbers), curve),
        false => Average::derived(f64::NAN),
    };

    let mut results = vec![
        ("inertial_from".into(), Average::derived(from)),
        ("inertial_to".into(), Average::derived(to)),
    ];
    // The slope through the origin, Σ q ξ_q / Σ q², is itself the exponent of one combined curve.
    let mut combined = vec![0.0; shells.len()];
    let norm = (1..=ORDERS).map(|order| order * order).sum::<usize>() as f64;
    for order in 1..=ORDERS {
        let curve = logarithms(&means[&structure_name(order)]);
        combined
            .iter_mut()
            .zip(&curve)
            .for_each(|(sum, value)| *sum += order as f64 * value / norm);
        results.push((format!("exponent_{order}"), exponent(&curve)));
    }
    results.push(("exponent_slope".into(), exponent(&combined)));
    results
}

/// The longest stretch of shells over whose edges the flux is flat; of several, the first.
///
/// It is not sought around the largest flux, which in a thermalised range may be mere noise.
fn flat_shells(flux: &[f64]) -> Range<usize> {
    let stretch = |first: usize| {
        let (mut least, mut most) = (flux[first], flux[first]);
        let is_flat = |&&value: &&f64| {
            (least, most) = (least.min(value), most.max(value));
            least > FLAT * most
        };
        first..first + flux[first + 1..].iter().take_while(is_flat).count()
    };
    (0..flux.len()).rev().map(stretch).max_by_key(Range::len).unwrap_or_default()
}

/// Minus the least-squares slope, with the standard error that its residuals give.
fn decay_rate(x: &[f64], y: &[f64]) -> Average {
    let count = x.len() as f64;
    let (mean_x, mean_y) = (x.iter().sum::<f64>() / count, y.iter().sum::<f64>() / count);
    let offsets = || x.iter().zip(y).map(|(x, y)| (x - mean_x, y - mean_y));
    let spread: f64 = offsets().map(|(x, _)| x * x).sum();
    let slope = offsets().map(|(x, y)| x * y).sum::<f64>() / spread;
    let residual: f64 = offsets().map(|(x, y)| (y - slope * x).powi(2)).sum();
    Average { error: (residual / (count - 2.0) / spread).sqrt(), ..Average::derived(-slope) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Power laws with ξ_q = 0.4 q over the shells whose flux is flat, and nonsense elsewhere.
    fn fitted(flux: [f64; 9]) -> BTreeMap<String, Average> {
        let wavenumbers: Vec<f64> = (0..9).map(|shell| 2f64.powi(shell)).collect();
        let mut means = BTreeMap::from([
            ("wavenumber".into(), wavenumbers.clone()),
            ("flux".into(), flux.into()),
        ]);
        for order in 1..=ORDERS {
            let law =
                |k: &f64| if (4.0..64.0).contains(k) { k.powf(-0.4 * order as f64) } else { 7.0 };
            means.insert(structure_name(order), wavenumbers.iter().map(law).collect());
        }
        exponents(&means).into_iter().collect()
    }

    #[test]
    fn exponents_come_from_the_flat_range_alone() {
        let results = fitted([0.0, 0.5, 0.97, 1.0, 0.98, 0.95, 0.92, 0.6, 2.0]);
        assert_eq!((results["inertial_from"].mean, results["inertial_to"].mean), (4.0, 64.0));
        assert!((results["exponent_3"].mean - 1.2).abs() < 1e-13);
        assert!(
            (results["exponent_slope"].mean - 0.4).abs() < 1e-13
                && results["exponent_slope"].error < 1e-13
        );
    }

    #[test]
    fn less_than_a_flat_decade_gives_no_exponent() {
        for flux in [[0.0, 0.5, 0.97, 1.0, 0.98, 0.95, 0.8, 0.6, 0.1], [0.0; 9], [-1.0; 9]] {
            assert!(fitted(flux)["exponent_slope"].mean.is_nan());
        }
    }
}
