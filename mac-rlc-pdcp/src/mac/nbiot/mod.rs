//! The MAC of NB-IoT, for both ends.

pub mod enb;
pub mod ue;
