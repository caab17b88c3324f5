//! Which resource elements each signal and channel takes (TS 36.211 §10.2.3 to §10.2.7).

use std::iter;

use cellbench_types::Pci;
use cellbench_types::nbiot::{OperationMode, PhysicalCell};
use num_complex::Complex32;

use super::{Ncces, NpdschParams};

pub(super) const SYMBOLS: usize = 14;
pub(super) const SUBCARRIERS: usize = 12;
pub(super) const NRS_SYMBOLS: [usize; 4] = [5, 6, 12, 13];
/// The synchronisation signals and the NPBCH always leave room for the largest control region of LTE.
pub(super) const FIRST_SYNC_SYMBOL: usize = 3;
pub(super) const NPSS_SUBFRAME: u8 = 5;
pub(super) const NSSS_SUBFRAME: u8 = 9;
/// In one subframe.
pub(super) const MAX_ELEMENTS: usize = 160;
pub(super) const NPBCH_ELEMENTS: usize = 100;

/// One subframe, by symbol and subcarrier.
pub(super) type Grid = [[Complex32; SUBCARRIERS]; SYMBOLS];
pub(super) const EMPTY_GRID: Grid = [[Complex32::ZERO; SUBCARRIERS]; SYMBOLS];

/// How far the carrier lies above the point of the 100 kHz raster (TS 36.213 Table 16.8-1).
pub fn raster_offset_hz(mode: OperationMode) -> i32 {
    match mode {
        OperationMode::InBandSamePci { crs_sequence_info } => match crs_sequence_info {
            0..7 => -7500,
            7..14 => 7500,
            14..23 => 2500,
            _ => -2500,
        },
        OperationMode::InBandDifferentPci { raster_offset, .. }
        | OperationMode::GuardBand { raster_offset } => raster_offset.hz(),
        OperationMode::StandAlone => 0,
    }
}

/// The coded bits in one subframe of an NPDSCH other than SIB1-NB.
pub fn coded_bits(cell: &PhysicalCell, eutra_control_region_size: u8) -> usize {
    2 * Elements::shared(cell, eutra_control_region_size.into()).count()
}

/// Whether a subframe has NRS in any cell (TS 36.211 §10.2.6).
pub(super) fn always_has_nrs(frame: u64, subframe: u8) -> bool {
    matches!(subframe, 0 | 4) || subframe == NSSS_SUBFRAME && frame % 2 == 1
}

/// The symbol and the subcarrier of each of a port's NRS elements.
pub(super) fn nrs_places(pci: Pci, port: usize) -> [(usize, usize); 8] {
    std::array::from_fn(|n| {
        let (row, m) = (n / 2, n % 2);
        (NRS_SYMBOLS[row], 6 * m + (3 * (row + port) + usize::from(pci.0)) % 6)
    })
}

/// A set of resource elements: for each symbol, one bit per subcarrier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Elements([u16; SYMBOLS]);

impl Elements {
    pub(super) fn npbch(pci: Pci) -> Self {
        Self::from_symbol(FIRST_SYNC_SYMBOL).without_crs(pci, 4).without_nrs(pci, 2)
    }

    /// What the synchronisation signals are punctured to.
    pub(super) fn synchronisation(cell: &PhysicalCell) -> Self {
        Self::from_symbol(FIRST_SYNC_SYMBOL).without_crs(cell.pci, crs_ports(cell))
    }

    pub(super) fn npdcch(cell: &PhysicalCell, control_region: u8, ncces: Ncces) -> Self {
        let subcarriers = match ncces {
            Ncces::Lower => 0x03f,
            Ncces::Upper => 0xfc0,
            Ncces::Both => 0xfff,
        };
        Self(Self::shared(cell, control_region.into()).0.map(|symbol| symbol & subcarriers))
    }

    pub(super) fn npdsch(cell: &PhysicalCell, control_region: u8, params: &NpdschParams) -> Self {
        let in_band_sib1 = params.is_sib1 && cell.mode.is_in_band();
        Self::shared(cell, if in_band_sib1 { FIRST_SYNC_SYMBOL } else { control_region.into() })
    }

    fn shared(cell: &PhysicalCell, first_symbol: usize) -> Self {
        Self::from_symbol(first_symbol)
            .without_crs(cell.pci, crs_ports(cell))
            .without_nrs(cell.pci, cell.ports)
    }

    fn from_symbol(first: usize) -> Self {
        Self(std::array::from_fn(|symbol| if symbol < first { 0 } else { 0xfff }))
    }

    fn without_nrs(mut self, pci: Pci, ports: u8) -> Self {
        for (symbol, subcarrier) in (0..ports.into()).flat_map(|port| nrs_places(pci, port)) {
            self.0[symbol] &= !(1 << subcarrier);
        }
        self
    }

    /// TS 36.211 §6.10.1.2, with the frequency shift of the NB-IoT cell.
    fn without_crs(mut self, pci: Pci, ports: u8) -> Self {
        let comb = |v: u16| 0x41 << ((v + pci.0) % 6);
        let both = comb(0) | comb(3);
        let (first, second, fifth) = match ports {
            0 => (0, 0, 0),
            1 => (comb(0), 0, comb(3)),
            2 => (both, 0, both),
            _ => (both, both, both),
        };
        for slot in self.0.chunks_mut(SYMBOLS / 2) {
            slot[0] &= !first;
            slot[1] &= !second;
            slot[4] &= !fifth;
        }
        self
    }

    pub(super) fn count(&self) -> usize {
        self.0.iter().map(|symbol| symbol.count_ones() as usize).sum()
    }

    /// Symbols and subcarriers, in the order of mapping.
    pub(super) fn iter(self) -> impl Iterator<Item = (usize, usize)> {
        (0..SYMBOLS)
            .flat_map(move |symbol| self.subcarriers(symbol).map(move |subcarrier| (symbol, subcarrier)))
    }

    pub(super) fn subcarriers(&self, symbol: usize) -> impl Iterator<Item = usize> + use<> {
        let mut left = self.0[symbol];
        iter::from_fn(move || {
            let lowest = left.trailing_zeros() as usize;
            left &= left.checked_sub(1)?;
            Some(lowest)
        })
    }
}

fn crs_ports(cell: &PhysicalCell) -> u8 {
    match cell.mode {
        OperationMode::InBandDifferentPci { four_crs_ports: true, .. } => 4,
        mode if mode.is_in_band() => cell.ports,
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use cellbench_types::nbiot::RasterOffset;

    use super::*;

    #[test]
    fn each_mode_leaves_the_known_number_of_elements() {
        let same = OperationMode::InBandSamePci { crs_sequence_info: 7 };
        let four =
            OperationMode::InBandDifferentPci { four_crs_ports: true, raster_offset: RasterOffset::Plus2500 };
        let alone = OperationMode::StandAlone;
        for (mode, ports, region, elements) in
            [(alone, 1, 0, 160), (alone, 2, 0, 152), (same, 1, 3, 118), (same, 2, 3, 104), (four, 2, 3, 100)]
        {
            let cell = PhysicalCell { ports, ..PhysicalCell::new(Pci(17), mode) };
            assert_eq!(coded_bits(&cell, region), 2 * elements);
        }
        assert_eq!(Elements::npbch(Pci(17)).iter().count(), NPBCH_ELEMENTS);
    }
}
