//! The sums behind the series that are taken over modes: those of the spectral scheme, and the
//! terms that both schemes measure there.

use super::series::Totals;
use crate::grid::{Axis, Points, Symbols, Wave};
use crate::models::navier_stokes::flow::Flow;
use crate::models::navier_stokes::modes::{Fields, ModeSums, dot, square};
use crate::parallel::ExactSum;
use crate::simd::{Cx, Quad, vectorised};

/// Re[ū·ω], with both at the cell's centre on a staggered grid.
pub fn helicity(symbols: &Symbols, state: Fields, wave: &Wave) -> Quad {
    let (u, centre) = (state.velocity(wave), Axis::ALL.map(|axis| symbols.to_centre(wave, axis)));
    let vorticity = |a: Axis| {
        let [b, c] = a.others();
        curl(wave, u, a) * centre[b] * centre[c]
    };
    dot(Axis::ALL.map(|a| u[a] * centre[a]), Axis::ALL.map(vorticity))
}

/// One component of ∇×u, on its edges.
pub fn curl(wave: &Wave, u: [Cx; 3], axis: Axis) -> Cx {
    let [b, c] = axis.others();
    wave.backward_difference(b) * u[c] - wave.backward_difference(c) * u[b]
}

impl Flow {
    /// The sums of (f − mean)², of |∇f|² and of hyperviscosity's share of the dissipation, for one
    /// species.
    pub fn departure_in_modes(&mut self, species: usize) -> [f64; 3] {
        let (species, mut sums) = (&self.species[species], ModeSums::ZERO);
        self.engine.visit_modes(species.fields.clone(), |column, state| {
            sums.add(&self.symbols, column, |wave| {
                let (laplacian, value) = (
                    wave.laplacian(),
                    match species.is_velocity() {
                        true => square(state.velocity(wave)),
                        false => state.field(species.fields.start, wave).norm_sqr(),
                    },
                );
                let varies = Quad(laplacian.0.map(|square| f64::from(square > 0.0)));
                [value * varies, value * laplacian, value * species.hyper_rate(laplacian)]
            })
        });
        sums.totals(&self.team)
    }

    pub fn helicity(&mut self) -> f64 {
        let mut sums = ModeSums::ZERO;
        self.engine.visit_modes(self.velocity_fields(), |column, state| {
            sums.add(&self.symbols, column, |wave| [helicity(&self.symbols, state, wave)])
        });
        sums.totals(&self.team)[0]
    }

    pub fn total_buoyancy_work(&mut self) -> f64 {
        let (symbols, couplings, mut sums) =
            (&self.symbols, &self.forcing.couplings, ModeSums::ZERO);
        self.engine.visit_modes(0..self.case.fields(), |column, state| {
            sums.add(symbols, column, |wave| [couplings.work(symbols, state, wave)])
        });
        sums.totals(&self.team)[0]
    }

    /// Shows `visit` the buoyancy's work Re[ū·b c] at each wave.
    pub fn buoyancy_work(&mut self, mut visit: impl FnMut(&Symbols, &Wave, Quad)) {
        let (symbols, couplings) = (&self.symbols, &self.forcing.couplings);
        self.engine.visit_modes(0..self.case.fields(), |column, state| {
            for wave in symbols.waves(column) {
                visit(symbols, &wave, couplings.work(symbols, state, &wave));
            }
        });
    }
}

pub fn spectral(flow: &mut Flow) -> Totals {
    let [departure, gradient, _] = flow.departure_in_modes(0);
    let uniform: f64 = flow.mean_velocity().iter().map(|speed| speed * speed).sum();
    let scalars = (1..flow.species.len()).map(|species| flow.departure_in_modes(species));
    let scalars = scalars.map(|[variance, gradient, _]| [variance, gradient]).collect();

    let (symbols, grid) = (&flow.symbols, flow.grid);
    let (mut sums, mut divergence) = ([ExactSum::ZERO; 3], 0.0f64);
    let stretching = |column, state: Fields, lines: &mut [Cx]| {
        for wave in symbols.waves(column) {
            let u = state.velocity(&wave);
            grid.axes()
                .for_each(|a| lines[a as usize * state.nz + wave.kz] = u[a] * wave.difference[a]);
        }
    };
    flow.engine.visit_points(grid.dimensions, stretching, &mut |mut points| {
        let (powers, worst) = stretching_sums(&mut points, grid.dimensions);
        for lane in 0..points.lines.len() {
            sums.iter_mut().zip(powers).for_each(|(sum, lines)| sum.add(lines.0[lane]));
            divergence = divergence.max(worst.0[lane]);
        }
    });
    ExactSum::combine(&mut sums, &flow.team);
    let mut largest = [divergence, flow.engine.spectral_crossing_rate()];
    flow.team.max(&mut largest);
    let powers = sums.map(|sum| sum.value() / grid.cell_count());
    Totals { speed: departure + uniform, gradient, powers, scalars, largest }
}

vectorised! {
    /// The second to fourth powers of the first fields, summed along each line, and the largest
    /// sum of those fields.
    fn stretching_sums<V>(points: &mut Points, fields: usize) -> ([Quad; 3], Quad) {
        let [mut second, mut third, mut fourth, mut worst] = [V::splat(0.0); 4];
        for field in 0..fields {
            let [values] = points.fields::<V, 1>([field]);
            for &value in &*values {
                let square = value * value;
                (second, third, fourth) = (second + square, third + square * value, fourth + square * square);
            }
        }
        for field in 1..fields {
            let [total, values] = points.fields::<V, 2>([0, field]);
            for (total, &value) in total.iter_mut().zip(&*values) {
                *total = *total + value;
            }
        }
        let [total] = points.fields::<V, 1>([0]);
        for value in total {
            worst = worst.max(value.abs());
        }
        ([second.quad(), third.quad(), fourth.quad()], worst.quad())
    }
}
