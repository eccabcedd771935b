//! Spectra along the walls, at a few heights. Each integrates over k to the variance there.

use super::profiles::short_name;
use crate::grid::Axis;
use crate::models::Spectra;
use crate::models::navier_stokes::walls::flow::Confined;
use crate::models::navier_stokes::walls::quantities::Quantity;
use crate::parallel::ExactSum;
use crate::simd::LANES;

/// Without `walls.heights`: these shares of the distance between the walls.
const SHARES: [f64; 4] = [1.0 / 64.0, 1.0 / 16.0, 1.0 / 4.0, 1.0 / 2.0];

pub fn add_spectra(flow: &Confined, sample: &mut Spectra) {
    let (grid, heights) = (flow.grid, &flow.stokes().heights);
    let asked = flow.case.walls.as_ref().and_then(|walls| walls.heights.clone());
    let asked = asked.unwrap_or_else(|| SHARES.map(|share| share * heights.total()).into());
    let level =
        |height: &f64| heights.faces[1..grid.depth()].partition_point(|face| face <= height);
    let (levels, centres): (Vec<usize>, _) = (asked.iter().map(level).collect(), heights.centres());
    if levels.is_empty() {
        return;
    }
    sample.axes.push(("profiles/spectra/z".into(), levels.iter().map(|&at| centres[at]).collect()));
    for axis in grid.axes().filter(|&axis| axis != grid.last_axis()) {
        let (count, spacing) =
            (grid.cells[axis] / 2 + 1, std::f64::consts::TAU / grid.length[axis]);
        let wavenumbers = (0..count).map(|periods| periods as f64 * spacing).collect();
        sample.axes.push((format!("profiles/spectra/k{}", axis.name()), wavenumbers));
        for quantity in Quantity::all(&flow.case) {
            let sums = variances(flow, quantity, &levels, axis);
            for (number, sums) in sums.chunks(count).enumerate() {
                let name = format!(
                    "profiles/spectra/{number}/{}/{}",
                    axis.name(),
                    short_name(flow, quantity)
                );
                sample.curves.push((name, sums.iter().map(|sum| sum.value() / spacing).collect()));
            }
        }
    }
}

/// As `[level][periods along the axis]`.
fn variances(flow: &Confined, quantity: Quantity, levels: &[usize], axis: Axis) -> Vec<ExactSum> {
    let (grid, count) = (flow.grid, flow.grid.cells[axis] / 2 + 1);
    let mut sums = vec![ExactSum::ZERO; levels.len() * count];
    for (&level, sums) in levels.iter().zip(sums.chunks_mut(count)) {
        flow.stokes().visit_variances(quantity, level, |block, ky, variances| {
            for slot in grid.slots_of(block..block + 1).filter(|&slot| slot > 0) {
                let periods = if axis == Axis::X { slot - 1 } else { ky.min(grid.breadth() - ky) };
                sums[periods].add(variances.0[slot % LANES]);
            }
        });
    }
    ExactSum::combine(&mut sums, &flow.team);
    sums
}
