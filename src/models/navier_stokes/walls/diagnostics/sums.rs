//! Sums along the rows of a sweep, and the mean squares that are made of them.
//!
//! Each line of x is summed in order, in its own lane, and the lines' sums are added exactly.

use crate::grid::Axis;
use crate::models::decay::Squares;
use crate::models::navier_stokes::advection::{HERE, RealSpace, Row, crossing_rate, moved};
use crate::models::navier_stokes::walls::flow::Confined;
use crate::models::navier_stokes::walls::quantities::{BOTTOM, Quantity, TOP};
use crate::models::navier_stokes::walls::stokes::Stokes;
use crate::parallel::ExactSum;
use crate::simd::{Quad, vectorised};

vectorised! {
    /// The sums of squares of a quantity: of its departure from the mean over its plane, of its
    /// gradient along the walls, and of its difference from the cell below.
    pub fn row_squares<V>(stokes: &Stokes, space: &RealSpace, here: Row, quantity: Quantity) -> [Quad; 3] {
        let (grid, field, profile) = (space.grid, quantity.around::<V>(space, here), stokes.profile(quantity));
        let mean: V = space.by_level(here, |_, level| profile.map_or(0.0, |profile| profile.values[level]));
        let per_y = V::splat(if grid.dimensions == 3 { space.per_cell[1] } else { 0.0 });
        let (per_x, mut sums) = (V::splat(space.per_cell[0]), [V::splat(0.0); 3]);
        let behind = |axis: Axis| field.line(moved(HERE, axis, -1)).iter();
        let neighbours = behind(Axis::X).zip(behind(Axis::Y)).zip(behind(grid.last_axis()));
        for (&value, ((&west, &south), &below)) in field.line(HERE)[..grid.cells[0]].iter().zip(neighbours) {
            let (excess, rise) = (value - mean, value - below);
            let (along_x, along_y) = ((value - west) * per_x, (value - south) * per_y);
            sums[0] = excess.mul_add(excess, sums[0]);
            sums[1] = along_x.mul_add(along_x, along_y.mul_add(along_y, sums[1]));
            sums[2] = rise.mul_add(rise, sums[2]);
        }
        [sums[0].quad(), sums[1].quad(), sums[2].quad()]
    }
}

vectorised! {
    /// The sum of what the flow carries of a quantity along an `axis`, through the low sides of its
    /// cells, as the advection has it.
    pub fn row_flux<V>(space: &RealSpace, here: Row, quantity: Quantity, axis: Axis) -> Quad {
        let (field, u) = (quantity.around::<V>(space, here), space.velocity::<V>(here)[axis]);
        let beside = quantity.face().map_or(HERE, |face| moved(HERE, face, -1));
        let speeds = u.line(HERE)[..space.grid.cells[0]].iter().zip(u.line(beside));
        let values = field.line(HERE).iter().zip(field.line(moved(HERE, axis, -1)));
        let mut sum = V::splat(0.0);
        for ((&near, &far), (&ahead, &behind)) in speeds.zip(values) {
            sum = (near + far).mul_add(ahead + behind, sum);
        }
        (sum * V::splat(0.25)).quad()
    }
}

vectorised! {
    /// The largest divergence and crossing rate.
    pub fn row_extremes<V>(space: &RealSpace, here: Row) -> [Quad; 2] {
        let (u, per_side) = (space.velocity::<V>(here), space.per_side::<V>(here, 1.0));
        let (mut worst, mut rate) = (V::splat(0.0), V::splat(0.0));
        for x in 0..space.grid.cells[0] {
            let mut divergence = V::splat(0.0);
            for axis in Axis::ALL {
                divergence = u[axis].rise(x, HERE, axis).mul_add(per_side[axis], divergence);
            }
            (worst, rate) = (worst.max(divergence.abs()), rate.max(crossing_rate(&u, x, &per_side)));
        }
        [worst.quad(), rate.quad()]
    }
}

/// The lanes of a row that are this rank's, each with its level.
pub fn levels(space: &RealSpace, here: Row) -> impl Iterator<Item = (usize, usize)> {
    space.window.own_lanes(here.row).map(move |(lane, _)| (lane, space.level(here, lane)))
}

/// Adds a row's share of the integrals over height of a quantity's square, less that of its mean
/// profile, and of its gradient's square, the half cells beside the walls included.
fn add_squares(
    stokes: &Stokes,
    (space, here): (&RealSpace, Row),
    quantity: Quantity,
    sums: &mut [ExactSum; 2],
) {
    let [variances, along, across] = row_squares(stokes, space, here, quantity);
    let (heights, conductances) =
        (&stokes.heights, &stokes.diffusions[quantity.species()].conductances);
    let (depth, profile) = (heights.cells.len(), stokes.profile(quantity));
    for (lane, level) in levels(space, here) {
        let (variance, rise) = (variances.0[lane], across.0[lane]);
        let Some(profile) = profile else {
            // Below the first face lies the last, and w is 0 on both walls.
            let below = heights.cells[(level + depth - 1) % depth];
            sums[0].add(heights.gaps[level] * variance);
            sums[1].add(heights.gaps[level] * along.0[lane] + rise / below);
            continue;
        };
        let to_wall = |side: usize| {
            let step =
                profile.conditions[side].value().map_or(0.0, |fixed| profile.values[level] - fixed);
            variance + space.grid.cells[0] as f64 * step * step
        };
        let lower = conductances[level] * if level == 0 { to_wall(BOTTOM) } else { rise };
        let upper = if level + 1 == depth { conductances[depth] * to_wall(TOP) } else { 0.0 };
        sums[0].add(heights.cells[level] * variance);
        sums[1].add(heights.cells[level] * along.0[lane] + lower + upper);
    }
}

impl Confined {
    /// Sweeps for each quantity's squares, while showing each row to `also`.
    pub fn sum_squares_and(&mut self, mut also: impl FnMut(&Stokes, &RealSpace, Row)) {
        let (mut sums, quantities) =
            (std::mem::take(&mut self.pace.sums), Quantity::all(&self.case));
        sums.fill([ExactSum::ZERO; 2]);
        self.sweep(|stokes, space, here| {
            for (quantity, sums) in quantities.clone().zip(&mut sums) {
                add_squares(stokes, (space, here), quantity, sums);
            }
            also(stokes, space, here);
        });
        ExactSum::combine(sums.as_flattened_mut(), &self.team);
        self.pace.sums = sums;
    }

    pub fn sum_squares(&mut self) {
        self.sum_squares_and(|_, _, _| {});
    }

    /// From the last sums, the mean squares of the quantity with this `number`, and its mean.
    pub fn squares(&self, number: usize, quantity: Quantity) -> (Squares, f64) {
        let (heights, profile) = (&self.stokes().heights, self.stokes().profile(quantity));
        let [value, gradient] = self.pace.sums[number].each_ref().map(|sum| self.layer_mean(sum));
        let bulk = profile.map_or(0.0, |profile| profile.bulk());
        let means = profile.iter().flat_map(|profile| &profile.values).zip(&heights.cells);
        let of_profile: f64 = means.map(|(mean, height)| height * (mean - bulk).powi(2)).sum();
        (Squares { value: value + of_profile / heights.total(), gradient }, bulk)
    }

    pub fn cells_in_a_plane(&self) -> f64 {
        self.grid.cell_count() / self.grid.depth() as f64
    }

    /// From a sum over the cells that is weighted by their heights.
    pub fn layer_mean(&self, sum: &ExactSum) -> f64 {
        sum.value() / (self.cells_in_a_plane() * self.stokes().heights.total())
    }
}
