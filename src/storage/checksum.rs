//! A dataset's checksum: the wrapping sum, over its elements, of a hash of value and position.
//! Being a sum, it is the same however ranks divide the dataset.

use super::block::Block;
use crate::parallel::Team;

/// What datasets are made of.
pub trait Element: hdf5::H5Type + bytemuck::Pod {
    fn bits(self) -> u64;
    fn number(self) -> f64;
}

macro_rules! elements {
    ($($type:ty: $bits:expr),*) => {$(
        impl Element for $type {
            #[inline]
            fn bits(self) -> u64 {
                u64::from($bits(self))
            }

            fn number(self) -> f64 {
                self as f64
            }
        }
    )*};
}
elements!(f64: f64::to_bits, f32: f32::to_bits, i64: i64::cast_unsigned, u64: u64::from, u8: u8::from);

/// The finaliser of SplitMix64. It is one to one, so any change of one element shows.
#[inline]
fn mix(bits: u64) -> u64 {
    let bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^ bits >> 31
}

/// The share of `values`, which follow each other in the dataset from `position` on.
pub fn of_run<T: Element>(position: usize, values: &[T]) -> u64 {
    const STRIDE: u64 = 0x9E37_79B9_7F4A_7C15;
    let mut salt = (position as u64).wrapping_mul(STRIDE);
    values.iter().fold(0, |sum: u64, value| {
        salt = salt.wrapping_add(STRIDE);
        sum.wrapping_add(mix(value.bits() ^ salt))
    })
}

/// The share of the `values` of a `block`.
pub fn of_block<T: Element>(block: Block, values: &[T]) -> u64 {
    let shares = block.runs(0..values.len()).map(|(position, run)| of_run(position, &values[run]));
    shares.fold(0, u64::wrapping_add)
}

/// The checksum of which each rank has a `share`.
pub fn total(share: u64, team: &Team) -> u64 {
    let mut halves = [share >> 32, share & 0xffff_ffff].map(|half| half as i64);
    team.sum(&mut halves);
    ((halves[0] as u64) << 32).wrapping_add(halves[1] as u64)
}
