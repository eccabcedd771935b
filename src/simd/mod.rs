//! Four doubles at a time, on whatever the CPU offers.
//!
//! Data rest in [`Quad`]s. A kernel is written once against [`Lanes`] inside [`vectorised!`], which
//! compiles it for each instruction set and picks one at run time. No lane depends on its
//! neighbours, and a multiply is fused with an add only where a kernel asks for that, which every
//! instruction set then honours. So all of them give the same bits.

mod ahead;
#[cfg(target_arch = "x86_64")]
pub mod avx2;
#[cfg(target_arch = "x86_64")]
pub mod avx512;
mod buffer;
mod complex;
mod decay;
mod pack;
mod pair;
mod quad;

use std::ops::Div;
use std::sync::LazyLock;

pub use ahead::Ahead;
pub use buffer::{Buffer, zeroed_pages};
pub use complex::Cx;
pub use decay::decayed;
pub(crate) use pack::in_either_precision;
pub use pack::{Constant, MOST_LANES, Pack, Precision};
pub use pair::{Four, Pair, Real};
pub use quad::Quad;

pub const LANES: usize = 4;

/// A register's view of a [`Quad`].
pub trait Lanes: Pack<Wide = Self> + Div<Output = Self> {
    /// Eight singles in the same instruction set.
    type Single: Pack<Wide = Self>;
    /// Four complex doubles.
    type Pair: Pair<Self>;

    fn sqrt(self) -> Self;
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
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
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
                use $crate::simd::{INSTRUCTIONS, Instructions};
                #[target_feature(enable = "avx2,fma")]
                fn avx2($($arg: $type),*) $(-> $result)? {
                    kernel::<$crate::simd::avx2::Avx>($($arg),*)
                }
                #[target_feature(enable = "avx512f,avx512vl,avx512dq")]
                fn avx512($($arg: $type),*) $(-> $result)? {
                    kernel::<$crate::simd::avx512::Avx>($($arg),*)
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
