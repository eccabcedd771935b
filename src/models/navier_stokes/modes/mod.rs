//! The flow as Fourier modes, which is how starts and diagnostics see it whatever the solver.
//!
//! A solenoidal field has one degree of freedom fewer than it has components, so only v̂ and ŵ are
//! stored (v̂ alone in a plane), and continuity gives û = −(g_y v̂ + g_z ŵ)/g_x, where g is the
//! symbol of the difference. That leaves out û at kx = 0, which rides in the spare slot of v̂. So
//! every transform and transpose carries two fields instead of three. Scalars are further fields.

mod noise;
mod operators;
mod stored;

use bytemuck::Zeroable;
use ndarray::ArrayD;
use rustfft::num_complex::Complex64;

pub use noise::{WhiteNoise, noise_keys};
pub use operators::{Amplitudes, Lines, Operators};
pub use stored::{Extent, MODES, PLANES, StoredModes};

use crate::grid::{Column, Grid, Layout, Symbols, Wave};
use crate::parallel::{ExactSum, Team};
use crate::simd::{Buffer, Cx, LANES, Pack, Quad};

/// In block 0, the lanes of the spare slot and of kx = 0.
pub const SPARE_LANE: usize = 0;
pub const MEAN_LANE: usize = 1;

/// One stored complex number.
#[derive(Debug, Clone, Copy)]
pub struct Mode {
    pub field: usize,
    pub slot: usize,
    pub ky: usize,
    pub kz: usize,
}

impl Mode {
    /// Its indices across the last axis and along it. A plane has nothing across.
    pub fn folded(self, grid: Grid) -> [usize; 2] {
        if grid.dimensions == 3 { [self.ky, self.kz] } else { [0, self.ky] }
    }

    /// Its symbols, and its lane among them; the spare slot counts as kx = 0.
    pub fn wave(self, symbols: &Symbols) -> (Wave<'_>, usize) {
        let column = Column { number: 0, block: self.slot / LANES, ky: self.ky };
        (symbols.wave(column, self.kz), self.slot.max(MEAN_LANE) % LANES)
    }
}

/// Sums over all modes, conjugates included, that are the same on any number of ranks.
pub struct ModeSums<const N: usize>([ExactSum; N]);

impl<const N: usize> ModeSums<N> {
    pub const ZERO: Self = Self([ExactSum::ZERO; N]);

    pub fn add(&mut self, symbols: &Symbols, column: Column, terms: impl Fn(&Wave) -> [Quad; N]) {
        let mut lines = [Quad::splat(0.0); N];
        for wave in symbols.waves(column) {
            lines.iter_mut().zip(terms(&wave)).for_each(|(line, term)| *line = *line + term);
        }
        for (sum, line) in self.0.iter_mut().zip(lines) {
            (line * symbols.x[column.block].weight).0.into_iter().for_each(|line| sum.add(line));
        }
    }

    pub fn totals(mut self, team: &Team) -> [f64; N] {
        ExactSum::combine(&mut self.0, team);
        self.0.map(|sum| sum.value())
    }
}

/// One column of all fields, as `[field][kz]`.
#[derive(Clone, Copy)]
pub struct Fields<'a> {
    pub values: &'a [Cx],
    pub nz: usize,
    /// How many of the fields are the velocity's: 1 or 2.
    pub velocity_fields: usize,
}

impl Fields<'_> {
    #[inline]
    pub fn field(&self, field: usize, wave: &Wave) -> Cx {
        self.values[field * self.nz + wave.kz]
    }

    /// The stored v̂ and ŵ.
    #[inline]
    pub fn stored(&self, wave: &Wave) -> [Cx; 2] {
        [
            self.field(0, wave),
            if self.velocity_fields == 2 { self.field(1, wave) } else { Cx::zeroed() },
        ]
    }

    /// All three components, with the spare slot cleared.
    #[inline]
    pub fn velocity(&self, wave: &Wave) -> [Cx; 3] {
        let [mut v, w] = self.stored(wave);
        let mut u = Cx::zeroed() - (wave.difference[1] * v + wave.difference[2] * w) * wave.x.sum;
        if wave.column.block == 0 {
            u.set_lane(MEAN_LANE, v.lane(SPARE_LANE));
            v.set_lane(SPARE_LANE, Complex64::ZERO);
        }
        [u, v, w]
    }
}

/// What is stored for the solenoidal part of any vector field whose spare slot is clear.
pub fn project(wave: &Wave, [u, v, w]: [Cx; 3]) -> [Cx; 2] {
    let [gx, gy, gz] = wave.difference;
    let potential = (gx * u + gy * v + gz * w).scale(wave.inverse_laplacian());
    let mut stored = [v - gy.conj() * potential, w - gz.conj() * potential];
    if wave.column.block == 0 {
        stored[0].set_lane(SPARE_LANE, u.lane(MEAN_LANE));
    }
    stored
}

/// A `force` in the form that the solvers take: less the gradient that cancels its x component,
/// which is left only at kx = 0, in the spare slot.
#[inline]
pub fn without_x(wave: &Wave, [x, y, z]: [Cx; 3]) -> [Cx; 2] {
    let potential = x * wave.x.sum.conj();
    let mut stored =
        [y - wave.difference[1].conj() * potential, z - wave.difference[2].conj() * potential];
    if wave.column.block == 0 {
        stored[0].set_lane(SPARE_LANE, x.lane(MEAN_LANE));
    }
    stored
}

