//! What the keys must satisfy together.

use crate::case::{Expression, Shared, Variation};
use crate::error::{Error, Result, require};
use crate::models::fluid::{check_temperature, check_viscosity};
use crate::models::navier_stokes::case::{Case, Forcing, ForcingKind, Shown, Start};
use crate::models::navier_stokes::forces::{MOST_TIME_SCALES_IN_A_STEP, Span};
use crate::models::start::Chosen;

const MOST_CELLS_ALONG_AN_AXIS: usize = 1 << 17;
const HIGHEST_ORDER: usize = 16;
const MOST_SCALARS: usize = 64;

pub fn case(case: &Case, shared: &Shared) -> Result<()> {
    grid(case)?;
    fluid(case)?;
    hyperviscosity(case)?;
    periodic_only(case)?;
    forcing(case, shared)?;
    require(
        case.diagnostics.helicity != Some(true) || case.grid.cells.len() == 3,
        "diagnostics.helicity",
        "asks for what a plane does not have. Remove it",
    )?;
    initial(case)?;
    scalars(case)?;
    require(
        *case.output.slice_position < 1.0,
        "output.slice_position",
        "is a fraction of the box, so must be below 1",
    )?;
    if shared.ensemble.vary == Variation::Noise && shared.output.snapshots.is_some() {
        let purpose = "for the spectrum of the members' difference";
        require(
            shared.time.cfl.is_none(),
            "time.cfl",
            format!("would give each member its own times. Use time.step, {purpose}"),
        )?;
        let has_velocity = case.output.fields.contains(&Shown::Velocity);
        require(has_velocity, "output.fields", format!("must include \"velocity\", {purpose}"))?;
    }
    Ok(())
}

fn grid(case: &Case) -> Result<()> {
    let (cells, length) = (&case.grid.cells, &case.grid.length);
    require(
        matches!(cells.len(), 2 | 3),
        "grid.cells",
        "must have three entries, or two for a plane. For a line, set model = \"burgers\"",
    )?;
    one_for_each_axis(case, "grid.length", Some(length.len()))?;
    let is_modest = cells.iter().all(|count| **count <= MOST_CELLS_ALONG_AN_AXIS);
    require(
        is_modest,
        "grid.cells",
        format!(
            "may be at most {MOST_CELLS_ALONG_AN_AXIS} along an axis, and would need too much \
             memory"
        ),
    )?;
    require(cells.iter().any(|count| **count > 1), "grid.cells", "must be more than one cell")?;
    require(
        length.iter().all(|length| (1e-30..1e30).contains(&**length)),
        "grid.length",
        "must lie between 1e-30 and 1e30. Change the units",
    )?;
    let grid = case.grid();
    require(
        grid.mode_count() > 1.0,
        "grid.cells",
        "leaves the spectral scheme only the mean flow. Give an axis at least 4 cells",
    )?;
    let span = std::f64::consts::TAU / grid.fundamental() / grid.smallest_spacing();
    let mend = format!(
        "makes the box {span:.0} of its thinnest cells long. Keep that to \
         {MOST_CELLS_ALONG_AN_AXIS}"
    );
    require(span.round() <= MOST_CELLS_ALONG_AN_AXIS as f64, "grid.length", mend)
}

pub fn one_for_each_axis(case: &Case, key: &str, entries: Option<usize>) -> Result<()> {
    let axes = case.grid.cells.len();
    require(
        entries.is_none_or(|entries| entries == axes),
        key,
        format!("must have {axes} entries, as grid.cells has"),
    )
}

fn fluid(case: &Case) -> Result<()> {
    let fluid = &case.fluid;
    check_viscosity(fluid.viscosity, fluid.conserve)?;
    check_temperature(fluid.temperature, fluid.conserve, case.units)?;
    require(
        fluid.rotation.as_ref().is_none_or(|rotation| rotation.len() == 3),
        "fluid.rotation",
        "must have three entries, in a plane too. Give Ω as [0, 0, 1]",
    )?;
    let can_move = case.initial.kind != Start::Rest && case.initial.kind != Start::Thermal;
    require(
        fluid.conserve.is_none() || can_move,
        "initial.kind",
        "leaves fluid.conserve nothing to conserve. Use \"taylor-green\" or \"spectrum\"",
    )
}

