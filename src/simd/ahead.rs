//! Cache lines that will soon be needed, asked for a few at a time in the midst of arithmetic.

use super::{Cx, prefetch};

/// Runs of equally spaced cache lines. No address need be valid.
#[derive(Clone, Copy)]
pub struct Ahead {
    next: *const Cx,
    step: usize,
    left_in_run: isize,
    run_start: *const Cx,
    run_len: usize,
    run_stride: usize,
    runs_left: usize,
}

impl Ahead {
    pub const NOTHING: Self = Self::runs(std::ptr::null(), 0, 0, 0);

    /// So many `runs` of `len` neighbouring lines, whose starts are `stride` apart.
    pub const fn runs(start: *const Cx, len: usize, stride: usize, runs: usize) -> Self {
        Self {
            next: start,
            step: 1,
            left_in_run: len as isize,
            run_start: start,
            run_len: len,
            run_stride: stride,
            runs_left: runs,
        }
    }

    /// `count` single lines, `step` apart.
    pub const fn spaced(start: *const Cx, step: usize, count: usize) -> Self {
        Self { step, ..Self::runs(start, count, 0, 1) }
    }

    /// Asks for the next `count` lines, which may overshoot a run.
    #[inline(always)]
    pub fn ask_for(&mut self, count: usize) {
        if self.runs_left == 0 {
            return;
        }
        for _ in 0..count {
            prefetch(self.next);
            self.next = self.next.wrapping_add(self.step);
        }
        self.left_in_run -= count as isize;
        if self.left_in_run <= 0 {
            self.run_start = self.run_start.wrapping_add(self.run_stride);
            (self.next, self.left_in_run) = (self.run_start, self.run_len as isize);
            self.runs_left -= 1;
        }
    }
}
