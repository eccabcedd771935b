//! Snapshots and slices of the chosen fields.
//!
//! Velocities lie on the low faces and vorticities on the low edges of their cells, unless
//! `output.centred` averages them to the centres, where all else lies. The spectral scheme has
//! every field at the low corners, or shifted exactly to the centres.

use bytemuck::Zeroable;
use ndarray::{Array3, ArrayView3, Slice};

use super::totals::curl;
use crate::error::Result;
use crate::grid::{Axis, Grid, Layout, Symbols, Wave};
use crate::models::View;
use crate::models::navier_stokes::advection::{Around, HERE, moved};
use crate::models::navier_stokes::advection::{momentum, splat_times};
use crate::models::navier_stokes::case::{Case, Precision, Shown};
use crate::models::navier_stokes::flow::Flow;
use crate::models::navier_stokes::forces::Couplings;
use crate::simd::{Cx, Pack, Quad};
use crate::storage::Writer;
use crate::storage::xdmf::{Mesh, Scene};

#[derive(Clone, Copy)]
pub enum Field {
    Velocity(Axis),
    Vorticity(Axis),
    Pressure,
    Dissipation,
    Scalar(usize),
}

/// The fields of some `kinds`, with their names in files.
pub fn named_fields(case: &Case, kinds: &[Shown]) -> Vec<(String, Field)> {
    let grid = case.grid();
    let vector = |name: &'static str, field: fn(Axis) -> Field| {
        move |axis: Axis| (format!("{name}/{}", axis.name()), field(axis))
    };
    let turning = Axis::ALL.into_iter().filter(|&axis| grid.dimensions == 3 || axis == Axis::Z);
    let all = [
        (Shown::Velocity, grid.axes().map(vector("velocity", Field::Velocity)).collect()),
        (Shown::Vorticity, turning.map(vector("vorticity", Field::Vorticity)).collect()),
        (Shown::Pressure, vec![("pressure".into(), Field::Pressure)]),
        (Shown::Dissipation, vec![("dissipation".into(), Field::Dissipation)]),
        (
            Shown::Scalars,
            case.scalars
                .iter()
                .zip(grid.dimensions - 1..)
                .map(|(scalar, field)| (format!("scalars/{}", scalar.name), Field::Scalar(field)))
                .collect(),
        ),
    ];
    all.into_iter()
        .filter(|(shown, _)| kinds.contains(shown))
        .flat_map(|(_, fields)| fields)
        .collect()
}

pub fn snapshot(flow: &mut Flow, view: View, file: &mut Writer) -> Result<Scene> {
    let (case, layout, mut values) =
        (flow.case.clone(), flow.layout().clone(), flow.engine.real_field());
    write_fields(&case, &layout, (view, file), &mut values, |field, values| {
        evaluate(flow, field, case.output.centred, values)
    })
}

