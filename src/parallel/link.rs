//! Messages between hosts, which go on while their sender works, and may be of any size.

use std::ffi::c_int;
use std::rc::Rc;

use bytemuck::Pod;
use mpi::ffi;

use super::messages::{PIECE_BYTES, Way, start};
use super::{Host, Shared, Team};

/// What has been sent.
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
    /// What posting these `messages` of `T`s would send.
    pub fn of<T>(messages: impl IntoIterator<Item = Message>) -> Self {
        let sent = messages.into_iter().filter(|message| message.way == Way::Out);
        sent.map(|message| message.len * size_of::<T>()).fold(Self::default(), |sum, bytes| {
            sum + Self { messages: bytes.div_ceil(PIECE_BYTES) as u64, bytes: bytes as u64 }
        })
    }

    pub fn times(self, count: usize) -> Self {
        Self { messages: self.messages * count as u64, bytes: self.bytes * count as u64 }
    }
}

/// A part of a shared array that goes to another host, or comes from it. Messages between two
/// hosts arrive in the order in which they were posted.
#[derive(Debug, Clone, Copy)]
pub struct Message {
    pub way: Way,
    pub host: usize,
    pub start: usize,
    pub len: usize,
}

/// One host's messages under way, each with the ticket under which it will be waited for.
pub struct Link {
    team: Team,
    /// The rank that speaks for each host.
    leaders: Vec<usize>,
    requests: Vec<ffi::MPI_Request>,
    tickets: Vec<usize>,
    pub(super) ticket: usize,
    pub(super) sent: Traffic,
}

impl Link {
    pub(super) fn new(team: Team, leaders: Vec<usize>) -> Self {
        let room = if leaders.len() > 1 { 4096 + 8 * leaders.len() } else { 0 };
        let (requests, tickets) = (Vec::with_capacity(room), Vec::with_capacity(room));
        Self { team, leaders, requests, tickets, ticket: 0, sent: Traffic::default() }
    }

    /// Between the same hosts, with a communicator of its own. Collective.
    pub(super) fn twin(&self) -> Self {
        Self::new(self.team.split(0), self.leaders.clone())
    }

    /// Starts `messages`. Whoever lends out a link waits for them all before the task ends.
    pub fn post<T: Pod>(&mut self, array: &Shared<T>, messages: impl IntoIterator<Item = Message>) {
        for message in messages {
            self.sent = self.sent + Traffic::of::<T>([message]);
            let bytes = (array.at(message.start, message.len).cast(), message.len * size_of::<T>());
            let route = (message.way, self.leaders[message.host]);
            // SAFETY: the bytes lie in `array`, which outlives the task. A panic aborts the job
            // without unwinding.
            unsafe { start(&self.team, route, bytes, &mut self.requests) };
            self.tickets.resize(self.requests.len(), self.ticket);
        }
    }

    /// Lets the messages move on, since most MPI libraries move them only when called.
    pub(super) fn poll(&mut self) {
        if !self.requests.is_empty() {
            let (count, requests) = (self.requests.len() as c_int, self.requests.as_mut_ptr());
            // SAFETY: every request is live or null.
            unsafe { ffi::MPI_Testall(count, requests, &mut 0, ffi::RSMPI_STATUSES_IGNORE) };
        }
    }

    /// Waits for the messages of one `ticket`, or for all.
    pub(super) fn wait(&mut self, ticket: Option<usize>) {
        let mut kept = 0;
        for number in 0..self.requests.len() {
            if ticket.is_none_or(|ticket| ticket == self.tickets[number]) {
                // SAFETY: every request is live or null.
                unsafe { ffi::MPI_Wait(&mut self.requests[number], ffi::RSMPI_STATUS_IGNORE) };
            } else {
                self.requests.swap(kept, number);
                self.tickets.swap(kept, number);
                kept += 1;
            }
        }
        self.requests.truncate(kept);
        self.tickets.truncate(kept);
    }
}

/// Messages in an order that the caller chooses. Every rank of a host makes the same calls, and the
/// first one speaks for all. A task must end by waiting for everything that it posted.
pub struct Channel {
    pub(super) host: Rc<Host>,
    /// None where there is no other host.
    pub(super) link: Option<Link>,
}

impl Channel {
    /// Waits for the host's ranks, and lets `post` start messages under a `ticket`.
    pub fn post(&mut self, ticket: usize, post: impl FnOnce(&mut Link)) {
        let Some(link) = &mut self.link else { return };
        self.host.barrier();
        if self.host.mates.is_root() {
            link.ticket = ticket;
            post(link);
        }
    }

    /// Waits for the messages of one `ticket`, or for all.
    pub fn wait(&mut self, ticket: Option<usize>) {
        if let Some(link) = &mut self.link {
            link.wait(ticket);
            self.host.barrier();
        }
    }

    /// Call now and then while messages are under way.
    pub fn poll(&mut self) {
        self.link.iter_mut().for_each(Link::poll);
    }

    pub fn sent(&self) -> Traffic {
        self.link.as_ref().map_or(Traffic::default(), |link| link.sent)
    }
}
