//! What the UE has to send once it is registered, and the traffic that it makes up itself.

use std::mem;

use cellbench_nas::{EsmDataTransport, PdnAddress};

use super::connection::Link;
use super::sap::AsRequest;
use super::service_request::Trigger;
use super::timers::Timer;
use super::{Nas, Power, State, packets};

/// Further packets are dropped.
pub(super) const MAX_QUEUED_PACKETS: usize = 256;

#[derive(Default)]
pub(super) struct UserPlane {
    /// The EPS bearers that have a radio bearer.
    radio_bearers: Vec<u8>,
    /// Packets, each with its EPS bearer.
    queue: Vec<(u8, Vec<u8>)>,
}

impl UserPlane {
    pub(super) fn is_up(&self) -> bool {
        !self.radio_bearers.is_empty()
    }

    pub(super) fn release(&mut self) {
        self.radio_bearers.clear();
    }

    pub(super) fn dequeue(&mut self) -> Option<(u8, Vec<u8>)> {
        (!self.queue.is_empty()).then(|| self.queue.remove(0))
    }

    pub(super) fn enqueue(&mut self, ebi: u8, packet: Vec<u8>) {
        if self.queue.len() < MAX_QUEUED_PACKETS {
            self.queue.push((ebi, packet));
        }
    }
}

impl Nas {
    pub(super) fn on_user_plane_up(&mut self, bearers: Vec<u8>) {
        if self.link != Link::Connected {
            return;
        }
        match self.state {
            State::ServiceRequestInitiated(trigger) => self.complete_service_request(trigger, &bearers),
            // §5.3.1.2.1, cases b and c.
            State::Registered => self.timers.stop(Timer::T3440),
            _ => {}
        }
        self.user_plane.radio_bearers = bearers;
    }

    pub(super) fn has_uplink_pending(&self) -> bool {
        !self.user_plane.queue.is_empty() || self.sessions.has_request_due()
    }

    /// A request that is lost in this way is repeated when its timer expires.
    pub(super) fn discard_uplink(&mut self) {
        self.user_plane.queue.clear();
        self.take_due_request();
        self.start_t3380();
    }

    /// In idle mode this takes a service request (§5.6.1.1 b and c).
    pub(super) fn send_uplink(&mut self) {
        let active = self.sessions.status();
        self.user_plane.queue.retain(|&(ebi, _)| active.is_active(ebi));
        if !self.has_uplink_pending() || self.power != Power::On || self.timers.is_running(Timer::T3440) {
            return;
        }
        if self.link == Link::Idle {
            if !self.timers.any_running(&[Timer::T3325, Timer::T3346]) {
                self.start_service_request(Trigger::Uplink);
            }
            return;
        }
        if let Some(request) = self.take_due_request() {
            self.send(request);
        }
        for (eps_bearer_identity, packet) in mem::take(&mut self.user_plane.queue) {
            if self.selection.narrowband {
                // §6.6.4.2.
                self.send(EsmDataTransport::new(eps_bearer_identity, packet));
            } else if self.user_plane.radio_bearers.contains(&eps_bearer_identity) {
                self.requests.push_back(AsRequest::SendUserData { eps_bearer_identity, packet });
            } else {
                self.user_plane.enqueue(eps_bearer_identity, packet);
            }
        }
    }

    /// Gets what the PDN address leaves open from the user plane (§6.2.2).
    pub(super) fn configure_addresses(&mut self, ebi: u8, address: PdnAddress) {
        if let PdnAddress::Ipv4(ipv4) | PdnAddress::Ipv4v6(ipv4, _) = address
            && ipv4.is_unspecified()
            && self.profile.dhcpv4
        {
            self.user_plane.enqueue(ebi, packets::dhcp_discover(self.rng.u32(..)));
        }
        if let PdnAddress::Ipv6(identifier) | PdnAddress::Ipv4v6(_, identifier) = address
            && self.profile.router_solicitation
        {
            self.user_plane.enqueue(ebi, packets::router_solicitation(identifier));
        }
    }

    /// After an attach.
    pub(super) fn start_applications(&mut self) {
        let Self { profile, timers, .. } = self;
        for (timer, delay) in
            [(Timer::ImsPdn, profile.ims_pdn_after), (Timer::StrayPacket, profile.stray_packet_after)]
        {
            if let Some(delay) = delay {
                timers.start_for(timer, delay);
            }
        }
        self.schedule_chatter();
    }

    pub(super) fn chatter(&mut self) {
        if self.rng.bool() {
            self.send_stray_packet()
        } else {
            self.toggle_ims_pdn()
        }
        self.schedule_chatter();
    }

    /// Most pauses are short.
    fn schedule_chatter(&mut self) {
        if let Some(longest) = self.profile.longest_chatter_pause {
            self.timers.start_for(Timer::Chatter, longest.mul_f32(self.rng.f32().powi(3)));
        }
    }

    /// A closed test loop cuts the applications off.
    pub(super) fn send_stray_packet(&mut self) {
        if let Some((ebi, PdnAddress::Ipv4(source) | PdnAddress::Ipv4v6(source, _))) =
            self.sessions.first_bearer()
            && !self.test_mode.loop_is_closed()
        {
            self.user_plane.enqueue(ebi, packets::time_request(source));
        }
    }
}
