//! What a run will take, and whether its grid and step suit its flow.

use super::{Case, ForcingKind, Integrator, Shown, Start, ranks};
use crate::case::Shared;
use crate::error::Result;
use crate::grid::fit_ranks;
use crate::models::Plan;
use crate::models::navier_stokes::diagnostics::kolmogorov_length;
use crate::models::navier_stokes::forces::Forcing;
use crate::parallel::Ranks;
use crate::random::{Seeds, Stream};

pub fn make(case: &Case, shared: &Shared, ranks: &Ranks) -> Result<Plan> {
    let grid = case.grid();
    fit_ranks(grid, ranks.count(), case.parallel.process_grid)?;
    let shown = |field: &Shown| match field {
        Shown::Velocity => grid.dimensions,
        Shown::Vorticity => 2 * grid.dimensions - 3,
        Shown::Pressure | Shown::Dissipation => 1,
        Shown::Scalars => case.scalars.len(),
    };
    let mode_numbers = 2.0 * (grid.slots() * grid.cells[1] * grid.cells[2]) as f64;
    let checkpoint_numbers = (3 + case.scalars.len()) as f64 * grid.cell_count()
        + (case.fields() as f64 + case.tensors()) * mode_numbers;
    let mut plan = Plan {
        checkpoint_bytes: 8.0 * checkpoint_numbers,
        snapshot_bytes: (case.output.fields.iter().map(shown).sum::<usize>()
            * case.output.precision.bytes()) as f64
            * grid.cell_count(),
        ..Plan::default()
    };
    ranks::describe(case, ranks, &mut plan);
    let has_large_prime = |count: usize| {
        [2, 3, 5].iter().fold(count, |rest, &prime| {
            (0..20).fold(rest, |rest, _| if rest % prime == 0 { rest / prime } else { rest })
        }) > 1
    };
    if grid.cell_count() > 1e6 && grid.cells.into_iter().any(has_large_prime) {
        plan.warnings.push(
            "cell counts whose only factors are 2, 3 and 5 transform several times faster".into(),
        );
    }
    describe_flow(case, shared, &mut plan);
    Ok(plan)
}

/// Predictions of the CFL number and the resolution, where the case says enough to make them.
fn describe_flow(case: &Case, shared: &Shared, plan: &mut Plan) {
    let grid = case.grid();
    let size = std::f64::consts::TAU / grid.fundamental();
    let speed_of = |energy: f64| (2.0 * energy / grid.dimensions as f64).sqrt();
    // The largest Σ|u_a| in turbulence is near 6.5 r.m.s. components; energy and dissipation are
    // related by E ≈ 0.6 (εL)^⅔. Both are fitted to forced runs of case 1 and case 2.
    let turbulent = |energy: f64| (6.5 * speed_of(energy), (energy / 0.6).powf(1.5) / size);
    let random_force = case.forcing.filter(|forcing| {
        forcing.kind == ForcingKind::OrnsteinUhlenbeck
            && forcing.variance.is_some_and(|variance| *variance > 0.0)
    });
    let (peak_speed, dissipation) =
        match (random_force.and_then(|forcing| forcing.time_scale), case.initial.kind) {
            (Some(time_scale), _) => {
                // The solenoidal part of a brief force feeds ⟨|a|²⟩T; a lasting one feeds less.
                let brief =
                    Forcing::new(case.forcing, grid, Seeds::default().stream(Stream::Forcing))
                        .mean_square()
                        * (1.0 - 1.0 / grid.dimensions as f64)
                        * *time_scale;
                let turnovers =
                    |power: f64| *time_scale * (power * grid.fundamental().powi(2)).cbrt();
                let power = (0..20).fold(brief, |power, _| brief / turnovers(power).hypot(1.0));
                turbulent(0.6 * (power * size).powf(2.0 / 3.0))
            }
            (_, Start::Spectrum) => turbulent(case.initial.energy.map_or(1.0, |energy| *energy)),
            (_, Start::TaylorGreen) => {
                let amplitude = case.initial.amplitude.unwrap_or(1.0).abs();
                (2.0 * amplitude, turbulent(amplitude * amplitude / 8.0).1)
            }
            _ => (6.5 * case.thermal_speed(grid), 0.0),
        };
    let drift: f64 = case.initial.mean_velocity.iter().flatten().map(|speed| speed.abs()).sum();
    let cfl = shared
        .time
        .cfl
        .map(|cfl| *cfl)
        .or(shared.time.step.map(|step| *step * (peak_speed + drift) / grid.smallest_spacing()));
    let limit = if case.time.integrator == Integrator::CrankNicolson { 1.0 } else { 3f64.sqrt() };
    plan.expect_cfl(cfl.unwrap_or_default(), limit);

    let resolution = grid.nyquist() * kolmogorov_length(case.viscosity(), dissipation);
    if resolution.is_normal() && grid.dimensions == 3 {
        plan.facts.push(("expected k_max*eta".into(), format!("{resolution:.2} (predicted)")));
        if resolution < 1.0 {
            plan.warnings.push(format!(
                "k_max*eta may be only {resolution:.2}, which leaves the dissipation unresolved. \
                 Consider more cells"
            ));
        }
    }
}
