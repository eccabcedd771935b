//! Case files: from bytes as people save them to checked settings, with errors that say the mend.

mod expression;
pub mod keys;
mod reader;
mod respell;
mod shared;
mod source;
mod values;

pub use expression::Expression;
pub use reader::{Reader, UNKNOWN_KEY, nearest, whole_number};
pub use shared::{Output, Shared, Time, Units, Variation};
#[cfg(any(test, fuzzing))]
pub use source::decode;
pub use source::{Source, read_limited};
pub use values::{Count, InputPath, NonNegative, Positive};
