//! What a run will take, and whether its grid and step suit its flow.

use super::{Case, ForcingKind, Shown, Start, ranks};
use crate::case::Shared;
use crate::error::Result;
use crate::grid::fit_ranks;
use crate::models::navier_stokes::diagnostics::kolmogorov_length;
use crate::models::stability::rounded_down;
use crate::models::{Plan, clock};
use crate::parallel::Ranks;

pub fn make(case: &Case, shared: &Shared, ranks: &Ranks) -> Result<Plan> {
    let mut plan = sizes(case, ranks)?;
    describe_flow(case, shared, &mut plan);
    plan.warnings.extend(case.predicted_round_off_warnings(shared.time));
    plan.warnings.extend(unmet_requests(case, shared).into_iter().flatten());
    Ok(plan)
}

/// The memory, the files and the messages, with walls or without.
pub fn sizes(case: &Case, ranks: &Ranks) -> Result<Plan> {
    let grid = case.grid();
    fit_ranks(grid, ranks.count(), case.parallel.process_grid)?;
    let shown = |field: &Shown| match field {
        Shown::Velocity => grid.dimensions,
        Shown::Vorticity => 2 * grid.dimensions - 3,
        Shown::Pressure | Shown::Dissipation => 1,
        Shown::Scalars => case.scalars.len(),
    };
    let mode_numbers = 2.0 * (grid.slots() * grid.modes()[1] * grid.modes()[2]) as f64;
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
    let transformed = &grid.cells[..grid.dimensions - usize::from(case.walls.is_some())];
    if grid.cell_count() > 1e6 && transformed.iter().copied().any(has_large_prime) {
        plan.warnings.push(
            "cell counts whose only factors are 2, 3 and 5 transform several times faster".into(),
        );
    }
    Ok(plan)
}

/// Predictions of the CFL number and the resolution, where the case says enough to make them.
fn describe_flow(case: &Case, shared: &Shared, plan: &mut Plan) {
    let grid = case.grid();
    let (stability, rates) = case.stability(shared.time);
    stability.describe(rates, plan);

    let dissipation = case.predict().dissipation;
    let resolution = grid.nyquist() * kolmogorov_length(case.viscosity(), dissipation);
    if resolution.is_normal() && case.fluid.hyperviscosity.is_none() && grid.dimensions == 3 {
        plan.facts.say("expected k_max*eta", format!("{resolution:.2} (predicted)"));
        plan.facts.record("expected_kmax_eta", resolution);
        if resolution < 1.0 {
            plan.warnings.push(format!(
                "k_max*eta may be only {resolution:.2}, which leaves the dissipation unresolved. \
                 Consider more cells"
            ));
        }
    }
}

/// Warnings of what the case asks for and the run will not do.
pub fn unmet_requests(case: &Case, shared: &Shared) -> [Option<String>; 7] {
    let is_random =
        matches!(case.forcing_kind(), ForcingKind::OrnsteinUhlenbeck | ForcingKind::None);
    let other = case.forcing.as_ref().filter(|_| !is_random);
    let idle = other.filter(|forcing| forcing.variance.is_some() || forcing.time_scale.is_some());
    let idle = idle.map(|_| {
        "forcing.variance and forcing.time_scale are only for the random force. Remove them".into()
    });
    let highest = case.grid().nyquist();
    let band = other.and_then(|forcing| forcing.band).filter(|[_, high]| **high > highest);
    let band = band.map(|_| {
        format!(
            "forcing.band reaches past {highest:.4}, beyond which the grid holds only some \
             directions, so the force is not isotropic. Use more cells, or a lower band"
        )
    });
    let flat = (case.fluid.rotation.is_some() && case.grid.cells.len() == 2).then(|| {
        "in a plane, fluid.rotation changes only the pressure. For a third component that it can \
         turn, give grid.cells and grid.length a third entry of 1"
            .into()
    });
    // Under 1% of the spectrum's energy lies beyond twice its peak.
    let highest_peak = case.grid().nyquist() / 2.0;
    let is_cut = case.initial.kind == Start::Spectrum && case.peak_wavenumber() > highest_peak;
    let cut = is_cut.then(|| {
        format!(
            "the grid cannot hold the tail of the initial spectrum, so the rest is scaled up to \
             the whole energy. Use more cells, or set initial.peak_wavenumber = {} or less",
            rounded_down(highest_peak)
        )
    });
    let has_its_column = |name: &str| {
        name == "thermal" || (name == "hyperviscous" && case.fluid.hyperviscosity.is_some())
    };
    let mut names = case.scalars.iter().map(|scalar| &scalar.name);
    let twin = names.find(|name| case.walls.is_none() && has_its_column(name)).map(|name| {
        format!(
            "the scalar `{name}` gives series.csv a second column {name}_dissipation. Rename it"
        )
    });
    [case.force().warning, idle, band, flat, cut, twin, clock::overridden_limit(&shared.time)]
}
