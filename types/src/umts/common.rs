//! What a cell broadcasts for its common channels: SIB5 and SIB7.

use super::Cctrch;

/// A channelisation code, C_ch,SF,k of TS 25.213 §4.3.1.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChannelisationCode {
    pub spreading_factor: u16,
    pub number: u16,
}

#[derive(Clone, Debug, PartialEq)]
pub struct CommonConfig {
    /// The UE takes its path loss from it.
    pub primary_cpich_tx_power_dbm: i8,
    /// From SIB7.
    pub ul_interference_dbm: i8,
    pub sccpch: SccpchConfig,
    pub prach: PrachConfig,
}

/// The one S-CCPCH. It has a TFCI and no pilot bits.
#[derive(Clone, Debug, PartialEq)]
pub struct SccpchConfig {
    pub code: ChannelisationCode,
    /// After the P-CCPCH: a multiple of 256.
    pub timing_offset_chips: u32,
    /// The PCH, and then the FACH that carries the CCCH.
    pub cctrch: Cctrch,
    /// At a spreading factor of 256.
    pub pich_code: u8,
    /// Np: 18, 36, 72 or 144.
    pub paging_indicators: u8,
    /// Relative to the CPICH.
    pub pich_power_offset_db: i8,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PrachConfig {
    /// Bit n stands for signature n.
    pub signatures: u16,
    /// Bit n stands for sub-channel n, 0 to 11.
    pub sub_channels: u16,
    /// 0 to 15, within the cell's group.
    pub preamble_scrambling_code: u8,
    pub min_spreading_factor: u16,
    pub cctrch: Cctrch,
    pub gain_factors: GainFactors,
    /// P_p-m: the message's control part, relative to the last preamble.
    pub message_power_offset_db: i8,
    pub constant_value_db: i8,
    pub power_ramp_step_db: u8,
    pub preamble_retrans_max: u8,
    /// M_max: the most ramping cycles.
    pub max_cycles: u8,
    /// At a spreading factor of 256.
    pub aich_code: u8,
    /// `AICH_Transmission_Timing` is 1: the longer distances of TS 25.211 §7.3.
    pub aich_long_timing: bool,
    /// Relative to the CPICH.
    pub aich_power_offset_db: i8,
}

/// β_c and β_d in fifteenths (TS 25.213 §4.2.1.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GainFactors {
    pub control: u8,
    pub data: u8,
}

/// After TS 34.108 §6.1, but for the PRACH.
///
/// The samples of an acquisition indicator have left for the radio before its preamble has been received. With one
/// signature and one sub-channel, the cell knows where the UE's next preamble will be, and acknowledges that one.
impl Default for CommonConfig {
    fn default() -> Self {
        Self {
            primary_cpich_tx_power_dbm: 31,
            ul_interference_dbm: -100,
            sccpch: SccpchConfig {
                code: ChannelisationCode { spreading_factor: 64, number: 1 },
                timing_offset_chips: 30 * 256,
                cctrch: Cctrch::pch_and_fach(),
                pich_code: 2,
                paging_indicators: 18,
                pich_power_offset_db: -5,
            },
            prach: PrachConfig {
                signatures: 1,
                sub_channels: 1,
                preamble_scrambling_code: 0,
                min_spreading_factor: 64,
                cctrch: Cctrch::rach(),
                gain_factors: GainFactors { control: 11, data: 15 },
                message_power_offset_db: 0,
                constant_value_db: -10,
                power_ramp_step_db: 3,
                preamble_retrans_max: 8,
                max_cycles: 2,
                aich_code: 3,
                aich_long_timing: true,
                aich_power_offset_db: -5,
            },
        }
    }
}
