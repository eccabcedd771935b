//! Which rank holds each line of x.

use std::ops::Range;

use crate::grid::Layout;
use crate::parallel::Team;

/// Ranges of y and z.
pub type Rectangle = [Range<usize>; 2];

pub struct Territories {
    pub of_rank: Vec<Rectangle>,
    pub own: Rectangle,
    /// For each z, the first y of each rank that has a part of that plane, in order, with the rank.
    in_plane: Vec<Vec<(usize, usize)>>,
}

impl Territories {
    /// Collective.
    pub fn new(layout: &Layout, team: &Team) -> Self {
        let Layout { y, z, .. } = layout;
        let mut bounds = vec![[0; 4]; team.size()];
        bounds[team.rank()] = [y.start, y.end, z.start, z.end].map(|bound| bound as i64);
        team.sum(bounds.as_flattened_mut());
        let rectangle = |bounds: [i64; 4]| {
            let [first_y, end_y, first_z, end_z] = bounds.map(|bound| bound as usize);
            [first_y..end_y, first_z..end_z]
        };
        let of_rank: Vec<Rectangle> = bounds.into_iter().map(rectangle).collect();
        let mut in_plane = vec![Vec::new(); layout.grid.cells[2]];
        for (rank, [y, z]) in of_rank.iter().enumerate().filter(|(_, [y, _])| !y.is_empty()) {
            in_plane[z.clone()].iter_mut().for_each(|parts| parts.push((y.start, rank)));
        }
        in_plane.iter_mut().for_each(|parts| parts.sort_unstable());
        Self { of_rank, own: [y.clone(), z.clone()], in_plane }
    }

    pub fn lines(&self) -> usize {
        self.own[0].len() * self.own[1].len()
    }

    /// The number of one of this rank's lines, with y running fastest.
    #[inline(always)]
    pub fn number(&self, [y, z]: [usize; 2]) -> usize {
        let [ys, zs] = &self.own;
        (z - zs.start) * ys.len() + y - ys.start
    }

    /// The rank that holds a line, unless that is this one.
    #[inline(always)]
    pub fn other_owner(&self, [y, z]: [usize; 2]) -> Option<usize> {
        if self.own[0].contains(&y) && self.own[1].contains(&z) {
            return None;
        }
        let parts = &self.in_plane[z];
        Some(parts[parts.partition_point(|&(first, _)| first <= y) - 1].1)
    }
}
