//! What the UE's MAC asks of the receiver, tells the transmitter, and reports to RRC.

use cellbench_phy::lte::downlink::{Pdcch, PdschParams, PhichIndex};
use cellbench_phy::lte::uplink::{PucchParams, PuschParams, Uci};
use cellbench_types::{Dbm, Rnti};

/// Where the soft bits of a transport block are kept between its transmissions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Combining {
    /// 0 to 7.
    pub process: usize,
    pub new_data: bool,
}

/// One downlink subframe, decoded as far as MAC asks.
pub trait Downlink {
    /// The filtered RSRP.
    fn rsrp(&self) -> Dbm;

    /// Of the reference signals.
    fn sinr_db(&self) -> f32;

    /// Whether this PHICH says ACK.
    fn phich(&mut self, index: PhichIndex) -> bool;

    fn pdcchs(&mut self, rnti: Rnti) -> Vec<Pdcch>;

    /// The transport block, if its CRC holds.
    fn pdsch(&mut self, params: &PdschParams, combining: Option<Combining>) -> Option<Vec<u8>>;
}

#[derive(Clone, Debug, PartialEq)]
pub enum Channel {
    Prach { preamble: u8 },
    Pusch { params: PuschParams, payload: Vec<u8>, uci: Uci },
    Pucch { params: PucchParams, uci: Uci },
}

/// What the UE sends in one subframe.
#[derive(Clone, Debug, PartialEq)]
pub struct Transmission {
    pub channel: Channel,
    pub power: Dbm,
    /// N_TA, in T_s.
    pub timing_advance: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// Msg4 has made the temporary C-RNTI the UE's own.
    Identified(Rnti),
    RandomAccessDone,
    /// `preambleTransMax` was reached. The procedure goes on.
    RandomAccessProblem,
    Ccch(Vec<u8>),
}
