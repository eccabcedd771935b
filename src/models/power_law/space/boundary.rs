//! Dirichlet data: a velocity for each named part of the boundary, and no slip on the rest.

use super::Space;
use crate::error::{Error, Result, require};
use crate::human;
use crate::models::power_law::case::{Boundary, evaluate};
use crate::models::power_law::mesh::{Mesh, Point};

/// The most net flux that is put down to quadrature, as a share of the flux in and out.
const FLUX_SLACK: f64 = 1e-3;
/// Samples on each edge for the flux of the data, which may jump anywhere.
const FLUX_SAMPLES: usize = 1024;

pub struct Dirichlet {
    /// A field that has the boundary values, and is zero elsewhere.
    pub values: Vec<f64>,
    /// Which entries of a field are not unknowns: those values, and one pressure for the gauge.
    pub is_fixed: Vec<bool>,
    /// The net outflow of `values`, which interpolation leaves even where the data have none.
    pub flux: f64,
}

impl Dirichlet {
    /// Where parts meet or overlap, the later of `boundaries` holds.
    pub fn new(space: &Space, boundaries: &[Boundary]) -> Result<Self> {
        let mesh = &space.mesh;
        let mut values = space.zeros();
        let mut owners = vec![None; mesh.boundary.len()];
        for (index, boundary) in boundaries.iter().enumerate() {
            let edges = mesh
                .parts
                .get(&boundary.name)
                .ok_or_else(|| unknown_part(mesh, &boundary.name, index))?;
            for &edge in edges {
                owners[edge] = Some(index);
                for node in mesh.boundary[edge] {
                    let velocity = velocity(boundaries, index, mesh.nodes[node])?;
                    values[2 * node..][..2].copy_from_slice(&velocity);
                }
            }
        }
        refuse_net_flux(space, boundaries, &owners)?;

        let mut is_fixed = vec![false; values.len()];
        let mut flux = 0.0;
        for edge in &mesh.boundary {
            let [nx, ny] = normal(mesh.nodes[edge[0]], mesh.nodes[edge[2]]);
            for (node, simpson) in edge.iter().zip([1.0, 4.0, 1.0]) {
                is_fixed[2 * node..][..2].fill(true);
                flux += simpson / 6.0 * (values[2 * node] * nx + values[2 * node + 1] * ny);
            }
        }
        // The gauge is set at the end of an inner edge, as the order of elimination expects.
        let inner = (0..3).find(|edge| !is_fixed[2 * mesh.triangles[0][3 + edge]]).unwrap_or(0);
        is_fixed[space.velocities() + mesh.triangles[0][inner]] = true;
        Ok(Self { values, is_fixed, flux })
    }
}

fn velocity(boundaries: &[Boundary], index: usize, point: Point) -> Result<Point> {
    evaluate(&boundaries[index].velocity, point, format_args!("boundaries.{index}.velocity"))
}

/// The outward normal of a boundary edge, times its length.
fn normal(from: Point, to: Point) -> Point {
    [to[1] - from[1], from[0] - to[0]]
}

fn unknown_part(mesh: &Mesh, name: &str, index: usize) -> Error {
    let names: Vec<_> = mesh.parts.keys().map(|name| format!("{name:?}")).collect();
    let mend = match mesh.unusable.get(name) {
        Some(why) => (*why).to_owned(),
        None if names.is_empty() => {
            "The mesh has no usable part: define a Physical Curve of that name in Gmsh".to_owned()
        }
        None => format!("The mesh has {}", names.join(", ")),
    };
    Error::key(format!("boundaries.{index}.name"), format!("is no part of the boundary. {mend}"))
}

/// An incompressible fluid in a closed domain can take no net flux.
fn refuse_net_flux(space: &Space, boundaries: &[Boundary], owners: &[Option<usize>]) -> Result<()> {
    let mut outflows = vec![0.0; boundaries.len()];
    let (mut crossing, mut sliding) = (0.0, 0.0);
    for (edge, owner) in space.mesh.boundary.iter().zip(owners) {
        let Some(index) = *owner else { continue };
        let (from, to) = (space.mesh.nodes[edge[0]], space.mesh.nodes[edge[2]]);
        let [nx, ny] = normal(from, to).map(|part| part / FLUX_SAMPLES as f64);
        for sample in 0..FLUX_SAMPLES {
            let along = (sample as f64 + 0.5) / FLUX_SAMPLES as f64;
            let point = [0, 1].map(|axis| from[axis] + along * (to[axis] - from[axis]));
            let [gx, gy] = velocity(boundaries, index, point)?;
            outflows[index] += gx * nx + gy * ny;
            crossing += (gx * nx + gy * ny).abs();
            sliding += (gx * ny - gy * nx).abs();
        }
    }
    let net: f64 = outflows.iter().sum();
    let shares = boundaries
        .iter()
        .zip(&outflows)
        .map(|(b, flux)| format!("{:?} {}", b.name, human::digits(*flux, 5)));
    require(
        // The second term covers a sliding wall whose direction is given to a few digits.
        net.abs() <= FLUX_SLACK * crossing + 1e-6 * sliding,
        "boundaries",
        format!(
            "the velocities have a net outflow of {} ({}), which an incompressible fluid \
             cannot have. Make the outflow equal the inflow",
            human::digits(net, 5),
            shares.collect::<Vec<_>>().join(", ")
        ),
    )
}
