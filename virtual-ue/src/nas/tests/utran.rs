//! The scripted network's UTRA cells, SGSN and MSC.

use cellbench_nas::*;
use cellbench_types::CnDomain::{self, Cs, Ps};
use cellbench_types::umts::KeySet;
use cellbench_types::{Plmn, Rai};

use super::network::{HOME, Network};
use crate::nas::sap::{
    AsIndication, Identities, ReleaseCause, RoutingArea, UmtsCause, UmtsIndication, UmtsRequest,
};
use crate::profile::Profile;

pub(super) const RA_1: RoutingArea = routing_area(HOME, 1);
pub(super) const RA_2: RoutingArea = routing_area(HOME, 2);
pub(super) const VISITED_RA_1: RoutingArea = routing_area(Plmn::new("001", "02"), 1);
pub(super) const VISITED_RA_2: RoutingArea = routing_area(Plmn::new("002", "01"), 1);
/// In network operation mode I, with IMSI attach and detach.
pub(super) const COMBINED_RA: RoutingArea =
    RoutingArea { combined_procedures: true, imsi_attach: true, ..RA_1 };
pub(super) const P_TMSI: u32 = 0xc234_5678;
pub(super) const SIGNATURE: [u8; 3] = [0xab, 0x12, 0x34];
pub(super) const TMSI: u32 = 0x1234_5678;
pub(super) const CKSN: Cksn = Cksn(2);

const fn routing_area(plmn: Plmn, rac: u8) -> RoutingArea {
    let rai = Rai { lai: Lai { plmn, lac: 1 }, rac };
    RoutingArea { rai, combined_procedures: false, imsi_attach: false, t3212_decihours: 0 }
}

/// The arrays are by domain.
#[derive(Default)]
pub(super) struct Utran {
    /// They are weaker than any LTE cell.
    pub(super) cells: Vec<RoutingArea>,
    pub(super) serving: Option<RoutingArea>,
    pub(super) identities: Identities,
    /// With whether they are new.
    pub(super) keys: [Option<(KeySet, bool)>; 2],
    pub(super) causes: Vec<UmtsCause>,
    /// The message type octets of the CS domain.
    pub(super) cs_types: Vec<u8>,
    connected: [bool; 2],
}

impl Network {
    /// With the UE in the given `+CGCLASS`.
    pub(super) fn in_utran(profile: Profile, class: &str, cell: RoutingArea) -> Self {
        let mut network = Self::new(profile, &[]);
        network.utran.cells = vec![cell];
        assert_eq!(network.at(&format!("AT+CGCLASS=\"{class}\"")), "OK");
        network
    }

    /// With the UE in operation mode C, registered and idle.
    pub(super) fn gprs_attached(cell: RoutingArea) -> Self {
        let mut network = Self::in_utran(Profile::DEFAULT, "CG", cell);
        network.gprs_attach();
        network.release_utra();
        network
    }

    pub(super) fn on_umts_request(&mut self, request: UmtsRequest) {
        match request {
            UmtsRequest::SetIdentities(identities) => self.utran.identities = identities,
            UmtsRequest::SetKeys { domain, keys, is_new } => {
                self.utran.keys[domain as usize] = keys.map(|keys| (keys, is_new));
            }
            UmtsRequest::Establish { domain, cause, initial_message } => {
                assert!(self.utran.serving.is_some() && !self.utran.connected[domain as usize]);
                self.utran.connected[domain as usize] = true;
                self.utran.causes.push(cause);
                self.on_umts_request(UmtsRequest::Send { domain, message: initial_message });
                self.indicate_utra(UmtsIndication::Established(domain));
            }
            UmtsRequest::Send { domain, message } => {
                assert!(self.utran.connected[domain as usize]);
                self.utran.cs_types.extend((domain == Cs).then_some(message[1]));
                self.uplink.push_back(message);
            }
            UmtsRequest::Release(domain) => {
                self.release_domain(domain);
                if self.utran.connected == [false; 2] {
                    self.release_utra();
                }
            }
        }
    }

    pub(super) fn indicate_utra(&mut self, indication: UmtsIndication) {
        self.indicate(AsIndication::Umts(indication));
    }

    fn release_domain(&mut self, domain: CnDomain) {
        if std::mem::take(&mut self.utran.connected[domain as usize]) {
            self.indicate_utra(UmtsIndication::Released(domain, ReleaseCause::Other));
        }
    }

