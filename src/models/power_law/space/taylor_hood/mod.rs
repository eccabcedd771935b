//! The gradient discretisation D of section 3.1, for P2-P1 Taylor-Hood elements.
//!
//! Only this module knows the shape functions. It gives the paper's reconstructions Π (velocity),
//! χ (pressure), ∇, ε and div on a triangle, and the pairings with every test function that the
//! scheme is written in. A [`Batch`] holds four triangles, one in each lane.
//!
//! Here εv, div v and χq are linear on a triangle. So each is known by its values at the corners,
//! and whatever is paired with them matters only through its three moments ∫ f λ_a.

mod batch;
mod quadrature;
mod triangle;

pub use batch::{Batch, linearised_stress};
pub use triangle::{Triangle, basis};

use crate::models::power_law::scheme::rheology::Tensor;

/// Velocity nodes and pressure nodes of a triangle; the latter are the first of the former.
pub const NODES: usize = 6;
pub const CORNERS: usize = 3;

/// A velocity's coefficients, or a pairing with each test velocity ξ.
pub type Velocity<V> = [[V; 2]; NODES];
/// A pressure's coefficients, or a pairing with each test pressure q.
pub type Pressure<V> = [V; CORNERS];
/// A linear tensor field by its corner values, or any tensor field by its moments.
pub type Field<V> = [Tensor<V>; CORNERS];
/// The moments ∫ ∂S/∂A λ_a λ_b.
pub type Stiffness<V> = [[[Tensor<V>; 3]; CORNERS]; CORNERS];
