//! Which solver a case runs on, and what that asks of the grid.

use super::{Arithmetic, Case, Integrator, Method};
use crate::grid::{Cut, Fields, Partition};
use crate::models::navier_stokes::advection::{
    REACH_OF_LAST_COMPONENT, REACH_OF_SCALAR, REACH_OF_V,
};
use crate::simd::Precision;

impl Case {
    pub fn asks_for_banded(&self) -> bool {
        self.solver.is_some_and(|solver| solver.method == Method::Banded)
    }

    /// The setting that only `fourier` offers, if the case has one, and the nearest in `banded`.
    pub fn needs_fourier(&self) -> Option<[&'static str; 2]> {
        if self.fluid.conserve.is_some() {
            Some(["fluid.conserve", "fluid.viscosity"])
        } else {
            let pair = ["time.integrator = \"rk3\"", "time.integrator = \"rk3-cn\""];
            (self.time.integrator == Integrator::Rk3).then_some(pair)
        }
    }

    pub fn method(&self) -> Method {
        let is_banded = self.asks_for_banded() && self.needs_fourier().is_none();
        if is_banded { Method::Banded } else { Method::Fourier }
    }

    pub fn is_mixed(&self) -> bool {
        self.solver.is_some_and(|solver| solver.precision == Arithmetic::Mixed)
    }

    pub fn cut(&self) -> Cut {
        if self.method() == Method::Banded { Cut::InHalves } else { Cut::Anywhere }
    }

    /// Over `hosts` of so many ranks each.
    pub fn partition(&self, hosts: Vec<usize>) -> Partition {
        let precision = if self.is_mixed() { Precision::Single } else { Precision::Double };
        Partition::new(self.grid(), precision, self.cut(), hosts, self.parallel.process_grid)
    }

    pub fn transformed_fields(&self) -> Fields {
        let velocity = &[REACH_OF_V, REACH_OF_LAST_COMPONENT][3 - self.grid.cells.len()..];
        let reaches = [velocity, &vec![REACH_OF_SCALAR; self.scalars.len()]].concat();
        // For its spectra, `banded` transforms the velocity together with its advection.
        let for_spectra = if self.method() == Method::Banded { 2 * velocity.len() } else { 0 };
        Fields { most_taken: reaches.len().max(for_spectra), reaches }
    }
}
