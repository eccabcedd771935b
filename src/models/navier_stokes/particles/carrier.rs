//! What particles need of a fluid.

use crate::grid::Layout;
use crate::models::Model;
use crate::models::navier_stokes::NavierStokes;
use crate::models::navier_stokes::advection::{RealSpace, Row};
use crate::models::navier_stokes::flow::Flow;
use crate::models::navier_stokes::walls::Confined;

/// Nothing here changes the fluid's future.
pub trait Carrier: Model {
    fn layout(&self) -> &Layout;

    /// Shows `visit` each row of the staggered velocity, in the precision of the step. Collective.
    fn sweep(&mut self, visit: &mut dyn FnMut(&RealSpace, Row));

    /// The flow, if it is spectral and so cannot be swept.
    fn spectral(&mut self) -> Option<&mut Flow> {
        None
    }
}

impl Carrier for NavierStokes {
    fn layout(&self) -> &Layout {
        self.flow.layout()
    }

    fn sweep(&mut self, visit: &mut dyn FnMut(&RealSpace, Row)) {
        self.flow.engine.sweep_as_stepped(visit);
    }

    fn spectral(&mut self) -> Option<&mut Flow> {
        self.flow.grid.is_spectral().then_some(&mut self.flow)
    }
}

impl Carrier for Confined {
    fn layout(&self) -> &Layout {
        Confined::layout(self)
    }

    fn sweep(&mut self, visit: &mut dyn FnMut(&RealSpace, Row)) {
        self.engine.sweep_as_stepped(visit);
    }
}
