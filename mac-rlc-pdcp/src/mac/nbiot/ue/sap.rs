//! What the UE's MAC tells the transmitter, and reports to RRC.

use cellbench_phy::nbiot::uplink::NpuschParams;
use cellbench_types::{Dbm, Tti};

/// What RRC gives MAC to start a connection.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Access {
    /// The CCCH message for Msg3.
    pub message: Vec<u8>,
    /// What waits above RLC, for the data volume report.
    pub waiting_bytes: usize,
    /// Whether the UE can send Msg3 on several tones.
    pub multi_tone: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Channel {
    /// The subcarrier is counted from the start of the level's resource.
    Nprach {
        level: usize,
        subcarrier: u8,
    },
    Data {
        params: NpuschParams,
        payload: Vec<u8>,
    },
    Acknowledgement {
        params: NpuschParams,
        ack: bool,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Transmission {
    pub channel: Channel,
    /// It starts here, or as soon after as the uplink allows.
    pub earliest: Tti,
    pub power: Dbm,
    /// N_TA, in T_s.
    pub timing_advance: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    RandomAccessDone,
    /// `preambleTransMax-CE` was reached, and the procedure has ended.
    RandomAccessProblem,
    Ccch(Vec<u8>),
}
