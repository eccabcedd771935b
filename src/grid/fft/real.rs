//! The transform of four real lines, to and from their modes 0 to n/2.
//!
//! A line of even length is read as half as many complex numbers, whose transform Z unfolds as
//! 2 X[k] = (Z[k] + Z*[n/2 − k]) − i exp(−2πik/n) (Z[k] − Z*[n/2 − k]).

use bytemuck::{cast_slice, cast_slice_mut};
use rustfft::num_complex::Complex64;

use super::{Direction, Fft, root};
use crate::simd::{Buffer, Cx, Quad, vectorised};

pub struct RealFft {
    pub fft: Fft,
    twiddles: Vec<Complex64>,
    /// A line of odd length, as complex numbers.
    odd: Option<Buffer<Cx>>,
}

impl RealFft {
    pub fn new(len: usize) -> Self {
        let odd = (len % 2 == 1).then(|| Buffer::zeroed(len));
        let fft = Fft::new(if odd.is_some() { len } else { len / 2 });
        Self { fft, twiddles: (0..=len / 4).map(|k| root(k, len)).collect(), odd }
    }

    /// Overwrites `line`.
    pub fn forward(&mut self, line: &mut [Quad], modes: &mut [Cx]) {
        if let Some(whole) = &mut self.odd {
            whole
                .iter_mut()
                .zip(line)
                .for_each(|(value, &mut re)| *value = Cx { re, im: Quad::default() });
            self.fft.scrambling(Direction::Forward, whole);
            modes.iter_mut().zip(&self.fft.scrambled).for_each(|(mode, &at)| *mode = whole[at]);
            modes[0].im = Quad::default();
        } else {
            self.fft.scrambling(Direction::Forward, cast_slice_mut(line));
            unfold(cast_slice(line), &self.fft.scrambled, &self.twiddles, modes);
        }
    }

    /// The imaginary parts of modes 0 and n/2 are taken as zero.
    pub fn backward(&mut self, modes: &[Cx], line: &mut [Quad]) {
        if let Some(whole) = &mut self.odd {
            let at = &self.fft.scrambled;
            whole[0] = Cx { re: modes[0].re, im: Quad::default() };
            for (k, &mode) in modes.iter().enumerate().skip(1) {
                (whole[at[k]], whole[at[at.len() - k]]) = (mode, mode.conj());
            }
            self.fft.unscrambling(Direction::Backward, whole);
            line.iter_mut().zip(whole.iter()).for_each(|(real, value)| *real = value.re);
        } else {
            fold(modes, &self.fft.scrambled, &self.twiddles, cast_slice_mut(line));
            self.fft.unscrambling(Direction::Backward, cast_slice_mut(line));
        }
    }
}

vectorised! {
    fn unfold<V>(packed: &[Cx], at: &[usize], twiddles: &[Complex64], modes: &mut [Cx]) {
        let (packed, modes): (&[Cx<V>], &mut [Cx<V>]) = (cast_slice(packed), cast_slice_mut(modes));
        let (half, zero) = (at.len(), V::splat(0.0));
        modes[0] = Cx { re: packed[0].re + packed[0].im, im: zero };
        modes[half] = Cx { re: packed[0].re - packed[0].im, im: zero };
        for (k, &twiddle) in twiddles.iter().enumerate().skip(1) {
            let (near, far) = (packed[at[k]], packed[at[half - k]].conj());
            let (even, odd) = (
                (near + far).scale(V::splat(0.5)),
                ((near - far) * Cx::splat(0.5 * twiddle)).times_i(),
            );
            (modes[k], modes[half - k]) = (even - odd, (even + odd).conj());
        }
    }
}

vectorised! {
    fn fold<V>(modes: &[Cx], at: &[usize], twiddles: &[Complex64], packed: &mut [Cx]) {
        let (modes, packed): (&[Cx<V>], &mut [Cx<V>]) = (cast_slice(modes), cast_slice_mut(packed));
        let half = at.len();
        packed[0] = Cx { re: modes[0].re + modes[half].re, im: modes[0].re - modes[half].re };
        for (k, twiddle) in twiddles.iter().enumerate().skip(1) {
            let (near, far) = (modes[k], modes[half - k].conj());
            let (even, odd) = (near + far, ((near - far) * Cx::splat(twiddle.conj())).times_i());
            (packed[at[k]], packed[at[half - k]]) = (even + odd, (even - odd).conj());
        }
    }
}