/// Writes the chosen fields, or a slice of them. `evaluate` puts each in turn into `values`.
pub fn write_fields(
    case: &Case,
    layout: &Layout,
    (view, file): (View, &mut Writer),
    values: &mut Array3<f64>,
    mut evaluate: impl FnMut(Field, &mut Array3<f64>),
) -> Result<Scene> {
    let grid = layout.grid;
    let (output, spacing) = (&case.output, grid.spacing());
    let (mut cells, mut origin, mut offset) = (grid.cells, [0.0; 3], layout.real_offset());
    // Datasets have their axes in the order z, y, x.
    let (across, stored_across) = (output.slice_axis as usize, 2 - output.slice_axis as usize);
    let mut mine = 0..layout.real_shape()[stored_across];
    if view == View::Slice {
        let layer = output.slice_layer(grid);
        mine = layer
            .checked_sub(offset[stored_across])
            .filter(|local| mine.contains(local))
            .map_or(0..0, |local| local..local + 1);
        (cells[across], origin[across], offset[stored_across]) =
            (1, layer as f64 * spacing[across], 0);
    }
    case.snapshot_location().record(file)?;
    file.list("grid/origin", &origin)?;
    file.list("grid/spacing", &spacing)?;

    let (shape, fields) = ([cells[2], cells[1], cells[0]], named_fields(case, &output.fields));
    for (name, field) in &fields {
        evaluate(*field, values);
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
    if grid.is_spectral() && !output.centred {
        // A viewer draws each value as the cell around it.
        grid.axes().for_each(|axis| origin[axis as usize] -= 0.5 * spacing[axis]);
    }
    Ok(Scene {
        mesh: Mesh::Uniform { cells, origin, spacing },
        fields,
        bytes: output.precision.bytes(),
    })
}

/// Takes modes from their own places to those of a snapshot.
#[derive(Clone, Copy)]
struct Placing {
    is_centred: bool,
}

impl Placing {
    /// For a field that, on a staggered grid, is on the low side of its cell along some `axes`.
    fn moved(self, symbols: &Symbols, wave: &Wave, axes: &[Axis], mode: Cx) -> Cx {
        match (self.is_centred, symbols.grid.is_spectral()) {
            (false, _) => mode,
            (true, true) => {
                mode * symbols.shift(wave, symbols.grid.spacing().map(|side| 0.5 * side))
            }
            (true, false) => {
                axes.iter().fold(mode, |mode, &axis| mode * symbols.average(wave, axis))
            }
        }
    }
}

pub fn evaluate(flow: &mut Flow, field: Field, is_centred: bool, values: &mut Array3<f64>) {
    let placing = Placing { is_centred };
    match field {
        Field::Velocity(a) if !placing.is_centred => flow.engine.read_component(values, a),
        Field::Velocity(a) => {
            flow.realise(values, flow.velocity_fields(), |symbols, state, wave| {
                placing.moved(symbols, wave, &[a], state.velocity(wave)[a])
            })
        }
        Field::Vorticity(a) => {
            flow.realise(values, flow.velocity_fields(), |symbols, state, wave| {
                placing.moved(symbols, wave, &a.others(), curl(wave, state.velocity(wave), a))
            })
        }
        Field::Scalar(field) if placing.is_centred && flow.grid.is_spectral() => {
            flow.realise(values, field..field + 1, |symbols, state, wave| {
                placing.moved(symbols, wave, &[], state.field(field, wave))
            })
        }
        Field::Scalar(field) => flow.engine.read_scalar(values, field),
        Field::Pressure => pressure(flow, placing, values),
        Field::Dissipation if flow.grid.is_spectral() => {
            spectral_dissipation(flow, placing, values)
        }
        Field::Dissipation => {
            let (per_cell, viscosity) =
                (splat_times(flow.grid.inverse_spacing(), 1.0), Quad::splat(flow.viscosity()));
            stencil(flow, values, |u, x| strain_squared(u, x, &per_cell) * viscosity);
        }
    }
}

/// The entries of a symmetric tensor, each with the number of times that it occurs.
fn entries(grid: Grid) -> impl Iterator<Item = (Axis, Axis, f64)> {
    let row = move |a: Axis| {
        grid.axes().skip(a as usize).map(move |b| (a, b, if a == b { 1.0 } else { 2.0 }))
    };
    grid.axes().flat_map(row)
}

/// Solves −∇²p = ρ ∇·(A + 2Ω×u − b c). The part that would balance `[forcing]` is left out.
fn pressure(flow: &mut Flow, placing: Placing, values: &mut Array3<f64>) {
    let (per_cell, nz) = (splat_times(flow.grid.inverse_spacing(), 0.25), flow.symbols.z.len());
    let mut divergence = vec![Cx::zeroed(); flow.layout().columns() * nz];
    let mut add = |flow: &mut Flow, values: &Array3<f64>, symbol: &dyn Fn(&Wave) -> Cx| {
        flow.engine.forward(values, |column, modes| {
            for (wave, sum) in flow.symbols.waves(column).zip(&mut divergence[column.number * nz..])
            {
                *sum = *sum + symbol(&wave) * modes[wave.kz];
            }
        });
    };
    if flow.grid.is_spectral() {
        let mut other = flow.engine.real_field();
        for (a, b, count) in entries(flow.grid) {
            flow.engine.read_component(values, a);
            flow.engine.read_component(&mut other, b);
            *values *= &other;
            add(flow, values, &|wave| {
                (wave.difference[a] * wave.difference[b]).scale(Quad::splat(count))
            });
        }
    } else {
        for axis in flow.grid.axes() {
            stencil(flow, values, |u, x| momentum(u, x, axis, &per_cell));
            add(flow, values, &|wave| wave.difference[axis]);
        }
    }
    let (density, couplings) = (Quad::splat(*flow.case.fluid.density), Couplings::new(&flow.case));
    let fields = 0..if couplings.is_empty() { 0 } else { flow.case.fields() };
    flow.realise(values, fields, |symbols, state, wave| {
        let mut source = divergence[wave.column.number * nz + wave.kz];
        if !couplings.is_empty() {
            let force = couplings.force(symbols, state, wave);
            source =
                Axis::ALL.into_iter().fold(source, |sum, a| sum - wave.difference[a] * force[a]);
        }
        placing.moved(symbols, wave, &[], source.scale(density * wave.inverse_laplacian()))
    });
}

/// 2ν S:S, from each entry of 2S in turn.
fn spectral_dissipation(flow: &mut Flow, placing: Placing, values: &mut Array3<f64>) {
    let mut entry = flow.engine.real_field();
    values.fill(0.0);
    for (a, b, count) in entries(flow.grid) {
        flow.realise(&mut entry, flow.velocity_fields(), |symbols, state, wave| {
            let u = state.velocity(wave);
            placing.moved(symbols, wave, &[], wave.difference[a] * u[b] + wave.difference[b] * u[a])
        });
        let weight = 0.5 * count * flow.viscosity();
        values.zip_mut_with(&entry, |sum, entry| *sum += weight * entry * entry);
    }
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
