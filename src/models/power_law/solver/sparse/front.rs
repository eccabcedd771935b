//! A front: consecutive pivots that share their neighbours, and the dense algebra on them.
//!
//! With k pivots and m neighbours, its *border*, a front is the matrix [P, Uᵀ; L, C]. Its panels
//! P (k × k), L and U (m × k) are stored in turn, each by columns, and become factors in place. The
//! *update* C (m × m) lives only until the parent front absorbs it.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_unit_lower_triangular_in_place,
};
use faer::{Accum, MatMut, Par};

use crate::models::power_law::solver::vectors::{inner, subtract_scaled};
use crate::simd::vectorised;

pub struct Front {
    pub pivots: Range<usize>,
    pub border: Vec<usize>,
    /// Where its panels start among all panels.
    pub offset: usize,
    /// Each front whose update it absorbs, with the places here of that front's border.
    pub children: Vec<(usize, Vec<usize>)>,
}

impl Front {
    #[inline(always)]
    fn shape(&self) -> (usize, usize) {
        (self.pivots.len(), self.border.len())
    }

    #[inline(always)]
    pub fn storage(&self) -> Range<usize> {
        let (k, m) = self.shape();
        self.offset..self.offset + k * (k + 2 * m)
    }

    /// The row or column of the front that belongs to `unknown`.
    pub fn place(&self, unknown: usize) -> usize {
        match self.pivots.contains(&unknown) {
            true => unknown - self.pivots.start,
            false => self.pivots.len() + self.border.partition_point(|&other| other < unknown),
        }
    }

    /// Where among all panels an entry stands, whose row or column is one of the pivots.
    pub fn slot(&self, row: usize, column: usize) -> usize {
        let ((k, m), i, j) = (self.shape(), self.place(row), self.place(column));
        self.offset
            + match (i.checked_sub(k), j.checked_sub(k)) {
                (None, None) => j * k + i,
                (Some(i), _) => k * k + j * m + i,
                (_, Some(j)) => k * (k + m) + i * m + j,
            }
    }

    /// Adds a child's update, whose rows and columns have the given `places` here.
    pub fn absorb(&self, child: &[f64], places: &[usize], panels: &mut [f64], update: &mut [f64]) {
        let (k, m) = self.shape();
        let (square, sides) = panels.split_at_mut(k * k);
        let (lower, upper) = sides.split_at_mut(k * m);
        let (in_pivots, in_border) = places.split_at(places.partition_point(|&place| place < k));
        for (column, &j) in child.chunks_exact(places.len()).zip(places) {
            let (top, bottom) = column.split_at(in_pivots.len());
            let (above, stride, below) = match j.checked_sub(k) {
                None => (&mut square[j * k..], 1, &mut lower[j * m..]),
                Some(j) => (&mut upper[j..], m, &mut update[j * m..]),
            };
            in_pivots.iter().zip(top).for_each(|(&i, value)| above[i * stride] += value);
            in_border.iter().zip(bottom).for_each(|(&i, value)| below[i - k] += value);
        }
    }

    /// Factorises the panels, and turns `update` into the Schur complement.
    pub fn eliminate(&self, panels: &mut [f64], update: &mut [f64]) {
        let (k, m) = self.shape();
        let (square, sides) = panels.split_at_mut(k * k);
        let (lower, upper) = sides.split_at_mut(k * m);
        factorise_square(square, k);
        let square = MatMut::from_column_major_slice_mut(square, k, k);
        let mut lower = MatMut::from_column_major_slice_mut(lower, m, k);
        let mut upper = MatMut::from_column_major_slice_mut(upper, m, k);
        solve_lower_triangular_in_place(
            square.as_ref().transpose(),
            lower.as_mut().transpose_mut(),
            Par::Seq,
        );
        solve_unit_lower_triangular_in_place(
            square.as_ref(),
            upper.as_mut().transpose_mut(),
            Par::Seq,
        );
        let update = MatMut::from_column_major_slice_mut(update, m, m);
        matmul(update, Accum::Add, lower.as_ref(), upper.as_ref().transpose(), -1.0, Par::Seq);
    }
}

vectorised! {
    /// Gaussian elimination without pivoting, into a unit lower and an upper triangle.
    fn factorise_square<V>(square: &mut [f64], size: usize) {
        for pivot in 0..size {
            let (column, later) = square[pivot * size..].split_at_mut(size);
            let inverse = column[pivot].recip();
            let multipliers = &mut column[pivot + 1..];
            multipliers.iter_mut().for_each(|value| *value *= inverse);
            for other in later.chunks_exact_mut(size) {
                let factor = other[pivot];
                subtract_scaled(&mut other[pivot + 1..], factor, multipliers);
            }
        }
    }
}

vectorised! {
    /// Solves L U x = b in place, forwards through the fronts and then backwards.
    pub fn substitute<V>(fronts: &[Front], panels: &[f64], x: &mut [f64]) {
        let mut outer = Vec::new();
        for front in fronts {
            let (k, m) = front.shape();
            let (square, lower) = panels[front.storage()].split_at(k * k);
            let own = &mut x[front.pivots.clone()];
            outer.clear();
            outer.resize(m, 0.0);
            for j in 0..k {
                let value = own[j];
                subtract_scaled(&mut own[j + 1..], value, &square[j * k + j + 1..]);
                subtract_scaled(&mut outer, value, &lower[j * m..]);
            }
            front.border.iter().zip(&outer).for_each(|(&unknown, value)| x[unknown] += value);
        }
        for front in fronts.iter().rev() {
            let (k, m) = front.shape();
            let (square, sides) = panels[front.storage()].split_at(k * k);
            outer.clear();
            outer.extend(front.border.iter().map(|&unknown| x[unknown]));
            let own = &mut x[front.pivots.clone()];
            for (j, value) in own.iter_mut().enumerate() {
                *value -= inner::<V>(&sides[(k + j) * m..][..m], &outer);
            }
            for j in (0..k).rev() {
                let value = own[j] / square[j * k + j];
                own[j] = value;
                subtract_scaled(&mut own[..j], value, &square[j * k..]);
            }
        }
    }
}
