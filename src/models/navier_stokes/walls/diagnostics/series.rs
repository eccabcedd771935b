//! The columns of series.csv between walls.
//!
//! The energy changes at the rate injection + wall_work + buoyancy_work − dissipation.

use super::sums::{levels, row_extremes, row_flux};
use crate::error::Result;
use crate::grid::Axis;
use crate::models::navier_stokes::case::vector;
use crate::models::navier_stokes::diagnostics::refuse_hopeless_step;
use crate::models::navier_stokes::walls::flow::Confined;
use crate::models::navier_stokes::walls::quantities::{BOTTOM, Quantity, TOP};
use crate::models::{Named, named};
use crate::parallel::ExactSum;

pub fn series(flow: &mut Confined) -> Result<Named<f64>> {
    let (grid, buoyancies) = (flow.grid, buoyancies(flow));
    let (mut buoyancy_work, mut largest) = ([ExactSum::ZERO], [0.0f64; 2]);
    flow.sum_squares_and(|stokes, space, here| {
        for (largest, lines) in largest.iter_mut().zip(row_extremes(space, here)) {
            *largest = levels(space, here).map(|(lane, _)| lines.0[lane]).fold(*largest, f64::max);
        }
        for &(scalar, axis, buoyancy) in &buoyancies {
            let (heights, lines) = (&stokes.heights, row_flux(space, here, scalar, axis));
            let lengths = if axis == grid.last_axis() { &heights.gaps } else { &heights.cells };
            for (lane, level) in levels(space, here) {
                buoyancy_work[0].add(buoyancy * lengths[level] * lines.0[lane]);
            }
        }
    });
    ExactSum::combine(&mut buoyancy_work, &flow.team);
    flow.team.max(&mut largest);
    let [divergence, rate] = largest;
    refuse_hopeless_step(rate, flow.last_step, grid.smallest_spacing(), flow.case.viscosity())?;
    flow.pace.stability.watch(flow.case.rates(rate));

    let (mut energy, mut shear, mut of_scalars) = (0.0, 0.0, Vec::new());
    for (number, quantity) in Quantity::all(&flow.case).enumerate() {
        let (squares, bulk) = flow.squares(number, quantity);
        let Quantity::Scalar(scalar) = quantity else {
            (energy, shear) =
                (energy + 0.5 * (squares.value + bulk * bulk), shear + squares.gradient);
            continue;
        };
        let (scalar, fluxes) = (&flow.case.scalars[scalar], wall_fluxes(flow, quantity));
        let values = [
            ("variance", squares.value),
            ("dissipation", 2.0 * *scalar.diffusivity * squares.gradient),
            ("average", bulk),
            ("bottom_flux", fluxes[BOTTOM]),
            ("top_flux", fluxes[TOP]),
        ];
        of_scalars.extend(values.map(|(what, value)| (format!("{}_{what}", scalar.name), value)));
    }
    let (along_x, stokes) = (Quantity::Velocity(Axis::X), flow.stokes());
    let stresses = wall_fluxes(flow, along_x).map(|flux| 0.0 - *flow.case.fluid.density * flux);
    let mut columns = named([
        ("energy", energy),
        ("dissipation", flow.case.viscosity() * shear),
        ("injection", stokes.steady_power(&flow.team) + holding_power(flow)),
        ("wall_work", wall_work(flow)),
        ("buoyancy_work", flow.layer_mean(&buoyancy_work[0])),
        ("max_divergence", divergence),
        ("crossing_rate", rate),
        ("bulk_velocity", stokes.profile(along_x).map_or(0.0, |profile| profile.bulk())),
        ("bottom_stress", stresses[BOTTOM]),
        ("top_stress", stresses[TOP]),
    ]);
    columns.extend(of_scalars);
    Ok(columns)
}

/// Each scalar's buoyancy along each axis where it has any.
fn buoyancies(flow: &Confined) -> Vec<(Quantity, Axis, f64)> {
    let all = flow.case.scalars.iter().enumerate().flat_map(|(number, scalar)| {
        let buoyancy = vector(scalar.buoyancy.as_ref());
        Axis::ALL.map(|axis| (Quantity::Scalar(number), axis, buoyancy[axis]))
    });
    all.filter(|&(.., buoyancy)| buoyancy != 0.0).collect()
}

/// What diffusion carries up through each wall.
fn wall_fluxes(flow: &Confined, quantity: Quantity) -> [f64; 2] {
    let profile = flow.stokes().profile(quantity);
    [0, flow.grid.depth()].map(|face| profile.map_or(0.0, |profile| profile.flux(face)))
}

/// The power of the sliding walls, for a unit of mass.
fn wall_work(flow: &Confined) -> f64 {
    let components =
        flow.stokes().profiles.iter().filter(|profile| profile.quantity.face().is_some());
    let works = components.map(|profile| {
        let speeds = profile.conditions.map(|condition| condition.value().unwrap_or(0.0));
        let fluxes = wall_fluxes(flow, profile.quantity);
        speeds[BOTTOM] * fluxes[BOTTOM] - speeds[TOP] * fluxes[TOP]
    });
    works.fold(0.0, |sum, work| sum + work) / flow.stokes().heights.total()
}

/// The power of the force that held the flow rate, as its mean over the last step.
fn holding_power(flow: &Confined) -> f64 {
    let works =
        flow.stokes().profiles.iter().map(|profile| profile.impulse * profile.held.unwrap_or(0.0));
    if flow.last_step > 0.0 { works.sum::<f64>() / flow.last_step } else { 0.0 }
}
