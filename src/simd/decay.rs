//! The exponential of numbers that are not positive, from operations that every CPU rounds alike.

use std::f64::consts::LOG2_E;

use super::Lanes;

/// Adding this rounds a small number to a whole one, which then fills the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// ln 2 as the nearest double, and what that misses.
const LN_2: [f64; 2] = [std::f64::consts::LN_2, 2.319_046_813_846_299_6e-17];
/// Beyond this the result stays at about 1e-87, whose cube is still a normal number.
const MOST: f64 = 200.0;
const TERMS: u32 = 13;

/// exp(−`x`) = 2ⁿ exp(r), with |r| ≤ ½ ln 2 and exp(r) from its series.
#[inline(always)]
pub fn decayed<V: Lanes>(x: V) -> V {
    let power = (-x).max(V::splat(-MOST));
    let rounded = power.mul_add(V::splat(LOG2_E), V::splat(ROUNDER));
    let n = rounded - V::splat(ROUNDER);
    let r = n.mul_from(V::splat(LN_2[1]), n.mul_from(V::splat(LN_2[0]), power));
    let mut sum = V::splat(1.0);
    for term in (1..=TERMS).rev() {
        sum = sum.mul_add(r * V::splat(f64::from(term).recip()), V::splat(1.0));
    }
    sum.wrapping_add(rounded.shift_left(52))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Pack, Quad};

    #[test]
    fn it_is_the_exponential_to_round_off_and_never_overflows() {
        for x in (0..4000).map(|step| f64::from(step).powi(3) * 3e-9) {
            let ratio = decayed(Quad::splat(x)).0[0] / (-x).exp();
            assert!((ratio - 1.0).abs() <= 2.0 * f64::EPSILON, "{x}");
        }
        assert!((0.0..1e-86).contains(&decayed(Quad::splat(f64::MAX)).0[0]));
    }
}
