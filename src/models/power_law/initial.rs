//! The `[initial]` table: the velocity u₀ that the first state is projected from.

use serde::{Deserialize, Serialize};

use super::fields;
use super::settings::{Formulas, evaluate};
use super::space::{Space, add_mass};
use crate::case::InputPath;
use crate::error::{Error, Result};
use crate::storage::Reader;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Initial {
    /// Where it is absent, the other keys imply it.
    kind: Option<Kind>,
    velocity: Option<Formulas>,
    path: Option<InputPath>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    Rest,
    Expression,
    Checkpoint,
}

impl Initial {
    /// (u₀, Πξ)
    pub fn load(&self, space: &Space) -> Result<Vec<f64>> {
        match (self.kind, &self.velocity, &self.path) {
            (None | Some(Kind::Rest), None, None) => Ok(space.zeros()),
            (None | Some(Kind::Expression), Some(velocity), None) => {
                space.load(|point| evaluate(velocity, point, "initial.velocity"))
            }
            (None | Some(Kind::Checkpoint), None, Some(InputPath(path))) => {
                let (mut velocity, mut load) = (space.zeros(), space.zeros());
                let read = Reader::open(path).and_then(|file| {
                    file.check_version()?;
                    fields::check_mesh(&file, &space.mesh)?;
                    file.fill("velocity", &mut velocity[..space.velocities()])
                });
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
