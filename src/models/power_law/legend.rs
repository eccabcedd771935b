//! The coordinates along the axes that legend.toml names.

use super::mesh::Mesh;
use crate::models::legend_from;
use crate::storage::Legend;

pub fn make(mesh: &Mesh) -> Legend {
    legend_from(include_str!("legend.toml"), None)
        .with_points("node", ["x", "y"], &mesh.nodes)
        .with_points("vertex", ["vertex_x", "vertex_y"], &mesh.nodes[..mesh.vertex_count])
        .with_length("component", 2)
}
