//! From the values at even places along a line to those at others.
//!
//! On a ring the interpolant is the Fourier series, so each wave that both lines hold is kept
//! exactly, and the rest are dropped without aliasing. Between ends it is piecewise cubic.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlannerScalar};

/// Value j lies at the share (j + offset)/cells of the line's length.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Line {
    pub cells: usize,
    /// The number of values: one more than `cells` if they include both ends.
    pub count: usize,
    pub offset: f64,
    /// Whether each is the mean of the two values half a cell to either side.
    pub is_averaged: bool,
}

impl Line {
    pub fn is_same(self, other: Self) -> bool {
        self.cells == other.cells
            && (self.cells == 1 || Self { count: other.count, ..self } == other)
    }

    /// The factor on a wave of so many `periods` in the discrete transform of the values.
    fn response(self, periods: i64) -> Complex64 {
        let turns = periods as f64 / self.cells as f64;
        let gain = if self.is_averaged { (PI * turns).cos() } else { 1.0 };
        Complex64::from_polar(gain, TAU * turns * self.offset)
    }
}

pub enum Resampler {
    Fourier {
        transforms: [Arc<dyn Fft<f64>>; 2],
        modes: [Vec<Complex64>; 2],
        /// Each wave's index before and after, and its factor.
        waves: Vec<(usize, usize, Complex64)>,
    },
    Cubic {
        from: Line,
        /// For each result, the first value that it depends on, and the weights from there on.
        stencils: Vec<(usize, Vec<f64>)>,
    },
}

impl Resampler {
    pub fn new(from: Line, to: Line, is_periodic: bool) -> Self {
        if !is_periodic {
            return Self::Cubic {
                from,
                stencils: (0..to.count).map(|at| stencil(from, to, at)).collect(),
            };
        }
        // The scalar plans give the same bits on every CPU.
        let mut planner = FftPlannerScalar::new();
        let highest = (from.cells.min(to.cells) / 2) as i64;
        let wave = |periods: i64| {
            // The wave of two cells stands for both signs, and averaging has erased it.
            let share = match 2 * periods.unsigned_abs() == from.cells as u64 {
                true if from.is_averaged => 0.0,
                true => 0.5,
                false => 1.0,
            };
            let index = |line: Line| periods.rem_euclid(line.cells as i64) as usize;
            let factor = to.response(periods) * share / from.response(periods) / from.cells as f64;
            (index(from), index(to), factor)
        };
        Self::Fourier {
            transforms: [planner.plan_fft_forward(from.cells), planner.plan_fft_inverse(to.cells)],
            modes: [from, to].map(|line| vec![Complex64::ZERO; line.cells]),
            waves: (-highest..=highest).map(wave).collect(),
        }
    }

    pub fn apply(&mut self, values: &[f64], results: &mut [f64]) {
        match self {
            Self::Fourier { transforms, modes: [before, after], waves } => {
                before.iter_mut().zip(values).for_each(|(mode, value)| *mode = value.into());
                transforms[0].process(before);
                after.fill(Complex64::ZERO);
                waves.iter().for_each(|&(from, to, factor)| after[to] += before[from] * factor);
                transforms[1].process(after);
                results
                    .iter_mut()
                    .zip(after.iter().cycle())
                    .for_each(|(result, value)| *result = value.re);
            }
            Self::Cubic { from, stencils } => {
                let faces = from.is_averaged.then(|| faces_from_wall(values));
                let values = faces.as_deref().unwrap_or(values);
                for (result, (first, weights)) in results.iter_mut().zip(stencils) {
                    *result = weights.iter().zip(&values[*first..]).map(|(a, b)| a * b).sum();
                }
            }
        }
    }
}

/// The low faces whose means are `means`. Nothing crosses the first, which is a wall.
fn faces_from_wall(means: &[f64]) -> Vec<f64> {
    let next = |face: &mut f64, mean: &f64| Some(std::mem::replace(face, 2.0 * mean - *face));
    means.iter().scan(0.0, next).collect()
}

/// Lagrange's weights on the values nearest to result number `at`.
fn stencil(from: Line, to: Line, at: usize) -> (usize, Vec<f64>) {
    let offset = if from.is_averaged { 0.0 } else { from.offset };
    let place =
        |shift: f64| (at as f64 + to.offset + shift) * from.cells as f64 / to.cells as f64 - offset;
    let width = from.count.min(4);
    let first = ((place(0.0) - 1.0).max(0.0) as usize).min(from.count - width);
    let basis = |node: usize, place: f64| -> f64 {
        let others = (first..first + width).filter(|&other| other != node);
        others.map(|other| (place - other as f64) / (node as f64 - other as f64)).product()
    };
    let side = if to.is_averaged { 0.5 } else { 0.0 };
    let weight = |node| 0.5 * (basis(node, place(-side)) + basis(node, place(side)));
    (first, (first..first + width).map(weight).collect())
}
