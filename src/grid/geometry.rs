//! The box and its cells.

use std::f64::consts::TAU;
use std::ops::Range;

use rustfft::num_complex::Complex64;
use serde::{Deserialize, Serialize};

use crate::simd::LANES;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Axis {
    X,
    Y,
    Z,
}

impl Axis {
    pub const ALL: [Self; 3] = [Self::X, Self::Y, Self::Z];

    pub fn name(self) -> &'static str {
        ["x", "y", "z"][self as usize]
    }

    /// The other two, in cyclic order.
    #[inline(always)]
    pub fn others(self) -> [Self; 2] {
        [Self::ALL[(self as usize + 1) % 3], Self::ALL[(self as usize + 2) % 3]]
    }
}

impl<T> std::ops::Index<Axis> for [T; 3] {
    type Output = T;
    #[inline(always)]
    fn index(&self, axis: Axis) -> &T {
        &self[axis as usize]
    }
}

/// How fields are sampled and differentiated.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scheme {
    /// Second-order differences between faces and centres, on every mode.
    #[default]
    Staggered,
    /// Exact derivatives of the modes with 3|n| < cells on every axis, whose products do not alias.
    Spectral,
}

impl Scheme {
    pub fn is_staggered(&self) -> bool {
        *self == Self::Staggered
    }
}

/// A plane has one cell of unit depth in z.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    pub cells: [usize; 3],
    pub length: [f64; 3],
    pub dimensions: usize,
    pub scheme: Scheme,
}

impl Grid {
    /// A staggered grid, from two or three entries of each.
    pub fn new(cells: &[usize], length: &[f64]) -> Self {
        Self {
            cells: [0, 1, 2].map(|axis| cells.get(axis).copied().unwrap_or(1)),
            length: [0, 1, 2].map(|axis| length.get(axis).copied().unwrap_or(1.0)),
            dimensions: cells.len(),
            scheme: Scheme::Staggered,
        }
    }

    #[inline]
    pub fn is_spectral(&self) -> bool {
        self.scheme == Scheme::Spectral
    }

    /// How many modes are kept along each axis. A mode's *index* counts these alone, in the order
    /// 0, 1, 2, …, −2, −1 of their periods.
    #[inline]
    pub fn modes(&self) -> [usize; 3] {
        if self.is_spectral() {
            self.cells.map(|cells| (cells - 1) / 3 * 2 + 1)
        } else {
            self.cells
        }
    }

    pub fn mode_count(&self) -> f64 {
        self.modes().iter().map(|&count| count as f64).product()
    }

    pub fn axes(&self) -> impl Iterator<Item = Axis> + Clone + use<> {
        Axis::ALL.into_iter().take(self.dimensions)
    }

    /// The axes along which a field can vary.
    pub fn resolved_axes(&self) -> impl Iterator<Item = Axis> + use<> {
        let modes = self.modes();
        self.axes().filter(move |&axis| modes[axis] > 1)
    }

    pub fn spacing(&self) -> [f64; 3] {
        Axis::ALL.map(|axis| self.length[axis] / self.cells[axis] as f64)
    }

    /// 1/Δ, or 0 along an axis of one cell, where every difference vanishes.
    pub fn inverse_spacing(&self) -> [f64; 3] {
        Axis::ALL.map(|axis| if self.cells[axis] > 1 { self.spacing()[axis].recip() } else { 0.0 })
    }

    pub fn smallest_spacing(&self) -> f64 {
        self.inverse_spacing().into_iter().fold(0.0, f64::max).recip()
    }

    /// The lowest wavenumber in the box.
    pub fn fundamental(&self) -> f64 {
        TAU / self.resolved_axes().map(|axis| self.length[axis]).fold(0.0, f64::max)
    }

    /// The highest wavenumber that every direction resolves.
    pub fn nyquist(&self) -> f64 {
        self.resolved_axes().map(|axis| self.cutoff(axis)).fold(f64::INFINITY, f64::min)
    }

    fn cutoff(&self, axis: Axis) -> f64 {
        match self.scheme {
            Scheme::Staggered => TAU / 2.0 / self.spacing()[axis],
            Scheme::Spectral => self.wavenumber(axis, self.modes()[axis] / 2),
        }
    }

