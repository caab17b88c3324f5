//! Downlink control information, formats 0, 1 and 1A (TS 36.212 §5.3.3.1).

use cellbench_types::{Bandwidth, Rnti};

use super::allocation::{rbg_count, riv_width, type1_widths};
use super::{Allocation, Bits, GrantError, PrbRange};

/// TS 36.212 Table 5.3.3.1.2-1.
const AMBIGUOUS_SIZES: [usize; 10] = [12, 14, 16, 20, 24, 26, 32, 40, 44, 56];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dci {
    /// Format 0.
    Uplink(UplinkGrant),
    /// Format 1 or 1A, as the allocation demands.
    Downlink(DownlinkAssignment),
    /// Format 1A that starts random access.
    PdcchOrder { preamble: u8, prach_mask: u8 },
}

/// The fields of format 0, as they are sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UplinkGrant {
    /// The hopping bits, if the PUSCH hops.
    pub hopping: Option<u8>,
    pub prbs: PrbRange,
    pub mcs: u8,
    pub ndi: bool,
    pub tpc: u8,
    pub cyclic_shift: u8,
    pub cqi_request: bool,
}

/// The fields of formats 1 and 1A, as they are sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DownlinkAssignment {
    pub allocation: Allocation,
    pub mcs: u8,
    pub harq_process: u8,
    pub ndi: bool,
    pub rv: u8,
    /// For SI-, P- and RA-RNTI the low bit selects the TBS column: 2 or 3 resource blocks.
    pub tpc: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DciFormat {
    Format0,
    Format1,
    Format1A,
}

impl DciFormat {
    /// The size in bits, with padding and without the CRC.
    pub fn size(self, bandwidth: Bandwidth) -> usize {
        let compact = 15 + riv_width(bandwidth);
        let compact = compact + usize::from(AMBIGUOUS_SIZES.contains(&compact));
        if self != Self::Format1 {
            return compact;
        }
        let mut size = type_flag_width(bandwidth) + rbg_count(bandwidth) + 13;
        while size == compact || AMBIGUOUS_SIZES.contains(&size) {
            size += 1;
        }
        size
    }
}

fn type_flag_width(bandwidth: Bandwidth) -> usize {
    usize::from(bandwidth > Bandwidth::N6)
}

/// TS 36.213 Table 8.4-1.
fn hopping_width(bandwidth: Bandwidth) -> usize {
    if bandwidth < Bandwidth::N50 { 1 } else { 2 }
}

/// From 50 resource blocks up, a distributed allocation for one UE gives the top bit of the RIV to the gap.
fn gap_width(bandwidth: Bandwidth, rnti: Rnti) -> usize {
    usize::from(bandwidth >= Bandwidth::N50 && !rnti.is_common())
}

pub(super) fn put_riv(
    bits: Bits,
    range: PrbRange,
    bandwidth: Bandwidth,
    width: usize,
) -> Result<Bits, GrantError> {
    let riv = range.riv(bandwidth).filter(|riv| riv >> width == 0).ok_or(GrantError::Allocation)?;
    Ok(bits.with(riv, width))
}

fn take_riv(bits: &mut Bits, bandwidth: Bandwidth, width: usize) -> Result<PrbRange, GrantError> {
    PrbRange::from_riv(bits.take(width), bandwidth).ok_or(GrantError::Allocation)
}

impl Dci {
    pub fn format(&self) -> DciFormat {
        match self {
            Self::Uplink(_) => DciFormat::Format0,
            Self::Downlink(DownlinkAssignment {
                allocation: Allocation::Type0 { .. } | Allocation::Type1 { .. },
                ..
            }) => DciFormat::Format1,
            _ => DciFormat::Format1A,
        }
    }

