//! Where the signals and the PDSCH lie in a subframe (TS 36.211 §6.4, §6.6.4, §6.10.1.2, §6.11).

use std::ops::Range;

use cellbench_types::lte::PhysicalCell;
use cellbench_types::{Bandwidth, Pci};

use super::grid::Element;
use super::{PrbSet, control_symbols};

pub(super) const SYMBOLS: usize = 14;
pub(super) const CRS_SYMBOLS: [usize; 4] = [0, 4, 7, 11];
pub(super) const SSS_SYMBOL: usize = 5;
pub(super) const PSS_SYMBOL: usize = 6;
pub(super) const PBCH_SYMBOLS: Range<usize> = 7..11;
/// The subcarriers that the synchronisation signals and the PBCH reserve.
pub(super) const CENTRE_SUBCARRIERS: usize = 72;

/// The lowest subcarrier with a reference signal of `port` in one of `CRS_SYMBOLS`; they repeat every 6.
pub(super) fn crs_offset(pci: Pci, port: usize, symbol: usize) -> usize {
    (usize::from(pci.0) + 3 * (port + usize::from(!symbol.is_multiple_of(7)))) % 6
}

pub(super) fn centre(bandwidth: Bandwidth) -> Range<usize> {
    let first = (bandwidth.subcarriers() - CENTRE_SUBCARRIERS) / 2;
    first..first + CENTRE_SUBCARRIERS
}

/// The PBCH's elements in mapping order. They leave room for the reference signals of four ports.
pub(super) fn pbch_elements(pci: Pci, bandwidth: Bandwidth) -> impl Iterator<Item = Element> {
    PBCH_SYMBOLS.flat_map(move |symbol| {
        let free = move |k: &usize| symbol >= PBCH_SYMBOLS.start + 2 || k % 3 != usize::from(pci.0) % 3;
        centre(bandwidth).filter(free).map(move |k| Element::new(symbol, k))
    })
}

/// Gives each resource block of a symbol a mask, in which bit k is set if the PDSCH may use subcarrier k.
fn pdsch_masks(cell: &PhysicalCell, subframe: u8, symbol: usize) -> impl Fn(usize) -> u16 + use<> {
    let mut mask = 0xfff;
    if CRS_SYMBOLS.contains(&symbol) {
        for port in 0..usize::from(cell.ports) {
            mask &= !(0x41 << crs_offset(cell.pci, port, symbol));
        }
    }
    let sync = subframe.is_multiple_of(5) && (symbol == SSS_SYMBOL || symbol == PSS_SYMBOL);
    let reserved =
        (sync || (subframe == 0 && PBCH_SYMBOLS.contains(&symbol))).then(|| centre(cell.bandwidth));
    move |prb| {
        let below = |edge: usize| (1 << edge.saturating_sub(12 * prb).min(12)) - 1;
        reserved.as_ref().map_or(mask, |centre| mask & !(below(centre.end) & !below(centre.start)))
    }
}

/// The PDSCH's resource blocks in mapping order: symbol, first subcarrier, and a mask of the usable subcarriers.
pub(super) fn pdsch_blocks(
    cell: &PhysicalCell,
    subframe: u8,
    cfi: u8,
    prbs: [PrbSet; 2],
) -> impl Iterator<Item = (usize, usize, u16)> {
    (control_symbols(cell.bandwidth, cfi)..SYMBOLS).flat_map(move |symbol| {
        let mask = pdsch_masks(cell, subframe, symbol);
        prbs[symbol / 7].iter().map(move |prb| (symbol, 12 * prb, mask(prb)))
    })
}

/// The subcarriers that a mask of [`pdsch_blocks`] selects.
pub(super) fn selected(mask: u16) -> impl Iterator<Item = usize> {
    (0..12).filter(move |k| mask >> k & 1 == 1)
}

/// The number of resource elements that a PDSCH on `prbs` (per slot) has in this subframe.
pub fn pdsch_elements(cell: &PhysicalCell, subframe: u8, cfi: u8, prbs: [PrbSet; 2]) -> usize {
    pdsch_blocks(cell, subframe, cfi, prbs).map(|(_, _, mask)| mask.count_ones() as usize).sum()
}
