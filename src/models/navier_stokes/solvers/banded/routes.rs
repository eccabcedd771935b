//! In what order the ends of the sections are combined, and which of them cross between hosts.
//!
//! The sections are the leaves of a binary tree, whose root is node 1. What leaves a node is made
//! from what leaves its two children, and what enters them from what enters it. A column's carries
//! die out within the nodes of some *height*, which its κ fixes. So what enters such a node is what
//! leaves the one before it, and only the longest waves need the tree up to its root, where the
//! ring is closed. A host sends the largest nodes that it has whole: usually one to each neighbour.

use std::ops::Range;
use std::rc::Rc;

use super::factors::{Shape, poisson_decay, spacing};
use super::scans::{DOWN, UP};
use super::tiles::Member;
use crate::grid::{Partition, Symbols};
use crate::parallel::{Message, Way};
use crate::simd::Quad;

/// A carry that has decayed by this much, times the planes on its way, is below round-off.
const NEGLIGIBLE: f64 = 1e-18;

/// A node's children in the order in which a scan in this `direction` meets them.
#[inline(always)]
pub fn children(node: usize, direction: usize) -> [usize; 2] {
    [2 * node + direction, 2 * node + 1 - direction]
}

/// The height in the tree that a column needs. Its slowest scan is r in its first lane.
pub fn height_of(partition: &Partition, symbols: &Symbols, member: &Member) -> usize {
    let r = poisson_decay(Shape::<Quad>::of(symbols, member, spacing(symbols.grid)).square).0[0];
    let top = partition.sections.ilog2() as usize;
    let shortest = |height: usize| (symbols.grid.depth() >> (top - height)) as i32;
    (0..top).find(|&height| r.powi(shortest(height)) < NEGLIGIBLE).unwrap_or(top)
}

/// One host's work for the columns of one height, in one direction.
#[derive(Default)]
pub struct Route {
    /// The host's own nodes above the leaves, children first.
    pub merges: Vec<usize>,
    /// Other hosts' nodes that are needed, each after its host.
    receives: Vec<(usize, usize)>,
    /// Needed nodes that span hosts, children first.
    pub joins: Vec<usize>,
    /// The nodes of the full height that hold any of the host's sections, each with the one before.
    pub groups: Vec<[usize; 2]>,
    /// Those and the nodes between them and the host's leaves, parents first.
    pub descents: Vec<usize>,
}

impl Route {
    fn new(partition: &Partition, host: usize, height: usize, direction: usize) -> Self {
        let (mine, leaves, mut route) =
            (&partition.slabs[host], partition.sections, Self::default());
        let touched = |height: usize| {
            (leaves + mine.start) >> height..(leaves + mine.end).div_ceil(1 << height)
        };
        if mine.is_empty() {
            return route;
        }
        let (is_mine, level) = (|node| owner(partition, node) == Some(host), leaves >> height);
        route.merges = (1..=height).flat_map(touched).filter(|&node| is_mine(node)).collect();
        route.descents = (1..=height).rev().flat_map(touched).collect();
        let step = if direction == UP { level - 1 } else { 1 };
        route.groups = touched(height).map(|node| [node, level + (node + step) % level]).collect();

        let mut needed: Vec<usize> = route.groups.iter().map(|&[_, before]| before).collect();
        for [first, second] in route.descents.iter().map(|&node| children(node, direction)) {
            let sections = sections_of(partition, second);
            needed
                .extend((sections.start < mine.end && mine.start < sections.end).then_some(first));
        }
        needed.into_iter().for_each(|node| route.need(partition, host, node));
        route
    }

    fn need(&mut self, partition: &Partition, me: usize, node: usize) {
        match owner(partition, node) {
            Some(host) if host == me || self.receives.contains(&(host, node)) => {}
            Some(host) => self.receives.push((host, node)),
            None if self.joins.contains(&node) => {}
            None => {
                children(node, UP).into_iter().for_each(|child| self.need(partition, me, child));
                self.joins.push(node);
            }
        }
    }
}

pub fn sections_of(partition: &Partition, node: usize) -> Range<usize> {
    let height = partition.sections.ilog2() - node.ilog2();
    (node << height) - partition.sections..((node + 1) << height) - partition.sections
}

/// The host that has all of a node, if one does.
fn owner(partition: &Partition, node: usize) -> Option<usize> {
    let sections = sections_of(partition, node);
    let host = partition.host_of_section(sections.start);
    (sections.end <= partition.slabs[host].end).then_some(host)
}

/// One node of all a chunk's columns of one height, and where it starts in the chunk's mail.
#[derive(Clone, Copy)]
pub struct Parcel {
    pub node: usize,
    pub start: usize,
}

#[derive(Default)]
pub struct Mail {
    /// By `Way`, height and direction.
    pub parcels: [Vec<[Vec<Parcel>; 2]>; 2],
    messages: Vec<Message>,
    pub len: usize,
}

pub struct Routes {
    /// By height and direction.
    pub routes: Vec<[Route; 2]>,
    /// By chunk.
    pub mail: Vec<Mail>,
}

impl Routes {
    /// For so many `scans` in each direction.
    pub fn new(partition: &Rc<Partition>, me: usize, scans: usize) -> Self {
        let (symbols, heights) =
            (Symbols::new(partition.grid), 1 + partition.sections.ilog2() as usize);
        let of_host = |host: usize| -> Vec<[Route; 2]> {
            let both = |height| [UP, DOWN].map(|way| Route::new(partition, host, height, way));
            (0..heights).map(both).collect()
        };
        let routes = of_host(me);
        // (way, host, height, direction, node), in the order of the receiver's own list.
        let mut nodes = Vec::new();
        let others =
            (0..partition.hosts.len()).filter(|&at| at != me && !partition.slabs[at].is_empty());
        for host in others {
            for (way, routes, sender) in [(Way::In, &routes, host), (Way::Out, &of_host(host), me)]
            {
                for (height, direction) in ndarray::indices([heights, 2]) {
                    let sent =
                        routes[height][direction].receives.iter().filter(|at| at.0 == sender);
                    nodes.extend(sent.map(|&(_, node)| (way, host, height, direction, node)));
                }
            }
        }
        let mail = |chunk: usize| {
            let mut counts = vec![0; heights];
            for block in partition.blocks_in(chunk, 0..partition.grid.blocks()) {
                for ky in (0..partition.grid.breadth()).filter(|_| !nodes.is_empty()) {
                    let member = Member { block, ky, position: 0, in_chunk: 0 };
                    counts[height_of(partition, &symbols, &member)] += 1;
                }
            }
            let parcels = [0; 2].map(|_| vec![Default::default(); heights]);
            let mut mail = Mail { parcels, ..Mail::default() };
            for message in nodes.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                let ((way, host, ..), start) = (message[0], mail.len);
                for &(_, _, height, direction, node) in message {
                    mail.parcels[way as usize][height][direction]
                        .push(Parcel { node, start: mail.len });
                    mail.len += counts[height] * scans;
                }
                mail.messages.push(Message { way, host, start, len: mail.len - start });
            }
            mail
        };
        Self { mail: (0..partition.chunks).map(mail).collect(), routes }
    }

    /// Those of a chunk whose mail lies at `start`.
    pub fn messages(&self, chunk: usize, start: usize) -> impl Iterator<Item = Message> {
        let messages = self.mail[chunk].messages.iter();
        messages.map(move |message| Message { start: start + message.start, ..*message })
    }
}