    pub fn pack(&self, bandwidth: Bandwidth, rnti: Rnti) -> Result<Bits, GrantError> {
        let bits = match *self {
            Self::Uplink(grant) => grant.pack(bandwidth)?,
            Self::Downlink(assignment) => assignment.pack(bandwidth, rnti)?,
            Self::PdcchOrder { preamble, prach_mask } => {
                order_prefix(bandwidth).with(preamble, 6).with(prach_mask, 4)
            }
        };
        Ok(bits.with(0u8, self.format().size(bandwidth) - bits.width()))
    }

    /// The size tells format 1 from the others.
    pub fn unpack(mut bits: Bits, bandwidth: Bandwidth, rnti: Rnti) -> Result<Self, GrantError> {
        if bits.width() == DciFormat::Format1.size(bandwidth) {
            let allocation = take_bitmap(&mut bits, bandwidth);
            return DownlinkAssignment::unpack(allocation, bits, bandwidth).map(Self::Downlink);
        }
        if bits.width() != DciFormat::Format1A.size(bandwidth) {
            return Err(GrantError::Size(bits.width()));
        }
        let (prefix, mut order) = (order_prefix(bandwidth), bits);
        if u64::from(order.take(prefix.width())) == prefix.value() && !rnti.is_common() {
            return Ok(Self::PdcchOrder { preamble: order.take_u8(6), prach_mask: order.take_u8(4) });
        }
        if bits.take_flag() {
            DownlinkAssignment::unpack_compact(bits, bandwidth, rnti).map(Self::Downlink)
        } else {
            UplinkGrant::unpack(bits, bandwidth).map(Self::Uplink)
        }
    }
}

/// Format 1A, localised, and an allocation of all ones.
fn order_prefix(bandwidth: Bandwidth) -> Bits {
    Bits::new(0b10, 2).with(u32::MAX, riv_width(bandwidth))
}

fn take_bitmap(bits: &mut Bits, bandwidth: Bandwidth) -> Allocation {
    if bits.take(type_flag_width(bandwidth)) == 0 {
        return Allocation::Type0 { bitmap: bits.take(rbg_count(bandwidth)) };
    }
    let (subset, bitmap) = type1_widths(bandwidth);
    Allocation::Type1 { subset: bits.take_u8(subset), shift: bits.take_flag(), bitmap: bits.take(bitmap) }
}

impl UplinkGrant {
    fn pack(self, bandwidth: Bandwidth) -> Result<Bits, GrantError> {
        let hop = self.hopping.map_or(0, |_| hopping_width(bandwidth));
        let bits = Bits::new(self.hopping.is_some().into(), 2).with(self.hopping.unwrap_or(0), hop);
        Ok(put_riv(bits, self.prbs, bandwidth, riv_width(bandwidth) - hop)?
            .with(self.mcs, 5)
            .with(self.ndi, 1)
            .with(self.tpc, 2)
            .with(self.cyclic_shift, 3)
            .with(self.cqi_request, 1))
    }

    fn unpack(mut bits: Bits, bandwidth: Bandwidth) -> Result<Self, GrantError> {
        let hop = if bits.take_flag() { hopping_width(bandwidth) } else { 0 };
        Ok(Self {
            hopping: (hop > 0).then(|| bits.take_u8(hop)),
            prbs: take_riv(&mut bits, bandwidth, riv_width(bandwidth) - hop)?,
            mcs: bits.take_u8(5),
            ndi: bits.take_flag(),
            tpc: bits.take_u8(2),
            cyclic_shift: bits.take_u8(3),
            cqi_request: bits.take_flag(),
        })
    }
}

