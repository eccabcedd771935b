//! Four complex numbers, real parts apart from imaginary ones: one cache line.

use std::ops::{Add, Mul, Sub};

use rustfft::num_complex::Complex64;

use super::{LANES, Lanes, Quad};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C)]
pub struct Cx<V = Quad> {
    pub re: V,
    pub im: V,
}

// SAFETY: two fields of one plain type under `repr(C)` leave no padding and no invalid pattern.
unsafe impl<V: Lanes> bytemuck::Zeroable for Cx<V> {}
// SAFETY: as above.
unsafe impl<V: Lanes> bytemuck::Pod for Cx<V> {}

impl Cx {
    #[inline]
    pub fn lane(&self, lane: usize) -> Complex64 {
        Complex64::new(self.re.0[lane], self.im.0[lane])
    }

    #[inline]
    pub fn set_lane(&mut self, lane: usize, value: Complex64) {
        (self.re.0[lane], self.im.0[lane]) = (value.re, value.im);
    }
}

impl<V: Lanes> Cx<V> {
    #[inline(always)]
    pub fn splat(value: Complex64) -> Self {
        Self { re: V::splat(value.re), im: V::splat(value.im) }
    }

    #[inline(always)]
    pub fn transpose([a, b, c, d]: [Self; LANES]) -> [Self; LANES] {
        let (re, im) =
            (V::transpose([a.re, b.re, c.re, d.re]), V::transpose([a.im, b.im, c.im, d.im]));
        [
            Self { re: re[0], im: im[0] },
            Self { re: re[1], im: im[1] },
            Self { re: re[2], im: im[2] },
            Self { re: re[3], im: im[3] },
        ]
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        Self { re: self.re, im: -self.im }
    }

    #[inline(always)]
    pub fn times_i(self) -> Self {
        Self { re: -self.im, im: self.re }
    }

    #[inline(always)]
    pub fn scale(self, factor: V) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }

    #[inline(always)]
    pub fn norm_sqr(self) -> V {
        self.re * self.re + self.im * self.im
    }
}

impl<V: Lanes> Add for Cx<V> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<V: Lanes> Sub for Cx<V> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<V: Lanes> Mul for Cx<V> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: self.re * other.re - self.im * other.im,
            im: self.re * other.im + self.im * other.re,
        }
    }
}
