//! Two times that no sweep and pass can beat on this machine, measured for `fhd-mpi bench`.

use std::hint::black_box;
use std::time::Instant;

use super::Layout;
use super::fft::{Direction, Fft, RealFft};
use crate::parallel::Team;
use crate::simd::{Buffer, Cx, Quad, vectorised};

/// The time for this rank's line transforms of one field, there and back, if all were in cache.
pub fn transforms_in_cache(layout: &Layout) -> f64 {
    let [nx, ny, nz] = layout.grid.cells;
    let (mut x, mut values, mut modes) =
        (RealFft::new(nx), Buffer::<Quad>::zeroed(nx), Buffer::<Cx>::zeroed(nx / 2 + 1));
    let along_x = seconds(500, || {
        x.forward(&mut values, &mut modes);
        x.backward(&modes, &mut values);
    });
    let [along_y, along_z] = [ny, nz].map(|len| {
        let (mut fft, mut line) = (Fft::new(len), Buffer::zeroed(len));
        seconds(500, || {
            fft.unscrambling(Direction::Forward, &mut line);
            fft.scrambling(Direction::Backward, &mut line);
        })
    });
    layout.z.len() as f64 * (layout.rows() as f64 * along_x + layout.blocks.len() as f64 * along_y)
        + layout.columns() as f64 * along_z
}

/// The time to read and write so many `fields` once, while all ranks do the same.
pub fn memory_pass(layout: &Layout, team: &Team, fields: usize) -> f64 {
    let mut values = Buffer::<Quad>::zeroed(2 * fields * layout.columns() * layout.grid.cells[2]);
    negate(&mut values);
    team.barrier();
    seconds(4, || negate(black_box(&mut values)))
}

vectorised! {
    fn negate<V>(values: &mut [Quad]) {
        for value in values {
            *value = (-V::load(*value)).quad();
        }
    }
}

fn seconds(repeats: u32, mut task: impl FnMut()) -> f64 {
    let started = Instant::now();
    (0..repeats).for_each(|_| task());
    (started.elapsed() / repeats).as_secs_f64()
}
