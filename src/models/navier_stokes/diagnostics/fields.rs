//! Snapshots and slices of the chosen fields.
//!
//! Velocities lie on the low faces and vorticities on the low edges of their cells, unless
//! `output.centred` averages them to the centres, where all else lies.

use bytemuck::Zeroable;
use ndarray::{Array3, ArrayView3, Slice};

use crate::error::Result;
use crate::grid::{Axis, Symbols, Wave};
use crate::models::View;
use crate::models::navier_stokes::advection::{Around, HERE, moved};
use crate::models::navier_stokes::advection::{momentum, splat_times};
use crate::models::navier_stokes::case::{Precision, Shown};
use crate::models::navier_stokes::flow::Flow;
use crate::simd::{Cx, Pack, Quad};
use crate::storage::Writer;
use crate::storage::xdmf::{Mesh, Scene};

#[derive(Clone, Copy)]
enum Field {
    Velocity(Axis),
    Vorticity(Axis),
    Pressure,
    Dissipation,
    Scalar(usize),
}

fn chosen(flow: &Flow) -> Vec<(String, Field)> {
    let vector = |name: &'static str, field: fn(Axis) -> Field| {
        move |axis: Axis| (format!("{name}/{}", axis.name()), field(axis))
    };
    let turning =
        Axis::ALL.into_iter().filter(|&axis| flow.grid.dimensions == 3 || axis == Axis::Z);
    let all = [
        (Shown::Velocity, flow.grid.axes().map(vector("velocity", Field::Velocity)).collect()),
        (Shown::Vorticity, turning.map(vector("vorticity", Field::Vorticity)).collect()),
        (Shown::Pressure, vec![("pressure".into(), Field::Pressure)]),
        (Shown::Dissipation, vec![("dissipation".into(), Field::Dissipation)]),
        (
            Shown::Scalars,
            flow.scalars()
                .into_iter()
                .map(|(name, field)| (format!("scalars/{name}"), Field::Scalar(field)))
                .collect(),
        ),
    ];
    all.into_iter()
        .filter(|(shown, _)| flow.case.output.fields.contains(shown))
        .flat_map(|(_, fields)| fields)
        .collect()
}

pub fn snapshot(flow: &mut Flow, view: View, file: &mut Writer) -> Result<Scene> {
    let (output, spacing) = (flow.case.output.clone(), flow.grid.spacing());
    let (mut cells, mut origin, mut offset) =
        (flow.grid.cells, [0.0; 3], flow.layout().real_offset());
    // Datasets have their axes in the order z, y, x.
    let (across, stored_across) = (output.slice_axis as usize, 2 - output.slice_axis as usize);
    let mut mine = 0..flow.layout().real_shape()[stored_across];
    if view == View::Slice {
        let layer = (*output.slice_position * cells[across] as f64) as usize;
        mine = layer
            .checked_sub(offset[stored_across])
            .filter(|local| mine.contains(local))
            .map_or(0..0, |local| local..local + 1);
        (cells[across], origin[across], offset[stored_across]) =
            (1, layer as f64 * spacing[across], 0);
    }
    output.location().record(file)?;
    file.list("grid/origin", &origin)?;
    file.list("grid/spacing", &spacing)?;

    let (shape, fields, mut values) =
        ([cells[2], cells[1], cells[0]], chosen(flow), flow.engine.real_field());
    for (name, field) in &fields {
        evaluate(flow, *field, &mut values);
        let block: ArrayView3<f64> =
            values.slice_axis(ndarray::Axis(stored_across), Slice::from(mine.clone()));
        match output.precision {
            Precision::Double => file.blocks(name, &shape, &offset, block.into_dyn())?,
            Precision::Single => file.blocks(
                name,
                &shape,
                &offset,
                block.mapv(|value| value as f32).view().into_dyn(),
            )?,
        }
    }
    let fields = fields.into_iter().map(|(name, _)| name).collect();
    Ok(Scene {
        mesh: Mesh::Uniform { cells, origin, spacing },
        fields,
        bytes: output.precision.bytes(),
    })
}

