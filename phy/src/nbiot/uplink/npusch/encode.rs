//! From a transport block or an acknowledgement to resource elements (TS 36.212 §6.3, TS 36.211 §10.1.3).

use super::layout::{BPSK, Layout, precode};
use crate::coding::Modulation;
use crate::lte::transport::{self, Format};
use crate::nbiot::uplink::UplinkCell;

#[derive(Default)]
pub(crate) struct Encoder {
    transport: transport::Encoder,
    /// Interleaved, for redundancy versions 0 and 2.
    codewords: [Vec<u8>; 2],
    bits: Vec<u8>,
}

impl Encoder {
    pub(crate) fn data(&mut self, cell: &UplinkCell, payload: &[u8], layout: &mut Layout) {
        let params = layout.params;
        self.bits.resize(params.codeword_slots() * params.slot_bits(), 0);
        for (rv, codeword) in [0, 2].into_iter().zip(&mut self.codewords) {
            // With one code block, the modulation has no bearing on rate matching.
            self.transport.encode(payload, Format::new(Modulation::Qpsk, rv), &mut self.bits);
            codeword.clear();
            codeword.extend((0..self.bits.len()).map(|bit| self.bits[params.before_interleaving(bit)]));
        }
        self.map(cell, layout);
    }

    pub(crate) fn acknowledgement(&mut self, cell: &UplinkCell, ack: bool, layout: &mut Layout) {
        self.codewords[0].clear();
        self.codewords[0].extend([u8::from(ack); 16]);
        self.map(cell, layout);
    }

    fn map(&mut self, cell: &UplinkCell, layout: &mut Layout) {
        let params = layout.params;
        for slot in 0..layout.slots.len() {
            let (cycle, within) = (slot / params.cycle_slots(), slot % params.cycle_slots());
            if within == 0 {
                self.bits.clone_from(&self.codewords[params.version(cycle)]);
                layout.scrambling(cell, slot).scramble(&mut self.bits);
            }
            let bits =
                self.bits[params.bits_of(within)].chunks(params.tones().count() * params.bits_per_symbol());
            for (symbol, bits) in params.data_symbols(layout.slot_mut(slot)).zip(bits) {
                match *bits {
                    [bit] => symbol[0] = if bit == 0 { BPSK } else { -BPSK },
                    _ => Modulation::Qpsk.map(bits, symbol),
                }
                precode(symbol, false);
            }
        }
        layout.for_each_reference(cell, |element, value| *element = value);
    }
}
