//! What SIB2-NB broadcasts.

pub use crate::lte::UeTimers;

/// `RadioResourceConfigCommonSIB-NB`, and the time alignment timer of SIB2-NB.
#[derive(Clone, Debug, PartialEq)]
pub struct CommonConfig {
    pub rach: RachConfig,
    /// 16, 32, 64 or 128.
    pub modification_period_coeff: u8,
    pub pcch: PcchConfig,
    pub nprach_format: NprachFormat,
    /// One to three, from the best coverage to the worst.
    pub levels: Vec<CoverageLevel>,
    /// One fewer than `levels`. A UE whose NRSRP is below entry n starts at level n + 1 or higher.
    pub rsrp_thresholds_dbm: Vec<i16>,
    pub nrs_power_dbm: i8,
    pub npusch: NpuschConfigCommon,
    pub dl_gap: Option<DlGapConfig>,
    pub power: UplinkPowerControlCommon,
    pub time_alignment_timer: Option<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RachConfig {
    pub preamble_trans_max_ce: u8,
    pub power_ramping_step_db: u8,
    pub preamble_initial_received_target_power_dbm: i16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PcchConfig {
    /// T, in radio frames.
    pub default_paging_cycle: u16,
    /// nB = T · 2^`nb_log2`, from -10 to 2.
    pub nb_log2: i8,
    /// R_max of the search space for paging.
    pub npdcch_repetitions: u16,
}

/// `nprach-CP-Length`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NprachFormat {
    /// A prefix of 66.7 µs.
    Format0,
    /// A prefix of 266.7 µs.
    Format1,
}

/// The entries of one coverage level in `nprach-ParametersList`, `rach-InfoList` and `ack-NACK-NumRepetitions-Msg4`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CoverageLevel {
    pub nprach: NprachResource,
    /// `nprach-SubcarrierMSG3-RangeStart` in thirds, 0 to 3. Preambles from there on announce a multi-tone Msg3.
    pub msg3_range_start_thirds: u8,
    pub max_preamble_attempts: u8,
    /// The common search space for random access.
    pub search_space: SearchSpaceConfig,
    pub ra_response_window_pp: u8,
    pub contention_resolution_timer_pp: u8,
    pub ack_nack_repetitions_msg4: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NprachResource {
    pub periodicity: u16,
    pub start_time: u16,
    /// In subcarriers of 3.75 kHz.
    pub subcarrier_offset: u8,
    /// 12, 24, 36 or 48.
    pub subcarriers: u8,
    pub repetitions: u8,
}

/// The three parameters of a search space (TS 36.213 §16.6).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SearchSpaceConfig {
    /// R_max.
    pub max_repetitions: u16,
    /// Twice G, as G may be 1.5: 3, 4, 8, 16, 32, 64, 96 or 128.
    pub start_sf_halves: u8,
    /// α_offset in eighths, 0 to 3.
    pub offset_eighths: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NpuschConfigCommon {
    pub dmrs: DmrsConfig,
    pub group_hopping: bool,
    /// Δss.
    pub group_assignment: u8,
}

/// `dmrs-Config`. A base sequence that is absent follows from the cell identity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DmrsConfig {
    pub three_tone_base_sequence: Option<u8>,
    pub three_tone_cyclic_shift: u8,
    pub six_tone_base_sequence: Option<u8>,
    pub six_tone_cyclic_shift: u8,
    pub twelve_tone_base_sequence: Option<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DlGapConfig {
    /// Gaps apply from this R_max on.
    pub threshold: u16,
    /// In subframes.
    pub periodicity: u16,
    /// The share of the period that is a gap, in eighths: 1 to 4.
    pub duration_eighths: u8,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UplinkPowerControlCommon {
    pub p0_nominal_npusch_dbm: i8,
    pub alpha: f32,
    /// Twice the value of the field.
    pub delta_preamble_msg3_db: i8,
}

impl UeTimers {
    /// T300 lets a UE climb through all coverage levels.
    pub const NB_IOT: Self = Self { t300: 25_000, t301: 25_000, t310: 2000, n310: 10, t311: 10_000, n311: 1 };
}

impl CoverageLevel {
    /// All our levels use the lowest 12 subcarriers, at different times.
    const fn new(periodicity: u16, start_time: u16, repetitions: u8, r_max: u16, g: u8) -> Self {
        Self {
            nprach: NprachResource {
                periodicity,
                start_time,
                subcarrier_offset: 0,
                subcarriers: 12,
                repetitions,
            },
            // From 32 repetitions on, Msg3 has one tone.
            msg3_range_start_thirds: if repetitions < 32 { 2 } else { 3 },
            max_preamble_attempts: 3,
            search_space: SearchSpaceConfig {
                max_repetitions: r_max,
                start_sf_halves: 2 * g,
                offset_eighths: 0,
            },
            ra_response_window_pp: 5,
            contention_resolution_timer_pp: 32,
            ack_nack_repetitions_msg4: repetitions,
        }
    }
}

/// Three levels, for an SNR of about 3, -4 and -10 dB.
impl Default for CommonConfig {
    fn default() -> Self {
        Self {
            rach: RachConfig {
                preamble_trans_max_ce: 10,
                power_ramping_step_db: 2,
                preamble_initial_received_target_power_dbm: -104,
            },
            modification_period_coeff: 16,
            pcch: PcchConfig { default_paging_cycle: 128, nb_log2: 0, npdcch_repetitions: 8 },
            nprach_format: NprachFormat::Format1,
            levels: vec![
                CoverageLevel::new(320, 8, 2, 4, 16),
                CoverageLevel::new(1280, 32, 8, 16, 4),
                CoverageLevel::new(2560, 1024, 32, 64, 2),
            ],
            rsrp_thresholds_dbm: vec![-110, -120],
            nrs_power_dbm: 18,
            npusch: NpuschConfigCommon::default(),
            dl_gap: None,
            power: UplinkPowerControlCommon {
                p0_nominal_npusch_dbm: -85,
                alpha: 0.8,
                delta_preamble_msg3_db: 8,
            },
            time_alignment_timer: None,
        }
    }
}

impl CommonConfig {
    /// One level, for an SNR of -10 dB whatever power the UE measures.
    pub fn deep_coverage() -> Self {
        let default = Self::default();
        let level = CoverageLevel { max_preamble_attempts: 10, ..CoverageLevel::new(1280, 8, 32, 64, 2) };
        Self {
            pcch: PcchConfig { npdcch_repetitions: 64, ..default.pcch },
            levels: vec![level],
            rsrp_thresholds_dbm: Vec::new(),
            ..default
        }
    }
}
