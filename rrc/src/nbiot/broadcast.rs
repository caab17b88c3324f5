//! System information. Defaults are our own choice.

use cellbench_types::nbiot::{
    CommonConfig, DownlinkConfig, OperationMode, SchedulingInfo, SiSchedule, UeTimers,
};
use cellbench_types::{Earfcn, Pci, Plmn};

use crate::Error;
pub use crate::lte::Sib4;

/// Between the levels of a suitable neighbour and of a non-suitable cell.
const DEFAULT_Q_RX_LEV_MIN_DBM: i16 = -106;
/// The highest search threshold: the UE measures its neighbours unless the cell is very strong.
const DEFAULT_S_SEARCH_DB: u8 = 62;
/// N_Offs-UL less N_Offs-DL, in bands 1 to 28 (TS 36.101 Table 5.7.3-1).
const UPLINK_CHANNEL_OFFSET: u32 = 18_000;

#[derive(Clone, Debug, PartialEq)]
pub enum BcchDlSch {
    Sib1(Sib1),
    /// Other blocks are left out, and so is whatever follows SIB14-NB or SIB16-NB.
    SystemInformation(Vec<Sib>),
}

impl BcchDlSch {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Sib1(_) => "SystemInformationBlockType1-NB",
            Self::SystemInformation(_) => "SystemInformation-NB",
        }
    }
}

/// Its part of the hyper-SFN is encoded as zero: see [`set_hyper_sfn`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sib1 {
    /// The primary PLMN first.
    pub plmns: Vec<PlmnInfo>,
    pub tac: u16,
    /// 28 bits.
    pub cell_identity: u32,
    pub cell_barred: bool,
    pub intra_freq_reselection_allowed: bool,
    /// Even.
    pub q_rx_lev_min_dbm: i16,
    pub p_max_dbm: Option<i8>,
    pub band: u16,
    /// In hundredths of a dB. It is there if the LTE cell around this one has the same identity.
    pub nrs_crs_power_offset: Option<i16>,
    pub downlink: DownlinkConfig,
    /// For each SI message of `downlink`, the numbers of its SIBs. SIB2-NB is in the first and is never listed.
    pub sib_mapping: Vec<Vec<u8>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlmnInfo {
    pub plmn: Plmn,
    pub reserved_for_operator_use: bool,
    pub attach_without_pdn: bool,
}

impl Sib1 {
    /// Of a cell that allows an attach without a PDN. It cannot be encoded before [`Self::schedule`].
    pub fn new(plmns: &[Plmn], tac: u16, cell_identity: u32, band: u8, mode: OperationMode) -> Self {
        let info = |&plmn| PlmnInfo { plmn, reserved_for_operator_use: false, attach_without_pdn: true };
        Self {
            plmns: plmns.iter().map(info).collect(),
            tac,
            cell_identity,
            cell_barred: false,
            intra_freq_reselection_allowed: false,
            q_rx_lev_min_dbm: DEFAULT_Q_RX_LEV_MIN_DBM,
            p_max_dbm: None,
            band: band.into(),
            nrs_crs_power_offset: matches!(mode, OperationMode::InBandSamePci { .. }).then_some(0),
            downlink: DownlinkConfig {
                bitmap: None,
                eutra_control_region_size: if mode.is_in_band() { 3 } else { 0 },
                si: SiSchedule::new(&[]),
            },
            sib_mapping: Vec::new(),
        }
    }

    /// Puts each block, SIB2-NB first, into an SI message of its own, and gives those encoded. `plan` makes the
    /// schedule from the sizes of their transport blocks.
    pub fn schedule(
        &mut self,
        sibs: Vec<Sib>,
        plan: fn(&[u16]) -> SiSchedule,
    ) -> Result<Vec<Vec<u8>>, Error> {
        self.sib_mapping = sibs.iter().map(|sib| sib.listed_number().into_iter().collect()).collect();
        let encode = |sib| BcchDlSch::SystemInformation(vec![sib]).to_uper();
        let messages: Vec<_> = sibs.into_iter().map(encode).collect::<Result<_, _>>()?;
        let sizes: Vec<_> = messages.iter().map(|message| tbs_bits(message)).collect::<Result<_, _>>()?;
        self.downlink.si = plan(&sizes);
        Ok(messages)
    }
}

fn tbs_bits(message: &[u8]) -> Result<u16, Error> {
    let bits = 8 * message.len();
    let size = SchedulingInfo::TBS_BITS.into_iter().find(|&size| usize::from(size) >= bits);
    size.ok_or_else(|| Error::Unencodable(format!("no si-TB holds an SI message of {bits} bits")))
}

/// Writes `hyperSFN-MSB` into an encoded SIB1-NB, where it follows two choices and ten presence bits.
pub fn set_hyper_sfn(sib1: &mut [u8], hyper_sfn: u16) {
    let high_bits = (hyper_sfn >> 2) as u8;
    if let [_, first, second, ..] = sib1 {
        *first = *first & 0xf0 | high_bits >> 4;
        *second = *second & 0x0f | high_bits << 4;
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Sib {
    Sib2(Sib2),
    Sib3(Sib3),
    Sib4(Sib4),
    Sib5(Sib5),
}

impl Sib {
    fn listed_number(&self) -> Option<u8> {
        match self {
            Self::Sib2(_) => None,
            Self::Sib3(_) => Some(3),
            Self::Sib4(_) => Some(4),
            Self::Sib5(_) => Some(5),
        }
    }
}

/// `CarrierFreq-NB` (TS 36.101 §5.7.3F).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CarrierFreq {
    /// A downlink or an uplink channel number.
    pub channel: u32,
    /// Twice M_DL or M_UL: even from -20 to 18, or -1.
    pub offset_halves: Option<i8>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sib2 {
    pub common: CommonConfig,
    pub timers: UeTimers,
    /// Only a stand-alone cell may leave it out.
    pub uplink: Option<CarrierFreq>,
}

impl Sib2 {
    /// With the uplink on the raster, at the default duplex distance from the channel `downlink`.
    pub fn new(common: CommonConfig, mode: OperationMode, downlink: Earfcn) -> Self {
        let uplink = CarrierFreq { channel: downlink.0 + UPLINK_CHANNEL_OFFSET, offset_halves: Some(0) };
        Self {
            common,
            timers: UeTimers::NB_IOT,
            uplink: (mode != OperationMode::StandAlone).then_some(uplink),
        }
    }
}

/// Levels and thresholds are even numbers of dB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sib3 {
    pub q_hyst_db: u8,
    pub s_non_intra_search_db: u8,
    pub q_rx_lev_min_dbm: i16,
    pub s_intra_search_db: u8,
    pub t_reselection_s: u8,
}

impl Default for Sib3 {
    fn default() -> Self {
        Self {
            q_hyst_db: 0,
            s_non_intra_search_db: DEFAULT_S_SEARCH_DB,
            q_rx_lev_min_dbm: DEFAULT_Q_RX_LEV_MIN_DBM,
            s_intra_search_db: DEFAULT_S_SEARCH_DB,
            t_reselection_s: 0,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sib5 {
    pub carriers: Vec<InterFreqCarrier>,
    pub t_reselection_s: u8,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InterFreqCarrier {
    pub frequency: CarrierFreq,
    pub q_rx_lev_min_dbm: i16,
    pub q_offset_freq_db: i8,
    pub excluded: Vec<Pci>,
}
