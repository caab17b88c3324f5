//! Sample streams on the wall clock.
//!
//! Each radio has a receive, a PHY and a transmit thread. They share rings and atomics, and wake each other; none
//! takes a lock. Air time is counted in the radio's samples, so no fault can move the frame timing.

mod clock;
mod driver;
mod halt;
mod load;
mod os;
mod paced;
mod phy;
mod pipe;
mod receive;
mod threads;
mod transmit;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread::JoinHandle;
use std::time::Duration;

use cellbench_types::{AirTime, StreamFormat};
use ringbuf::HeapCons;
use ringbuf::traits::Consumer;

use self::clock::Clock;
pub use self::driver::{Reading, RxStream, Transceiver, TxFault, TxStream};
use self::halt::Halt;
use self::load::Histogram;
pub use self::load::Load;
pub use self::phy::Baseband;
use self::phy::Phy;
pub use self::pipe::{Inlet, Outlet, pipe};
use self::pipe::{fault_pipe, silence};
use self::receive::{Receiver, Rx};
pub use self::threads::Threads;
use self::threads::{Role, Spawner};
use self::transmit::{LAST_CALL, Transmitter, Tx};
use crate::{Fault, RadioError};

/// How far the PHY thread may fall behind before uplink is lost.
const UPLINK_SUBFRAMES: usize = 64;
const DOWNLINK_SUBFRAMES: usize = 16;
/// The least that the driver's packets must leave of the HARQ turn-round.
const PHY_TIME: Duration = Duration::from_micros(300);

struct Shared {
    clock: Clock,
    halt: Halt,
    load: Histogram,
    /// The subframes that have been received or lost, and those that have been written or given up.
    received: AtomicU64,
    sent: AtomicU64,
}

/// A radio that is running. It falls silent when this is dropped, when any of its threads fails, on SIGINT or SIGTERM,
/// and on a panic anywhere in the process.
pub struct Stream {
    shared: Arc<Shared>,
    faults: [HeapCons<Fault>; 2],
    warnings: Vec<String>,
    transmitter: Option<JoinHandle<()>>,
    phy: Option<JoinHandle<()>>,
    receiver: Option<JoinHandle<Rx>>,
}

/// A radio whose driver has started. The fields are in the order in which they must stop.
struct Started {
    tx: Tx,
    rx: Rx,
    format: StreamFormat,
    delay_samples: i64,
}

impl Started {
    fn new(radio: Transceiver, lead: u64) -> Result<Self, RadioError> {
        let Transceiver { format, rx, tx, delay_samples } = radio;
        let held = (rx.mtu() + tx.mtu()) as f64 + delay_samples as f64;
        let mut radio = Self { tx: Tx(tx), rx: Rx(rx), format, delay_samples };
        let held_ms = held / format.subframe_samples() as f64;
        let allowed_ms = (lead - 1) as f64 - 1e3 * (LAST_CALL + PHY_TIME).as_secs_f64();
        if held_ms > allowed_ms {
            return Err(RadioError(format!(
                "its packets and its delay take {held_ms:.1} ms, and HARQ leaves {allowed_ms:.1} ms; \
                 use smaller packets or a higher sample rate"
            )));
        }
        radio.rx.0.start()?;
        radio.tx.0.start()?;
        Ok(radio)
    }
}

impl Stream {
    /// Starts the radios. Their air times begin within milliseconds of each other, and then follow their own clocks.
    pub fn start_all<B: Baseband>(
        radios: Vec<(Transceiver, B)>,
        threads: &Threads,
    ) -> Result<Vec<Self>, RadioError> {
        let count = radios.len();
        let started =
            radios.into_iter().map(|(radio, baseband)| Ok((Started::new(radio, B::LEAD)?, baseband)));
        let started: Vec<_> = started.collect::<Result<_, RadioError>>()?;
        let spawner = |index| Spawner { threads, radio: (index, count), warnings: Vec::new() };
        let streams = started.into_iter().enumerate();
        streams.map(|(index, (radio, baseband))| Self::spawn(radio, baseband, spawner(index))).collect()
    }

    fn spawn(radio: Started, baseband: impl Baseband, mut spawner: Spawner) -> Result<Self, RadioError> {
        let format = radio.format;
        let shared = Arc::new(Shared {
            clock: Clock::new(format),
            halt: Halt::new()?,
            load: Histogram::new(),
            received: AtomicU64::new(0),
            sent: AtomicU64::new(0),
        });
        let ((rx_faults, from_rx), (tx_faults, from_tx)) = (fault_pipe(), fault_pipe());
        let (to_phy, uplink) = pipe(format, UPLINK_SUBFRAMES);
        let (downlink, from_phy) = pipe(format, DOWNLINK_SUBFRAMES);
        let mut stream = Self {
            shared: shared.clone(),
            faults: [from_rx, from_tx],
            warnings: Vec::new(),
            transmitter: None,
            phy: None,
            receiver: None,
        };

        let (transmitter, zeros) =
            (Transmitter::new(radio.tx, radio.delay_samples, shared.clone(), tx_faults), silence(format));
        let handle = spawner.spawn(Role::Transmit, move || transmitter.run(from_phy, zeros))?;
        let transmitter = stream.transmitter.insert(handle).thread().clone();
        let phy = Phy { baseband, shared: shared.clone(), uplink, downlink, transmitter };
        let phy = stream.phy.insert(spawner.spawn(Role::Phy, move || phy.run())?).thread().clone();
        let receiver = Receiver::new(radio.rx, shared, (to_phy, silence(format)), rx_faults, phy);
        stream.receiver = Some(spawner.spawn(Role::Receive, move || receiver.run())?);
        stream.warnings = spawner.warnings;
        Ok(stream)
    }

    /// An error once the stream has ended.
    pub fn check(&self) -> Result<(), RadioError> {
        self.shared.halt.check()
    }

    /// Every earlier subframe of the downlink has been written, or reported as late.
    pub fn sent(&self) -> AirTime {
        AirTime::from_millis(self.shared.sent.load(Ordering::Acquire))
    }

    pub fn poll_fault(&mut self) -> Option<Fault> {
        self.faults.iter_mut().find_map(Consumer::try_pop)
    }

    /// Since the last call.
    pub fn take_load(&self) -> Load {
        self.shared.load.take()
    }

    /// What the system would not grant the threads. The same may come several times.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.shared.halt.trigger(RadioError("it has been closed".into()));
        for handle in [self.transmitter.take(), self.phy.take()].into_iter().flatten() {
            handle.thread().unpark();
            _ = handle.join();
        }
        _ = self.receiver.take().map(JoinHandle::join);
    }
}

#[cfg(test)]
mod tests;
