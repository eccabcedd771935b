//! The `[initial]` table: the velocity u₀ that the first state is projected from.

use super::{Initial, Start, evaluate};
use crate::error::{Error, Result};
use crate::human;
use crate::models::power_law::output::fields;
use crate::models::power_law::space::{Space, add_mass};
use crate::models::start::{self, Chosen};
use crate::parallel::Team;
use crate::storage::import::NOTICEABLE_LOSS;

/// A formula that the mesh resolves is changed by less than this share, in the squared norm.
const DISCRETISATION_ERROR: f64 = 1e-4;

/// The velocity u₀.
pub struct Given {
    /// (u₀, Πξ)
    pub load: Vec<f64>,
    /// ‖u₀‖²
    squared_norm: f64,
    tolerated_change: f64,
}

impl Given {
    /// From the x and y component at each node.
    pub fn at_nodes(space: &Space, values: &[f64]) -> Self {
        let (mut velocity, mut load) = (space.zeros(), space.zeros());
        velocity[..space.velocities()].copy_from_slice(values);
        add_mass(space, 1.0, &velocity, &mut load);
        Self {
            load,
            squared_norm: space.squared_norm(&velocity),
            tolerated_change: NOTICEABLE_LOSS,
        }
    }

    /// Warns if `start`, the projection of u₀, is another field. Rest is meant to take on the
    /// boundary's values.
    pub fn warn_if_altered(&self, space: &Space, start: &[f64]) {
        let product: f64 = self.load.iter().zip(start).map(|(a, b)| a * b).sum();
        let change = 1.0 + (space.squared_norm(start) - 2.0 * product) / self.squared_norm;
        if self.squared_norm > 0.0 && change > self.tolerated_change {
            log::warn!(
                "the given velocity is not solenoidal on this mesh, or lacks the boundary's \
                 values. It was projected, and the change has {} of its energy",
                human::share(change)
            );
        }
    }
}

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

    pub fn given(&self, space: &Space) -> Result<Given> {
        if let Some(formulas) = &self.velocity {
            let velocity = |point| evaluate(formulas, point, "initial.velocity");
            // The basis functions sum to 1.
            let squares = space.load(|point| velocity(point).map(|u| u.map(|part| part * part)))?;
            return Ok(Given {
                load: space.load(velocity)?,
                squared_norm: squares.iter().sum(),
                tolerated_change: DISCRETISATION_ERROR,
            });
        }
        let Some(path) = &self.path else {
            return Ok(Given::at_nodes(space, &vec![0.0; space.velocities()]));
        };
        let file = start::open_initial(&Team::solo(), path, self.kind() == Start::Checkpoint)?;
        let read = fields::read_velocity(&file, &space.mesh);
        Ok(Given::at_nodes(space, &read.map_err(|error| Error::key("initial.path", error))?))
    }
}
