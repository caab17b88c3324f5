//! Session management: any APN and any IP version is granted (TS 36.508 §4.7.3).

use std::net::Ipv4Addr;

use cellbench_nas::{
    ActivateDefaultEpsBearerContextRequest, DeactivateEpsBearerContextRequest, Downlink, EpsQos, EsmCause,
    EsmInformationRequest, Pco, PcoContainer, PdnAddress, PdnConnectivityReject, PdnConnectivityRequest,
    PdnDisconnectReject, PdnDisconnectRequest, PdnType, Uplink,
};

use cellbench_types::Rat;

use super::Mme;
use crate::ip;

/// The EPS bearer that the attach activates.
pub const DEFAULT_BEARER: u8 = 5;
/// A UE has at most eight DRBs.
const LAST_BEARER: u8 = 12;

pub(crate) enum EsmAnswer {
    /// In LTE it goes with the reconfiguration that adds or removes the DRB.
    ChangeBearers(Downlink),
    Reject(Downlink),
}

impl Mme {
    /// The request that is due if the UE held back its ESM information in the attach.
    pub fn esm_information_request(&self) -> Option<EsmInformationRequest> {
        let request = self.pdn_request.as_ref().filter(|request| request.esm_information_transfer)?;
        Some(EsmInformationRequest { ebi: 0, pti: request.pti })
    }

    pub(super) fn activate_bearer(
        &self,
        ebi: u8,
        request: &PdnConnectivityRequest,
        rat: Rat,
    ) -> ActivateDefaultEpsBearerContextRequest {
        let apn =
            request.apn.clone().filter(|apn| !apn.is_empty()).unwrap_or_else(|| self.config.apn.clone());
        let wants_dhcp =
            request.options().is_some_and(|pco| pco.get(PcoContainer::IPV4_ADDRESS_VIA_DHCP).is_some());
        let ipv4 = if wants_dhcp { Ipv4Addr::UNSPECIFIED } else { ip::ue_address(ebi) };
        let interface_identifier = u64::from(ebi).to_be_bytes();
        ActivateDefaultEpsBearerContextRequest {
            ebi,
            pti: request.pti,
            qos: EpsQos { qci: if apn.eq_ignore_ascii_case("ims") { 5 } else { 9 }, bit_rates: Vec::new() },
            apn,
            pdn_address: match request.pdn_type {
                PdnType::Ipv6 => PdnAddress::Ipv6(interface_identifier),
                PdnType::Ipv4v6 => PdnAddress::Ipv4v6(ipv4, interface_identifier),
                PdnType::NonIp => PdnAddress::NonIp,
                _ => PdnAddress::Ipv4(ipv4),
            },
            apn_ambr: None,
            cause: None,
            // No P-CSCF: nothing here answers SIP.
            pco: request.pco.as_ref().map(|_| Pco::default()),
            extended_pco: request.extended_pco.as_ref().map(|_| Pco::default()),
            control_plane_only: rat == Rat::NbIot,
        }
    }

    /// The answer to a stand-alone request (TS 24.301 §6.5.1, §6.5.2).
    pub(crate) fn answer_esm(&self, request: &Uplink, rat: Rat) -> Option<EsmAnswer> {
        match *request {
            Uplink::PdnConnectivityRequest(ref request @ PdnConnectivityRequest { pti, .. }) => {
                let cause = EsmCause::MaximumNumberOfBearersReached;
                Some(match (DEFAULT_BEARER..=LAST_BEARER).find(|ebi| !self.bearers.contains(ebi)) {
                    Some(ebi) => EsmAnswer::ChangeBearers(self.activate_bearer(ebi, request, rat).into()),
                    None => EsmAnswer::Reject(PdnConnectivityReject { ebi: 0, pti, cause }.into()),
                })
            }
            Uplink::PdnDisconnectRequest(PdnDisconnectRequest { pti, linked_ebi: ebi, .. }) => {
                let reject = |cause| EsmAnswer::Reject(PdnDisconnectReject { ebi: 0, pti, cause }.into());
                Some(if !self.bearers.contains(&ebi) {
                    reject(EsmCause::InvalidEpsBearerIdentity)
                } else if self.bearers.len() == 1 {
                    reject(EsmCause::LastPdnDisconnectionNotAllowed)
                } else {
                    let cause = EsmCause::RegularDeactivation;
                    EsmAnswer::ChangeBearers(DeactivateEpsBearerContextRequest { ebi, pti, cause }.into())
                })
            }
            _ => None,
        }
    }
}