fn evaluate(flow: &mut Flow, field: Field, values: &mut Array3<f64>) {
    let is_centred = flow.case.output.centred;
    let centred = |symbols: &Symbols, wave: &Wave, axes: &[Axis], mode: Cx| {
        axes.iter()
            .filter(|_| is_centred)
            .fold(mode, |mode, &axis| mode * symbols.average(wave, axis))
    };
    match field {
        Field::Velocity(a) if !is_centred => flow.engine.read_component(values, a),
        Field::Velocity(a) => {
            flow.realise(values, flow.velocity_fields(), |symbols, state, wave| {
                centred(symbols, wave, &[a], state.velocity(wave)[a])
            })
        }
        Field::Vorticity(a) => {
            flow.realise(values, flow.velocity_fields(), |symbols, state, wave| {
                let ([b, c], u) = (a.others(), state.velocity(wave));
                centred(
                    symbols,
                    wave,
                    &[b, c],
                    wave.backward_difference(b) * u[c] - wave.backward_difference(c) * u[b],
                )
            })
        }
        Field::Scalar(field) => flow.engine.read_scalar(values, field),
        Field::Pressure => pressure(flow, values),
        Field::Dissipation => {
            let (per_cell, viscosity) =
                (splat_times(flow.grid.inverse_spacing(), 1.0), Quad::splat(flow.viscosity()));
            stencil(flow, values, |u, x| strain_squared(u, x, &per_cell) * viscosity);
        }
    }
}

/// Solves −∇²p = ρ ∇·A. The part that would balance the force's divergence is left out.
fn pressure(flow: &mut Flow, values: &mut Array3<f64>) {
    let (per_cell, nz) = (splat_times(flow.grid.inverse_spacing(), 0.25), flow.grid.cells[2]);
    let mut divergence = vec![Cx::zeroed(); flow.layout().columns() * nz];
    for axis in flow.grid.axes() {
        stencil(flow, values, |u, x| momentum(u, x, axis, &per_cell));
        flow.engine.forward(values, |column, advection| {
            for (wave, sum) in flow.symbols.waves(column).zip(&mut divergence[column.number * nz..])
            {
                *sum = *sum + wave.difference[axis] * advection[wave.kz];
            }
        });
    }
    let density = Quad::splat(*flow.case.fluid.density);
    flow.realise(values, 0..0, |_, _, wave| {
        divergence[wave.column.number * nz + wave.kz].scale(density * wave.inverse_laplacian())
    });
}

/// 2 S:S at the centre of a cell, whose mean over the box is that of |∇u|². Each shear is squared
/// on its four edges and then averaged.
fn strain_squared(u: &[Around<Quad>; 3], x: usize, per_cell: &[Quad; 3]) -> Quad {
    let mut sum = Quad::splat(0.0);
    for a in Axis::ALL {
        let (stretch, [b, c]) = (u[a].rise(x, HERE, a) * per_cell[a], a.others());
        sum = sum + Quad::splat(2.0) * stretch * stretch;
        for (along_b, along_c) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let edge = moved(moved(HERE, b, along_b), c, along_c);
            let shear = u[b].rise(x, moved(edge, c, -1), c) * per_cell[c]
                + u[c].rise(x, moved(edge, b, -1), b) * per_cell[b];
            sum = sum + Quad::splat(0.25) * shear * shear;
        }
    }
    sum
}

/// Sets `values` to a function of the velocity around each cell.
fn stencil(
    flow: &mut Flow,
    values: &mut Array3<f64>,
    function: impl Fn(&[Around<Quad>; 3], usize) -> Quad,
) {
    flow.engine.evaluate(values, |space, here, row| {
        let u = space.velocity(here);
        row.iter_mut().enumerate().for_each(|(x, value)| *value = function(&u, x));
    });
}
