//! One rank's own way of putting bytes in a file.

use std::ffi::{CString, c_int};
use std::fs::File;
use std::io;
use std::num::NonZero;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::Path;

use mpi::ffi;

use super::{Hints, files};

/// MPI counts are 32-bit.
const MOST_AT_ONCE: usize = 1 << 30;
/// From this size on, the disk is set to work while the next piece is being made.
const LARGE: usize = 1 << 20;

pub struct Channel {
    file: File,
    through_mpi: Option<ffi::MPI_File>,
}

impl Channel {
    /// Opens a file that exists: through MPI-IO if there are `hints`, even an empty list of them.
    pub fn open(path: &Path, hints: Option<&Hints>) -> io::Result<Self> {
        let file = File::options().write(true).open(path)?;
        let name = CString::new(path.as_os_str().as_bytes())?;
        let open = |info: ffi::MPI_Info| {
            forget_semaphore(path);
            // SAFETY: the name, the hints and the place for the handle are all live.
            unsafe {
                let (mut handle, mode) = (ffi::RSMPI_FILE_NULL, ffi::MPI_MODE_WRONLY as c_int);
                let own = ffi::RSMPI_COMM_SELF;
                checked(|| ffi::MPI_File_open(own, name.as_ptr(), mode, info, &mut handle))?;
                io::Result::Ok(handle)
            }
        };
        Ok(Self { file, through_mpi: hints.map(|hints| hints.lend(open)).transpose()? })
    }

    pub fn write(&self, address: u64, bytes: &[u8]) -> io::Result<()> {
        let mut done = 0;
        while done < bytes.len() {
            let piece = &bytes[done..bytes.len().min(done + MOST_AT_ONCE)];
            done += self.write_some(address + done as u64, piece)?;
        }
        if bytes.len() >= LARGE {
            let length = NonZero::new(bytes.len() as u64);
            let _ = rustix::fs::fadvise(&self.file, address, length, rustix::fs::Advice::DontNeed);
        }
        Ok(())
    }

    /// Puts all that this node has written on the disk.
    pub fn finish(mut self) -> io::Result<()> {
        self.close().and_then(|()| self.file.sync_all())
    }

    fn write_some(&self, address: u64, bytes: &[u8]) -> io::Result<usize> {
        let Some(handle) = self.through_mpi else {
            return self.file.write_all_at(bytes, address).map(|()| bytes.len());
        };
        let mut written = 0;
        // SAFETY: the handle is open, `bytes` holds `count` of them, and the rest are live locals.
        checked(|| unsafe {
            let (data, count) = (bytes.as_ptr().cast(), bytes.len() as c_int);
            let (mut status, kind) = (std::mem::zeroed(), ffi::RSMPI_UINT8_T);
            let code = ffi::MPI_File_write_at(handle, address as _, data, count, kind, &mut status);
            ffi::MPI_Get_count(&status, kind, &mut written);
            // Open MPI calls a write that failed a success of no bytes.
            if code == 0 && written <= 0 { ffi::MPI_ERR_IO as c_int } else { code }
        })?;
        Ok(written as usize)
    }

    fn close(&mut self) -> io::Result<()> {
        let Some(mut handle) = self.through_mpi.take() else { return Ok(()) };
        // SAFETY: the handle is open, and is not used again.
        checked(|| unsafe { ffi::MPI_File_close(&mut handle) })
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        let _ = self.close();
    }
}

/// Open MPI takes a semaphore, named after the file, as it opens one. If a job was killed while it
/// held that, every later job on the node would wait for it. We use no shared file pointers, which
/// are all that it guards.
pub fn forget_semaphore(path: &Path) {
    let name = path.file_name().unwrap_or_default().display();
    let _ = std::fs::remove_file(format!("/dev/shm/sem.OMPIO_{name}"));
}

fn checked(call: impl FnOnce() -> c_int) -> io::Result<()> {
    files::with_cause(|| match call() {
        0 => Ok(()),
        code => Err(describe(code)),
    })
}

fn describe(code: c_int) -> String {
    let (mut text, mut length) = ([0u8; ffi::MPI_MAX_ERROR_STRING as usize], 0);
    // SAFETY: `text` has room for the longest message.
    unsafe { ffi::MPI_Error_string(code, text.as_mut_ptr().cast(), &mut length) };
    let text = String::from_utf8_lossy(&text[..length as usize]);
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
