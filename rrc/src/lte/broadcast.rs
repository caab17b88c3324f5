//! System information and paging.

use std::ops::RangeInclusive;

use cellbench_types::lte::{CommonConfig, SiSchedule, UeTimers};
use cellbench_types::umts::Uarfcn;
use cellbench_types::{Bandwidth, CnDomain, Earfcn, PagingIdentity, Pci, Plmn};

use crate::umts;

/// Q-RxLevMin of TS 36.508 §4.4.3, in SIB1, SIB3 and SIB5.
pub(crate) const DEFAULT_Q_RX_LEV_MIN_DBM: i16 = -106;
pub(crate) const DEFAULT_RESELECTION_PRIORITY: u8 = 4;

#[derive(Clone, Debug, PartialEq)]
pub enum BcchDlSch {
    Sib1(Sib1),
    /// Other blocks are left out, and so is whatever follows one of SIB7 to SIB11.
    SystemInformation(Vec<Sib>),
}

impl BcchDlSch {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Sib1(_) => "SystemInformationBlockType1",
            Self::SystemInformation(_) => "SystemInformation",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sib1 {
    /// The primary PLMN first.
    pub plmns: Vec<PlmnInfo>,
    pub tac: u16,
    /// 28 bits.
    pub cell_identity: u32,
    pub cell_barred: bool,
    pub intra_freq_reselection_allowed: bool,
    pub csg_indication: bool,
    /// 27 bits.
    pub csg_identity: Option<u32>,
    /// Even.
    pub q_rx_lev_min_dbm: i16,
    pub p_max_dbm: Option<i8>,
    pub band: u8,
    pub si_window_length: u8,
    pub si_messages: Vec<SchedulingInfo>,
    pub value_tag: u8,
    pub ims_emergency_support: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlmnInfo {
    pub plmn: Plmn,
    pub reserved_for_operator_use: bool,
}

/// One SI message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SchedulingInfo {
    /// In radio frames.
    pub periodicity: u16,
    /// The numbers of its SIBs, from 3. SIB2 is in the first message and is never listed.
    pub sibs: Vec<u8>,
}

impl Sib1 {
    /// The defaults of TS 36.508 §4.4.3, scheduling SIB2 and then each of `sibs` in a message of its own.
    pub fn new(plmns: &[Plmn], tac: u16, cell_identity: u32, band: u8, sibs: &[u8]) -> Self {
        let sib2 = SchedulingInfo { periodicity: 16, sibs: Vec::new() };
        let others = sibs
            .iter()
            .map(|&sib| SchedulingInfo { periodicity: if sib == 3 { 32 } else { 64 }, sibs: vec![sib] });
        Self {
            plmns: plmns.iter().map(|&plmn| PlmnInfo { plmn, reserved_for_operator_use: false }).collect(),
            tac,
            cell_identity,
            cell_barred: false,
            intra_freq_reselection_allowed: false,
            csg_indication: false,
            csg_identity: None,
            q_rx_lev_min_dbm: DEFAULT_Q_RX_LEV_MIN_DBM,
            p_max_dbm: None,
            band,
            si_window_length: 20,
            si_messages: std::iter::once(sib2).chain(others).collect(),
            value_tag: 0,
            ims_emergency_support: true,
        }
    }

