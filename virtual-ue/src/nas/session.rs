//! EPS session management: PDN connections and their default bearers (§6.4.1, §6.4.4, §6.5.1, §6.5.2, §6.6.1.2).

use std::ops::RangeInclusive;

use cellbench_nas::{
    ActivateDefaultEpsBearerContextAccept, ActivateDefaultEpsBearerContextReject,
    ActivateDefaultEpsBearerContextRequest, BearerContextStatus, DeactivateEpsBearerContextAccept, Downlink,
    EsmCause, EsmInformationRequest, EsmInformationResponse, EsmStatus, Pco, PcoContainer, PdnAddress,
    PdnConnectivityRequest, PdnDisconnectRequest, PdnType, Uplink,
};

use super::Nas;
use super::timers::Timer;
use crate::profile::{IpVersions, Profile};

const ASSIGNED_PTIS: RangeInclusive<u8> = 1..=254;
const ASSIGNED_EBIS: RangeInclusive<u8> = 5..=15;
const MAX_RETRANSMISSIONS: u8 = 4;

/// A PDN that the UE asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Pdn {
    pub(crate) ip_versions: IpVersions,
    /// `None` for the network's default.
    pub(crate) apn: Option<String>,
}

impl Pdn {
    pub(crate) fn first_of(profile: &Profile) -> Self {
        let apn = profile.apn.filter(|_| profile.esm_information_transfer);
        Self { ip_versions: profile.ip_versions, apn: apn.map(Into::into) }
    }
}

struct Bearer {
    ebi: u8,
    /// Of the transaction that brought it about, by which a retransmission is known.
    pti: u8,
    address: PdnAddress,
}

enum Request {
    Connect(PdnConnectivityRequest),
    Disconnect(PdnDisconnectRequest),
}

/// The procedure in progress that the UE has requested.
struct Transaction {
    request: Request,
    /// The request waits for a connection.
    due: bool,
    retransmissions: u8,
}

#[derive(Default)]
pub(super) struct Sessions {
    bearers: Vec<Bearer>,
    transaction: Option<Transaction>,
    last_pti: u8,
}

impl Sessions {
    pub(super) fn any(&self) -> bool {
        !self.bearers.is_empty()
    }

    pub(super) fn status(&self) -> BearerContextStatus {
        self.bearers.iter().map(|bearer| bearer.ebi).collect()
    }

    /// Deactivates all other bearers, without signalling.
    pub(super) fn retain(&mut self, keep: impl Fn(u8) -> bool) {
        self.bearers.retain(|bearer| keep(bearer.ebi));
    }

    pub(super) fn first_bearer(&self) -> Option<(u8, PdnAddress)> {
        self.bearers.first().map(|bearer| (bearer.ebi, bearer.address))
    }

    pub(super) fn has_request_due(&self) -> bool {
        self.transaction.as_ref().is_some_and(|transaction| transaction.due)
    }

    fn request_with(&self, pti: u8) -> Option<&PdnConnectivityRequest> {
        match &self.transaction.as_ref()?.request {
            Request::Connect(request) if request.pti == pti => Some(request),
            _ => None,
        }
    }

    fn disconnection(&self) -> Option<&PdnDisconnectRequest> {
        if let Request::Disconnect(request) = &self.transaction.as_ref()?.request {
            Some(request)
        } else {
            None
        }
    }

    fn begin(&mut self, request: Request, due: bool) {
        self.transaction = Some(Transaction { request, due, retransmissions: 0 });
    }

    fn next_pti(&mut self) -> u8 {
        self.last_pti = self.last_pti % ASSIGNED_PTIS.end() + 1;
        self.last_pti
    }

    fn new_request(&mut self, ip_versions: IpVersions) -> PdnConnectivityRequest {
        let pdn_type = match ip_versions {
            IpVersions::V4 => PdnType::Ipv4,
            IpVersions::V6 => PdnType::Ipv6,
            IpVersions::Both => PdnType::Ipv4v6,
        };
        PdnConnectivityRequest::new(self.next_pti(), pdn_type)
    }
}

