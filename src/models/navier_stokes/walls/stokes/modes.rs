//! The state as horizontal modes: to be read, to be disturbed, and to be stored.

use bytemuck::Zeroable;
use ndarray::{Array4, ArrayD};
use rustfft::num_complex::Complex64;

use super::Stokes;
use crate::error::Result;
use crate::grid::Axis;
use crate::models::navier_stokes::modes::{MEAN_LANE, SPARE_LANE};
use crate::models::navier_stokes::walls::quantities::Quantity;
use crate::parallel::{ExactSum, Team};
use crate::random::Runs;
use crate::simd::{Cx, LANES, Lanes, Pack, Quad};
use crate::storage::{Reader, Writer};

/// The half waves between the walls that a disturbance has.
const HALF_WAVES: usize = 3;

impl Stokes {
    /// Writes the profiles into the column that holds the means.
    #[cold]
    pub(super) fn copy_means(&mut self, number: usize) {
        for profile in &self.profiles {
            let (field, lane) = profile.place(self.layout.grid);
            let span = self.span(number, field);
            // In a plane this field is w, whose elimination reads the face above as well.
            let values = profile.values[self.planes.clone()].iter().chain(&[0.0]);
            self.state[span]
                .iter_mut()
                .zip(values)
                .for_each(|(four, value)| four.set_lane(lane, value.into()));
        }
    }

    /// Sets to zero the mean of a `quantity`, and the field that stores its waves.
    pub fn clear(&mut self, quantity: Quantity) {
        for number in 0..self.columns.len() {
            let span = self.span(number, quantity.field(self.layout.grid));
            self.state[span].fill(Cx::zeroed());
        }
        let means = self.profiles.iter_mut().filter(|profile| profile.quantity == quantity);
        means.for_each(|profile| profile.values.fill(0.0));
    }

    /// The waves of a `quantity` in one column of `state`, at one of this host's planes or faces.
    fn waves(&self, state: &[Cx], number: usize, quantity: Quantity, plane: usize) -> Cx {
        let (column, grid) = (&self.columns[number], self.layout.grid);
        let at = |field: usize, plane: usize| state[self.span(number, field)][plane];
        let Some(axis) = quantity.face().filter(|_| !quantity.is_normal(grid)) else {
            return at(quantity.field(grid), plane).scale(column.waves);
        };
        let (last, face) = (self.normal_field(), &self.faces[self.planes.start + plane + 1]);
        let rise = (at(last, plane + 1) - at(last, plane)).scale(Quad::splat(face.above));
        let v = if last > 0 { at(0, plane) + rise * column.slope() } else { Cx::zeroed() };
        let mut u = Cx::zeroed() - (v * column.differences[1] + rise) * column.sum;
        if column.block == 0 {
            u.set_lane(MEAN_LANE, v.lane(SPARE_LANE));
        }
        if axis == Axis::X { u } else { v }.scale(column.waves)
    }

    /// Shows `visit` the block, the ky and the shares of the variance of this rank's waves of a
    /// `quantity`, at the centres of one `level`. For w that is the mean over the two faces.
    pub fn visit_variances(
        &self,
        quantity: Quantity,
        level: usize,
        mut visit: impl FnMut(usize, usize, Quad),
    ) {
        if !self.planes.contains(&level) {
            return;
        }
        let (plane, upper) = (level - self.planes.start, quantity.is_normal(self.layout.grid));
        for (number, column) in self.columns.iter().enumerate() {
            let square = |plane: usize| self.waves(&self.state, number, quantity, plane).norm_sqr();
            let sum = square(plane) + square(plane + usize::from(upper));
            visit(column.block, column.ky, sum * column.weight * Quad::splat(0.5));
        }
    }

    /// The mean over the layer of u·u, or of u·F, for the waves alone. Collective.
    fn wave_product(&self, other: &[Cx], team: &Team) -> f64 {
        let (grid, mut sum) = (self.layout.grid, [ExactSum::ZERO]);
        for quantity in grid.axes().map(Quantity::Velocity) {
            let lengths =
                if quantity.is_normal(grid) { &self.heights.gaps } else { &self.heights.cells };
            for (number, column) in self.columns.iter().enumerate() {
                for (plane, length) in lengths[self.planes.clone()].iter().enumerate() {
                    let [a, b] = [&self.state[..], other]
                        .map(|state| self.waves(state, number, quantity, plane));
                    let terms = (a.conj() * b).re * column.weight;
                    sum[0].add(length * terms.0.iter().sum::<f64>());
                }
            }
        }
        ExactSum::combine(&mut sum, team);
        sum[0].value() / self.heights.total()
    }

    /// The power of the steady force, for a unit of mass. Collective.
    pub fn steady_power(&self, team: &Team) -> f64 {
        let of_means = self.profiles.iter().flat_map(|profile| {
            let terms = profile.values.iter().zip(&profile.force).zip(&self.heights.cells);
            terms.map(|((value, force), height)| value * force * height)
        });
        let of_waves = self.force.as_ref().map_or(0.0, |force| self.wave_product(force, team));
        of_means.sum::<f64>() / self.heights.total() + of_waves
    }

