//! The coordinates along the axes that legend.toml names.

use super::case::Case;
use crate::grid::Axis;
use crate::models::legend_from;
use crate::storage::{Cells, Legend};

pub fn make(case: &Case) -> Legend {
    let (grid, across) = (case.grid(), case.output.slice_axis);
    let faces =
        |axis| (0..=grid.cells[axis]).map(|face| case.coordinate(axis, face as f64)).collect();
    let wavenumbers = |axis: Axis| (0..grid.modes()[axis]).map(move |at| grid.wavenumber(axis, at));
    legend_from(include_str!("legend.toml"), case.units)
        .with_cells(Cells {
            faces: Axis::ALL.map(faces),
            location: case.snapshot_location(),
            slice: Some((across as usize, case.output.slice_layer(grid))),
        })
        .with_values("kx", wavenumbers(Axis::X).take(grid.modes()[0] / 2 + 1))
        .with_values("ky", wavenumbers(Axis::Y))
        .with_values("kz", wavenumbers(Axis::Z))
        .with_values("order", (2..=6).map(f64::from))
        .with_length("component", grid.dimensions)
}
