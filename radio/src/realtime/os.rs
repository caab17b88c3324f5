//! The scheduler's calls that the standard library lacks. All apply to the calling thread.
#![allow(unsafe_code)]

use std::io;
use std::time::Duration;

fn check(result: libc::c_int) -> io::Result<()> {
    if result == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

#[cfg(target_os = "linux")]
mod affinity {
    use super::{check, io};

    const CORES: usize = libc::CPU_SETSIZE as usize;

    fn empty_set() -> libc::cpu_set_t {
        // SAFETY: the set is an array of integers, and all zeros is the empty one.
        unsafe { std::mem::zeroed() }
    }

    pub(crate) fn allowed_cores() -> io::Result<Vec<usize>> {
        let mut set = empty_set();
        // SAFETY: the size is that of the set which the call writes.
        check(unsafe { libc::sched_getaffinity(0, size_of_val(&set), &mut set) })?;
        // SAFETY: each index is below the size of the set.
        Ok((0..CORES).filter(|&core| unsafe { libc::CPU_ISSET(core, &set) }).collect())
    }

    pub(crate) fn pin(core: usize) -> io::Result<()> {
        if core >= CORES {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        let mut set = empty_set();
        // SAFETY: the index is below the size of the set, and that size is passed with it.
        check(unsafe {
            libc::CPU_SET(core, &mut set);
            libc::sched_setaffinity(0, size_of_val(&set), &set)
        })
    }
}

#[cfg(not(target_os = "linux"))]
mod affinity {
    use super::io;

    pub(crate) fn allowed_cores() -> io::Result<Vec<usize>> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(crate) fn pin(_: usize) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

pub(super) use affinity::{allowed_cores, pin};

pub(super) fn set_fifo_priority(priority: i32) -> io::Result<()> {
    // SAFETY: the parameters are plain integers, for which zero is valid, and the thread is the running one.
    let error = unsafe {
        let mut parameters: libc::sched_param = std::mem::zeroed();
        parameters.sched_priority = priority;
        libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters)
    };
    if error == 0 { Ok(()) } else { Err(io::Error::from_raw_os_error(error)) }
}

/// The processor time that the thread has used.
pub(super) fn thread_time() -> io::Result<Duration> {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes one `timespec`.
    check(unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) })?;
    Ok(Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}
