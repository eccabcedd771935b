//! Starting and ending MPI, so that no rank is ever left waiting for a dead one.

use mpi::environment::Universe;
use mpi::traits::Communicator;

use super::Team;

/// MPI, from its start until this is dropped.
pub struct Launch {
    universe: Universe,
}

impl Launch {
    /// Starts MPI, unless it has been started before. From here on a panic on one rank ends all.
    pub fn start() -> Option<Self> {
        // Funneled: helper threads exist (the claim's heartbeat), but make no MPI calls.
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)?;
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            // Unwinding would finalise MPI, which waits for the other ranks for ever.
            mpi::topology::SimpleCommunicator::world().abort(1)
        }));
        Some(Self { universe })
    }

    pub fn world(&self) -> Team {
        Team::of(self.universe.world())
    }
}

/// The MPI library's name and version.
pub fn mpi_version() -> String {
    let text = mpi::environment::library_version().unwrap_or_default();
    let name = text.split([',', '\n', '\0']).next().unwrap_or_default();
    name.split_whitespace().collect::<Vec<_>>().join(" ")
}
