//! Particles that the flow carries, and that do not act on it. `docs/particles.md` gives the method.
//!
//! [`Laden`] wraps the model of the fluid. After each of the fluid's steps the particles finish the
//! old field's half of the step, migrate to the ranks that hold their cells, and take the new
//! field's half ([`motion`]). That needs the flow at one point for each particle, which [`sampling`]
//! finds in one sweep. For statistics and files they report to the rank that has their number, their
//! [`home`].

mod access;
mod carrier;
mod cloud;
mod domain;
mod files;
mod home;
mod keys;
mod motion;
mod plan;
mod sampling;
mod start;
mod statistics;
mod territory;
#[cfg(test)]
mod tests;

pub use carrier::Carrier;
pub use keys::{Keys, validate};
pub use plan::plan;

use self::cloud::Cloud;
use self::motion::HalfStep;
use self::sampling::Sampler;
use super::case::Case;
use crate::error::{Error, Result};
use crate::models::{Averages, Clock, Context, Model, Named, Spectra, View};
use crate::parallel::{Team, Traffic};
use crate::statistics::Average;
use crate::storage::points::Points;
use crate::storage::xdmf::Scene;
use crate::storage::{Reader, Writer};

/// The `fluid` together with the case's particles.
pub fn carried_by(
    fluid: impl Carrier + 'static,
    case: &Case,
    context: &Context,
) -> Result<Box<dyn Model>> {
    if case.particles.is_empty() {
        return Ok(Box::new(fluid));
    }
    Ok(Box::new(Laden::new(Box::new(fluid), case, context)))
}

struct Laden {
    fluid: Box<dyn Carrier>,
    case: Case,
    team: Team,
    clouds: Vec<Cloud>,
    sampler: Sampler,
    fixed_step: Option<f64>,
}

impl Laden {
    fn new(fluid: Box<dyn Carrier>, case: &Case, context: &Context) -> Self {
        Self {
            sampler: Sampler::new(case, fluid.layout(), context.team),
            clouds: case.particles.iter().map(|keys| Cloud::new(keys, case, context)).collect(),
            fluid,
            case: case.clone(),
            team: context.team.clone(),
            fixed_step: context.shared.time.step.map(|step| *step),
        }
    }

    /// Has every particle take its half step in the present flow.
    fn meet_the_flow(&mut self) -> Result<()> {
        self.sampler.show(self.fluid.as_mut(), &mut self.clouds);
        match self.clouds.iter().find(|cloud| self.team.any(cloud.is_lost)) {
            Some(cloud) => Err(Error::Run(format!(
                "the particles `{}` have gone beyond the range of numbers. Give them a smaller \
                 velocity, gravity or diffusivity, or use a smaller time step; no checkpoint was \
                 replaced",
                cloud.keys.name
            ))),
            None => Ok(()),
        }
    }
}

// A default method would hide the fluid's own.
#[deny(clippy::missing_trait_methods)]
impl Model for Laden {
    fn start(&mut self) -> Result<()> {
        self.team.agree(self.fluid.start())?;
        let parent = start::parent(&self.case, &self.team)?;
        for (number, cloud) in self.clouds.iter_mut().enumerate() {
            let has_velocity = cloud.place(number, parent.as_ref())?;
            let next = 0.5 * self.fixed_step.unwrap_or(0.0);
            cloud.expect(HalfStep::first(&cloud.keys, next, has_velocity));
        }
        self.meet_the_flow()?;
        self.clouds.iter_mut().for_each(Cloud::note_first_velocities);
        Ok(())
    }

    fn advance(&mut self, clock: &Clock) -> Result<f64> {
        let size = self.fluid.advance(clock)?;
        self.clouds.iter_mut().for_each(|cloud| cloud.leave(size));
        self.meet_the_flow().map(|()| size)
    }

    fn observe(&mut self) -> Result<Named<f64>> {
        let mut columns = self.fluid.observe()?;
        columns.extend(self.clouds.iter_mut().flat_map(Cloud::columns));
        Ok(columns)
    }

    fn save(&mut self, file: &mut Writer) -> Result<()> {
        self.fluid.save(file)?;
        self.clouds.iter_mut().try_for_each(|cloud| cloud.save(file))
    }

    fn restore(&mut self, file: &Reader) -> Result<()> {
        self.team.agree(self.fluid.restore(file))?;
        self.clouds.iter_mut().try_for_each(|cloud| cloud.restore(file))
    }

    fn particles(&mut self, file: &mut Writer) -> Result<Vec<Points>> {
        self.clouds.iter_mut().map(|cloud| cloud.show(file)).collect()
    }

    fn spectra(&mut self) -> Result<Spectra> {
        self.fluid.spectra()
    }

    fn snapshot(&mut self, view: View, file: &mut Writer) -> Result<Option<Scene>> {
        self.fluid.snapshot(view, file)
    }

    fn accumulate(&mut self) -> Result<()> {
        self.fluid.accumulate()
    }

    fn report(&mut self, averages: &Averages, file: &mut Writer) -> Result<Named<Average>> {
        self.fluid.report(averages, file)
    }

    fn difference(&mut self, first: &Reader, second: &Reader) -> Result<Spectra> {
        self.fluid.difference(first, second)
    }

    fn costs(&mut self) -> (Named<f64>, Traffic) {
        self.fluid.costs()
    }

    fn floors(&self) -> Named<f64> {
        self.fluid.floors()
    }
}