fn hyperviscosity(case: &Case) -> Result<()> {
    let Some(hyper) = case.fluid.hyperviscosity else { return Ok(()) };
    require(
        *hyper.order <= HIGHEST_ORDER,
        "fluid.hyperviscosity.order",
        format!("is the power of the Laplacian, and may be at most {HIGHEST_ORDER}"),
    )?;
    // No mode has a K² above 12 times the square of the turning rate.
    let power = (12.0 * case.turning_rate().powi(2)).powi(*hyper.order as i32);
    require(
        power < 1e200 && power * *hyper.coefficient / *case.fluid.density < 1e200,
        "fluid.hyperviscosity",
        "damps the shortest waves at a rate that overflows. Lower it, or change the units",
    )
}

/// Refuses between walls what needs Fourier modes along every axis.
fn periodic_only(case: &Case) -> Result<()> {
    let settings = [
        (case.is_spectral(), "grid.scheme", "Use \"staggered\""),
        (case.fluid.hyperviscosity.is_some(), "fluid.hyperviscosity", "Use fluid.viscosity alone"),
        (case.forcing_kind() == ForcingKind::Band, "forcing.kind", "Use \"expression\""),
        (case.diagnostics.helicity == Some(true), "diagnostics.helicity", "Remove it"),
    ];
    settings.into_iter().try_for_each(|(is_set, key, mend)| {
        let mend = format!("is set to what only a periodic box offers. {mend}, or remove [walls]");
        require(!is_set || case.walls.is_none(), key, mend)
    })
}

fn band(case: &Case, forcing: &Forcing) -> Result<()> {
    let mend = "is needed. Add the energy to feed in for each unit of mass and time, such as 0.1";
    require(forcing.power.is_some(), "forcing.power", mend)?;
    let (grid, key) = (case.grid(), "forcing.band");
    let lowest = grid.fundamental();
    let example = format!("such as [{:.3}, {:.3}]", 0.5 * lowest, 2.5 * lowest);
    let Some([low, high]) = forcing.band else {
        return Err(Error::key(key, format!("is needed. Add two wavenumbers, {example}")));
    };
    require(*low <= *high, key, format!("must have the lower wavenumber first, {example}"))?;
    require(
        Span::new(grid, [*low, *high]).has_a_mode(grid),
        key,
        format!(
            "holds none of the grid's wavenumbers 2πn/L, which run from {lowest:.4} to {:.4} \
             along the axes. Give a band {example}",
            grid.nyquist()
        ),
    )
}

fn forcing(case: &Case, shared: &Shared) -> Result<()> {
    let Some(forcing) = &case.forcing else { return Ok(()) };
    let vectors = [
        (
            "acceleration",
            forcing.acceleration.as_ref().map(Vec::len),
            "pressure-gradient",
            ForcingKind::PressureGradient,
        ),
        ("velocity", forcing.velocity.as_ref().map(Vec::len), "flow-rate", ForcingKind::FlowRate),
        ("force", forcing.force.as_ref().map(Vec::len), "expression", ForcingKind::Expression),
    ];
    for (name, entries, kind_name, kind) in vectors {
        let key = format!("forcing.{name}");
        let is_used = entries.is_none() || [kind, ForcingKind::None].contains(&forcing.kind);
        require(
            is_used,
            &key,
            format!("is only for kind = \"{kind_name}\". Remove it, or change the kind"),
        )?;
        one_for_each_axis(case, &key, entries)?;
    }
    for (name, is_given) in [("band", forcing.band.is_some()), ("power", forcing.power.is_some())] {
        let is_used = !is_given || matches!(forcing.kind, ForcingKind::Band | ForcingKind::None);
        require(
            is_used,
            &format!("forcing.{name}"),
            "is only for kind = \"band\". Remove it, or change the kind",
        )?;
    }
    require(
        forcing.amplitude.is_none()
            || matches!(forcing.kind, ForcingKind::TaylorGreen | ForcingKind::None),
        "forcing.amplitude",
        "is only for kind = \"taylor-green\". Remove it, or change the kind",
    )?;
    match forcing.kind {
        ForcingKind::Band => band(case, forcing),
        ForcingKind::OrnsteinUhlenbeck => {
            require(
                forcing.variance.is_some(),
                "forcing.variance",
                "is needed. Add σ², such as 2.5",
            )?;
            require(
                forcing.time_scale.is_some(),
                "forcing.time_scale",
                "is needed. Add the correlation time, such as 0.1",
            )?;
            let ratio = shared
                .time
                .step
                .zip(forcing.time_scale)
                .map_or(0.0, |(step, scale)| *step / *scale);
            let mend = "is so far below time.step that the force is white noise. Raise it, and \
                lower the variance in proportion";
            require(ratio <= MOST_TIME_SCALES_IN_A_STEP, "forcing.time_scale", mend)
        }
        ForcingKind::TaylorGreen => require(
            forcing.amplitude.is_some(),
            "forcing.amplitude",
            "is needed. Add the largest acceleration",
        ),
        ForcingKind::PressureGradient => {
            let mend = "is needed. Add −∇p/ρ, such as [1, 0, 0]";
            require(forcing.acceleration.is_some(), "forcing.acceleration", mend)
        }
        ForcingKind::FlowRate => {
            require(
                case.walls.is_some(),
                "forcing.kind",
                "\"flow-rate\" needs walls: in a periodic box nothing slows the mean flow, so no \
                 force is needed to hold it. Set initial.mean_velocity, or add [walls]",
            )?;
            let mend = "is needed. Add the bulk velocity to hold, such as [1, 0, 0]";
            require(forcing.velocity.is_some(), "forcing.velocity", mend)
        }
        ForcingKind::Expression => {
            let mend = "is needed. Add the acceleration, such as [\"sin(4*y)\", 0, 0]";
            require(forcing.force.is_some(), "forcing.force", mend)?;
            forcing
                .force
                .iter()
                .flatten()
                .try_for_each(|part| variables(case, "forcing.force", part))
        }
        ForcingKind::None => Ok(()),
    }
}