impl Nas {
    /// For ATTACH REQUEST, which is not ciphered and so never names an APN (§6.5.1.2).
    pub(super) fn request_first_pdn(&mut self) -> PdnConnectivityRequest {
        let Pdn { ip_versions, apn } = &self.memory.first_pdn;
        let holds_back = self.profile.esm_information_transfer || apn.is_some();
        let (pco, extended_pco) = if holds_back { (None, None) } else { self.options(*ip_versions, false) };
        let request = PdnConnectivityRequest {
            esm_information_transfer: holds_back,
            pco,
            extended_pco,
            ..self.sessions.new_request(*ip_versions)
        };
        self.sessions.begin(Request::Connect(request.clone()), false);
        request
    }

    /// Asks for the PDN `ims`, or gives it up if the UE has it.
    pub(super) fn toggle_ims_pdn(&mut self) {
        if self.sessions.transaction.is_some() {
            return;
        }
        if let Some(&Bearer { ebi: linked_ebi, .. }) = self.sessions.bearers.get(1) {
            let request = PdnDisconnectRequest { ebi: 0, pti: self.sessions.next_pti(), linked_ebi };
            return self.sessions.begin(Request::Disconnect(request), true);
        }
        let (pco, extended_pco) = self.options(self.profile.ip_versions, true);
        let request = PdnConnectivityRequest {
            apn: Some("ims".into()),
            pco,
            extended_pco,
            ..self.sessions.new_request(self.profile.ip_versions)
        };
        self.sessions.begin(Request::Connect(request), true);
    }

    /// Asks for DNS servers, and for IMS also for P-CSCFs: in the plain element, or in NB-S1 mode in the extended
    /// one (§6.6.1.1).
    pub(super) fn options(&self, ip_versions: IpVersions, ims: bool) -> (Option<Pco>, Option<Pco>) {
        let (v4, v6) = (ip_versions != IpVersions::V6, ip_versions != IpVersions::V4);
        let wishes = [
            (PcoContainer::DNS_IPV4, v4),
            (PcoContainer::DNS_IPV6, v6),
            (PcoContainer::IP_ADDRESS_VIA_NAS, v4 && !self.profile.dhcpv4),
            (PcoContainer::IPV4_ADDRESS_VIA_DHCP, v4 && self.profile.dhcpv4),
            (PcoContainer::P_CSCF_IPV4, v4 && ims),
            (PcoContainer::P_CSCF_IPV6, v6 && ims),
        ];
        let container = |(id, wanted): (u16, bool)| wanted.then(|| PcoContainer { id, contents: Vec::new() });
        let options = Some(Pco(wishes.into_iter().filter_map(container).collect()));
        if self.selection.narrowband { (None, options) } else { (options, None) }
    }

    /// Takes the request that is due, if any, and starts its timer.
    pub(super) fn take_due_request(&mut self) -> Option<Uplink> {
        let transaction = self.sessions.transaction.as_mut().filter(|transaction| transaction.due)?;
        transaction.due = false;
        let (timer, message) = match &transaction.request {
            Request::Connect(request) => (Timer::T3482, request.clone().into()),
            Request::Disconnect(request) => (Timer::T3492, request.clone().into()),
        };
        self.timers.start(timer);
        Some(message)
    }

    /// §6.5.1.5 a, §6.5.2.5 a.
    pub(super) fn on_transaction_timeout(&mut self) {
        match &mut self.sessions.transaction {
            Some(transaction) if transaction.retransmissions < MAX_RETRANSMISSIONS => {
                transaction.retransmissions += 1;
                transaction.due = true;
            }
            _ => {
                let given_up = self.sessions.disconnection().map(|request| request.linked_ebi);
                self.sessions.retain(|ebi| Some(ebi) != given_up);
                self.end_transaction();
            }
        }
    }

    fn end_transaction(&mut self) {
        self.sessions.transaction = None;
        self.timers.stop_all(&[Timer::T3482, Timer::T3492]);
    }

