//! The scans of one section of one column, whose planes are 0 to n − 1. See `factors` for the
//! algebra.
//!
//! A section's own numbers also make sources just outside it: in plane n for w, and in plane −1 for
//! τ. Those count as the section's, so it never needs a neighbour's numbers. The scans of w enter
//! and leave at planes 0 and n. Those of τ go up from 0 to n, and down from n − 1 to −1.

use bytemuck::Zeroable;

use super::factors::{Decay, Factors};
use crate::grid::{Grid, Pillar};
use crate::simd::{Four, Lanes, Pack, Pair, Real, prefetch};

/// Sections are shorter than twice 16 planes, or just that long, and have one more face.
pub const MOST_FACES: usize = 33;
pub const UP: usize = 0;
pub const DOWN: usize = 1;

/// What a species stores.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// v and w, with the scans z, y and τ.
    Pair,
    /// A plane's v, which is its last component and so is solved as w is, with z and y.
    Lone,
    /// With z alone.
    Scalar,
}

impl Kind {
    pub fn of_velocity(grid: Grid) -> Self {
        if grid.dimensions == 3 { Self::Pair } else { Self::Lone }
    }

    pub const fn scans(self) -> usize {
        3 - self as usize
    }

    /// The scans of the velocity and so many `scalars`, in each direction.
    pub fn scans_of_all(grid: Grid, scalars: usize) -> usize {
        Self::of_velocity(grid).scans() + scalars
    }
}

/// The values of the scans in one plane. A kernel with fewer `SCANS` than 3 leaves the last alone.
#[derive(Clone, Copy)]
pub struct Scans<V: Lanes> {
    pub z: Four<V>,
    pub y: Four<V>,
    pub tau: Four<V>,
}

impl<V: Lanes> Scans<V> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self { z: Zeroable::zeroed(), y: Zeroable::zeroed(), tau: Zeroable::zeroed() }
    }

    #[inline(always)]
    pub fn read<const SCANS: usize>(values: &[Four<V>]) -> Self {
        let y = if SCANS > 1 { values[1] } else { Zeroable::zeroed() };
        Self { z: values[0], y, tau: if SCANS > 2 { values[2] } else { Zeroable::zeroed() } }
    }

    #[inline(always)]
    pub fn write<const SCANS: usize>(self, values: &mut [Four<V>]) {
        values[..SCANS].copy_from_slice(&[self.z, self.y, self.tau][..SCANS]);
    }

    /// `self` × `factor` + `term`.
    #[inline(always)]
    pub fn scale_add(self, factor: f64, term: Self) -> Self {
        let factor = Four::<V>::real(V::splat(factor));
        Self {
            z: self.z.scale_add(factor, term.z),
            y: self.y.scale_add(factor, term.y),
            tau: self.tau.scale_add(factor, term.tau),
        }
    }

    /// These values after a `decay`, with the `sources` met there.
    #[inline(always)]
    pub fn carried<const SCANS: usize>(self, decay: &Decay<Real<V>>, sources: Self) -> Self {
        let fed = if SCANS > 1 { self.y.scale_add(decay.coupling, sources.z) } else { sources.z };
        Self {
            z: self.z.scale_add(decay.s, fed),
            y: self.y.scale_add(decay.r, sources.y),
            tau: self.tau.scale_add(decay.s, sources.tau),
        }
    }

    /// These values one plane on, before its sources.
    #[inline(always)]
    fn decayed<const SCANS: usize>(self, decay: &Decay<Real<V>>) -> Self {
        let z = match SCANS {
            1 => self.z.scale(decay.s),
            _ => self.z.scale_add(decay.s, self.y.scale(decay.coupling)),
        };
        Self { z, y: self.y.scale(decay.r), tau: self.tau.scale(decay.s) }
    }
}

/// What the first scan through a section leaves in a plane for the second, at these places.
pub type Trace<C> = [C; 4];
const Z: usize = 0;
const SOURCE: usize = 1;
const TAU: usize = 2;
const TAU_SOURCE: usize = 3;

/// One section of one column of a species. Without a pair of fields, v is never touched.
pub struct Section<'a, P: Pack> {
    pub factors: &'a Factors<P::Wide>,
    /// The state.
    pub v: &'a mut [Four<P::Wide>],
    pub w: &'a mut [Four<P::Wide>],
    /// The advection on the way in, and what the next sweep sees on the way out.
    pub stored_v: Pillar<'a>,
    pub stored_w: Pillar<'a>,
    pub traces: &'a mut [Trace<Four<P::Wide>>],
    /// From this section's state to that of a later member, which is asked for meanwhile.
    pub later: usize,
}

