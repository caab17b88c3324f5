//! System information blocks and paging. Defaults are those of TS 34.108 §6.1 unless they say otherwise.

use cellbench_types::umts::{CommonConfig, ScramblingCode, Uarfcn};
use cellbench_types::{Bandwidth, CnDomain, Earfcn, Imsi, Plmn, Rai};

pub(crate) const DEFAULT_Q_RX_LEV_MIN_DBM: i16 = -79;
pub(crate) const DEFAULT_Q_QUAL_MIN_DB: i8 = -24;
pub(crate) const DEFAULT_MAX_UL_POWER_DBM: i8 = 21;
/// Below that of E-UTRA (TS 36.508 §4.4.4).
pub(crate) const DEFAULT_RESELECTION_PRIORITY: u8 = 3;

/// What the BCH carries, once its segments are put together.
#[derive(Clone, Debug, PartialEq)]
pub enum Block {
    Mib(Mib),
    Sib(Sib),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mib {
    /// 1 to 8.
    pub value_tag: u8,
    pub plmn: Plmn,
    /// Of the blocks that [`Sib`] has a place for.
    pub schedule: Vec<Scheduling>,
}

/// Where a block is on the BCH (TS 25.331 §8.1.1.1.5).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scheduling {
    /// As [`Sib::number`] gives it.
    pub sib: u8,
    /// SIB_REP, in frames.
    pub period: u16,
    /// SIB_POS of each segment: the SFN modulo the period.
    pub positions: Vec<u16>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Sib {
    Sib1(Sib1),
    Sib3(Sib3),
    Sib5(Sib5),
    Sib7(Sib7),
    Sib11(Sib11),
    Sib19(Sib19),
}

impl Sib {
    pub fn number(&self) -> u8 {
        match self {
            Self::Sib1(_) => 1,
            Self::Sib3(_) => 3,
            Self::Sib5(_) => 5,
            Self::Sib7(_) => 7,
            Self::Sib11(_) => 11,
            Self::Sib19(_) => 19,
        }
    }
}

/// The NAS system information of both domains (TS 24.008 §10.5.1.12), and the idle mode timers.
///
/// Those of connected mode are sent with their defaults: T308 160 ms, T312 1 s, N312 1, T313 3 s, N313 20, N315 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sib1 {
    pub lac: u16,
    pub rac: u8,
    /// Zero: no periodic location updating.
    pub t3212_decihours: u8,
    /// ATT: whether the UE applies IMSI attach and detach.
    pub imsi_attach: bool,
    /// Network mode of operation I, and not II.
    pub combined_procedures: bool,
    /// 6 to 9: the DRX cycle is 2^k frames.
    pub cs_drx_coefficient: u8,
    pub ps_drx_coefficient: u8,
    pub t300_ms: u16,
    pub n300: u8,
    pub t312_s: u8,
    pub n312: u16,
}

impl Sib1 {
    /// With the shortest DRX cycles, and no periodic location updating.
    pub fn new(rai: Rai, combined_procedures: bool) -> Self {
        Self {
            lac: rai.lai.lac,
            rac: rai.rac,
            t3212_decihours: 0,
            imsi_attach: true,
            combined_procedures,
            cs_drx_coefficient: 6,
            ps_drx_coefficient: 6,
            t300_ms: 2000,
            n300: 3,
            t312_s: 10,
            n312: 1,
        }
    }
}

/// Cells are ranked by their CPICH RSCP. An absent search threshold means that the UE always measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sib3 {
    /// 28 bits.
    pub cell_identity: u32,
    pub cell_barred: bool,
    pub q_qual_min_db: i8,
    /// Odd.
    pub q_rx_lev_min_dbm: i16,
    /// Even, as are the search thresholds.
    pub q_hyst_db: u8,
    pub s_intra_search_db: Option<i8>,
    pub s_inter_search_db: Option<i8>,
    pub t_reselection_s: u8,
    pub max_ul_power_dbm: i8,
}