    pub fn schedule(&self) -> SiSchedule {
        SiSchedule {
            window_length: self.si_window_length,
            periodicities: self.si_messages.iter().map(|message| message.periodicity).collect(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Sib {
    Sib2(Sib2),
    Sib3(Sib3),
    Sib4(Sib4),
    Sib5(Sib5),
    Sib6(Sib6),
}

/// No access barring, no MBSFN, and the uplink at the band's default duplex distance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sib2 {
    pub common: CommonConfig,
    pub timers: UeTimers,
}

impl Sib2 {
    /// With the default timers of TS 36.508 §4.4.3.3.
    pub fn new(common: CommonConfig) -> Self {
        Self { common, timers: UeTimers::default() }
    }
}

/// Thresholds are even numbers of dB. An absent search threshold means that the UE always measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sib3 {
    pub q_hyst_db: u8,
    pub s_non_intra_search_db: Option<u8>,
    pub thresh_serving_low_db: u8,
    pub priority: u8,
    pub q_rx_lev_min_dbm: i16,
    pub s_intra_search_db: Option<u8>,
    pub t_reselection_s: u8,
}

/// TS 36.508 §4.4.3.3.
impl Default for Sib3 {
    fn default() -> Self {
        Self {
            q_hyst_db: 0,
            s_non_intra_search_db: None,
            thresh_serving_low_db: 0,
            priority: DEFAULT_RESELECTION_PRIORITY,
            q_rx_lev_min_dbm: DEFAULT_Q_RX_LEV_MIN_DBM,
            s_intra_search_db: None,
            t_reselection_s: 0,
        }
    }
}

/// The intra-frequency neighbours.
pub type Sib4 = NeighbourCells;

/// The cells of one carrier that reselection treats specially.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NeighbourCells {
    /// `q-OffsetCell` in dB.
    pub offsets: Vec<(Pci, i8)>,
    /// Ranges of one identity, or of a length that `PhysCellIdRange` has.
    pub excluded: Vec<RangeInclusive<Pci>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sib5 {
    pub carriers: Vec<InterFreqCarrier>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InterFreqCarrier {
    pub earfcn: Earfcn,
    pub q_rx_lev_min_dbm: i16,
    pub t_reselection_s: u8,
    pub thresh_x_high_db: u8,
    pub thresh_x_low_db: u8,
    pub allowed_meas_bandwidth: Bandwidth,
    pub priority: Option<u8>,
    pub q_offset_freq_db: i8,
    pub cells: NeighbourCells,
}

impl InterFreqCarrier {
    /// The defaults of TS 36.508 §4.4.3.3.
    pub fn new(earfcn: Earfcn, bandwidth: Bandwidth) -> Self {
        Self {
            earfcn,
            q_rx_lev_min_dbm: DEFAULT_Q_RX_LEV_MIN_DBM,
            t_reselection_s: 0,
            thresh_x_high_db: 4,
            thresh_x_low_db: 2,
            allowed_meas_bandwidth: bandwidth,
            priority: Some(DEFAULT_RESELECTION_PRIORITY),
            q_offset_freq_db: 0,
            cells: NeighbourCells::default(),
        }
    }
}

/// The UTRA FDD carriers to reselect to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sib6 {
    pub carriers: Vec<UtraCarrier>,
    pub t_reselection_s: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UtraCarrier {
    pub uarfcn: Uarfcn,
    pub priority: Option<u8>,
    pub thresh_x_high_db: u8,
    pub thresh_x_low_db: u8,
    /// Odd.
    pub q_rx_lev_min_dbm: i16,
    pub p_max_dbm: i8,
    pub q_qual_min_db: i8,
}

impl Sib6 {
    /// The defaults of TS 36.508 §4.4.3.3.
    pub fn new(uarfcns: &[Uarfcn]) -> Self {
        let carrier = |&uarfcn| UtraCarrier {
            uarfcn,
            priority: Some(umts::DEFAULT_RESELECTION_PRIORITY),
            thresh_x_high_db: 4,
            thresh_x_low_db: 2,
            q_rx_lev_min_dbm: umts::DEFAULT_Q_RX_LEV_MIN_DBM,
            p_max_dbm: umts::DEFAULT_MAX_UL_POWER_DBM,
            q_qual_min_db: umts::DEFAULT_Q_QUAL_MIN_DB,
        };
        Self { carriers: uarfcns.iter().map(carrier).collect(), t_reselection_s: 0 }
    }
}

/// `Paging`, the one message of the PCCH.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pcch {
    /// At most 16.
    pub records: Vec<PagingRecord>,
    pub system_info_modification: bool,
}

impl Pcch {
    pub fn name(&self) -> &'static str {
        "Paging"
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PagingRecord {
    pub identity: PagingIdentity,
    pub domain: CnDomain,
}
