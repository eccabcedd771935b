//! A dataset's checksum: the wrapping sum, over its elements, of a hash of value and position.
//! Being a sum, it is the same however ranks divide the dataset.

use ndarray::ArrayViewD;

use crate::parallel::Team;

/// What datasets are made of.
pub trait Element: hdf5::H5Type + Copy {
    fn bits(self) -> u64;
}

macro_rules! elements {
    ($($type:ty: $bits:expr),*) => {$(
        impl Element for $type {
            #[inline]
            fn bits(self) -> u64 {
                u64::from($bits(self))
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

/// The share of `block`, which lies at `offset` in a dataset of the given `shape`.
pub fn of_block<T: Element>(shape: &[usize], offset: &[usize], block: &ArrayViewD<T>) -> u64 {
    let mut sum = 0u64;
    for (number, row) in block.rows().into_iter().enumerate() {
        let last = shape.len() - 1;
        let (mut rest, mut stride, mut start) = (number, shape[last], offset[last]);
        for axis in (0..last).rev() {
            start += stride * (offset[axis] + rest % block.shape()[axis]);
            (rest, stride) = (rest / block.shape()[axis], stride * shape[axis]);
        }
        for (position, value) in (start as u64 + 1..).zip(row) {
            sum =
                sum.wrapping_add(mix(value.bits() ^ position.wrapping_mul(0x9E37_79B9_7F4A_7C15)));
        }
    }
    sum
}

/// The checksum of which each rank has a `share`.
pub fn total(share: u64, team: &Team) -> u64 {
    let mut halves = [share >> 32, share & 0xffff_ffff].map(|half| half as i64);
    team.sum(&mut halves);
    ((halves[0] as u64) << 32).wrapping_add(halves[1] as u64)
}
