//! The UE's antenna connector, as the simulated box sees it.

use cellbench_types::AirTime;
use num_complex::Complex32;

/// Uplink samples and the place of the first one in the stream.
#[derive(Clone, Copy, Debug)]
pub struct Burst<'a> {
    pub start: u64,
    pub samples: &'a [Complex32],
}

/// A device in the simulated box. Samples are scaled so that |x|² is the power at its connector in mW.
///
/// The stream comes in blocks of 1 ms, each exactly once and in order. A block's edge says nothing about where a
/// cell's subframes begin: the downlink is delayed, and the device has to find the timing itself.
///
/// The frequency error is that of the device's oscillator: where the downlink appears `f` too high, the uplink leaves
/// `f` too low, unless the device shifts its samples up by `f`.
pub trait Terminal {
    /// Whether the receiver will be on during the block that comes next. If not, the box need not compute it.
    fn listens(&self, block: AirTime) -> bool;

    /// Lets 1 ms pass. There are samples at least if the device listens; otherwise it must ignore them.
    fn handle_downlink(&mut self, block: AirTime, samples: Option<&[Complex32]>);

    /// The next transmission that is ready, if any. It starts after the last block that was handed in.
    fn poll_uplink(&mut self) -> Option<Burst<'_>>;
}
