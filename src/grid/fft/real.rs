//! The transform of a pack of real lines, to and from their modes 0 to n/2.
//!
//! A line of even length is read as half as many complex numbers, whose transform Z unfolds as
//! 2 X[k] = (Z[k] + Z*[n/2 − k]) − i exp(−2πik/n) (Z[k] − Z*[n/2 − k]).

use bytemuck::{cast_slice, cast_slice_mut};

use super::{Direction, Fft, Twiddle, root};
use crate::simd::{Buffer, Cx, Precision, Quad, in_either_precision};

pub struct RealFft {
    pub fft: Fft,
    twiddles: Vec<Twiddle>,
    /// A line of odd length, as complex numbers.
    odd: Option<Buffer<Cx>>,
}

impl RealFft {
    pub fn new(len: usize) -> Self {
        let odd = (len % 2 == 1).then(|| Buffer::zeroed(len));
        let fft = Fft::new(if odd.is_some() { len } else { len / 2 });
        Self { fft, twiddles: (0..=len / 4).map(|k| root(k, len).into()).collect(), odd }
    }

    /// Overwrites `line`.
    pub fn forward(&mut self, precision: Precision, line: &mut [Quad], modes: &mut [Cx]) {
        if let Some(whole) = &mut self.odd {
            whole
                .iter_mut()
                .zip(line)
                .for_each(|(value, &mut re)| *value = Cx { re, im: Quad::default() });
            self.fft.scrambling(precision, Direction::Forward, whole);
            modes.iter_mut().zip(&self.fft.scrambled).for_each(|(mode, &at)| *mode = whole[at]);
            modes[0].im = Quad::default();
        } else {
            self.fft.scrambling(precision, Direction::Forward, cast_slice_mut(line));
            unfold(precision, cast_slice(line), &self.fft.scrambled, &self.twiddles, modes);
        }
    }

    /// The imaginary parts of modes 0 and n/2 are taken as zero.
    pub fn backward(&mut self, precision: Precision, modes: &[Cx], line: &mut [Quad]) {
        if let Some(whole) = &mut self.odd {
            let at = &self.fft.scrambled;
            whole[0] = Cx { re: modes[0].re, im: Quad::default() };
            for (k, &mode) in modes.iter().enumerate().skip(1) {
                let mut mirrored = mode;
                for lane in 0..precision.lanes() {
                    mirrored.im.set_lane(precision, lane, -mode.im.lane(precision, lane));
                }
                (whole[at[k]], whole[at[at.len() - k]]) = (mode, mirrored);
            }
            self.fft.unscrambling(precision, Direction::Backward, whole);
            line.iter_mut().zip(whole.iter()).for_each(|(real, value)| *real = value.re);
        } else {
            fold(precision, modes, &self.fft.scrambled, &self.twiddles, cast_slice_mut(line));
            self.fft.unscrambling(precision, Direction::Backward, cast_slice_mut(line));
        }
    }
}

in_either_precision! {
    fn unfold<V>(packed: &[Cx], at: &[usize], twiddles: &[Twiddle], modes: &mut [Cx]) {
        let (packed, modes): (&[Cx<V>], &mut [Cx<V>]) = (cast_slice(packed), cast_slice_mut(modes));
        let (half, zero) = (at.len(), V::splat(0.0));
        modes[0] = Cx { re: packed[0].re + packed[0].im, im: zero };
        modes[half] = Cx { re: packed[0].re - packed[0].im, im: zero };
        for (k, twiddle) in twiddles.iter().enumerate().skip(1) {
            let (near, far) = (packed[at[k]], packed[at[half - k]].conj());
            let even = (near + far).scale(V::splat(0.5));
            let odd = (near - far).times(twiddle.splat()).times_i();
            modes[k] = odd.scale_add(V::splat(-0.5), even);
            modes[half - k] = odd.scale_add(V::splat(0.5), even).conj();
        }
    }
}

in_either_precision! {
    fn fold<V>(modes: &[Cx], at: &[usize], twiddles: &[Twiddle], packed: &mut [Cx]) {
        let (modes, packed): (&[Cx<V>], &mut [Cx<V>]) = (cast_slice(modes), cast_slice_mut(packed));
        let half = at.len();
        packed[0] = Cx { re: modes[0].re + modes[half].re, im: modes[0].re - modes[half].re };
        for (k, twiddle) in twiddles.iter().enumerate().skip(1) {
            let (near, far) = (modes[k], modes[half - k].conj());
            let (even, odd) = (near + far, (near - far).times(twiddle.splat().conj()).times_i());
            (packed[at[k]], packed[at[half - k]]) = (even + odd, (even - odd).conj());
        }
    }
}
