//! The habits in which conforming UEs differ.

use std::time::Duration;

/// UE mode of operation (TS 24.301 §4.3.1). The discriminant is the value of `+CEMODE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperationMode {
    /// EPS only, data-centric.
    Ps2,
    /// Combined, voice-centric.
    CsPs1,
    /// Combined, data-centric.
    CsPs2,
    /// EPS only, voice-centric.
    Ps1,
}

impl OperationMode {
    pub(crate) const ALL: [Self; 4] = [Self::Ps2, Self::CsPs1, Self::CsPs2, Self::Ps1];

    /// Whether the UE registers for non-EPS services too.
    pub const fn is_combined(self) -> bool {
        matches!(self, Self::CsPs1 | Self::CsPs2)
    }

    pub const fn is_voice_centric(self) -> bool {
        matches!(self, Self::CsPs1 | Self::Ps1)
    }
}

/// The IP versions that a UE asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IpVersions {
    V4,
    V6,
    Both,
}

/// One conforming UE.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Profile {
    pub name: &'static str,
    pub description: &'static str,
    /// The 3GPP release that its NAS follows.
    pub release: u8,

    pub supports_lte: bool,
    pub supports_nb_iot: bool,
    /// Operation mode A goes with the combined attach, and mode C with the EPS-only attach.
    pub supports_umts: bool,
    /// `px_RATComb_Tested = EUTRA_UTRA`. The UE itself does not act on it.
    pub declares_eutra_utra: bool,
    pub supports_eps_only_attach: bool,
    pub supports_combined_attach: bool,
    /// The mode, and with it the usage setting, until `+CEMODE` sets another.
    pub default_mode: OperationMode,

    pub ip_versions: IpVersions,
    /// Holds back APN and protocol configuration options until ESM INFORMATION RESPONSE.
    pub esm_information_transfer: bool,
    /// Of the first PDN. An attach names it only under `esm_information_transfer`.
    pub apn: Option<&'static str>,
    /// Asks for the PDN `ims` this long after each attach.
    pub ims_pdn_after: Option<Duration>,
    /// Sends a router solicitation on each PDN with an IPv6 interface identifier.
    pub router_solicitation: bool,
    /// Prefers DHCPv4, and sends a DHCPDISCOVER if its address is 0.0.0.0.
    pub dhcpv4: bool,
    /// Sends a UDP packet this long after each attach.
    pub stray_packet_after: Option<Duration>,
    /// While attached it keeps sending packets, and giving up and asking anew for the PDN `ims`, in bursts with
    /// random pauses of up to this.
    pub longest_chatter_pause: Option<Duration>,
    /// After causes #9, #10 and #40 it attaches on the same connection, and does not wait for the release.
    pub reattaches_at_once: bool,
    /// In UTRAN it attaches with a follow-on request, and then asks for a PDP context by itself.
    pub follow_on_request: bool,

    /// In NB-IoT it can send on several subcarriers at once.
    pub multi_tone: bool,
    /// In NB-IoT it attaches without a PDN.
    pub attaches_without_pdn: bool,
    /// Asks for power saving mode and extended DRX.
    pub asks_to_save_power: bool,

    /// `+CFUN=0` works. Without it, only the power can be removed.
    pub has_off_switch: bool,
    /// Detaches when the USIM is taken out while it runs.
    pub has_removable_usim: bool,
    /// That detach is a normal one, and not marked "switch off".
    pub normal_detach_on_usim_removal: bool,
    /// `+WS46=29` works.
    pub can_disable_eps: bool,

    /// The length of its NAS timers, in percent of the nominal one.
    pub timer_percent: u32,
    /// From switch-on to the first cell search.
    pub boot_time: Duration,
    /// How long NAS takes over a message or a page.
    pub answer_delay: Duration,

    /// The length of the UE network capability's value, 2 to 13.
    pub network_capability_octets: usize,
    /// Adds the optional IEs of a multi-mode handset to its requests.
    pub extra_ies: bool,
    /// The least size of its radio capability; 0 for no more than is needed.
    pub radio_capability_octets: usize,

    /// `Some` for a Milenage USIM: the highest SQN that it has accepted so far.
    pub milenage_sqn: Option<u64>,
    /// Its USIM starts with a GUTI and a security context from another network.
    pub starts_with_foreign_guti: bool,
}

impl Profile {
    pub const DEFAULT: Self = Self {
        name: "default",
        description: "A current UE that supports everything and sends nothing unasked",
        release: 19,
        supports_lte: true,
        supports_nb_iot: true,
        supports_umts: true,
        declares_eutra_utra: false,
        supports_eps_only_attach: true,
        supports_combined_attach: true,
        default_mode: OperationMode::Ps2,
        ip_versions: IpVersions::V4,
        esm_information_transfer: false,
        apn: None,
        ims_pdn_after: None,
        router_solicitation: false,
        dhcpv4: false,
        stray_packet_after: None,
        longest_chatter_pause: None,
        reattaches_at_once: false,
        follow_on_request: false,
        multi_tone: true,
        attaches_without_pdn: false,
        asks_to_save_power: false,
        has_off_switch: true,
        has_removable_usim: true,
        normal_detach_on_usim_removal: false,
        can_disable_eps: true,
        timer_percent: 100,
        boot_time: Duration::from_millis(100),
        answer_delay: Duration::ZERO,
        network_capability_octets: 7,
        extra_ies: false,
        radio_capability_octets: 0,
        milenage_sqn: None,
        starts_with_foreign_guti: false,
    };

