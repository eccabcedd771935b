//! The time correlation of chosen Fourier modes, C(k, τ) = L Re⟨û(k, t + τ) û*(k, t)⟩.
//!
//! The lags grow geometrically, since the slowest and fastest modes may differ a thousandfold.

use std::f64::consts::TAU;
use std::iter::successors;

use ndarray::Array2;
use rustfft::num_complex::Complex64;

use super::case::Correlated;
use crate::error::Result;
use crate::storage::{Reader, Writer};

/// Each lag is longer than the last by one part in this many, and by one sample at least.
const LAG_GROWTH: usize = 8;

pub struct Correlation {
    wanted: Correlated,
    /// In samples.
    lags: Vec<usize>,
    samples: u64,
    /// The latest samples as `[sample % rows, mode, real or imaginary]`.
    recent: Vec<f64>,
    /// Σ Re û(t + τ) û*(t), as `[lag, mode]`.
    sums: Vec<f64>,
}

impl Correlation {
    pub fn new(wanted: &Correlated) -> Self {
        let longest = *wanted.longest_lag;
        let next = |&lag: &usize| (lag < longest).then(|| longest.min(lag + 1 + lag / LAG_GROWTH));
        let lags: Vec<usize> = successors(Some(0), next).collect();
        Self {
            wanted: wanted.clone(),
            samples: 0,
            recent: vec![0.0; (longest + 1) * 2 * wanted.modes.len()],
            sums: vec![0.0; lags.len() * wanted.modes.len()],
            lags,
        }
    }

    pub fn bytes(wanted: &Correlated) -> f64 {
        16.0 * *wanted.longest_lag as f64 * wanted.modes.len() as f64
    }

    pub fn is_due(&self, step: u64) -> bool {
        step.is_multiple_of(*self.wanted.steps as u64)
    }

    pub fn add(&mut self, modes: &[Complex64]) {
        let (count, rows) = (self.wanted.modes.len(), *self.wanted.longest_lag + 1);
        let now = (self.samples % rows as u64) as usize;
        let row = |lag: usize| (now + rows - lag) % rows * count;
        let recent = self.recent.as_chunks_mut::<2>().0;
        for (slot, number) in recent[row(0)..].iter_mut().zip(&self.wanted.modes) {
            *slot = [modes[**number].re, modes[**number].im];
        }
        // Rows that no sample has reached yet hold zeros, and add nothing.
        for (&lag, sums) in self.lags.iter().zip(self.sums.chunks_mut(count)) {
            let pairs = recent[row(0)..].iter().zip(&recent[row(lag)..]);
            for (sum, (new, old)) in sums.iter_mut().zip(pairs) {
                *sum += new[0] * old[0] + new[1] * old[1];
            }
        }
        self.samples += 1;
    }

    /// Writes C as `[modes, lags]`. A lag longer than the record gets NaN.
    pub fn report(&self, length: f64, step: f64, file: &mut Writer) -> Result<()> {
        let Correlated { modes, steps, .. } = &self.wanted;
        let wavenumbers: Vec<f64> = modes.iter().map(|&n| TAU * *n as f64 / length).collect();
        let times: Vec<f64> =
            self.lags.iter().map(|&lag| lag as f64 * **steps as f64 * step).collect();
        let means = Array2::from_shape_fn((modes.len(), self.lags.len()), |(mode, lag)| {
            let pairs = self.samples.saturating_sub(self.lags[lag] as u64);
            length * self.sums[lag * modes.len() + mode] / pairs as f64
        });
        file.list("correlation/wavenumber", &wavenumbers)?;
        file.list("correlation/lag", &times)?;
        file.array("correlation/velocity", means.view())
    }

    pub fn save(&self, file: &mut Writer) -> Result<()> {
        file.list("correlation/samples", &[self.samples])?;
        file.list("correlation/recent", &self.recent)?;
        file.list("correlation/sums", &self.sums)
    }

    pub fn restore(&mut self, file: &Reader) -> Result<()> {
        file.fill("correlation/samples", std::slice::from_mut(&mut self.samples))?;
        file.fill("correlation/recent", &mut self.recent)?;
        file.fill("correlation/sums", &mut self.sums)
    }
}
