//! A scripted network, and an access stratum without a radio, around a whole modem.

use std::collections::VecDeque;
use std::net::Ipv4Addr;
use std::time::Duration;

use cellbench_nas::*;
use cellbench_types::{AirTime, CnDomain, Direction, Eea, Eia, Guti, Key256, PagingIdentity, Plmn, Rat, Tai};

use super::utran::Utran;
use crate::config::UeConfig;
use crate::modem::Modem;
use crate::nas::sap::{Area, AsIndication, AsRequest, Establish, ReleaseCause, Restrictions};
use crate::profile::Profile;

pub(super) const HOME: Plmn = Plmn::new("001", "01");
pub(super) const A: Tai = Tai { plmn: HOME, tac: 1 };
pub(super) const B: Tai = Tai { plmn: HOME, tac: 2 };
pub(super) const VISITED_1: Tai = Tai { plmn: Plmn::new("001", "02"), tac: 3 };
pub(super) const VISITED_2: Tai = Tai { plmn: Plmn::new("002", "101"), tac: 4 };
pub(super) const GUTI: Guti = Guti { plmn: HOME, mmegi: 1, mmec: 2, m_tmsi: 3 };
pub(super) const NEW_GUTI: Guti = Guti { m_tmsi: 4, ..GUTI };
pub(super) const LAI: Lai = Lai { plmn: HOME, lac: 9 };

pub(super) struct Network {
    pub(super) modem: Modem,
    pub(super) config: UeConfig,
    pub(super) now: AirTime,
    pub(super) context: Option<SecurityContext>,
    /// Of the message that `expect` last returned.
    pub(super) header: SecurityHeader,
    pub(super) establishments: Vec<Establish>,
    pub(super) k_enb: Option<Key256>,
    pub(super) packets: Vec<(u8, Vec<u8>)>,
    pub(super) radio_on: bool,
    pub(super) connected: bool,
    pub(super) barred: bool,
    /// How many of the next establishments fail.
    pub(super) failing_establishments: u8,
    pub(super) serving: Option<Tai>,
    pub(super) rat: Rat,
    pub(super) utran: Utran,
    /// The strongest first.
    cells: Vec<Tai>,
    selected: Option<Plmn>,
    restrictions: Restrictions,
    pub(super) uplink: VecDeque<Vec<u8>>,
    capability: UeSecurityCapability,
    pub(super) sqn: u64,
}

impl Network {
    pub(super) fn new(profile: Profile, cells: &[Tai]) -> Self {
        let config = UeConfig::new(profile);
        let mut network = Self {
            modem: Modem::new(&config, 1),
            config,
            now: AirTime::ZERO,
            context: None,
            header: SecurityHeader::Plain,
            establishments: Vec::new(),
            k_enb: None,
            packets: Vec::new(),
            radio_on: false,
            connected: false,
            barred: false,
            failing_establishments: 0,
            serving: None,
            rat: Rat::Lte,
            utran: Utran::default(),
            cells: cells.into(),
            selected: None,
            restrictions: Default::default(),
            uplink: VecDeque::new(),
            capability: UeSecurityCapability(Vec::new()),
            sqn: 0,
        };
        network.at("ATE0+CFUN=1");
        network
    }

    /// With the UE registered on the first cell and idle, in the given `+CEMODE`.
    pub(super) fn registered(mode: u8, cells: &[Tai]) -> Self {
        let mut network = Self::new(Profile::DEFAULT, cells);
        assert_eq!(network.at(&format!("AT+CEMODE={mode}")), "OK");
        network.attach();
        network.release();
        network
    }

    /// The lines of the answer so far, joined by spaces.
    pub(super) fn at(&mut self, line: &str) -> String {
        self.modem.write_at(self.now, format!("{line}\r").as_bytes());
        self.serve();
        self.answer()
    }

    pub(super) fn answer(&mut self) -> String {
        String::from_utf8(self.modem.read_at()).unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
    }

