//! The signalling connections of the two domains, and what RRC needs to know for them.

use cellbench_nas::{Uplink, mm};
use cellbench_types::CnDomain;

use crate::nas::Nas;
use crate::nas::connection::Link;
use crate::nas::sap::{AsRequest, Identities, ReleaseCause, UmtsCause, UmtsIndication, UmtsRequest};
use crate::nas::selection::changes;
use crate::nas::timers::Timer;

impl Nas {
    pub(in crate::nas) fn on_umts_indication(&mut self, indication: UmtsIndication) {
        match indication {
            UmtsIndication::Paged { domain: CnDomain::Ps, by_imsi } => self.on_ps_paging(by_imsi),
            UmtsIndication::Paged { domain: CnDomain::Cs, .. } => self.on_cs_paging(),
            UmtsIndication::Established(domain) => {
                self.iu.rrc_connected = true;
                match domain {
                    CnDomain::Ps => self.on_established(),
                    CnDomain::Cs => self.on_cs_established(),
                }
            }
            UmtsIndication::EstablishmentFailed(CnDomain::Ps) => self.on_establishment_failed(),
            UmtsIndication::EstablishmentFailed(CnDomain::Cs) => self.on_cs_connection_lost(),
            UmtsIndication::Received { domain, message } => self.on_iu_message(domain, &message),
            UmtsIndication::SecurityModeComplete(domain) => {
                self.iu.protected[domain as usize] = true;
                self.forget_challenge_of(domain);
                if domain == CnDomain::Ps {
                    self.complete_gprs_service_request();
                }
            }
            UmtsIndication::Released(domain, cause) => self.on_domain_released(domain, cause),
            UmtsIndication::Idle => {
                self.iu.rrc_connected = false;
                self.timers.stop(Timer::DomainReleased);
                if self.selection.area().is_some() {
                    self.selection.await_cell();
                }
            }
        }
    }

    fn on_domain_released(&mut self, domain: CnDomain, cause: ReleaseCause) {
        self.iu.protected[domain as usize] = false;
        self.timers.start(Timer::DomainReleased);
        self.requests.retain(
            |request| !matches!(request, AsRequest::Umts(UmtsRequest::Send { domain: to, .. }) if *to == domain),
        );
        match domain {
            CnDomain::Ps => self.on_released(cause),
            CnDomain::Cs => self.on_cs_connection_lost(),
        }
    }

    pub(in crate::nas) fn link_of(&mut self, domain: CnDomain) -> &mut Link {
        match domain {
            CnDomain::Ps => &mut self.link,
            CnDomain::Cs => &mut self.iu.cs_link,
        }
    }

    /// Sends the message that opens a procedure, on the domain's signalling connection or on a new one.
    pub(super) fn open(&mut self, domain: CnDomain, message: impl Into<Uplink>, cause: UmtsCause) {
        self.timers.stop(if domain == CnDomain::Ps { Timer::T3440 } else { Timer::T3240 });
        if *self.link_of(domain) == Link::Connected {
            return self.send_in(domain, message);
        }
        if domain == CnDomain::Cs {
            self.iu.send_sequence = 0;
        }
        let Some(initial_message) = self.encode_iu(message.into()) else { return };
        *self.link_of(domain) = Link::Establishing { count: None };
        self.inform_utra();
        let cause = self.distort_cause(domain, cause);
        self.requests.push_back(AsRequest::Umts(UmtsRequest::Establish { domain, cause, initial_message }));
    }

    pub(in crate::nas) fn send_in(&mut self, domain: CnDomain, message: impl Into<Uplink>) {
        if *self.link_of(domain) == Link::Connected
            && let Some(message) = self.encode_iu(message.into())
        {
            self.requests.push_back(AsRequest::Umts(UmtsRequest::Send { domain, message }));
        }
    }

    fn encode_iu(&mut self, mut message: Uplink) -> Option<Vec<u8>> {
        self.distort_gmm(&mut message);
        tracing::debug!(name = message.name(), "sending");
        let mut octets = message.encode().inspect_err(|error| tracing::error!(%error, "not sent")).ok()?;
        if mm::set_send_sequence(&mut octets, self.iu.send_sequence) {
            self.iu.send_sequence = (self.iu.send_sequence + 1) % 4;
        }
        Some(octets)
    }

    /// Passes on the identities and keys that have changed. Keys are new unless they are the first that RRC gets.
    pub(in crate::nas) fn inform_utra(&mut self) {
        let cs = self.registration.cs;
        let identities = Identities {
            imsi: Some(self.memory.usim.imsi()),
            tmsi: cs.tmsi.zip(cs.lai).filter(|_| self.memory.class_a),
            p_tmsi: self.p_tmsi_for_lower_layers(),
        };
        if !self.listens_in_forbidden_plmn() && changes(&mut self.selection.told.utra_identities, identities)
        {
            self.requests.push_back(AsRequest::Umts(UmtsRequest::SetIdentities(identities)));
        }
        for domain in [CnDomain::Ps, CnDomain::Cs] {
            let keys = self.memory.usim.keys(domain).map(|context| context.keys);
            let told = &mut self.selection.told.utra_keys[domain as usize];
            let is_new = told.is_some();
            if changes(told, keys) {
                self.requests.push_back(AsRequest::Umts(UmtsRequest::SetKeys { domain, keys, is_new }));
            }
        }
    }
}
