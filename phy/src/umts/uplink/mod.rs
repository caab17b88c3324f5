//! The uplink: the UE's transmitters and the Node B's receivers.

mod access_slot;

pub use access_slot::AccessSlot;
