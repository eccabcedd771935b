//! The coordinates along the axes that legend.toml names.

use super::case::Case;
use crate::models::legend_from;
use crate::storage::Legend;

pub fn make(case: &Case) -> Legend {
    let nodes = case.lattice.build().nodes;
    let signed = || nodes.iter().rev().map(|node| -node).chain(nodes.iter().copied());
    legend_from(include_str!("legend.toml"), case.units)
        .with_values("kx", nodes.iter().copied())
        .with_values("ky", signed())
        .with_values("kz", signed())
}
