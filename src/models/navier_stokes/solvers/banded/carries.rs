//! Turning what leaves each section into what enters it, along the `routes`.
//!
//! The ends of a chunk's sections lie in the host's shared memory as `[section][column][direction]
//! [scan]`, followed by its mail. Here the host's ranks share out the columns, and each works
//! through all the host's sections.

use std::ops::Range;

use bytemuck::cast_slice_mut;

use super::factors::{Decay, Demand, Shape};
use super::routes::{Routes, children, height_of, sections_of};
use super::scans::{DOWN, Kind, Scans, UP};
use super::tiles::{Member, columns_of};
use crate::grid::{Layout, Planes, Symbols};
use crate::parallel::{Link, Shared, Way, share};
use crate::simd::{Buffer, Cx, Four, Lanes, Pair, Real, prefetch, vectorised};

/// A chunk's carries travel while so many later chunks are begun.
pub const LAG: usize = 2;
/// An axis has at most 2¹⁷ cells.
const MOST_HEIGHTS: usize = 18;

/// A column that this rank combines.
struct Task {
    member: Member,
    height: usize,
    /// Among its chunk's columns of that height.
    in_parcel: usize,
}

pub struct Carries {
    memory: Shared<Cx>,
    routes: Routes,
    /// By chunk.
    tasks: Vec<Vec<Task>>,
    sections: Range<usize>,
    leaves: usize,
    /// For each node, whether it has one plane more than the shortest of its height.
    is_long: Vec<bool>,
    /// Of all species, in each direction.
    scans: usize,
    columns_in_a_chunk: usize,
    chunks_under_way: usize,
    chunk_len: usize,
}

/// Which part of the work a pass over the columns does.
#[derive(Clone, Copy, PartialEq)]
pub enum Errand {
    /// Makes the mail for the other hosts.
    Send,
    /// Replaces what leaves by what enters.
    Deliver,
}

impl Carries {
    pub fn new(Planes { host, y, .. }: &Planes, layout: &Layout, scans: usize) -> Option<Self> {
        let (partition, symbols) = (&layout.partition, Symbols::new(layout.grid));
        let (sections, leaves) = (partition.slabs[layout.host].clone(), partition.sections);
        let mut columns_in_a_chunk = 0;
        let tasks = |chunk: usize| {
            let (columns, mut counts) =
                (columns_of(partition, chunk, y.positions()), [0; MOST_HEIGHTS]);
            columns_in_a_chunk = columns_in_a_chunk.max(columns.len());
            let mine = share(columns.len(), host.mates.size(), host.mates.rank());
            let tasks = columns.into_iter().map(|member| {
                let height = height_of(partition, &symbols, &member);
                counts[height] += 1;
                Task { member, height, in_parcel: counts[height] - 1 }
            });
            tasks.take(if sections.is_empty() { 0 } else { mine.end }).skip(mine.start).collect()
        };
        let tasks = (0..partition.chunks).map(tasks).collect();
        let routes = Routes::new(partition, layout.host, scans);
        let mail_len = routes.mail.iter().map(|mail| mail.len).max().unwrap_or(0);
        let chunk_len = sections.len() * columns_in_a_chunk * 2 * scans + mail_len;
        let chunks_under_way = if host.is_alone() { 1 } else { LAG + 1 };
        let is_long = |node: usize| {
            let planes = partition.planes_in(sections_of(partition, node)).len();
            planes > layout.grid.depth() >> node.ilog2()
        };
        Some(Self {
            memory: Shared::new(host, chunks_under_way * chunk_len)?,
            is_long: (0..2 * leaves).map(|node| is_long(node.max(1))).collect(),
            routes,
            tasks,
            sections,
            leaves,
            scans,
            columns_in_a_chunk,
            chunks_under_way,
            chunk_len,
        })
    }

    /// Room for what leaves and what enters each node.
    pub fn nodes(&self) -> Buffer<Cx> {
        Buffer::zeroed(2 * 2 * self.leaves * Kind::Pair.scans())
    }

