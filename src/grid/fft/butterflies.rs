//! The Cooley-Tukey stages: decimation in time unscrambles, and its transpose scrambles.
//!
//! All is written for the forward sign. Swapping real and imaginary parts on the way in and out,
//! which costs nothing, gives the backward transform.

use std::f64::consts::FRAC_1_SQRT_2;

use super::{Direction, Twiddle, root};
use crate::simd::{Ahead, Cx, Pack, in_either_precision};

/// Joins `radix` transforms of length `span` into one.
pub struct Stage {
    radix: usize,
    span: usize,
    /// `radix` of them for each place in the span.
    twiddles: Vec<Twiddle>,
}

impl Stage {
    pub fn new(radix: usize, span: usize) -> Self {
        let twiddles = (0..radix * span)
            .map(|at| root(at / radix * (at % radix), radix * span).into())
            .collect();
        Self { radix, span, twiddles }
    }
}

in_either_precision! {
    /// Meanwhile asks for the cache lines `ahead`, a few with each butterfly.
    pub fn run<V>(
        stages: &[Stage],
        direction: Direction,
        scrambles: bool,
        data: &mut [Cx],
        ahead: &mut Ahead,
    ) {
        let real_part = usize::from(direction == Direction::Backward);
        let mut line =
            Line::<V> { parts: bytemuck::cast_slice_mut(data), real_part, ahead: *ahead };
        if scrambles {
            for stage in stages.iter().rev() {
                any_stage::<V, true>(stage, &mut line);
            }
        } else {
            for stage in stages {
                any_stage::<V, false>(stage, &mut line);
            }
        }
        *ahead = line.ahead;
    }
}

struct Line<'a, V> {
    /// Two for each element, of which number `real_part` is taken as real.
    parts: &'a mut [V],
    real_part: usize,
    ahead: Ahead,
}

/// The commonest spans are constants, or the addresses of eight legs would not fit in registers.
#[inline(always)]
fn any_stage<V: Pack, const SCRAMBLES: bool>(stage: &Stage, line: &mut Line<V>) {
    let twiddles = &stage.twiddles;
    match (stage.radix, stage.span) {
        (2, span) => pass::<V, 2, SCRAMBLES>(span, twiddles, line),
        (3, span) => pass::<V, 3, SCRAMBLES>(span, twiddles, line),
        (4, 8) => pass::<V, 4, SCRAMBLES>(8, twiddles, line),
        (4, span) => pass::<V, 4, SCRAMBLES>(span, twiddles, line),
        (5, span) => pass::<V, 5, SCRAMBLES>(span, twiddles, line),
        (_, 1) => pass::<V, 8, SCRAMBLES>(1, twiddles, line),
        (_, 8) => pass::<V, 8, SCRAMBLES>(8, twiddles, line),
        (_, 64) => pass::<V, 8, SCRAMBLES>(64, twiddles, line),
        (_, span) => pass::<V, 8, SCRAMBLES>(span, twiddles, line),
    }
}

#[inline(always)]
fn pass<V: Pack, const RADIX: usize, const SCRAMBLES: bool>(
    span: usize,
    twiddles: &[Twiddle],
    line: &mut Line<V>,
) {
    let (twiddles, real_part) = (&twiddles.as_chunks::<RADIX>().0[..span], line.real_part & 1);
    for group in 0..line.parts.len() / (2 * RADIX * span) {
        let group = line.parts[group * 2 * RADIX * span..].as_mut_ptr();
        for (place, twiddles) in twiddles.iter().enumerate() {
            line.ahead.ask_for(RADIX.div_ceil(2));
            // SAFETY: place < span, leg < RADIX and each part 0 or 1, so all is in this group.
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
fn rotate<V: Pack, const RADIX: usize>(x: &mut [Cx<V>; RADIX], twiddles: &[Twiddle; RADIX]) {
    for leg in 1..RADIX {
        x[leg] = x[leg].times(twiddles[leg].splat());
    }
}

/// The discrete Fourier transform of `x`.
#[inline(always)]
fn butterfly<V: Pack>(x: &mut [Cx<V>]) {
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
            let (eighth, r) = (V::splat(FRAC_1_SQRT_2), r.times_i());
            let (q, s) = (q - q.times_i(), s + s.times_i());
            x.copy_from_slice(&[
                even[0] + p,
                q.scale_add(eighth, even[1]),
                even[2] - r,
                s.scale_add(-eighth, even[3]),
                even[0] - p,
                q.scale_add(-eighth, even[1]),
                even[2] + r,
                s.scale_add(eighth, even[3]),
            ]);
        }
        _ => unreachable!("no other radix is planned"),
    }
}

#[inline(always)]
fn four<V: Pack>(a: Cx<V>, b: Cx<V>, c: Cx<V>, d: Cx<V>) -> [Cx<V>; 4] {
    let turn = (b - d).times_i();
    [(a + c) + (b + d), (a - c) - turn, (a + c) - (b + d), (a - c) + turn]
}
