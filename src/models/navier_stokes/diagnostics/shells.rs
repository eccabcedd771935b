//! Shells of wavenumber. Shell s holds the modes with |k| nearest to s Δk, where Δk is the box's
//! lowest wavenumber; the last reaches the corners of the grid's cube of modes.

use std::f64::consts::{PI, TAU};

use crate::grid::{Symbols, Wave};
use crate::models::navier_stokes::flow::Flow;
use crate::parallel::{ExactSum, Team};
use crate::simd::{LANES, Pack, Quad};

pub struct Shells {
    pub width: f64,
    pub wavenumbers: Vec<f64>,
    /// The modes in each, and the sum of their rates of decay under a fixed viscosity.
    pub counts: Vec<f64>,
    pub decay_rates: Vec<f64>,
    /// The modes that a continuum would have there.
    pub ideal_counts: Vec<f64>,
}

impl Shells {
    pub fn new(flow: &Flow) -> Self {
        let (grid, width) = (flow.grid, flow.grid.fundamental());
        let corner = grid
            .axes()
            .map(|axis| grid.wavenumber(axis, grid.modes()[axis] / 2).powi(2))
            .sum::<f64>()
            .sqrt();
        let wavenumbers: Vec<f64> =
            (0..=(corner / width + 0.5) as usize).map(|shell| shell as f64 * width).collect();
        // The area of the sphere, or the length of the circle, over (2π)^d.
        let density =
            |k: f64| if grid.dimensions == 3 { 4.0 * PI * k * k / TAU.powi(3) } else { k / TAU };
        let ideal = |&k: &f64| density(k) * width * grid.volume();
        let mut shells = Self {
            width,
            ideal_counts: wavenumbers.iter().map(ideal).collect(),
            wavenumbers,
            counts: Vec::new(),
            decay_rates: Vec::new(),
        };
        let mut sums = shells.sums::<2>();
        for column in flow.layout().all_columns() {
            flow.symbols.waves(column).for_each(|wave| {
                let (fluid, laplacian) = (&flow.species[0], wave.laplacian());
                let rate = laplacian * Quad::splat(fluid.diffusivity) + fluid.hyper_rate(laplacian);
                sums.add(&flow.symbols, &wave, [Quad::splat(1.0), rate])
            });
        }
        [shells.counts, shells.decay_rates] = sums.totals(&flow.team);
        shells
    }

    pub fn sums<const N: usize>(&self) -> ShellSums<N> {
        let count = self.wavenumbers.len();
        ShellSums {
            per_width: self.width.recip(),
            sums: vec![[ExactSum::ZERO; N]; count],
            pending: [(0, [0.0; N]); LANES],
        }
    }

    /// A density in k from sums over shells.
    pub fn density(&self, sums: Vec<f64>) -> Vec<f64> {
        sums.into_iter().map(|sum| sum / self.width).collect()
    }

    /// What `values` would be if each shell had its ideal count of modes; 0 for an empty shell.
    pub fn smoothed(&self, values: &[f64]) -> Vec<f64> {
        self.per_mode(values)
            .iter()
            .zip(&self.ideal_counts)
            .map(|(mean, ideal)| mean * ideal)
            .collect()
    }

    pub fn per_mode(&self, values: &[f64]) -> Vec<f64> {
        values.iter().zip(&self.counts).map(|(value, count)| value / count.max(1.0)).collect()
    }
}

/// `N` sums for each shell, conjugate modes included.
pub struct ShellSums<const N: usize> {
    per_width: f64,
    sums: Vec<[ExactSum; N]>,
    /// For each lane, a shell and the sum of the latest run of kz that fell in it. Runs end with
    /// their line, so they are the same on any rank count, and they spare most exact additions.
    pending: [(usize, [f64; N]); LANES],
}

impl<const N: usize> ShellSums<N> {
    /// Call for each wave of a column in turn.
    #[inline]
    pub fn add(&mut self, symbols: &Symbols, wave: &Wave, terms: [Quad; N]) {
        for (lane, shell) in self.shells(symbols, wave).into_iter().enumerate() {
            if wave.kz == 0 || shell != self.pending[lane].0 {
                self.settle(lane, shell);
            }
            self.pending[lane]
                .1
                .iter_mut()
                .zip(&terms)
                .for_each(|(run, term)| *run += term.0[lane] * wave.x.weight.0[lane]);
        }
    }

    /// Adds one weighted term to sum number `which`.
    pub fn add_one(
        &mut self,
        symbols: &Symbols,
        wave: &Wave,
        lane: usize,
        which: usize,
        term: f64,
    ) {
        let shell = self.shells(symbols, wave)[lane];
        self.sums[shell][which].add(term);
    }

    pub fn totals(mut self, team: &Team) -> [Vec<f64>; N] {
        (0..LANES).for_each(|lane| self.settle(lane, 0));
        ExactSum::combine(self.sums.as_flattened_mut(), team);
        std::array::from_fn(|which| self.sums.iter().map(|shell| shell[which].value()).collect())
    }

    #[inline]
    fn shells(&self, symbols: &Symbols, wave: &Wave) -> [usize; LANES] {
        symbols
            .wavenumber(wave)
            .0
            .map(|k| ((k * self.per_width + 0.5) as u32 as usize).min(self.sums.len() - 1))
    }

    #[inline]
    fn settle(&mut self, lane: usize, next_shell: usize) {
        let (shell, runs) = std::mem::replace(&mut self.pending[lane], (next_shell, [0.0; N]));
        self.sums[shell].iter_mut().zip(runs).for_each(|(sum, run)| sum.add(run));
    }
}