    /// The ends of one of this host's sections, as `[direction][scan]` over all species.
    #[inline(always)]
    #[allow(clippy::mut_from_ref)]
    pub fn ends<V: Lanes>(&self, chunk: usize, section: usize, column: usize) -> &mut [Four<V>] {
        let number = (section - self.sections.start) * self.columns_in_a_chunk + column;
        self.part::<V>(self.chunk_start(chunk) + number * 2 * self.scans, 2 * self.scans)
    }

    pub fn post(&self, link: &mut Link, chunk: usize) {
        link.post(&self.memory, self.routes.messages(chunk, self.mail_start(chunk)));
    }

    /// Does one `errand` for the species whose scans start at `first_scan`.
    pub fn combine(
        &self,
        (symbols, demand): (&Symbols, &Demand),
        (chunk, first_scan): (usize, usize),
        errand: Errand,
        nodes: &mut [Cx],
    ) {
        combine(&Combining { carries: self, symbols, demand, chunk, first_scan, errand }, nodes);
    }

    #[inline(always)]
    fn chunk_start(&self, chunk: usize) -> usize {
        chunk % self.chunks_under_way * self.chunk_len
    }

    #[inline(always)]
    fn mail_start(&self, chunk: usize) -> usize {
        self.chunk_start(chunk) + self.sections.len() * self.columns_in_a_chunk * 2 * self.scans
    }

    #[inline(always)]
    #[allow(clippy::mut_from_ref)]
    fn part<V: Lanes>(&self, start: usize, len: usize) -> &mut [Four<V>] {
        // SAFETY: `at` checks the range. Between two barriers each column's ends in a section, and
        // its mail, are one rank's, which holds no two views of them.
        unsafe { std::slice::from_raw_parts_mut(self.memory.at(start, len).cast(), len) }
    }
}

/// The decay across a run of planes, with 1 − r and 1 − s free of cancellation.
#[derive(Clone, Copy)]
struct Span<V> {
    decay: Decay<V>,
    gaps: [V; 2],
}

impl<V: Lanes> Span<V> {
    #[inline(always)]
    fn then(self, next: Self) -> Self {
        let (a, b) = (self.decay, next.decay);
        let coupling = a.coupling.mul_add(b.s, a.r * b.coupling);
        Self {
            decay: Decay { r: a.r * b.r, s: a.s * b.s, coupling },
            gaps: [
                a.r.mul_add(next.gaps[0], self.gaps[0]),
                a.s.mul_add(next.gaps[1], self.gaps[1]),
            ],
        }
    }

    /// The steady state of a ring of this span, out of which one lap `leaves` so much.
    #[inline(always)]
    fn closed<const SCANS: usize>(&self, leaves: Scans<V>) -> Scans<V> {
        let per_r = Four::<V>::real(V::splat(1.0) / self.gaps[0]);
        let per_s = Four::<V>::real(V::splat(1.0) / self.gaps[1]);
        let y = leaves.y.scale(per_r);
        let z = if SCANS > 1 {
            y.scale_add(self.decay.of_pairs().coupling, leaves.z)
        } else {
            leaves.z
        };
        Scans { z: z.scale(per_s), y, tau: leaves.tau.scale(per_s) }
    }
}

/// By height, across a short node and a long one.
type Decays<V> = [[Decay<Real<V>>; 2]; MOST_HEIGHTS];

struct Combining<'a> {
    carries: &'a Carries,
    symbols: &'a Symbols,
    demand: &'a Demand,
    chunk: usize,
    first_scan: usize,
    errand: Errand,
}

vectorised! {
    fn combine<V>(work: &Combining, nodes: &mut [Cx]) {
        match work.demand.kind {
            Kind::Pair => work.columns::<V, 3>(cast_slice_mut(nodes)),
            Kind::Lone => work.columns::<V, 2>(cast_slice_mut(nodes)),
            Kind::Scalar => work.columns::<V, 1>(cast_slice_mut(nodes)),
        }
    }
}

