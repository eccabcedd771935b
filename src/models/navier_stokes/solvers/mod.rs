//! The two Stokes solvers. They solve the same discrete equations. Each owns its state, its layout
//! and its noise, and shows the rest of the model only Fourier modes and real fields.

mod banded;
mod fourier;

use std::ops::Range;

use ndarray::ArrayD;
use rustfft::num_complex::Complex64;

use self::fourier::Watched;

use super::case::{Case, ForcingKind, Method};
use super::forces::Forcing;
use super::integrators::Stage;
use super::modes::{Extent, Fields, Mode, Modes};
use super::species::Species;
use super::walls;
use crate::grid::{Column, Layout, Slab, Transform};
use crate::parallel::Traffic;
use crate::simd::{Cx, Precision};

/// One stage of a step of this `size`.
pub struct Solve<'a> {
    pub stage: Stage,
    pub size: f64,
    /// Keys the stage's noise.
    pub draw: u64,
    pub forcing: &'a Forcing,
}

/// What a pass over the state's modes is for.
pub struct Showing {
    /// Those of the state's fields that will be read.
    pub fields: Range<usize>,
    /// Whether the transform holds the velocity's advection, whose modes are wanted too.
    pub with_advection: bool,
    /// How many fields it leaves in the transform.
    pub gives: usize,
}

/// What an engine needs of any solver, that between walls included.
pub trait Sweepable {
    /// Puts the state into the transform, ready for a sweep. Collective.
    fn prime(&mut self, transform: &mut Transform, precision: Precision);

    /// Gives back any memory that holds nothing between steps, to make room for output.
    fn make_room(&mut self) {}

    /// What this rank has sent on channels of the solver's own.
    fn sent(&self) -> Traffic {
        Traffic::default()
    }
}

/// A solver of the periodic box. Every method that takes a transform is collective.
pub trait Solver: Sweepable {
    /// Takes the advection from the transform, and leaves there what the next sweep needs.
    fn solve(&mut self, transform: &mut Transform, solve: &Solve);

    /// Shows `visit` each column of the state, with one that comes in as any advection and goes
    /// out as any fields that are given.
    fn show(
        &mut self,
        transform: &mut Transform,
        showing: Showing,
        visit: &mut dyn FnMut(Column, Fields, &mut [Cx]),
    );

    fn add(&mut self, transform: &mut Transform, modes: Modes);

    fn clear(&mut self);

    /// Shows `visit` this rank's terms of a sum that gives one mode, whatever the ranks.
    fn parts_of(&self, mode: Mode, visit: &mut dyn FnMut(Complex64));

    /// Whether this rank's part of the state is free of NaNs and infinities.
    fn is_finite(&self) -> bool;

    /// The state itself, if it is kept as modes.
    fn modes(&self) -> Option<&Modes> {
        None
    }

    fn modes_mut(&mut self) -> Option<&mut Modes> {
        None
    }

    /// The fields of the last sweep, in the columns that the forces look at, if there are such.
    fn swept(&self) -> Option<&Modes> {
        None
    }

    /// Removes from the state the round-off that belongs to no real field. Advection never sees
    /// that part, so it would grow without bound under a force that is made from modes.
    fn make_real(&mut self, _transform: &mut Transform) {}

    /// The group of a checkpoint that holds the state, and this rank's block of each dataset there.
    fn datasets(&self) -> (&'static str, Extent);

    fn export(&self, field: usize) -> ArrayD<f64>;

    /// Undoes `export`.
    fn import(&mut self, field: usize, block: &ArrayD<f64>);
}

/// None on all ranks if any host cannot share so much memory.
pub fn new(case: &Case, species: &[Species], transform: &Transform) -> Option<Box<dyn Solver>> {
    let has_register = case.time.integrator.has_register();
    Some(match case.method() {
        Method::Fourier => Box::new(fourier::Fourier::new(transform, species, case)),
        Method::Banded => Box::new(banded::Banded::new(transform, species, has_register)?),
    })
}

/// What the host of this `layout` sends in a step.
pub fn traffic(case: &Case, layout: &Layout) -> Traffic {
    let partition = &layout.partition;
    let slab = Slab::new(partition, layout.host, &case.transformed_fields().reaches);
    let halos = (0..partition.chunks).flat_map(|chunk| slab.halos(partition.precision, chunk));
    let solve = match case.method() {
        Method::Fourier => fourier::traffic(layout, case.fields()),
        Method::Banded if case.walls.is_some() => walls::traffic(layout, case.fields()),
        Method::Banded => banded::traffic(layout, case.scalars.len()),
    };
    (Traffic::of::<Cx>(halos) + solve).times(case.time.integrator.stages().len())
}

/// The memory of one rank's state, and of what its solver keeps beside that.
pub fn bytes(case: &Case, layout: &Layout) -> f64 {
    if case.walls.is_some() {
        return walls::bytes(case, layout);
    }
    let copies = 1 + usize::from(case.time.integrator.has_register());
    let cache_lines = match case.method() {
        Method::Fourier => {
            let sampled = usize::from(case.forcing_kind() == ForcingKind::Expression);
            let copies = copies + usize::from(Watched::is_needed(case)) + sampled;
            copies * case.fields() * layout.columns() * layout.grid.modes()[2]
        }
        Method::Banded => banded::cache_lines(layout, copies * case.fields(), case.scalars.len()),
    };
    cache_lines as f64 * size_of::<Cx>() as f64
}
