//! Ranks working together: teams, messages, shared memory and order-independent sums.

mod alarm;
mod exact_sum;
mod host;
mod launch;
mod link;
mod lists;
mod messages;
mod post;
mod scheduler;
mod shared;
mod team;
#[cfg(test)]
pub mod testing;

use std::ops::Range;

pub use alarm::Alarm;
pub use exact_sum::ExactSum;
pub use host::{Host, Ranks, Relay};
pub use launch::{Launch, mpi_version};
pub use link::*;
pub use lists::broadcast_list;
pub use messages::{Messenger, Way};
pub use post::Post;
pub use scheduler::Intent;
pub use shared::Shared;
pub use team::Team;

/// The items that fall to `part` when `total` are dealt out in order to `parts`, all but evenly.
pub fn share(total: usize, parts: usize, part: usize) -> Range<usize> {
    let start = |part: usize| (total * part).div_ceil(parts);
    start(part)..start(part + 1)
}

/// The part whose [`share`] holds `item`.
pub fn owner(total: usize, parts: usize, item: usize) -> usize {
    item * parts / total
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded_properties())]
        #[test]
        fn shares_are_even_and_hold_each_item_once(total in 1..500usize, parts in 1..70usize) {
            let items: Vec<_> = (0..parts).flat_map(|part| share(total, parts, part)).collect();
            prop_assert_eq!(items, (0..total).collect::<Vec<_>>());
            for part in 0..parts {
                let mine = share(total, parts, part);
                prop_assert!((total / parts..=total.div_ceil(parts)).contains(&mine.len()));
                prop_assert!(mine.into_iter().all(|item| owner(total, parts, item) == part));
            }
        }
    }
}
