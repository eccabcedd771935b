//! What the keys must satisfy together, and what a run of them takes.

use super::case::{Case, Forcing, Geometry, Integrator, Start};
use super::flow::Flow;
use crate::case::{Count, Shared};
use crate::error::{Result, require};
use crate::human;
use crate::models::fluid::{check_temperature, check_viscosity};
use crate::models::stability::rounded_down;
use crate::models::start::Chosen;
use crate::models::{Abilities, Adaptation, Context, Model, Plan, Settings, clock};
use crate::parallel::Ranks;
use crate::storage::Legend;

/// Wavenumbers between this and its inverse keep k⁴ well inside double precision.
const LARGEST_WAVENUMBER: f64 = 1e60;

impl Settings for Case {
    fn abilities(&self) -> Abilities {
        Abilities {
            is_distributed: false,
            adapts_step: Adaptation::ToError,
            has_spectra: true,
            has_snapshots: true,
            has_slices: false,
        }
    }

    fn validate(&self, _: &Shared) -> Result<()> {
        let Self { lattice, fluid, .. } = self;
        require(matches!(lattice.dimensions, 2 | 3), "lattice.dimensions", "must be 2 or 3")?;
        require(
            (LARGEST_WAVENUMBER.recip()..LARGEST_WAVENUMBER).contains(&lattice.smallest_wavenumber),
            "lattice.smallest_wavenumber",
            "must lie between 1e-60 and 1e60. Use another unit of length",
        )?;
        require(
            lattice.largest_wavenumber() < LARGEST_WAVENUMBER,
            "lattice.nodes",
            "reach past wavenumber 1e60, where double precision ends. Use fewer",
        )?;
        check_viscosity(fluid.viscosity, fluid.conserve)?;
        check_temperature(fluid.temperature, fluid.conserve, self.units)?;
        require(
            (1e-15..=0.1).contains(&*self.time.tolerance),
            "time.tolerance",
            "must lie between 1e-15 and 0.1",
        )?;
        require(
            *fluid.temperature == 0.0 || self.time.integrator == Integrator::Split,
            "time.integrator",
            "must be \"split\" with a temperature, since the noise is added with the viscous decay",
        )?;
        if let Some(forcing) = self.forcing() {
            let mend = "is needed. Add the force on each mode of the band, such as 0.05";
            require(forcing.amplitude.is_some(), "forcing.amplitude", mend)?;
            validate_band(&forcing, lattice)?;
        }
        self.initial.validate(self)
    }

    fn plan(&self, shared: &Shared, _: &Ranks) -> Result<Plan> {
        /// The state, its successor, the forcing, eight Runge-Kutta fields, and scratch.
        const FIELDS: f64 = 18.0;
        let Geometry { spacing, nodes, dimensions, .. } = self.lattice;
        let sites = (*nodes as f64).powi(dimensions as i32);
        let modes = sites * f64::from(1 << dimensions);
        let file_bytes = 8.0 * dimensions as f64 * modes;
        let mut plan = Plan {
            bytes_per_rank: FIELDS * 64.0 * dimensions as f64 * sites,
            checkpoint_bytes: file_bytes,
            snapshot_bytes: file_bytes,
            ..Plan::default()
        };
        let largest = self.lattice.largest_wavenumber();
        plan.facts.say("spacing", format!("{:.6}", spacing.ratio()));
        plan.facts.say("modes", modes.to_string());
        plan.facts.say("largest node", human::digits(largest, 5));
        plan.facts.record("spacing", spacing.ratio());
        plan.facts.record("modes", modes as u64);
        plan.facts.record("largest_node", largest);
        if spacing.triads(*nodes).is_empty() {
            plan.warnings.push(
                "so few nodes form no triad, so the flow is linear. Raise lattice.nodes".into(),
            );
        }
        let kind = Chosen(self.initial.kind);
        plan.warnings.extend(kind.ignores(
            "wavenumber",
            &self.initial.wavenumber,
            &[Start::LargeScale],
        ));
        plan.warnings.extend(clock::overridden_limit(&shared.time));
        plan.warnings.extend(shared.time.step.and_then(|step| self.stiffness_warning(*step)));
        Ok(plan)
    }

    fn legend(&self) -> Result<Legend> {
        Ok(super::legend::make(self))
    }

    fn build(&self, context: &Context) -> Result<Box<dyn Model>> {
        Ok(Box::new(Flow::new(self, context.seeds, context.shared.time.step.is_none())))
    }
}

impl Case {
    /// The direct integrator amplifies a mode whose ν k² Δt is past Dormand-Prince's real limit.
    fn stiffness_warning(&self, step: f64) -> Option<String> {
        const LIMIT: f64 = 3.3;
        let square = self.lattice.dimensions as f64 * self.lattice.largest_wavenumber().powi(2);
        let rate = *self.fluid.viscosity? / *self.fluid.density * square;
        (self.time.integrator == Integrator::Direct && rate * step > LIMIT).then(|| {
            format!(
                "ν k_max² Δt is {:.1}, and the integrator is safe to {LIMIT}. Past that it gains \
                 energy: set time.step = {} or less",
                rate * step,
                rounded_down(LIMIT / rate)
            )
        })
    }
}

fn validate_band(forcing: &Forcing, geometry: &Geometry) -> Result<()> {
    /// Beyond this the search could outgrow the memory, which the plan has yet to check.
    const MOST_NODES_SEARCHED: usize = 128;
    let reach =
        (*forcing.band[1] / *geometry.smallest_wavenumber).log(geometry.spacing.ratio()) as usize;
    let nodes = (*geometry.nodes).min(reach.saturating_add(2));
    if nodes > MOST_NODES_SEARCHED {
        return Ok(());
    }
    let squares = Geometry { nodes: Count(nodes), ..*geometry }.build().squares;
    let moduli = || squares.iter().map(|square| square.sqrt());
    let below = moduli().filter(|&k| k <= *forcing.band[0]).reduce(f64::max);
    let above = moduli().filter(|&k| k > *forcing.band[0]).reduce(f64::min);
    let nearest: Vec<String> = below.into_iter().chain(above).map(|k| format!("{k:.4}")).collect();
    require(
        squares.iter().any(|&square| forcing.holds(square)),
        "forcing.band",
        format!(
            "holds no mode of this lattice. Give [low, high] around a |k| such as {}",
            nearest.join(" or ")
        ),
    )
}
