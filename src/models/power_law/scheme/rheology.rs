//! The power law S(A) = (κ + |A|²)^((p−2)/2) A of equation 2.2.

use std::array::from_fn;

use crate::models::power_law::solver::vectors::dot;
use crate::simd::{Lanes, Quad};

/// A symmetric tensor as [A_xx, A_yy, √2 A_xy], so that A : B is the plain dot product.
pub type Tensor<V> = [V; 3];

#[derive(Debug, Clone, Copy)]
pub struct Rheology {
    /// p
    pub exponent: f64,
    /// κ
    pub regularisation: f64,
}

impl Rheology {
    #[inline(always)]
    pub fn stress<V: Lanes>(&self, strain: Tensor<V>) -> Tensor<V> {
        let viscosity = self.viscosity(self.shear(strain));
        [viscosity * strain[0], viscosity * strain[1], viscosity * strain[2]]
    }

    /// ∂S/∂A = μ (I + (p − 2) A ⊗ A / (κ + |A|²)), which is positive definite for p > 1: its
    /// diagonal, then its entries 01, 02 and 12.
    #[inline(always)]
    pub fn tangent<V: Lanes>(&self, strain: Tensor<V>) -> [V; 6] {
        let shear = self.shear(strain);
        let viscosity = self.viscosity(shear);
        let bend = V::splat(self.exponent - 2.0) * viscosity / shear;
        let [a, b, c] = strain;
        let [p, q, r] = [bend * a, bend * b, bend * c];
        [viscosity + p * a, viscosity + q * b, viscosity + r * c, p * b, p * c, q * c]
    }

    /// κ + |A|², kept from zero so that the tangent exists at rest when κ = 0.
    #[inline(always)]
    fn shear<V: Lanes>(&self, strain: Tensor<V>) -> V {
        V::splat(self.regularisation.max(1e-280)) + dot(strain, strain)
    }

    /// μ = (κ + |A|²)^((p−2)/2). Square roots are many times as fast as a general power.
    #[inline(always)]
    fn viscosity<V: Lanes>(&self, shear: V) -> V {
        match self.exponent {
            1.5 => V::splat(1.0) / shear.sqrt().sqrt(),
            2.0 => V::splat(1.0),
            3.0 => shear.sqrt(),
            p => V::load(Quad(from_fn(|lane| shear.quad().0[lane].powf(0.5 * p - 1.0)))),
        }
    }
}