impl DownlinkAssignment {
    fn pack(mut self, bandwidth: Bandwidth, rnti: Rnti) -> Result<Bits, GrantError> {
        self.allocation.prbs(bandwidth).ok_or(GrantError::Allocation)?;
        let bits = match self.allocation {
            Allocation::Type0 { bitmap } => {
                Bits::new(0, type_flag_width(bandwidth)).with(bitmap, rbg_count(bandwidth))
            }
            Allocation::Type1 { .. } if bandwidth == Bandwidth::N6 => return Err(GrantError::Allocation),
            Allocation::Type1 { subset, shift, bitmap } => {
                let widths = type1_widths(bandwidth);
                Bits::new(1, 1).with(subset, widths.0).with(shift, 1).with(bitmap, widths.1)
            }
            Allocation::Localised(prbs) => {
                put_riv(Bits::new(0b10, 2), prbs, bandwidth, riv_width(bandwidth))?
            }
            Allocation::Distributed { vrbs, second_gap } => {
                if rnti.is_common() {
                    self.ndi = second_gap;
                }
                let gap = gap_width(bandwidth, rnti);
                put_riv(
                    Bits::new(0b11, 2).with(second_gap, gap),
                    vrbs,
                    bandwidth,
                    riv_width(bandwidth) - gap,
                )?
            }
        };
        Ok(bits
            .with(self.mcs, 5)
            .with(self.harq_process, 3)
            .with(self.ndi, 1)
            .with(self.rv, 2)
            .with(self.tpc, 2))
    }

    fn unpack_compact(mut bits: Bits, bandwidth: Bandwidth, rnti: Rnti) -> Result<Self, GrantError> {
        if !bits.take_flag() {
            let prbs = take_riv(&mut bits, bandwidth, riv_width(bandwidth))?;
            return Self::unpack(Allocation::Localised(prbs), bits, bandwidth);
        }
        let gap = gap_width(bandwidth, rnti);
        let gap_bit = bits.take(gap) == 1;
        let vrbs = take_riv(&mut bits, bandwidth, riv_width(bandwidth) - gap)?;
        let ndi = { bits }.take(9) & 1 == 1;
        let second_gap = gap_bit || (rnti.is_common() && bandwidth >= Bandwidth::N50 && ndi);
        Self::unpack(Allocation::Distributed { vrbs, second_gap }, bits, bandwidth)
    }

    fn unpack(allocation: Allocation, mut bits: Bits, bandwidth: Bandwidth) -> Result<Self, GrantError> {
        allocation.prbs(bandwidth).ok_or(GrantError::Allocation)?;
        Ok(Self {
            allocation,
            mcs: bits.take_u8(5),
            harq_process: bits.take_u8(3),
            ndi: bits.take_flag(),
            rv: bits.take_u8(2),
            tpc: bits.take_u8(2),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_avoid_the_ambiguous_ones_and_each_other() {
        assert_eq!(Bandwidth::ALL.map(|b| DciFormat::Format1A.size(b)), [21, 22, 25, 27, 27, 28]);
        assert_eq!(Bandwidth::ALL.map(|b| DciFormat::Format1.size(b)), [19, 23, 27, 31, 33, 39]);
    }

    #[test]
    fn whatever_unpacks_packs_to_the_same_meaning() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut valid = 0;
        for _ in 0..50_000 {
            let bandwidth = Bandwidth::ALL[rng.usize(..6)];
            let rnti = if rng.bool() { Rnti::SI } else { Rnti(0x46) };
            let bits = Bits::new(rng.u64(..), rng.usize(18..40));
            let Ok(dci) = Dci::unpack(bits, bandwidth, rnti) else { continue };
            let packed = dci.pack(bandwidth, rnti).unwrap();
            let again = Dci::unpack(packed, bandwidth, rnti).unwrap();
            assert_eq!(packed.width(), bits.width());
            assert_eq!(again.pack(bandwidth, rnti), Ok(packed));
            assert!(rnti.is_common() || again == dci, "{dci:?}");
            valid += 1;
        }
        assert!(valid > 2000);
    }

    #[test]
    fn a_pdcch_order_has_an_allocation_of_all_ones() {
        let bits = Dci::PdcchOrder { preamble: 52, prach_mask: 1 }.pack(Bandwidth::N6, Rnti(0x46)).unwrap();
        assert_eq!(format!("{bits:?}"), "101111111010000010000");
    }
}
