//! The embedded SGSN, for one subscriber, and the MSC beside it. Like the MME it keeps state and builds the default
//! messages; when they are sent is up to the case.

mod keys;
mod msc;

use cellbench_config::CellSpec;
use cellbench_nas::{AuthVector, Cksn, Downlink, GprsTimer, MobileIdentity, Uplink, gmm};
use cellbench_types::Imsi;

use crate::DEFAULT_TMSI;

pub use keys::Keys;
pub(crate) use msc::{Msc, Reaction};

/// The bits of a P-TMSI that tell P-TMSI-1 from P-TMSI-2.
const NUMBER_BITS: u32 = 4;

/// What an accept allocates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Allocation {
    pub p_tmsi: u32,
    pub signature: [u8; 3],
}

pub struct Sgsn {
    /// P-TMSI-0. A request has no MAC in UTRA, so a P-TMSI must show by itself whose it is: it follows from the IMSI,
    /// and is not the one that every test system allocates.
    first_p_tmsi: u32,
    pub keys: Keys,
    p_tmsi: Option<u32>,
    registered: bool,
}

impl Sgsn {
    pub(crate) fn new(imsi: Imsi) -> Self {
        // Its two highest bits are set (TS 23.003 §2.4).
        let first_p_tmsi = 0xc000_0000 | ((imsi.number() % (1 << 24)) as u32) << NUMBER_BITS;
        Self { first_p_tmsi, keys: Keys::default(), p_tmsi: None, registered: false }
    }

    /// P-TMSI-`number`, below 16, with its signature.
    pub fn allocation(&self, number: u8) -> Allocation {
        Allocation { p_tmsi: self.first_p_tmsi | u32::from(number), signature: [0xab, 0x12, 0x30 | number] }
    }

    /// The P-TMSI that was last sent in an accept.
    pub fn p_tmsi(&self) -> Option<u32> {
        self.p_tmsi
    }

    pub fn is_registered(&self) -> bool {
        self.registered
    }

    /// For a UE that has lost its power without a word.
    pub fn deregister(&mut self) {
        self.registered = false;
    }

    /// Whether the UE is registered here, and says that it has the current keys.
    pub fn knows(&self, p_tmsi: Option<u32>, cksn: Cksn) -> bool {
        self.registered && p_tmsi == self.p_tmsi && Some(cksn) == self.keys.cksn()
    }

    pub fn authentication_request(&mut self, vector: AuthVector) -> gmm::AuthenticationAndCipheringRequest {
        let (rand, autn) = (vector.rand, vector.autn);
        gmm::AuthenticationAndCipheringRequest::new(self.keys.note_challenge(vector), rand, autn)
    }

    /// Grants all that was asked for. Without an allocation the UE keeps its P-TMSI, and does not answer.
    pub fn attach_accept(
        cell: &CellSpec,
        request: &gmm::AttachRequest,
        allocation: Option<Allocation>,
    ) -> gmm::AttachAccept {
        let combined = request.attach_type == gmm::AttachType::Combined;
        let result = if combined { gmm::AttachResult::Combined } else { gmm::AttachResult::GprsOnly };
        gmm::AttachAccept {
            p_tmsi: allocation.map(|allocation| allocation.p_tmsi),
            p_tmsi_signature: allocation.map(|allocation| allocation.signature),
            ms_identity: combined.then_some(MobileIdentity::Tmsi(DEFAULT_TMSI)),
            ..gmm::AttachAccept::new(result, GprsTimer::DEACTIVATED, cell.rai())
        }
    }

    pub fn routing_area_update_accept(
        cell: &CellSpec,
        request: &gmm::RoutingAreaUpdateRequest,
        allocation: Allocation,
    ) -> gmm::RoutingAreaUpdateAccept {
        let combined = matches!(
            request.update_type,
            gmm::UpdateType::Combined | gmm::UpdateType::CombinedWithImsiAttach
        );
        let result = if combined { gmm::UpdateResult::Combined } else { gmm::UpdateResult::Ra };
        gmm::RoutingAreaUpdateAccept {
            p_tmsi: Some(allocation.p_tmsi),
            p_tmsi_signature: Some(allocation.signature),
            ms_identity: combined.then_some(MobileIdentity::Tmsi(DEFAULT_TMSI)),
            ..gmm::RoutingAreaUpdateAccept::new(result, GprsTimer::DEACTIVATED, cell.rai())
        }
    }

    /// Whether it is one of those that [`Self::allocation`] gives.
    pub(crate) fn is_own(&self, p_tmsi: u32) -> bool {
        p_tmsi >> NUMBER_BITS == self.first_p_tmsi >> NUMBER_BITS
    }

    pub(crate) fn note_received(&mut self, message: &Uplink) {
        match message {
            Uplink::GmmAttachRequest(_) => self.registered = false,
            Uplink::GmmAttachComplete(_) => self.registered = true,
            Uplink::GmmDetachRequest(request) => {
                self.registered &= request.detach_type == gmm::DetachType::Imsi
            }
            _ => {}
        }
    }

    pub(crate) fn note_sent(&mut self, message: &Downlink) {
        match message {
            Downlink::GmmAttachAccept(accept) => {
                self.p_tmsi = accept.p_tmsi.or(self.p_tmsi);
                self.registered = accept.p_tmsi.is_none() && accept.ms_identity.is_none();
            }
            Downlink::GmmRoutingAreaUpdateAccept(accept) => self.p_tmsi = accept.p_tmsi.or(self.p_tmsi),
            Downlink::GmmAttachReject(_)
            | Downlink::GmmRoutingAreaUpdateReject(_)
            | Downlink::GmmServiceReject(_) => self.registered = false,
            _ => {}
        }
    }
}
