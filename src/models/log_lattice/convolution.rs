//! The lattice convolution of a real field with itself, (f ∗ f)(k) = Σ f(p) f(q) over p + q = k.
//!
//! The triads of the lattice are the product of the triads of its axes, so the sum can be taken an
//! axis at a time. Along x, a triad k_a + k_b = k_c couples the planes A = f(k_a), B = f(k_b) and
//! C = f(−k_c), and gives 2 B∗C to −k_a, 2 A∗C to −k_b and 2 A∗B to k_c. All three follow from the
//! four squares (A ± B ± C)∗², where a direct sum costs as much as six. The same is done along y
//! within each plane; along z the products are summed directly. On the golden lattice that leaves
//! 48 complex products a mode, of the 216 in the definition.
//!
//! The round-off in a mode is relative to the largest amplitudes in its own triads.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

use super::lattice::Lattice;
use crate::simd::{Cx, Lanes, vectorised};

/// The number of signed sums A ± B ± C.
const MIXTURES: usize = 4;

pub struct Convolution {
    stencil: Stencil,
    /// The mixtures of one x triad, plane after plane, and their squares.
    planes: Vec<Cx>,
    plane_squares: Vec<Cx>,
    /// The mixtures of one y triad, at each z node.
    lines: Vec<[Cx; MIXTURES]>,
}

struct Stencil {
    is_planar: bool,
    triads: Vec<[usize; 3]>,
    /// For each z node.
    partners: Vec<Partners>,
}

/// The pairs of nodes [p, q] that reach one node.
#[derive(Clone, Default)]
struct Partners {
    /// As k_p + k_q.
    sums: Vec<[usize; 2]>,
    /// As k_p − k_q.
    differences: Vec<[usize; 2]>,
}

impl Convolution {
    pub fn new(lattice: &Lattice) -> Self {
        let nodes = lattice.nodes.len();
        let triads = lattice.spacing.triads(nodes);
        let mut partners = vec![Partners::default(); nodes];
        for &[a, b, c] in &triads {
            partners[c].sums.push([a, b]);
            partners[a].differences.push([c, b]);
            partners[b].differences.push([c, a]);
        }
        if lattice.is_planar() {
            partners = vec![Partners { sums: vec![[0, 0]], differences: Vec::new() }];
        }
        let planes = vec![Cx::default(); MIXTURES * nodes * partners.len()];
        Self {
            plane_squares: planes.clone(),
            planes,
            lines: vec![Default::default(); partners.len()],
            stencil: Stencil { is_planar: lattice.is_planar(), triads, partners },
        }
    }

    /// The power of two that turns the output of [`Self::square`] into f ∗ f. The caller has a
    /// multiplication to fold it into.
    pub fn normalisation(&self) -> f64 {
        // For λ = 2 the two smaller nodes of a triad coincide, so each product is counted twice.
        let repeats = if self.stencil.triads.iter().any(|[a, b, _]| a == b) { 2.0 } else { 1.0 };
        let mixed_axis = 1.0 / (MIXTURES as f64 * repeats);
        let direct_axis = if self.stencil.is_planar { 1.0 } else { 2.0 / repeats };
        mixed_axis * mixed_axis * direct_axis
    }

    pub fn square(&mut self, field: &[Cx], square: &mut [Cx]) {
        square_volume(self, field, square);
    }
}

