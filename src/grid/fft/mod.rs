//! Fourier transforms of a line in each lane of a pack, in place and unnormalised.
//!
//! With lines side by side the butterflies need no shuffles, and the lines need no gathering into
//! contiguous memory first. One end of each transform is in digit-reversed order, which callers
//! absorb in a copy that they make anyway. Lengths with a prime factor above 5 go to RustFFT.

mod butterflies;
mod real;

use std::f64::consts::TAU;
use std::sync::Arc;

use rustfft::num_complex::Complex64;

pub use real::RealFft;

use self::butterflies::Stage;
use crate::simd::{Ahead, Constant, Cx, Pack, Precision};

/// The sign of the exponent: −1 forward, +1 back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

pub struct Fft {
    /// Where element `i` lies in scrambled order.
    pub scrambled: Vec<usize>,
    /// Cache lines that the caller will soon need. Transforms ask for them as they go, so
    /// that waiting for memory overlaps with arithmetic.
    pub ahead: Ahead,
    method: Method,
}

enum Method {
    Stages(Vec<Stage>),
    General {
        plans: [Arc<dyn rustfft::Fft<f64>>; 2],
        line: Vec<Complex64>,
        scratch: Vec<Complex64>,
    },
}

impl Fft {
    pub fn new(len: usize) -> Self {
        let ahead = Ahead::NOTHING;
        let Some(radices) = radices(len) else {
            let mut planner = rustfft::FftPlanner::new();
            let plans = [planner.plan_fft_forward(len), planner.plan_fft_inverse(len)];
            let scratch =
                plans[0].get_inplace_scratch_len().max(plans[1].get_inplace_scratch_len());
            let [line, scratch] = [len, scratch].map(|len| vec![Complex64::ZERO; len]);
            return Self {
                scrambled: (0..len).collect(),
                ahead,
                method: Method::General { plans, line, scratch },
            };
        };
        let (mut stages, mut scrambled) = (Vec::new(), vec![0]);
        for radix in radices {
            let span = scrambled.len();
            stages.push(Stage::new(radix, span));
            scrambled =
                (0..radix * span).map(|i| i % radix * span + scrambled[i / radix]).collect();
        }
        Self { scrambled, ahead, method: Method::Stages(stages) }
    }

    /// Transforms `data` from scrambled order to natural order.
    pub fn unscrambling(&mut self, precision: Precision, direction: Direction, data: &mut [Cx]) {
        self.run(precision, direction, false, data);
    }

    /// Transforms `data` from natural order to scrambled order.
    pub fn scrambling(&mut self, precision: Precision, direction: Direction, data: &mut [Cx]) {
        self.run(precision, direction, true, data);
    }

    fn run(
        &mut self,
        precision: Precision,
        direction: Direction,
        scrambles: bool,
        data: &mut [Cx],
    ) {
        assert_eq!(data.len(), self.scrambled.len());
        match &mut self.method {
            Method::Stages(stages) => {
                butterflies::run(precision, stages, direction, scrambles, data, &mut self.ahead)
            }
            Method::General { plans, line, scratch } => {
                for lane in 0..precision.lanes() {
                    for (value, Cx { re, im }) in line.iter_mut().zip(&*data) {
                        *value = Complex64::new(re.lane(precision, lane), im.lane(precision, lane));
                    }
                    plans[direction as usize].process_with_scratch(line, scratch);
                    for (value, Cx { re, im }) in line.iter().zip(&mut *data) {
                        re.set_lane(precision, lane, value.re);
                        im.set_lane(precision, lane, value.im);
                    }
                }
            }
        }
    }
}

/// A root of unity, ready for either precision.
#[derive(Clone, Copy)]
struct Twiddle([Constant; 2]);

impl From<Complex64> for Twiddle {
    fn from(root: Complex64) -> Self {
        Self([root.re.into(), root.im.into()])
    }
}

impl Twiddle {
    #[inline(always)]
    fn splat<V: Pack>(&self) -> Cx<V> {
        Cx { re: V::constant(&self.0[0]), im: V::constant(&self.0[1]) }
    }
}

/// The factors of `len` among 8, 5, 4, 3 and 2, if it has no others; 4 × 4 beats 8 × 2.
fn radices(mut len: usize) -> Option<Vec<usize>> {
    let mut radices = Vec::new();
    while len > 1 {
        let fits = |radix: &usize| {
            len.is_multiple_of(*radix) && (*radix != 8 || len.trailing_zeros() != 4)
        };
        radices.push([8, 5, 4, 3, 2].into_iter().find(fits)?);
        len /= radices[radices.len() - 1];
    }
    Some(radices)
}

/// exp(−2πi `turns`/`of`), from an angle within an eighth of a turn and so good to round-off.
pub fn root(turns: usize, of: usize) -> Complex64 {
    let quarters = (8 * turns + of) / (2 * of);
    let rest = (4 * turns) as f64 - (quarters * of) as f64;
    Complex64::cis(-TAU * rest / (4 * of) as f64) * (-Complex64::I).powu(quarters as u32 % 4)
}
