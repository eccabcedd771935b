//! The wavevectors, and how a field is laid out on them.
//!
//! Each axis has the nodes ±k_min λⁿ, 0 ≤ n < N, and no zero. Since u(−k) = conj u(k), only k_x > 0
//! is stored. A *site* is a triple of node numbers, z fastest; its four lanes are the signs of
//! (k_y, k_z) in the order ++, +−, −+, −−. So reflecting an axis only permutes lanes, and all lanes
//! are busy for any N. In two dimensions k_z = 0, and the lanes of negative k_z stay empty.
//!
//! A vector field is its components, one after another. Sums run over all modes, k and −k alike.

use std::iter::successors;

use rustfft::num_complex::Complex64;

use super::spacing::Spacing;
use crate::random::Source;
use crate::simd::{Cx, LANES, Lanes, Quad, vectorised};

const SIGNS_Y: Quad = Quad([1.0, 1.0, -1.0, -1.0]);
const SIGNS_Z: Quad = Quad([1.0, -1.0, 1.0, -1.0]);

/// A mode's amplitudes along x, y and z.
pub type Vector = [Complex64; 3];

#[derive(Debug, Clone)]
pub struct Lattice {
    pub spacing: Spacing,
    pub dimensions: usize,
    /// The positive nodes of one axis.
    pub nodes: Vec<f64>,
    /// (|k_x|, |k_y|, |k_z|) at each site.
    pub sites: Vec<[f64; 3]>,
    /// |k|² at each site.
    pub squares: Vec<f64>,
}

/// One stored wavevector.
#[derive(Debug, Clone, Copy)]
pub struct Mode {
    pub site: usize,
    pub lane: usize,
    pub wavevector: [f64; 3],
}

impl Lattice {
    pub fn new(spacing: Spacing, dimensions: usize, nodes: usize, smallest: f64) -> Self {
        let ratio = spacing.ratio();
        let nodes: Vec<f64> = successors(Some(smallest), |k| Some(k * ratio)).take(nodes).collect();
        let along_z = if dimensions == 3 { &nodes[..] } else { &[0.0] };
        let mut sites = Vec::new();
        for &x in &nodes {
            for &y in &nodes {
                sites.extend(along_z.iter().map(|&z| [x, y, z]));
            }
        }
        let squares = sites.iter().map(|[x, y, z]| x * x + y * y + z * z).collect();
        Self { spacing, dimensions, nodes, sites, squares }
    }

    pub fn is_planar(&self) -> bool {
        self.dimensions == 2
    }

    /// The number of modes that one site stands for, those at −k included.
    pub fn modes_per_site(&self) -> usize {
        1 << self.dimensions
    }

    pub fn largest_square(&self) -> f64 {
        self.squares[self.squares.len() - 1]
    }

    /// The n of a site along x, y and z.
    pub fn node_numbers(&self, site: usize) -> [usize; 3] {
        let nodes = self.nodes.len();
        let along_z = if self.is_planar() { 1 } else { nodes };
        [site / along_z / nodes, site / along_z % nodes, site % along_z]
    }

    pub fn modes(&self) -> impl Iterator<Item = Mode> {
        let lanes = (0..LANES).step_by(if self.is_planar() { 2 } else { 1 });
        self.sites.iter().enumerate().flat_map(move |(site, &[x, y, z])| {
            lanes.clone().map(move |lane| Mode {
                site,
                lane,
                wavevector: [x, y * SIGNS_Y.0[lane], z * SIGNS_Z.0[lane]],
            })
        })
    }

    pub fn zeros(&self) -> Vec<Cx> {
        vec![Cx::default(); self.dimensions * self.sites.len()]
    }

    /// The field with these amplitudes, asked for in the order of [`Self::modes`].
    pub fn field(&self, mut amplitudes: impl FnMut(Mode) -> Vector) -> Vec<Cx> {
        let mut field = self.zeros();
        for mode in self.modes() {
            for (component, value) in field.chunks_exact_mut(self.sites.len()).zip(amplitudes(mode))
            {
                component[mode.site].set_lane(mode.lane, value);
            }
        }
        field
    }

    pub fn amplitudes(&self, field: &[Cx], mode: Mode) -> Vector {
        let at = |axis: usize| field.get(axis * self.sites.len() + mode.site);
        [0, 1, 2].map(|axis| at(axis).map_or(Complex64::ZERO, |value| value.lane(mode.lane)))
    }