    /// How fast a unit speed along each axis turns the phase of any wave, at most: 1/Δ under
    /// centred differences, and the highest wavenumber under exact derivatives.
    pub fn turning_rates(&self) -> [f64; 3] {
        match self.scheme {
            Scheme::Staggered => self.inverse_spacing(),
            Scheme::Spectral => Axis::ALL.map(|axis| self.cutoff(axis)),
        }
    }

    pub fn cell_count(&self) -> f64 {
        self.cells.iter().map(|&count| count as f64).product()
    }

    pub fn volume(&self) -> f64 {
        self.length.iter().product()
    }

    /// The slots along kx: a spare one, then the kept kx from 0 on (see `Partition`).
    pub fn slots(&self) -> usize {
        self.modes()[0] / 2 + 2
    }

    /// The blocks of four that hold the slots.
    pub fn blocks(&self) -> usize {
        self.slots().div_ceil(LANES)
    }

    /// The slots of some `blocks`, without the padding of the last.
    pub fn slots_of(&self, blocks: Range<usize>) -> Range<usize> {
        (blocks.start * LANES).min(self.slots())..(blocks.end * LANES).min(self.slots())
    }

    /// The axis that is cut into slabs: z, or y in a plane.
    pub fn last_axis(&self) -> Axis {
        Axis::ALL[self.dimensions - 1]
    }

    /// The cells along the last axis.
    pub fn depth(&self) -> usize {
        self.cells[self.last_axis()]
    }

    /// The cells along the axis between x and the last, which a plane does not have.
    pub fn breadth(&self) -> usize {
        if self.dimensions == 3 { self.cells[1] } else { 1 }
    }

    /// The modes that are kept along that axis.
    pub fn mode_breadth(&self) -> usize {
        if self.dimensions == 3 { self.modes()[1] } else { 1 }
    }

    /// The shape of a field's dataset.
    pub fn shape(&self) -> [usize; 3] {
        [self.cells[2], self.cells[1], self.cells[0]]
    }

    /// A staggered value's place in its cell, in cells: on the low face normal to `face`, or at the centre.
    pub fn offset(face: Option<Axis>) -> [f64; 3] {
        Axis::ALL.map(|axis| if Some(axis) == face { 0.0 } else { 0.5 })
    }

    /// Where this scheme keeps a component that crosses `face`, or a scalar, in its cell.
    pub fn place(&self, face: Option<Axis>) -> [f64; 3] {
        if self.is_spectral() { [0.0; 3] } else { Self::offset(face) }
    }

    /// The number of periods in the box, from −n/2 (excluded) to n/2, of the mode at `index`.
    #[inline]
    pub fn periods(&self, axis: Axis, index: usize) -> i64 {
        let modes = self.modes()[axis];
        index as i64 - if 2 * index > modes { modes as i64 } else { 0 }
    }

    /// The index of the mode with so many `periods`, or of its alias.
    pub fn index(&self, axis: Axis, periods: i64) -> usize {
        periods.rem_euclid(self.modes()[axis] as i64) as usize
    }

    /// Where each mode along `axis` lies in the transform of a whole line.
    pub(super) fn places_in_a_line(&self, axis: Axis) -> impl Iterator<Item = usize> {
        let cells = self.cells[axis] as i64;
        (0..self.modes()[axis]).map(move |at| self.periods(axis, at).rem_euclid(cells) as usize)
    }

    #[inline]
    pub fn wavenumber(&self, axis: Axis, index: usize) -> f64 {
        TAU * self.periods(axis, index) as f64 / self.length[axis]
    }

    /// The symbol of (f[i + 1] − f[i])/Δ, which takes faces to centres. The difference that takes
    /// centres to faces has minus its conjugate. In the spectral scheme both are ik.
    pub fn difference(&self, axis: Axis, index: usize) -> Complex64 {
        if self.is_spectral() {
            return Complex64::new(0.0, self.wavenumber(axis, index));
        }
        let half_angle = TAU / 2.0 * self.periods(axis, index) as f64 / self.cells[axis] as f64;
        let (sine, cosine) =
            if 2 * index == self.cells[axis] { (1.0, 0.0) } else { half_angle.sin_cos() };
        Complex64::new(-sine, cosine) * (2.0 * sine / self.spacing()[axis])
    }
}
