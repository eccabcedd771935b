//! Leith's closure: the energy flux that a spectrum E(k) implies,
//!
//!   Π = −C k^(7/2 + m) √E ∂(E/kᵐ)/∂k,
//!
//! where E ∝ kᵐ is equipartition. In terms of the level θ = E/kᵐ this is linear in θ^(3/2):
//! Π = −(2C/3) k^(s + 1) ∂θ^(3/2)/∂k, with s = (5 + 3m)/2. So a steady flux between two wavenumbers
//! is their difference in θ^(3/2) times a conductance, exactly, however far apart they are.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LeithGeometry {
    /// Three-dimensional Fourier space, m = 2.
    #[default]
    Ordinary,
    /// A logarithmic lattice, m = −1.
    Lattice,
}

impl LeithGeometry {
    /// kᵐ.
    pub fn equipartition(self, wavenumber: f64) -> f64 {
        match self {
            Self::Ordinary => wavenumber * wavenumber,
            Self::Lattice => wavenumber.recip(),
        }
    }

    /// The flux from `low` to `high` for a unit fall in θ^(3/2), with C = 1.
    pub fn conductance(self, low: f64, high: f64) -> f64 {
        let s = match self {
            Self::Ordinary => 5.5,
            Self::Lattice => 1.0,
        };
        2.0 / 3.0 * s / (low.powf(-s) - high.powf(-s))
    }

    /// The flux between two points (k, E) of a spectrum, with C = 1.
    pub fn flux(self, low: (f64, f64), high: (f64, f64)) -> f64 {
        let potential = |(wavenumber, spectrum): (f64, f64)| {
            (spectrum / self.equipartition(wavenumber)).powf(1.5)
        };
        self.conductance(low.0, high.0) * (potential(low) - potential(high))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn between_close_points_the_flux_is_the_printed_formula() {
        let spectrum = |k: f64| k * (-k).exp();
        let (k, half_gap) = (1.3_f64, 1e-5);
        let (low, high) = (k - half_gap, k + half_gap);
        let derivative =
            |function: &dyn Fn(f64) -> f64| (function(high) - function(low)) / (high - low);
        for (geometry, printed) in [
            (
                LeithGeometry::Ordinary,
                -k.powf(5.5) * spectrum(k).sqrt() * derivative(&|k| spectrum(k) / (k * k)),
            ),
            (
                LeithGeometry::Lattice,
                -k.powf(2.5) * spectrum(k).sqrt() * derivative(&|k| k * spectrum(k)),
            ),
        ] {
            let flux = geometry.flux((low, spectrum(low)), (high, spectrum(high)));
            assert!((flux / printed - 1.0).abs() < 1e-8, "{geometry:?}: {flux} against {printed}");
        }
    }
}
