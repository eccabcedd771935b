//! One register of numbers of either precision, for kernels that are written once for both.

use std::ops::{Add, Mul, Neg, Sub};

use super::{LANES, Lanes};

/// The most lanes that a [`Pack`] has.
pub const MOST_LANES: usize = 2 * LANES;

/// What the 32 bytes of a `Quad` hold: four doubles, or eight singles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    Double,
    Single,
}

impl Precision {
    /// The groups of four lanes in a pack.
    pub const fn parts(self) -> usize {
        1 + self as usize
    }

    pub const fn lanes(self) -> usize {
        LANES * self.parts()
    }
}

/// A constant in both precisions, so that no kernel rounds it again and again.
#[derive(Debug, Clone, Copy)]
pub struct Constant {
    pub(super) double: f64,
    pub(super) single: f32,
}

impl From<f64> for Constant {
    fn from(double: f64) -> Self {
        Self { double, single: double as f32 }
    }
}

pub trait Pack:
    bytemuck::Pod + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    const PRECISION: Precision;
    const WIDTH: usize = Self::PRECISION.lanes();
    /// Four doubles in the same instruction set.
    type Wide: Lanes;

    fn splat(value: f64) -> Self;
    fn constant(value: &Constant) -> Self;
    fn abs(self) -> Self;
    /// The larger of the two, or `other` if either is NaN.
    fn max(self, other: Self) -> Self;
    /// `self` × `factor` + `term`, rounded once.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// Transposes the square of the first `WIDTH` rows.
    fn transpose_square(rows: &mut [Self; MOST_LANES]);
    /// Each lane takes the value of the one before it, round a ring.
    fn roll_up(self) -> Self;
    fn roll_down(self) -> Self;
    /// One group of four lanes, as doubles.
    fn part(&self, part: usize) -> Self::Wide;
    fn set_part(&mut self, part: usize, values: Self::Wide);

    /// `term` − `self` × `factor`, rounded once.
    #[inline(always)]
    fn mul_from(self, factor: Self, term: Self) -> Self {
        (-self).mul_add(factor, term)
    }
}

/// Defines `fn name(precision, ...)`, whose body is compiled for each precision and instruction
/// set with its type parameter as a [`Pack`].
macro_rules! in_either_precision {
    (
        $(#[$meta:meta])*
        $vis:vis fn $name:ident<$pack:ident>($($arg:ident: $type:ty),* $(,)?) $(-> $result:ty)? $body:block
    ) => {
        $(#[$meta])*
        $vis fn $name(precision: $crate::simd::Precision, $($arg: $type),*) $(-> $result)? {
            #[inline(always)]
            fn body<$pack: $crate::simd::Pack>($($arg: $type),*) $(-> $result)? $body
            $crate::simd::vectorised! {
                fn double<V>($($arg: $type),*) $(-> $result)? { body::<V>($($arg),*) }
            }
            $crate::simd::vectorised! {
                fn single<V>($($arg: $type),*) $(-> $result)? { body::<V::Single>($($arg),*) }
            }
            match precision {
                $crate::simd::Precision::Double => double($($arg),*),
                $crate::simd::Precision::Single => single($($arg),*),
            }
        }
    };
}
pub(crate) use in_either_precision;
