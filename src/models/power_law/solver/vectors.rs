//! Sums and products of lists: short ones of lanes, and long ones of numbers.

use crate::simd::{LANES, Lanes, Quad};

#[inline(always)]
pub fn dot<V: Lanes>(a: [V; 3], b: [V; 3]) -> V {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub fn add_scaled<V: Lanes>(sum: &mut [V], factor: V, term: &[V]) {
    for (sum, &term) in sum.iter_mut().zip(term) {
        *sum = *sum + factor * term;
    }
}

#[inline(always)]
pub fn subtract_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum -= factor * term);
}

/// The dot product of two lists of one length, summed in the same order on any CPU.
#[inline(always)]
pub fn inner<V: Lanes>(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sum = V::zeroed();
    for (&a, &b) in a.iter().zip(b) {
        sum = sum + V::load(Quad(a)) * V::load(Quad(b));
    }
    let [p, q, r, s] = sum.quad().0;
    a_rest.iter().zip(b_rest).fold((p + r) + (q + s), |sum, (a, b)| sum + a * b)
}

pub fn norm(values: &[f64]) -> f64 {
    inner::<Quad>(values, values).sqrt()
}
