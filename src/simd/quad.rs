//! Four doubles in memory, which also serve as the portable [`Lanes`].

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Constant, Cx, LANES, Lanes, MOST_LANES, Pack, Precision};

#[derive(Debug, Clone, Copy, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub struct Quad(pub [f64; LANES]);

/// The same bytes as eight singles.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub struct Octet([f32; MOST_LANES]);

macro_rules! lane_by_lane {
    ($type:ident: $($trait:ident $method:ident),*) => {$(
        impl $trait for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|lane| self.0[lane].$method(other.0[lane])))
            }
        }
    )*};
}
lane_by_lane!(Quad: Add add, Sub sub, Mul mul, Div div);
lane_by_lane!(Octet: Add add, Sub sub, Mul mul);

macro_rules! portable_pack {
    ($type:ident of $real:ident, $precision:ident, $constant:ident) => {
        impl Neg for $type {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                Self(from_fn(|lane| -self.0[lane]))
            }
        }

        impl Pack for $type {
            const PRECISION: Precision = Precision::$precision;
            type Wide = Quad;

            #[inline(always)]
            fn splat(value: f64) -> Self {
                Self([value as $real; _])
            }

            #[inline(always)]
            fn constant(value: &Constant) -> Self {
                Self([value.$constant; _])
            }

            #[inline(always)]
            fn abs(self) -> Self {
                Self(from_fn(|lane| self.0[lane].abs()))
            }

            #[inline(always)]
            fn max(self, Self(other): Self) -> Self {
                Self(from_fn(|at| if self.0[at] > other[at] { self.0[at] } else { other[at] }))
            }

            /// Where this is no instruction it is a call for each lane, not worth inlining.
            #[cfg_attr(target_arch = "x86_64", inline(never))]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                Self(from_fn(|lane| self.0[lane].mul_add(factor.0[lane], term.0[lane])))
            }

            fn transpose_square(rows: &mut [Self; MOST_LANES]) {
                let before = *rows;
                for (column, row) in rows.iter_mut().enumerate().take(Self::WIDTH) {
                    *row = Self(from_fn(|lane| before[lane].0[column]));
                }
            }

            #[inline(always)]
            fn roll_up(self) -> Self {
                Self(from_fn(|lane| self.0[(lane + Self::WIDTH - 1) % Self::WIDTH]))
            }

            #[inline(always)]
            fn roll_down(self) -> Self {
                Self(from_fn(|lane| self.0[(lane + 1) % Self::WIDTH]))
            }

            #[inline(always)]
            fn part(&self, part: usize) -> Quad {
                Quad(self.0.as_chunks::<LANES>().0[part].map(f64::from))
            }

            #[inline(always)]
            fn set_part(&mut self, part: usize, values: Quad) {
                self.0.as_chunks_mut().0[part] = values.0.map(|value| value as $real);
            }
        }
    };
}
portable_pack!(Quad of f64, Double, double);
portable_pack!(Octet of f32, Single, single);

impl Quad {
    /// One lane of what these bytes hold in the given `precision`.
    #[inline]
    pub fn lane(&self, precision: Precision, lane: usize) -> f64 {
        match precision {
            Precision::Double => self.0[lane],
            Precision::Single => bytemuck::cast_ref::<Self, Octet>(self).0[lane].into(),
        }
    }

    #[inline]
    pub fn set_lane(&mut self, precision: Precision, lane: usize, value: f64) {
        match precision {
            Precision::Double => self.0[lane] = value,
            Precision::Single => bytemuck::cast_mut::<Self, Octet>(self).0[lane] = value as f32,
        }
    }

    #[inline(always)]
    fn on_bits(self, other: Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        Self(from_fn(|lane| {
            f64::from_bits(operation(self.0[lane].to_bits(), other.0[lane].to_bits()))
        }))
    }
}

impl Lanes for Quad {
    type Single = Octet;
    type Pair = Cx;

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(from_fn(|lane| self.0[lane].sqrt()))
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
