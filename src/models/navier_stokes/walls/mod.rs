//! Flow between two parallel walls, at the ends of the last axis. `docs/walls.md` gives the method.
//!
//! It has the keys, the integrators and the sweep of the periodic flow, and a [`stokes`] solve and
//! diagnostics of its own.

mod access;
mod checkpoint;
mod diagnostics;
mod flow;
pub mod keys;
mod pace;
mod quantities;
mod start;
mod stokes;
#[cfg(test)]
mod tests;
mod validate;

pub use checkpoint::STRETCHING;
pub use flow::Confined;
pub use stokes::{bytes, traffic};

use super::case::Case;
use super::case::plan::{sizes, unmet_requests};
use super::particles;
use crate::case::{Shared, Units};
use crate::error::Result;
use crate::human;
use crate::models::{Averages, Clock, Context, Model, Named, Plan, Spectra, View};
use crate::parallel::{Ranks, Traffic};
use crate::statistics::Average;
use crate::storage::xdmf::Scene;
use crate::storage::{Reader, Writer};

/// For every case, with walls or without.
pub fn validate(case: &Case, _shared: &Shared) -> Result<()> {
    validate::case(case)
}

pub fn plan(case: &Case, shared: &Shared, ranks: &Ranks) -> Result<Plan> {
    let mut plan = sizes(case, ranks)?;
    let heights = super::advection::Heights::new(case);
    let (thinnest, middle) = (heights.cells[0], heights.cells[heights.cells.len() / 2]);
    let shown = |height: f64| human::digits(height, 4);
    let unit =
        case.units.and_then(Units::length).map_or(String::new(), |unit| format!(" (in {unit})"));
    plan.facts.say(
        "cell heights",
        format!("{} at the walls, {} midway{unit}", shown(thinnest), shown(middle)),
    );
    plan.facts.record("wall_cell_height", thinnest);
    plan.facts.record("middle_cell_height", middle);
    let (stability, rates) = pace::stability(case, shared.time);
    stability.describe(rates, &mut plan);
    plan.warnings.extend(case.predicted_round_off_warnings(shared.time));
    plan.warnings.extend(unmet_requests(case, shared).into_iter().flatten());
    Ok(plan)
}

pub fn build(case: &Case, context: &Context) -> Result<Box<dyn Model>> {
    particles::carried_by(Confined::new(case, context)?, case, context)
}

impl Model for Confined {
    fn start(&mut self) -> Result<()> {
        Confined::start(self)
    }

    fn advance(&mut self, clock: &Clock) -> Result<f64> {
        self.step(clock)
    }

    fn observe(&mut self) -> Result<Named<f64>> {
        diagnostics::series(self)
    }

    fn save(&mut self, file: &mut Writer) -> Result<()> {
        Confined::save(self, file)
    }

    fn restore(&mut self, file: &Reader) -> Result<()> {
        Confined::restore(self, file)
    }

    fn spectra(&mut self) -> Result<Spectra> {
        Ok(diagnostics::curves(self))
    }

    fn snapshot(&mut self, view: View, file: &mut Writer) -> Result<Option<Scene>> {
        diagnostics::snapshot(self, view, file).map(Some)
    }

    fn report(&mut self, averages: &Averages, _: &mut Writer) -> Result<Named<Average>> {
        Ok(diagnostics::derived(self, averages))
    }

    fn costs(&mut self) -> (Named<f64>, Traffic) {
        Confined::costs(self)
    }
}
