//! The system simulator: cells, RRC and the MME.

pub mod enb;
