//! What the keys must satisfy between walls, and the keys that need walls.

use super::keys::{Fixed, Slip, Walls};
use crate::error::{Result, require};
use crate::models::navier_stokes::case::validate::one_for_each_axis;
use crate::models::navier_stokes::case::{Case, ForcingKind, Integrator, Method, NewModes, Start};

/// The outermost cell is then 1/5500 as high as the middle one.
const MOST_STRETCHING: f64 = 5.0;
const MOST_HEIGHTS: usize = 64;

pub fn case(case: &Case) -> Result<()> {
    let Some(walls) = &case.walls else { return without_walls(case) };
    geometry(case, walls)?;
    for (name, wall) in [("bottom", &walls.bottom), ("top", &walls.top)] {
        let key = format!("walls.{name}.velocity");
        let mend = "cannot be felt through free slip. Remove it, or set kind = \"no-slip\"";
        require(wall.velocity.is_none() || wall.kind == Slip::NoSlip, &key, mend)?;
        along_the_walls(case, &key, wall.velocity.as_ref())?;
    }
    along_the_walls(case, "initial.mean_velocity", case.initial.mean_velocity.as_ref())?;
    if let Some(forcing) = &case.forcing {
        along_the_walls(case, "forcing.acceleration", forcing.acceleration.as_ref())?;
        along_the_walls(case, "forcing.velocity", forcing.velocity.as_ref())?;
    }
    refusals(case).into_iter().try_for_each(|(is_set, key, mend)| require(!is_set, key, mend))?;
    for (key, fixed, diffusivity) in scalar_walls(case) {
        let is_single = fixed.value.is_some() != fixed.flux.is_some();
        require(
            is_single,
            &key,
            "must have either a value or a flux, such as { value = 1 } or { flux = 0 }",
        )?;
        let mend =
            "cannot reach a scalar that does not diffuse. Remove it, or give a diffusivity above 0";
        require(diffusivity > 0.0 || fixed.flux == Some(0.0), &key, mend)?;
    }
    Ok(())
}

fn without_walls(case: &Case) -> Result<()> {
    let mend = "is only for flow between walls. Remove it, or add [walls]";
    require(*case.grid.stretching.unwrap_or_default() == 0.0, "grid.stretching", mend)?;
    scalar_walls(case).try_for_each(|(key, ..)| require(false, &key, mend))?;
    require(
        !matches!(case.initial.kind, Start::Laminar | Start::Tripped),
        "initial.kind",
        "is a start between walls. Use \"rest\" or \"spectrum\", or add [walls]",
    )
}

/// Each scalar's given conditions, with their keys and its diffusivity.
fn scalar_walls(case: &Case) -> impl Iterator<Item = (String, Fixed, f64)> {
    case.scalars.iter().enumerate().flat_map(|(number, scalar)| {
        let sides = [("bottom", scalar.bottom), ("top", scalar.top)].into_iter();
        sides.filter_map(move |(side, fixed)| {
            Some((format!("scalars.{number}.{side}"), fixed?, *scalar.diffusivity))
        })
    })
}

fn geometry(case: &Case, walls: &Walls) -> Result<()> {
    let grid = case.grid();
    let (axis, height) = (grid.last_axis().name(), grid.length[grid.last_axis()]);
    require(
        grid.depth() >= 2,
        "grid.cells",
        format!("must be at least 2 along {axis}, between the walls"),
    )?;
    require(
        case.grid.stretching.is_none_or(|stretching| *stretching <= MOST_STRETCHING),
        "grid.stretching",
        format!(
            "would leave the cells at the walls too thin. Keep it to {MOST_STRETCHING}; 2 is usual"
        ),
    )?;
    let heights = walls.heights.as_deref().unwrap_or_default();
    require(
        heights.len() <= MOST_HEIGHTS && heights.iter().all(|at| (0.0..=height).contains(at)),
        "walls.heights",
        format!("must be at most {MOST_HEIGHTS} values of {axis} from 0 to {height}"),
    )
}

fn along_the_walls(case: &Case, key: &str, vector: Option<&Vec<f64>>) -> Result<()> {
    one_for_each_axis(case, key, vector.map(Vec::len))?;
    require(
        vector.and_then(|vector| vector.last()).is_none_or(|&across| across == 0.0),
        key,
        "must lie along the walls, since no fluid crosses them. Set its last entry to 0",
    )
}

/// Whether each is set, its key, and why it cannot be.
fn refusals(case: &Case) -> [(bool, &'static str, &'static str); 8] {
    let is_waves = |kind| matches!(kind, ForcingKind::OrnsteinUhlenbeck | ForcingKind::TaylorGreen);
    [
        (
            case.asks_for(Method::Fourier),
            "solver.method",
            "\"fourier\" needs a periodic last axis. Between walls, set solver.method = \"banded\"",
        ),
        (
            case.time.integrator == Integrator::Rk3,
            "time.integrator",
            "\"rk3\" solves viscosity in Fourier modes, which walls do not have. Set \
             time.integrator = \"rk3-cn\"",
        ),
        (
            case.fluid.conserve.is_some(),
            "fluid.conserve",
            "may need a negative viscosity, which is ill-posed at a wall. Give fluid.viscosity instead",
        ),
        (
            is_waves(case.forcing_kind()),
            "forcing.kind",
            "is made of the waves of a periodic box. Between walls, use \"pressure-gradient\", \
             \"flow-rate\" or \"expression\"",
        ),
        (
            case.initial.kind == Start::Spectrum,
            "initial.kind",
            "\"spectrum\" is isotropic, which no flow between walls is. Use \"tripped\"",
        ),
        (
            case.initial.new_modes == Some(NewModes::Thermal),
            "initial.new_modes",
            "cannot be \"thermal\" between walls, where a branch interpolates in space. Remove it: \
             the noise fills the short waves within their viscous time",
        ),
        (
            case.diagnostics.distributions,
            "diagnostics.distributions",
            "would mix all heights, which differ between walls. Remove it, and see profiles/ in spectra.h5",
        ),
        (
            case.diagnostics.structure_factor,
            "diagnostics.structure_factor",
            "needs waves along every axis. Remove it, and choose the spectra with walls.heights",
        ),
    ]
}
