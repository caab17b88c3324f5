//! What a cell tells one UE.

/// `RadioResourceConfigDedicated`. What it leaves out stays as it was.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DedicatedConfig {
    pub add_bearers: Vec<BearerConfig>,
    pub release_drbs: Vec<u8>,
    pub mac: Option<MacMainConfig>,
    pub physical: Option<PhysicalConfigDedicated>,
}

/// A signalling (1 or 2) or data (1 to 32) radio bearer, by its identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum RadioBearer {
    Srb(u8),
    Drb(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BearerConfig {
    pub bearer: RadioBearer,
    pub lcid: u8,
    /// For a DRB.
    pub eps_bearer_identity: Option<u8>,
    pub rlc: RlcConfig,
    /// 1 is served first.
    pub priority: u8,
    pub logical_channel_group: u8,
}

impl BearerConfig {
    /// The default configuration of SRB1 or SRB2 (TS 36.331 §9.2.1).
    pub const fn srb(identity: u8) -> Self {
        Self {
            bearer: RadioBearer::Srb(identity),
            lcid: identity,
            eps_bearer_identity: None,
            rlc: RlcConfig::Am(AmConfig {
                t_poll_retransmit: 45,
                poll_pdu: None,
                poll_byte: None,
                max_retx_threshold: 4,
                t_reordering: 35,
                t_status_prohibit: 0,
            }),
            priority: if identity == 1 { 1 } else { 3 },
            logical_channel_group: 0,
        }
    }

    /// The AM data bearer of TS 36.508 §4.8.2.1 for an EPS bearer from 5 to 12.
    pub const fn drb(eps_bearer_identity: u8) -> Self {
        let identity = eps_bearer_identity - 4;
        Self {
            bearer: RadioBearer::Drb(identity),
            lcid: identity + 2,
            eps_bearer_identity: Some(eps_bearer_identity),
            rlc: RlcConfig::Am(AmConfig {
                t_poll_retransmit: 80,
                poll_pdu: Some(128),
                poll_byte: Some(125_000),
                max_retx_threshold: 4,
                t_reordering: 80,
                t_status_prohibit: 60,
            }),
            priority: 13,
            logical_channel_group: 2,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RlcConfig {
    Am(AmConfig),
    Um(UmConfig),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AmConfig {
    pub t_poll_retransmit: u16,
    pub poll_pdu: Option<u16>,
    pub poll_byte: Option<u32>,
    pub max_retx_threshold: u8,
    pub t_reordering: u16,
    pub t_status_prohibit: u16,
}

/// Bi-directional, with the same settings both ways.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UmConfig {
    /// 5 or 10.
    pub sn_bits: u8,
    pub t_reordering: u16,
    /// 7 or 12. PDCP has this choice only over UM.
    pub pdcp_sn_bits: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MacMainConfig {
    pub max_harq_tx: u8,
    pub periodic_bsr_timer: Option<u16>,
    pub retx_bsr_timer: u16,
    pub time_alignment_timer: Option<u16>,
    pub phr: Option<PhrConfig>,
}

/// TS 36.331 §9.2.2.
impl Default for MacMainConfig {
    fn default() -> Self {
        Self {
            max_harq_tx: 5,
            periodic_bsr_timer: None,
            retx_bsr_timer: 2560,
            time_alignment_timer: None,
            phr: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PhrConfig {
    pub periodic_timer: Option<u16>,
    pub prohibit_timer: u16,
    pub dl_pathloss_change_db: Option<u8>,
}

/// Transmission mode 1, P_A = 0 dB, accumulated power control without UE offsets, and no sounding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PhysicalConfigDedicated {
    pub beta_offsets: BetaOffsets,
    pub scheduling_request: Option<SchedulingRequestConfig>,
    pub cqi: Option<CqiReportPeriodic>,
}

/// Indices into TS 36.213 Tables 8.6.3-1 to -3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BetaOffsets {
    pub ack_index: u8,
    pub ri_index: u8,
    pub cqi_index: u8,
}

/// TS 36.331 §9.2.4.
impl Default for BetaOffsets {
    fn default() -> Self {
        Self { ack_index: 10, ri_index: 12, cqi_index: 15 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SchedulingRequestConfig {
    pub pucch_resource_index: u16,
    /// I_SR of TS 36.213 Table 10.1.5-1.
    pub config_index: u8,
    pub dsr_trans_max: u8,
}

/// Wideband reports, without rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CqiReportPeriodic {
    pub pucch_resource_index: u16,
    /// I_CQI/PMI of TS 36.213 Table 7.2.2-1A.
    pub config_index: u16,
    pub simultaneous_ack_nack_and_cqi: bool,
}
