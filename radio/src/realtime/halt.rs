//! Everything that ends a stream, so that the transmitter falls silent whatever the other threads are doing.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Once, OnceLock};

use signal_hook::SigId;
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::RadioError;

/// In any thread of the process.
static PANICS: AtomicU64 = AtomicU64::new(0);

pub(super) struct Halt {
    cause: OnceLock<RadioError>,
    earlier_panics: u64,
    interrupted: Arc<AtomicBool>,
    handlers: Vec<SigId>,
}

impl Halt {
    pub(super) fn new() -> Result<Self, RadioError> {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let report = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| {
                PANICS.fetch_add(1, Ordering::Relaxed);
                report(panic);
            }));
        });
        let interrupted = Arc::new(AtomicBool::new(false));
        let handlers = [SIGINT, SIGTERM]
            .into_iter()
            .map(|signal| signal_hook::flag::register(signal, interrupted.clone()))
            .collect::<Result<_, _>>()
            .map_err(|error| RadioError(format!("cannot handle signals: {error}")))?;
        Ok(Self {
            cause: OnceLock::new(),
            earlier_panics: PANICS.load(Ordering::Relaxed),
            interrupted,
            handlers,
        })
    }

    /// The first cause is kept.
    pub(super) fn trigger(&self, cause: RadioError) {
        _ = self.cause.set(cause);
    }

    /// An error once the stream is to end.
    pub(super) fn check(&self) -> Result<(), RadioError> {
        if PANICS.load(Ordering::Relaxed) > self.earlier_panics {
            Err(RadioError("it was stopped, since a thread of the bench panicked".into()))
        } else if self.interrupted.load(Ordering::Relaxed) {
            Err(RadioError("it was stopped, since the bench was interrupted".into()))
        } else {
            self.cause.get().cloned().map_or(Ok(()), Err)
        }
    }

    /// Repeats `turn` until it fails or the stream is to end.
    pub(super) fn repeat(&self, mut turn: impl FnMut() -> Result<(), RadioError>) {
        loop {
            if let Err(cause) = self.check().and_then(|()| turn()) {
                return self.trigger(cause);
            }
        }
    }
}

impl Drop for Halt {
    fn drop(&mut self) {
        for &handler in &self.handlers {
            signal_hook::low_level::unregister(handler);
        }
    }
}