    pub(super) fn indicate(&mut self, indication: AsIndication) {
        self.modem.handle_indication(self.now, indication);
        self.serve();
    }

    pub(super) fn serve(&mut self) {
        while let Some(request) = self.modem.poll_request() {
            self.on_request(request);
        }
    }

    fn on_request(&mut self, request: AsRequest) {
        self.radio_on = true;
        match request {
            AsRequest::Deactivate => {
                (self.radio_on, self.connected, self.serving) = (false, false, None);
                self.deactivate_utra();
            }
            AsRequest::SearchPlmns => {
                assert!(!self.connected);
                (self.serving, self.utran.serving) = (None, None);
                self.indicate(AsIndication::AvailablePlmns(self.areas()));
            }
            AsRequest::SelectPlmn(plmn) => {
                self.selected = Some(plmn);
                self.select_cell();
            }
            AsRequest::SetRestrictions(restrictions) => self.restrictions = restrictions,
            AsRequest::SetPagingIdentities { .. } => {}
            AsRequest::Umts(request) => self.on_umts_request(request),
            AsRequest::Establish(establish) => self.establish(establish),
            AsRequest::Send(pdu) => {
                assert!(self.connected);
                self.uplink.push_back(pdu);
            }
            AsRequest::SetKeys { k_enb, .. } => self.k_enb = Some(k_enb),
            AsRequest::SendUserData { eps_bearer_identity, packet } => {
                self.packets.push((eps_bearer_identity, packet));
            }
            AsRequest::ReleaseLocally => self.release(),
            AsRequest::BarCell => {
                self.barred = true;
                if self.connected { self.release() } else { self.release_utra() }
            }
        }
    }

    fn establish(&mut self, establish: Establish) {
        assert!(!self.connected && self.serving.is_some());
        if self.failing_establishments > 0 {
            self.failing_establishments -= 1;
            return self.indicate(AsIndication::EstablishmentFailed);
        }
        self.connected = true;
        self.uplink.push_back(establish.initial_message.clone());
        self.establishments.push(establish);
        self.indicate(AsIndication::Established);
    }

    fn areas(&self) -> Vec<Area> {
        let lte = self.cells.iter().filter(|_| !self.restrictions.disabled_rats.contains(&self.rat));
        lte.copied().map(Area::Tracking).chain(self.utran.cells.iter().copied().map(Area::Routing)).collect()
    }

    fn select_cell(&mut self) {
        let Restrictions { equivalent_plmns, forbidden_tais, forbidden_lais, .. } = &self.restrictions;
        let allowed = |plmn| self.selected == Some(plmn) || equivalent_plmns.contains(&plmn);
        let forbidden = |area| match area {
            Area::Tracking(tai) => forbidden_tais.contains(&tai),
            Area::Routing(area) => forbidden_lais.contains(&area.rai.lai),
        };
        let area = self.areas().into_iter().find(|&area| allowed(area.plmn()) && !forbidden(area));
        self.selected = area.map(Area::plmn).or(self.selected);
        let rat;
        (self.serving, self.utran.serving, rat) = match area {
            Some(Area::Tracking(tai)) => (Some(tai), None, self.rat),
            Some(Area::Routing(area)) => (None, Some(area), Rat::Umts),
            None => (None, None, self.rat),
        };
        self.indicate(area.map_or(AsIndication::NoSuitableCell, |area| AsIndication::Camped(area, rat)));
    }

    /// A connected UE is handed over, an idle one reselects.
    pub(super) fn set_cells(&mut self, cells: &[Tai]) {
        self.cells = cells.into();
        self.reselect();
    }

    pub(super) fn reselect(&mut self) {
        if self.serving.is_some() || self.utran.serving.is_some() {
            self.select_cell();
        }
    }

    pub(super) fn release(&mut self) {
        self.release_for(ReleaseCause::Other);
    }

    pub(super) fn release_for(&mut self, cause: ReleaseCause) {
        self.connected = false;
        self.indicate(AsIndication::Released(cause));
        if self.radio_on {
            self.select_cell();
        }
    }

