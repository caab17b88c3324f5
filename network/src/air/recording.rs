//! Records a running stream on a thread of its own. A slow disk costs samples of the recording, never of the stream.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use cellbench_radio::realtime::{Inlet, Outlet, pipe};
use cellbench_types::{AirTime, Direction, StreamFormat};
use num_complex::Complex32;

use super::IqSink;

const DIRECTIONS: [Direction; 2] = [Direction::Downlink, Direction::Uplink];
const BUFFERED_SUBFRAMES: usize = 250;
const POLL: Duration = Duration::from_millis(5);

#[derive(Default)]
struct State {
    is_over: AtomicBool,
    dropped: AtomicU64,
}

/// The PHY thread's end.
pub(super) struct Tap {
    inlets: [Inlet; 2],
    state: Arc<State>,
}

impl Tap {
    pub(super) fn copy(&mut self, direction: Direction, at: AirTime, samples: &[Complex32]) {
        let inlet = &mut self.inlets[usize::from(direction == DIRECTIONS[1])];
        if !inlet.send(at, |copy| copy.copy_from_slice(samples)) {
            self.state.dropped.fetch_add(1, Ordering::Relaxed);
        }
    }
}

pub(super) struct Recording {
    state: Arc<State>,
    writer: Option<JoinHandle<Written>>,
}

/// A sink that the writer is done with. Finishing it gives the error that stopped the writer, if any did.
struct Written {
    sink: Box<dyn IqSink>,
    outcome: io::Result<()>,
}

impl IqSink for Written {
    fn write(&mut self, direction: Direction, samples: &[Complex32]) -> io::Result<()> {
        self.sink.write(direction, samples)
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        self.outcome.and(self.sink.finish())
    }
}

impl Recording {
    /// Both directions begin at `from`. Subframes that do not come are recorded as silence.
    pub(super) fn start(mut sink: Box<dyn IqSink>, format: StreamFormat, from: AirTime) -> (Self, Tap) {
        let [(downlink, from_downlink), (uplink, from_uplink)] =
            DIRECTIONS.map(|_| pipe(format, BUFFERED_SUBFRAMES));
        let state = Arc::new(State::default());
        let tap = Tap { inlets: [downlink, uplink], state: state.clone() };
        let shared = state.clone();
        let writer = thread::spawn(move || {
            let outcome = write(&mut *sink, [from_downlink, from_uplink], format, from, &shared);
            Written { sink, outcome }
        });
        (Self { state, writer: Some(writer) }, tap)
    }

    /// The subframes that the writer had no room for.
    pub(super) fn dropped(&self) -> u64 {
        self.state.dropped.load(Ordering::Relaxed)
    }

    /// Writes what is buffered, and gives the sink back.
    pub(super) fn stop(&mut self) -> Option<Box<dyn IqSink>> {
        self.state.is_over.store(true, Ordering::Relaxed);
        Some(Box::new(self.writer.take()?.join().ok()?))
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        self.stop();
    }
}

fn write(
    sink: &mut dyn IqSink,
    mut outlets: [Outlet; 2],
    format: StreamFormat,
    from: AirTime,
    state: &State,
) -> io::Result<()> {
    let (silence, mut next) = (vec![Complex32::ZERO; format.subframe_samples()], [from; 2]);
    loop {
        let is_last_turn = state.is_over.load(Ordering::Relaxed);
        for ((outlet, at), direction) in outlets.iter_mut().zip(&mut next).zip(DIRECTIONS) {
            for _ in 0..BUFFERED_SUBFRAMES {
                let Some(last) = outlet.next_from(*at) else { break };
                while *at <= last {
                    outlet
                        .take(*at, |samples| sink.write(direction, samples.as_deref().unwrap_or(&silence)))?;
                    *at = at.next();
                }
            }
        }
        if is_last_turn {
            return Ok(());
        }
        thread::sleep(POLL);
    }
}
