//! The one driver: schedules, progress, stopping, resuming, ensembles and sweeps, for every model.

mod built_in;
mod campaign;
mod case;
mod ensemble;
mod field;
mod folder;
mod guard;
mod progress;
mod records;
mod simulation;
mod single;

pub use campaign::Campaign;
pub use case::Case;
pub use field::Field;
pub use guard::Signals;
pub use simulation::{Observation, Simulation};
pub use single::Outcome;
