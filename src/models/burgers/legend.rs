//! The coordinates along the axes that legend.toml names.

use super::case::Case;
use crate::models::legend_from;
use crate::storage::import::Location;
use crate::storage::{Cells, Legend};

pub fn make(case: &Case) -> Legend {
    // A snapshot shows the line as a row of cubes.
    let faces = |cells: usize| (0..=cells).map(|face| face as f64 * case.spacing()).collect();
    legend_from(include_str!("legend.toml"), None).with_cells(Cells {
        faces: [case.cells(), 1, 1].map(faces),
        location: Location::Centres,
        slice: None,
    })
}
