//! The messages of the control plane CIoT EPS optimisation, and of an attach without a PDN.

use super::{EsmContainer, Uplink};
use crate::ie::*;

/// §8.2.33. With a container it goes under [`crate::SecurityHeader::PartiallyCiphered`].
#[derive(Clone, Debug, PartialEq)]
pub struct ControlPlaneServiceRequest {
    pub service_type: ControlPlaneServiceType,
    /// Asks for the radio bearers of the user plane too.
    pub active_flag: bool,
    pub ksi: Ksi,
    pub esm: Option<EsmContainer<Uplink>>,
    /// The NAS message container: a short message.
    pub sms: Option<Vec<u8>>,
    pub bearer_context_status: Option<BearerContextStatus>,
}

impl ControlPlaneServiceRequest {
    /// Without the active flag or any optional element.
    pub fn new(service_type: ControlPlaneServiceType, ksi: Ksi) -> Self {
        Self { service_type, active_flag: false, ksi, esm: None, sms: None, bearer_context_status: None }
    }
}

/// §8.2.34.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ServiceAccept {
    pub bearer_context_status: Option<BearerContextStatus>,
}

/// §8.3.12A, in both directions. The default has no bearer and no transaction.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct EsmDummyMessage {
    pub ebi: u8,
    pub pti: u8,
}

/// §8.3.25, in both directions.
#[derive(Clone, Debug, PartialEq)]
pub struct EsmDataTransport {
    pub ebi: u8,
    pub pti: u8,
    pub user_data: Vec<u8>,
    pub release_assistance: Option<ReleaseAssistance>,
}

impl EsmDataTransport {
    pub fn new(ebi: u8, user_data: Vec<u8>) -> Self {
        Self { ebi, pti: 0, user_data, release_assistance: None }
    }
}
