//! Measures the flow between walls.

mod fields;
mod profiles;
mod series;
mod spectra;
mod sums;

pub use fields::{evaluate, snapshot};
pub use series::series;

use super::flow::Confined;
use super::quantities::{BOTTOM, Quantity, TOP};
use crate::models::{Averages, Named, Spectra};
use crate::statistics::Average;

pub fn curves(flow: &mut Confined) -> Spectra {
    let mut sample = Spectra::default();
    profiles::add_profiles(flow, &mut sample);
    spectra::add_spectra(flow, &mut sample);
    sample
}

/// The wall units, and each scalar's Nusselt number, with the errors of the means that they are
/// made from. The two walls' errors are added, since they need not be independent.
pub fn derived(flow: &Confined, averages: &Averages) -> Named<Average> {
    let (case, height) = (&flow.case, flow.stokes().heights.total());
    let find =
        |name: String| averages.series.get(&name).copied().unwrap_or(Average::derived(f64::NAN));
    let combined = |terms: &[(Average, f64)]| Average {
        mean: terms.iter().map(|(term, weight)| term.mean * weight).sum(),
        error: terms.iter().map(|(term, weight)| term.error * weight.abs()).sum(),
        deviation: f64::NAN,
    };
    let mut quantities = Vec::new();
    let stresses = ["bottom", "top"].map(|wall| find(format!("{wall}_stress")));
    let rubbed: Vec<Average> = stresses.into_iter().filter(|stress| stress.mean != 0.0).collect();
    if !rubbed.is_empty() {
        let weight = (*case.fluid.density * rubbed.len() as f64).recip();
        let square = combined(&Vec::from_iter(
            rubbed.iter().map(|&stress| (stress, weight.copysign(stress.mean))),
        ));
        let speed = combined(&[(square, square.mean.sqrt().recip())]);
        let speed = Average { error: 0.5 * speed.error, ..speed };
        quantities.push(("friction_velocity".into(), speed));
        quantities.push((
            "friction_reynolds".into(),
            combined(&[(speed, 0.5 * height / case.viscosity())]),
        ));
    }
    for (number, scalar) in case.scalars.iter().enumerate() {
        let values = Quantity::Scalar(number).conditions(case).map(|condition| condition.value());
        let contrast = values[BOTTOM].zip(values[TOP]).map_or(0.0, |(bottom, top)| bottom - top);
        let conducted = *scalar.diffusivity * contrast / height;
        if conducted != 0.0 {
            let fluxes = ["bottom", "top"]
                .map(|wall| (find(format!("{}_{wall}_flux", scalar.name)), 0.5 / conducted));
            quantities.push((format!("{}_nusselt", scalar.name), combined(&fluxes)));
        }
    }
    quantities
}
