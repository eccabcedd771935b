//! A sum of doubles that does not depend on their order.
//!
//! The sum is held exactly, as one long fixed-point number that spans every exponent. Its digits
//! are of 32 bits in 64-bit words, so carries can wait and ranks can add digit by digit.

use super::Team;

const DIGITS: usize = 68;
/// Additions that a word can take before it must pass on its carry.
const HEADROOM: i64 = 1 << 30;

#[derive(Debug, Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct ExactSum {
    /// Digit `d` counts units of 2^(32 d − 1074).
    digits: [i64; DIGITS],
    uncarried: i64,
    not_finite: i64,
}

impl ExactSum {
    pub const ZERO: Self = Self { digits: [0; DIGITS], uncarried: 0, not_finite: 0 };

    #[inline]
    pub fn add(&mut self, value: f64) {
        let bits = value.to_bits();
        let exponent = (bits >> 52 & 0x7ff) as usize;
        let mantissa = bits & ((1 << 52) - 1) | u64::from(exponent > 0) << 52;
        let position = exponent.saturating_sub(1);
        let shifted = u128::from(mantissa) << (position % 32);
        let sign = 1 - 2 * (bits >> 63) as i64;
        for (place, digit) in self.digits[position / 32..][..3].iter_mut().enumerate() {
            *digit += sign * i64::from((shifted >> (32 * place)) as u32);
        }
        self.not_finite += i64::from(!value.is_finite());
        self.uncarried += 1;
        if self.uncarried >= HEADROOM {
            self.carry();
        }
    }

    /// Replaces each sum by its total over the team.
    pub fn combine(sums: &mut [Self], team: &Team) {
        sums.iter_mut().for_each(Self::carry);
        team.sum(bytemuck::cast_slice_mut(sums));
        sums.iter_mut().for_each(Self::carry);
    }

    /// The sum, to a unit in the last place; NaN if any term was not finite.
    pub fn value(&self) -> f64 {
        if self.not_finite > 0 {
            return f64::NAN;
        }
        let mut magnitude = *self;
        magnitude.carry();
        let sign = if magnitude.digits[DIGITS - 1] < 0 { -1 } else { 1 };
        magnitude.digits.iter_mut().for_each(|digit| *digit *= sign);
        magnitude.carry();
        let (mut unit, mut total) = (f64::from_bits(1), 0.0);
        for digit in magnitude.digits {
            if digit != 0 {
                total += digit as f64 * unit;
            }
            unit *= (1u64 << 32) as f64;
        }
        sign as f64 * total
    }

    fn carry(&mut self) {
        for place in 0..DIGITS - 1 {
            self.digits[place + 1] += self.digits[place] >> 32;
            self.digits[place] &= 0xffff_ffff;
        }
        self.uncarried = 0;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn sum(terms: impl IntoIterator<Item = f64>) -> f64 {
        let mut sum = ExactSum::ZERO;
        terms.into_iter().for_each(|term| sum.add(term));
        sum.value()
    }

    #[test]
    fn a_term_that_is_not_finite_spoils_the_sum() {
        assert!(sum([1.0, f64::INFINITY]).is_nan() && sum([f64::NAN, 1.0]).is_nan());
    }

    proptest! {
        #![proptest_config(crate::seeded_properties())]
        #[test]
        fn terms_of_any_size_cancel_exactly(terms in prop::collection::vec(any::<f64>(), 1..40)) {
            let undone = terms[1..].iter().map(|term| -term);
            prop_assert_eq!(sum(terms.iter().copied().chain(undone)), terms[0]);
        }

        #[test]
        fn integers_add_as_integers(terms in prop::collection::vec(any::<i32>(), 0..99)) {
            let expected: i64 = terms.iter().map(|&term| i64::from(term)).sum();
            prop_assert_eq!(sum(terms.into_iter().map(f64::from)), expected as f64);
        }
    }
}
