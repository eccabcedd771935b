//! The work on the columns of one tile: their noise, their scans, and their ends.

use bytemuck::{cast, cast_ref, cast_slice, cast_slice_mut};

use super::carries::Carries;
use super::factors::Factors;
use super::means::Means;
use super::scans::{DOWN, Kind, Scans, Section, Trace, UP};
use super::tiles::{Member, State, Tile};
use crate::grid::{Pillar, Sheet, Slab};
use crate::models::navier_stokes::integrators::Implicit;
use crate::models::navier_stokes::species::Species;
use crate::random::Runs;
use crate::simd::{Cx, Four, Pack, Pair, Precision, Quad, in_either_precision, prefetch};

/// One tile of one species.
pub struct Work<'a> {
    pub stage: Implicit,
    pub kind: Kind,
    pub species: &'a Species,
    /// Among the scans of all species.
    pub first_scan: usize,
    pub tile: &'a Tile,
    /// The tile's, with their factors.
    pub members: &'a [Member],
    pub factors: &'a [Factors],
    pub runs: Option<Runs>,
    pub slab: &'a Slab,
    /// Of the species' first field and its last.
    pub sheets: &'a [Sheet<'a>; 2],
    pub state: &'a mut State,
    pub register: Option<&'a mut State>,
    pub carries: &'a Carries,
    pub deferred: &'a mut State,
    pub traces: &'a mut [Trace<Cx>],
    pub white: &'a mut [Cx],
    pub means: &'a mut Means,
}

in_either_precision! {
    /// Solves each column of a tile alone, and leaves what runs out of it with the carries.
    pub fn begin<P>(work: &mut Work) {
        match work.kind {
            Kind::Pair => work.begin::<P, 3>(),
            Kind::Lone => work.begin::<P, 2>(),
            Kind::Scalar => work.begin::<P, 1>(),
        }
    }
}

in_either_precision! {
    /// Adds to each column of a tile what the carries bring.
    pub fn complete<P>(work: &mut Work) {
        match work.kind {
            Kind::Pair => work.complete::<P, 3>(),
            Kind::Lone => work.complete::<P, 2>(),
            Kind::Scalar => work.complete::<P, 1>(),
        }
    }
}

impl<'a> Work<'a> {
    #[inline(always)]
    fn begin<P: Pack, const SCANS: usize>(&mut self) {
        let (stage, tile, carries) = (self.stage, self.tile, self.carries);
        let deviates = (self.species.fields.len() * tile.planes.len()).next_multiple_of(2);
        for (at, member) in self.members.iter().enumerate() {
            if stage.remembers || stage.before != 0.0 {
                self.remember::<P>(at);
            }
            let holds_means = (member.block, member.ky) == (0, 0);
            if holds_means && P::PRECISION == Precision::Single && self.species.is_velocity() {
                let pillar = self.pillar::<P>(at, 0);
                for plane in 0..pillar.len() {
                    self.means.note_drift(cast::<_, Cx>(pillar.get::<P>(plane)).re);
                }
            }
            if let Some(runs) = &self.runs {
                let Factors { keys, symmetry, .. } = &self.factors[at];
                runs.fill(cast(*keys), symmetry, &mut self.white[..deviates]);
            }
            let ends = carries.ends::<P::Wide>(tile.chunk, tile.section, member.in_chunk);
            (0..ends.len())
                .for_each(|line| prefetch(ends.as_ptr().wrapping_add(ends.len() + line)));
            let own = [self.first_scan, ends.len() / 2 + self.first_scan];
            let mut relaxed = [Scans::zero(); 2];
            if stage.relaxes {
                if holds_means {
                    self.shift(at, -1.0);
                }
                let (mut section, white, _) = self.section::<P>(at);
                relaxed = section.relax::<SCANS>(white);
                if holds_means {
                    self.shift(at, 1.0);
                }
            }
            let (mut section, _, deferred) = self.section::<P>(at);
            if !stage.relaxes {
                let (up, down) = (&deferred[own[UP]..], &deferred[own[DOWN]..]);
                relaxed =
                    [Scans::<P::Wide>::read::<SCANS>(up), Scans::<P::Wide>::read::<SCANS>(down)];
            }
            let pushed = section.push::<SCANS>(stage.predicts);
            for direction in [UP, DOWN] {
                let (pushed, relaxed, own) =
                    (pushed[direction], relaxed[direction], own[direction]);
                pushed.scale_add(1.0, relaxed).write::<SCANS>(&mut ends[own..]);
                if stage.predicts {
                    pushed.scale_add(0.5, relaxed).write::<SCANS>(&mut deferred[own..]);
                }
            }
        }
    }

