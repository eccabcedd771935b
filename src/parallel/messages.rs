//! Rounds of point-to-point messages, which allocate nothing and may be of any size.

use std::ffi::c_int;

use bytemuck::Pod;
use mpi::ffi;

use super::Team;

/// MPI counts are 32-bit, so longer messages go in pieces.
const PIECE_BYTES: usize = 1 << 30;

/// What one rank has sent.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Traffic {
    pub messages: u64,
    pub bytes: u64,
}

impl std::ops::Add for Traffic {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { messages: self.messages + other.messages, bytes: self.bytes + other.bytes }
    }
}

impl Traffic {
    /// The traffic of sending one buffer.
    pub fn of(bytes: usize) -> Self {
        Self { messages: bytes.div_ceil(PIECE_BYTES) as u64, bytes: bytes as u64 }
    }

    pub fn times(self, count: usize) -> Self {
        Self { messages: self.messages * count as u64, bytes: self.bytes * count as u64 }
    }
}

pub struct Messenger {
    team: Team,
    requests: Vec<ffi::MPI_Request>,
    sent: Traffic,
}

/// Messages under way. Those between two ranks arrive in the order in which they were posted.
pub struct Round<'messenger, 'buffers> {
    messenger: &'messenger mut Messenger,
    buffers: std::marker::PhantomData<&'buffers mut &'buffers ()>,
}

impl Messenger {
    pub fn new(team: Team) -> Self {
        Self { requests: Vec::with_capacity(2 * team.size() + 64), team, sent: Traffic::default() }
    }

    pub fn team(&self) -> &Team {
        &self.team
    }

    pub fn sent(&self) -> Traffic {
        self.sent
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
        self.messenger.sent = self.messenger.sent + Traffic::of(size_of_val(values));
        for piece in bytemuck::cast_slice::<T, u8>(values).chunks(PIECE_BYTES) {
            let (data, count) = (piece.as_ptr().cast(), piece.len() as c_int);
            // SAFETY: `piece` is borrowed until `Messenger::round` has waited for the request.
            self.post(|team, request| unsafe {
                ffi::MPI_Isend(data, count, ffi::RSMPI_UINT8_T, to as c_int, 0, team, request)
            });
        }
    }

    pub fn receive<T: Pod>(&mut self, from: usize, values: &'buffers mut [T]) {
        for piece in bytemuck::cast_slice_mut::<T, u8>(values).chunks_mut(PIECE_BYTES) {
            let (data, count) = (piece.as_mut_ptr().cast(), piece.len() as c_int);
            // SAFETY: as in `send`, and the borrow is exclusive.
            self.post(|team, request| unsafe {
                ffi::MPI_Irecv(data, count, ffi::RSMPI_UINT8_T, from as c_int, 0, team, request)
            });
        }
    }

    fn post(&mut self, start: impl FnOnce(ffi::MPI_Comm, &mut ffi::MPI_Request) -> c_int) {
        // SAFETY: a constant of the MPI library.
        let mut request = unsafe { ffi::RSMPI_REQUEST_NULL };
        start(self.messenger.team.raw().expect("a team of one sends no messages"), &mut request);
        self.messenger.requests.push(request);
    }
}
