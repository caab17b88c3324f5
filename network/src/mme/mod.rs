//! The embedded MME, for one subscriber. It keeps state and builds the default messages of TS 36.508 §4.7; when they
//! are sent is up to the case.

mod authentication;
mod registration;
mod session;

use cellbench_config::NetworkConfig;
use cellbench_nas::{
    self as nas, AttachRequest, AttachResult, AuthVector, DetachType, Downlink, EsmContainer, Integrity, Ksi,
    NetworkDetachType, PdnConnectivityRequest, SecurityContext, SecurityHeader, UpdateResult, Uplink,
};
use cellbench_types::{Direction, Guti};

use crate::NetworkError;

pub use registration::DEFAULT_LAC;
pub(crate) use registration::DEFAULT_TMSI;
pub use session::DEFAULT_BEARER;
pub(crate) use session::EsmAnswer;

pub struct Mme {
    config: NetworkConfig,
    challenge: Option<(Ksi, AuthVector)>,
    /// Kept after a reject too, so that a UE that wrongly keeps its own is recognised.
    context: Option<SecurityContext>,
    attach: Option<AttachRequest>,
    /// Of the attach, with what ESM INFORMATION RESPONSE added.
    pdn_request: Option<PdnConnectivityRequest>,
    /// Of an ATTACH REQUEST whose integrity is not proven (TS 24.301 §5.4.3.2).
    hash_mme: Option<[u8; 8]>,
    guti: Option<Guti>,
    registered: bool,
    imsi_attached: bool,
    bearers: Vec<u8>,
}

impl Mme {
    pub(crate) fn new(config: NetworkConfig) -> Self {
        Self {
            config,
            challenge: None,
            context: None,
            attach: None,
            pdn_request: None,
            hash_mme: None,
            guti: None,
            registered: false,
            imsi_attached: false,
            bearers: Vec::new(),
        }
    }

    /// The GUTI that was last sent in an accept.
    pub fn guti(&self) -> Option<Guti> {
        self.guti
    }

    /// Of the current security context.
    pub fn ksi(&self) -> Option<Ksi> {
        self.context.as_ref().map(|context| context.ksi)
    }

    /// Whether the last attach asked for a PDN.
    pub fn has_pdn(&self) -> bool {
        self.pdn_request.is_some()
    }

    pub fn is_registered(&self) -> bool {
        self.registered
    }

    /// For a UE that has lost its power without a word.
    pub fn deregister(&mut self) {
        self.registered = false;
    }

    /// Whether the last registration was for non-EPS services too.
    pub fn is_imsi_attached(&self) -> bool {
        self.imsi_attached
    }

    pub(crate) fn bearers(&self) -> &[u8] {
        &self.bearers
    }

    pub(crate) fn context(&mut self) -> Result<&mut SecurityContext, NetworkError> {
        self.context.as_mut().ok_or_else(|| NetworkError::Misuse("there is no NAS security context".into()))
    }

    pub(crate) fn protect(&mut self, header: SecurityHeader, plain: &[u8]) -> Result<Vec<u8>, NetworkError> {
        match header {
            SecurityHeader::Plain => Ok(plain.to_vec()),
            _ => Ok(self.context()?.protect(Direction::Downlink, header, plain)),
        }
    }

    pub(crate) fn unprotect(&mut self, pdu: &[u8]) -> Result<nas::Received, nas::Error> {
        nas::unprotect(self.context.as_mut(), Direction::Uplink, pdu)
    }

    pub(crate) fn note_received(&mut self, message: &Uplink, pdu: &nas::Received) {
        match message {
            Uplink::AttachRequest(request) => {
                self.registered = false;
                self.hash_mme = (pdu.integrity != Integrity::Verified).then(|| nas::hash_mme(&pdu.plain));
                self.pdn_request = request.esm.get().cloned();
                self.attach = Some(request.clone());
            }
            Uplink::SecurityModeComplete(_) => self.hash_mme = None,
            Uplink::EsmInformationResponse(response) => {
                if let Some(request) = &mut self.pdn_request {
                    request.esm_information_transfer = false;
                    request.apn = response.apn.clone().or(request.apn.take());
                    request.pco = response.pco.clone().or(request.pco.take());
                    request.extended_pco = response.extended_pco.clone().or(request.extended_pco.take());
                }
            }
            Uplink::AttachComplete(_) => self.registered = true,
            Uplink::DetachRequest(request) => self.registered &= request.detach_type == DetachType::Imsi,
            Uplink::TrackingAreaUpdateRequest(request) => {
                // TS 24.301 §5.5.3.2.4.
                if let Some(status) = request.bearer_context_status {
                    self.bearers.retain(|&ebi| status.is_active(ebi));
                }
            }
            Uplink::ActivateDefaultEpsBearerContextReject(reject) => {
                self.bearers.retain(|&ebi| ebi != reject.ebi)
            }
            _ => {}
        }
    }

    pub(crate) fn note_sent(&mut self, message: &Downlink) {
        match message {
            Downlink::AttachAccept(accept) => {
                self.guti = accept.guti.or(self.guti);
                self.imsi_attached = accept.result == AttachResult::Combined;
                self.bearers.clear();
                if let EsmContainer::Message(esm) = &accept.esm {
                    self.note_sent(esm);
                }
            }
            Downlink::TrackingAreaUpdateAccept(accept) => {
                self.guti = accept.guti.or(self.guti);
                self.imsi_attached = accept.result == UpdateResult::Combined;
                self.registered = true;
            }
            Downlink::NetworkDetachRequest(request) => {
                self.registered &= request.detach_type == NetworkDetachType::Imsi
            }
            Downlink::AttachReject(_)
            | Downlink::AuthenticationReject(_)
            | Downlink::ServiceReject(_)
            | Downlink::TrackingAreaUpdateReject(_) => self.registered = false,
            Downlink::ActivateDefaultEpsBearerContextRequest(request) => self.bearers.push(request.ebi),
            Downlink::DeactivateEpsBearerContextRequest(request) => {
                self.bearers.retain(|&ebi| ebi != request.ebi)
            }
            _ => {}
        }
    }

    fn attach_request(&self) -> Result<&AttachRequest, NetworkError> {
        self.attach.as_ref().ok_or_else(|| NetworkError::Misuse("the UE has sent no ATTACH REQUEST".into()))
    }
}
