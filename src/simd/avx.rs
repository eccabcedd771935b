//! [`Lanes`] and [`Pack`]s in a 256-bit register. This file is a module of `avx2` and of `avx512`,
//! which differ in their `Pair`.
//!
//! SAFETY, for every block here: only `vectorised!` names these types, and only in functions that
//! it calls after finding AVX2 and FMA on the CPU.

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Neg, Sub};

use bytemuck::{cast, cast_mut, cast_ref};

use super::FourComplex;
use crate::simd::{Constant, LANES, Lanes, MOST_LANES, Pack, Precision};

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Avx(__m256d);

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct AvxSingle(__m256);

macro_rules! one_instruction {
    ($type:ident: $($trait:ident $method:ident $instruction:ident),*) => {
        $(impl $trait for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(unsafe { $instruction(self.0, other.0) })
            }
        })*

        impl Neg for $type {
            type Output = Self;
            /// In a form that the compiler folds into a fused multiply-add.
            #[inline(always)]
            fn neg(self) -> Self {
                Self::splat(-0.0) - self
            }
        }
    };
}
one_instruction!(
    Avx: Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd
);
one_instruction!(AvxSingle: Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps);

/// Methods of a [`Pack`], each as `name(arguments) = register`.
macro_rules! methods {
    ($($name:ident($($argument:tt)*) = $register:expr;)*) => {$(
        #[inline(always)]
        fn $name($($argument)*) -> Self {
            Self(unsafe { $register })
        }
    )*};
}

impl Pack for Avx {
    const PRECISION: Precision = Precision::Double;
    type Wide = Self;

    methods! {
        splat(value: f64) = _mm256_set1_pd(value);
        constant(value: &Constant) = _mm256_set1_pd(value.double);
        abs(self) = _mm256_andnot_pd(_mm256_set1_pd(-0.0), self.0);
        max(self, other: Self) = _mm256_max_pd(self.0, other.0);
        mul_add(self, factor: Self, term: Self) = _mm256_fmadd_pd(self.0, factor.0, term.0);
        roll_up(self) = _mm256_permute4x64_pd::<0b10_01_00_11>(self.0);
        roll_down(self) = _mm256_permute4x64_pd::<0b00_11_10_01>(self.0);
    }

    #[inline(always)]
    fn transpose_square(rows: &mut [Self; MOST_LANES]) {
        [rows[0], rows[1], rows[2], rows[3]] =
            Self::transpose([rows[0], rows[1], rows[2], rows[3]]);
    }

    #[inline(always)]
    fn part(&self, _: usize) -> Self {
        *self
    }

    #[inline(always)]
    fn set_part(&mut self, _: usize, values: Self) {
        *self = values;
    }
}

impl Pack for AvxSingle {
    const PRECISION: Precision = Precision::Single;
    type Wide = Avx;

    methods! {
        splat(value: f64) = _mm256_set1_ps(value as f32);
        constant(value: &Constant) = _mm256_set1_ps(value.single);
        abs(self) = _mm256_andnot_ps(_mm256_set1_ps(-0.0), self.0);
        max(self, other: Self) = _mm256_max_ps(self.0, other.0);
        mul_add(self, factor: Self, term: Self) = _mm256_fmadd_ps(self.0, factor.0, term.0);
        roll_up(self) = _mm256_permutevar8x32_ps(self.0, cast([7, 0, 1, 2, 3, 4, 5, 6]));
        roll_down(self) = _mm256_permutevar8x32_ps(self.0, cast([1, 2, 3, 4, 5, 6, 7, 0]));
    }

    #[inline(always)]
    fn transpose_square(rows: &mut [Self; MOST_LANES]) {
        // Swap the two off-diagonal quarters, then transpose each quarter within its 128 bits.
        let mut quarters = [[rows[0].0; LANES]; 2];
        for row in 0..LANES {
            let (top, bottom) = (rows[row].0, rows[row + LANES].0);
            quarters[0][row] = unsafe { _mm256_permute2f128_ps::<0x20>(top, bottom) };
            quarters[1][row] = unsafe { _mm256_permute2f128_ps::<0x31>(top, bottom) };
        }
        for (rows, [a, b, c, d]) in rows.as_chunks_mut::<LANES>().0.iter_mut().zip(quarters) {
            unsafe {
                let (low_ab, high_ab) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
                let (low_cd, high_cd) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
                *rows = [
                    Self(_mm256_shuffle_ps::<0x44>(low_ab, low_cd)),
                    Self(_mm256_shuffle_ps::<0xee>(low_ab, low_cd)),
                    Self(_mm256_shuffle_ps::<0x44>(high_ab, high_cd)),
                    Self(_mm256_shuffle_ps::<0xee>(high_ab, high_cd)),
                ];
            }
        }
    }

    #[inline(always)]
    fn part(&self, part: usize) -> Avx {
        Avx(unsafe { _mm256_cvtps_pd(cast_ref::<Self, [__m128; 2]>(self)[part & 1]) })
    }

    #[inline(always)]
    fn set_part(&mut self, part: usize, values: Avx) {
        cast_mut::<Self, [__m128; 2]>(self)[part & 1] = unsafe { _mm256_cvtpd_ps(values.0) };
    }
}

impl Lanes for Avx {
    type Single = AvxSingle;
    type Pair = FourComplex;

    methods! {
        sqrt(self) = _mm256_sqrt_pd(self.0);
        swap_neighbours(self) = _mm256_permute_pd::<0b0101>(self.0);
        swap_halves(self) = _mm256_permute2f128_pd::<0x01>(self.0, self.0);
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
