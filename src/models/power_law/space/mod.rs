//! Whole discrete fields, and the way between them and a batch of triangles.
//!
//! A field is one list: x and y velocity at each node, boundary nodes included, then the pressure
//! at each vertex. Pairings with all test functions are listed in the same way.

pub mod boundary;
pub mod taylor_hood;

use self::taylor_hood::{Batch, CORNERS, NODES, Pressure, Triangle, Velocity, basis};
use super::mesh::{Mesh, Point};
use super::scheme::rheology::Rheology;
use super::solver::vectors::dot;
use crate::error::Result;
use crate::simd::{LANES, Lanes, Quad, vectorised};

/// The unknowns of one triangle: its velocities, then its pressures.
pub const LOCAL: usize = 2 * NODES + CORNERS;

pub struct Space {
    pub mesh: Mesh,
    pub batches: Vec<Batch>,
    /// The integral of each pressure basis function.
    pub vertex_areas: Vec<f64>,
}

impl Space {
    pub fn new(mesh: Mesh, sigma: impl Fn(Point) -> Result<Point>) -> Result<Self> {
        let firsts = (0..mesh.triangles.len()).step_by(LANES);
        let batches =
            firsts.map(|first| Batch::new(&mesh, first, &sigma)).collect::<Result<_>>()?;
        let mut vertex_areas = vec![0.0; mesh.vertex_count];
        for (index, nodes) in mesh.triangles.iter().enumerate() {
            let share = Triangle::new(&mesh, index).area / CORNERS as f64;
            nodes[..CORNERS].iter().for_each(|&vertex| vertex_areas[vertex] += share);
        }
        Ok(Self { mesh, batches, vertex_areas })
    }

    /// How many of a field's entries are velocities.
    pub fn velocities(&self) -> usize {
        2 * self.mesh.nodes.len()
    }

    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.velocities() + self.mesh.vertex_count]
    }

    pub fn area(&self) -> f64 {
        self.vertex_areas.iter().sum()
    }

    /// Where a triangle's unknowns stand in a field.
    pub fn places(&self, nodes: &[usize; NODES]) -> [usize; LOCAL] {
        std::array::from_fn(|local| match local.checked_sub(2 * NODES) {
            None => 2 * nodes[local / 2] + local % 2,
            Some(corner) => self.velocities() + nodes[corner],
        })
    }

    /// (f, Πξ)
    pub fn load(&self, field: impl Fn(Point) -> Result<Point>) -> Result<Vec<f64>> {
        let mut load = self.zeros();
        for (index, nodes) in self.mesh.triangles.iter().enumerate() {
            let local = Triangle::new(&self.mesh, index).load(&field)?;
            for (place, value) in self.places(nodes).into_iter().zip(local.as_flattened()) {
                load[place] += value;
            }
        }
        Ok(load)
    }

    /// Πv at the barycentric coordinates `at` of a triangle.
    pub fn velocity_at(&self, field: &[f64], (triangle, at): (usize, [f64; 3])) -> Point {
        let terms = self.mesh.triangles[triangle].into_iter().zip(basis(at));
        [0, 1].map(|axis| terms.clone().map(|(node, share)| share * field[2 * node + axis]).sum())
    }

    /// ‖Πv‖²
    pub fn squared_norm(&self, field: &[f64]) -> f64 {
        let mut paired = self.zeros();
        add_mass(self, 1.0, field, &mut paired);
        paired.iter().zip(field).map(|(a, b)| a * b).sum()
    }

    /// Shifts a field's pressure to mean zero.
    pub fn centre_pressure(&self, field: &mut [f64]) {
        let pressure = &mut field[self.velocities()..];
        let integral: f64 = pressure.iter().zip(&self.vertex_areas).map(|(p, area)| p * area).sum();
        let mean = integral / self.area();
        pressure.iter_mut().for_each(|value| *value -= mean);
    }

    #[inline(always)]
    pub fn gather<V: Lanes>(&self, batch: &Batch, field: &[f64]) -> (Velocity<V>, Pressure<V>) {
        let (mut velocity, mut pressure) = ([[V::zeroed(); 2]; NODES], [V::zeroed(); CORNERS]);
        let [a, b, c, d] = &batch.nodes;
        let pick = |offset: usize, stride: usize, node: usize| {
            let at = |nodes: &[usize; NODES]| field[offset + stride * nodes[node]];
            V::load(Quad([at(a), at(b), at(c), at(d)]))
        };
        for (node, value) in velocity.iter_mut().enumerate() {
            *value = [pick(0, 2, node), pick(1, 2, node)];
        }
        for (corner, value) in pressure.iter_mut().enumerate() {
            *value = pick(self.velocities(), 1, corner);
        }
        (velocity, pressure)
    }

    /// Adds a batch's pairings to the whole.
    #[inline(always)]
    pub fn scatter<V: Lanes>(
        &self,
        batch: &Batch,
        local: &(Velocity<V>, Pressure<V>),
        whole: &mut [f64],
    ) {
        for (lane, nodes) in batch.nodes.iter().enumerate() {
            for (node, [x, y]) in nodes.iter().zip(&local.0) {
                whole[2 * node] += x.quad().0[lane];
                whole[2 * node + 1] += y.quad().0[lane];
            }
            for (vertex, value) in nodes.iter().zip(&local.1) {
                whole[self.velocities() + vertex] += value.quad().0[lane];
            }
        }
    }
}

vectorised! {
    /// Adds `factor` (Πv, Πξ) to `paired`.
    pub fn add_mass<V>(space: &Space, factor: f64, field: &[f64], paired: &mut [f64]) {
        for batch in &space.batches {
            let mut local = batch.mass(&space.gather::<V>(batch, field).0);
            for value in local.as_flattened_mut() {
                *value = *value * V::splat(factor);
            }
            space.scatter(batch, &(local, [V::zeroed(); CORNERS]), paired);
        }
    }
}

vectorised! {
    /// (S(εv), εv) = ‖V(εv)‖², the rate at which viscosity takes energy.
    pub fn dissipation<V>(space: &Space, rheology: &Rheology, field: &[f64]) -> f64 {
        let mut sum = V::zeroed();
        for batch in &space.batches {
            let strain = batch.strain(&space.gather::<V>(batch, field).0);
            for (moment, strain) in batch.stress(&strain, rheology, 1.0).into_iter().zip(strain) {
                sum = sum + dot(moment, strain);
            }
        }
        sum.quad().0.iter().sum()
    }
}
