//! Normal deviates in single precision, for noise that is drawn a short run at a time.
//!
//! Philox keys a whole family of runs, and SplitMix64 makes each run's xoshiro256++ state from that
//! key and the run's index. Each 64 bits then give two deviates, by the Box-Muller transform. The
//! radius takes 31 bits, so the tails are true out to 6.6 standard deviations.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2};

use bytemuck::{cast, cast_slice_mut};

use super::normal::{COSINE, SINE, Xoshiros};
use crate::simd::{Cx, LANES, Lanes, Quad, vectorised};

/// Pairs of complex deviates made at a time, in each lane.
const BATCH: usize = 16;
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

#[derive(Debug, Clone, Copy)]
pub struct Runs(pub(super) [u64; 4]);

impl Runs {
    /// Fills each lane of `out`, whose length is even, with the run of its own index. Real and
    /// imaginary parts are standard normal deviates times those of `weights`.
    pub fn fill(&self, indices: [u64; LANES], weights: &Cx, out: &mut [Cx]) {
        fill(self, &indices, weights, out);
    }
}

/// The finaliser of SplitMix64. It is one to one.
#[inline(always)]
fn mix(bits: u64) -> u64 {
    let bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^ bits >> 31
}

vectorised! {
    fn fill<V>(runs: &Runs, indices: &[u64; LANES], weights: &Cx, out: &mut [Cx]) {
        let mut states = [[0; LANES]; 4];
        for (words, key) in states.iter_mut().zip(runs.0) {
            for (word, index) in words.iter_mut().zip(indices) {
                *word = mix(key.wrapping_add(index.wrapping_mul(GOLDEN)));
            }
        }
        let (mut generators, weights) = (Xoshiros::<V>(cast(states)), cast::<Cx, Cx<V>>(*weights));
        // Short loops, each over a batch, let the long chains of arithmetic overlap.
        // Each pair starts as the bits of a radius and an angle, and ends as two deviates.
        let mut deviates = [[[0f32; 2 * LANES]; BATCH]; 2];
        for piece in cast_slice_mut::<Cx, [Cx<V>; 2]>(out).chunks_mut(BATCH) {
            let [xs, ys] = &mut deviates;
            let (xs, ys) = (&mut xs[..piece.len()], &mut ys[..piece.len()]);
            for (radius, angle) in xs.iter_mut().zip(&mut *ys) {
                (*radius, *angle) = (cast(generators.next()), cast(generators.next()));
            }
            for x in xs.as_flattened_mut() {
                *x = radius_squared(x.to_bits());
            }
            for (x, y) in xs.as_flattened_mut().iter_mut().zip(ys.as_flattened_mut()) {
                let (radius, (cosine, sine)) = (x.sqrt(), direction(y.to_bits()));
                (*x, *y) = (radius * cosine, radius * sine);
            }
            for ((pair, x), y) in piece.iter_mut().zip(&*xs).zip(&*ys) {
                for (half, value) in pair.iter_mut().enumerate() {
                    *value = Cx {
                        re: halves::<V>(x, half) * weights.re,
                        im: halves::<V>(y, half) * weights.im,
                    };
                }
            }
        }
    }
}

/// What came of one `half` of each lane's 64 bits.
#[inline(always)]
fn halves<V: Lanes>(singles: &[f32; 2 * LANES], half: usize) -> V {
    let [a, b, c, d] = [singles[half], singles[2 + half], singles[4 + half], singles[6 + half]];
    V::load(Quad([a.into(), b.into(), c.into(), d.into()]))
}

/// −2 ln u, for u uniform in (0, 1]. As in `normal`, with the series of artanh itself.
#[inline(always)]
fn radius_squared(bits: u32) -> f32 {
    const LOW: u32 = FRAC_1_SQRT_2.to_bits();
    let raised = ((bits >> 1) as i32 as f32 + 0.5).to_bits() + (1f32.to_bits() - LOW);
    let exponent = ((raised >> 23) as i32 - (127 + 31)) as f32;
    let mantissa = f32::from_bits((raised & ((1 << 23) - 1)) + LOW);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let series = horner(s * s, [4.0, 4.0 / 3.0, 4.0 / 5.0, 4.0 / 7.0]);
    exponent.mul_add(-2.0 * LN_2, -s * series)
}

/// A uniform point on the unit circle: on the quarter round (1, 0), then reflected by two bits.
#[inline(always)]
fn direction(bits: u32) -> (f32, f32) {
    let t = f32::from_bits(1f32.to_bits() | bits >> 9) - 1.5;
    let sine = t * horner(t * t, SINE);
    let cosine = f32::from_bits(horner(t * t, COSINE).to_bits() | bits << 31);
    if bits & 2 == 0 { (cosine, sine) } else { (sine, cosine) }
}

#[inline(always)]
fn horner<const N: usize>(x: f32, coefficients: [f64; N]) -> f32 {
    let mut sum = coefficients[N - 1] as f32;
    for power in (0..N - 1).rev() {
        sum = sum.mul_add(x, coefficients[power] as f32);
    }
    sum
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::simd::Pack;

    #[test]
    fn matches_a_plain_box_muller_transform() {
        let (runs, indices) = (Runs([1, 2, 3, 4]), [5, 6, 7, 1 << 40]);
        let mut fast = vec![Cx::default(); 2000];
        runs.fill(indices, &Cx { re: Quad::splat(1.0), im: Quad::splat(-1.0) }, &mut fast);
        for (lane, index) in indices.into_iter().enumerate() {
            let state = runs.0.map(|key| mix(key.wrapping_add(index.wrapping_mul(GOLDEN))));
            let mut plain = Xoshiro256PlusPlus::from_seed(cast(state.map(u64::to_le_bytes)));
            for pair in fast.chunks(2) {
                let [radii, angles]: [[u32; 2]; 2] = cast([plain.next_u64(), plain.next_u64()]);
                for ((got, radius), bits) in pair.iter().zip(radii).zip(angles) {
                    let square = -2.0 * ((f64::from(radius >> 1) + 0.5) / 2f64.powi(31)).ln();
                    let angle = (f64::from(bits >> 9) / 2f64.powi(23) - 0.5) * FRAC_PI_2;
                    let mut unit =
                        [angle.cos() * if bits & 1 == 0 { 1.0 } else { -1.0 }, angle.sin()];
                    unit.rotate_left((bits >> 1 & 1) as usize);
                    // A few roundings of a single, in u and then in the radius.
                    let (radius, got) = got.lane(lane).conj().to_polar();
                    assert!((radius * radius - square).abs() < 5e-7 * (1.0 + square));
                    assert!((got.cos() - unit[0]).hypot(got.sin() - unit[1]) < 2e-7);
                }
            }
        }
    }

    #[test]
    fn the_radius_reaches_from_zero_to_the_far_tail() {
        assert_eq!(radius_squared(u32::MAX), 0.0);
        assert!((radius_squared(0) - 64.0 * LN_2).abs() < 1e-5);
    }
}
