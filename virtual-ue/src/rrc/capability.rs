//! What the UE says of its radio (§5.6.3).

use cellbench_rrc::lte::EutraCapability;
use cellbench_types::Band;

use super::or_log;
use crate::profile::Profile;

const CATEGORY: u8 = 4;
/// Indicators 3 and 7 of annex B.1: RLC UM, also with the short sequence numbers.
const FEATURE_GROUPS: u32 = 1 << (32 - 3) | 1 << (32 - 7);

/// `UE-EUTRA-Capability`, padded with zeros to the size of a handset's if the profile asks for that.
pub(super) fn encode(profile: &Profile, band: Option<Band>) -> Vec<u8> {
    let capability = EutraCapability {
        release: profile.release.clamp(8, 18),
        category: CATEGORY,
        bands: vec![band.map_or(1, Band::number)],
        feature_groups: FEATURE_GROUPS,
    };
    let mut bytes = or_log(capability.to_uper()).unwrap_or_default();
    bytes.resize(bytes.len().max(profile.radio_capability_octets), 0);
    bytes
}
