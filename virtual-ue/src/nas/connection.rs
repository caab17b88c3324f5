//! The NAS signalling connection (§5.3.1), and the protection of what is sent on it (§4.4.4, §4.4.5).

use cellbench_nas::{SecurityHeader, Uplink};
use cellbench_types::{CnDomain, Direction, EstablishmentCause, Gummei, STmsi};

use super::sap::{AsRequest, Establish, ReleaseCause, UmtsRequest};
use super::timers::Timer;
use super::tracking_area_update::Reason;
use super::{Nas, State};
use crate::fault::Fault;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Link {
    #[default]
    Idle,
    /// With the uplink NAS COUNT of the initial message, if that is protected.
    Establishing {
        count: Option<u32>,
    },
    Connected,
    /// The UE has asked for a local release.
    Releasing,
}

/// A message that the network has not acknowledged yet, where that matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Undelivered {
    AttachComplete,
    /// The UE releases the connection once it has gone (§5.5.1.2.6 g).
    DetachAccept,
}

impl Nas {
    /// Sends the message that opens a procedure, on the existing connection or on a new one.
    pub(super) fn send_request(&mut self, message: impl Into<Uplink>, cause: EstablishmentCause) {
        self.timers.stop(Timer::T3440);
        if self.link == Link::Connected {
            return self.send(message);
        }
        let message = message.into();
        let count = self.security.current.as_ref().map(|context| context.uplink_count);
        let header = self.header_for(&message);
        if let Some(pdu) = self.protect(message, header) {
            self.establish(pdu, count, cause);
        }
    }

    pub(super) fn establish(
        &mut self,
        initial_message: Vec<u8>,
        count: Option<u32>,
        cause: EstablishmentCause,
    ) {
        let (s_tmsi, registered_mme) = self.identity_for_lower_layers();
        self.link = Link::Establishing { count };
        let attach_without_pdn = self.state == State::RegisteredInitiated && self.attaches_without_pdn();
        let mut request = Establish { cause, s_tmsi, registered_mme, attach_without_pdn, initial_message };
        self.distort_establishment(&mut request);
        self.requests.push_back(AsRequest::Establish(request));
        if let Some(count) = count {
            self.provide_as_keys(count);
        }
    }

    /// §5.3.1.1.
    fn identity_for_lower_layers(&self) -> (Option<STmsi>, Option<Gummei>) {
        let load_balancing = self.pending_update == Some(Reason::LoadBalancing);
        let registered_here = self.selection.area().is_some_and(|area| self.is_registered_area(area));
        match self.old_guti() {
            Some(_) if load_balancing => (None, None),
            Some(guti) if registered_here => (Some(guti.s_tmsi()), None),
            guti => (None, guti.map(|guti| guti.gummei())),
        }
    }

    pub(super) fn send(&mut self, message: impl Into<Uplink>) {
        let message = message.into();
        let header = self.header_for(&message);
        self.send_under(message, header);
    }

    pub(super) fn send_under(&mut self, message: Uplink, header: SecurityHeader) {
        if self.link == Link::Connected
            && let Some(pdu) = self.protect(message, header)
        {
            self.requests.push_back(AsRequest::Send(pdu));
            // The stored context must not fall behind the COUNT.
            if self.state == State::Deregistered {
                self.write_context();
            }
        }
    }

    fn header_for(&self, message: &Uplink) -> SecurityHeader {
        match message {
            _ if self.security.has_discarded && self.has(Fault::AnswersPlainAfterDiscard) => {
                SecurityHeader::Plain
            }
            Uplink::ControlPlaneServiceRequest(request) if request.esm.is_some() => {
                SecurityHeader::PartiallyCiphered
            }
            _ if self.security.secure_exchange && !is_registration_request(message) => {
                SecurityHeader::IntegrityCiphered
            }
            _ => SecurityHeader::Integrity,
        }
    }

    /// Without a context the message stays plain.
    fn protect(&mut self, mut message: Uplink, header: SecurityHeader) -> Option<Vec<u8>> {
        self.distort(&mut message);
        tracing::debug!(name = message.name(), "sending");
        let plain = message.encode().inspect_err(|error| tracing::error!(%error, "not sent")).ok()?;
        if is_registration_request(&message) {
            self.security.last_request.clone_from(&plain);
        }
        let mut pdu = match &mut self.security.current {
            Some(context) => context.protect(Direction::Uplink, header, &plain),
            None => plain,
        };
        self.distort_protection(&message, &mut pdu);
        Some(pdu)
    }

