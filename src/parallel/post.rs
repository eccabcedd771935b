//! Items that any rank may send to any other, in rounds of bounded size.

use bytemuck::Pod;

use super::{Messenger, Team};

/// What one rank sends in a round, at most.
const ROUND_BYTES: usize = 1 << 20;

pub struct Post<T> {
    team: Team,
    messenger: Messenger,
    /// Each item with the rank that it is for.
    addressed: Vec<(usize, T)>,
    outgoing: Vec<T>,
    incoming: Vec<T>,
    /// For each rank, the items that go to it and that come from it.
    counts: [Vec<u64>; 2],
}

impl<T: Pod> Post<T> {
    const CAPACITY: usize = ROUND_BYTES / size_of::<T>();

    pub fn new(team: &Team) -> Self {
        Self {
            team: team.clone(),
            messenger: Messenger::new(team.clone()),
            addressed: Vec::with_capacity(Self::CAPACITY),
            outgoing: Vec::with_capacity(Self::CAPACITY),
            incoming: Vec::with_capacity(Self::CAPACITY),
            counts: [vec![0; team.size()], vec![0; team.size()]],
        }
    }

    pub fn is_full(&self) -> bool {
        self.addressed.len() >= Self::CAPACITY
    }

    /// Adds an item for another rank to the next round.
    pub fn send(&mut self, to: usize, item: T) {
        self.addressed.push((to, item));
    }

    /// Ends a round. Returns what came for this rank, and whether any rank `has_more`. Collective.
    pub fn deliver(&mut self, has_more: bool) -> (&[T], bool) {
        let Self { team, messenger, addressed, outgoing, incoming, counts: [sent, due] } = self;
        addressed.sort_unstable_by_key(|&(to, _)| to);
        // The lowest bit of each count carries the flag.
        sent.fill(u64::from(has_more));
        outgoing.clear();
        for (to, item) in addressed.drain(..) {
            sent[to] += 2;
            outgoing.push(item);
        }
        team.all_to_all(sent, due);
        let items = |count: &u64| (count / 2) as usize;
        incoming.resize(due.iter().map(items).sum(), T::zeroed());
        messenger.round(|round| {
            let (mut unsent, mut unfilled) = (&outgoing[..], &mut incoming[..]);
            for (peer, (sent, due)) in sent.iter().zip(&*due).enumerate() {
                if items(due) > 0 {
                    round.receive(peer, unfilled.split_off_mut(..items(due)).expect("counted"));
                }
                if items(sent) > 0 {
                    round.send(peer, unsent.split_off(..items(sent)).expect("counted"));
                }
            }
        });
        (incoming, due.iter().any(|count| count % 2 == 1))
    }
}
