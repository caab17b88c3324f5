//! The uplink: the UE's transmitter and the cell's receiver.
