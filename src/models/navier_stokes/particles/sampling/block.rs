//! A rank's whole block of the staggered velocity, with ghosts, and the wide kernels that read it.

use std::ops::Range;

use ndarray::Array3;

use super::ghosts::Ghosts;
use super::kernels::{Field, Offset, Taps, splines, staggered};
use super::spectral::{ACROSS, ALONG};
use super::window::lines;
use crate::grid::Axis;
use crate::models::navier_stokes::advection::{RealSpace, Row};
use crate::models::navier_stokes::case::Case;
use crate::models::navier_stokes::particles::cloud::Cloud;
use crate::models::navier_stokes::particles::domain::{Domain, Place};
use crate::models::navier_stokes::particles::keys::Kernel;
use crate::models::navier_stokes::particles::territory::{Rectangle, Territories};
use crate::parallel::Team;
use crate::simd::{Buffer, Quad, vectorised};

/// The ghosts at each end of each axis.
const REACH: isize = ALONG as isize / 2;

/// Where the values of a rank's block lie: as `[z][y][component][x]`.
#[derive(Clone)]
pub struct Frame {
    /// The indices along x, y and z, ghosts included. A plane has none in z.
    pub ranges: [Range<isize>; 3],
    pub components: usize,
}

impl Frame {
    pub fn new(domain: &Domain, [y, z]: &Rectangle) -> Self {
        let padded = |range: &Range<usize>, reach: isize| match y.is_empty() || z.is_empty() {
            true => 0..0,
            false => range.start as isize - reach..range.end as isize + reach,
        };
        let (x, components) = (0..domain.grid.cells[0], domain.grid.dimensions);
        let depth = if components == 3 { REACH } else { 0 };
        Self { ranges: [padded(&x, REACH), padded(y, REACH), padded(z, depth)], components }
    }

    /// The steps to the next component, y and z.
    #[inline(always)]
    pub fn strides(&self) -> [usize; 3] {
        let [x, y, _] = &self.ranges;
        [x.len(), x.len() * self.components, x.len() * self.components * y.len()]
    }

    /// Where all components of the line at y and z start.
    #[inline(always)]
    pub fn start(&self, [y, z]: [isize; 2]) -> usize {
        let ([_, ys, zs], [_, per_y, per_z]) = (&self.ranges, self.strides());
        (y - ys.start) as usize * per_y + (z - zs.start) as usize * per_z
    }
}

pub struct Block {
    domain: Domain,
    own: Rectangle,
    frame: Frame,
    values: Buffer<f64>,
    ghosts: Ghosts,
}

impl Block {
    pub fn new(case: &Case, territories: &Territories, team: &Team) -> Self {
        let domain = Domain::new(case);
        let frame = Frame::new(&domain, &territories.own);
        Self {
            values: Buffer::zeroed(frame.ranges[2].len() * frame.strides()[2]),
            ghosts: Ghosts::new(&domain, territories, team),
            own: territories.own.clone(),
            domain,
            frame,
        }
    }

    pub fn copy_row(&mut self, space: &RealSpace, row: Row) {
        let (velocity, precision) = (space.velocity::<Quad>(row), space.window.precision);
        for axis in self.domain.grid.axes() {
            for (lane, line) in lines(space, row) {
                let values = velocity[axis].row(0, 0)[1..].iter();
                self.set_line(axis, line, values.map(|lanes| lanes.lane(precision, lane)));
            }
        }
    }

    pub fn copy_component(&mut self, axis: Axis, field: &Array3<f64>) {
        let values = field.as_slice().expect("a real field is contiguous");
        for (line, values) in values.chunks(self.domain.grid.cells[0]).enumerate() {
            self.set_line(axis, line, values.iter().copied());
        }
    }

    /// Collective.
    pub fn fill_ghosts(&mut self) {
        self.ghosts.fill(&mut self.values);
        self.mirror();
    }

    /// Has all of a cloud's particles arrive.
    pub fn show(&self, cloud: &mut Cloud) {
        match cloud.keys.kernel {
            Kernel::Solenoidal => show_splines(self, cloud),
            Kernel::Peskin => show_peskin(self, cloud),
        }
    }

    fn own_lines(&self) -> Range<usize> {
        0..self.own[0].len() * self.own[1].len()
    }

