//! How fast diffusion changes a field, which an adaptive step must follow.
//!
//! Crank-Nicolson multiplies a wave of decay rate λ by (1 − λΔt/2)/(1 + λΔt/2). That is stable, but
//! a long step flips the wave instead of damping it. Only the waves that hold the variance matter,
//! so λ is the diffusivity times ⟨|∇u|²⟩/⟨u²⟩. Thermal equilibrium is exact at any step, so only a
//! departure from it counts.

/// With `time.cfl`, a decay time takes this many steps over the CFL number. At 0.5, a decay rate
/// is then right to 0.13%.
pub const STEPS_IN_A_DECAY_TIME: f64 = 4.0;
/// Equilibrium passes for a departure from it less than once in e to this power.
const SIGNIFICANCE: f64 = 20.0;
/// A variance this far below the square of the mean is round-off.
const ROUND_OFF: f64 = 1e-20;

/// Means over the box, of a field less its mean.
#[derive(Debug, Clone, Copy, Default)]
pub struct Squares {
    pub value: f64,
    pub gradient: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Decay {
    pub diffusivity: f64,
    pub equilibrium: Squares,
    /// The number of independent values in the field.
    pub freedom: f64,
}

impl Decay {
    /// λ, for a field whose mean has the square `uniform`.
    pub fn rate(&self, field: Squares, uniform: f64) -> f64 {
        let Self { diffusivity, equilibrium, freedom } = *self;
        // Chernoff's bound on χ², with half the freedom since the waves are weighted unevenly.
        let departs = |ratio: f64| 0.25 * freedom * (ratio - 1.0 - ratio.ln()) > SIGNIFICANCE;
        if equilibrium.value > 0.0
            && !departs(field.value / equilibrium.value)
            && !departs(field.gradient / equilibrium.gradient)
        {
            return 0.0;
        }
        let variance = field.value.max(equilibrium.value) + ROUND_OFF * uniform;
        diffusivity * (field.gradient - equilibrium.gradient).abs()
            / variance.max(f64::MIN_POSITIVE)
    }
}

/// The warning for a fixed `step` that is longer than the decay time of the start.
pub fn warning(rate: f64, step: f64) -> Option<String> {
    (rate * step > 1.0).then(|| {
        format!(
            "time.step is {:.1} times the time in which these fields decay by diffusion, so the \
             decay will be too slow or will oscillate. If it matters, set time.step = {} or less",
            rate * step,
            super::stability::rounded_down(0.5 / (STEPS_IN_A_DECAY_TIME * rate))
        )
    })
}
