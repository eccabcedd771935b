//! Four complex numbers, real parts apart from imaginary ones: one cache line.

use std::ops::{Add, Mul, Sub};

use rustfft::num_complex::Complex64;

use super::{Pack, Quad};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C)]
pub struct Cx<V = Quad> {
    pub re: V,
    pub im: V,
}

// SAFETY: two fields of one plain type under `repr(C)` leave no padding and no invalid pattern.
unsafe impl<V: Pack> bytemuck::Zeroable for Cx<V> {}
// SAFETY: as above.
unsafe impl<V: Pack> bytemuck::Pod for Cx<V> {}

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

impl<V: Pack> Cx<V> {
    #[inline(always)]
    pub fn splat(value: Complex64) -> Self {
        Self { re: V::splat(value.re), im: V::splat(value.im) }
    }

    /// One group of four lanes, as doubles.
    #[inline(always)]
    pub fn part(&self, part: usize) -> Cx<V::Wide> {
        Cx { re: self.re.part(part), im: self.im.part(part) }
    }

    #[inline(always)]
    pub fn set_part(&mut self, part: usize, values: Cx<V::Wide>) {
        self.re.set_part(part, values.re);
        self.im.set_part(part, values.im);
    }

    /// `self` × `factor` + `term`, fused.
    #[inline(always)]
    pub fn scale_add(self, factor: V, term: Self) -> Self {
        Self { re: self.re.mul_add(factor, term.re), im: self.im.mul_add(factor, term.im) }
    }

    /// The product, fused.
    #[inline(always)]
    pub fn times(self, factor: Self) -> Self {
        self.times_i().scale_add(factor.im, self.scale(factor.re))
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

impl<V: Pack> Add for Cx<V> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<V: Pack> Sub for Cx<V> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<V: Pack> Mul for Cx<V> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: self.re * other.re - self.im * other.im,
            im: self.re * other.im + self.im * other.re,
        }
    }
}
