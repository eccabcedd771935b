//! Means over each plane: of the fields, of their squares and of their fluxes.
//!
//! Every curve is given at the centres. What lies on the faces is the mean of a cell's two.

use super::sums::{levels, row_flux, row_squares};
use crate::models::Spectra;
use crate::models::navier_stokes::walls::flow::Confined;
use crate::models::navier_stokes::walls::quantities::Quantity;
use crate::parallel::ExactSum;

const COMPONENTS: [&str; 3] = ["u", "v", "w"];

pub fn add_profiles(flow: &mut Confined, sample: &mut Spectra) {
    let (grid, quantities) = (flow.grid, Quantity::all(&flow.case));
    let (depth, up) = (grid.depth(), grid.last_axis());
    let mut sums = vec![[ExactSum::ZERO; 2]; quantities.clone().count() * depth];
    flow.sweep(|stokes, space, here| {
        for (quantity, sums) in quantities.clone().zip(sums.chunks_mut(depth)) {
            let lines = [
                row_squares(stokes, space, here, quantity)[0],
                row_flux(space, here, quantity, up),
            ];
            for (lane, level) in levels(space, here) {
                sums[level].iter_mut().zip(lines).for_each(|(sum, lines)| sum.add(lines.0[lane]));
            }
        }
    });
    ExactSum::combine(sums.as_flattened_mut(), &flow.team);

    let (stokes, normal) = (flow.stokes(), COMPONENTS[up]);
    sample.axes.push(("profiles/z".into(), stokes.heights.centres()));
    for (quantity, sums) in quantities.zip(sums.chunks(depth)) {
        let mean = |sum: usize, level: usize| {
            sums.get(level).map_or(0.0, |sums| sums[sum].value() / flow.cells_in_a_plane())
        };
        let of_faces = |value: &dyn Fn(usize) -> f64| -> Vec<f64> {
            (0..depth).map(|cell| 0.5 * (value(cell) + value(cell + 1))).collect()
        };
        let Some(profile) = stokes.profile(quantity) else {
            sample
                .curves
                .push((format!("profiles/{normal}{normal}"), of_faces(&|face| mean(0, face))));
            continue;
        };
        let names = match quantity {
            Quantity::Velocity(axis) => {
                let own = COMPONENTS[axis];
                [own.into(), own.repeat(2), format!("{own}{normal}"), format!("{own}_viscous_flux")]
            }
            Quantity::Scalar(_) => ["mean", "variance", "advective_flux", "diffusive_flux"]
                .map(|what| format!("{}/{what}", quantity.dataset(&flow.case))),
        };
        let curves = [
            profile.values.clone(),
            (0..depth).map(|cell| mean(0, cell)).collect(),
            of_faces(&|face| mean(1, face)),
            of_faces(&|face| profile.flux(face)),
        ];
        sample.curves.extend(names.into_iter().map(|name| format!("profiles/{name}")).zip(curves));
    }
}

/// A quantity's name within a group of curves.
pub fn short_name(flow: &Confined, quantity: Quantity) -> String {
    quantity.face().map_or_else(|| quantity.dataset(&flow.case), |axis| COMPONENTS[axis].into())
}
