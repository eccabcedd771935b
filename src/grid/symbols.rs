//! What the grid's operators do to each mode.

use std::array::from_fn;

use rustfft::num_complex::Complex64;

use super::{Axis, Column, Grid};
use crate::simd::{Cx, LANES, Lanes, Pack, Quad};

/// The symbols along x of one block. In lanes that hold no kx all is zero.
#[derive(Debug, Clone, Copy)]
pub struct BlockSymbols {
    pub kx: [Option<usize>; LANES],
    pub wavenumber: Quad,
    pub difference: Cx,
    /// The inverse of `difference`, or zero at kx = 0.
    pub sum: Cx,
    /// How many modes each stands for: itself, and its conjugate unless that is stored too.
    pub weight: Quad,
}

pub struct Symbols {
    pub grid: Grid,
    pub x: Vec<BlockSymbols>,
    /// `Grid::difference` for each index.
    pub y: Vec<Complex64>,
    pub z: Vec<Complex64>,
}

/// The symbols of four modes, side by side in kx.
#[derive(Clone, Copy)]
pub struct Wave<'a> {
    pub column: Column,
    pub kz: usize,
    pub x: &'a BlockSymbols,
    pub difference: [Cx; 3],
}

impl Symbols {
    pub fn new(grid: Grid) -> Self {
        let nx = grid.modes()[0];
        let block = |block: usize| {
            let kx =
                from_fn(|lane| (block * LANES + lane).checked_sub(1).filter(|&kx| 2 * kx <= nx));
            let real = |value: &dyn Fn(usize) -> f64| Quad(kx.map(|kx| kx.map_or(0.0, value)));
            let complex = |value: &dyn Fn(usize) -> Complex64| Cx {
                re: real(&|kx| value(kx).re),
                im: real(&|kx| value(kx).im),
            };
            BlockSymbols {
                kx,
                wavenumber: real(&|kx| grid.wavenumber(Axis::X, kx)),
                difference: complex(&|kx| grid.difference(Axis::X, kx)),
                sum: complex(&|kx| {
                    if kx == 0 { Complex64::ZERO } else { grid.difference(Axis::X, kx).inv() }
                }),
                weight: real(&|kx| if kx == 0 || 2 * kx == nx { 1.0 } else { 2.0 }),
            }
        };
        let along = |axis: Axis| {
            (0..grid.modes()[axis]).map(|index| grid.difference(axis, index)).collect()
        };
        Self {
            grid,
            x: (0..grid.blocks()).map(block).collect(),
            y: along(Axis::Y),
            z: along(Axis::Z),
        }
    }

    #[inline]
    pub fn wave(&self, column: Column, kz: usize) -> Wave<'_> {
        let x = &self.x[column.block];
        Wave {
            column,
            kz,
            x,
            difference: [x.difference, Cx::splat(self.y[column.ky]), Cx::splat(self.z[kz])],
        }
    }

    pub fn waves(&self, column: Column) -> impl Iterator<Item = Wave<'_>> {
        (0..self.z.len()).map(move |kz| self.wave(column, kz))
    }

    /// The true wavevector 2πn/L.
    #[inline]
    pub fn wavevector(&self, wave: &Wave) -> [Quad; 3] {
        let (ky, kz) =
            (self.grid.wavenumber(Axis::Y, wave.column.ky), self.grid.wavenumber(Axis::Z, wave.kz));
        [wave.x.wavenumber, Quad::splat(ky), Quad::splat(kz)]
    }

    #[inline]
    pub fn wavenumber(&self, wave: &Wave) -> Quad {
        let [x, y, z] = self.wavevector(wave);
        (x * x + y * y + z * z).sqrt()
    }

    /// exp(i k·`distance`), which samples a field that much further on.
    pub fn shift(&self, wave: &Wave, distance: [f64; 3]) -> Cx {
        let [x, y, z] = self.wavevector(wave);
        let angle = x * Quad::splat(distance[0])
            + y * Quad::splat(distance[1])
            + z * Quad::splat(distance[2]);
        Cx { re: Quad(angle.0.map(f64::cos)), im: Quad(angle.0.map(f64::sin)) }
    }

    /// The symbol of (f[i] + f[i + 1])/2 on a staggered grid.
    #[inline]
    pub fn average(&self, wave: &Wave, axis: Axis) -> Cx {
        Cx::splat(Complex64::ONE)
            + wave.difference[axis].scale(Quad::splat(0.5 * self.grid.spacing()[axis]))
    }

    /// What brings a field from the low side of its cell along `axis` to the level of the centre,
    /// where the scheme multiplies it with others. Spectral fields are all in one place already.
    #[inline]
    pub fn to_centre(&self, wave: &Wave, axis: Axis) -> Cx {
        if self.grid.is_spectral() { Cx::splat(Complex64::ONE) } else { self.average(wave, axis) }
    }
}

impl Wave<'_> {
    /// K², the symbol of minus the Laplacian.
    #[inline]
    pub fn laplacian(&self) -> Quad {
        self.difference[0].norm_sqr()
            + self.difference[1].norm_sqr()
            + self.difference[2].norm_sqr()
    }

    /// 1/K², or 0 for the mean.
    #[inline]
    pub fn inverse_laplacian(&self) -> Quad {
        Quad(self.laplacian().0.map(|square| if square > 0.0 { square.recip() } else { 0.0 }))
    }

    /// The symbol of (f[i] − f[i − 1])/Δ.
    #[inline]
    pub fn backward_difference(&self, axis: Axis) -> Cx {
        Cx { re: -self.difference[axis].re, im: self.difference[axis].im }
    }
}
