//! The master information block (TS 36.331 §6.2.2). It is packed here because each frame changes it.

use cellbench_types::lte::{PhichConfig, PhichResource, PhysicalCell};
use cellbench_types::{Bandwidth, Pci};

use super::Bits;

pub(super) const MIB_BITS: usize = 24;
const PHICH_RESOURCES: [PhichResource; 4] =
    [PhichResource::OneSixth, PhichResource::Half, PhichResource::One, PhichResource::Two];

/// What the PBCH of one radio frame tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mib {
    pub cell: PhysicalCell,
    pub sfn: u16,
}

impl Mib {
    /// The BCCH-BCH message.
    pub fn octets(self) -> [u8; 3] {
        let [.., a, b, c] = self.pack().value().to_be_bytes();
        [a, b, c]
    }

    pub(super) fn pack(self) -> Bits {
        let PhysicalCell { bandwidth, phich, .. } = self.cell;
        let index = Bandwidth::ALL.iter().take_while(|&&other| other != bandwidth).count();
        Bits::new(index as u64, 3)
            .with(phich.extended_duration, 1)
            .with(phich.resource as u8, 2)
            .with(self.sfn >> 2, 8)
            .with(0u8, 10)
    }

    /// The CRC mask gives `ports`, and the scrambling gives `quarter`, the two low bits of the SFN.
    pub(super) fn unpack(mut bits: Bits, pci: Pci, ports: u8, quarter: usize) -> Option<Self> {
        let bandwidth = *Bandwidth::ALL.get(bits.take(3) as usize)?;
        let phich = PhichConfig {
            extended_duration: bits.take_flag(),
            resource: PHICH_RESOURCES[bits.take(2) as usize],
        };
        let sfn = (bits.take(8) << 2) as u16 + quarter as u16;
        Some(Self { cell: PhysicalCell { pci, bandwidth, ports, phich }, sfn })
    }
}
