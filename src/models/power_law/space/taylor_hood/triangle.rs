//! The shape functions, and the integrals over one triangle that are taken only once.

use std::array::from_fn;

use super::quadrature::RULE;
use super::{NODES, Velocity};
use crate::models::power_law::mesh::{Mesh, Point, signed_area};

/// Π of each basis function at the barycentric coordinates λ.
pub fn basis([a, b, c]: [f64; 3]) -> [f64; NODES] {
    let corner = |own: f64| own * (2.0 * own - 1.0);
    [corner(a), corner(b), corner(c), 4.0 * a * b, 4.0 * b * c, 4.0 * c * a]
}

/// ∇ of each basis function at λ, given the slopes ∇λ.
fn gradients([a, b, c]: [f64; 3], slopes: [Point; 3]) -> [Point; NODES] {
    let by_coordinate = [
        [4.0 * a - 1.0, 0.0, 0.0],
        [0.0, 4.0 * b - 1.0, 0.0],
        [0.0, 0.0, 4.0 * c - 1.0],
        [4.0 * b, 4.0 * a, 0.0],
        [0.0, 4.0 * c, 4.0 * b],
        [4.0 * c, 0.0, 4.0 * a],
    ];
    by_coordinate.map(|rates| from_fn(|axis| (0..3).map(|k| rates[k] * slopes[k][axis]).sum()))
}

pub struct Triangle {
    corners: [Point; 3],
    pub area: f64,
    slopes: [Point; 3],
}

impl Triangle {
    pub fn new(mesh: &Mesh, index: usize) -> Self {
        let corners @ [a, b, c] = mesh.corners(index);
        let area = signed_area(corners);
        let slope =
            |from: Point, to: Point| [from[1] - to[1], to[0] - from[0]].map(|x| 0.5 * x / area);
        Self { corners, area, slopes: [slope(b, c), slope(c, a), slope(a, b)] }
    }

    /// ∇ of each basis function at a corner.
    pub fn gradients_at(&self, corner: usize) -> [Point; NODES] {
        gradients(from_fn(|k| f64::from(k == corner)), self.slopes)
    }

    fn point(&self, at: [f64; 3]) -> Point {
        from_fn(|axis| (0..3).map(|corner| at[corner] * self.corners[corner][axis]).sum())
    }

    /// (f, Πξ)
    pub fn load<E>(&self, field: impl Fn(Point) -> Result<Point, E>) -> Result<Velocity<f64>, E> {
        let mut load = [[0.0; 2]; NODES];
        for sample in &RULE {
            let value = field(self.point(sample.at))?;
            for (load, test) in load.iter_mut().zip(basis(sample.at)) {
                *load = from_fn(|axis| load[axis] + self.area * sample.weight * test * value[axis]);
            }
        }
        Ok(load)
    }

    /// The matrix of B(v, ξ) = ½ (σ·∇v, Πξ) − ½ (Πv, σ·∇ξ), equation 3.6, a row for each ξ.
    pub fn transport<E>(
        &self,
        sigma: impl Fn(Point) -> Result<Point, E>,
    ) -> Result<[[f64; NODES]; NODES], E> {
        let mut advection = [[0.0; NODES]; NODES];
        for sample in &RULE {
            let [sx, sy] = sigma(self.point(sample.at))?;
            let along = gradients(sample.at, self.slopes).map(|[dx, dy]| sx * dx + sy * dy);
            for (row, test) in advection.iter_mut().zip(basis(sample.at)) {
                *row =
                    from_fn(|trial| row[trial] + self.area * sample.weight * test * along[trial]);
            }
        }
        Ok(from_fn(|test| from_fn(|trial| 0.5 * (advection[test][trial] - advection[trial][test]))))
    }
}
