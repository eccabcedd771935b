//! What keeps a job out of harm's way: its claim on the directory, the check of memory, and the
//! watch for reasons to stop.

mod claim;
mod resources;
mod stop;

pub use claim::Claim;
pub use resources::check_memory;
pub use stop::{Reason, Signals, Watch};