    fn set_line(&mut self, axis: Axis, line: usize, values: impl Iterator<Item = f64>) {
        let ([ys, zs], len) = (&self.own, self.frame.strides()[0]);
        let place = [ys.start + line % ys.len(), zs.start + line / ys.len()];
        let start = self.frame.start(place.map(|index| index as isize)) + axis as usize * len;
        let (line, reach) = (&mut self.values[start..][..len], REACH as usize);
        let nx = len - 2 * reach;
        line[reach..][..nx].iter_mut().zip(values).for_each(|(entry, value)| *entry = value);
        for ghost in 0..reach {
            line[reach - 1 - ghost] = line[reach - 1 - ghost + nx];
            line[reach + nx + ghost] = line[reach + ghost];
        }
    }

    /// Beyond a wall the normal component is odd. The others are odd about a no-slip wall's
    /// velocity, and even at a free-slip wall. So a kernel's mean obeys the wall's conditions.
    fn mirror(&mut self) {
        let Some(channel) = &self.domain.channel else { return };
        let (cells, len) = (channel.cells() as isize, self.frame.strides()[0]);
        let ([_, ys, zs], across) = (self.frame.ranges.clone(), channel.axis as usize - 1);
        let all = zs.flat_map(|z| ys.clone().map(move |y| [y, z]));
        for ghost in all.filter(|line| !(0..cells).contains(&line[across])) {
            let wall = usize::from(ghost[across] > 0);
            for axis in self.domain.grid.axes() {
                let mut image = ghost;
                image[across] =
                    2 * cells * wall as isize - ghost[across] - isize::from(axis != channel.axis);
                let (shift, sign) = match channel.sticks_to[wall] {
                    _ if image == ghost => (0.0, 0.0),
                    _ if axis == channel.axis => (0.0, -1.0),
                    Some(velocity) => (2.0 * velocity[axis], -1.0),
                    None => (0.0, 1.0),
                };
                let [to, from] =
                    [ghost, image].map(|at| self.frame.start(at) + axis as usize * len);
                (0..len).for_each(|x| self.values[to + x] = shift + sign * self.values[from + x]);
            }
        }
    }

    #[inline(always)]
    fn round(&self, [x, y, z]: &[Place; 3]) -> Round<'_> {
        let start = self.frame.start([y.index as isize, z.index as isize]);
        let centre = start + x.index + REACH as usize;
        Round { values: &self.values, centre, strides: self.frame.strides() }
    }
}

/// A block's values round one place.
struct Round<'a> {
    values: &'a [f64],
    centre: usize,
    strides: [usize; 3],
}

impl Field for Round<'_> {
    #[inline(always)]
    fn line<const N: usize>(&self, component: Axis, [dx, dy, dz]: Offset) -> [f64; N] {
        let [per_component, per_y, per_z] = self.strides;
        let shift = dx + dy * per_y as isize + dz * per_z as isize;
        let start = (self.centre + component as usize * per_component).wrapping_add_signed(shift);
        *self.values[start..].first_chunk().expect("the ghosts cover every kernel")
    }
}

vectorised! {
    fn show_splines<V>(block: &Block, cloud: &mut Cloud) {
        for line in block.own_lines() {
            cloud.arrive(line, #[inline(always)] |domain, position| {
                let places @ [x, y, z] = domain.places(position);
                let (field, fractions) = (block.round(&places), [x.fraction, y.fraction, z.fraction]);
                splines::<ALONG, ACROSS>(&field, fractions, domain.per_cell, domain.grid.dimensions)
            });
        }
    }
}

vectorised! {
    fn show_peskin<V>(block: &Block, cloud: &mut Cloud) {
        for line in block.own_lines() {
            cloud.arrive(line, #[inline(always)] |domain, position| {
                let places = domain.places(position);
                let x = peskin(domain, Axis::X, places[0]);
                let y = peskin(domain, Axis::Y, places[1]);
                let z = peskin(domain, Axis::Z, places[2]);
                let (faces, centres) = ([x[0], y[0], z[0]], [x[1], y[1], z[1]]);
                staggered(&block.round(&places), &faces, &centres, domain.grid.dimensions)
            });
        }
    }
}

/// The taps of the faces, and of the centres.
#[inline(always)]
fn peskin(domain: &Domain, axis: Axis, Place { fraction, .. }: Place) -> [Taps<4>; 2] {
    let per_cell = domain.per_cell[axis];
    match domain.across(axis) {
        Some(_) => [Taps::peskin(0, fraction, per_cell), Taps::peskin(0, fraction - 0.5, per_cell)],
        None => [Taps::peskin(0, fraction - 0.5, per_cell), Taps::peskin(-1, fraction, per_cell)],
    }
}