    /// Gaussian white noise without divergence, whose every degree of freedom has variance 1.
    pub fn white_noise(&self, source: Source, step: u64) -> Vec<Cx> {
        let mut field = self.zeros();
        source.normals(step, 0, bytemuck::cast_slice_mut(&mut field));
        if self.is_planar() {
            field.iter_mut().for_each(|value| *value = value.scale(Quad([1.0, 0.0, 1.0, 0.0])));
        }
        self.project(&mut field);
        field
    }

    /// Removes the part of each mode along its wavevector.
    pub fn project(&self, field: &mut [Cx]) {
        project(self, field);
    }

    /// Σ Re(conj f · g) over the modes of each site (equation 9).
    pub fn site_products(&self, first: &[Cx], second: &[Cx]) -> Vec<f64> {
        let mut products = vec![0.0; self.sites.len()];
        add_site_products(first, second, &mut products);
        products
    }

    /// Σ values · |k|^(2 order) over the sites.
    pub fn moment(&self, values: &[f64], order: usize) -> f64 {
        let weight = |square: f64| std::iter::repeat_n(square, order).product::<f64>();
        let terms: Vec<f64> = values
            .iter()
            .zip(&self.squares)
            .map(|(value, &square)| value * weight(square))
            .collect();
        pairwise_sum(&terms)
    }
}

/// A sum whose round-off grows only as the logarithm of its length.
fn pairwise_sum(values: &[f64]) -> f64 {
    if values.len() <= 16 {
        return values.iter().sum();
    }
    let (left, right) = values.split_at(values.len() / 2);
    pairwise_sum(left) + pairwise_sum(right)
}

/// The wavevectors of a site's four lanes.
#[inline(always)]
pub fn wavevectors<V: Lanes>([x, y, z]: [f64; 3]) -> [V; 3] {
    [V::splat(x), V::splat(y) * V::load(SIGNS_Y), V::splat(z) * V::load(SIGNS_Z)]
}

vectorised! {
    fn project<V>(lattice: &Lattice, field: &mut [Cx]) {
        let field: &mut [Cx<V>] = bytemuck::cast_slice_mut(field);
        let sites = lattice.sites.len();
        for site in 0..sites {
            let k = wavevectors::<V>(lattice.sites[site]);
            let mut along = field[site].scale(k[0]);
            for axis in 1..lattice.dimensions {
                along = along + field[axis * sites + site].scale(k[axis]);
            }
            let along = along.scale(V::splat(lattice.squares[site].recip()));
            for axis in 0..lattice.dimensions {
                field[axis * sites + site] = field[axis * sites + site] - along.scale(k[axis]);
            }
        }
    }
}

vectorised! {
    fn add_site_products<V>(first: &[Cx], second: &[Cx], products: &mut [f64]) {
        let (first, second): (&[Cx<V>], &[Cx<V>]) =
            (bytemuck::cast_slice(first), bytemuck::cast_slice(second));
        let sites = products.len();
        for (site, product) in products.iter_mut().enumerate() {
            let mut sum = V::splat(0.0);
            for index in (site..first.len()).step_by(sites) {
                sum =
                    sum + (first[index].re * second[index].re + first[index].im * second[index].im);
            }
            let [a, b, c, d] = sum.quad().0;
            *product += 2.0 * ((a + b) + (c + d));
        }
    }
}

vectorised! {
    /// `field` += `other`.
    pub fn add_to<V>(field: &mut [Cx], other: &[Cx]) {
        let (field, other): (&mut [Cx<V>], &[Cx<V>]) =
            (bytemuck::cast_slice_mut(field), bytemuck::cast_slice(other));
        for (value, &other) in field.iter_mut().zip(other) {
            *value = *value + other;
        }
    }
}

vectorised! {
    /// Multiplies the modes of each site by its factor.
    pub fn scale_sites<V>(field: &mut [Cx], factors: &[f64]) {
        for component in bytemuck::cast_slice_mut::<_, Cx<V>>(field).chunks_exact_mut(factors.len())
        {
            for (value, &factor) in component.iter_mut().zip(factors) {
                *value = value.scale(V::splat(factor));
            }
        }
    }
}
