//! The parameters of an AM entity (TS 36.322 §7.3, §7.4), as LTE and NB-IoT set them.

use cellbench_types::{lte, nbiot};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Config {
    pub(super) t_poll_retransmit: u32,
    pub(super) poll_pdu: Option<u16>,
    pub(super) poll_byte: Option<u32>,
    pub(super) max_retx_threshold: u8,
    pub(super) t_reordering: u16,
    pub(super) t_status_prohibit: u16,
    /// Whether a PDU that is found missing triggers a status report (§5.2.3).
    pub(super) reports_gaps: bool,
}

impl From<lte::AmConfig> for Config {
    fn from(config: lte::AmConfig) -> Self {
        Self {
            t_poll_retransmit: config.t_poll_retransmit.into(),
            poll_pdu: config.poll_pdu,
            poll_byte: config.poll_byte,
            max_retx_threshold: config.max_retx_threshold,
            t_reordering: config.t_reordering,
            t_status_prohibit: config.t_status_prohibit,
            reports_gaps: true,
        }
    }
}

/// With one HARQ process nothing arrives out of order, so a gap is a loss at once.
impl From<nbiot::AmConfig> for Config {
    fn from(config: nbiot::AmConfig) -> Self {
        Self {
            t_poll_retransmit: config.t_poll_retransmit,
            poll_pdu: None,
            poll_byte: None,
            max_retx_threshold: config.max_retx_threshold,
            t_reordering: 0,
            t_status_prohibit: 0,
            reports_gaps: config.enable_status_report_sn_gap,
        }
    }
}
