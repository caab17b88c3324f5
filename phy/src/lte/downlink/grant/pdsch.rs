//! From a downlink assignment to the PDSCH that it announces (TS 36.213 §7.1.7).

use cellbench_types::lte::PhysicalCell;
use cellbench_types::{Bandwidth, Rnti};

use super::{DownlinkAssignment, GrantError, PrbSet};
use crate::coding::Modulation;
use crate::lte::tbs::{self, Mcs};
use crate::lte::transport::Format;

/// One transmission of a transport block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PdschParams {
    pub rnti: Rnti,
    /// In each slot.
    pub prbs: [PrbSet; 2],
    pub modulation: Modulation,
    pub tbs_bits: usize,
    pub rv: u8,
}

impl PdschParams {
    pub(crate) fn format(&self, cell: &PhysicalCell) -> Format {
        Format { layers: cell.ports.into(), ..Format::new(self.modulation, self.rv) }
    }
}

impl DownlinkAssignment {
    /// MCS 29 to 31 repeat the size of the HARQ process's earlier transmission, if there was one.
    pub fn pdsch(
        &self,
        bandwidth: Bandwidth,
        rnti: Rnti,
        earlier_tbs_bits: Option<usize>,
    ) -> Result<PdschParams, GrantError> {
        let prbs = self.allocation.prbs(bandwidth).ok_or(GrantError::Allocation)?;
        let (modulation, tbs_bits) = match (Mcs::downlink(self.mcs), self.mcs) {
            _ if rnti.is_common() => {
                (Modulation::Qpsk, tbs::size_bits(self.mcs, 2 + usize::from(self.tpc & 1)))
            }
            (Some(mcs), _) => (mcs.modulation, tbs::size_bits(mcs.i_tbs, prbs[0].len())),
            (None, 29) => (Modulation::Qpsk, earlier_tbs_bits),
            (None, 30) => (Modulation::Qam16, earlier_tbs_bits),
            (None, _) => (Modulation::Qam64, earlier_tbs_bits),
        };
        let tbs_bits = tbs_bits.ok_or(GrantError::Mcs(self.mcs))?;
        Ok(PdschParams { rnti, prbs, modulation, tbs_bits, rv: self.rv })
    }
}
