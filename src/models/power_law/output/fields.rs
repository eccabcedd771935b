//! The mesh and the fields on it as datasets.

use ndarray::{Array2, ArrayView2};

use crate::error::{Error, Result};
use crate::models::power_law::mesh::Mesh;
use crate::models::power_law::scheme::State;
use crate::models::power_law::space::Space;
use crate::models::power_law::space::taylor_hood::{CORNERS, NODES};
use crate::storage::xdmf::{self, Scene};
use crate::storage::{Reader, Writer, import, triangles};

/// The velocity and pressure datasets of a state's whole step, and of its half step.
pub const WHOLE: [&str; 2] = ["velocity", "pressure"];
pub const HALF: [&str; 2] = ["midpoint_velocity", "pressure_increment"];

fn write_mesh(file: &mut Writer, mesh: &Mesh) -> Result<()> {
    write_pairs(file, triangles::NODES, mesh.nodes.as_flattened())?;
    let nodes = |(triangle, node): (usize, usize)| mesh.triangles[triangle][node] as i64;
    file.array(
        triangles::TRIANGLES,
        Array2::from_shape_fn((mesh.triangles.len(), NODES), nodes).view(),
    )
}

/// Refuses a file that was written on another mesh, as when a mesh file has since been replaced.
fn check_mesh(file: &Reader, mesh: &Mesh) -> Result<()> {
    let nodes: Vec<f64> = file.list(triangles::NODES)?;
    let triangles: Vec<i64> = file.list(triangles::TRIANGLES)?;
    let own = mesh.triangles.iter().flatten().map(|&node| node as i64);
    if nodes == mesh.nodes.as_flattened() && own.eq(triangles) {
        return Ok(());
    }
    let mend = "Use the mesh that it was made on, or start a new run";
    Err(Error::Input(format!("the checkpoint holds another mesh. {mend}")))
}

/// The x and y velocity at each node, from a checkpoint, a snapshot or a user's file like them.
pub fn read_velocity(file: &Reader, mesh: &Mesh) -> Result<Vec<f64>> {
    check_mesh(file, mesh)?;
    let (stored, nodes) = (import::whole(file, WHOLE[0])?, mesh.nodes.len());
    let (shape, mut values) = (stored.shape().to_vec(), stored.into_iter().collect::<Vec<_>>());
    if shape == [nodes, 3] && values.chunks(3).all(|vector| vector[2] == 0.0) {
        values = values.chunks(3).flat_map(|vector| [vector[0], vector[1]]).collect();
    }
    let fault = if values.len() != 2 * nodes || shape == [2, nodes] {
        format!("has shape {shape:?}. Store it as [nodes, 2] = [{nodes}, 2]")
    } else if values.iter().any(|value| !value.is_finite()) {
        "is not finite. Give a field that is finite everywhere".into()
    } else {
        return Ok(values);
    };
    Err(Error::Input(format!("/velocity {fault}")))
}

/// Writes a list of x and y components as `[nodes, 2]`.
pub fn write_pairs(file: &mut Writer, name: &str, values: &[f64]) -> Result<()> {
    file.array(name, ArrayView2::from(values.as_chunks::<2>().0))
}

pub fn save(file: &mut Writer, space: &Space, state: &State) -> Result<()> {
    write_mesh(file, &space.mesh)?;
    for (names, field) in [(WHOLE, &state.whole), (HALF, &state.half)] {
        let (velocity, pressure) = field.split_at(space.velocities());
        write_pairs(file, names[0], velocity)?;
        file.list(names[1], pressure)?;
    }
    Ok(())
}

pub fn restore(file: &Reader, space: &Space, state: &mut State) -> Result<()> {
    check_mesh(file, &space.mesh)?;
    for (names, field) in [(WHOLE, &mut state.whole), (HALF, &mut state.half)] {
        let (velocity, pressure) = field.split_at_mut(space.velocities());
        file.fill(names[0], velocity)?;
        file.fill(names[1], pressure)?;
    }
    Ok(())
}

/// Writes every field at every node, and vectors with the third component that ParaView wants.
pub fn snapshot(file: &mut Writer, space: &Space, state: &State) -> Result<Scene> {
    let mesh = &space.mesh;
    write_mesh(file, mesh)?;
    for (names, field) in [(WHOLE, &state.whole), (HALF, &state.half)] {
        let component =
            |(node, axis): (usize, usize)| if axis < 2 { field[2 * node + axis] } else { 0.0 };
        file.array(names[0], Array2::from_shape_fn((mesh.nodes.len(), 3), component).view())?;
        let mut pressure = field[space.velocities()..].to_vec();
        pressure.resize(mesh.nodes.len(), 0.0);
        for (nodes, edge) in
            mesh.triangles.iter().flat_map(|nodes| (0..CORNERS).map(move |edge| (nodes, edge)))
        {
            let ends = [nodes[edge], nodes[(edge + 1) % CORNERS]];
            pressure[nodes[CORNERS + edge]] = 0.5 * (pressure[ends[0]] + pressure[ends[1]]);
        }
        file.list(names[1], &pressure)?;
    }
    let mesh = triangles::Triangles {
        nodes: mesh.nodes.len(),
        triangles: mesh.triangles.len(),
        vectors: vec![WHOLE[0].into(), HALF[0].into()],
    };
    Ok(Scene {
        mesh: xdmf::Mesh::Triangles(mesh),
        fields: vec![WHOLE[1].into(), HALF[1].into()],
        bytes: 8,
    })
}
