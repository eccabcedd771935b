//! The solver that never transforms the last axis, so that no field is transposed between hosts.
//!
//! The state is v and w, and the scalars, transformed in x and y. Each (kx, ky) is then a banded
//! system along z, whose solution is a few first-order recurrences, or *scans*, upward and downward
//! ([`factors`]). A stage takes each chunk through three steps:
//!
//! 1. Each section is solved alone, as if all others were empty ([`scans`]).
//! 2. What runs out of its two ends is combined into what enters the others ([`carries`]). That is
//!    three numbers a column in each direction, and all that the solve sends between hosts.
//! 3. Each section adds what enters it, which decays as it goes.
//!
//! Sections, and the order in which their ends are combined, depend on the grid alone. So the bits
//! do not depend on the ranks.

mod carries;
mod factors;
mod means;
mod routes;
mod scans;
mod stage;
mod tiles;
mod work;

use std::rc::Rc;

use ndarray::ArrayD;
use rustfft::num_complex::Complex64;

use self::carries::Carries;
use self::means::Means;
use self::routes::Routes;
use self::scans::Kind;
use self::stage::Scratch;
use self::tiles::{Copying, State, Tiles};
use super::{Showing, Solve, Solver, Sweepable};
use crate::grid::{Column, Direction, End, Layout, Pass, Planes, Symbols, Transform, root};
use crate::models::navier_stokes::modes::{Extent, Fields, Mode, Modes, PLANES};
use crate::models::navier_stokes::species::Species;
use crate::parallel::{Relay, Traffic};
use crate::simd::{Cx, LANES, Pack, Precision, Quad};

pub struct Banded {
    symbols: Symbols,
    species: Vec<Species>,
    tiles: Rc<Tiles>,
    state: State,
    /// The last stage's advection, for the integrator that remembers it.
    register: Option<State>,
    carries: Carries,
    means: Means,
    scratch: Scratch,
    /// exp(−2πi z/nz) for each z.
    roots: Vec<Complex64>,
}

/// What a host sends in a solve.
pub fn traffic(layout: &Layout, scalars: usize) -> Traffic {
    let routes =
        Routes::new(&layout.partition, layout.host, Kind::scans_of_all(layout.grid, scalars));
    Traffic::of::<Cx>((0..layout.partition.chunks).flat_map(|chunk| routes.messages(chunk, 0)))
}

/// What one rank keeps for so many `fields`, and for its carries twice over.
pub fn cache_lines(layout: &Layout, fields: usize, scalars: usize) -> usize {
    let (partition, grid) = (&layout.partition, layout.grid);
    let (blocks, sections) = partition.tiles(layout.host, layout.mate);
    let in_a_section =
        fields * grid.depth().div_ceil(partition.sections) + 4 * Kind::scans_of_all(grid, scalars);
    blocks.len() * grid.breadth() * sections.len() * in_a_section
}

impl Banded {
    pub fn new(transform: &Transform, species: &[Species], has_register: bool) -> Option<Self> {
        let (layout, fields) = (&transform.layout, species[species.len() - 1].fields.end);
        let (tiles, depth) =
            (Tiles::new(layout, transform.planes.y.positions()), layout.grid.depth());
        let scans = Kind::scans_of_all(layout.grid, species.len() - 1);
        let carries = Carries::new(&transform.planes, layout, scans)?;
        Some(Self {
            symbols: Symbols::new(layout.grid),
            species: species.to_vec(),
            state: State::zeroed(&tiles, fields, tiles.longest),
            register: has_register.then(|| State::zeroed(&tiles, fields, tiles.longest)),
            scratch: Scratch::new(&tiles, &carries, species.len(), scans),
            carries,
            means: Means::new(layout.grid.dimensions, fields),
            roots: (0..depth).map(|z| root(z, depth)).collect(),
            tiles: Rc::new(tiles),
        })
    }
}

impl Sweepable for Banded {
    fn prime(&mut self, transform: &mut Transform, precision: Precision) {
        let Planes { host, store, y } = &mut transform.planes;
        let work = |_, chunk: usize| {
            for tile in self.tiles.of_chunk(chunk) {
                for field in 0..self.state.fields {
                    let sheet = store.sheet(precision, field, chunk);
                    let places = (&store.slab, &sheet, field);
                    self.tiles.copy(precision, &tile, &mut self.state, places, Copying::ToStore);
                    tile.transform(y, &store.slab, sheet, precision, Direction::Backward);
                }
                host.poll();
            }
        };
        let relay = Relay { chunks: store.slab.partition.chunks, legs: 1, lag: 0 };
        host.relay(relay, work, |_, chunk, link| store.post_halos(link, precision, chunk));
    }

