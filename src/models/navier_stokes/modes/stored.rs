//! The modes in a checkpoint, whichever solver wrote it.

use std::ops::Range;

use rustfft::num_complex::Complex64;

use crate::error::Result;
use crate::grid::{Direction, Fft, Grid};
use crate::simd::{Cx, Pack, Precision, Quad};
use crate::storage::Reader;

/// The group of datasets `[slot, ky, kz, real or imaginary]`.
pub const MODES: &str = "modes";
/// The group of datasets `[z, slot, ky, real or imaginary]`, or `[y, slot, 1, ...]` in a plane.
pub const PLANES: &str = "planes";

/// A dataset's shape, and one rank's block of it.
pub struct Extent {
    pub shape: [usize; 4],
    pub offset: [usize; 4],
    pub block: [usize; 4],
}

pub struct StoredModes<'a> {
    file: &'a Reader,
    grid: Grid,
    pub group: &'static str,
    along_last_axis: Fft,
}

impl<'a> StoredModes<'a> {
    /// The group of `file` that holds a state, if any.
    pub fn group_of(file: &Reader) -> Option<&'static str> {
        [MODES, PLANES].into_iter().find(|group| file.has(&format!("{group}/y")))
    }

    pub fn new(file: &'a Reader, grid: Grid) -> Self {
        let group = Self::group_of(file).unwrap_or(MODES);
        Self { file, grid, group, along_last_axis: Fft::new(grid.depth()) }
    }

    pub fn has(&self, name: &str) -> bool {
        self.file.has(&format!("{}/{name}", self.group))
    }

    /// One block of a field at some `kys`, as `[ky][kz]`.
    pub fn read(&mut self, name: &str, block: usize, kys: Range<usize>) -> Result<Vec<Cx>> {
        let (name, slots) =
            (format!("{}/{name}", self.group), self.grid.slots_of(block..block + 1));
        let (is_plane, depth) = (self.grid.dimensions == 2, self.grid.depth());
        if self.group == MODES {
            let (nz, offset) = (self.grid.modes()[2], [slots.start, kys.start, 0, 0]);
            let numbers = self.file.block(&name, &offset, &[slots.len(), kys.len(), nz, 2])?;
            return Ok(in_lanes(numbers));
        }
        let across = if is_plane { 0..1 } else { kys.clone() };
        let (offset, shape) =
            ([0, slots.start, across.start, 0], [depth, slots.len(), across.len(), 2]);
        let mut modes =
            in_lanes(self.file.block(&name, &offset, &shape)?.permuted_axes(vec![1, 2, 0, 3]));
        for line in modes.chunks_mut(depth) {
            let mut scrambled = line.to_vec();
            self.along_last_axis.scrambling(Precision::Double, Direction::Forward, &mut scrambled);
            for (mode, &place) in line.iter_mut().zip(&self.along_last_axis.scrambled) {
                *mode = scrambled[place].scale(Quad::splat((depth as f64).recip()));
            }
        }
        Ok(if is_plane { modes[kys].to_vec() } else { modes })
    }
}

/// From `[lane, line, place, real or imaginary]`.
fn in_lanes(numbers: ndarray::ArrayD<f64>) -> Vec<Cx> {
    let numbers = numbers.into_dimensionality::<ndarray::Ix4>().expect("it was read so");
    let (lanes, lines, len, _) = numbers.dim();
    let mut values = vec![Cx::default(); lines * len];
    for (lane, line, at) in ndarray::indices([lanes, lines, len]) {
        let [re, im] = [0, 1].map(|part| numbers[[lane, line, at, part]]);
        values[line * len + at].set_lane(lane, Complex64::new(re, im));
    }
    values
}
