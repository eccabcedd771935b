//! Normal deviates from four xoshiro256++ sequences side by side, by the Box-Muller transform.
//!
//! The radius takes 52 random bits, so the tails are true out to 8.5 standard deviations. The
//! logarithm, sine and cosine are Chebyshev fits good to 1e-10, which vectorise and, unlike the
//! system's, give the same bits everywhere.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use bytemuck::cast;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::simd::{LANES, Lanes, vectorised};

/// Pairs of deviates made at a time, in each lane.
const BATCH: usize = 32;
const ONE: u64 = 1f64.to_bits();
/// sin(πt/2)/t and cos(πt/2) for |t| ≤ ½, in powers of t².
#[allow(clippy::approx_constant)]
pub(super) const SINE: [f64; 5] = [
    1.5707963267880989,
    -0.6459640961467292,
    0.07969258272440714,
    -0.004681266248964948,
    0.00015820628792786513,
];
#[allow(clippy::approx_constant)]
pub(super) const COSINE: [f64; 5] = [
    0.9999999999524891,
    -1.2337005406331254,
    0.2536692036544627,
    -0.02086006949632079,
    0.0009036280586426939,
];

/// The four words of each lane's state.
pub(super) struct Xoshiros<V>(pub [V; 4]);

impl<V: Lanes> Xoshiros<V> {
    #[inline(always)]
    pub fn next(&mut self) -> [u64; LANES] {
        let [a, b, c, d] = self.0;
        let (c, mixed) = (c.xor(a), d.xor(b));
        self.0 = [a.xor(mixed), b.xor(c), c.xor(b.shift_left(17)), rotate_left(mixed, 45)];
        cast(rotate_left(a.wrapping_add(d), 23).wrapping_add(a))
    }
}

#[inline(always)]
fn rotate_left<V: Lanes>(word: V, bits: u32) -> V {
    word.shift_left(bits).xor(word.shift_right(64 - bits))
}

/// Fills `out`, whose element `i` comes from `states[i % 4]`.
pub fn fill(states: [[u64; 4]; LANES], out: &mut [f64]) {
    if out.len() > 2 * LANES {
        return fill_in_batches(states, out);
    }
    // For one pair from each, as a plane's columns need, setting up a batch would cost the most.
    for (lane, state) in states.into_iter().enumerate().take(out.len()) {
        let mut generator = Xoshiro256PlusPlus::from_seed(cast(state.map(u64::to_le_bytes)));
        let deviates = pair(generator.next_u64(), generator.next_u64());
        for (value, deviate) in out[lane..].iter_mut().step_by(LANES).zip(deviates) {
            *value = deviate;
        }
    }
}

/// Two deviates from the random bits of their `radius` and their `angle`.
#[inline]
pub fn pair(radius: u64, angle: u64) -> [f64; 2] {
    let (radius, (cosine, sine)) = (radius_squared(radius).sqrt(), direction(angle));
    [radius * cosine, radius * sine]
}

vectorised! {
    fn fill_in_batches<V>(states: [[u64; 4]; LANES], out: &mut [f64]) {
        let mut generators = Xoshiros(V::transpose(cast(states)));
        // Short loops, each over a batch, let the long chains of arithmetic overlap.
        // Each pair starts as the bits of a radius and an angle, and ends as two deviates.
        let mut deviates = [[[0f64; LANES]; BATCH]; 2];
        for piece in out.chunks_mut(2 * LANES * BATCH) {
            let pairs = piece.len().div_ceil(2 * LANES);
            let [radii, angles] = &mut deviates;
            for (radius, angle) in radii.iter_mut().zip(&mut *angles).take(pairs) {
                (*radius, *angle) = (cast(generators.next()), cast(generators.next()));
            }
            let (xs, ys) = (radii[..pairs].as_flattened_mut(), angles[..pairs].as_flattened_mut());
            for x in &mut *xs {
                *x = radius_squared(x.to_bits());
            }
            for (x, y) in xs.iter_mut().zip(ys) {
                let (radius, (cosine, sine)) = (x.sqrt(), direction(y.to_bits()));
                (*x, *y) = (radius * cosine, radius * sine);
            }
            let (quads, rest) = piece.as_chunks_mut::<LANES>();
            let (whole, odd) = quads.as_chunks_mut::<2>();
            for ((pair, x), y) in whole.iter_mut().zip(&deviates[0]).zip(&deviates[1]) {
                pair[0] = *x;
                pair[1] = *y;
            }
            odd.fill(deviates[0][pairs - 1]);
            rest.copy_from_slice(&deviates[odd.len()][pairs - 1][..rest.len()]);
        }
    }
}

/// The top 52 bits as a number in [1, 2).
#[inline(always)]
fn one_to_two(bits: u64) -> f64 {
    f64::from_bits(ONE | bits >> 12)
}

/// −2 ln u, for u uniform in (0, 1].
#[inline(always)]
fn radius_squared(bits: u64) -> f64 {
    // u = 2^e m with m within √2 of 1, and ln m = 2 artanh s with s = (m − 1)/(m + 1).
    const TWO_TO_52: f64 = (1u64 << 52) as f64;
    const LOW: u64 = FRAC_1_SQRT_2.to_bits();
    /// 4 artanh(s)/s, in powers of s².
    const ARTANH: [f64; 5] = [
        4.000000000016716,
        1.333333304951078,
        0.8000076932560805,
        0.5707010307616371,
        0.4723270109493981,
    ];
    let raised = (2.0 - one_to_two(bits)).to_bits() + (ONE - LOW);
    let exponent = f64::from_bits(TWO_TO_52.to_bits() | raised >> 52) - (TWO_TO_52 + 1023.0);
    let mantissa = f64::from_bits((raised & ((1 << 52) - 1)) + LOW);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    -2.0 * LN_2 * exponent - s * quartic(s * s, ARTANH)
}

/// A uniform point on the unit circle: on the quarter round (1, 0), then reflected by two bits.
#[inline(always)]
fn direction(bits: u64) -> (f64, f64) {
    let t = one_to_two(bits) - 1.5;
    let sine = t * quartic(t * t, SINE);
    let cosine = f64::from_bits(quartic(t * t, COSINE).to_bits() | bits << 63);
    if bits & 2 == 0 { (cosine, sine) } else { (sine, cosine) }
}

/// Σ c[n] xⁿ, grouped so that few operations wait for others.
#[inline(always)]
fn quartic(x: f64, c: [f64; 5]) -> f64 {
    (c[0] + c[1] * x) + (c[2] + c[3] * x + c[4] * (x * x)) * (x * x)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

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
                        .all(|(got, unit)| (got - radius * unit).abs() < 2e-10 * radius)
                );
            }
        }
    }

    #[test]
    fn a_longer_fill_starts_with_the_same_deviates() {
        let states = [[1, 2, 3, 4], [5, 6, 7, 8], [9, 8, 7, 6], [5, 4, 3, 2]]
            .map(|state| state.map(|word: u64| word.wrapping_mul(0x9E37_79B9_7F4A_7C15)));
        let mut long = vec![0.0; 600];
        fill(states, &mut long);
        for len in (0..20).chain(510..520) {
            let mut short = vec![0.0; len];
            fill(states, &mut short);
            assert_eq!(short, long[..len]);
        }
    }

    #[test]
    fn the_radius_reaches_from_zero_to_the_far_tail() {
        let radius = |bits| radius_squared(bits).sqrt();
        assert_eq!(radius(0), 0.0);
        assert!((radius(u64::MAX) - (104.0 * LN_2).sqrt()).abs() < 1e-13);
    }
}
