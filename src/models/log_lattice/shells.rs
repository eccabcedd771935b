//! Sums over the shells k ≤ |k'| < λk, whose edges k are k_min λⁿ (section II C 1).

use super::lattice::Lattice;
use crate::models::{Named, Spectra, named};
use crate::simd::Cx;

/// Structure functions are kept up to this order.
pub const ORDERS: usize = 8;

pub struct Shells {
    /// The lower edges, from the first shell that holds a mode.
    pub wavenumbers: Vec<f64>,
    widths: Vec<f64>,
    modes: Vec<f64>,
    of_site: Vec<usize>,
}

impl Shells {
    pub fn new(lattice: &Lattice) -> Self {
        /// A mode on an edge belongs above it, whichever way it was rounded.
        const NUDGE: f64 = 1.0 + 1e-12;
        let ratio = lattice.spacing.ratio();
        let reaches = |square: f64, edge: f64| square * NUDGE >= edge * edge;
        let wavenumbers: Vec<f64> =
            std::iter::successors(Some(lattice.nodes[0]), |edge| Some(edge * ratio))
                .skip_while(|&edge| reaches(lattice.squares[0], edge * ratio))
                .take_while(|&edge| reaches(lattice.largest_square(), edge))
                .collect();
        let shell = |&square: &f64| wavenumbers.partition_point(|&edge| reaches(square, edge)) - 1;
        let of_site = lattice.squares.iter().map(shell).collect();
        let widths = wavenumbers.iter().map(|edge| (ratio - 1.0) * edge).collect();
        let mut shells = Self { wavenumbers, widths, modes: Vec::new(), of_site };
        shells.modes = shells.sum(&vec![lattice.modes_per_site() as f64; lattice.sites.len()]);
        shells
    }

    /// `advection` is N(`velocity`).
    pub fn spectra(&self, lattice: &Lattice, velocity: &[Cx], advection: &[Cx]) -> Spectra {
        let squares = self.sum(&lattice.site_products(velocity, velocity));
        let energy: Vec<f64> =
            squares.iter().zip(&self.widths).map(|(square, width)| 0.5 * square / width).collect();
        let per_mode =
            energy.iter().zip(&self.modes).map(|(energy, modes)| 2.0 * energy / modes).collect();
        let transfer = self.sum(&lattice.site_products(velocity, advection));
        let mut curves = vec![
            ("energy".into(), energy),
            ("mode_spectrum".into(), per_mode),
            ("flux".into(), flux(&transfer)),
        ];
        curves.extend(self.structure_functions(lattice, velocity));
        let axes = named([
            ("wavenumber", self.wavenumbers.clone()),
            ("width", self.widths.clone()),
            ("mode_count", self.modes.clone()),
        ]);
        Spectra { axes, curves }
    }

    /// The mean of |u|^q over each shell (equation 11).
    fn structure_functions(&self, lattice: &Lattice, velocity: &[Cx]) -> Named<Vec<f64>> {
        let mut means = vec![vec![0.0; self.modes.len()]; ORDERS];
        for mode in lattice.modes() {
            let shell = self.of_site[mode.site];
            let speed = lattice
                .amplitudes(velocity, mode)
                .iter()
                .map(|value| value.norm_sqr())
                .sum::<f64>()
                .sqrt();
            let mut term = 2.0 / self.modes[shell];
            for mean in &mut means {
                term *= speed;
                mean[shell] += term;
            }
        }
        (1..=ORDERS).map(structure_name).zip(means).collect()
    }

    fn sum(&self, by_site: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.wavenumbers.len()];
        self.of_site.iter().zip(by_site).for_each(|(&shell, value)| sums[shell] += value);
        sums
    }
}

pub fn structure_name(order: usize) -> String {
    format!("structure/{order}")
}

/// The energy that crosses each shell's lower edge in unit time: all that the shells from there up
/// gain. Summed from the top, it keeps its precision far into the dissipative range.
fn flux(transfer: &[f64]) -> Vec<f64> {
    let mut flux = transfer.to_vec();
    for shell in (1..flux.len()).rev() {
        flux[shell - 1] += flux[shell];
    }
    flux
}
