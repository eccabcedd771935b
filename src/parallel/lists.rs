//! Broadcasting a list whose length only the root knows.

use super::Team;

/// Gives every rank the root's `list`, which may be empty.
pub fn broadcast_list<T: bytemuck::Pod>(team: &Team, list: &mut Vec<T>) {
    let mut length = [list.len()];
    team.broadcast(&mut length);
    list.resize(length[0], T::zeroed());
    team.broadcast(list);
}
