//! One Brownian path that is the same path for a step τ, for τ/2, for τ/4 and so on.
//!
//! In Lévy's construction, the increment over half of an interval of length 2τ is half that of the
//! whole, plus or minus √(τ/2) Z, with a normal deviate Z that belongs to the interval. Unrolled
//! over ever longer intervals, the increment over [nτ, (n + 1)τ] is
//!
//! ```text
//! ΔW = √τ Σ ± 2^(−j/2) Z(length 2^j τ, number ⌊n / 2^j⌋),   j = 1, 2, …
//! ```
//!
//! So no coarsest step has to be chosen, and there is no state to save.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::random::Source;

/// Later terms are below round-off.
const LEVELS: u32 = 2 * f64::MANTISSA_DIGITS;

/// W((n + 1)τ) − W(nτ)
pub fn increment(source: &Source, n: u64, step: f64) -> f64 {
    let (mut number, mut length, mut weight) = (n, step, step.sqrt());
    let mut sum = 0.0;
    for _ in 0..LEVELS {
        let sign = if number % 2 == 0 { 1.0 } else { -1.0 };
        (number, length, weight) = (number / 2, 2.0 * length, FRAC_1_SQRT_2 * weight);
        let mut deviate = [0.0];
        source.normals(number, length.to_bits(), &mut deviate);
        sum += sign * weight * deviate[0];
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Seeds, Stream};

    fn path(member: u64) -> Source {
        Seeds { member, ..Seeds::default() }.stream(Stream::Noise)
    }

    #[test]
    fn two_half_steps_make_the_whole_step() {
        for step in [1.0 / 128.0, 0.003, 1e-9, 700.0] {
            for n in [0, 1, 2, 77, 1 << 40] {
                let half = |n| increment(&path(3), n, step / 2.0);
                let gap = half(2 * n) + half(2 * n + 1) - increment(&path(3), n, step);
                assert!(gap.abs() < 1e-14 * step.sqrt(), "{step}, {n}: {gap}");
            }
        }
    }

    #[test]
    fn increments_are_independent_with_the_variance_of_the_step() {
        const PATHS: u64 = 4000;
        let step = 0.003_f64;
        let scaled =
            |member| [0, 1, 2, 3, 4].map(|n| increment(&path(member), n, step) / step.sqrt());
        let paths: Vec<_> = (0..PATHS).map(scaled).collect();
        for (i, j) in (0..5).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let covariance = paths.iter().map(|path| path[i] * path[j]).sum::<f64>() / PATHS as f64;
            let expected = f64::from(i == j);
            let error = ((1.0 + expected) / PATHS as f64).sqrt();
            assert!((covariance - expected).abs() < 4.0 * error, "{i}, {j}: {covariance}");
        }
    }
}
