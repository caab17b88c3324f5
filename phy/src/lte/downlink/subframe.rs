//! One subframe, as the scheduler hands it to the transmitter.

use cellbench_types::{Rnti, Tti};

use super::{CceLocation, Dci, PdschParams, PhichIndex};

/// The transmitter adds the reference signals, the synchronisation signals and the MIB.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subframe {
    pub tti: Tti,
    pub cfi: u8,
    pub phichs: Vec<Phich>,
    pub pdcchs: Vec<Pdcch>,
    pub pdschs: Vec<Pdsch>,
}

impl Subframe {
    pub const fn empty(tti: Tti, cfi: u8) -> Self {
        Self { tti, cfi, phichs: Vec::new(), pdcchs: Vec::new(), pdschs: Vec::new() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Phich {
    pub index: PhichIndex,
    pub ack: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pdcch {
    pub rnti: Rnti,
    pub location: CceLocation,
    pub dci: Dci,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pdsch {
    pub params: PdschParams,
    /// The transport block: `params.tbs_bits / 8` bytes.
    pub payload: Vec<u8>,
}
