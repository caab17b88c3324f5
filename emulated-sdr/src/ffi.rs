//! The functions that module.cpp calls.
//!
//! Its side of the contract: strings end in NUL, sample buffers hold `count` samples, and a radio is one that
//! `emulated_open` returned and that has not been closed.

use std::ffi::{CStr, CString, c_char, c_int, c_long};

use num_complex::Complex32;

use crate::Code;
use crate::radio::{self, Radio};

const END_BURST: c_int = 1 << 1;
const HAS_TIME: c_int = 1 << 2;
const NOT_SUPPORTED: c_int = -5;

type Reply = [u8; 512];

/// Writes the answer or the error as a C string, and says which it was.
fn answer(result: Result<String, String>, reply: &mut Reply) -> bool {
    let (Ok(text) | Err(text)) = &result;
    let length = text.len().min(reply.len() - 1);
    reply[..length].copy_from_slice(&text.as_bytes()[..length]);
    reply[length] = 0;
    result.is_ok()
}

/// # Safety
/// `string` ends in NUL.
unsafe fn text(string: *const c_char) -> String {
    // SAFETY: promised by the caller.
    unsafe { CStr::from_ptr(string) }.to_string_lossy().into_owned()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn emulated_find(arguments: *const c_char, reply: &mut Reply) -> bool {
    // SAFETY: a string, by the contract.
    answer(radio::find(&unsafe { text(arguments) }), reply)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn emulated_open(
    arguments: *const c_char,
    log_error: extern "C" fn(*const c_char),
    reply: &mut Reply,
) -> Option<Box<Radio>> {
    let log = move |text: &str| log_error(CString::new(text).unwrap_or_default().as_ptr());
    // SAFETY: a string, by the contract.
    let radio = Radio::open(&unsafe { text(arguments) }, Box::new(log));
    radio.map(Box::new).map_err(|why| answer(Err(why), reply)).ok()
}

#[unsafe(no_mangle)]
extern "C" fn emulated_close(_radio: Box<Radio>) {}

#[unsafe(no_mangle)]
unsafe extern "C" fn emulated_call(
    radio: &Radio,
    method: *const c_char,
    tx: bool,
    value: *const c_char,
    reply: &mut Reply,
) -> bool {
    // SAFETY: strings, by the contract.
    let (method, value) = unsafe { (text(method), text(value)) };
    answer(radio.call(&method, tx, &value), reply)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn emulated_read(
    radio: &Radio,
    samples: *mut Complex32,
    count: usize,
    time_ns: &mut i64,
    timeout_us: c_long,
) -> c_int {
    // SAFETY: a buffer of this length, by the contract, which nothing else uses during the call.
    match radio.read(unsafe { std::slice::from_raw_parts_mut(samples, count) }, timeout_us) {
        Ok((ns, count)) => {
            *time_ns = ns;
            count as c_int
        }
        Err(code) => code as c_int,
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn emulated_write(
    radio: &Radio,
    samples: *const Complex32,
    count: usize,
    flags: c_int,
    time_ns: i64,
    timeout_us: c_long,
) -> c_int {
    if flags & HAS_TIME == 0 {
        return NOT_SUPPORTED;
    }
    // SAFETY: a buffer of this length, by the contract.
    let samples = unsafe { std::slice::from_raw_parts(samples, count) };
    let written = radio.write(time_ns, samples, flags & END_BURST != 0, timeout_us);
    written.map_or_else(|code| code as c_int, |count| count as c_int)
}

#[unsafe(no_mangle)]
extern "C" fn emulated_status(radio: &Radio, flags: &mut c_int, time_ns: &mut i64) -> c_int {
    let Some((outcome, ns)) = radio.status() else { return Code::Timeout as c_int };
    (*flags, *time_ns) = (if outcome.is_ok() { HAS_TIME | END_BURST } else { HAS_TIME }, ns);
    outcome.map_or_else(|code| code as c_int, |()| 0)
}
