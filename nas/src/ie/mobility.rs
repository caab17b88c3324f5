//! Identities, areas and timers of EPS mobility management (§9.9.2, §9.9.3).

use std::time::Duration;

pub use cellbench_types::Lai;
use cellbench_types::{Guti, Imsi, Plmn, Tai};

use super::VoiceDomain;

/// NAS key set identifier (§9.9.3.21).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ksi {
    /// 0 to 6, or 7 for "no key is available".
    pub value: u8,
    /// The type of security context flag (TSC).
    pub mapped: bool,
}

impl Ksi {
    pub const NO_KEY: Self = Self::native(7);

    pub const fn native(value: u8) -> Self {
        Self { value, mapped: false }
    }

    /// Whether no key is available; the TSC does not apply then.
    pub const fn is_no_key(self) -> bool {
        self.value == Self::NO_KEY.value
    }
}

/// Ciphering key sequence number (TS 24.008 §10.5.1.2): 0 to 6, or 7 for "no key is available".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cksn(pub u8);

impl Cksn {
    pub const NO_KEY: Self = Self(7);
}

/// §9.9.3.12.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EpsMobileIdentity {
    Guti(Guti),
    Imsi(Imsi),
    /// 15 digits.
    Imei(String),
}

impl From<Guti> for EpsMobileIdentity {
    fn from(guti: Guti) -> Self {
        Self::Guti(guti)
    }
}

impl From<Imsi> for EpsMobileIdentity {
    fn from(imsi: Imsi) -> Self {
        Self::Imsi(imsi)
    }
}

/// TS 24.008 §10.5.1.4.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MobileIdentity {
    NoIdentity,
    Imsi(Imsi),
    /// 15 digits.
    Imei(String),
    /// 16 digits.
    Imeisv(String),
    Tmsi(u32),
}

/// Tracking area identity list (§9.9.3.33): up to 16 TAIs in all.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TaiList(pub Vec<PartialTaiList>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PartialTaiList {
    /// Type 0: any TACs of one PLMN.
    Tacs { plmn: Plmn, tacs: Vec<u16> },
    /// Type 1: consecutive TACs of one PLMN.
    ConsecutiveTacs { first: Tai, count: u8 },
    /// Type 2: TAIs of any PLMNs.
    Tais(Vec<Tai>),
}

impl TaiList {
    pub fn tais(&self) -> Vec<Tai> {
        self.0.iter().flat_map(PartialTaiList::tais).collect()
    }

    pub fn contains(&self, tai: Tai) -> bool {
        self.tais().contains(&tai)
    }
}

/// A list of type 0 that holds one TAI.
impl From<Tai> for TaiList {
    fn from(Tai { plmn, tac }: Tai) -> Self {
        Self(vec![PartialTaiList::Tacs { plmn, tacs: vec![tac] }])
    }
}

impl PartialTaiList {
    fn tais(&self) -> Vec<Tai> {
        match *self {
            Self::Tacs { plmn, ref tacs } => tacs.iter().map(|&tac| Tai { plmn, tac }).collect(),
            Self::ConsecutiveTacs { first, count } => {
                (first.tac..=u16::MAX).take(count.into()).map(|tac| Tai { tac, ..first }).collect()
            }
            Self::Tais(ref tais) => tais.clone(),
        }
    }
}

/// The octet of a GPRS timer or GPRS timer 2 (TS 24.008 §10.5.7.3): a unit and a 5-bit value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GprsTimer(pub u8);

impl GprsTimer {
    pub const DEACTIVATED: Self = Self(0xe0);
    const UNITS_S: [u64; 3] = [2, 60, 360];

    /// `None` if no unit expresses `seconds` exactly.
    pub fn from_secs(seconds: u64) -> Option<Self> {
        let (code, unit) = (0..)
            .zip(Self::UNITS_S)
            .find(|&(_, unit)| seconds.is_multiple_of(unit) && seconds / unit < 32)?;
        Some(Self(code << 5 | (seconds / unit) as u8))
    }

    /// `None` if the timer is deactivated.
    pub fn duration(self) -> Option<Duration> {
        let unit = match self.0 >> 5 {
            7 => return None,
            // Unassigned units count as minutes.
            code => *Self::UNITS_S.get(usize::from(code)).unwrap_or(&60),
        };
        Some(Duration::from_secs(unit * u64::from(self.0 & 0x1f)))
    }
}

/// EPS bearer context status (§9.9.2.1): bit n is set if the bearer with identity n is active.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BearerContextStatus(pub u16);

impl BearerContextStatus {
    pub fn is_active(self, ebi: u8) -> bool {
        ebi < 16 && self.0 >> ebi & 1 == 1
    }
}

/// From the identities of the active bearers.
impl FromIterator<u8> for BearerContextStatus {
    fn from_iter<I: IntoIterator<Item = u8>>(ebis: I) -> Self {
        Self(ebis.into_iter().filter(|&ebi| ebi < 16).fold(0, |status, ebi| status | 1 << ebi))
    }
}

/// The half octet of §9.9.3.0B.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AdditionalUpdateType(pub u8);

impl AdditionalUpdateType {
    pub const SMS_ONLY: Self = Self(1);
    /// The preferred CIoT network behaviour is the control plane optimisation.
    pub const CONTROL_PLANE_CIOT: Self = Self(0b0100);

    pub const fn prefers_control_plane_ciot(self) -> bool {
        self.0 & 0b1100 == Self::CONTROL_PLANE_CIOT.0
    }

    pub const fn sms_only(self) -> bool {
        self.0 & Self::SMS_ONLY.0 != 0
    }
}

/// Voice domain preference and UE's usage setting (§9.9.3.44).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VoiceDomainPreference {
    /// Otherwise voice centric.
    pub data_centric: bool,
    pub domain: VoiceDomain,
}

/// The identities of the NAS algorithms (§9.9.3.23). They are numbers, because a message can name an
/// algorithm that nobody implements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SelectedAlgorithms {
    pub eea: u8,
    pub eia: u8,
}
