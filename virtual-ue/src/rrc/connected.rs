//! Connected mode: NAS transfer, user data, capability, reconfiguration and release.

use cellbench_rrc::lte::{self as messages, CapabilityContainer, DlDcch, RatType, ReestablishmentCause};
use cellbench_rrc::lte::{Reconfiguration, UlDcch};
use cellbench_types::lte::{DedicatedConfig, RadioBearer};
use cellbench_types::{Rat, Rnti};

use super::blocks::Sib2;
use super::cell::CellId;
use super::recovery::Identity;
use super::security::AsContext;
use super::timers::Timer;
use super::{Link, Rrc, or_log};
use crate::lower::sap::LowerRequest;
use crate::nas::sap::{AsIndication, ReleaseCause};

/// §5.3.8.3: time for the lower layers to acknowledge the release.
const RELEASE_DELAY_MS: u16 = 60;
const NB_IOT_RELEASE_DELAY_MS: u16 = 10_000;

pub(super) struct Connection {
    pub(super) cell: CellId,
    pub(super) c_rnti: Option<Rnti>,
    /// After a handover, what the command said over what the source broadcast, until the target's own is read.
    pub(super) sib2: Sib2,
    pub(super) security: Option<AsContext>,
    /// A `SecurityModeCommand` whose integrity is being checked: its transaction and what it would start.
    pub(super) commanded: Option<(u8, AsContext)>,
    /// While T304 runs: who the UE was in the source cell.
    pub(super) source: Option<Identity>,
    /// Consecutive indications that count towards starting or stopping T310.
    pub(super) sync_count: u8,
    has_srb2: bool,
    /// The DRB and its EPS bearer.
    drbs: Vec<(u8, u8)>,
    release_cause: ReleaseCause,
}

impl Connection {
    pub(super) fn new(cell: CellId, c_rnti: Option<Rnti>, sib2: Sib2) -> Self {
        Self {
            cell,
            c_rnti,
            sib2,
            security: None,
            commanded: None,
            source: None,
            sync_count: 0,
            has_srb2: false,
            drbs: Vec::new(),
            release_cause: ReleaseCause::Other,
        }
    }

    /// §5.3.10. Gives the EPS bearers that have a DRB, if that has changed.
    fn record_bearers(&mut self, config: &DedicatedConfig) -> Option<Vec<u8>> {
        let before = self.drbs.clone();
        self.drbs.retain(|(drb, _)| !config.release_drbs.contains(drb));
        for added in &config.add_bearers {
            match (added.bearer, added.eps_bearer_identity) {
                (RadioBearer::Srb(2), _) => self.has_srb2 = true,
                (RadioBearer::Drb(drb), Some(eps)) if !self.drbs.contains(&(drb, eps)) => {
                    self.drbs.push((drb, eps))
                }
                _ => {}
            }
        }
        (self.drbs != before).then(|| self.drbs.iter().map(|&(_, eps)| eps).collect())
    }
}

/// §5.3.1.1: SRB2, DRBs and a handover need AS security.
fn needs_security(message: &Reconfiguration) -> bool {
    let mut added = message.config.iter().flat_map(|config| &config.add_bearers);
    message.handover.is_some() || added.any(|bearer| bearer.bearer != RadioBearer::Srb(1))
}

impl Link {
    pub(super) fn connection(&mut self) -> Option<&mut Connection> {
        if let Self::Connected(connection) = self { Some(connection) } else { None }
    }
}

impl Rrc {
    pub(super) fn send_dcch(&mut self, message: &UlDcch) {
        self.send_on(1, message);
    }

    fn send_on(&mut self, srb: u8, message: &UlDcch) {
        if let Some(message) = or_log(message.encode(self.rat)) {
            self.request(LowerRequest::SendSrb { srb, message });
        }
    }

    /// §5.6.2.
    pub(super) fn send_nas(&mut self, nas: Vec<u8>) {
        let Some(connection) = self.link.connection() else { return };
        let srb = if connection.has_srb2 { 2 } else { 1 };
        self.send_on(srb, &UlDcch::InformationTransfer { nas });
    }

