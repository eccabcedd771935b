//! The Fourier modes of white noise, drawn a column at a time.
//!
//! Each line of kz has its own key, (slot, ky), so it is the same on whichever rank holds it. In
//! the slots that are their own mirror image (kx = 0, kx = nx/2 and the spare), a real field needs
//! ξ(−ky, −kz) = ξ*(ky, kz): there both lines draw from the key of the lower ky.

use std::f64::consts::SQRT_2;

use bytemuck::cast_slice_mut;
use rustfft::num_complex::Complex64;

use crate::grid::{Column, Grid};
use crate::models::navier_stokes::species::Species;
use crate::random::Source;
use crate::simd::{Buffer, Cx, LANES, Quad};

#[derive(Clone, Copy, PartialEq)]
enum Slot {
    Free,
    Mirrored,
    Unused,
}

pub struct WhiteNoise {
    modes: [usize; 3],
    values: Buffer<Cx>,
}

impl WhiteNoise {
    pub fn new(grid: Grid) -> Self {
        Self { modes: grid.modes(), values: Buffer::zeroed(2 * grid.modes()[2]) }
    }

    /// `[field][kz]` for a species, with standard normal real and imaginary parts.
    pub fn draw(&mut self, species: &Species, source: Source, draw: u64, column: Column) -> &[Cx] {
        let ([nx, ny, nz], ky) = (self.modes, column.ky);
        let slots: [usize; LANES] = std::array::from_fn(|lane| column.block * LANES + lane);
        let kind = |slot: usize| match slot.saturating_sub(1) {
            kx if kx == 0 || 2 * kx == nx => Slot::Mirrored,
            kx if 2 * kx < nx => Slot::Free,
            _ => Slot::Unused,
        };
        let mirror_ky = (ny - ky) % ny;
        let keys = slots.map(|slot| {
            (slot * ny + if kind(slot) == Slot::Mirrored { ky.min(mirror_ky) } else { ky }) as u64
        });
        let values = &mut self.values[..species.fields.len() * nz];
        source.normal_lanes(draw, keys, cast_slice_mut(values));

        for (lane, slot) in
            slots.into_iter().enumerate().filter(|&(_, slot)| kind(slot) != Slot::Free)
        {
            for (field, line) in species.fields.clone().zip(values.chunks_mut(nz)) {
                // Only the first field has a use for its spare slot.
                if kind(slot) == Slot::Unused || (slot == 0 && field > 0) {
                    line.iter_mut().for_each(|value| value.set_lane(lane, Complex64::ZERO));
                } else if ky >= mirror_ky {
                    reflect(line, lane, ky == mirror_ky);
                }
            }
        }
        values
    }
}

/// Turns one lane into its conjugate mirror image in kz, or makes it its own.
fn reflect(line: &mut [Cx], lane: usize, is_own_mirror: bool) {
    for kz in 0..=line.len() / 2 {
        let mirror = if kz == 0 { 0 } else { line.len() - kz };
        let (near, far) = (line[kz].lane(lane), line[mirror].lane(lane));
        line[mirror].set_lane(lane, near.conj());
        if !is_own_mirror {
            line[kz].set_lane(lane, far.conj());
        } else if kz == mirror {
            line[kz].set_lane(lane, (SQRT_2 * near.re).into());
        }
    }
}

/// For a solver that does not transform the last axis: the key of each lane's noise, and the weights
/// of its real and imaginary parts, which give the mirrored slots ξ(−ky) = ξ*(ky).
#[inline(always)]
pub fn noise_keys(grid: Grid, block: usize, ky: usize) -> ([u64; LANES], Cx) {
    let breadth = grid.breadth();
    let mirror = if ky == 0 { 0 } else { breadth - ky };
    let (mut keys, mut weights) =
        ([0; LANES], Cx { re: Quad([1.0; LANES]), im: Quad([1.0; LANES]) });
    for (lane, key) in keys.iter_mut().enumerate() {
        let slot = block * LANES + lane;
        let is_mirrored = slot <= 1 || 2 * (slot - 1) == grid.cells[0];
        *key = (slot * breadth + if is_mirrored { ky.min(mirror) } else { ky }) as u64;
        if is_mirrored && ky >= mirror {
            (weights.re.0[lane], weights.im.0[lane]) =
                if ky == mirror { (SQRT_2, 0.0) } else { (1.0, -1.0) };
        }
    }
    (keys, weights)
}