impl Combining<'_> {
    #[inline(always)]
    fn columns<V: Lanes, const SCANS: usize>(&self, nodes: &mut [Four<V>]) {
        let (depth, top) = (self.symbols.grid.depth(), self.carries.leaves.ilog2() as usize);
        let (one, zero) = (V::splat(1.0), V::splat(0.0));
        let mut decays = [[Decay { r: zero, s: zero, coupling: zero }.of_pairs(); 2]; MOST_HEIGHTS];
        for task in &self.carries.tasks[self.chunk] {
            let shape = Shape::<V>::of(self.symbols, &task.member, self.demand.spacing);
            let decay = shape.decay(self.demand.beta);
            let plane = Span { decay, gaps: [one - decay.r, one - decay.s] };
            // The leading bits of the depth are the lengths of the short nodes.
            let mut span = plane;
            for bit in (top - task.height..=depth.ilog2() as usize).rev() {
                if bit < depth.ilog2() as usize {
                    span = span.then(span);
                    span = if depth >> bit & 1 == 1 { span.then(plane) } else { span };
                }
                if bit <= top {
                    decays[top - bit] = [span.decay.of_pairs(), span.then(plane).decay.of_pairs()];
                }
            }
            let ring = (task.height == top).then_some(&span);
            self.column::<V, SCANS>(task, UP, (&decays, ring), nodes);
            self.column::<V, SCANS>(task, DOWN, (&decays, ring), nodes);
        }
    }

    #[inline(always)]
    fn column<V: Lanes, const SCANS: usize>(
        &self,
        task: &Task,
        direction: usize,
        (decays, ring): (&Decays<V>, Option<&Span<V>>),
        nodes: &mut [Four<V>],
    ) {
        let (carries, chunk) = (self.carries, self.chunk);
        let (route, mail) =
            (&carries.routes.routes[task.height][direction], &carries.routes.mail[chunk]);
        let (leaves, enters) = nodes.as_chunks_mut::<SCANS>().0.split_at_mut(2 * carries.leaves);
        let across = |node: usize| {
            &decays[(carries.leaves.ilog2() - node.ilog2()) as usize]
                [usize::from(carries.is_long[node])]
        };
        let own = direction * carries.scans + self.first_scan;
        let end = |section: usize| {
            &mut carries.ends::<V>(chunk, section, task.member.in_chunk)[own..][..SCANS]
        };
        let in_mail = carries.mail_start(chunk) + task.in_parcel * carries.scans + self.first_scan;
        let parcels = |way: Way| &mail.parcels[way as usize][task.height][direction];

        for section in carries.sections.clone() {
            let end = end(section);
            (0..SCANS)
                .for_each(|scan| prefetch(end.as_ptr().wrapping_add(4 * carries.scans + scan)));
            leaves[carries.leaves + section].copy_from_slice(end);
        }
        let mut joins = &route.joins[..];
        match self.errand {
            Errand::Send => joins = &[],
            Errand::Deliver => {
                for parcel in parcels(Way::In) {
                    leaves[parcel.node]
                        .copy_from_slice(carries.part::<V>(in_mail + parcel.start, SCANS));
                }
            }
        }
        for nodes in [&route.merges[..], joins] {
            for &node in nodes {
                let [first, second] = children(node, direction);
                let sources = Scans::<V>::read::<SCANS>(&leaves[second]);
                let both = Scans::<V>::read::<SCANS>(&leaves[first])
                    .carried::<SCANS>(across(second), sources);
                both.write::<SCANS>(&mut leaves[node]);
            }
        }
        if self.errand == Errand::Send {
            for parcel in parcels(Way::Out) {
                carries
                    .part::<V>(in_mail + parcel.start, SCANS)
                    .copy_from_slice(&leaves[parcel.node]);
            }
            return;
        }
        for &[group, before] in &route.groups {
            enters[group] = leaves[before];
            if let Some(ring) = ring {
                ring.closed::<SCANS>(Scans::<V>::read::<SCANS>(&leaves[before]))
                    .write::<SCANS>(&mut enters[group]);
            }
        }
        for &node in &route.descents {
            let ([first, second], entering) =
                (children(node, direction), Scans::<V>::read::<SCANS>(&enters[node]));
            entering.write::<SCANS>(&mut enters[first]);
            let sources = Scans::<V>::read::<SCANS>(&leaves[first]);
            entering.carried::<SCANS>(across(first), sources).write::<SCANS>(&mut enters[second]);
        }
        for section in carries.sections.clone() {
            end(section).copy_from_slice(&enters[carries.leaves + section]);
        }
    }
}
