//! Copies of the lines around a rank's rectangle, for a sweep that writes over the store.
//!
//! They are taken before any rank starts to write. A strip's lower ghosts are the last lines of the
//! strip before it, so each strip leaves those here as it reads them.

use std::ops::Range;

use super::layout::{HALO, Layout};
use super::store::{Store, Track};
use crate::simd::{Buffer, Cx, Precision};

const GHOSTS: isize = HALO as isize;

pub(super) struct Rim {
    layout: Layout,
    /// For each field: the ghost planes as `[plane][place][line]`, and then the ghost lines of the
    /// rank's own planes as `[plane][below or above][place][line]`.
    values: Buffer<Cx>,
    places: usize,
}

impl Rim {
    pub fn new(layout: &Layout, fields: usize) -> Self {
        let (values, places) = (Buffer::zeroed(fields * Self::len(layout)), Self::places(layout));
        Self { layout: layout.clone(), values, places }
    }

    /// The cache lines for one field.
    pub fn len(layout: &Layout) -> usize {
        2 * HALO * Self::places(layout) * (Self::plane_lines(layout) + layout.z.len())
    }

    fn places(layout: &Layout) -> usize {
        layout.partition.units() * layout.partition.precision.parts()
    }

    fn plane_lines(layout: &Layout) -> usize {
        if layout.is_flat() { 0 } else { (layout.y.len() + 2 * HALO) | 1 }
    }

    pub fn save(&mut self, store: &Store, precision: Precision) {
        let (lines, planes) = (self.layout.y.len() as isize, self.layout.z.len() as isize);
        for (field, reach) in store.slab.reaches.iter().enumerate().filter(|_| lines > 0) {
            for plane in -(reach.below as isize)..planes + reach.above as isize {
                let is_own = (0..planes).contains(&plane);
                if is_own || self.keeps(store, plane) {
                    self.copy(store, precision, (field, plane), -GHOSTS..0, 0);
                    self.copy(store, precision, (field, plane), lines..lines + GHOSTS, 0);
                }
                if !is_own && self.keeps(store, plane) {
                    self.copy(store, precision, (field, plane), 0..lines, 0);
                }
            }
        }
    }

    /// Keeps the last lines of a `strip` of an own plane for the next strip.
    pub fn hand_on(
        &mut self,
        store: &Store,
        precision: Precision,
        (field, plane): (usize, isize),
        strip: &Range<usize>,
    ) {
        if strip.end < self.layout.y.len() && (0..self.layout.z.len() as isize).contains(&plane) {
            let end = strip.end as isize;
            self.copy(store, precision, (field, plane), end - GHOSTS..end, end);
        }
    }

    /// Where the copy is of a line that the strip from `first` on needs, if it needs a copy.
    #[inline]
    pub fn track(
        &mut self,
        store: &Store,
        (field, plane): (usize, isize),
        line: isize,
        first: isize,
    ) -> Option<Track> {
        let (lines, planes) = (self.layout.y.len() as isize, self.layout.z.len() as isize);
        let plane_lines = Self::plane_lines(&self.layout);
        let (patch, stride, within) = if (0..planes).contains(&plane) {
            let (side, within) = match line {
                _ if line < first => (0, line - first + GHOSTS),
                _ if line >= lines => (1, line - lines),
                _ => return None,
            };
            (2 * HALO * plane_lines + (2 * plane as usize + side) * HALO, HALO, within)
        } else if self.keeps(store, plane) {
            let ghost = GHOSTS + if plane < 0 { plane } else { plane - planes };
            (ghost as usize * plane_lines, plane_lines, line + GHOSTS)
        } else {
            return None;
        };
        let start = field * Self::len(&self.layout) + patch * self.places;
        let patch = &mut self.values[start..][..stride * self.places];
        Some(Track { start: patch[within as usize..].as_mut_ptr(), stride })
    }

    /// Whether a ghost plane is one that a rank of this host will write over.
    fn keeps(&self, store: &Store, plane: isize) -> bool {
        !self.layout.is_flat() && store.slab.own(self.layout.z.start as isize + plane).is_some()
    }

    fn copy(
        &mut self,
        store: &Store,
        precision: Precision,
        (field, plane): (usize, isize),
        lines: Range<isize>,
        first: isize,
    ) {
        let (y, z) = (self.layout.y.start as isize, self.layout.z.start as isize);
        // Own lines follow each other in the store; ghosts may wrap round the box.
        let at_once = if lines.len() > HALO { lines.len() } else { 1 };
        for line in lines.step_by(at_once) {
            let from = store.track(field, y + line, z + plane);
            let to = self.track(store, (field, plane), line, first).expect("the line is a ghost");
            for &place in store.slab.places(precision) {
                // SAFETY: both tracks have so many lines at every place, and no rank writes these.
                unsafe { std::ptr::copy_nonoverlapping(from.at(place), to.at(place), at_once) };
            }
        }
    }
}
