//! Whether a grid can hold a formula. Sampling cannot tell, since a short wave passes for a long
//! one. So the samples are interpolated to places between them, and compared with the formula there.

use crate::human;
use crate::storage::import::{AXES, Line, Resampler, Target};

/// How far the places of the test are from the samples, in cells. No simple fraction is near it.
const SHIFT: f64 = 0.381_966_011_250_105;
const LINES: usize = 7;
/// The share of a formula's variance that may be missed on a ring, and between ends, where the
/// interpolation has an error of its own.
const TOLERATED: [f64; 2] = [1e-4, 1e-2];

/// Warns if a vector's `component`, or a scalar, varies faster than `target` can hold. `formula`
/// takes shares of the box's cells along each axis.
pub fn warn(
    key: &str,
    target: &Target,
    component: Option<usize>,
    formula: impl Fn([f64; 3]) -> f64,
) {
    let missed = |axis| Some((AXES[axis], missed_share(target, component, axis, &formula)?));
    if let Some((axis, share)) = (0..target.dimensions).find_map(missed) {
        log::warn!(
            "{key}: the field varies faster along {axis} than the grid can hold, so it is aliased. \
             Between the samples, the error has {} of its variance. Use more cells, and a \
             formula with no jump, even across the ends of a periodic box",
            human::share(share)
        );
    }
}

/// The mean square error over the variance, along a few lines, if that is more than is tolerated.
fn missed_share(
    target: &Target,
    component: Option<usize>,
    axis: usize,
    formula: &impl Fn([f64; 3]) -> f64,
) -> Option<f64> {
    let (samples, is_periodic) = (target.line(component, axis), target.is_periodic[axis]);
    let count = samples.count - usize::from(!is_periodic);
    let between = Line { offset: samples.offset + SHIFT, count, ..samples };
    let mut resampler = Resampler::new(samples, between, is_periodic);
    let (mut pairs, mut interpolated) = (Vec::new(), vec![0.0; count]);
    for number in 1..=if target.dimensions == 1 { 1 } else { LINES } {
        let along = |line: Line| -> Vec<f64> {
            let mut point = [2f64, 3.0, 5.0].map(|prime| (number as f64 * prime.sqrt()).fract());
            let value = |at: usize| {
                point[axis] = (at as f64 + line.offset) / line.cells as f64;
                formula(point)
            };
            (0..line.count).map(value).collect()
        };
        resampler.apply(&along(samples), &mut interpolated);
        let both = along(between).into_iter().zip(interpolated.iter().copied());
        pairs.extend(both.filter(|(exact, guess)| (exact - guess).is_finite()));
    }
    let mean = pairs.iter().map(|pair| pair.0).sum::<f64>() / pairs.len() as f64;
    let error: f64 = pairs.iter().map(|(exact, guess)| (exact - guess).powi(2)).sum();
    // The second term keeps the round-off of a uniform field from counting.
    let variance: f64 =
        pairs.iter().map(|pair| (pair.0 - mean).powi(2) + 1e-20 * mean * mean).sum();
    Some(error / variance).filter(|&share| share > TOLERATED[usize::from(!is_periodic)])
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::storage::import::Location;

    #[test]
    fn exactly_the_waves_past_the_grids_shortest_are_noticed_whatever_the_mean() {
        let (cells, part) = ([16, 4, 1], [0..16, 0..4, 0..1]);
        let target = Target {
            dimensions: 3,
            cells,
            is_periodic: [true; 3],
            location: Location::Faces,
            part,
        };
        for (axis, periods, mean) in
            (0..3).flat_map(|axis| (0..40).flat_map(move |n| [(axis, n, 0.0), (axis, n, 1e3)]))
        {
            let wave = |point: [f64; 3]| mean + (TAU * periods as f64 * point[axis] + 1.0).sin();
            let is_noticed = missed_share(&target, None, axis, &wave).is_some();
            assert_eq!(is_noticed, 2 * periods >= cells[axis], "{periods} along {axis}");
        }
    }
}
