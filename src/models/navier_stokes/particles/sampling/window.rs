//! The solenoidal kernel, read from a sweep's window: quadratic along each component, and linear
//! across it.

use super::channel::between_walls;
use super::kernels::{Field, Offset, splines};
use crate::grid::Axis;
use crate::models::navier_stokes::advection::{Around, RealSpace, Row};
use crate::models::navier_stokes::particles::cloud::Cloud;
use crate::simd::{Pack, Quad, in_either_precision, prefetch};

/// The cells round one x of one lane.
struct Near<'a, P> {
    velocity: &'a [Around<'a, P>; 3],
    x: usize,
    lane: usize,
}

impl<P: Pack> Field for Near<'_, P> {
    #[inline(always)]
    fn line<const N: usize>(&self, component: Axis, [dx, dy, dz]: Offset) -> [f64; N] {
        let row = &self.velocity[component].row(dy, dz)[self.x + (dx + 1) as usize..][..N];
        let mut values = [0.0; N];
        for (value, lanes) in values.iter_mut().zip(bytemuck::cast_slice::<P, Quad>(row)) {
            *value = lanes.lane(P::PRECISION, self.lane % P::WIDTH);
        }
        values
    }
}

/// Has the particles of a row's lines arrive.
pub fn show(space: &RealSpace, row: Row, cloud: &mut Cloud) {
    ask_for_cells(space, row, cloud);
    match cloud.domain.channel {
        None => show_periodic(space.window.precision, space, row, cloud),
        Some(_) => show_bounded(space.window.precision, space, row, cloud),
    }
}

/// Has the cells round a row's particles fetched side by side, unless the particles are so many
/// that they share them.
fn ask_for_cells(space: &RealSpace, row: Row, cloud: &Cloud) {
    let [u, v, w] = space.velocity::<Quad>(row);
    for positions in lines(space, row).map(|(_, line)| cloud.positions_in(line)) {
        if 8 * positions.len() > space.grid.cells[0] {
            continue;
        }
        for x in positions.map(|position| cloud.domain.place(position, Axis::X).index) {
            let ask = |row: &[Quad], last: usize| {
                prefetch(row.as_ptr().wrapping_add(x));
                prefetch(row.as_ptr().wrapping_add(x + last));
            };
            for across in [-1, 0] {
                ask(u.row(across, -1), 2);
                ask(u.row(across, 0), 2);
                for along in [-1, 0, 1] {
                    ask(v.row(along, across), 1);
                    ask(w.row(across, along), 1);
                }
            }
        }
    }
}

/// The lanes of a row that are this rank's, each with its line's number among all of this rank's.
pub fn lines(space: &RealSpace, row: Row) -> impl Iterator<Item = (usize, usize)> + use<> {
    let first = row.plane as usize * space.window.layout.y.len();
    space.window.own_lanes(row.row).map(move |(lane, line)| (lane, first + line))
}

in_either_precision! {
    fn show_periodic<P>(space: &RealSpace, row: Row, cloud: &mut Cloud) {
        let velocity = &space.velocity::<P>(row);
        for (lane, line) in lines(space, row) {
            cloud.arrive(line, #[inline(always)] |domain, position| {
                let [x, y, z] = domain.places(position);
                let fractions = [x.fraction, y.fraction, z.fraction];
                let near = Near { velocity, x: x.index, lane };
                splines::<3, 2>(&near, fractions, domain.per_cell, domain.grid.dimensions)
            });
        }
    }
}

in_either_precision! {
    fn show_bounded<P>(space: &RealSpace, row: Row, cloud: &mut Cloud) {
        let velocity = &space.velocity::<P>(row);
        for (lane, line) in lines(space, row) {
            cloud.arrive(line, #[inline(always)] |domain, position| {
                let places = domain.places(position);
                let near = Near { velocity, x: places[0].index, lane };
                match domain.grid.dimensions {
                    2 => between_walls(&near, domain, places, [Axis::Z, Axis::Y]),
                    _ => between_walls(&near, domain, places, [Axis::Y, Axis::Z]),
                }
            });
        }
    }
}
