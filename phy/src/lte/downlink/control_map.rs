//! Which resource elements the PCFICH, each PHICH group and each CCE take (TS 36.211 §6.2.4, §6.7.4, §6.8.5, §6.9.3).

use cellbench_types::lte::PhysicalCell;

use super::control::{PCFICH_REGS, REGS_PER_CCE, REGS_PER_PHICH_GROUP};
use super::grid::Element;
use super::{CceLocation, control_symbols, phich_groups};

pub(super) const ELEMENTS_PER_CCE: usize = 4 * REGS_PER_CCE;
pub(super) const ELEMENTS_PER_PHICH: usize = 4 * REGS_PER_PHICH_GROUP;

/// The elements of each control channel, in the order of its modulation symbols.
pub(super) struct ControlMap {
    pcfich: Vec<Element>,
    phich: Vec<Element>,
    /// By CFI.
    pdcch: [Vec<Element>; 3],
}

impl ControlMap {
    pub(super) fn new(cell: &PhysicalCell) -> Self {
        let pcfich = pcfich_regs(cell);
        let phich = phich_regs(cell, &pcfich);
        let taken = [&pcfich[..], &phich].concat();
        let pdcch = [1, 2, 3].map(|cfi| elements(cell, &pdcch_regs(cell, cfi, &taken)));
        Self { pcfich: elements(cell, &pcfich), phich: elements(cell, &phich), pdcch }
    }

    pub(super) fn pcfich(&self) -> &[Element] {
        &self.pcfich
    }

    pub(super) fn phich(&self, group: usize) -> Option<&[Element]> {
        self.phich.chunks_exact(ELEMENTS_PER_PHICH).nth(group)
    }

    pub(super) fn pdcch(&self, cfi: u8, location: CceLocation) -> Option<&[Element]> {
        let cces = location.cces();
        self.pdcch[usize::from(cfi) - 1].get(cces.start * ELEMENTS_PER_CCE..cces.end * ELEMENTS_PER_CCE)
    }
}

/// The resource element groups of a symbol, each named by its lowest subcarrier.
fn regs(cell: &PhysicalCell, symbol: usize) -> impl Iterator<Item = Element> + use<> {
    let width = if symbol == 0 { 6 } else { 4 };
    (0..cell.bandwidth.subcarriers()).step_by(width).map(move |subcarrier| Element::new(symbol, subcarrier))
}

/// The first symbol leaves room for the reference signals of two ports, even if there is one.
fn elements(cell: &PhysicalCell, regs: &[Element]) -> Vec<Element> {
    let reserved = usize::from(cell.pci.0) % 3;
    let of_reg = |reg: Element| {
        let free = (reg.subcarrier()..).filter(move |k| reg.symbol() > 0 || k % 3 != reserved);
        free.take(4).map(move |k| Element::new(reg.symbol(), k))
    };
    regs.iter().copied().flat_map(of_reg).collect()
}

fn pcfich_regs(cell: &PhysicalCell) -> [Element; PCFICH_REGS] {
    let n_rb = cell.bandwidth.n_rb();
    std::array::from_fn(|i| Element::new(0, 6 * ((usize::from(cell.pci.0) + i * n_rb / 2) % (2 * n_rb))))
}

fn phich_regs(cell: &PhysicalCell, pcfich: &[Element]) -> Vec<Element> {
    let free: [Vec<_>; 3] =
        [0, 1, 2].map(|symbol| regs(cell, symbol).filter(|reg| !pcfich.contains(reg)).collect());
    let reg = |group: usize, i: usize| {
        let regs = &free[if cell.phich.extended_duration { i } else { 0 }];
        let n = regs.len();
        regs[(usize::from(cell.pci.0) * n / free[0].len() + group + i * n / 3) % n]
    };
    (0..phich_groups(cell)).flat_map(|group| [0, 1, 2].map(|i| reg(group, i))).collect()
}

/// The group that each quadruplet reaches after the interleaver and the cell's cyclic shift.
fn pdcch_regs(cell: &PhysicalCell, cfi: u8, taken: &[Element]) -> Vec<Element> {
    let all = (0..control_symbols(cell.bandwidth, cfi)).flat_map(|symbol| regs(cell, symbol));
    let mut free: Vec<_> = all.filter(|reg| !taken.contains(reg)).collect();
    free.sort_unstable();
    let count = free.len();
    free.rotate_right(usize::from(cell.pci.0) % count);

    // The sub-block interleaver of TS 36.212 §5.1.4.2.1.
    let padded = count.next_multiple_of(32);
    let columns = (0..32u8).map(|column| usize::from((column.reverse_bits() >> 3) ^ 1));
    let read = columns.flat_map(|column| (column..padded).step_by(32));
    let mut by_quadruplet = free.clone();
    for (quadruplet, reg) in read.filter_map(|i| i.checked_sub(padded - count)).zip(free) {
        by_quadruplet[quadruplet] = reg;
    }
    by_quadruplet
}
