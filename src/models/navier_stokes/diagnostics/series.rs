//! The columns of series.csv, which leave the transform ready for the next step. On a staggered
//! grid one sweep gives all but the optional ones.
//!
//! Each line of x is summed in order, in its own lane, and the lines' sums are added exactly.

use super::scales::thermal_dissipation;
use super::totals;
use crate::error::{Error, Result};
use crate::grid::Axis;
use crate::human;
use crate::models::navier_stokes::advection::{Around, HERE, RealSpace, Row};
use crate::models::navier_stokes::advection::{crossing_rate, splat_times};
use crate::models::navier_stokes::flow::Flow;
use crate::models::{Named, named};
use crate::parallel::ExactSum;
use crate::simd::{Lanes, Quad, vectorised};
use crate::statistics::skewness_and_kurtosis;

/// No explicit advection survives a CFL number this large, unless viscosity rules every cell.
const HOPELESS_CFL: f64 = 20.0;
/// Of |u|², |∇u|², and the second to fourth powers of the longitudinal derivatives.
const VELOCITY_SUMS: usize = 5;

/// Ends a run whose crossing `rate` shows that it has blown up.
pub fn refuse_hopeless_step(rate: f64, step: f64, spacing: f64, viscosity: f64) -> Result<()> {
    if rate * step > HOPELESS_CFL && rate * spacing.powi(2) > viscosity {
        return Err(Error::blow_up(format!("its CFL number is {}", human::number(rate * step))));
    }
    Ok(())
}

/// Means over the box, from which either scheme's columns follow.
pub struct Totals {
    /// Of |u|² and |∇u|².
    pub speed: f64,
    pub gradient: f64,
    /// Of the second to fourth powers of the longitudinal derivatives, summed over the axes.
    pub powers: [f64; 3],
    /// Of each scalar's (c − mean)² and |∇c|².
    pub scalars: Vec<[f64; 2]>,
    /// The divergence and the crossing rate, at their largest.
    pub largest: [f64; 2],
}

pub fn series(flow: &mut Flow) -> Result<Named<f64>> {
    // These come first, since the banded solver's modes pass through the transform.
    let (mut optional, mut hyperviscous) = (Named::new(), 0.0);
    if flow.species[0].hyper.is_some() {
        [_, _, hyperviscous] = flow.departure_in_modes(0);
        optional.push(("hyperviscous_dissipation".into(), hyperviscous));
    }
    if flow.forcing.couplings.is_buoyant() {
        optional.push(("buoyancy_work".into(), flow.total_buoyancy_work()));
    }
    if flow.case.reports_helicity() {
        optional.push(("helicity".into(), flow.helicity()));
    }
    let mut injection = [ExactSum::ZERO];
    flow.injection(|_, _, power| injection[0].add(power));
    ExactSum::combine(&mut injection, &flow.team);
    let totals = if flow.grid.is_spectral() { totals::spectral(flow) } else { staggered(flow) };

    let [divergence, rate] = totals.largest;
    refuse_hopeless_step(rate, flow.last_step(), flow.grid.smallest_spacing(), flow.viscosity())?;
    flow.pace.stability.watch(flow.case.rates(rate));
    let [skewness, kurtosis] =
        skewness_and_kurtosis(totals.powers.map(|sum| sum / flow.grid.dimensions as f64));
    let mut columns = named([
        ("energy", 0.5 * totals.speed),
        ("dissipation", flow.viscosity() * totals.gradient + hyperviscous),
        ("injection", injection[0].value()),
        ("skewness", skewness),
        ("kurtosis", kurtosis),
        ("max_divergence", divergence),
        ("thermal_dissipation", thermal_dissipation(flow)),
        ("crossing_rate", rate),
    ]);
    if flow.thermostat.is_some() {
        columns.extend(named([("enstrophy", totals.gradient), ("viscosity", flow.viscosity())]));
    }
    for (species, (scalar, [variance, gradient])) in
        flow.species[1..].iter().zip(flow.case.scalars.iter().zip(totals.scalars))
    {
        let values = [
            ("variance", variance),
            ("dissipation", 2.0 * *scalar.diffusivity * gradient),
            ("average", flow.mean(species.fields.start)),
        ];
        columns.extend(values.map(|(what, value)| (format!("{}_{what}", scalar.name), value)));
    }
    columns.extend(optional);
    Ok(columns)
}