impl Sib3 {
    /// Without search thresholds: those of TS 34.108 presume a carrier that OCNS fills.
    pub fn new(cell_identity: u32) -> Self {
        Self {
            cell_identity,
            cell_barred: false,
            q_qual_min_db: DEFAULT_Q_QUAL_MIN_DB,
            q_rx_lev_min_dbm: DEFAULT_Q_RX_LEV_MIN_DBM,
            q_hyst_db: 2,
            s_intra_search_db: None,
            s_inter_search_db: None,
            t_reselection_s: 0,
            max_ul_power_dbm: DEFAULT_MAX_UL_POWER_DBM,
        }
    }
}

/// Every access service class has all the signatures and sub-channels, and there is no back-off.
#[derive(Clone, Debug, PartialEq)]
pub struct Sib5 {
    /// `ul_interference_dbm` belongs to SIB7: here it decodes to its default.
    pub common: CommonConfig,
    /// The frequency band indicator, up to 22.
    pub band: Option<u8>,
}

impl Sib5 {
    /// With an indicator in the bands that came after Release 99, as far as the first two indicators reach.
    pub fn new(common: CommonConfig, band: u8) -> Self {
        Self { common, band: (4..=22).contains(&band).then_some(band) }
    }

    /// Bands IV, IX and X overlap older ones, whose UEs are not to find a SIB5 (TS 25.331 §8.1.1.6.5).
    pub(super) fn is_bis(&self) -> bool {
        matches!(self.band, Some(4 | 9 | 10))
    }
}

/// With a dynamic persistence level of 1: a UE need not wait before its first preamble.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sib7 {
    pub ul_interference_dbm: i8,
}

/// The neighbours have no offsets, and the thresholds of the serving cell.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sib11 {
    /// The serving cell is among them.
    pub intra_frequency: Vec<ScramblingCode>,
    pub inter_frequency: Vec<(Uarfcn, ScramblingCode)>,
}

/// Reselection by priority. Thresholds are even numbers of dB.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sib19 {
    pub priority: u8,
    pub s_priority_search1_db: u8,
    pub thresh_serving_low_db: u8,
    pub eutra: Vec<EutraFrequency>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EutraFrequency {
    pub earfcn: Earfcn,
    pub measurement_bandwidth: Bandwidth,
    pub priority: u8,
    pub q_rx_lev_min_dbm: i16,
    pub thresh_x_high_db: u8,
    pub thresh_x_low_db: u8,
}

impl Sib19 {
    /// The defaults of TS 36.508 §4.4.4.1.
    pub fn new(earfcns: &[Earfcn], bandwidth: Bandwidth) -> Self {
        let frequency = |&earfcn| EutraFrequency {
            earfcn,
            measurement_bandwidth: bandwidth,
            priority: crate::lte::DEFAULT_RESELECTION_PRIORITY,
            q_rx_lev_min_dbm: crate::lte::DEFAULT_Q_RX_LEV_MIN_DBM,
            thresh_x_high_db: 4,
            thresh_x_low_db: 2,
        };
        Self {
            priority: DEFAULT_RESELECTION_PRIORITY,
            s_priority_search1_db: 0,
            thresh_serving_low_db: 0,
            eutra: earfcns.iter().map(frequency).collect(),
        }
    }
}

/// PAGING TYPE 1, the one message of the PCCH.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pcch {
    /// At most 8. Those for UEs in connected mode are left out.
    pub records: Vec<PagingRecord>,
    /// The MIB's new value tag, if the system information has changed.
    pub modified_value_tag: Option<u8>,
}

impl Pcch {
    pub fn name(&self) -> &'static str {
        "PagingType1"
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PagingRecord {
    pub identity: PagedIdentity,
    pub domain: CnDomain,
    /// One of the terminating causes: the UE gives it back in its request.
    pub cause: super::EstablishmentCause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PagedIdentity {
    Imsi(Imsi),
    Tmsi(u32),
    PTmsi(u32),
}
