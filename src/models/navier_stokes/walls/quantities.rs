//! The components and the scalars, and what the walls do to each.

use super::keys::{Fixed, Slip};
use crate::grid::{Axis, Grid};
use crate::models::navier_stokes::advection::{Around, Heights, RealSpace, Row};
use crate::models::navier_stokes::case::{Case, vector};
use crate::simd::Pack;

pub const BOTTOM: usize = 0;
pub const TOP: usize = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Velocity(Axis),
    /// By its number among the scalars.
    Scalar(usize),
}

/// What one wall fixes of a quantity that lies at the centres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Condition {
    Value(f64),
    /// Upward.
    Flux(f64),
}

impl Quantity {
    pub fn all(case: &Case) -> impl Iterator<Item = Self> + Clone + use<> {
        let components = Axis::ALL.into_iter().take(case.grid.cells.len()).map(Self::Velocity);
        components.chain((0..case.scalars.len()).map(Self::Scalar))
    }

    /// The faces on which it lies, if not at the centres.
    pub fn face(self) -> Option<Axis> {
        match self {
            Self::Velocity(axis) => Some(axis),
            Self::Scalar(_) => None,
        }
    }

    /// Whether it is the velocity across the walls.
    pub fn is_normal(self, grid: Grid) -> bool {
        self.face() == Some(grid.last_axis())
    }

    /// Its place among the velocity and the scalars.
    pub fn species(self) -> usize {
        match self {
            Self::Velocity(_) => 0,
            Self::Scalar(number) => 1 + number,
        }
    }

    /// The field that stores it. The mean of u is stored with the next component.
    pub fn field(self, grid: Grid) -> usize {
        match self {
            Self::Velocity(axis) => (axis as usize).saturating_sub(1),
            Self::Scalar(number) => grid.dimensions - 1 + number,
        }
    }

    pub fn dataset(self, case: &Case) -> String {
        match self {
            Self::Velocity(axis) => format!("velocity/{}", axis.name()),
            Self::Scalar(number) => format!("scalars/{}", case.scalars[number].name),
        }
    }

    #[inline(always)]
    pub fn around<V: Pack>(self, space: &RealSpace, here: Row) -> Around<'_, V> {
        match self {
            Self::Velocity(axis) => space.velocity(here)[axis],
            Self::Scalar(_) => space.field(self.field(space.grid), here),
        }
    }

    pub fn conditions(self, case: &Case) -> [Condition; 2] {
        let walls = case.walls.as_ref().expect("there are walls");
        match self {
            Self::Velocity(axis) => [&walls.bottom, &walls.top].map(|wall| match wall.kind {
                Slip::NoSlip => Condition::Value(vector(wall.velocity.as_ref())[axis]),
                Slip::FreeSlip => Condition::Flux(0.0),
            }),
            Self::Scalar(number) => {
                [case.scalars[number].bottom, case.scalars[number].top].map(|fixed| {
                    let Fixed { value, flux } = fixed.unwrap_or_default();
                    value.map_or(Condition::Flux(flux.unwrap_or(0.0)), Condition::Value)
                })
            }
        }
    }
}

impl Condition {
    pub fn value(self) -> Option<f64> {
        match self {
            Self::Value(value) => Some(value),
            Self::Flux(_) => None,
        }
    }
}

/// The gradient through each face for a unit of difference: one over its gap, or 0 on a wall that
/// fixes the flux. The noise through a face has a variance in proportion.
pub fn conductances(heights: &Heights, conditions: [Condition; 2]) -> Vec<f64> {
    let mut conductances: Vec<f64> = heights.gaps.iter().map(|gap| gap.recip()).collect();
    for (face, condition) in [0, heights.cells.len()].into_iter().zip(conditions) {
        conductances[face] *= f64::from(condition.value().is_some());
    }
    conductances
}