fn staggered(flow: &mut Flow) -> Totals {
    let scalars = flow.scalars();
    let means: Vec<f64> = scalars.iter().map(|&(_, field)| flow.mean(field)).collect();
    let mut sums = vec![ExactSum::ZERO; VELOCITY_SUMS + 2 * scalars.len()];
    let mut largest = [0.0f64; 2];
    flow.engine.sweep(|space, here| {
        let (of_velocity, extremes) = velocity_sums(space, here);
        let of_scalars = scalars
            .iter()
            .zip(&means)
            .flat_map(|(&(_, field), &mean)| departure_sums(space, here, field, mean));
        let own = || space.window.own_lanes(here.row).map(|(lane, _)| lane);
        for (sum, lines) in sums.iter_mut().zip(of_velocity.into_iter().chain(of_scalars)) {
            own().for_each(|lane| sum.add(lines.0[lane]));
        }
        for (largest, lines) in largest.iter_mut().zip(extremes) {
            *largest = own().map(|lane| lines.0[lane]).fold(*largest, f64::max);
        }
    });
    ExactSum::combine(&mut sums, &flow.team);
    flow.team.max(&mut largest);
    let average = |sum: usize| sums[sum].value() / flow.grid.cell_count();
    let of_scalar = |number: usize| [0, 1].map(|sum| average(VELOCITY_SUMS + 2 * number + sum));
    Totals {
        speed: average(0),
        gradient: average(1),
        powers: [2, 3, 4].map(average),
        scalars: (0..scalars.len()).map(of_scalar).collect(),
        largest,
    }
}

/// One component on its face: its value, its derivative along itself, and the others' squares.
#[derive(Clone, Copy)]
struct Local<V> {
    value: V,
    along: V,
    across: V,
}

impl<V: Lanes> Local<V> {
    #[inline(always)]
    fn of(u: &[Around<V>; 3], x: usize, a: Axis, per_cell: &[V; 3]) -> Self {
        let [b, c] = a.others();
        let (first, second) =
            (u[a].rise(x, HERE, b) * per_cell[b], u[a].rise(x, HERE, c) * per_cell[c]);
        Self {
            value: u[a].at(x, HERE),
            along: u[a].rise(x, HERE, a) * per_cell[a],
            across: first * first + second * second,
        }
    }
}

vectorised! {
    /// The sums along a row, and its largest divergence and crossing rate.
    fn velocity_sums<V>(space: &RealSpace, here: Row) -> ([Quad; VELOCITY_SUMS], [Quad; 2]) {
        let (u, per_cell) =
            (space.velocity::<V>(here), splat_times::<V>(space.per_cell, 1.0));
        let zero = V::splat(0.0);
        let [mut speed, mut shear, mut second, mut third, mut fourth, mut worst, mut rate] =
            [zero; 7];
        for x in 0..space.grid.cells[0] {
            let (a, b, c) = (
                Local::of(&u, x, Axis::X, &per_cell),
                Local::of(&u, x, Axis::Y, &per_cell),
                Local::of(&u, x, Axis::Z, &per_cell),
            );
            for Local { value, along, across } in [a, b, c] {
                let square = along * along;
                (speed, shear) = (speed + value * value, shear + across);
                (second, third, fourth) =
                    (second + square, third + square * along, fourth + square * square);
            }
            (worst, rate) = (
                worst.max((a.along + b.along + c.along).abs()),
                rate.max(crossing_rate(&u, x, &per_cell)),
            );
        }
        (
            [speed.quad(), (shear + second).quad(), second.quad(), third.quad(), fourth.quad()],
            [worst.quad(), rate.quad()],
        )
    }
}

/// The sums of (c − mean)² and |∇c|² along a row.
#[inline(always)]
fn departure<V: Lanes>(space: &RealSpace, c: &Around<V>, mean: f64) -> [V; 2] {
    let per_cell = splat_times::<V>(space.per_cell, 1.0);
    let (mut variance, mut gradient) = (V::splat(0.0), V::splat(0.0));
    for x in 0..space.grid.cells[0] {
        let excess = c.at(x, HERE) - V::splat(mean);
        variance = variance + excess * excess;
        for axis in Axis::ALL {
            let slope = c.rise(x, HERE, axis) * per_cell[axis];
            gradient = gradient + slope * slope;
        }
    }
    [variance, gradient]
}

vectorised! {
    pub fn departure_sums<V>(space: &RealSpace, here: Row, field: usize, mean: f64) -> [Quad; 2] {
        let [variance, gradient] = departure(space, &space.field::<V>(field, here), mean);
        [variance.quad(), gradient.quad()]
    }
}

vectorised! {
    pub fn velocity_departure_sums<V>(space: &RealSpace, here: Row, mean: [f64; 3]) -> [Quad; 2] {
        let (u, mut sums) = (space.velocity::<V>(here), [V::splat(0.0); 2]);
        for axis in Axis::ALL {
            let [variance, gradient] = departure(space, &u[axis], mean[axis]);
            sums = [sums[0] + variance, sums[1] + gradient];
        }
        [sums[0].quad(), sums[1].quad()]
    }
}
