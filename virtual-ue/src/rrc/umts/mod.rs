//! What is particular to UTRA. Clause numbers without a document are those of TS 25.331.
//!
//! The UE has idle mode and CELL_DCH. Where the specification would go on in CELL_FACH with a cell update, it returns
//! to idle mode.

mod acquisition;
mod connected;
mod establishment;
mod paging;
mod security;

use std::collections::VecDeque;

use cellbench_rrc::umts::EstablishmentCause;
use cellbench_types::umts::ScramblingCode;
use cellbench_types::{CnDomain, Rat};

pub(super) use self::acquisition::Blocks;
use self::acquisition::Reader;
pub(super) use self::connected::Connection;
pub(super) use self::establishment::Attempt;
use self::establishment::Request;
use self::security::DomainKeys;
use super::cell::Level;
use super::{Link, Rrc};
use crate::lower::sap as lte;
use crate::lower::umts::sap::{LowerIndication, LowerRequest};
use crate::nas::sap::{AsIndication, Identities, ReleaseCause, UmtsIndication, UmtsRequest};

const DOMAINS: [CnDomain; 2] = [CnDomain::Cs, CnDomain::Ps];

/// What outlasts a connection.
#[derive(Default)]
pub(super) struct Umts {
    identities: Identities,
    /// By `CnDomain as usize`.
    keys: [DomainKeys; 2],
    reader: Reader,
    /// The signalling connections that wait for an RRC connection.
    waiting: Vec<Request>,
    paging_cause: Option<EstablishmentCause>,
    pub(super) requests: VecDeque<LowerRequest>,
}

impl Umts {
    /// The START values stay, as they do on a USIM (§8.5.22).
    pub(super) fn deactivate(&mut self) {
        (self.identities, self.reader) = Default::default();
        self.keys.iter_mut().for_each(|domain| domain.keys = None);
        self.waiting.clear();
    }
}

/// The counterpart of a request of idle mode, which all technologies share.
pub(super) fn counterpart(request: lte::LowerRequest) -> Option<LowerRequest> {
    use lte::LowerRequest as Lte;
    Some(match request {
        Lte::Stop => LowerRequest::Stop,
        Lte::Search(carriers) => LowerRequest::Search(carriers),
        Lte::Synchronise { earfcn, pci } => LowerRequest::Synchronise { earfcn, code: ScramblingCode(pci.0) },
        Lte::ReadSib1 => LowerRequest::ReadBch(true),
        Lte::Disconnect => LowerRequest::Disconnect,
        _ => return None,
    })
}

impl Rrc {
    pub(crate) fn poll_umts_request(&mut self) -> Option<LowerRequest> {
        self.umts.requests.pop_front()
    }

    pub(super) fn handle_umts_request(&mut self, request: UmtsRequest) {
        match request {
            UmtsRequest::SetIdentities(identities) => self.set_identities(identities),
            UmtsRequest::SetKeys { domain, keys, is_new } => self.set_domain_keys(domain, keys, is_new),
            UmtsRequest::Establish { domain, cause, initial_message } => {
                self.open_signalling_connection(domain, cause, initial_message)
            }
            UmtsRequest::Send { domain, message } => self.send_direct_transfer(domain, message),
            UmtsRequest::Release(domain) => self.abort_signalling_connection(domain),
        }
    }

    pub(crate) fn handle_umts_indication(&mut self, indication: LowerIndication) {
        use LowerIndication as Lower;
        match indication {
            Lower::Found(cells) => self.on_found(Rat::Umts, cells.into_iter().map(Level::of_utra).collect()),
            Lower::CellLost => {
                self.on_cell_lost();
                self.fail_access();
            }
            Lower::Serving(level) => self.on_paging_cycle(Level::of_utra(level)),
            Lower::Bch(payload) => self.on_bch(&payload),
            Lower::Pcch(bytes) => self.on_paging_type_1(&bytes),
            Lower::RandomAccessDone | Lower::RandomAccessProblem => self.on_request_sent(),
            Lower::Ccch(bytes) => self.on_fach_message(&bytes),
            Lower::InSync if matches!(self.link, Link::Accessing(_)) => self.on_first_in_sync(),
            Lower::InSync => self.on_dpch_quality(true),
            Lower::OutOfSync => self.on_dpch_quality(false),
            Lower::RlcFailure => self.on_dpch_failure(),
            Lower::Srb { srb, message } => self.on_srb(srb, &message),
            Lower::CipheringPrepared(activation) => self.complete_security_mode(&activation),
            Lower::NextStart(start) => self.advance_start(start),
            Lower::Delivered => self.indicate(AsIndication::Delivered),
        }
    }

    /// NAS gives up both signalling connections, however far they have come.
    pub(super) fn release_utra_locally(&mut self) {
        for request in std::mem::take(&mut self.umts.waiting) {
            self.tell(UmtsIndication::Released(request.domain, ReleaseCause::Other));
        }
        self.leave_cell_dch(ReleaseCause::Other);
    }

    fn tell(&mut self, indication: UmtsIndication) {
        self.indicate(AsIndication::Umts(indication));
    }
}
