//! The UE's receivers for single channels. Each is polled after a block, and reads what the tracker has kept.

mod common;
mod dpch;
mod indicators;

use cellbench_types::umts::{Cctrch, Frame};

pub use common::{BchReceiver, SccpchFrame, SccpchReceiver};
pub use dpch::{DpchFrame, DpchReceiver};
pub use indicators::{Acquisition, AichReceiver, PichReceiver};

use super::layout::Layout;
use super::spreading::Code;
use super::{ConfigError, Tracker};
use crate::coding::{LLR_LIMIT, Llr};
use crate::umts::transport::{Decoder, Received, tfci};

/// The soft bit of a channel that is as strong as the CPICH. The decoders need no true likelihoods.
const SOFT_SCALE: f32 = 128.0;

/// Reads a channel that carries a CCTrCH, frame by frame.
struct CodedChannel {
    layout: Layout,
    code: Code,
    decoder: Decoder,
    combinations: usize,
    next: Frame,
    /// The frame that was read last.
    bits: Vec<f32>,
    soft: Vec<Llr>,
}

impl CodedChannel {
    fn new(layout: Layout, cctrch: &Cctrch) -> Result<Self, ConfigError> {
        Ok(Self {
            layout,
            code: Code::new(layout.code)?,
            decoder: Decoder::new(cctrch, layout.link())?,
            combinations: cctrch.ctfcs.len(),
            next: Frame(0),
            bits: vec![0.0; layout.frame_bits()],
            soft: Vec::new(),
        })
    }

    /// Despreads the next frame that the tracker holds in full.
    fn read(&mut self, tracker: &Tracker) -> Option<Frame> {
        let received = tracker.received();
        let frame = self.next.max(self.layout.frame_from(received.start));
        (self.layout.frame_start(frame + 1) <= received.end).then(|| {
            tracker.despread(&self.code, self.layout.frame_start(frame), &mut self.bits);
            self.next = frame + 1;
            frame
        })
    }

    /// The blocks with a good CRC whose TTI ends with what was read last, taking that for `frame`.
    fn decode(&mut self, frame: Frame) -> impl Iterator<Item = &Received> {
        let tfci = self.layout.has_tfci.then(|| {
            self.gather(self.layout.tfci_places());
            tfci::decode(&self.soft, self.combinations)
        });
        self.gather(self.layout.data_places());
        self.decoder.decode(frame.0, tfci, &self.soft).iter().filter(|received| received.crc_ok)
    }

    fn gather(&mut self, places: impl Iterator<Item = usize>) {
        self.soft.clear();
        self.soft.extend(
            places.map(|place| ((self.bits[place] * SOFT_SCALE) as Llr).clamp(-LLR_LIMIT, LLR_LIMIT)),
        );
    }
}
