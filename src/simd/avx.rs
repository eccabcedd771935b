//! [`Lanes`] in a 256-bit register.
//!
//! SAFETY, for every block here: only `vectorised!` names this type, and only in functions that it
//! calls after finding AVX2 on the CPU.

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Neg, Sub};

use bytemuck::cast;

use super::{LANES, Lanes};

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Avx(__m256d);

macro_rules! one_instruction {
    ($($trait:ident $method:ident $instruction:ident),*) => {$(
        impl $trait for Avx {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(unsafe { $instruction(self.0, other.0) })
            }
        }
    )*};
}
one_instruction!(
    Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd
);

impl Neg for Avx {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(unsafe { _mm256_xor_pd(self.0, _mm256_set1_pd(-0.0)) })
    }
}

impl Lanes for Avx {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(unsafe { _mm256_set1_pd(value) })
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(unsafe { _mm256_sqrt_pd(self.0) })
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(unsafe { _mm256_andnot_pd(_mm256_set1_pd(-0.0), self.0) })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(unsafe { _mm256_max_pd(self.0, other.0) })
    }

    #[inline(always)]
    fn swap_neighbours(self) -> Self {
        Self(unsafe { _mm256_permute_pd::<0b0101>(self.0) })
    }

    #[inline(always)]
    fn swap_halves(self) -> Self {
        Self(unsafe { _mm256_permute2f128_pd::<0x01>(self.0, self.0) })
    }

    #[inline(always)]
    fn transpose([a, b, c, d]: [Self; LANES]) -> [Self; LANES] {
        unsafe {
            let (even_ab, odd_ab) = (_mm256_unpacklo_pd(a.0, b.0), _mm256_unpackhi_pd(a.0, b.0));
            let (even_cd, odd_cd) = (_mm256_unpacklo_pd(c.0, d.0), _mm256_unpackhi_pd(c.0, d.0));
            [
                Self(_mm256_permute2f128_pd::<0x20>(even_ab, even_cd)),
                Self(_mm256_permute2f128_pd::<0x20>(odd_ab, odd_cd)),
                Self(_mm256_permute2f128_pd::<0x31>(even_ab, even_cd)),
                Self(_mm256_permute2f128_pd::<0x31>(odd_ab, odd_cd)),
            ]
        }
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        cast(unsafe { _mm256_xor_si256(cast(self), cast(other)) })
    }

    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        cast(unsafe { _mm256_add_epi64(cast(self), cast(other)) })
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        cast(unsafe { _mm256_sllv_epi64(cast(self), _mm256_set1_epi64x(bits.into())) })
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        cast(unsafe { _mm256_srlv_epi64(cast(self), _mm256_set1_epi64x(bits.into())) })
    }
}
