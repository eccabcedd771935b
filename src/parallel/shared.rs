//! One array for each rank of a node, all of which every rank can reach without a message.

use std::sync::atomic::{Ordering, fence};

use bytemuck::Pod;
use mpi::ffi;

use super::Team;

const PAGE: usize = 4096;

pub struct SharedArrays<T> {
    window: ffi::MPI_Win,
    starts: Vec<*mut T>,
    team: Team,
}

impl<T: Pod> SharedArrays<T> {
    /// Gives this rank `len` zeroed elements. None if the team spans nodes or is of one, if the
    /// node has too little shared memory for all that `neighbours` ask (a container's default is
    /// 64 MB), or if `FHD_SHARED_MEMORY` is `off`.
    pub fn new(team: &Team, neighbours: &Team, len: usize) -> Option<Self> {
        let bytes = len * size_of::<T>() + PAGE;
        let mut wanted = [bytes as i64];
        neighbours.node().sum(&mut wanted);
        let unfit = team.node().size() < team.size()
            || free_shared_memory() < 2 * wanted[0] as u64
            || std::env::var("FHD_SHARED_MEMORY").is_ok_and(|choice| choice == "off");
        let communicator = if neighbours.any(unfit) { None } else { team.raw() }?;

        // SAFETY: every pointer given to MPI is to a live local of the right type. Each part has a
        // spare page, so it still holds `len` elements after its start is rounded up to a page.
        unsafe {
            let (mut window, mut start) = (ffi::RSMPI_WIN_NULL, std::ptr::null_mut::<u8>());
            let (size, info) = (bytes as ffi::MPI_Aint, ffi::RSMPI_INFO_NULL);
            ffi::MPI_Win_allocate_shared(
                size,
                1,
                info,
                communicator,
                (&raw mut start).cast(),
                &mut window,
            );
            start.write_bytes(0, bytes);
            let start_of = |rank: usize| {
                let (mut size, mut unit, mut start) = (0, 0, std::ptr::null_mut::<u8>());
                ffi::MPI_Win_shared_query(
                    window,
                    rank as i32,
                    &mut size,
                    &mut unit,
                    (&raw mut start).cast(),
                );
                start.add(start.align_offset(PAGE)).cast()
            };
            let arrays = Self {
                window,
                starts: (0..team.size()).map(start_of).collect(),
                team: team.clone(),
            };
            arrays.hand_over();
            Some(arrays)
        }
    }

    /// Where `rank`'s array starts. Between two hand-overs, only one rank may touch an element.
    pub fn start(&self, rank: usize) -> *mut T {
        self.starts[rank]
    }

    /// Waits for all ranks, and shows each what the others wrote.
    pub fn hand_over(&self) {
        fence(Ordering::SeqCst);
        self.team.barrier();
        fence(Ordering::SeqCst);
    }
}

impl<T> Drop for SharedArrays<T> {
    fn drop(&mut self) {
        // SAFETY: the window is live, and all ranks drop it together since they agree on errors.
        unsafe { ffi::MPI_Win_free(&mut self.window) };
    }
}

fn free_shared_memory() -> u64 {
    rustix::fs::statvfs("/dev/shm").map_or(0, |space| space.f_bavail * space.f_frsize)
}
