//! The Laplacian and the projection on the stored fields of one column, for vectorised kernels.
//!
//! The advection and the force arrive with no x component except at kx = 0 (see `advection`), so on
//! (v̂, ŵ) the projection is P = I − ḡ gᵀ/K², with g = (g_y, g_z). It is the identity on the spare
//! slot, which holds û at kx = 0, and on scalars.

use std::ops::{Add, Mul, Sub};

use bytemuck::{Zeroable, cast, cast_slice_mut};
use rustfft::num_complex::Complex64;

use crate::grid::{Column, Symbols};
use crate::simd::{Cx, Lanes, Quad, prefetch};

/// The `N` stored fields of a species at four modes.
#[derive(Clone, Copy)]
pub struct Amplitudes<V, const N: usize>(pub [Cx<V>; N]);

impl<V: Lanes, const N: usize> Amplitudes<V, N> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self([Cx::zeroed(); N])
    }

    /// From `values` laid out as `[field][kz]`.
    #[inline(always)]
    pub fn read(values: &[Cx], nz: usize, kz: usize) -> Self {
        let mut read = Self::zero();
        for field in 0..N {
            read.0[field] = cast(values[field * nz + kz]);
        }
        read
    }
}

impl<V: Lanes, const N: usize> Add for Amplitudes<V, N> {
    type Output = Self;
    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        for field in 0..N {
            self.0[field] = self.0[field] + other.0[field];
        }
        self
    }
}

impl<V: Lanes, const N: usize> Sub for Amplitudes<V, N> {
    type Output = Self;
    #[inline(always)]
    fn sub(mut self, other: Self) -> Self {
        for field in 0..N {
            self.0[field] = self.0[field] - other.0[field];
        }
        self
    }
}

impl<V: Lanes, const N: usize> Mul<V> for Amplitudes<V, N> {
    type Output = Self;
    #[inline(always)]
    fn mul(mut self, factor: V) -> Self {
        for field in 0..N {
            self.0[field] = self.0[field].scale(factor);
        }
        self
    }
}

/// A species' `N` lines of kz.
pub struct Lines<'a, V, const N: usize>([&'a mut [Cx<V>]; N]);

impl<'a, V: Lanes, const N: usize> Lines<'a, V, N> {
    #[inline(always)]
    pub fn of(values: &'a mut [Cx], operators: &Operators<V>) -> Self {
        let mut rest: &mut [Cx<V>] = cast_slice_mut(values);
        Self(std::array::from_fn(|_| {
            rest.split_off_mut(..operators.nz).expect("a line for each field")
        }))
    }

    #[inline(always)]
    pub fn get(&self, kz: usize) -> Amplitudes<V, N> {
        let mut read = Amplitudes::zero();
        for field in 0..N {
            read.0[field] = self.0[field][kz];
        }
        read
    }

    /// Asks for the same modes `distance` elements on, in the next column.
    #[inline(always)]
    pub fn prefetch(&self, kz: usize, distance: isize) {
        for field in 0..N {
            prefetch(self.0[field].as_ptr().wrapping_offset(kz as isize + distance));
        }
    }

    #[inline(always)]
    pub fn set(&mut self, kz: usize, values: Amplitudes<V, N>) {
        for field in 0..N {
            self.0[field][kz] = values.0[field];
        }
    }
}

pub struct Operators<'a, V> {
    pub nz: usize,
    /// K_x² + K_y².
    pub plane_laplacian: V,
    /// |K_x|.
    across: V,
    /// 1 in the lanes where the projection acts, else 0; none for a scalar.
    constrained: Option<V>,
    along_y: Complex64,
    along_z: &'a [Complex64],
}

impl<'a, V: Lanes> Operators<'a, V> {
    #[inline(always)]
    pub fn new(symbols: &'a Symbols, column: Column, is_solenoidal: bool) -> Self {
        let (x, along_y) = (&symbols.x[column.block], symbols.y[column.ky]);
        let across_squared = V::load(x.difference.norm_sqr());
        Self {
            nz: symbols.z.len(),
            plane_laplacian: across_squared + V::splat(along_y.norm_sqr()),
            across: across_squared.sqrt(),
            constrained: is_solenoidal
                .then_some(V::load(Quad(x.kx.map(|kx| f64::from(kx.is_some()))))),
            along_y,
            along_z: &symbols.z,
        }
    }

    #[inline(always)]
    pub fn at(&self, kz: usize) -> AtWave<V> {
        let (y, z) = (self.along_y, self.along_z[kz]);
        AtWave {
            laplacian: self.plane_laplacian + V::splat(z.norm_sqr()),
            across: self.across,
            constrained: self.constrained,
            squares: [V::splat(y.norm_sqr()), V::splat(z.norm_sqr())],
            coupling: Cx::splat(y.conj() * z),
        }
    }
}

/// The operators at four modes.
pub struct AtWave<V> {
    /// K².
    pub laplacian: V,
    across: V,
    constrained: Option<V>,
    /// The diagonal of ḡ gᵀ, and its upper corner.
    squares: [V; 2],
    coupling: Cx<V>,
}

impl<V: Lanes> AtWave<V> {
    #[inline(always)]
    pub fn project<const N: usize>(&self, u: Amplitudes<V, N>) -> Amplitudes<V, N> {
        self.reduce(u, self.laplacian)
    }

    /// The square root of P, I − ḡ gᵀ/(K² + K |K_x|), which gives `white` noise the covariance P.
    #[inline(always)]
    pub fn thermal<const N: usize>(&self, white: Amplitudes<V, N>) -> Amplitudes<V, N> {
        self.reduce(white, self.laplacian + self.laplacian.sqrt() * self.across)
    }

    /// u − ḡ gᵀu/`divisor`. Where the divisor is 0, so is g.
    #[inline(always)]
    fn reduce<const N: usize>(&self, u: Amplitudes<V, N>, divisor: V) -> Amplitudes<V, N> {
        let Some(constrained) = self.constrained else { return u };
        let mut along = u;
        along.0[0] = u.0[0].scale(self.squares[0]);
        if let ([v, w], [on_v, on_w]) = (&u.0[..], &mut along.0[..]) {
            (*on_v, *on_w) =
                (*on_v + self.coupling * *w, w.scale(self.squares[1]) + self.coupling.conj() * *v);
        }
        u - along * (constrained / divisor.max(V::splat(f64::MIN_POSITIVE)))
    }
}
