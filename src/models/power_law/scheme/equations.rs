//! The nonlinear system of one step, and its Jacobian.
//!
//! The unknowns are the midpoint velocity w = (uⁿ + uⁿ⁺¹)/2, boundary values included, and the
//! pressure increment δπ. For all test functions ξ and q, equation 6.1 reads
//!
//! ```text
//! 2 (Πw, Πξ) + τ (S(εw), εξ) − (χ δπ, div ξ) − ΔW B(w, ξ) = 2 (Πuⁿ, Πξ) + τ (F, Πξ)
//!                                        (div w − d, χq) = 0
//! ```
//!
//! The constant d is what the paper's mean-free test pressures leave free: the net flux of the
//! interpolated boundary values over the area. With div σ = 0, as the paper assumes, B(w, ξ) is its
//! B(v, ξ) + ((σ·∇)g, Πξ), and no extension g of the boundary values has to be chosen.

use super::rheology::Rheology;
use crate::models::power_law::solver::newton::System;
use crate::models::power_law::solver::sparse::{Block, Matrix};
use crate::models::power_law::solver::vectors::{add_scaled, norm};
use crate::models::power_law::space::taylor_hood::{CORNERS, NODES, linearised_stress};
use crate::models::power_law::space::{LOCAL, Space};
use crate::simd::{Quad, vectorised};

#[derive(Clone, Copy)]
pub struct Equations<'a> {
    pub space: &'a Space,
    pub rheology: Rheology,
    /// τ
    pub step: f64,
    /// ΔW
    pub kick: f64,
    /// d
    pub mean_divergence: f64,
    /// The right-hand side.
    pub load: &'a [f64],
    /// The boundary velocities and one pressure, which have no equations.
    pub is_fixed: &'a [bool],
}

vectorised! {
    fn add_left_sides<V>(equations: &Equations, field: &[f64], sides: &mut [f64]) {
        let Equations { space, rheology, step, kick, mean_divergence, .. } = equations;
        for batch in &space.batches {
            let (w, pressure) = space.gather::<V>(batch, field);
            let strain = batch.strain(&w);
            let stress = batch.stress(&strain, rheology, *step);
            let mut momentum = batch.traction(&stress, pressure);
            let sum = momentum.as_flattened_mut();
            add_scaled(sum, V::splat(2.0), batch.mass(&w).as_flattened());
            add_scaled(sum, V::splat(-kick), batch.transport(&w).as_flattened());
            let continuity = batch.divergence(&strain, V::splat(*mean_divergence));
            space.scatter(batch, &(momentum, continuity), sides);
        }
    }
}

vectorised! {
    /// A column of the Jacobian is the linearised left-hand side of one basis function.
    fn add_jacobian<V>(equations: &Equations, field: &[f64], matrix: &mut Matrix) {
        let Equations { space, rheology, step, kick, .. } = equations;
        let mut block: Block = [[Quad::default(); LOCAL]; LOCAL];
        for (index, batch) in space.batches.iter().enumerate() {
            let strain = batch.strain(&space.gather::<V>(batch, field).0);
            let stiffness = batch.stiffness(&strain, rheology, *step);
            for (trial, axis) in (0..NODES).flat_map(|node| [(node, 0), (node, 1)]) {
                let column = 2 * trial + axis;
                let strain = batch.basis_strain::<V>(trial, axis);
                let stress = linearised_stress(&stiffness, &strain);
                let mut momentum = batch.traction(&stress, [V::zeroed(); CORNERS]);
                for (test, entry) in momentum.iter_mut().enumerate() {
                    entry[axis] = entry[axis] + V::splat(2.0) * batch.mass_entry(test, trial)
                        - V::splat(*kick) * batch.transport_entry(test, trial);
                }
                block[column][..2 * NODES]
                    .copy_from_slice(bytemuck::cast_slice(momentum.as_flattened()));
                for (row, entry) in (2 * NODES..).zip(batch.divergence(&strain, V::zeroed())) {
                    (block[column][row], block[row][column]) = (entry.quad(), (-entry).quad());
                }
            }
            matrix.add(index, &block);
        }
    }
}

impl System for Equations<'_> {
    fn measured(&self) -> usize {
        self.space.velocities()
    }

    /// The stress is monotone and B is skew, so the residual over this bounds the error in w over
    /// the size of uⁿ + τF/2, up to the condition number of the mass matrix.
    fn scale(&self) -> f64 {
        norm(self.load)
    }

    fn residual(&self, field: &[f64], residual: &mut [f64]) {
        residual.iter_mut().zip(self.load).for_each(|(value, load)| *value = -load);
        add_left_sides(self, field, residual);
        for (value, &is_fixed) in residual.iter_mut().zip(self.is_fixed) {
            *value = if is_fixed { 0.0 } else { *value };
        }
    }

    fn jacobian(&self, field: &[f64], matrix: &mut Matrix) {
        matrix.clear();
        add_jacobian(self, field, matrix);
    }
}
