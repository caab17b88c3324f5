//! Sends a periodic signal, far enough ahead that it needs no real-time priority.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use cellbench_radio::RadioError;
use cellbench_radio::realtime::{Reading, RxStream, Transceiver, TxStream};
use num_complex::Complex32;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use crate::error::Error;

const LEAD_MS: i64 = 40;
const TIMEOUT: Duration = Duration::from_millis(20);
const PATIENCE: Duration = Duration::from_secs(3);

/// Turns a signal into an error, so that the transmitter is silenced on the way out.
pub(super) struct Interruption(Arc<AtomicBool>);

impl Interruption {
    pub(super) fn watch() -> Result<Self, Error> {
        let flag = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            signal_hook::flag::register(signal, flag.clone())?;
        }
        Ok(Self(flag))
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        if self.0.load(Relaxed) { Err(Error::Bench("interrupted by the user".into())) } else { Ok(()) }
    }
}

fn broken(error: RadioError) -> Error {
    Error::Bench(error.0)
}

/// Sample t of the stream is sample t of `period`, repeated. `listen` gets each stretch that is received, with its
/// time, until it has a result. The radio is closed on return.
pub(super) fn play<T>(
    radio: Transceiver,
    period: &[Complex32],
    interruption: &Interruption,
    mut listen: impl FnMut(i64, &[Complex32]) -> Result<Option<T>, Error>,
) -> Result<T, Error> {
    let Transceiver { format, mut rx, mut tx, .. } = radio;
    let mut buffer = vec![Complex32::ZERO; period.len()];
    rx.start().map_err(broken)?;
    let (start, _) = read(&mut *rx, &mut buffer, interruption)?;
    tx.start().map_err(broken)?;

    let lead = LEAD_MS * format.subframe_samples() as i64;
    std::thread::scope(|scope| {
        // The sender ends when this closure lets go of `heard`, even if it does so by a panic.
        let heard = Arc::new(AtomicI64::new(start));
        let progress = Arc::downgrade(&heard);
        let sender = scope.spawn(move || {
            let sent = send(&mut *tx, period, lead, || progress.upgrade().map(|heard| heard.load(Relaxed)));
            tx.stop();
            sent
        });
        let mut result = None;
        while result.is_none() && !sender.is_finished() {
            let (time, count) = read(&mut *rx, &mut buffer, interruption)?;
            heard.store(time, Relaxed);
            result = listen(time, &buffer[..count])?;
        }
        drop(heard);
        sender.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map_err(broken)?;
        rx.stop();
        result.ok_or_else(|| Error::Bench("the transmitter stopped".into()))
    })
}

fn read(
    rx: &mut dyn RxStream,
    buffer: &mut [Complex32],
    interruption: &Interruption,
) -> Result<(i64, usize), Error> {
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        interruption.check()?;
        if let Reading::Samples { time, count } = rx.read(buffer, TIMEOUT).map_err(broken)? {
            return Ok((time, count));
        }
    }
    Err(Error::Bench("the radio delivers no samples; check its cable".into()))
}

/// Stays `lead` samples ahead of the receiver's time, for as long as there is one.
fn send(
    tx: &mut dyn TxStream,
    period: &[Complex32],
    lead: i64,
    heard: impl Fn() -> Option<i64>,
) -> Result<(), RadioError> {
    let Some(mut next) = heard().map(|time| time + lead) else { return Ok(()) };
    while let Some(now) = heard() {
        if next < now {
            tx.end_burst(next)?;
            next = now + lead;
        } else if next > now + lead {
            std::thread::sleep(Duration::from_millis(2));
        } else {
            next += tx.write(next, &period[next.rem_euclid(period.len() as i64) as usize..], TIMEOUT)? as i64;
        }
    }
    tx.end_burst(next)
}
