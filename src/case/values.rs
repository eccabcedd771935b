//! Values that cannot be impossible: each is checked as it is read.

use std::ops::Deref;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

macro_rules! checked {
    ($(#[$doc:meta])* $name:ident($inner:ty) from $text:literal, $holds:expr, $wanted:literal) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Serialize, Deserialize)]
        #[serde(try_from = $text)]
        pub struct $name(pub $inner);

        impl TryFrom<$inner> for $name {
            type Error = String;
            fn try_from(value: $inner) -> Result<Self, String> {
                let holds: fn($inner) -> bool = $holds;
                if holds(value) { Ok(Self(value)) } else { Err(format!("must be {}, not {value:?}", $wanted)) }
            }
        }

        impl Deref for $name {
            type Target = $inner;
            fn deref(&self) -> &$inner {
                &self.0
            }
        }
    };
}

checked! {
    /// A number above zero.
    Positive(f64) from "f64", |value| value > 0.0, "greater than 0"
}
checked! {
    /// Zero, its default, or more.
    #[derive(Default)]
    NonNegative(f64) from "f64", |value| value >= 0.0, "0 or more"
}
checked! {
    /// A whole number from one up.
    Count(usize) from "usize", |value| value > 0, "at least 1"
}

/// A file to read, looked for beside the case and then in the working directory; made absolute.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct InputPath(pub PathBuf);