    pub(super) fn page(&mut self, identity: impl Into<PagingIdentity>, domain: CnDomain) {
        self.indicate(AsIndication::Paged { identity: identity.into(), domain });
    }

    /// Stops early if the UE sends a message.
    fn wait(&mut self, seconds: f64) {
        let end = self.now + Duration::from_secs_f64(seconds);
        while self.uplink.is_empty() && self.now < end {
            self.now = self.now + Duration::from_millis(10);
            self.modem.tick(self.now);
            self.serve();
        }
    }

    /// Waits for a message of any kind, but no longer than this.
    pub(super) fn ignore_uplink(&mut self, seconds: f64) {
        self.uplink.clear();
        self.wait(seconds);
    }

    #[track_caller]
    pub(super) fn expect_silence(&mut self, seconds: f64) {
        self.wait(seconds);
        assert_eq!(self.receive(), None, "at {}", self.now);
    }

    #[track_caller]
    pub(super) fn expect<M: UplinkMessage>(&mut self) -> M {
        self.expect_within(0.0)
    }

    #[track_caller]
    pub(super) fn expect_after<M: UplinkMessage>(&mut self, seconds: f64) -> M {
        self.expect_silence(seconds - 0.02);
        self.expect_within(0.04)
    }

    #[track_caller]
    pub(super) fn expect_within<M: UplinkMessage>(&mut self, seconds: f64) -> M {
        self.wait(seconds);
        let message = self.receive();
        let Some(expected) = message.as_ref().and_then(M::from_uplink) else {
            panic!("at {}: expected {}, got {message:?}", self.now, M::NAME)
        };
        expected.clone()
    }

    #[track_caller]
    fn receive(&mut self) -> Option<Uplink> {
        let received =
            unprotect(self.context.as_mut(), Direction::Uplink, &self.uplink.pop_front()?).unwrap();
        assert!(!matches!(received.integrity, Integrity::Failed | Integrity::Replayed), "{received:?}");
        self.header = received.header;
        Some(Uplink::decode(&received.plain).unwrap())
    }

    pub(super) fn send(&mut self, message: impl Into<Downlink>) {
        self.send_under(SecurityHeader::IntegrityCiphered, message);
    }

    pub(super) fn send_plain(&mut self, message: impl Into<Downlink>) {
        self.indicate(AsIndication::Received(message.into().encode().unwrap()));
    }

    pub(super) fn send_under(&mut self, header: SecurityHeader, message: impl Into<Downlink>) {
        let pdu = self.protect(header, message);
        self.indicate(AsIndication::Received(pdu));
    }

    pub(super) fn protect(&mut self, header: SecurityHeader, message: impl Into<Downlink>) -> Vec<u8> {
        self.context.as_mut().unwrap().protect(Direction::Downlink, header, &message.into().encode().unwrap())
    }

    pub(super) fn vector(&mut self) -> AuthVector {
        self.sqn += 32;
        let rand = u128::from(self.sqn).to_be_bytes();
        AuthVector::new(&self.config.algorithm, rand, self.sqn, AuthVector::AMF, self.serving.unwrap().plmn)
    }

    pub(super) fn challenge(&mut self, vector: &AuthVector) {
        self.send_plain(AuthenticationRequest { ksi: Ksi::native(1), rand: vector.rand, autn: vector.autn });
    }

    /// Returns the command that would take the new context into use.
    pub(super) fn authenticate(&mut self) -> SecurityModeCommand {
        let vector = self.vector();
        self.challenge(&vector);
        assert!(vector.accepts(&self.expect_within::<AuthenticationResponse>(1.0).res));
        self.context = Some(SecurityContext::new(Ksi::native(1), vector.k_asme, Eea::Eea2, Eia::Eia2));
        self.security_mode_command()
    }

