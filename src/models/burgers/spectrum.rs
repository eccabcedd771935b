//! Fourier modes û_n = (1/N) Σ_j u_j exp(−2πi nj/N), and the energy spectrum made of them.

use std::f64::consts::TAU;
use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlannerScalar};

use super::case::Case;
use crate::models::Spectra;

pub struct Fourier {
    plan: Arc<dyn Fft<f64>>,
    modes: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Fourier {
    pub fn new(cells: usize) -> Self {
        // The scalar plan gives the same bits on every CPU.
        let plan = FftPlannerScalar::new().plan_fft_forward(cells);
        let scratch = vec![Complex64::ZERO; plan.get_inplace_scratch_len()];
        Self { plan, modes: vec![Complex64::ZERO; cells], scratch }
    }

    /// The modes 0 to N/2.
    pub fn modes(&mut self, values: &[f64]) -> &[Complex64] {
        let share = (values.len() as f64).recip();
        self.modes.iter_mut().zip(values).for_each(|(mode, value)| *mode = (value * share).into());
        self.plan.process_with_scratch(&mut self.modes, &mut self.scratch);
        &self.modes[..=values.len() / 2]
    }

    /// E(k) with Σ E Δk = ½⟨u²⟩, beside its value at equilibrium, where L⟨|û|²⟩ = T.
    pub fn spectra(&mut self, case: &Case, values: &[f64]) -> Spectra {
        let width = TAU / case.length();
        // Every mode stands for its conjugate too, but for those that are their own.
        let density = |n: usize, square: f64| {
            square / width * if n == 0 || 2 * n == values.len() { 0.5 } else { 1.0 }
        };
        let energy: Vec<f64> = self
            .modes(values)
            .iter()
            .enumerate()
            .map(|(n, mode)| density(n, mode.norm_sqr()))
            .collect();
        let is_conserved = |n: usize| n == 0 && case.ends().is_none();
        let level = *case.fluid.temperature / case.length();
        let thermal =
            (0..energy.len()).map(|n| if is_conserved(n) { 0.0 } else { density(n, level) });
        Spectra {
            axes: vec![
                ("wavenumber".into(), (0..energy.len()).map(|n| n as f64 * width).collect()),
                ("thermal_energy".into(), thermal.collect()),
            ],
            curves: vec![("energy".into(), energy)],
        }
    }
}
