//! Where a rank's block of a dataset lies in the dataset's row-major order.
//!
//! A block's own row-major order agrees with the dataset's. So what a block holds of any stretch of
//! the dataset is one stretch of the block, which can be sent without being packed.

use std::ops::Range;

#[derive(Debug, Clone, Copy)]
pub struct Block<'a> {
    /// The dataset's shape.
    pub whole: &'a [usize],
    pub offset: &'a [usize],
    pub shape: &'a [usize],
}

impl Block<'_> {
    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn fits(&self) -> bool {
        let fits = |axis: usize| self.offset[axis] + self.shape[axis] <= self.whole[axis];
        [self.offset.len(), self.shape.len()] == [self.whole.len(); 2]
            && (self.len() == 0 || (0..self.whole.len()).all(fits))
    }

    /// The stretch of this block that lies in a `piece` of the dataset.
    pub fn part(&self, piece: &Range<usize>) -> Range<usize> {
        self.count_before(piece.start)..self.count_before(piece.end)
    }

    /// Cuts `part` into stretches that are contiguous in the dataset, each with its position there.
    pub fn runs(self, part: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
        let last_cut = self.shape.iter().zip(self.whole).rposition(|(own, whole)| own != whole);
        let longest: usize = self.shape[last_cut.unwrap_or(0)..].iter().product();
        let mut next = part.start;
        std::iter::from_fn(move || {
            let first = Some(next).filter(|&first| first < part.end)?;
            next = (first + 1).next_multiple_of(longest).min(part.end);
            Some((self.position(first), first..next))
        })
    }

    fn count_before(&self, position: usize) -> usize {
        let (mut stride, mut own_stride) = (self.whole.iter().product::<usize>(), self.len());
        if own_stride == 0 {
            return 0;
        }
        let (mut rest, mut count) = (position, 0);
        for ((whole, &offset), &own) in self.whole.iter().zip(self.offset).zip(self.shape) {
            (stride, own_stride) = (stride / whole, own_stride / own);
            let index = rest / stride;
            rest %= stride;
            count += index.saturating_sub(offset).min(own) * own_stride;
            if !(offset..offset + own).contains(&index) {
                break;
            }
        }
        count
    }

    fn position(&self, element: usize) -> usize {
        let (mut rest, mut stride, mut position) = (element, 1, 0);
        for axis in (0..self.whole.len()).rev() {
            position += stride * (self.offset[axis] + rest % self.shape[axis]);
            (rest, stride) = (rest / self.shape[axis], stride * self.whole[axis]);
        }
        position
    }
}
