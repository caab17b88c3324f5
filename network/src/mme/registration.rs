//! The default accepts (TS 36.508 §4.7.2). They carry the TAI and GUTI of the cell that they are sent on.

use cellbench_config::CellSpec;
use cellbench_nas::{
    AdditionalUpdateResult, AdditionalUpdateType, AttachAccept, AttachResult, AttachType, Downlink,
    EsmDummyMessage, GprsTimer, Lai, MobileIdentity, NetworkFeatureSupport, TrackingAreaUpdateAccept,
    TrackingAreaUpdateRequest, UpdateResult, UpdateType,
};

use cellbench_types::Rat;

use super::{DEFAULT_BEARER, Mme};
use crate::NetworkError;

pub const DEFAULT_LAC: u16 = 1;
pub(crate) const DEFAULT_TMSI: u32 = 0x1234_5678;

/// What an accept adds if it registers the UE for non-EPS services too.
#[derive(Default)]
struct CsRegistration {
    lai: Option<Lai>,
    tmsi: Option<MobileIdentity>,
    result: Option<AdditionalUpdateResult>,
}

impl CsRegistration {
    fn new(combined: bool, cell: &CellSpec, asked: Option<AdditionalUpdateType>) -> Self {
        if !combined {
            return Self::default();
        }
        Self {
            lai: Some(Lai { plmn: cell.plmn, lac: DEFAULT_LAC }),
            tmsi: Some(MobileIdentity::Tmsi(DEFAULT_TMSI)),
            result: asked
                .is_some_and(AdditionalUpdateType::sms_only)
                .then_some(AdditionalUpdateResult::SmsOnly),
        }
    }
}

impl Mme {
    /// Nothing here answers SIP, so unlike TS 36.508 the network does not announce IMS voice. Nor does it grant PSM or eDRX.
    fn features(cell: &CellSpec) -> Option<NetworkFeatureSupport> {
        let basic = NetworkFeatureSupport::new(false);
        Some(match cell.name.rat() {
            Rat::Lte | Rat::Umts => basic,
            Rat::NbIot => basic.with_control_plane_ciot().with_attach_without_pdn().with_extended_pco(),
        })
    }

    /// Grants the last ATTACH REQUEST all that it asked for.
    pub fn attach_accept(&self, cell: &CellSpec) -> Result<AttachAccept, NetworkError> {
        let request = self.attach_request()?;
        let esm: Downlink = match &self.pdn_request {
            Some(pdn) => self.activate_bearer(DEFAULT_BEARER, pdn, cell.name.rat()).into(),
            None => EsmDummyMessage::default().into(),
        };
        let combined = request.attach_type == AttachType::Combined;
        let result = if combined { AttachResult::Combined } else { AttachResult::EpsOnly };
        let cs = CsRegistration::new(combined, cell, request.additional_update_type);
        Ok(AttachAccept {
            guti: Some(cell.guti()),
            lai: cs.lai,
            ms_identity: cs.tmsi,
            additional_update_result: cs.result,
            network_feature_support: Self::features(cell),
            ..AttachAccept::new(result, GprsTimer::DEACTIVATED, cell.tai().into(), esm)
        })
    }

    pub fn tracking_area_update_accept(
        &self,
        cell: &CellSpec,
        request: &TrackingAreaUpdateRequest,
    ) -> TrackingAreaUpdateAccept {
        let combined =
            matches!(request.update_type, UpdateType::Combined | UpdateType::CombinedWithImsiAttach);
        let cs = CsRegistration::new(combined, cell, request.additional_update_type);
        TrackingAreaUpdateAccept {
            t3412: Some(GprsTimer::DEACTIVATED),
            guti: Some(cell.guti()),
            tai_list: Some(cell.tai().into()),
            bearer_context_status: request
                .bearer_context_status
                .map(|_| self.bearers.iter().copied().collect()),
            lai: cs.lai,
            ms_identity: cs.tmsi,
            additional_update_result: cs.result,
            network_feature_support: Self::features(cell),
            ..TrackingAreaUpdateAccept::new(if combined { UpdateResult::Combined } else { UpdateResult::Ta })
        }
    }
}
