//! Broadcasting a list whose length only the root knows.

use super::Team;

/// Gives every rank the root's `list`, which may be empty.
pub fn broadcast_list<T: bytemuck::Pod>(team: &Team, list: &mut Vec<T>) {
    let mut length = [list.len()];
    team.broadcast(&mut length);
    list.resize(length[0], T::zeroed());
    // The address of an empty list of bytes is Open MPI's MPI_IN_PLACE, which it refuses here.
    if !list.is_empty() {
        team.broadcast(list);
    }
}
