//! MAC, RLC and PDCP, for the network and for the UE.

pub mod mac;
