//! Reads MIB-NB without knowing the ports, the form of the NPBCH, or the place in its 640 ms.

use cellbench_types::Pci;

use super::{Decoder, Reception, SoftBits};
use crate::lte::downlink::codes::{CRC_BITS, pbch_crc_mask};
use crate::nbiot::downlink::Mib;
use crate::nbiot::downlink::layout::{Elements, NPBCH_ELEMENTS};
use crate::nbiot::downlink::sequences::{npbch_rotation, npbch_scrambler};

/// The blocks of the code word, and also the frames in which each is repeated.
const BLOCKS: usize = 8;
/// Ports, and whether the rotation is missing.
const FORMS: [(u8, bool); 4] = [(1, false), (2, false), (1, true), (2, true)];

/// Combines all frames of one MIB-NB.
pub struct MibReader {
    pci: Pci,
    /// For each form, by the block that frame 0 would be in.
    guesses: [[SoftBits; BLOCKS]; FORMS.len()],
    decoder: Decoder,
}

impl MibReader {
    pub fn new(pci: Pci) -> Self {
        let guesses = FORMS.map(|_| std::array::from_fn(|_| SoftBits::new(Mib::BITS + CRC_BITS)));
        Self { pci, guesses, decoder: Decoder::default() }
    }

    /// Takes subframe 0 of a frame. The number of the frame need be right only modulo 8.
    pub fn add(&mut self, reception: &mut Reception, frame: u64) -> Option<Mib> {
        let (pci, repetition) = (self.pci, frame as usize % BLOCKS);
        let received = reception.elements(Elements::npbch(pci));
        let mut turned_back = received;
        turned_back
            .iter_mut()
            .zip(npbch_rotation(pci, frame))
            .for_each(|(element, turn)| *element *= turn.conj());
        for ((ports, early), guesses) in FORMS.into_iter().zip(&mut self.guesses) {
            let llrs =
                reception.demap(&if early { &received } else { &turned_back }[..NPBCH_ELEMENTS], ports);
            for (first, soft) in guesses.iter_mut().enumerate() {
                let block = (first + frame as usize / BLOCKS) % BLOCKS;
                if (block, repetition) == (0, 0) {
                    soft.clear();
                }
                soft.fold(
                    2 * NPBCH_ELEMENTS * block,
                    &llrs[..2 * NPBCH_ELEMENTS],
                    npbch_scrambler(pci, block),
                );
                if let Some((bits, mask)) = self.decoder.masked_block(soft)
                    && mask == pbch_crc_mask(ports)
                {
                    return Some(Mib::unpack(bits, pci, ports, early, (BLOCKS * block + repetition) as u16));
                }
            }
        }
        None
    }
}
