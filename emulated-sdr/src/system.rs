//! What the standard library does not offer.

use std::ffi::{CStr, OsStr};
use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{OpenOptionsExt, symlink};
use std::path::Path;

/// Just below the bench's own threads.
const PRIORITY: libc::c_int = 45;

/// Where it is not permitted, the thread stays as it is.
pub(crate) fn raise_priority() {
    let priority = libc::sched_param { sched_priority: PRIORITY };
    // SAFETY: the parameter outlives the call, which affects only this thread.
    unsafe { libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &raw const priority) };
}

pub(crate) struct PseudoTerminal {
    /// It never blocks.
    pub(crate) master: File,
    /// Kept open, so that the line stays raw between its users.
    _slave: File,
}

impl PseudoTerminal {
    /// Points `link` at the new terminal.
    pub(crate) fn new(link: &Path) -> io::Result<Self> {
        let open = |path: &Path| {
            File::options().read(true).write(true).custom_flags(libc::O_NOCTTY | libc::O_NONBLOCK).open(path)
        };
        let check = |status| if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) };
        let (master, mut name) = (open(Path::new("/dev/ptmx"))?, [0u8; 64]);
        // SAFETY: the descriptor is open, and the buffer is as long as stated.
        unsafe {
            check(libc::unlockpt(master.as_raw_fd()))?;
            check(libc::ptsname_r(master.as_raw_fd(), name.as_mut_ptr().cast(), name.len()))?;
        }
        let name = CStr::from_bytes_until_nul(&name).map_err(io::Error::other)?;
        let path = Path::new(OsStr::from_bytes(name.to_bytes()));
        let (slave, mut line) = (open(path)?, MaybeUninit::uninit());
        // SAFETY: the descriptor is open, and `tcgetattr` has filled the settings before they are read.
        unsafe {
            check(libc::tcgetattr(slave.as_raw_fd(), line.as_mut_ptr()))?;
            libc::cfmakeraw(line.as_mut_ptr());
            check(libc::tcsetattr(slave.as_raw_fd(), libc::TCSANOW, line.as_ptr()))?;
        }
        if link.is_symlink() {
            std::fs::remove_file(link)?;
        }
        symlink(path, link)?;
        Ok(Self { master, _slave: slave })
    }
}
