//! What the MAC layers tell the uplink PHY, and what its receivers answer.
//!
//! Powers are on the scale of the samples: |x|² is mW, or whatever unit the stream has.

use std::ops::Range;

use cellbench_types::lte::{BetaOffsets, CommonConfig};
use cellbench_types::{Bandwidth, Pci, Rnti, Tti};

use super::dsp::decibels;

/// What both ends must know of a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UplinkCell {
    pub pci: Pci,
    pub bandwidth: Bandwidth,
    pub common: CommonConfig,
}

/// A parameter that the uplink cannot carry out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum UplinkError {
    #[error("the restricted set of PRACH cyclic shifts (highSpeedFlag) is not supported")]
    RestrictedSet,
    #[error("the PRACH occasion was transformed for another format or stream")]
    OtherPrachFormat,
    #[error("{name} cannot be {value}")]
    OutOfRange { name: &'static str, value: usize },
    #[error("{len} PRBs from PRB {start} are no PUSCH allocation in a cell of {n_rb} PRBs")]
    Allocation { start: usize, len: usize, n_rb: usize },
    #[error("a carrier of {n_rb} PRBs, {offset} subcarriers off centre, exceeds an FFT of {fft_size}")]
    OutsideStream { n_rb: usize, offset: i32, fft_size: usize },
    #[error("{name} has length {actual} instead of {expected}")]
    Length { name: &'static str, actual: usize, expected: usize },
}

impl UplinkError {
    pub(crate) fn check_range(name: &'static str, value: usize, allowed: bool) -> Result<(), Self> {
        if allowed { Ok(()) } else { Err(Self::OutOfRange { name, value }) }
    }

    pub(crate) fn check_length(name: &'static str, actual: usize, expected: usize) -> Result<(), Self> {
        if actual == expected { Ok(()) } else { Err(Self::Length { name, actual, expected }) }
    }
}

/// Up to 64 bits of control information.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct UciBits {
    value: u64,
    len: u8,
}

impl UciBits {
    pub const NONE: Self = Self { value: 0, len: 0 };

    /// The low `len` bits of `value`; the most significant of them is sent first.
    pub const fn new(value: u64, len: u8) -> Self {
        if len >= 64 { Self { value, len: 64 } } else { Self { value: value & ((1 << len) - 1), len } }
    }

    /// The HARQ-ACK for one transport block.
    pub const fn ack(ack: bool) -> Self {
        Self::new(ack as u64, 1)
    }

    /// A wideband CQI from 0 to 15.
    pub const fn wideband_cqi(cqi: u8) -> Self {
        Self::new(cqi as u64, 4)
    }

    /// From one 0 or 1 per byte, first bit first.
    pub fn from_bits(bits: impl IntoIterator<Item = u8>) -> Self {
        bits.into_iter().fold(Self::NONE, |s, bit| Self::new(s.value << 1 | u64::from(bit), s.len + 1))
    }

    pub const fn value(self) -> u64 {
        self.value
    }

    pub const fn len(self) -> usize {
        self.len as usize
    }

    pub const fn is_empty(self) -> bool {
        self.len == 0
    }

    /// Each bit as 0 or 1, first bit first.
    pub fn bits(self) -> impl Iterator<Item = u8> {
        (0..self.len).rev().map(move |i| (self.value >> i & 1) as u8)
    }

    /// The first `N` bits, padded with zeros.
    pub(super) fn unpacked<const N: usize>(self) -> [u8; N] {
        let mut bits = self.bits();
        std::array::from_fn(|_| bits.next().unwrap_or(0))
    }
}

/// Uplink control information. A receiver leaves empty what it did not find: an empty `ack` is DTX.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Uci {
    /// Up to two bits; 1 is ACK.
    pub ack: UciBits,
    /// Up to two bits.
    pub ri: UciBits,
    pub cqi: UciBits,
}

/// How many bits of each kind a receiver looks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct UciSizes {
    pub ack: u8,
    pub ri: u8,
    pub cqi: u8,
}

impl Uci {
    pub const fn sizes(self) -> UciSizes {
        UciSizes { ack: self.ack.len, ri: self.ri.len, cqi: self.cqi.len }
    }

    /// The first HARQ-ACK bit, if there is one.
    pub fn acknowledged(self) -> Option<bool> {
        self.ack.bits().next().map(|bit| bit == 1)
    }
}

/// One PUSCH transmission, without frequency hopping.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PuschParams {
    pub rnti: Rnti,
    pub prb_start: u8,
    pub n_prb: u8,
    /// I_MCS of the first transmission, 0 to 28.
    pub mcs: u8,
    pub rv: u8,
    /// The raw field of the latest DCI 0; 0 after a random access response.
    pub dmrs_cyclic_shift: u8,
    /// Set in a retransmission, which the receiver combines with what it holds.
    pub first: Option<FirstTransmission>,
    /// The UE's category has 64QAM; it is used if the cell enables it too (TS 36.213 §8.6.1).
    pub ue_supports_64qam: bool,
    pub beta_offsets: BetaOffsets,
}