    fn end_disconnection(&mut self, pti: u8) {
        if self.sessions.disconnection().is_some_and(|request| request.pti == pti) {
            self.end_transaction();
        }
    }

    pub(super) fn deactivate_all_bearers(&mut self) {
        self.end_transaction();
        self.sessions.bearers.clear();
        self.timers.stop_all(&[Timer::ImsPdn, Timer::StrayPacket, Timer::Chatter]);
        self.discard_uplink();
    }

    /// False if the message is not for ESM.
    pub(super) fn on_esm_message(&mut self, message: &Downlink) -> bool {
        match message {
            Downlink::ActivateDefaultEpsBearerContextRequest(request) => {
                match self.activate_default_bearer(request) {
                    Ok(accept) => self.send(accept),
                    Err(cause) => {
                        self.send(ActivateDefaultEpsBearerContextReject { ebi: request.ebi, pti: 0, cause })
                    }
                }
            }
            // Accepted even for a bearer that does not exist (§7.3.2 j).
            Downlink::DeactivateEpsBearerContextRequest(request) => {
                self.sessions.retain(|ebi| ebi != request.ebi);
                self.end_disconnection(request.pti);
                self.send(DeactivateEpsBearerContextAccept { ebi: request.ebi, pti: 0 });
            }
            Downlink::EsmInformationRequest(request) => self.on_esm_information_request(request),
            Downlink::PdnConnectivityReject(reject) => {
                if reject.ebi == 0 && self.sessions.request_with(reject.pti).is_some() {
                    self.end_transaction();
                }
            }
            Downlink::PdnDisconnectReject(reject) => self.end_disconnection(reject.pti),
            // No application listens for data.
            Downlink::EsmDataTransport(_) | Downlink::EsmStatus(_) => {}
            _ => return false,
        }
        true
    }

    /// §6.4.1.3, with the checks of §7.3.1 g and h and §7.3.2 g.
    pub(super) fn activate_default_bearer(
        &mut self,
        request: &ActivateDefaultEpsBearerContextRequest,
    ) -> Result<ActivateDefaultEpsBearerContextAccept, EsmCause> {
        let &ActivateDefaultEpsBearerContextRequest { ebi, pti, pdn_address: address, .. } = request;
        if !ASSIGNED_PTIS.contains(&pti) {
            return Err(EsmCause::InvalidPtiValue);
        }
        if !ASSIGNED_EBIS.contains(&ebi) {
            return Err(EsmCause::InvalidEpsBearerIdentity);
        }
        if self.sessions.request_with(pti).is_some() {
            self.end_transaction();
            self.sessions.retain(|other| other != ebi);
            self.sessions.bearers.push(Bearer { ebi, pti, address });
            self.configure_addresses(ebi, address);
        } else if !self.sessions.bearers.iter().any(|bearer| (bearer.ebi, bearer.pti) == (ebi, pti)) {
            return Err(EsmCause::PtiMismatch);
        }
        Ok(ActivateDefaultEpsBearerContextAccept { ebi, pti: 0 })
    }

    /// §6.6.1.2.3, with the checks of §7.3.1 e and §7.3.2 e.
    fn on_esm_information_request(&mut self, &EsmInformationRequest { ebi, pti }: &EsmInformationRequest) {
        if !ASSIGNED_PTIS.contains(&pti) {
            return;
        }
        if ebi != 0 {
            return self.send_esm_status(ebi, pti, EsmCause::InvalidEpsBearerIdentity);
        }
        if !self.sessions.request_with(pti).is_some_and(|request| request.esm_information_transfer) {
            return self.send_esm_status(ebi, pti, EsmCause::InvalidPtiValue);
        }
        let Pdn { ip_versions, apn } = self.memory.first_pdn.clone();
        let (pco, extended_pco) = self.options(ip_versions, false);
        self.send(EsmInformationResponse { ebi, pti, apn, pco, extended_pco });
    }

    pub(super) fn send_esm_status(&mut self, ebi: u8, pti: u8, cause: EsmCause) {
        self.send(EsmStatus { ebi, pti, cause });
    }
}
