//! Case files: from bytes as people save them to checked settings, with errors that say the mend.

mod expression;
pub mod keys;
mod reader;
mod shared;
mod source;
mod values;

pub use expression::Expression;
pub use reader::{Reader, nearest};
pub use shared::{Output, Shared, Time, Units, Variation};
pub use source::{Source, read_limited};
pub use values::{Count, InputPath, NonNegative, Positive};
