//! Probability densities and moments (Bell et al., figure 4), and structure functions.
//!
//! Each quantity is made in Fourier space a component at a time, without its mean, and the
//! components are pooled. Densities are of the value over its standard deviation at that time.

use std::ops::Range;

use ndarray::Array3;

use crate::grid::{Axis, Wave};
use crate::models::navier_stokes::flow::Flow;
use crate::models::navier_stokes::modes::Fields;
use crate::models::{Named, Spectra};
use crate::parallel::ExactSum;
use crate::simd::{Cx, Pack, Quad};
use crate::statistics::Bins;

const BINS: Bins = Bins { low: -40.0, high: 40.0, count: 800 };
const ORDERS: usize = 6;

#[derive(Clone, Copy)]
enum Component {
    /// (−∇²)ⁿ u_a.
    Laplacian(i32, Axis),
    /// ∂u_a/∂x_b.
    Gradient(Axis, Axis),
    Scalar(usize),
    ScalarGradient(usize, Axis),
}

impl Component {
    fn fields(self, flow: &Flow) -> Range<usize> {
        match self {
            Self::Scalar(field) | Self::ScalarGradient(field, _) => field..field + 1,
            _ => flow.velocity_fields(),
        }
    }

    fn mode(self, state: Fields, wave: &Wave) -> Cx {
        let power = |n: i32| {
            Quad(wave.laplacian().0.map(|square| if square > 0.0 { square.powi(n) } else { 0.0 }))
        };
        match self {
            Self::Laplacian(n, a) => state.velocity(wave)[a].scale(power(n)),
            Self::Gradient(a, b) => state.velocity(wave)[a] * wave.difference[b],
            Self::Scalar(field) => state.field(field, wave).scale(power(0)),
            Self::ScalarGradient(field, b) => state.field(field, wave) * wave.difference[b],
        }
    }
}

fn quantities(flow: &Flow) -> Named<Vec<Component>> {
    let axes = || flow.grid.axes();
    let laplacian = |n: i32| axes().map(|a| Component::Laplacian(n, a)).collect();
    let across = axes()
        .flat_map(|a| axes().filter(move |&b| b != a).map(move |b| Component::Gradient(a, b)));
    let mut quantities: Named<Vec<Component>> = vec![
        ("velocity".into(), laplacian(0)),
        ("longitudinal_gradient".into(), axes().map(|a| Component::Gradient(a, a)).collect()),
        ("transverse_gradient".into(), across.collect()),
    ];
    quantities.extend((1..=4).map(|n| (format!("laplacian_{n}"), laplacian(n))));
    for (name, field) in flow.scalars() {
        quantities.push((format!("scalars/{name}"), vec![Component::Scalar(field)]));
        quantities.push((
            format!("scalar_gradients/{name}"),
            axes().map(|b| Component::ScalarGradient(field, b)).collect(),
        ));
    }
    quantities
}

pub fn add(flow: &mut Flow, sample: &mut Spectra) {
    let mut field = flow.engine.real_field();
    sample.axes.push(("pdf/bins".into(), BINS.centres()));
    for (name, components) in quantities(flow) {
        let (density, moments) = distribution(flow, &components, &mut field);
        sample
            .curves
            .extend([(format!("pdf/{name}"), density), (format!("moments/{name}"), moments)]);
    }
    add_structure_functions(flow, &mut field, sample);
}

/// The density; and the variance, followed by the standardised moments of order 3 to 6.
fn distribution(
    flow: &mut Flow,
    components: &[Component],
    field: &mut Array3<f64>,
) -> (Vec<f64>, Vec<f64>) {
    let square = |state: Fields, wave: &Wave| {
        [components
            .iter()
            .fold(Quad::splat(0.0), |sum, part| sum + part.mode(state, wave).norm_sqr())]
    };
    let variance =
        flow.sum_over_modes(components[0].fields(flow), square)[0] / components.len() as f64;
    let per_deviation = if variance > 0.0 { variance.sqrt().recip() } else { 0.0 };
    let (mut counts, mut sums) = (vec![0; BINS.count], [ExactSum::ZERO; ORDERS]);
    for component in components {
        flow.realise(field, component.fields(flow), |_, state, wave| {
            component.mode(state, wave).scale(Quad::splat(per_deviation))
        });
        for line in lines(field) {
            line.iter().filter_map(|&value| BINS.index(value)).for_each(|bin| counts[bin] += 1);
            add_powers(&mut sums, line.iter().copied());
        }
    }
    flow.team.sum(&mut counts);
    ExactSum::combine(&mut sums, &flow.team);
    let total = components.len() as f64 * flow.grid.cell_count();
    let standardised = sums[2..].iter().map(|sum| sum.value() / total);
    (BINS.density(&counts, total), [variance].into_iter().chain(standardised).collect())
}

/// ⟨|δu|^p⟩ for separations along x, on which every rank has whole lines, and the signed ⟨δu³⟩.
fn add_structure_functions(flow: &mut Flow, field: &mut Array3<f64>, sample: &mut Spectra) {
    let nx = flow.grid.cells[0];
    let mut separations: Vec<usize> = (0..20)
        .flat_map(|power| [1 << power, 3 << power])
        .filter(|cells| 2 * cells <= nx)
        .collect();
    separations.sort_unstable();
    sample.axes.push((
        "structure/separation".into(),
        separations.iter().map(|&cells| cells as f64 * flow.grid.spacing()[0]).collect(),
    ));
    // [longitudinal, transverse, signed longitudinal][separation]
    let mut sums = [0; 3].map(|_| vec![[ExactSum::ZERO; ORDERS]; separations.len()]);
    for axis in flow.grid.axes() {
        flow.realise(field, flow.velocity_fields(), |_, state, wave| state.velocity(wave)[axis]);
        for line in lines(field) {
            for (number, &cells) in separations.iter().enumerate() {
                let increments =
                    || line[cells..].iter().chain(line).zip(line).map(|(ahead, here)| ahead - here);
                add_powers(
                    &mut sums[usize::from(axis != Axis::X)][number],
                    increments().map(f64::abs),
                );
                if axis == Axis::X {
                    add_powers(&mut sums[2][number], increments());
                }
            }
        }
    }
    sums.iter_mut().for_each(|sums| ExactSum::combine(sums.as_flattened_mut(), &flow.team));
    let curve = |kind: usize, order: usize| {
        let total =
            flow.grid.cell_count() * if kind == 1 { flow.grid.dimensions - 1 } else { 1 } as f64;
        sums[kind].iter().map(|sums| sums[order - 1].value() / total).collect()
    };
    for order in 1..=ORDERS {
        sample.curves.push((format!("structure/longitudinal_{order}"), curve(0, order)));
        sample.curves.push((format!("structure/transverse_{order}"), curve(1, order)));
    }
    sample.curves.push(("structure/signed_third".into(), curve(2, 3)));
}

fn lines(field: &Array3<f64>) -> impl Iterator<Item = &[f64]> {
    field.as_slice().expect("a new array is contiguous").chunks(field.dim().2)
}

/// Adds the sums of powers 1 to 6 along one line.
fn add_powers(sums: &mut [ExactSum; ORDERS], values: impl Iterator<Item = f64>) {
    let line = values.fold([0.0; ORDERS], |line, value| {
        let (square, cube) = (value * value, value * value * value);
        let powers = [value, square, cube, square * square, square * cube, cube * cube];
        std::array::from_fn(|order| line[order] + powers[order])
    });
    sums.iter_mut().zip(line).for_each(|(sum, line)| sum.add(line));
}
