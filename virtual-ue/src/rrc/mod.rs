//! The UE's RRC: idle mode after TS 36.304 and TS 25.304, connections after TS 36.331 and, in [`umts`], TS 25.331.
//! Clause numbers without a document are those of TS 36.331.
//!
//! Two state machines run side by side. [`Activity`] is what the receiver is used for, and [`Link`] is how far a
//! connection has come. Both serve LTE, NB-IoT and UTRA, one technology at a time.

mod acquisition;
mod blocks;
mod camping;
mod capability;
mod cell;
mod connected;
mod establishment;
mod mobility;
mod nbiot;
mod recovery;
mod reselection;
mod rules;
mod scan;
mod security;
mod suitability;
#[cfg(test)]
mod tests;
mod timers;
mod umts;

use std::collections::VecDeque;

use cellbench_rrc::Error;
use cellbench_types::{AirTime, Band, Earfcn, Imsi, Rat, STmsi};

use self::camping::Camping;
use self::capability::Capability;
use self::cell::{Barring, Cell, CellId, Level};
use self::connected::Connection;
use self::establishment::Attempt;
use self::recovery::Recovery;
use self::scan::Scan;
use self::security::NasKeys;
use self::suitability::{BARRING_TIME, Suitability};
use self::timers::{Timer, Timers};
use crate::config::UeConfig;
use crate::fault::Fault;
use crate::lower::nbiot::sap::LowerRequest as NbIotRequest;
use crate::lower::sap::{LowerIndication, LowerRequest, Measurement};
use crate::nas::sap::{Area, AsIndication, AsRequest, ReleaseCause};
use crate::profile::Profile;

enum Activity {
    Resting,
    Scanning(Scan),
    Camped(Camping),
    /// A connection, or the attempt at one, has the receiver.
    Dedicated,
}

enum Link {
    Idle,
    /// The request waits for the end of a scan, or of T302.
    Waiting(Attempt),
    /// T300 runs.
    Requesting(Attempt),
    Connected(Box<Connection>),
    /// T311 or T301 runs.
    Recovering(Recovery),
    /// In UTRA, from the first RRC CONNECTION REQUEST until the dedicated channel stands.
    Accessing(umts::Attempt),
    CellDch(Box<umts::Connection>),
}

pub(crate) struct Rrc {
    now: AirTime,
    rng: fastrand::Rng,
    capability: Capability,
    fault: Option<Fault>,
    /// The technologies that the UE supports, the one that it last used first.
    rats: Vec<Rat>,
    /// Whose lower layers are in use.
    rat: Rat,
    /// Of the latest MIB-NB.
    mib_value_tag: u8,
    activity: Activity,
    link: Link,
    timers: Timers,
    suitability: Suitability,
    /// The cell that the lower layers are synchronised to.
    tuned: Option<CellId>,
    /// The serving cell, or else the last cell whose system information was read.
    cell: Option<Cell>,
    /// Where a selection looks first (TS 36.304 §5.2.3.1). They outlast a switch-off.
    stored_carriers: Vec<(Rat, Earfcn)>,
    /// What NAS was last told with `Camped`.
    area: Option<Area>,
    /// NAS has asked for a PLMN search, which waits for idle mode.
    search_is_due: bool,
    /// The cell that T302 holds for.
    rejected_by: Option<CellId>,
    imsi: Option<Imsi>,
    s_tmsi: Option<STmsi>,
    keys: Option<NasKeys>,
    umts: umts::Umts,
    requests: VecDeque<LowerRequest>,
    nb_iot_requests: VecDeque<NbIotRequest>,
    indications: VecDeque<AsIndication>,
}

impl Rrc {
    pub(crate) fn new(config: &UeConfig, band: Option<Band>, seed: u64) -> Self {
        let Profile { supports_lte, supports_umts, supports_nb_iot, .. } = config.profile;
        let supported = [(Rat::Lte, supports_lte), (Rat::Umts, supports_umts), (Rat::NbIot, supports_nb_iot)];
        Self {
            now: AirTime::ZERO,
            rng: fastrand::Rng::with_seed(seed),
            capability: Capability::new(&config.profile, band),
            fault: config.fault,
            rats: supported.into_iter().filter_map(|(rat, supported)| supported.then_some(rat)).collect(),
            rat: Rat::Lte,
            mib_value_tag: 0,
            activity: Activity::Resting,
            link: Link::Idle,
            timers: Timers::default(),
            suitability: Suitability::default(),
            tuned: None,
            cell: None,
            stored_carriers: Vec::new(),
            area: None,
            search_is_due: false,
            rejected_by: None,
            imsi: None,
            s_tmsi: None,
            keys: None,
            umts: umts::Umts::default(),
            requests: VecDeque::new(),
            nb_iot_requests: VecDeque::new(),
            indications: VecDeque::new(),
        }
    }

    pub(crate) fn poll_request(&mut self) -> Option<LowerRequest> {
        self.requests.pop_front()
    }

    pub(crate) fn poll_indication(&mut self) -> Option<AsIndication> {
        self.indications.pop_front()
    }

    /// Sets the time for the calls that follow, and acts on the timers that have expired.
    #[inline]
    pub(crate) fn tick(&mut self, now: AirTime) {
        self.now = now;
        while let Some(timer) = self.timers.poll_expiry(now) {
            tracing::debug!(?timer, "RRC timer expired");
            match timer {
                Timer::Acquisition => self.on_unreadable_cell(),
                Timer::Rescan => self.start_selection(),
                Timer::T300 => self.fail_establishment(),
                Timer::T302 => self.try_establishment(),
                Timer::T304 => self.on_handover_failure(),
                Timer::T310 => self.on_radio_link_failure(),
                Timer::T301 | Timer::T311 => self.leave_connected(ReleaseCause::Failure),
                Timer::Release => self.finish_release(),
                Timer::UtraT300 | Timer::T312 => self.repeat_connection_request(),
                Timer::T308 => self.answer_release(),
                Timer::T313 => self.on_dpch_failure(),
            }
        }
    }

