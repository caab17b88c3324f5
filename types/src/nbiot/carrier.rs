//! What MIB-NB and SIB1-NB say of the anchor carrier.

use crate::Pci;

/// What a UE knows of a cell once it has read MIB-NB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PhysicalCell {
    pub pci: Pci,
    /// NRS antenna ports, 1 or 2.
    pub ports: u8,
    pub mode: OperationMode,
    /// NPBCH without its rotation, and system information scrambled like any other NPDSCH.
    pub early_release_13: bool,
    /// 0 to 11: the size and the repetitions of SIB1-NB (TS 36.213 Tables 16.4.1.3-3 and 16.4.1.5.2-1).
    pub scheduling_info_sib1: u8,
}

impl PhysicalCell {
    /// One port, and a SIB1-NB of 208 bits that is sent 16 times.
    pub const fn new(pci: Pci, mode: OperationMode) -> Self {
        Self { pci, ports: 1, mode, early_release_13: false, scheduling_info_sib1: 2 }
    }
}

/// `operationModeInfo`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperationMode {
    /// The LTE cell has the same identity and as many ports.
    InBandSamePci {
        /// 0 to 31: the row of TS 36.213 Table 16.8-1.
        crs_sequence_info: u8,
    },
    InBandDifferentPci {
        /// Otherwise the LTE cell has as many ports as this one.
        four_crs_ports: bool,
        raster_offset: RasterOffset,
    },
    GuardBand {
        raster_offset: RasterOffset,
    },
    StandAlone,
}

impl OperationMode {
    pub const fn is_in_band(self) -> bool {
        matches!(self, Self::InBandSamePci { .. } | Self::InBandDifferentPci { .. })
    }
}

/// `ChannelRasterOffset-NB`. The discriminant is in hertz.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RasterOffset {
    Minus7500 = -7500,
    Minus2500 = -2500,
    Plus2500 = 2500,
    Plus7500 = 7500,
}

impl RasterOffset {
    /// In the order of the ASN.1.
    pub const ALL: [Self; 4] = [Self::Minus7500, Self::Minus2500, Self::Plus2500, Self::Plus7500];

    pub const fn hz(self) -> i32 {
        self as i32
    }
}

/// What SIB1-NB tells the lower layers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DownlinkConfig {
    pub bitmap: Option<DownlinkBitmap>,
    /// The symbols that LTE keeps at the start of a subframe: 1 to 3 in-band, otherwise 0.
    pub eutra_control_region_size: u8,
    pub si: SiSchedule,
}

/// `DL-Bitmap-NB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DownlinkBitmap {
    /// 10 or 40 subframes.
    pub length: u8,
    /// Bit n, counted from the least significant, is set if subframe n of the pattern is valid.
    pub valid: u64,
}

/// When the SI messages are sent (TS 36.331 §5.2.3a).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SiSchedule {
    pub window_length: u16,
    /// `si-RadioFrameOffset`, 0 if absent.
    pub radio_frame_offset: u8,
    pub messages: Vec<SchedulingInfo>,
}

/// `SchedulingInfo-NB`, without the list of SIBs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SchedulingInfo {
    /// In radio frames.
    pub periodicity: u16,
    /// A repetition starts every 2, 4, 8 or 16 radio frames of the window.
    pub repetition_pattern: u8,
    /// One of [`Self::TBS_BITS`].
    pub tbs_bits: u16,
}

impl SchedulingInfo {
    /// The values of `si-TB`.
    pub const TBS_BITS: [u16; 8] = [56, 120, 208, 256, 328, 440, 552, 680];
}

impl SiSchedule {
    /// Four repetitions of each message, for up to eight messages of these sizes.
    pub fn new(tbs_bits: &[u16]) -> Self {
        Self::with(160, 4, 128, tbs_bits)
    }

    /// Sixteen repetitions, which are enough at an SNR of -10 dB.
    pub fn deep_coverage(tbs_bits: &[u16]) -> Self {
        Self::with(640, 4, 512, tbs_bits)
    }

    fn with(window_length: u16, repetition_pattern: u8, periodicity: u16, tbs_bits: &[u16]) -> Self {
        let message = |&tbs_bits| SchedulingInfo { periodicity, repetition_pattern, tbs_bits };
        Self { window_length, radio_frame_offset: 0, messages: tbs_bits.iter().map(message).collect() }
    }
}