    pub(super) fn security_mode_command(&self) -> SecurityModeCommand {
        SecurityModeCommand::new(self.context.as_ref().unwrap(), self.capability.clone())
    }

    pub(super) fn start_security(&mut self, command: SecurityModeCommand) -> SecurityModeComplete {
        self.send_under(SecurityHeader::IntegrityNewContext, command);
        self.expect_within(1.0)
    }

    #[track_caller]
    pub(super) fn expect_attach(&mut self) -> AttachRequest {
        let request: AttachRequest = self.expect_within(30.0);
        let ms = request.ms_network_capability.as_ref();
        self.capability = UeSecurityCapability::replaying(&request.ue_network_capability, ms);
        request
    }

    /// An attach, as far as the network's decision.
    #[track_caller]
    pub(super) fn secure_attach(&mut self) -> AttachRequest {
        let request = self.expect_attach();
        let command = self.authenticate();
        self.start_security(command);
        request
    }

    #[track_caller]
    pub(super) fn attach(&mut self) -> AttachRequest {
        let request = self.secure_attach();
        self.complete_attach(self.attach_accept(&request));
        request
    }

    pub(super) fn attach_accept(&self, request: &AttachRequest) -> AttachAccept {
        let bearer = default_bearer(5, request.esm.get().unwrap());
        let combined = request.attach_type == AttachType::Combined;
        let result = if combined { AttachResult::Combined } else { AttachResult::EpsOnly };
        AttachAccept {
            guti: Some(GUTI),
            lai: combined.then_some(LAI),
            ms_identity: combined.then_some(MobileIdentity::Tmsi(7)),
            ..AttachAccept::new(result, GprsTimer::DEACTIVATED, self.serving.unwrap().into(), bearer)
        }
    }

    pub(super) fn complete_attach(&mut self, accept: AttachAccept) {
        self.indicate(AsIndication::UserPlaneUp(vec![5]));
        self.send(accept);
        let complete: AttachComplete = self.expect_within(1.0);
        assert_eq!(complete.esm.get(), Some(&ActivateDefaultEpsBearerContextAccept { ebi: 5, pti: 0 }));
    }

    pub(super) fn accept_update(&mut self, result: UpdateResult, cause: Option<EmmCause>) {
        let tai_list = self.serving.map(Into::into);
        self.send(TrackingAreaUpdateAccept {
            guti: Some(GUTI),
            tai_list,
            cause,
            ..TrackingAreaUpdateAccept::new(result)
        });
        self.expect::<TrackingAreaUpdateComplete>();
    }

    /// Pages the idle UE, and sets its bearer up.
    pub(super) fn connect(&mut self) {
        self.page(GUTI.s_tmsi(), CnDomain::Ps);
        self.expect::<ServiceRequest>();
        self.indicate(AsIndication::UserPlaneUp(vec![5]));
    }

    pub(super) fn acknowledge(&mut self) {
        self.expect_silence(0.01);
        self.indicate(AsIndication::Delivered);
    }
}

pub(super) fn default_bearer(
    ebi: u8,
    request: &PdnConnectivityRequest,
) -> ActivateDefaultEpsBearerContextRequest {
    let dhcp = request.pco.as_ref().is_some_and(|pco| pco.get(PcoContainer::IPV4_ADDRESS_VIA_DHCP).is_some());
    let ipv4 = if dhcp { Ipv4Addr::UNSPECIFIED } else { Ipv4Addr::new(192, 0, 2, ebi) };
    let dual_stack = request.pdn_type == PdnType::Ipv4v6;
    ActivateDefaultEpsBearerContextRequest {
        ebi,
        pti: request.pti,
        qos: EpsQos { qci: 9, bit_rates: Vec::new() },
        apn: "test".into(),
        pdn_address: if dual_stack { PdnAddress::Ipv4v6(ipv4, [ebi; 8]) } else { PdnAddress::Ipv4(ipv4) },
        apn_ambr: None,
        cause: None,
        control_plane_only: false,
        pco: None,
        extended_pco: None,
    }
}
