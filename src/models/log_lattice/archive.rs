//! The velocity in a file, in an order that owes nothing to the layout in memory.
//!
//! `/nodes` holds the N positive nodes. `/velocity/x`, `/y` and `/z` are `[N, 2N, 2N, 2]`, or
//! `[N, 2N, 2]` in two dimensions: k_x > 0, k_y and k_z each rising, then real and imaginary part.

use ndarray::ArrayD;
use rustfft::num_complex::Complex64;

use super::lattice::{Lattice, Mode};
use crate::error::{Result, require};
use crate::models::start;
use crate::simd::Cx;
use crate::storage::{Reader, Writer, import};

pub const COMPONENTS: [&str; 3] = ["velocity/x", "velocity/y", "velocity/z"];

pub fn write(lattice: &Lattice, velocity: &[Cx], file: &mut Writer) -> Result<()> {
    file.list("nodes", &lattice.nodes)?;
    let mut names = COMPONENTS[..lattice.dimensions].iter().enumerate();
    names.try_for_each(|(axis, name)| file.array(name, component(lattice, velocity, axis).view()))
}

pub fn component(lattice: &Lattice, velocity: &[Cx], axis: usize) -> ArrayD<f64> {
    let nodes = lattice.nodes.len();
    let mut values = ArrayD::zeros(shape(lattice, nodes));
    let flat = values.as_slice_mut().expect("a new array is contiguous");
    for mode in lattice.modes() {
        let (at, value) =
            (position(lattice, mode, nodes), lattice.amplitudes(velocity, mode)[axis]);
        flat[at..at + 2].copy_from_slice(&[value.re, value.im]);
    }
    values
}

/// The file may have more nodes, which are dropped with a warning, or
/// fewer, which leaves the rest at zero.
pub fn read(lattice: &Lattice, file: &Reader) -> Result<Vec<Cx>> {
    let nodes = import::whole(file, "nodes")?;
    require(
        nodes
            .iter()
            .zip(&lattice.nodes)
            .all(|(theirs, ours)| (theirs / ours - 1.0).abs() < start::SAME_PLACE),
        "initial.path",
        "holds other wavenumbers. Give the lattice.spacing and lattice.smallest_wavenumber that \
         it was made with",
    )?;
    let mut components: Vec<Vec<f64>> = Vec::new();
    for name in &COMPONENTS[..lattice.dimensions] {
        let (found, wanted) = (file.shape(name)?, shape(lattice, nodes.len()));
        let mend = match found.len() {
            axes @ (3 | 4) if axes != wanted.len() => {
                format!("If it has {0} dimensions, set lattice.dimensions = {0}", axes - 1)
            }
            _ => "Store k_x > 0, then the other components of k, then the real and imaginary parts"
                .into(),
        };
        let refusal = format!("/{name} has the shape {found:?}, not {wanted:?}. {mend}");
        require(found == wanted, "initial.path", refusal)?;
        components.push(import::whole(file, name)?.into_iter().collect());
    }
    let velocity = assemble(lattice, &components, nodes.len());
    // The file holds one of each pair of modes.
    let stored = 2.0 * components.iter().flatten().map(|value| value * value).sum::<f64>();
    let kept = lattice.moment(&lattice.site_products(&velocity, &velocity), 0);
    let mend = format!("To keep it, set lattice.nodes = {}", nodes.len());
    start::warn_of_truncation(1.0 - kept / stored, "the file's energy", &mend);
    Ok(velocity)
}

/// Undoes [`component`], for `components` that have so many `nodes`.
pub fn assemble(lattice: &Lattice, components: &[Vec<f64>], nodes: usize) -> Vec<Cx> {
    lattice.field(|mode| {
        let mut amplitudes = [Complex64::ZERO; 3];
        if lattice.node_numbers(mode.site).iter().all(|&node| node < nodes) {
            let at = position(lattice, mode, nodes);
            for (amplitude, values) in amplitudes.iter_mut().zip(components) {
                *amplitude = Complex64::new(values[at], values[at + 1]);
            }
        }
        amplitudes
    })
}

pub fn shape(lattice: &Lattice, nodes: usize) -> Vec<usize> {
    if lattice.is_planar() {
        vec![nodes, 2 * nodes, 2]
    } else {
        vec![nodes, 2 * nodes, 2 * nodes, 2]
    }
}

/// Where a mode's real part lies in a dataset of so many `nodes`.
fn position(lattice: &Lattice, mode: Mode, nodes: usize) -> usize {
    let numbers = lattice.node_numbers(mode.site);
    let signed = |axis: usize| {
        if mode.wavevector[axis] > 0.0 { nodes + numbers[axis] } else { nodes - 1 - numbers[axis] }
    };
    2 * (1..lattice.dimensions).fold(numbers[0], |outer, axis| outer * 2 * nodes + signed(axis))
}