fn initial(case: &Case) -> Result<()> {
    let initial = &case.initial;
    let kind = Chosen(initial.kind);
    kind.allows("amplitude", &initial.amplitude, &[Start::TaylorGreen, Start::Tripped])?;
    kind.allows("energy", &initial.energy, &[Start::Spectrum])?;
    kind.allows("peak_wavenumber", &initial.peak_wavenumber, &[Start::Spectrum])?;
    kind.needs("velocity", &initial.velocity, &[Start::Expression])?;
    kind.needs("path", &initial.path, &[Start::File, Start::Checkpoint])?;
    kind.allows("import", &initial.import, &[Start::File])?;
    kind.allows("new_modes", &initial.new_modes, &[Start::Checkpoint])?;
    let is_warm =
        *case.fluid.temperature > 0.0 || case.scalars.iter().any(|scalar| *scalar.noise > 0.0);
    require(
        initial.kind != Start::Thermal || is_warm,
        "initial.kind",
        "\"thermal\" needs fluid.temperature. Add that, or use \"rest\"",
    )?;
    one_for_each_axis(case, "initial.velocity", initial.velocity.as_ref().map(Vec::len))?;
    one_for_each_axis(case, "initial.mean_velocity", initial.mean_velocity.as_ref().map(Vec::len))?;
    initial
        .velocity
        .iter()
        .flatten()
        .try_for_each(|component| variables(case, "initial.velocity", component))
}

fn variables(case: &Case, key: &str, expression: &Expression) -> Result<()> {
    require(
        case.grid.cells.len() == 3 || !expression.uses(2),
        key,
        "uses z, but the grid is a plane. Use x and y",
    )
}

pub fn column_name(key: &str, name: &str) -> Result<()> {
    let is_word = name.starts_with(char::is_alphabetic)
        && name.len() <= 64
        && name.chars().all(|letter| letter.is_alphanumeric() || "_-".contains(letter));
    require(
        is_word,
        key,
        "names columns and datasets, so must be a letter and then up to 63 letters, digits, _ or -",
    )
}

fn scalars(case: &Case) -> Result<()> {
    require(
        case.scalars.len() <= MOST_SCALARS,
        "scalars",
        format!("may number at most {MOST_SCALARS}"),
    )?;
    for (number, scalar) in case.scalars.iter().enumerate() {
        let key = |name: &str| format!("scalars.{number}.{name}");
        column_name(&key("name"), &scalar.name)?;
        let is_new = case.scalars[..number].iter().all(|other| other.name != scalar.name);
        require(is_new, &key("name"), "is taken by an earlier scalar. Choose another")?;
        require(
            scalar.initial.is_none() || scalar.path.is_none(),
            &key("path"),
            "cannot stand beside `initial`. Keep one",
        )?;
        let has_file = scalar.path.is_some() || case.initial.kind == Start::File;
        require(
            scalar.import.is_none() || (has_file && scalar.initial.is_none()),
            &key("import"),
            "describes a file, but this scalar starts from none. Remove it, or give the scalar a \
             `path` in place of any `initial`",
        )?;
        one_for_each_axis(
            case,
            &key("mean_gradient"),
            scalar.mean_gradient.as_ref().map(Vec::len),
        )?;
        one_for_each_axis(case, &key("buoyancy"), scalar.buoyancy.as_ref().map(Vec::len))?;
        scalar
            .initial
            .iter()
            .try_for_each(|expression| variables(case, &key("initial"), expression))?;
    }
    Ok(())
}
