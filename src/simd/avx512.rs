//! The registers of AVX-512, whose [`Pair`] is one register: real parts in the low half, imaginary ones in the high.
//!
//! SAFETY, for every block here: this type is reached only through this `Avx`, which `vectorised!`
//! names only in functions that it calls after finding AVX-512 on the CPU.

#[allow(clippy::duplicate_mod)]
#[path = "avx.rs"]
mod avx;

use std::arch::x86_64::*;
use std::ops::{Add, Sub};

use bytemuck::{cast, cast_mut, cast_ref};

pub use self::avx::Avx;
use super::{Cx, Pack, Pair, Precision};

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct FourComplex(__m512d);

// SAFETY: any 64 bytes are eight doubles.
unsafe impl bytemuck::Zeroable for FourComplex {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for FourComplex {}

impl Add for FourComplex {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(unsafe { _mm512_add_pd(self.0, other.0) })
    }
}

impl Sub for FourComplex {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(unsafe { _mm512_sub_pd(self.0, other.0) })
    }
}

#[inline(always)]
fn join(low: Avx, high: Avx) -> FourComplex {
    FourComplex(unsafe { _mm512_insertf64x4::<1>(_mm512_castpd256_pd512(cast(low)), cast(high)) })
}

impl Pair<Avx> for FourComplex {
    type Real = Self;
    /// What multiplies the number, and what multiplies it with its halves swapped.
    type Complex = [Self; 2];

    #[inline(always)]
    fn real(factor: Avx) -> Self {
        join(factor, factor)
    }

    #[inline(always)]
    fn complex(Cx { re, im }: Cx<Avx>) -> [Self; 2] {
        [join(re, re), join(-im, im)]
    }

    #[inline(always)]
    fn scale(self, factor: Self) -> Self {
        Self(unsafe { _mm512_mul_pd(self.0, factor.0) })
    }

    #[inline(always)]
    fn scale_add(self, factor: Self, term: Self) -> Self {
        Self(unsafe { _mm512_fmadd_pd(self.0, factor.0, term.0) })
    }

    #[inline(always)]
    fn mul_add(self, [straight, crossed]: [Self; 2], term: Self) -> Self {
        let swapped = Self(unsafe { _mm512_shuffle_f64x2::<0b01_00_11_10>(self.0, self.0) });
        swapped.scale_add(crossed, self.scale_add(straight, term))
    }

    #[inline(always)]
    fn read<P: Pack<Wide = Avx>>(line: &Cx<P>, part: usize) -> Self {
        if P::PRECISION == Precision::Double {
            return Self(unsafe { _mm512_loadu_pd((&raw const *line).cast()) });
        }
        let [re, im] = cast_ref::<Cx<P>, [[__m128; 2]; 2]>(line);
        Self(unsafe { _mm512_cvtps_pd(_mm256_set_m128(im[part & 1], re[part & 1])) })
    }

    #[inline(always)]
    fn write<P: Pack<Wide = Avx>>(self, line: &mut Cx<P>, part: usize) {
        if P::PRECISION == Precision::Double {
            return unsafe { _mm512_storeu_pd((&raw mut *line).cast(), self.0) };
        }
        let [re, im] = cast_mut::<Cx<P>, [[__m128; 2]; 2]>(line);
        unsafe {
            let singles = _mm512_cvtpd_ps(self.0);
            re[part & 1] = _mm256_castps256_ps128(singles);
            im[part & 1] = _mm256_extractf128_ps::<1>(singles);
        }
    }
}
