//! NB-S1 mode (§4.7), and the control plane CIoT EPS optimisation that the UE uses there (§5.3.15).

use cellbench_nas::{
    AdditionalUpdateType, ControlPlaneServiceRequest, ControlPlaneServiceType, Downlink, EsmContainer,
    EsmDataTransport, GprsTimer, ServiceAccept, UeNetworkCapability,
};
use cellbench_types::{EstablishmentCause, Rat};

use super::service_request::Trigger;
use super::tracking_area_update::Reason;
use super::{Nas, State};
use crate::fault::Fault;

/// What a request for power saving holds (§5.3.11, §5.3.12).
#[derive(Default)]
pub(super) struct PowerSaving {
    pub(super) t3324: Option<GprsTimer>,
    pub(super) t3412_extended: Option<u8>,
    pub(super) extended_drx: Option<u8>,
}

impl Nas {
    pub(super) fn set_rat(&mut self, rat: Rat) {
        let narrowband = rat == Rat::NbIot;
        // §5.5.3.2.2: the network must learn of a change between WB-S1 and NB-S1 mode.
        if narrowband != self.selection.narrowband && self.is_attached() {
            self.request_update(Reason::Other);
        }
        self.selection.narrowband = narrowband;
        self.timers.rat = if narrowband && self.has(Fault::ShortTimersInNbIot) { Rat::Lte } else { rat };
    }

    pub(super) fn attaches_without_pdn(&self) -> bool {
        self.selection.narrowband && self.profile.attaches_without_pdn
    }

    pub(super) fn with_ciot_support(&self, capability: UeNetworkCapability) -> UeNetworkCapability {
        if !self.selection.narrowband {
            return capability;
        }
        let capability = capability.with_control_plane_ciot().with_extended_pco();
        if self.attaches_without_pdn() { capability.with_attach_without_pdn() } else { capability }
    }

    pub(super) fn additional_update_type(&self) -> Option<AdditionalUpdateType> {
        self.selection.narrowband.then_some(AdditionalUpdateType::CONTROL_PLANE_CIOT)
    }

    /// An active time of 1 min, an update every 10 h, and a cycle of 81.92 s (TS 24.008 §10.5.7, §10.5.5.32).
    pub(super) fn power_saving(&self) -> PowerSaving {
        if !self.profile.asks_to_save_power {
            return PowerSaving::default();
        }
        PowerSaving { t3324: GprsTimer::from_secs(60), t3412_extended: Some(0x41), extended_drx: Some(0x05) }
    }

    /// §5.6.1.2.2. The first packet that waits goes with the request.
    pub(super) fn send_control_plane_request(&mut self, trigger: Trigger, cause: EstablishmentCause) {
        let (service_type, packet) = match trigger {
            Trigger::Uplink => (ControlPlaneServiceType::MobileOriginating, self.user_plane.dequeue()),
            _ => (ControlPlaneServiceType::MobileTerminating, None),
        };
        let request = ControlPlaneServiceRequest {
            esm: packet.map(|(ebi, packet)| EsmContainer::new(EsmDataTransport::new(ebi, packet))),
            ..ControlPlaneServiceRequest::new(service_type, self.security.ksi())
        };
        self.send_request(request, cause);
    }

    /// §5.6.1.4.2: any protected message ends the procedure well, unless it is a reject or of a common procedure
    /// other than security mode control.
    pub(super) fn complete_control_plane_request(&mut self, message: &Downlink) {
        let completes = !matches!(
            message,
            Downlink::ServiceReject(_)
                | Downlink::AuthenticationRequest(_)
                | Downlink::AuthenticationReject(_)
                | Downlink::IdentityRequest(_)
                | Downlink::GutiReallocationCommand(_)
                | Downlink::EmmInformation(_)
        );
        if !(completes
            && self.selection.narrowband
            && matches!(self.state, State::ServiceRequestInitiated(_)))
        {
            return;
        }
        if let Downlink::ServiceAccept(ServiceAccept { bearer_context_status: Some(status) }) = message {
            self.sessions.retain(|ebi| status.is_active(ebi));
        }
        self.enter(State::Registered);
        self.service_request_attempts = 0;
    }
}
