//! Medium access control (TS 36.321).

pub mod enb;
pub mod nbiot;
pub mod pdu;
pub mod ue;
