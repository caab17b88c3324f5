//! Medium access control (TS 36.321).

pub mod pdu;
