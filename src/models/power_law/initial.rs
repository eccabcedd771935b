//! The `[initial]` table: the velocity u₀ that the first state is projected from.

use super::case::{Initial, Start, evaluate};
use super::fields;
use super::space::{Space, add_mass};
use crate::error::{Error, Result, require};
use crate::models::start::{self, Chosen};
use crate::parallel::Team;

impl Initial {
    fn kind(&self) -> Start {
        self.kind.unwrap_or(match (&self.velocity, &self.path) {
            (Some(_), _) => Start::Expression,
            (_, Some(_)) => Start::Checkpoint,
            _ => Start::Rest,
        })
    }

    pub fn validate(&self) -> Result<()> {
        Chosen(self.kind()).needs("path", &self.path, &[Start::File, Start::Checkpoint])?;
        Chosen(self.kind()).needs("velocity", &self.velocity, &[Start::Expression])
    }

    /// (u₀, Πξ)
    pub fn load(&self, space: &Space) -> Result<Vec<f64>> {
        if let Some(velocity) = &self.velocity {
            return space.load(|point| evaluate(velocity, point, "initial.velocity"));
        }
        let (mut velocity, mut load) = (space.zeros(), space.zeros());
        if let Some(path) = &self.path {
            let file = start::open_initial(&Team::solo(), path, self.kind() == Start::Checkpoint)?;
            let read = fields::check_mesh(&file, &space.mesh)
                .and_then(|()| file.fill("velocity", &mut velocity[..space.velocities()]));
            read.map_err(|error| Error::key("initial.path", error))?;
            require(
                velocity.iter().all(|value| value.is_finite()),
                "initial.path",
                "/velocity is not finite. Give a field that is finite everywhere",
            )?;
            add_mass(space, 1.0, &velocity, &mut load);
        }
        Ok(load)
    }
}