    /// Sets the velocity's waves to random eddies of about half the layer's size, which vanish on the
    /// walls, with this r.m.s. `speed`. Collective.
    pub fn disturb(&mut self, runs: Runs, speed: f64, team: &Team) {
        let (total, last, centres) =
            (self.heights.total(), self.normal_field(), self.heights.centres());
        let size =
            (total / 8.0).min(0.5 / self.layout.grid.fundamental().max(self.lowest_wavenumber()));
        for number in 0..self.columns.len() {
            let (column, mut white) = (self.columns[number], [Cx::zeroed(); 2 * HALF_WAVES]);
            runs.fill(column.keys, &column.symmetry, &mut white);
            let reach = column.square * Quad::splat(size * size);
            let envelope = Quad(reach.0.map(|square| (-square).exp()));
            for field in 0..=last {
                let (places, weight) = match field == last {
                    true => (&self.heights.faces[..], reach.sqrt() * column.waves),
                    false => (&centres[..], column.across.sqrt()),
                };
                let span = self.span(number, field);
                let places =
                    &places[self.planes.start..self.planes.end + usize::from(field == last)];
                for (value, place) in self.state[span].iter_mut().zip(places) {
                    let share = place / total;
                    let term = |(wave, &deviate): (usize, &Cx)| {
                        let shape = ((wave + 1) as f64 * std::f64::consts::PI * share).sin();
                        deviate
                            .scale(envelope * weight * Quad::splat(shape * share * (1.0 - share)))
                    };
                    let terms = white[field * HALF_WAVES..][..HALF_WAVES].iter().enumerate();
                    *value = terms.map(term).fold(Cx::zeroed(), |sum, term| sum + term);
                }
            }
        }
        let square = self.wave_product(&self.state, team);
        let factor = Quad::splat(if square > 0.0 { speed / square.sqrt() } else { 0.0 });
        self.state.iter_mut().for_each(|four| *four = four.scale(factor));
    }

    /// Along the walls.
    fn lowest_wavenumber(&self) -> f64 {
        let grid = self.layout.grid;
        let lengths = grid.resolved_axes().filter(|&axis| axis != grid.last_axis());
        std::f64::consts::TAU
            / lengths.map(|axis| grid.length[axis]).fold(f64::MIN_POSITIVE, f64::max)
    }

    /// The offset and the shape of this rank's block of a dataset `[z, slot, ky, real or imaginary]`.
    fn block(&self) -> [[usize; 4]; 2] {
        let (slots, kys) = (self.layout.grid.slots_of(self.share.blocks.clone()), &self.share.kys);
        [
            [self.planes.start, slots.start, kys.start, 0],
            [self.planes.len(), slots.len(), kys.len(), 2],
        ]
    }

    /// Each column's number, with each of its lanes and their places in that block.
    fn lanes(&self) -> Vec<(usize, usize, [usize; 2])> {
        let [offset, shape] = self.block();
        let all = self.columns.iter().enumerate().flat_map(|(number, column)| {
            let place =
                move |lane| [column.block * LANES + lane - offset[1], column.ky - offset[2]];
            (0..LANES).map(move |lane| (number, lane, place(lane)))
        });
        all.filter(|(.., [slot, _])| *slot < shape[1]).collect()
    }

    pub fn save(&self, file: &mut Writer, field: usize, name: &str) -> Result<()> {
        let (grid, [offset, shape]) = (self.layout.grid, self.block());
        let mut numbers = Array4::zeros(shape);
        for (number, lane, [slot, ky]) in self.lanes() {
            for (plane, four) in self.state[self.span(number, field)][..shape[0]].iter().enumerate()
            {
                let Complex64 { re, im } = four.lane(lane);
                (numbers[[plane, slot, ky, 0]], numbers[[plane, slot, ky, 1]]) = (re, im);
            }
        }
        let whole = [grid.depth(), grid.slots(), grid.breadth(), 2];
        file.blocks(name, &whole, &offset, numbers.view().into_dyn())
    }

    /// Undoes `save`. Collective.
    pub fn restore(
        &mut self,
        (file, team): (&Reader, &Team),
        field: usize,
        name: &str,
    ) -> Result<()> {
        let [mut offset, mut shape] = self.block();
        self.fill(field, 0, &file.blocks(team, name, &offset, &shape)?);
        let has_face_above =
            field == self.normal_field() && self.planes.end < self.layout.grid.depth();
        (offset[0], shape[0]) = (self.planes.end, usize::from(has_face_above));
        self.fill(field, self.planes.len(), &team.agree(file.block(name, &offset, &shape))?);
        Ok(())
    }

    fn fill(&mut self, field: usize, first_plane: usize, numbers: &ArrayD<f64>) {
        for (number, lane, [slot, ky]) in self.lanes() {
            let span = self.span(number, field);
            for (plane, four) in
                self.state[span][first_plane..][..numbers.shape()[0]].iter_mut().enumerate()
            {
                let [re, im] = [0, 1].map(|part| numbers[[plane, slot, ky, part]]);
                four.set_lane(lane, Complex64::new(re, im));
            }
        }
    }
}
