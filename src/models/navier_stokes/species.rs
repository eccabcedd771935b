//! What the velocity and the scalars have in common.

use std::ops::Range;

use super::case::Case;
use crate::grid::Grid;
use crate::models::decay::Squares;
use crate::random::{Seeds, Source, Stream, name_key};
use crate::simd::Pack;

/// The velocity or one scalar: fields that diffuse, and fluctuate, together.
#[derive(Clone)]
pub struct Species {
    pub fields: Range<usize>,
    pub diffusivity: f64,
    /// The velocity's hyperviscosity, as the power of K² and its kinematic coefficient.
    pub hyper: Option<(usize, f64)>,
    /// The sums over all modes of K², and of the hyperviscous rate.
    totals: [f64; 2],
    /// The standard deviation, at equilibrium, of the real part of each free mode.
    pub deviation: f64,
    pub source: Source,
}

impl Species {
    /// The velocity, then the scalars.
    pub fn all(case: &Case, seeds: Seeds) -> Vec<Self> {
        let grid = case.grid();
        let laplacian = match grid.is_spectral() {
            true => mean_power(grid, 1),
            // Over the modes of an axis, K² averages 2/Δ².
            false => grid.inverse_spacing().iter().map(|per_cell| 2.0 * per_cell * per_cell).sum(),
        };
        let species = |fields: Range<usize>, diffusivity: f64, level: f64, stream: Stream| Self {
            fields,
            diffusivity,
            hyper: None,
            totals: [laplacian * grid.mode_count(), 0.0],
            deviation: (0.5 * level / grid.volume()).sqrt(),
            source: seeds.stream(stream),
        };
        let mut velocity =
            species(0..grid.dimensions - 1, case.viscosity(), case.thermal_level(), Stream::Noise);
        if let Some(hyper) = case.fluid.hyperviscosity {
            let (order, coefficient) = (*hyper.order, *hyper.coefficient / *case.fluid.density);
            velocity.hyper = Some((order, coefficient));
            velocity.totals[1] = coefficient * mean_power(grid, order) * grid.mode_count();
        }
        let scalars = case.scalars.iter().zip(velocity.fields.end..).map(|(scalar, field)| {
            let stream = Stream::Scalar(name_key(&scalar.name));
            species(field..field + 1, *scalar.diffusivity, *scalar.noise, stream)
        });
        [velocity].into_iter().chain(scalars).collect()
    }

    /// Each mode but the mean has the same variance.
    pub fn equilibrium(&self, grid: Grid) -> Squares {
        Squares {
            value: (grid.mode_count() - 1.0) * self.variance(),
            gradient: self.totals[0] * self.variance(),
        }
    }

    /// What the noise feeds in, and what diffusion takes out at equilibrium.
    pub fn thermal_dissipation(&self) -> f64 {
        self.diffusivity * (self.totals[0] * self.variance()) + self.totals[1] * self.variance()
    }

    fn variance(&self) -> f64 {
        2.0 * self.deviation.powi(2) * self.fields.len() as f64
    }

    /// How fast hyperviscosity damps the modes with this `laplacian` K².
    #[inline(always)]
    pub fn hyper_rate<V: Pack>(&self, laplacian: V) -> V {
        let (order, coefficient) = self.hyper.unwrap_or_default();
        let mut rate = V::splat(coefficient);
        for _ in 0..order {
            rate = rate * laplacian;
        }
        rate
    }

    pub fn is_velocity(&self) -> bool {
        self.fields.start == 0
    }

    pub fn is_noisy(&self) -> bool {
        self.deviation * self.diffusivity > 0.0 || self.deviation * self.totals[1] > 0.0
    }
}

/// The mean over all modes of K² to a `power`, by the binomial theorem from each axis's own means.
fn mean_power(grid: Grid, power: usize) -> f64 {
    let mut means = Vec::from_iter((0..=power).map(|power| f64::from(power == 0)));
    for axis in grid.axes() {
        let modes = grid.modes()[axis];
        let squares = Vec::from_iter((0..modes).map(|at| grid.difference(axis, at).norm_sqr()));
        let own = |power: usize| {
            squares.iter().map(|square| square.powi(power as i32)).sum::<f64>() / modes as f64
        };
        let choose = |n: usize, k: usize| {
            (0..k).fold(1.0, |ways, at| ways * (n - at) as f64 / (at + 1) as f64)
        };
        means = (0..=power)
            .map(|n| (0..=n).map(|k| choose(n, k) * own(k) * means[n - k]).sum())
            .collect();
    }
    means[power]
}
