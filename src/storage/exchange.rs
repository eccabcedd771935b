//! Two-phase I/O: trading the ranks' blocks of a dataset for large contiguous pieces of it, which
//! a few ranks, the agents, write or read.
//!
//! MPI-IO's collective calls do the same, but when a write fails inside one, the other ranks wait
//! for ever. Here no rank is in a collective call while it touches the file, and all agree on the
//! outcome after each round. So a failure ends every rank's work, and a slow disk only delays it.

use std::ops::Range;

use bytemuck::Pod;

use super::block::Block;
use crate::error::Result;
use crate::parallel::{Messenger, Team};

/// The most messages that an agent has under way, since networks match only so many in hardware.
const MESSAGES_AT_ONCE: usize = 32;

/// How a dataset is cut. The agents take the pieces in turn.
#[derive(Debug, Clone, Copy)]
pub struct Cut {
    pub agents: usize,
    /// In elements.
    pub piece: usize,
    /// The elements of the file that precede the dataset, so that pieces end where stripes do.
    pub lead: usize,
}

pub struct Exchange<'a> {
    team: &'a Team,
    mine: Block<'a>,
    /// Each rank's offset and shape.
    extents: Vec<usize>,
    cut: Cut,
}

/// A rank, and the stretch of its block that lies in a piece.
type Share = (usize, Range<usize>);

impl<'a> Exchange<'a> {
    pub fn new(team: &'a Team, mine: Block<'a>, cut: Cut) -> Self {
        let width = 2 * mine.whole.len();
        let mut extents = vec![0; width * team.size()];
        let own = mine.offset.iter().chain(mine.shape);
        extents[width * team.rank()..].iter_mut().zip(own).for_each(|(to, &n)| *to = n as i64);
        team.sum(&mut extents);
        Self { team, mine, extents: extents.into_iter().map(|n| n as usize).collect(), cut }
    }

    /// Puts each piece together from the ranks' `values`, and gives it to its agent's `write` with
    /// its position.
    pub fn gather<T: Pod>(
        &self,
        values: &[T],
        mut write: impl FnMut(usize, &[T]) -> Result<()>,
    ) -> Result<()> {
        let [mut outward, mut inward] = [(); 2].map(|()| Messenger::new(self.team.clone()));
        let (mut buffer, mut staging) = (Vec::new(), Vec::new());
        self.rounds().try_for_each(|(own, others)| {
            let is_at_hand = |piece: &Range<usize>| self.mine.part(piece).len() == piece.len();
            outward.round(|round| {
                others.iter().for_each(|(agent, part)| round.send(*agent, &values[part.clone()]));
                let Some(piece) = own.as_ref().filter(|piece| !is_at_hand(piece)) else { return };
                buffer.clear();
                buffer.resize(piece.len(), T::zeroed());
                let mut place = |rank: usize, part: &Range<usize>, values: &[T]| {
                    for (in_piece, in_part) in self.runs(rank, part, piece) {
                        buffer[in_piece].copy_from_slice(&values[in_part]);
                    }
                };
                let part = self.mine.part(piece);
                place(self.team.rank(), &part, &values[part.clone()]);
                for batch in self.other_shares(piece).chunks(MESSAGES_AT_ONCE) {
                    inward.round(|round| {
                        slots(&mut staging, batch).for_each(|(from, to)| round.receive(from.0, to))
                    });
                    slots(&mut staging, batch).for_each(|(from, got)| place(from.0, &from.1, got));
                }
            });
            self.team.agree(own.map_or(Ok(()), |piece| {
                let whole =
                    if is_at_hand(&piece) { &values[self.mine.part(&piece)] } else { &buffer };
                write(piece.start, whole)
            }))
        })
    }

