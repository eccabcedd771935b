//! Rounds of point-to-point messages, which allocate nothing and may be of any size.

use std::ffi::c_int;

use bytemuck::Pod;
use mpi::ffi;

use super::Team;

/// MPI counts are 32-bit, so longer messages go in pieces.
pub(super) const PIECE_BYTES: usize = 1 << 30;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Way {
    In,
    Out,
}

/// Starts sending so many `bytes` to the rank `peer`, or receiving them, and notes the `requests`.
///
/// # Safety
/// The bytes must stay valid, and be otherwise untouched, until the requests have been waited for.
pub(super) unsafe fn start(
    team: &Team,
    (way, peer): (Way, usize),
    (data, bytes): (*mut u8, usize),
    requests: &mut Vec<ffi::MPI_Request>,
) {
    let (team, peer) = (team.raw().expect("a team of one sends no messages"), peer as c_int);
    for first in (0..bytes).step_by(PIECE_BYTES) {
        let count = PIECE_BYTES.min(bytes - first) as c_int;
        // SAFETY: the caller's promise.
        requests.push(unsafe {
            let (data, byte) = (data.add(first).cast(), ffi::RSMPI_UINT8_T);
            let mut request = ffi::RSMPI_REQUEST_NULL;
            match way {
                Way::In => ffi::MPI_Irecv(data, count, byte, peer, 0, team, &mut request),
                Way::Out => ffi::MPI_Isend(data, count, byte, peer, 0, team, &mut request),
            };
            request
        });
    }
}

pub struct Messenger {
    team: Team,
    requests: Vec<ffi::MPI_Request>,
}

/// Messages under way. Those between two ranks arrive in the order in which they were posted.
pub struct Round<'messenger, 'buffers> {
    messenger: &'messenger mut Messenger,
    buffers: std::marker::PhantomData<&'buffers mut &'buffers ()>,
}

impl Messenger {
    pub fn new(team: Team) -> Self {
        Self { requests: Vec::with_capacity(2 * team.size() + 64), team }
    }

    /// Lets `post` start messages, and waits for them all.
    pub fn round<'buffers>(&mut self, post: impl FnOnce(&mut Round<'_, 'buffers>)) {
        post(&mut Round { messenger: self, buffers: std::marker::PhantomData });
        if !self.requests.is_empty() {
            let count = self.requests.len() as c_int;
            // SAFETY: all requests are live, and their buffers stay borrowed for `'buffers`, which
            // outlasts this call. A panic in `post` aborts the job without unwinding.
            unsafe {
                ffi::MPI_Waitall(count, self.requests.as_mut_ptr(), ffi::RSMPI_STATUSES_IGNORE)
            };
            self.requests.clear();
        }
    }
}

impl<'buffers> Round<'_, 'buffers> {
    pub fn send<T: Pod>(&mut self, to: usize, values: &'buffers [T]) {
        let Messenger { team, requests } = self.messenger;
        let bytes = (values.as_ptr().cast_mut().cast(), size_of_val(values));
        // SAFETY: `values` is only read, and borrowed until `Messenger::round` has waited.
        unsafe { start(team, (Way::Out, to), bytes, requests) };
    }

    pub fn receive<T: Pod>(&mut self, from: usize, values: &'buffers mut [T]) {
        let Messenger { team, requests } = self.messenger;
        let bytes = (values.as_mut_ptr().cast(), size_of_val(values));
        // SAFETY: as in `send`, and the borrow is exclusive.
        unsafe { start(team, (Way::In, from), bytes, requests) };
    }
}
