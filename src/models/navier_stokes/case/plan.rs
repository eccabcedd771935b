//! What a run will take, and whether its grid and step suit its flow.

use crate::case::Shared;
use crate::error::Result;
use crate::grid::{Layout, choose_process_grid, imbalance, sweep_traffic, transform_bytes};
use crate::models::Plan;
use crate::models::navier_stokes::case::{Case, ForcingKind, Integrator, Shown, Start};
use crate::models::navier_stokes::diagnostics::kolmogorov_length;
use crate::models::navier_stokes::forces;
use crate::models::navier_stokes::solvers::fourier::stages::Stage;
use crate::simd::{Cx, Quad};

/// The program, MPI and HDF5 themselves, with MPI-IO's buffer.
const BASE_BYTES: f64 = 60e6;

pub fn make(case: &Case, shared: &Shared, ranks: usize) -> Result<Plan> {
    let grid = case.grid();
    let parts = choose_process_grid(grid, ranks, case.parallel.process_grid)?;
    // The first rank's share is never smaller than another's.
    let layout = Layout::new(grid, parts, 0);
    let shown = |field: &Shown| match field {
        Shown::Velocity => grid.dimensions,
        Shown::Vorticity => 2 * grid.dimensions - 3,
        Shown::Pressure | Shown::Dissipation => 1,
        Shown::Scalars => case.scalars.len(),
    };
    let mode_numbers = 2.0 * (grid.slots() * grid.cells[1] * grid.cells[2]) as f64;
    let checkpoint_numbers = (3 + case.scalars.len()) as f64 * grid.cell_count()
        + (case.fields() as f64 + tensors(case)) * mode_numbers;
    let mut plan = Plan {
        bytes_per_rank: bytes_per_rank(case, &layout),
        checkpoint_bytes: 8.0 * checkpoint_numbers,
        snapshot_bytes: (case.output.fields.iter().map(shown).sum::<usize>()
            * case.output.precision.bytes()) as f64
            * grid.cell_count(),
        ..Plan::default()
    };
    describe_ranks(case, &layout, &mut plan)?;
    describe_flow(case, shared, &mut plan);
    Ok(plan)
}

/// The structure factor's real numbers for each mode, in units of a complex field.
fn tensors(case: &Case) -> f64 {
    let dimensions = case.grid.cells.len();
    if case.diagnostics.structure_factor {
        (dimensions * (dimensions + 1) / 2 + case.scalars.len()) as f64 / 2.0
    } else {
        0.0
    }
}

fn bytes_per_rank(case: &Case, layout: &Layout) -> f64 {
    let field = layout.columns() as f64 * (layout.grid.cells[2] * size_of::<Cx>()) as f64;
    let registers = if case.time.integrator == Integrator::Rk3 { 2 } else { 1 };
    // Output takes one real field at a time, and the pressure or a conversion one more.
    let output = 2.0 * field.max(8.0 * layout.real_shape().iter().product::<usize>() as f64);
    let stencils =
        ((layout.window_shelves().min(3) + 1) * layout.plane_len() * size_of::<Quad>()) as f64;
    BASE_BYTES
        + ((registers * case.fields()) as f64 + tensors(case)) * field
        + transform_bytes(layout, case.fields())
        + stencils
        + output
}

fn describe_ranks(case: &Case, layout: &Layout, plan: &mut Plan) -> Result<()> {
    let (grid, parts) = (layout.grid, layout.parts);
    let stages = Stage::of(case.time.integrator).len();
    let shape = if parts.contains(&1) { "slabs" } else { "pencils" };
    let [nz, ny, nx] = layout.real_shape();
    plan.facts.push(("process grid".into(), format!("{} x {} ({shape})", parts[0], parts[1])));
    plan.facts.push(("cells on a rank".into(), format!("{nx} x {ny} x {nz} at most")));
    // A corner of the process grid has both its largest and its smallest shares.
    let ends = [0, parts[0] - 1, parts[0] * (parts[1] - 1), parts[0] * parts[1] - 1];
    let candidates: Vec<usize> =
        if parts[0] * parts[1] <= 1024 { (0..parts[0] * parts[1]).collect() } else { ends.into() };
    for (suffix, shares_memory) in [("", false), (" in one node", true)] {
        let sent = candidates.iter().map(|&rank| {
            sweep_traffic(&Layout::new(grid, parts, rank), case.fields(), shares_memory)
                .times(stages)
        });
        let (messages, bytes) =
            sent.fold((0, 0), |most, sent| (most.0.max(sent.messages), most.1.max(sent.bytes)));
        plan.facts.push((
            format!("messages per step{suffix}"),
            format!("{messages} from the busiest rank"),
        ));
        plan.facts
            .push((format!("bytes per step{suffix}"), format!("{bytes} from the busiest rank")));
    }
    let overhead = imbalance(grid, parts);
    plan.facts.push((
        "work over an even share".into(),
        format!("{overhead:.2} (predicted, from ghost cells and uneven splits)"),
    ));
    if overhead > 1.5 {
        let best = choose_process_grid(grid, parts[0] * parts[1], None)?;
        let mend = if best == parts {
            "Fewer ranks would cost fewer core-hours".into()
        } else {
            format!("The process grid {best:?} is better")
        };
        plan.warnings.push(format!(
            "the busiest rank has {overhead:.1} times an even share of the work. {mend}"
        ));
    }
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
    Ok(())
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
                let brief = forces::mean_square(case.forcing, grid)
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
    let limit = if case.time.integrator == Integrator::Rk3 { 3f64.sqrt() } else { 1.0 };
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