    pub(super) fn send_user_data(&mut self, eps_bearer_identity: u8, packet: Vec<u8>) {
        let Some(connection) = self.link.connection() else { return };
        if let Some(&(drb, _)) = connection.drbs.iter().find(|&&(_, eps)| eps == eps_bearer_identity) {
            self.request(LowerRequest::SendDrb { drb, packet });
        }
    }

    pub(super) fn on_user_data(&mut self, drb: u8, packet: Vec<u8>) {
        let Some(connection) = self.link.connection() else { return };
        if let Some(&(_, eps_bearer_identity)) = connection.drbs.iter().find(|&&(other, _)| other == drb) {
            self.indicate(AsIndication::UserData { eps_bearer_identity, packet });
        }
    }

    pub(super) fn on_dcch(&mut self, srb: u8, bytes: &[u8]) {
        let Some(connection) = self.link.connection() else { return };
        let Some(message) = or_log(DlDcch::decode(self.rat, bytes)) else { return };
        tracing::debug!(srb, name = message.name(), "received");
        match message {
            DlDcch::InformationTransfer { nas, .. } => self.indicate(AsIndication::Received(nas)),
            DlDcch::SecurityModeCommand { transaction, eea, eia } => {
                self.on_security_mode_command(transaction, eea, eia);
            }
            DlDcch::CapabilityEnquiry { transaction, rats } => self.on_capability_enquiry(transaction, &rats),
            DlDcch::Reconfiguration(message) => self.on_reconfiguration(message),
            DlDcch::Release { cause, .. } if !self.timers.is_running(Timer::Release) => {
                if cause == messages::ReleaseCause::LoadBalancingTauRequired {
                    connection.release_cause = ReleaseCause::LoadBalancingTauRequired;
                }
                let delay = if self.rat == Rat::NbIot { NB_IOT_RELEASE_DELAY_MS } else { RELEASE_DELAY_MS };
                self.timers.start(Timer::Release, self.now, delay);
            }
            DlDcch::Other(name) => tracing::warn!(name, "the UE does not support this message"),
            DlDcch::Release { .. } => {}
        }
    }

    /// §5.6.3.3.
    fn on_capability_enquiry(&mut self, transaction: u8, rats: &[RatType]) {
        if self.rat == Rat::NbIot {
            let capability = self.capability.nb_iot.clone();
            return self.send_dcch(&UlDcch::CapabilityInformationNb { transaction, capability });
        }
        let eutra = CapabilityContainer { rat: RatType::Eutra, bytes: self.capability.eutra.clone() };
        let containers = rats.contains(&RatType::Eutra).then_some(eutra).into_iter().collect();
        self.send_dcch(&UlDcch::CapabilityInformation { transaction, containers });
    }

    /// §5.3.5.3 to §5.3.5.5.
    ///
    /// A measurement configuration is accepted, but the UE never reports.
    fn on_reconfiguration(&mut self, message: Reconfiguration) {
        let Some(connection) = self.link.connection() else { return };
        if connection.security.is_none() && needs_security(&message) {
            return self.recover(ReestablishmentCause::ReconfigurationFailure);
        }
        let user_plane = message.config.as_ref().and_then(|config| connection.record_bearers(config));
        match message.handover {
            Some(handover) => self.hand_over(&handover, message.config.unwrap_or_default()),
            None => self.requests.extend(message.config.map(LowerRequest::Configure)),
        }
        self.send_dcch(&UlDcch::ReconfigurationComplete { transaction: message.transaction });
        self.indications.extend(user_plane.map(AsIndication::UserPlaneUp));
        self.indications.extend(message.nas.into_iter().map(AsIndication::Received));
    }

    pub(super) fn finish_release(&mut self) {
        if let Some(&mut Connection { release_cause, .. }) = self.link.connection() {
            self.leave_connected(release_cause);
        }
    }
}