    fn make_room(&mut self) {
        self.scratch.release();
    }
}

impl Solver for Banded {
    fn solve(&mut self, transform: &mut Transform, solve: &Solve) {
        self.stage(transform, solve);
    }

    fn show(
        &mut self,
        transform: &mut Transform,
        Showing { fields, with_advection, gives }: Showing,
        visit: &mut dyn FnMut(Column, Fields, &mut [Cx]),
    ) {
        let (grid, first) = (self.symbols.grid, if with_advection { fields.len() } else { 0 });
        let (nz, scale) = (grid.cells[2], Quad::splat((grid.depth() as f64).recip()));
        let mut values = vec![Cx::default(); self.state.fields * nz];
        let ends = |end: End, chunk: usize, planes: &mut Planes| match end {
            End::Giving => planes.transform(Precision::Double, Direction::Backward, gives, chunk),
            End::Taking => {
                planes.transform(Precision::Double, Direction::Forward, first, chunk);
                let pairs = fields.clone().zip(first..);
                self.tiles.copy_chunk(&mut self.state, planes, chunk, pairs, Copying::ToStore);
            }
        };
        transform.pass_between(
            Pass::in_doubles(first + fields.len(), gives),
            ends,
            |column, work, _| {
                let wanted = &mut values[fields.start * nz..fields.end * nz];
                wanted
                    .iter_mut()
                    .zip(&work[first * nz..])
                    .for_each(|(mode, sum)| *mode = sum.scale(scale));
                visit(
                    column,
                    Fields { values: &values, nz, velocity_fields: grid.dimensions - 1 },
                    work,
                );
            },
        );
        if with_advection {
            transform.planes.store.release_annex(&transform.planes.host);
        }
    }

    fn add(&mut self, transform: &mut Transform, modes: Modes) {
        let fields = self.state.fields;
        transform.pass_between(
            Pass::in_doubles(0, fields),
            |_, _, _| {},
            |column, out, _| {
                let values = modes.column(column).values;
                out[..values.len()].copy_from_slice(values);
            },
        );
        // The modes go before the state takes its memory.
        drop(modes);
        for chunk in 0..transform.layout.partition.chunks {
            let pairs = (0..fields).zip(0..);
            self.tiles.copy_chunk(
                &mut self.state,
                &transform.planes,
                chunk,
                pairs,
                Copying::AddToState,
            );
        }
        transform.meet();
    }

    fn clear(&mut self) {
        self.state = State::zeroed(&self.tiles, self.state.fields, self.tiles.longest);
    }

    fn parts_of(&self, mode: Mode, visit: &mut dyn FnMut(Complex64)) {
        let ([ky, kz], depth) = (mode.folded(self.symbols.grid), self.roots.len());
        let Some(member) = self.tiles.member_at(mode.slot / LANES, ky) else { return };
        for (section, planes) in self.tiles.sections() {
            let values = planes.zip(self.state.line(section, member, mode.field));
            let terms =
                values.map(|(z, four)| four.lane(mode.slot % LANES) * self.roots[kz * z % depth]);
            visit(terms.sum::<Complex64>() / depth as f64);
        }
    }

    /// A sweep spreads a NaN or an overflow to every column, and a scan through its section.
    fn is_finite(&self) -> bool {
        self.tiles.sections().all(|(section, _)| {
            let first = (0..self.state.fields).map(|field| self.state.line(section, 0, field)[0]);
            first.flat_map(|four| four.norm_sqr().0).all(f64::is_finite)
        })
    }

    fn datasets(&self) -> (&'static str, Extent) {
        (PLANES, self.tiles.extent())
    }

    fn export(&self, field: usize) -> ArrayD<f64> {
        let mut block = ArrayD::zeros(&self.tiles.extent().block[..]);
        let numbers = block.as_slice_mut().expect("a new array is contiguous").as_chunks_mut().0;
        self.tiles.each_number(|number, (section, member, plane), lane| {
            let Complex64 { re, im } = self.state.line(section, member, field)[plane].lane(lane);
            numbers[number] = [re, im];
        });
        block
    }

    fn import(&mut self, field: usize, block: &ArrayD<f64>) {
        let numbers = block.as_slice().expect("read arrays are contiguous").as_chunks().0;
        self.tiles.each_number(|number, (section, member, plane), lane| {
            let [re, im] = numbers[number];
            let lines = self.state.lines_mut(section, member, field..field + 1);
            lines[plane].set_lane(lane, Complex64::new(re, im));
        });
    }
}
