//! Which messages the UE may act on (§4.4.4.2, §4.4.5, §7), and who gets them.

use cellbench_nas::{
    Downlink, EmmCause, EmmStatus, Error, IdentityType, Integrity, SecurityHeader, unprotect,
};
use cellbench_types::{CnDomain, Direction};

use super::connection::Link;
use super::rejection::Rejection;
use super::{Nas, State};
use crate::fault::Fault;

const ESM: u8 = 2;
const EMM: u8 = 7;

impl Nas {
    pub(super) fn on_pdu(&mut self, pdu: &[u8]) {
        if self.link != Link::Connected || self.ignores_network() {
            return;
        }
        if SecurityHeader::of(pdu) == Ok(SecurityHeader::IntegrityNewContext) {
            return self.on_security_mode_command(pdu);
        }
        let Ok(mut received) = unprotect(self.security.current.as_mut(), Direction::Downlink, pdu) else {
            return;
        };
        self.distort_reception(&mut received);
        let verified = received.integrity == Integrity::Verified;
        let secure = verified && received.header.is_ciphered();
        if self.security.secure_exchange && !secure {
            self.security.has_discarded = true;
            return tracing::debug!(?received.integrity, ?received.header, "discarded");
        }
        self.security.secure_exchange = secure;
        match Downlink::decode(&received.plain) {
            Ok(Downlink::Other { .. }) | Err(Error::Unknown(_)) if verified => {
                self.report_unusable(&received.plain, EmmCause::MessageTypeNonExistent);
            }
            Err(_) if verified => {
                self.report_unusable(&received.plain, EmmCause::InvalidMandatoryInformation)
            }
            Ok(message) if verified || self.accepts_unprotected(&message) => self.dispatch(message, verified),
            _ => tracing::debug!(?received.integrity, "discarded"),
        }
    }

    fn dispatch(&mut self, message: Downlink, protected: bool) {
        tracing::debug!(name = message.name(), protected, "received");
        if protected {
            self.complete_control_plane_request(&message);
        }
        match (message, self.state) {
            (message, _) if self.overlooks(&message) => {}
            (Downlink::AttachAccept(accept), State::RegisteredInitiated) => self.on_attach_accept(&accept),
            (Downlink::AttachAccept(accept), State::Registered) => self.on_repeated_attach_accept(&accept),
            (Downlink::AttachReject(reject), State::RegisteredInitiated) => {
                self.on_attach_reject(&reject, protected);
            }
            (Downlink::TrackingAreaUpdateAccept(accept), State::UpdateInitiated(update)) => {
                self.on_update_accept(&accept, update);
            }
            (Downlink::TrackingAreaUpdateAccept(accept), State::Registered) => {
                self.acknowledge_update(&accept)
            }
            (Downlink::TrackingAreaUpdateReject(reject), State::UpdateInitiated(update)) => {
                self.reject_update(Rejection { cause: reject.cause, t3346: reject.t3346, protected }, update);
            }
            (Downlink::ServiceReject(reject), State::ServiceRequestInitiated(trigger)) => {
                self.reject_service(
                    Rejection { cause: reject.cause, t3346: reject.t3346, protected },
                    trigger,
                );
            }
            (Downlink::DetachAccept(_), State::DetachInitiated(detach)) => self.on_detach_accept(detach),
            (Downlink::NetworkDetachRequest(request), _) => {
                self.on_network_detach(request.detach_type, request.cause)
            }
            (Downlink::AuthenticationRequest(request), _) => self.on_authentication_request(&request),
            (Downlink::AuthenticationReject(_), _) => {
                _ = self.on_authentication_reject(CnDomain::Ps, protected)
            }
            (Downlink::IdentityRequest(request), _) => self.on_identity_request(&request),
            (Downlink::GutiReallocationCommand(command), _) => self.on_guti_reallocation(&command),
            (Downlink::ServiceAccept(_), State::Registered) => {}
            // Neither asks for anything that shows on the air (§5.4.5.3, §5.7).
            (Downlink::EmmInformation(_) | Downlink::EmmStatus(_), _) => {}
            (message, _) => {
                let handled = self.on_esm_message(&message) || self.on_test_control(&message);
                if !handled && protected {
                    self.send(EmmStatus { cause: EmmCause::MessageTypeNotCompatibleWithState });
                }
            }
        }
    }

    /// §7.4, §7.5.1. Both causes have the same number in EMM and in ESM.
    fn report_unusable(&mut self, plain: &[u8], cause: EmmCause) {
        match *plain {
            [EMM, _, ..] => self.send(EmmStatus { cause }),
            [first, pti, _, ..] if first & 0xf == ESM => {
                self.send_esm_status(first >> 4, pti, u8::from(cause).into())
            }
            _ => {}
        }
    }

    /// The list of §4.4.4.2. It holds only until the secure exchange of messages is established.
    fn accepts_unprotected(&self, message: &Downlink) -> bool {
        let needs_protection = |cause: EmmCause| matches!(u8::from(cause), 25 | 78);
        match message {
            Downlink::IdentityRequest(request) => request.identity_type == IdentityType::Imsi,
            Downlink::AuthenticationRequest(_)
            | Downlink::AuthenticationReject(_)
            | Downlink::DetachAccept(_) => true,
            Downlink::AttachReject(reject) => !needs_protection(reject.cause),
            Downlink::TrackingAreaUpdateReject(reject) => !needs_protection(reject.cause),
            Downlink::ServiceReject(reject) => !needs_protection(reject.cause),
            Downlink::AttachAccept(_) => self.has(Fault::AcceptsPlainAttachAccept),
            _ => false,
        }
    }
}
