//! The operators that every iteration applies, on four triangles at a time.

use std::f64::consts::FRAC_1_SQRT_2;

use super::quadrature::{RULE, Sample};
use super::{CORNERS, Field, NODES, Pressure, Stiffness, Triangle, Velocity};
use crate::models::power_law::mesh::{Mesh, Point};
use crate::models::power_law::scheme::rheology::{Rheology, Tensor};
use crate::models::power_law::solver::vectors::{add_scaled, dot};
use crate::simd::{LANES, Lanes, Quad};

/// The nodes whose basis functions have a gradient at each corner: all but the opposite edge.
const SLOPED_AT: [[usize; 5]; CORNERS] = [[0, 1, 2, 3, 5], [0, 1, 2, 3, 4], [0, 1, 2, 4, 5]];

/// Four triangles. Lanes past the end of the mesh hold a triangle with no area.
pub struct Batch {
    pub nodes: [[usize; NODES]; LANES],
    area: Quad,
    /// ∇ of each basis function at each corner.
    gradient: [Velocity<Quad>; CORNERS],
    transport: [[Quad; NODES]; NODES],
}

impl Batch {
    pub fn new<E>(
        mesh: &Mesh,
        first: usize,
        sigma: impl Fn(Point) -> Result<Point, E>,
    ) -> Result<Self, E> {
        let (nodes, zero) = ([mesh.triangles[first]; LANES], Quad::default());
        let (gradient, transport) = ([[[zero; 2]; NODES]; CORNERS], [[zero; NODES]; NODES]);
        let mut batch = Self { nodes, area: zero, gradient, transport };
        for (lane, index) in (first..mesh.triangles.len()).take(LANES).enumerate() {
            let triangle = Triangle::new(mesh, index);
            let fill = |quads: &mut [Quad], values: &[f64]| {
                quads.iter_mut().zip(values).for_each(|(quad, &value)| quad.0[lane] = value);
            };
            (batch.nodes[lane], batch.area.0[lane]) = (mesh.triangles[index], triangle.area);
            fill(batch.transport.as_flattened_mut(), triangle.transport(&sigma)?.as_flattened());
            for (corner, gradient) in batch.gradient.iter_mut().enumerate() {
                fill(gradient.as_flattened_mut(), triangle.gradients_at(corner).as_flattened());
            }
        }
        Ok(batch)
    }

    /// (Πv, Πξ)
    #[inline(always)]
    pub fn mass<V: Lanes>(&self, v: &Velocity<V>) -> Velocity<V> {
        componentwise(v, |test, trial| self.mass_entry(test, trial))
    }

    #[inline(always)]
    pub fn mass_entry<V: Lanes>(&self, test: usize, trial: usize) -> V {
        const IN_180THS: [[f64; NODES]; NODES] = [
            [6.0, -1.0, -1.0, 0.0, -4.0, 0.0],
            [-1.0, 6.0, -1.0, 0.0, 0.0, -4.0],
            [-1.0, -1.0, 6.0, -4.0, 0.0, 0.0],
            [0.0, 0.0, -4.0, 32.0, 16.0, 16.0],
            [-4.0, 0.0, 0.0, 16.0, 32.0, 16.0],
            [0.0, -4.0, 0.0, 16.0, 16.0, 32.0],
        ];
        V::load(self.area) * V::splat(IN_180THS[test][trial] * (1.0 / 180.0))
    }

    /// B(v, ξ)
    #[inline(always)]
    pub fn transport<V: Lanes>(&self, v: &Velocity<V>) -> Velocity<V> {
        componentwise(v, |test, trial| self.transport_entry(test, trial))
    }

    #[inline(always)]
    pub fn transport_entry<V: Lanes>(&self, test: usize, trial: usize) -> V {
        V::load(self.transport[test][trial])
    }

    /// ε of the basis function that points along `axis` at `node`.
    #[inline(always)]
    pub fn basis_strain<V: Lanes>(&self, node: usize, axis: usize) -> Field<V> {
        let mut strain = [[V::zeroed(); 3]; CORNERS];
        for (tensor, gradient) in strain.iter_mut().zip(&self.gradient) {
            tensor[axis] = V::load(gradient[node][axis]);
            tensor[2] = V::load(gradient[node][1 - axis]) * V::splat(FRAC_1_SQRT_2);
        }
        strain
    }

    /// εv
    #[inline(always)]
    pub fn strain<V: Lanes>(&self, v: &Velocity<V>) -> Field<V> {
        let mut strain = [[V::zeroed(); 3]; CORNERS];
        for (corner, [xx, yy, xy]) in strain.iter_mut().enumerate() {
            for node in SLOPED_AT[corner] {
                let ([dx, dy], [vx, vy]) = (self.gradient[corner][node], v[node]);
                let (dx, dy) = (V::load(dx), V::load(dy));
                (*xx, *yy, *xy) = (*xx + dx * vx, *yy + dy * vy, *xy + dy * vx + dx * vy);
            }
            *xy = *xy * V::splat(FRAC_1_SQRT_2);
        }
        strain
    }