/// What fixes the size of a transport block, and of the control information beside it (TS 36.212 §5.2.2.6).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FirstTransmission {
    pub tti: Tti,
    pub prb_start: u8,
    pub n_prb: u8,
}

impl PuschParams {
    /// A first transmission with the defaults that hold for Msg3.
    pub fn new(rnti: Rnti, prb_start: u8, n_prb: u8, mcs: u8) -> Self {
        Self {
            rnti,
            prb_start,
            n_prb,
            mcs,
            rv: 0,
            dmrs_cyclic_shift: 0,
            first: None,
            ue_supports_64qam: false,
            beta_offsets: BetaOffsets::default(),
        }
    }

    /// The retransmission with redundancy version `rv` of this transmission, which was made in `sent`.
    pub fn retransmission(self, sent: Tti, rv: u8) -> Self {
        Self { rv, first: Some(self.first_transmission(sent)), ..self }
    }

    pub fn prbs(&self) -> Range<usize> {
        prb_range(self.prb_start, self.n_prb)
    }

    pub(super) fn first_transmission(&self, tti: Tti) -> FirstTransmission {
        self.first.unwrap_or(FirstTransmission { tti, prb_start: self.prb_start, n_prb: self.n_prb })
    }
}

pub(super) fn prb_range(start: u8, len: u8) -> Range<usize> {
    usize::from(start)..usize::from(start) + usize::from(len)
}

/// The formats of TS 36.211 Table 5.4-1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PucchFormat {
    /// A scheduling request.
    F1,
    F1a,
    F1b,
    /// CQI.
    F2,
    F2a,
    F2b,
}

impl PucchFormat {
    /// The format for this much control information; none at all is a scheduling request.
    pub const fn carrying(uci: UciSizes) -> Self {
        match (uci.cqi, uci.ack) {
            (0, 0) => Self::F1,
            (0, 1) => Self::F1a,
            (0, _) => Self::F1b,
            (_, 0) => Self::F2,
            (_, 1) => Self::F2a,
            (_, _) => Self::F2b,
        }
    }

    pub const fn carries_cqi(self) -> bool {
        matches!(self, Self::F2 | Self::F2a | Self::F2b)
    }
}

/// One PUCCH resource. The format follows from the control information: see [`PucchFormat::carrying`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PucchParams {
    pub rnti: Rnti,
    /// n_PUCCH^(2) with CQI, else n_PUCCH^(1). An ACK with a positive SR uses the SR's resource.
    pub resource: u16,
}

/// How a PUSCH or PUCCH arrived.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Measurement {
    /// Per resource element; at most 50 dB.
    pub sinr_db: f32,
    /// Received power in one PRB, without the noise.
    pub power_per_prb: f32,
    /// Positive if the signal was late.
    pub timing_offset_us: f32,
    pub frequency_error_hz: f32,
    /// The UE used the last symbol although it is reserved for sounding, as srsUE does unless it sounds
    /// itself. That breaks TS 36.213 §8.2; the signal was received as it was sent.
    pub ignored_sounding: bool,
}

impl Measurement {
    /// Noise is taken to be at least this fraction of the signal, so that the SINR is finite.
    pub(super) const LEAST_NOISE: f32 = 1e-5;

    /// From the powers in one resource element.
    pub(super) fn new(signal: f32, noise: f32, timing_offset_us: f32, frequency_error_hz: f32) -> Self {
        let signal = signal.max(f32::MIN_POSITIVE);
        let sinr_db = decibels(signal / noise.max(Self::LEAST_NOISE * signal));
        Self {
            sinr_db,
            power_per_prb: 12.0 * signal,
            timing_offset_us,
            frequency_error_hz,
            ignored_sounding: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PuschOutcome {
    /// The UE sent nothing; the soft buffer has gained nothing.
    Dtx,
    CrcError,
    Decoded,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PuschResult {
    pub outcome: PuschOutcome,
    pub uci: Uci,
    /// Meaningless after DTX.
    pub measurement: Measurement,
}

/// A PUCCH that was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PucchResult {
    pub uci: Uci,
    pub measurement: Measurement,
}

/// A preamble that was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PrachDetection {
    /// 0 to 63.
    pub preamble: u8,
    /// The round-trip delay; slightly negative for an early preamble.
    pub delay_us: f32,
    /// Received power, without the noise.
    pub power: f32,
    /// Over the preamble's bandwidth.
    pub snr_db: f32,
}

impl PrachDetection {
    /// T_A for the random access response, in steps of 16 T_s (TS 36.213 §4.2.3).
    pub fn timing_advance(&self) -> u16 {
        (self.delay_us * 30.72 / 16.0).round().clamp(0.0, 1282.0) as u16
    }
}
