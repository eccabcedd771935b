//! The banded solver between walls: the exact, coupled Stokes solve, with its noise.
//!
//! The state is transformed along the walls, so each (kx, ky) is a banded system across them
//! ([`columns`]). Its coefficients change from plane to plane, so it is solved by elimination: of w
//! in [`normal`], of all else in [`centred`], and of the means over the planes in [`means`]. Hosts
//! pass only the [`fronts`] of the elimination to each other.

mod centred;
mod columns;
mod fronts;
mod means;
mod modes;
mod normal;
mod pressure;
mod stage;
mod work;

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

pub use self::means::Profile;

use self::columns::{Column, Share};
use self::fronts::{Fronts, Heading, Route};
use super::quantities::{Quantity, conductances};
use crate::grid::{Axis, Layout, Transform};
use crate::models::navier_stokes::advection::Heights;
use crate::models::navier_stokes::case::Case;
use crate::models::navier_stokes::integrators::Implicit;
use crate::models::navier_stokes::species::Species;
use crate::parallel::{Channel, Traffic};
use crate::random::{Runs, Source};
use crate::simd::{Buffer, Cx, Quad};

/// How the velocity or one scalar diffuses and fluctuates.
#[derive(Clone)]
pub struct Diffusion {
    pub diffusivity: f64,
    /// That of the real part of a mode at equilibrium, in a cell of unit height.
    deviation: f64,
    pub conductances: Vec<f64>,
    source: Source,
    cells: Vec<centred::Cell>,
}

/// One stage of a step of this `size`.
pub struct Solve {
    /// It never `predicts`.
    pub stage: Implicit,
    pub size: f64,
    /// Keys the noise.
    pub draw: u64,
    /// If the store holds no advection, but in its first field this quantity, to be added.
    pub given: Option<Quantity>,
}

impl Solve {
    fn beta(&self, diffusion: &Diffusion) -> f64 {
        0.5 * diffusion.diffusivity * self.stage.span * self.size
    }

    /// The factor on the deviates, if any are drawn.
    fn noise(&self, diffusion: &Diffusion) -> Option<f64> {
        let noise = 2.0 * self.beta(diffusion).sqrt() * diffusion.deviation;
        (self.stage.relaxes && noise > 0.0).then_some(noise)
    }

    /// A relaxation is u ← M (2u + N) − u: the factor on u inside M, and that outside.
    fn inertia(&self) -> f64 {
        1.0 - self.keep()
    }

    fn keep(&self) -> f64 {
        if self.stage.relaxes { -1.0 } else { 1.0 }
    }
}

/// What one solve asks of one field in one column.
pub struct Weights {
    square: Quad,
    beta: f64,
    inertia: f64,
    noise: Quad,
}

/// One row after elimination: its solution is `value`, plus those of the rows above by `ratios`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Entry {
    value: Cx,
    ratios: [Quad; 2],
}

pub struct Stokes {
    layout: Layout,
    pub heights: Heights,
    /// Of the velocity, and then of each scalar.
    pub diffusions: Vec<Diffusion>,
    /// Of each quantity but w.
    pub profiles: Vec<Profile>,
    faces: Vec<normal::Face>,
    fields: usize,
    planes: Range<usize>,
    share: Share,
    columns: Vec<Column>,
    chunks: Vec<Range<usize>>,

    /// `[column][field][plane]`, with one more plane than the host has: w on its last upper face.
    state: Buffer<Cx>,
    /// The last stage's advection, and the projection of a steady force, in the same order.
    register: Buffer<Cx>,
    force: Option<Buffer<Cx>>,

    fronts: Fronts,
    halos: Channel,
    /// `[column][field][plane]`, for the columns whose substitution has to wait.
    entries: Buffer<Entry>,
    /// One column's right-hand sides as `[field][plane]`, followed by its shears.
    pushes: Buffer<Cx>,
    white: Buffer<Cx>,
    /// For each species, the noise of each of the host's sections, and then that of the walls.
    runs: Vec<Runs>,
    /// The advection's means, as `[profile][plane]`.
    mean_advection: Vec<f64>,
}

