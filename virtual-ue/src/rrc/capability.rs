//! What the UE says of its radio (§5.6.3).

use cellbench_rrc::lte::EutraCapability;
use cellbench_rrc::nbiot;
use cellbench_types::umts::Uarfcn;
use cellbench_types::{Band, Earfcn};

use super::or_log;
use crate::profile::Profile;

const CATEGORY: u8 = 4;
/// Indicators 3 and 7 of annex B.1: RLC UM, also with the short sequence numbers.
const FEATURE_GROUPS: u32 = 1 << (32 - 3) | 1 << (32 - 7);

pub(super) struct Capability {
    pub(super) eutra: Vec<u8>,
    pub(super) nb_iot: nbiot::Capability,
}

impl Capability {
    pub(super) fn new(profile: &Profile, band: Option<Band>) -> Self {
        let is_utra_band = |band: Band| band.earfcns().any(|earfcn| Uarfcn::of(Earfcn(earfcn)).is_some());
        let has_utra = profile.supports_umts && band.is_some_and(is_utra_band);
        let band = band.map_or(1, Band::number);
        let nb_iot = nbiot::Capability {
            release: Some(profile.release.clamp(13, 18)),
            multi_tone: profile.multi_tone,
            multi_carrier: false,
            bands: vec![band.into()],
        };
        Self { eutra: eutra(profile, band, has_utra), nb_iot }
    }
}

/// `UE-EUTRA-Capability`, padded with zeros to the size of a handset's if the profile asks for that.
fn eutra(profile: &Profile, band: u8, has_utra: bool) -> Vec<u8> {
    let capability = EutraCapability {
        release: profile.release.clamp(8, 18),
        category: CATEGORY,
        bands: vec![band],
        utra_bands: Vec::from_iter(has_utra.then_some(band)),
        feature_groups: FEATURE_GROUPS,
    };
    let mut bytes = or_log(capability.to_uper()).unwrap_or_default();
    bytes.resize(bytes.len().max(profile.radio_capability_octets), 0);
    bytes
}
