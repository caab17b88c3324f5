//! The cell's side: from a [`Subframe`] to samples.

use cellbench_types::nbiot::PhysicalCell;
use cellbench_types::{AirTime, Tti};
use num_complex::Complex32;

use super::layout::{
    EMPTY_GRID, Elements, FIRST_SYNC_SYMBOL, Grid, MAX_ELEMENTS, NPBCH_ELEMENTS, NPSS_SUBFRAME,
    NSSS_SUBFRAME, SUBCARRIERS, nrs_places,
};
use super::mib::{FRAME_PERIOD, MIB_FRAMES};
use super::ofdm::{Modulator, sample_rate_hz};
use super::sequences::{self, NPSS_COVER, Nsss, SYNC_SYMBOLS};
use super::{Content, Mib, Ncces, Npdcch, Npdsch, Subframe};
use crate::coding::crc::CRC24A;
use crate::coding::{Gold, Modulation, bits, convolutional};
use crate::lte::downlink::codes::{encode_block, pbch_crc_mask};

const HALF_CARRIER_HZ: f64 = 90_000.0;
const MAX_TBS_BITS: usize = 2536;
const MAX_SUBFRAMES: usize = 10;
pub(super) const NPDSCH_CRC_BITS: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum TransmitError {
    #[error("a cell is sent on one antenna port, not on {0}")]
    Ports(u8),
    #[error("a control region of {0} symbols does not suit the operation mode")]
    ControlRegion(u8),
    #[error("a carrier at {0} Hz is outside the stream")]
    OutsideStream(f64),
    #[error("{0} samples are not one subframe of the stream")]
    SubframeLength(usize),
    #[error("subframe {0} is taken by the NPBCH or a synchronisation signal")]
    Reserved(Tti),
    #[error("two NPDCCHs in subframe {0} share an NCCE")]
    Overlap(Tti),
    #[error("the NPDSCH in subframe {0} has a payload or a part that does not fit its parameters")]
    Npdsch(Tti),
}

/// One cell on one port, with all channels at the power of the NRS. It keeps nothing from one subframe to the next.
pub struct Transmitter {
    cell: PhysicalCell,
    control_region: u8,
    value_tag: u8,
    npss: [Complex32; SYNC_SYMBOLS],
    nsss: Nsss,
    nrs: [[Complex32; 8]; 10],
    grid: Grid,
    modulator: Modulator,
}

impl Transmitter {
    /// `fft_size` is a multiple of 128, and `offset_hz` includes any [`raster_offset_hz`](super::raster_offset_hz).
    pub fn new(
        fft_size: usize,
        cell: &PhysicalCell,
        eutra_control_region_size: u8,
        offset_hz: f64,
    ) -> Result<Self, TransmitError> {
        if cell.ports != 1 {
            return Err(TransmitError::Ports(cell.ports));
        }
        if !if cell.mode.is_in_band() { 1..=3 } else { 0..=0 }.contains(&eutra_control_region_size) {
            return Err(TransmitError::ControlRegion(eutra_control_region_size));
        }
        if offset_hz.abs() + HALF_CARRIER_HZ > sample_rate_hz(fft_size) / 2.0 {
            return Err(TransmitError::OutsideStream(offset_hz));
        }
        Ok(Self {
            cell: *cell,
            control_region: eutra_control_region_size,
            value_tag: 0,
            npss: sequences::npss(),
            nsss: sequences::nsss(cell.pci),
            nrs: sequences::nrs(cell.pci),
            grid: EMPTY_GRID,
            modulator: Modulator::new(fft_size, offset_hz),
        })
    }

    pub fn set_value_tag(&mut self, value_tag: u8) {
        self.value_tag = value_tag;
    }

    pub fn mib(&self, tti: Tti) -> Mib {
        let frame = (tti.0 / 10 % FRAME_PERIOD) as u16;
        Mib { cell: self.cell, value_tag: self.value_tag, access_barring: false, frame }
    }

    /// Adds the cell to `out`, the subframe of the stream at `time`. `amplitude` is that of one subcarrier.
    pub fn add(
        &mut self,
        subframe: &Subframe,
        time: AirTime,
        amplitude: f32,
        out: &mut [Complex32],
    ) -> Result<(), TransmitError> {
        if out.len() != self.modulator.subframe_samples() {
            return Err(TransmitError::SubframeLength(out.len()));
        }
        self.grid = EMPTY_GRID;
        self.map(subframe)?;
        self.modulator.add(&self.grid, time.as_millis(), amplitude, out);
        Ok(())
    }