impl Stokes {
    /// None on all ranks if any host cannot share so much memory.
    pub fn new(case: &Case, species: &[Species], transform: &Transform) -> Option<Self> {
        let (layout, heights, fields) = (&transform.layout, Heights::new(case), case.fields());
        let tangential = |quantity: &Quantity| !quantity.is_normal(layout.grid);
        let first_quantities =
            [Quantity::Velocity(Axis::X)].into_iter().chain((0..).map(Quantity::Scalar));
        let diffusion = |(species, quantity): (&Species, Quantity)| {
            let conductances = conductances(&heights, quantity.conditions(case));
            Diffusion {
                diffusivity: species.diffusivity,
                deviation: species.deviation * heights.total().sqrt(),
                source: species.source,
                cells: centred::cells(&heights.cells, &conductances),
                conductances,
            }
        };
        let diffusions: Vec<Diffusion> =
            species.iter().zip(first_quantities).map(diffusion).collect();
        let profile = |at: Quantity| Profile::new(case, at, &heights, &diffusions[at.species()]);
        let profiles: Vec<Profile> = Quantity::all(case).filter(tangential).map(profile).collect();

        let (share, route, host) =
            (Share::of(layout), Route::new(layout, fields), &transform.planes.host);
        let (columns, chunks) = share.columns(layout, transform.planes.y.positions());
        let planes = layout.partition.planes_of(layout.host);
        let (line, sections) = (planes.len() + 1, layout.partition.slabs[layout.host].len());
        Some(Self {
            layout: layout.clone(),
            faces: normal::faces(&heights, &diffusions[0].conductances),
            state: Buffer::zeroed(columns.len() * fields * line),
            register: Buffer::zeroed(columns.len() * fields * line),
            force: None,
            entries: Buffer::zeroed(waiting_columns(layout, &route) * fields * line),
            pushes: Buffer::zeroed((fields + 1) * line),
            white: Buffer::zeroed(work::MOST_DEVIATES_IN_A_PLANE * line + 1),
            runs: Vec::with_capacity(species.len() * (sections + 1)),
            mean_advection: vec![0.0; profiles.len() * heights.cells.len()],
            fronts: Fronts::new(host, route)?,
            halos: host.channel(),
            heights,
            diffusions,
            profiles,
            fields,
            planes,
            share,
            columns,
            chunks,
        })
    }

    pub fn profile(&self, quantity: Quantity) -> Option<&Profile> {
        self.profiles.iter().find(|profile| profile.quantity == quantity)
    }

    /// Makes the present state the steady force, and leaves the fluid at rest.
    pub fn keep_as_force(&mut self) {
        for profile in &mut self.profiles {
            let values = profile.values.iter_mut().map(std::mem::take);
            profile.force.iter_mut().zip(values).for_each(|(force, value)| *force += value);
        }
        let rest = Buffer::zeroed(self.state.len());
        self.force = Some(std::mem::replace(&mut self.state, rest));
    }

    /// A sweep spreads a NaN or an overflow to every column, and a solve through all its planes.
    pub fn is_finite(&self) -> bool {
        let first = self.state.iter().take(self.fields * self.line());
        let means = self.profiles.iter().flat_map(|profile| &profile.values).copied();
        first.flat_map(|four| four.norm_sqr().0).chain(means).all(f64::is_finite)
    }

    /// The length of one field of one column.
    fn line(&self) -> usize {
        self.planes.len() + 1
    }

    /// The field that holds w.
    fn normal_field(&self) -> usize {
        self.layout.grid.dimensions - 2
    }
}

/// The most columns whose eliminated rows are kept at once.
fn waiting_columns(layout: &Layout, route: &Route) -> usize {
    let (partition, share) = (&layout.partition, Share::of(layout));
    let blocks = |chunk| partition.blocks_in(chunk, share.blocks.clone()).count();
    let widest = (0..partition.chunks).map(blocks).max().unwrap_or(0) * share.kys.len();
    if route.starts(Heading::Down) { 1 } else { widest * partition.chunks.min(route.lag + 1) }
}

/// What a host sends in a solve.
pub fn traffic(layout: &Layout, fields: usize) -> Traffic {
    Route::new(layout, fields).traffic()
}

/// The memory of one rank's state, and of what it keeps beside that.
pub fn bytes(case: &Case, layout: &Layout) -> f64 {
    let (share, route) = (Share::of(layout), Route::new(layout, case.fields()));
    let line = (case.fields() * (layout.partition.planes_of(layout.host).len() + 1)) as f64;
    let copies = 2 + usize::from(case.forcing.as_ref().is_some_and(|given| given.force.is_some()));
    let column = line * (copies * size_of::<Cx>()) as f64 + size_of::<Column>() as f64;
    (share.blocks.len() * share.kys.len()) as f64 * column
        + line * (waiting_columns(layout, &route) * size_of::<Entry>()) as f64
}
