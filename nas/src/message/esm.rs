//! EPS session management messages (§8.3). Each starts with the EPS bearer identity, `ebi`, and the
//! procedure transaction identity, `pti`. An access point name is its labels joined by dots.

use crate::ie::*;

/// §8.3.20.
#[derive(Clone, Debug, PartialEq)]
pub struct PdnConnectivityRequest {
    pub ebi: u8,
    pub pti: u8,
    pub request_type: RequestType,
    pub pdn_type: PdnType,
    /// The ESM information transfer flag. The element is sent only when this is set.
    pub esm_information_transfer: bool,
    pub apn: Option<String>,
    pub pco: Option<Pco>,
    pub extended_pco: Option<Pco>,
}

impl PdnConnectivityRequest {
    /// An initial request for the default PDN.
    pub fn new(pti: u8, pdn_type: PdnType) -> Self {
        Self {
            ebi: 0,
            pti,
            request_type: RequestType::Initial,
            pdn_type,
            esm_information_transfer: false,
            apn: None,
            pco: None,
            extended_pco: None,
        }
    }

    /// The configuration options, in whichever of the two elements they came (§6.6.1.1).
    pub fn options(&self) -> Option<&Pco> {
        self.extended_pco.as_ref().or(self.pco.as_ref())
    }
}

/// §8.3.19.
#[derive(Clone, Debug, PartialEq)]
pub struct PdnConnectivityReject {
    pub ebi: u8,
    pub pti: u8,
    pub cause: EsmCause,
}

/// §8.3.22.
#[derive(Clone, Debug, PartialEq)]
pub struct PdnDisconnectRequest {
    pub ebi: u8,
    pub pti: u8,
    pub linked_ebi: u8,
}

/// §8.3.21.
#[derive(Clone, Debug, PartialEq)]
pub struct PdnDisconnectReject {
    pub ebi: u8,
    pub pti: u8,
    pub cause: EsmCause,
}

/// §8.3.6.
#[derive(Clone, Debug, PartialEq)]
pub struct ActivateDefaultEpsBearerContextRequest {
    pub ebi: u8,
    pub pti: u8,
    pub qos: EpsQos,
    pub apn: String,
    pub pdn_address: PdnAddress,
    /// The value octets of §9.9.4.2.
    pub apn_ambr: Option<Vec<u8>>,
    pub cause: Option<EsmCause>,
    /// The control plane only indication. The element is sent only when this is set.
    pub control_plane_only: bool,
    pub pco: Option<Pco>,
    pub extended_pco: Option<Pco>,
}

/// §8.3.4.
#[derive(Clone, Debug, PartialEq)]
pub struct ActivateDefaultEpsBearerContextAccept {
    pub ebi: u8,
    pub pti: u8,
}

/// §8.3.5.
#[derive(Clone, Debug, PartialEq)]
pub struct ActivateDefaultEpsBearerContextReject {
    pub ebi: u8,
    pub pti: u8,
    pub cause: EsmCause,
}

/// §8.3.12.
#[derive(Clone, Debug, PartialEq)]
pub struct DeactivateEpsBearerContextRequest {
    pub ebi: u8,
    pub pti: u8,
    pub cause: EsmCause,
}

/// §8.3.11.
#[derive(Clone, Debug, PartialEq)]
pub struct DeactivateEpsBearerContextAccept {
    pub ebi: u8,
    pub pti: u8,
}

/// §8.3.13.
#[derive(Clone, Debug, PartialEq)]
pub struct EsmInformationRequest {
    pub ebi: u8,
    pub pti: u8,
}

/// §8.3.14.
#[derive(Clone, Debug, PartialEq)]
pub struct EsmInformationResponse {
    pub ebi: u8,
    pub pti: u8,
    pub apn: Option<String>,
    pub pco: Option<Pco>,
    pub extended_pco: Option<Pco>,
}

/// §8.3.15, in both directions.
#[derive(Clone, Debug, PartialEq)]
pub struct EsmStatus {
    pub ebi: u8,
    pub pti: u8,
    pub cause: EsmCause,
}
