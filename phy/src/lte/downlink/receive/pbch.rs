//! Reads the MIB, and with it the number of antenna ports and the frame number (TS 36.211 §6.6, TS 36.212 §5.3.1).

use cellbench_types::lte::{PhichConfig, PhichResource, PhysicalCell};
use cellbench_types::{Bandwidth, Pci};
use num_complex::Complex32;

use super::{ReceiveError, Receiver, Samples};
use crate::coding::{Llr, Modulation};
use crate::lte::downlink::codes::{self, PBCH_BITS};
use crate::lte::downlink::layout::{self, PBCH_SYMBOLS};
use crate::lte::downlink::mib::{MIB_BITS, Mib};

/// Radio frames that one code word spans.
const QUARTERS: usize = 4;

impl Receiver {
    /// For the six resource blocks in the middle, which look the same at every bandwidth.
    pub(crate) fn central(fft_size: usize, pci: Pci, ports: u8) -> Self {
        let phich = PhichConfig { extended_duration: false, resource: PhichResource::One };
        Self::unchecked(fft_size, &PhysicalCell { pci, bandwidth: Bandwidth::N6, ports, phich })
    }
}

/// Combines the PBCH of successive radio frames until it decodes.
pub struct MibReader {
    fft_size: usize,
    hypotheses: [Hypothesis; 2],
    /// The last frame, and how many frames in a row end with it.
    run: Option<(u64, usize)>,
}

/// The PBCH as it would be with one number of ports.
struct Hypothesis {
    receiver: Receiver,
    /// The newest last.
    frames: [[Llr; PBCH_BITS]; QUARTERS],
}

impl MibReader {
    pub fn new(fft_size: usize, pci: Pci) -> Self {
        let hypothesis = |ports| Hypothesis {
            receiver: Receiver::central(fft_size, pci, ports),
            frames: [[0; PBCH_BITS]; QUARTERS],
        };
        Self { fft_size, hypotheses: [1, 2].map(hypothesis), run: None }
    }

    /// `samples` and `centre_hz` are those of a subframe 0, as for [`Receiver::receive`]. `frame` counts from anywhere.
    pub fn read(
        &mut self,
        samples: &[Complex32],
        frame: u64,
        centre_hz: f64,
    ) -> Result<Option<Mib>, ReceiveError> {
        Ok(self.add(Samples::linear(samples, self.fft_size)?, frame, centre_hz))
    }

    pub(crate) fn add(&mut self, samples: Samples<'_>, frame: u64, centre_hz: f64) -> Option<Mib> {
        let held = self.run.filter(|&(last, _)| last + 1 == frame).map_or(0, |(_, held)| held) + 1;
        self.run = Some((frame, held));
        self.hypotheses.iter_mut().for_each(|hypothesis| hypothesis.demodulate(samples, centre_hz));
        self.hypotheses.iter_mut().find_map(|hypothesis| {
            (0..QUARTERS).find_map(|quarter| hypothesis.decode(quarter, held.min(quarter + 1)))
        })
    }
}

impl Hypothesis {
    fn demodulate(&mut self, samples: Samples<'_>, centre_hz: f64) {
        self.receiver.open(samples, 0, centre_hz);
        self.receiver.demodulate(samples, PBCH_SYMBOLS);
        let Receiver { cell, channel, grid, elements, equalised, .. } = &mut self.receiver;
        elements.clear();
        elements.extend(layout::pbch_elements(cell.pci, cell.bandwidth));
        channel.equalise(grid, elements, equalised);
        self.frames.rotate_left(1);
        Modulation::Qpsk.demap(&equalised.symbols, &equalised.sinrs, &mut self.frames[QUARTERS - 1]);
    }

    /// Supposes that the newest frame holds this quarter. Each quarter begins at the start of the circular buffer.
    fn decode(&mut self, quarter: usize, frames: usize) -> Option<Mib> {
        let Receiver { cell, soft, blocks, .. } = &mut self.receiver;
        soft.clear();
        soft.extend(self.frames[QUARTERS - frames..].as_flattened());
        let mut scrambler = codes::pbch_scrambler(cell.pci);
        scrambler.skip((quarter + 1 - frames) * PBCH_BITS);
        scrambler.descramble(soft);
        let block = blocks.decode(soft, MIB_BITS, |mask| mask == codes::pbch_crc_mask(cell.ports))?;
        Mib::unpack(block.message, cell.pci, cell.ports, quarter)
    }
}
