//! A group of ranks. Every method but the plain getters is collective: all ranks call it, in order.

use std::rc::Rc;
use std::time::Duration;

use bytemuck::Pod;
use mpi::collective::SystemOperation;
use mpi::topology::{Color, SimpleCommunicator};
use mpi::traits::{AsRaw, Communicator, CommunicatorCollectives, Equivalence, Root};

use crate::error::{Error, Result};

/// A team of one never calls MPI, so it also works where MPI was not started.
#[derive(Clone)]
pub struct Team {
    communicator: Option<Rc<SimpleCommunicator>>,
    rank: usize,
    size: usize,
}

impl Team {
    pub fn solo() -> Self {
        Self { communicator: None, rank: 0, size: 1 }
    }

    pub(super) fn of(communicator: SimpleCommunicator) -> Self {
        let (rank, size) = (communicator.rank() as usize, communicator.size() as usize);
        Self { communicator: (size > 1).then(|| Rc::new(communicator)), rank, size }
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Whether this rank is the coordinator, which speaks and writes small files for the team.
    pub fn is_root(&self) -> bool {
        self.rank == 0
    }

    /// The handle for C libraries; none for a team of one.
    pub fn raw(&self) -> Option<mpi::ffi::MPI_Comm> {
        self.communicator.as_deref().map(AsRaw::as_raw)
    }

    /// The ranks that give the same `colour`, in their present order.
    pub fn split(&self, colour: usize) -> Self {
        let colour = Color::with_value(colour as i32);
        let part = self.communicator.as_ref().and_then(|all| all.split_by_color(colour));
        part.map_or_else(Self::solo, Self::of)
    }

    /// The ranks that share this one's memory.
    pub fn node(&self) -> Self {
        self.communicator.as_ref().map_or_else(Self::solo, |all| Self::of(all.split_shared(0)))
    }

    pub fn barrier(&self) {
        if let Some(all) = &self.communicator {
            all.barrier();
        }
    }

    /// A barrier for long waits, which sleeps instead of spinning and calls `meanwhile` in between.
    pub fn rest(&self, mut meanwhile: impl FnMut()) {
        let Some(all) = &self.communicator else { return };
        let mut request = all.immediate_barrier();
        while let Err(pending) = request.test() {
            request = pending;
            meanwhile();
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    /// Gives every rank the root's `values`.
    pub fn broadcast<T: Pod>(&self, values: &mut [T]) {
        self.broadcast_from(0, bytemuck::cast_slice_mut(values));
    }

    /// The root's `text`.
    pub fn broadcast_text(&self, text: &str) -> String {
        self.text_from(0, text)
    }

    /// Replaces each value by its largest on any rank.
    pub fn max<T: Equivalence + Pod>(&self, values: &mut [T]) {
        self.reduce(values, SystemOperation::max());
    }

    /// Replaces each value by its sum over the ranks. For doubles, see `ExactSum`.
    pub fn sum(&self, values: &mut [i64]) {
        self.reduce(values, SystemOperation::sum());
    }

    /// Gives each rank its own entry of every rank's `values`.
    pub fn all_to_all(&self, values: &[u64], received: &mut [u64]) {
        match &self.communicator {
            Some(all) => all.all_to_all_into(values, received),
            None => received.copy_from_slice(values),
        }
    }

    /// Whether `flag` is set on any rank.
    pub fn any(&self, flag: bool) -> bool {
        let mut flags = [u64::from(flag)];
        self.max(&mut flags);
        flags[0] != 0
    }

    /// If any rank failed, fails on all with the error of the lowest such rank.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        let mut from_the_end = [if result.is_err() { (self.size - self.rank) as u64 } else { 0 }];
        self.max(&mut from_the_end);
        if from_the_end[0] == 0 {
            return result;
        }
        let (kind, message) = match result {
            Err(Error::Key { key, message }) => (key, message),
            Err(Error::Input(message)) => (" input".into(), message),
            Err(Error::Run(message)) => (" run".into(), message),
            Ok(_) => Default::default(),
        };
        let speaker = self.size - from_the_end[0] as usize;
        let (kind, message) = (self.text_from(speaker, &kind), self.text_from(speaker, &message));
        Err(match kind.as_str() {
            " input" => Error::Input(message),
            " run" => Error::Run(message),
            _ => Error::key(kind, message),
        })
    }

    /// Runs `task` on the root alone, which alone gets its value; its failure is everyone's.
    pub fn on_root<T>(&self, task: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        self.agree(self.is_root().then(task).transpose())
    }

    fn broadcast_from(&self, speaker: usize, bytes: &mut [u8]) {
        // Open MPI takes the address of an empty slice for one of its own markers.
        if let Some(all) = self.communicator.as_ref().filter(|_| !bytes.is_empty()) {
            all.process_at_rank(speaker as i32).broadcast_into(bytes);
        }
    }

    fn text_from(&self, speaker: usize, text: &str) -> String {
        let mut bytes = text.as_bytes().to_vec();
        let mut length = bytes.len().to_le_bytes();
        self.broadcast_from(speaker, &mut length);
        bytes.resize(usize::from_le_bytes(length), 0);
        self.broadcast_from(speaker, &mut bytes);
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// Goes through a buffer on the stack, so that a time step allocates nothing.
    fn reduce<T: Equivalence + Pod>(&self, values: &mut [T], operation: SystemOperation) {
        const AT_ONCE: usize = 2048;
        let Some(all) = &self.communicator else { return };
        let mut mine = [T::zeroed(); AT_ONCE];
        for piece in values.chunks_mut(AT_ONCE) {
            let mine = &mut mine[..piece.len()];
            mine.copy_from_slice(piece);
            all.all_reduce_into(&*mine, piece, operation);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parallel::testing::on_ranks;

    #[test]
    fn an_error_on_one_rank_reaches_all() {
        on_ranks(&[3], |team| {
            let error = Error::key("grid.cells", "only the last rank saw this");
            let mine = if team.rank() == 2 { Err(error.clone()) } else { Ok(()) };
            assert_eq!(team.agree(mine), Err(error));
            assert_eq!(team.agree(Ok(team.rank())), Ok(team.rank()));
        });
    }

    #[test]
    #[should_panic(expected = "rank 1 gave up")]
    fn a_panic_on_one_rank_ends_all() {
        on_ranks(&[3], |team| {
            assert!(team.rank() != 1, "rank 1 gave up");
            team.barrier();
        });
    }
}
