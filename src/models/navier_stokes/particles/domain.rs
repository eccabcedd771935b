//! The box as particles see it: where a position lies on the grid, and the walls.

use crate::grid::{Axis, Grid};
use crate::models::navier_stokes::case::{Case, vector};
use crate::models::navier_stokes::walls::keys::{Slip, Wall};

pub type Vector = [f64; 3];

/// Beyond so many cells from the origin, a double cannot tell places within a cell apart.
const FARTHEST: f64 = (1u64 << 51) as f64;

#[derive(Clone)]
pub struct Domain {
    pub grid: Grid,
    /// `Grid::inverse_spacing`.
    pub per_cell: Vector,
    pub channel: Option<Channel>,
}

/// The axis between the walls.
#[derive(Clone)]
pub struct Channel {
    pub axis: Axis,
    /// From the bottom wall to the top one.
    pub faces: Vec<f64>,
    /// The velocity of each wall to which the fluid sticks.
    pub sticks_to: [Option<Vector>; 2],
}

/// A place along one axis. If that is periodic, `index` is the nearest face's, and `fraction` runs
/// from the centre before it to the centre after. Between walls they are a cell's, from its low face.
#[derive(Debug, Clone, Copy)]
pub struct Place {
    pub index: usize,
    pub fraction: f64,
}

impl Domain {
    pub fn new(case: &Case) -> Self {
        let grid = case.grid();
        let channel = case.walls.as_ref().map(|walls| {
            let axis = grid.last_axis();
            let inner = (1..grid.depth()).map(|face| case.coordinate(axis, face as f64));
            let sticks_to =
                |wall: &Wall| (wall.kind == Slip::NoSlip).then(|| vector(wall.velocity.as_ref()));
            Channel {
                axis,
                faces: [0.0].into_iter().chain(inner).chain([grid.length[axis]]).collect(),
                sticks_to: [sticks_to(&walls.bottom), sticks_to(&walls.top)],
            }
        });
        Self { grid, per_cell: grid.inverse_spacing(), channel }
    }

    /// The channel, if its walls bound this `axis`.
    #[inline(always)]
    pub fn across(&self, axis: Axis) -> Option<&Channel> {
        self.channel.as_ref().filter(|channel| channel.axis == axis)
    }

    /// The index is on the grid whatever the position, even one that is not a number.
    #[inline(always)]
    pub fn place(&self, position: &Vector, axis: Axis) -> Place {
        if let Some(channel) = self.across(axis) {
            return channel.place(position[axis]);
        }
        let (shifted, cells) = (position[axis] * self.per_cell[axis] + 0.5, self.grid.cells[axis]);
        // Without SSE4, `floor` is a call.
        let truncated = shifted as i64;
        let face = truncated.wrapping_sub(i64::from(shifted < truncated as f64));
        let index = if (face as usize) < cells { face } else { face.rem_euclid(cells as i64) };
        Place { index: index as usize, fraction: shifted - face as f64 }
    }

    #[inline(always)]
    pub fn places(&self, position: &Vector) -> [Place; 3] {
        let x = self.place(position, Axis::X);
        [x, self.place(position, Axis::Y), self.place(position, Axis::Z)]
    }

    /// The y and z of the line of x from which a position is sampled.
    #[inline(always)]
    pub fn line(&self, position: &Vector) -> [usize; 2] {
        [self.place(position, Axis::Y).index, self.place(position, Axis::Z).index]
    }

    #[inline(always)]
    pub fn can_place(&self, [x, y, z]: &Vector) -> bool {
        let [per_x, per_y, per_z] = self.per_cell;
        (x * per_x).abs() + (y * per_y).abs() + (z * per_z).abs() < FARTHEST
    }

    /// Mirrors a position in the walls until it is between them. Returns their axis if that has
    /// turned it round.
    #[inline(always)]
    pub fn reflect(&self, position: &mut Vector) -> Option<usize> {
        let axis = self.channel.as_ref()?.axis as usize;
        let (height, gap) = (&mut position[axis], self.grid.length[axis]);
        if (0.0..=gap).contains(height) {
            return None;
        }
        let within_period = height.abs() % (2.0 * gap);
        let is_turned = (*height < 0.0) != (within_period > gap);
        *height = within_period.min(2.0 * gap - within_period);
        is_turned.then_some(axis)
    }

    /// The periodic image of a position that is in the box.
    pub fn wrapped(&self, position: &Vector) -> Vector {
        Axis::ALL.map(|axis| match self.across(axis) {
            Some(_) => position[axis],
            None => position[axis].rem_euclid(self.grid.length[axis]),
        })
    }
}

impl Channel {
    #[inline(always)]
    pub fn cells(&self) -> usize {
        self.faces.len() - 1
    }

    #[inline(always)]
    pub fn width(&self, cell: usize) -> f64 {
        self.faces[cell + 1] - self.faces[cell]
    }

    #[inline(always)]
    fn place(&self, height: f64) -> Place {
        let index = self.faces[1..self.cells()].partition_point(|&face| face <= height);
        Place { index, fraction: (height - self.faces[index]) / self.width(index) }
    }
}
