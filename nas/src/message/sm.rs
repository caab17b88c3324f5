//! GPRS session management, as far as a UE's request for a PDP context and its refusal. Clause numbers are
//! those of TS 24.008.

use crate::ie::{EsmCause, Pco};

/// §9.5.1.
#[derive(Clone, Debug, PartialEq)]
pub struct ActivatePdpContextRequest {
    /// The value of the transaction identifier, 0 to 127.
    pub transaction: u8,
    pub nsapi: u8,
    pub llc_sapi: u8,
    /// The value octets of §10.5.6.5. Zeros ask for what is subscribed.
    pub qos: Vec<u8>,
    /// The value octets of §10.5.6.4: organisation, type and, if it is static, the address.
    pub pdp_address: Vec<u8>,
    pub apn: Option<String>,
    pub pco: Option<Pco>,
}

/// §9.5.3.
#[derive(Clone, Debug, PartialEq)]
pub struct ActivatePdpContextReject {
    /// That of the request.
    pub transaction: u8,
    /// ESM took over the SM causes with their values.
    pub cause: EsmCause,
}
