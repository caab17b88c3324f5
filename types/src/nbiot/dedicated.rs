//! What a cell tells one UE.

use super::{CoverageLevel, SearchSpaceConfig};

/// The logical channel of SRB1bis, which is SRB1 without PDCP (TS 36.331 §9.1.2.1a).
pub const SRB1BIS_LCID: u8 = 3;

/// `RadioResourceConfigDedicated-NB`. What it leaves out stays as it was.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DedicatedConfig {
    /// For SRB1 and SRB1bis alike.
    pub srb: Option<AmConfig>,
    pub mac: Option<MacMainConfig>,
    /// The UE-specific search space.
    pub npdcch: Option<SearchSpaceConfig>,
    pub npusch: Option<NpuschConfigDedicated>,
}

impl DedicatedConfig {
    /// Keeps the repetitions of the level at which the UE came in.
    pub fn for_level(level: &CoverageLevel) -> Self {
        Self {
            srb: Some(AmConfig::default()),
            // A buffer status report that was lost is repeated.
            mac: Some(MacMainConfig { retx_bsr_timer_pp: Some(64), ..MacMainConfig::default() }),
            npdcch: Some(level.search_space),
            npusch: Some(NpuschConfigDedicated {
                ack_nack_repetitions: Some(level.ack_nack_repetitions_msg4),
                group_hopping_disabled: false,
            }),
        }
    }
}

/// `RLC-Config-NB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AmConfig {
    pub t_poll_retransmit: u32,
    pub max_retx_threshold: u8,
    pub enable_status_report_sn_gap: bool,
}

/// TS 36.331 §9.2.1.1.
impl Default for AmConfig {
    fn default() -> Self {
        Self { t_poll_retransmit: 25_000, max_retx_threshold: 4, enable_status_report_sn_gap: false }
    }
}

/// `MAC-MainConfig-NB`, without DRX and without a timer that delays scheduling requests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MacMainConfig {
    pub periodic_bsr_timer_pp: Option<u16>,
    pub retx_bsr_timer_pp: Option<u16>,
    pub time_alignment_timer: Option<u16>,
}

/// TS 36.331 §9.2.2.
impl Default for MacMainConfig {
    fn default() -> Self {
        Self { periodic_bsr_timer_pp: Some(8), retx_bsr_timer_pp: None, time_alignment_timer: None }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NpuschConfigDedicated {
    /// If absent, the number for Msg4 stays in force.
    pub ack_nack_repetitions: Option<u8>,
    pub group_hopping_disabled: bool,
}
