//! The Cooley-Tukey stages: decimation in time unscrambles, and its transpose scrambles.
//!
//! All is written for the forward sign. Swapping real and imaginary parts on the way in and out,
//! which costs nothing, gives the backward transform.

use std::f64::consts::FRAC_1_SQRT_2;

use rustfft::num_complex::Complex64;

use super::{Direction, root};
use crate::simd::{Cx, Lanes, vectorised};

/// Joins `radix` transforms of length `span` into one.
pub struct Stage {
    radix: usize,
    span: usize,
    /// `radix` of them for each place in the span.
    twiddles: Vec<Complex64>,
}

impl Stage {
    pub fn new(radix: usize, span: usize) -> Self {
        let twiddles =
            (0..radix * span).map(|at| root(at / radix * (at % radix), radix * span)).collect();
        Self { radix, span, twiddles }
    }
}

vectorised! {
    pub fn run<V>(stages: &[Stage], direction: Direction, scrambles: bool, data: &mut [Cx]) {
        let data: &mut [V] = bytemuck::cast_slice_mut(data);
        let real_part = usize::from(direction == Direction::Backward);
        if scrambles {
            for stage in stages.iter().rev() {
                any_radix::<V, true>(stage, real_part, data);
            }
        } else {
            for stage in stages {
                any_radix::<V, false>(stage, real_part, data);
            }
        }
    }
}

#[inline(always)]
fn any_radix<V: Lanes, const SCRAMBLES: bool>(stage: &Stage, real_part: usize, data: &mut [V]) {
    match stage.radix {
        2 => pass::<V, 2, SCRAMBLES>(stage, real_part, data),
        3 => pass::<V, 3, SCRAMBLES>(stage, real_part, data),
        4 => pass::<V, 4, SCRAMBLES>(stage, real_part, data),
        5 => pass::<V, 5, SCRAMBLES>(stage, real_part, data),
        _ => pass::<V, 8, SCRAMBLES>(stage, real_part, data),
    }
}

/// `data` holds two `V`s for each element, of which number `real_part` is taken as real.
#[inline(always)]
fn pass<V: Lanes, const RADIX: usize, const SCRAMBLES: bool>(
    stage: &Stage,
    real_part: usize,
    data: &mut [V],
) {
    let (span, real_part) = (stage.span, real_part & 1);
    let twiddles = &stage.twiddles.as_chunks::<RADIX>().0[..span];
    for group in data.chunks_exact_mut(2 * RADIX * span) {
        let group = group.as_mut_ptr();
        for (place, twiddles) in twiddles.iter().enumerate() {
            // SAFETY: place < span, leg < RADIX and each part is 0 or 1, so all stays in `group`.
            unsafe {
                let (re, im) =
                    (group.add(2 * place + real_part), group.add(2 * place + 1 - real_part));
                let mut x = [bytemuck::Zeroable::zeroed(); RADIX];
                for (leg, x) in x.iter_mut().enumerate() {
                    *x = Cx { re: *re.add(2 * span * leg), im: *im.add(2 * span * leg) };
                }
                if !SCRAMBLES && place > 0 {
                    rotate(&mut x, twiddles);
                }
                butterfly(&mut x);
                if SCRAMBLES && place > 0 {
                    rotate(&mut x, twiddles);
                }
                for (leg, x) in x.iter().enumerate() {
                    (*re.add(2 * span * leg), *im.add(2 * span * leg)) = (x.re, x.im);
                }
            }
        }
    }
}

#[inline(always)]
fn rotate<V: Lanes, const RADIX: usize>(x: &mut [Cx<V>; RADIX], twiddles: &[Complex64; RADIX]) {
    for leg in 1..RADIX {
        x[leg] = x[leg] * Cx::splat(twiddles[leg]);
    }
}

/// The discrete Fourier transform of `x`.
#[inline(always)]
fn butterfly<V: Lanes>(x: &mut [Cx<V>]) {
    match *x {
        [a, b] => x.copy_from_slice(&[a + b, a - b]),
        [a, b, c] => {
            let middle = a - (b + c).scale(V::splat(0.5));
            let turn = (b - c).scale(V::splat(0.75f64.sqrt())).times_i();
            x.copy_from_slice(&[a + (b + c), middle - turn, middle + turn]);
        }
        [a, b, c, d] => x.copy_from_slice(&four(a, b, c, d)),
        [a, b, c, d, e] => {
            let (cos1, cos2) =
                (V::splat(0.309_016_994_374_947_45), V::splat(-0.809_016_994_374_947_5));
            let (sin1, sin2) =
                (V::splat(0.951_056_516_295_153_5), V::splat(0.587_785_252_292_473_1));
            let near = a + (b + e).scale(cos1) + (c + d).scale(cos2);
            let far = a + (b + e).scale(cos2) + (c + d).scale(cos1);
            let near_turn = ((b - e).scale(sin1) + (c - d).scale(sin2)).times_i();
            let far_turn = ((b - e).scale(sin2) - (c - d).scale(sin1)).times_i();
            x.copy_from_slice(&[
                a + (b + e) + (c + d),
                near - near_turn,
                far - far_turn,
                far + far_turn,
                near + near_turn,
            ]);
        }
        [a, b, c, d, e, f, g, h] => {
            let (even, [p, q, r, s]) = (four(a, c, e, g), four(b, d, f, h));
            let eighth = V::splat(FRAC_1_SQRT_2);
            let odd =
                [p, (q - q.times_i()).scale(eighth), r.times_i(), (s + s.times_i()).scale(eighth)];
            x.copy_from_slice(&[
                even[0] + odd[0],
                even[1] + odd[1],
                even[2] - odd[2],
                even[3] - odd[3],
                even[0] - odd[0],
                even[1] - odd[1],
                even[2] + odd[2],
                even[3] + odd[3],
            ]);
        }
        _ => unreachable!("no other radix is planned"),
    }
}

#[inline(always)]
fn four<V: Lanes>(a: Cx<V>, b: Cx<V>, c: Cx<V>, d: Cx<V>) -> [Cx<V>; 4] {
    let turn = (b - d).times_i();
    [(a + c) + (b + d), (a - c) - turn, (a + c) - (b + d), (a - c) + turn]
}
