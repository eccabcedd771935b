//! What particles add to a run's needs.

use super::keys::{Kernel, Keys};
use super::motion::Particle;
use super::sampling::is_gathered;
use super::start;
use crate::case::Shared;
use crate::error::Result;
use crate::human;
use crate::models::Plan;
use crate::models::navier_stokes::case::{Case, Integrator};
use crate::parallel::Ranks;

/// Unless a step is one Crank-Nicolson solve, the trapezoid in time overstates a mode's share of the
/// thermal diffusivity by up to (νK²Δt)²/12. Below this νΔt/Δ² only the shortest waves feel that.
const STIFF: f64 = 0.1;
/// Pairs that are closer, in cells, feel the jumps in the gradient of the default staggered kernel.
const CLOSE: f64 = 1e-3;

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
    let sample = (vector(8) + 24.0) * count as f64;
    plan.facts
        .say("particles", format!("{count}, and {} in each of their files", human::bytes(sample)));
    plan.facts.record("particles", count);
    plan.facts.record("particle_file_bytes", sample as u64);
    plan.warnings.extend(stiffness_warning(case, shared));
    plan.warnings.extend(case.particles.iter().filter_map(|keys| closeness_warning(case, keys)));
    plan.warnings.extend(peskin_warning(case).map(String::from));
    Ok(plan)
}

fn stiffness_warning(case: &Case, shared: &Shared) -> Option<String> {
    let longest = STIFF * case.grid().smallest_spacing().powi(2) / case.viscosity();
    let is_stiff = shared.time.step.or(shared.time.max_step).is_some_and(|step| *step > longest);
    let is_exact = case.time.integrator == Integrator::CrankNicolson;
    (is_stiff && !is_exact && case.thermal_level() > 0.0).then(|| {
        format!(
            "with this integrator and step, particles will have the wrong thermal diffusivity. \
             Set time.integrator = \"crank-nicolson\", or a step under {}",
            human::digits(longest, 2)
        )
    })
}

fn peskin_warning(case: &Case) -> Option<&'static str> {
    let has_peskin = case.particles.iter().any(|keys| keys.kernel == Kernel::Peskin);
    if !has_peskin || case.thermal_level() == 0.0 {
        return None;
    }
    let gathering = "the Peskin kernel is not solenoidal, so thermal noise gathers its particles \
        beside the walls. For a cloud that stays uniform, use kernel = \"solenoidal\"";
    let radius = "the Peskin kernel's radius of 1.255 cells is that of the staggered scheme. For \
        that diffusivity, set grid.scheme = \"staggered\"";
    case.walls.is_some().then_some(gathering).or(case.is_spectral().then_some(radius))
}

fn closeness_warning(case: &Case, keys: &Keys) -> Option<String> {
    let least = CLOSE * case.grid().smallest_spacing();
    let is_smooth = is_gathered(case.grid(), keys.kernel) || *keys.diffusivity > 0.0;
    (!is_smooth && keys.separations().iter().any(|separation| **separation < least)).then(|| {
        format!(
            "a few pairs of `{}` that are closer than {} will be parted by the step's \
             error, and can rule the mean squares. Rely on the mean logarithm, or use kernel = \
             \"peskin\" or the spectral scheme",
            keys.name,
            human::digits(least, 2)
        )
    })
}