    fn map(&mut self, Subframe { tti, content }: &Subframe) -> Result<(), TransmitError> {
        let (frame, number) = (tti.0 / 10, tti.subframe());
        let has_nsss = number == NSSS_SUBFRAME && frame.is_multiple_of(2);
        if (has_nsss || number == NPSS_SUBFRAME || number == 0) && *content != Content::Empty {
            return Err(TransmitError::Reserved(*tti));
        }
        if number == NPSS_SUBFRAME {
            let npss = self.npss;
            self.map_synchronisation(|l, k| npss.get(k).map_or(Complex32::ZERO, |d| d * NPSS_COVER[l]));
            return Ok(());
        }
        if has_nsss {
            let nsss = sequences::shifted_nsss(&self.nsss, frame);
            self.map_synchronisation(|l, k| nsss[SUBCARRIERS * l + k]);
            return Ok(());
        }
        self.place(nrs_places(self.cell.pci, 0), self.nrs[usize::from(number)]);
        match content {
            Content::Empty if number == 0 => self.map_npbch(*tti),
            Content::Empty => {}
            Content::Npdcch([Some(a), Some(b)])
                if a.ncces == b.ncces || [a.ncces, b.ncces].contains(&Ncces::Both) =>
            {
                return Err(TransmitError::Overlap(*tti));
            }
            Content::Npdcch(npdcchs) => npdcchs.iter().flatten().for_each(|npdcch| self.map_npdcch(npdcch)),
            Content::Npdsch(npdsch) => self.map_npdsch(npdsch).ok_or(TransmitError::Npdsch(*tti))?,
        }
        Ok(())
    }

    fn map_synchronisation(&mut self, value: impl Fn(usize, usize) -> Complex32) {
        for (symbol, subcarrier) in Elements::synchronisation(&self.cell).iter() {
            self.grid[symbol][subcarrier] = value(symbol - FIRST_SYNC_SYMBOL, subcarrier);
        }
    }

    fn map_npbch(&mut self, tti: Tti) {
        let (pci, block) = (self.cell.pci, usize::from(tti.sfn() % MIB_FRAMES / 8));
        let coded = &mut [0; 16 * NPBCH_ELEMENTS][..2 * NPBCH_ELEMENTS * (block + 1)];
        encode_block(self.mib(tti).pack(), pbch_crc_mask(self.cell.ports), coded);
        let mut symbols =
            modulate(&mut coded[2 * NPBCH_ELEMENTS * block..], sequences::npbch_scrambler(pci, block));
        if !self.cell.early_release_13 {
            let rotation = sequences::npbch_rotation(pci, tti.0 / 10);
            symbols.iter_mut().zip(rotation).for_each(|(symbol, turn)| *symbol *= turn);
        }
        self.place(Elements::npbch(pci).iter(), symbols);
    }

    fn map_npdcch(&mut self, npdcch: &Npdcch) {
        let elements = Elements::npdcch(&self.cell, self.control_region, npdcch.ncces);
        let coded = &mut [0; 2 * MAX_ELEMENTS][..2 * elements.count()];
        encode_block(npdcch.dci.pack(), npdcch.rnti.0.into(), coded);
        let scrambler = sequences::npdcch_scrambler(self.cell.pci, npdcch.scrambled_from);
        self.place(elements.iter(), modulate(coded, scrambler));
    }

    fn map_npdsch(&mut self, Npdsch { params, payload, part }: &Npdsch) -> Option<()> {
        if 8 * payload.len() != params.tbs_bits || part.index >= params.subframes {
            return None;
        }
        let mut block = [0; MAX_TBS_BITS + NPDSCH_CRC_BITS];
        let block = block.get_mut(..params.tbs_bits + NPDSCH_CRC_BITS)?;
        bits::unpack(payload, block);
        CRC24A.attach(block, 0);

        let elements = Elements::npdsch(&self.cell, self.control_region, params);
        let earlier = 2 * elements.count() * usize::from(part.index);
        let mut coded = [0; 2 * MAX_ELEMENTS * MAX_SUBFRAMES];
        let coded = coded.get_mut(..earlier + 2 * elements.count())?;
        convolutional::encode(block, coded);
        let mut scrambler = sequences::npdsch_scrambler(&self.cell, params.rnti, part.scrambled_from);
        scrambler.skip(earlier);
        self.place(elements.iter(), modulate(&mut coded[earlier..], scrambler));
        Some(())
    }

    fn place(
        &mut self,
        places: impl IntoIterator<Item = (usize, usize)>,
        values: impl IntoIterator<Item = Complex32>,
    ) {
        for ((symbol, subcarrier), value) in places.into_iter().zip(values) {
            self.grid[symbol][subcarrier] = value;
        }
    }
}

fn modulate(coded: &mut [u8], mut scrambler: Gold) -> [Complex32; MAX_ELEMENTS] {
    scrambler.scramble(coded);
    let mut symbols = [Complex32::ZERO; MAX_ELEMENTS];
    Modulation::Qpsk.map(coded, &mut symbols);
    symbols
}