    pub(super) fn release_utra(&mut self) {
        self.release_domain(Cs);
        self.release_domain(Ps);
        self.indicate_utra(UmtsIndication::Idle);
        self.reselect();
    }

    /// All LTE cells go off.
    pub(super) fn move_to(&mut self, cell: RoutingArea) {
        self.utran.cells = vec![cell];
        self.set_cells(&[]);
    }

    pub(super) fn send_in(&mut self, domain: CnDomain, message: impl Into<Downlink>) {
        self.indicate_utra(UmtsIndication::Received { domain, message: message.into().encode().unwrap() });
    }

    pub(super) fn umts_vector(&mut self, amf: u16) -> AuthVector {
        self.sqn += 32;
        AuthVector::new(&self.config.algorithm, u128::from(self.sqn).to_be_bytes(), self.sqn, amf, HOME)
    }

    pub(super) fn gprs_challenge(&mut self, vector: &AuthVector) {
        self.send_in(Ps, gmm::AuthenticationAndCipheringRequest::new(CKSN, vector.rand, vector.autn));
    }

    /// Authentication and security mode control. Returns the keys.
    #[track_caller]
    pub(super) fn secure(&mut self, domain: CnDomain) -> KeySet {
        let vector = self.umts_vector(AuthVector::AMF_UMTS);
        let res = if domain == Ps {
            self.gprs_challenge(&vector);
            self.expect::<gmm::AuthenticationAndCipheringResponse>().full_res()
        } else {
            self.send_in(
                Cs,
                mm::AuthenticationRequest { cksn: CKSN, rand: vector.rand, autn: Some(vector.autn) },
            );
            self.expect::<mm::AuthenticationResponse>().full_res()
        };
        assert!(vector.accepts(&res));
        assert_eq!(self.utran.keys[domain as usize], Some((vector.keys, true)));
        self.indicate_utra(UmtsIndication::SecurityModeComplete(domain));
        vector.keys
    }

    #[track_caller]
    pub(super) fn gprs_attach(&mut self) -> gmm::AttachRequest {
        let request: gmm::AttachRequest = self.expect_within(30.0);
        self.secure(Ps);
        self.send_in(Ps, self.gprs_attach_accept(&request));
        self.expect::<gmm::AttachComplete>();
        request
    }

    pub(super) fn gprs_attach_accept(&self, request: &gmm::AttachRequest) -> gmm::AttachAccept {
        let combined = request.attach_type == gmm::AttachType::Combined;
        let result = if combined { gmm::AttachResult::Combined } else { gmm::AttachResult::GprsOnly };
        gmm::AttachAccept {
            p_tmsi: Some(P_TMSI),
            p_tmsi_signature: Some(SIGNATURE),
            ms_identity: combined.then_some(MobileIdentity::Tmsi(TMSI)),
            ..gmm::AttachAccept::new(result, GprsTimer::DEACTIVATED, self.utran.serving.unwrap().rai)
        }
    }

    /// With the stored keys.
    #[track_caller]
    pub(super) fn accept_routing_area_update(&mut self, t3312: GprsTimer) {
        self.indicate_utra(UmtsIndication::SecurityModeComplete(Ps));
        let accept =
            gmm::RoutingAreaUpdateAccept::new(gmm::UpdateResult::Ra, t3312, self.utran.serving.unwrap().rai);
        self.send_in(Ps, gmm::RoutingAreaUpdateAccept { p_tmsi: Some(P_TMSI), ..accept });
        self.expect::<gmm::RoutingAreaUpdateComplete>();
        self.release_utra();
    }

    #[track_caller]
    pub(super) fn accept_location_updating(&mut self) {
        self.secure(Cs);
        let (lai, identity) = (self.utran.serving.unwrap().rai.lai, Some(MobileIdentity::Tmsi(TMSI)));
        self.send_in(Cs, mm::LocationUpdatingAccept { lai, identity, equivalent_plmns: None });
        self.expect::<mm::TmsiReallocationComplete>();
    }

    /// Of a UE that has nothing to detach.
    pub(super) fn restart(&mut self) {
        assert_eq!(self.at("AT+CFUN=0;+CFUN=1"), "OK");
    }

    pub(super) fn deactivate_utra(&mut self) {
        self.utran = Utran { cells: self.utran.cells.clone(), ..Utran::default() };
    }
}
