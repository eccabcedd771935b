//! One rank's box of a field's values: trading it for another, and resampling its lines.

use std::ops::Range;

use ndarray::{Array3, Axis, Slice};

use super::{Line, Resampler};
use crate::parallel::{ExactSum, Messenger, Team, share};

type Part = [Range<usize>; 3];

pub struct Block {
    pub part: Part,
    pub values: Array3<f64>,
}

/// This rank's share of the lines along `axis`, in a field of these `counts`.
pub fn whole_lines(team: &Team, counts: [usize; 3], axis: usize) -> Part {
    let (size, [a, b]) = (team.size(), [(axis + 1) % 3, (axis + 2) % 3]);
    let most_lines = |&rows: &usize| counts[a].div_ceil(rows) * counts[b].div_ceil(size / rows);
    let rows =
        (1..=size).filter(|&rows| size.is_multiple_of(rows)).min_by_key(most_lines).unwrap_or(1);
    let mut part = counts.map(|count| 0..count);
    part[a] = share(counts[a], rows, team.rank() % rows);
    part[b] = share(counts[b], size / rows, team.rank() / rows);
    part
}

impl Block {
    fn zeros(part: Part) -> Self {
        Self { values: Array3::zeros([2, 1, 0].map(|axis| part[axis].len())), part }
    }

    /// The block `wanted`, from the ranks that hold it. Collective.
    pub fn exchange(self, team: &Team, wanted: Part) -> Self {
        if !team.any(self.part != wanted) {
            return self;
        }
        let (held, asked) = (of_every_rank(team, &self.part), of_every_rank(team, &wanted));
        let (mut result, mut messenger) = (Self::zeros(wanted), Messenger::new(team.clone()));
        // With one partner each way at a time, no rank has more than two messages under way.
        for distance in 0..team.size() {
            let to = (team.rank() + distance) % team.size();
            let from = (team.rank() + team.size() - distance) % team.size();
            let going =
                self.values.slice_each_axis(|axis| overlap(&self.part, &asked[to], axis.axis));
            let mut coming = result
                .values
                .slice_each_axis_mut(|axis| overlap(&result.part, &held[from], axis.axis));
            if distance == 0 {
                coming.assign(&going);
                continue;
            }
            let (sent, mut received): (Vec<f64>, _) =
                (going.iter().copied().collect(), vec![0.0; coming.len()]);
            messenger.round(|round| {
                round.receive(from, &mut received);
                round.send(to, &sent);
            });
            coming.iter_mut().zip(received).for_each(|(place, value)| *place = value);
        }
        result
    }

    /// Resamples the lines along `axis`, which must be whole. Adds to `sums` the squares of what
    /// resampling them back would not restore, and of the values.
    pub fn resample(
        self,
        axis: usize,
        from: Line,
        to: Line,
        is_periodic: bool,
        sums: &mut [ExactSum; 2],
    ) -> Self {
        let (mut there, mut back) =
            (Resampler::new(from, to, is_periodic), Resampler::new(to, from, is_periodic));
        let (mut results, mut restored) = (vec![0.0; to.count], vec![0.0; from.count]);
        let mut part = self.part;
        part[axis] = 0..to.count;
        let (mut block, along) = (Self::zeros(part), Axis(2 - axis));
        for (line, mut new_line) in
            self.values.lanes(along).into_iter().zip(block.values.lanes_mut(along))
        {
            let values = line.to_vec();
            there.apply(&values, &mut results);
            new_line.assign(&ndarray::aview1(&results));
            back.apply(&results, &mut restored);
            sums[0].add(values.iter().zip(&restored).map(|(a, b)| (a - b) * (a - b)).sum());
            sums[1].add(values.iter().map(|value| value * value).sum());
        }
        block
    }
}

fn of_every_rank(team: &Team, part: &Part) -> Vec<Part> {
    let mut bounds = vec![[[0; 2]; 3]; team.size()];
    bounds[team.rank()] = part.clone().map(|range| [range.start as i64, range.end as i64]);
    team.sum(bounds.as_flattened_mut().as_flattened_mut());
    bounds.iter().map(|part| part.map(|[start, end]| start as usize..end as usize)).collect()
}

/// Where `other` meets `own` along an axis of the array, counted from the start of `own`.
fn overlap(own: &Part, other: &Part, Axis(axis): Axis) -> Slice {
    let (own, other) = (&own[2 - axis], &other[2 - axis]);
    let local = |index: usize| index.clamp(own.start, own.end) - own.start;
    (local(other.start)..local(other.end)).into()
}