#[inline(always)]
fn reals<V: Lanes>([first, second]: [V; 2]) -> [Real<V>; 2] {
    [Four::<V>::real(first), Four::<V>::real(second)]
}

impl<V: Lanes, P: Pack<Wide = V>> Section<'_, P> {
    /// The number of planes, of which all the lines are seen to be so that no loop need check.
    #[inline(always)]
    fn len<const SCANS: usize>(&self) -> usize {
        let n = self.stored_w.len();
        assert!(n > 0 && n < self.traces.len() && n <= self.w.len());
        assert!(SCANS < 3 || (n <= self.v.len() && n == self.stored_v.len()));
        n
    }

    #[inline(always)]
    fn prefetch_state<const SCANS: usize>(&self, k: usize) {
        prefetch(self.w.as_ptr().wrapping_add(self.later + k));
        if SCANS == 3 {
            prefetch(self.v.as_ptr().wrapping_add(self.later + k));
        }
    }

    #[inline(always)]
    fn prefetch_store<const SCANS: usize>(&self, k: usize) {
        self.stored_w.prefetch_next(k);
        if SCANS == 3 {
            self.stored_v.prefetch_next(k);
        }
    }

    /// u ← M (2u + N) − u, with the deviates `white` as `[plane][field]`. Returns what leaves.
    #[inline(always)]
    pub fn relax<const SCANS: usize>(&mut self, white: Option<&[Four<V>]>) -> [Scans<V>; 2] {
        let (n, zero, factors) = (self.len::<SCANS>(), Four::<V>::zeroed(), self.factors);
        let ([s, keep], own) = (reals([factors.decay.s, factors.keep]), reals(factors.own));
        let noise = [reals(factors.noise[0]), reals(factors.noise[1])];
        let slope = Four::<V>::complex(factors.slope);
        let (mut z, mut tau, mut w_above, mut spilt) = (zero, zero, zero, zero);
        if let Some(white) = white.filter(|_| SCANS < 3) {
            z = white[n - 1].scale(noise[0][1]);
        }
        (self.traces[n][Z], self.traces[n][SOURCE]) = (z, z);
        for k in (0..n).rev() {
            let mut source = self.w[k].scale(own[0]);
            if SCANS == 3 {
                let part = (self.w[k] - w_above).mul_add(slope, self.v[k]);
                let mut tau_source = part.scale_add(own[1], spilt);
                if let Some(white) = white {
                    source = white[2 * k + 1].scale_add(noise[0][0], source);
                    tau_source = white[2 * k].scale_add(noise[1][0], tau_source);
                    spilt = white[2 * k].scale(noise[1][1]);
                }
                (tau, w_above) = (tau.scale_add(s, tau_source), self.w[k]);
                (self.traces[k][TAU], self.traces[k][TAU_SOURCE]) = (tau, tau_source);
            } else if let Some(white) = white {
                let below = if k > 0 { white[k - 1] } else { zero };
                source = white[k].scale_add(noise[0][0], below.scale_add(noise[0][1], source));
            }
            z = z.scale_add(s, source);
            (self.traces[k][Z], self.traces[k][SOURCE]) = (z, source);
        }
        let spilt = (zero - w_above).mul_add(slope, zero).scale_add(own[1], spilt);
        let down = Scans { z, y: zero, tau: tau.scale_add(s, spilt) };

        let (mut below, mut z, mut tau) = (z, self.traces[0][SOURCE], spilt);
        for k in 0..n {
            let above = z.scale_add(s, self.traces[k + 1][Z]);
            z = z.scale_add(s, self.traces[k + 1][SOURCE]);
            if SCANS == 3 {
                let part = tau.scale_add(s, self.traces[k][TAU]) - self.v[k];
                tau = tau.scale_add(s, self.traces[k][TAU_SOURCE]);
                self.v[k] = (above - below).mul_add(slope, part);
            }
            (self.w[k], below) = (self.w[k].scale_add(keep, below), above);
        }
        [Scans { z, y: zero, tau: tau.scale(s) }, down]
    }

    /// u ← u + M Δt P f. If it `predicts`, that goes to the store, and the state gains only half.
    /// Returns what leaves.
    #[inline(always)]
    pub fn push<const SCANS: usize>(&mut self, predicts: bool) -> [Scans<V>; 2] {
        let (n, zero, factors) = (self.len::<SCANS>(), Four::<V>::zeroed(), self.factors);
        let (decay, push) = (factors.decay.of_pairs(), reals(factors.push));
        let (slope, shear) = (Four::<V>::complex(factors.slope), Four::<V>::complex(factors.shear));
        let share = Four::<V>::real(V::splat(if predicts { 0.5 } else { 1.0 }));
        let (mut up, mut f_below) = (Scans::<V>::zero(), zero);
        for k in 0..n {
            self.prefetch_state::<SCANS>(k);
            let (mut source, mut tau) = (self.stored_w.get::<P>(k).scale(push[0]), zero);
            if SCANS == 3 {
                let f = self.stored_v.get::<P>(k);
                (source, tau, f_below) =
                    ((f - f_below).mul_add(shear, source), f.scale(push[1]), f);
            }
            up = up.carried::<SCANS>(&decay, Scans { z: source, y: source, tau });
            (self.traces[k][Z], self.traces[k][SOURCE]) = (up.z, source);
            if SCANS == 3 {
                (self.traces[k][TAU], self.traces[k][TAU_SOURCE]) = (up.tau, tau);
            }
        }
        let source = if SCANS == 3 { (zero - f_below).mul_add(shear, zero) } else { zero };
        let mut down = Scans::<V> { z: source, y: source, tau: zero };
        let up = up.carried::<SCANS>(&decay, down);

        let mut above = up.z;
        for k in (0..n).rev() {
            self.prefetch_store::<SCANS>(k);
            let (trace, before) = (self.traces[k], down.decayed::<SCANS>(&decay));
            let w = trace[Z] + before.z;
            (down.z, down.y) = (before.z + trace[SOURCE], down.y.scale_add(decay.r, trace[SOURCE]));
            if SCANS == 3 {
                let v = (above - w).mul_add(slope, down.tau.scale_add(decay.s, trace[TAU]));
                (down.tau, above) = (down.tau.scale_add(decay.s, trace[TAU_SOURCE]), w);
                if predicts {
                    self.stored_v.set::<P>(k, self.v[k] + v);
                }
                self.v[k] = v.scale_add(share, self.v[k]);
            }
            if predicts {
                self.stored_w.set::<P>(k, self.w[k] + w);
            }
            self.w[k] = w.scale_add(share, self.w[k]);
        }
        [up, Scans { tau: down.tau.scale(decay.s), ..down }]
    }

    /// Adds what `enters` from the other sections: to the store if the stage `predicts`, and
    /// otherwise to the state, which then goes to the store.
    #[inline(always)]
    pub fn complete<const SCANS: usize>(&mut self, enters: [Scans<V>; 2], predicts: bool) {
        let (n, decay) = (self.len::<SCANS>(), self.factors.decay.of_pairs());
        let (slope, [mut up, mut down]) = (Four::<V>::complex(self.factors.slope), enters);
        self.traces[n][Z] = down.z;
        for k in (0..n).rev() {
            self.prefetch_store::<SCANS>(k);
            if SCANS == 3 {
                self.traces[k][TAU] = down.tau;
            }
            down = down.decayed::<SCANS>(&decay);
            self.traces[k][Z] = down.z;
        }
        let mut w = up.z + down.z;
        for k in 0..n {
            let tau = up.tau + self.traces[k][TAU];
            up = up.decayed::<SCANS>(&decay);
            let above = up.z + self.traces[k + 1][Z];
            let v = (above - w).mul_add(slope, tau);
            if predicts {
                self.stored_w.set::<P>(k, self.stored_w.get::<P>(k) + w);
                if SCANS == 3 {
                    self.stored_v.set::<P>(k, self.stored_v.get::<P>(k) + v);
                }
            } else {
                self.prefetch_state::<SCANS>(k);
                self.w[k] = self.w[k] + w;
                self.stored_w.set::<P>(k, self.w[k]);
                if SCANS == 3 {
                    self.v[k] = self.v[k] + v;
                    self.stored_v.set::<P>(k, self.v[k]);
                }
            }
            w = above;
        }
    }
}
