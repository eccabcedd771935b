//! The time-averaged structure factor at every wavevector (Bell et al., 9): S_ab = V Re⟨û_a û_b*⟩
//! with the staggering's phases taken out, and V⟨|ĉ|²⟩ for each scalar. Axes are `[kx, ky, kz]`.

use ndarray::ArrayD;

use crate::error::Result;
use crate::grid::Axis;
use crate::models::navier_stokes::flow::Flow;
use crate::simd::{LANES, Quad};
use crate::storage::{Reader, Writer};

const SAMPLES: &str = "structure_factor/samples";

pub struct StructureFactor {
    samples: u64,
    pairs: Vec<[Axis; 2]>,
    /// This rank's block of each dataset: the pairs', then the scalars'.
    means: Vec<(String, ArrayD<f64>)>,
}

/// The datasets' shape, and this rank's offset and block.
fn extent(flow: &Flow) -> [[usize; 3]; 3] {
    let (layout, [nx, ny, nz]) = (flow.layout(), flow.grid.modes());
    let kx = layout.own_slots().start.saturating_sub(1)..layout.own_slots().end.saturating_sub(1);
    [[nx / 2 + 1, ny, nz], [kx.start, layout.ky.start, 0], [kx.len(), layout.ky.len(), nz]]
}

impl StructureFactor {
    pub fn new(flow: &Flow) -> Self {
        let pairs: Vec<[Axis; 2]> = flow
            .grid
            .axes()
            .flat_map(|a| flow.grid.axes().skip(a as usize).map(move |b| [a, b]))
            .collect();
        let of_velocity = pairs.iter().map(|[a, b]| format!("{}{}", a.name(), b.name()));
        let names = of_velocity
            .chain(flow.scalars().into_iter().map(|(name, _)| format!("scalars/{name}")));
        let means = names
            .map(|name| (format!("structure_factor/{name}"), ArrayD::zeros(&extent(flow)[2][..])))
            .collect();
        Self { samples: 0, pairs, means }
    }

    pub fn accumulate(&mut self, flow: &mut Flow) {
        self.samples += 1;
        let (offset, volume, scalars) = (extent(flow)[1], flow.grid.volume(), flow.scalars());
        flow.visit_modes(0..flow.case.fields(), |symbols, state, wave| {
            let stored = state.velocity(wave);
            let velocity = Axis::ALL.map(|axis| {
                let to_corner = Axis::ALL.map(|along| {
                    -symbols.grid.place(Some(axis))[along] * symbols.grid.spacing()[along]
                });
                stored[axis] * symbols.shift(wave, to_corner)
            });
            let of_velocity =
                self.pairs.iter().map(|&[a, b]| (velocity[a] * velocity[b].conj()).re);
            let products = of_velocity
                .chain(scalars.iter().map(|&(_, field)| state.field(field, wave).norm_sqr()));
            for ((_, means), Quad(product)) in self.means.iter_mut().zip(products) {
                for (lane, kx) in (0..LANES).filter_map(|lane| Some((lane, wave.x.kx[lane]?))) {
                    let mean = &mut means[[kx - offset[0], wave.column.ky - offset[1], wave.kz]];
                    *mean += (volume * product[lane] - *mean) / self.samples as f64;
                }
            }
        });
    }

    pub fn write(&self, flow: &Flow, file: &mut Writer) -> Result<()> {
        let [shape, offset, _] = extent(flow);
        file.list(SAMPLES, &[self.samples])?;
        self.means
            .iter()
            .try_for_each(|(name, means)| file.blocks(name, &shape, &offset, means.view()))
    }

    pub fn restore(&mut self, flow: &Flow, file: &Reader) -> Result<()> {
        let [_, offset, block] = extent(flow);
        flow.team.agree(file.fill(SAMPLES, std::slice::from_mut(&mut self.samples)))?;
        self.means.iter_mut().try_for_each(|(name, means)| {
            file.blocks(&flow.team, name, &offset, &block).map(|stored| *means = stored)
        })
    }
}
