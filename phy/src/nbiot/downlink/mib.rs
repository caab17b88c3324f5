//! MasterInformationBlock-NB (TS 36.331 §6.7.2).

use cellbench_types::Pci;
use cellbench_types::nbiot::{OperationMode, PhysicalCell, RasterOffset};

use crate::lte::downlink::Bits;

/// Frames over which one MIB-NB is sent.
pub(super) const MIB_FRAMES: u16 = 64;
/// Frames after which the SFN and the two bits of the hyper-SFN wrap.
pub(super) const FRAME_PERIOD: u64 = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mib {
    pub cell: PhysicalCell,
    pub value_tag: u8,
    pub access_barring: bool,
    /// 1024 · H-SFN + SFN, modulo 4096. The message holds the upper six bits.
    pub frame: u16,
}

impl Mib {
    pub(super) const BITS: usize = 34;

    pub(super) fn pack(self) -> Bits {
        let raster =
            |offset| RasterOffset::ALL.into_iter().take_while(|&other| other != offset).count() as u8;
        let (choice, details) = match self.cell.mode {
            OperationMode::InBandSamePci { crs_sequence_info } => (0u8, crs_sequence_info),
            OperationMode::InBandDifferentPci { four_crs_ports, raster_offset } => {
                (1, u8::from(four_crs_ports) << 4 | raster(raster_offset) << 2)
            }
            OperationMode::GuardBand { raster_offset } => (2, raster(raster_offset) << 3),
            OperationMode::StandAlone => (3, 0),
        };
        Bits::default()
            .with(self.frame / MIB_FRAMES, 4)
            .with(self.frame / 1024, 2)
            .with(self.cell.scheduling_info_sib1, 4)
            .with(self.value_tag, 5)
            .with(self.access_barring, 1)
            .with(choice, 2)
            .with(details, 5)
            .with(0u8, 11)
    }

    /// The arguments are what the NPBCH shows beside its bits; `frame` is modulo 64.
    pub(super) fn unpack(mut bits: Bits, pci: Pci, ports: u8, early_release_13: bool, frame: u16) -> Self {
        let frame = frame + bits.take(4) as u16 * MIB_FRAMES + bits.take(2) as u16 * 1024;
        let (scheduling_info_sib1, value_tag, access_barring) =
            (bits.take_u8(4), bits.take_u8(5), bits.take_flag());
        let raster = |index| RasterOffset::ALL[index as usize];
        let mode = match bits.take(2) {
            0 => OperationMode::InBandSamePci { crs_sequence_info: bits.take_u8(5) },
            1 => OperationMode::InBandDifferentPci {
                four_crs_ports: bits.take_flag(),
                raster_offset: raster(bits.take(2)),
            },
            2 => OperationMode::GuardBand { raster_offset: raster(bits.take(2)) },
            _ => OperationMode::StandAlone,
        };
        let cell = PhysicalCell { pci, ports, mode, early_release_13, scheduling_info_sib1 };
        Self { cell, value_tag, access_barring, frame }
    }

    /// The BCCH-BCH message, padded to whole octets.
    pub fn octets(self) -> [u8; 5] {
        let [_, _, _, octets @ ..] = (self.pack().value() << (40 - Self::BITS)).to_be_bytes();
        octets
    }
}
