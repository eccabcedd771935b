//! The one driver: schedules, progress, stopping, resuming, ensembles and sweeps, for every model.

mod averages;
mod campaign;
mod case;
mod checkpoint;
mod claim;
mod driver;
mod ensemble;
mod ensemble_fields;
mod folder;
mod history;
mod pictures;
mod progress;
mod records;
mod resources;
mod roster;
mod simulation;
mod stop;
mod sweep;

pub use case::Case;
pub use driver::Outcome;
pub use resources::human_bytes;
pub use roster::Campaign;
pub use simulation::{Observation, Simulation};
pub use stop::Signals;
