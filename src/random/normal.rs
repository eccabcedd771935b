//! Normal deviates from four xoshiro256++ sequences side by side, by the Box-Muller transform.
//!
//! The radius takes 52 random bits, so the tails are true out to 8.5 standard deviations. The
//! logarithm, sine and cosine are series good to 1e-13, which vectorise and, unlike the system's,
//! give the same bits everywhere.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};

use crate::simd::{LANES, vectorised};

/// Pairs of deviates made at a time, in each lane.
const BATCH: usize = 32;
const ONE: u64 = 1f64.to_bits();

/// Word `w` of lane `l`'s state is `self.0[w][l]`.
struct Xoshiros([[u64; LANES]; 4]);

impl Xoshiros {
    #[inline(always)]
    fn next(&mut self) -> [u64; LANES] {
        let [a, b, c, d] = &mut self.0;
        let mut bits = [0; LANES];
        for lane in 0..LANES {
            bits[lane] = a[lane].wrapping_add(d[lane]).rotate_left(23).wrapping_add(a[lane]);
            let shifted = b[lane] << 17;
            c[lane] ^= a[lane];
            d[lane] ^= b[lane];
            b[lane] ^= c[lane];
            a[lane] ^= d[lane];
            c[lane] ^= shifted;
            d[lane] = d[lane].rotate_left(45);
        }
        bits
    }
}

vectorised! {
    /// Fills `out`, whose element `i` comes from `states[i % 4]`.
    pub fn fill<V>(states: [[u64; 4]; LANES], out: &mut [f64]) {
        let mut generators = Xoshiros(std::array::from_fn(|word| states.map(|state| state[word])));
        let mut bits = [[[0; LANES]; BATCH]; 2];
        let mut deviates = [[[0.0; LANES]; BATCH]; 2];
        for piece in out.chunks_mut(2 * LANES * BATCH) {
            let pairs = piece.len().div_ceil(2 * LANES);
            let [radii, angles] = &mut bits;
            for (radius, angle) in radii.iter_mut().zip(angles.iter_mut()).take(pairs) {
                (*radius, *angle) = (generators.next(), generators.next());
            }
            let [first, second] = &mut deviates;
            let (xs, ys) = (first[..pairs].as_flattened_mut(), second[..pairs].as_flattened_mut());
            for (x, &bits) in xs.iter_mut().zip(radii.as_flattened()) {
                *x = radius(bits);
            }
            for ((x, y), &bits) in xs.iter_mut().zip(ys).zip(angles.as_flattened()) {
                let (cosine, sine) = direction(bits);
                (*x, *y) = (*x * cosine, *x * sine);
            }
            let (whole, rest) = piece.as_chunks_mut::<LANES>();
            for (index, quad) in whole.iter_mut().enumerate() {
                *quad = deviates[index % 2][index / 2];
            }
            for (lane, value) in rest.iter_mut().enumerate() {
                *value = deviates[whole.len() % 2][whole.len() / 2][lane];
            }
        }
    }
}

/// The top 52 bits as a number in [1, 2).
#[inline(always)]
fn one_to_two(bits: u64) -> f64 {
    f64::from_bits(ONE | bits >> 12)
}

/// √(−2 ln u) for u uniform in (0, 1].
#[inline(always)]
fn radius(bits: u64) -> f64 {
    // u = 2^e m with m within √2 of 1, and ln m = 2 artanh s with s = (m − 1)/(m + 1).
    const TWO_TO_52: f64 = (1u64 << 52) as f64;
    const LOW: u64 = FRAC_1_SQRT_2.to_bits();
    let raised = (2.0 - one_to_two(bits)).to_bits() + (ONE - LOW);
    let exponent = f64::from_bits(TWO_TO_52.to_bits() | raised >> 52) - (TWO_TO_52 + 1023.0);
    let mantissa = f64::from_bits((raised & ((1 << 52) - 1)) + LOW);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    const ARTANH: [f64; 8] =
        [4.0, 4.0 / 3.0, 4.0 / 5.0, 4.0 / 7.0, 4.0 / 9.0, 4.0 / 11.0, 4.0 / 13.0, 4.0 / 15.0];
    (-2.0 * LN_2 * exponent - s * series(s * s, ARTANH)).sqrt()
}

/// A uniform point on the unit circle: on the quarter round (1, 0), then reflected by two bits.
#[inline(always)]
fn direction(bits: u64) -> (f64, f64) {
    const SINE: [f64; 7] = [
        1.0,
        -1.0 / 6.0,
        1.0 / 120.0,
        -1.0 / 5040.0,
        1.0 / 362_880.0,
        -1.0 / 39_916_800.0,
        1.0 / 6_227_020_800.0,
    ];
    let angle = (one_to_two(bits) - 1.5) * FRAC_PI_2;
    let sine = angle * series(angle * angle, SINE);
    let cosine = f64::from_bits((1.0 - sine * sine).sqrt().to_bits() | bits << 63);
    if bits & 2 == 0 { (cosine, sine) } else { (sine, cosine) }
}

/// Σ coefficients[n] xⁿ.
#[inline(always)]
fn series<const TERMS: usize>(x: f64, coefficients: [f64; TERMS]) -> f64 {
    let mut sum = coefficients[TERMS - 1];
    for term in (0..TERMS - 1).rev() {
        sum = sum * x + coefficients[term];
    }
    sum
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn matches_a_plain_box_muller_transform() {
        let states = [[1, 2, 3, 4], [5, 6, 7, 8], [9, 8, 7, 6], [5, 4, 3, u64::MAX]];
        let mut fast = vec![0.0; 8003];
        fill(states, &mut fast);
        for (lane, state) in states.into_iter().enumerate() {
            let mut plain =
                Xoshiro256PlusPlus::from_seed(bytemuck::cast(state.map(u64::to_le_bytes)));
            let mine: Vec<f64> = fast.iter().copied().skip(lane).step_by(LANES).collect();
            for pair in mine.chunks(2) {
                let radius = (-2.0 * (2.0 - one_to_two(plain.next_u64())).ln()).sqrt();
                let bits = plain.next_u64();
                let (sine, cosine) = ((one_to_two(bits) - 1.5) * FRAC_PI_2).sin_cos();
                let mut expected = [if bits & 1 == 0 { cosine } else { -cosine }, sine];
                expected.rotate_left((bits >> 1 & 1) as usize);
                assert!(
                    pair.iter()
                        .zip(expected)
                        .all(|(got, unit)| (got - radius * unit).abs() < 3e-13)
                );
            }
        }
    }

    #[test]
    fn the_radius_reaches_from_zero_to_the_far_tail() {
        assert_eq!(radius(0), 0.0);
        assert!((radius(u64::MAX) - (104.0 * LN_2).sqrt()).abs() < 1e-13);
    }
}
