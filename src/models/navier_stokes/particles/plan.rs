//! What particles add to a run's needs.

use super::keys::Kernel;
use super::motion::Particle;
use super::sampling::is_gathered;
use super::start;
use crate::case::Shared;
use crate::error::Result;
use crate::models::navier_stokes::case::{Case, Integrator};
use crate::models::{Plan, human_bytes};
use crate::parallel::Ranks;

/// Above this νΔt/Δ², the trapezoid in time misses over 2% of a tracer's thermal diffusivity, unless
/// the step is one Crank-Nicolson solve.
const STIFF: f64 = 0.1;

/// Adds the particles' needs to the fluid's `plan`.
pub fn plan(case: &Case, shared: &Shared, ranks: &Ranks, mut plan: Plan) -> Result<Plan> {
    if case.particles.is_empty() {
        return Ok(plan);
    }
    let counts = (0..case.particles.len()).map(|cloud| start::count(case, cloud));
    let (count, grid) = (counts.sum::<Result<usize>>()?, case.grid());
    let vector = |bytes: usize| (grid.dimensions * bytes) as f64;
    // Each has an origin and a first velocity at home, and output takes one more vector.
    let each = size_of::<Particle>() as f64 + vector(8 + 4 + 8);
    let gathers = case.particles.iter().any(|keys| is_gathered(grid, keys.kernel));
    let gathered = if gathers { (vector(8) + 8.0) * grid.cell_count() } else { 0.0 };
    plan.bytes_per_rank += (each * count as f64 + gathered) / ranks.count() as f64;
    plan.checkpoint_bytes += vector(3 * 8 + 2 * 4) * count as f64;
    let sample = human_bytes((vector(8) + 24.0) * count as f64);
    plan.say("particles", format!("{count}, and {sample} in each of their files"));
    plan.warnings.extend(stiffness_warning(case, shared));
    if grid.is_spectral() && case.particles.iter().any(|keys| keys.kernel == Kernel::Peskin) {
        plan.say("Peskin kernel", "its radius of 1.255 cells is that of the staggered scheme");
    }
    Ok(plan)
}

fn stiffness_warning(case: &Case, shared: &Shared) -> Option<String> {
    let longest = STIFF * case.grid().smallest_spacing().powi(2) / case.viscosity();
    let is_stiff = shared.time.step.or(shared.time.max_step).is_some_and(|step| *step > longest);
    let is_exact = case.time.integrator == Integrator::CrankNicolson;
    (is_stiff && !is_exact && case.thermal_level() > 0.0).then(|| {
        format!(
            "with this integrator and step, particles will diffuse too fast in the thermal field. \
             Set time.integrator = \"crank-nicolson\", or a step under {longest:.1e}"
        )
    })
}
