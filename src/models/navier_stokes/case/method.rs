//! Which solver a case runs on, and what that asks of the grid.

use super::{Arithmetic, Case, ForcingKind, Integrator, Method};
use crate::grid::{Capacity, Cut, Partition, Reach};
use crate::models::navier_stokes::advection::{
    REACH_OF_LAST_COMPONENT, REACH_OF_SCALAR, REACH_OF_V,
};
use crate::models::navier_stokes::spectral::Products;
use crate::simd::Precision;

impl Case {
    pub fn asks_for_banded(&self) -> bool {
        self.walls.is_some() || self.asks_for(Method::Banded)
    }

    /// Whether the case names this `method` itself.
    pub fn asks_for(&self, method: Method) -> bool {
        self.solver.is_some_and(|solver| solver.method == Some(method))
    }

    /// The setting that only `fourier` offers, if the case has one, and the nearest in `banded`.
    pub fn needs_fourier(&self) -> Option<[&'static str; 2]> {
        let pair = ["time.integrator = \"rk3\"", "time.integrator = \"rk3-cn\""];
        self.equations_need_fourier().or((self.time.integrator == Integrator::Rk3).then_some(pair))
    }

    /// The same, for a setting that changes the flow and not only its integration.
    pub fn equations_need_fourier(&self) -> Option<[&'static str; 2]> {
        let other_force = "forcing.kind = \"ornstein-uhlenbeck\" or \"taylor-green\"";
        Some(match self.forcing_kind() {
            _ if self.is_spectral() => {
                ["grid.scheme = \"spectral\"", "grid.scheme = \"staggered\""]
            }
            _ if self.fluid.conserve.is_some() => ["fluid.conserve", "fluid.viscosity"],
            _ if self.fluid.hyperviscosity.is_some() => {
                ["fluid.hyperviscosity", "fluid.viscosity alone"]
            }
            ForcingKind::Band => ["forcing.kind = \"band\"", other_force],
            ForcingKind::Expression => ["forcing.kind = \"expression\"", other_force],
            ForcingKind::PressureGradient => ["forcing.kind = \"pressure-gradient\"", other_force],
            _ => return None,
        })
    }

    pub fn method(&self) -> Method {
        let is_banded =
            self.walls.is_some() || (self.asks_for_banded() && self.needs_fourier().is_none());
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

    pub fn transformed_fields(&self) -> Capacity {
        if let Some(products) = Products::of(self.grid(), self.fields()) {
            let reaches = vec![Reach { below: 0, above: 0 }; products.count()];
            return Capacity { most_taken: reaches.len(), reaches };
        }
        let velocity = &[REACH_OF_V, REACH_OF_LAST_COMPONENT][3 - self.grid.cells.len()..];
        let reaches = [velocity, &vec![REACH_OF_SCALAR; self.scalars.len()]].concat();
        // For its spectra, `banded` transforms the velocity together with its advection.
        let for_spectra = if self.method() == Method::Banded { 2 * velocity.len() } else { 0 };
        Capacity { most_taken: reaches.len().max(for_spectra), reaches }
    }
}