/// Re[ā·b], lane by lane.
#[inline]
pub fn dot(a: [Cx; 3], b: [Cx; 3]) -> Quad {
    (a[0].conj() * b[0]).re + (a[1].conj() * b[1]).re + (a[2].conj() * b[2]).re
}

/// |u|², lane by lane.
#[inline]
pub fn square([u, v, w]: [Cx; 3]) -> Quad {
    u.norm_sqr() + v.norm_sqr() + w.norm_sqr()
}

pub struct Modes {
    /// `[column][field][kz]`.
    values: Buffer<Cx>,
    layout: Layout,
    fields: usize,
}

impl Modes {
    pub fn zeroed(layout: &Layout, fields: usize) -> Self {
        Self {
            values: Buffer::zeroed(layout.columns() * fields * layout.grid.modes()[2]),
            layout: layout.clone(),
            fields,
        }
    }

    pub fn column(&self, column: Column) -> Fields<'_> {
        let (nz, velocity_fields) = (self.nz(), self.layout.grid.dimensions - 1);
        Fields {
            values: &self.values[column.number * self.fields * nz..][..self.fields * nz],
            nz,
            velocity_fields,
        }
    }

    pub fn column_mut(&mut self, column: Column) -> &mut [Cx] {
        let len = self.fields * self.nz();
        &mut self.values[column.number * len..][..len]
    }

    pub fn columns(&self) -> impl Iterator<Item = Column> + use<> {
        self.layout.all_columns()
    }

    pub fn fields(&self) -> usize {
        self.fields
    }

    #[inline]
    pub fn field_mut(&mut self, field: usize, wave: &Wave) -> &mut Cx {
        let at = field * self.nz() + wave.kz;
        &mut self.column_mut(wave.column)[at]
    }

    /// Adds the solenoidal part of `velocity`.
    pub fn add_velocity(&mut self, wave: &Wave, velocity: [Cx; 3]) {
        for (field, part) in
            project(wave, velocity).into_iter().take(self.layout.grid.dimensions - 1).enumerate()
        {
            let mode = self.field_mut(field, wave);
            *mode = *mode + part;
        }
    }

    /// Multiplies the velocity by a real `factor`, whose spare lane must equal that of kx = 0.
    #[inline]
    pub fn scale_velocity(&mut self, wave: &Wave, factor: Quad) {
        for field in 0..self.layout.grid.dimensions - 1 {
            let mode = self.field_mut(field, wave);
            *mode = mode.scale(factor);
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.values.iter_mut().zip(&*other.values).for_each(|(mode, &more)| *mode = *mode + more);
    }

    /// A NaN or an overflow anywhere reaches every mode in one sweep, so one of each field tells.
    pub fn is_finite(&self) -> bool {
        let last_modes =
            self.values.chunks(self.nz()).take(self.fields).map(|line| line[line.len() - 1]);
        last_modes.flat_map(|mode| mode.norm_sqr().0).all(f64::is_finite)
    }

    pub fn extent(layout: &Layout) -> Extent {
        let ([_, ny, nz], slots) = (layout.grid.modes(), layout.own_slots());
        Extent {
            shape: [layout.grid.slots(), ny, nz, 2],
            offset: [slots.start, layout.ky.start, 0, 0],
            block: [slots.len(), layout.ky.len(), nz, 2],
        }
    }

    /// One field as this rank's block of its dataset.
    pub fn export(&self, field: usize) -> ArrayD<f64> {
        let (nz, kys) = (self.nz(), self.layout.ky.len());
        let mut block = ArrayD::zeros(&Self::extent(&self.layout).block[..]);
        let numbers = block.as_slice_mut().expect("a new array is contiguous");
        for (line, numbers) in numbers.chunks_mut(2 * nz).enumerate() {
            let (start, lane) = self.line_start(field, line / kys, line % kys);
            for (number, mode) in numbers.as_chunks_mut().0.iter_mut().zip(&self.values[start..]) {
                *number = [mode.re.0[lane], mode.im.0[lane]];
            }
        }
        block
    }

    /// Undoes `export`.
    pub fn import(&mut self, field: usize, block: &ArrayD<f64>) {
        let (nz, kys) = (self.nz(), self.layout.ky.len());
        for (line, numbers) in
            block.as_slice().expect("read arrays are contiguous").chunks(2 * nz).enumerate()
        {
            let (start, lane) = self.line_start(field, line / kys, line % kys);
            for (&[re, im], mode) in numbers.as_chunks().0.iter().zip(&mut self.values[start..]) {
                mode.set_lane(lane, Complex64::new(re, im));
            }
        }
    }

    /// Where the line of kz at this rank's `slot`th slot and `ky`th ky starts, and its lane.
    fn line_start(&self, field: usize, slot: usize, ky: usize) -> (usize, usize) {
        (
            ((slot / LANES * self.layout.ky.len() + ky) * self.fields + field) * self.nz(),
            slot % LANES,
        )
    }

    fn nz(&self) -> usize {
        self.layout.grid.modes()[2]
    }
}