    const PHONE: Self = Self {
        name: "phone",
        description: "A handset: combined attach, IPv4v6, an ims PDN, stray packets, a foreign GUTI",
        supports_nb_iot: false,
        supports_eps_only_attach: false,
        default_mode: OperationMode::CsPs2,
        ip_versions: IpVersions::Both,
        esm_information_transfer: true,
        apn: Some("internet"),
        ims_pdn_after: Some(Duration::from_millis(300)),
        router_solicitation: true,
        stray_packet_after: Some(Duration::from_millis(700)),
        follow_on_request: true,
        network_capability_octets: 9,
        extra_ies: true,
        radio_capability_octets: 16_000,
        starts_with_foreign_guti: true,
        ..Self::DEFAULT
    };

    const NB_MODULE: Self = Self {
        name: "nb-module",
        description: "NB-IoT only, Release 15: multi-tone, the ESM information flag, IPv4v6, packets over NAS",
        release: 15,
        supports_lte: false,
        supports_umts: false,
        supports_combined_attach: false,
        ip_versions: IpVersions::Both,
        esm_information_transfer: true,
        apn: Some("iot"),
        router_solicitation: true,
        stray_packet_after: Some(Duration::from_secs(4)),
        normal_detach_on_usim_removal: true,
        can_disable_eps: false,
        ..Self::DEFAULT
    };

    pub const ALL: &'static [Self] = &[
        Self::DEFAULT,
        Self {
            name: "release-9",
            description: "A Release 9 UE, which obeys rejects that are not integrity-protected",
            release: 9,
            supports_nb_iot: false,
            network_capability_octets: 2,
            ..Self::DEFAULT
        },
        Self {
            name: "multimode",
            description: "Declares EUTRA_UTRA, so that the LTE cases run their UTRA branches",
            supports_nb_iot: false,
            declares_eutra_utra: true,
            extra_ies: true,
            ..Self::DEFAULT
        },
        Self::PHONE,
        Self {
            name: "chatty-phone",
            description: "A handset that sends packets and renews its ims PDN at any moment, also in idle mode",
            supports_eps_only_attach: true,
            ims_pdn_after: Some(Duration::from_millis(2500)),
            stray_packet_after: None,
            longest_chatter_pause: Some(Duration::from_secs(30)),
            radio_capability_octets: 0,
            ..Self::PHONE
        },
        Self {
            name: "impatient",
            description: "Attaches anew on the same connection, and makes a normal detach when its USIM is removed",
            supports_nb_iot: false,
            reattaches_at_once: true,
            normal_detach_on_usim_removal: true,
            ..Self::DEFAULT
        },
        Self {
            name: "usb-stick",
            description: "Has no off switch, but its USIM can be removed",
            release: 11,
            supports_nb_iot: false,
            has_off_switch: false,
            can_disable_eps: false,
            ..Self::DEFAULT
        },
        Self {
            name: "data-module",
            description: "An EPS-only module with DHCPv4, no off switch and a fixed USIM",
            release: 13,
            supports_combined_attach: false,
            dhcpv4: true,
            has_off_switch: false,
            has_removable_usim: false,
            can_disable_eps: false,
            network_capability_octets: 6,
            ..Self::DEFAULT
        },
        Self {
            name: "nb-sensor",
            description: "NB-IoT only, Release 14: single-tone, attaches without a PDN, asks for PSM and eDRX",
            release: 14,
            multi_tone: false,
            attaches_without_pdn: true,
            asks_to_save_power: true,
            ..Self::NB_MODULE
        },
        Self {
            name: "nb-meter",
            description: "NB-IoT only, Release 13: multi-tone, attaches without a PDN, has no off switch",
            has_off_switch: false,
            release: 13,
            attaches_without_pdn: true,
            normal_detach_on_usim_removal: false,
            ..Self::NB_MODULE
        },
        Self::NB_MODULE,
        Self {
            name: "fast-timers",
            description: "Its timers expire 8 % early",
            timer_percent: 92,
            ..Self::DEFAULT
        },
        Self {
            name: "slow-timers",
            description: "Its timers expire 8 % late",
            timer_percent: 108,
            ..Self::DEFAULT
        },
        Self {
            name: "sluggish",
            description: "Takes 20 s to start and 0.8 s to answer",
            boot_time: Duration::from_secs(20),
            answer_delay: Duration::from_millis(800),
            ..Self::DEFAULT
        },
        Self {
            name: "milenage-stale-sqn",
            description: "A Milenage USIM whose SQN is far ahead of the network's",
            milenage_sqn: Some(1 << 36),
            ..Self::DEFAULT
        },
    ];

    pub fn by_name(name: &str) -> Option<Self> {
        Self::ALL.iter().find(|profile| profile.name == name).copied()
    }

    pub(crate) fn supports(&self, mode: OperationMode) -> bool {
        if mode.is_combined() { self.supports_combined_attach } else { self.supports_eps_only_attach }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_profile_has_its_own_name_and_supports_its_default_mode() {
        for profile in Profile::ALL {
            assert_eq!(Profile::by_name(profile.name), Some(*profile));
            assert!(profile.supports(profile.default_mode), "{}", profile.name);
        }
    }
}