    /// (T − χπ I, εξ) = (T, εξ) − (χπ, div ξ), from the moments of T.
    #[inline(always)]
    pub fn traction<V: Lanes>(&self, moments: &Field<V>, pressure: Pressure<V>) -> Velocity<V> {
        let pressure = self.moments(pressure);
        let mut paired = [[V::zeroed(); 2]; NODES];
        for (corner, &[xx, yy, xy]) in moments.iter().enumerate() {
            let (xx, yy) = (xx - pressure[corner], yy - pressure[corner]);
            let xy = xy * V::splat(FRAC_1_SQRT_2);
            for node in SLOPED_AT[corner] {
                let ([dx, dy], [x, y]) = (self.gradient[corner][node], paired[node]);
                let (dx, dy) = (V::load(dx), V::load(dy));
                paired[node] = [x + xx * dx + xy * dy, y + xy * dx + yy * dy];
            }
        }
        paired
    }

    /// (div v − offset, χq), from εv.
    #[inline(always)]
    pub fn divergence<V: Lanes>(&self, [a, b, c]: &Field<V>, offset: V) -> Pressure<V> {
        self.moments([a[0] + a[1] - offset, b[0] + b[1] - offset, c[0] + c[1] - offset])
    }

    /// The moments of `factor` S(εv), from εv.
    #[inline(always)]
    pub fn stress<V: Lanes>(
        &self,
        strain: &Field<V>,
        rheology: &Rheology,
        factor: f64,
    ) -> Field<V> {
        let mut moments = [[V::zeroed(); 3]; CORNERS];
        let scale = V::load(self.area) * V::splat(factor);
        for sample in &RULE {
            let stress = rheology.stress(interpolate(strain, sample.at));
            for (moment, share) in moments.iter_mut().zip(sample.at) {
                add_scaled(moment, scale * V::splat(sample.weight * share), &stress);
            }
        }
        moments
    }

    /// The derivative of [`Self::stress`] at εv, for [`linearised_stress`].
    #[inline(always)]
    pub fn stiffness<V: Lanes>(
        &self,
        strain: &Field<V>,
        rheology: &Rheology,
        factor: f64,
    ) -> Stiffness<V> {
        let mut tangents = [[V::zeroed(); 6]; RULE.len()];
        for (tangent, sample) in tangents.iter_mut().zip(&RULE) {
            *tangent = rheology.tangent(interpolate(strain, sample.at));
        }
        let mut moments = [[[[V::zeroed(); 3]; 3]; CORNERS]; CORNERS];
        let scale = V::load(self.area) * V::splat(factor);
        for (a, b) in [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)] {
            let mut sum = [V::zeroed(); 6];
            for (tangent, Sample { at, weight }) in tangents.iter().zip(&RULE) {
                add_scaled(&mut sum, scale * V::splat(weight * at[a] * at[b]), tangent);
            }
            let [d0, d1, d2, d01, d02, d12] = sum;
            moments[a][b] = [[d0, d01, d02], [d01, d1, d12], [d02, d12, d2]];
            moments[b][a] = moments[a][b];
        }
        moments
    }

    /// The moments of a linear function.
    #[inline(always)]
    fn moments<V: Lanes>(&self, [a, b, c]: Pressure<V>) -> Pressure<V> {
        let (twelfth, sum) = (V::load(self.area) * V::splat(1.0 / 12.0), a + b + c);
        [twelfth * (sum + a), twelfth * (sum + b), twelfth * (sum + c)]
    }
}

/// How the moments of the stress answer a small change of the strain.
#[inline(always)]
pub fn linearised_stress<V: Lanes>(stiffness: &Stiffness<V>, change: &Field<V>) -> Field<V> {
    let mut moments = [[V::zeroed(); 3]; CORNERS];
    for (moment, blocks) in moments.iter_mut().zip(stiffness) {
        for (block, &change) in blocks.iter().zip(change) {
            for (component, &row) in moment.iter_mut().zip(block) {
                *component = *component + dot(row, change);
            }
        }
    }
    moments
}

#[inline(always)]
fn interpolate<V: Lanes>([a, b, c]: &Field<V>, at: [f64; 3]) -> Tensor<V> {
    let at = [V::splat(at[0]), V::splat(at[1]), V::splat(at[2])];
    [dot(at, [a[0], b[0], c[0]]), dot(at, [a[1], b[1], c[1]]), dot(at, [a[2], b[2], c[2]])]
}

/// Applies one matrix to both components of `v`.
#[inline(always)]
fn componentwise<V: Lanes>(v: &Velocity<V>, entry: impl Fn(usize, usize) -> V) -> Velocity<V> {
    let mut product = [[V::zeroed(); 2]; NODES];
    for (test, sum) in product.iter_mut().enumerate() {
        for (trial, value) in v.iter().enumerate() {
            add_scaled(sum, entry(test, trial), value);
        }
    }
    product
}
