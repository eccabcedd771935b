//! Between the two directions of a plane's transform the lanes change meaning: four kx side by side
//! for y, and four y side by side for x.

use bytemuck::{cast_slice, cast_slice_mut};

use crate::simd::{Cx, LANES, vectorised};

/// Lists the addresses that `collect_row` would read.
pub fn locate_row(
    lines: &[Cx],
    block_stride: usize,
    places: [usize; LANES],
    blocks: usize,
    addresses: &mut Vec<*const Cx>,
) {
    let address =
        |at: usize| lines.as_ptr().wrapping_add(at / LANES * block_stride + places[at % LANES]);
    addresses.extend((0..blocks * LANES).map(address));
}

vectorised! {
    /// Turns lanes of kx at four `places` in each block into lanes of y in each slot.
    pub fn collect_row<V>(
        lines: &[Cx],
        block_stride: usize,
        places: [usize; LANES],
        slots: &mut [Cx],
    ) {
        let (lines, slots): (&[Cx<V>], &mut [Cx<V>]) = (cast_slice(lines), cast_slice_mut(slots));
        for (block, slots) in lines.chunks(block_stride).zip(slots.as_chunks_mut().0) {
            *slots = Cx::transpose([
                block[places[0]],
                block[places[1]],
                block[places[2]],
                block[places[3]],
            ]);
        }
    }
}

vectorised! {
    /// Undoes `collect_row`.
    pub fn spread_row<V>(
        slots: &[Cx],
        places: [usize; LANES],
        block_stride: usize,
        lines: &mut [Cx],
    ) {
        let (slots, lines): (&[Cx<V>], &mut [Cx<V>]) = (cast_slice(slots), cast_slice_mut(lines));
        for (block, &slots) in lines.chunks_mut(block_stride).zip(slots.as_chunks().0) {
            [block[places[0]], block[places[1]], block[places[2]], block[places[3]]] =
                Cx::transpose(slots);
        }
    }
}
