//! The terms that are linear in the fields: the Coriolis force −2Ω×u, the buoyancy b c, and a
//! scalar's source −G·u from its mean gradient.
//!
//! The spectral scheme steps with these modes. The staggered one has the same terms in its sweep
//! (`advection::Body`), and only measures them here. Neither force acts on the mean flow: in a
//! periodic box a mean pressure gradient balances their means.

use bytemuck::Zeroable;

use crate::grid::{Axis, Symbols, Wave};
use crate::models::navier_stokes::case::{Case, vector};
use crate::models::navier_stokes::modes::{Fields, MEAN_LANE, dot};
use crate::simd::{Cx, Pack, Quad};

pub struct Couplings {
    /// 2Ω.
    pub spin: [f64; 3],
    /// The field of each scalar that has a buoyancy or a mean gradient.
    pub scalars: Vec<Coupled>,
}

pub struct Coupled {
    pub field: usize,
    pub buoyancy: [f64; 3],
    pub gradient: [f64; 3],
}

pub fn magnitude(vector: [f64; 3]) -> f64 {
    vector[0].hypot(vector[1]).hypot(vector[2])
}

impl Couplings {
    pub fn new(case: &Case) -> Self {
        let scalars = case.scalars.iter().zip(case.grid.cells.len() - 1..);
        let scalars = scalars.map(|(scalar, field)| Coupled {
            field,
            buoyancy: vector(scalar.buoyancy.as_ref()),
            gradient: vector(scalar.mean_gradient.as_ref()),
        });
        Self {
            spin: case.rotation().map(|rate| 2.0 * rate),
            scalars: scalars.filter(|own| [own.buoyancy, own.gradient] != [[0.0; 3]; 2]).collect(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.spin == [0.0; 3] && self.scalars.is_empty()
    }

    pub fn is_buoyant(&self) -> bool {
        self.scalars.iter().any(|scalar| scalar.buoyancy != [0.0; 3])
    }

    /// The highest frequency of an inertial or internal wave, or the fastest convective growth,
    /// in the mean gradients.
    pub fn frequency(&self) -> f64 {
        let squares =
            self.scalars.iter().map(|own| magnitude(own.buoyancy) * magnitude(own.gradient));
        magnitude(self.spin).hypot(squares.sum::<f64>().sqrt())
    }

    /// Both forces.
    pub fn force(&self, symbols: &Symbols, state: Fields, wave: &Wave) -> [Cx; 3] {
        let mut force = self.buoyancy_at_centres(state, wave);
        if self.spin != [0.0; 3] {
            let velocity = state.velocity(wave);
            let u = Axis::ALL.map(|axis| velocity[axis] * symbols.to_centre(wave, axis));
            for axis in symbols.grid.axes() {
                let [b, c] = axis.others();
                let turned =
                    u[b].scale(Quad::splat(self.spin[c])) - u[c].scale(Quad::splat(self.spin[b]));
                force[axis as usize] = force[axis] + turned;
            }
        }
        placed(symbols, wave, force)
    }

    /// Re[ū·b c]. The Coriolis force does no work on any mode.
    pub fn work(&self, symbols: &Symbols, state: Fields, wave: &Wave) -> Quad {
        dot(state.velocity(wave), placed(symbols, wave, self.buoyancy_at_centres(state, wave)))
    }

    fn buoyancy_at_centres(&self, state: Fields, wave: &Wave) -> [Cx; 3] {
        self.scalars.iter().fold([Cx::zeroed(); 3], |sum, scalar| {
            let value = state.field(scalar.field, wave);
            Axis::ALL.map(|axis| sum[axis] + value.scale(Quad::splat(scalar.buoyancy[axis])))
        })
    }
}

/// A `force` at the centres, brought to the velocity's places and rid of its mean.
fn placed(symbols: &Symbols, wave: &Wave, force: [Cx; 3]) -> [Cx; 3] {
    let mut force = match symbols.grid.is_spectral() {
        true => force,
        false => Axis::ALL.map(|axis| force[axis] * symbols.average(wave, axis).conj()),
    };
    if [wave.column.block, wave.column.ky, wave.kz] == [0; 3] {
        force.iter_mut().for_each(|part| part.set_lane(MEAN_LANE, 0.0.into()));
    }
    force
}
