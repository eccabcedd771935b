//! Four complex doubles as one value, for recurrences that mostly scale them by real numbers.
//!
//! With AVX-512 that is one register and one instruction, and otherwise two. Both give the same bits.

use std::ops::{Add, Sub};

use super::{Cx, Lanes, Pack};

pub type Four<V> = <V as Lanes>::Pair;
pub type Real<V> = <Four<V> as Pair<V>>::Real;

pub trait Pair<V: Lanes>: bytemuck::Pod + Add<Output = Self> + Sub<Output = Self> {
    /// A real factor for each lane, and a complex one, in the forms that multiply fastest.
    type Real: Copy;
    type Complex: Copy;

    fn real(factor: V) -> Self::Real;
    fn complex(factor: Cx<V>) -> Self::Complex;
    fn scale(self, factor: Self::Real) -> Self;
    /// `self` × `factor` + `term`, fused.
    fn scale_add(self, factor: Self::Real, term: Self) -> Self;
    fn mul_add(self, factor: Self::Complex, term: Self) -> Self;
    /// One group of four lanes of a cache line in either precision.
    fn read<P: Pack<Wide = V>>(line: &Cx<P>, part: usize) -> Self;
    fn write<P: Pack<Wide = V>>(self, line: &mut Cx<P>, part: usize);
}

impl<V: Lanes> Pair<V> for Cx<V> {
    type Real = V;
    type Complex = Self;

    #[inline(always)]
    fn real(factor: V) -> V {
        factor
    }

    #[inline(always)]
    fn complex(factor: Self) -> Self {
        factor
    }

    #[inline(always)]
    fn scale(self, factor: V) -> Self {
        Cx::scale(self, factor)
    }

    #[inline(always)]
    fn scale_add(self, factor: V, term: Self) -> Self {
        Cx::scale_add(self, factor, term)
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self.times_i().scale_add(factor.im, self.scale_add(factor.re, term))
    }

    #[inline(always)]
    fn read<P: Pack<Wide = V>>(line: &Cx<P>, part: usize) -> Self {
        line.part(part)
    }

    #[inline(always)]
    fn write<P: Pack<Wide = V>>(self, line: &mut Cx<P>, part: usize) {
        line.set_part(part, self);
    }
}
