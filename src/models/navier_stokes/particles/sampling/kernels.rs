//! Kernels along one axis, and their products on the staggered grid.
//!
//! The derivative of a B-spline is the difference of two of the next lower degree. So if each
//! component is weighted by one degree more along itself than across, the divergence of the result
//! is the same weighting of the grid's divergence, which is zero.

use super::Sample;
use crate::grid::Axis;

/// A displacement in cells from a particle's place.
pub type Offset = [isize; 3];

/// The weights of N neighbouring values, and their derivatives along the axis.
#[derive(Clone, Copy)]
pub struct Taps<const N: usize> {
    /// The offset of the first.
    pub first: isize,
    pub weights: [f64; N],
    pub slopes: [f64; N],
}

/// Along an axis of one cell.
const WHOLE: Taps<1> = Taps { first: 0, weights: [1.0], slopes: [0.0] };

/// The velocity on the grid, round one place.
pub trait Field {
    /// N values of a `component` along x.
    fn line<const N: usize>(&self, component: Axis, from: Offset) -> [f64; N];
}

impl<const N: usize> Taps<N> {
    /// The B-spline of degree N − 1, by de Boor's recurrence, at the `fraction` of a periodic
    /// `Place`. It weights faces if N is odd, and centres if it is even.
    #[inline(always)]
    pub fn spline(fraction: f64, per_cell: f64) -> Self {
        let (mut weights, mut slopes) = ([0.0; N], [0.0; N]);
        weights[0] = 1.0;
        for degree in 1..N {
            let (mut before, scale) = (0.0, 1.0 / degree as f64);
            for tap in 0..N {
                let here = weights[tap];
                if tap <= degree {
                    let rising = (fraction + (degree - tap) as f64) * before;
                    weights[tap] = scale * (rising + ((tap + 1) as f64 - fraction) * here);
                    slopes[tap] = (before - here) * per_cell;
                }
                before = here;
            }
        }
        Self { first: -(N as isize / 2), weights, slopes }
    }
}

impl Taps<4> {
    /// Peskin's four-point function, at a `distance` of −½ to 1 cell past the value at the offset
    /// `from`.
    #[inline(always)]
    pub fn peskin(from: isize, distance: f64, per_cell: f64) -> Self {
        let (first, r) =
            if distance < 0.0 { (from - 2, distance + 1.0) } else { (from - 1, distance) };
        let root = (1.0 + 4.0 * r * (1.0 - r)).sqrt();
        let (near, far, rise) = (3.0 - 2.0 * r, 1.0 + 2.0 * r, (2.0 - 4.0 * r) / root);
        let eighth = 0.125 * per_cell;
        Self {
            first,
            weights: [near - root, near + root, far + root, far - root].map(|sum| 0.125 * sum),
            slopes: [-2.0 - rise, rise - 2.0, 2.0 + rise, 2.0 - rise].map(|sum| eighth * sum),
        }
    }
}

/// The weighted sum of the lines at each pair of taps of the second and third axes, and its
/// derivatives along the three.
#[inline(always)]
pub fn blend<const X: usize, const Y: usize, const Z: usize>(
    (x, y, z): (&Taps<X>, &Taps<Y>, &Taps<Z>),
    line: impl Fn(isize, isize) -> [f64; X],
) -> (f64, [f64; 3]) {
    let [mut value, mut along_y, mut along_z] = [[0.0; X]; 3];
    for k in 0..Z {
        let [mut in_plane, mut slope] = [[0.0; X]; 2];
        for j in 0..Y {
            let values = line(y.first + j as isize, z.first + k as isize);
            add(&mut in_plane, y.weights[j], &values);
            add(&mut slope, y.slopes[j], &values);
        }
        add(&mut value, z.weights[k], &in_plane);
        add(&mut along_y, z.weights[k], &slope);
        add(&mut along_z, z.slopes[k], &in_plane);
    }
    let gradient = [dot(&x.slopes, &value), dot(&x.weights, &along_y), dot(&x.weights, &along_z)];
    (dot(&x.weights, &value), gradient)
}

/// The velocity from the taps of each axis for its `faces` and its `centres`.
#[inline(always)]
pub fn staggered<const F: usize, const C: usize>(
    field: &impl Field,
    faces: &[Taps<F>; 3],
    centres: &[Taps<C>; 3],
    dimensions: usize,
) -> Sample {
    let [u, v, w] = if dimensions == 2 {
        [
            component(field, Axis::X, (&faces[0], &centres[1], &WHOLE)),
            component(field, Axis::Y, (&centres[0], &faces[1], &WHOLE)),
            (0.0, [0.0; 3]),
        ]
    } else {
        [
            component(field, Axis::X, (&faces[0], &centres[1], &centres[2])),
            component(field, Axis::Y, (&centres[0], &faces[1], &centres[2])),
            component(field, Axis::Z, (&centres[0], &centres[1], &faces[2])),
        ]
    };
    Sample { velocity: [u.0, v.0, w.0], gradient: [u.1, v.1, w.1] }
}

/// The solenoidal field of B-splines with F = C + 1 taps along each component, in a periodic box.
#[inline(always)]
pub fn splines<const F: usize, const C: usize>(
    field: &impl Field,
    [x, y, z]: [f64; 3],
    [per_x, per_y, per_z]: [f64; 3],
    dimensions: usize,
) -> Sample {
    let faces = [Taps::<F>::spline(x, per_x), Taps::spline(y, per_y), Taps::spline(z, per_z)];
    let centres = [Taps::<C>::spline(x, per_x), Taps::spline(y, per_y), Taps::spline(z, per_z)];
    staggered(field, &faces, &centres, dimensions)
}

#[inline(always)]
fn component<const X: usize, const Y: usize, const Z: usize>(
    field: &impl Field,
    axis: Axis,
    taps: (&Taps<X>, &Taps<Y>, &Taps<Z>),
) -> (f64, [f64; 3]) {
    blend(
        taps,
        #[inline(always)]
        |dy, dz| field.line(axis, [taps.0.first, dy, dz]),
    )
}

#[inline(always)]
fn add<const N: usize>(sums: &mut [f64; N], weight: f64, values: &[f64; N]) {
    for tap in 0..N {
        sums[tap] += weight * values[tap];
    }
}

#[inline(always)]
fn dot<const N: usize>(weights: &[f64; N], values: &[f64; N]) -> f64 {
    let mut sum = weights[0] * values[0];
    for tap in 1..N {
        sum += weights[tap] * values[tap];
    }
    sum
}
