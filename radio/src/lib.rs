//! The radio trait and its back ends.

mod fault;
mod impaired;
mod noise;
pub mod realtime;
mod simulated;
mod terminal;
mod zeromq;

use cellbench_types::AirTime;
use num_complex::Complex32;

pub use fault::{Fault, FaultKind};
pub use impaired::Impaired;
pub use noise::Noise;
pub use simulated::{Channel, SimulatedBox, add_shifted};
pub use terminal::{Burst, Terminal};

pub use self::zeromq::ZeroMq;

/// The radio broke. This is never the fault of the device under test.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct RadioError(pub String);

/// Two sample streams in which equal positions are simultaneous, moved one subframe at a time.
///
/// Both methods are called once for each subframe, in order. Transmission runs a few subframes ahead of reception.
pub trait Radio {
    /// Whether anything can hear the subframe that is transmitted next. If not, it need not be computed.
    fn needs_downlink(&self, _at: AirTime) -> bool {
        true
    }

    /// There are samples at least if `needs_downlink` asked for them.
    fn transmit(&mut self, at: AirTime, samples: Option<&[Complex32]>) -> Result<(), RadioError>;

    /// Waits for this subframe of the uplink. Without a buffer it is dropped.
    fn receive(&mut self, at: AirTime, samples: Option<&mut [Complex32]>) -> Result<(), RadioError>;

    fn poll_fault(&mut self) -> Option<Fault> {
        None
    }
}
