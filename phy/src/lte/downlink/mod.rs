//! The downlink: the cell's transmitter and the UE's receiver.
