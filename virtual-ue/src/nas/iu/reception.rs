//! Which messages the UE may act on (§4.1.1.1.1, §8), who gets them, and the common procedures of both domains.

use cellbench_nas::{AuthFailure, Cksn, Downlink, Error, IdentityType, UmtsContext, gmm, mm};
use cellbench_types::CnDomain::{self, Cs, Ps};

use super::gmm::{as_emm_cause, rejection};
use crate::nas::connection::Link;
use crate::nas::{Nas, State, capability};

const MM: u8 = 5;
const GMM: u8 = 8;

impl Nas {
    pub(super) fn on_iu_message(&mut self, domain: CnDomain, octets: &[u8]) {
        if *self.link_of(domain) != Link::Connected || self.ignores_network() {
            return;
        }
        let protected = self.iu.protected[domain as usize];
        match Downlink::decode(octets) {
            // Neither asks for anything that shows on the air (§4.3.6, §4.7.12).
            Ok(Downlink::Other { name: "GMM INFORMATION" | "MM INFORMATION", .. }) => {}
            Ok(Downlink::Other { .. }) | Err(Error::Unknown(_)) if protected => {
                self.report_status(octets, gmm::Cause::MessageTypeNonExistent);
            }
            Err(_) if protected => self.report_status(octets, gmm::Cause::InvalidMandatoryInformation),
            Ok(message) if protected || self.accepts_before_security_mode(&message) => {
                tracing::debug!(name = message.name(), protected, "received");
                let handled = match domain {
                    Ps => self.overlooks_in_gmm(&message) || self.on_ps_message(&message, protected),
                    Cs => self.on_cs_message(&message, protected),
                };
                if !handled && protected {
                    self.report_status(octets, gmm::Cause::MessageTypeNotCompatibleWithState);
                }
            }
            _ => tracing::debug!("discarded"),
        }
    }

    /// False if the message does not fit the state.
    fn on_ps_message(&mut self, message: &Downlink, protected: bool) -> bool {
        match (message, self.state) {
            (Downlink::GmmAttachAccept(accept), State::RegisteredInitiated) => {
                self.on_gprs_attach_accept(accept)
            }
            (Downlink::GmmAttachAccept(_), State::Registered) => self.send_in(Ps, gmm::AttachComplete),
            (Downlink::GmmAttachReject(reject), State::RegisteredInitiated) => {
                self.reject_attach(rejection(reject.cause, protected));
            }
            (Downlink::GmmRoutingAreaUpdateAccept(accept), State::UpdateInitiated(update)) => {
                self.on_routing_area_update_accept(accept, update);
            }
            (Downlink::GmmRoutingAreaUpdateAccept(accept), State::Registered) => {
                self.acknowledge_routing_area_update(accept);
            }
            (Downlink::GmmRoutingAreaUpdateReject(reject), State::UpdateInitiated(update)) => {
                self.reject_update(rejection(reject.cause, protected), update);
            }
            (Downlink::GmmServiceAccept(_), _) => self.complete_gprs_service_request(),
            (Downlink::GmmServiceReject(reject), State::ServiceRequestInitiated(trigger)) => {
                self.reject_service(rejection(reject.cause, protected), trigger);
            }
            (Downlink::GmmDetachAccept(_), State::DetachInitiated(detach)) => self.on_detach_accept(detach),
            (Downlink::GmmNetworkDetachRequest(request), _) => {
                self.on_network_detach(request.detach_type, request.cause.map(as_emm_cause));
            }
            (Downlink::GmmAuthenticationAndCipheringRequest(request), _) => self.on_gprs_challenge(request),
            (Downlink::GmmAuthenticationAndCipheringReject(_), _) => {
                _ = self.on_authentication_reject(Ps, protected)
            }
            (Downlink::GmmIdentityRequest(request), _) => {
                let identity = self.identity(Ps, request.identity_type, self.registration.gprs.p_tmsi);
                self.send_in(Ps, gmm::IdentityResponse { identity });
            }
            (Downlink::SmActivatePdpContextReject(_), _) => self.end_pdp_request(),
            (Downlink::GmmStatus(_), _) => {}
            _ => return false,
        }
        true
    }