    pub(crate) fn handle_request(&mut self, request: AsRequest) {
        match request {
            AsRequest::Deactivate => self.deactivate(),
            AsRequest::SearchPlmns => self.start_plmn_search(),
            AsRequest::SelectPlmn(plmn) => self.select_plmn(plmn),
            AsRequest::SetRestrictions(restrictions) => {
                self.suitability.restrict(restrictions);
                self.review_cell();
            }
            AsRequest::SetPagingIdentities { imsi, s_tmsi } => self.set_paging(imsi, s_tmsi),
            AsRequest::Establish(request) => self.establish(request),
            AsRequest::Send(message) => self.send_nas(message),
            AsRequest::SetKeys { k_enb, k_asme } => self.keys = Some(NasKeys { k_enb, k_asme }),
            AsRequest::SendUserData { eps_bearer_identity, packet } => {
                self.send_user_data(eps_bearer_identity, packet);
            }
            AsRequest::ReleaseLocally => self.release_locally(),
            AsRequest::BarCell => {
                if let Some(id) = self.tuned {
                    self.suitability.bar(id, Barring { time: BARRING_TIME, covers_carrier: false }, self.now);
                }
                self.release_locally();
            }
            AsRequest::Umts(request) => self.handle_umts_request(request),
        }
    }

    pub(crate) fn handle_indication(&mut self, indication: LowerIndication) {
        use LowerIndication as Lower;
        match indication {
            Lower::Found(cells) => self.on_eutra_found(Rat::Lte, cells),
            Lower::Synchronised(cell) => {
                tracing::trace!(?cell, "synchronised");
                self.on_synchronised();
            }
            Lower::CellLost => self.on_cell_lost(),
            Lower::Serving(level) => self.on_paging_cycle(Level::of_eutra(self.rat, level)),
            Lower::Bcch(bytes) => self.on_bcch(&bytes),
            Lower::Pcch(bytes) => self.on_pcch(&bytes),
            Lower::Ccch(bytes) => self.on_ccch(&bytes),
            Lower::Identified(rnti) => self.on_identified(rnti),
            Lower::RandomAccessDone => self.on_random_access_done(),
            Lower::RandomAccessProblem | Lower::RlcFailure => self.on_link_problem(),
            Lower::OutOfSync => self.on_link_quality(false),
            Lower::InSync => self.on_link_quality(true),
            Lower::Srb { srb, message } => self.on_dcch(srb, &message),
            Lower::IntegrityFailure => self.on_radio_link_failure(),
            Lower::SecurityChecked(verified) => self.on_security_checked(verified),
            Lower::Drb { drb, packet } => self.on_user_data(drb, packet),
            Lower::Delivered => self.indicate(AsIndication::Delivered),
        }
    }

    fn on_eutra_found(&mut self, rat: Rat, cells: Vec<Measurement>) {
        self.on_found(rat, cells.into_iter().map(|cell| Level::of_eutra(rat, cell)).collect());
    }

    fn release_locally(&mut self) {
        match self.area {
            Some(Area::Routing(_)) => self.release_utra_locally(),
            _ => self.leave_connected(ReleaseCause::Other),
        }
    }

    /// To the lower layers that are in use.
    fn request(&mut self, request: LowerRequest) {
        self.request_in(self.rat, request);
    }

    fn request_in(&mut self, rat: Rat, request: LowerRequest) {
        match rat {
            Rat::Lte => self.requests.push_back(request),
            Rat::NbIot => self.nb_iot_requests.extend(nbiot::counterpart(request)),
            Rat::Umts => self.umts.requests.extend(umts::counterpart(request)),
        }
    }

    /// Turns off the receiver of the technology that was in use.
    fn use_rat(&mut self, rat: Rat) {
        if rat != self.rat {
            self.request(LowerRequest::Stop);
            (self.rat, self.tuned) = (rat, None);
        }
    }

    fn set_paging(&mut self, imsi: Option<Imsi>, s_tmsi: Option<STmsi>) {
        (self.imsi, self.s_tmsi) = (imsi, s_tmsi);
        self.requests.push_back(LowerRequest::SetPaging(imsi.as_ref().map(Imsi::ue_id)));
        self.nb_iot_requests.push_back(NbIotRequest::SetPaging(imsi.as_ref().map(Imsi::ue_id_nb)));
    }

    fn indicate(&mut self, indication: AsIndication) {
        self.indications.push_back(indication);
    }

    fn stop_receiver(&mut self) {
        self.request(LowerRequest::Stop);
        self.tuned = None;
        self.activity = Activity::Resting;
        self.timers.stop(&[Timer::Acquisition]);
    }

    fn deactivate(&mut self) {
        self.stop_receiver();
        for rat in self.rats.clone() {
            self.request_in(rat, LowerRequest::Stop);
        }
        self.umts.deactivate();
        self.set_paging(None, None);
        self.indications.clear();
        (self.link, self.timers, self.suitability) = (Link::Idle, Timers::default(), Suitability::default());
        (self.cell, self.area, self.keys, self.search_is_due) = (None, None, None, false);
    }
}

/// A message that cannot be decoded is ignored (§5.7.2), and so is one of our own that cannot be encoded.
fn or_log<T>(result: Result<T, Error>) -> Option<T> {
    result.inspect_err(|error| tracing::warn!(%error, "the UE dropped an RRC message")).ok()
}
