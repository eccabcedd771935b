//! A host: the ranks of a team that share memory, usually one node's. Its first rank sends and
//! receives for all, so the network sees few and large messages.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::{Ordering, fence};

use super::{Channel, Link, Team, Traffic};

/// The ranks that a run has, or is planned for.
#[derive(Debug, Clone)]
pub struct Ranks {
    pub on_each_node: Vec<usize>,
}

impl Ranks {
    /// Collective.
    pub fn of(team: &Team) -> Self {
        Self { on_each_node: Host::new(team, true).sizes }
    }

    /// So many, on nodes that are filled one after another.
    pub fn filling(count: usize, per_node: usize) -> Self {
        Self { on_each_node: vec![per_node; count.div_ceil(per_node)] }.first(count)
    }

    pub fn count(&self) -> usize {
        self.on_each_node.iter().sum()
    }

    pub fn first(&self, mut count: usize) -> Self {
        let taken = self.on_each_node.iter().map(|&size| {
            let taken = size.min(count);
            count -= taken;
            taken
        });
        Self { on_each_node: taken.filter(|&taken| taken > 0).collect() }
    }
}

pub struct Host {
    pub team: Team,
    /// This host's ranks.
    pub mates: Team,
    pub number: usize,
    /// The number of ranks of each host.
    pub sizes: Vec<usize>,
    link: RefCell<Link>,
}

/// The shape of a [`Host::relay`].
#[derive(Clone, Copy)]
pub struct Relay {
    pub chunks: usize,
    pub legs: usize,
    /// By how many chunks each leg trails the one before, while their messages travel.
    pub lag: usize,
}

impl Host {
    /// Groups the ranks of each node, unless they may not `share` memory. `FHD_SHARED_MEMORY` may
    /// give the most ranks in a group, or be `off`. Collective.
    pub fn new(team: &Team, share: bool) -> Self {
        let most = match std::env::var("FHD_SHARED_MEMORY").as_deref() {
            Ok("off") => 1,
            Ok(count) => count.parse().map_or(usize::MAX, |count: usize| count.max(1)),
            Err(_) => usize::MAX,
        };
        let node = team.node();
        Self::of(team, node.split(if share { node.rank() / most } else { node.rank() }))
    }

    /// What `make` builds on hosts that share memory. If it gives None, which it must do on all
    /// ranks alike, each rank is a host of its own instead. Collective.
    pub fn sharing<T>(team: &Team, make: impl Fn(Self) -> Option<T>) -> T {
        make(Self::new(team, true)).unwrap_or_else(|| {
            log::warn!(
                "the ranks of a node cannot share enough memory, so they will send messages, \
                 which is slower. Raise `ulimit -v`, or enlarge /dev/shm"
            );
            make(Self::new(team, false)).expect("one rank shares with no other")
        })
    }

    /// With these `mates`, which must be on one node.
    pub fn of(team: &Team, mates: Team) -> Self {
        let mut leader = [team.rank()];
        mates.broadcast(&mut leader);
        let mut followers = vec![0; team.size()];
        followers[leader[0]] = 1;
        team.sum(&mut followers);
        let leaders: Vec<usize> = (0..team.size()).filter(|&rank| followers[rank] > 0).collect();
        Self {
            team: team.clone(),
            mates,
            number: leaders.partition_point(|&rank| rank < leader[0]),
            sizes: leaders.iter().map(|&rank| followers[rank] as usize).collect(),
            link: RefCell::new(Link::new(team.clone(), leaders)),
        }
    }

    pub fn is_alone(&self) -> bool {
        self.sizes.len() == 1
    }

    /// What this rank has sent.
    pub fn sent(&self) -> Traffic {
        self.link.borrow().sent
    }

    /// Waits for this host's ranks, and shows each what the others wrote.
    pub fn barrier(&self) {
        if self.mates.size() > 1 {
            fence(Ordering::SeqCst);
            self.mates.barrier();
            fence(Ordering::SeqCst);
        }
    }

    /// A new way for messages, which never mix with those of any other. Collective over all hosts.
    pub fn channel(self: &Rc<Self>) -> Channel {
        let link = (!self.is_alone()).then(|| self.link.borrow().twin());
        Channel { host: self.clone(), link }
    }

    /// Call now and then during a relay's work.
    pub fn poll(&self) {
        self.link.borrow_mut().poll();
    }

    /// Takes each chunk through the legs of a task. `work(leg, chunk)` runs on every rank, and then
    /// `post(leg, chunk, link)` starts the messages that the chunk's next leg needs. They travel
    /// while other chunks are worked on. Collective over all hosts.
    pub fn relay(
        &self,
        Relay { chunks, legs, lag }: Relay,
        mut work: impl FnMut(usize, usize),
        post: impl Fn(usize, usize, &mut Link),
    ) {
        let arrive = |ticket: Option<usize>| {
            if !self.is_alone() {
                self.link.borrow_mut().wait(ticket);
                self.barrier();
            }
        };
        let lag = if self.is_alone() { 0 } else { lag };
        for turn in 0..chunks + (legs - 1) * lag {
            for leg in (0..legs).filter(|leg| (leg * lag..chunks + leg * lag).contains(&turn)) {
                let chunk = turn - leg * lag;
                if leg > 0 {
                    arrive(Some((leg - 1) * chunks + chunk));
                }
                work(leg, chunk);
                self.barrier();
                if !self.is_alone() && self.mates.is_root() {
                    let mut link = self.link.borrow_mut();
                    link.ticket = leg * chunks + chunk;
                    post(leg, chunk, &mut link);
                }
            }
        }
        arrive(None);
    }
}
