//! The request for a PDP context (§6.1.3.1). The UE has no user plane in UTRAN, so only a reject can answer it.

use cellbench_nas::sm;
use cellbench_types::CnDomain;

use crate::nas::connection::Link;
use crate::nas::service_request::Trigger;
use crate::nas::timers::Timer;
use crate::nas::{Nas, Power};
use crate::profile::IpVersions;

const MAX_RETRANSMISSIONS: u8 = 4;
/// The first that is not reserved (§10.5.6.2).
const NSAPI: u8 = 5;
const LLC_SAPI: u8 = 3;
/// Every attribute "subscribed", up to the guaranteed bit rates (§10.5.6.5).
const SUBSCRIBED_QOS: [u8; 11] = [0; 11];
/// The PDP type organisation (§10.5.6.4).
const IETF: u8 = 1;

pub(in crate::nas) struct Request {
    /// It waits for a connection.
    due: bool,
    retransmissions: u8,
}

impl Nas {
    /// An EPS bearer that the UE has brought from E-UTRAN is that context.
    pub(in crate::nas) fn request_pdp_context(&mut self) {
        if !self.sessions.any() {
            self.iu.pdp_request.get_or_insert(Request { due: true, retransmissions: 0 });
        }
    }

    pub(super) fn has_pdp_request_due(&self) -> bool {
        self.iu.pdp_request.as_ref().is_some_and(|request| request.due)
    }

    /// In PMM-IDLE mode this takes a service request (§4.7.13).
    pub(in crate::nas) fn send_pdp_request(&mut self) {
        if !self.has_pdp_request_due() || self.power != Power::On || self.timers.is_running(Timer::T3440) {
            return;
        }
        if self.link == Link::Connected {
            self.start_t3380();
            self.send_in(CnDomain::Ps, self.activation_request());
        } else if !self.timers.is_running(Timer::T3325) {
            self.start_gprs_service_request(Trigger::Uplink);
        }
    }

    fn activation_request(&self) -> sm::ActivatePdpContextRequest {
        let pdn = &self.memory.first_pdn;
        let pdp_type = match pdn.ip_versions {
            IpVersions::V4 => 0x21,
            IpVersions::V6 => 0x57,
            IpVersions::Both => 0x8d,
        };
        sm::ActivatePdpContextRequest {
            transaction: 0,
            nsapi: NSAPI,
            llc_sapi: LLC_SAPI,
            qos: SUBSCRIBED_QOS.into(),
            pdp_address: vec![IETF, pdp_type],
            apn: pdn.apn.clone(),
            pco: self.options(pdn.ip_versions, false).0,
        }
    }

    /// The request that was due has been sent, or is lost.
    pub(in crate::nas) fn start_t3380(&mut self) {
        if let Some(request) = self.iu.pdp_request.as_mut().filter(|request| request.due) {
            request.due = false;
            self.timers.start(Timer::T3380);
        }
    }

    /// §6.1.3.1.5 a.
    pub(in crate::nas) fn on_t3380_expiry(&mut self) {
        let retransmissions = self.iu.pdp_request.take().map(|request| request.retransmissions + 1);
        let retransmissions = retransmissions.filter(|&count| count <= MAX_RETRANSMISSIONS);
        self.iu.pdp_request = retransmissions.map(|retransmissions| Request { due: true, retransmissions });
    }

    pub(in crate::nas) fn end_pdp_request(&mut self) {
        self.iu.pdp_request = None;
        self.timers.stop(Timer::T3380);
    }
}