    #[inline(always)]
    fn complete<P: Pack, const SCANS: usize>(&mut self) {
        let (predicts, tile, carries) = (self.stage.predicts, self.tile, self.carries);
        for (at, member) in self.members.iter().enumerate() {
            let ends = carries.ends::<P::Wide>(tile.chunk, tile.section, member.in_chunk);
            (0..ends.len())
                .for_each(|line| prefetch(ends.as_ptr().wrapping_add(2 * ends.len() + line)));
            let (up, down) = ends[self.first_scan..].split_at(ends.len() / 2);
            let enters =
                [Scans::<P::Wide>::read::<SCANS>(up), Scans::<P::Wide>::read::<SCANS>(down)];
            self.section::<P>(at).0.complete::<SCANS>(enters, predicts);
        }
    }

    #[inline(always)]
    fn pillar<P: Pack>(&self, at: usize, sheet: usize) -> Pillar<'a> {
        let Member { block, position, .. } = self.members[at];
        self.sheets[sheet]
            .pillar(self.slab.spot(P::PRECISION, block, position), self.tile.planes.clone())
    }

    /// One member's section, with its deviates if there is noise, and its deferred ends.
    #[inline(always)]
    #[allow(clippy::type_complexity)]
    fn section<P: Pack>(
        &mut self,
        at: usize,
    ) -> (Section<'_, P>, Option<&[Four<P::Wide>]>, &mut [Four<P::Wide>]) {
        let (section, member) = (self.tile.section, self.tile.members.start + at);
        let (stored_v, stored_w) = (self.pillar::<P>(at, 0), self.pillar::<P>(at, 1));
        let (len, later) = (self.state.line_len, 2 * self.state.fields * self.state.line_len);
        let lines =
            cast_slice_mut(self.state.lines_mut(section, member, self.species.fields.clone()));
        let (v, w) = lines.split_at_mut(lines.len() - len);
        let (factors, traces) = (cast_ref(&self.factors[at]), cast_slice_mut(self.traces));
        (
            Section { factors, v, w, stored_v, stored_w, traces, later },
            self.runs.is_some().then_some(cast_slice(self.white)),
            cast_slice_mut(self.deferred.lines_mut(section, member, 0..1)),
        )
    }

    /// Adds the last stage's share to this one's advection, and keeps this one's for the next.
    #[inline(always)]
    fn remember<P: Pack>(&mut self, at: usize) {
        let (stage, member) = (self.stage, self.tile.members.start + at);
        let ratio = Four::<P::Wide>::real(P::Wide::splat(stage.before / stage.now));
        for (sheet, field) in self.species.fields.clone().enumerate() {
            let mut pillar = self.pillar::<P>(at, sheet);
            let register = self.register.as_mut().expect("this integrator has one");
            let next = register.fields * register.line_len;
            let kept: &mut [Four<P::Wide>] =
                cast_slice_mut(register.lines_mut(self.tile.section, member, field..field + 1));
            for (plane, kept) in kept[..pillar.len()].iter_mut().enumerate() {
                prefetch((&raw const *kept).wrapping_add(next));
                let advection = pillar.get::<P>(plane);
                if stage.before != 0.0 {
                    pillar.set::<P>(plane, kept.scale_add(ratio, advection));
                }
                if stage.remembers {
                    *kept = advection;
                }
            }
        }
    }

    /// Adds the means, times `sign`, to the member that holds them.
    #[cold]
    fn shift(&mut self, at: usize, sign: f64) {
        let (tile, field) = (self.tile, self.species.fields.start);
        let line = self.state.lines_mut(tile.section, tile.members.start + at, field..field + 1);
        let level = self.means.levels[field] * Quad::splat(sign);
        line[..tile.planes.len()].iter_mut().for_each(|four| four.re = four.re + level);
    }
}
