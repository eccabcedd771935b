//! Two times that no sweep and pass can beat on this machine, measured for `fhd-mpi bench`.

use std::hint::black_box;
use std::time::Instant;

use super::Layout;
use super::fft::{Direction, Fft, RealFft};
use crate::parallel::Team;
use crate::simd::{Buffer, Cx, LANES, Precision, Quad, vectorised};

/// The time for this rank's line transforms of one field, there and back, if all were in cache.
pub fn transforms_in_cache(layout: &Layout, with_last_axis: bool) -> f64 {
    let (grid, precision) = (layout.grid, layout.partition.precision);
    let nx = grid.cells[0];
    let (mut x, mut values, mut modes) =
        (RealFft::new(nx), Buffer::<Quad>::zeroed(nx), Buffer::<Cx>::zeroed(nx / 2 + 1));
    let along_x = seconds(500, || {
        x.forward(precision, &mut values, &mut modes);
        x.backward(precision, &modes, &mut values);
    });
    let complex = |len: usize, precision: Precision| {
        let (mut fft, mut line) = (Fft::new(len), Buffer::zeroed(len));
        let once = seconds(500, || {
            fft.scrambling(precision, Direction::Forward, &mut line);
            fft.unscrambling(precision, Direction::Backward, &mut line);
        });
        once * grid.slots() as f64 / (len * precision.lanes()) as f64
    };
    let along_z = if with_last_axis { complex(grid.depth(), Precision::Double) } else { 0.0 };
    let along_z = along_z * grid.mode_breadth() as f64 / grid.breadth() as f64;
    let lines = (layout.y.len() * layout.z.len()) as f64;
    lines * (along_x / precision.lanes() as f64 + complex(grid.breadth(), precision) + along_z)
}

/// The time to read and write so many `fields` of doubles once, while all ranks do the same.
pub fn memory_pass(layout: &Layout, team: &Team, fields: usize) -> f64 {
    let cells: usize = layout.real_shape().iter().product();
    let mut values = Buffer::<Quad>::zeroed(fields * cells / LANES);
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
