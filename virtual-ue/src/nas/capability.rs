//! What the UE tells the network about its equipment.

use cellbench_nas::{
    GprsTimer, GutiType, MsNetworkCapability, UeNetworkCapability, UeSecurityCapability, VoiceDomain,
    VoiceDomainPreference,
};
use cellbench_types::{Eea, Eia};

use super::Nas;

/// A test IMEI, with its check digit.
pub(crate) const IMEI: &str = "001001000000015";
const SOFTWARE_VERSION: &str = "01";

/// A handset's UEA and UIA octets: UEA0, UEA1 and UIA1.
const UMTS_ALGORITHMS: [u8; 2] = [0xc0, 0x40];
/// A handset's MS network capability, and its algorithms as a UE security capability codes them: GEA3.
const MS_NETWORK_CAPABILITY: [u8; 3] = [0x65, 0xa0, 0x34];
const GPRS_ALGORITHMS: u8 = 0x10;
/// With no cycle of its own, so that the cell's paging cycle applies.
pub(super) const DRX_PARAMETER: [u8; 2] = [0x0a, 0x00];
/// Of a UE of Release 99 or later that supports UTRA FDD and no GSM band (TS 24.008 §10.5.5.12a, §10.5.1.5,
/// §10.5.1.6).
pub(super) const MS_RADIO_ACCESS_CAPABILITY: [u8; 5] = [0x12, 0xc2, 0x00, 0x06, 0x00];
pub(super) const CLASSMARK_1: u8 = 0x4f;
pub(super) const CLASSMARK_2: [u8; 3] = [CLASSMARK_1, 0x10, 0x00];

pub(super) fn ms_network_capability() -> MsNetworkCapability {
    MsNetworkCapability(MS_NETWORK_CAPABILITY.into())
}

/// On the air a spare digit replaces the check digit (TS 23.003 §6.2.1).
pub(super) fn imei() -> String {
    format!("{}0", &IMEI[..14])
}

pub(super) fn imeisv() -> String {
    format!("{}{SOFTWARE_VERSION}", &IMEI[..14])
}

impl Nas {
    pub(super) fn network_capability(&self) -> UeNetworkCapability {
        let mut capability = UeNetworkCapability::new(&Eea::ALL, &Eia::ALL);
        if self.profile.extra_ies {
            capability.0.extend(UMTS_ALGORITHMS);
        }
        capability.0.resize(self.profile.network_capability_octets.clamp(2, 13), 0);
        self.with_ciot_support(capability)
    }

    pub(super) fn ms_network_capability(&self) -> Option<MsNetworkCapability> {
        self.profile.extra_ies.then(ms_network_capability)
    }

    pub(super) fn drx_parameter(&self) -> Option<[u8; 2]> {
        self.profile.extra_ies.then_some(DRX_PARAMETER)
    }

    /// It is of use in A/Gb mode alone, but handsets send it anyway.
    pub(super) fn ready_timer(&self) -> Option<GprsTimer> {
        GprsTimer::from_secs(44).filter(|_| self.profile.extra_ies)
    }

    /// Sent by a UE that supports CS fallback (§8.2.4.13), but not in NB-S1 mode (§5.3.15).
    pub(super) fn voice_domain_preference(&self) -> Option<VoiceDomainPreference> {
        let data_centric = !self.memory.mode.is_voice_centric();
        let preference = VoiceDomainPreference { data_centric, domain: VoiceDomain::CsOnly };
        (self.profile.supports_combined_attach && !self.selection.narrowband).then_some(preference)
    }

    pub(super) fn old_guti_type(&self) -> Option<GutiType> {
        let origin = if self.mapped_guti().is_some() { GutiType::Mapped } else { GutiType::Native };
        self.old_guti().and(self.origin_element(origin))
    }

    /// §5.4.3.3. An octet that is left out names no algorithm (§9.9.3.36).
    pub(super) fn is_own_capability(&self, replayed: &UeSecurityCapability) -> bool {
        let padded = |octets: &[u8], length| {
            let mut octets = octets.to_vec();
            octets.resize(length, 0);
            octets
        };
        let mut own = padded(&self.network_capability().0, 4);
        own.push(if self.profile.extra_ies { GPRS_ALGORITHMS } else { 0 });
        padded(&replayed.0, 5) == own
    }
}
