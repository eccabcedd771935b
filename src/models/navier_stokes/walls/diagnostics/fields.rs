//! Snapshots and slices between walls, with the true heights of the cells.

use ndarray::Array3;

use crate::error::Result;
use crate::grid::Axis;
use crate::models::View;
use crate::models::navier_stokes::advection::{
    Advection, Around, Body, HERE, Offset, RealSpace, Row, moved,
};
use crate::models::navier_stokes::diagnostics::{Field, write_fields};
use crate::models::navier_stokes::walls::STRETCHING;
use crate::models::navier_stokes::walls::flow::Confined;
use crate::models::navier_stokes::walls::quantities::{BOTTOM, Condition, Quantity, TOP};
use crate::simd::{Pack, Quad};
use crate::storage::Writer;
use crate::storage::xdmf::{Mesh, Scene};

const CORNERS: [[isize; 2]; 4] = [[0, 0], [0, 1], [1, 0], [1, 1]];

pub fn snapshot(flow: &mut Confined, view: View, file: &mut Writer) -> Result<Scene> {
    let (case, layout, mut values) = (flow.case.clone(), flow.layout().clone(), flow.real_field());
    let scene = write_fields(&case, &layout, (view, file), &mut values, |field, values| {
        evaluate(flow, field, case.output.centred, values)
    })?;
    let Mesh::Uniform { cells, origin, spacing } = scene.mesh else { return Ok(scene) };
    let faces = Axis::ALL.map(|axis| -> Vec<f64> {
        let first = (origin[axis] / spacing[axis]).round();
        (0..=cells[axis]).map(|face| case.coordinate(axis, first + face as f64)).collect()
    });
    file.list(STRETCHING, &[*case.grid.stretching.unwrap_or_default()])?;
    for axis in Axis::ALL {
        file.list(&Mesh::faces_dataset(axis.name()), &faces[axis])?;
    }
    Ok(Scene { mesh: Mesh::Rectilinear { cells }, ..scene })
}

pub fn evaluate(flow: &mut Confined, field: Field, is_centred: bool, values: &mut Array3<f64>) {
    let viscosity = Quad::splat(flow.case.viscosity());
    let walls = Axis::ALL.map(|axis| Quantity::Velocity(axis).conditions(&flow.case));
    let mut stencil = |value: &dyn Fn(&Gradients, usize) -> Quad| {
        flow.evaluate(values, |space, here, row| {
            let gradients = Gradients::new(space, here, &walls);
            row.iter_mut().enumerate().for_each(|(x, out)| *out = value(&gradients, x));
        })
    };
    match field {
        Field::Velocity(a) if is_centred => {
            stencil(&|of, x| of.u[a].pair(x, HERE, a) * Quad::splat(0.5))
        }
        Field::Vorticity(a) => stencil(&|of, x| {
            let ([b, c], corners) = (a.others(), &CORNERS[..if is_centred { 4 } else { 1 }]);
            let turns = corners.iter().map(|&corner| of.slopes(x, [b, c], corner));
            let sum = turns.fold(Quad::splat(0.0), |sum, [of_b, of_c]| sum + of_c - of_b);
            sum * Quad::splat((corners.len() as f64).recip())
        }),
        Field::Dissipation => stencil(&|of, x| of.strain_squared(x) * viscosity),
        Field::Velocity(a) => flow.read(values, Quantity::Velocity(a)),
        Field::Scalar(field) => {
            flow.read(values, Quantity::Scalar(field + 1 - flow.grid.dimensions))
        }
        Field::Pressure => pressure(flow, values, &walls),
    }
}

/// Balances advection, rotation, buoyancy and, at the walls, viscosity. The part that would balance
/// the steady force is left out.
fn pressure(flow: &mut Confined, values: &mut Array3<f64>, walls: &[[Condition; 2]; 3]) {
    let (body, grid) = (Body::new(&flow.case), flow.grid);
    let [viscosity, density] = [flow.case.viscosity(), *flow.case.fluid.density].map(Quad::splat);
    let mut aside = flow.stokes_mut().begin_pressure();
    for axis in grid.axes() {
        flow.evaluate(values, |space, here, row| {
            Advection::component(&body, space, here, axis, row);
            let gradients = Gradients::new(space, here, walls);
            for (x, force) in row.iter_mut().enumerate() {
                *force = (gradients.laplacian(x, axis) * viscosity - *force) * density;
            }
        });
        flow.stokes_mut().swap(&mut aside);
        flow.add(Quantity::Velocity(axis), values);
        if axis == grid.last_axis() {
            flow.stokes_mut().take_pressure();
            flow.read(values, Quantity::Velocity(axis));
        }
        flow.stokes_mut().swap(&mut aside);
    }
}

