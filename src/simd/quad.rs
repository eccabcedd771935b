//! Four doubles in memory, which also serve as the portable [`Lanes`].

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{LANES, Lanes};

#[derive(Debug, Clone, Copy, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub struct Quad(pub [f64; LANES]);

macro_rules! lane_by_lane {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for Quad {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|lane| self.0[lane].$method(other.0[lane])))
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Quad {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(from_fn(|lane| -self.0[lane]))
    }
}

impl Quad {
    #[inline(always)]
    fn on_bits(self, other: Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        Self(from_fn(|lane| {
            f64::from_bits(operation(self.0[lane].to_bits(), other.0[lane].to_bits()))
        }))
    }
}

impl Lanes for Quad {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(from_fn(|lane| self.0[lane].sqrt()))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(from_fn(|lane| self.0[lane].abs()))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(from_fn(
            |lane| if self.0[lane] > other.0[lane] { self.0[lane] } else { other.0[lane] },
        ))
    }

    #[inline(always)]
    fn swap_neighbours(self) -> Self {
        Self(from_fn(|lane| self.0[lane ^ 1]))
    }

    #[inline(always)]
    fn swap_halves(self) -> Self {
        Self(from_fn(|lane| self.0[lane ^ 2]))
    }

    #[inline(always)]
    fn transpose(rows: [Self; LANES]) -> [Self; LANES] {
        from_fn(|column| Self(from_fn(|row| rows[row].0[column])))
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self.on_bits(other, |a, b| a ^ b)
    }

    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        self.on_bits(other, u64::wrapping_add)
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        self.on_bits(self, |a, _| a << bits)
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        self.on_bits(self, |a, _| a >> bits)
    }
}
