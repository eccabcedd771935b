//! An array that all ranks of a host reach without a message.
//!
//! It is a file with no name, so no kill can leave it behind. Where ranks may look at each other's
//! open files it lives outside `/dev/shm`, which a container keeps small and other jobs fill.

use std::fs::File;
use std::marker::PhantomData;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};

use bytemuck::Pod;
use memmap2::{MmapOptions, MmapRaw, UncheckedAdvice};
use rustix::fs::{FallocateFlags, MemfdFlags, fallocate, memfd_create};

use super::{Host, Team, share};
use crate::simd::zeroed_pages;

pub struct Shared<T> {
    pages: MmapRaw,
    len: usize,
    /// How to give the memory back, unless it might not be had again.
    release: Option<UncheckedAdvice>,
    element: PhantomData<T>,
}

impl<T: Pod> Shared<T> {
    /// `len` zeroed elements on each host, or none on all if any host cannot share so many.
    /// Collective over all hosts.
    pub fn new(host: &Host, len: usize) -> Option<Self> {
        let (mates, bytes) = (&host.mates, len.max(1) * size_of::<T>());
        let map = |file: File| MmapOptions::new().len(bytes).map_raw(&file).ok();
        let (pages, release) = if mates.size() == 1 {
            (Some(zeroed_pages(bytes).into()), Some(UncheckedAdvice::DontNeed))
        } else if let Some(file) = nameless(mates, bytes as u64) {
            (map(file), Some(UncheckedAdvice::Remove))
        } else {
            (in_dev_shm(mates, bytes).and_then(map), None)
        };
        let has_failed = host.team.any(pages.is_none());
        Some(Self { pages: pages.filter(|_| !has_failed)?, len, release, element: PhantomData })
    }

    /// Where `count` elements start. Between two of the host's barriers, an element that one rank
    /// writes is for no other rank and no message to touch.
    #[inline(always)]
    pub fn at(&self, start: usize, count: usize) -> *mut T {
        assert!(start + count <= self.len);
        self.pages.as_mut_ptr().cast::<T>().wrapping_add(start)
    }

    /// Gives the memory back to the system until it is next written. Collective over the host.
    pub fn release(&self, host: &Host) {
        host.barrier();
        if let Some(advice) = self.release.filter(|_| host.mates.is_root()) {
            // SAFETY: no rank touches the array between the barriers, and any bytes are a `T`.
            let _ = unsafe { self.pages.unchecked_advise(advice) };
        }
        host.barrier();
    }
}

fn nameless(mates: &Team, bytes: u64) -> Option<File> {
    let create = || Some(File::from(memfd_create("fhd-mpi", MemfdFlags::CLOEXEC).ok()?));
    let file = mates.is_root().then(create).flatten().filter(|file| file.set_len(bytes).is_ok());
    let descriptor = file.as_ref().map_or(-1, File::as_raw_fd);
    open_on_all(mates, file, &format!("/proc/{}/fd/{descriptor}", std::process::id()))
}

/// Each rank claims its share of the pages at once, since to run out of them later is fatal.
fn in_dev_shm(mates: &Team, bytes: usize) -> Option<File> {
    let moment = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let path = format!("/dev/shm/fhd-mpi-{}-{moment}", std::process::id());
    let create = || File::options().read(true).write(true).create_new(true).mode(0o600).open(&path);
    let file = mates.is_root().then(create).and_then(Result::ok);
    let is_mine = file.is_some();
    let file = open_on_all(mates, file, &path);
    if is_mine {
        let _ = std::fs::remove_file(&path);
    }
    let mine = share(bytes, mates.size(), mates.rank());
    file.filter(|file| {
        fallocate(file, FallocateFlags::empty(), mine.start as u64, mine.len().max(1) as u64)
            .is_ok()
    })
}

/// The root's `file`, if every rank finds that very file at the root's `path`.
fn open_on_all(mates: &Team, file: Option<File>, path: &str) -> Option<File> {
    let identify = |found: std::io::Result<std::fs::Metadata>| {
        found.map_or([0; 3], |found| [1, found.dev(), found.ino()])
    };
    let mut identity = file.as_ref().map_or([0; 3], |file| identify(file.metadata()));
    mates.broadcast(&mut identity);
    let path = mates.broadcast_text(path);
    let is_same = identity[0] == 1 && identify(std::fs::metadata(&path)) == identity;
    let open = || File::options().read(true).write(true).open(&path).ok();
    let file = file.or_else(|| is_same.then(open)?);
    let has_failed = mates.any(file.is_none());
    file.filter(|_| !has_failed)
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::FileExt;

    use super::*;
    use crate::parallel::testing::on_ranks;

    #[test]
    fn both_kinds_of_file_are_shared_and_too_much_of_dev_shm_is_refused() {
        on_ranks(&[3], |team| {
            for file in [nameless(team, 3).unwrap(), in_dev_shm(team, 3).unwrap()] {
                file.write_all_at(&[7 + team.rank() as u8], team.rank() as u64).unwrap();
                team.barrier();
                let mut seen = [0; 3];
                file.read_exact_at(&mut seen, 0).unwrap();
                assert_eq!((seen, file.metadata().unwrap().nlink()), ([7, 8, 9], 0));
            }
            assert!(in_dev_shm(team, 1 << 60).is_none());
        });
    }
}
