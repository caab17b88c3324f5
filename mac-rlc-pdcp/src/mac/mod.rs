//! Medium access control (TS 36.321).

pub mod enb;
pub mod pdu;
pub mod ue;
