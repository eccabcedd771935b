//! Whether a case's noise covers the round-off of mixed precision.
//!
//! Rounding the fields to singles adds to the advection an error of about U K 2⁻²⁴ U, new in each
//! step. Against viscosity that settles at a flat structure factor, as thermal noise does. Rebuilding
//! u along x makes it grow with nx, by a factor that is fitted to runs without noise.

use std::f64::consts::PI;

use super::Case;
use crate::case::Time;
use crate::human;

const SINGLE_ROUNDING: f64 = f32::EPSILON as f64 / 2.0;
/// The share of a thermal spectrum that round-off may add unremarked.
const UNREMARKED: f64 = 0.01;
/// The largest Σ|u_a| in a flow, over its root mean square speed.
const PEAK_OVER_MEAN: f64 = 3.75;

impl Case {
    /// The warnings for the flow that is predicted.
    pub fn predicted_round_off_warnings(&self, time: Time) -> Vec<String> {
        self.round_off_warnings((self.predict().speed / PEAK_OVER_MEAN).powi(2), time)
    }

    /// The structure factor of the round-off in a field of unit mean square and this `diffusivity`,
    /// where the velocity has this `mean_square`.
    fn round_off(&self, diffusivity: f64, mean_square: f64, step: f64) -> f64 {
        let grid = self.grid();
        let cell = grid.volume() / grid.cell_count();
        grid.cells[0] as f64 / 4.0 * SINGLE_ROUNDING.powi(2) * mean_square * cell * step
            / diffusivity
    }

    /// The wavenumber k_max/2, and the energy spectrum that round-off alone gives there.
    pub fn spectrum_floor(&self, mean_square: f64, step: f64) -> [f64; 2] {
        let k = self.grid().nyquist() / 2.0;
        let density =
            if self.grid.cells.len() == 3 { k * k / (2.0 * PI * PI) } else { k / (4.0 * PI) };
        [k, density * mean_square * self.round_off(self.viscosity(), mean_square, step)]
    }

    /// What to tell the user of a flow with this `mean_square` velocity.
    pub fn round_off_warnings(&self, mean_square: f64, time: Time) -> Vec<String> {
        if !self.is_mixed() {
            return Vec::new();
        }
        let crossing = self.grid().smallest_spacing() / (PEAK_OVER_MEAN * mean_square.sqrt());
        let step = time.step.map_or(time.cfl.map_or(0.0, |cfl| *cfl * crossing), |step| *step);
        let warning = |lack: &str, outcome: String| {
            format!(
                "{lack} to cover the round-off of solver.precision = \"mixed\". {outcome}. To see \
                 below that, use \"double\""
            )
        };
        let level = mean_square * self.round_off(self.viscosity(), mean_square, step);
        let [k, floor] = self.spectrum_floor(mean_square, step);
        let mut warnings = Vec::new();
        if self.viscosity() == 0.0 {
            let outcome =
                "With no fixed viscosity, errors of 1e-7 of the advection add up in every mode";
            let lack = match self.thermal_level() > 0.0 {
                true => "the long waves have too little thermal noise",
                false => "there is no thermal noise",
            };
            warnings.push(warning(lack, outcome.into()));
        } else if level > UNREMARKED * self.thermal_level() {
            let is_warm = self.thermal_level() > 0.0;
            let lack =
                if is_warm { "the thermal noise is too weak" } else { "there is no thermal noise" };
            let outcome = format!(
                "The spectrum will bottom out near E = {} at k = {} (predicted)",
                human::digits(floor, 1),
                human::digits(k, 4)
            );
            warnings.push(warning(lack, outcome));
        }
        // A mean gradient passes the velocity's noise on to its scalar.
        let is_quiet = |scalar: &&super::Scalar| {
            *scalar.noise == 0.0 && (scalar.mean_gradient.is_none() || self.thermal_level() == 0.0)
        };
        for scalar in self.scalars.iter().filter(is_quiet).filter(|_| mean_square > 0.0) {
            let level = self.round_off(*scalar.diffusivity, mean_square, step);
            let outcome = match level.is_finite() {
                true => format!(
                    "Its structure factor will bottom out near {} times its mean square (predicted)",
                    human::digits(level, 1)
                ),
                false => {
                    "With no diffusivity, errors of 1e-7 of its advection add up in every mode"
                        .into()
                }
            };
            warnings.push(warning(&format!("the scalar {} has no noise", scalar.name), outcome));
        }
        warnings
    }
}