    /// Has each agent `read` its pieces, and fills every rank's `values` from them.
    pub fn scatter<T: Pod>(
        &self,
        values: &mut [T],
        mut read: impl FnMut(Range<usize>) -> Result<Vec<T>>,
    ) -> Result<()> {
        let [mut outward, mut inward] = [(); 2].map(|()| Messenger::new(self.team.clone()));
        let mut staging = Vec::new();
        self.rounds().try_for_each(|(own, others)| {
            let buffer = self.team.agree(own.clone().map(&mut read).transpose())?;
            let own = own.zip(buffer);
            let pick = |rank: usize, part: &Range<usize>, values: &mut [T]| {
                let Some((piece, buffer)) = &own else { return };
                for (in_piece, in_part) in self.runs(rank, part, piece) {
                    values[in_part].copy_from_slice(&buffer[in_piece]);
                }
            };
            let part = own.as_ref().map_or(0..0, |(piece, _)| self.mine.part(piece));
            pick(self.team.rank(), &part, &mut values[part.clone()]);
            let shares = own.as_ref().map_or(Vec::new(), |(piece, _)| self.other_shares(piece));
            inward.round(|round| {
                let (mut rest, mut passed) = (&mut *values, 0);
                for (agent, part) in &others {
                    let (slot, later) = rest[part.start - passed..].split_at_mut(part.len());
                    round.receive(*agent, slot);
                    (rest, passed) = (later, part.end);
                }
                for batch in shares.chunks(MESSAGES_AT_ONCE) {
                    outward.round(|round| {
                        for ((rank, part), slot) in slots(&mut staging, batch) {
                            pick(*rank, part, slot);
                            round.send(*rank, slot);
                        }
                    });
                }
            });
            Ok(())
        })
    }

    /// For each round, this rank's own piece, and what its block holds of the other agents'.
    fn rounds(&self) -> impl Iterator<Item = (Option<Range<usize>>, Vec<Share>)> {
        let Cut { agents, piece, lead } = self.cut;
        let end = lead + self.mine.whole.iter().product::<usize>();
        let numbers = lead / piece..if end > lead { end.div_ceil(piece) } else { 0 };
        numbers.clone().step_by(agents).map(move |first| {
            let (mut own, mut others) = (None, Vec::new());
            for number in first..numbers.end.min(first + agents) {
                let edge = |number: usize| (number * piece).clamp(lead, end) - lead;
                let piece = edge(number)..edge(number + 1);
                match number % agents * self.team.size() / agents {
                    agent if agent == self.team.rank() => own = Some(piece),
                    agent => others.push((agent, self.mine.part(&piece))),
                }
            }
            (own, others)
        })
    }

    fn block(&self, rank: usize) -> Block<'_> {
        let axes = self.mine.whole.len();
        let (offset, shape) = self.extents[2 * axes * rank..][..2 * axes].split_at(axes);
        Block { whole: self.mine.whole, offset, shape }
    }

    fn other_shares(&self, piece: &Range<usize>) -> Vec<Share> {
        let others = (0..self.team.size()).filter(|&rank| rank != self.team.rank());
        let shares = others.map(|rank| (rank, self.block(rank).part(piece)));
        shares.filter(|(_, part)| !part.is_empty()).collect()
    }

    /// The matching stretches of a `piece` and of one rank's `part` of it, each counted from 0.
    fn runs(
        &self,
        rank: usize,
        part: &Range<usize>,
        piece: &Range<usize>,
    ) -> impl Iterator<Item = (Range<usize>, Range<usize>)> + use<'_> {
        let (part_start, piece_start) = (part.start, piece.start);
        self.block(rank).runs(part.clone()).map(move |(position, run)| {
            let first = position - piece_start;
            (first..first + run.len(), run.start - part_start..run.end - part_start)
        })
    }
}

/// Deals out room in `staging` for each of `shares`.
fn slots<'a, T: Pod>(
    staging: &'a mut Vec<T>,
    shares: &'a [Share],
) -> impl Iterator<Item = (&'a Share, &'a mut [T])> {
    let needed = shares.iter().map(|(_, part)| part.len()).sum::<usize>();
    staging.resize(needed.max(staging.len()), T::zeroed());
    let mut rest = staging.as_mut_slice();
    shares
        .iter()
        .map(move |share| (share, rest.split_off_mut(..share.1.len()).expect("made above")))
}