    /// Gives the network T3440 in which to release the connection (§5.3.1.2.1). No procedure starts meanwhile.
    pub(super) fn await_release(&mut self) {
        if self.link == Link::Connected {
            self.timers.start(Timer::T3440);
        }
    }

    /// Without an RRC connection, and without a request for one.
    pub(super) fn is_idle(&self) -> bool {
        self.link == Link::Idle && self.iu.cs_link == Link::Idle && !self.iu.rrc_connected
    }

    pub(super) fn release_locally(&mut self) {
        self.release_domain(CnDomain::Ps);
    }

    pub(super) fn release_domain(&mut self, domain: CnDomain) {
        let request = if self.in_utran() {
            AsRequest::Umts(UmtsRequest::Release(domain))
        } else {
            AsRequest::ReleaseLocally
        };
        self.release_by(domain, request);
    }

    pub(super) fn bar_cell(&mut self, domain: CnDomain) {
        self.release_by(domain, AsRequest::BarCell);
    }

    fn release_by(&mut self, domain: CnDomain, request: AsRequest) {
        let link = self.link_of(domain);
        if matches!(link, Link::Establishing { .. } | Link::Connected) {
            *link = Link::Releasing;
            self.requests.push_back(request);
        }
    }

    pub(super) fn on_established(&mut self) {
        if let Link::Establishing { .. } = self.link {
            self.link = Link::Connected;
            self.timers.stop(Timer::T3412);
        }
    }

    pub(super) fn on_delivered(&mut self) {
        if self.undelivered.take() == Some(Undelivered::DetachAccept) {
            self.release_locally();
        }
        self.complete_imsi_detach();
        self.complete_switch_off_detach();
    }

    pub(super) fn on_establishment_failed(&mut self) {
        let Link::Establishing { count } = self.link else { return };
        self.link = Link::Idle;
        // The message never left, so its COUNT is not used up (§4.4.3.1).
        if let (Some(context), Some(count)) = (&mut self.security.current, count) {
            context.uplink_count = count;
        }
        self.on_lower_layer_failure();
    }

    pub(super) fn on_released(&mut self, cause: ReleaseCause) {
        let local = match self.link {
            Link::Idle => return,
            link => link == Link::Releasing,
        };
        let was_at_rest = self.state == State::Registered && !self.has_uplink_pending() && !self.in_utran();
        if cause == ReleaseCause::Failure && self.state == State::Registered && self.is_attach_unfinished() {
            self.enter_deregistered();
        }
        self.enter_idle_mode();
        match cause {
            _ if local => {}
            ReleaseCause::Failure => self.on_lower_layer_failure(),
            ReleaseCause::LoadBalancingTauRequired | ReleaseCause::Other => self.abort_procedure(),
        }
        if !self.is_attached() {
            return;
        }
        self.start_t3412();
        // §5.5.3.2.2 e and i.
        match cause {
            ReleaseCause::LoadBalancingTauRequired => self.request_update(Reason::LoadBalancing),
            ReleaseCause::Failure if was_at_rest => self.request_update(Reason::Other),
            ReleaseCause::Failure | ReleaseCause::Other => {}
        }
    }

    fn on_lower_layer_failure(&mut self) {
        if !self.retry_switch_off_detach() {
            self.abort_procedure();
        }
    }

    fn enter_idle_mode(&mut self) {
        self.link = Link::Idle;
        self.undelivered = None;
        self.requests
            .retain(|request| !matches!(request, AsRequest::Send(_) | AsRequest::SendUserData { .. }));
        self.timers.stop(Timer::T3440);
        self.security.secure_exchange = false;
        self.end_authentication(CnDomain::Ps);
        self.user_plane.release();
        // In UTRA the RRC connection may go on.
        if !self.in_utran() {
            self.selection.await_cell();
        }
    }
}

/// These two are never ciphered (§4.4.5), and HashMME covers them.
fn is_registration_request(message: &Uplink) -> bool {
    matches!(message, Uplink::AttachRequest(_) | Uplink::TrackingAreaUpdateRequest(_))
}
