//! The flow at each particle.
//!
//! The default kernel on the staggered grid reaches one cell, so it reads the sweep's [`window`] as
//! that passes, and no field is stored. The wider kernels read a whole [`block`] of the velocity.

mod block;
mod channel;
mod ghosts;
mod kernels;
mod spectral;
mod window;

use self::block::Block;
use super::carrier::Carrier;
use super::cloud::Cloud;
use super::domain::Vector;
use super::keys::Kernel;
use super::territory::Territories;
use crate::grid::{Grid, Layout};
use crate::models::navier_stokes::case::Case;
use crate::models::navier_stokes::flow::Flow;
use crate::parallel::Team;

#[derive(Debug, Clone, Copy, Default)]
pub struct Sample {
    pub velocity: Vector,
    /// ∂u_a/∂x_b, as `[a][b]`.
    pub gradient: [Vector; 3],
}

/// Whether a kernel needs a block.
pub fn is_gathered(grid: Grid, kernel: Kernel) -> bool {
    grid.is_spectral() || kernel == Kernel::Peskin
}

pub struct Sampler {
    territories: Territories,
    block: Option<Block>,
    spectral: Option<spectral::Filters>,
}

impl Sampler {
    /// Collective.
    pub fn new(case: &Case, layout: &Layout, team: &Team) -> Self {
        let (grid, territories) = (layout.grid, Territories::new(layout, team));
        let gathers = case.particles.iter().any(|keys| is_gathered(grid, keys.kernel));
        Self {
            block: gathers.then(|| Block::new(case, &territories, team)),
            spectral: grid.is_spectral().then(|| spectral::Filters::new(layout)),
            territories,
        }
    }

    /// Takes the particles to their cells' ranks, and has each arrive in the flow there. Collective.
    pub fn show(&mut self, fluid: &mut dyn Carrier, clouds: &mut [Cloud]) {
        for cloud in &mut *clouds {
            cloud.migrate(&self.territories);
            cloud.sort(&self.territories);
        }
        match fluid.spectral() {
            Some(flow) => self.show_spectral(flow, clouds),
            None => self.show_staggered(fluid, clouds),
        }
    }

    fn show_staggered(&mut self, fluid: &mut dyn Carrier, clouds: &mut [Cloud]) {
        fluid.sweep(&mut |space, row| {
            self.block.iter_mut().for_each(|block| block.copy_row(space, row));
            with_kernel(clouds, Kernel::Solenoidal)
                .for_each(|cloud| window::show(space, row, cloud));
        });
        if let Some(block) = &mut self.block {
            block.fill_ghosts();
            with_kernel(clouds, Kernel::Peskin).for_each(|cloud| block.show(cloud));
        }
    }

    fn show_spectral(&mut self, flow: &mut Flow, clouds: &mut [Cloud]) {
        let (block, filters) =
            self.block.as_mut().zip(self.spectral.as_mut()).expect("made for it");
        for kernel in [Kernel::Solenoidal, Kernel::Peskin] {
            if with_kernel(clouds, kernel).next().is_some() {
                filters.fill(block, flow, kernel);
                block.fill_ghosts();
                with_kernel(clouds, kernel).for_each(|cloud| block.show(cloud));
            }
        }
    }
}

fn with_kernel(clouds: &mut [Cloud], kernel: Kernel) -> impl Iterator<Item = &mut Cloud> {
    clouds.iter_mut().filter(move |cloud| cloud.keys.kernel == kernel)
}
