//! The drivers' log. Some failures, such as that of a Lime's calibration, show nowhere else.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::ffi;

/// A driver may complain of every packet.
const MOST_LINES: usize = 8;

struct Lines {
    errors: Vec<String>,
    warnings: Vec<String>,
}

static LINES: Mutex<Lines> = Mutex::new(Lines { errors: Vec::new(), warnings: Vec::new() });

fn lines() -> MutexGuard<'static, Lines> {
    LINES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Forgets what was logged before.
pub(super) fn start() {
    ffi::register_log_handler();
    *lines() = Lines { errors: Vec::new(), warnings: Vec::new() };
}

/// May be called on any of the driver's threads.
pub(super) fn record(is_error: bool, text: &str) {
    let (mut lines, text) = (lines(), text.trim());
    let kept = if is_error { &mut lines.errors } else { &mut lines.warnings };
    if kept.len() < MOST_LINES && !kept.iter().any(|line| line == text) {
        kept.push(text.into());
    }
}

/// Fails with the errors since the last check.
pub(super) fn check() -> Result<(), String> {
    match std::mem::take(&mut lines().errors).as_slice() {
        [] => Ok(()),
        errors => Err(format!("the driver logged: {}", errors.join("; "))),
    }
}

pub(super) fn take_warnings() -> Vec<String> {
    std::mem::take(&mut lines().warnings)
}
