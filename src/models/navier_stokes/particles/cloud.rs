//! One `[[particles]]`: those of its particles that are on this rank, and their way through a step.
//!
//! A particle's future depends on nothing but itself and the flow, so their order does not matter.

use super::domain::{Domain, Vector};
use super::home::Home;
use super::keys::Keys;
use super::motion::{HalfStep, Particle};
use super::sampling::Sample;
use super::territory::Territories;
use crate::models::Context;
use crate::models::navier_stokes::case::Case;
use crate::parallel::{ExactSum, Post, Team};
use crate::random::{Source, Stream, name_key};
use crate::simd::prefetch;

/// How many particles ahead of its use each is asked for.
const LOOKAHEAD: usize = 6;
/// In so many steps particles move a few cells, and so stay near their neighbours in memory.
const STEPS_BETWEEN_ARRANGEMENTS: u64 = 16;

pub struct Cloud {
    pub keys: Keys,
    pub domain: Domain,
    pub team: Team,
    pub placement: Source,
    noise: Source,
    /// The steps taken, which key the next jump. A branch goes on counting.
    pub draws: u64,

    pub particles: Vec<Particle>,
    pub home: Home,
    pub post: Post<Particle>,
    /// The particles' places in `particles`, line by line, and where in that each line's begin.
    order: Vec<u32>,
    line_starts: Vec<u32>,

    half_step: HalfStep,
    /// 1/Δt of the last step, or 0 before the first.
    per_step: f64,
    /// This rank's part of Σ a² and Σ a⁴ over all components, in the last step.
    pub accelerations: [ExactSum; 2],
    /// Whether a particle of this rank has left the range of numbers.
    pub is_lost: bool,
}

impl Cloud {
    pub fn new(keys: &Keys, case: &Case, context: &Context) -> Self {
        let key = name_key(&keys.name);
        Self {
            keys: keys.clone(),
            domain: Domain::new(case),
            team: context.team.clone(),
            placement: context.seeds.stream(Stream::Placement(key)),
            noise: context.seeds.stream(Stream::Particles(key)),
            draws: 0,
            particles: Vec::new(),
            home: Home::default(),
            post: Post::new(context.team),
            order: Vec::new(),
            line_starts: Vec::new(),
            half_step: HalfStep::default(),
            per_step: 0.0,
            accelerations: [ExactSum::ZERO; 2],
            is_lost: false,
        }
    }

    pub fn has_just_started(&self) -> bool {
        self.per_step == 0.0
    }

    /// Sets the half step with which the particles will `arrive`.
    pub fn expect(&mut self, half_step: HalfStep) {
        (self.half_step, self.accelerations) = (half_step, [ExactSum::ZERO; 2]);
    }

    /// Takes the first half of a step of this `size`.
    pub fn leave(&mut self, size: f64) {
        self.expect(HalfStep::new(&self.keys, 0.5 * size));
        let deviation = (2.0 * *self.keys.diffusivity * size).sqrt();
        let depth = if self.domain.grid.dimensions == 3 { deviation } else { 0.0 };
        for particle in &mut self.particles {
            let mut jump = [0.0; 3];
            if deviation > 0.0 {
                let [x, y, z, _] = self.noise.four_normals(self.draws, particle.number.into());
                jump = [deviation * x, deviation * y, depth * z];
            }
            self.half_step.leave(particle, jump, &self.domain);
        }
        (self.draws, self.per_step) = (self.draws + 1, size.recip());
    }

    /// Sends each particle to the rank that holds its line, however far that is. Collective.
    pub fn migrate(&mut self, territories: &Territories) {
        let (mut next, mut goes_on) = (0, self.team.size() > 1);
        while goes_on {
            while next < self.particles.len() && !self.post.is_full() {
                match territories.other_owner(self.domain.line(&self.particles[next].position)) {
                    Some(rank) => self.post.send(rank, self.particles.swap_remove(next)),
                    None => next += 1,
                }
            }
            let arrivals;
            (arrivals, goes_on) = self.post.deliver(next < self.particles.len());
            self.particles.extend_from_slice(arrivals);
        }
    }

    /// Lists the particles line by line, by counting.
    pub fn sort(&mut self, territories: &Territories) {
        let Self { particles, order, line_starts: starts, domain, .. } = self;
        let line = |particle: &Particle| territories.number(domain.line(&particle.position));
        starts.clear();
        starts.resize(territories.lines() + 2, 0);
        particles.iter().for_each(|particle| starts[line(particle) + 2] += 1);
        (2..starts.len()).for_each(|line| starts[line] += starts[line - 1]);
        order.resize(particles.len(), 0);
        // Each line's start is one entry late, and advancing it makes it the next line's.
        for (place, particle) in (0..).zip(&*particles) {
            let next = &mut starts[line(particle) + 1];
            order[*next as usize] = place;
            *next += 1;
        }
        if self.draws.is_multiple_of(STEPS_BETWEEN_ARRANGEMENTS) {
            self.arrange();
        }
    }

    /// Moves the particles into their `order`, in place, cycle by cycle. Scattered over memory,
    /// each would cost a walk of the page tables.
    fn arrange(&mut self) {
        let Self { particles, order, .. } = self;
        for first in 0..particles.len() {
            let (displaced, mut hole) = (particles[first], first);
            while order[hole] as usize != hole {
                let source = std::mem::replace(&mut order[hole], hole as u32) as usize;
                particles[hole] = if source == first { displaced } else { particles[source] };
                hole = source;
            }
        }
    }

    /// The positions of the particles in one of this rank's lines.
    #[inline(always)]
    pub fn positions_in(&self, line: usize) -> impl ExactSizeIterator<Item = &Vector> {
        let entries = self.line_starts[line] as usize..self.line_starts[line + 1] as usize;
        self.order[entries].iter().map(|&place| &self.particles[place as usize].position)
    }

    /// Has the particles of one of this rank's lines take their second half step.
    #[inline(always)]
    pub fn arrive(&mut self, line: usize, flow_at: impl Fn(&Domain, &Vector) -> Sample) {
        for entry in self.line_starts[line] as usize..self.line_starts[line + 1] as usize {
            if let Some(&place) = self.order.get(entry + LOOKAHEAD) {
                let coming = &self.particles[place as usize];
                prefetch(&coming.position);
                prefetch(&coming.number);
            }
            let particle = &mut self.particles[self.order[entry] as usize];
            let flow = flow_at(&self.domain, &particle.position);
            let change = self.half_step.arrive(particle, &flow, &self.domain);
            let [x, y, z] = change.map(|change| (change * self.per_step).powi(2));
            self.accelerations[0].add(x + y + z);
            self.accelerations[1].add(x * x + y * y + z * z);
            let is_finite = particle.lead.iter().sum::<f32>().is_finite();
            self.is_lost |= !(is_finite && self.domain.can_place(&particle.position));
        }
    }

    /// Gives back the memory that holds nothing between steps, to make room for output.
    pub fn make_room(&mut self) {
        self.order = Vec::new();
    }
}
