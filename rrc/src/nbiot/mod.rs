//! The NB-IoT messages of TS 36.331 §6.7, for the control plane CIoT optimisation.
//!
//! Only system information has types of its own. Paging and the messages of a connection mean what they mean in
//! LTE, so they are those of [`crate::lte`], encoded for [`cellbench_types::Rat::NbIot`].

mod broadcast;
pub(crate) mod wire;

pub use broadcast::*;

/// `UE-Capability-NB`, as far as Release 13 has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Capability {
    /// From 13. `None` is a release after 18.
    pub release: Option<u8>,
    pub multi_tone: bool,
    pub multi_carrier: bool,
    pub bands: Vec<u16>,
}
