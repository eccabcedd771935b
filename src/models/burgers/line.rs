//! The velocity on the line, and its step.
//!
//! Equation 12 of Donev's notes is du/dt = S(u) + ν D₂u + √(2νT/Δx) D₁W, with white noise W on the
//! faces and the advection that conserves both momentum and energy,
//!
//! ```text
//! S(u)_j = −c (u_{j−1} + u_j + u_{j+1}) (u_{j+1} − u_{j−1}) / (6Δx).
//! ```
//!
//! With M = (1 − ½ νΔt D₂)⁻¹, and one noise increment N for both stages, the predictor-corrector is
//!
//! ```text
//! u*     = M [2u + Δt S(u) + N] − u
//! u_next = M [2u + ½ Δt (S(u) + S(u*)) + N] − u.
//! ```

use super::case::Case;
use super::diffusion::Diffusion;
use crate::random::Source;
use crate::simd::vectorised;

pub struct Line {
    pub case: Case,
    source: Source,
    /// Both of these have a ghost cell at each end.
    velocity: Vec<f64>,
    guess: Vec<f64>,
    /// A standard normal deviate on each face.
    noise: Vec<f64>,
    diffusion: Diffusion,
}

impl Line {
    pub fn new(case: &Case, source: Source) -> Self {
        let cells = case.cells();
        Self {
            case: case.clone(),
            source,
            velocity: vec![0.0; cells + 2],
            guess: vec![0.0; cells + 2],
            noise: vec![0.0; cells + 1],
            diffusion: Diffusion::new(cells, case.ends().is_some()),
        }
    }

    pub fn cells(&self) -> &[f64] {
        &self.velocity[1..=self.case.cells()]
    }

    pub fn set(&mut self, cells: &[f64]) {
        self.velocity[1..=cells.len()].copy_from_slice(cells);
        fill_ghosts(&mut self.velocity, self.case.ends());
    }

    /// ∂u/∂x on each distinct face.
    pub fn gradients(&self) -> impl Iterator<Item = f64> + Clone {
        let spacing = self.case.spacing();
        let faces = self.velocity.windows(2).skip(usize::from(self.case.ends().is_none()));
        faces.map(move |pair| (pair[1] - pair[0]) / spacing)
    }

    /// The largest |u|, the ends included.
    pub fn fastest(&self) -> f64 {
        self.velocity.iter().fold(0.0, |most, u| most.max(u.abs()))
    }

    /// Takes the step with this `number`.
    pub fn step(&mut self, number: u64, size: f64) {
        self.draw_noise(number);
        self.guess.copy_from_slice(&self.velocity);
        self.improve_guess(size);
        self.improve_guess(size);
        std::mem::swap(&mut self.velocity, &mut self.guess);
    }

    fn draw_noise(&mut self, number: u64) {
        if *self.case.fluid.temperature * *self.case.fluid.viscosity == 0.0 {
            return;
        }
        let cells = self.case.cells();
        if self.case.ends().is_some() {
            self.source.normals(number, 0, &mut self.noise);
        } else {
            self.source.normals(number, 0, &mut self.noise[..cells]);
            self.noise[cells] = self.noise[0];
        }
    }

    /// guess ← M [2u + ½ Δt (S(u) + S(guess)) + N] − u.
    fn improve_guess(&mut self, size: f64) {
        let Self { case, velocity, guess, noise, diffusion, .. } = self;
        let a = 0.5 * *case.fluid.viscosity * size / case.spacing().powi(2);
        let advection = case.fluid.advection * size / (12.0 * case.spacing());
        let amplitude = 2.0 * a.sqrt() * case.thermal_speed();

        let sum = diffusion.right_hand_side();
        explicit_terms(velocity, guess, advection, noise, amplitude, sum);
        // M solves for u + guess, which is twice the fixed value beyond an end.
        if let Some([left, right]) = case.ends() {
            sum[0] += 2.0 * a * left;
            sum[case.cells() - 1] += 2.0 * a * right;
        }
        subtract(diffusion.solve(a), &velocity[1..], &mut guess[1..]);
        fill_ghosts(guess, case.ends());
    }
}

fn fill_ghosts(values: &mut [f64], ends: Option<[f64; 2]>) {
    let last = values.len() - 1;
    [values[0], values[last]] = ends.unwrap_or([values[last - 1], values[1]]);
}

vectorised! {
    fn explicit_terms<V>(
        u: &[f64],
        guess: &[f64],
        advection: f64,
        noise: &[f64],
        amplitude: f64,
        out: &mut [f64],
    ) {
        // Known lengths let the compiler drop the bounds checks.
        let cells = out.len();
        let (u, guess, noise) = (&u[..cells + 2], &guess[..cells + 2], &noise[..=cells]);
        for j in 0..cells {
            let steepening = |u: &[f64]| (u[j] + u[j + 1] + u[j + 2]) * (u[j + 2] - u[j]);
            let change = amplitude * (noise[j + 1] - noise[j])
                - advection * (steepening(u) + steepening(guess));
            out[j] = 2.0 * u[j + 1] + change;
        }
    }
}

vectorised! {
    fn subtract<V>(sum: &[f64], u: &[f64], out: &mut [f64]) {
        for ((out, sum), u) in out.iter_mut().zip(sum).zip(u) {
            *out = sum - u;
        }
    }
}
