//! The `[initial]` table: the velocity u₀ that the first state is projected from.

use super::case::{Initial, Kind, evaluate};
use super::fields;
use super::space::{Space, add_mass};
use crate::error::{Error, Result};
use crate::models::start;

impl Initial {
    /// (u₀, Πξ)
    pub fn load(&self, space: &Space) -> Result<Vec<f64>> {
        match (self.kind, &self.velocity, &self.path) {
            (None | Some(Kind::Rest), None, None) => Ok(space.zeros()),
            (None | Some(Kind::Expression), Some(velocity), None) => {
                space.load(|point| evaluate(velocity, point, "initial.velocity"))
            }
            (None | Some(Kind::Checkpoint), None, Some(path)) => {
                let (mut velocity, mut load) = (space.zeros(), space.zeros());
                let file = start::open("initial.path", path)?;
                let read = fields::check_mesh(&file, &space.mesh)
                    .and_then(|()| file.fill("velocity", &mut velocity[..space.velocities()]));
                read.map_err(|error| Error::key("initial.path", error))?;
                add_mass(space, 1.0, &velocity, &mut load);
                Ok(load)
            }
            _ => Err(Error::key(
                "initial",
                "takes `velocity` for the kind \"expression\", `path` for \"checkpoint\", and \
                 neither for \"rest\"",
            )),
        }
    }

    pub fn is_from_file(&self) -> bool {
        self.path.is_some()
    }
}
