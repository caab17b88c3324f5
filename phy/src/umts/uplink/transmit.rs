//! The UE's end. It gives chips, which the caller scales, places in time and shapes.

use cellbench_types::umts::{
    CHIPS_PER_FRAME, CHIPS_PER_SLOT, Cctrch, GainFactors, PrachConfig, SLOTS_PER_FRAME, ScramblingCode,
    TransportBlock, UplinkDpch,
};
use num_complex::Complex32;

use super::UplinkError;
use super::format::{Format, SYMBOLS, TFCI_BITS, link, message_frames};
use crate::umts::codes;
use crate::umts::transport::{Encoder, tfci};

/// The symbols of one frame.
struct Framer {
    encoder: Encoder,
    /// β_d / β_c.
    data_gain: f32,
    tfci: u16,
    data: Vec<f32>,
}

impl Framer {
    fn new(cctrch: &Cctrch, min_spreading_factor: u16, gains: GainFactors) -> Result<Self, UplinkError> {
        Ok(Self {
            encoder: Encoder::new(cctrch, link(min_spreading_factor))?,
            data_gain: f32::from(gains.data) / f32::from(gains.control.max(1)),
            tfci: 0,
            data: Vec::new(),
        })
    }

    fn encode(&mut self, frame: u64, block: Option<&TransportBlock>) -> Result<(), UplinkError> {
        let coded = self.encoder.encode(frame, &[block.map_or(&[], std::slice::from_ref)])?;
        self.tfci = coded.tfci;
        self.data.clear();
        self.data.extend(coded.bits.iter().map(|&bit| self.data_gain * f32::from(bit)));
        Ok(())
    }

    /// `tpc` fills what is left of the control part.
    fn spread(&self, format: &Format, slot: usize, tpc: f32, chips: &mut [Complex32]) {
        let tfci = tfci::encode(self.tfci).skip(slot * TFCI_BITS).take(TFCI_BITS).map(f32::from);
        let mut known = format.pilots(slot).chain(tfci);
        let control: [f32; SYMBOLS] = std::array::from_fn(|_| known.next().unwrap_or(tpc));
        let bits = self.data.len() / SLOTS_PER_FRAME;
        format.spread(slot, &control, &self.data[slot * bits..][..bits], chips);
    }
}

pub struct PrachTransmitter {
    cell: ScramblingCode,
    config: PrachConfig,
    framer: Framer,
    chips: Vec<Complex32>,
}

impl PrachTransmitter {
    pub fn new(cell: ScramblingCode, config: &PrachConfig) -> Result<Self, UplinkError> {
        let framer = Framer::new(&config.cctrch, config.min_spreading_factor, config.gain_factors)?;
        Ok(Self { cell, config: config.clone(), framer, chips: Vec::new() })
    }

    /// Its power is 1.
    pub fn preamble(&mut self, signature: u8) -> &[Complex32] {
        let number = codes::prach_code_number(self.cell, self.config.preamble_scrambling_code);
        self.chips.clear();
        self.chips.extend(codes::preamble(number, signature));
        &self.chips
    }

    /// The whole TTI. The power of its control part is 1.
    pub fn message(&mut self, signature: u8, block: &TransportBlock) -> Result<&[Complex32], UplinkError> {
        let format = Format::prach(self.cell, &self.config, signature)?;
        self.chips.resize(message_frames(&self.config.cctrch) as usize * CHIPS_PER_FRAME, Complex32::ZERO);
        for (frame, chips) in (0..).zip(self.chips.chunks_mut(CHIPS_PER_FRAME)) {
            self.framer.encode(frame, Some(block))?;
            for (slot, chips) in chips.chunks_mut(CHIPS_PER_SLOT).enumerate() {
                self.framer.spread(&format, slot, 0.0, chips);
            }
        }
        Ok(&self.chips)
    }
}

/// The DPCCH and one DPDCH, for a DCH with a TTI of one frame.
pub struct DpchTransmitter {
    format: Format,
    framer: Framer,
    chips: Vec<Complex32>,
}

impl DpchTransmitter {
    pub fn new(config: &UplinkDpch) -> Result<Self, UplinkError> {
        UplinkError::check_tti(config)?;
        Ok(Self {
            format: Format::dpch(config)?,
            framer: Framer::new(&config.cctrch, config.min_spreading_factor, config.gain_factors)?,
            chips: vec![Complex32::ZERO; CHIPS_PER_SLOT],
        })
    }

    /// Without a block the frame has no DPDCH.
    pub fn start_frame(&mut self, block: Option<&TransportBlock>) -> Result<(), UplinkError> {
        self.framer.encode(0, block)
    }

    /// A slot of the frame that was started last. The power of the DPCCH is 1.
    pub fn slot(&mut self, slot: usize, tpc_up: bool) -> &[Complex32] {
        let tpc = if tpc_up { -1.0 } else { 1.0 };
        self.framer.spread(&self.format, slot % SLOTS_PER_FRAME, tpc, &mut self.chips);
        &self.chips
    }
}
