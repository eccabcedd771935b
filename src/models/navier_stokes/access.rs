//! The fields as `[z, y, x]` arrays, each at its own places in the cells.

use std::ops::Range;

use ndarray::{Array3, ArrayD};

use super::case::{Case, Shown};
use super::diagnostics::{self, Field, named_fields};
use super::flow::Flow;
use super::{NavierStokes, start};
use crate::error::Result;
use crate::grid::Axis;
use crate::models::fluid::nothing_to_conserve;
use crate::models::{Access, Entry, Replacements};

const KINDS: [Shown; 5] =
    [Shown::Velocity, Shown::Scalars, Shown::Vorticity, Shown::Pressure, Shown::Dissipation];

/// With walls or without.
pub fn catalogue(case: &Case) -> Vec<Entry> {
    let grid = case.grid();
    let entry = |(name, field): (String, Field)| {
        let entry = match field {
            Field::Velocity(_) | Field::Scalar(_) => Entry::state(name, &grid.shape()),
            _ => Entry::derived(name, &grid.shape()),
        };
        let place = match field {
            Field::Velocity(axis) => grid.place(Some(axis)),
            Field::Vorticity(axis) if !grid.is_spectral() => {
                grid.place(Some(axis)).map(|offset| 0.5 - offset)
            }
            _ => grid.place(None),
        };
        grid.axes().fold(entry, |entry, axis| {
            let indices = (0..grid.cells[axis]).map(|cell| cell as f64 + place[axis]);
            entry.along(2 - axis as usize, axis.name(), indices.map(|at| case.coordinate(axis, at)))
        })
    };
    named_fields(case, &KINDS).into_iter().map(entry).collect()
}

pub fn field_named(case: &Case, name: &str) -> Field {
    let mut all = named_fields(case, &KINDS).into_iter();
    all.find(|(known, _)| known == name).expect("it is listed").1
}

pub fn replacement(given: &Replacements, name: &str) -> Option<Array3<f64>> {
    let values = given.get(name)?.as_standard_layout().into_owned();
    Some(values.into_dimensionality().expect("it has the grid's shape"))
}

/// The velocity that is `given`, if any of it is. The other components are those of `model`.
pub fn new_velocity(
    model: &mut impl Access,
    axes: impl Iterator<Item = Axis>,
    given: &Replacements,
) -> Option<Vec<Array3<f64>>> {
    let component = |axis: Axis| {
        let name = format!("velocity/{}", axis.name());
        replacement(given, &name).or_else(|| model.field(&name).into_dimensionality().ok())
    };
    given.touches("velocity").then(|| axes.map(component).collect()).flatten()
}

impl Access for NavierStokes {
    fn catalogue(&self) -> Vec<Entry> {
        catalogue(&self.flow.case)
    }

    fn field(&mut self, name: &str) -> ArrayD<f64> {
        let (field, mut values) =
            (field_named(&self.flow.case, name), self.flow.engine.real_field());
        diagnostics::evaluate(&mut self.flow, field, false, &mut values);
        values.into_dyn()
    }

    fn set_fields(&mut self, given: &Replacements) -> Result<()> {
        if let Some(velocity) = new_velocity(self, self.flow.grid.axes(), given) {
            self.flow.replace_velocity(velocity)?;
        }
        for (name, field) in self.flow.scalars() {
            if let Some(values) = replacement(given, &format!("scalars/{name}")) {
                self.flow.clear(field..field + 1);
                self.flow.add(|draft| {
                    draft.add_scalar(&name, field, &values);
                    Ok(())
                })?;
            }
        }
        self.flow.pace.forget();
        self.flow.check_first_step();
        Ok(())
    }
}

impl Flow {
    fn replace_velocity(&mut self, mut velocity: Vec<Array3<f64>>) -> Result<()> {
        // Only a reversible viscosity can refuse a flow, and only once it is projected.
        let reversible = self.velocity_fields().filter(|_| self.thermostat.is_some());
        let before: Vec<_> = reversible.map(|field| self.engine.solver().export(field)).collect();
        self.clear(self.velocity_fields());
        self.add(|draft| {
            draft.add_given_velocity(start::PLACES_HINT, |_, axis| {
                Ok(std::mem::take(&mut velocity[axis as usize]))
            })
        })?;
        self.start_thermostat().map_err(|_| {
            (0..)
                .zip(&before)
                .for_each(|(field, block)| self.engine.solver_mut().import(field, block));
            nothing_to_conserve()
        })?;
        self.check_round_off();
        Ok(())
    }

    fn clear(&mut self, fields: Range<usize>) {
        let zeros = ArrayD::zeros(&self.engine.solver().datasets().1.block[..]);
        fields.for_each(|field| self.engine.solver_mut().import(field, &zeros));
    }
}
