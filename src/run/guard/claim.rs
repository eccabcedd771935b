//! One run at a time in a directory.
//!
//! The owner locks the claim file, which the system unlocks however the owner dies. Some file
//! systems have no locks, or none that other nodes see, so the owner also rewrites the file every
//! two seconds: a claim that has stopped changing is a dead run's.

use std::fs::{File, TryLockError};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::run::folder::{CLAIM, Folder};

const HEARTBEAT: Duration = Duration::from_secs(2);

pub struct Claim {
    path: PathBuf,
    /// Dropping this ends the heartbeat, which holds the lock.
    _alive: mpsc::Sender<()>,
}

impl Claim {
    pub fn take(folder: &Folder) -> Result<Self> {
        Self::take_with(folder, File::try_lock, HEARTBEAT)
    }

    fn take_with(
        folder: &Folder,
        lock: fn(&File) -> std::result::Result<(), TryLockError>,
        heartbeat: Duration,
    ) -> Result<Self> {
        let path = folder.file(CLAIM);
        let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
        let started = Instant::now();
        let (file, is_locked) = loop {
            let file = File::options().create(true).truncate(false).write(true).open(&path);
            let file = file.map_err(|cause| Error::cannot_write(&folder.0, cause))?;
            match lock(&file) {
                // The ranks of a killed job may outlive it by a moment.
                Err(TryLockError::WouldBlock) if started.elapsed() < heartbeat => {
                    std::thread::sleep(heartbeat / 20)
                }
                Err(TryLockError::WouldBlock) => return Err(in_use(folder, &path)),
                // The last owner removed the file between our opening and locking it.
                Ok(()) if file.metadata().is_ok_and(|file| file.nlink() == 0) => {}
                outcome => break (file, outcome.is_ok()),
            }
        };
        let before = owner(&path);
        let lock_is_proof = is_locked && before.contains(&format!(" on {host}, locked"));
        if !before.is_empty() && !lock_is_proof {
            for _ in 0..5 {
                std::thread::sleep(heartbeat);
                if owner(&path) != before {
                    return Err(in_use(folder, &path));
                }
            }
        }

        let me = format!(
            "process {} on {host}, {}",
            std::process::id(),
            if is_locked { "locked" } else { "unlocked" }
        );
        let beat = move |count: u64| {
            file.write_all_at(format!("{:<400}\n", format!("{me}, beat {count}")).as_bytes(), 0)?;
            file.sync_data()
        };
        let (alive, ended) = mpsc::channel();
        let claim = Self { path, _alive: alive };
        beat(0).map_err(|cause| Error::cannot_write(&claim.path, cause))?;
        std::thread::spawn(move || {
            for count in (1..)
                .take_while(|_| ended.recv_timeout(heartbeat) == Err(RecvTimeoutError::Timeout))
            {
                // A failing disk is reported by the run's own next write.
                let _ = beat(count);
            }
        });
        Ok(claim)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.path);
    }
}

fn owner(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

fn in_use(folder: &Folder, path: &Path) -> Error {
    Error::Input(format!(
        "{} is in use by another run ({}). Wait for it, stop it, or choose another --output",
        folder.0.display(),
        owner(path).split(',').next().unwrap_or_default()
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_locks_a_live_claim_blocks_and_a_dead_one_does_not() {
        let directory = tempfile::tempdir().unwrap();
        let folder = Folder(directory.path().into());
        let no_locks = |_: &File| Err(TryLockError::Error(std::io::ErrorKind::Unsupported.into()));
        let take = || Claim::take_with(&folder, no_locks, Duration::from_millis(300));

        std::fs::write(folder.file(CLAIM), "process 1 on elsewhere, unlocked, beat 7").unwrap();
        let first = take().unwrap();
        assert!(take().err().unwrap().to_string().contains("in use"));
        drop(first);
        assert!(take().is_ok());
    }
}
