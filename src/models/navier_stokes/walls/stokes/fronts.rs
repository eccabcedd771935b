//! What the hosts hand to each other in a solve.
//!
//! The elimination rises through the hosts, a chunk at a time, and the substitution comes back
//! down. Each host goes on with later chunks while it waits, and the arithmetic is that of one host.

use std::ops::Range;
use std::rc::Rc;

use crate::grid::{Layout, Partition};
use crate::parallel::{Channel, Host, Message, Shared, Traffic, Way};
use crate::simd::Cx;

/// A chunk is back from the next host after two turns, and one more hides its messages.
const TURNS_FOR_EACH_HOST: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Heading {
    Up,
    Down,
}

/// A host's place in the stack, and where each column's fronts lie.
pub struct Route {
    /// For each heading, the host that it comes from and the one that it goes to.
    hosts: [[Option<usize>; 2]; 2],
    /// By how many chunks the substitution trails the elimination.
    pub lag: usize,
    /// The cache lines of one column's front, for each heading.
    pub widths: [usize; 2],
    /// The place of each block, and those of each chunk.
    places: Vec<usize>,
    chunks: Vec<Range<usize>>,
    breadth: usize,
}

impl Route {
    pub fn new(Layout { partition, host, grid, .. }: &Layout, fields: usize) -> Self {
        let has_planes = |other: &usize| !partition.slabs[*other].is_empty();
        let works = has_planes(host);
        let below = (0..*host).rev().find(has_planes).filter(|_| works);
        let above = || (host + 1..partition.hosts.len()).filter(|other| works && has_planes(other));
        let (places, chunks) = places_by_chunk(partition);
        Self {
            hosts: [[below, above().next()], [above().next(), below]],
            lag: (TURNS_FOR_EACH_HOST * above().count()).min(partition.chunks),
            widths: [2 * fields + 2, fields + 1],
            places,
            chunks,
            breadth: grid.breadth(),
        }
    }

    /// Whether the host is at the wall from which this heading starts.
    pub fn starts(&self, heading: Heading) -> bool {
        self.hosts[heading as usize][0].is_none()
    }

    pub fn len(&self, heading: Heading) -> usize {
        self.places.len() * self.breadth * self.widths[heading as usize]
    }

    pub fn traffic(&self) -> Traffic {
        let both = |chunk| [Heading::Up, Heading::Down].map(|to| self.message(to, Way::Out, chunk));
        Traffic::of::<Cx>((0..self.chunks.len()).flat_map(both).flatten())
    }

    fn message(&self, heading: Heading, way: Way, chunk: usize) -> Option<Message> {
        let host = self.hosts[heading as usize][usize::from(way == Way::Out)]?;
        let (blocks, size) = (&self.chunks[chunk], self.breadth * self.widths[heading as usize]);
        Some(Message { way, host, start: blocks.start * size, len: blocks.len() * size })
    }
}

fn places_by_chunk(partition: &Partition) -> (Vec<usize>, Vec<Range<usize>>) {
    let (mut places, mut count) = (vec![0; partition.grid.blocks()], 0);
    let mut of_chunk = |chunk: usize| {
        let first = count;
        for block in partition.blocks_in(chunk, 0..partition.grid.blocks()) {
            (places[block], count) = (count, count + 1);
        }
        first..count
    };
    let chunks = (0..partition.chunks).map(&mut of_chunk).collect();
    (places, chunks)
}

pub struct Fronts {
    pub route: Route,
    pub channel: Channel,
    arrays: [Shared<Cx>; 2],
}

impl Fronts {
    /// None on all ranks if any host cannot share so much memory.
    pub fn new(host: &Rc<Host>, route: Route) -> Option<Self> {
        let array = |heading| Shared::new(host, route.len(heading));
        let arrays = [array(Heading::Up)?, array(Heading::Down)?];
        Some(Self { route, channel: host.channel(), arrays })
    }

    /// One column's, which its owner alone may ask for: after `arrive`, and before `send`.
    pub fn of(&mut self, heading: Heading, block: usize, ky: usize) -> &mut [Cx] {
        let (route, width) = (&self.route, self.route.widths[heading as usize]);
        let start = (route.places[block] * route.breadth + ky) * width;
        // SAFETY: `at` checks the bounds, and no other rank or message touches these lines now.
        unsafe {
            std::slice::from_raw_parts_mut(self.arrays[heading as usize].at(start, width), width)
        }
    }

    /// Asks for all that will arrive in a solve.
    pub fn expect(&mut self) {
        for chunk in 0..self.route.chunks.len() {
            self.post(Heading::Up, Way::In, chunk);
            self.post(Heading::Down, Way::In, chunk);
        }
    }

    pub fn arrive(&mut self, heading: Heading, chunk: usize) {
        if !self.route.starts(heading) {
            self.channel.wait(Some(ticket(heading, Way::In, chunk)));
        }
    }

    /// Passes a chunk's fronts on, once the host's ranks have all written theirs.
    pub fn send(&mut self, heading: Heading, chunk: usize) {
        self.post(heading, Way::Out, chunk);
    }

    fn post(&mut self, heading: Heading, way: Way, chunk: usize) {
        let (array, message) =
            (&self.arrays[heading as usize], self.route.message(heading, way, chunk));
        self.channel.post(ticket(heading, way, chunk), |link| link.post(array, message));
    }
}

fn ticket(heading: Heading, way: Way, chunk: usize) -> usize {
    4 * chunk + 2 * heading as usize + way as usize
}
