//! The solenoidal kernel between walls, on cells of any heights.
//!
//! Along the walls it is the periodic one. Across them, each tangential component is a parabola in
//! each cell, with the cell's value as its mean. Its ends are interpolated linearly between the
//! cells' centres, or are a no-slip wall's velocity. The normal component is then the integral of
//! the continuity equation from the face below, and so takes the grid's value on every face. The
//! field is continuous and solenoidal, obeys the walls' conditions, and is exact for a plane shear.

use super::Sample;
use super::kernels::{Field, Offset, Taps, blend};
use crate::grid::Axis;
use crate::models::navier_stokes::particles::domain::{Channel, Domain, Place, Vector};

/// The `span` is the axis along the walls beside x. In a plane it is z, and has one cell.
#[inline(always)]
pub fn between_walls(
    field: &impl Field,
    domain: &Domain,
    places: [Place; 3],
    [span, normal]: [Axis; 2],
) -> Sample {
    let channel = domain.channel.as_ref().expect("there are walls");
    let levels = Levels { field, domain, channel, cell: places[normal].index, span };
    let (parabola, integral) = across(channel, places[normal]);
    let (x, per_x) = (places[0].fraction, domain.per_cell[0]);
    let (y, per_y) = (places[span].fraction, domain.per_cell[span]);
    let (x_faces, x_centres) = (Taps::<3>::spline(x, per_x), Taps::<2>::spline(x, per_x));
    let (y_faces, y_centres) = (Taps::<3>::spline(y, per_y), Taps::<2>::spline(y, per_y));
    let components = [
        blend(
            (&x_faces, &y_centres, &parabola),
            #[inline(always)]
            |beside, level| levels.tangential(Axis::X, beside, level),
        ),
        blend(
            (&x_centres, &y_faces, &parabola),
            #[inline(always)]
            |beside, level| levels.tangential(span, beside, level),
        ),
        blend(
            (&x_centres, &y_centres, &integral),
            #[inline(always)]
            |beside, level| match level {
                ON_FACE => field.line(normal, levels.offset(beside, 0)),
                _ => levels.rise(beside, level),
            },
        ),
    ];
    let mut sample = Sample::default();
    for (axis, (value, [along_x, along_span, across])) in
        [Axis::X, span, normal].into_iter().zip(components)
    {
        let gradient = &mut sample.gradient[axis as usize];
        (gradient[0], gradient[span as usize]) = (along_x, along_span);
        (gradient[normal as usize], sample.velocity[axis as usize]) = (across, value);
    }
    sample
}

/// The tap of the integral that stands for the normal component on the cell's low face.
const ON_FACE: isize = 2;

/// The weights of the cell below, the cell itself and the cell above: in the parabola, and in its
/// integral from the low face.
#[inline(always)]
fn across(channel: &Channel, Place { index, fraction: f }: Place) -> (Taps<3>, Taps<4>) {
    let width = channel.width(index);
    // The share of each end's value that comes from beyond the cell.
    let share = |wall: usize, neighbour: usize| match neighbour < channel.cells() {
        true => width / (width + channel.width(neighbour)),
        false => f64::from(channel.sticks_to[wall].is_some()),
    };
    let (below, above) = (share(0, index.wrapping_sub(1)), share(1, index + 1));
    let of_cells = |[low, mean, high]: [f64; 3], scale: f64| {
        let own = mean + (1.0 - below) * low + (1.0 - above) * high;
        [scale * below * low, scale * own, scale * above * high]
    };
    let g = 1.0 - f;
    let weights = of_cells([g * (1.0 - 3.0 * f), 6.0 * f * g, f * (1.0 - 3.0 * g)], 1.0);
    let slopes = of_cells([6.0 * f - 4.0, 6.0 * (g - f), 6.0 * f - 2.0], width.recip());
    let sums = of_cells([f * g * g, f * f * (1.0 + 2.0 * g), -f * f * g], width);
    let integral = Taps {
        first: -1,
        weights: [sums[0], sums[1], sums[2], 1.0],
        slopes: [weights[0], weights[1], weights[2], 0.0],
    };
    (Taps { first: -1, weights, slopes }, integral)
}

/// A field in the layers of cells below, at and above a particle's, from one cell back in x.
struct Levels<'a, F> {
    field: &'a F,
    domain: &'a Domain,
    channel: &'a Channel,
    cell: usize,
    span: Axis,
}

impl<F: Field> Levels<'_, F> {
    #[inline(always)]
    fn offset(&self, beside: isize, level: isize) -> Offset {
        if self.span == Axis::Y { [-1, beside, level] } else { [-1, level, beside] }
    }

    /// The velocity of the wall that stands in place of this `level`, if one does.
    #[inline(always)]
    fn wall(&self, level: isize) -> Option<Vector> {
        (self.cell.wrapping_add_signed(level) >= self.channel.cells())
            .then(|| self.channel.sticks_to[usize::from(level > 0)].unwrap_or_default())
    }

    #[inline(always)]
    fn tangential<const N: usize>(&self, component: Axis, beside: isize, level: isize) -> [f64; N] {
        match self.wall(level) {
            Some(velocity) => [velocity[component]; N],
            None => self.field.line(component, self.offset(beside, level)),
        }
    }

    /// The normal component's derivative across the walls in two cells, from continuity.
    #[inline(always)]
    fn rise(&self, beside: isize, level: isize) -> [f64; 2] {
        let u: [f64; 3] = self.tangential(Axis::X, beside, level);
        let v: [f64; 2] = self.tangential(self.span, beside, level);
        let next: [f64; 2] = self.tangential(self.span, beside + 1, level);
        let (per_x, per_y) = (self.domain.per_cell[0], self.domain.per_cell[self.span]);
        [
            (u[0] - u[1]) * per_x + (v[0] - next[0]) * per_y,
            (u[1] - u[2]) * per_x + (v[1] - next[1]) * per_y,
        ]
    }
}
