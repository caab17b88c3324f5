//! A SoapySDR driver that imitates a USRP or a LimeSDR, with the virtual UE behind it.
//!
//! The radio has no thread: a read sleeps until its samples are due by the wall clock, and a write that comes after
//! its time is dropped. The UE has a thread, and outlives every radio of the process as a real device would.

mod air;
mod converter;
#[allow(unsafe_code)]
mod ffi;
mod journal;
mod options;
mod personality;
mod radio;
mod receiver;
#[allow(unsafe_code)]
mod system;
mod transmitter;
mod ue;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// The error codes of SoapySDR's streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Code {
    Timeout = -1,
    StreamError = -2,
    Overflow = -4,
    TimeError = -6,
    Underflow = -7,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
