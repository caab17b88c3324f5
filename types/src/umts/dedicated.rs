//! What RRC CONNECTION SETUP and SECURITY MODE COMMAND give a UE in CELL_DCH.

use super::{Cctrch, ChannelisationCode, GainFactors};
use crate::Key128;

#[derive(Clone, Debug, PartialEq)]
pub struct DedicatedConfig {
    pub downlink: DownlinkDpch,
    pub uplink: UplinkDpch,
    /// SRB1 to SRB4. Each is the logical channel of its own number, on the one DCH each way.
    pub srbs: Vec<SrbConfig>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct DownlinkDpch {
    pub code: ChannelisationCode,
    pub pilot_bits: u8,
    pub has_tfci: bool,
    /// The default DPCH offset, a multiple of 512. The frame and chip offsets, and with them the CFN, follow from it
    /// (TS 25.331 §8.5.15.1).
    pub offset_chips: u32,
    /// PO3: the pilot bits relative to the data, in steps of 0.25 dB.
    pub pilot_power_offset: u8,
    pub cctrch: Cctrch,
}

/// Its DPCCH has slot format 0: six pilot bits, a TFCI and no FBI.
#[derive(Clone, Debug, PartialEq)]
pub struct UplinkDpch {
    /// A long code, of 24 bits.
    pub scrambling_code: u32,
    pub min_spreading_factor: u16,
    pub gain_factors: GainFactors,
    /// The DPCCH starts at this, less the CPICH's RSCP (TS 25.331 §8.5.3).
    pub dpcch_power_offset_db: i16,
    pub pc_preamble_frames: u8,
    pub srb_delay_frames: u8,
    pub power_control: PowerControl,
    pub cctrch: Cctrch,
}

/// How the UE acts on TPC commands (TS 25.214 §5.1.2.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PowerControl {
    /// A step in every slot.
    Algorithm1 { step_db: u8 },
    /// 1 dB after five equal commands.
    Algorithm2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SrbConfig {
    pub identity: u8,
    /// 1 is the highest.
    pub mac_priority: u8,
    /// None for unacknowledged mode.
    pub am: Option<AmConfig>,
}

/// RLC in acknowledged mode, without discard and with in-sequence delivery (TS 25.322 §9.5, §9.6).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AmConfig {
    pub max_dat: u8,
    pub max_rst: u8,
    pub timer_rst_ms: u16,
    pub timer_poll_ms: u16,
    pub timer_poll_prohibit_ms: u16,
    pub timer_status_prohibit_ms: u16,
    pub window: u16,
}

impl DedicatedConfig {
    /// After TS 34.108 §9.1.1. `index` tells the UEs of a cell apart: it picks the codes.
    pub fn signalling(index: u8) -> Self {
        let am = AmConfig {
            max_dat: 15,
            max_rst: 1,
            timer_rst_ms: 500,
            timer_poll_ms: 200,
            timer_poll_prohibit_ms: 200,
            timer_status_prohibit_ms: 200,
            window: 32,
        };
        let srb = |identity| SrbConfig { identity, mac_priority: identity, am: (identity > 1).then_some(am) };
        Self {
            downlink: DownlinkDpch {
                code: ChannelisationCode { spreading_factor: 128, number: 96 + u16::from(index % 32) },
                pilot_bits: 4,
                has_tfci: false,
                offset_chips: 0,
                pilot_power_offset: 0,
                cctrch: Cctrch::signalling_dch(10),
            },
            uplink: UplinkDpch {
                scrambling_code: 0x10_0000 + u32::from(index),
                min_spreading_factor: 64,
                gain_factors: GainFactors { control: 11, data: 15 },
                dpcch_power_offset_db: -80,
                pc_preamble_frames: 1,
                srb_delay_frames: 7,
                power_control: PowerControl::Algorithm1 { step_db: 1 },
                cctrch: Cctrch::signalling_dch(5),
            },
            srbs: (1..=4).map(srb).collect(),
        }
    }
}

/// The keys of one core network domain, from its last authentication (TS 33.102 §6.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeySet {
    pub ck: Key128,
    pub ik: Key128,
}

/// A ciphering algorithm; the discriminant is its identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Uea {
    Uea0,
    Uea1,
}
