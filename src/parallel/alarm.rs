//! News that any rank may have to give all others, who are busy with work of their own.
//!
//! It floods a wide tree of the ranks. Exactly one message passes each way along each edge: the
//! news, or else word at the end that there was none. So none is left unreceived.

use std::ffi::c_int;

use mpi::ffi;

use super::Team;

const CHILDREN: usize = 64;
/// Every code is sent from here, so its buffer outlives the send.
static CODES: [u8; 8] = [0, 1, 2, 3, 4, 5, 6, 7];

/// Making and dropping one are collective.
pub struct Alarm {
    team: Team,
    neighbours: Vec<usize>,
    heard: usize,
    /// What this rank has passed on.
    code: Option<u8>,
    sends: Vec<ffi::MPI_Request>,
}

impl Alarm {
    pub fn new(team: &Team) -> Self {
        let rank = team.rank();
        let children = (CHILDREN * rank + 1..team.size()).take(CHILDREN);
        let neighbours =
            rank.checked_sub(1).map(|rank| rank / CHILDREN).into_iter().chain(children);
        let neighbours = neighbours.collect();
        Self { team: team.split(0), neighbours, heard: 0, code: None, sends: Vec::new() }
    }

    /// Spreads a code from 1 to 7, unless this rank has spread one before.
    pub fn raise(&mut self, code: u8) {
        if self.code.is_some() {
            return;
        }
        self.code = Some(code);
        let Some(team) = self.team.raw() else { return };
        for &neighbour in &self.neighbours {
            // SAFETY: the buffer is static, and `drop` waits for the request.
            self.sends.push(unsafe {
                let (data, to) = ((&raw const CODES[code as usize]).cast(), neighbour as c_int);
                let mut request = ffi::RSMPI_REQUEST_NULL;
                ffi::MPI_Isend(data, 1, ffi::RSMPI_UINT8_T, to, 0, team, &mut request);
                request
            });
        }
    }

    /// The first code that was raised here or has arrived. It never waits.
    pub fn listen(&mut self) -> Option<u8> {
        while self.has_message() {
            match self.receive() {
                0 => {}
                code => self.raise(code),
            }
        }
        self.code
    }

    fn has_message(&self) -> bool {
        let (Some(team), mut found) = (self.team.raw(), 0) else { return false };
        // SAFETY: `found` is a live local, and the rest are constants of the MPI library.
        unsafe {
            ffi::MPI_Iprobe(ffi::RSMPI_ANY_SOURCE, 0, team, &mut found, ffi::RSMPI_STATUS_IGNORE)
        };
        found != 0
    }

    fn receive(&mut self) -> u8 {
        let (team, mut code) = (self.team.raw().expect("a rank with neighbours"), 0u8);
        // SAFETY: `code` has room for the one byte.
        unsafe {
            let (data, anyone) = ((&raw mut code).cast(), ffi::RSMPI_ANY_SOURCE);
            ffi::MPI_Recv(data, 1, ffi::RSMPI_UINT8_T, anyone, 0, team, ffi::RSMPI_STATUS_IGNORE)
        };
        self.heard += 1;
        code
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        self.raise(0);
        while self.heard < self.neighbours.len() {
            self.receive();
        }
        for request in &mut self.sends {
            // SAFETY: the request is live.
            unsafe { ffi::MPI_Wait(request, ffi::RSMPI_STATUS_IGNORE) };
        }
    }
}