    /// False if the message does not fit the state.
    fn on_cs_message(&mut self, message: &Downlink, protected: bool) -> bool {
        match message {
            Downlink::MmLocationUpdatingAccept(accept) if self.iu.mm.is_updating() => {
                self.on_location_updating_accept(accept);
            }
            Downlink::MmLocationUpdatingReject(reject) if self.iu.mm.is_updating() => {
                self.on_location_updating_reject(reject.cause, protected);
            }
            Downlink::MmAuthenticationRequest(request) => {
                match self.answer_umts_challenge(Cs, request.cksn, &request.rand, request.autn) {
                    Some(Ok(res)) => self.send_in(Cs, mm::AuthenticationResponse::new(&res)),
                    Some(Err(failure)) => self.send_in(Cs, mm::AuthenticationFailure::from(failure)),
                    None => {}
                }
            }
            Downlink::MmAuthenticationReject(_) => self.on_cs_authentication_reject(protected),
            Downlink::MmIdentityRequest(request) => {
                let identity = self.identity(Cs, request.identity_type, self.registration.cs.tmsi);
                self.send_in(Cs, mm::IdentityResponse { identity });
            }
            Downlink::MmStatus(_) => {}
            _ => return false,
        }
        true
    }

    /// §4.7.7.2, §4.7.7.5.1. A request without RAND asks for no authentication.
    fn on_gprs_challenge(&mut self, request: &gmm::AuthenticationAndCipheringRequest) {
        let follows_failure = self.has_refused_challenge(Ps);
        let outcome = match request.rand.zip(request.cksn) {
            Some((rand, cksn)) => self.answer_umts_challenge(Ps, cksn, &rand, request.autn),
            None => Some(Ok(Vec::new())),
        };
        match outcome.and_then(|outcome| self.distort_answer(outcome, follows_failure)) {
            Some(Ok(res)) => {
                let mut response = gmm::AuthenticationAndCipheringResponse::new(request.reference, &res);
                response.res.take_if(|_| res.is_empty());
                response.imeisv = request.imeisv_request.then(capability::imeisv);
                self.send_in(Ps, response);
            }
            Some(Err(failure)) => self.send_in(Ps, gmm::AuthenticationAndCipheringFailure::from(failure)),
            None => {}
        }
    }

    /// A UE with a USIM refuses a GSM challenge, which has no AUTN, in UTRAN (§4.3.2.5.1, §4.7.7.5.1).
    fn answer_umts_challenge(
        &mut self,
        domain: CnDomain,
        cksn: Cksn,
        rand: &[u8; 16],
        autn: Option<[u8; 16]>,
    ) -> Option<Result<Vec<u8>, AuthFailure>> {
        self.answer_challenge(domain, rand, |nas| {
            let usim = &mut nas.memory.usim;
            let response = usim.authenticate_umts(rand, &autn.ok_or(AuthFailure::NonEps)?)?;
            usim.set_keys(domain, Some(UmtsContext { cksn, keys: response.keys }));
            Ok(response.res)
        })
    }

    /// §8.4, §8.5. These causes have the same number in MM and in GMM.
    fn report_status(&mut self, message: &[u8], cause: gmm::Cause) {
        match *message {
            [GMM, _, ..] => self.send_in(Ps, gmm::Status { cause }),
            [MM, _, ..] => self.send_in(Cs, mm::Status { cause: u8::from(cause).into() }),
            _ => {}
        }
    }

    /// The list of §4.1.1.1.1. An accept may only confirm what the UE has.
    fn accepts_before_security_mode(&self, message: &Downlink) -> bool {
        match message {
            Downlink::GmmIdentityRequest(gmm::IdentityRequest { identity_type })
            | Downlink::MmIdentityRequest(mm::IdentityRequest { identity_type }) => {
                *identity_type == IdentityType::Imsi || self.profile.release < 13
            }
            Downlink::GmmRoutingAreaUpdateAccept(accept) => {
                matches!(self.state, State::UpdateInitiated(update) if update.is_periodic())
                    && Some(accept.rai) == self.registration.gprs.rai
                    && (accept.p_tmsi, &accept.ms_identity) == (None, &None)
            }
            Downlink::MmLocationUpdatingAccept(accept) => {
                self.iu.mm.is_updating_periodically()
                    && Some(accept.lai) == self.registration.cs.lai
                    && accept.identity.is_none()
            }
            Downlink::GmmAuthenticationAndCipheringRequest(_)
            | Downlink::GmmAuthenticationAndCipheringReject(_)
            | Downlink::GmmAttachReject(_)
            | Downlink::GmmRoutingAreaUpdateReject(_)
            | Downlink::GmmServiceReject(_)
            | Downlink::GmmDetachAccept(_)
            | Downlink::MmAuthenticationRequest(_)
            | Downlink::MmAuthenticationReject(_)
            | Downlink::MmLocationUpdatingReject(_) => true,
            _ => false,
        }
    }
}