vectorised! {
    fn square_volume<V>(convolution: &mut Convolution, field: &[Cx], square: &mut [Cx]) {
        let Convolution { stencil, planes, plane_squares, lines } = convolution;
        let size = planes.len() / MIXTURES;
        let (field, square): (&[Cx<V>], &mut [Cx<V>]) = (cast_slice(field), cast_slice_mut(square));
        let (planes, plane_squares): (&mut [Cx<V>], &mut [Cx<V>]) =
            (cast_slice_mut(planes), cast_slice_mut(plane_squares));
        square.fill(Cx::zeroed());
        for &[a, b, c] in &stencil.triads {
            let (a, b, c) = (a * size, b * size, c * size);
            for site in 0..size {
                let mixtures =
                    mix(field[a + site], field[b + site], reflect_x(field[c + site], stencil));
                for (sign, mixture) in mixtures.into_iter().enumerate() {
                    planes[sign * size + site] = mixture;
                }
            }
            for (plane, square) in
                planes.chunks_exact(size).zip(plane_squares.chunks_exact_mut(size))
            {
                square_plane(stencil, plane, square, cast_slice_mut(lines));
            }
            for site in 0..size {
                let at = |sign: usize| plane_squares[sign * size + site];
                let [to_a, to_b, to_c] = unmix([at(0), at(1), at(2), at(3)]);
                square[a + site] = square[a + site] + reflect_x(to_a, stencil);
                square[b + site] = square[b + site] + reflect_x(to_b, stencil);
                square[c + site] = square[c + site] + to_c;
            }
        }
    }
}

#[inline(always)]
fn square_plane<V: Lanes>(
    stencil: &Stencil,
    plane: &[Cx<V>],
    square: &mut [Cx<V>],
    lines: &mut [[Cx<V>; MIXTURES]],
) {
    let size = lines.len();
    square.fill(Cx::zeroed());
    for &[a, b, c] in &stencil.triads {
        let (a, b, c) = (a * size, b * size, c * size);
        for (node, mixtures) in lines.iter_mut().enumerate() {
            *mixtures = mix(plane[a + node], plane[b + node], reflect_y(plane[c + node]));
        }
        for (node, partners) in stencil.partners.iter().enumerate() {
            let [to_a, to_b, to_c] = unmix(sum_products(lines, partners));
            square[a + node] = square[a + node] + reflect_y(to_a);
            square[b + node] = square[b + node] + reflect_y(to_b);
            square[c + node] = square[c + node] + to_c;
        }
    }
}

/// The convolution along z of each mixture with itself, at one node.
#[inline(always)]
fn sum_products<V: Lanes>(lines: &[[Cx<V>; MIXTURES]], partners: &Partners) -> [Cx<V>; MIXTURES] {
    let mut totals = [Cx::zeroed(); MIXTURES];
    for &[p, q] in &partners.sums {
        for (sign, total) in totals.iter_mut().enumerate() {
            *total = *total + lines[p][sign] * lines[q][sign];
        }
    }
    for &[p, q] in &partners.differences {
        for (sign, total) in totals.iter_mut().enumerate() {
            *total = *total + lines[p][sign] * reflect_z(lines[q][sign]);
        }
    }
    totals
}

/// A + B + C, A + B − C, A − B + C and A − B − C.
#[inline(always)]
fn mix<V: Lanes>(a: Cx<V>, b: Cx<V>, c: Cx<V>) -> [Cx<V>; MIXTURES] {
    let (sum, difference) = (a + b, a - b);
    [sum + c, sum - c, difference + c, difference - c]
}

/// 8 B∗C, 8 A∗C and 8 A∗B, from the squares of the mixtures.
#[inline(always)]
fn unmix<V: Lanes>([first, second, third, fourth]: [Cx<V>; MIXTURES]) -> [Cx<V>; 3] {
    let (with_sum, with_difference) = (first - second, third - fourth);
    [with_sum - with_difference, with_sum + with_difference, (first + second) - (third + fourth)]
}

/// f(−k_x, k_y, k_z), which is not stored, is conj f(k_x, −k_y, −k_z).
#[inline(always)]
fn reflect_x<V: Lanes>(value: Cx<V>, stencil: &Stencil) -> Cx<V> {
    reflect_y(if stencil.is_planar { value } else { reflect_z(value) }).conj()
}

#[inline(always)]
fn reflect_y<V: Lanes>(value: Cx<V>) -> Cx<V> {
    Cx { re: value.re.swap_halves(), im: value.im.swap_halves() }
}

#[inline(always)]
fn reflect_z<V: Lanes>(value: Cx<V>) -> Cx<V> {
    Cx { re: value.re.swap_neighbours(), im: value.im.swap_neighbours() }
}