/// The velocity's derivatives around one row.
struct Gradients<'a> {
    u: [Around<'a, Quad>; 3],
    per_side: [Quad; 3],
    /// Along the normal: 1 over the gap of the lower face, and over the height of the cell below.
    per_gap: Quad,
    per_side_below: Quad,
    normal: Axis,
    /// For each component, on the cell's lower face and its upper one: the slope across the walls is
    /// these three times the value above, the value below, and 1.
    weights: [[[Quad; 3]; 2]; 3],
}

impl<'a> Gradients<'a> {
    fn new(space: &'a RealSpace, here: Row, walls: &[[Condition; 2]; 3]) -> Self {
        let weight = |conditions: &[Condition; 2], above: usize, term: usize| {
            space.by_level(here, |heights, level| {
                let (face, per_gap) = (level + above, heights.gaps[level + above].recip());
                let terms = match face {
                    0 => conditions[BOTTOM].value().map_or([0.0; 3], |fixed| [1.0, 0.0, -fixed]),
                    _ if face < heights.cells.len() => [1.0, -1.0, 0.0],
                    _ => conditions[TOP].value().map_or([0.0; 3], |fixed| [0.0, -1.0, fixed]),
                };
                terms[term] * per_gap
            })
        };
        Self {
            u: space.velocity(here),
            per_side: space.per_side(here, 1.0),
            per_gap: space.per_gap(here, 1.0)[space.grid.last_axis()],
            per_side_below: space
                .by_level(here, |heights, level| heights.cells[level.saturating_sub(1)].recip()),
            normal: space.grid.last_axis(),
            weights: walls
                .each_ref()
                .map(|of| [0, 1].map(|above| [0, 1, 2].map(|term| weight(of, above, term)))),
        }
    }

    /// ∂u_b/∂c and ∂u_c/∂b, on the edge at one `corner` of the cell in b and c.
    fn slopes(&self, x: usize, [b, c]: [Axis; 2], corner: [isize; 2]) -> [Quad; 2] {
        let edge = moved(moved(HERE, b, corner[0]), c, corner[1]);
        [self.slope(x, b, c, edge), self.slope(x, c, b, edge)]
    }

    fn slope(&self, x: usize, component: Axis, along: Axis, edge: Offset) -> Quad {
        let (u, behind) = (&self.u[component], moved(edge, along, -1));
        if along != self.normal {
            return u.rise(x, behind, along) * self.per_side[along];
        }
        let [above, below, fixed] = self.weights[component][edge[along] as usize];
        u.at(x, edge) * above + u.at(x, behind) * below + fixed
    }

    fn laplacian(&self, x: usize, component: Axis) -> Quad {
        let bend = |along: Axis| {
            if component == along && along == self.normal {
                let [low, high] =
                    [-1, 0].map(|cells| self.u[along].rise(x, moved(HERE, along, cells), along));
                return (high * self.per_side[along] - low * self.per_side_below) * self.per_gap;
            }
            let [low, high] =
                [0, 1].map(|cells| self.slope(x, component, along, moved(HERE, along, cells)));
            (high - low) * self.per_side[along]
        };
        bend(Axis::X) + bend(Axis::Y) + bend(Axis::Z)
    }

    /// 2 S:S at the centre. Each shear is squared on its four edges and then averaged.
    fn strain_squared(&self, x: usize) -> Quad {
        let mut sum = Quad::splat(0.0);
        for a in Axis::ALL {
            let stretch = self.u[a].rise(x, HERE, a) * self.per_side[a];
            sum = sum + Quad::splat(2.0) * stretch * stretch;
            for [first, second] in CORNERS.map(|corner| self.slopes(x, a.others(), corner)) {
                sum = sum + Quad::splat(0.25) * (first + second) * (first + second);
            }
        }
        sum
    }
}
