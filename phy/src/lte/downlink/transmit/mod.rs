//! The cell's transmitter, on one antenna port. Every channel has the power of the reference signal.

mod modulator;

use cellbench_types::lte::PhysicalCell;
use cellbench_types::{Rnti, Tti};
use num_complex::Complex32;

pub use modulator::{Carrier, Modulator};

use super::codes::{self, BITS_PER_CCE, PBCH_BITS};
use super::control_map::ControlMap;
use super::crs::Crs;
use super::grid::{Element, Grid};
use super::layout::{self, CRS_SYMBOLS, PSS_SYMBOL, SSS_SYMBOL, SYMBOLS};
use super::sync::{self, SYNC_GUARD, SYNC_SUBCARRIERS};
use super::{CceLocation, GrantError, Mib, Pdcch, Pdsch, Phich, PhichIndex, PrbSet, Subframe, lowest_cfi};
use crate::coding::Modulation;
use crate::lte::transport::Encoder;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TransmitError {
    #[error("the transmitter has one antenna port, and the cell has {0}")]
    Ports(u8),
    #[error("CFI {0} is not possible in this cell")]
    Cfi(u8),
    #[error("the cell has no {0:?}")]
    Phich(PhichIndex),
    #[error("{0:?} is outside the control region, or overlaps another PDCCH")]
    Cces(CceLocation),
    #[error("the PDSCH for {0} is empty, outside the bandwidth, or overlaps another")]
    Prbs(Rnti),
    #[error("a payload of {bytes} bytes is not a transport block of {tbs_bits} bits")]
    Payload { bytes: usize, tbs_bits: usize },
    #[error(transparent)]
    Grant(#[from] GrantError),
    #[error("a carrier {0} subcarriers from the centre does not fit in the stream")]
    OutsideStream(i32),
    #[error("{0} samples are not one subframe of the stream")]
    SubframeLength(usize),
}

/// Turns the description of a subframe into its resource grid.
pub struct Transmitter {
    cell: PhysicalCell,
    grid: Grid,
    crs: Crs,
    pss: [Complex32; SYNC_SUBCARRIERS],
    sss: [[Complex32; SYNC_SUBCARRIERS]; 2],
    control: ControlMap,
    encoder: Encoder,
    coded: Vec<u8>,
    symbols: Vec<Complex32>,
}

impl Transmitter {
    pub fn new(cell: &PhysicalCell) -> Self {
        let elements = SYMBOLS * cell.bandwidth.subcarriers();
        Self {
            cell: *cell,
            grid: Grid::new(cell.bandwidth),
            crs: Crs::new(cell.pci, cell.bandwidth),
            pss: sync::pss(usize::from(cell.pci.0 % 3)),
            sss: [false, true].map(|second_half| sync::sss(cell.pci, second_half).map(Complex32::from)),
            control: ControlMap::new(cell),
            encoder: Encoder::new(),
            coded: vec![0; elements * Modulation::Qam64.bits_per_symbol()],
            symbols: vec![Complex32::ZERO; elements],
        }
    }

    /// The subframe that was encoded last. After an error it is incomplete.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    pub fn encode(&mut self, subframe: &Subframe) -> Result<(), TransmitError> {
        let (number, cfi) = (subframe.tti.subframe(), subframe.cfi);
        self.grid.clear();
        self.check(subframe)?;
        self.put_signals(number);
        if number == 0 {
            self.put_pbch(subframe.tti);
        }
        let pcfich = codes::pcfich_bits(self.cell.pci, number, cfi);
        put_qpsk(&mut self.grid, &pcfich, self.control.pcfich().iter().copied());
        subframe.phichs.iter().try_for_each(|phich| self.put_phich(number, phich))?;
        subframe.pdcchs.iter().try_for_each(|pdcch| self.put_pdcch(number, cfi, pdcch))?;
        subframe.pdschs.iter().for_each(|pdsch| self.put_pdsch(number, cfi, pdsch));
        Ok(())
    }

    fn check(&self, subframe: &Subframe) -> Result<(), TransmitError> {
        if self.cell.ports != 1 {
            return Err(TransmitError::Ports(self.cell.ports));
        }
        if !(lowest_cfi(&self.cell)..=3).contains(&subframe.cfi) {
            return Err(TransmitError::Cfi(subframe.cfi));
        }
        for (i, &Pdcch { location, .. }) in subframe.pdcchs.iter().enumerate() {
            let taken = subframe.pdcchs[..i].iter().any(|earlier| earlier.location.overlaps(location));
            if taken || !matches!(location.aggregation, 1 | 2 | 4 | 8) {
                return Err(TransmitError::Cces(location));
            }
        }
        let mut free = [PrbSet::all(self.cell.bandwidth); 2];
        for Pdsch { params, payload } in &subframe.pdschs {
            if payload.is_empty() || 8 * payload.len() != params.tbs_bits {
                return Err(TransmitError::Payload { bytes: payload.len(), tbs_bits: params.tbs_bits });
            }
            for (free, prbs) in free.iter_mut().zip(params.prbs) {
                if prbs.is_empty() || !(prbs - *free).is_empty() {
                    return Err(TransmitError::Prbs(params.rnti));
                }
                *free = *free - prbs;
            }
        }
        Ok(())
    }

    fn put_signals(&mut self, subframe: u8) {
        for (row, symbol) in CRS_SYMBOLS.into_iter().enumerate() {
            let offset = layout::crs_offset(self.cell.pci, 0, symbol);
            let places = self.grid.symbol_mut(symbol).chunks_exact_mut(6);
            places.zip(self.crs.symbol(subframe, row)).for_each(|(place, value)| place[offset] = *value);
        }
        if subframe.is_multiple_of(5) {
            let first = layout::centre(self.cell.bandwidth).start + SYNC_GUARD;
            for (symbol, sequence) in
                [(PSS_SYMBOL, &self.pss), (SSS_SYMBOL, &self.sss[usize::from(subframe / 5)])]
            {
                self.grid.symbol_mut(symbol)[first..][..SYNC_SUBCARRIERS].copy_from_slice(sequence);
            }
        }
    }

    fn put_pbch(&mut self, tti: Tti) {
        let PhysicalCell { pci, bandwidth, ports, .. } = self.cell;
        let coded = &mut self.coded[..(usize::from(tti.sfn() % 4) + 1) * PBCH_BITS];
        codes::encode_block(
            Mib { cell: self.cell, sfn: tti.sfn() }.pack(),
            codes::pbch_crc_mask(ports),
            coded,
        );
        codes::pbch_scrambler(pci).scramble(coded);
        put_qpsk(&mut self.grid, &coded[coded.len() - PBCH_BITS..], layout::pbch_elements(pci, bandwidth));
    }

    fn put_phich(&mut self, subframe: u8, &Phich { index, ack }: &Phich) -> Result<(), TransmitError> {
        let elements = self.control.phich(index.group).filter(|_| index.sequence < 8);
        let elements = elements.ok_or(TransmitError::Phich(index))?;
        for (&element, value) in
            elements.iter().zip(codes::phich_ack(self.cell.pci, subframe, index.sequence))
        {
            *self.grid.element_mut(element) += if ack { value } else { -value };
        }
        Ok(())
    }

    fn put_pdcch(&mut self, subframe: u8, cfi: u8, pdcch: &Pdcch) -> Result<(), TransmitError> {
        let Pdcch { rnti, location, dci } = *pdcch;
        let elements = self.control.pdcch(cfi, location).ok_or(TransmitError::Cces(location))?;
        let coded = &mut self.coded[..location.aggregation * BITS_PER_CCE];
        codes::encode_block(dci.pack(self.cell.bandwidth, rnti)?, rnti.0.into(), coded);
        codes::pdcch_scrambler(self.cell.pci, subframe, location).scramble(coded);
        put_qpsk(&mut self.grid, coded, elements.iter().copied());
        Ok(())
    }

    fn put_pdsch(&mut self, subframe: u8, cfi: u8, Pdsch { params, payload }: &Pdsch) {
        let count = layout::pdsch_elements(&self.cell, subframe, cfi, params.prbs);
        let coded = &mut self.coded[..count * params.modulation.bits_per_symbol()];
        self.encoder.encode(payload, params.format(&self.cell), coded);
        codes::pdsch_scrambler(self.cell.pci, subframe, params.rnti).scramble(coded);
        params.modulation.map(coded, &mut self.symbols);

        let mut next = 0;
        layout::pdsch_blocks(&self.cell, subframe, cfi, params.prbs).for_each(|(symbol, first, mask)| {
            let block = &mut self.grid.symbol_mut(symbol)[first..first + 12];
            if mask == 0xfff {
                block.copy_from_slice(&self.symbols[next..next + 12]);
            } else {
                layout::selected(mask).zip(&self.symbols[next..]).for_each(|(k, value)| block[k] = *value);
            }
            next += mask.count_ones() as usize;
        });
    }
}

fn put_qpsk(grid: &mut Grid, bits: &[u8], mut elements: impl Iterator<Item = Element>) {
    let mut symbols = [Complex32::ZERO; BITS_PER_CCE / 2];
    for bits in bits.chunks(BITS_PER_CCE) {
        Modulation::Qpsk.map(bits, &mut symbols);
        for (symbol, element) in symbols[..bits.len() / 2].iter().zip(&mut elements) {
            *grid.element_mut(element) = *symbol;
        }
    }
}
