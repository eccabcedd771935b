//! Four doubles at a time, on whatever the CPU offers.
//!
//! Data rest in [`Quad`]s. A kernel is written once against [`Lanes`] inside [`vectorised!`], which
//! compiles it for each instruction set and picks one at run time. No kernel fuses a multiply with
//! an add, and no lane depends on its neighbours, so all instruction sets give the same bits.

#[cfg(target_arch = "x86_64")]
mod avx;
mod buffer;
mod complex;
mod quad;

use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::LazyLock;

#[cfg(target_arch = "x86_64")]
pub use avx::Avx;
pub use buffer::Buffer;
pub use complex::Cx;
pub use quad::Quad;

pub const LANES: usize = 4;

/// A register's view of a [`Quad`].
pub trait Lanes:
    bytemuck::Pod
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    fn splat(value: f64) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    /// The larger of the two, or `other` if either is NaN.
    fn max(self, other: Self) -> Self;
    /// Lanes (a, b, c, d) become (b, a, d, c).
    fn swap_neighbours(self) -> Self;
    /// Lanes (a, b, c, d) become (c, d, a, b).
    fn swap_halves(self) -> Self;
    fn transpose(rows: [Self; LANES]) -> [Self; LANES];

    // These four take each lane's bits as an unsigned integer.
    fn xor(self, other: Self) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
    fn shift_left(self, bits: u32) -> Self;
    fn shift_right(self, bits: u32) -> Self;

    #[inline(always)]
    fn load(quad: Quad) -> Self {
        bytemuck::cast(quad)
    }

    #[inline(always)]
    fn quad(self) -> Quad {
        bytemuck::cast(self)
    }
}

/// Asks for the cache line at `address`, which need not be valid, ahead of its use.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    // SAFETY: a prefetch never faults, and every x86-64 has it.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// The instruction sets that kernels are compiled for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Instructions {
    Baseline,
    Avx2,
    Avx512,
}

/// The best that this CPU has, or less if `FHD_SIMD` says `baseline` or `avx2`.
pub static INSTRUCTIONS: LazyLock<Instructions> = LazyLock::new(|| {
    let allowed = match std::env::var("FHD_SIMD").as_deref() {
        Ok("baseline") => Instructions::Baseline,
        Ok("avx2") => Instructions::Avx2,
        _ => Instructions::Avx512,
    };
    allowed.min(detect())
});

fn detect() -> Instructions {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        let wide = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512dq");
        return if wide { Instructions::Avx512 } else { Instructions::Avx2 };
    }
    Instructions::Baseline
}

/// Defines a function whose body is compiled once for each instruction set.
///
/// The body may use its type parameter as [`Lanes`], or leave plain loops to the compiler. Whatever
/// it calls must be `#[inline(always)]` to share in the wider instructions.
macro_rules! vectorised {
    (
        $(#[$meta:meta])*
        $vis:vis fn $name:ident<$lanes:ident>($($arg:ident: $type:ty),* $(,)?) $(-> $result:ty)? $body:block
    ) => {
        $(#[$meta])*
        $vis fn $name($($arg: $type),*) $(-> $result)? {
            #[inline(always)]
            #[allow(clippy::extra_unused_type_parameters)]
            fn kernel<$lanes: $crate::simd::Lanes>($($arg: $type),*) $(-> $result)? $body

            #[cfg(target_arch = "x86_64")]
            {
                use $crate::simd::{Avx, INSTRUCTIONS, Instructions};
                #[target_feature(enable = "avx2")]
                fn avx2($($arg: $type),*) $(-> $result)? {
                    kernel::<Avx>($($arg),*)
                }
                #[target_feature(enable = "avx512f,avx512vl,avx512dq")]
                fn avx512($($arg: $type),*) $(-> $result)? {
                    kernel::<Avx>($($arg),*)
                }
                // SAFETY: `INSTRUCTIONS` never exceeds what the CPU reported.
                match *INSTRUCTIONS {
                    Instructions::Avx512 => return unsafe { avx512($($arg),*) },
                    Instructions::Avx2 => return unsafe { avx2($($arg),*) },
                    Instructions::Baseline => {}
                }
            }
            kernel::<$crate::simd::Quad>($($arg),*)
        }
    };
}
pub(crate) use vectorised;
